//! Guesses lemmas, which are statements that should always hold, such as that at most one route holds a section. The
//! induction needs them. A wrong guess does no harm, since each is proved before it is relied on.

use std::collections::{BTreeSet, HashMap};

use super::circuit::{Bit, Circuit};
use super::hazards::HazardMonitor;
use super::world::in_running_order;
use crate::common::ids::List;
use crate::interlocking::Interlocking;
use crate::interlocking::cells::{CellId, CellWay, Lead};
use crate::interlocking::program::Var;
use crate::interlocking::row::Lock;
use crate::interlocking::wire::{Mover, Wire};
use crate::layout::SectionId;
use crate::rules::settings::Class;
use crate::table::RouteId;

#[derive(Clone, Copy)]
pub struct Lemma {
    /// The statement before a step. `next` is the same statement after the step. A lemma about the step itself has
    /// nothing to say before it.
    pub now: Bit,
    pub next: Bit,
    pub topic: Topic,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Topic {
    /// The route's parts are released in order.
    Order(RouteId),
    /// Once its signal has cleared, the points of a part lie right until it is released.
    Lies(RouteId, usize),
    /// While its signal is clear, a part is locked and empty.
    Cleared(RouteId, usize),
    /// Once its signal has cleared, the firm flank points of a part lie right until it is released.
    Flank(RouteId, usize),
    /// No train is ever in the cell, since no route leads into it.
    Unused(CellId),
    /// At most one route holds the section.
    Locks(SectionId),
    /// How a train stands in the cell.
    Trains(CellId),
    /// If the cell is ahead of a train or a cleared signal, a route holds it.
    Ahead(CellId),
    /// If the cell is ahead of a train or a cleared signal, its points lie for a way through and are at rest.
    Ready(CellId),
    /// The cell comes to lie ahead of something only when a signal clears.
    Gained(CellId),
    /// At most one train is in the section or has it ahead.
    Claims(SectionId),
    Other,
}

impl Topic {
    /// Returns the route that the lemma is about, if it is expected to follow from that route's lemmas alone.
    pub fn route(self) -> Option<RouteId> {
        if let Self::Order(route) | Self::Lies(route, _) | Self::Cleared(route, _) | Self::Flank(route, _) = self {
            Some(route)
        } else {
            None
        }
    }
}

/// The railway and the variables of the logic, before a step or after it.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub monitor: &'a HazardMonitor<'a>,
    pub values: &'a List<Var, Option<Bit>>,
}

struct Guesser<'a> {
    interlocking: &'a Interlocking<'a>,
    circuit: &'a mut Circuit,
    moment: Moment<'a>,
    /// The railway before the step, if `moment` is after it.
    earlier: Option<&'a HazardMonitor<'a>>,
    guesses: Vec<(Bit, Topic)>,
}

/// Guesses all lemmas, in an order in which each is easiest to prove.
pub fn guess(interlocking: &Interlocking, circuit: &mut Circuit, moments: [Moment; 2]) -> Vec<Lemma> {
    let [now, next] = [(moments[0], None), (moments[1], Some(moments[0].monitor))].map(|(moment, earlier)| {
        let mut guesser = Guesser { interlocking, circuit, moment, earlier, guesses: Vec::new() };
        interlocking.rows.ids().for_each(|route| guesser.route(route));
        guesser.locks();
        interlocking.cells.leads.iter().for_each(|lead| guesser.lead(lead));
        guesser.trains();
        guesser.guesses
    });
    now.into_iter()
        .zip(next)
        .map(|((now, topic), (next, _))| Lemma { now, next, topic })
        .filter(|lemma| [lemma.now, lemma.next] != [Bit::TRUE; 2])
        .collect()
}

impl Guesser<'_> {
    fn is(&self, wire: Wire) -> Bit {
        self.interlocking.program.var(wire).and_then(|var| self.moment.values[var]).unwrap_or(Bit::FALSE)
    }

    /// Guesses that `cause` implies all of `effects`.
    fn guess(&mut self, topic: Topic, cause: Bit, effects: impl IntoIterator<Item = Bit>) {
        let effect = self.circuit.all(effects);
        self.guesses.push((self.circuit.implies(cause, effect), topic));
    }

    fn at_most_one(&mut self, topic: Topic, bits: Vec<Bit>) {
        self.guesses.push((self.circuit.at_most_one(bits), topic));
    }

    fn route(&mut self, route: RouteId) {
        let (row, HazardMonitor { world, reach, .. }) = (&self.interlocking.rows[route], self.moment.monitor);
        let mut order: Vec<Bit> = (1..row.parts.len())
            .map(|part| {
                self.circuit.implies(self.is(Wire::Locked(route, part - 1)), self.is(Wire::Locked(route, part)))
            })
            .collect();
        order.push(!self.is(Wire::Marked(route)));
        order.extend((1..row.stages.len()).map(|stage| {
            self.circuit.implies(self.is(Wire::Clears(route, stage)), !self.is(Wire::Spent(route, stage)))
        }));
        self.guess(Topic::Order(route), Bit::TRUE, order);
        for (part, part_of_route) in row.parts.iter().enumerate() {
            // Coupled points are locked with the last part that has one of them.
            let cells = row
                .cells
                .iter()
                .filter(|&&(_, cell_part)| cell_part == part)
                .map(|&(cell, _)| &self.interlocking.cells.all[cell]);
            let passed: Vec<Mover> = cells.flat_map(|cell| &cell.ways).flat_map(CellWay::movers).collect();
            let locks = row.locks.iter().filter(|lock| lock.part >= part && !lock.is_flank);
            let movers =
                locks.filter_map(|lock| lock.mover().filter(|(mover, _)| lock.part == part || passed.contains(mover)));
            let lies = |(mover, thrown)| [world.thrown[&mover], self.is(Wire::Thrown(mover))].map(|bit| bit.is(thrown));
            let of_flank = row.locks.iter().filter(|lock| lock.part == part && lock.is_flank).filter_map(Lock::mover);
            let of_flank: Vec<Bit> = of_flank.flat_map(lies).collect();
            let (lies, locked): (Vec<Bit>, _) = (movers.flat_map(lies).collect(), self.is(Wire::Locked(route, part)));
            let used = (0..=row.stage_of(part)).map(|stage| self.is(Wire::Used(route, stage))).collect::<Vec<_>>();
            let used = self.circuit.any(used);
            let holds = self.circuit.all([locked, used]);
            self.guess(Topic::Lies(route, part), holds, lies.clone());
            self.guess(Topic::Flank(route, part), holds, of_flank);
            let empty = part_of_route.sections.iter().map(|&section| !reach.occupied[section]);
            let is_used = self.is(Wire::Used(route, row.stage_of(part)));
            self.guess(
                Topic::Cleared(route, part),
                self.clears(route, part),
                empty.chain(lies).chain([locked, is_used]),
            );
        }
    }

    /// Whether the signal that lets a train into `part` is clear for it, other than on sight.
    fn clears(&self, route: RouteId, part: usize) -> Bit {
        let is_on_sight = self.interlocking.table.routes[route].class == Class::CallOn;
        if is_on_sight {
            Bit::FALSE
        } else {
            self.is(Wire::Clears(route, self.interlocking.rows[route].stage_of(part)))
        }
    }

    fn locks(&mut self) {
        for (section, holders) in super::fairness::holders(self.interlocking).entries() {
            let bits: Vec<Bit> = holders.iter().map(|&(route, part)| self.is(Wire::Locked(route, part))).collect();
            self.at_most_one(Topic::Locks(section), bits);
        }
    }

    /// Whether the rearmost part of a train is in each of `cells`, which follow each other.
    fn rears(&mut self, cells: &[CellId]) -> Vec<Bit> {
        let world = self.moment.monitor.world;
        cells
            .iter()
            .map(|&cell| {
                self.circuit.all([world.within[cell], if cell == cells[0] { Bit::TRUE } else { !world.spans[cell] }])
            })
            .collect()
    }

    /// A train that is on its way in has the line to itself.
    fn lead(&mut self, lead: &Lead) {
        let HazardMonitor { world, reach, cells, .. } = self.moment.monitor;
        let outward: Vec<CellId> = lead.cells.iter().filter_map(|&cell| cells.opposite(cell)).collect();
        let routes = self
            .interlocking
            .rows
            .entries()
            .filter(|(_, row)| row.cells.iter().any(|(cell, _)| outward.contains(cell)));
        let in_use =
            self.circuit.any(routes.map(|(route, row)| self.is(Wire::Locked(route, row.last()))).collect::<Vec<_>>());
        self.guess(Topic::Other, in_use, [self.is(Wire::InUse(lead.end))]);
        let coming = self.circuit.any(lead.cells[..lead.outer].iter().map(|&cell| world.within[cell]));
        self.guess(
            Topic::Other,
            coming,
            outward.iter().flat_map(|&cell| [!world.within[cell], !reach.ahead[cell]]).chain([!in_use]),
        );
        let rears = self.rears(&lead.cells);
        let is_alone = self.circuit.at_most_one(rears);
        self.guess(Topic::Other, coming, [is_alone]);
    }

    fn trains(&mut self) {
        let (HazardMonitor { layout, world, reach, cells, .. }, order) =
            (self.moment.monitor, in_running_order(&self.interlocking.cells));
        let mut holders: HashMap<CellId, (Vec<Bit>, Vec<Bit>)> = HashMap::new();
        for (route, row) in self.interlocking.rows.entries() {
            for &(cell, part) in &row.cells {
                let stage = row.stage_of(part);
                let locks = (part.saturating_sub(1).max(row.stages[stage].part)..=part)
                    .map(|earlier| self.is(Wire::Locked(route, earlier)));
                let holds = self.circuit.all(locks.chain([self.is(Wire::Used(route, stage))]).collect::<Vec<_>>());
                holders.entry(cell).or_default().extend([(holds, self.clears(route, part))]);
            }
        }
        let mut claims = layout.sections.map(|_| Vec::new());
        for &id in &order {
            let cell = &cells.all[id];
            claims[cell.section].extend([world.within[id], reach.ahead[id]]);
            // A train is in one piece, on points that lie for it and are at rest.
            let from: Vec<Bit> = cell
                .before
                .iter()
                .map(|&(before, way)| self.circuit.all([world.within[before], reach.takes[before][way]]))
                .collect();
            let from = self.circuit.any(from);
            self.guess(Topic::Trains(id), world.spans[id], [world.within[id], from]);
            let mut needs = vec![self.moment.monitor.passable(self.circuit, id)];
            for (way, &takes) in cell.ways.iter().zip(&reach.takes[id]) {
                needs.extend(way.movers().map(|mover| self.circuit.implies(takes, !world.moving[&mover])));
            }
            self.guess(Topic::Trains(id), world.within[id], needs.clone());
            // What lies ahead of it is locked for it, but for the plain track up to a signal.
            let needs_no_route = (!cells.begins_berth(id) && cells.is_safe_to_stand(id))
                || cells.leads.iter().any(|lead| lead.cells.contains(&id));
            if !needs_no_route {
                let (holds, mut causes) = holders.remove(&id).unwrap_or_default();
                let held = self.circuit.any(holds);
                self.guess(Topic::Ahead(id), reach.ahead[id], [held]);
                self.guess(Topic::Ready(id), reach.ahead[id], needs);
                let was_ahead =
                    |earlier: &HazardMonitor| self.circuit.all([earlier.reach.ahead[id], !world.within[id]]);
                causes.push(self.earlier.map_or(Bit::TRUE, was_ahead));
                let has_cause = self.circuit.any(causes);
                self.guess(Topic::Gained(id), reach.ahead[id], [has_cause]);
            }
        }
        let leaving = self.interlocking.alternatives.iter().filter(|alternative| alternative.may_hold_leaving_train);
        let unused: BTreeSet<CellId> =
            leaving.filter_map(|alternative| cells.along(layout, alternative.step.reversed())).collect();
        unused.into_iter().for_each(|id| self.guess(Topic::Unused(id), Bit::TRUE, [!world.within[id]]));
        for &id in order.iter().filter(|&&id| cells.begins_berth(id)) {
            let berth = cells.rest_of_berth(id);
            let back: Vec<CellId> = berth.iter().rev().filter_map(|&cell| cells.opposite(cell)).collect();
            if berth.len() > 1 && back.first().is_some_and(|&first| id < first) {
                let users = [self.rears(&berth), self.rears(&back), vec![reach.ahead[id], reach.ahead[back[0]]]];
                self.at_most_one(Topic::Other, users.concat());
            }
        }
        for section in order.iter().map(|&id| cells.all[id].section) {
            self.at_most_one(Topic::Claims(section), std::mem::take(&mut claims[section]));
        }
    }
}
