//! Writes the equations for the aspect that each signal shows. The rungs of a signal come after those of the signals
//! ahead of it, so that all change in one scan.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graphmap::DiGraphMap;

use super::EquationWriter;
use crate::interlocking::need::Need;
use crate::interlocking::program::Expr;
use crate::interlocking::wire::Wire;
use crate::layout::{EndKind, NodeId};
use crate::table::RouteId;
use crate::table::aspects::{Shown, with_overlap};

impl EquationWriter<'_> {
    pub(super) fn aspects(&self) {
        let (mut causes, mut ahead): (BTreeMap<NodeId, Vec<(Wire, Expr)>>, _) =
            (BTreeMap::new(), DiGraphMap::<NodeId, ()>::new());
        let mut shows: BTreeSet<(NodeId, Shown)> = BTreeSet::new();
        for id in self.interlocking.rows.ids() {
            shows.extend(self.aspect_cases(id).into_iter().map(|(signal, _, shown, _)| (signal, shown)));
        }
        for (id, route) in self.interlocking.table.routes.entries() {
            let is_open_line = self.interlocking.layout.nodes[route.end].end() == Some(EndKind::OpenLine);
            let end_shows = |shown: Shown| match is_open_line {
                true => self.is(Wire::Beyond(route.end, shown)),
                false if shows.contains(&(route.end, shown)) => self.is(Wire::Aspect(route.end, shown)),
                false => Expr::constant(false),
            };
            let others = || route.aspects.iter().filter(|pair| pair.end != Shown::STOP).map(|pair| end_shows(pair.end));
            for (signal, end, shown, when) in self.aspect_cases(id) {
                let end = if end == Shown::STOP { !Expr::any(others()) } else { end_shows(end) };
                causes.entry(signal).or_default().push((Wire::Aspect(signal, shown), Expr::all([when, end])));
                ahead.add_edge(signal, route.end, ());
            }
        }
        for signal in petgraph::algo::kosaraju_scc(&ahead).concat() {
            self.gather(Need::Aspects, causes.remove(&signal).unwrap_or_default());
        }
    }

    /// Lists the cases of a route. Each has a signal, an aspect of the end signal, what the first signal then shows,
    /// and the condition for that.
    fn aspect_cases(&self, id: RouteId) -> Vec<(NodeId, Shown, Shown, Expr)> {
        let (row, route) = (&self.interlocking.rows[id], &self.interlocking.table.routes[id]);
        let mut aspect_cases = Vec::new();
        for pair in &route.aspects {
            let clears = || self.is(Wire::Clears(id, 0));
            if pair.end == Shown::STOP && route.overlaps.iter().any(|overlap| overlap.speed.is_some()) {
                for index in 0..route.overlaps.len() {
                    let shown = with_overlap(self.interlocking.layout, self.interlocking.rules, route, index);
                    aspect_cases.push((
                        route.start,
                        pair.end,
                        shown,
                        Expr::all([clears(), self.is(Wire::OverlapLocked(id, index))]),
                    ));
                }
            } else {
                aspect_cases.push((route.start, pair.end, pair.start, clears()));
            }
            for (&signal, &shown) in route.way.passed.iter().zip(&pair.passed).filter(|_| self.has_rule(Need::Passed)) {
                let stage = row.stages.iter().position(|stage| stage.signal == signal);
                aspect_cases.extend(stage.map(|stage| (signal, pair.end, shown, self.is(Wire::Clears(id, stage)))));
            }
        }
        aspect_cases.retain(|&(_, _, shown, _)| shown != Shown::STOP);
        aspect_cases
    }
}
