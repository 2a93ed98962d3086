//! Writes the equations that take a request for a route and decide whether to grant it. Only one request is taken in
//! each scan, so two routes that conflict cannot be granted at once.

use std::collections::{BTreeMap, HashMap};

use super::bars::belongs_to;
use super::{EquationWriter, about, term};
use crate::interlocking::need::Need;
use crate::interlocking::program::{About, Expr, Term, Trouble};
use crate::interlocking::row::Lock;
use crate::interlocking::wire::{Command, FieldElement, Pick, Wire};
use crate::rules::settings::Class;
use crate::table::conflicts::Claim;
use crate::table::{RouteId, Sequence};

impl EquationWriter<'_> {
    pub(super) fn requests(&self) {
        let rows = &self.interlocking.rows;
        let picks: Vec<Pick> = rows
            .entries()
            .flat_map(|(route, row)| row.overlap_choices().map(move |overlap| Pick { route, overlap }))
            .collect();
        let mut bars: HashMap<Pick, BTreeMap<Wire, Need>> = HashMap::new();
        for route in rows.ids() {
            let itself = Pick { route, overlap: None };
            self.route_free(route, bars.entry(itself).or_insert_with(|| self.bars(itself)));
        }
        for &pick in &picks {
            let mut terms = vec![about(Need::Wiring, About::Rungs, self.is(Wire::Free(pick.route)))];
            if let Some(index) = pick.overlap {
                let mut barred = self.bars(pick);
                barred.retain(|wire, _| !bars[&Pick { overlap: None, ..pick }].contains_key(wire));
                terms.extend(self.unbarred(&barred));
                terms.extend(
                    rows[pick.route].overlaps[index]
                        .iter()
                        .flat_map(|lock| self.available(pick.route, lock, Some(index))),
                );
                terms.extend(
                    rows[pick.route].overlap_alternatives[index].iter().filter_map(|&demand| self.is_unblocked(demand)),
                );
                bars.insert(pick, barred);
            }
            self.rung(Wire::Settable(pick), Some(pick.route), terms);
        }
        let sequences = self.interlocking.table.sequences.iter().enumerate().filter(|_| self.has_rule(Need::Sequence));
        let sequences: Vec<(usize, Vec<Pick>)> =
            sequences.filter_map(|(index, sequence)| Some((index, self.members(sequence, &bars)?))).collect();
        self.take_one_request(
            picks
                .iter()
                .map(|&pick| Command::Route(pick))
                .chain(sequences.iter().map(|&(index, _)| Command::Sequence(index))),
        );
        self.grants(&picks, &sequences);
    }

    /// Chooses an overlap for each route of a sequence. Returns `None` if the routes cannot all be held at once.
    fn members(&self, sequence: &Sequence, bars: &HashMap<Pick, BTreeMap<Wire, Need>>) -> Option<Vec<Pick>> {
        let pick = |(index, &route): (usize, &RouteId)| {
            let first = self.interlocking.rows[route].overlap_choices().next().flatten();
            Pick { route, overlap: sequence.overlaps.get(index).copied().flatten().or(first) }
        };
        let picks: Vec<Pick> = sequence.routes.iter().enumerate().map(pick).collect();
        let mut barring =
            picks.iter().flat_map(|&pick| [pick, Pick { overlap: None, ..pick }]).flat_map(|pick| bars[&pick].keys());
        (!barring.any(|&wire| picks.iter().any(|&pick| belongs_to(wire, pick)))).then_some(picks)
    }

    /// Writes the chain of rungs that lets only the first request of a scan through.
    fn take_one_request(&self, commands: impl Iterator<Item = Command>) {
        let mut busy = Expr::constant(false);
        for command in commands {
            if let Expr::Any(causes) = &busy
                && !causes.is_empty()
            {
                self.rung(Wire::Busy(command), None, [term(Need::Wiring, busy)]);
                busy = self.is(Wire::Busy(command));
            }
            let (request, route) = (
                self.is(Wire::Request(command)),
                if let Command::Route(pick) = command { Some(pick.route) } else { None },
            );
            self.rung(Wire::Asked(command), route, [term(Need::Wiring, Expr::all([request.clone(), !busy.clone()]))]);
            busy = Expr::any([busy, request]);
        }
    }

    fn grants(&self, picks: &[Pick], sequences: &[(usize, Vec<Pick>)]) {
        let mut granted_by_sequence: HashMap<Pick, Vec<Expr>> = HashMap::new();
        for (index, members) in sequences {
            let each =
                members.iter().map(|&pick| about(Need::SequenceEach, About::Rungs, self.is(Wire::Settable(pick))));
            let asked = term(Need::Sequence, self.is(Wire::Asked(Command::Sequence(*index))));
            self.rung(Wire::SequenceGranted(*index), None, [asked].into_iter().chain(each));
            members.iter().for_each(|&pick| {
                granted_by_sequence.entry(pick).or_default().push(self.is(Wire::SequenceGranted(*index)))
            });
        }
        for of_route in picks.chunk_by(|a, b| a.route == b.route) {
            for &pick in of_route {
                let is_offered = self.has_rule(Need::OverlapChoice) || pick == of_route[0];
                let asked = Expr::any(
                    [self.is(Wire::Asked(Command::Route(pick)))]
                        .into_iter()
                        .chain(granted_by_sequence.remove(&pick).unwrap_or_default()),
                );
                let terms = [
                    term(Need::Wiring, Expr::all([asked, Expr::constant(is_offered)])),
                    about(Need::Wiring, About::Rungs, self.is(Wire::Settable(pick))),
                ];
                self.rung(Wire::Granted(pick), Some(pick.route), terms);
            }
            let granted = Expr::any(of_route.iter().map(|&pick| self.is(Wire::Granted(pick))));
            self.rung(Wire::Set(of_route[0].route), Some(of_route[0].route), [term(Need::OverlapChoice, granted)]);
        }
    }

    fn route_free(&self, route: RouteId, bars: &BTreeMap<Wire, Need>) {
        let row = &self.interlocking.rows[route];
        let mut terms = vec![about(Need::Conflict, About::Locked(route), !self.is_set(route))];
        terms
            .extend((0..row.overlaps.len()).map(|index| {
                about(Need::Conflict, About::Overlap(route), !self.is(Wire::OverlapLocked(route, index)))
            }));
        terms.extend(self.unbarred(bars));
        terms.extend(row.locks.iter().flat_map(|lock| self.available(route, lock, None)));
        terms.extend(row.alternatives.iter().filter_map(|&(demand, _)| self.is_unblocked(demand)));
        terms.extend(
            self.leads_of(route)
                .filter(|lead| lead.outer > 0)
                .map(|lead| about(Need::Line, About::Coming(lead.end), !self.is(Wire::Coming(lead.end)))),
        );
        self.rung(Wire::Free(route), Some(route), terms);
    }

    /// Whether a call-on route may find this section occupied.
    pub(super) fn may_be_occupied(&self, route: RouteId, lock: &Lock) -> bool {
        self.interlocking.table.routes[route].class == Class::CallOn
            && lock.part == self.interlocking.rows[route].last()
    }

    /// What must hold of an element for a route to take it.
    fn available(&self, route: RouteId, lock: &Lock, overlap: Option<usize>) -> Vec<Term> {
        let in_overlap = overlap.is_some();
        let blocked = if lock.is_flank { Need::BlockedFlank } else { Need::Blocked };
        let unblocked = |element: FieldElement| {
            about(blocked, About::Is(element, Trouble::Blocked), !self.is(Wire::Blocked(element)))
        };
        let occupied = if in_overlap { Need::OverlapSettable } else { Need::Occupied };
        match (lock.claim, lock.mover()) {
            (_, Some((mover, thrown))) => {
                let (element, driven) = (FieldElement::Mover(mover), self.is(Wire::Thrown(mover)));
                let can_move = Expr::any([
                    if thrown { driven } else { !driven },
                    self.clear(&mover.sections(self.interlocking.layout)),
                ]);
                let demand = if in_overlap { Need::OverlapDemand } else { Need::Demand };
                let takers =
                    overlap.map_or(&[][..], |index| self.yielding.takers(Wire::OverlapLocked(route, index), lock));
                let is_free = Expr::any(
                    takers
                        .iter()
                        .map(|&taker| self.is(Wire::Locked(taker, 0)))
                        .chain([!self.is_if_declared(Wire::Demand(mover, !thrown))]),
                );
                vec![
                    unblocked(element),
                    about(demand, About::Is(element, Trouble::LockedOtherwise), is_free),
                    about(occupied, About::Is(element, Trouble::Occupied), can_move),
                ]
            }
            (Claim::Runs(section), _) if !in_overlap && self.may_be_occupied(route, lock) => {
                vec![unblocked(FieldElement::Section(section))]
            }
            (Claim::Runs(section), _) => {
                let clear = self.is_clear(occupied, section);
                vec![
                    unblocked(FieldElement::Section(section)),
                    Term { expr: Expr::any([clear.expr, self.cautious(route)]), ..clear },
                ]
            }
            (Claim::Holds(signal), _) if lock.is_flank => vec![unblocked(FieldElement::Signal(signal))],
            (Claim::Clears(signal), _) => {
                vec![
                    unblocked(FieldElement::Signal(signal)),
                    about(
                        Need::Opposing,
                        About::Is(FieldElement::Signal(signal), Trouble::Held),
                        !self.is_if_declared(Wire::Held(signal)),
                    ),
                ]
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn has_cautious_entry(&self, route: RouteId) -> bool {
        self.interlocking.table.routes[route].class == Class::Main
            && self.interlocking.rules.aspects.list.value.iter().any(|aspect| aspect.by_command)
    }

    fn cautious(&self, route: RouteId) -> Expr {
        if self.has_cautious_entry(route) { self.is(Wire::Cautious) } else { Expr::constant(false) }
    }

    /// What a route remembers while it is set.
    pub(super) fn route_memories(&self, route: RouteId) {
        let (row, owner) = (&self.interlocking.rows[route], Some(route));
        let keeps = |wire: Wire, cause: Expr| Expr::all([self.is_set(route), Expr::any([self.is(wire), cause])]);
        self.rung(
            Wire::Cancelled(route),
            owner,
            [term(Need::Approach, keeps(Wire::Cancelled(route), self.is(Wire::Cancel(route))))],
        );
        if self.has_cautious_entry(route) {
            let asked = Expr::any(
                row.overlap_choices().map(|overlap| self.is(Wire::Asked(Command::Route(Pick { route, overlap })))),
            );
            let stays = Expr::all([
                self.is_set(route),
                Expr::any([self.is(Wire::Marked(route)), Expr::all([self.cautious(route), asked])]),
            ]);
            self.rung(
                Wire::Marked(route),
                owner,
                [term(
                    Need::Cautious,
                    Expr::any([Expr::all([self.is(Wire::Set(route)), self.cautious(route)]), stays]),
                )],
            );
        }
        for (index, stage) in row.stages.iter().enumerate() {
            let is_on_sight = self.interlocking.table.routes[route].class == Class::CallOn && stage.part == row.last();
            let was_open = Expr::any([self.is(Wire::Used(route, index)), self.is_if_declared(Wire::Marked(route))]);
            let passes =
                Expr::all([was_open, !self.clear(&row.parts[stage.part].sections), Expr::constant(!is_on_sight)]);
            self.rung(
                Wire::Spent(route, index),
                owner,
                [term(Need::ActiveRelease, keeps(Wire::Spent(route, index), passes))],
            );
        }
    }
}
