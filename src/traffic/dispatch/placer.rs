//! Finds the cheapest ways and times for one job among what the others hold.

use std::cell::RefCell;
use std::sync::Arc;

use super::Day;
use super::berths::{BerthId, Use};
use super::calendar::{Calendar, Owner};
use super::jobs::{Kind, Leg, Origin};
use super::plan::{Move, Placing};
use super::ways::{Goal, Site, Way};
use crate::table::conflicts::continues_along;
use crate::traffic::Seconds;

/// What a leg costs that is not served.
pub const UNSERVED: i64 = 10_000_000;
/// The gaps in a berth's day that are tried for one stand.
const MOST_GAPS: usize = 40;

/// What changes cost, in seconds of delay.
#[derive(Clone, Copy)]
pub struct Prices {
    pub other_track: i64,
    /// On top, for any delay past the limit, and for each second of it.
    pub past_limit: i64,
    pub per_second_past: i64,
}

/// Ranks ways that can start at the same cost; the least is taken.
pub type Preference<'a> = &'a dyn Fn(&Leg, &Move) -> i64;

pub struct Placer<'a> {
    pub day: &'a Day<'a>,
    pub calendar: &'a Calendar,
    pub prices: Prices,
    pub preference: Option<Preference<'a>>,
    /// Where it is given, ways are tried from a random one on.
    pub random: Option<&'a RefCell<fastrand::Rng>>,
}

/// Where the vehicles are, since when, and how they came.
#[derive(Clone, Copy)]
struct Position<'a> {
    site: Site,
    since: Option<Seconds>,
    after: Option<&'a Move>,
}

type Found = Option<(i64, Vec<Move>)>;

impl Day<'_> {
    fn delay_cost(&self, prices: Prices, leg: &Leg, time: Seconds) -> i64 {
        let (late, priority) = (i64::from((time - leg.due).max(0)), self.trains[leg.train].priority);
        let past = late - i64::from(self.options.limit);
        match leg.kind {
            Kind::Turn => late / 20,
            Kind::Shunt => priority * late / 4,
            _ => priority * (late + if past > 0 { prices.past_limit + prices.per_second_past * past } else { 0 }),
        }
    }

    fn track_cost(&self, prices: Prices, leg: &Leg, berth: Option<BerthId>) -> i64 {
        if leg.booked.is_some_and(|booked| Some(booked) != berth) {
            prices.other_track * self.trains[leg.train].priority
        } else {
            0
        }
    }

    pub fn cost(&self, prices: Prices, job: usize, placing: &Placing) -> i64 {
        let (legs, form_cost) = &self.jobs[job].forms[placing.form];
        let of_leg = |(index, leg): (usize, &Leg)| {
            placing.moves.get(index).map_or(UNSERVED, |own| {
                let time_cost =
                    leg.ready.iter().filter(|ready| ready.0 <= own.timed()).max().map_or(0, |ready| ready.1);
                self.delay_cost(prices, leg, own.timed())
                    + self.track_cost(prices, leg, own.way.to.berth().or(own.way.via))
                    + time_cost
            })
        };
        let is_elsewhere = matches!(self.jobs[job].origin, Origin::Unknown(..))
            && placing.moves.first().is_some_and(|own| {
                self.trains[legs[0].train].track.is_some_and(|booked| own.way.from.berth() != Some(booked))
            });
        form_cost + legs.iter().enumerate().map(of_leg).sum::<i64>() + if is_elsewhere { prices.other_track } else { 0 }
    }

    pub fn goals(leg: &Leg) -> Vec<Goal> {
        match leg.to {
            Some(end) if leg.berths.is_empty() => vec![Goal::Line(end, None)],
            Some(end) => leg.berths.iter().map(|&berth| Goal::Line(end, Some(berth))).collect(),
            None => leg.berths.iter().map(|&berth| Goal::Berth(berth)).collect(),
        }
    }

    pub fn ways(&self, leg: &Leg, from: Site, goal: Goal) -> Arc<[Arc<Way>]> {
        self.ways.get(&self.berths, from, goal, &self.trains[leg.train].class, matches!(leg.kind, Kind::Shunt))
    }
}

impl Placer<'_> {
    /// Keeps the fixed moves of `old`. `None` if the rest cannot be served for less than `budget`.
    pub fn place(&self, job: usize, old: &Placing, mut budget: i64) -> Option<Placing> {
        let (own, fixed, mut best) = (&self.day.jobs[job], &old.moves[..old.fixed], None);
        let kinds = |legs: &[Leg]| legs.iter().take(old.fixed).map(|leg| leg.kind).collect::<Vec<_>>();
        for (form, (legs, form_cost)) in
            own.forms.iter().enumerate().filter(|(_, form)| kinds(&form.0) == kinds(self.day.legs(job, old)))
        {
            let at = |site: Site, since: Option<Seconds>| Position { site, since, after: fixed.last() };
            let starts: Vec<(Position, i64)> = match (fixed.last(), &own.origin) {
                (Some(last), _) => vec![(at(last.way.to, Some(last.end())), 0)],
                (None, &Origin::Line(node)) => vec![(at(Site::Line(node), None), 0)],
                (None, &Origin::Stabled(berth)) => vec![(at(Site::Berth(berth, None), Some(self.day.span[0])), 0)],
                (None, Origin::Unknown(berths, _)) => {
                    let cost = |berth: BerthId| {
                        if self.day.trains[legs[0].train].track.is_some_and(|booked| booked != berth) {
                            self.prices.other_track
                        } else {
                            0
                        }
                    };
                    berths.iter().map(|&berth| (at(Site::Berth(berth, None), None), cost(berth))).collect()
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
        if let (Some(placing), Origin::Unknown(_, lead), 0) = (&mut best, &own.origin, old.fixed) {
            let (first, sections) =
                (placing.moves[0].start, &self.day.berths.all[placing.moves[0].way.from.berth()?].sections);
            placing.appears = first - lead;
            while let Some(other) = self
                .calendar
                .intruder(sections, [placing.appears, first], job as Owner)
                .filter(|_| placing.appears < first)
            {
                placing.appears = other.to.min(first);
            }
        }
        best
    }

    fn intruder(&self, berth: BerthId, times: [Seconds; 2], owner: Owner) -> Option<super::calendar::Entry> {
        let berth = &self.day.berths.all[berth];
        self.calendar
            .intruder(&berth.sections, times, owner)
            .filter(|_| berth.usage != Use::Yard && times[0] < times[1])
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
            let (stand, track) = match goal {
                Goal::Berth(berth) => (Some(berth), Some(berth)),
                Goal::Line(_, via) => (None, via),
            };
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
                    let Some(own) = self.pick(
                        owner,
                        leg,
                        from,
                        goal,
                        [time, must_leave.map_or(end, |other| other.from)],
                        budget - base,
                    ) else {
                        break;
                    };
                    let cost = base + day.delay_cost(self.prices, leg, own.timed());
                    let there = Position { site: own.way.to, since: Some(own.end()), after: Some(&own) };
                    if let Some((more, moves)) = self.extend(owner, rest, there, budget - cost) {
                        (budget, best) = (cost + more, Some((cost + more, [own].into_iter().chain(moves).collect())));
                        break;
                    }
                    let Some(other) = stand.and_then(|berth| self.intruder(berth, [own.end(), end], owner)) else {
                        break;
                    };
                    time = other.to;
                }
            }
        }
        best
    }

    /// The first start that the train's own past allows on `way`.
    fn not_before(&self, leg: &Leg, from: Position, way: &Way) -> Seconds {
        let routes = &self.day.railway.table.routes;
        let after_own = from.after.map(|last| {
            let overlap = last
                .way
                .run
                .requests
                .last()
                .and_then(|request| Some(&routes[request.route].overlaps[request.overlap?].way));
            let goes_on = overlap.is_some_and(|overlap| continues_along(overlap, &routes[way.run.journey.routes[0]]));
            (last.end() + leg.dwell).max(if goes_on { Seconds::MIN } else { last.when(last.way.span[1]) - way.span[0] })
        });
        after_own.unwrap_or(Seconds::MIN).max(self.day.now - way.span[0])
    }

    /// The way that is timed soonest from `ready` on, and starts by `latest`.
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
        let first = self
            .random
            .filter(|_| ways.len() > 1)
            .map_or(0, |random| random.borrow_mut().usize(..2 * ways.len()).saturating_sub(ways.len()));
        let (mut last_time, mut tied) = (low, Vec::<Move>::new());
        for way in
            ways[first..].iter().chain(&ways[..first]).filter(|way| leg.shunned.as_ref() != Some(&way.run.journey))
        {
            let (mut start, latest) =
                ((ready - way.timed).max(self.not_before(leg, from, way)), latest.min(last_time - way.timed));
            while let Some(free) = self.calendar.earliest(&way.run.holds, start, latest, owner) {
                start = day.with_power(leg.train, [free, free + way.run.duration]);
                if start == free {
                    tied.retain(|other| other.timed() == free + way.timed);
                    tied.push(Move::new(way.clone(), free));
                    last_time = free + way.timed - Seconds::from(self.preference.is_none());
                    break;
                }
            }
        }
        match self.preference.filter(|_| tied.len() > 1) {
            Some(preference) => tied.into_iter().min_by_key(|own| preference(leg, own)),
            None => tied.pop(),
        }
    }
}
