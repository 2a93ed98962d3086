//! Judges the conflicts that a written table lists for each route and overlap. A conflict with a route that the table
//! does not have need not be listed.

use std::collections::BTreeSet;

use super::cells::{Due, JudgedList, Said};
use super::{Judge, Listed};
use crate::project::columns::Field;
use crate::review::expected::ExpectedRoute;
use crate::review::expected::clash::Clashes;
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
fn through_overlaps(all: &[Clashes], route: usize) -> BTreeSet<usize> {
    let direct = all[route]
        .further
        .iter()
        .flat_map(|clashes| clashes.routes.iter().copied().chain(clashes.overlaps.iter().map(|id| id.0)));
    direct.chain(all[route].overlaps.iter().map(|id| id.0)).collect()
}

impl Judge<'_> {
    /// `unplaced` are the ids of rows that mean no route, and `absent` the routes that have no row.
    pub fn conflicts(&self, routes: &[Listed], unplaced: &[String], absent: &[ExpectedRoute]) {
        let has = |fields: &[Field]| {
            self.written.entries.iter().flat_map(|entry| &entry.cells).any(|cell| fields.contains(&cell.field))
        };
        if !has(&FIELDS) {
            return;
        }
        let layout = self.site.layout;
        let parts_overlaps = has(&FIELDS[2..])
            || self.written.entries.iter().any(|entry| entry.is_overlap && entry.cell(Field::Conflicts).is_some());
        let all = self.site.clashes(&routes.iter().map(|route| &route.plan).collect::<Vec<_>>());
        let overlap_names: Vec<Vec<String>> = routes
            .iter()
            .map(|route| route.numbers.iter().map(|number| format!("{}({number})", route.name)).collect())
            .collect();
        let names = routes.iter().map(|route| &route.name).chain(overlap_names.iter().flatten()).chain(unplaced);
        let known: Vocabulary = names.map(String::as_str).collect();
        let absent: BTreeSet<(&str, &str)> = absent
            .iter()
            .map(|plan| (layout.name(plan.course.start(layout)), layout.name(plan.course.end(layout))))
            .collect();
        let is_outside = |name: &str| {
            let route = name.rsplit_once('(').map_or(name, |parts| parts.0);
            unplaced.iter().any(|other| other == name || other == route)
                || (!known.has(name) && self.names.ends_in(name).is_some_and(|ends| absent.contains(&ends)))
        };
        for (place, route) in routes.iter().enumerate() {
            let implied = self.implied_row(route, &[Field::Conflicts]);
            let rows = route.entries.iter().copied().filter(|(entry, index)| !entry.is_overlap || index.is_some());
            for (entry, index) in rows.chain(implied.iter().map(|entry| (entry, None))) {
                let due = index.filter(|_| entry.is_overlap).map_or(&all[place], |index| &all[place].further[index]);
                let owner = route.title(index.filter(|_| entry.is_overlap));
                for field in FIELDS.iter().filter(|&&field| entry.cell(field).is_some()) {
                    let further = index.map(|index| &all[place].further[index]).or(all[place].further.first());
                    let (whole, partly): (Vec<usize>, &[(usize, usize)]) = match field {
                        Field::Conflicts => (due.routes.clone(), &[]),
                        Field::OpposingRoutes => (due.opposing.clone(), &[]),
                        Field::ConflictingOverlaps => (Vec::new(), &due.overlaps),
                        Field::OverlapConflicts => {
                            further.map_or((Vec::new(), &[]), |clashes| (clashes.routes.clone(), &clashes.overlaps))
                        }
                        _ => (through_overlaps(&all, place).into_iter().collect(), &[]),
                    };
                    let names = whole
                        .iter()
                        .map(|&other| &routes[other].name)
                        .chain(partly.iter().map(|id| &overlap_names[id.0][id.1]));
                    let mut cells = entry.cells.iter().filter(|cell| cell.field == *field);
                    let only = cells.next().filter(|_| cells.next().is_none()).and_then(|cell| cell.items.as_ref());
                    if only.is_some_and(|items| {
                        items.iter().map(|item| (&item.name, item.lie)).eq(names.clone().map(|name| (name, None)))
                    }) {
                        continue;
                    }
                    let due: Vec<Due> =
                        names.map(|name| Due { name, lie: None, fields: std::slice::from_ref(field) }).collect();
                    // A table with one list for all may put there what conflicts through an overlap.
                    let allowed = if parts_overlaps { BTreeSet::new() } else { through_overlaps(&all, place) };
                    let excuse = |item: &Item| {
                        let is_allowed = allowed.iter().any(|&other| routes[other].name == item.name);
                        if is_allowed || is_outside(&item.name) { Ok(()) } else { Err(None) }
                    };
                    let subject = JudgedList { entry, owner: &owner, family: "conflict", noun: "conflicting route" };
                    self.compare(&subject, &self.routes_in(entry, *field, &known), &due, &[&known], excuse);
                }
            }
        }
    }

    pub fn routes_in(&self, entry: &RouteEntry, field: Field, known: &Vocabulary) -> Vec<Said> {
        let named = &self.written.sheets[entry.sheet].named;
        let mut said = Vec::new();
        for cell in entry.cells.iter().filter(|cell| cell.field == field) {
            let items = cell.items.clone().unwrap_or_else(|| self.names.items(&cell.text, known, false));
            said.extend(
                items
                    .into_iter()
                    .map(|item| (named.get(&item.name).map_or(cell.column, |column| *column), item))
                    .map(|(at, item)| (item, at)),
            );
        }
        said
    }
}
