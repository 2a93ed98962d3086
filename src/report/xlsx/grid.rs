//! Writes one table onto a worksheet.

use rust_xlsxwriter::{Color, Format, FormatAlign, IgnoreError, Worksheet, XlsxError};

use super::{cell_style, draft_style, fit, heading_style, plain_style};
use crate::report::Report;
use crate::report::sheets::{Cell, Sheet};

const RULES_ROW: u32 = 2;
const HEADING_ROW: u32 = 3;

pub fn write(
    report: &Report,
    sheet: &Sheet,
    widths: &[f64],
    rows: &[fit::Row],
    worksheet: &mut Worksheet,
) -> Result<(), XlsxError> {
    let (last_row, last_column) = (HEADING_ROW + rows.len() as u32, widths.len() as u16 - 1);
    let title = format!("{}: {}", report.station.name, sheet.name);
    worksheet.write_string_with_format(0, 0, title, &Format::new().set_bold().set_font_size(14))?;
    match report.draft_notice() {
        Some(notice) => worksheet.write_string_with_format(1, 0, notice, &draft_style())?,
        None => worksheet.write_string_with_format(
            1,
            0,
            format!("{}: {}", report.word("rule_pack"), report.rules.description()),
            &plain_style(),
        )?,
    };
    headings(sheet, widths, worksheet)?;

    // The text format keeps a name such as 007 as it is, even when someone edits the cell.
    let (text, long_text, number) =
        (cell_style().set_num_format("@"), cell_style(), cell_style().set_indent(0).set_align(FormatAlign::Center));
    let mark = cell_style().set_indent(0).set_align(FormatAlign::Center).set_align(FormatAlign::VerticalCenter);
    let shaded = mark.clone().set_background_color(Color::RGB(0xE6_E6_E6));
    for (row, fit::Row { cells, height }) in (HEADING_ROW + 1..).zip(rows) {
        worksheet.set_row_height(row, *height)?;
        for ((column, cell), heading) in (0..).zip(cells).zip(&sheet.headings) {
            match cell {
                Cell::Text(value) if sheet.matrix && column > 0 => {
                    worksheet.write_string_with_format(row, column, value, &shaded)
                }
                Cell::Text(value) => worksheet.write_string_with_format(
                    row,
                    column,
                    value,
                    if value.len() < 255 { &text } else { &long_text },
                ),
                Cell::Number(value) => worksheet.write_number_with_format(row, column, *value, &number),
                Cell::Time(_) => worksheet.write_string_with_format(row, column, cell.to_string(), &text),
                Cell::Empty if heading.lists => {
                    worksheet.write_string_with_format(row, column, report.word("empty"), &text)
                }
                Cell::Empty => worksheet.write_blank(row, column, &mark),
            }?;
        }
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

fn headings(sheet: &Sheet, widths: &[f64], worksheet: &mut Worksheet) -> Result<(), XlsxError> {
    let rule = Format::new().set_font_size(7).set_font_color(Color::RGB(0x55_5F_69)).set_text_wrap().set_indent(1);
    let (level, upright) = (
        heading_style(),
        heading_style()
            .set_indent(0)
            .set_rotation(90)
            .set_align(FormatAlign::Center)
            .set_align(FormatAlign::Bottom)
            .unset_text_wrap(),
    );
    let (mut height, mut rule_lines) = (0.0_f64, 1.0_f64);
    for ((column, heading), &width) in (0..).zip(&sheet.headings).zip(widths) {
        let turned = sheet.matrix && column > 0;
        worksheet.set_column_width(column, width)?;
        if !heading.rules.is_empty() {
            worksheet.write_string_with_format(RULES_ROW, column, &heading.rules, &rule)?;
        }
        rule_lines = rule_lines.max(fit::line_count(&heading.rules, width * 1.4));
        worksheet.write_string_with_format(
            HEADING_ROW,
            column,
            &heading.text,
            if turned { &upright } else { &level },
        )?;
        height = height.max(if turned {
            fit::width(&heading.text) * 6.2
        } else {
            fit::row_height(fit::line_count(&heading.text, width / 1.08))
        });
    }
    worksheet.set_row_height(RULES_ROW, (rule_lines * 9.5 + 3.0).min(400.0))?;
    worksheet.set_row_height(HEADING_ROW, (height + 3.0).min(400.0))?;
    Ok(())
}
