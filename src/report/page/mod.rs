//! Writes the review page, which shows the plan beside the table in one HTML file that needs no other.
//!
//! Rust decides everything and hands it to the script as JSON, which `model.js` describes. The
//! script only draws it.

mod claims;
pub mod document;
mod elements;
mod marks;
pub(super) mod plan;
mod pool;
mod routes;

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::{PROGRAM, Report};
use crate::document::xml::{escaped, escaped_attribute};

macro_rules! named_files {
    ($($name:literal),+) => { &[$(($name, include_str!($name))),+] };
}

const STYLES: &[(&str, &str)] = named_files!["lists.css", "detail.css", "page.css", "plan.css", "print.css"];
/// Each module comes after those that it imports.
const MODULES: &[(&str, &str)] = named_files![
    "model.js",
    "dom.js",
    "shapes.js",
    "steering.js",
    "choice.js",
    "conflicts.js",
    "plan.js",
    "lights.js",
    "labels.js",
    "viewport.js",
    "lists.js",
    "detail.js",
    "print.js",
    "main.js"
];

/// The name and the content of each style sheet and script. The desk and the workbench use them too.
pub fn files() -> impl Iterator<Item = (&'static str, &'static str)> {
    STYLES.iter().chain(MODULES).copied()
}

pub fn page(report: &Report) -> String {
    let script = script();
    let style = STYLES.iter().map(|(_, style)| *style).collect::<String>().replace('\r', "");
    // With no `<` in it, no name can end the element that holds the data.
    let data = document::document(report).to_string().replace('<', "\\u003c");
    let hash = BASE64_STANDARD.encode(Sha256::digest(&script));
    let (language, heading) = (escaped_attribute(report.rules.words.language()), escaped(&report.station.name));
    let kind = escaped(report.word("control_table"));
    let draft = report.draft_notice().map(|notice| escaped(&notice));
    let prefix = draft.as_ref().map(|notice| format!("{notice} · ")).unwrap_or_default();
    let banner = draft.map(|notice| format!("<p class=\"draft\" role=\"alert\">{notice}</p>\n")).unwrap_or_default();
    let (notice, needs_script) = (escaped(&document::notice(report)), escaped(report.word("page_needs_script")));
    format!(
        r#"<!DOCTYPE html>
<html lang="{language}">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{hash}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="{PROGRAM}">
<link rel="icon" href="data:,">
<title>{prefix}{kind}: {heading}</title>
<style>{style}</style>
</head>
<body>
{banner}<header id="top"><h1><span>{kind}</span> {heading}</h1></header>
<main id="main"><noscript>{needs_script}</noscript></main>
<footer id="notice">{notice}</footer>
<div id="paper"></div>
<script type="application/json" id="data">{data}</script>
<script type="module">{script}</script>
</body>
</html>
"#
    )
}

/// The modules as one, since a page opened from a file cannot import. So an import takes one line,
/// and no two modules share a top-level name.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|(_, module)| module.lines()).filter(|line| !line.starts_with("import "));
    lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}
