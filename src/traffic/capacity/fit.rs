//! Decides whether the trains of a given timetable can all run, if each may take any of its ways and enter a little
//! earlier or later. If they cannot, it places as many as it can.

use std::time::Instant;

use super::flows::Booked;
use super::instance::{Instance, PlannedTrain};
use crate::common::sat::{Lit, Solver};
use crate::traffic::Seconds;

/// The effort for each train, once it is known that not all fit.
const CONFLICTS_PER_TRAIN: u64 = 2000;

pub struct Fit {
    /// Whether all trains fit, or `None` if the time ran out first.
    pub fits: Option<bool>,
    /// For each booked train, where it runs if it does.
    pub trains: Vec<Option<PlannedTrain>>,
}

/// The solver's variables for one train: whether it runs, which way it takes, and when it enters.
struct TrainVariables {
    runs: Lit,
    ways: Vec<(usize, Lit)>,
    earliest: Seconds,
    /// For each second from `earliest` on, whether the train enters later than that.
    later: Vec<Lit>,
}

impl TrainVariables {
    fn new(solver: &mut Solver, instance: &Instance, booked: &Booked, shift: Seconds) -> Self {
        let ways: Vec<(usize, Lit)> = instance.ways_of(booked.flow).map(|way| (way, solver.variable())).collect();
        let (runs, later): (Lit, Vec<Lit>) = (solver.variable(), (0..2 * shift).map(|_| solver.variable()).collect());
        solver.add(ways.iter().map(|&(_, is_taken)| is_taken).chain([!runs]));
        later.windows(2).for_each(|pair| solver.add([pair[0], !pair[1]]));
        Self { runs, ways, earliest: booked.entry - shift, later }
    }

    fn later_than(&self, solver: &Solver, time: Seconds) -> Lit {
        let known = usize::try_from(time - self.earliest).ok().and_then(|index| self.later.get(index));
        known.copied().unwrap_or(solver.constant(time < self.earliest))
    }

    fn chosen(&self, solver: &Solver) -> Option<PlannedTrain> {
        let &(way, _) = self.ways.iter().find(|&&(_, is_taken)| solver.value(is_taken))?;
        Some(PlannedTrain {
            way,
            entry: self.earliest + self.later.iter().filter(|&&later| solver.value(later)).count() as Seconds,
        })
    }

    /// If `when` holds, `other` enters at least `gap` after this one.
    fn require_gap(&self, solver: &mut Solver, other: &Self, gap: Seconds, when: Lit) {
        for entry in self.earliest..=self.earliest + self.later.len() as Seconds {
            solver.add([!when, !self.later_than(solver, entry - 1), other.later_than(solver, entry + gap - 1)]);
        }
    }

    fn keep_apart(&self, solver: &mut Solver, instance: &Instance, other: &Self) {
        let (apart, leeway) = (other.earliest - self.earliest, self.later.len() as Seconds);
        for (&(way, way_is_taken), &(other_way, other_is_taken)) in
            self.ways.iter().flat_map(|way| other.ways.iter().map(move |other_way| (way, other_way)))
        {
            for range in instance
                .barred(way, other_way)
                .iter()
                .filter(|range| *range.start() <= apart + leeway && *range.end() >= apart - leeway)
            {
                let [after, before] = [solver.variable(), solver.variable()];
                solver.add([!way_is_taken, !other_is_taken, after, before]);
                self.require_gap(solver, other, range.end() + 1, after);
                other.require_gap(solver, self, 1 - range.start(), before);
            }
        }
    }
}

/// Finds the way and the entry nearest to the booked time at which train `index` clashes with none of the others.
fn nearest_free_slot(
    instance: &Instance,
    trains: &[Option<PlannedTrain>],
    index: usize,
    booked: &Booked,
    shift: Seconds,
) -> Option<PlannedTrain> {
    let others = || trains.iter().enumerate().filter(|&(other, _)| other != index).filter_map(|(_, train)| *train);
    let candidates_on = |way: usize| {
        let barred = others()
            .flat_map(move |other| instance.barred(other.way, way).iter().map(move |range| (other.entry, range)));
        let edges = barred.flat_map(|(entry, range)| [entry + range.start() - 1, entry + range.end() + 1]);
        edges
            .chain([booked.entry])
            .filter(|entry| (entry - booked.entry).abs() <= shift)
            .map(move |entry| PlannedTrain { entry, way })
    };
    let free = instance
        .ways_of(booked.flow)
        .flat_map(candidates_on)
        .filter(|&train| !others().any(|other| instance.clash(other, train)));
    free.min_by_key(|train| ((train.entry - booked.entry).abs(), train.way, -train.entry))
}

pub fn fit(instance: &Instance, booked: &[Booked], shift: Seconds, deadline: Option<Instant>) -> Fit {
    let mut order: Vec<usize> = (0..booked.len()).collect();
    order.sort_by_key(|&index| booked[index].entry);
    let mut trains = vec![None; booked.len()];
    order.iter().for_each(|&index| trains[index] = nearest_free_slot(instance, &trains, index, &booked[index], shift));
    if trains.iter().all(Option::is_some) {
        return Fit { fits: Some(true), trains };
    }

    // Placing the trains one by one has failed, so the solver decides whether all can fit.
    let mut solver = Solver::new(deadline);
    let variables: Vec<TrainVariables> =
        booked.iter().map(|train| TrainVariables::new(&mut solver, instance, train, shift)).collect();
    for (index, train_variables) in variables.iter().enumerate() {
        if deadline.is_some_and(|end| Instant::now() >= end) {
            return Fit { fits: None, trains };
        }
        variables[..index].iter().for_each(|other| train_variables.keep_apart(&mut solver, instance, other));
    }
    let fits = solver.solve(&variables.iter().map(|train_variables| train_variables.runs).collect::<Vec<_>>());
    let mut running: Vec<usize> =
        (0..booked.len()).filter(|&index| fits == Some(true) || trains[index].is_some()).collect();
    let mut read_solution = |solver: &Solver, running: &[usize]| {
        running.iter().for_each(|&index| trains[index] = variables[index].chosen(solver))
    };
    if fits == Some(true) {
        read_solution(&solver, &running);
    }
    // If not all fit, the trains that are left are added one at a time where the solver finds room.
    for &index in &order {
        if !running.contains(&index) {
            let assumed: Vec<Lit> =
                running.iter().chain([&index]).map(|&train_variables| variables[train_variables].runs).collect();
            if solver.solve_within(&assumed, CONFLICTS_PER_TRAIN) == Some(true) {
                running.push(index);
                read_solution(&solver, &running);
            }
        }
    }
    // The solver ignores the booked times, so each train is moved back as near to its time as the others allow.
    for &index in order.iter().chain(order.iter().rev()).filter(|index| running.contains(index)) {
        trains[index] = nearest_free_slot(instance, &trains, index, &booked[index], shift).or(trains[index]);
    }
    Fit { fits, trains }
}
