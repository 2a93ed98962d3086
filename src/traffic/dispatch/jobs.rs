//! Turns the timetable into jobs. A job is all that one set of vehicles has to do, as a series of legs with stands
//! between them. It may have several forms, such as the booked one and one with an extra reversal.

use super::Options;
use super::berths::{BerthId, Berths, Use};
use super::timetable::Train;
use crate::common::finding::Finding;
use crate::common::ids::keywords;
use crate::layout::NodeId;
use crate::traffic::Seconds;

/// How much earlier or later than it must a shunt move may run, to find a quiet time, and in what steps.
const SHUNT_PLAY: Seconds = 1800;
const SHUNT_STEP: usize = 300;

keywords! {
    pub enum Kind {
        Arrive = "arrival",
        Depart = "departure",
        Pass = "pass",
        Shunt = "shunt",
        /// Up to the place where it reverses.
        Turn = "turn",
    }
}

#[derive(Clone)]
pub struct Leg {
    pub train: usize,
    pub kind: Kind,
    /// Where it leaves the layout, if it does.
    pub to: Option<NodeId>,
    /// The berths in which it may end or through which it may pass, the booked one first.
    pub berths: Vec<BerthId>,
    pub booked: Option<BerthId>,
    /// When it should arrive, depart or pass.
    pub due: Seconds,
    /// The times before which it does not, each with what that choice costs.
    pub ready: Vec<(Seconds, i64)>,
    /// The least that it stands before this leg.
    pub dwell: Seconds,
    /// The way that the dispatcher has refused.
    pub shunned: Option<crate::traffic::journey::Journey>,
}

#[derive(Clone)]
pub enum Origin {
    Line(NodeId),
    Stabled(BerthId),
    /// Nothing says how it gets to its platform, so it is taken to stand there this long before it leaves.
    Unknown(Vec<BerthId>, Seconds),
}

#[derive(Clone)]
pub struct Job {
    pub origin: Origin,
    /// Ways of doing it, each with what it costs beyond its delays. The first is as booked.
    pub forms: Vec<(Vec<Leg>, i64)>,
}

impl Job {
    pub fn due(&self) -> Seconds {
        self.forms[0].0[0].due
    }

    pub fn trains(&self) -> Vec<usize> {
        let mut trains: Vec<usize> = self.forms[0].0.iter().map(|leg| leg.train).collect();
        trains.dedup();
        trains
    }
}

struct Maker<'a> {
    trains: &'a [Train],
    berths: &'a Berths,
    options: &'a Options,
    /// When each train is due, in order.
    times: Vec<Seconds>,
}

/// A train that has no departure stands for the rest of the day.
pub fn stay(trains: &[Train], index: usize) -> Option<[Seconds; 2]> {
    let train = &trains[index];
    let leaves = train.forms.map_or(train.departure, |next| trains[next].departure);
    train.arrival.map(|arrival| [arrival.1, leaves.map_or(Seconds::MAX, |call| call.1.max(arrival.1))])
}

impl Maker<'_> {
    /// Those that take all of `trains`, with `first` first.
    fn berths(&self, test: impl Fn(Use) -> bool, first: Option<BerthId>, trains: &[usize]) -> Vec<BerthId> {
        let mut berths = self.berths.of_use(test);
        berths.retain(|&berth| trains.iter().all(|&train| self.berths.all[berth].takes(&self.trains[train].class)));
        let place = berths.iter().position(|&berth| Some(berth) == first).unwrap_or(0);
        let mut ranked: Vec<(usize, BerthId)> =
            berths.into_iter().enumerate().map(|(index, berth)| (index.abs_diff(place), berth)).collect();
        ranked.sort_unstable();
        ranked.into_iter().map(|ranking| ranking.1).collect()
    }

    fn leg(&self, train: usize, kind: Kind, due: Seconds) -> Leg {
        Leg {
            train,
            kind,
            to: None,
            berths: Vec::new(),
            booked: None,
            due,
            ready: vec![(due, 0)],
            dwell: 0,
            shunned: None,
        }
    }

    fn to_platform(&self, leg: Leg, trains: &[usize]) -> Leg {
        let booked = self.trains[leg.train].track;
        Leg { berths: self.berths(|usage| usage == Use::Platform, booked, trains), booked, ..leg }
    }

    fn departure(&self, index: usize, dwell: Seconds) -> Option<Leg> {
        self.trains[index].departure.map(|(to, due)| Leg { to: Some(to), dwell, ..self.leg(index, Kind::Depart, due) })
    }

    fn boarding(&self, index: usize) -> Seconds {
        if self.trains[index].class.is_long_distance {
            self.options.long_distance_lead
        } else {
            self.options.commuter_lead
        }
    }

    /// The quietest time first. Each train that is due within a step of it costs as much as a step's waiting.
    fn shunt(&self, train: usize, due: Seconds, direction: Seconds) -> Leg {
        let near = |time: Seconds| {
            self.times.partition_point(|&other| other < time + SHUNT_STEP as Seconds)
                - self.times.partition_point(|&other| other <= time - SHUNT_STEP as Seconds)
        };
        let mut ready: Vec<(Seconds, i64)> = (0..=SHUNT_PLAY)
            .step_by(SHUNT_STEP)
            .map(|off| (due + off * direction, near(due + off * direction) as i64 * 20 + i64::from(off) / 60))
            .collect();
        ready.sort_by_key(|time_and_cost| time_and_cost.1);
        Leg {
            ready,
            due: due + SHUNT_PLAY * direction.max(0),
            dwell: self.options.turnaround,
            ..self.leg(train, Kind::Shunt, due)
        }
    }

    fn put_away(&self, index: usize, trains: &[usize]) -> Option<Leg> {
        let berths = self.berths(|usage| matches!(usage, Use::Siding | Use::Yard), None, trains);
        let leg = self.shunt(index, self.trains[index].due() + self.options.unloading, 1);
        (!berths.is_empty()).then_some(Leg { berths, dwell: self.options.unloading, ..leg })
    }

    fn fetch(&self, index: usize) -> Leg {
        self.to_platform(self.shunt(index, self.trains[index].due() - self.boarding(index), -1), &[index])
    }

    /// The same legs with a reversal on the way in or out, and only at the booked track.
    fn with_reversals(&self, legs: &[Leg]) -> Vec<(Vec<Leg>, i64)> {
        let turn = |leg: &Leg| Leg {
            berths: self.berths(|usage| usage != Use::Yard, None, &[leg.train]),
            booked: None,
            to: None,
            kind: Kind::Turn,
            ..leg.clone()
        };
        let reversing = |place: usize| {
            let mut legs = legs.to_vec();
            legs.iter_mut().filter(|leg| leg.booked.is_some()).for_each(|leg| leg.berths.truncate(1));
            let early = if legs[place].kind == Kind::Arrive { 2 * self.options.turnaround } else { 0 };
            let first = Leg { ready: vec![(legs[place].due - early, 0)], ..turn(&legs[place]) };
            legs[place].dwell = self.options.turnaround;
            legs.insert(place, first);
            (legs, 3 * i64::from(self.options.limit))
        };
        (0..legs.len())
            .filter(|&place| matches!(legs[place].kind, Kind::Arrive | Kind::Depart))
            .map(reversing)
            .collect()
    }

    fn of_arrival(&self, index: usize, (from, due): (NodeId, Seconds)) -> Job {
        let (train, next) = (&self.trains[index], self.trains[index].forms);
        let both: Vec<usize> = [index].into_iter().chain(next).collect();
        let arrival = self.to_platform(self.leg(index, Kind::Arrive, due), &both);
        let mut forms = match (train.departure, next) {
            (Some((to, leaves)), _) => {
                // A late train may cut its stop short, and one that only passes may be held to let another by.
                let stops = vec![
                    arrival.clone(),
                    Leg {
                        to: Some(to),
                        dwell: (leaves - due).clamp(0, self.options.dwell),
                        ..self.leg(index, Kind::Depart, leaves.max(due))
                    },
                ];
                let passes = Leg {
                    kind: Kind::Pass,
                    to: Some(to),
                    berths: if train.track.is_some() {
                        self.berths(|usage| usage == Use::Platform, train.track, &[])
                    } else {
                        Vec::new()
                    },
                    ..arrival
                };
                (leaves == due)
                    .then(|| (vec![passes], 0))
                    .into_iter()
                    .chain([(stops, if leaves == due { 60 } else { 0 })])
                    .collect()
            }
            (None, Some(next)) => {
                let layover = self.trains[next].due() - due;
                let leaves = self.departure(
                    next,
                    if layover > 0 { layover.min(self.options.turnaround) } else { self.options.turnaround },
                );
                let stays = [arrival].into_iter().chain(leaves.clone()).collect();
                let moves =
                    self.put_away(index, &both).filter(|_| layover > self.options.unloading + self.boarding(next));
                let moves = moves.map(|away| {
                    [self.to_platform(self.leg(index, Kind::Arrive, due), &[index]), away, self.fetch(next)]
                        .into_iter()
                        .chain(leaves)
                        .collect()
                });
                let is_wanted = |other: usize| {
                    other != index
                        && self.trains[other].track == train.track
                        && stay(self.trains, other).is_some_and(|stay| (due..due + layover).contains(&stay[0]))
                };
                match moves {
                    Some(moves) if self.trains[next].track != train.track || (0..self.trains.len()).any(is_wanted) => {
                        vec![(moves, 0), (stays, i64::from(self.options.limit))]
                    }
                    moves => [(stays, 0)]
                        .into_iter()
                        .chain(moves.map(|moves| (moves, i64::from(self.options.limit))))
                        .collect(),
                }
            }
            (None, None) => {
                let away = self.put_away(index, &both).map(|away| (vec![arrival.clone(), away], 0));
                let cost = if away.is_some() { 2 * i64::from(self.options.limit) } else { 0 };
                away.into_iter().chain([(vec![arrival], cost)]).collect::<Vec<_>>()
            }
        };
        forms.extend(self.with_reversals(&forms[forms.len() - 1].0));
        Job { origin: Origin::Line(from), forms }
    }

    fn of_departure(&self, index: usize) -> Job {
        let train = &self.trains[index];
        let yard = self.berths.of_use(|usage| usage == Use::Yard).first().copied();
        let (origin, is_away) = match train.stabled.or(yard) {
            Some(berth) => (Origin::Stabled(berth), self.berths.all[berth].usage != Use::Platform),
            None => (
                Origin::Unknown(
                    self.berths(|usage| usage == Use::Platform, train.track, &[index]),
                    self.boarding(index),
                ),
                false,
            ),
        };
        let legs: Vec<Leg> = is_away
            .then(|| self.fetch(index))
            .into_iter()
            .chain(self.departure(index, self.options.turnaround))
            .collect();
        Job { origin, forms: [(legs.clone(), 0)].into_iter().chain(self.with_reversals(&legs)).collect() }
    }
}

/// In the order in which they begin.
pub fn jobs(trains: &[Train], berths: &Berths, options: &Options, findings: &mut Vec<Finding>) -> Vec<Job> {
    let mut times: Vec<Seconds> =
        trains.iter().flat_map(|train| train.arrival.into_iter().chain(train.departure)).map(|call| call.1).collect();
    times.sort_unstable();
    let (maker, formed): (_, std::collections::HashSet<usize>) =
        (Maker { trains, berths, options, times }, trains.iter().filter_map(|train| train.forms).collect());
    let job = |index: usize| {
        trains[index].arrival.map_or_else(|| maker.of_departure(index), |call| maker.of_arrival(index, call))
    };
    let mut jobs: Vec<Job> = (0..trains.len()).filter(|index| !formed.contains(index)).map(job).collect();
    jobs.sort_by_cached_key(|job| (job.due(), trains[job.trains()[0]].name.clone()));
    super::booking::check(trains, berths, &jobs, findings);
    jobs
}
