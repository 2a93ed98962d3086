//! Reads a list with known columns, such as a timetable. It finds the headings, and then gives the cells of each row by
//! the name of their column.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::columns::{Column, is_foreign_unit, is_unit, named_by, plain};
use super::{Grid, Hidden, cell_name, clock, column_name, csv, decode, form, is_workbook, quantity, workbook};
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::{Finding, Severity};
use crate::common::typed_file::{file_name, read_bytes};
use crate::common::words::{and_list, nearest};

const MAX_BYTES: u64 = 64 << 20;
/// The headings are looked for in this many rows with text.
const MAX_HEADING_DEPTH: usize = 50;
/// A heading is taken for a misspelt name if it has one wrong letter, and one more for each so many letters.
const CHARS_PER_TYPO: usize = 8;
/// Many words are one letter away from a name this short, so an optional column is not looked for among them.
const MAX_SHORT_NAME: usize = 4;

pub struct Records {
    path: PathBuf,
    columns: &'static [Column],
    grid: Grid,
    heading_row: usize,
    /// This gives the column of the sheet for each of `columns`.
    places: Vec<Option<usize>>,
    data_rows: Vec<usize>,
    pub is_code_page_guessed: bool,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    records: &'a Records,
    row: usize,
}

/// Says what is wrong with one cell. Whoever reads the list decides whether that is a finding or an error that ends the
/// reading.
#[derive(Debug, Clone)]
pub struct RecordFault {
    finding: Box<Finding>,
    error: Box<Error>,
}

impl RecordFault {
    pub fn finding(self, severity: Severity, code: Code) -> Finding {
        Finding { severity, code: code.to_string(), ..*self.finding }
    }
}

impl From<RecordFault> for Error {
    fn from(fault: RecordFault) -> Self {
        *fault.error
    }
}

/// Returns the heading of a column. It may stand in the row above, if only its neighbours take two rows.
fn heading(grid: &Grid, row: usize, place: usize) -> &str {
    match grid.shown(row, place) {
        "" if row > 0 && grid.filled(row - 1).count() > 1 => grid.at(row - 1, place),
        text => text,
    }
}

/// Returns the columns of the sheet that may have a heading in `row`.
fn heading_places(grid: &Grid, row: usize) -> std::ops::Range<usize> {
    0..grid.rows.iter().take(row + 1).skip(row.saturating_sub(1)).map(Vec::len).max().unwrap_or(0)
}

/// Finds the row that names the most of `columns`, and the indices of those that it names.
fn headings(grid: &Grid, columns: &[Column]) -> (usize, BTreeSet<usize>) {
    let named_columns = |row: usize| -> BTreeSet<usize> {
        let texts = heading_places(grid, row).map(|place| heading(grid, row, place)).filter(|text| !text.is_empty());
        texts.filter_map(|text| named_by(columns, text).map(|(_, index)| index)).collect()
    };
    let rows = (0..grid.rows.len()).filter(|&row| grid.filled(row).next().is_some()).take(MAX_HEADING_DEPTH);
    rows.map(|row| (row, named_columns(row)))
        .min_by_key(|(_, named_columns)| Reverse(named_columns.len()))
        .unwrap_or_default()
}

/// Chooses the sheet that has the most of `columns`. Any other sheet that could be such a list gets a warning.
fn choose_sheet(
    grids: Vec<Grid>,
    file: &str,
    what: &str,
    columns: &[Column],
    findings: &mut Vec<Finding>,
) -> Result<Grid, Error> {
    let mut sheets: Vec<(BTreeSet<usize>, Grid)> =
        grids.into_iter().map(|grid| (headings(&grid, columns).1, grid)).collect();
    sheets.sort_by_key(|(named_columns, _)| Reverse(named_columns.len()));
    let is_list = |named_columns: &BTreeSet<usize>| {
        columns.iter().enumerate().all(|(index, column)| !column.needed || named_columns.contains(&index))
    };
    if let [(in_first, first), (in_second, second), ..] = &sheets[..]
        && in_first.len() == in_second.len()
        && is_list(in_second)
    {
        let message = format!("the sheets {} and {} could both be the {what}", first.name, second.name);
        return Err(Error::new(message, "hide the other, or save the one that you mean as a file of its own"));
    }
    for (index, (named_columns, grid)) in sheets.iter().enumerate() {
        findings.extend(grid.findings(file, index == 0));
        if index > 0 && is_list(named_columns) {
            let message = format!("the sheet {} is not read: the {what} is the sheet {}", grid.name, sheets[0].1.name);
            findings.push(grid.placed(file, Finding::warning(Code::SheetUnread, message, "put all rows on one sheet")));
        }
    }
    Ok(sheets.into_iter().next().unwrap_or_default().1)
}

impl Records {
    /// Reads a list. `what` names it in messages. `words` are names that it may hold, which tell its code page.
    /// Whatever the file has that is not read is added to `findings`.
    pub fn read(
        path: &Path,
        what: &str,
        columns: &'static [Column],
        words: impl FnOnce() -> Vec<String>,
        findings: &mut Vec<Finding>,
    ) -> Result<Self, Error> {
        let bytes = read_bytes(path, MAX_BYTES)?;
        let grids = if is_workbook(&bytes) {
            workbook(&bytes, Hidden::Skipped)
        } else {
            decode(&bytes, words).and_then(|text| Ok(vec![csv(&text, |grid| headings(&grid, columns).1.len())?]))
        };
        let grid = grids.and_then(|grids| choose_sheet(grids, &file_name(path), what, columns, findings));
        let grid = grid.map_err(|error| error.in_file(path))?;
        let is_marked = is_workbook(&bytes) || encoding_rs::Encoding::for_bom(&bytes).is_some() || bytes.contains(&0);
        let mut records = Self {
            path: path.to_owned(),
            columns,
            heading_row: headings(&grid, columns).0,
            grid,
            places: Vec::new(),
            data_rows: Vec::new(),
            is_code_page_guessed: !is_marked && str::from_utf8(&bytes).is_err(),
        };
        records.places = records.find_places(what)?;
        records.data_rows = records.find_data_rows(findings)?;
        for place in records.unread() {
            let message = format!("{} of the {what} is not read", records.title(place));
            let names: Vec<&str> = columns.iter().map(Column::name).collect();
            let hint = format!("if it counts, head it with one of: {}", names.join(", "));
            let column = Some(records.heading(place).to_owned()).filter(|text| !text.is_empty());
            findings.push(records.placed(Finding { column, ..Finding::warning(Code::ColumnUnread, message, hint) }));
        }
        Ok(records)
    }

    fn heading(&self, place: usize) -> &str {
        heading(&self.grid, self.heading_row, place)
    }

    fn title(&self, place: usize) -> String {
        match self.heading(place) {
            "" => format!("column {}, which has no heading,", column_name(place)),
            text => format!("the column `{}`", text.replace('\n', " ")),
        }
    }

    fn placed(&self, finding: Finding) -> Finding {
        self.grid.placed(&file_name(&self.path), finding)
    }

    fn refusal(&self, message: String, hint: impl Into<String>) -> Error {
        Error::new(message, hint).in_file(&self.path).on_line(self.heading_row + 1)
    }

    /// Finds the column of the sheet for each known column. Two rival headings, a misspelt heading or a missing column
    /// end the reading.
    fn find_places(&self, what: &str) -> Result<Vec<Option<usize>>, Error> {
        let written: Vec<_> = heading_places(&self.grid, self.heading_row)
            .filter(|&place| !self.heading(place).is_empty())
            // Nothing stands under the further cells of a heading that is merged with its data.
            .filter(|&place| {
                self.grid.anchor(self.heading_row, place).is_none_or(|(_, left)| left == place)
                    || self.grid.below(self.heading_row + 1, place).next().is_some()
            })
            .map(|place| (place, self.heading(place), named_by(self.columns, self.heading(place))))
            .collect();
        let place_of = |(index, column): (usize, &Column)| {
            let name = column.name();
            let fits = written.iter().filter_map(|&(place, text, named)| {
                named.filter(|&(_, named)| named == index).map(|(fit, _)| (fit, place, text))
            });
            let mut fits: Vec<_> = fits.collect();
            fits.sort_unstable();
            let unknown = written.iter().filter(|(.., named)| named.is_none()).map(|&(_, text, _)| text);
            let misspelt = nearest(name, unknown).filter(|text| {
                strsim::damerau_levenshtein(&plain(text), &plain(name)) <= 1 + name.len() / CHARS_PER_TYPO
            });
            match (&fits[..], misspelt) {
                ([(best_fit, _, first), (next_fit, _, second), ..], _) if best_fit == next_fit => Err(self.refusal(
                    format!("two columns give `{name}`: `{first}` and `{second}`"),
                    "rename or delete one of them",
                )),
                ([], Some(text)) if column.needed || name.len() > MAX_SHORT_NAME => Err(self.refusal(
                    format!("the {what} has a column `{text}`, but none headed `{name}`"),
                    format!("head it `{name}`, or give it a quite different name"),
                )),
                ([], _) if column.needed => {
                    let needed: Vec<&str> =
                        self.columns.iter().filter(|column| column.needed).map(Column::name).collect();
                    let hint = format!("it needs a visible row of headings with {}", and_list(&needed));
                    Err(self.refusal(format!("the {what} has no column headed `{name}`"), hint))
                }
                _ => Ok(fits.first().map(|&(_, place, _)| place)),
            }
        };
        self.columns.iter().enumerate().map(place_of).collect()
    }

    /// Returns the rows under the headings, without empty rows, units, repeated headings, notes and `#` comments.
    fn find_data_rows(&self, findings: &mut Vec<Finding>) -> Result<Vec<usize>, Error> {
        let (grid, mut rows) = (&self.grid, Vec::new());
        for row in self.heading_row + 1..grid.rows.len() {
            let cells =
                self.places.iter().enumerate().filter_map(|(index, place)| Some((index, grid.at(row, (*place)?))));
            let filled: Vec<(usize, &str)> = cells.filter(|(_, text)| !text.is_empty()).collect();
            let Some((_, first)) = grid.filled(row).next().filter(|_| !filled.is_empty()) else { continue };
            let is_heading =
                |&(index, text): &(usize, &str)| named_by(self.columns, text).is_some_and(|(_, named)| named == index);
            let is_bracketed = |text: &str| {
                text.starts_with(['(', '[']) && text.ends_with([')', ']']) && !text.contains(char::is_numeric)
            };
            let is_no_value = |text: &str| is_unit(text) || is_foreign_unit(text) || is_bracketed(text) || text == "-";
            if filled.iter().all(|(_, text)| is_no_value(text)) {
                if let Some((index, unit)) =
                    filled.iter().find(|&&(index, text)| is_foreign_unit(text) && self.is_measured(index, row))
                {
                    let message = format!("`{}` is given in {unit}", self.columns[*index].name());
                    return Err(self.refusal(message, "convert it to metres, km/h, m/s² or minutes").on_line(row + 1));
                }
                continue;
            }
            let is_struck_out =
                self.places[0].is_some_and(|place| grid.erased.contains(&(row, place))) && self.columns[0].needed;
            let is_comment = filled.len() == 1 && self.columns.len() > 2 && grid.at(row, 0).starts_with('#');
            let is_numbering = rows.is_empty() && form::is_numbering(grid.filled(row).map(|(_, text)| text));
            if is_struck_out || is_comment || is_numbering || (filled.len() > 1 && filled.iter().all(is_heading)) {
                continue;
            }
            let is_sentence = filled.len() == 1 && self.columns.len() > 2 && filled[0].1.contains(' ');
            let is_filled = |index: usize| filled.iter().any(|&(present, _)| present == index);
            let is_complete = (0..self.columns.len()).all(|index| !self.columns[index].needed || is_filled(index));
            let has_figures = filled.iter().filter(|(_, text)| text.starts_with(char::is_numeric)).count() > 1;
            if is_sentence || (form::is_label(first) && !(is_complete && has_figures)) {
                let message = format!("row {} is taken for a note, and is not read: `{first}`", row + 1);
                findings.push(self.placed(Finding::warning(
                    Code::RowUnread,
                    message,
                    "if it is data, fill in its cells",
                )));
                continue;
            }
            rows.push(row);
        }
        Ok(rows)
    }

    /// Whether a column has numbers below `row` that are no times of day.
    fn is_measured(&self, index: usize, row: usize) -> bool {
        let mut texts = self.places[index].into_iter().flat_map(|place| self.grid.below(row + 1, place));
        texts.any(|text| quantity::number(text, &[]).is_ok())
    }

    /// Returns the columns of the sheet that have data and are not read.
    fn unread(&self) -> BTreeSet<usize> {
        let used = self.data_rows.iter().flat_map(|&row| self.grid.filled(row).map(|(place, _)| place));
        used.filter(|&place| !self.places.contains(&Some(place))).collect()
    }

    /// Refuses a list that lacks one of these columns of times, while a column that is not read holds times.
    pub fn with_times(self, columns: &[&str]) -> Result<Self, Error> {
        let holds_times = |&place: &usize| {
            // Such a column may also have dashes, or words such as `pass`.
            let texts = self.data_rows.iter().map(|&row| self.grid.at(row, place));
            let texts = texts.filter(|text| text.contains(char::is_numeric));
            let (times, others): (Vec<&str>, Vec<&str>) =
                texts.partition(|text| text.contains([':', '.', ',']) && clock::parse(text).is_some());
            times.len() > others.len()
        };
        let missing = columns.iter().find(|column| self.place(column).is_none());
        match missing.zip(self.unread().into_iter().find(holds_times)) {
            Some((column, place)) => Err(self.refusal(
                format!("{} holds times, and no column is headed `{column}`", self.title(place)),
                format!("head it `{column}`; if it is something else, add an empty column `{column}`"),
            )),
            None => Ok(self),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Record<'_>> {
        self.data_rows.iter().map(|&row| Record { records: self, row })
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

    fn place(&self, column: &str) -> Option<usize> {
        self.places[self.columns.iter().position(|known| known.name() == column)?]
    }
}

impl<'a> Record<'a> {
    /// Returns the text of a cell. It is empty if there is no such column, or if the cell has only a dash.
    pub fn text(self, column: &str) -> &'a str {
        let text = self.records.place(column).map_or("", |place| self.records.grid.shown(self.row, place));
        let text = text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"')).unwrap_or(text);
        if text.chars().all(|c| matches!(c, '-' | '–' | '—')) { "" } else { text }
    }

    pub fn needed(self, column: &str) -> Result<&'a str, RecordFault> {
        Some(self.text(column))
            .filter(|text| !text.is_empty())
            .ok_or_else(|| self.fault(column, format!("`{column}` is empty"), "fill it in"))
    }

    /// Reads a number, which must lie in `range`. One of `units` may follow it.
    pub fn number(
        self,
        column: &str,
        units: &[&str],
        range: std::ops::RangeInclusive<f64>,
    ) -> Result<Option<f64>, RecordFault> {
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

    /// Returns the number of the row as a spreadsheet shows it.
    pub fn line(self) -> usize {
        self.row + 1
    }

    pub fn fault(self, column: &str, message: impl Into<String>, hint: impl Into<String>) -> RecordFault {
        let (records, message, hint) = (self.records, message.into(), hint.into());
        let place = records.place(column);
        let finding = Finding {
            row: Some(self.row - records.heading_row),
            column: place.map(|place| records.heading(place).to_owned()),
            cell: place.map(|place| cell_name((self.row, place))),
            // `RecordFault::finding` gives it its real code.
            ..Finding::error(Code::RowUnread, message.clone(), hint.clone())
        };
        let error = Error::new(message, hint).in_file(&records.path).on_line(self.line());
        RecordFault { finding: Box::new(records.placed(finding)), error: Box::new(error) }
    }
}
