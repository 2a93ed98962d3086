//! Judges the conflicts that a written table lists for each route and overlap. A conflict with a route that the table
//! does not have need not be listed.

use std::collections::BTreeSet;

use super::cells::{Family, JudgedList, ListedItem, RequiredItem, Surplus};
use super::{Judge, WrittenRoute};
use crate::project::columns::Field;
use crate::review::expected::ExpectedRoute;
use crate::review::expected::conflicts::ExpectedConflicts;
use crate::review::written::terms::Vocabulary;
use crate::review::written::{Item, RouteEntry};

const FIELDS: [Field; 5] = [
    Field::Conflicts,
    Field::OpposingRoutes,
    Field::ConflictingOverlaps,
    Field::OverlapConflicts,
    Field::ThroughOverlaps,
];

/// The routes that an overlap of `route` meets, or whose overlaps meet it.
fn through_overlaps(all: &[ExpectedConflicts], route: usize) -> BTreeSet<usize> {
    let direct = all[route].of_overlaps.iter().flat_map(|conflicts| {
        conflicts.routes.iter().copied().chain(conflicts.overlaps.iter().map(|&(other, _)| other))
    });
    direct.chain(all[route].overlaps.iter().map(|&(other, _)| other)).collect()
}

impl Judge<'_> {
    /// Judges the conflicts of all `routes`. `unplaced` are the ids of rows that mean no route, and `absent` the routes
    /// that have no row.
    pub fn judge_conflicts(&self, routes: &[WrittenRoute], unplaced: &[String], absent: &[ExpectedRoute]) {
        let has_column = |fields: &[Field]| {
            self.written.entries.iter().flat_map(|entry| &entry.cells).any(|cell| fields.contains(&cell.field))
        };
        if !has_column(&FIELDS) {
            return;
        }
        let layout = self.layout;
        let lists_overlaps_apart =
            has_column(&[Field::ConflictingOverlaps, Field::OverlapConflicts, Field::ThroughOverlaps])
                || self.written.entries.iter().any(|entry| entry.is_overlap && entry.cell(Field::Conflicts).is_some());
        let all = self.expectations.conflicts(&routes.iter().map(|route| &route.expected).collect::<Vec<_>>());
        let overlap_names: Vec<Vec<String>> = routes
            .iter()
            .map(|route| route.overlap_numbers.iter().map(|number| format!("{}({number})", route.name)).collect())
            .collect();
        let names = routes.iter().map(|route| &route.name).chain(overlap_names.iter().flatten()).chain(unplaced);
        let known: Vocabulary = names.map(String::as_str).collect();
        let absent: BTreeSet<(&str, &str)> = absent
            .iter()
            .map(|expected| (layout.name(expected.way.start(layout)), layout.name(expected.way.end(layout))))
            .collect();
        let is_outside = |name: &str| {
            let route = name.rsplit_once('(').map_or(name, |(route, _)| route);
            unplaced.iter().any(|other| other == name || other == route)
                || (!known.has(name) && self.names.ends_in(name).is_some_and(|ends| absent.contains(&ends)))
        };
        for (place, route) in routes.iter().enumerate() {
            let implied = self.implied_row(route, &[Field::Conflicts]);
            let rows = route.entries.iter().copied().filter(|(entry, index)| !entry.is_overlap || index.is_some());
            for (entry, index) in rows.chain(implied.iter().map(|entry| (entry, None))) {
                let required =
                    index.filter(|_| entry.is_overlap).map_or(&all[place], |index| &all[place].of_overlaps[index]);
                let owner = route.title(index.filter(|_| entry.is_overlap));
                for field in FIELDS.iter().filter(|&&field| entry.cell(field).is_some()) {
                    let of_overlap =
                        index.map(|index| &all[place].of_overlaps[index]).or(all[place].of_overlaps.first());
                    let (other_routes, other_overlaps): (Vec<usize>, &[(usize, usize)]) = match field {
                        Field::Conflicts => (required.routes.clone(), &[]),
                        Field::OpposingRoutes => (required.opposing.clone(), &[]),
                        Field::ConflictingOverlaps => (Vec::new(), &required.overlaps),
                        Field::OverlapConflicts => of_overlap
                            .map_or((Vec::new(), &[]), |conflicts| (conflicts.routes.clone(), &conflicts.overlaps)),
                        _ => (through_overlaps(&all, place).into_iter().collect(), &[]),
                    };
                    let names = other_routes
                        .iter()
                        .map(|&other| &routes[other].name)
                        .chain(other_overlaps.iter().map(|&(other, index)| &overlap_names[other][index]));
                    // A cell that lists exactly these names in this order needs no closer look.
                    let mut cells = entry.cells.iter().filter(|cell| cell.field == *field);
                    let only_items =
                        cells.next().filter(|_| cells.next().is_none()).and_then(|cell| cell.items.as_ref());
                    if only_items.is_some_and(|items| {
                        items.iter().map(|item| (&item.name, item.lie)).eq(names.clone().map(|name| (name, None)))
                    }) {
                        continue;
                    }
                    let required: Vec<RequiredItem> = names
                        .map(|name| RequiredItem { name, lie: None, fields: std::slice::from_ref(field) })
                        .collect();
                    // A table with one list for all may put there what conflicts through an overlap.
                    let allowed = if lists_overlaps_apart { BTreeSet::new() } else { through_overlaps(&all, place) };
                    let judge_surplus = |item: &Item| {
                        let is_allowed = allowed.iter().any(|&other| routes[other].name == item.name);
                        if is_allowed || is_outside(&item.name) { Surplus::Allowed } else { Surplus::Needless }
                    };
                    let list = JudgedList { entry, owner: &owner, family: Family::Conflict, noun: "conflicting route" };
                    self.compare(&list, &self.routes_in(entry, *field, &known), &required, &[&known], judge_surplus);
                }
            }
        }
    }

    /// The routes and overlaps that the row's cells with this `field` name.
    pub fn routes_in(&self, entry: &RouteEntry, field: Field, known: &Vocabulary) -> Vec<ListedItem> {
        let named = &self.written.sheets[entry.sheet].named;
        let mut listed = Vec::new();
        for cell in entry.cells.iter().filter(|cell| cell.field == field) {
            let items = cell.items.clone().unwrap_or_else(|| self.names.items(&cell.text, known, false));
            for item in items {
                let column = named.get(&item.name).map_or(cell.column, |column| *column);
                listed.push((item, column));
            }
        }
        listed
    }
}
