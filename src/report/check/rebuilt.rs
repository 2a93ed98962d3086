//! Builds a new workbook with the cells of a checked table and its faults. It serves where the user's own file cannot
//! be marked, as when it is not xlsx.

use rust_xlsxwriter::{Color, Note, Worksheet, XlsxError};

use super::marks::{self, Marks};
use crate::report::xlsx;
use crate::review::verdict::Verdict;

/// Widths are in letters. The columns of a matrix need less than the others.
const NARROWEST_IN_MATRIX: usize = 7;
const NARROWEST: usize = 14;
const WIDEST: usize = 45;
/// This leaves room for the indent and for bold letters.
const PADDING: usize = 6;
/// A note is this many pixels wide.
const NOTE_WIDTH: u32 = 320;

/// Writes one sheet. The cells stay where they were, and a new last column has the faults of each row in words.
fn write_tab(verdict: &Verdict, tab: usize, page: &mut Worksheet) -> Result<(), XlsxError> {
    let (grid, marks) = (&verdict.written.tabs[tab], Marks::of(verdict, tab));
    let tables = || verdict.written.sheets.iter().filter(|sheet| sheet.tab == tab);
    let (width, header_rows) = (grid.width(), tables().next().map_or(0..0, |sheet| sheet.header.clone()));
    let narrowest = if tables().all(|sheet| sheet.named.is_empty()) { NARROWEST } else { NARROWEST_IN_MATRIX };
    let fitting = |column: usize| {
        let longest = grid.below(header_rows.end, column).map(|text| text.chars().count()).max();
        (longest.unwrap_or(0) + PADDING).clamp(narrowest, WIDEST) as f64
    };
    let widths: Vec<f64> = (0..width).map(fitting).chain([marks::FINDINGS_WIDTH]).collect();
    for &[(top, left), (bottom, right)] in &grid.merged {
        let (bottom, right) = (bottom.min(grid.rows.len() - 1), right.min(width - 1));
        if (top, left) != (bottom, right) {
            page.merge_range(top as u32, left as u16, bottom as u32, right as u16, "", &xlsx::cell_style())?;
        }
    }
    for line in (0..grid.rows.len()).filter(|&line| grid.filled(line).next().is_some()) {
        let is_table = line >= header_rows.start && grid.filled(line).count() > 1;
        for column in 0..width {
            let style = match marks.cells.get(&(line, column)) {
                Some(findings) if marks::is_unsafe(findings) => {
                    xlsx::cell_style().set_bold().set_background_color(Color::RGB(marks::UNSAFE_COLOUR))
                }
                Some(_) => xlsx::cell_style().set_italic().set_background_color(Color::RGB(marks::RESTRICTIVE_COLOUR)),
                None if tables().any(|sheet| sheet.header.contains(&line)) => xlsx::heading_style(),
                None if is_table => xlsx::cell_style(),
                None => xlsx::plain_style(),
            };
            page.write_string_with_format(line as u32, column as u16, marks::truncated(grid.at(line, column)), &style)?;
        }
        let row_faults = marks.of_row(line);
        if is_table {
            let texts = (0..width).map(|column| grid.at(line, column)).chain([row_faults.as_str()]);
            page.set_row_height(line as u32, xlsx::fitting_height(texts, &widths))?;
        }
        if !row_faults.is_empty() {
            page.write_string_with_format(line as u32, width as u16, row_faults, &xlsx::cell_style())?;
        }
    }
    for (&(line, column), findings) in &marks.cells {
        let note = Note::new(marks::comment(findings)).set_author("lockplan").set_width(NOTE_WIDTH);
        page.insert_note(line as u32, column as u16, &note)?;
    }
    (0..).zip(&widths).try_for_each(|(column, &width)| page.set_column_width(column, width).map(drop))?;
    for &line in &marks.heading_rows {
        let heading = verdict.rules.words.get("sheet_findings");
        page.write_string_with_format(line as u32, width as u16, heading, &xlsx::heading_style())?;
    }
    page.set_freeze_panes(header_rows.end as u32, 0).map(drop)
}

pub fn workbook(verdict: &Verdict) -> Result<Vec<u8>, XlsxError> {
    let (mut workbook, mut taken) = (xlsx::titled(&verdict.written.file)?, Default::default());
    for (tab, grid) in verdict.written.tabs.iter().enumerate().filter(|(_, grid)| grid.width() > 0) {
        let name = xlsx::tab_name(if grid.name.is_empty() { "Table" } else { &grid.name }, &mut taken);
        write_tab(verdict, tab, workbook.add_worksheet().set_name(name)?.set_landscape().set_print_fit_to_pages(1, 0))?;
    }
    let page = workbook.add_worksheet().set_name(xlsx::tab_name(marks::LIST_NAME, &mut taken))?;
    page.set_landscape().set_print_fit_to_pages(1, 0).write_string(0, 0, super::verdict_line(verdict))?;
    (0..).zip(marks::LIST_WIDTHS).try_for_each(|(column, width)| page.set_column_width(column, width).map(drop))?;
    for (line, cells) in (1..).zip(marks::list(verdict)) {
        page.set_row_height(line, xlsx::fitting_height(cells.iter().map(String::as_str), &marks::LIST_WIDTHS))?;
        let style = if line == 1 { xlsx::heading_style() } else { xlsx::cell_style() };
        page.write_row_with_format(line, 0, cells, &style)?;
    }
    workbook.save_to_buffer()
}
