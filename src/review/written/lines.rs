//! Tells the rows of a table that are about routes from its notes, signatures and column numbers.

use std::ops::Range;

use super::Sheet;
use super::terms::Names;
use crate::document::form;
use crate::project::columns::Field;

/// What a row of the grid is to its table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LineKind {
    Route,
    /// It names no route, and goes on with the row above.
    Continuation,
    /// It gives only the start signal of the rows below.
    Group,
    /// Its route is struck through or hidden.
    Deleted,
    Note,
    /// It lists elements, but for no route that can be told.
    Stray,
}

/// The name of a signal is short, or has capitals or digits. This many small letters make a word of it.
const MIN_SMALL_LETTERS: usize = 3;

fn is_word(text: &str) -> bool {
    text.chars().filter(|c| c.is_lowercase()).count() >= MIN_SMALL_LETTERS && !text.contains(char::is_numeric)
}

/// One row of a table's grid.
struct SheetLine<'a> {
    sheet: &'a Sheet,
    names: &'a Names,
    line: usize,
}

impl SheetLine<'_> {
    /// The cells in the columns that have a meaning.
    fn cells(&self) -> impl Iterator<Item = (Field, &str)> + Clone {
        let field = |at: usize| self.sheet.columns.get(at)?.field.filter(|&field| field != Field::Ignore);
        self.sheet.grid.filled(self.line).filter_map(move |(at, text)| Some((field(at)?, text)))
    }

    /// The cells that say which route is meant.
    fn keys(&self) -> impl Iterator<Item = (Field, &str)> + Clone {
        self.cells().filter(|(field, _)| field.is_key())
    }

    fn names_route(&self) -> bool {
        let is_in_matrix = |id: &str| {
            self.sheet.named.get(id).is_some_and(|&at| self.sheet.columns[at].field == Some(Field::Conflicts))
        };
        self.keys().any(|(field, text)| match field {
            Field::Route => self.names.ends_in(text).is_some() || is_in_matrix(text),
            _ => self.names.ends.has(text),
        })
    }

    fn has_unknown_end(&self) -> bool {
        self.keys().any(|(field, text)| field != Field::Route && !self.names.ends.has(text))
    }

    /// Whether a cell holds nothing but the names of elements or routes.
    fn lists_elements(&self) -> bool {
        self.cells().any(|(field, text)| field.is_judged() && !field.is_figure() && self.names.is_list(text))
    }

    fn key_columns(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.sheet.columns.len()).filter(|&at| self.sheet.columns[at].field.is_some_and(Field::is_key))
    }

    fn is_deleted(&self) -> bool {
        let mut erased = self.sheet.grid.erased.range((self.line, 0)..(self.line + 1, 0));
        erased.any(|&(_, at)| self.sheet.columns.get(at).and_then(|heading| heading.field).is_some_and(Field::is_key))
    }

    /// Whether it lies in a merged cell that names the route of a row above.
    fn is_spanned(&self) -> bool {
        let is_start = |at: &usize| self.sheet.columns[*at].field == Some(Field::Start);
        self.key_columns()
            .filter(|at| !is_start(at))
            .any(|at| self.sheet.grid.anchor(self.line, at).is_some_and(|(top, _)| top < self.line))
    }

    /// Whether the row has column numbers or units, such as stand directly under the headings.
    fn goes_with_headings(&self) -> bool {
        let texts = || self.sheet.grid.filled(self.line).map(|(_, text)| text);
        let is_label = |text: &str| form::is_column_number(text) || text.starts_with(['(', '[']) || form::is_unit(text);
        form::is_numbering(texts()) || (!self.names_route() && texts().all(is_label) && !self.is_numbered_route())
    }

    /// On a sheet that refers to the routes of another, a number may be all that names one.
    fn is_numbered_route(&self) -> bool {
        self.key_columns().count() == 1 && self.keys().count() == 1 && self.lists_elements()
    }

    fn is_prose(&self, text: &str) -> bool {
        (text.contains([' ', ':']) || text.contains("___")) && !self.names.is_list(text)
    }

    /// Whether it has a word such as `Checked` or `Date`.
    fn is_labelled(&self) -> bool {
        let first = self.sheet.grid.filled(self.line).next();
        first.is_some_and(|(_, text)| form::is_label(text)) || self.cells().any(|(_, text)| form::is_label(text))
    }

    /// Whether a row that fills a column for the route is part of the form. One that is merely misspelt must not be.
    fn is_part_of_form(&self, (field, first): (Field, &str), follows_note: bool) -> bool {
        let has_prose_end = self.keys().any(|(field, text)| field != Field::Route && self.is_prose(text));
        if self.names_route() {
            // The revision of a sheet is often a letter that is also the name of a signal.
            return !self.lists_elements()
                && self.has_unknown_end()
                && (follows_note || has_prose_end || form::is_label(first));
        }
        if form::is_label(first) || (follows_note && field == Field::Start) {
            return true;
        }
        let (count, keys) = (self.cells().count(), self.keys().count());
        let is_sparse = count == 1 || (keys == count && keys < self.key_columns().count());
        let is_worded = has_prose_end || self.is_labelled() || (field == Field::Start && is_word(first));
        !self.lists_elements() && (follows_note || is_sparse || is_worded)
    }

    /// Decides what the row is. `above` is the kind of the row directly above, unless that is empty.
    fn kind(&self, above: Option<LineKind>) -> LineKind {
        let count = self.cells().count();
        let follows_route = matches!(above, Some(LineKind::Route | LineKind::Continuation)) || self.is_spanned();
        match self.keys().next() {
            _ if self.is_deleted() => LineKind::Deleted,
            Some((Field::Start, start)) if count == 1 && self.names.ends.has(start) => LineKind::Group,
            Some(first) if self.is_part_of_form(first, above == Some(LineKind::Note)) => LineKind::Note,
            Some(_) => LineKind::Route,
            None if self.lists_elements() && follows_route => LineKind::Continuation,
            None if self.lists_elements() => LineKind::Stray,
            None if above == Some(LineKind::Deleted) => LineKind::Deleted,
            None if self.is_labelled() || !follows_route => LineKind::Note,
            None if count == 1 && self.cells().all(|(_, text)| self.is_prose(text)) && !self.has_free_text() => {
                LineKind::Note
            }
            None => LineKind::Continuation,
        }
    }

    /// Whether it fills a column whose cells are phrases.
    fn has_free_text(&self) -> bool {
        self.cells().any(|(field, _)| {
            matches!(field, Field::FlankAlternatives | Field::Aspects | Field::Overlaps | Field::ReleaseOrder)
        })
    }
}

/// Each row under the headings that has any text, with its kind. `repeats` are the rows that repeat the headings.
pub fn classify(sheet: &Sheet, repeats: &[Range<usize>], names: &Names) -> Vec<(usize, LineKind)> {
    let (mut kinds, mut above, mut is_under_headings) = (Vec::new(), None, true);
    for line in sheet.header.end..sheet.grid.rows.len() {
        let row = SheetLine { sheet, names, line };
        if repeats.iter().any(|rows| rows.contains(&line)) {
            is_under_headings = true;
        } else if sheet.grid.filled(line).next().is_none() && !row.is_deleted() {
            // A list goes on past a part of it that is hidden or struck through.
            above = above.filter(|_| sheet.grid.erased.range((line, 0)..(line + 1, 0)).next().is_some());
        } else if row.cells().next().is_none() && !row.is_deleted() && above.is_some_and(|kind| kind != LineKind::Note)
        {
            kinds.push((line, LineKind::Continuation));
        } else if !(std::mem::take(&mut is_under_headings) && row.goes_with_headings() && !row.is_deleted()) {
            let kind = row.kind(above);
            kinds.push((line, kind));
            above = Some(kind);
        } else {
            is_under_headings = true;
        }
    }
    kinds
}
