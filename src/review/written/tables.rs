//! Finds the tables on a sheet, one under the other or side by side.

use std::ops::Range;

use super::headings::{ColumnBand, TableHeader, has, is_table};
use super::lexicon::Lexicon;
use super::terms::Names;
use super::{Grid, Heading};
use crate::project::columns::Field;
use crate::rules::sheets::Rows;

/// Units, column numbers, an empty row and the title of a group may stand between the headings and the first route.
const ROWS_BEFORE_ROUTES: usize = 6;

/// A table, with the part of the sheet that belongs to it.
pub struct TableArea {
    pub header: TableHeader,
    pub columns: Range<usize>,
    /// The first row that no longer belongs to it.
    pub end: usize,
    /// The rows in which its headings stand again, as at the top of each page.
    pub repeats: Vec<Range<usize>>,
}

fn intersect(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start < b.end && b.start < a.end
}

/// Where a second table begins beside the one that begins at `start`. It repeats a heading that names the routes.
fn second_table(columns: &[Heading], start: usize) -> Option<usize> {
    let is_key = |at: &usize| matches!(columns[*at].field, Some(Field::Route | Field::Start | Field::End));
    let first = (start..columns.len()).find(|&at| !columns[at].text.is_empty())?;
    let key = (first..columns.len()).find(is_key)?;
    (key + 1..columns.len()).filter(is_key).find_map(|again| {
        let gap = (key + 1..again).rfind(|&at| columns[at].text.is_empty());
        let repeat = (columns[again].text == columns[key].text).then_some(again - (key - first));
        gap.or(repeat).filter(|&cut| is_table(&columns[first..cut]) && is_table(&columns[cut..]))
    })
}

/// The columns from the first to the last heading that is understood, with the headings that adjoin them.
fn extent(columns: &[Heading]) -> Range<usize> {
    let is_known = |heading: &Heading| heading.field.is_some();
    let (first, last) =
        (columns.iter().position(is_known).unwrap_or(0), columns.iter().rposition(is_known).unwrap_or(0));
    let is_blank = |at: &usize| columns[*at].text.is_empty();
    (0..first).rfind(is_blank).map_or(0, |blank| blank + 1)
        ..(last..columns.len()).find(is_blank).unwrap_or(columns.len())
}

pub struct TableSearch<'a> {
    pub grid: &'a Grid,
    pub lexicon: &'a Lexicon,
    pub names: &'a Names,
}

impl<'a> TableSearch<'a> {
    fn band(&self, columns: Range<usize>) -> ColumnBand<'a> {
        ColumnBand { grid: self.grid, columns, lexicon: self.lexicon, names: self.names }
    }

    /// The tables whose headings take in `row`, within these columns.
    fn beginning_at(&self, row: usize, top: usize, columns: Range<usize>) -> Vec<TableArea> {
        let Some(whole) = self.band(columns.clone()).header_at(row, top) else { return Vec::new() };
        let starts: Vec<usize> =
            std::iter::successors(Some(columns.start), |&start| second_table(&whole.columns, start)).collect();
        let ends = starts.iter().skip(1).copied().chain([columns.end]);
        let headers: Vec<TableHeader> = match starts.len() {
            1 => vec![whole],
            _ => {
                starts.iter().zip(ends).filter_map(|(&start, end)| self.band(start..end).header_at(row, top)).collect()
            }
        };
        let area = |header: TableHeader| TableArea {
            columns: extent(&header.columns),
            header,
            end: self.grid.rows.len(),
            repeats: Vec::new(),
        };
        headers.into_iter().map(area).collect()
    }

    /// Whether one of `rows` names a route in the columns that are headed for that.
    fn names_route(&self, table: &TableArea, mut rows: Range<usize>) -> bool {
        let (names, columns) = (self.names, &table.header.columns);
        // A table without ends may refer to the routes of another by their numbers.
        let has_ends = has(columns, Field::Start);
        rows.any(|row| {
            self.grid.filled(row).any(|(at, text)| match columns.get(at).and_then(|heading| heading.field) {
                Some(Field::Start) => names.stops.has(text),
                Some(Field::Route) => {
                    names.ends_in(text).is_some_and(|(start, _)| names.stops.has(start))
                        || table.header.named.contains_key(text)
                }
                field => !has_ends && field.is_some_and(Field::is_list) && names.is_list(text),
            })
        })
    }

    fn has_routes(&self, table: &TableArea) -> bool {
        let first = table.header.rows.end;
        self.names_route(table, first..table.end.min(first + ROWS_BEFORE_ROUTES))
    }

    /// The tables, and the kind of lockplan's sheet that this is if it has none.
    pub fn tables(&self) -> (Vec<TableArea>, Option<Rows>) {
        let (mut tables, mut other, width): (Vec<TableArea>, _, _) = (Vec::new(), None, self.grid.width());
        for row in (0..self.grid.rows.len()).filter(|&row| self.grid.filled(row).next().is_some()) {
            if tables.is_empty()
                && let Some(kind) = self.lexicon.other_sheet(self.grid.filled(row).map(|(_, text)| text))
            {
                other = Some(kind);
                continue;
            }
            // The rows of another kind of sheet are its data, unless they have several headings of routes.
            let meanings = self.grid.filled(row).filter_map(|(_, text)| self.lexicon.meaning(text));
            if other.is_some() && tables.is_empty() && meanings.filter(|&(field, _)| field != Field::Ignore).count() < 2
            {
                continue;
            }
            for band in self.bands(&tables, row, width) {
                let above = tables.iter().filter(|table| intersect(&table.columns, &band));
                let top = above.map(|table| table.repeats.last().unwrap_or(&table.header.rows).end).max().unwrap_or(0);
                if row < top {
                    continue;
                }
                for table in self.beginning_at(row, top, band) {
                    // A title block may have headings too, but no routes stand under them.
                    let is_first = tables.is_empty() && other.is_none();
                    if is_first || self.has_routes(&table) || tables.iter().any(|earlier| is_alike(earlier, &table)) {
                        add(&mut tables, table);
                    }
                }
            }
        }
        let is_filled = |table: &TableArea| self.names_route(table, table.header.rows.end..table.end);
        if tables.iter().any(is_filled) {
            tables.retain(|table| is_filled(table) || table.end == self.grid.rows.len());
        }
        widen(&mut tables, width);
        (tables, other)
    }

    /// The ranges of columns in which to look for headings in `row`. That is the whole width, unless a table is using
    /// the row. Then each table is searched apart, and so is the room between them.
    fn bands(&self, tables: &[TableArea], row: usize, width: usize) -> Vec<Range<usize>> {
        let open = || tables.iter().filter(|table| table.end > row);
        let is_busy =
            open().any(|table| table.header.rows.contains(&row) || self.band(table.columns.clone()).is_data(row));
        let borders = open().filter(|_| is_busy).flat_map(|table| [table.columns.start, table.columns.end]);
        let mut borders: Vec<usize> = borders.chain([0, width]).collect();
        borders.sort_unstable();
        borders.dedup();
        borders.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }
}

/// Whether two tables have the same headings in the same columns.
fn is_alike(a: &TableArea, b: &TableArea) -> bool {
    let meanings = |table: &TableArea| -> Vec<_> {
        let columns = table.header.columns[table.columns.clone()].iter();
        columns.map(|heading| (heading.field, heading.text.to_lowercase())).collect()
    };
    a.columns == b.columns && meanings(a) == meanings(b)
}

/// Adds a table, and ends any earlier one in its columns there. If the new one only repeats the headings of an earlier
/// one, that goes on instead.
fn add(tables: &mut Vec<TableArea>, new: TableArea) {
    let start = new.header.rows.start;
    for table in tables.iter_mut().filter(|table| table.end > start && intersect(&table.columns, &new.columns)) {
        if is_alike(table, &new) {
            return table.repeats.push(new.header.rows);
        }
        table.end = start;
    }
    tables.push(new);
}

/// Gives each table the columns beside it that no other has, so that what they hold is accounted for.
fn widen(tables: &mut [TableArea], width: usize) {
    for index in 0..tables.len() {
        let (rows, columns) = (tables[index].header.rows.start..tables[index].end, tables[index].columns.clone());
        let beside = || {
            tables
                .iter()
                .filter(|table| intersect(&(table.header.rows.start..table.end), &rows))
                .map(|table| &table.columns)
        };
        let left = beside().map(|others| others.end).filter(|&end| end <= columns.start).max().unwrap_or(0);
        let right = beside().map(|others| others.start).filter(|&start| start >= columns.end).min().unwrap_or(width);
        let table = &mut tables[index];
        table.columns = left..right;
        table.header.columns.resize_with(right, Heading::default);
        table.header.columns[..left].fill_with(Heading::default);
    }
}
