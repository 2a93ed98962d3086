//! Finds the rows of headings of one table, and reads each heading.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use super::lexicon::{Certainty, Lexicon};
use super::terms::{Names, lie_of};
use super::wording::{Wording, plain};
use super::{Grid, Heading};
use crate::common::sets::HashMap;
use crate::document::form;
use crate::project::columns::Field;

/// Headings take at most this many rows: a group, a group within it and the heading itself.
const MAX_HEADER_ROWS: usize = 3;
/// A mark, such as `X` or `(+)`, has at most this many letters.
const LONGEST_MARK: usize = 3;
/// Fewer of the pack's headings than this may be just the upper row of a user's.
const MIN_PACK_HEADINGS: usize = 3;

/// The rows of headings of one table.
#[derive(Debug, Clone)]
pub struct TableHeader {
    pub rows: Range<usize>,
    /// One for each column of the grid up to the last one of the table. Those before the table are empty.
    pub columns: Vec<Heading>,
    /// The columns that are headed by the name of points, a section or a route.
    pub named: HashMap<String, usize>,
}

pub fn has(columns: &[Heading], field: Field) -> bool {
    columns.iter().any(|heading| heading.field == Some(field))
}

/// Whether the columns say which route a row is about, and something of it.
pub fn is_table(columns: &[Heading]) -> bool {
    let says_something = columns.iter().any(|heading| heading.field.is_some_and(Field::is_judged));
    (has(columns, Field::Start) && has(columns, Field::End)) || (has(columns, Field::Route) && says_something)
}

/// Some columns of a grid, in which headings are looked for.
pub struct ColumnBand<'a> {
    pub grid: &'a Grid,
    pub columns: Range<usize>,
    pub lexicon: &'a Lexicon,
    pub names: &'a Names,
}

impl ColumnBand<'_> {
    pub fn filled(&self, row: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.grid.filled(row).filter(|(column, _)| self.columns.contains(column))
    }

    /// Whether the row names a signal or a route, as no row of ordinary headings does.
    pub fn is_data(&self, row: usize) -> bool {
        let is_end =
            |text: &str| self.names.ends.has(text) && lie_of(text).is_none() && self.lexicon.meaning(text).is_none();
        self.filled(row).any(|(_, text)| is_end(text) || self.names.ends_in(text).is_some())
    }

    /// The texts of a column's heading from the top down. Without merged cells, a group goes on over the blanks beside
    /// it.
    fn heading_parts(&self, rows: &Range<usize>, column: usize) -> Vec<&str> {
        let grid = self.grid;
        let is_headed_below =
            |row: usize, column: usize| (row + 1..rows.end).any(|below| !grid.shown(below, column).is_empty());
        let part = |row: usize| {
            let is_merged = grid.merged.iter().any(|&[(top, left), (_, right)]| top == row && left < right);
            let mut leftward = (self.columns.start..=column).rev().take_while(|&left| {
                left == column || (!is_merged && is_headed_below(row, left) && is_headed_below(row, column))
            });
            let source_column =
                leftward.find(|&left| (rows.start..=row).any(|above| !grid.shown(above, left).is_empty()))?;
            let text = grid.shown(row, source_column);
            // A group of points does not take in a heading that means something by itself.
            let lowest = grid.shown(rows.end - 1, column);
            let stands_alone = source_column < column && self.is_apart(text, lowest);
            Some(text).filter(|text| !text.is_empty() && !stands_alone)
        };
        let mut parts: Vec<&str> = rows.clone().filter_map(part).collect();
        parts.dedup();
        parts
    }

    /// Whether `group` is about the points of a route and `heading` about something else, so that it cannot belong to
    /// the group.
    fn is_apart(&self, group: &str, heading: &str) -> bool {
        let field = |text: &str| self.lexicon.meaning(text).map(|(field, _)| field);
        let is_of_way = |field: Field| (Field::Points..=Field::PointsLie).contains(&field);
        field(group).is_some_and(is_of_way) && field(heading).is_some_and(|field| !is_of_way(field))
    }

    fn heading(&self, rows: &Range<usize>, column: usize) -> Heading {
        let parts = self.heading_parts(rows, column);
        let (text, lexicon) = (parts.join(" ").replace('\n', " "), self.lexicon);
        let lowest = parts.last().and_then(|part| lexicon.meaning(part));
        // The ends of a route are the same under any group. Other columns may be changed by a group that is not
        // understood.
        let alone = lowest
            .filter(|(field, _)| field.is_identity() || !field.is_judged())
            .map(|(field, _)| (field, Certainty::Loose));
        let of_project = lowest.filter(|&(_, certainty)| certainty == Certainty::OfProject);
        let whole = lexicon.meaning(&text);
        let meaning =
            whole.filter(|&(_, certainty)| certainty == Certainty::OfProject).or(of_project).or(whole).or(alone);
        Heading {
            text,
            field: meaning.map(|(field, _)| field),
            certainty: meaning.map(|(_, certainty)| certainty).unwrap_or_default(),
        }
    }

    /// Finds the columns that are each about one element or route, which their heading in the row `last` names, and
    /// gives them their field.
    fn named_columns(&self, last: usize, columns: &mut [Heading]) -> HashMap<String, usize> {
        let grid = self.grid;
        let first = self.filled(last + 1).next().map_or(self.columns.start, |(column, _)| column);
        let routes: BTreeSet<&str> = grid.below(last + 1, first).collect();
        let across = self.filled(last).filter(|&(column, _)| column > first);
        // A row of a list of conflicts has routes across too, but begins with one.
        let corner = grid.at(last, first);
        let has_marks = self.filled(last + 1).skip(1).all(|(_, text)| text.chars().count() <= LONGEST_MARK);
        let is_matrix = has_marks
            && !self.names.ends.has(corner)
            && self.names.ends_in(corner).is_none()
            && !corner.contains(|c: char| c.is_ascii_digit())
            && across.clone().filter(|(_, text)| routes.contains(text)).count() * 2 > across.count().max(1);
        let mut named = HashMap::default();
        for (at, heading) in columns.iter_mut().enumerate().skip(self.columns.start) {
            let name = grid.at(last, at);
            let is_marks = || {
                let rows = (last + 1..grid.rows.len()).take_while(|&row| self.filled(row).count() > 1);
                let mut marks = rows.map(|row| grid.at(row, at));
                marks.all(|mark| mark.chars().count() <= LONGEST_MARK || lie_of(mark).is_some() || mark == name)
            };
            let may_change = heading.certainty != Certainty::OfProject;
            let field = match heading.field {
                _ if is_matrix && at == first => Field::Route,
                _ if name.is_empty() || at < first => continue,
                _ if is_matrix && (routes.contains(name) || heading.field.is_none()) => Field::Conflicts,
                field @ (None | Some(Field::Points | Field::PointsLie | Field::Flank | Field::FlankPoints))
                    if may_change && self.names.points.has(name) && is_marks() =>
                {
                    field.filter(|&field| field != Field::PointsLie).unwrap_or(Field::Points)
                }
                None | Some(Field::Sections) if self.names.sections.has(name) && is_marks() => Field::Sections,
                _ => continue,
            };
            (heading.field, heading.certainty) = (Some(field), Certainty::Worded);
            let spelt = self.names.points.find(name).or_else(|| self.names.sections.find(name)).filter(|_| !is_matrix);
            named.extend((field != Field::Route).then(|| (spelt.unwrap_or(name).to_owned(), at)));
        }
        named
    }

    fn header(&self, rows: Range<usize>) -> Option<TableHeader> {
        let heading =
            |column| if self.columns.contains(&column) { self.heading(&rows, column) } else { Heading::default() };
        let mut columns: Vec<Heading> = (0..self.columns.end).map(heading).collect();
        let named = self.named_columns(rows.end - 1, &mut columns);
        for field in [Field::Start, Field::End] {
            let is_lacking = !has(&columns, field);
            let may_be =
                |heading: &&mut Heading| heading.field.is_none() && Wording::of(&plain(&heading.text)).may_be(field);
            if is_lacking && let Some(heading) = columns.iter_mut().find(may_be) {
                heading.field = Some(field);
            }
        }
        let is_matrix = named.values().any(|&at| columns[at].field == Some(Field::Conflicts));
        let holds_data = rows.clone().any(|row| self.is_data(row));
        (is_table(&columns) && (is_matrix || !holds_data)).then_some(TableHeader { rows, columns, named })
    }

    /// A title stands alone in its row, at the left of the table or merged over all of it.
    fn is_title(&self, row: usize, below: usize) -> bool {
        let left = self.filled(below).next().map_or(0, |(column, _)| column);
        let mut cells = self.filled(row);
        cells.next().is_none_or(|(column, _)| column <= left && cells.next().is_none())
    }

    /// The headings that take in `row`, if there are any. None of them stand above `top`.
    pub fn header_at(&self, row: usize, top: usize) -> Option<TableHeader> {
        let grid = self.grid;
        let cells = self.filled(row);
        let (count, is_data) = (cells.clone().count(), self.is_data(row));
        // The routes of a matrix stand in the same order across and down.
        let begins_matrix = self.filled(row + 1).next().is_some_and(|(column, id)| grid.at(row, column + 1) == id);
        if begins_matrix
            && count > 1
            && let Some(matrix) = self.header(row..row + 1)
        {
            return Some(matrix);
        }
        if is_data || count < 2 || cells.clone().all(|(_, text)| self.lexicon.meaning(text).is_none()) {
            return self.header(row..row + 1).filter(|_| count > 1 && row == top);
        }
        // A full row of the pack's headings needs no help from the rows around it.
        let distinct: BTreeSet<&str> = cells.clone().map(|(_, text)| text).collect();
        let is_of_pack =
            distinct.len() == count && distinct.iter().all(|text| !self.lexicon.pack_columns(text).is_empty());
        let is_full = self.filled(row + 1).all(|(column, _)| !grid.at(row, column).is_empty());
        let is_grouped = row > top
            && self
                .filled(row - 1)
                .skip(1)
                .any(|(_, text)| self.lexicon.meaning(text).is_some_and(|(_, certainty)| certainty > Certainty::Loose));
        let highest_start = if is_of_pack && is_full && count >= MIN_PACK_HEADINGS && !is_grouped {
            row
        } else {
            row.saturating_sub(MAX_HEADER_ROWS - 1).max(top)
        };
        let ranges = (highest_start..=row)
            .flat_map(|start| (row + 1..=(start + MAX_HEADER_ROWS).min(grid.rows.len())).map(move |end| start..end));
        let are_all_headings = |rows: &Range<usize>| {
            (rows.start..row).all(|above| !self.is_title(above, row))
                && (row + 1..rows.end).all(|below| self.goes_on_with_headings(below))
        };
        // The best reading understands the most distinct columns. Then it reaches lowest, repeats fewest fields and
        // starts lowest.
        let merit = |header: &TableHeader| {
            let fields = header.columns.iter().filter_map(|heading| heading.field);
            let fields: Vec<Field> = fields.filter(|&field| field != Field::Ignore).collect();
            let distinct = fields.iter().collect::<BTreeSet<_>>().len();
            (distinct + header.named.len(), header.rows.end, Reverse(fields.len() - distinct), header.rows.start)
        };
        ranges.filter(are_all_headings).filter_map(|rows| self.header(rows)).max_by_key(merit)
    }

    /// Whether a row under headings has further headings, lies, names of columns or units, rather than a route.
    fn goes_on_with_headings(&self, row: usize) -> bool {
        let cells = || self.filled(row).map(|(_, text)| text);
        let is_name = |text: &str| self.names.points.has(text) || self.names.sections.has(text);
        let is_heading = |text: &str| {
            self.lexicon
                .meaning(text)
                .is_some_and(|(field, certainty)| certainty > Certainty::Loose || field.is_identity())
                || form::is_unit(text)
        };
        let has_both_lies = cells().filter_map(lie_of).collect::<BTreeSet<_>>().len() > 1;
        let first = self.filled(row - 1).next().map_or(0, |(column, _)| column);
        let is_keyless = self.grid.at(row, first).is_empty();
        let is_names = cells().count() > 1 && cells().all(is_name) && is_keyless && !form::is_numbering(cells());
        !self.is_data(row) && (is_names || (has_both_lies && is_keyless) || cells().any(is_heading))
    }
}
