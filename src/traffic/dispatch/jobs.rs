//! Turns the timetable into jobs. A job is all that one set of vehicles has to do, as a series of legs with stands
//! between them. It may have several forms, such as the booked one and one with an extra reversal.

use super::Options;
use super::berths::{BerthId, Berths, Use};
use super::timetable::Train;
use crate::common::finding::Finding;
use crate::common::ids::keywords;
use crate::layout::NodeId;
use crate::traffic::Seconds;

/// To find a quiet time, a shunt move may run this much earlier or later than it must, in steps of `SHUNT_STEP`.
const SHUNT_LEEWAY: Seconds = 1800;
const SHUNT_STEP: usize = 300;
/// What a shunt move costs, in seconds of delay, for each train that is due within a step of it.
const COST_PER_NEARBY_TRAIN: i64 = 20;
/// What it costs, in seconds of delay, to stop a train that is booked to pass.
const UNBOOKED_STOP_COST: i64 = 60;

keywords! {
    pub enum Kind {
        Arrive = "arrival",
        Depart = "departure",
        Pass = "pass",
        Shunt = "shunt",
        /// The run up to the place where the train reverses.
        Turn = "turn",
    }
}

/// One movement that a job needs, before it has a way and a start.
#[derive(Clone)]
pub struct Leg {
    pub train: usize,
    pub kind: Kind,
    /// The boundary or signal at which the train leaves the layout, if this leg takes it out.
    pub to: Option<NodeId>,
    /// The berths in which the leg may end or through which it may pass, the booked one first.
    pub berths: Vec<BerthId>,
    pub booked: Option<BerthId>,
    /// When the train should arrive, depart or pass.
    pub due: Seconds,
    /// The choices for the time before which the train does not arrive, depart or pass. The cheapest is first.
    pub ready: Vec<ReadyTime>,
    /// The least time that the train stands before this leg.
    pub dwell: Seconds,
    /// The way that the dispatcher has refused.
    pub shunned: Option<crate::traffic::journey::Journey>,
}

#[derive(Clone)]
pub enum Origin {
    Line(NodeId),
    Stabled(BerthId),
    /// Nothing says how the vehicles get to their platform. They are taken to stand in one of these berths for this
    /// long before they leave.
    Unknown(Vec<BerthId>, Seconds),
}

#[derive(Clone)]
pub struct Job {
    pub origin: Origin,
    /// The first form is the booked one.
    pub forms: Vec<Form>,
}

/// One way of doing a job.
#[derive(Clone)]
pub struct Form {
    pub legs: Vec<Leg>,
    /// What choosing this form costs, beyond the delays of its legs.
    pub cost: i64,
}

/// A time from which a leg may run, with the cost of choosing it.
#[derive(Clone, Copy)]
pub struct ReadyTime {
    pub time: Seconds,
    pub cost: i64,
}

impl Job {
    pub fn due(&self) -> Seconds {
        self.forms[0].legs[0].due
    }

    pub fn trains(&self) -> Vec<usize> {
        let mut trains: Vec<usize> = self.forms[0].legs.iter().map(|leg| leg.train).collect();
        trains.dedup();
        trains
    }
}

struct JobBuilder<'a> {
    trains: &'a [Train],
    berths: &'a Berths,
    options: &'a Options,
    /// When each train is due, in order.
    times: Vec<Seconds>,
}

/// Returns when a train is booked to stand at its track. Without a departure, it stands for the rest of the day.
pub fn stay(trains: &[Train], index: usize) -> Option<[Seconds; 2]> {
    let train = &trains[index];
    let leaves = train.forms.map_or(train.departure, |next| trains[next].departure);
    train.arrival.map(|(_, arrives)| [arrives, leaves.map_or(Seconds::MAX, |(_, departs)| departs.max(arrives))])
}

impl JobBuilder<'_> {
    /// Lists the berths whose use passes `test` and that take all of `trains`. `first` leads, and the others follow by
    /// their distance from it in the order of names.
    fn berths(&self, test: impl Fn(Use) -> bool, first: Option<BerthId>, trains: &[usize]) -> Vec<BerthId> {
        let mut berths = self.berths.of_use(test);
        berths.retain(|&berth| trains.iter().all(|&train| self.berths.all[berth].takes(&self.trains[train].class)));
        let position = berths.iter().position(|&berth| Some(berth) == first).unwrap_or(0);
        let mut ranked: Vec<(usize, BerthId)> =
            berths.into_iter().enumerate().map(|(index, berth)| (index.abs_diff(position), berth)).collect();
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, berth)| berth).collect()
    }

    fn leg(&self, train: usize, kind: Kind, due: Seconds) -> Leg {
        Leg {
            train,
            kind,
            to: None,
            berths: Vec::new(),
            booked: None,
            due,
            ready: vec![ReadyTime { time: due, cost: 0 }],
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

    /// Makes a shunt move that may run later than `due` if `direction` is 1, or earlier if it is -1. Its ready times
    /// are ranked with the quietest first.
    fn shunt(&self, train: usize, due: Seconds, direction: Seconds) -> Leg {
        let trains_near = |time: Seconds| {
            self.times.partition_point(|&other| other < time + SHUNT_STEP as Seconds)
                - self.times.partition_point(|&other| other <= time - SHUNT_STEP as Seconds)
        };
        let shifted = |shift: Seconds| {
            let time = due + shift * direction;
            ReadyTime { time, cost: trains_near(time) as i64 * COST_PER_NEARBY_TRAIN + i64::from(shift) / 60 }
        };
        let mut ready: Vec<ReadyTime> = (0..=SHUNT_LEEWAY).step_by(SHUNT_STEP).map(shifted).collect();
        ready.sort_by_key(|ready| ready.cost);
        Leg {
            ready,
            due: due + SHUNT_LEEWAY * direction.max(0),
            dwell: self.options.turnaround,
            ..self.leg(train, Kind::Shunt, due)
        }
    }

    fn shunt_to_siding(&self, index: usize, trains: &[usize]) -> Option<Leg> {
        let berths = self.berths(|usage| matches!(usage, Use::Siding | Use::Yard), None, trains);
        let leg = self.shunt(index, self.trains[index].due() + self.options.unloading, 1);
        (!berths.is_empty()).then_some(Leg { berths, dwell: self.options.unloading, ..leg })
    }

    fn bring_to_platform(&self, index: usize) -> Leg {
        self.to_platform(self.shunt(index, self.trains[index].due() - self.boarding(index), -1), &[index])
    }

    /// Makes a form for each arrival or departure in `legs`, with a reversal before that leg. These forms use only the
    /// booked track.
    fn with_reversals(&self, legs: &[Leg]) -> Vec<Form> {
        let turn = |leg: &Leg| Leg {
            berths: self.berths(|usage| usage != Use::Yard, None, &[leg.train]),
            booked: None,
            to: None,
            kind: Kind::Turn,
            ..leg.clone()
        };
        let reversing = |position: usize| {
            let mut legs = legs.to_vec();
            legs.iter_mut().filter(|leg| leg.booked.is_some()).for_each(|leg| leg.berths.truncate(1));
            let early = if legs[position].kind == Kind::Arrive { 2 * self.options.turnaround } else { 0 };
            let first =
                Leg { ready: vec![ReadyTime { time: legs[position].due - early, cost: 0 }], ..turn(&legs[position]) };
            legs[position].dwell = self.options.turnaround;
            legs.insert(position, first);
            Form { legs, cost: 3 * i64::from(self.options.limit) }
        };
        (0..legs.len())
            .filter(|&position| matches!(legs[position].kind, Kind::Arrive | Kind::Depart))
            .map(reversing)
            .collect()
    }

    fn of_arrival(&self, index: usize, (from, due): (NodeId, Seconds)) -> Job {
        let (train, next) = (&self.trains[index], self.trains[index].forms);
        let served_trains: Vec<usize> = [index].into_iter().chain(next).collect();
        let arrival = self.to_platform(self.leg(index, Kind::Arrive, due), &served_trains);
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
                if leaves == due {
                    vec![Form { legs: vec![passes], cost: 0 }, Form { legs: stops, cost: UNBOOKED_STOP_COST }]
                } else {
                    vec![Form { legs: stops, cost: 0 }]
                }
            }
            (None, Some(next)) => {
                let layover = self.trains[next].due() - due;
                let leaves = self.departure(
                    next,
                    if layover > 0 { layover.min(self.options.turnaround) } else { self.options.turnaround },
                );
                let at_platform = [arrival].into_iter().chain(leaves.clone()).collect();
                let via_sidings = self
                    .shunt_to_siding(index, &served_trains)
                    .filter(|_| layover > self.options.unloading + self.boarding(next));
                let via_sidings = via_sidings.map(|away| {
                    [self.to_platform(self.leg(index, Kind::Arrive, due), &[index]), away, self.bring_to_platform(next)]
                        .into_iter()
                        .chain(leaves)
                        .collect()
                });
                let needs_same_track = |other: usize| {
                    other != index
                        && self.trains[other].track == train.track
                        && stay(self.trains, other).is_some_and(|stay| (due..due + layover).contains(&stay[0]))
                };
                let cost = i64::from(self.options.limit);
                match via_sidings {
                    Some(via_sidings)
                        if self.trains[next].track != train.track || (0..self.trains.len()).any(needs_same_track) =>
                    {
                        vec![Form { legs: via_sidings, cost: 0 }, Form { legs: at_platform, cost }]
                    }
                    Some(via_sidings) => vec![Form { legs: at_platform, cost: 0 }, Form { legs: via_sidings, cost }],
                    None => vec![Form { legs: at_platform, cost: 0 }],
                }
            }
            (None, None) => {
                let away = self
                    .shunt_to_siding(index, &served_trains)
                    .map(|away| Form { legs: vec![arrival.clone(), away], cost: 0 });
                let cost = if away.is_some() { 2 * i64::from(self.options.limit) } else { 0 };
                away.into_iter().chain([Form { legs: vec![arrival], cost }]).collect::<Vec<_>>()
            }
        };
        forms.extend(self.with_reversals(&forms[forms.len() - 1].legs));
        Job { origin: Origin::Line(from), forms }
    }

    fn of_departure(&self, index: usize) -> Job {
        let train = &self.trains[index];
        let yard = self.berths.of_use(|usage| usage == Use::Yard).first().copied();
        let (origin, is_off_platform) = match train.stabled.or(yard) {
            Some(berth) => (Origin::Stabled(berth), self.berths.all[berth].usage != Use::Platform),
            None => (
                Origin::Unknown(
                    self.berths(|usage| usage == Use::Platform, train.track, &[index]),
                    self.boarding(index),
                ),
                false,
            ),
        };
        let legs: Vec<Leg> = is_off_platform
            .then(|| self.bring_to_platform(index))
            .into_iter()
            .chain(self.departure(index, self.options.turnaround))
            .collect();
        Job {
            origin,
            forms: [Form { legs: legs.clone(), cost: 0 }].into_iter().chain(self.with_reversals(&legs)).collect(),
        }
    }
}

/// Makes the jobs, in the order in which they begin, and warns of contradictions in the timetable.
pub fn jobs(trains: &[Train], berths: &Berths, options: &Options, findings: &mut Vec<Finding>) -> Vec<Job> {
    let mut times: Vec<Seconds> = trains
        .iter()
        .flat_map(|train| train.arrival.into_iter().chain(train.departure))
        .map(|(_, time)| time)
        .collect();
    times.sort_unstable();
    let (builder, formed): (_, std::collections::HashSet<usize>) =
        (JobBuilder { trains, berths, options, times }, trains.iter().filter_map(|train| train.forms).collect());
    let job = |index: usize| {
        trains[index].arrival.map_or_else(|| builder.of_departure(index), |call| builder.of_arrival(index, call))
    };
    let mut jobs: Vec<Job> = (0..trains.len()).filter(|index| !formed.contains(index)).map(job).collect();
    jobs.sort_by_cached_key(|job| (job.due(), trains[job.trains()[0]].name.clone()));
    super::booking::check(trains, berths, &jobs, findings);
    jobs
}
