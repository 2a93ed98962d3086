//! Plans the moves of one job, while those of all other jobs stay as they are.
//!
//! A job is the work of one set of vehicles, such as an arrival, a shunt and a departure. Its legs are tried in order, each
//! over every track and way, and a branch is given up once it costs more than the best plan so far.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::Day;
use super::berths::{BerthId, Use};
use super::calendar::{Calendar, Owner, Reservation};
use super::costs::Prices;
use super::jobs::{Form, Kind, Leg, Origin};
use super::plan::{Move, Placing};
use super::ways::{Goal, MoveWay, Whereabouts};
use crate::table::conflicts::continues_along;
use crate::traffic::Seconds;

/// At most this many free periods of a berth are tried for one stand. Later ones would delay the train too long.
const MOST_GAPS: usize = 40;

/// In a random search, the quickest ways are passed over about once in this many times, to leave their track to others.
const SKIP_ODDS: usize = 12;

/// The move that brought vehicles to where they stand, with the time at which it ended and at which its route is released.
#[derive(Clone, Copy)]
pub struct PreviousMove<'a> {
    pub way: &'a MoveWay,
    pub end: Seconds,
    pub released: Seconds,
}

/// A branch-and-bound search for the moves of one job.
pub struct Placer<'a> {
    day: &'a Day<'a>,
    /// What the faults and all other jobs have reserved.
    calendar: &'a Calendar,
    prices: Prices,
    /// With a generator, the first ways of a leg are sometimes skipped, as `SKIP_ODDS` says.
    random: Option<&'a RefCell<fastrand::Rng>>,
    /// The number of ways tried so far, by which the caller limits its effort.
    pub ways_tried: Cell<u64>,
}

/// The state of a job's vehicles before a leg.
#[derive(Clone, Copy)]
struct VehicleState<'a> {
    whereabouts: Whereabouts,
    /// When they got there. It is `None` if they come from outside, or if their origin is unknown.
    since: Option<Seconds>,
    last_move: Option<&'a Move>,
}

/// The moves for the remaining legs of a job.
struct Completion {
    cost: i64,
    moves: Vec<Move>,
}

impl Day<'_> {
    /// Returns the berth in which the job's vehicles stand when the day begins, if they are stabled.
    pub fn stabled(&self, job: usize) -> Option<BerthId> {
        if let Origin::Stabled(berth) = self.jobs[job].origin { Some(berth) } else { None }
    }

    /// Lists the places at which the job's first leg may begin.
    pub fn origins(&self, job: usize) -> Vec<Whereabouts> {
        match &self.jobs[job].origin {
            &Origin::Line(node) => vec![Whereabouts::Line(node)],
            &Origin::Stabled(berth) => vec![Whereabouts::Berth(berth, None)],
            Origin::Unknown(berths, _) => berths.iter().map(|&berth| Whereabouts::Berth(berth, None)).collect(),
        }
    }

    /// Whether the leg `next` has any way out of `berth`.
    pub fn leads_on(&self, berth: BerthId, next: &Leg) -> bool {
        Self::goals(next).into_iter().any(|goal| !self.ways(next, Whereabouts::Berth(berth, None), goal).is_empty())
    }

    /// Finds the first reservation that keeps `owner` from standing in `berth` during `times`. A yard always has room.
    pub fn other_user_of_berth(
        &self,
        calendar: &Calendar,
        berth: BerthId,
        times: [Seconds; 2],
        owner: Owner,
    ) -> Option<Reservation> {
        let berth = Some(&self.berths.all[berth]).filter(|berth| berth.usage != Use::Yard && times[0] < times[1])?;
        calendar.first_obstacle_to_standing(&berth.sections, times, owner)
    }

    /// Returns the first start on `way` that the previous move of the same vehicles allows.
    pub fn not_before(&self, leg: &Leg, previous: Option<PreviousMove>, way: &MoveWay) -> Seconds {
        let routes = &self.railway.table.routes;
        let after_previous = previous.map(|previous| {
            let last_request = previous.way.run.requests.last();
            let overlap = last_request.and_then(|request| Some(&routes[request.route].overlaps[request.overlap?].way));
            // A route along the previous overlap can be set at once. Any other must wait for the release.
            let follows_overlap =
                overlap.is_some_and(|overlap| continues_along(overlap, &routes[way.run.journey.routes[0]]));
            (previous.end + leg.dwell).max(if follows_overlap { Seconds::MIN } else { previous.released - way.span[0] })
        });
        after_previous.unwrap_or(Seconds::MIN).max(self.now)
    }

    /// Returns when vehicles of unknown origin are taken to be at their platform. That is in good time for boarding,
    /// but after every other train has left it.
    fn appearance_time(&self, calendar: &Calendar, job: usize, placing: &Placing) -> Option<Seconds> {
        let (Origin::Unknown(_, lead), 0) = (&self.jobs[job].origin, placing.fixed) else { return None };
        let first = placing.moves.first()?;
        let mut appears = first.start - lead;
        while let Some(other) =
            self.other_user_of_berth(calendar, first.way.from.berth()?, [appears, first.start], job as Owner)
        {
            appears = other.to.min(first.start);
        }
        Some(appears)
    }

    /// Works out again when each job of unknown origin appears at its platform, unless the job has begun.
    pub fn set_appearance_times(&self, placings: &mut [Placing]) {
        let is_undecided =
            |&job: &usize| matches!(self.jobs[job].origin, Origin::Unknown(..)) && placings[job].fixed == 0;
        let jobs: Vec<usize> = (0..placings.len()).filter(is_undecided).collect();
        if !jobs.is_empty() {
            jobs.iter().for_each(|&job| placings[job].appears = Seconds::MAX);
            let calendar = self.calendar(placings);
            jobs.iter().for_each(|&job| {
                placings[job].appears = self.appearance_time(&calendar, job, &placings[job]).unwrap_or(0)
            });
        }
    }

    /// Lists the places at which a leg may end, in the order of preference.
    pub fn goals(leg: &Leg) -> Vec<Goal> {
        match leg.to {
            Some(end) if leg.berths.is_empty() => vec![Goal::Line(end, None)],
            Some(end) => leg.berths.iter().map(|&berth| Goal::Line(end, Some(berth))).collect(),
            None => leg.berths.iter().map(|&berth| Goal::Berth(berth)).collect(),
        }
    }

    /// Lists the ways that the leg's train can take from `from` to `goal`.
    pub fn ways(&self, leg: &Leg, from: Whereabouts, goal: Goal) -> Arc<[Arc<MoveWay>]> {
        self.ways.get(&self.berths, from, goal, &self.trains[leg.train].class, matches!(leg.kind, Kind::Shunt))
    }
}

impl<'a> Placer<'a> {
    pub fn new(
        day: &'a Day,
        calendar: &'a Calendar,
        prices: Prices,
        random: Option<&'a RefCell<fastrand::Rng>>,
    ) -> Self {
        Self { day, calendar, prices, random, ways_tried: Cell::new(0) }
    }

    /// Finds the cheapest placing of `job` that keeps the fixed moves of `old`. Returns `None` if the other legs cannot
    /// be served for less than `budget`.
    pub fn place(&self, job: usize, old: &Placing, mut budget: i64) -> Option<Placing> {
        let fixed_moves = &old.moves[..old.fixed];
        let fixed_kinds = |legs: &[Leg]| legs.iter().take(old.fixed).map(|leg| leg.kind).collect::<Vec<_>>();
        let mut best = None;
        for (form, Form { legs, cost: form_cost }) in self.day.jobs[job].forms.iter().enumerate() {
            // Another form is possible only if it begins with the legs that are already fixed.
            if fixed_kinds(legs) != fixed_kinds(self.day.legs(job, old)) {
                continue;
            }
            for (state, origin_cost) in self.starting_states(job, &legs[0], fixed_moves.last()) {
                let spent = origin_cost + form_cost;
                if let Some(rest) = self.complete(job as Owner, &legs[old.fixed..], state, budget - spent) {
                    budget = spent + rest.cost;
                    best = Some(Placing { form, moves: [fixed_moves, &rest.moves].concat(), ..old.clone() });
                }
            }
        }
        best.map(|best| Placing {
            appears: self.day.appearance_time(self.calendar, job, &best).unwrap_or(best.appears),
            ..best
        })
    }

    /// Lists where the vehicles may be before their first leg that is not fixed, each with the cost of starting there.
    fn starting_states<'m>(
        &self,
        job: usize,
        first_leg: &Leg,
        last_move: Option<&'m Move>,
    ) -> Vec<(VehicleState<'m>, i64)> {
        let state = |whereabouts, since| VehicleState { whereabouts, since, last_move };
        match (last_move, self.day.stabled(job)) {
            (Some(last), _) => vec![(state(last.way.to, Some(last.end())), 0)],
            (None, Some(berth)) => vec![(state(Whereabouts::Berth(berth, None), Some(self.day.span[0])), 0)],
            (None, None) => {
                let priced = |origin| (state(origin, None), self.day.origin_cost(self.prices, first_leg, origin));
                self.day.origins(job).into_iter().map(priced).collect()
            }
        }
    }

    /// Finds the cheapest moves for `legs`, if they cost less than `budget`. It tries each choice for the first leg, and
    /// calls itself for the others.
    fn complete(&self, owner: Owner, legs: &[Leg], from: VehicleState, mut budget: i64) -> Option<Completion> {
        let (day, day_end) = (self.day, self.day.span[1]);
        let other_user = |berth: Option<BerthId>, times| day.other_user_of_berth(self.calendar, berth?, times, owner);
        // The vehicles must be gone before another job needs their berth. A fault does not drive them out.
        let leave_by = from
            .since
            .and_then(|since| other_user(from.whereabouts.berth(), [since.max(day.now), day_end]))
            .filter(|reservation| reservation.owner != super::calendar::FAULT)
            .map(|reservation| reservation.from);
        let Some((leg, later_legs)) = legs.split_first() else {
            return (leave_by.is_none() && budget > 0).then(|| Completion { cost: 0, moves: Vec::new() });
        };
        // The berth in which this leg ends must stay free until the next leg can begin.
        let stands_until = |arrival: Seconds| match later_legs.first() {
            Some(next) if next.kind == Kind::Depart => (arrival + next.dwell.max(1)).max(next.due),
            Some(next) => arrival + next.dwell.max(1),
            None => day_end,
        };
        let mut best = None;
        for goal in Day::goals(leg) {
            let end_berth = goal.berth().filter(|_| leg.to.is_none());
            let track_cost = day.track_cost(self.prices, leg, goal.berth());
            let is_dead_end =
                || end_berth.zip(later_legs.first()).is_some_and(|(berth, next)| !day.leads_on(berth, next));
            if track_cost >= budget || is_dead_end() {
                continue;
            }
            for ready in &leg.ready {
                let cost_at = |time| ready.cost + track_cost + day.delay_cost(self.prices, leg, time);
                let mut time = ready.time;
                // Each turn tries one gap between the other reservations of the berth.
                for _ in 0..MOST_GAPS {
                    if cost_at(time) >= budget || time >= day_end {
                        break;
                    }
                    if let Some(reservation) = other_user(end_berth, [time, stands_until(time)]) {
                        time = reservation.to;
                        continue;
                    }
                    let (window, delay_budget) =
                        ([time, leave_by.unwrap_or(day_end)], budget - ready.cost - track_cost);
                    let Some(movement) = self.soonest_move(owner, leg, from, goal, window, delay_budget) else { break };
                    let cost = cost_at(movement.timed()) + i64::from(movement.way.toll);
                    let arrived = VehicleState {
                        whereabouts: movement.way.to,
                        since: Some(movement.end()),
                        last_move: Some(&movement),
                    };
                    if let Some(rest) = self.complete(owner, later_legs, arrived, budget - cost) {
                        budget = cost + rest.cost;
                        best = Some(Completion {
                            cost: budget,
                            moves: [movement].into_iter().chain(rest.moves).collect(),
                        });
                        break;
                    }
                    // The later legs do not fit into this gap, so the next gap is tried.
                    let Some(reservation) = other_user(end_berth, [movement.end(), day_end]) else { break };
                    time = reservation.to;
                }
            }
        }
        best
    }

    /// Finds by bisection the last time from `ready` on at which the delay of `leg` costs less than `budget`.
    fn last_affordable_time(&self, leg: &Leg, ready: Seconds, budget: i64) -> Seconds {
        let (mut low, mut high) = (ready, self.day.span[1]);
        while low < high {
            let middle = high - (high - low) / 2;
            if self.day.delay_cost(self.prices, leg, middle) < budget { low = middle } else { high = middle - 1 }
        }
        low
    }

    /// Finds the move to `goal` that arrives, departs or passes soonest, counting the toll of its way as delay. That
    /// moment is no earlier than `ready`, and the move starts no later than `latest_start`.
    fn soonest_move(
        &self,
        owner: Owner,
        leg: &Leg,
        from: VehicleState,
        goal: Goal,
        [ready, latest_start]: [Seconds; 2],
        budget: i64,
    ) -> Option<Move> {
        let (day, ways) = (self.day, self.day.ways(leg, from.whereabouts, goal));
        let skipped = self.random.filter(|_| ways.len() > 1).map_or(0, |random| {
            random.borrow_mut().usize(..SKIP_ODDS * ways.len()).saturating_sub((SKIP_ODDS - 1) * ways.len())
        });
        let previous = from.last_move.map(|movement| PreviousMove {
            way: &movement.way,
            end: movement.end(),
            released: movement.when(movement.way.span[1]),
        });
        // A way is of interest only if its time with its toll is within this bound.
        let mut time_bound = self.last_affordable_time(leg, ready, budget);
        let mut best = None;
        for way in ways[skipped..].iter().filter(|way| leg.shunned.as_ref() != Some(&way.run.journey)) {
            let mut start = (ready - way.timed).max(day.not_before(leg, previous, way)).max(day.now - way.span[0]);
            let latest_start = latest_start.min(time_bound - way.toll - way.timed);
            self.ways_tried.update(|tried| tried + u64::from(start <= latest_start));
            // Waiting for the track and waiting for power take turns until one start suits both.
            while let Some(track_free) = self.calendar.earliest(&way.run.holds, start, latest_start, owner) {
                start = day.first_start_despite_faults(leg.train, [track_free, track_free + way.run.duration]);
                if start == track_free {
                    time_bound = start + way.timed + way.toll - 1;
                    best = Some(Move::new(way.clone(), start));
                    break;
                }
            }
        }
        best
    }
}
