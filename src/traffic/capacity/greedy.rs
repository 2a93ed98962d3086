//! Builds timetables one train at a time, giving each the earliest entry that is still free. This is the paper's
//! Algorithm 1. Variations of it give the search its starting points.

use fastrand::Rng;
use fixedbitset::FixedBitSet;

use super::instance::{Instance, PlannedTrain};
use crate::traffic::Seconds;

/// For each way, the seconds at which a further train could still enter.
struct Domains<'a> {
    instance: &'a Instance<'a>,
    open: Vec<FixedBitSet>,
    earliest: Vec<Option<usize>>,
}

impl<'a> Domains<'a> {
    fn new(instance: &'a Instance<'a>) -> Self {
        let mut all = FixedBitSet::with_capacity(instance.period as usize);
        all.insert_range(..);
        Self { instance, open: vec![all; instance.ways.len()], earliest: vec![Some(0); instance.ways.len()] }
    }

    fn propagate(&mut self, train: PlannedTrain) {
        let inside = |after: Seconds| (train.entry + after).clamp(0, self.instance.period) as usize;
        for (way, (open, earliest)) in self.open.iter_mut().zip(&mut self.earliest).enumerate() {
            for range in self.instance.barred(train.way, way) {
                open.remove_range(inside(*range.start())..inside(range.end() + 1));
            }
            if earliest.is_some_and(|second| !open.contains(second)) {
                *earliest = open.minimum();
            }
        }
    }
}

/// Adds to `trains` until none fits. `handicap` sees a way and the trains on each so far, and gives the seconds
/// by which it counts as later, or `None` if it is not to be used. Shares are evened out every `batch` trains.
fn fill(
    instance: &Instance,
    mut trains: Vec<PlannedTrain>,
    batch: usize,
    handicap: impl Fn(usize, &[usize]) -> Option<Seconds>,
) -> Vec<PlannedTrain> {
    let mut domains = Domains::new(instance);
    trains.iter().for_each(|&train| domains.propagate(train));
    let (mut counts, mut on_way) = (instance.counts(&trains), vec![0; instance.ways.len()]);
    let mut last_served = vec![0; counts.len()];
    loop {
        let size = (trains.len() + 1).next_multiple_of(batch) as f64;
        let candidate = |way: usize| {
            let (flow, entry) = (instance.ways[way].flow, domains.earliest[way]? as Seconds);
            let quota = instance.quotas[flow];
            let has_enough = (counts[flow] >= quota.minimum, counts[flow] as f64 >= quota.share * size);
            // Between equal starts the flows take turns.
            Some(((has_enough, entry + handicap(way, &on_way)?, last_served[flow]), PlannedTrain { entry, way }))
        };
        let Some((_, train)) = (0..instance.ways.len()).filter_map(candidate).min() else { return trains };
        domains.propagate(train);
        trains.push(train);
        let flow = instance.ways[train.way].flow;
        (counts[flow], on_way[train.way], last_served[flow]) = (counts[flow] + 1, on_way[train.way] + 1, trains.len());
    }
}

/// Builds a timetable with every train on its flow's usual way, as in the paper.
pub fn on_usual_ways(instance: &Instance) -> Vec<PlannedTrain> {
    in_ratio(instance, &[])
}

/// Builds a timetable in which the trains of each flow are spread over its ways as they are in `model`.
pub fn in_ratio(instance: &Instance, model: &[PlannedTrain]) -> Vec<PlannedTrain> {
    let mut wanted = vec![0.0; instance.ways.len()];
    model.iter().for_each(|train| wanted[train.way] += 1.0);
    fill(instance, Vec::new(), 1, |way, used| {
        // The next train takes the way that is furthest behind its part of the model.
        let due = |way: &usize| (used[*way] as f64 + 0.5) / wanted[*way];
        (instance.ways_of(instance.ways[way].flow).min_by(|a, b| due(a).total_cmp(&due(b))) == Some(way)).then_some(0)
    })
}

/// Builds a timetable over all ways. It favours some ways at random, and lets like trains run in batches of up to
/// `most`.
pub fn varied(instance: &Instance, most: usize, random: &mut Rng) -> Vec<PlannedTrain> {
    let spread = (0..instance.ways.len()).map(|way| instance.gap(way, way, 0)).max().unwrap_or(0) >> random.u8(..4);
    let handicaps: Vec<Seconds> = instance.ways.iter().map(|_| random.i32(0..=spread)).collect();
    let batch = (random.usize(most / 2..=most) / random.usize(1..=3)).max(1);
    fill(instance, Vec::new(), batch, |way, _| Some(handicaps[way]))
}

/// Moves each train as early as those before it allow, and fills the room that this leaves.
pub fn closed_up(instance: &Instance, trains: &[PlannedTrain]) -> Vec<PlannedTrain> {
    let mut trains = instance.trimmed(trains.to_vec());
    for index in 0..trains.len() {
        let PlannedTrain { entry, way } = trains[index];
        let others = trains.iter().enumerate().filter(|&(other, _)| other != index);
        let ends = others
            .flat_map(|(_, other)| instance.barred(other.way, way).iter().map(|range| other.entry + range.end() + 1));
        trains[index].entry = ends.filter(|&end| end <= entry).fold(0, Seconds::max);
    }
    fill(instance, trains, 1, |_, _| Some(0))
}
