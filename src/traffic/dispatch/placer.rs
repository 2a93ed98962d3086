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
use super::jobs::{Kind, Leg, Origin};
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

pub struct Placer<'a> {
    day: &'a Day<'a>,
    calendar: &'a Calendar,
    prices: Prices,
    /// Where it is given, ways are tried from a random one on.
    random: Option<&'a RefCell<fastrand::Rng>>,
    /// The ways that it has tried.
    pub work: Cell<u64>,
}

/// Where the vehicles are, since when, and the move that brought them there.
#[derive(Clone, Copy)]
struct Position<'a> {
    site: Whereabouts,
    since: Option<Seconds>,
    after: Option<&'a Move>,
}

type Found = Option<(i64, Vec<Move>)>;

impl Day<'_> {
    pub fn stabled(&self, job: usize) -> Option<BerthId> {
        if let Origin::Stabled(berth) = self.jobs[job].origin { Some(berth) } else { None }
    }

    /// Where its first leg may begin.
    pub fn origins(&self, job: usize) -> Vec<Whereabouts> {
        match &self.jobs[job].origin {
            &Origin::Line(node) => vec![Whereabouts::Line(node)],
            &Origin::Stabled(berth) => vec![Whereabouts::Berth(berth, None)],
            Origin::Unknown(berths, _) => berths.iter().map(|&berth| Whereabouts::Berth(berth, None)).collect(),
        }
    }

    pub fn leads_on(&self, berth: BerthId, next: &Leg) -> bool {
        Self::goals(next).into_iter().any(|goal| !self.ways(next, Whereabouts::Berth(berth, None), goal).is_empty())
    }

    pub fn intruder(
        &self,
        calendar: &Calendar,
        berth: BerthId,
        times: [Seconds; 2],
        owner: Owner,
    ) -> Option<Reservation> {
        let berth = Some(&self.berths.all[berth]).filter(|berth| berth.usage != Use::Yard && times[0] < times[1])?;
        calendar.intruder(&berth.sections, times, owner)
    }

    /// The first start that the train's own past allows on `way`.
    pub fn not_before(&self, leg: &Leg, previous: Option<PreviousMove>, way: &MoveWay) -> Seconds {
        let routes = &self.railway.table.routes;
        let after_previous = previous.map(|previous| {
            let overlap = previous
                .way
                .run
                .requests
                .last()
                .and_then(|request| Some(&routes[request.route].overlaps[request.overlap?].way));
            let goes_on = overlap.is_some_and(|overlap| continues_along(overlap, &routes[way.run.journey.routes[0]]));
            (previous.end + leg.dwell).max(if goes_on { Seconds::MIN } else { previous.released - way.span[0] })
        });
        after_previous.unwrap_or(Seconds::MIN).max(self.now)
    }

    /// When vehicles of unknown origin are taken to be at their platform: in good time, but after all others.
    fn appears(&self, calendar: &Calendar, job: usize, placing: &Placing) -> Option<Seconds> {
        let (Origin::Unknown(_, lead), 0) = (&self.jobs[job].origin, placing.fixed) else { return None };
        let first = placing.moves.first()?;
        let mut appears = first.start - lead;
        while let Some(other) = self.intruder(calendar, first.way.from.berth()?, [appears, first.start], job as Owner) {
            appears = other.to.min(first.start);
        }
        Some(appears)
    }

    pub fn let_appear(&self, placings: &mut [Placing]) {
        let is_open = |&job: &usize| matches!(self.jobs[job].origin, Origin::Unknown(..)) && placings[job].fixed == 0;
        let jobs: Vec<usize> = (0..placings.len()).filter(is_open).collect();
        if !jobs.is_empty() {
            jobs.iter().for_each(|&job| placings[job].appears = Seconds::MAX);
            let calendar = self.calendar(placings);
            jobs.iter()
                .for_each(|&job| placings[job].appears = self.appears(&calendar, job, &placings[job]).unwrap_or(0));
        }
    }

    pub fn goals(leg: &Leg) -> Vec<Goal> {
        match leg.to {
            Some(end) if leg.berths.is_empty() => vec![Goal::Line(end, None)],
            Some(end) => leg.berths.iter().map(|&berth| Goal::Line(end, Some(berth))).collect(),
            None => leg.berths.iter().map(|&berth| Goal::Berth(berth)).collect(),
        }
    }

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
        Self { day, calendar, prices, random, work: Cell::new(0) }
    }

    /// Keeps the fixed moves of `old`. `None` if the rest cannot be served for less than `budget`.
    pub fn place(&self, job: usize, old: &Placing, mut budget: i64) -> Option<Placing> {
        let (this_job, fixed, mut best) = (&self.day.jobs[job], &old.moves[..old.fixed], None);
        let kinds = |legs: &[Leg]| legs.iter().take(old.fixed).map(|leg| leg.kind).collect::<Vec<_>>();
        for (form, (legs, form_cost)) in
            this_job.forms.iter().enumerate().filter(|(_, form)| kinds(&form.0) == kinds(self.day.legs(job, old)))
        {
            let at = |site: Whereabouts, since: Option<Seconds>| Position { site, since, after: fixed.last() };
            let starts: Vec<(Position, i64)> = match (fixed.last(), self.day.stabled(job)) {
                (Some(last), _) => vec![(at(last.way.to, Some(last.end())), 0)],
                (None, Some(berth)) => vec![(at(Whereabouts::Berth(berth, None), Some(self.day.span[0])), 0)],
                (None, None) => {
                    let priced =
                        |site: Whereabouts| (at(site, None), self.day.origin_cost(self.prices, &legs[0], site));
                    self.day.origins(job).into_iter().map(priced).collect()
                }
            };
            for (position, cost) in starts {
                if let Some((rest, moves)) =
                    self.extend(job as Owner, &legs[old.fixed..], position, budget - cost - form_cost)
                {
                    (budget, best) = (
                        rest + cost + form_cost,
                        Some(Placing { form, moves: [fixed, &moves].concat(), ..old.clone() }),
                    );
                }
            }
        }
        best.map(|best| Placing {
            appears: self.day.appears(self.calendar, job, &best).unwrap_or(best.appears),
            ..best
        })
    }

    fn intruder(&self, berth: BerthId, times: [Seconds; 2], owner: Owner) -> Option<Reservation> {
        self.day.intruder(self.calendar, berth, times, owner)
    }

    /// The moves of `legs` that cost least, if that is under `budget`.
    fn extend(&self, owner: Owner, legs: &[Leg], from: Position, mut budget: i64) -> Found {
        let (day, end) = (self.day, self.day.span[1]);
        let must_leave = from
            .site
            .berth()
            .zip(from.since)
            .and_then(|(berth, since)| self.intruder(berth, [since.max(day.now), end], owner))
            .filter(|other| other.owner != super::calendar::FAULT);
        let Some((leg, rest)) = legs.split_first() else {
            return (must_leave.is_none() && budget > 0).then(|| (0, Vec::new()));
        };
        let mut best = None;
        for goal in Day::goals(leg) {
            let (stand, track) = (goal.berth().filter(|_| leg.to.is_none()), goal.berth());
            if day.track_cost(self.prices, leg, track) >= budget
                || stand.zip(rest.first()).is_some_and(|(berth, next)| !day.leads_on(berth, next))
            {
                continue;
            }
            for &(ready, time_cost) in &leg.ready {
                let (base, mut time) = (time_cost + day.track_cost(self.prices, leg, track), ready);
                for _ in 0..MOST_GAPS {
                    if base + day.delay_cost(self.prices, leg, time) >= budget || time >= end {
                        break;
                    }
                    // The berth must be free until the next leg can begin.
                    let until = |time: Seconds| {
                        rest.first().map_or(end, |next| {
                            (time + next.dwell.max(1)).max(if next.kind == Kind::Depart { next.due } else { time })
                        })
                    };
                    if let Some(other) = stand.and_then(|berth| self.intruder(berth, [time, until(time)], owner)) {
                        time = other.to;
                        continue;
                    }
                    let Some(movement) = self.pick(
                        owner,
                        leg,
                        from,
                        goal,
                        [time, must_leave.map_or(end, |other| other.from)],
                        budget - base,
                    ) else {
                        break;
                    };
                    let cost = base + day.delay_cost(self.prices, leg, movement.timed()) + i64::from(movement.way.toll);
                    let there = Position { site: movement.way.to, since: Some(movement.end()), after: Some(&movement) };
                    if let Some((more, moves)) = self.extend(owner, rest, there, budget - cost) {
                        (budget, best) =
                            (cost + more, Some((cost + more, [movement].into_iter().chain(moves).collect())));
                        break;
                    }
                    let Some(other) = stand.and_then(|berth| self.intruder(berth, [movement.end(), end], owner)) else {
                        break;
                    };
                    time = other.to;
                }
            }
        }
        best
    }

    /// The way that is timed soonest from `ready` on, with its toll, and starts by `latest`.
    fn pick(
        &self,
        owner: Owner,
        leg: &Leg,
        from: Position,
        goal: Goal,
        [ready, latest]: [Seconds; 2],
        budget: i64,
    ) -> Option<Move> {
        let (day, ways) = (self.day, self.day.ways(leg, from.site, goal));
        let (mut low, mut high) = (ready, day.span[1]);
        while low < high {
            let middle = high - (high - low) / 2;
            if day.delay_cost(self.prices, leg, middle) < budget { low = middle } else { high = middle - 1 }
        }

        let first = self.random.filter(|_| ways.len() > 1).map_or(0, |random| {
            random.borrow_mut().usize(..SKIP_ODDS * ways.len()).saturating_sub((SKIP_ODDS - 1) * ways.len())
        });
        let previous = from.after.map(|movement| PreviousMove {
            way: &movement.way,
            end: movement.end(),
            released: movement.when(movement.way.span[1]),
        });
        let (mut least, mut best) = (low, None);
        for way in ways[first..].iter().filter(|way| leg.shunned.as_ref() != Some(&way.run.journey)) {
            let mut start = (ready - way.timed).max(day.not_before(leg, previous, way)).max(day.now - way.span[0]);
            let latest = latest.min(least - way.toll - way.timed);
            self.work.update(|work| work + u64::from(start <= latest));
            while let Some(free) = self.calendar.earliest(&way.run.holds, start, latest, owner) {
                start = day.with_power(leg.train, [free, free + way.run.duration]);
                if start == free {
                    (least, best) = (free + way.timed + way.toll - 1, Some(Move::new(way.clone(), free)));
                    break;
                }
            }
        }
        best
    }
}
