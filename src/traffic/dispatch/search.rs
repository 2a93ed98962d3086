//! Improves a plan: takes out a few trains that are near each other, puts them back in another order, and keeps
//! the result if it is not much worse. After Shaw, "Using constraint programming and local search methods to solve
//! vehicle routing problems".

use std::cell::RefCell;

use fastrand::Rng;

use super::Day;
use super::calendar::Calendar;
use super::costs::{Prices, UNSERVED};
use super::placer::Placer;
use super::plan::{Placing, Plan};
use crate::traffic::Seconds;

/// One step takes out at most this many jobs.
const MOST_TAKEN: usize = 7;
/// A step begins at the dearest of up to this many random jobs.
const MOST_DRAWS: usize = 5;
/// Once in this many steps, that job is sure to be put back first.
const SEED_FIRST_ODDS: u8 = 3;
/// The loss, in seconds of delay, that is accepted at first. It falls to none.
const FIRST_SLACK: f64 = 60.0;
/// The seconds before and after a move within which other trains count as near.
const REACH: Seconds = 420;

struct PlanSearch<'a> {
    day: &'a Day<'a>,
    prices: Prices,
    calendar: Calendar,
    placings: Vec<Placing>,
    costs: Vec<i64>,
    /// The time at which each leg is due, with its job, in order of time.
    dues: Vec<(Seconds, usize)>,
    random: RefCell<Rng>,
    ways_tried: u64,
}

impl PlanSearch<'_> {
    /// `seed` and some of the jobs near one of its legs, in the order in which they are put back.
    fn near(&self, seed: usize) -> Vec<usize> {
        let (mut random, placing) = (self.random.borrow_mut(), &self.placings[seed]);
        let legs = self.day.legs(seed, placing);
        let leg = random.usize(..legs.len());
        let (due, actual) = (legs[leg].due, placing.moves.get(leg).map_or(legs[leg].due, |movement| movement.timed()));
        let time = if random.bool() { due } else { actual };
        let first = self.dues.partition_point(|&(due, _)| due < time - REACH);
        let end = self.dues.partition_point(|&(due, _)| due <= time + REACH);
        let others = self.dues[first..end].iter().filter(|&&(_, job)| job != seed);
        let mut near: Vec<(Seconds, usize)> =
            others.map(|&(due, job)| ((due - time).abs() + random.i32(0..REACH), job)).collect();
        near.sort_unstable();
        let mut jobs = vec![seed];
        for (_, job) in near.into_iter().take(random.usize(1..MOST_TAKEN)) {
            jobs.extend((!jobs.contains(&job)).then_some(job));
        }
        let keeps_first = usize::from(random.u8(..SEED_FIRST_ODDS) == 0);
        random.shuffle(&mut jobs[keeps_first..]);
        jobs
    }

    /// Places some jobs near `seed` again. The result is kept unless it costs more than `slack` above the old one.
    fn step(&mut self, seed: usize, slack: i64) {
        let (day, jobs) = (self.day, self.near(seed));
        let mut budget = jobs.iter().map(|&job| self.costs[job]).sum::<i64>() + slack + 1;
        jobs.iter().for_each(|&job| day.unbook(&mut self.calendar, job, &self.placings[job]));
        let mut placed = Vec::new();
        for &job in &jobs {
            let placer = Placer::new(day, &self.calendar, self.prices, Some(&self.random));
            let new = placer.place(job, &self.placings[job], budget.min(UNSERVED));
            self.ways_tried += placer.ways_tried.get();
            let Some(new) = new else { break };
            let cost = day.cost(self.prices, job, &new);
            day.book(&mut self.calendar, job, &new);
            placed.push((job, new, cost));
            budget -= cost;
        }
        if placed.len() == jobs.len() && budget > 0 {
            placed.into_iter().for_each(|(job, new, cost)| (self.placings[job], self.costs[job]) = (new, cost));
            return;
        }
        placed.iter().for_each(|(job, new, _)| day.unbook(&mut self.calendar, *job, new));
        jobs.iter().for_each(|&job| day.book(&mut self.calendar, job, &self.placings[job]));
    }
}

impl Day<'_> {
    /// Improves a plan in which nothing is fixed. It ends early once it has tried `most_ways` ways. The same call gives
    /// the same plan.
    pub fn improved(&self, plan: &Plan, method: &'static str, prices: Prices, steps: u64, most_ways: u64) -> Plan {
        let mut dues: Vec<(Seconds, usize)> = self
            .jobs
            .iter()
            .enumerate()
            .flat_map(|(index, job)| job.forms[0].legs.iter().map(move |leg| (leg.due, index)))
            .collect();
        dues.sort_unstable();
        let costs: Vec<i64> =
            plan.placings.iter().enumerate().map(|(job, placing)| self.cost(prices, job, placing)).collect();
        let (before, random) = (costs.iter().sum::<i64>(), RefCell::new(Rng::with_seed(self.options.seed)));
        let mut search = PlanSearch {
            day: self,
            prices,
            calendar: self.calendar(&plan.placings),
            placings: plan.placings.clone(),
            costs,
            dues,
            random,
            ways_tried: 0,
        };
        for step in 0..steps {
            if search.ways_tried > most_ways {
                break;
            }
            let (seed, slack) = {
                let mut random = search.random.borrow_mut();
                // The remainder ignores unserved legs, so a job that cannot be served is tried no more often than
                // others.
                let drawn = (0..random.usize(1..=MOST_DRAWS))
                    .map(|_| random.usize(..self.jobs.len()))
                    .max_by_key(|&job| search.costs[job] % UNSERVED);
                (drawn.unwrap_or(0), FIRST_SLACK * (1.0 - step as f64 / steps as f64) * random.f64())
            };
            if search.costs[seed] > 0 {
                search.step(seed, slack as i64);
            }
        }
        Plan {
            method,
            placings: if search.costs.iter().sum::<i64>() <= before { search.placings } else { plan.placings.clone() },
        }
    }
}
