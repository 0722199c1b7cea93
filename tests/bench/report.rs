//! The figures as Markdown: one table for each group.

use crate::measure::{Bench, Figures};
use crate::workload::Workload;

pub struct Row<'a> {
    pub workload: &'a Workload,
    pub ours: Figures,
    pub theirs: Option<Figures>,
}

impl Row<'_> {
    fn time_ratio(&self) -> Option<f64> {
        Some(self.ours.seconds / self.theirs?.seconds)
    }

    fn memory_ratio(&self) -> Option<f64> {
        Some(self.ours.megabytes? / self.theirs?.megabytes?)
    }
}

pub fn print(rows: &[Row], runs: u32, bench: &Bench) {
    println!("Medians of {runs} runs. A ratio is the first figure over the second.");
    for (peer, flag, version) in
        [("ocamlopt", "-O3", &bench.ocamlopt_version), ("ghc", "-O2", &bench.ghc_version)]
    {
        match version {
            _ if rows.iter().all(|row| row.workload.contest.sides()[1] != peer) => {}
            Some(version) => println!("`{peer}` is version {version}, with `{flag}`."),
            None => println!("`{peer}` is missing from `PATH`, so there are no ratios to it."),
        }
    }
    if !bench.has_gnu_time {
        println!("GNU `time` is missing from `PATH`, so memory was not measured.");
    }
    for group in rows.chunk_by(|a, b| a.workload.group == b.workload.group) {
        let (title, [ours, theirs]) = (&group[0].workload.group, group[0].workload.contest.sides());
        println!(
            "\n| {title} | {ours}, ms | {theirs}, ms | time ratio | {ours}, MB | {theirs}, MB | memory ratio |"
        );
        println!("|---|--:|--:|--:|--:|--:|--:|");
        for row in group {
            let cells = [
                cell(Some(row.ours.seconds * 1e3), 0),
                cell(row.theirs.map(|theirs| theirs.seconds * 1e3), 0),
                cell(row.time_ratio(), 2),
                cell(row.ours.megabytes, 1),
                cell(row.theirs.and_then(|theirs| theirs.megabytes), 1),
                cell(row.memory_ratio(), 2),
            ];
            println!("| {} | {} |", row.workload.name, cells.join(" | "));
        }
        let time = cell(geometric_mean(group.iter().filter_map(Row::time_ratio).collect()), 2);
        let memory = cell(geometric_mean(group.iter().filter_map(Row::memory_ratio).collect()), 2);
        println!("| **geometric mean** | | | **{time}** | | | **{memory}** |");
    }
}

fn cell(figure: Option<f64>, decimals: usize) -> String {
    figure.map_or("–".into(), |figure| format!("{figure:.decimals$}"))
}

fn geometric_mean(ratios: Vec<f64>) -> Option<f64> {
    let logarithms: f64 = ratios.iter().copied().map(f64::ln).sum();
    (!ratios.is_empty()).then(|| (logarithms / ratios.len() as f64).exp())
}
