//! Decides which of a route's overlaps each row means, and reports the overlaps that the written table lacks.

use std::collections::BTreeMap;

use super::cells::{FLANK, POINTS};
use super::identify::WrittenWay;
use super::{Judge, MatchedEntry, WrittenRoute};
use crate::common::code::Code;
use crate::review::expected::flank::WrittenFlankPoints;
use crate::review::written::RouteEntry;

impl Judge<'_> {
    /// Ties each row about an overlap to one of the route's, and works out the flank protection.
    pub fn match_overlaps_and_protect(&self, route: &mut WrittenRoute) {
        // Overlaps without numbers are told apart by their place in the table.
        let key = |at: usize, entry: &RouteEntry| entry.overlap.ok_or(at);
        let mut chosen: BTreeMap<Result<usize, usize>, usize> = BTreeMap::new();
        route.overlap_numbers = (1..=route.expected.overlaps.len()).collect();
        for at in 0..route.entries.len() {
            let (entry, _) = route.entries[at];
            if entry.overlap.is_none() && !entry.is_overlap {
                continue;
            }
            let this_key = key(at, entry);
            let numbered = route.entries.iter().enumerate();
            let alike = numbered.filter(|&(at, (other, _))| other.is_overlap && key(at, other) == this_key);
            let cost = |written_way: &WrittenWay, index: usize| {
                let is_used = chosen.values().any(|used| *used == index);
                (self.mismatch(written_way, &route.expected.overlaps[index].way), Ok(index + 1) != this_key, is_used)
            };
            let index = chosen.get(&this_key).copied().or_else(|| {
                let written_way = self.written_way(alike.map(|(_, &(other, _))| other));
                (0..route.expected.overlaps.len()).min_by_key(|&index| cost(&written_way, index))
            });
            if let Some(index) = index {
                // The overlap takes the number that the table gives it, and swaps with any that had that number.
                if !chosen.values().any(|used| *used == index) {
                    let number = this_key.unwrap_or(route.overlap_numbers[index]);
                    let old = route.overlap_numbers[index];
                    route.overlap_numbers.iter_mut().filter(|other| **other == number).for_each(|other| *other = old);
                    route.overlap_numbers[index] = number;
                }
                chosen.insert(this_key, index);
            }
            route.entries[at].1 = index;
        }
        let mut given = WrittenFlankPoints::new();
        for &(entry, index) in route.entries.iter().filter(|(entry, index)| !entry.is_overlap || index.is_some()) {
            if let Some(listed) = self.listed_items(entry, &FLANK[..4]) {
                given.entry(index.filter(|_| entry.is_overlap)).or_default().extend(self.settings(&listed));
            }
        }
        self.expectations.protect(&mut route.expected, &given);
    }

    /// Reports the overlaps that the rows `on_sheet` lack or repeat. To have no overlap is unsafe, and to have fewer to
    /// choose from only restricts.
    pub fn judge_overlaps(&self, route: &WrittenRoute, on_sheet: &[&MatchedEntry]) {
        let of_overlaps = on_sheet.iter().filter(|(entry, _)| entry.is_overlap);
        let given: Vec<(&RouteEntry, usize)> =
            of_overlaps.filter_map(|&&(entry, index)| Some((entry, index?))).collect();
        let (entry, layout) = (given.first().map_or(route.first_entry(), |&(entry, _)| entry), self.layout);
        let column = |entry: &RouteEntry| {
            let judged = entry.cells.iter().find(|cell| cell.field.is_judged() && entry.is_overlap);
            judged.map_or(entry.key_column(), |cell| cell.column)
        };
        for (index, overlap) in
            route.expected.overlaps.iter().enumerate().filter(|(_, overlap)| !overlap.way.sections.is_empty())
        {
            let rows: Vec<_> = given.iter().filter(|&&(_, other)| other == index).map(|&(row, _)| row).collect();
            // Where the table gives no points, overlaps through the same sections cannot be told apart.
            let is_alike = |&(row, other): &(&RouteEntry, usize)| {
                self.listed_items(row, &POINTS).is_none()
                    && route.expected.overlaps[other].way.sections == overlap.way.sections
            };
            if rows.is_empty() && !given.iter().any(is_alike) {
                let sections = overlap.way.sections.iter().map(|&section| layout.sections[section].name.text.clone());
                let way: Vec<String> =
                    sections.chain(overlap.way.settings.iter().map(|&lie| layout.signed(lie))).collect();
                let message = format!("{} lacks the overlap over {}", route.name, way.join(" "));
                let hint = if given.is_empty() {
                    "add it"
                } else {
                    "add it, or choose the route's `overlaps` in the project file"
                };
                self.report(entry, column(entry), given.is_empty(), Code::OverlapMissing, message, hint.to_owned());
            }
            for again in
                rows.iter().filter(|row| row.overlap != rows[0].overlap && self.listed_items(row, &POINTS).is_some())
            {
                let message = format!("{} is given twice", route.title(Some(index)));
                self.report(again, column(again), false, Code::OverlapSurplus, message, "remove one".to_owned());
            }
        }
    }
}
