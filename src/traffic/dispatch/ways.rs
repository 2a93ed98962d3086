//! Finds the ways that a leg can take, each with its blocking times. They are worked out when they are first asked for,
//! and then kept.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, RwLock};

use super::berths::{BerthId, Berths};
use crate::layout::{Metres, NodeId, Step};
use crate::rules::settings::Class;
use crate::table::RouteId;
use crate::table::conflicts::continues_along;
use crate::traffic::Seconds;
use crate::traffic::blocking::{Run, Stands};
use crate::traffic::class::TrainClass;
use crate::traffic::hold::Resource;
use crate::traffic::journey::{Journey, Railway, RouteNetwork};

/// This many journeys between two places are taken as they rank.
const QUICKEST_JOURNEYS: usize = 4;
/// Each of these further journeys avoids the track of those before, so that a train has real alternatives and not only
/// small variations.
const ALTERNATIVE_JOURNEYS: usize = 8;
/// A route counts as this many milliseconds slower for each set of points that it reverses.
const SURCHARGE_PER_REVERSED: u64 = 10_000;
/// A route counts as this many milliseconds slower each time that an earlier journey has used one of its sections.
const SURCHARGE_PER_USE: u64 = 1500;
/// The seconds of sections held that weigh as much as a second of delay.
const HELD_PER_SECOND: Seconds = 150;

/// Where a train is before or after a leg. In a berth, with the side by which it ran in, if that is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Whereabouts {
    Line(NodeId),
    Berth(BerthId, Option<usize>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Goal {
    Berth(BerthId),
    /// The train leaves the layout here, and passes through the berth if one is given.
    Line(NodeId, Option<BerthId>),
}

/// One way that a leg can take, with the run of one class of train over it.
pub struct MoveWay {
    pub from: Whereabouts,
    pub to: Whereabouts,
    pub via: Option<BerthId>,
    pub run: Run,
    /// The seconds from its start to the moment that the timetable gives.
    pub timed: Seconds,
    /// When its first hold begins and its last ends.
    pub span: [Seconds; 2],
    /// The length of the train.
    pub length: Metres,
    /// Where the head of the train stops, in metres along the journey.
    pub stop: Option<Metres>,
    /// A penalty in seconds of delay, for keeping more track from other trains than the leanest way does.
    pub toll: Seconds,
}

/// The start, the goal, whether it is a shunt move, and the bits of the four numbers that decide how a class runs.
type WayKey = (Whereabouts, Goal, bool, [u64; 4]);

pub struct Ways<'a> {
    railway: Railway<'a>,
    /// The network for trains, and the network for shunt moves.
    networks: [RouteNetwork<'a>; 2],
    /// The routes that a fault has put out of use, round which further ways are sought.
    broken: HashSet<RouteId>,
    known: RwLock<HashMap<WayKey, Arc<[Arc<MoveWay>]>>>,
    /// The journeys found so far. Unlike ways, they are the same for all classes.
    journeys: RwLock<HashMap<(Whereabouts, Goal, bool), Vec<Journey>>>,
    under_caution: bool,
}

fn cached<K: Eq + std::hash::Hash, V: Clone>(known: &RwLock<HashMap<K, V>>, key: K, make: impl FnOnce() -> V) -> V {
    let found = known.read().ok().and_then(|known| known.get(&key).cloned());
    found.unwrap_or_else(|| {
        let value = make();
        if let Ok(mut known) = known.write() {
            known.insert(key, value.clone());
        }
        value
    })
}

impl Whereabouts {
    pub fn berth(self) -> Option<BerthId> {
        if let Self::Berth(berth, _) = self { Some(berth) } else { None }
    }
}

impl Goal {
    pub fn berth(self) -> Option<BerthId> {
        match self {
            Self::Berth(berth) => Some(berth),
            Self::Line(_, via) => via,
        }
    }
}

impl<'a> Ways<'a> {
    pub fn new(railway: Railway<'a>, under_caution: bool) -> Self {
        let networks =
            [RouteNetwork::new(railway, &[Class::Main]), RouteNetwork::new(railway, &[Class::Main, Class::Shunt])];
        Self {
            railway,
            networks,
            broken: HashSet::new(),
            known: RwLock::default(),
            journeys: RwLock::default(),
            under_caution,
        }
    }

    /// Notes which routes are out of use, and forgets each list of ways in which every way needs one of them.
    pub fn avoid(&mut self, broken: HashSet<RouteId>) {
        if broken != self.broken {
            let is_sound = |journey: &Journey| journey.routes.iter().all(|route| !broken.contains(route));
            self.known.get_mut().into_iter().for_each(|known| {
                known.retain(|_, ways| ways.iter().any(|way| is_sound(&way.run.journey)) || ways.is_empty())
            });
            self.journeys
                .get_mut()
                .into_iter()
                .for_each(|known| known.retain(|_, journeys| journeys.iter().any(is_sound) || journeys.is_empty()));
            self.broken = broken;
        }
    }

    /// Lists the ways from `from` to `goal`. The way that holds sections for the least time is first.
    pub fn get(
        &self,
        berths: &Berths,
        from: Whereabouts,
        goal: Goal,
        class: &TrainClass,
        is_shunt: bool,
    ) -> Arc<[Arc<MoveWay>]> {
        let key = (
            from,
            goal,
            is_shunt,
            [class.length, class.top_speed, class.acceleration, class.braking].map(f64::to_bits),
        );
        cached(&self.known, key, || {
            let place = from.berth().map_or(from, |berth| Whereabouts::Berth(berth, None));
            let journeys = cached(&self.journeys, (place, goal, is_shunt), || {
                self.journeys(berths, from, goal, &self.networks[usize::from(is_shunt)])
            });
            let section_seconds = |way: &MoveWay| {
                way.run
                    .holds
                    .iter()
                    .filter(|hold| matches!(hold.resource, Resource::Section(_)))
                    .map(|hold| hold.to - hold.from)
                    .sum::<Seconds>()
            };
            let mut ways: Vec<(Seconds, MoveWay)> = journeys
                .into_iter()
                .filter_map(|journey| self.way(berths, from, goal, journey, class))
                .map(|way| (section_seconds(&way), way))
                .collect();
            ways.sort_by_key(|&(seconds, _)| seconds);
            let least = ways.first().map_or(0, |&(seconds, _)| seconds);
            ways.into_iter()
                .map(|(section_seconds, way)| {
                    Arc::new(MoveWay { toll: (section_seconds - least) / HELD_PER_SECOND, ..way })
                })
                .collect()
        })
    }

    pub fn leads(&self, berths: &Berths, from: Whereabouts) -> Vec<(Vec<Step>, NodeId)> {
        match from {
            Whereabouts::Line(node) => self.networks[1].leads(node),
            Whereabouts::Berth(berth, _) => {
                berths.all[berth].sides.iter().filter_map(|side| Some((side.steps.clone(), side.exit?))).collect()
            }
        }
    }

    fn journeys(&self, berths: &Berths, from: Whereabouts, goal: Goal, network: &RouteNetwork) -> Vec<Journey> {
        let routes = &self.railway.table.routes;
        let search = |leads: &Vec<(Vec<Step>, NodeId)>, arrives: &dyn Fn(RouteId) -> bool| {
            let (mut found, mut used): (Vec<Journey>, _) = (Vec::new(), self.railway.layout.sections.map(|_| 0));
            for round in 0..=ALTERNATIVE_JOURNEYS {
                let surcharge = |route: RouteId| {
                    let way = &routes[route].way;
                    // The first round ignores faults, so that a train that has no other way can wait for a repair.
                    (round == 0 || !self.broken.contains(&route)).then(|| {
                        SURCHARGE_PER_REVERSED * way.reversed_points() as u64
                            + way.sections.iter().map(|&section| used[section]).sum::<u64>()
                    })
                };
                let wanted = if round == 0 { QUICKEST_JOURNEYS } else { 1 };
                let best: Vec<Journey> = network
                    .journeys(leads.clone(), arrives, surcharge, 3 * wanted)
                    .into_iter()
                    .filter(|journey| self.can_be_set(&journey.routes))
                    .take(wanted)
                    .collect();
                best.iter()
                    .take(1)
                    .flat_map(|journey| &journey.routes)
                    .flat_map(|&route| &routes[route].way.sections)
                    .for_each(|&section| used[section] += SURCHARGE_PER_USE);
                best.into_iter().for_each(|journey| found.extend((!found.contains(&journey)).then_some(journey)));
                if found.is_empty() {
                    break;
                }
            }
            found
        };
        let into = |berth: BerthId| {
            search(&self.leads(berths, from), &move |route| berths.ends[route].is_some_and(|(end, _)| end == berth))
        };
        match goal {
            Goal::Berth(berth) if from.berth() == Some(berth) => Vec::new(),
            Goal::Berth(berth) => into(berth),
            Goal::Line(end, None) => search(&self.leads(berths, from), &|route| routes[route].end == end),
            Goal::Line(end, Some(berth)) => {
                let joined = |first: Journey| {
                    let leads =
                        first.routes.last().map(|&last| (Vec::new(), routes[last].end)).into_iter().collect::<Vec<_>>();
                    let rests = network.journeys(leads, |route| routes[route].end == end, |_| Some(0), 3);
                    rests.into_iter().map(move |rest| Journey {
                        routes: [&first.routes[..], &rest.routes].concat(),
                        ..first.clone()
                    })
                };
                into(berth)
                    .into_iter()
                    .flat_map(joined)
                    .filter(|journey| self.can_be_set(&journey.routes))
                    .take(QUICKEST_JOURNEYS + ALTERNATIVE_JOURNEYS)
                    .collect()
            }
        }
    }

    /// Whether the table lets each route be set while those just before it are.
    fn can_be_set(&self, ids: &[RouteId]) -> bool {
        let routes = &self.railway.table.routes;
        (1..ids.len()).all(|next| {
            let overlaps = &routes[ids[next - 1]].overlaps;
            let goes_on = overlaps.is_empty()
                || overlaps
                    .iter()
                    .any(|overlap| overlap.way.steps.is_empty() || continues_along(&overlap.way, &routes[ids[next]]));
            goes_on
                && ids[next.saturating_sub(2)..next]
                    .iter()
                    .all(|&before| routes[before].conflict_with(ids[next]).is_none())
        })
    }

    /// Works out the run of a train over `journey`. Returns `None` if the train would need points both ways at once.
    pub fn way(
        &self,
        berths: &Berths,
        from: Whereabouts,
        goal: Goal,
        journey: Journey,
        class: &TrainClass,
    ) -> Option<MoveWay> {
        let (layout, last) = (self.railway.layout, *journey.routes.last()?);
        let (lead, whole) = (layout.length_of(&journey.lead), layout.length_of(&self.railway.steps(&journey)));
        let before = match from {
            Whereabouts::Line(_) => None,
            Whereabouts::Berth(berth, came_by) => {
                let leaves_by = usize::from(berths.all[berth].sides[0].steps != journey.lead);
                let reverses =
                    came_by.map_or(berths.all[berth].sides[1 - leaves_by].exit.is_none(), |side| side != leaves_by);
                Some(if reverses { class.length.min(lead) } else { lead })
            }
        };
        let (to, via) = match goal {
            Goal::Berth(berth) => (Whereabouts::Berth(berth, berths.ends[last].map(|(_, side)| side)), None),
            Goal::Line(end, via) => (Whereabouts::Line(end), via),
        };
        let stop = to.berth().map(|_| whole);
        let run = self.railway.run(journey, class, Stands { before, after: stop, under_caution: self.under_caution });
        let contradicts_later_hold = |(index, hold): (usize, &crate::traffic::hold::Hold)| {
            matches!(hold.resource, Resource::Points(_) | Resource::Derailer(_))
                && run.holds[index + 1..]
                    .iter()
                    .take_while(|other| other.resource == hold.resource)
                    .any(|other| other.clashes(hold))
        };
        let passes =
            via.and_then(|berth| run.stairs.iter().rfind(|stair| berths.all[berth].sections.contains(&stair.section)));
        let timed = if stop.is_some() { run.duration } else { passes.map_or(0, |stair| stair.left.round() as Seconds) };
        let span = [run.holds.iter().map(|hold| hold.from).min()?, run.holds.iter().map(|hold| hold.to).max()?];
        let is_possible = !run.holds.iter().enumerate().any(contradicts_later_hold);
        is_possible.then_some(MoveWay { from, to, via, run, timed, span, length: class.length, stop, toll: 0 })
    }
}
