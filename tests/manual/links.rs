//! Relative links lead to files, and their anchors to headings.

use libtest_mimic::Failed;

use crate::page::Page;

pub fn follow(page: &Page) -> Result<(), Failed> {
    let mut faults = vec![];
    for (number, line) in &page.prose {
        let outside_code: String = line.split('`').step_by(2).collect();
        let targets = outside_code.split("](").skip(1).filter_map(|rest| rest.split([')', ' ']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            if !resolves(page, target)? {
                faults.push(page.fault(*number, &format!("`{target}` leads nowhere")));
            }
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}

fn resolves(page: &Page, target: &str) -> Result<bool, Failed> {
    Ok(match target.split_once('#') {
        None => page.path.with_file_name(target).exists(),
        Some(("", anchor)) => has_heading(page, anchor),
        Some((file, anchor)) => {
            let path = page.path.with_file_name(file);
            path.is_file() && has_heading(&Page::read(&path)?, anchor)
        }
    })
}

fn has_heading(page: &Page, anchor: &str) -> bool {
    let mut headings = page.prose.iter().filter(|(_, line)| line.starts_with('#'));
    headings.any(|(_, line)| anchor_of(line.trim_start_matches('#').trim()) == anchor)
}

/// As GitHub makes it.
fn anchor_of(heading: &str) -> String {
    heading
        .to_lowercase()
        .replace(' ', "-")
        .replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
}
