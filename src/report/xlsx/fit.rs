//! Fits a sheet to the page and to Excel's limits, without cutting anything.

use rayon::prelude::*;

use crate::report::sheets::{Cell, Sheet};

/// This is the printable width of A3 in landscape, in Excel's column units.
const PAGE_WIDTH: f64 = 212.0;
/// A row that is higher than Excel's limit hides its last lines; this stays well below it.
const MOST_LINES: f64 = 22.0;
/// This leaves room under Excel's 1,048,576 rows for the headings and notes.
const MOST_ROWS: usize = 1_000_000;
/// This is the indent of a cell and the room at its right.
const PADDING: f64 = 2.0;
const MATRIX_COLUMN: f64 = 3.2;
/// A filter button takes this much room from its heading.
const FILTER_BUTTON: f64 = 1.5;
/// Rows are kept a little under Excel's limit of 409 points.
pub const MAX_ROW_HEIGHT: f64 = 400.0;

pub struct Fitted {
    pub widths: Vec<f64>,
    /// A row that is too high is followed by rows that repeat its short cells and continue the long ones.
    rows: Vec<FittedRow>,
}

pub struct FittedRow {
    pub cells: Vec<Cell>,
    pub height: f64,
}

impl Fitted {
    /// Returns the rows of each worksheet that the sheet needs. There is at least one worksheet.
    pub fn parts(&self) -> impl Iterator<Item = &[FittedRow]> {
        self.rows.chunks(MOST_ROWS).chain(self.rows.is_empty().then_some(&[][..]))
    }
}

/// One of Excel's column units is this wide, in the units of [`letter_width`].
const UNIT: f64 = 20.0 / 0.92;

/// Estimates the width of a character. An ordinary small letter has 20.
const fn letter_width(c: char) -> u8 {
    match c {
        ' ' | '.' | ',' | ':' | ';' | 'i' | 'l' | 'j' | '(' | ')' | '-' => 11,
        'M' | 'W' | 'm' | 'w' | '→' => 32,
        '\u{2e80}'.. => 40,
        _ if c.is_uppercase() => 24,
        _ => 20,
    }
}

const ASCII_WIDTHS: [u8; 128] = {
    let (mut all, mut code) = ([0; 128], 0);
    while code < 128 {
        all[code] = letter_width(code as u8 as char);
        code += 1;
    }
    all
};

/// Returns each word with the space or line break after it, and its width in column units, which errs on the wide side.
fn words(mut rest: &str) -> impl Iterator<Item = (&str, f64)> {
    std::iter::from_fn(move || {
        let (mut end, mut sum) = (rest.len(), 0);
        for (at, c) in rest.char_indices() {
            sum += if c == '\n' {
                0
            } else {
                u32::from(ASCII_WIDTHS.get(c as usize).copied().unwrap_or_else(|| letter_width(c)))
            };
            if c == ' ' || c == '\n' {
                end = at + 1;
                break;
            }
        }
        let word;
        (word, rest) = rest.split_at(end);
        (end > 0).then_some((word, f64::from(sum) * (1.0 / UNIT)))
    })
}

pub fn width(text: &str) -> f64 {
    words(text).map(|(_, width)| width).sum()
}

/// Returns the widths of the longest word and of the longest line of a text.
fn longest(text: &str) -> [f64; 2] {
    let (mut longest, mut line) = ([0.0_f64; 2], 0.0);
    for (word, width) in words(text) {
        line += width;
        let bare = width - if word.ends_with(' ') { f64::from(letter_width(' ')) / UNIT } else { 0.0 };
        longest = [longest[0].max(bare), longest[1].max(line)];
        line = if word.ends_with('\n') { 0.0 } else { line };
    }
    longest
}

/// Returns the height in points of a row whose fullest cell has `lines` lines. Not every program works it out.
pub fn row_height(lines: f64) -> f64 {
    (lines * 13.0 + 3.0).min(MAX_ROW_HEIGHT)
}

pub fn height_of(cells: &[Cell], widths: &[f64]) -> f64 {
    row_height(lines_of(cells, widths))
}

fn lines_of(cells: &[Cell], widths: &[f64]) -> f64 {
    let lines = |(cell, &width): (&Cell, &f64)| if let Cell::Text(text) = cell { line_count(text, width) } else { 1.0 };
    cells.iter().zip(widths).map(lines).fold(1.0, f64::max)
}

/// Returns the number of lines that `text` takes in a column of this width.
pub fn line_count(text: &str, column: f64) -> f64 {
    let (room, mut lines, mut used) = ((column - PADDING).max(1.0) + 0.6, 1.0, 0.0);
    for (word, width) in words(text) {
        if used > 0.0 && used + width > room {
            (lines, used) = (lines + 1.0, 0.0);
        }
        used += width;
        if word.ends_with('\n') || used >= room {
            (lines, used) = (lines + (used / room).floor(), used % room);
        }
        if word.ends_with('\n') {
            (lines, used) = (lines + 1.0, 0.0);
        }
    }
    lines
}

/// Chooses the widths of the columns and the heights of the rows. `rows` are passed apart from `sheet`, so that they
/// need not be copied.
pub fn fit(sheet: &Sheet, rows: Vec<Vec<Cell>>) -> Fitted {
    let mut widths = widths(sheet, &rows);
    if sheet.matrix {
        widths[1..].fill(MATRIX_COLUMN);
    }
    let rows = rows.into_par_iter().flat_map_iter(|row| continued(row, &widths)).collect();
    Fitted { rows, widths }
}

/// Each column is as wide as its longest line if the page has room; otherwise the long ones wrap.
fn widths(sheet: &Sheet, rows: &[Vec<Cell>]) -> Vec<f64> {
    let mut needs: Vec<(f64, f64)> = Vec::new();
    for (column, heading) in sheet.headings.iter().enumerate().take(if sheet.matrix { 1 } else { usize::MAX }) {
        let mut least = (longest(&heading.text)[0] + FILTER_BUTTON)
            .max(longest(&heading.rules)[0] * 0.72)
            .max(width(&heading.text) / 2.6);
        let of_row = |row: &Vec<Cell>| {
            if let Cell::Text(text) = &row[column] { longest(text) } else { longest(&row[column].to_string()) }
        };
        let [word, most] = rows.par_iter().map(of_row).reduce(|| [0.0; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
        least = least.max(word.min(40.0));
        needs.push((least + PADDING, most.max(least) + PADDING + 0.5));
    }
    let widths_at = |share: f64| needs.iter().map(move |&(least, most)| (share * most.sqrt()).clamp(least, most));
    // A crowded sheet is printed a little smaller rather than in narrow, tall cells.
    let page = (needs.iter().map(|&(_, most)| most).sum::<f64>() / 2.0).clamp(PAGE_WIDTH, PAGE_WIDTH * 1.3);
    // Bisection finds the largest share at which the columns still fit the page.
    let (mut fits, mut too_wide) = (0.0, page);
    for _ in 0..20 {
        let middle = f64::midpoint(fits, too_wide);
        if widths_at(middle).sum::<f64>() <= page { fits = middle } else { too_wide = middle }
    }
    widths_at(fits).map(f64::ceil).chain(std::iter::repeat(0.0)).take(sheet.headings.len()).collect()
}

/// Splits a row that would be too high into several rows.
fn continued(cells: Vec<Cell>, widths: &[f64]) -> Vec<FittedRow> {
    let lines = lines_of(&cells, widths);
    if lines <= MOST_LINES {
        return vec![FittedRow { cells, height: row_height(lines) }];
    }
    let split = |(cell, &column): (Cell, &f64)| match cell {
        Cell::Text(text) if line_count(&text, column) > MOST_LINES => {
            pieces(&text, column).into_iter().map(Cell::from).collect()
        }
        _ => vec![cell],
    };
    let cells: Vec<Vec<Cell>> = cells.into_iter().zip(widths).map(split).collect();
    let piece = |pieces: &Vec<Cell>, index: usize| {
        if pieces.len() == 1 { pieces[0].clone() } else { pieces.get(index).cloned().unwrap_or("…".into()) }
    };
    let row = |index: usize| {
        let cells: Vec<Cell> = cells.iter().map(|pieces| piece(pieces, index)).collect();
        FittedRow { height: height_of(&cells, widths), cells }
    };
    (0..cells.iter().map(Vec::len).max().unwrap_or(1)).map(row).collect()
}

/// Splits a long text into pieces that each fit one cell. It breaks between lines where it can, and else between words.
/// A word that is too long for a cell is broken too.
fn pieces(text: &str, column: f64) -> Vec<&str> {
    let (mut pieces, mut lines, mut begin, mut end) = (Vec::new(), 0.0, 0, 0);
    // This holds where the last whole line of the piece ends, and how many printed lines it has up to there.
    let mut line_end = None;
    let most = (column * MOST_LINES / 2.0) as usize + 4;
    for (mut word, whole) in words(text) {
        let is_long = word.len() > most;
        while !word.is_empty() {
            let part;
            (part, word) = word.split_at(word.floor_char_boundary(most));
            let grows = if is_long { width(part) } else { whole } * 1.1 / column + f64::from(part.ends_with('\n'));
            while lines > 0.0 && lines + grows > MOST_LINES {
                let (cut, taken) = line_end.take().unwrap_or((end, lines));
                pieces.push(text[begin..cut].trim());
                (lines, begin) = (lines - taken, cut);
            }
            (lines, end) = (lines + grows, end + part.len());
            line_end = part.ends_with('\n').then_some((end, lines)).or(line_end);
        }
    }
    pieces.push(text[begin..].trim());
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_cell_continues_in_further_rows_and_loses_nothing() {
        let text = (0..9000).map(|route| format!("A-B/{route}")).collect::<Vec<_>>().join(" ");
        let rows = continued(vec!["key".into(), text.as_str().into()], &[10.0, 200.0]);
        let rows: Vec<Vec<Cell>> = rows.into_iter().map(|row| row.cells).collect();
        assert!(rows.len() > 1 && rows.iter().all(|row| row[0] == "key".into() && row[1].to_string().len() < 32_767));
        assert_eq!(rows.iter().map(|row| row[1].to_string()).collect::<Vec<_>>().join(" "), text);
    }

    #[test]
    fn rows_past_excels_last_go_on_in_a_further_sheet() {
        let rows = (0..1_048_577).map(|_| FittedRow { cells: Vec::new(), height: 0.0 }).collect();
        let fitted = Fitted { widths: Vec::new(), rows };
        assert_eq!(fitted.parts().map(<[FittedRow]>::len).collect::<Vec<_>>(), [1_000_000, 48_577]);
    }
}
