//! Writes the differences between two revisions as a workbook, with the old values struck through.

use rust_xlsxwriter::{Color, Format, FormatUnderline, XlsxError};

use super::{HEADINGS, LEGEND, Presence, lines, summary};
use crate::report::xlsx::{cell_style, fitting_height, heading_style, titled};
use crate::review::diff::Comparison;

const WIDTHS: [f64; 5] = [22.0, 22.0, 28.0, 90.0, 45.0];
/// A longer value goes on in the next row, since Excel limits a row's height.
const MOST_WORDS: usize = 120;

pub fn workbook(changes: &Comparison) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = titled(&summary(changes))?;
    let font = Format::new().set_font_size(10);
    let style = |presence: Presence, base: &Format| match presence {
        Presence::Both => base.clone(),
        Presence::Old => base.clone().set_font_strikethrough().set_font_color(Color::RGB(0xA3_15_15)),
        Presence::New => {
            base.clone().set_bold().set_underline(FormatUnderline::Single).set_font_color(Color::RGB(0x0B_5D_1E))
        }
    };
    for (name, lines) in lines(changes).into_iter().rev() {
        let sheet = workbook.add_worksheet().set_name(name)?;
        sheet.set_landscape().set_print_fit_to_pages(1, 0).set_freeze_panes(3, 0)?.set_repeat_rows(2, 2)?;
        sheet
            .write_string_with_format(0, 0, summary(changes), &Format::new().set_bold())?
            .write_string(1, 0, LEGEND)?;
        sheet.write_row_with_format(2, 0, HEADINGS, &heading_style())?;
        (0..).zip(WIDTHS).try_for_each(|(column, width)| sheet.set_column_width(column, width).map(drop))?;
        let parts = lines.iter().flat_map(|line| {
            line.value
                .chunks(MOST_WORDS)
                .chain(line.value.is_empty().then_some(&[][..]))
                .map(move |words| (line, words))
        });
        for (row, (line, words)) in (3..).zip(parts) {
            let value = words.iter().map(|&(_, word)| word).collect::<Vec<_>>().join(" ");
            let texts = [line.name.as_str(), &line.change, &line.column, &value, &line.causes];
            sheet
                .write_row_with_format(row, 0, texts, &cell_style())?
                .set_row_height(row, fitting_height(texts, &WIDTHS))?;
            let runs = words.chunk_by(|(a, _), (b, _)| a == b).map(|same| {
                (style(same[0].0, &font), same.iter().map(|&(_, word)| word).collect::<Vec<_>>().join(" "))
            });
            let runs: Vec<(Format, String)> = runs.filter(|(_, text)| !text.is_empty()).collect();
            let spaced: Vec<(&Format, &str)> =
                runs.iter().flat_map(|(format, text)| [(format, text.as_str()), (&font, " ")]).collect();
            if !spaced.is_empty() {
                sheet.write_rich_string_with_format(row, 3, &spaced, &cell_style())?;
            }
        }
    }
    let sheet = workbook.add_worksheet().set_name("Test again")?;
    sheet
        .write_row_with_format(0, 0, ["Route", "Tested (initials)"], &heading_style())?
        .set_column_range_width(0, 1, 28)?;
    for (row, id) in (1..).zip(changes.diff.retest()) {
        sheet.write_row_with_format(row, 0, [id, ""], &cell_style())?;
    }
    workbook.save_to_buffer()
}
