//! Fits a sheet to the page and to Excel's limits, without cutting anything.

use crate::report::sheets::{Cell, Sheet};

/// The printable width of A3 in landscape, in Excel's column units.
const PAGE_WIDTH: f64 = 212.0;
/// A row that is higher than Excel's limit hides its last lines; this stays well below it.
const MOST_LINES: f64 = 22.0;
/// Leaves room under Excel's 1,048,576 rows for the headings and notes.
const MOST_ROWS: usize = 1_000_000;
/// The indent of a cell and the room at its right.
const PADDING: f64 = 2.0;
const MATRIX_COLUMN: f64 = 3.2;
/// The room that a filter button takes from its heading.
const FILTER_BUTTON: f64 = 1.5;

pub struct Fitted {
    pub widths: Vec<f64>,
    /// A row too long for one is followed by rows that repeat its short cells and continue the long ones.
    rows: Vec<Vec<Cell>>,
}

impl Fitted {
    /// The rows of each worksheet that the sheet needs: at least one.
    pub fn parts(&self) -> impl Iterator<Item = &[Vec<Cell>]> {
        self.rows.chunks(MOST_ROWS).chain(self.rows.is_empty().then_some(&[][..]))
    }
}

/// The width of text in column units, erring wide.
pub fn width(text: &str) -> f64 {
    let of = |c: char| match c {
        ' ' | '.' | ',' | ':' | ';' | 'i' | 'l' | 'j' | '(' | ')' | '-' => 0.55,
        'M' | 'W' | 'm' | 'w' | '→' => 1.6,
        '\u{2e80}'.. => 2.0,
        _ if c.is_uppercase() => 1.2,
        _ => 1.0,
    };
    text.chars().map(of).sum::<f64>() * 0.92
}

/// The height in points of a row whose fullest cell has `lines` lines. Not every program works it out.
pub fn row_height(lines: f64) -> f64 {
    (lines * 13.0 + 3.0).min(400.0)
}

pub fn height_of(cells: &[Cell], widths: &[f64]) -> f64 {
    let lines = |(cell, &width): (&Cell, &f64)| if let Cell::Text(text) = cell { line_count(text, width) } else { 1.0 };
    row_height(cells.iter().zip(widths).map(lines).fold(1.0, f64::max))
}

/// The lines that `text` takes in a column.
pub fn line_count(text: &str, column: f64) -> f64 {
    let column = (column - PADDING).max(1.0);
    let wrapped = |line: &str| {
        let (mut lines, mut used) = (1.0, 0.0);
        for word in line.split_inclusive(' ').map(width) {
            if used > 0.0 && used + word > column + 0.6 {
                (lines, used) = (lines + 1.0, 0.0);
            }
            lines += (word / (column + 0.6)).floor();
            used += word % (column + 0.6);
        }
        lines
    };
    text.split('\n').map(wrapped).sum()
}

pub fn fit(sheet: &Sheet) -> Fitted {
    let mut widths = widths(sheet);
    if sheet.matrix {
        widths[1..].fill(MATRIX_COLUMN);
    }
    Fitted { rows: sheet.rows.iter().flat_map(|row| continued(row, &widths)).collect(), widths }
}

/// Each column is as wide as its longest line if the page has room; otherwise the long ones wrap.
fn widths(sheet: &Sheet) -> Vec<f64> {
    let longest = |text: &str, separators: &[char]| text.split(separators).map(width).fold(0.0, f64::max);
    let mut needs: Vec<(f64, f64)> = Vec::new();
    for (column, heading) in sheet.headings.iter().enumerate().take(if sheet.matrix { 1 } else { usize::MAX }) {
        let mut least = (longest(&heading.text, &[' ']) + FILTER_BUTTON)
            .max(longest(&heading.rules, &[' ']) * 0.72)
            .max(width(&heading.text) / 2.6);
        let mut most = 0.0_f64;
        for row in &sheet.rows {
            let text = row[column].to_string();
            least = least.max(longest(&text, &[' ', '\n']).min(40.0));
            most = most.max(longest(&text, &['\n']));
        }
        needs.push((least + PADDING, most.max(least) + PADDING + 0.5));
    }
    let at = |share: f64| needs.iter().map(move |&(least, most)| (share * most.sqrt()).clamp(least, most));
    // A crowded sheet is printed a little smaller rather than in narrow, tall cells.
    let page = (needs.iter().map(|need| need.1).sum::<f64>() / 2.0).clamp(PAGE_WIDTH, PAGE_WIDTH * 1.3);
    let (mut fits, mut too_wide) = (0.0, page);
    for _ in 0..20 {
        let middle = f64::midpoint(fits, too_wide);
        *(if at(middle).sum::<f64>() <= page { &mut fits } else { &mut too_wide }) = middle;
    }
    at(fits).map(f64::ceil).chain(std::iter::repeat(0.0)).take(sheet.headings.len()).collect()
}

fn continued(row: &[Cell], widths: &[f64]) -> Vec<Vec<Cell>> {
    let split = |(cell, &column): (&Cell, &f64)| match cell {
        Cell::Text(text) if text.len() as f64 > MOST_LINES && line_count(text, column) > MOST_LINES => {
            pieces(text, column).into_iter().map(Cell::from).collect()
        }
        _ => vec![cell.clone()],
    };
    let cells: Vec<Vec<Cell>> = row.iter().zip(widths).map(split).collect();
    let count = cells.iter().map(Vec::len).max().unwrap_or(1);
    let piece = |pieces: &Vec<Cell>, index: usize| {
        if pieces.len() == 1 { pieces[0].clone() } else { pieces.get(index).cloned().unwrap_or("…".into()) }
    };
    (0..count).map(|index| cells.iter().map(|pieces| piece(pieces, index)).collect()).collect()
}

/// Breaks between words; a word too long for a cell of its own is broken too.
fn pieces(text: &str, column: f64) -> Vec<String> {
    let (mut pieces, mut lines) = (vec![String::new()], 0.0);
    for word in text.split_inclusive([' ', '\n']) {
        for part in word.chars().collect::<Vec<_>>().chunks((column * MOST_LINES / 2.0) as usize).map(String::from_iter)
        {
            let grows = width(&part) * 1.1 / column + if part.ends_with('\n') { 1.0 } else { 0.0 };
            if lines + grows > MOST_LINES {
                pieces.push(String::new());
                lines = 0.0;
            }
            lines += grows;
            pieces.last_mut().into_iter().for_each(|piece| piece.push_str(&part));
        }
    }
    pieces.into_iter().map(|piece| piece.trim().to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_cell_continues_in_further_rows_and_loses_nothing() {
        let text = (0..9000).map(|route| format!("A-B/{route}")).collect::<Vec<_>>().join(" ");
        let rows = continued(&["key".into(), text.as_str().into()], &[10.0, 200.0]);
        assert!(rows.len() > 1 && rows.iter().all(|row| row[0] == "key".into() && row[1].to_string().len() < 32_767));
        assert_eq!(rows.iter().map(|row| row[1].to_string()).collect::<Vec<_>>().join(" "), text);
    }
}
