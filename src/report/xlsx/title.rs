//! Writes the title sheet, which says what the table was made from and what it assumes, and has room to sign.

use glam::DVec2;
use rust_xlsxwriter::{Format, Image, Worksheet, XlsxError};

use super::{PICTURE_ROW_HEIGHT, cell_style, draft_style, fit, fit_image, heading_style, plain_style};
use crate::common::words::counted;
use crate::report::{PROGRAM, Report};
use crate::rules::sheets::Column;

const WIDTHS: [f64; 7] = [22.0, 82.0, 3.0, 16.0, 36.0, 18.0, 33.0];
const LAST_COLUMN: u16 = 6;
/// The picture has this much room, in pixels.
const PICTURE_ROOM: DVec2 = DVec2::new(1490.0, 520.0);

pub fn write(
    report: &Report,
    contents: &[String],
    png: Option<Vec<u8>>,
    worksheet: &mut Worksheet,
) -> Result<(), XlsxError> {
    for (column, width) in (0..).zip(WIDTHS) {
        worksheet.set_column_width(column, width)?;
    }
    let title = format!("{}: {}", report.word("control_table"), report.station.name);
    worksheet
        .write_string_with_format(0, 0, title, &Format::new().set_bold().set_font_size(22))?
        .set_row_height(0, 32)?;
    if let Some(notice) = report.draft_notice() {
        worksheet.write_string_with_format(1, 0, notice, &draft_style())?;
    }
    let row = facts(report, contents, worksheet)?;
    signatures(report, worksheet)?;
    let row = png.map_or(Ok(row + 1), |png| plan(report, &png, row + 1, worksheet))?;
    let row = assumptions(report, row + 1, worksheet)?;
    let closing = format!("{} {}", report.word("disclaimer"), report.word("translation"));
    worksheet.write_string_with_format(row + 1, 0, closing.trim(), &plain_style().set_italic())?;
    worksheet.set_print_area(0, 0, row + 1, LAST_COLUMN)?.set_print_fit_to_pages(1, 1);
    Ok(())
}

/// Writes what the table was made from. Like the other parts of the sheet, it returns the first row below itself.
fn facts(report: &Report, contents: &[String], worksheet: &mut Worksheet) -> Result<u32, XlsxError> {
    let station = report.station;
    let project = if station.project.files.is_empty() {
        report.word("none").to_owned()
    } else {
        station.project.files.join(", ")
    };
    let facts = [
        (report.word("station"), station.name.clone()),
        (report.word("drawing"), station.file.clone()),
        ("SHA-256", station.sha256.clone()),
        (report.word("project_file"), project),
        (report.word("rule_pack"), report.rules.description()),
        (report.word("program"), PROGRAM.to_owned()),
        (report.word("lengths"), report.length_sources(report.layout.steps())),
        (report.word("contents"), contents.join(", ")),
    ];
    for (row, (label, value)) in (2..).zip(&facts) {
        worksheet.write_string_with_format(row, 0, *label, &heading_style())?;
        worksheet.write_string_with_format(row, 1, value, &cell_style())?;
        worksheet.set_row_height(row, fit::row_height(fit::line_count(value, WIDTHS[1])) + 2.0)?;
    }
    Ok(2 + facts.len() as u32)
}

fn signatures(report: &Report, worksheet: &mut Worksheet) -> Result<(), XlsxError> {
    worksheet.write_blank(2, 3, &heading_style())?;
    for (column, word) in (4..).zip(["person", "date", "signature"]) {
        worksheet.write_string_with_format(2, column, report.word(word), &heading_style())?;
    }
    for (row, word) in [3, 5, 7].into_iter().zip(["prepared", "reviewed", "approved"]) {
        worksheet.merge_range(row, 3, row + 1, 3, report.word(word), &heading_style())?;
        for column in 4..=LAST_COLUMN {
            worksheet.merge_range(row, column, row + 1, column, "", &cell_style())?;
        }
    }
    Ok(())
}

fn plan(report: &Report, png: &[u8], row: u32, worksheet: &mut Worksheet) -> Result<u32, XlsxError> {
    let image = Image::new_from_buffer(png)?;
    let (scale, rows) = fit_image(&image, PICTURE_ROOM);
    let description = format!("{}: {}", report.station.name, counted(report.layout.signals().count(), "signal"));
    for covered in row..row + rows {
        worksheet.set_row_height(covered, PICTURE_ROW_HEIGHT)?;
    }
    worksheet.insert_image(row, 0, &image.set_scale_width(scale).set_scale_height(scale).set_alt_text(description))?;
    Ok(row + rows)
}

fn assumptions(report: &Report, mut row: u32, worksheet: &mut Worksheet) -> Result<u32, XlsxError> {
    let title_style = Format::new().set_bold().set_font_size(12);
    worksheet.write_string_with_format(row, 0, report.word("assumed_values"), &title_style)?;
    let columns = [Column::Rule, Column::Text, Column::Value, Column::Source];
    let used = report.table.rules_used(report.layout, &report.rules.settings);
    let assumed = used
        .into_iter()
        .filter(|trace| trace.assumed)
        .map(|trace| (columns.map(|column| report.rule_cell(trace, column).to_string()), cell_style()));
    for (texts, style) in
        std::iter::once((columns.map(|column| report.heading(column).to_owned()), heading_style())).chain(assumed)
    {
        row += 1;
        worksheet
            .write_string_with_format(row, 0, &texts[0], &style)?
            .write_string_with_format(row, 1, &texts[1], &style)?;
        worksheet.merge_range(row, 2, row, 4, &texts[2], &style)?;
        worksheet.merge_range(row, 5, row, LAST_COLUMN, &texts[3], &style)?;
        let widths = [WIDTHS[0], WIDTHS[1], WIDTHS[2..=4].iter().sum(), WIDTHS[5..].iter().sum()];
        let lines = texts.iter().zip(widths).map(|(text, width)| fit::line_count(text, width)).fold(1.0, f64::max);
        worksheet.set_row_height(row, fit::row_height(lines))?;
    }
    Ok(row + 1)
}
