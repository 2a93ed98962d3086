//! Writes the result of `lockplan check`: the verdict on a written table, and that table with its faults marked.

mod marks;
mod original;
mod rebuilt;

use std::collections::BTreeSet;

use serde_json::json;

use self::marks::Marks;
use super::csv;
use super::json::Document;
use crate::common::code::Code;
use crate::common::error::{Error, ErrorKind};
use crate::common::finding::Severity;
use crate::common::format::Format;
use crate::common::words::{and_list, counted, short_list};
use crate::project::columns::Field;
use crate::review::verdict::Verdict;
use crate::review::written::{Sheet, WrittenTable};

/// The findings which say that something was not read, so that the verdict does not cover everything.
const UNREAD: [Code; 8] = [
    Code::ColumnUnknown,
    Code::ColumnUnread,
    Code::FigureUnread,
    Code::MarkupUnread,
    Code::RailmlUnread,
    Code::RoadUnread,
    Code::RowUnread,
    Code::SheetUnread,
];

/// The verdict names this many faulty rows, and counts the rest.
const NAMED_ROWS: usize = 20;

fn unwritable(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the workbook cannot be made: {cause}"), "write the result as JSON")
}

pub fn render(verdict: &Verdict, format: Format) -> Result<Vec<u8>, Error> {
    match format {
        Format::Json => Ok(document(verdict)),
        Format::Text => {
            let findings: String = verdict.findings.iter().map(|finding| format!("{finding}\n\n")).collect();
            Ok((findings + &summary(verdict) + "\n").into_bytes())
        }
        Format::Xlsx | Format::Csv if verdict.station.has_errors() => {
            Err(Error::new("the layout has errors, so the table was not judged", "correct them first")
                .of_kind(ErrorKind::LayoutHasErrors))
        }
        Format::Xlsx => {
            let copy =
                verdict.written.workbook.as_deref().map(|bytes| original::workbook(verdict, bytes)).transpose()?;
            copy.flatten().map_or_else(|| rebuilt::workbook(verdict).map_err(unwritable), Ok)
        }
        Format::Csv => marked_csv(verdict),
        _ => Err(Error::unsupported_format("a check", "use text, json, xlsx or csv")),
    }
}

fn headings(sheet: &Sheet, judged: bool) -> Vec<&str> {
    let is_wanted = |field: Option<Field>| {
        if judged { field.is_some_and(Field::is_judged) } else { field.is_none_or(|field| field == Field::Ignore) }
    };
    let wanted = sheet.columns.iter().filter(|heading| is_wanted(heading.field) && !heading.text.is_empty());
    wanted.map(|heading| heading.text.as_str()).collect()
}

/// Returns the parts of one table that were judged, or those that were not. A sheet of substitutes is judged as a
/// whole.
fn parts(written: &WrittenTable, index: usize, judged: bool) -> Vec<&str> {
    let sheet = &written.sheets[index];
    let has_substitutes = written.substitutes.iter().any(|entry| entry.sheet == index);
    let is_whole = sheet.header.is_empty() && judged == has_substitutes && sheet.grid.width() > 0;
    headings(sheet, judged).into_iter().chain(is_whole.then_some(sheet.grid.name.as_str())).collect()
}

/// Counts the rows of the table that give a route.
fn rows(written: &WrittenTable) -> usize {
    written
        .entries
        .iter()
        .map(|entry| (written.has_cells.then_some(entry.sheet), entry.row))
        .collect::<BTreeSet<_>>()
        .len()
}

fn document(verdict: &Verdict) -> Vec<u8> {
    let (written, mut document) =
        (&verdict.written, Document::new("lockplan-check/1", verdict.station, &verdict.findings));
    document.field("pack", verdict.rules.name());
    document.field("table", &written.file);
    document.field("judged", !verdict.station.has_errors());
    document.field("not_judged", &verdict.unjudged);
    document.field("rows", rows(written));
    document.field("unsafe", verdict.count(Severity::Error));
    document.field("restrictive", verdict.count(Severity::Warning));
    document.field("unclear", verdict.unclear);
    let sheet = |(index, sheet): (usize, &Sheet)| json!({"name": sheet.grid.name, "judged": parts(written, index, true), "not_judged": headings(sheet, false)});
    document.list("sheets", written.sheets.iter().enumerate().map(sheet));
    document.finish()
}

/// Sums up the faults in one line, which begins with the parts of the ways that were not judged.
fn verdict_line(verdict: &Verdict) -> String {
    let written = &verdict.written;
    let tab = |sheet: usize| written.sheets[sheet].tab;
    let faulty: BTreeSet<(usize, usize)> = verdict
        .faults
        .iter()
        .filter_map(|fault| fault.cell.map(|(sheet, ..)| tab(sheet)).zip(fault.finding.row))
        .collect();
    let place = match faulty.iter().map(|&(tab, _)| tab).collect::<BTreeSet<_>>().len() {
        0 => String::new(),
        1 => format!(
            " Faulty data rows: {}.",
            short_list(&faulty.iter().map(|(_, row)| row.to_string()).collect::<Vec<_>>(), NAMED_ROWS)
        ),
        _ => format!(" Faulty: {}.", counted(faulty.len(), "row")),
    };
    let missing_routes = verdict.faults.iter().filter(|fault| fault.finding.is(Code::RouteMissing)).count();
    let counts = [
        (verdict.count(Severity::Error), "unsafe fault"),
        (verdict.count(Severity::Warning) - missing_routes, "restrictive fault"),
        (missing_routes, "missing route"),
        (verdict.unclear, "unclear part"),
    ];
    let counts: Vec<String> =
        counts.into_iter().filter(|&(count, _)| count > 0).map(|(count, noun)| counted(count, noun)).collect();
    let is_partial = !verdict.unjudged.is_empty() || verdict.findings.iter().any(|finding| finding.is_any(&UNREAD));
    let faults = match (counts.is_empty(), is_partial) {
        (true, true) => "nothing wrong in what was judged".to_owned(),
        (true, false) => "no faults".to_owned(),
        (false, _) => and_list(&counts),
    };
    let caveat = if verdict.unjudged.is_empty() {
        String::new()
    } else {
        format!("The {} were NOT judged. ", and_list(&verdict.unjudged))
    };
    format!(
        "{caveat}{}: {} under the rule pack {}; {faults}.{place}",
        written.file,
        counted(rows(written), "row"),
        verdict.rules.name()
    )
}

/// Says what was judged and what was not, and then gives the verdict.
pub fn summary(verdict: &Verdict) -> String {
    if verdict.station.has_errors() {
        return "The layout has errors, so the table was not judged.".to_owned();
    }
    let list = |judged: bool| {
        let mut all: Vec<&str> = Vec::new();
        for (index, sheet) in verdict.written.sheets.iter().enumerate() {
            let is_named = |text: &str| sheet.named.values().any(|&at| sheet.columns[at].text == text);
            for text in parts(&verdict.written, index, judged) {
                let text = if is_named(text) { "the columns of marks" } else { text };
                all.extend((!all.contains(&text)).then_some(text));
            }
        }
        Some(all.join("; ")).filter(|text| !text.is_empty())
    };
    let judged = list(true).unwrap_or_else(|| "only which routes there are".to_owned());
    let others = list(false).map(|others| format!("Not judged: {others}\n")).unwrap_or_default();
    format!("Judged: {judged}\n{others}{}", verdict_line(verdict))
}

fn marked_csv(verdict: &Verdict) -> Result<Vec<u8>, Error> {
    let mut rows: Vec<Vec<String>> = Vec::new();
    for (tab, grid) in verdict.written.tabs.iter().enumerate() {
        let (marks, width) = (Marks::of(verdict, tab), grid.width());
        for line in (0..grid.rows.len()).filter(|_| !marks.heading_rows.is_empty() || !marks.cells.is_empty()) {
            let row_faults = Some(marks.of_row(line).replace('\n', "; "))
                .filter(|row_faults| !row_faults.is_empty() || !marks.heading_rows.contains(&line));
            let last = row_faults.unwrap_or_else(|| verdict.rules.words.get("sheet_findings").to_owned());
            // A stray cell in the far corner of a sheet must not fill all the rows above it with separators.
            let width = if grid.rows[line].is_empty() { 0 } else { width };
            rows.push((0..width).map(|column| grid.at(line, column).to_owned()).chain([last]).collect());
        }
    }
    let others = verdict
        .findings
        .iter()
        .filter(|finding| finding.row.is_none() && !verdict.station.findings().contains(finding));
    rows.extend(others.map(|finding| vec![finding.message.clone()]));
    csv::of_texts(rows)
}
