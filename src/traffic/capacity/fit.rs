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
    /// `None` if the time ran out first.
    pub fits: Option<bool>,
    /// For each booked train, where it runs if it does.
    pub trains: Vec<Option<PlannedTrain>>,
}

struct Choices {
    runs: Lit,
    ways: Vec<(usize, Lit)>,
    earliest: Seconds,
    /// Whether it enters later than each second from the earliest on.
    later: Vec<Lit>,
}

impl Choices {
    fn new(solver: &mut Solver, instance: &Instance, booked: &Booked, shift: Seconds) -> Self {
        let ways: Vec<(usize, Lit)> = instance.ways_of(booked.flow).map(|way| (way, solver.variable())).collect();
        let (runs, later): (Lit, Vec<Lit>) = (solver.variable(), (0..2 * shift).map(|_| solver.variable()).collect());
        solver.add(ways.iter().map(|way| way.1).chain([!runs]));
        later.windows(2).for_each(|pair| solver.add([pair[0], !pair[1]]));
        Self { runs, ways, earliest: booked.entry - shift, later }
    }

    fn later_than(&self, solver: &Solver, time: Seconds) -> Lit {
        let known = usize::try_from(time - self.earliest).ok().and_then(|index| self.later.get(index));
        known.copied().unwrap_or(solver.constant(time < self.earliest))
    }

    fn chosen(&self, solver: &Solver) -> Option<PlannedTrain> {
        let way = self.ways.iter().find(|way| solver.value(way.1))?.0;
        Some(PlannedTrain {
            way,
            entry: self.earliest + self.later.iter().filter(|&&later| solver.value(later)).count() as Seconds,
        })
    }

    /// If `when` holds, `other` enters at least `gap` after this one.
    fn lead(&self, solver: &mut Solver, other: &Self, gap: Seconds, when: Lit) {
        for entry in self.earliest..=self.earliest + self.later.len() as Seconds {
            solver.add([!when, !self.later_than(solver, entry - 1), other.later_than(solver, entry + gap - 1)]);
        }
    }

    fn keep_apart(&self, solver: &mut Solver, instance: &Instance, other: &Self) {
        let (apart, play) = (other.earliest - self.earliest, self.later.len() as Seconds);
        for (&(way, way_is_taken), &(theirs, theirs_is_taken)) in
            self.ways.iter().flat_map(|way| other.ways.iter().map(move |theirs| (way, theirs)))
        {
            for range in instance
                .barred(way, theirs)
                .iter()
                .filter(|range| *range.start() <= apart + play && *range.end() >= apart - play)
            {
                let [after, before] = [solver.variable(), solver.variable()];
                solver.add([!way_is_taken, !theirs_is_taken, after, before]);
                self.lead(solver, other, range.end() + 1, after);
                other.lead(solver, self, 1 - range.start(), before);
            }
        }
    }
}

/// The place nearest to its booked time at which train `index` clashes with none of the others.
fn nearest(
    instance: &Instance,
    trains: &[Option<PlannedTrain>],
    index: usize,
    booked: &Booked,
    shift: Seconds,
) -> Option<PlannedTrain> {
    let others = || trains.iter().enumerate().filter(|other| other.0 != index).filter_map(|other| *other.1);
    let on = |way: usize| {
        let barred = others()
            .flat_map(move |other| instance.barred(other.way, way).iter().map(move |range| (other.entry, range)));
        let edges = barred.flat_map(|(entry, range)| [entry + range.start() - 1, entry + range.end() + 1]);
        edges
            .chain([booked.entry])
            .filter(|entry| (entry - booked.entry).abs() <= shift)
            .map(move |entry| PlannedTrain { entry, way })
    };
    let free =
        instance.ways_of(booked.flow).flat_map(on).filter(|&train| !others().any(|other| instance.clash(other, train)));
    free.min_by_key(|train| ((train.entry - booked.entry).abs(), train.way, -train.entry))
}

pub fn fit(instance: &Instance, booked: &[Booked], shift: Seconds, deadline: Option<Instant>) -> Fit {
    let mut order: Vec<usize> = (0..booked.len()).collect();
    order.sort_by_key(|&index| booked[index].entry);
    let mut trains = vec![None; booked.len()];
    order.iter().for_each(|&index| trains[index] = nearest(instance, &trains, index, &booked[index], shift));
    if trains.iter().all(Option::is_some) {
        return Fit { fits: Some(true), trains };
    }

    let mut solver = Solver::new(deadline);
    let choices: Vec<Choices> = booked.iter().map(|train| Choices::new(&mut solver, instance, train, shift)).collect();
    for (index, choice) in choices.iter().enumerate() {
        if deadline.is_some_and(|end| Instant::now() >= end) {
            return Fit { fits: None, trains };
        }
        choices[..index].iter().for_each(|other| choice.keep_apart(&mut solver, instance, other));
    }
    let fits = solver.solve(&choices.iter().map(|choice| choice.runs).collect::<Vec<_>>());
    let mut running: Vec<usize> =
        (0..booked.len()).filter(|&index| fits == Some(true) || trains[index].is_some()).collect();
    let mut take = |solver: &Solver, running: &[usize]| {
        running.iter().for_each(|&index| trains[index] = choices[index].chosen(solver))
    };
    if fits == Some(true) {
        take(&solver, &running);
    }
    for &index in &order {
        if !running.contains(&index) {
            let assumed: Vec<Lit> = running.iter().chain([&index]).map(|&choice| choices[choice].runs).collect();
            if solver.solve_within(&assumed, CONFLICTS_PER_TRAIN) == Some(true) {
                running.push(index);
                take(&solver, &running);
            }
        }
    }
    for &index in order.iter().chain(order.iter().rev()).filter(|index| running.contains(index)) {
        trains[index] = nearest(instance, &trains, index, &booked[index], shift).or(trains[index]);
    }
    Fit { fits, trains }
}
