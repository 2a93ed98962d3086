//! Builds one circuit of the logic together with the trains and points that it controls. In each step of this model the
//! railway may move, and then the logic scans once.

use std::collections::{BTreeMap, HashMap};

use super::circuit::{Bit, Circuit, Node};
use super::duties::Duties;
use super::fairness::Fairness;
use super::flanks::Reservations;
use super::hazards::{Hazard, HazardMonitor};
use super::lemmas::{self, Lemma, Moment};
use super::world::{Reach, World};
use crate::common::ids::List;
use crate::interlocking::Interlocking;
use crate::interlocking::cells::CellId;
use crate::interlocking::program::{Expr, Var};
use crate::interlocking::wire::{FieldElement, Mover, Wire, WireRole};

/// What the world may do in a step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Event {
    /// The head of a train enters the cell, its tail leaves it, or it reverses in it.
    Enter(CellId),
    Leave(CellId),
    Reverse(CellId),
    Arrive(Mover),
    Expire(Var),
    /// The element is failed for as long as the input is true.
    Fail(FieldElement),
    Operate(Wire),
}

pub struct EventChoice {
    pub event: Event,
    pub input: Bit,
    /// True if the input is true and the event is possible.
    pub happens: Bit,
}

pub struct Model {
    pub circuit: Circuit,
    pub choices: Vec<EventChoice>,
    pub hazards: BTreeMap<Hazard, Bit>,
    pub is_unsafe: Bit,
    pub lemmas: Vec<Lemma>,
    pub fairness: Fairness,
    /// Each variable of the logic after the scan.
    pub scanned: List<Var, Option<Bit>>,
}

struct Builder<'a> {
    interlocking: &'a Interlocking<'a>,
    circuit: Circuit,
    choices: Vec<EventChoice>,
    faults: HashMap<FieldElement, Bit>,
    /// The value of each variable before the scan. `values` has them as far as the scan has come.
    before: List<Var, Option<Bit>>,
    values: List<Var, Option<Bit>>,
}

impl Builder<'_> {
    /// Adds an input for `event`, and returns the bit that says that the event happens.
    fn choice(&mut self, event: Event, needs: impl IntoIterator<Item = Bit>) -> Bit {
        let input = self.circuit.add(Node::Input);
        let happens = self.circuit.all(needs.into_iter().chain([input]));
        self.choices.push(EventChoice { event, input, happens });
        happens
    }

    fn is_working(&mut self, element: FieldElement) -> Bit {
        let fault = self.faults.get(&element).copied().unwrap_or_else(|| self.choice(Event::Fail(element), []));
        !*self.faults.entry(element).or_insert(fault)
    }

    fn stored(&self, values: &List<Var, Option<Bit>>, wire: Wire) -> Bit {
        self.interlocking.program.var(wire).and_then(|var| values[var]).unwrap_or(Bit::FALSE)
    }

    /// `world` with the signals and the drives as `values` have them.
    fn with_outputs(&mut self, mut world: World, values: &List<Var, Option<Bit>>) -> (World, Reach) {
        let layout = self.interlocking.layout;
        let outputs = |wire: fn(_) -> Wire| {
            self.interlocking.cells.signals(layout).map(|signal| (signal, self.stored(values, wire(signal)))).collect()
        };
        (world.proceed, world.shunting) = (outputs(Wire::Proceed), outputs(Wire::Shunting));
        for (&mover, &thrown) in &world.thrown {
            let driven = self.stored(values, Wire::Thrown(mover));
            world.moving.insert(mover, self.circuit.choose(driven, !thrown, thrown));
        }
        let reach = world.reach(&mut self.circuit, layout, &self.interlocking.cells);
        (world, reach)
    }

    /// The world after its moves, and for each cell whether a train has run into another there.
    fn moved(&mut self, now: &World, reach: &Reach) -> (World, List<CellId, Bit>) {
        let (cells, mut next) = (&self.interlocking.cells, now.clone());
        let mut enters = cells.all.map(|_| Bit::FALSE);
        for (id, cell) in cells.all.entries() {
            let from: Vec<Bit> = cell
                .before
                .iter()
                .map(|&(before, way)| self.circuit.all([now.within[before], reach.takes[before][way]]))
                .collect();
            let needs =
                [self.circuit.any(from), !now.spans[id], cell.signal.map_or(Bit::TRUE, |signal| now.proceeds(signal))];
            enters[id] = self.choice(Event::Enter(id), needs);
        }
        // A train may appear at a track end if the line there is free, and no train is sent in against it.
        let mut appears = cells.all.map(|_| Bit::FALSE);
        let (mut sent, mut reversed) = (Vec::new(), cells.all.map(|_| Bit::FALSE));
        for lead in &cells.leads {
            let is_opposed = |other: &crate::interlocking::cells::Lead| {
                other.cells.iter().any(|&cell| cells.opposite(cell).is_some_and(|back| lead.cells.contains(&back)))
            };
            let opposed = cells
                .leads
                .iter()
                .filter(|other| is_opposed(other))
                .flat_map(|other| &other.cells[..other.outer])
                .map(|&cell| !now.within[cell]);
            let is_free = lead.cells.iter().map(|&cell| !reach.occupied[cells.all[cell].section]).chain(opposed);
            let none_sent_against =
                cells.leads.iter().zip(&sent).filter(|(other, _)| is_opposed(other)).map(|(_, &sent): (_, &Bit)| !sent);
            let needs: Vec<Bit> =
                is_free.chain(none_sent_against).chain([!self.stored(&self.before, Wire::InUse(lead.end))]).collect();
            appears[lead.cells[0]] = self.choice(Event::Enter(lead.cells[0]), needs);
            sent.push(appears[lead.cells[0]]);
        }
        // A tail may leave its cell once the train reaches into the next cell, or at the end of the track.
        let mut followed = cells.all.map(|_| Vec::new());
        for (id, cell) in cells.all.entries() {
            let ways = || cell.ways.iter().zip(&reach.takes[id]);
            let onward: Vec<Bit> = ways()
                .map(|(way, &takes)| self.circuit.all([takes, way.next.map_or(Bit::TRUE, |next| now.spans[next])]))
                .collect();
            let onward = self.circuit.any(onward);
            let leaves = self.choice(Event::Leave(id), [now.within[id], !now.spans[id], onward]);
            ways()
                .filter_map(|(way, &takes)| Some((way.next?, takes)))
                .for_each(|(next, takes)| followed[next].push(self.circuit.all([leaves, takes])));
            let mut stays = vec![now.within[id], !leaves];
            if let Some(back) = cells.reversed(id) {
                let is_whole = cell.ways[0].next.into_iter().flat_map(|next| [!now.spans[next], !enters[next]]);
                reversed[back] =
                    self.choice(Event::Reverse(id), is_whole.chain([now.within[id], !now.spans[id], !leaves]));
                stays.push(!reversed[back]);
            }
            next.within[id] = self.circuit.all(stays);
        }
        for id in cells.all.ids() {
            next.within[id] = self.circuit.any([next.within[id], enters[id], appears[id], reversed[id]]);
            let still = self.circuit.all(followed[id].iter().map(|&left| !left).chain([now.spans[id]]));
            next.spans[id] = self.circuit.any([still, enters[id]]);
        }
        for (&mover, &thrown) in &now.thrown {
            let arrives = self.choice(Event::Arrive(mover), [now.moving[&mover]]);
            next.thrown.insert(mover, self.circuit.choose(arrives, !thrown, thrown));
        }
        (next, cells.all.ids().map(|id| self.circuit.all([enters[id], now.within[id]])).collect())
    }

    fn sense(&mut self, wire: Wire, world: &World, reach: &Reach) -> Bit {
        let needs = match wire {
            Wire::Clear(section) => vec![!reach.occupied[section], self.is_working(FieldElement::Section(section))],
            Wire::Detected(mover, thrown) => {
                vec![
                    world.thrown[&mover].is(thrown),
                    !world.moving[&mover],
                    self.is_working(FieldElement::Mover(mover)),
                ]
            }
            Wire::Lit(signal) => vec![self.is_working(FieldElement::Signal(signal))],
            Wire::Closed(crossing) => vec![self.is_working(FieldElement::Crossing(crossing))],
            Wire::Coming(end) => {
                let leads = self.interlocking.cells.leads.iter().filter(|lead| lead.end == end);
                return self
                    .circuit
                    .any(leads.flat_map(|lead| &lead.cells[..lead.outer]).map(|&cell| world.within[cell]));
            }
            Wire::Cautious | Wire::Beyond(..) => vec![Bit::FALSE],
            _ => vec![self.choice(Event::Operate(wire), [])],
        };
        self.circuit.all(needs)
    }

    fn expr(&mut self, expr: &Expr) -> Bit {
        match expr {
            Expr::Is(var, value) => self.values[*var].unwrap_or(Bit::FALSE).is(*value),
            Expr::All(parts) | Expr::Any(parts) => {
                let bits: Vec<Bit> = parts.iter().map(|part| self.expr(part)).collect();
                if matches!(expr, Expr::All(_)) { self.circuit.all(bits) } else { self.circuit.any(bits) }
            }
        }
    }

    /// A timer may run out at any moment while it runs, which covers every length that it could have.
    fn scan(&mut self, world: &World, reach: &Reach) {
        let program = &self.interlocking.program;
        for (var, &wire) in program.wires.entries().filter(|(_, wire)| wire.role() == WireRole::Input) {
            self.values[var] = Some(self.sense(wire, world, reach));
        }
        for rung in &program.rungs {
            let terms: Vec<Bit> = rung.terms.iter().map(|term| self.expr(&term.expr)).collect();
            let value = self.circuit.all(terms);
            self.values[rung.coil] =
                Some(if rung.seconds.is_some() { self.choice(Event::Expire(rung.coil), [value]) } else { value });
        }
    }
}

impl Model {
    pub fn new(interlocking: &Interlocking, duties: &Duties) -> Self {
        let (layout, cells, mut circuit) = (interlocking.layout, &interlocking.cells, Circuit::new());
        // Every variable gets a latch. One that nothing reads from an earlier scan falls outside every cone.
        let before = interlocking.program.wires.map(|wire| (wire.role() != WireRole::Input).then(|| circuit.latch()));
        let latches = World {
            within: cells.all.map(|_| circuit.latch()),
            spans: cells.all.map(|cell| if cell.before.is_empty() { Bit::FALSE } else { circuit.latch() }),
            thrown: Mover::all(layout).into_iter().map(|mover| (mover, circuit.latch())).collect(),
            moving: BTreeMap::new(),
            proceed: HashMap::new(),
            shunting: HashMap::new(),
        };
        let mut builder = Builder {
            interlocking,
            circuit,
            choices: Vec::new(),
            faults: HashMap::new(),
            values: before.clone(),
            before: before.clone(),
        };
        let (now, reach_now) = builder.with_outputs(latches, &before);
        let (moved, collisions) = builder.moved(&now, &reach_now);
        let (sensed, reach_sensed) = builder.with_outputs(moved, &before);
        builder.scan(&sensed, &reach_sensed);
        let after = builder.values.clone();
        let (next, reach_next) = builder.with_outputs(sensed, &after);

        let Builder { mut circuit, choices, .. } = builder;
        let reservations = &Reservations::new(interlocking, &mut circuit, |wire| {
            interlocking.program.var(wire).and_then(|var| before[var]).unwrap_or(Bit::FALSE)
        });
        let of_logic = before.iter().zip(after.iter()).filter_map(|(latch, next)| latch.zip(*next));
        let bits = |world: &World| {
            world.within.iter().chain(world.spans.iter()).chain(world.thrown.values()).copied().collect::<Vec<Bit>>()
        };
        of_logic
            .chain(bits(&now).into_iter().zip(bits(&next)))
            .filter(|&(latch, _)| latch != Bit::FALSE)
            .for_each(|(latch, next)| circuit.feed(latch, next));

        let monitor = |world, reach| HazardMonitor {
            layout,
            rules: interlocking.rules,
            cells,
            duties,
            world,
            reach,
            reservations,
        };
        let mut hazards = monitor(&next, &reach_next).hazards(&mut circuit, &now);
        for (id, &collides) in collisions.entries() {
            let shared = hazards.entry(Hazard::Shared(cells.all[id].section)).or_insert(Bit::FALSE);
            *shared = circuit.any([*shared, collides]);
        }
        let lemmas = lemmas::guess(
            interlocking,
            &mut circuit,
            [
                Moment { monitor: &monitor(&now, &reach_now), values: &before },
                Moment { monitor: &monitor(&next, &reach_next), values: &after },
            ],
        );
        let fairness = Fairness::new(interlocking, &mut circuit, [&before, &after]);
        Self {
            fairness,
            scanned: after,
            is_unsafe: circuit.any(hazards.values().copied()),
            circuit,
            choices,
            hazards,
            lemmas,
        }
    }

    /// An output for another checker, which equals `is_unsafe` in every state that can be reached.
    ///
    /// It is true when a step from a state that keeps the lemmas, as the first state does, meets a hazard or
    /// breaks them. The checker so need not find the lemmas, and still proves each of them again.
    pub fn into_output(mut self) -> (Circuit, Bit) {
        let [now, next] = [|lemma: &Lemma| lemma.now, |lemma: &Lemma| lemma.next]
            .map(|of: fn(&Lemma) -> Bit| self.circuit.all(self.lemmas.iter().map(of)));
        let fails = self.circuit.any([self.is_unsafe, !next]);
        let output = self.circuit.all([now, fails]);
        (self.circuit, output)
    }
}
