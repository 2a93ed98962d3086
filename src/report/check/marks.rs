//! Collects what is added to a checked table, which is the faults of each cell and the list of all findings.

use std::collections::BTreeMap;

use crate::common::finding::Finding;
use crate::document::CellAddress;
use crate::report::listing::finding_row;
use crate::review::verdict::Verdict;

/// This is Excel's limit on the characters of a cell, less room for those that count twice.
const LONGEST_CELL: usize = 32_000;
pub const UNSAFE_COLOUR: u32 = 0xFF_B3_B3;
pub const RESTRICTIVE_COLOUR: u32 = 0xFF_EB_9C;
pub const LIST_NAME: &str = "lockplan check";
pub const LIST_WIDTHS: [f64; 5] = [11.0, 18.0, 80.0, 55.0, 45.0];
/// This is the width of the column that gives the faults of each row in words.
pub const FINDINGS_WIDTH: f64 = 70.0;

/// Holds the faults on one sheet of the file.
pub struct Marks<'a> {
    pub cells: BTreeMap<CellAddress, Vec<&'a Finding>>,
    /// Each table on the sheet has its last row of headings here.
    pub heading_rows: Vec<usize>,
}

pub fn truncated(text: &str) -> String {
    text.chars().take(LONGEST_CELL).collect()
}

pub fn comment(findings: &[&Finding]) -> String {
    truncated(
        &findings.iter().map(|finding| format!("{}: {}", finding.message, finding.hint)).collect::<Vec<_>>().join("\n"),
    )
}

pub fn is_unsafe(findings: &[&Finding]) -> bool {
    findings.iter().any(|finding| finding.is_error())
}

impl<'a> Marks<'a> {
    pub fn of(verdict: &'a Verdict, tab: usize) -> Self {
        let (sheets, grid) = (&verdict.written.sheets, &verdict.written.tabs[tab]);
        let mut cells: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for fault in &verdict.faults {
            if let Some((_, line, column)) = fault.cell.filter(|&(sheet, ..)| sheets[sheet].tab == tab) {
                cells.entry(grid.anchor(line, column).unwrap_or((line, column))).or_default().push(&fault.finding);
            }
        }
        let tables = sheets.iter().filter(|sheet| sheet.tab == tab);
        Self { cells, heading_rows: tables.filter_map(|sheet| sheet.header.clone().last()).collect() }
    }

    /// Returns the faults of a row in words, one to a line.
    pub fn of_row(&self, line: usize) -> String {
        comment(
            &self.cells.range((line, 0)..(line + 1, 0)).flat_map(|(_, findings)| findings.clone()).collect::<Vec<_>>(),
        )
    }
}

/// Returns the headings of the list of findings, and then a row for each finding.
pub fn list(verdict: &Verdict) -> Vec<[String; 5]> {
    let headings = ["severity", "code", "message", "place", "hint"].map(|key| verdict.rules.words.get(key).to_owned());
    let row = |finding: &Finding| finding_row(&Finding { message: truncated(&finding.message), ..finding.clone() });
    std::iter::once(headings).chain(verdict.findings.iter().map(row)).collect()
}
