//! The verdict on a checked table, and the table with its faults marked.

use std::collections::{BTreeMap, BTreeSet};

use rust_xlsxwriter::{Color, Note, XlsxError};
use serde_json::json;

use super::json::Document;
use super::{Format, csv, xlsx};
use crate::checked_table::CheckedTable;
use crate::error::Error;
use crate::finding::{Finding, Severity};
use crate::project::columns::Field;
use crate::review::written::Sheet;
use crate::words::{and_list, counted, short_list};

/// Excel's limit on the characters of a cell, less room for those that count twice.
const LONGEST_CELL: usize = 32_000;

pub fn render(checked: &CheckedTable, format: Format) -> Result<Vec<u8>, Error> {
    match format {
        Format::Json => Ok(document(checked)),
        Format::Text => Ok(text(checked).into_bytes()),
        Format::Xlsx | Format::Csv if checked.station.has_errors() => {
            Err(Error::new("the layout has errors, so the table was not judged", "correct them first"))
        }
        Format::Xlsx => marked(checked)
            .map_err(|cause| Error::new(format!("the workbook cannot be made: {cause}"), "write the result as JSON")),
        Format::Csv => marked_csv(checked),
        _ => Err(Error::new("a check cannot be written in this format", "use text, json, xlsx or csv")),
    }
}

fn headings(sheet: &Sheet, judged: bool) -> Vec<&str> {
    let is_wanted = |field: Option<Field>| {
        if judged { field.is_some_and(Field::is_judged) } else { field.is_none_or(|own| own == Field::Ignore) }
    };
    sheet
        .columns
        .iter()
        .filter(|own| is_wanted(own.field) && !own.text.is_empty())
        .map(|own| own.text.as_str())
        .collect()
}

fn rows(checked: &CheckedTable) -> usize {
    checked
        .written
        .entries
        .iter()
        .map(|entry| (checked.written.has_cells.then_some(entry.sheet), entry.row))
        .collect::<BTreeSet<_>>()
        .len()
}

fn document(checked: &CheckedTable) -> Vec<u8> {
    let mut document = Document::new("lockplan-check/1", checked.station, checked.findings());
    document.field("pack", checked.rules.name());
    document.field("table", &checked.written.file);
    document.field("judged", !checked.station.has_errors());
    document.field("rows", rows(checked));
    document.field("unsafe", checked.count(Severity::Error));
    document.field("restrictive", checked.count(Severity::Warning));
    let sheet = |sheet: &Sheet| json!({"name": sheet.grid.name, "judged": headings(sheet, true), "not_judged": headings(sheet, false)});
    document.list("sheets", checked.written.sheets.iter().map(sheet));
    document.finish()
}

fn text(checked: &CheckedTable) -> String {
    let mut text = String::new();
    let (absent, others): (Vec<&Finding>, Vec<&Finding>) =
        checked.findings().iter().partition(|own| own.code == "route-missing");
    text.extend(others.iter().map(|finding| format!("{finding}\n\n")));
    text.extend(absent.iter().map(|finding| format!("{}[{}]: {}\n", finding.severity, finding.code, finding.message)));
    text.extend(absent.first().map(|finding| format!("  help: {}\n\n", finding.hint)));
    if checked.station.has_errors() {
        return text + "The layout has errors, so the table was not judged.\n";
    }
    for (judged, title) in [(true, "Judged"), (false, "Not judged")] {
        let mut all: Vec<&str> = Vec::new();
        for sheet in &checked.written.sheets {
            let own = match sheet.named.len() {
                _ if sheet.header.is_empty() && !judged => vec![sheet.grid.name.as_str()],
                0 => headings(sheet, judged),
                _ => headings(sheet, judged)
                    .into_iter()
                    .filter(|own| !sheet.named.contains_key(*own))
                    .chain(judged.then_some("the columns of marks"))
                    .collect(),
            };
            own.into_iter().for_each(|own| all.extend((!all.contains(&own)).then_some(own)));
        }
        text.extend((!all.is_empty() || judged).then(|| {
            format!(
                "{title}: {}\n",
                if all.is_empty() { "only which routes there are".to_owned() } else { all.join("; ") }
            )
        }));
    }
    let faulty: BTreeSet<(usize, usize)> =
        checked.faults.iter().filter_map(|own| Some((own.cell?.0, own.finding.row?))).collect();
    let place = match faulty.iter().map(|own| own.0).collect::<BTreeSet<_>>().len() {
        0 => String::new(),
        1 => format!(
            " Faulty data rows: {}.",
            short_list(&faulty.iter().map(|own| own.1.to_string()).collect::<Vec<_>>(), 20)
        ),
        _ => format!(" Faulty: {}.", counted(faulty.len(), "row")),
    };
    let counts = [
        (checked.count(Severity::Error), "unsafe fault"),
        (checked.count(Severity::Warning) - absent.len(), "restrictive fault"),
        (absent.len(), "missing route"),
    ];
    let counts: Vec<String> =
        counts.into_iter().filter(|own| own.0 > 0).map(|(count, noun)| counted(count, noun)).collect();
    let verdict = if counts.is_empty() { "no faults".to_owned() } else { and_list(&counts) };
    text + &format!(
        "{}: {} under the rule pack {}; {verdict}.{place}\n",
        checked.written.file,
        counted(rows(checked), "row"),
        checked.rules.name()
    )
}

fn by_cell<'a>(checked: &'a CheckedTable, sheet: usize) -> BTreeMap<(usize, usize), Vec<&'a Finding>> {
    let mut cells: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for fault in &checked.faults {
        if let Some((_, line, column)) = fault.cell.filter(|cell| cell.0 == sheet) {
            cells.entry((line, column)).or_default().push(&fault.finding);
        }
    }
    cells
}

fn comment(findings: &[&Finding]) -> String {
    findings.iter().map(|finding| format!("{}: {}", finding.message, finding.hint)).collect::<Vec<_>>().join("\n")
}

/// Every sheet keeps its cells where they were. A new last column has each row's faults in words.
fn marked(checked: &CheckedTable) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = xlsx::titled(&checked.written.file)?;
    let mut taken = Default::default();
    let cut = |text: &str| text.chars().take(LONGEST_CELL).collect::<String>();
    for (index, sheet) in checked.written.sheets.iter().enumerate() {
        let (grid, faults) = (&sheet.grid, by_cell(checked, index));
        let page = workbook
            .add_worksheet()
            .set_name(xlsx::tab_name(if grid.name.is_empty() { "Table" } else { &grid.name }, &mut taken))?;
        page.set_landscape().set_print_fit_to_pages(1, 0);
        let width = grid.width();
        let fitting = |column: usize| {
            let longest = (sheet.header.end..grid.rows.len()).map(|line| grid.at(line, column).chars().count()).max();
            (longest.unwrap_or(0) + 6).clamp(if sheet.named.is_empty() { 14 } else { 7 }, 45) as f64
        };
        let widths: Vec<f64> = (0..width).map(fitting).chain([70.0]).collect();
        for [first, last] in grid.merged.iter().filter(|[first, last]| first != last) {
            page.merge_range(first.0 as u32, first.1 as u16, last.0 as u32, last.1 as u16, "", &xlsx::cell_style())?;
        }
        for line in 0..grid.rows.len() {
            let is_table =
                line >= sheet.header.start && grid.rows[line].iter().filter(|own| !own.is_empty()).count() > 1;
            for column in 0..width {
                let style = match faults.get(&(line, column)) {
                    Some(own) if own.iter().any(|own| own.is_error()) => {
                        xlsx::cell_style().set_bold().set_background_color(Color::RGB(0xFF_B3_B3))
                    }
                    Some(_) => xlsx::cell_style().set_italic().set_background_color(Color::RGB(0xFF_EB_9C)),
                    None if sheet.header.contains(&line) => xlsx::heading_style(),
                    None if is_table => xlsx::cell_style(),
                    None => xlsx::plain_style(),
                };
                page.write_string_with_format(line as u32, column as u16, cut(grid.at(line, column)), &style)?;
            }
            let own: Vec<&Finding> = faults.range((line, 0)..(line + 1, 0)).flat_map(|own| own.1.clone()).collect();
            if is_table {
                let said = comment(&own);
                let texts = (0..width).map(|column| grid.at(line, column)).chain([said.as_str()]);
                page.set_row_height(line as u32, xlsx::fitting_height(texts, &widths))?;
            }
            if !own.is_empty() {
                page.write_string_with_format(line as u32, width as u16, cut(&comment(&own)), &xlsx::cell_style())?;
            }
        }
        for (&(line, column), own) in &faults {
            page.insert_note(
                line as u32,
                column as u16,
                &Note::new(cut(&comment(own))).set_author("lockplan").set_width(320),
            )?;
        }
        (0..).zip(&widths).try_for_each(|(column, &width)| page.set_column_width(column, width).map(drop))?;
        if let Some(line) = sheet.header.clone().last() {
            page.write_string_with_format(
                line as u32,
                width as u16,
                checked.rules.words.get("sheet_findings"),
                &xlsx::heading_style(),
            )?;
            page.set_freeze_panes(line as u32 + 1, 0)?;
        }
    }
    let page = workbook.add_worksheet().set_name(xlsx::tab_name("lockplan check", &mut taken))?;
    page.set_landscape().set_print_fit_to_pages(1, 0);
    page.write_string(0, 0, text(checked).lines().last().unwrap_or_default())?;
    let widths = [11.0, 18.0, 80.0, 55.0, 45.0];
    for (column, (key, width)) in (0..).zip(["severity", "code", "message", "place", "hint"].into_iter().zip(widths)) {
        page.write_string_with_format(1, column, checked.rules.words.get(key), &xlsx::heading_style())?
            .set_column_width(column, width)?;
    }
    for (line, own) in (2..).zip(checked.findings()) {
        let cells = [own.severity.to_string(), own.code.clone(), cut(&own.message), own.place(), own.hint.clone()];
        page.set_row_height(line, xlsx::fitting_height(cells.iter().map(String::as_str), &widths))?;
        page.write_row_with_format(line, 0, cells, &xlsx::cell_style())?;
    }
    workbook.save_to_buffer()
}

fn marked_csv(checked: &CheckedTable) -> Result<Vec<u8>, Error> {
    let mut rows: Vec<Vec<String>> = Vec::new();
    for (index, sheet) in checked.written.sheets.iter().enumerate().filter(|own| !own.1.header.is_empty()) {
        let (faults, width) = (by_cell(checked, index), sheet.grid.width());
        for line in 0..sheet.grid.rows.len() {
            let own: Vec<&Finding> = faults.range((line, 0)..(line + 1, 0)).flat_map(|own| own.1.clone()).collect();
            let last = if line + 1 == sheet.header.end {
                checked.rules.words.get("sheet_findings").to_owned()
            } else {
                comment(&own).replace('\n', "; ")
            };
            rows.push((0..width).map(|column| sheet.grid.at(line, column).to_owned()).chain([last]).collect());
        }
    }
    rows.extend(checked.faults.iter().filter(|own| own.cell.is_none()).map(|own| vec![own.finding.message.clone()]));
    csv::of_texts(rows)
}
