//! The time ratios as a bar chart in SVG, with the general programs and the handlers side by side.
//!
//! The background is transparent and the colours are of middle lightness, so it reads on a light page and on
//! a dark one, whichever scheme the browser believes to be in use.

use crate::Result;
use crate::table::{MILLISECONDS, Table, format_ratio};
use crate::workload::Group;

const INK: &str = "#747d89";
const FASTER: &str = "#3b82d9";
const SLOWER: &str = "#d9782d";

const PANEL_WIDTH: f64 = 440.0;
const NAME_WIDTH: f64 = 150.0;
const BAR_WIDTH: f64 = 228.0;
const HEADING_HEIGHT: f64 = 56.0;
const ROW_HEIGHT: f64 = 22.0;
/// A longer bar is broken off, so that one outlier does not flatten the rest.
const LONGEST: f64 = 2.0;

struct Panel<'a> {
    table: &'a Table,
    /// The names and the ratios, best first.
    bars: Vec<(&'a str, f64)>,
    mean: f64,
}

pub fn draw(tables: &[Table]) -> Result<String> {
    let charted = tables.iter().filter(|table| matches!(table.group, Group::General | Group::Handlers));
    let panels: Vec<_> = charted.filter_map(Panel::new).collect();
    let rows = panels.iter().map(|panel| panel.bars.len()).max().ok_or("there are no ratios to chart")?;
    let ratios = panels.iter().flat_map(|panel| &panel.bars).map(|&(_, ratio)| ratio);
    let scale = BAR_WIDTH / ratios.fold(1.0, f64::max).min(LONGEST);
    let (width, height) =
        (PANEL_WIDTH * panels.len() as f64, HEADING_HEIGHT + ROW_HEIGHT * (rows as f64 + 2.5));

    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="system-ui, 'Segoe UI', Helvetica, Arial, 'DejaVu Sans', sans-serif" font-size="13" fill="{INK}">"#
        ),
        "<title>Running time of programs compiled by cbpv, as a ratio to its peers</title>".into(),
    ];
    for (index, panel) in panels.iter().enumerate() {
        svg.push(format!(r#"<g transform="translate({})">"#, PANEL_WIDTH * index as f64));
        panel.draw(scale, &mut svg);
        svg.push("</g>".into());
    }
    Ok(svg.join("\n") + "\n</svg>\n")
}

impl<'a> Panel<'a> {
    fn new(table: &'a Table) -> Option<Self> {
        // The table has room for the folders of OCaml's own programs; a label does not.
        let label = |name: &'a str| name.rsplit('/').next().unwrap_or(name);
        let mut bars: Vec<_> =
            table.rows.iter().filter_map(|row| Some((label(&row.name), row.ratio(MILLISECONDS)?))).collect();
        bars.sort_by(|a, b| a.1.total_cmp(&b.1));
        Some(Self { table, bars, mean: table.geometric_mean(MILLISECONDS)? })
    }

    /// `scale` is the length of a bar of ratio 1.
    fn draw(&self, scale: f64, svg: &mut Vec<String>) {
        svg.push(text(8.0, 20.0, r#" font-size="15" font-weight="bold""#, self.table.group.title()));
        svg.push(text(8.0, 39.0, "", &format!("running time relative to {}", self.table.rival())));
        let top_of = |row: f64| HEADING_HEIGHT + ROW_HEIGHT * row;
        for (row, &(name, ratio)) in self.bars.iter().enumerate() {
            bar(top_of(row as f64), name, ratio, scale, "", svg);
        }
        let last = top_of(self.bars.len() as f64 + 0.3);
        bar(last, "geometric mean", self.mean, scale, r#" font-weight="bold""#, svg);
        let (x, top, bottom) = (NAME_WIDTH + scale, HEADING_HEIGHT - 5.0, last + ROW_HEIGHT);
        svg.push(format!(r#"<path d="M{x:.1} {top}V{bottom:.1}" stroke="{INK}" stroke-dasharray="4 3"/>"#));
        svg.push(text(x, bottom + 15.0, r#" text-anchor="middle""#, "1.0"));
    }
}

fn bar(top: f64, name: &str, ratio: f64, scale: f64, style: &str, svg: &mut Vec<String>) {
    let colour = if ratio <= 1.0 { FASTER } else { SLOWER };
    let mut piece = |from: f64, length: f64| {
        let x = NAME_WIDTH + from;
        svg.push(format!(
            r#"<rect x="{x}" y="{top:.1}" width="{length:.1}" height="15" rx="2" fill="{colour}"/>"#
        ));
    };
    if ratio > LONGEST {
        piece(0.0, BAR_WIDTH - 14.0);
        piece(BAR_WIDTH - 10.0, 10.0);
    } else {
        piece(0.0, (ratio * scale).max(1.0));
    }
    svg.push(text(NAME_WIDTH - 8.0, top + 12.0, &format!(r#" text-anchor="end"{style}"#), name));
    // In a column of their own, where the line at 1.0 cannot cross them.
    svg.push(text(NAME_WIDTH + BAR_WIDTH + 8.0, top + 12.0, style, &format_ratio(ratio)));
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}"{attributes}>{content}</text>"#)
}
