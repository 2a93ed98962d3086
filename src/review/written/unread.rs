//! Tells the user what a file holds besides the columns and rows that are judged.

use std::collections::BTreeSet;

use super::lines::LineKind;
use super::terms::{Names, Vocabulary};
use super::{Grid, Sheet, TableReader, WrittenTable};
use crate::common::code::Code;
use crate::common::finding::{Finding, Severity};
use crate::common::words::{and_list, counted, short_list};
use crate::document::{cell_name, column_name};

/// A message names this many rows, and counts the rest.
const NAMED_ROWS: usize = 8;
const UNKNOWN_COLUMN_HINT: &str =
    "head it in the usual words, or say under [columns] in the project file what it holds";

/// A part of the way that a table does not give for some of its routes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum WayPart {
    Points,
    PointsNormal,
    PointsReverse,
    Sections,
}

impl WayPart {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Points => "points",
            Self::PointsNormal => "normal points",
            Self::PointsReverse => "reverse points",
            Self::Sections => "sections",
        }
    }

    fn names(self, names: &Names) -> &Vocabulary {
        if self == Self::Sections { &names.sections } else { &names.points }
    }
}

/// Whether a row names a route and lists points or sections, as the rows of a control table do.
fn is_like_route(grid: &Grid, row: usize, names: &Names) -> bool {
    let texts = || grid.filled(row).map(|(_, text)| text);
    let has_route =
        texts().filter(|text| names.ends.has(text)).count() > 1 || texts().any(|text| names.ends_in(text).is_some());

    has_route && texts().any(|text| names.lists_way(text) && !names.ends.has(text))
}

impl TableReader<'_> {
    /// The rows of `rest`, which belong to no table, that look like routes.
    pub(super) fn routes_outside_tables(&self, rest: &Grid) -> Option<Finding> {
        let rows = (0..rest.rows.len()).filter(|&row| is_like_route(rest, row, self.names));
        let rows: Vec<String> = rows.map(|row| (row + 1).to_string()).collect();
        let message = format!(
            "{} like a route, but no headings above were understood: {}",
            counted(rows.len(), "row") + if rows.len() == 1 { " looks" } else { " look" },
            short_list(&rows, NAMED_ROWS)
        );
        let hint = "put the headings above them, say under [columns] in the project file what they mean, or hide what does not count";
        (!rows.is_empty()).then(|| Finding::error(Code::RowUnread, message, hint))
    }

    /// Whether lockplan wrote this note under its table.
    fn is_lockplans_note(&self, text: &str) -> bool {
        let words = |key: &str| self.rules.words.all(key).map(|(_, word)| word).collect::<Vec<_>>();
        words("suppressed").iter().any(|word| text.starts_with(word))
            || words("left_out").iter().any(|word| text.ends_with(word))
    }

    /// A finding on a row that is not judged. A note gets one only if it speaks of points or sections, since it may
    /// then change what a row means.
    pub(super) fn unread_row(&self, sheet: &Sheet, line: usize, kind: LineKind) -> Option<Finding> {
        let (at, _) = sheet.grid.filled(line).next()?;
        let text = sheet.grid.filled(line).map(|(_, text)| text).collect::<Vec<_>>().join(" ").replace('\n', " ");
        let is_element = |word: &str| {
            let word = word.trim_matches(|c: char| !c.is_alphanumeric());
            let is_known = self.names.points.find(word).or_else(|| self.names.sections.find(word)) == Some(word);
            is_known && word.len() > 1 && word.contains(char::is_alphabetic)
        };
        let finding = match kind {
            LineKind::Stray => Finding::error(
                Code::RowUnread,
                format!("row {} lists `{text}`, but for no route", line + 1),
                "name its route, or move it into the cells of that route",
            ),
            LineKind::Note if text.split_whitespace().any(is_element) && !self.is_lockplans_note(&text) => {
                Finding::warning(
                    Code::RowUnread,
                    format!("row {} is taken for a note, and is not judged: `{text}`", line + 1),
                    "write whatever counts into the cells of the routes",
                )
            }
            _ => return None,
        };
        Some(Finding { cell: Some(cell_name((line, at))), ..finding })
    }
}

impl WrittenTable {
    /// A finding on each column that is not understood. It is an error if the column may hold one of `unjudged`.
    pub fn unknown_columns(&self, unjudged: &BTreeSet<WayPart>, names: &Names) -> Vec<Finding> {
        let columns =
            self.sheets.iter().flat_map(|sheet| sheet.columns.iter().enumerate().map(move |column| (sheet, column)));
        let finding = |(sheet, (at, heading)): (&Sheet, (usize, &super::Heading))| {
            let texts = || sheet.texts(at);
            let holds = |part: &WayPart| {
                let (known, lowest) = (part.names(names), sheet.grid.at(sheet.header.end.max(1) - 1, at));
                known.has(lowest) || texts().any(|text| names.count_in(text, known) > 0)
            };
            if heading.field.is_some() || (heading.text.is_empty() && texts().next().is_none()) {
                return None;
            }
            let title = match heading.text.as_str() {
                "" => format!("column {} has no heading", column_name(at)),
                text => format!("the column `{text}` is not understood"),
            };
            let nouns =
                |parts: &mut dyn Iterator<Item = WayPart>| parts.filter(holds).map(WayPart::noun).collect::<Vec<_>>();
            let (lacking, held) =
                (nouns(&mut unjudged.iter().copied()), nouns(&mut [WayPart::Points, WayPart::Sections].into_iter()));
            let (severity, message) = match (lacking.is_empty(), held.is_empty()) {
                (false, _) => {
                    (Severity::Error, format!("{title}, and may hold the {} that were not judged", and_list(&lacking)))
                }
                (true, false) => (Severity::Warning, format!("{title}, so the {} in it do not count", and_list(&held))),
                (true, true) => (Severity::Note, format!("{title}, so it is not judged")),
            };
            let finding = Finding {
                column: Some(heading.text.clone()).filter(|text| !text.is_empty()),
                ..Finding::new(severity, Code::ColumnUnknown, message, UNKNOWN_COLUMN_HINT)
            };
            Some(sheet.grid.placed(&self.file, finding))
        };
        columns.filter_map(finding).collect()
    }
}
