//! Turns the conflicts of the table into locking. A listed route bars another until it has released the last thing that
//! both want, or until it is wholly released if there is no such thing. A conflict that the table does not list bars
//! nothing.

use std::collections::{BTreeMap, HashMap};

use super::{EquationWriter, about};
use crate::interlocking::need::Need;
use crate::interlocking::program::{About, Term};
use crate::interlocking::row::Lock;
use crate::interlocking::wire::{Pick, Wire};
use crate::table::RouteId;
use crate::table::conflicts::{Claim, Ground, continues_along};

/// The claims that conflict with some locks, each with the ground of the conflict.
struct ExcludedClaims(HashMap<Claim, Ground>);

impl ExcludedClaims {
    fn of(locks: &[Lock]) -> Self {
        Self(locks.iter().flat_map(|lock| lock.claim.opposites()).collect())
    }

    /// Finds the last part in which `locks` make an excluded claim, and the first of the grounds.
    fn clash(&self, locks: &[Lock], may_share: bool) -> Option<(usize, Ground)> {
        let clashes = locks.iter().filter_map(|lock| Some((lock.part, *self.0.get(&lock.claim)?)));
        let clashes =
            clashes.filter(|(_, ground)| !(may_share && matches!(ground, Ground::Section | Ground::FlankSpace)));
        clashes.reduce(|(part, ground), (other_part, other_ground)| (part.max(other_part), ground.min(other_ground)))
    }
}

impl EquationWriter<'_> {
    /// The locks that bar a route itself, or with `pick.overlap` that overlap.
    pub(super) fn bars(&self, pick: Pick) -> BTreeMap<Wire, Need> {
        let (rows, routes) = (&self.interlocking.rows, &self.interlocking.table.routes);
        let (row, route) = (&rows[pick.route], &routes[pick.route]);
        let overlap = pick.overlap.map(|index| &route.overlaps[index]);
        let excluded = ExcludedClaims::of(pick.overlap.map_or(&row.locks, |index| &row.overlaps[index]));
        let may_share = overlap.is_some() && self.interlocking.rules.overlap.shared.value;
        let need = |ground: Ground, of_overlap: bool| match (ground, overlap.is_some()) {
            (Ground::State, true) => Need::OverlapDemand,
            (_, true) => Need::OverlapSettable,
            _ if of_overlap => Need::OverOverlap,
            (Ground::Section, _) => Need::Conflict,
            (Ground::State, _) => Need::Demand,
            (Ground::Signal, _) => Need::Opposing,
            (Ground::FlankSpace, _) => Need::Space,
            (Ground::Opposing, _) => Need::Line,
        };
        let mut bars = BTreeMap::new();
        let conflicts = overlap.map_or(&route.conflicts, |overlap| &overlap.conflicts);
        // The conflicts of an overlap leave out the routes that already conflict with its route.
        let inherited = route.conflicts.iter().filter(|_| overlap.is_some());
        for (other, is_listed) in conflicts
            .iter()
            .map(|conflict| (conflict.route, true))
            .chain(inherited.map(|conflict| (conflict.route, false)))
        {
            let before = bars.len();
            bars.extend(
                excluded
                    .clash(&rows[other].locks, false)
                    .map(|(part, ground)| (Wire::Locked(other, part), need(ground, false))),
            );
            for (index, locks) in rows[other].overlaps.iter().enumerate() {
                bars.extend(
                    excluded
                        .clash(locks, may_share)
                        .map(|(_, ground)| (Wire::OverlapLocked(other, index), need(ground, true))),
                );
            }
            if bars.len() == before && is_listed {
                bars.insert(Wire::Locked(other, rows[other].last()), need(Ground::Opposing, false));
            }
        }
        let listed = overlap.map_or(&route.conflicting_overlaps, |overlap| &overlap.conflicting_overlaps);
        for other in listed {
            let ground = excluded
                .clash(&rows[other.route].overlaps[other.index], may_share)
                .map_or(Ground::Section, |(_, ground)| ground);
            bars.insert(Wire::OverlapLocked(other.route, other.index), need(ground, true));
        }
        if !self.has_rule(Need::Continuation) {
            for (other, before) in routes.entries() {
                let along =
                    (0..before.overlaps.len()).filter(|&index| continues_along(&before.overlaps[index].way, route));
                bars.extend(along.map(|index| (Wire::OverlapLocked(other, index), Need::OverOverlap)));
            }
        }
        bars
    }

    pub(super) fn unbarred(&self, bars: &BTreeMap<Wire, Need>) -> Vec<Term> {
        let subject = |wire: Wire| match wire {
            Wire::OverlapLocked(other, _) => About::Overlap(other),
            Wire::Locked(other, _) => About::Locked(other),
            _ => About::Nothing,
        };
        bars.iter().map(|(&wire, &need)| about(need, subject(wire), !self.is(wire))).collect()
    }
}

pub(super) fn belongs_to(wire: Wire, pick: Pick) -> bool {
    let is_route = |route: RouteId| route == pick.route;
    matches!(wire, Wire::Locked(route, _) if is_route(route))
        || matches!(wire, Wire::OverlapLocked(route, index) if is_route(route) && Some(index) == pick.overlap)
}
