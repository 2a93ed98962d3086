//! Works out the blocking times of one train. They say from when until when each section, and everything else that the
//! train's routes lock, is reserved for it. Capacity and dispatching both use them to keep trains apart.

use super::Seconds;
use super::class::TrainClass;
use super::hold::{self, Hold};
use super::journey::{Journey, Railway};
use super::running::{Extent, Limit, Profile};
use crate::layout::{Metres, NodeId, SectionId, SignalKind, Step};
use crate::table::conflicts::{Claim, continues, way_claims, yielded};
use crate::table::release::{claims_in_order, release_order};
use crate::table::way::limits;
use crate::table::{Route, RouteId};

/// Where the head stands before and after a run, in metres along its journey. `None` is at full speed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stands {
    pub before: Option<Metres>,
    pub after: Option<Metres>,
    /// Whether the train may pass signals at caution, so that a route is needed only by its braking point.
    pub under_caution: bool,
}

/// One section of a run, which is one step of the blocking-time stairway. Times are seconds after the run's start.
#[derive(Debug, Clone, Copy)]
pub struct Stair {
    pub section: SectionId,
    pub from: Metres,
    pub to: Metres,
    pub reserved: Seconds,
    /// When the head passes the place where the train would first be slowed.
    pub warned: f64,
    /// When the head enters the section. It leaves it at `left`.
    pub entered: f64,
    pub left: f64,
    /// When the tail has left, or the train has stopped.
    pub cleared: f64,
    pub released: Seconds,
}

/// When one route of a run is asked for.
#[derive(Debug, Clone, Copy)]
pub struct Request {
    pub route: RouteId,
    pub overlap: Option<usize>,
    pub time: Seconds,
}

#[derive(Debug, Clone)]
pub struct Run {
    pub journey: Journey,
    pub length: Metres,
    /// The time until the head stops, or reaches the journey's end.
    pub duration: Seconds,
    pub stairs: Vec<Stair>,
    pub requests: Vec<Request>,
    pub holds: Vec<Hold>,
}

/// The lead or a route: the steps that are reserved at one moment.
struct BlockSection<'a> {
    route: Option<(RouteId, &'a Route)>,
    steps: std::ops::Range<usize>,
}

struct JourneyTrack<'a> {
    railway: Railway<'a>,
    class: &'a TrainClass,
    steps: Vec<Step>,
    /// The distance along the journey at which each step begins, and at which the last one ends.
    distances: Vec<Metres>,
    blocks: Vec<BlockSection<'a>>,
}

/// Times are rounded outward to whole seconds, but a difference as small as this is ignored.
pub const ROUNDING_ERROR: f64 = 1e-6;

fn round_down(time: f64) -> Seconds {
    (time + ROUNDING_ERROR).floor() as Seconds
}

pub fn round_up(time: f64) -> Seconds {
    (time - ROUNDING_ERROR).ceil() as Seconds
}

impl Railway<'_> {
    /// The unhindered run of one train.
    pub fn run(&self, journey: Journey, class: &TrainClass, stands: Stands) -> Run {
        let track = JourneyTrack::new(*self, &journey, class);
        let length = track.distances[track.steps.len()];
        let extent = Extent {
            from: stands.before.unwrap_or(0.0),
            to: stands.after.unwrap_or(length + class.length),
            starts: stands.before.is_some(),
            stops: stands.after.is_some(),
        };
        let profile = Profile::new(class, &track.limits(), extent);
        let mut run = Run {
            journey,
            length,
            duration: round_up(profile.time(length)),
            stairs: Vec::new(),
            requests: Vec::new(),
            holds: Vec::new(),
        };
        (0..track.blocks.len()).for_each(|block| track.reserve(block, &profile, stands, &mut run));
        hold::merge(&mut run.holds);
        run
    }
}

impl<'a> JourneyTrack<'a> {
    fn new(railway: Railway<'a>, journey: &Journey, class: &'a TrainClass) -> Self {
        let steps = railway.steps(journey);
        let mut distances = vec![0.0];
        steps
            .iter()
            .for_each(|step| distances.push(distances[distances.len() - 1] + railway.layout.edges[step.edge].length));
        let mut blocks = vec![BlockSection { route: None, steps: 0..journey.lead.len() }];
        for &id in &journey.routes {
            let (route, first) = (&railway.table.routes[id], blocks[blocks.len() - 1].steps.end);
            blocks.push(BlockSection { route: Some((id, route)), steps: first..first + route.way.steps.len() });
        }
        Self { railway, class, steps, distances, blocks }
    }

    fn limits(&self) -> Vec<Limit> {
        let Railway { layout, rules, .. } = self.railway;
        let mut found = Vec::new();
        for block in &self.blocks {
            let [signal, end] = [block.steps.start, block.steps.end].map(|step| self.distances[step]);
            if block.route.is_some_and(|(_, route)| route.is_shunt()) {
                found.push(Limit { from: signal, to: end, speed: rules.timing.shunt_speed.value.0 });
            }
            for index in block.steps.clone() {
                let (step, here) = (self.steps[index], self.distances[index]);
                found.extend(layout.speed(step).map(|speed| Limit {
                    from: here,
                    to: self.distances[index + 1],
                    speed,
                }));
                let ways = index.checked_sub(1).into_iter().flat_map(|before| layout.onward(self.steps[before]));
                for way in ways.filter(|way| way.step == step && way.road.is_some_and(|road| road.diverging)) {
                    let from = if rules.timing.diverging_from_signal.value { signal } else { here };
                    let over_points = limits(layout, rules, &way).take(way.settings().count());
                    found.extend(over_points.map(|(speed, _)| Limit { from, to: here, speed }));
                }
            }
        }
        found
    }

    /// The first place at which the train would be slowed if the signal of `block` stayed at stop.
    fn warning(&self, block: usize, profile: &Profile) -> Metres {
        let Railway { layout, rules, .. } = self.railway;
        let first = self.blocks[block].steps.start;
        // A signal with n aspects tells of the next n - 2.
        let announces = |earlier: &usize| {
            let signal = self.blocks[*earlier]
                .route
                .filter(|(_, route)| !route.is_shunt())
                .and_then(|(_, route)| layout.nodes[route.start].signal());
            signal.is_some_and(|signal| {
                block - earlier + 2 <= usize::from(signal.aspects.unwrap_or(rules.aspects.count.value))
            })
        };
        let main = (0..block).find(announces).map(|earlier| self.blocks[earlier].steps.start);
        let is_distant = |&step: &usize| {
            layout.facing_signal(self.steps[step]).is_some_and(|signal| signal.kind == SignalKind::Distant)
        };
        let distant = block
            .checked_sub(1)
            .and_then(|before| self.blocks[before].steps.clone().rfind(is_distant))
            .map(|step| step + 1);
        main.into_iter()
            .chain(distant)
            .map(|step| self.distances[step])
            .fold(profile.braking_point(self.distances[first]), f64::min)
    }

    /// Lists the claims of the overlap of `before` that it gives up to the route `next`.
    fn contested(&self, before: &Request, next: &Route) -> Vec<Claim> {
        let overlap = before.overlap.map(|index| &self.railway.table.routes[before.route].overlaps[index]);
        overlap.map(|overlap| yielded(self.railway.layout, overlap, next)).unwrap_or_default()
    }

    /// Adds the stairs, the request and the holds of one block section to `run`.
    fn reserve(&self, index: usize, profile: &Profile, stands: Stands, run: &mut Run) {
        let Railway { layout, rules, .. } = self.railway;
        let (block, timing) = (&self.blocks[index], &rules.timing);
        let signal = self.distances[block.steps.start];
        let warning = if stands.under_caution { profile.braking_point(signal) } else { self.warning(index, profile) };
        let warned = profile.time(warning);
        // Under caution the driver looks out for this very signal, and has seen it by the braking point.
        let seen = if stands.under_caution { profile.time(signal) } else { warned } - timing.sighting.value.0;
        let is_under_train = block.route.is_none() && stands.before.is_some();
        let reserved = if is_under_train { 0 } else { round_down(seen.min(warned) - timing.setting.value.0) };
        // A route that takes points from the overlap before it is set with that, so that no signal falls back.
        let set_with = run
            .requests
            .last()
            .filter(|last| block.route.is_some_and(|(_, route)| !self.contested(last, route).is_empty()));
        let reserved = set_with.map_or(reserved, |last| last.time);
        let first_stair = run.stairs.len();
        for step in block.steps.clone().filter(|&step| layout.edges[self.steps[step].edge].is_track()) {
            let section = layout.edges[self.steps[step].edge].section;
            let earlier = run.stairs.len() > first_stair && run.stairs[run.stairs.len() - 1].section == section;
            let from = earlier.then(|| run.stairs.pop()).flatten().map_or(self.distances[step], |stair| stair.from);
            let to = self.distances[step + 1];
            let [entered, left, cleared] = [from, to, to + self.class.length].map(|at| profile.time(at));
            let released = round_up(cleared + timing.release.value.0);
            run.stairs.push(Stair { section, from, to, reserved, warned, entered, left, cleared, released });
        }
        let stairs = &run.stairs[first_stair..];
        let released = |section: SectionId| {
            stairs.iter().rfind(|stair| stair.section == section).map_or(reserved, |stair| stair.released)
        };
        let Some((id, route)) = block.route else {
            let sections = stairs.iter().map(|stair| (Claim::Runs(stair.section), stair.released));
            run.holds.extend(sections.map(|(claim, to)| Hold::of(claim, false, reserved, to)));
            return;
        };
        let order = release_order(layout, route);
        // Other track needs no hold of its own, since its section is held at least as long.
        let is_held = |claim: &Claim| !matches!(claim, Claim::Travels(step) if self.railway.table.barred.binary_search(step).is_err());
        let claims = claims_in_order(layout, route, &order).into_iter().filter(|(claim, _)| is_held(claim));
        run.holds
            .extend(claims.filter_map(|(claim, turn)| {
                Some(Hold::of(claim, false, reserved, released(order.get(turn)?.section)))
            }));

        let onward = &self.steps[block.steps.end..];
        let along = route.overlaps.iter().position(|overlap| continues(&overlap.way.steps, onward));
        let overlap = along.or((!route.overlaps.is_empty()).then_some(0));
        let request = Request { route: id, overlap, time: reserved };
        run.requests.push(request);
        let yielded = self
            .blocks
            .get(index + 1)
            .and_then(|next| next.route)
            .map(|(_, next)| self.contested(&request, next))
            .unwrap_or_default();
        let Some(overlap) = overlap.map(|index| &route.overlaps[index]) else { return };
        let until = match (stands.after, stairs.last()) {
            (Some(_), Some(last)) if onward.is_empty() => {
                let inside = profile.time(last.from + self.class.length);
                (inside + rules.overlap.release_delay.value.0).max(last.cleared)
            }
            (None, _) if onward.is_empty() => {
                profile.time(self.distances[block.steps.end] + overlap.way.length + self.class.length)
            }
            _ => profile.time(self.distances[block.steps.end]),
        };
        let claims = way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked)
            .into_iter()
            .filter(|claim| !yielded.contains(claim));
        let until = round_up(until + timing.release.value.0);
        run.holds.extend(claims.map(|claim| Hold::of(claim, rules.overlap.shared.value, reserved, until)));
    }
}

impl Run {
    /// The signals at which its routes begin, with their places.
    pub fn signals(&self, railway: Railway) -> Vec<(NodeId, Metres)> {
        let mut at = railway.layout.length_of(&self.journey.lead);
        let routes = self.journey.routes.iter().map(|&route| &railway.table.routes[route]);
        routes
            .map(|route| {
                let signal_at = at;
                at += route.way.length;
                (route.start, signal_at)
            })
            .collect()
    }
}
