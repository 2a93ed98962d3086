//! Holds one sheet as rows of text, as a spreadsheet shows them, with its merged cells. Every file format is read into
//! this form.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::omissions::Omission;

/// A row and a column, counted from 0.
pub type CellAddress = (usize, usize);

#[derive(Debug, Clone, Default)]
pub struct Grid {
    /// Empty for a CSV file.
    pub name: String,
    /// A row may end after its last text.
    pub rows: Vec<Vec<String>>,
    /// The first and the last cell of each merged range.
    pub merged: Vec<[CellAddress; 2]>,
    /// The cells whose whole text is hidden or struck through.
    pub erased: BTreeSet<CellAddress>,
    /// What the file has that the rows do not give, with the cells that it concerns.
    pub omissions: BTreeMap<Omission, BTreeSet<CellAddress>>,
}

/// `C`, for column 2.
pub fn column_name(column: usize) -> String {
    let front = if column < 26 { String::new() } else { column_name(column / 26 - 1) };
    format!("{front}{}", char::from(b'A' + (column % 26) as u8))
}

/// `C7`, for row 6 and column 2.
pub fn cell_name((row, column): CellAddress) -> String {
    format!("{}{}", column_name(column), row + 1)
}

impl Grid {
    /// Without the spaces around it, and the apostrophe that keeps it text in a spreadsheet.
    pub fn at(&self, row: usize, column: usize) -> &str {
        let text = self.rows.get(row).and_then(|cells| cells.get(column)).map_or("", |text| text.trim());
        if self.name.is_empty() { text.strip_prefix('\'').unwrap_or(text) } else { text }
    }

    /// The first cell of the merged range that holds this one.
    pub fn anchor(&self, row: usize, column: usize) -> Option<CellAddress> {
        let holds = |[a, b]: &&[CellAddress; 2]| (a.0..=b.0).contains(&row) && (a.1..=b.1).contains(&column);
        self.merged.iter().find(holds).map(|range| range[0])
    }

    /// The text of a cell, where each cell of a merged range has the range's text.
    pub fn shown(&self, row: usize, column: usize) -> &str {
        match self.at(row, column) {
            "" => self.anchor(row, column).map_or("", |first| self.at(first.0, first.1)),
            text => text,
        }
    }

    /// The cells of a row that have text, each with its column.
    pub fn filled(&self, row: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        let columns = 0..self.rows.get(row).map_or(0, Vec::len);
        columns.map(move |column| (column, self.at(row, column))).filter(|cell| !cell.1.is_empty())
    }

    /// The texts of a column from the row `top` down.
    pub fn below(&self, top: usize, column: usize) -> impl Iterator<Item = &str> + Clone {
        (top..self.rows.len()).map(move |row| self.at(row, column)).filter(|text| !text.is_empty())
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// A copy that is empty outside these rows and columns. Every cell keeps its place.
    pub fn window(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let holds = |place: &CellAddress| rows.contains(&place.0) && columns.contains(&place.1);
        let cells = |row: usize| {
            let kept = self.filled(row).filter(|cell| holds(&(row, cell.0))).last();
            let text = |column| if holds(&(row, column)) { self.rows[row][column].clone() } else { String::new() };
            (0..kept.map_or(0, |cell| cell.0 + 1)).map(text).collect()
        };
        Self {
            name: self.name.clone(),
            rows: (0..rows.end.min(self.rows.len())).map(cells).collect(),
            merged: self.merged.iter().copied().filter(|range| holds(&range[0])).collect(),
            erased: self.erased.iter().copied().filter(holds).collect(),
            omissions: BTreeMap::new(),
        }
    }
}
