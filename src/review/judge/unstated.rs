//! Finds, route by route, the points and sections for which a written table has no column. The user is told, so that
//! what was never judged is not taken to be right.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::POINTS;
use super::{Judge, WrittenRoute};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::words::{counted, short_list};
use crate::layout::Lie;
use crate::project::columns::Field;
use crate::review::written::unread::WayPart;
use crate::review::written::{RouteEntry, WrittenCell};

/// A message names this many routes, and counts the rest.
const NAMED_ROUTES: usize = 4;

impl WrittenRoute<'_> {
    fn has_cell(&self, fields: &[Field]) -> bool {
        let mut cells = self.entries.iter().filter(|(entry, _)| !entry.is_overlap).flat_map(|(entry, _)| &entry.cells);
        cells.any(|cell| fields.contains(&cell.field))
    }
}

impl Judge<'_> {
    /// A sheet that gives one of `fields` for the routes of another says, of a route without a row, that it has none.
    /// Returns a row that says so.
    pub(super) fn implied_row(&self, route: &WrittenRoute, fields: &[Field]) -> Option<RouteEntry> {
        let first = route.first_entry();
        let sheets = self.written.sheets.iter().enumerate();
        let annexes =
            sheets.filter(|(index, sheet)| (sheet.is_annex && !sheet.lists_overlaps) || *index == first.sheet);
        let given: Vec<Field> =
            annexes.flat_map(|(_, sheet)| &sheet.columns).filter_map(|heading| heading.field).collect();
        let lacking = fields.iter().filter(|field| given.contains(field) && !route.has_cell(fields));
        let cells: Vec<WrittenCell> =
            lacking.map(|&field| WrittenCell::list(field, first.key_column(), Vec::new())).collect();
        (!cells.is_empty()).then(|| RouteEntry { cells, is_overlap: false, alternatives: Vec::new(), ..first.clone() })
    }

    /// The parts of the route's way for which the table has no column.
    fn unjudged(&self, route: &WrittenRoute) -> Vec<WayPart> {
        let way = &route.expected.way;
        let is_given = |fields: &[Field]| route.has_cell(fields) || self.implied_row(route, fields).is_some();
        let lacks = |lie: Lie, field: Field| {
            way.settings.iter().any(|setting| setting.lie == lie)
                && !is_given(&[field, Field::Points, Field::PointsLocked])
        };
        let has_sections = way.sections.iter().any(|&section| self.layout.sections[section].detected);
        let parts = [
            (WayPart::Points, !way.settings.is_empty() && !is_given(&POINTS)),
            (WayPart::PointsNormal, is_given(&POINTS) && lacks(Lie::Normal, Field::PointsNormal)),
            (WayPart::PointsReverse, is_given(&POINTS) && lacks(Lie::Reverse, Field::PointsReverse)),
            (WayPart::Sections, has_sections && !is_given(&[Field::Sections, Field::SectionsClear])),
        ];
        parts.into_iter().filter_map(|(part, is_lacking)| is_lacking.then_some(part)).collect()
    }

    /// The parts of the routes' ways that were not judged, and a finding on everything that was not judged or not read.
    pub(super) fn reservations(&self, routes: &[WrittenRoute]) -> (BTreeSet<WayPart>, Vec<Finding>) {
        let (written, mut lacking): (_, BTreeMap<WayPart, Vec<&str>>) = (self.written, BTreeMap::new());
        for route in routes {
            self.unjudged(route).into_iter().for_each(|part| lacking.entry(part).or_default().push(&route.name));
        }
        let of_part = |(part, names): (&WayPart, &Vec<&str>)| {
            let message = format!(
                "no column was found for the {} of {}, so they were not judged",
                part.noun(),
                short_list(names, NAMED_ROUTES)
            );
            let hint = "add the column, or say under [columns] in the project file which one it is";
            Finding { file: Some(written.file.clone()), ..Finding::warning(Code::ColumnMissing, message, hint) }
        };
        let mut cells = std::mem::take(&mut *self.unverifiable_cells());
        cells.sort_unstable();
        let of_figures = cells.chunk_by(|a, b| a == b).map(|same| {
            let (sheet, column) = same[0];
            let sheet = &written.sheets[sheet];
            let message = format!(
                "neither the drawing nor the pack gives a value for {}, which cannot be judged",
                counted(same.len(), "figure")
            );
            let hint = "give speeds with STRETCH blocks in the drawing, and times in a pack of your own";
            let finding = Finding {
                column: Some(sheet.columns[column].text.clone()),
                ..Finding::warning(Code::FigureUnread, message, hint)
            };
            sheet.grid.placed(&written.file, finding)
        });
        let parts = lacking.keys().copied().collect();
        let unknown = written.unknown_columns(&parts, self.names);
        let findings = lacking.iter().map(of_part).chain(unknown).chain(written.findings.iter().cloned());
        (parts, findings.chain(of_figures).collect())
    }
}
