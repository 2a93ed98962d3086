//! Moves the simulated trains, which go wherever the points lead them. It also watches for the same hazards as the
//! proof does.

use std::collections::VecDeque;

use super::action::TrainStart;
use super::timeline::Kind;
use super::{Simulator, millis, reasons};
use crate::interlocking::cells::{CellId, CellWay};
use crate::interlocking::proof::circuit::{Bit, Circuit};
use crate::interlocking::proof::flanks::Reservations;
use crate::interlocking::proof::hazards::{Hazard, HazardMonitor};
use crate::interlocking::proof::world::World;
use crate::interlocking::wire::{FieldElement, Mover, Wire};
use crate::layout::SectionId;

/// The speed of a train under `run`, in m/s. It is 36 km/h.
const SPEED: f64 = 10.0;

#[derive(Clone)]
pub struct SimulatedTrain {
    pub name: String,
    /// The cells that the train occupies, with the head first.
    pub cells: VecDeque<CellId>,
}

impl<'a> Simulator<'a> {
    fn train(&self, name: &str) -> Result<usize, String> {
        let found = crate::common::words::find_named(
            name,
            self.trains.iter().enumerate().map(|(index, train)| (train.name.as_str(), index)),
        );
        found.first().copied().ok_or_else(|| format!("no train {name} is on the layout"))
    }

    fn way(&self, cell: CellId) -> Option<&'a CellWay> {
        self.interlocking.cells.all[cell]
            .ways
            .iter()
            .find(|way| way.lies.iter().all(|&(mover, thrown)| self.is_thrown(mover) == thrown))
    }

    fn section_name(&self, cell: CellId) -> &'a str {
        &self.interlocking.layout.sections[self.interlocking.cells.all[cell].section].name.text
    }

    fn sense_cell(&mut self, cell: CellId) {
        self.sense(FieldElement::Section(self.interlocking.cells.all[cell].section));
        for lead in self.interlocking.cells.leads.iter().filter(|lead| lead.outer > 0) {
            let is_coming =
                self.trains.iter().flat_map(|train| &train.cells).any(|taken| lead.cells[..lead.outer].contains(taken));
            self.machine.set(Wire::Coming(lead.end), is_coming);
        }
    }

    fn enter(&mut self, train: usize, cell: CellId) {
        let section = self.interlocking.cells.all[cell].section;
        let is_taken = self.trains.iter().flat_map(|train| &train.cells).any(|&taken| taken == cell);
        self.trains[train].cells.push_front(cell);
        self.sense_cell(cell);
        self.tell(
            Kind::Train,
            |simulator| format!("train {} enters {}", simulator.trains[train].name, simulator.section_name(cell)),
            Vec::new(),
        );
        if is_taken {
            self.raise(Hazard::Shared(section));
        }
    }

    pub(super) fn place(&mut self, name: &str, start: TrainStart) -> Result<(), String> {
        let (layout, cells) = (self.interlocking.layout, &self.interlocking.cells);
        if self.train(name).is_ok() {
            return Err(format!("train {name} is on the layout already"));
        }
        let cell = match start {
            TrainStart::End(end) => cells.entered_by(layout.nodes[end].ports[0]),
            TrainStart::Signal(signal) => {
                let behind = cells.all.iter().filter(|cell| cell.signal == Some(signal)).flat_map(|cell| &cell.before);
                behind.map(|&(before, _)| before).find(|&cell| {
                    self.way(cell).and_then(|way| way.next).is_some_and(|next| cells.all[next].signal == Some(signal))
                })
            }
        };
        let cell = cell.ok_or_else(|| format!("train {name} cannot stand there: no section ends at that signal"))?;
        let lead = cells.leads.iter().find(|lead| lead.cells[0] == cell && matches!(start, TrainStart::End(_)));
        let is_taken = |wanted: &CellId| {
            self.trains
                .iter()
                .flat_map(|train| &train.cells)
                .any(|&other| cells.all[other].section == cells.all[*wanted].section)
        };
        if lead.is_some_and(|lead| self.machine.get(Wire::InUse(lead.end)) || lead.cells.iter().any(is_taken))
            || is_taken(&cell)
        {
            return Err(format!("train {name} cannot be put there: the line is in use"));
        }
        self.trains.push(SimulatedTrain { name: name.to_owned(), cells: VecDeque::new() });
        self.enter(self.trains.len() - 1, cell);
        Ok(())
    }

    /// Finds the cell that the head would enter next. The error says what stops the train.
    fn next_cell(&self, train: usize) -> Result<CellId, String> {
        let (layout, SimulatedTrain { name, cells }) = (self.interlocking.layout, &self.trains[train]);
        let way = self.way(cells[0]).ok_or_else(|| format!("train {name} has run into points set against it"))?;
        let next = way.next.ok_or_else(|| format!("train {name} is at the end of the track"))?;
        match self.interlocking.cells.all[next].signal.filter(|&signal| !self.is_open(signal)) {
            Some(signal) => {
                let why = Some(self.why_at_stop(signal))
                    .filter(|why| !why.is_empty())
                    .map(|why| format!(": {}", reasons::sentence(&why)));
                Err(format!("train {name} stands at signal {}{}", layout.name(signal), why.unwrap_or_default()))
            }
            None => Ok(next),
        }
    }

    pub(super) fn advance(&mut self, name: &str) -> Result<(), String> {
        let train = self.train(name)?;
        self.enter(train, self.next_cell(train)?);
        Ok(())
    }

    /// Lets the tail leave its cell. At the end of the track, the train leaves the layout.
    pub(super) fn follow(&mut self, name: &str) -> Result<(), String> {
        let train = self.train(name)?;
        let cells = &self.trains[train].cells;
        let (last, is_in_one_cell) = (cells[cells.len() - 1], cells.len() == 1);
        if is_in_one_cell && self.way(last).is_none_or(|way| way.next.is_some()) {
            return Err(format!("train {name} is wholly in {}", self.section_name(last)));
        }
        self.tell(
            Kind::Train,
            |simulator| {
                format!(
                    "train {} leaves {}",
                    simulator.trains[train].name,
                    if is_in_one_cell { "the layout" } else { simulator.section_name(last) }
                )
            },
            Vec::new(),
        );
        self.trains[train].cells.pop_back();
        self.trains.retain(|train| !train.cells.is_empty());
        self.sense_cell(last);
        Ok(())
    }

    pub(super) fn reverse(&mut self, name: &str) -> Result<(), String> {
        let (train, cells) = (self.train(name)?, &self.interlocking.cells);
        let back = |&cell: &CellId| cells.entered_by(self.way(cell)?.steps.last()?.reversed());
        let reversed: Option<VecDeque<CellId>> = self.trains[train].cells.iter().rev().map(back).collect();
        let reversed = reversed.filter(|turned| cells.is_safe_to_stand(turned[0]));
        self.trains[train].cells = reversed
            .ok_or_else(|| format!("train {name} cannot reverse here: no signal would hold it before the points"))?;
        self.sense_cell(self.trains[train].cells[0]);
        Ok(())
    }

    /// Runs a train up to `goal`, or as far as it can go. Its tail follows at once, and at a boundary it leaves the
    /// layout.
    pub(super) fn run(&mut self, name: &str, goal: Option<SectionId>) -> Result<(), String> {
        let (layout, train) = (self.interlocking.layout, self.train(name)?);
        for _ in 0..=self.interlocking.cells.all.len() {
            while self.trains[train].cells.len() > 1 {
                self.follow(name)?;
                self.settle();
            }
            let head = self.trains[train].cells[0];
            if Some(self.interlocking.cells.all[head].section) == goal || !self.hazards.is_empty() {
                return Ok(());
            }
            let way = self.way(head);
            self.wait_until(self.now + millis(way.map_or(0.0, |way| way.length / SPEED)));
            let end = way.and_then(|way| layout.nodes[layout.head(*way.steps.last()?).node].end());
            match self.next_cell(train) {
                Ok(next) => self.enter(train, next),
                Err(why) if goal.is_some() => return Err(why),
                Err(_) if end.is_some_and(|end| end != crate::layout::EndKind::Buffer) => return self.follow(name),
                Err(why) => {
                    self.tell(Kind::Train, |_| why, Vec::new());
                    return Ok(());
                }
            }
            self.settle();
        }
        Ok(())
    }

    fn raise(&mut self, hazard: Hazard) {
        if self.duties.is_some() && !self.hazards.contains(&hazard) {
            self.hazards.push(hazard);
            self.tell(Kind::Hazard, |simulator| hazard.describe(simulator.interlocking.layout), Vec::new());
        }
    }

    /// Checks for the same hazards as the proof, on a world in which every bit is a constant.
    pub(super) fn check_hazards(&mut self) {
        let (Some(duties), interlocking) = (self.duties, self.interlocking) else { return };
        let (layout, cells) = (interlocking.layout, &interlocking.cells);
        let movers = |test: &dyn Fn(Mover) -> bool| {
            Mover::all(layout).into_iter().map(|mover| (mover, Bit::of(test(mover)))).collect()
        };
        let signals = |wire: fn(_) -> Wire| {
            cells.signals(layout).map(|signal| (signal, Bit::of(self.machine.get(wire(signal))))).collect()
        };
        let mut world = World {
            within: cells.all.map(|_| Bit::FALSE),
            spans: cells.all.map(|_| Bit::FALSE),
            thrown: movers(&|mover| self.is_thrown(mover)),
            moving: movers(&|mover| self.is_moving(mover)),
            proceed: signals(Wire::Proceed),
            shunting: signals(Wire::Shunting),
        };
        for train in &self.trains {
            train.cells.iter().for_each(|&cell| world.within[cell] = Bit::TRUE);
            train.cells.iter().rev().skip(1).for_each(|&cell| world.spans[cell] = Bit::TRUE);
        }
        let mut circuit = Circuit::new();
        let locks = Reservations::new(interlocking, &mut circuit, |wire| Bit::of(self.machine.get(wire)));
        let (before, reservations) =
            &self.earlier.replace((world.clone(), locks.clone())).unwrap_or_else(|| (world.clone(), locks));
        let reach = &world.reach(&mut circuit, layout, cells);
        let monitor =
            HazardMonitor { layout, rules: interlocking.rules, cells, duties, world: &world, reach, reservations };
        let hazards = monitor.hazards(&mut circuit, before);
        hazards.into_keys().for_each(|hazard| self.raise(hazard));
    }
}
