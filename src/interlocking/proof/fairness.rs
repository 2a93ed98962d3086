//! Proves by a short cut that at most one route holds a section. The solver is slow to show this lemma directly.
//!
//! Call a route fair if it gains a lock only by being set, and is set only while none of its sections is held and
//! no other route over them is being set. If all routes over a section are fair, a step either sets none of them,
//! and its holders can only grow fewer, or sets one, which then holds it alone. The solver proves each route fair.

use std::collections::BTreeSet;

use super::circuit::{Bit, Circuit};
use crate::common::ids::List;
use crate::interlocking::Interlocking;
use crate::interlocking::program::Var;
use crate::interlocking::wire::{Pick, Wire};
use crate::layout::SectionId;
use crate::table::RouteId;
use crate::table::conflicts::Claim;

/// For each section, the routes that hold it, each with its part.
type Holders = List<SectionId, Vec<(RouteId, usize)>>;

pub struct Fairness {
    pub holders: Holders,
    /// For each route, the cases in which it would be unfair. A case is a set of bits that are all true.
    pub unfair: List<RouteId, Vec<Vec<Bit>>>,
}

pub fn holders(interlocking: &Interlocking) -> Holders {
    let mut holders = interlocking.layout.sections.map(|_| Vec::new());
    for (route, row) in interlocking.rows.entries() {
        let held = row
            .locks
            .iter()
            .filter_map(|lock| if let Claim::Runs(section) = lock.claim { Some((section, lock.part)) } else { None });
        // One entry for each route, even where a written table repeats a section.
        held.collect::<std::collections::BTreeMap<_, _>>()
            .into_iter()
            .for_each(|(section, part)| holders[section].push((route, part)));
    }
    holders
}

impl Fairness {
    pub fn new(interlocking: &Interlocking, circuit: &mut Circuit, values: [&List<Var, Option<Bit>>; 2]) -> Self {
        let [before, after] = values.map(|values| {
            move |wire: Wire| interlocking.program.var(wire).and_then(|var| values[var]).unwrap_or(Bit::FALSE)
        });
        let holders = holders(interlocking);
        let is_held =
            holders.map(|locks| circuit.any(locks.iter().map(|&(route, part)| before(Wire::Locked(route, part)))));
        let mut sections = interlocking.rows.map(|_| Vec::new());
        holders
            .entries()
            .for_each(|(section, locks)| locks.iter().for_each(|&(route, _)| sections[route].push(section)));
        let unfair = interlocking.rows.entries().map(|(route, row)| {
            let rivals: BTreeSet<RouteId> = sections[route]
                .iter()
                .flat_map(|&section| &holders[section])
                .map(|&(holder, _)| holder)
                .filter(|&rival| rival != route)
                .collect();
            let is_taken = circuit.any(
                sections[route]
                    .iter()
                    .map(|&section| is_held[section])
                    .chain(rivals.into_iter().map(|rival| after(Wire::Set(rival)))),
            );
            let (is_set, grants) = (
                after(Wire::Set(route)),
                row.overlap_choices().map(|overlap| after(Wire::Granted(Pick { route, overlap }))).collect::<Vec<_>>(),
            );
            let gains = (0..row.parts.len())
                .map(|part| vec![!before(Wire::Locked(route, part)), !is_set, after(Wire::Locked(route, part))]);
            let ungranted = grants.iter().map(|&grant| !grant).chain([is_set]).collect();
            gains.chain([ungranted]).chain(grants.iter().map(|&grant| vec![grant, is_taken])).collect()
        });
        Self { unfair: unfair.collect(), holders }
    }
}
