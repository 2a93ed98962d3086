//! A list with known columns, such as a timetable: finds its headings and gives its cells by name.

use std::path::{Path, PathBuf};

use super::{Grid, clock, csv, decode, is_workbook, quantity, workbook};
use crate::error::Error;
use crate::finding::{Finding, Severity};
use crate::typed_file::{file_name, read_bytes};
use crate::words::{and_list, nearest};

const MAX_BYTES: u64 = 64 << 20;
/// The most rows that may stand above the headings.
const DEPTH: usize = 50;

pub struct Column {
    /// The first is the one that messages and code use.
    names: &'static [&'static str],
    needed: bool,
}

impl Column {
    pub const fn needed(names: &'static [&'static str]) -> Self {
        Self { names, needed: true }
    }

    pub const fn optional(names: &'static [&'static str]) -> Self {
        Self { names, needed: false }
    }

    fn is_headed(&self, heading: &str) -> bool {
        let heading = plain(heading);
        self.names.iter().any(|name| plain(name) == heading)
    }
}

fn plain(heading: &str) -> String {
    heading.to_lowercase().replace('²', "2").chars().filter(|c| c.is_alphanumeric()).collect()
}

pub struct Records {
    path: PathBuf,
    columns: &'static [Column],
    grid: Grid,
    heading_row: usize,
    /// Where each of `columns` is.
    places: Vec<Option<usize>>,
    pub is_code_page_guessed: bool,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    records: &'a Records,
    row: usize,
}

/// What is wrong with one cell. Whoever reads the list decides whether that ends the reading.
#[derive(Debug, Clone)]
pub struct Fault(Box<(Finding, Error)>);

impl Fault {
    pub fn finding(self, severity: Severity, code: &str) -> Finding {
        Finding { severity, code: code.to_owned(), ..self.0.0 }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.0.1
    }
}

/// The row that has the most of `columns`, and how many it has.
fn headings(grid: &Grid, columns: &[Column]) -> (usize, usize) {
    let count = |row: usize| {
        columns
            .iter()
            .filter(|column| (0..grid.rows[row].len()).any(|place| column.is_headed(grid.at(row, place))))
            .count()
    };
    (0..grid.rows.len().min(DEPTH)).rev().map(|row| (row, count(row))).max_by_key(|found| found.1).unwrap_or_default()
}

impl Records {
    /// `what` names the list in messages. `words` are names that it may hold, which tell its code page.
    pub fn read(
        path: &Path,
        what: &str,
        columns: &'static [Column],
        words: impl FnOnce() -> Vec<String>,
    ) -> Result<Self, Error> {
        let bytes = read_bytes(path, MAX_BYTES)?;
        let grids = if is_workbook(&bytes) {
            workbook(&bytes)
        } else {
            decode(&bytes, words).and_then(|text| Ok(vec![csv(&text, |grid| headings(&grid, columns).1)?]))
        };
        let mut grids = grids.map_err(|error| error.in_file(path))?;
        let most = grids.iter().map(|grid| headings(grid, columns).1).max().unwrap_or(0);
        grids.retain(|grid| headings(grid, columns).1 == most);
        let needed: Vec<&str> = columns.iter().filter(|column| column.needed).map(|column| column.names[0]).collect();
        if let (true, [first, second, ..]) = (most >= needed.len(), &grids[..]) {
            let message = format!("the sheets {} and {} could both be the {what}", first.name, second.name);
            return Err(Error::new(message, "save the one that you mean as a file of its own").in_file(path));
        }
        let grid = grids.into_iter().next().unwrap_or_default();
        let heading_row = headings(&grid, columns).0;
        let written: Vec<&str> = (0..grid.width()).map(|place| grid.at(heading_row, place)).collect();
        let refuse = |message: String, hint: String| Error::new(message, hint).in_file(path).on_line(heading_row + 1);
        let mut places = Vec::new();
        for column in columns {
            let name = column.names[0];
            let mut found = (0..written.len()).filter(|&place| column.is_headed(written[place]));
            let place = found.next();
            if found.next().is_some() {
                return Err(refuse(format!("two columns give `{name}`"), "rename or delete one of them".to_owned()));
            }
            let unknown = written.iter().copied().filter(|text| !columns.iter().any(|own| own.is_headed(text)));
            let alike = nearest(name, unknown)
                .filter(|text| strsim::damerau_levenshtein(&plain(text), &plain(name)) <= 1 + name.len() / 8);
            match (place, alike) {
                (None, Some(text)) if column.needed || name.len() > 4 => {
                    return Err(refuse(
                        format!("the {what} has a column `{text}`, but none headed `{name}`"),
                        format!("head it `{name}`, or give it a quite different name"),
                    ));
                }
                (None, _) if column.needed => {
                    return Err(refuse(
                        format!("the {what} has no column headed `{name}`"),
                        format!("it needs a row of headings with {}", and_list(&needed)),
                    ));
                }
                _ => places.push(place),
            }
        }
        let is_marked = is_workbook(&bytes) || encoding_rs::Encoding::for_bom(&bytes).is_some() || bytes.contains(&0);
        let is_code_page_guessed = !is_marked && str::from_utf8(&bytes).is_err();
        Ok(Self { path: path.to_owned(), columns, grid, heading_row, places, is_code_page_guessed })
    }

    /// The rows under the headings, but for empty ones, repeated headings and `#` comments.
    pub fn rows(&self) -> impl Iterator<Item = Record<'_>> {
        let is_data = |&row: &usize| {
            let cells = self
                .columns
                .iter()
                .zip(&self.places)
                .filter_map(|(column, place)| Some((column, self.grid.at(row, (*place)?))));
            let filled: Vec<_> = cells.filter(|cell| !cell.1.is_empty()).collect();
            let is_comment = filled.len() == 1 && self.columns.len() > 2 && self.grid.at(row, 0).starts_with('#');
            !is_comment && !filled.iter().all(|(column, text)| filled.len() > 1 && column.is_headed(text))
        };
        (self.heading_row + 1..self.grid.rows.len()).filter(is_data).map(|row| Record { records: self, row })
    }

    /// Refuses a list without rows.
    pub fn filled(self, what: &str) -> Result<Self, Error> {
        if self.rows().next().is_none() {
            return Err(
                Error::new(format!("the {what} has no rows"), "add them under the headings").in_file(&self.path)
            );
        }
        Ok(self)
    }

    /// Turns the times of these columns into seconds after the first midnight.
    pub fn clock(&self, columns: &[&str]) -> impl Fn(clock::Written) -> i32 + use<> {
        let cells = self.rows().flat_map(|record| columns.iter().map(move |column| record.text(column)));
        clock::after_midnight(&cells.filter_map(clock::parse).collect::<Vec<_>>())
    }

    fn place(&self, column: &str) -> Option<usize> {
        self.places[self.columns.iter().position(|own| own.names[0] == column)?]
    }
}

impl<'a> Record<'a> {
    /// Empty where there is no such column, or only a dash.
    pub fn text(self, column: &str) -> &'a str {
        let text = self.records.place(column).map_or("", |place| self.records.grid.shown(self.row, place));
        let text = text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"')).unwrap_or(text);
        if text.chars().all(|c| matches!(c, '-' | '–' | '—')) { "" } else { text }
    }

    pub fn needed(self, column: &str) -> Result<&'a str, Fault> {
        Some(self.text(column))
            .filter(|text| !text.is_empty())
            .ok_or_else(|| self.fault(column, format!("`{column}` is empty"), "fill it in"))
    }

    /// `units` may follow the number, which must lie in `range`.
    pub fn number(
        self,
        column: &str,
        units: &[&str],
        range: std::ops::RangeInclusive<f64>,
    ) -> Result<Option<f64>, Fault> {
        let text = self.text(column);
        let unit = units.first().map(|unit| format!(" {unit}")).unwrap_or_default();
        let hint = || format!("give `{column}` as a number from {} to {}{unit}", range.start(), range.end());
        match quantity::number(text, units) {
            _ if text.is_empty() => Ok(None),
            Ok(number) if range.contains(&number) => Ok(Some(number)),
            Ok(_) => Err(self.fault(column, format!("`{text}` cannot be right"), hint())),
            Err(message) => Err(self.fault(column, message, hint())),
        }
    }

    pub fn time(self, column: &str) -> Result<Option<clock::Written>, Fault> {
        let text = self.text(column);
        let refusal = || self.fault(column, format!("`{text}` is not a time"), "write it as 17:05 or 17:05:30");
        (!text.is_empty()).then(|| clock::parse(text).ok_or_else(refusal)).transpose()
    }

    /// As a spreadsheet numbers it.
    pub fn line(self) -> usize {
        self.row + 1
    }

    pub fn fault(self, column: &str, message: impl Into<String>, hint: impl Into<String>) -> Fault {
        let (records, message, hint) = (self.records, message.into(), hint.into());
        let place = records.place(column);
        let finding = Finding {
            file: Some(file_name(&records.path)),
            sheet: Some(records.grid.name.clone()).filter(|name| !name.is_empty()),
            row: Some(self.row - records.heading_row),
            column: place.map(|place| records.grid.at(records.heading_row, place).to_owned()),
            cell: place
                .map(|place| rust_xlsxwriter::utility::row_col_to_cell(self.row as u32, place.min(16_383) as u16)),
            ..Finding::error("", message.clone(), hint.clone())
        };
        Fault(Box::new((finding, Error::new(message, hint).in_file(&records.path).on_line(self.line()))))
    }
}
