//! Writes one table onto a worksheet.

use rust_xlsxwriter::{Color, Format, FormatAlign, IgnoreError, Worksheet, XlsxError};

use super::{MAX_TEXT_FORMATTED, cell_style, draft_style, fit, heading_style, plain_style};
use crate::report::Report;
use crate::report::sheets::{Cell, Sheet};

const RULES_ROW: u32 = 2;
const HEADING_ROW: u32 = 3;
/// Rows are written in blocks of this many, so that they are still in the cache when their formats are set.
const BLOCK_ROWS: usize = 128;

pub fn write(
    report: &Report,
    sheet: &Sheet,
    widths: &[f64],
    rows: &[fit::FittedRow],
    worksheet: &mut Worksheet,
) -> Result<(), XlsxError> {
    let (last_row, last_column) = (HEADING_ROW + rows.len() as u32, widths.len() as u16 - 1);
    let title = format!("{}: {}", report.station.name, sheet.name);
    worksheet.write_string_with_format(0, 0, title, &Format::new().set_bold().set_font_size(14))?;
    let (subtitle, style) = match report.draft_notice() {
        Some(notice) => (notice, draft_style()),
        None => (format!("{}: {}", report.word("rule_pack"), report.rules.description()), plain_style()),
    };
    worksheet.write_string_with_format(1, 0, subtitle, &style)?;
    headings(sheet, widths, worksheet)?;

    for (first, block) in (HEADING_ROW + 1..).step_by(BLOCK_ROWS).zip(rows.chunks(BLOCK_ROWS)) {
        body(report, sheet, first, block, worksheet)?;
    }
    let none = rows.is_empty().then(|| report.word("none"));
    for (row, note) in (last_row + 2..).zip(none.into_iter().chain(sheet.notes.iter().map(String::as_str))) {
        worksheet.write_string_with_format(row, 0, note, &plain_style())?;
    }
    if sheet.matrix {
        worksheet.set_print_fit_to_pages(1, 1);
    } else {
        worksheet.autofilter(HEADING_ROW, 0, last_row, last_column)?;
    }
    worksheet.ignore_error_range(HEADING_ROW, 0, last_row, last_column, IgnoreError::NumberStoredAsText)?;
    worksheet.set_freeze_panes(HEADING_ROW + 1, 1)?.set_repeat_rows(0, HEADING_ROW)?;
    Ok(())
}

fn body(
    report: &Report,
    sheet: &Sheet,
    first: u32,
    rows: &[fit::FittedRow],
    worksheet: &mut Worksheet,
) -> Result<(), XlsxError> {
    // The text format keeps a name such as 007 as it is, even when someone edits the cell.
    let (text, long_text, number) =
        (cell_style().set_num_format("@"), cell_style(), cell_style().set_indent(0).set_align(FormatAlign::Center));
    let mark = cell_style().set_indent(0).set_align(FormatAlign::Center).set_align(FormatAlign::VerticalCenter);
    let shaded = mark.clone().set_background_color(Color::RGB(0xE6_E6_E6));
    let mut styles = vec![Vec::with_capacity(rows.len()); sheet.headings.len()];
    for (row, fit::FittedRow { cells, height }) in (first..).zip(rows) {
        worksheet.set_row_height(row, *height)?;
        for ((column, cell), heading) in (0..).zip(cells).zip(&sheet.headings) {
            let mut string = |value: &str, style| worksheet.write_string(row, column, value).map(|_| style);
            styles[usize::from(column)].push(match cell {
                Cell::Text(value) if sheet.matrix && column > 0 => string(value, &shaded)?,
                Cell::Text(value) => string(value, if value.len() < MAX_TEXT_FORMATTED { &text } else { &long_text })?,
                Cell::Number(value) => worksheet.write_number(row, column, *value).map(|_| &number)?,
                Cell::Time(_) => string(&cell.to_string(), &text)?,
                Cell::Empty if heading.lists => string(report.word("empty"), &text)?,
                Cell::Empty => &mark,
            });
        }
    }
    // The library hashes a format each time that it is given one, which takes longer than storing a cell.
    for (column, styles) in (0..).zip(styles) {
        let mut row = first;
        for run in styles.chunk_by(|a, b| std::ptr::eq(*a, *b)) {
            worksheet.set_range_format(row, column, row + run.len() as u32 - 1, column, run[0])?;
            row += run.len() as u32;
        }
    }
    Ok(())
}

fn headings(sheet: &Sheet, widths: &[f64], worksheet: &mut Worksheet) -> Result<(), XlsxError> {
    let rule = Format::new().set_font_size(7).set_font_color(Color::RGB(0x55_5F_69)).set_text_wrap().set_indent(1);
    let horizontal = heading_style();
    let vertical = heading_style().set_indent(0).set_rotation(90).unset_text_wrap();
    let vertical = vertical.set_align(FormatAlign::Center).set_align(FormatAlign::Bottom);
    let (mut height, mut rule_lines) = (0.0_f64, 1.0_f64);
    for ((column, heading), &width) in (0..).zip(&sheet.headings).zip(widths) {
        let turned = sheet.matrix && column > 0;
        worksheet.set_column_width(column, width)?;
        if !heading.rules.is_empty() {
            worksheet.write_string_with_format(RULES_ROW, column, &heading.rules, &rule)?;
        }
        rule_lines = rule_lines.max(fit::line_count(&heading.rules, width * 1.4));
        let style = if turned { &vertical } else { &horizontal };
        worksheet.write_string_with_format(HEADING_ROW, column, &heading.text, style)?;
        height = height.max(if turned {
            fit::width(&heading.text) * 6.2
        } else {
            fit::row_height(fit::line_count(&heading.text, width / 1.08))
        });
    }
    worksheet.set_row_height(RULES_ROW, (rule_lines * 9.5 + 3.0).min(fit::MAX_ROW_HEIGHT))?;
    worksheet.set_row_height(HEADING_ROW, (height + 3.0).min(fit::MAX_ROW_HEIGHT))?;
    Ok(())
}
