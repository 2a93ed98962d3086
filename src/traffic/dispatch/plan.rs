//! Holds a plan, which gives every leg its way and its start. From a plan follow the reservations of each job, the
//! outcome for each train, and the figures by which plans are ranked.

use std::sync::Arc;

use super::Day;
use super::berths::{BerthId, Use};
use super::calendar::{Calendar, FAULT, Owner, standing};
use super::jobs::{Kind, Leg, Origin};
use super::ways::MoveWay;
use crate::traffic::Seconds;
use crate::traffic::hold::Hold;

/// A leg that has its way and its start.
#[derive(Clone)]
pub struct Move {
    pub way: Arc<MoveWay>,
    pub start: Seconds,
    /// Each pause is the second of the run at which the train stops, and how long it stands.
    pub pauses: Vec<(Seconds, Seconds)>,
}

/// The part of a plan that belongs to one job.
#[derive(Clone, Default)]
pub struct Placing {
    pub form: usize,
    /// There are fewer moves than the form has legs if the other legs cannot be served.
    pub moves: Vec<Move>,
    /// This many moves, counted from the first, can no longer be changed.
    pub fixed: usize,
    /// When a train of unknown origin is taken to be at its platform.
    pub appears: Seconds,
}

/// One placing for each job.
#[derive(Clone)]
pub struct Plan {
    pub method: &'static str,
    pub placings: Vec<Placing>,
}

/// What became of one row of the timetable.
#[derive(Clone, Default)]
pub struct Outcome {
    pub job: usize,
    pub is_served: bool,
    pub track: Option<BerthId>,
    pub arrival: Option<Seconds>,
    pub departure: Option<Seconds>,
    pub delay: Seconds,
    pub is_moved: bool,
}

/// The measures of a plan. Plans are ranked by these fields, in this order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Figures {
    pub unserved: usize,
    pub largest_delay: Seconds,
    pub total_delay: i64,
    /// The number of trains that are delayed or on another track.
    pub changed: usize,
    pub moved: usize,
    pub within_limit: usize,
}

/// A train at a track, as a chart shows it.
pub struct Stay {
    pub berth: BerthId,
    pub times: [Seconds; 2],
    pub label: String,
    pub is_changed: bool,
    pub is_fixed: bool,
}

impl Move {
    pub fn new(way: Arc<MoveWay>, start: Seconds) -> Self {
        Self { way, start, pauses: Vec::new() }
    }

    /// Returns the time at which the move reaches second `offset` of its run. What is due at the second of a pause
    /// comes after the pause.
    pub fn when(&self, offset: Seconds) -> Seconds {
        self.start
            + offset
            + self.pauses.iter().filter(|&&(at, _)| at <= offset).map(|(_, length)| length).sum::<Seconds>()
    }

    /// The second of its run that it has reached at `time`.
    pub fn progress(&self, time: Seconds) -> Seconds {
        let mut pauses = self.pauses.clone();
        pauses.sort_unstable();
        pauses.into_iter().fold(
            time - self.start,
            |elapsed, (at, length)| if elapsed > at { (elapsed - length).max(at) } else { elapsed },
        )
    }

    /// Returns when the train arrives, departs or passes, which is the moment that the timetable gives.
    pub fn timed(&self) -> Seconds {
        self.when(self.way.timed)
    }

    pub fn end(&self) -> Seconds {
        self.when(self.way.run.duration)
    }

    pub fn holds(&self) -> impl Iterator<Item = Hold> {
        self.way.run.holds.iter().map(|hold| Hold { from: self.when(hold.from), to: self.when(hold.to), ..*hold })
    }
}

impl Day<'_> {
    pub fn legs(&self, job: usize, placing: &Placing) -> &[Leg] {
        &self.jobs[job].forms[placing.form].legs
    }

    /// Lists each berth in which the job's vehicles stand, with the times and the index of the move that follows.
    pub fn stands(&self, job: usize, placing: &Placing) -> Vec<(BerthId, [Seconds; 2], usize)> {
        let first = match self.jobs[job].origin {
            Origin::Line(_) => None,
            Origin::Stabled(berth) => Some((berth, self.span[0])),
            Origin::Unknown(..) => {
                placing.moves.first().and_then(|movement| Some((movement.way.from.berth()?, placing.appears)))
            }
        };
        let later = placing.moves.iter().map(|movement| Some((movement.way.to.berth()?, movement.end())));
        let stand = |(next, stand): (usize, Option<(BerthId, Seconds)>)| {
            stand.map(|(berth, from)| {
                (berth, [from, placing.moves.get(next).map_or(self.span[1], |movement| movement.when(0))], next)
            })
        };
        [first]
            .into_iter()
            .chain(later)
            .enumerate()
            .filter_map(stand)
            .filter(|&(berth, [from, to], _)| self.berths.all[berth].usage != Use::Yard && from < to)
            .collect()
    }

    pub fn holds<'s>(&'s self, job: usize, placing: &'s Placing) -> impl Iterator<Item = Hold> + 's {
        let stands = self.stands(job, placing).into_iter().flat_map(|(berth, times, _)| {
            self.berths.all[berth].sections.iter().map(move |&section| standing(section, times))
        });
        placing.moves.iter().flat_map(Move::holds).chain(stands)
    }

    pub fn book(&self, calendar: &mut Calendar, job: usize, placing: &Placing) {
        self.holds(job, placing).for_each(|hold| calendar.add(hold, job as Owner));
    }

    pub fn unbook(&self, calendar: &mut Calendar, job: usize, placing: &Placing) {
        self.holds(job, placing).for_each(|hold| calendar.remove(hold, job as Owner));
    }

    pub fn calendar(&self, placings: &[Placing]) -> Calendar {
        let mut calendar = Calendar::new(self.railway, self.span);
        self.faults.iter().flat_map(|fault| fault.holds(self.span[1])).for_each(|hold| calendar.add(hold, FAULT));
        placings.iter().enumerate().for_each(|(job, placing)| self.book(&mut calendar, job, placing));
        calendar
    }

    /// Makes a calendar of what cannot be changed: the faults, and the fixed moves with the stands before them. Also
    /// returns when the last of these ends.
    pub fn given(&self, placings: &[Placing]) -> (Calendar, Seconds) {
        let mut calendar = self.calendar(&[]);
        let faults = self.faults.iter().flat_map(|fault| fault.holds(self.span[1]));
        let mut until = faults.map(|hold| hold.to).fold(Seconds::MIN, Seconds::max);
        for (job, placing) in placings.iter().enumerate() {
            let stands = self.stands(job, placing).into_iter().filter(|&(.., next_move)| next_move < placing.fixed);
            let stands = stands.flat_map(|(berth, times, _)| {
                self.berths.all[berth].sections.iter().map(move |&section| standing(section, times))
            });
            let moves =
                placing.moves[..placing.fixed].iter().filter(|movement| movement.when(movement.way.span[1]) > self.now);
            for hold in moves.flat_map(Move::holds).chain(stands) {
                until = until.max(hold.to);
                calendar.add(hold, job as Owner);
            }
        }
        (calendar, until)
    }

    /// Returns the outcome for each train.
    pub fn outcomes(&self, plan: &Plan) -> Vec<Outcome> {
        let mut outcomes = vec![Outcome { is_served: true, ..Outcome::default() }; self.trains.len()];
        for (job, placing) in plan.placings.iter().enumerate() {
            for (index, leg) in self.legs(job, placing).iter().enumerate() {
                let (outcome, train) = (&mut outcomes[leg.train], &self.trains[leg.train]);
                outcome.job = job;
                let Some(movement) = placing.moves.get(index).filter(|movement| movement.end() < self.span[1]) else {
                    outcome.is_served &= leg.kind == Kind::Shunt;
                    continue;
                };
                let follows_reversal = index > 0 && self.legs(job, placing)[index - 1].kind == Kind::Turn;
                match leg.kind {
                    Kind::Arrive => {
                        (outcome.arrival, outcome.track) = (Some(movement.timed()), movement.way.to.berth())
                    }
                    Kind::Pass => {
                        (outcome.arrival, outcome.departure, outcome.track) =
                            (Some(movement.timed()), Some(movement.timed()), movement.way.via)
                    }
                    Kind::Depart if follows_reversal => outcome.departure = Some(movement.timed()),
                    Kind::Depart => {
                        (outcome.departure, outcome.track) = (Some(movement.timed()), movement.way.from.berth())
                    }
                    Kind::Turn => outcome.track = outcome.track.or(movement.way.from.berth()),
                    Kind::Shunt => {}
                }
                let calls = [outcome.arrival.zip(train.arrival), outcome.departure.zip(train.departure)];
                outcome.delay =
                    calls.into_iter().flatten().map(|(time, (_, booked))| time - booked).fold(0, Seconds::max);
                outcome.is_moved = train.track.zip(outcome.track).is_some_and(|(booked, actual)| booked != actual);
            }
        }
        outcomes
    }

    pub fn stays(&self, plan: &Plan) -> Vec<Stay> {
        let (outcomes, mut stays) = (self.outcomes(plan), Vec::new());
        for (job, placing) in plan.placings.iter().enumerate() {
            let legs = self.legs(job, placing);
            let passes =
                placing.moves.iter().filter_map(|movement| Some((movement.way.via?, [movement.timed(); 2], 1)));
            for (berth, times, next) in self.stands(job, placing).into_iter().chain(passes) {
                let mut trains: Vec<usize> =
                    legs[next.saturating_sub(1)..legs.len().min(next + 1)].iter().map(|leg| leg.train).collect();
                trains.dedup();
                let label = trains.iter().map(|&train| self.trains[train].name.as_str()).collect::<Vec<_>>().join("→");
                let is_changed =
                    trains.iter().any(|&train| outcomes[train].is_moved || outcomes[train].delay > self.options.limit);
                stays.push(Stay { berth, times, label, is_changed, is_fixed: placing.fixed >= next });
            }
        }
        stays
    }

    pub fn figures(&self, plan: &Plan) -> Figures {
        let outcomes = self.outcomes(plan);
        let served = || outcomes.iter().filter(|outcome| outcome.is_served);
        Figures {
            unserved: outcomes.len() - served().count(),
            largest_delay: served().map(|outcome| outcome.delay).max().unwrap_or(0),
            total_delay: served().map(|outcome| i64::from(outcome.delay)).sum(),
            changed: served().filter(|outcome| outcome.delay > 0 || outcome.is_moved).count(),
            moved: served().filter(|outcome| outcome.is_moved).count(),
            within_limit: served().filter(|outcome| outcome.delay <= self.options.limit).count(),
        }
    }

    /// Describes a clash in the plan, if it has any. As an independent check, it compares the holds themselves and does
    /// not use the calendar.
    pub fn first_clash(&self, plan: &Plan) -> Option<String> {
        let holds = plan
            .placings
            .iter()
            .enumerate()
            .flat_map(|(job, placing)| self.holds(job, placing).map(move |hold| (hold, job)));
        let [(hold, a), (later, b)] =
            crate::traffic::hold::clashes(holds).into_iter().find(|[_, (later, _)]| later.from < self.span[1])?;
        let name = |job: usize| &self.trains[self.jobs[job].trains()[0]].name;
        Some(format!(
            "{} and {} both need {} at {}",
            name(a),
            name(b),
            hold.resource.describe(self.railway.layout),
            crate::document::clock::show(later.from)
        ))
    }
}
