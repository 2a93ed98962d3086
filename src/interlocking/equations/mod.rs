//! Derives the equations from the table. `docs/interlocking.md` explains them in their order.
//!
//! The locks change last in a scan. All before them sees the locks of the previous scan, so no signal clears
//! before its points are held, and none is still clear when they are freed.

mod aspects;
mod bars;
mod flank;
mod release;
mod setting;
mod signals;
mod yielding;

use std::cell::RefCell;
use std::collections::BTreeMap;

use self::yielding::Yielding;
use super::Interlocking;
use super::need::Need;
use super::program::{About, Expr, Program, Rung, Term, Trouble};
use super::row::Lock;
use super::wire::{FieldElement, Mover, Wire};
use crate::layout::{NodeId, SectionId};
use crate::table::RouteId;
use crate::table::conflicts::Claim;

struct EquationWriter<'a> {
    interlocking: &'a Interlocking<'a>,
    program: RefCell<Program>,
    left_out: Option<Need>,
    yielding: Yielding,
}

fn term(need: Need, expr: Expr) -> Term {
    Term { expr, need, about: About::Nothing }
}

fn about(need: Need, about: About, expr: Expr) -> Term {
    Term { expr, need, about }
}

pub fn program(interlocking: &Interlocking, left_out: Option<Need>) -> Program {
    let writer =
        EquationWriter { interlocking, program: RefCell::default(), left_out, yielding: Yielding::new(interlocking) };
    writer.demands();
    writer.flank_alternatives();
    writer.requests();
    interlocking.rows.ids().for_each(|route| writer.route_memories(route));
    writer.movers();
    writer.yielding.order.iter().for_each(|&route| writer.signals_of(route));
    writer.signal_outputs();
    writer.aspects();
    writer.passings();
    interlocking.rows.ids().for_each(|route| writer.release(route));
    writer.line_outputs();
    writer.program.into_inner()
}

impl EquationWriter<'_> {
    fn is(&self, wire: Wire) -> Expr {
        Expr::Is(self.program.borrow_mut().declare(wire), true)
    }

    /// False for a coil that no rung so far drives.
    fn is_if_declared(&self, wire: Wire) -> Expr {
        self.program.borrow().var(wire).map_or(Expr::constant(false), |var| Expr::Is(var, true))
    }

    /// Whether a rule applies. Only tests leave one out.
    fn has_rule(&self, need: Need) -> bool {
        self.left_out != Some(need)
    }

    /// Returns `expr`, or false if the rule `need` is left out.
    fn if_rule(&self, need: Need, expr: Expr) -> Expr {
        if self.has_rule(need) { expr } else { Expr::constant(false) }
    }

    fn rung(&self, coil: Wire, route: Option<RouteId>, terms: impl IntoIterator<Item = Term>) {
        self.add(coil, route, terms, None);
    }

    /// Adds a timer, and returns the expression that says that it has run out. A time of zero needs no timer.
    fn timer(&self, coil: Wire, route: RouteId, seconds: f64, runs: Term) -> Expr {
        if seconds == 0.0 {
            return runs.expr;
        }
        self.add(coil, Some(route), [runs], Some(seconds));
        self.is(coil)
    }

    fn add(&self, coil: Wire, route: Option<RouteId>, terms: impl IntoIterator<Item = Term>, seconds: Option<f64>) {
        let mut terms: Vec<Term> = terms.into_iter().collect();
        // The only term of a rung is always kept. If its rule is left out, that is done inside the term.
        let is_list = terms.len() > 1;
        terms.retain(|term| !is_list || (self.has_rule(term.need) && term.expr != Expr::constant(true)));
        let mut program = self.program.borrow_mut();
        let coil = program.declare(coil);
        program.add(Rung { coil, terms, seconds, route });
    }

    /// One rung for each coil, true while any of its causes is.
    fn gather(&self, need: Need, causes: impl IntoIterator<Item = (Wire, Expr)>) {
        let mut coils: BTreeMap<Wire, Vec<Expr>> = BTreeMap::new();
        causes.into_iter().for_each(|(coil, cause)| coils.entry(coil).or_default().push(cause));
        for (coil, mut causes) in coils {
            causes.dedup();
            self.rung(coil, None, [term(need, Expr::any(causes))]);
        }
    }

    fn clear(&self, sections: &[SectionId]) -> Expr {
        Expr::all(sections.iter().map(|&section| self.is(Wire::Clear(section))))
    }

    fn is_clear(&self, need: Need, section: SectionId) -> Term {
        about(need, About::Is(FieldElement::Section(section), Trouble::Occupied), self.clear(&[section]))
    }

    /// The last part stays locked until the whole route is released.
    fn is_set(&self, route: RouteId) -> Expr {
        self.is(Wire::Locked(route, self.interlocking.rows[route].last()))
    }

    /// Every lock of every route and overlap, with what is true while it holds.
    fn locks(&self) -> impl Iterator<Item = (&Lock, Wire)> {
        self.interlocking.rows.entries().flat_map(move |(route, row)| {
            let part = move |lock: &Lock| {
                if lock.is_flank && !self.has_rule(Need::FlankRelease) { row.last() } else { lock.part }
            };
            let overlaps = row.overlaps.iter().enumerate().flat_map(move |(index, locks)| {
                locks.iter().map(move |lock| (lock, Wire::OverlapLocked(route, index)))
            });
            row.locks.iter().map(move |lock| (lock, Wire::Locked(route, part(lock)))).chain(overlaps)
        })
    }

    fn demands(&self) {
        let of_kind = |flank: bool| {
            self.locks().filter(move |(lock, _)| lock.is_flank == flank && (self.has_rule(Need::Flank) || !flank))
        };
        let all = || of_kind(false).chain(of_kind(true));
        let demand = |(lock, holds): (&Lock, Wire)| {
            let ((mover, thrown), takers) = (lock.mover()?, self.yielding.takers(holds, lock));
            let is_taken = Expr::any(takers.iter().map(|&taker| self.is(Wire::Locked(taker, 0))));
            let coil = if takers.is_empty() { Wire::Demand(mover, thrown) } else { Wire::Wish(mover, thrown) };
            Some((coil, Expr::all([self.is(holds), !is_taken])))
        };
        self.gather(Need::Locking, all().filter_map(demand));
        let held = |lock: &Lock| if let Claim::Holds(signal) = lock.claim { Some(Wire::Held(signal)) } else { None };
        self.gather(Need::Opposing, all().filter_map(|(lock, holds)| Some((held(lock)?, self.is(holds)))));
    }

    /// Writes the drives of points and derailers. Each moves when it is wanted the other way, unless it is locked,
    /// blocked or under a vehicle.
    fn movers(&self) {
        for mover in Mover::all(self.interlocking.layout) {
            let wanted = |thrown: bool| {
                Expr::any(
                    [Wire::Demand(mover, thrown), Wire::Wish(mover, thrown)].map(|wire| self.is_if_declared(wire)),
                )
            };
            let is_asked = |thrown: bool| {
                Expr::any([self.is(Wire::Key(mover, thrown)), self.is_if_declared(Wire::Called(mover, thrown))])
            };
            let moves_to = |thrown: bool| {
                Expr::all([
                    Expr::any([
                        wanted(thrown),
                        Expr::all([is_asked(thrown), !self.is_if_declared(Wire::Called(mover, !thrown))]),
                    ]),
                    !self.is_if_declared(Wire::Kept(mover, !thrown)),
                    !self.if_rule(Need::Locking, wanted(!thrown)),
                    !self.is(Wire::Blocked(FieldElement::Mover(mover))),
                    self.clear(&mover.sections(self.interlocking.layout)),
                ])
            };
            let thrown = || self.is(Wire::Thrown(mover));
            let next = Expr::any([Expr::all([!thrown(), moves_to(true)]), Expr::all([thrown(), !moves_to(false)])]);
            self.rung(Wire::Thrown(mover), None, [term(Need::Locking, next)]);
            for (lie, driven) in [(false, !thrown()), (true, thrown())] {
                let detected = [self.is(Wire::Detected(mover, lie)), !self.is(Wire::Detected(mover, !lie))];
                self.rung(
                    Wire::Proved(mover, lie),
                    None,
                    [term(Need::Locking, Expr::all([driven].into_iter().chain(detected)))],
                );
            }
        }
    }

    /// The track ends from which a train would run into the route before it meets a signal.
    fn leads_of(&self, route: RouteId) -> impl Iterator<Item = &super::cells::Lead> {
        let (cells, row) = (&self.interlocking.cells, &self.interlocking.rows[route]);
        cells.leads.iter().filter(move |lead| {
            row.cells.iter().any(|&(cell, _)| cells.opposite(cell).is_some_and(|back| lead.cells.contains(&back)))
        })
    }

    fn crossings(&self, route: RouteId) -> impl Iterator<Item = NodeId> {
        let route = &self.interlocking.table.routes[route];
        route.way.level_crossings.iter().chain(&route.line.crossings_behind).copied()
    }

    fn line_outputs(&self) {
        let routes = || self.interlocking.table.routes.entries();
        self.gather(
            Need::Line,
            routes().flat_map(|(id, _)| self.leads_of(id).map(move |lead| (Wire::InUse(lead.end), self.is_set(id)))),
        );
        let mut closing = Vec::new();
        for (id, route) in routes() {
            let last = &self.interlocking.rows[id].parts[self.interlocking.rows[id].last()].sections;
            // The last part is released with the train in it, perhaps still short of the crossing.
            let stays = |crossing: NodeId| Expr::all([self.is(Wire::Close(crossing)), !self.clear(last)]);
            let is_in_last = |crossing: &NodeId| last.contains(&self.interlocking.layout.section_at(*crossing));
            closing.extend(self.crossings(id).map(|crossing| (Wire::Close(crossing), self.is_set(id))));
            closing
                .extend(self.crossings(id).filter(is_in_last).map(|crossing| (Wire::Close(crossing), stays(crossing))));
            for (index, overlap) in route.overlaps.iter().enumerate() {
                closing.extend(
                    overlap
                        .way
                        .level_crossings
                        .iter()
                        .map(|&crossing| (Wire::Close(crossing), self.is(Wire::OverlapLocked(id, index)))),
                );
            }
        }
        self.gather(Need::Crossing, closing);
    }
}
