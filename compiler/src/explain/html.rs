//! Puts the style, the markup, the data and the script in one file.

use sha2::{Digest, Sha256};

const BODY: &str = include_str!("page/body.html");
const STYLES: [&str; 5] = [
    include_str!("page/theme.css"),
    include_str!("page/frame.css"),
    include_str!("page/pane.css"),
    include_str!("page/machine.css"),
    include_str!("page/tree.css"),
];
/// Each comes after those that it imports, and no two define the same name.
const MODULES: [&str; 8] = [
    include_str!("page/data.js"),
    include_str!("page/dom.js"),
    include_str!("page/pane.js"),
    include_str!("page/stages.js"),
    include_str!("page/machine.js"),
    include_str!("page/layout.js"),
    include_str!("page/tree.js"),
    include_str!("page/main.js"),
];

/// Nothing of the program's is anywhere but in the data, and the policy lets the page do nothing but
/// run its own script with its own style.
pub fn document(data: &serde_json::Value) -> String {
    // Without a `<`, no string can end the element or open a comment in it.
    let data = data.to_string().replace('<', "\\u003c");
    let (style, script) = (joined(&STYLES), joined(&MODULES));
    let policy = format!(
        "default-src 'none'; style-src '{}'; script-src '{}'; base-uri 'none'; form-action 'none'; \
         require-trusted-types-for 'script'",
        hash(&style),
        hash(&script),
    );
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>cbpv explain</title>
<style>{style}</style>
</head>
<body>
{BODY}<script id="data" type="application/json">{data}</script>
<script type="module">{script}</script>
</body>
</html>
"#
    )
}

/// The files as one, which has no need of imports. Each line ends as a browser reads it, and so hashes it.
fn joined(files: &[&str]) -> String {
    let lines = files.iter().flat_map(|file| file.lines());
    lines.filter(|line| !line.starts_with("import ")).flat_map(|line| [line, "\n"]).collect()
}

/// As a policy names a text: by its digest in Base64.
fn hash(text: &str) -> String {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut name = String::from("sha256-");
    for bytes in Sha256::digest(text).chunks(3) {
        let bits =
            bytes.iter().zip([16, 8, 0]).map(|(&byte, shift)| usize::from(byte) << shift).sum::<usize>();
        let digit = |index: usize| char::from(DIGITS[(bits >> (18 - 6 * index)) & 63]);
        name.extend((0..4).map(|index| if index <= bytes.len() { digit(index) } else { '=' }));
    }
    name
}
