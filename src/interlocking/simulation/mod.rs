//! Runs the logic on a simulated railway, in which points take time to move and trains obey signals. It serves
//! `lockplan simulate` and the dispatcher's desk, and replays the hazards that the proof finds.

pub mod action;
pub mod play;
pub mod reasons;
pub mod scenario;
pub mod test_plan;
pub mod timeline;
mod trains;
mod words;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use self::reasons::RefusalReason;
use self::timeline::{Kind, TimelineEntry};
use self::trains::SimulatedTrain;
use super::Interlocking;
use super::machine::{Machine, Millis};
use super::proof::duties::Duties;
use super::proof::flanks::Reservations;
use super::proof::hazards::Hazard;
use super::proof::world::World;
use super::wire::{FieldElement, Mover, Wire, WireRole};
use crate::layout::{NodeId, SectionId};
use crate::table::aspects::Shown;

/// Logic that has not come to rest after so many scans never will.
const MOST_SCANS: usize = 200;

#[derive(Clone)]
pub struct Simulator<'a> {
    pub interlocking: &'a Interlocking<'a>,
    pub machine: Machine<'a>,
    pub now: Millis,
    /// The simulator watches for hazards only if it has these.
    duties: Option<&'a Duties>,
    /// The world and the locks after the last scan. They are kept only to watch for hazards.
    earlier: Option<(World, Reservations)>,
    lamps: Arc<[(NodeId, Shown)]>,
    thrown: BTreeSet<Mover>,
    closed: BTreeSet<NodeId>,
    /// When each element that is moving will reach its position.
    moving: BTreeMap<FieldElement, Millis>,
    pub failed: BTreeSet<FieldElement>,
    occupied: BTreeSet<SectionId>,
    trains: Vec<SimulatedTrain>,
    /// The inputs that are true for the next scan only.
    pulses: Vec<Wire>,
    /// Why the last request was refused, if it was.
    pub refusal: Option<Vec<RefusalReason>>,
    /// The hazards that have arisen, in order.
    pub hazards: Vec<Hazard>,
    pub timeline: Option<Vec<TimelineEntry>>,
    pub line: usize,
}

pub fn millis(seconds: f64) -> Millis {
    (seconds * 1000.0).round() as Millis
}

impl<'a> Simulator<'a> {
    /// Starts with all points normal, all derailers on, and no trains.
    pub fn new(interlocking: &'a Interlocking<'a>, duties: Option<&'a Duties>) -> Self {
        let lamps = interlocking
            .program
            .wires
            .iter()
            .filter_map(|wire| if let Wire::Aspect(signal, shown) = *wire { Some((signal, shown)) } else { None });
        let mut simulator = Self {
            interlocking,
            machine: Machine::new(&interlocking.program),
            now: 0,
            duties,
            earlier: None,
            lamps: lamps.collect(),
            thrown: BTreeSet::new(),
            closed: BTreeSet::new(),
            moving: BTreeMap::new(),
            failed: BTreeSet::new(),
            occupied: BTreeSet::new(),
            trains: Vec::new(),
            pulses: Vec::new(),
            refusal: None,
            hazards: Vec::new(),
            timeline: None,
            line: 0,
        };
        for &wire in interlocking.program.wires.iter().filter(|wire| wire.role() == WireRole::Input) {
            simulator.machine.set(wire, matches!(wire, Wire::Clear(_) | Wire::Lit(_) | Wire::Detected(_, false)));
        }
        simulator.settle();
        simulator
    }

    /// In a stepwise run, one line of a scenario is one scan, and nothing happens by the passing of time.
    fn is_stepwise(&self) -> bool {
        self.machine.expired.is_some()
    }

    pub fn is_occupied(&self, section: SectionId) -> bool {
        let has_train = |train: &SimulatedTrain| {
            train.cells.iter().any(|&cell| self.interlocking.cells.all[cell].section == section)
        };
        self.occupied.contains(&section)
            || self.failed.contains(&FieldElement::Section(section))
            || self.trains.iter().any(has_train)
    }

    pub fn is_thrown(&self, mover: Mover) -> bool {
        self.thrown.contains(&mover)
    }

    /// Whether `mover` is locked in this position.
    fn holds(&self, mover: Mover, thrown: bool) -> bool {
        let is_in_place = self.machine.get(Wire::Thrown(mover)) == thrown;
        [Wire::Demand, Wire::Wish].iter().any(|wire| self.machine.get(wire(mover, thrown)))
            || is_in_place && [Wire::Called, Wire::Kept].iter().any(|wire| self.machine.get(wire(mover, thrown)))
    }

    pub fn is_moving(&self, mover: Mover) -> bool {
        self.moving.contains_key(&FieldElement::Mover(mover))
    }

    /// Tells the logic how an element is.
    fn sense(&mut self, element: FieldElement) {
        let is_sound = !self.failed.contains(&element) && !self.moving.contains_key(&element);
        match element {
            FieldElement::Section(section) => self.machine.set(Wire::Clear(section), !self.is_occupied(section)),
            FieldElement::Mover(mover) => [false, true]
                .into_iter()
                .for_each(|lie| self.machine.set(Wire::Detected(mover, lie), is_sound && self.is_thrown(mover) == lie)),
            FieldElement::Signal(signal) => self.machine.set(Wire::Lit(signal), is_sound),
            FieldElement::Crossing(crossing) if self.is_stepwise() => {
                self.machine.set(Wire::Closed(crossing), !self.failed.contains(&element))
            }
            FieldElement::Crossing(crossing) => {
                self.machine.set(Wire::Closed(crossing), is_sound && self.closed.contains(&crossing))
            }
        }
    }

    pub fn occupy(&mut self, section: SectionId, is_on: bool) {
        include(&mut self.occupied, section, is_on);
        self.sense(FieldElement::Section(section));
    }

    pub fn fail(&mut self, element: FieldElement, is_on: bool) {
        include(&mut self.failed, element, is_on);
        self.sense(element);
    }

    pub fn pulse(&mut self, wire: Wire) {
        self.machine.set(wire, true);
        self.pulses.push(wire);
    }

    fn arrive(&mut self, element: FieldElement) {
        match (self.moving.remove(&element), element) {
            (Some(_), FieldElement::Mover(mover)) => {
                let thrown = !self.is_thrown(mover);
                include(&mut self.thrown, mover, thrown);
                self.tell(
                    Kind::Points,
                    |simulator| {
                        format!("{}: {}", element.describe(simulator.interlocking.layout), mover.position(thrown))
                    },
                    Vec::new(),
                );
            }
            (Some(_), FieldElement::Crossing(crossing)) => _ = self.closed.insert(crossing),
            _ => {}
        }
        self.sense(element);
    }

    /// Runs one scan, and returns whether another may be needed.
    pub fn scan(&mut self) -> bool {
        let changed = self.machine.scan(self.now);
        self.machine.expired.iter_mut().for_each(Vec::clear);
        for &var in &changed {
            let is_on = self.machine.value(var);
            let (element, moves) = match self.interlocking.program.wires[var] {
                Wire::Thrown(mover) => (FieldElement::Mover(mover), is_on != self.is_thrown(mover)),
                Wire::Close(crossing) => {
                    self.closed.remove(&crossing);
                    (FieldElement::Crossing(crossing), is_on)
                }
                _ => continue,
            };
            self.moving.remove(&element);
            self.moving
                .extend(moves.then(|| (element, self.now + millis(self.interlocking.rules.timing.points.value.0))));
            self.sense(element);
        }
        if self.timeline.is_some() {
            self.tell_changes(&changed);
        }
        self.check_hazards();
        let had_pulses = !self.pulses.is_empty();
        std::mem::take(&mut self.pulses).into_iter().for_each(|wire| self.machine.set(wire, false));
        had_pulses || !changed.is_empty()
    }

    pub fn settle(&mut self) {
        (0..MOST_SCANS).take_while(|_| self.scan()).count();
    }

    pub fn wait_until(&mut self, end: Millis) {
        self.settle();
        while let Some(next) =
            self.moving.values().copied().chain(self.machine.next_expiry(self.now)).min().filter(|&next| next <= end)
        {
            self.now = next.max(self.now);
            let due: Vec<FieldElement> =
                self.moving.iter().filter(|&(_, &arrives)| arrives <= next).map(|(&element, _)| element).collect();
            due.into_iter().for_each(|element| self.arrive(element));
            self.settle();
        }
        self.now = end.max(self.now);
    }
}

fn include<T: Ord>(set: &mut BTreeSet<T>, item: T, is_in: bool) {
    if is_in {
        set.insert(item);
    } else {
        set.remove(&item);
    }
}
