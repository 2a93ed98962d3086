//! Works out what the start signal of a route shows, for each aspect that its end signal can show. Aspects spread
//! backward from the ends of the layout until nothing changes.

use std::collections::BTreeSet;

use super::way::Way;
use super::{Route, RouteId};
use crate::common::ids::List;
use crate::common::sets::HashMap;
use crate::layout::{EndKind, Kmh, Layout, NodeId};
use crate::rules::settings::{AspectRules, Class, Settings};

/// What a main signal shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shown {
    /// The index of the aspect in the pack's list.
    pub aspect: usize,
    /// The speed from this signal in tens of km/h, where the pack has speed signs.
    pub speed: Option<u16>,
    /// The speed from the next signal, in the same unit.
    pub announced: Option<u16>,
}

/// One aspect of a route's end signal, with what the start signal then shows.
#[derive(Debug, Clone)]
pub struct AspectPair {
    pub end: Shown,
    pub start: Shown,
    /// The aspects of the main signals that the route passes, in running order.
    pub passed: Vec<Shown>,
}

impl Shown {
    pub const STOP: Self = Self { aspect: AspectRules::STOP, speed: None, announced: None };

    /// The name with its speed signs, such as `Ks1+Zs3:6`.
    pub fn name(self, rules: &AspectRules) -> String {
        let figures = rules.speed_signs.value.iter().zip([self.speed, self.announced]);
        let signs = figures.filter_map(|(sign, tens)| Some(format!("+{}:{}", sign.0, tens?)));
        std::iter::once(rules.name(self.aspect).to_owned()).chain(signs).collect()
    }
}

/// The part of a route between two of its main signals: the first signal, and the way to the next.
type AspectStage = (NodeId, Way);

fn stages(layout: &Layout, rules: &Settings, route: &Route) -> Vec<AspectStage> {
    let stages = route.way.steps.split_inclusive(|&step| route.way.passed.contains(&layout.head(step).node));
    stages.map(|steps| (layout.tail(steps[0]).node, Way::new(layout, rules, steps.to_vec()))).collect()
}

/// What the signal of a stage shows when the next signal shows `next`. `lowered_speed` is the speed that a short
/// overlap allows toward that signal at stop.
fn shown_before(
    layout: &Layout,
    rules: &AspectRules,
    (signal, way): &AspectStage,
    next: Shown,
    lowered_speed: Option<Kmh>,
) -> Shown {
    let count = layout.nodes[*signal].signal().and_then(|signal| signal.aspects);
    let lowered_speed = lowered_speed.filter(|_| next == Shown::STOP);
    let aspect = rules.before(next.aspect, way.diverging || lowered_speed.is_some(), count);
    if rules.speed_signs.value.is_empty() {
        return Shown { aspect, ..Shown::STOP };
    }
    let limits = way.speed.filter(|_| way.diverging).into_iter().chain(lowered_speed);
    let speed = limits.map(|speed| ((speed / 10.0) as u16).max(1)).min();
    let announced = next.speed.filter(|&announced| speed.is_none_or(|speed| announced < speed));
    let announcing = announced.and_then(|_| rules.position(&rules.announcing.value.0));
    Shown { aspect: announcing.unwrap_or(aspect), speed, announced }
}

fn aspect_pair(
    layout: &Layout,
    rules: &AspectRules,
    stages: &[AspectStage],
    end: Shown,
    lowered_speed: Option<Kmh>,
) -> AspectPair {
    let mut shown = vec![end];
    for stage in stages.iter().rev() {
        let lowered_speed = lowered_speed.filter(|_| shown.len() == 1);
        shown.push(shown_before(layout, rules, stage, shown[shown.len() - 1], lowered_speed));
    }
    AspectPair { end, start: shown[shown.len() - 1], passed: shown[1..shown.len() - 1].iter().rev().copied().collect() }
}

/// What the start signal shows toward the end signal at stop, with one of the route's overlaps.
pub fn with_overlap(layout: &Layout, rules: &Settings, route: &Route, overlap: usize) -> Shown {
    aspect_pair(layout, &rules.aspects, &stages(layout, rules, route), Shown::STOP, route.overlaps[overlap].speed).start
}

/// Gives each main and warning route its aspects. A signal can show stop, and whatever a route from it gives. The other
/// classes have a fixed aspect in the pack.
pub fn add_aspects(layout: &Layout, settings: &Settings, routes: &mut List<RouteId, Route>) {
    let rules = &settings.aspects;
    let mut arriving: HashMap<NodeId, Vec<(RouteId, Vec<AspectStage>)>> = HashMap::default();
    for (id, route) in routes.entries().filter(|(_, route)| matches!(route.class, Class::Main | Class::Warning)) {
        arriving.entry(route.end).or_default().push((id, stages(layout, settings, route)));
    }
    let mut pending: Vec<(NodeId, Shown)> = Vec::new();
    for &end in arriving.keys() {
        let is_open_line = layout.nodes[end].end() == Some(EndKind::OpenLine);
        let plain = rules.automatic().filter(|&aspect| rules.name(aspect) != rules.announcing.value.0);
        let possible = plain.filter(|&aspect| is_open_line || aspect == AspectRules::STOP);
        pending.extend(possible.map(|aspect| (end, Shown { aspect, ..Shown::STOP })));
    }
    let mut seen = BTreeSet::new();
    while let Some((signal, end)) = pending.pop() {
        for (id, stages) in arriving.get(&signal).filter(|_| seen.insert((signal, end))).into_iter().flatten() {
            let route = &mut routes[*id];
            if route.class == Class::Warning && end != Shown::STOP {
                continue;
            }
            // The table gives the aspect for the preferred overlap; the signal can show that of any.
            let speeds =
                route.overlaps.iter().map(|overlap| overlap.speed).chain(route.overlaps.is_empty().then_some(None));
            let pairs: Vec<AspectPair> =
                speeds.map(|lowered_speed| aspect_pair(layout, rules, stages, end, lowered_speed)).collect();
            pending.extend(pairs.iter().map(|pair| (route.start, pair.start)));
            route.aspects.extend(pairs.into_iter().take(1));
        }
    }
    routes.iter_mut().for_each(|route| route.aspects.sort_by_key(|pair| pair.end));
}
