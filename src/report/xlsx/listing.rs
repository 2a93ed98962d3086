//! Writes a listing as a workbook, with its summary and pictures first and then a sheet for each table.

use std::collections::HashSet;

use glam::DVec2;
use rust_xlsxwriter::{Format, FormatAlign, IgnoreError, Image, Worksheet, XlsxError};

use super::{
    A3, MAX_TEXT_FORMATTED, PICTURE_ROW_HEIGHT, cell_style, fit, fit_image, fitting_height, heading_style, plain_style,
    tab_name, titled,
};
use crate::report::PROGRAM;
use crate::report::listing::Listing;
use crate::report::picture::raster;
use crate::report::sheets::{Cell, Sheet};

const SUMMARY_WIDTH: f64 = 190.0;
/// A picture has this much room, in pixels.
const PICTURE_ROOM: DVec2 = DVec2::new(1320.0, 860.0);
const HEADING_ROW: u32 = 1;

pub fn build(listing: &Listing) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = titled(&listing.title)?;
    let mut taken = HashSet::new();
    let mut page = |name: &str, title: &str| -> Result<Worksheet, XlsxError> {
        let mut sheet = Worksheet::new();
        sheet.set_name(tab_name(name, &mut taken))?.set_paper_size(A3).set_landscape().set_print_fit_to_pages(1, 0);
        sheet.set_screen_gridlines(false).set_footer(format!("&L{PROGRAM}&R&P / &N"));
        sheet.write_string_with_format(0, 0, title, &Format::new().set_bold().set_font_size(14))?;
        Ok(sheet)
    };
    let mut front = page("Summary", &listing.title)?;
    summary(listing, &mut front)?;
    workbook.push_worksheet(front);
    for table in &listing.tables {
        let fitted = fit::fit(table, table.rows.clone());
        for rows in fitted.parts() {
            let mut sheet = page(&table.name, &format!("{}: {}", listing.title, table.name))?;
            grid(table, &fitted.widths, rows, &mut sheet)?;
            workbook.push_worksheet(sheet);
        }
    }
    workbook.save_to_buffer()
}

fn summary(listing: &Listing, sheet: &mut Worksheet) -> Result<(), XlsxError> {
    sheet.set_column_width(0, SUMMARY_WIDTH)?;
    for (row, line) in (2..).zip(&listing.summary) {
        sheet.write_string_with_format(row, 0, line, &plain_style().set_text_wrap())?;
        sheet.set_row_height(row, fitting_height([line.as_str()], &[SUMMARY_WIDTH]))?;
    }
    let mut row = listing.summary.len() as u32 + 3;
    for png in listing.pictures.iter().filter_map(|(scene, size)| raster::png(scene, *size)) {
        let image = Image::new_from_buffer(&png)?;
        let (scale, covered) = fit_image(&image, PICTURE_ROOM);
        let rows = covered + 1;
        (row..row + rows).try_for_each(|line| sheet.set_row_height(line, PICTURE_ROW_HEIGHT).map(drop))?;
        let image = image.set_scale_width(scale).set_scale_height(scale).set_alt_text(&listing.title);
        sheet.insert_image(row, 0, &image)?;
        row += rows;
    }
    Ok(())
}

fn grid(table: &Sheet, widths: &[f64], rows: &[fit::FittedRow], sheet: &mut Worksheet) -> Result<(), XlsxError> {
    let headings = || table.headings.iter().map(|heading| heading.text.as_str());
    sheet.write_row_with_format(HEADING_ROW, 0, headings(), &heading_style())?;
    sheet.set_row_height(HEADING_ROW, fitting_height(headings(), widths))?;
    (0..).zip(widths).try_for_each(|(column, &width)| sheet.set_column_width(column, width).map(drop))?;
    let (text, plain, number) =
        (cell_style().set_num_format("@"), cell_style(), cell_style().set_align(FormatAlign::Right));
    let time = cell_style().set_num_format("[hh]:mm:ss");
    for (row, fit::FittedRow { cells, height }) in (HEADING_ROW + 1..).zip(rows) {
        sheet.set_row_height(row, *height)?;
        for (column, cell) in (0..).zip(cells) {
            match cell {
                Cell::Text(value) => sheet.write_string_with_format(
                    row,
                    column,
                    value,
                    if value.len() < MAX_TEXT_FORMATTED { &text } else { &plain },
                ),
                Cell::Number(value) => sheet.write_number_with_format(row, column, *value, &number),
                // A spreadsheet cannot show a time before midnight.
                Cell::Time(..0) => sheet.write_string_with_format(row, column, cell.to_string(), &number),
                Cell::Time(value) => sheet.write_number_with_format(row, column, f64::from(*value) / 86_400.0, &time),
                Cell::Empty => sheet.write_blank(row, column, &plain),
            }?;
        }
    }
    let (last_row, last_column) = (HEADING_ROW + rows.len() as u32, widths.len() as u16 - 1);
    sheet.autofilter(HEADING_ROW, 0, last_row, last_column)?;
    sheet.ignore_error_range(HEADING_ROW, 0, last_row, last_column, IgnoreError::NumberStoredAsText)?;
    sheet.set_freeze_panes(HEADING_ROW + 1, 1)?.set_repeat_rows(0, HEADING_ROW)?;
    Ok(())
}
