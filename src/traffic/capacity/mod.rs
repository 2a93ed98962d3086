//! Finds how many trains can pass a layout in a period without stopping, or whether the trains of a given timetable
//! can. This is `lockplan capacity`. Comments in this folder call the source below "the paper".
//!
//! The question and the first two methods are those of Xavier Delorme, Joaquin Rodriguez and Xavier Gandibleux,
//! "Heuristics for railway infrastructure saturation".

mod bound;
mod columns;
mod fit;
pub mod flows;
mod greedy;
mod instance;
pub mod load;
pub mod methods;

use std::time::Instant;

use self::flows::{Booked, Flow};
use self::instance::{FlowWay, Instance, PlannedTrain};
use self::methods::Method;
use super::Seconds;
use super::blocking::Run;
use super::hold::{self, Hold};
use super::journey::Railway;
use super::packing::{Budget, Score};

pub struct Passing {
    pub name: String,
    pub flow: usize,
    /// The index of its run among those of its flow.
    pub way: usize,
    pub entry: Seconds,
    /// How much later than booked it enters.
    pub shift: Seconds,
}

pub struct Timetable<'a> {
    pub railway: Railway<'a>,
    pub flows: Vec<Flow>,
    /// The trains are sorted by entry.
    pub trains: Vec<Passing>,
}

pub struct Saturation<'a> {
    pub timetable: Timetable<'a>,
    pub bound: usize,
    pub timed_out: bool,
}

pub struct Fitting<'a> {
    pub timetable: Timetable<'a>,
    /// Whether all trains fit, or `None` if the time ran out first.
    pub fits: Option<bool>,
    pub left_out: Vec<Booked>,
}

fn instance(flows: &[Flow], period: Seconds) -> Instance<'_> {
    let ways = flows
        .iter()
        .enumerate()
        .flat_map(|(index, flow)| flow.runs.iter().map(move |run| FlowWay { flow: index, holds: &run.holds }));
    Instance::new(ways.collect(), flows.iter().map(|flow| flow.quota).collect(), period)
}

fn passing(instance: &Instance, train: PlannedTrain, name: String, shift: Seconds) -> Passing {
    let flow = instance.ways[train.way].flow;
    Passing { name, flow, way: train.way - instance.ways_of(flow).start, entry: train.entry, shift }
}

pub fn saturate<'a>(
    railway: Railway<'a>,
    flows: Vec<Flow>,
    period: Seconds,
    method: Method,
    budget: Budget,
    progress: &mut dyn FnMut(f64, Score),
) -> Saturation<'a> {
    let instance = instance(&flows, period);
    let [bound_by_shares, bound_with_minimums] = [false, true].map(|minimums| bound::upper_bound(&instance, minimums));
    let found = methods::saturate(
        &instance,
        method,
        &Budget { enough: if bound_with_minimums > 0 { bound_with_minimums } else { bound_by_shares }, ..budget },
        progress,
    );
    // Trains that serve a minimum are kept even where they break a share.
    let bound =
        if instance.score(&found).shortfall == 0 { bound_with_minimums } else { bound_by_shares }.max(found.len());
    let timed_out = budget.deadline.is_some_and(|end| Instant::now() >= end);
    let trains =
        (1..).zip(found).map(|(number, train): (usize, _)| passing(&instance, train, number.to_string(), 0)).collect();
    Saturation { timetable: Timetable { railway, flows, trains }, bound, timed_out }
}

pub fn fit(
    railway: Railway<'_>,
    flows: Vec<Flow>,
    booked: Vec<Booked>,
    shift: Seconds,
    deadline: Option<Instant>,
) -> Fitting<'_> {
    let instance = instance(&flows, 0);
    let found = fit::fit(&instance, &booked, shift, deadline);
    let (mut trains, mut left_out) = (Vec::new(), Vec::new());
    for (booked, train) in booked.into_iter().zip(found.trains) {
        match train {
            Some(train) => trains.push(passing(&instance, train, booked.name, train.entry - booked.entry)),
            None => left_out.push(booked),
        }
    }
    trains.sort_by_key(|train| train.entry);
    Fitting { timetable: Timetable { railway, flows, trains }, fits: found.fits, left_out }
}

impl Timetable<'_> {
    pub fn run(&self, train: &Passing) -> &Run {
        &self.flows[train.flow].runs[train.way]
    }

    /// Lists the holds of all trains, each with the index of its train.
    pub fn holds(&self) -> impl Iterator<Item = (Hold, usize)> {
        self.trains
            .iter()
            .enumerate()
            .flat_map(|(index, train)| self.run(train).holds.iter().map(move |hold| (hold.shifted(train.entry), index)))
    }

    pub fn count(&self, flow: usize) -> usize {
        self.trains.iter().filter(|train| train.flow == flow).count()
    }

    /// Describes a clash in the timetable, if it has any. As an independent check, it compares the holds themselves and
    /// does not use the headways that the methods work with.
    pub fn first_clash(&self) -> Option<String> {
        let [(hold, a), (_, b)] = *hold::clashes(self.holds()).first()?;
        Some(format!(
            "trains {} and {} both need {}",
            self.trains[a].name,
            self.trains[b].name,
            hold.resource.describe(self.railway.layout)
        ))
    }

    /// The first train in the way of `booked` on its usual way, with what it holds and until when.
    pub fn in_the_way(&self, booked: &Booked) -> Option<(&Passing, Hold)> {
        let wanted: Vec<Hold> =
            self.flows[booked.flow].runs[0].holds.iter().map(|hold| hold.shifted(booked.entry)).collect();
        let clashing = self.holds().filter(|(hold, _)| wanted.iter().any(|wanted_hold| wanted_hold.clashes(hold)));
        clashing.min_by_key(|(hold, _)| (hold.from, hold.resource)).map(|(hold, train)| (&self.trains[train], hold))
    }
}
