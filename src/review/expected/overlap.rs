//! Works out the overlaps that the rules and the designer demand beyond the end signal of a route. It is the
//! independent counterpart of `table/overlap.rs`.

use super::Expectations;
use super::flank::ExpectedFlank;
use super::way::{ExpectedWay, explore};
use crate::layout::{Kmh, Metres, NodeId, NodeKind, Setting, Step};
use crate::project::decisions::OverlapDecision;
use crate::rules::settings::{Class, SpeedOf};

/// One search beyond a signal takes at most this many steps.
const SEARCH_BUDGET: usize = 300_000;
/// A length given by the designer includes no track that it enters by less than this.
const SLIVER: Metres = 0.5;
/// The element at which the designer ends an overlap is sought up to this many times the required length.
const SEARCH_FACTOR: f64 = 5.0;
/// For that search, the required length counts as at least this.
const MIN_SEARCH_LENGTH: Metres = 200.0;

#[derive(Clone)]
pub struct ExpectedOverlap {
    pub way: ExpectedWay,
    pub flank: ExpectedFlank,
    /// The lies that the overlap holds. The pack may leave trailing points free.
    pub locked: Vec<Setting>,
    /// This is less than the length of `way` if the designer ends the overlap between two elements.
    pub length: Metres,
    pub required: Metres,
    pub is_short: bool,
    /// The speed toward the signal at stop, if the overlap is so short that it lowers that speed.
    pub lowered_speed: Option<Kmh>,
}

/// What the rules ask of the overlaps of one route.
struct OverlapRequirement<'a> {
    expectations: &'a Expectations<'a>,
    route: &'a ExpectedWay,
    /// A length that holds whatever the speed and gradient.
    fixed: Option<Metres>,
    speed: Option<Kmh>,
}

impl OverlapRequirement<'_> {
    /// The length that is needed at `speed` where the track falls as along `steps`.
    fn required(&self, speed: Option<Kmh>, steps: &[Step]) -> Metres {
        let rules = &self.expectations.rules.overlap;
        self.fixed.unwrap_or_else(|| {
            let mut bands = rules.by_speed.value.iter().filter(|band| speed.is_some_and(|speed| speed <= band.up_to.0));
            let level = bands.next().map_or(rules.length.value, |band| band.length).0;
            let falls = steps.iter().filter_map(|&step| self.expectations.layout.fall(step));
            let sloped = level * (1.0 + rules.per_falling_mille.value.0 * falls.fold(0.0, f64::max));
            if rules.longest.value.0 == 0.0 { sloped } else { sloped.min(level.max(rules.longest.value.0)) }
        })
    }

    /// Builds the overlap at the end of `path`, which begins with the route. `stated_length` may end it inside its last
    /// step.
    fn overlap(&self, path: &[Step], stated_length: Option<Metres>) -> ExpectedOverlap {
        let (layout, rules) = (self.expectations.layout, &self.expectations.rules.overlap);
        let way = ExpectedWay::new(self.expectations, &path[self.route.steps.len()..]);
        let length = stated_length.filter(|stated_length| stated_length + SLIVER < way.length).unwrap_or(way.length)
            + layout.slack;
        let required = self.required(self.speed, path);
        let is_short = length < required;
        let speeds = rules.by_speed.value.iter().map(|band| band.up_to.0);
        let slower = speeds.filter(|&speed| length >= self.required(Some(speed), path)).reduce(f64::max);
        let is_free = |setting: &Setting| {
            !rules.lock_trailing.value
                && way.trailing.contains(setting)
                && layout.points[setting.points].coupled.is_empty()
        };
        ExpectedOverlap {
            locked: way.settings.iter().copied().filter(|setting| !is_free(setting)).collect(),
            lowered_speed: slower.filter(|_| is_short && rules.lowers_speed.value),
            flank: ExpectedFlank::default(),
            length: length - layout.slack,
            required,
            is_short,
            way,
        }
    }

    /// The overlaps that the pack gives, with the preferred one first.
    fn by_the_rules(&self) -> Vec<ExpectedOverlap> {
        let (layout, mut overlaps) = (self.expectations.layout, Vec::new());
        explore(
            layout,
            self.route.steps.clone(),
            SEARCH_BUDGET,
            |_| true,
            |path, is_dead_end| {
                let required = self.required(self.speed, path);
                let kind = &layout.nodes[layout.head(path[path.len() - 1]).node].kind;
                let is_enough = matches!(kind, NodeKind::Joint { .. } | NodeKind::DangerPoint)
                    && layout.length_of(&path[self.route.steps.len()..]) + layout.slack >= required;
                let is_done = is_dead_end || is_enough || required == 0.0;
                overlaps.extend(is_done.then(|| self.overlap(path, None)));
                !is_done
            },
        );
        let reversed_points = |overlap: &ExpectedOverlap| {
            overlap.way.settings.iter().filter(|setting| setting.lie == crate::layout::Lie::Reverse).count()
        };
        overlaps.sort_by_key(|overlap| (overlap.is_short, reversed_points(overlap)));
        overlaps
    }

    /// The overlap that the designer describes, if exactly one way fits the decision.
    fn decided(&self, decision: &OverlapDecision) -> Option<ExpectedOverlap> {
        let (layout, stated_length, mut overlaps) =
            (self.expectations.layout, decision.length.map(|length| length.0), Vec::new());
        let reach = stated_length
            .map_or(SEARCH_FACTOR * self.required(None, &[]).max(MIN_SEARCH_LENGTH), |stated_length| {
                stated_length - SLIVER
            });
        explore(
            layout,
            self.route.steps.clone(),
            SEARCH_BUDGET,
            |_| true,
            |path, _| {
                let beyond = &path[self.route.steps.len()..];
                let at_name =
                    decision.to.as_ref().is_some_and(|to| to.0 == layout.name(layout.head(path[path.len() - 1]).node));
                let is_far = layout.length_of(beyond) >= reach;
                overlaps.extend(
                    ((at_name && !beyond.is_empty()) || (is_far && stated_length.is_some()))
                        .then(|| self.overlap(path, stated_length)),
                );
                !at_name && !is_far
            },
        );
        overlaps.retain(|overlap| overlap.way.takes(layout, &decision.via));
        overlaps.pop().filter(|_| overlaps.is_empty())
    }
}

impl Expectations<'_> {
    /// The level crossings so close behind the end signal, over any leg, that the pack wants them closed.
    pub fn crossings_behind(&self, route: &ExpectedWay, class: Class) -> Vec<NodeId> {
        let (layout, reach, mut crossings) = (self.layout, self.rules.routes.level_crossings.value.0, Vec::new());
        if class != Class::Shunt && layout.nodes[route.end(layout)].signal().is_some() {
            explore(
                layout,
                vec![route.last()],
                SEARCH_BUDGET,
                |_| true,
                |path, _| {
                    let (node, is_near) =
                        (layout.head(path[path.len() - 1]).node, layout.length_of(&path[1..]) <= reach);
                    crossings.extend(
                        (is_near && matches!(layout.nodes[node].kind, NodeKind::LevelCrossing)).then_some(node),
                    );
                    is_near
                },
            );
        }
        crossings
    }

    /// The overlaps of a route, with the preferred one first. They have no flank protection yet.
    pub fn overlaps(&self, route: &ExpectedWay, class: Class) -> Vec<ExpectedOverlap> {
        let (layout, rules) = (self.layout, &self.rules.overlap);
        let end = &layout.nodes[route.end(layout)];
        let fixed = match (end.signal(), class) {
            (Some(signal), Class::Main) => signal.overlap,
            (Some(_), Class::Warning) => Some(rules.restricted.value.0),
            _ => return Vec::new(),
        };
        let speed = match rules.speed_of.value {
            SpeedOf::Route => route.speed,
            SpeedOf::Approach => {
                let last = route.steps.iter().rfind(|step| layout.edges[step.edge].is_track());
                last.and_then(|step| layout.speed(*step))
            }
        };
        let requirement = OverlapRequirement { expectations: self, route, fixed, speed };
        let decisions = self.project.overlaps.iter().filter(|_| class == Class::Main);
        let decisions = decisions.filter(|decision| decision.what.signal.0 == end.name.text);
        let mut overlaps: Vec<ExpectedOverlap> =
            decisions.filter_map(|decision| requirement.decided(&decision.what)).collect();
        if overlaps.is_empty() {
            overlaps = requirement.by_the_rules();
        }
        for choices in self.decisions_on(route, class).filter_map(|decision| decision.overlaps.as_ref()) {
            if choices.iter().all(|lies| overlaps.iter().any(|overlap| overlap.way.takes(layout, lies))) {
                let rank = |overlap: &ExpectedOverlap| choices.iter().position(|lies| overlap.way.takes(layout, lies));
                overlaps.retain(|overlap| rank(overlap).is_some());
                overlaps.sort_by_key(rank);
            }
        }
        overlaps
    }
}
