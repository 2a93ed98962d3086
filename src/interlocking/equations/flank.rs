//! Writes the equations for flank protection that has alternatives. `docs/flank-protection.md` explains the rule.
//!
//! A locked route *needs* each of its demands, and its signal clears while each is *met*. Points that it needs are
//! *called* to their lie, and *kept* there until something else meets the demand. While they are wanted the other way,
//! or are on their way back, they *yield*: their substitute is then needed, and meets the demand once it is *given*.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::DfsPostOrder;

use super::{EquationWriter, about, term};
use crate::interlocking::need::Need;
use crate::interlocking::program::{About, Expr, Term, Trouble};
use crate::interlocking::wire::{FieldElement, Mover, Wire};
use crate::layout::{SectionId, Setting, Step};
use crate::table::alternatives::Alternative;
use crate::table::flank::{Demand, Protector};

/// A demand by its place in the interlocking's list, or the substitute for what stands at the head of a step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Vertex {
    Demand(usize),
    Substitute(Step),
}

impl EquationWriter<'_> {
    pub(super) fn flank_alternatives(&self) {
        let order = self.outermost_first();
        self.reservations();
        let mut causes: BTreeMap<Vertex, Vec<Expr>> = BTreeMap::new();
        let mut calls: BTreeMap<usize, Vec<Expr>> = BTreeMap::new();
        for (demand, holds) in self.holders() {
            causes.entry(Vertex::Demand(demand)).or_default().push(self.is(holds));
            calls.entry(demand).or_default().push(self.is(holds));
        }
        let claimed = self.claimed_lies();
        for &vertex in order.iter().rev() {
            let causes_here = causes.remove(&vertex).unwrap_or_default();
            match vertex {
                Vertex::Demand(demand) => {
                    self.rung(Wire::Needed(demand), None, [term(Need::Substitute, Expr::any(causes_here))]);
                    let step = self.interlocking.alternatives[demand].step;
                    causes
                        .entry(Vertex::Substitute(step))
                        .or_default()
                        .push(Expr::all([self.is(Wire::Needed(demand)), !self.is_needless(demand)]));
                }
                Vertex::Substitute(step) => {
                    self.seek_substitute(step, Expr::any(causes_here), &claimed);
                    for &demand in &self.interlocking.substitutes[&step] {
                        causes.entry(Vertex::Demand(demand)).or_default().push(self.is(Wire::Sought(step)));
                        calls
                            .entry(demand)
                            .or_default()
                            .push(Expr::all([self.is(Wire::Sought(step)), self.is_if_declared(Wire::Yields(step))]));
                    }
                }
            }
        }
        for &vertex in &order {
            match vertex {
                Vertex::Demand(demand) => self.rung(Wire::Met(demand), None, [self.met(demand)]),
                Vertex::Substitute(step) => self.give_substitute(step),
            }
        }
        self.lock_for_demands(calls);
    }

    /// Each demand after its substitute, and each substitute after its demands, as far as rings allow.
    fn outermost_first(&self) -> Vec<Vertex> {
        let mut graph = DiGraphMap::<Vertex, ()>::new();
        for demand in 0..self.interlocking.alternatives.len() {
            graph.add_node(Vertex::Demand(demand));
            self.substitute_of(demand)
                .into_iter()
                .for_each(|step| _ = graph.add_edge(Vertex::Demand(demand), Vertex::Substitute(step), ()));
        }
        for (&step, demands) in &self.interlocking.substitutes {
            demands.iter().for_each(|&demand| _ = graph.add_edge(Vertex::Substitute(step), Vertex::Demand(demand), ()));
        }
        let (mut order, mut search) = (Vec::new(), DfsPostOrder::empty(&graph));
        for (demand, _) in self.holders() {
            search.move_to(Vertex::Demand(demand));
            order.extend(std::iter::from_fn(|| search.next(&graph)));
        }
        order
    }

    fn substitute_of(&self, demand: usize) -> Option<Step> {
        let alternative = &self.interlocking.alternatives[demand];
        Some(alternative.step).filter(|step| {
            self.lie_of(alternative.demand).is_some() && self.interlocking.substitutes.contains_key(step)
        })
    }

    /// Each demand of each route and overlap, with what is true while it is needed.
    fn holders(&self) -> impl Iterator<Item = (usize, Wire)> {
        self.interlocking.rows.entries().flat_map(|(route, row)| {
            let overlaps = row.overlap_alternatives.iter().enumerate();
            let of_overlaps = overlaps.flat_map(move |(index, demands)| {
                demands.iter().map(move |&demand| (demand, Wire::OverlapLocked(route, index)))
            });
            row.alternatives.iter().map(move |&(demand, part)| (demand, Wire::Locked(route, part))).chain(of_overlaps)
        })
    }

    fn lie_of(&self, demand: Demand) -> Option<(Mover, bool)> {
        Mover::of_claim(demand.claim(self.interlocking.layout))
    }

    fn lie(&self, setting: Setting) -> (Mover, bool) {
        (Mover::points(self.interlocking.layout, setting.points), setting.lie == crate::layout::Lie::Reverse)
    }

    /// The lies that some demand can call or keep.
    fn claimed_lies(&self) -> BTreeSet<(Mover, bool)> {
        let of_demand = |alternative: &Alternative| {
            self.lie_of(alternative.demand)
                .into_iter()
                .chain(alternative.diversions.iter().map(|&lie| self.lie(lie)))
                .collect::<Vec<_>>()
        };
        self.interlocking.alternatives.iter().flat_map(of_demand).collect()
    }

    /// Whether the points or the derailer are driven to this position, before anything is moved in this scan.
    fn is_driven(&self, (mover, thrown): (Mover, bool)) -> Expr {
        let driven = self.is(Wire::Thrown(mover));
        if thrown { driven } else { !driven }
    }

    /// Whether the points or the derailer are driven to this position and detected in it.
    fn rests(&self, (mover, thrown): (Mover, bool)) -> Expr {
        Expr::all([
            self.is_driven((mover, thrown)),
            self.is(Wire::Detected(mover, thrown)),
            !self.is(Wire::Detected(mover, !thrown)),
        ])
    }

    /// The wires that say which track is locked in a route, for the steps and sections that any demand asks about.
    fn reservations(&self) {
        let (layout, alternatives) = (self.interlocking.layout, &self.interlocking.alternatives);
        let crossed =
            || alternatives.iter().filter(|alternative| alternative.may_be_crossed).map(|alternative| alternative.step);
        let leaving = alternatives
            .iter()
            .filter(|alternative| alternative.may_hold_leaving_train)
            .map(|alternative| alternative.step);
        let leaving: BTreeSet<Step> = leaving.collect();
        let away = alternatives.iter().flat_map(|alternative| &alternative.leading_away).chain(&leaving).copied();
        let steps: BTreeSet<Step> = away.chain(crossed().flat_map(|step| [step, step.reversed()])).collect();
        let sections: BTreeSet<SectionId> = crossed().map(|step| layout.edges[step.edge].section).collect();
        let (mut causes, mut berths) = (Vec::new(), BTreeMap::new());
        for (route, row) in self.interlocking.rows.entries() {
            for &(step, part) in &row.steps {
                let section = layout.edges[step.edge].section;
                let coils = steps
                    .contains(&step)
                    .then_some(Wire::Runs(step))
                    .into_iter()
                    .chain(sections.contains(&section).then_some(Wire::InRoute(section)));
                causes.extend(coils.map(|coil| (coil, self.is(Wire::Locked(route, part)))));
                berths.extend(
                    (leaving.contains(&step) && part == row.last() && row.ends_plain)
                        .then_some((step, &row.parts[part].sections)),
                );
            }
        }
        self.gather(Need::LeadingAway, causes);
        // The end of a route is released as the train enters it, so the train is remembered until it has gone.
        for (step, sections) in berths {
            let stays = Expr::all([self.is(Wire::Leaving(step)), !self.clear(sections)]);
            self.rung(
                Wire::Leaving(step),
                None,
                [term(Need::LeadingAway, Expr::any([self.is_if_declared(Wire::Runs(step)), stays]))],
            );
        }
    }

    /// Whether something nearer to the route makes the demand needless.
    fn is_needless(&self, demand: usize) -> Expr {
        let alternative = &self.interlocking.alternatives[demand];
        let away = alternative
            .leading_away
            .iter()
            .map(|&step| self.if_rule(Need::LeadingAway, self.is_if_declared(Wire::Runs(step))));
        let diverts = |&setting: &Setting| {
            let (mover, thrown) = self.lie(setting);
            Expr::all([self.is_if_declared(Wire::Demand(mover, thrown)), self.rests((mover, thrown))])
        };
        Expr::any(away.chain(alternative.diversions.iter().map(diverts)))
    }

    /// A substitute is sought while its points yield. It is also sought while they are only on their way, since it is
    /// then all that stands between the route and what lies beyond.
    fn seek_substitute(&self, step: Step, is_asked: Expr, claimed: &BTreeSet<(Mover, bool)>) {
        let substitute = &self.interlocking.table.substitutes[&step];
        let Some((mover, thrown)) = self.lie_of(Demand::Protector(substitute.of)) else { return };
        if substitute.is_used {
            let is_taken = claimed.contains(&(mover, !thrown)).then(|| {
                let is_wanted = Expr::any([self.is(Wire::Called(mover, !thrown)), self.is(Wire::Kept(mover, !thrown))]);
                Expr::all([is_wanted, self.is_driven((mover, !thrown))])
            });
            let locked =
                [Wire::Demand(mover, !thrown), Wire::Wish(mover, !thrown)].map(|wire| self.is_if_declared(wire));
            let returns = Expr::all([self.is(Wire::Yields(step)), !self.rests((mover, thrown))]);
            // The points go on yielding after a route that led away has released them. They stop when no route needs
            // them.
            let demands =
                (0..self.interlocking.alternatives.len()).filter(|&demand| self.substitute_of(demand) == Some(step));
            let is_needed = Expr::any(demands.map(|demand| self.is_if_declared(Wire::Needed(demand))));
            let yields = Expr::all([is_needed, Expr::any(locked.into_iter().chain(is_taken).chain([returns]))]);
            self.rung(Wire::Yields(step), None, [term(Need::Substitute, self.if_rule(Need::Substitute, yields))]);
        }
        let is_open = Expr::any([self.is_if_declared(Wire::Yields(step)), !self.rests((mover, thrown))]);
        self.rung(Wire::Sought(step), None, [term(Need::Substitute, Expr::all([is_asked, is_open]))]);
    }

    /// A substitute is given while its points yield, it is sought, and all its demands are met.
    fn give_substitute(&self, step: Step) {
        if self.interlocking.table.substitutes[&step].is_used {
            let yields = about(
                Need::Wiring,
                About::NotSet,
                Expr::all([self.is(Wire::Yields(step)), self.is(Wire::Sought(step))]),
            );
            let met = self.interlocking.substitutes[&step]
                .iter()
                .map(|&demand| about(Need::Wiring, About::Rungs, self.is_if_declared(Wire::Met(demand))));
            self.rung(Wire::Given(step), None, [yields].into_iter().chain(met));
        }
    }

    /// What meets the demand where it stands, whatever lies nearer to the route.
    fn met_in_place(&self, demand: usize) -> Term {
        let alternative = &self.interlocking.alternatives[demand];
        let element = FieldElement::of_demand(self.interlocking.layout, alternative.demand);
        match element {
            FieldElement::Section(section) => {
                let step = alternative.step;
                let crosses = alternative.may_be_crossed.then(|| {
                    let others = [step, step.reversed()].map(|step| !self.is_if_declared(Wire::Runs(step)));
                    self.if_rule(
                        Need::FlankCrossing,
                        Expr::all(others.into_iter().chain([self.is_if_declared(Wire::InRoute(section))])),
                    )
                });
                let leaves = alternative
                    .may_hold_leaving_train
                    .then(|| self.if_rule(Need::LeadingAway, self.is_if_declared(Wire::Leaving(step))));
                let clear = self.is_clear(Need::Space, section);
                Term { expr: Expr::any([clear.expr].into_iter().chain(crosses).chain(leaves)), ..clear }
            }
            FieldElement::Mover(_) => {
                let rests = self.lie_of(alternative.demand).map(|lie| self.rests(lie));
                about(
                    Need::FlankWatch,
                    About::Is(element, Trouble::Undetected),
                    Expr::any(rests.into_iter().chain([self.is_substitute_given(demand)])),
                )
            }
            FieldElement::Signal(signal) | FieldElement::Crossing(signal) => {
                let stages = self.interlocking.rows.entries().flat_map(|(route, row)| {
                    row.stages
                        .iter()
                        .enumerate()
                        .filter(|(_, stage)| stage.signal == signal)
                        .map(move |(index, _)| Wire::Clears(route, index))
                });
                let shows_stop = stages.map(|clears| !self.is(clears)).chain([self.is(Wire::Lit(signal))]);
                about(
                    Need::FlankWatch,
                    About::Is(FieldElement::Signal(signal), Trouble::NotAtStop),
                    Expr::all(shows_stop),
                )
            }
        }
    }

    fn is_substitute_given(&self, demand: usize) -> Expr {
        self.substitute_of(demand).map_or(Expr::constant(false), |step| self.is_if_declared(Wire::Given(step)))
    }

    fn met(&self, demand: usize) -> Term {
        let in_place = self.met_in_place(demand);
        Term { expr: Expr::any([in_place.expr, self.is_needless(demand)]), ..in_place }
    }

    /// Calls and keeps the points, and holds the signals. `calls` are the causes for which each demand moves its points.
    fn lock_for_demands(&self, mut calls: BTreeMap<usize, Vec<Expr>>) {
        let mut causes = Vec::new();
        for (mover, thrown) in self.claimed_lies() {
            causes.extend(
                [Wire::Called(mover, thrown), Wire::Kept(mover, thrown)].map(|coil| (coil, Expr::constant(false))),
            );
        }
        for (demand, alternative) in self.interlocking.alternatives.iter().enumerate() {
            let is_needed = || self.is_if_declared(Wire::Needed(demand));
            let counts = || Expr::all([is_needed(), !self.is_needless(demand)]);
            if let Some((mover, thrown)) = self.lie_of(alternative.demand) {
                causes.push((Wire::Called(mover, thrown), Expr::any(calls.remove(&demand).unwrap_or_default())));
                causes.push((
                    Wire::Kept(mover, thrown),
                    self.if_rule(Need::SubstituteFirst, Expr::all([counts(), !self.is_substitute_given(demand)])),
                ));
            } else if let Demand::Protector(Protector::Signal(signal)) = alternative.demand {
                causes.push((Wire::Withheld(signal), counts()));
            }
            // Points that turn a movement aside stay so until the demand behind them is met, even if their detection fails.
            for (mover, thrown) in alternative.diversions.iter().map(|&lie| self.lie(lie)) {
                let is_lacking =
                    Expr::all([is_needed(), !self.is_if_declared(Wire::Met(demand)), self.is_driven((mover, thrown))]);
                causes.push((Wire::Kept(mover, thrown), is_lacking));
            }
        }
        for (id, route) in self.interlocking.table.routes.entries() {
            let driven = route.flank.driven.iter().map(|&lie| self.lie(lie));
            causes.extend(driven.map(|(mover, thrown)| (Wire::Called(mover, thrown), self.is(Wire::Locked(id, 0)))));
        }
        self.gather(Need::Substitute, causes);
    }

    /// The term that refuses a route whose nearest protection is blocked.
    pub(super) fn is_unblocked(&self, demand: usize) -> Option<Term> {
        let element = FieldElement::of_demand(self.interlocking.layout, self.interlocking.alternatives[demand].demand);
        let is_protector = !matches!(element, FieldElement::Section(_));
        is_protector
            .then(|| about(Need::BlockedFlank, About::Is(element, Trouble::Blocked), !self.is(Wire::Blocked(element))))
    }

    /// The term that keeps a signal at stop unless the demand is met.
    pub(super) fn is_met(&self, demand: usize) -> Option<Term> {
        self.has_rule(Need::Flank).then(|| about(Need::Wiring, About::Rungs, self.is(Wire::Met(demand))))
    }
}
