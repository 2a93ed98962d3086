//! Hand-made tables of the passing loop, and what `check` says of them.

use lockplan::{CheckedTable, Format, Project, Rules, Station};
use rust_xlsxwriter::{Workbook, Worksheet};
use serde_json::Value;

use super::run::{list, text};
use super::{Folder, Plan};

/// The faults of a checked table apart from its missing routes, and whatever else is said about the file.
pub struct Verdict {
    /// Each as `severity:code`, with the cell if it has one.
    pub findings: Vec<String>,
    pub document: Value,
    pub summary: String,
}

pub fn check(plan: &Plan, rules: &str, table: impl AsRef<[u8]>) -> Result<Verdict, lockplan::Error> {
    let folder = Folder::new();
    let (station, rules) = (Station::read(folder.draw(&plan.drawing()), &Project::default())?, Rules::load(rules)?);
    let checked = CheckedTable::read(folder.write("table", table), &station, &rules)?;
    let document: Value = serde_json::from_slice(&checked.render(Format::Json)?).unwrap();
    let is_wanted = |finding: &&Value| finding["file"] == "table" && finding["code"] != "route-missing";
    let line = |finding: &Value| {
        let cell = finding["cell"].as_str().unwrap_or_default();
        format!("{}:{} {cell}", text(&finding["severity"]), text(&finding["code"])).trim_end().to_owned()
    };
    let findings = list(&document["findings"]).iter().filter(is_wanted).map(line).collect();
    Ok(Verdict { findings, document, summary: checked.summary() })
}

/// A workbook whose first sheet has these lines, with `|` between their cells. `finish` may change it.
pub fn workbook(lines: &str, finish: impl FnOnce(&mut Worksheet)) -> Workbook {
    let mut book = Workbook::new();
    finish(fill(book.add_worksheet(), lines));
    book
}

pub fn fill<'a>(sheet: &'a mut Worksheet, lines: &str) -> &'a mut Worksheet {
    for (row, line) in (0..).zip(lines.lines()) {
        sheet.write_row(row, 0, line.split('|')).unwrap();
    }
    sheet
}
