//! Guesses at what always holds. They only help the induction: each is proved before it is relied on.

use std::collections::HashMap;

use super::circuit::{Bit, Circuit};
use super::hazards::Lookout;
use super::world::in_running_order;
use crate::ids::List;
use crate::interlocking::Interlocking;
use crate::interlocking::cells::{CellId, Lead};
use crate::interlocking::program::Var;
use crate::interlocking::wire::Wire;
use crate::layout::SectionId;
use crate::table::RouteId;

#[derive(Clone, Copy)]
pub struct Lemma {
    /// Before a step and after it.
    pub now: Bit,
    pub next: Bit,
    pub topic: Topic,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Topic {
    /// It is expected to follow from those about that route alone.
    Route(RouteId),
    /// At most one route holds the section.
    Locks(SectionId),
    /// Where trains are in the section.
    Trains(SectionId),
    /// What is locked ahead of them. It is expected to follow from those about the section and the ones before.
    Ahead(CellId),
    Other,
}

type Moment<'a> = (&'a Lookout<'a>, &'a List<Var, Option<Bit>>);

struct Guesser<'a> {
    works: &'a Interlocking<'a>,
    circuit: &'a mut Circuit,
    moment: Moment<'a>,
    guesses: Vec<(Bit, Topic)>,
}

/// In an order in which each is easiest to prove.
pub fn guess(works: &Interlocking, circuit: &mut Circuit, moments: [Moment; 2]) -> Vec<Lemma> {
    let [now, next] = moments.map(|moment| {
        let mut guesser = Guesser { works, circuit, moment, guesses: Vec::new() };
        works.rows.ids().for_each(|route| guesser.route(route));
        guesser.locks();
        works.cells.leads.iter().for_each(|lead| guesser.lead(lead));
        guesser.trains();
        guesser.guesses
    });
    now.into_iter()
        .zip(next)
        .map(|((now, topic), (next, _))| Lemma { now, next, topic })
        .filter(|lemma| lemma.now != Bit::TRUE)
        .collect()
}

impl Guesser<'_> {
    fn is(&self, wire: Wire) -> Bit {
        self.works.program.var(wire).and_then(|var| self.moment.1[var]).unwrap_or(Bit::FALSE)
    }

    fn guess(&mut self, topic: Topic, cause: Bit, effects: impl IntoIterator<Item = Bit>) {
        let effect = self.circuit.all(effects);
        self.guesses.push((self.circuit.implies(cause, effect), topic));
    }

    fn at_most_one(&mut self, bits: Vec<Bit>) {
        self.guesses.push((self.circuit.at_most_one(bits), Topic::Other));
    }

    /// Parts are released in order, and once its signal has cleared, a part's points lie right until then.
    fn route(&mut self, route: RouteId) {
        let (row, world) = (&self.works.rows[route], self.moment.0.world);
        let mut order: Vec<Bit> = (1..row.parts.len())
            .map(|part| {
                self.circuit.implies(self.is(Wire::Locked(route, part - 1)), self.is(Wire::Locked(route, part)))
            })
            .collect();
        order.push(!self.is(Wire::Marked(route)));
        order.extend((1..row.stages.len()).map(|stage| {
            self.circuit.implies(self.is(Wire::Clears(route, stage)), !self.is(Wire::Spent(route, stage)))
        }));
        let mut lies = Vec::new();
        for (part, (mover, thrown)) in
            row.locks.iter().filter_map(|lock| Some((lock.part, lock.mover().filter(|_| !lock.is_flank)?)))
        {
            for stage in 0..=row.stage_of(part) {
                let holds = self.circuit.all([self.is(Wire::Locked(route, part)), self.is(Wire::Used(route, stage))]);
                lies.extend(
                    [world.thrown[&mover], self.is(Wire::Thrown(mover))]
                        .map(|bit| self.circuit.implies(holds, bit.is(thrown))),
                );
            }
        }
        self.guesses.extend([order, lies].map(|bits| (self.circuit.all(bits), Topic::Route(route))));
    }

    fn locks(&mut self) {
        for (section, holders) in super::fairness::holders(self.works).entries() {
            let bits: Vec<Bit> = holders.iter().map(|&(route, part)| self.is(Wire::Locked(route, part))).collect();
            self.guesses.push((self.circuit.at_most_one(bits), Topic::Locks(section)));
        }
    }

    /// Whether the rearmost part of a train is in each of `cells`, which follow each other.
    fn rears(&mut self, cells: &[CellId]) -> Vec<Bit> {
        let world = self.moment.0.world;
        cells
            .iter()
            .map(|&cell| {
                self.circuit.all([world.within[cell], if cell == cells[0] { Bit::TRUE } else { !world.spans[cell] }])
            })
            .collect()
    }

    /// A train that is on its way in has the line to itself.
    fn lead(&mut self, lead: &Lead) {
        let Lookout { world, reach, cells, .. } = self.moment.0;
        let outward: Vec<CellId> = lead.cells.iter().filter_map(|&cell| cells.opposite(cell)).collect();
        let routes = self.works.rows.entries().filter(|(_, row)| row.cells.iter().any(|own| outward.contains(&own.0)));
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
        let (Lookout { layout, world, reach, cells, .. }, order) = (self.moment.0, in_running_order(&self.works.cells));
        let mut holders: HashMap<CellId, Vec<Bit>> = HashMap::new();
        for (route, row) in self.works.rows.entries() {
            for &(cell, part) in &row.cells {
                let stage = row.stage_of(part);
                let locks = (part.saturating_sub(1).max(row.stages[stage].part)..=part)
                    .map(|own| self.is(Wire::Locked(route, own)));
                let holds = self.circuit.all(locks.chain([self.is(Wire::Used(route, stage))]).collect::<Vec<_>>());
                holders.entry(cell).or_default().push(holds);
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
            self.guess(Topic::Trains(cell.section), world.spans[id], [world.within[id], from]);
            let mut needs = vec![self.moment.0.passable(self.circuit, id)];
            for (way, &takes) in cell.ways.iter().zip(&reach.takes[id]) {
                needs.extend(way.movers().map(|mover| self.circuit.implies(takes, !world.moving[&mover])));
            }
            self.guess(Topic::Trains(cell.section), world.within[id], needs);
            // What lies ahead of it is locked for it, but for the plain track up to a signal.
            let needs_no_route = (!cells.begins_berth(id) && cells.is_safe_to_stand(id))
                || cells.leads.iter().any(|lead| lead.cells.contains(&id));
            if !needs_no_route {
                let held = self.circuit.any(holders.remove(&id).unwrap_or_default());
                self.guess(Topic::Ahead(id), reach.ahead[id], [held]);
            }
        }
        for &id in order.iter().filter(|&&id| cells.begins_berth(id)) {
            let berth = cells.rest_of_berth(id);
            let back: Vec<CellId> = berth.iter().rev().filter_map(|&cell| cells.opposite(cell)).collect();
            if berth.len() > 1 && back.first().is_some_and(|&first| id < first) {
                let users = [self.rears(&berth), self.rears(&back), vec![reach.ahead[id], reach.ahead[back[0]]]];
                self.at_most_one(users.concat());
            }
        }
        order.iter().for_each(|&id| self.at_most_one(std::mem::take(&mut claims[cells.all[id].section])));
    }
}
