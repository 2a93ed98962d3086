//! Decides which of a route's overlaps each row means, and reports the overlaps that the written table lacks.

use std::collections::BTreeMap;

use super::cells::{FLANK, POINTS};
use super::identify::Clues;
use super::{Judge, Listed};
use crate::layout::Setting;
use crate::review::written::RouteEntry;

impl Judge<'_> {
    /// Ties each row about an overlap to one of the route's, and works out the flank protection.
    pub fn complete(&self, route: &mut Listed) {
        // Overlaps without numbers are told apart by their place in the table.
        let key = |at: usize, entry: &RouteEntry| entry.overlap.ok_or(at);
        let mut chosen: BTreeMap<Result<usize, usize>, usize> = BTreeMap::new();
        route.numbers = (1..=route.plan.overlaps.len()).collect();
        for at in 0..route.entries.len() {
            let entry = route.entries[at].0;
            if entry.overlap.is_none() && !entry.is_overlap {
                continue;
            }
            let this_key = key(at, entry);
            let alike = route
                .entries
                .iter()
                .enumerate()
                .filter(|(at, other)| other.0.is_overlap && key(*at, other.0) == this_key);
            let cost = |clues: &Clues, index: usize| {
                let is_used = chosen.values().any(|used| *used == index);
                (self.distance(clues, &route.plan.overlaps[index].course), Ok(index + 1) != this_key, is_used)
            };
            let index = chosen.get(&this_key).copied().or_else(|| {
                let clues = self.clues(alike.map(|other| other.1.0));
                (0..route.plan.overlaps.len()).min_by_key(|&index| cost(&clues, index))
            });
            if let Some(index) = index {
                if !chosen.values().any(|used| *used == index) {
                    let number = this_key.unwrap_or(route.numbers[index]);
                    let old = route.numbers[index];
                    route.numbers.iter_mut().filter(|other| **other == number).for_each(|other| *other = old);
                    route.numbers[index] = number;
                }
                chosen.insert(this_key, index);
            }
            route.entries[at].1 = index;
        }
        let mut given: BTreeMap<Option<usize>, Vec<Setting>> = BTreeMap::new();
        for &(entry, index) in route.entries.iter().filter(|(entry, index)| !entry.is_overlap || index.is_some()) {
            if let Some(said) = self.said(entry, &FLANK[..4]) {
                given.entry(index.filter(|_| entry.is_overlap)).or_default().extend(self.settings(&said));
            }
        }
        self.site.protect(&mut route.plan, &given);
    }

    /// Having no overlap is unsafe; having fewer to choose from only restricts.
    pub fn overlaps(&self, route: &Listed, here: &[&(&RouteEntry, Option<usize>)]) {
        let given: Vec<_> = here.iter().filter(|row| row.0.is_overlap && row.1.is_some()).collect();
        let (entry, layout) = (given.first().map_or(route.entries[0].0, |row| row.0), self.site.layout);
        let column = |entry: &RouteEntry| {
            entry
                .cells
                .iter()
                .find(|cell| cell.field.is_judged() && entry.is_overlap)
                .map_or(entry.key_column(), |cell| cell.column)
        };
        for (index, overlap) in
            route.plan.overlaps.iter().enumerate().filter(|numbered| !numbered.1.course.sections.is_empty())
        {
            let rows: Vec<_> = given.iter().filter(|row| row.1 == Some(index)).collect();
            // Where the table gives no points, overlaps through the same sections cannot be told apart.
            let is_alike = |row: &&&(&RouteEntry, Option<usize>)| {
                self.said(row.0, &POINTS).is_none()
                    && row.1.is_some_and(|other| route.plan.overlaps[other].course.sections == overlap.course.sections)
            };
            if rows.is_empty() && !given.iter().any(is_alike) {
                let sections =
                    overlap.course.sections.iter().map(|&section| layout.sections[section].name.text.clone());
                let way: Vec<String> =
                    sections.chain(overlap.course.lies.iter().map(|&lie| layout.signed(lie))).collect();
                let message = format!("{} lacks the overlap over {}", route.name, way.join(" "));
                let hint = if given.is_empty() {
                    "add it"
                } else {
                    "add it, or choose the route's `overlaps` in the project file"
                };
                self.report(entry, column(entry), given.is_empty(), "overlap-missing", message, hint.to_owned());
            }
            for again in
                rows.iter().filter(|row| row.0.overlap != rows[0].0.overlap && self.said(row.0, &POINTS).is_some())
            {
                self.report(
                    again.0,
                    column(again.0),
                    false,
                    "overlap-surplus",
                    format!("{} is given twice", route.title(Some(index))),
                    "remove one".to_owned(),
                );
            }
        }
    }
}
