//! Writes the equations that clear the signals of a route. They hold the conditions that must stay true for as long as
//! a signal is clear.

use super::{EquationWriter, about, term};
use crate::interlocking::cells::stop_signal;
use crate::interlocking::need::Need;
use crate::interlocking::program::{About, Expr, Term, Trouble};
use crate::interlocking::row::Lock;
use crate::interlocking::wire::{FieldElement, Mover, Wire};
use crate::layout::{Lie, NodeId, SignalKind};
use crate::rules::settings::Class;
use crate::table::RouteId;
use crate::table::conflicts::Claim;
use crate::table::flank::Flank;

impl EquationWriter<'_> {
    fn is_lit(&self, need: Need, node: NodeId) -> Option<Term> {
        let has_lamps =
            self.interlocking.layout.nodes[node].signal().is_some_and(|signal| signal.kind != SignalKind::Virtual);
        has_lamps.then(|| about(need, About::Is(FieldElement::Signal(node), Trouble::Dark), self.is(Wire::Lit(node))))
    }

    fn is_closed(&self, crossing: NodeId) -> Term {
        about(
            Need::Crossing,
            About::Is(FieldElement::Crossing(crossing), Trouble::Open),
            self.is(Wire::Closed(crossing)),
        )
    }

    /// What must go on holding of an element while the signal is clear.
    fn watched(&self, lock: &Lock) -> Option<Term> {
        match (lock.claim, lock.mover()) {
            _ if lock.is_flank && !self.has_rule(Need::Flank) => None,
            (_, Some((mover, thrown))) => {
                let need = if lock.is_flank { Need::FlankWatch } else { Need::Locking };
                Some(about(
                    need,
                    About::Is(FieldElement::Mover(mover), Trouble::Undetected),
                    self.is(Wire::Proved(mover, thrown)),
                ))
            }
            (Claim::Runs(section), _) => Some(self.is_clear(Need::Occupied, section)),
            (Claim::KeepsClear(section), _) => Some(self.is_clear(Need::Space, section)),
            (Claim::Holds(signal), _) => self.is_lit(Need::Opposing, signal),
            _ => None,
        }
    }

    /// The fouling sections that need not be clear while their points lie away.
    fn fouling(&self, flank: &Flank) -> Vec<Term> {
        let unless =
            flank.fouling.iter().filter_map(|foul| Some((self.is_clear(Need::Space, foul.section), foul.unless?)));
        let away = |setting: crate::layout::Setting| {
            self.is(Wire::Proved(Mover::points(self.interlocking.layout, setting.points), setting.lie == Lie::Reverse))
        };
        unless.map(|(clear, setting)| Term { expr: Expr::any([clear.expr, away(setting)]), ..clear }).collect()
    }

    fn overlaps_ready(&self, route: RouteId) -> Option<Term> {
        let (row, overlaps) = (&self.interlocking.rows[route], &self.interlocking.table.routes[route].overlaps);
        for (index, (locks, overlap)) in row.overlaps.iter().zip(overlaps).enumerate() {
            let mut terms = vec![about(Need::Wiring, About::NotSet, self.is(Wire::OverlapLocked(route, index)))];
            let watched = |lock: &Lock| {
                let (term, takers) =
                    (self.watched(lock)?, self.yielding.takers(Wire::OverlapLocked(route, index), lock));
                Some(Term {
                    expr: Expr::any(
                        [term.expr].into_iter().chain(takers.iter().map(|&taker| self.is(Wire::Clears(taker, 0)))),
                    ),
                    ..term
                })
            };
            terms.extend(locks.iter().filter_map(watched).chain(self.fouling(&overlap.flank)));
            terms.extend(row.overlap_alternatives[index].iter().filter_map(|&demand| self.is_met(demand)));
            let signals = overlap.way.steps.iter().filter_map(|&step| stop_signal(self.interlocking.layout, step));
            terms.extend(signals.filter_map(|signal| self.is_lit(Need::DarkOverlap, signal)));
            terms.extend(overlap.way.level_crossings.iter().map(|&crossing| self.is_closed(crossing)));
            self.rung(Wire::OverlapReady(route, index), Some(route), terms);
        }
        let ready = Expr::any((0..overlaps.len()).map(|index| self.is(Wire::OverlapReady(route, index))));
        (!overlaps.is_empty()).then(|| about(Need::Wiring, About::Rungs, ready))
    }

    /// Writes the rungs of a route's signals from the start onward, so that each signal sees the next one as it was in
    /// the previous scan.
    pub(super) fn signals_of(&self, id: RouteId) {
        let (row, route) = (&self.interlocking.rows[id], &self.interlocking.table.routes[id]);
        let overlap = self.overlaps_ready(id);
        for (index, stage) in row.stages.iter().enumerate() {
            let mut terms = vec![
                about(Need::Wiring, About::NotSet, self.is(Wire::Locked(id, stage.part))),
                about(Need::Approach, About::Cancelled, !self.is(Wire::Cancelled(id))),
                about(Need::Wiring, About::Spent, !self.is(Wire::Spent(id, index))),
                about(Need::Cautious, About::Marked, !self.is_if_declared(Wire::Marked(id))),
            ];
            let ahead = row.locks.iter().filter(|lock| {
                lock.part >= stage.part && !(matches!(lock.claim, Claim::Runs(_)) && self.may_be_occupied(id, lock))
            });
            terms.extend(
                ahead.filter_map(|lock| self.watched(lock)).chain(self.fouling(&route.flank)).chain(overlap.clone()),
            );
            terms.extend(
                row.alternatives
                    .iter()
                    .filter(|(_, part)| *part >= stage.part)
                    .filter_map(|&(demand, _)| self.is_met(demand)),
            );
            // A signal that is clear already stays so, and the route that wants it at stop waits.
            let is_withheld =
                Expr::all([self.is_if_declared(Wire::Withheld(stage.signal)), !self.is(Wire::Clears(id, index))]);
            terms.push(about(
                Need::Substitute,
                About::Is(FieldElement::Signal(stage.signal), Trouble::Held),
                !is_withheld,
            ));
            terms.extend(self.is_lit(if index == 0 { Need::DarkEnd } else { Need::DarkPassed }, route.end));
            terms
                .extend(row.stages[index + 1..].iter().filter_map(|later| self.is_lit(Need::DarkPassed, later.signal)));
            let held = |signal: NodeId| {
                about(
                    Need::Opposing,
                    About::Is(FieldElement::Signal(signal), Trouble::Held),
                    !self.is_if_declared(Wire::Held(signal)),
                )
            };
            terms.extend(row.stages[index..].iter().map(|stage| held(stage.signal)));
            terms.extend(self.crossings(id).map(|crossing| self.is_closed(crossing)));
            let next =
                row.stages.get(index + 1).map(|next| About::Is(FieldElement::Signal(next.signal), Trouble::AtStop));
            terms.extend(next.map(|next| about(Need::SignalOrder, next, self.is(Wire::Clears(id, index + 1)))));
            self.rung(Wire::Clears(id, index), Some(id), terms);
            let used = Expr::all([
                self.is_set(id),
                Expr::any([self.is(Wire::Used(id, index)), self.is(Wire::Clears(id, index))]),
            ]);
            self.rung(Wire::Used(id, index), Some(id), [term(Need::Wiring, used)]);
        }
        if self.has_cautious_entry(id) {
            let seconds = self.interlocking.rules.interlocking.cautious.value.0;
            let is_over =
                self.timer(Wire::CautionTimer(id), id, seconds, term(Need::Cautious, self.is(Wire::Marked(id))));
            let lasts = Expr::all([
                self.is(Wire::Marked(id)),
                self.is(Wire::Locked(id, 0)),
                !is_over,
                !self.is(Wire::Cancelled(id)),
                !self.is_if_declared(Wire::Held(route.start)),
                !self.is_if_declared(Wire::Withheld(route.start)),
            ]);
            let points = row
                .locks
                .iter()
                .filter(|lock| lock.mover().is_some() && !lock.is_flank)
                .filter_map(|lock| self.watched(lock));
            self.rung(Wire::Guides(id), Some(id), [term(Need::Cautious, lasts)].into_iter().chain(points));
        }
    }

    pub(super) fn signal_outputs(&self) {
        let mut causes = Vec::new();
        for (id, row) in self.interlocking.rows.entries() {
            let class = self.interlocking.table.routes[id].class;
            for (index, stage) in
                row.stages.iter().enumerate().filter(|(index, _)| *index == 0 || self.has_rule(Need::Passed))
            {
                let output =
                    if class == Class::CallOn { Wire::OnSight(stage.signal) } else { Wire::Proceed(stage.signal) };
                let outputs =
                    [output].into_iter().chain((class == Class::Shunt).then_some(Wire::Shunting(stage.signal)));
                causes.extend(outputs.map(|output| (output, self.is(Wire::Clears(id, index)))));
            }
            causes.extend(
                self.has_cautious_entry(id).then(|| (Wire::OnSight(row.stages[0].signal), self.is(Wire::Guides(id)))),
            );
        }
        self.gather(Need::Passed, causes);
    }
}
