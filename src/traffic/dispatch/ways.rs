//! The ways that a leg can take, each with its blocking times. They are worked out when first asked for.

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
use crate::traffic::journey::{Journey, Network, Railway};

/// The quickest that are kept between two places.
const MOST_WAYS: usize = 6;

/// Where a train is before or after a leg. In a berth, with the side by which it ran in, if that is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Site {
    Line(NodeId),
    Berth(BerthId, Option<usize>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Goal {
    Berth(BerthId),
    /// Perhaps through a berth.
    Line(NodeId, Option<BerthId>),
}

pub struct Way {
    pub from: Site,
    pub to: Site,
    pub via: Option<BerthId>,
    pub run: Run,
    /// The seconds from its start to the moment that the timetable gives.
    pub timed: Seconds,
    /// When its first hold begins and its last ends.
    pub span: [Seconds; 2],
    /// Of the train, and where its head stops.
    pub length: Metres,
    pub stop: Option<Metres>,
}

type Key = (Site, Goal, bool, [u64; 4]);

pub struct Ways<'a> {
    railway: Railway<'a>,
    /// For trains, and for shunt moves.
    networks: [Network<'a>; 2],
    /// The routes that a fault has put out of use, round which further ways are sought.
    broken: HashSet<RouteId>,
    known: RwLock<HashMap<Key, Arc<[Arc<Way>]>>>,
}

impl Site {
    pub fn berth(self) -> Option<BerthId> {
        if let Self::Berth(berth, _) = self { Some(berth) } else { None }
    }
}

impl<'a> Ways<'a> {
    pub fn new(railway: Railway<'a>) -> Self {
        let networks = [Network::new(railway, &[Class::Main]), Network::new(railway, &[Class::Main, Class::Shunt])];
        Self { railway, networks, broken: HashSet::new(), known: RwLock::default() }
    }

    pub fn avoid(&mut self, broken: HashSet<RouteId>) {
        let is_touched = |way: &Arc<Way>| way.run.journey.routes.iter().any(|route| broken.contains(route));
        self.known
            .get_mut()
            .into_iter()
            .for_each(|known| known.retain(|_, ways| broken == self.broken || !ways.iter().any(is_touched)));
        self.broken = broken;
    }

    pub fn get(&self, berths: &Berths, from: Site, goal: Goal, class: &TrainClass, is_shunt: bool) -> Arc<[Arc<Way>]> {
        let key = (
            from,
            goal,
            is_shunt,
            [class.length, class.top_speed, class.acceleration, class.braking].map(f64::to_bits),
        );
        self.known.read().ok().and_then(|known| known.get(&key).cloned()).unwrap_or_else(|| {
            let journeys = self.journeys(berths, from, goal, &self.networks[usize::from(is_shunt)]);
            let ways: Arc<[Arc<Way>]> = journeys
                .into_iter()
                .filter_map(|journey| self.way(berths, from, goal, journey, class))
                .map(Arc::new)
                .collect();
            self.known.write().into_iter().for_each(|mut known| _ = known.insert(key, ways.clone()));
            ways
        })
    }

    pub fn leads(&self, berths: &Berths, from: Site) -> Vec<(Vec<Step>, NodeId)> {
        match from {
            Site::Line(node) => self.networks[1].leads(node),
            Site::Berth(berth, _) => {
                berths.all[berth].sides.iter().filter_map(|side| Some((side.steps.clone(), side.exit?))).collect()
            }
        }
    }

    fn journeys(&self, berths: &Berths, from: Site, goal: Goal, network: &Network) -> Vec<Journey> {
        let routes = &self.railway.table.routes;
        let search = |leads: &Vec<(Vec<Step>, NodeId)>, arrives: &dyn Fn(RouteId) -> bool| {
            let usable = |all: bool| move |route: RouteId| all || !self.broken.contains(&route);
            let sound = |all: bool| {
                network
                    .journeys(leads.clone(), arrives, usable(all), MOST_WAYS * 3)
                    .into_iter()
                    .filter(|journey| self.can_be_set(&journey.routes))
                    .take(MOST_WAYS)
            };
            let mut found: Vec<Journey> = sound(true).collect();
            if found.iter().flat_map(|journey| &journey.routes).any(|route| self.broken.contains(route)) {
                found.extend(sound(false).filter(|journey| !found.contains(journey)).collect::<Vec<_>>());
            }
            found
        };
        let into = |berth: BerthId| {
            search(&self.leads(berths, from), &move |route| berths.ends[route].is_some_and(|end| end.0 == berth))
        };
        match goal {
            Goal::Berth(berth) if from.berth() == Some(berth) => Vec::new(),
            Goal::Berth(berth) => into(berth),
            Goal::Line(end, None) => search(&self.leads(berths, from), &|route| routes[route].end == end),
            Goal::Line(end, Some(berth)) => {
                let joined = |first: Journey| {
                    let leads =
                        first.routes.last().map(|&last| (Vec::new(), routes[last].end)).into_iter().collect::<Vec<_>>();
                    let rests = network.journeys(leads, |route| routes[route].end == end, |_| true, 3);
                    rests.into_iter().map(move |rest| Journey {
                        routes: [&first.routes[..], &rest.routes].concat(),
                        ..first.clone()
                    })
                };
                into(berth)
                    .into_iter()
                    .flat_map(joined)
                    .filter(|journey| self.can_be_set(&journey.routes))
                    .take(2 * MOST_WAYS)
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
                || overlaps.iter().any(|own| own.way.steps.is_empty() || continues_along(&own.way, &routes[ids[next]]));
            goes_on
                && ids[next.saturating_sub(2)..next]
                    .iter()
                    .all(|&before| routes[before].conflict_with(ids[next]).is_none())
        })
    }

    /// `None` if the train would need points both ways at once.
    pub fn way(&self, berths: &Berths, from: Site, goal: Goal, journey: Journey, class: &TrainClass) -> Option<Way> {
        let (layout, last) = (self.railway.layout, *journey.routes.last()?);
        let (lead, whole) = (layout.length_of(&journey.lead), layout.length_of(&self.railway.steps(&journey)));
        let before = match from {
            Site::Line(_) => None,
            Site::Berth(berth, came_by) => {
                let leaves_by = usize::from(berths.all[berth].sides[0].steps != journey.lead);
                let reverses =
                    came_by.map_or(berths.all[berth].sides[1 - leaves_by].exit.is_none(), |side| side != leaves_by);
                Some(if reverses { class.length.min(lead) } else { lead })
            }
        };
        let (to, via) = match goal {
            Goal::Berth(berth) => (Site::Berth(berth, berths.ends[last].map(|end| end.1)), None),
            Goal::Line(end, via) => (Site::Line(end), via),
        };
        let stop = to.berth().map(|_| whole);
        let run = self.railway.run(journey, class, Stands { before, after: stop });
        let is_torn = |(index, hold): (usize, &crate::traffic::hold::Hold)| {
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
        (!run.holds.iter().enumerate().any(is_torn)).then_some(()).map(|()| Way {
            from,
            to,
            via,
            run,
            timed,
            span,
            length: class.length,
            stop,
        })
    }
}
