//! Writes the control table as an Excel workbook. It has a title sheet and then the pack's sheets, and is set up to
//! print on A3.

mod fit;
mod grid;
mod listing;
mod title;

use std::collections::HashSet;

use glam::DVec2;
use rayon::prelude::*;
use rust_xlsxwriter::{
    Color, DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Image, Workbook, Worksheet, XlsxError,
};

use super::listing::Listing;
use super::{PROGRAM, Report};
use crate::common::error::Error;

/// This is Excel's number for the paper size A3.
const A3: u8 = 8;
/// Excel allows this many UTF-16 units in the name of a tab.
const MAX_TAB_NAME: usize = 31;
/// Only a text that is shorter than this gets Excel's text format, in which a longer one may show as `###`.
const MAX_TEXT_FORMATTED: usize = 255;
/// The rows under a picture are this many pixels high.
const ROW_PIXELS: f64 = 20.0;
/// The same rows are given this height in points. A fixed height keeps the shape of the picture in every program.
const PICTURE_ROW_HEIGHT: f64 = ROW_PIXELS * 0.75 + 0.75;

pub fn workbook(report: &Report) -> Result<Vec<u8>, Error> {
    build(report).map_err(failed)
}

pub fn listing(listing: &Listing) -> Result<Vec<u8>, Error> {
    listing::build(listing).map_err(failed)
}

fn failed(cause: XlsxError) -> Error {
    Error::new(
        format!("the workbook cannot be made: {cause}"),
        "write the result as JSON or CSV, and report this as a fault in lockplan",
    )
}

/// Makes an empty workbook with a fixed date, so that the same input gives the same bytes.
pub fn titled(title: &str) -> Result<Workbook, XlsxError> {
    let properties = DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?);
    let mut workbook = Workbook::new();
    // The usual level takes several times as long, for a somewhat smaller file.
    workbook.set_zip_compression_level(2);
    workbook.set_properties(&properties.set_comment(PROGRAM).set_title(title));
    Ok(workbook)
}

fn build(report: &Report) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = titled(&format!("{}: {}", report.word("control_table"), report.station.name))?;
    let mut taken = HashSet::new();
    let mut front = page(report, report.word("sheet_title"), &mut taken)?;
    let draw = || super::picture::png(report.station, report.word("not_to_scale"));
    let (png, written) = rayon::join(draw, || pages(report, taken));
    let (contents, pages) = written?;
    title::write(report, &contents, png, &mut front)?;
    for worksheet in std::iter::once(front).chain(pages) {
        workbook.push_worksheet(worksheet);
    }
    let bytes = workbook.save_to_buffer();
    rayon::spawn(move || drop(workbook));
    bytes
}

/// Writes the sheets of the pack. Returns their entries for the list of contents, and their worksheets.
fn pages(report: &Report, mut taken: HashSet<String>) -> Result<(Vec<String>, Vec<Worksheet>), XlsxError> {
    let mut sheets = report.sheets();
    let contents = sheets.iter().map(|sheet| format!("{} ({})", sheet.name, sheet.rows.len())).collect();
    let rows: Vec<_> = sheets.iter_mut().map(|sheet| std::mem::take(&mut sheet.rows)).collect();
    let fitted: Vec<fit::Fitted> = sheets.par_iter().zip(rows).map(|(sheet, rows)| fit::fit(sheet, rows)).collect();
    let mut blank = Vec::new();
    for (sheet, fitted) in sheets.iter().zip(&fitted) {
        for rows in fitted.parts() {
            blank.push((sheet, &fitted.widths, rows, page(report, &sheet.name, &mut taken)?));
        }
    }
    let written = blank.into_par_iter().with_max_len(1).map(|(sheet, widths, rows, mut worksheet)| {
        grid::write(report, sheet, widths, rows, &mut worksheet).map(|()| worksheet)
    });
    Ok((contents, written.collect::<Result<_, _>>()?))
}

/// Makes an empty sheet, on which every printed page says what it belongs to.
fn page(report: &Report, name: &str, taken: &mut HashSet<String>) -> Result<Worksheet, XlsxError> {
    // Excel allows 255 characters in a margin, and reads an ampersand as a command.
    let margin = |text: &str, most: usize| {
        text.chars().filter(|c| !c.is_control()).take(most).collect::<String>().replace('&', "&&")
    };
    let station = report.station;
    let mut worksheet = Worksheet::new();
    worksheet.set_name(tab_name(name, taken))?;
    worksheet
        .set_paper_size(A3)
        .set_landscape()
        .set_margins(0.5, 0.5, 0.6, 0.7, 0.3, 0.35)
        .set_print_fit_to_pages(1, 0)
        .set_screen_gridlines(false);
    if report.draft {
        worksheet.set_header(format!("&C&B{}", margin(report.word("draft"), 100))).set_tab_color(Color::Red);
    }
    worksheet.set_footer(format!(
        "&L{} · SHA-256 {}&C{PROGRAM} · {} {}&R{} &P / &N",
        margin(&station.file, 40),
        &station.sha256[..12],
        margin(report.word("rule_pack"), 20),
        margin(report.rules.name(), 20),
        margin(report.word("page"), 10),
    ));
    Ok(worksheet)
}

/// Returns `name` as Excel allows it on a tab: short, without certain marks, and unlike any name that is `taken`.
pub fn tab_name(name: &str, taken: &mut HashSet<String>) -> String {
    let allowed: String =
        name.chars().map(|c| if c.is_control() || "[]:*?/\\'".contains(c) { ' ' } else { c }).collect();
    let cut = |most: usize| {
        let mut units = 0;
        let fitting = allowed.trim().chars().take_while(|c| {
            units += c.len_utf16();
            units <= most
        });
        fitting.collect::<String>().trim_end_matches([' ', ',']).to_owned()
    };
    let mut candidates = std::iter::once(cut(MAX_TAB_NAME))
        .chain((2..).map(|copy| format!("{} ({copy})", cut(MAX_TAB_NAME - " (999)".len()))));
    candidates
        .find(|name| !name.is_empty() && !name.eq_ignore_ascii_case("history") && taken.insert(name.to_lowercase()))
        .unwrap_or_default()
}

/// Returns the height of a row with these texts in columns of these widths, leaving room for bold letters.
pub fn fitting_height<'a>(texts: impl IntoIterator<Item = &'a str>, widths: &[f64]) -> f64 {
    fit::row_height(
        texts.into_iter().zip(widths).map(|(text, width)| fit::line_count(text, width / 1.1)).fold(1.0, f64::max),
    )
}

/// Returns the scale at which an image fits into `room`, which is in pixels, and the number of rows that it then covers.
fn fit_image(image: &Image, room: DVec2) -> (f64, u32) {
    let scale = (room.x / image.width()).min(room.y / image.height());
    (scale, (image.height() * scale / ROW_PIXELS).ceil() as u32)
}

pub fn plain_style() -> Format {
    Format::new().set_font_size(10).set_align(FormatAlign::Top)
}

pub fn cell_style() -> Format {
    plain_style()
        .set_align(FormatAlign::Left)
        .set_indent(1)
        .set_text_wrap()
        .set_border(FormatBorder::Thin)
        .set_border_color(Color::RGB(0x9A_A3_AC))
}

pub fn heading_style() -> Format {
    cell_style().set_bold().set_background_color(Color::RGB(0xDC_E4_EC))
}

fn draft_style() -> Format {
    Format::new().set_bold().set_font_size(12).set_font_color(Color::RGB(0xC0_00_00))
}
