//! Writes the equations that lock and release a route. All its parts are locked together. They are released in running
//! order behind the train, or after the route has been cancelled.

use super::{EquationWriter, term};
use crate::interlocking::need::Need;
use crate::interlocking::program::Expr;
use crate::interlocking::wire::{Command, Pick, Wire};
use crate::table::RouteId;
use crate::table::conflicts::Claim;

impl EquationWriter<'_> {
    pub(super) fn passings(&self) {
        let passes = |route: RouteId| Expr::all([self.is(Wire::Spent(route, 0)), self.is(Wire::Locked(route, 0))]);
        let routes = &self.interlocking.table.routes;
        let ends: std::collections::HashSet<_> =
            routes.iter().filter(|route| !route.overlaps.is_empty()).map(|route| route.end).collect();
        self.gather(
            Need::Continuation,
            routes
                .entries()
                .filter(|(_, route)| ends.contains(&route.start))
                .map(|(id, route)| (Wire::Passed(route.start), passes(id))),
        );
    }

    /// Whether the route is cancelled and no train can still be making for it.
    fn is_cancelled_safely(&self, id: RouteId) -> Expr {
        let (route, rules) = (&self.interlocking.table.routes[id], self.interlocking.rules);
        let seconds =
            if route.is_shunt() { &rules.shunt.approach_locking } else { &rules.routes.approach_locking }.value.0;
        let cancelled = || self.is(Wire::Cancelled(id));
        if seconds == 0.0 {
            return cancelled();
        }
        let waited = self.timer(Wire::ApproachTimer(id), id, seconds, term(Need::Approach, cancelled()));
        let harmless = Expr::any([!self.is(Wire::Used(id, 0)), self.clear(&route.line.approach), waited]);
        self.rung(Wire::Lifted(id), Some(id), [term(Need::Approach, Expr::all([cancelled(), harmless]))]);
        self.is(Wire::Lifted(id))
    }

    pub(super) fn release(&self, id: RouteId) {
        let (row, is_cancelled_safely) = (&self.interlocking.rows[id], self.is_cancelled_safely(id));
        let entered = || self.is(Wire::Spent(id, 0));
        for (index, part) in row.parts.iter().enumerate() {
            let (locked, clear) = (|| self.is(Wire::Locked(id, index)), || self.clear(&part.sections));
            let behind = match index.checked_sub(1) {
                Some(before) if self.has_rule(Need::FromStart) => !self.is(Wire::Locked(id, before)),
                Some(_) => Expr::constant(true),
                None => Expr::any([entered(), is_cancelled_safely.clone()]),
            };
            let (need, is_done) = match row.parts.get(index + 1) {
                Some(next) if self.has_rule(Need::ActiveRelease) => (
                    Need::BySection,
                    Expr::all([
                        clear(),
                        Expr::any([
                            self.if_rule(Need::BySection, !self.clear(&next.sections)),
                            is_cancelled_safely.clone(),
                        ]),
                    ]),
                ),
                Some(_) => (Need::BySection, clear()),
                None if row.ends_plain => (
                    Need::Destination,
                    Expr::any([self.if_rule(Need::Destination, !clear()), is_cancelled_safely.clone()]),
                ),
                None => {
                    let seconds = self.interlocking.rules.overlap.release_delay.value.0;
                    let stands = self.timer(
                        Wire::StandTimer(id),
                        id,
                        seconds,
                        term(Need::Destination, Expr::all([locked(), behind.clone(), !clear()])),
                    );
                    (Need::Destination, Expr::any([clear(), self.if_rule(Need::Destination, stands)]))
                }
            };
            let next = Expr::any([self.is(Wire::Set(id)), Expr::all([locked(), !Expr::all([behind, is_done])])]);
            self.rung(Wire::Locked(id, index), Some(id), [term(need, next)]);
        }
        (0..row.overlaps.len()).for_each(|index| self.overlap_release(id, index));
    }

    fn overlap_release(&self, id: RouteId, index: usize) {
        let (row, locked) = (&self.interlocking.rows[id], || self.is(Wire::OverlapLocked(id, index)));
        let sections: Vec<_> = row.overlaps[index]
            .iter()
            .filter_map(|lock| if let Claim::Runs(section) = lock.claim { Some(section) } else { None })
            .collect();
        let (clear, is_gone) = (|| self.clear(&sections), || self.clear(&row.parts[row.last()].sections));
        let has_arrived = match row.last().checked_sub(1) {
            Some(before) => !self.is(Wire::Locked(id, before)),
            None => Expr::any([self.is(Wire::Spent(id, 0)), !self.is_set(id)]),
        };
        let runs = Expr::all([locked(), has_arrived, !self.if_rule(Need::OverlapDelay, !clear())]);
        let waited = self.timer(
            Wire::OverlapTimer(id, index),
            id,
            self.interlocking.rules.overlap.release_delay.value.0,
            term(Need::OverlapDelay, runs),
        );
        let is_done = Expr::any([
            self.if_rule(Need::OverlapRelease, waited),
            Expr::all([self.is_if_declared(Wire::Passed(self.interlocking.table.routes[id].end)), !is_gone()]),
            Expr::all([!self.is_set(id), is_gone(), clear()]),
        ]);
        let pick = Pick { route: id, overlap: Some(index) };
        let is_set = self.is(if self.has_rule(Need::OverlapAlone) {
            Wire::Granted(pick)
        } else {
            Wire::Asked(Command::Route(pick))
        });
        let next = Expr::any([is_set, Expr::all([locked(), !is_done])]);
        self.rung(Wire::OverlapLocked(id, index), Some(id), [term(Need::OverlapRelease, next)]);
    }
}
