//! Writes the equations for the aspect that each signal shows. The rungs of a signal come after those of the signals
//! ahead of it, so that all change in one scan.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graphmap::DiGraphMap;

use super::Writer;
use crate::interlocking::need::Need;
use crate::interlocking::program::Expr;
use crate::interlocking::wire::Wire;
use crate::layout::{EndKind, NodeId};
use crate::table::RouteId;
use crate::table::aspects::{Shown, with_overlap};

impl Writer<'_> {
    pub(super) fn aspects(&self) {
        let (mut causes, mut ahead): (BTreeMap<NodeId, Vec<(Wire, Expr)>>, _) =
            (BTreeMap::new(), DiGraphMap::<NodeId, ()>::new());
        let mut shows: BTreeSet<(NodeId, Shown)> = BTreeSet::new();
        for id in self.works.rows.ids() {
            shows.extend(self.choices(id).into_iter().map(|(signal, _, shown, _)| (signal, shown)));
        }
        for (id, route) in self.works.table.routes.entries() {
            let is_open_line = self.works.layout.nodes[route.end].end() == Some(EndKind::OpenLine);
            let end_shows = |shown: Shown| match is_open_line {
                true => self.is(Wire::Beyond(route.end, shown)),
                false if shows.contains(&(route.end, shown)) => self.is(Wire::Aspect(route.end, shown)),
                false => Expr::constant(false),
            };
            let others = || route.aspects.iter().filter(|pair| pair.end != Shown::STOP).map(|pair| end_shows(pair.end));
            for (signal, end, shown, when) in self.choices(id) {
                let end = if end == Shown::STOP { !Expr::any(others()) } else { end_shows(end) };
                causes.entry(signal).or_default().push((Wire::Aspect(signal, shown), Expr::all([when, end])));
                ahead.add_edge(signal, route.end, ());
            }
        }
        for signal in petgraph::algo::kosaraju_scc(&ahead).concat() {
            self.gather(Need::Aspects, causes.remove(&signal).unwrap_or_default());
        }
    }

    /// Each signal of a route with an aspect of the end signal, what it then shows, and when.
    fn choices(&self, id: RouteId) -> Vec<(NodeId, Shown, Shown, Expr)> {
        let (row, route) = (&self.works.rows[id], &self.works.table.routes[id]);
        let mut choices = Vec::new();
        for pair in &route.aspects {
            let clears = || self.is(Wire::Clears(id, 0));
            if pair.end == Shown::STOP && route.overlaps.iter().any(|overlap| overlap.speed.is_some()) {
                for index in 0..route.overlaps.len() {
                    let shown = with_overlap(self.works.layout, self.works.rules, route, index);
                    choices.push((
                        route.start,
                        pair.end,
                        shown,
                        Expr::all([clears(), self.is(Wire::OverlapLocked(id, index))]),
                    ));
                }
            } else {
                choices.push((route.start, pair.end, pair.start, clears()));
            }
            for (&signal, &shown) in route.way.passed.iter().zip(&pair.passed).filter(|_| self.has(Need::Passed)) {
                let stage = row.stages.iter().position(|stage| stage.signal == signal);
                choices.extend(stage.map(|stage| (signal, pair.end, shown, self.is(Wire::Clears(id, stage)))));
            }
        }
        choices.retain(|choice| choice.2 != Shown::STOP);
        choices
    }
}
