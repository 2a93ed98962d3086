//! Holds one sheet as rows of text, as a spreadsheet shows them, with its merged cells. Every file format is read into
//! this form.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::omissions::Omission;

/// Holds a row and a column, each counted from 0.
pub type CellAddress = (usize, usize);

#[derive(Debug, Clone, Default)]
pub struct Grid {
    /// A CSV file has no name here.
    pub name: String,
    /// A row may end after its last text.
    pub rows: Vec<Vec<String>>,
    /// Each merged range is given by its first and its last cell.
    pub merged: Vec<[CellAddress; 2]>,
    /// The whole text of these cells is hidden or struck through.
    pub erased: BTreeSet<CellAddress>,
    /// This lists what the file has and the rows do not give, with the cells that it concerns.
    pub omissions: BTreeMap<Omission, BTreeSet<CellAddress>>,
}

/// Returns the letters of a column, such as `C` for column 2.
pub fn column_name(column: usize) -> String {
    let front = if column < 26 { String::new() } else { column_name(column / 26 - 1) };
    format!("{front}{}", char::from(b'A' + (column % 26) as u8))
}

/// Returns the name of a cell, such as `C7` for row 6 and column 2.
pub fn cell_name((row, column): CellAddress) -> String {
    format!("{}{}", column_name(column), row + 1)
}

impl Grid {
    /// Returns the text of a cell without the spaces around it. In a CSV file, the apostrophe that marks a cell as text
    /// is dropped too.
    pub fn at(&self, row: usize, column: usize) -> &str {
        let text = self.rows.get(row).and_then(|cells| cells.get(column)).map_or("", |text| text.trim());
        if self.name.is_empty() { text.strip_prefix('\'').unwrap_or(text) } else { text }
    }

    /// Returns the first cell of the merged range that holds this cell.
    pub fn anchor(&self, row: usize, column: usize) -> Option<CellAddress> {
        let contains = |&&[(top, left), (bottom, right)]: &&[CellAddress; 2]| {
            (top..=bottom).contains(&row) && (left..=right).contains(&column)
        };
        self.merged.iter().find(contains).map(|range| range[0])
    }

    /// Returns the text of a cell, where each cell of a merged range has the text of the range.
    pub fn shown(&self, row: usize, column: usize) -> &str {
        match self.at(row, column) {
            "" => self.anchor(row, column).map_or("", |(top, left)| self.at(top, left)),
            text => text,
        }
    }

    /// Returns the cells of a row that have text, each with its column.
    pub fn filled(&self, row: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        let columns = 0..self.rows.get(row).map_or(0, Vec::len);
        columns.map(move |column| (column, self.at(row, column))).filter(|(_, text)| !text.is_empty())
    }

    /// Returns the texts of a column from the row `top` down.
    pub fn below(&self, top: usize, column: usize) -> impl Iterator<Item = &str> + Clone {
        (top..self.rows.len()).map(move |row| self.at(row, column)).filter(|text| !text.is_empty())
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Returns a copy that is empty outside these rows and columns. Every cell keeps its place.
    pub fn window(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let contains = |(row, column): &CellAddress| rows.contains(row) && columns.contains(column);
        let cells = |row: usize| {
            let kept = self.filled(row).filter(|&(column, _)| contains(&(row, column))).last();
            let text = |column| if contains(&(row, column)) { self.rows[row][column].clone() } else { String::new() };
            (0..kept.map_or(0, |(last, _)| last + 1)).map(text).collect()
        };
        Self {
            name: self.name.clone(),
            rows: (0..rows.end.min(self.rows.len())).map(cells).collect(),
            merged: self.merged.iter().copied().filter(|range| contains(&range[0])).collect(),
            erased: self.erased.iter().copied().filter(contains).collect(),
            omissions: BTreeMap::new(),
        }
    }
}
