//! Finds the overlaps that can be chosen beyond the end signal of a route, the preferred one first. Their length comes
//! from the rule pack or from the designer.

use super::flank::Flank;
use super::routes::too_many;
use super::way::{Trail, Visit, Way};
use super::{Context, Overlap, Route};
use crate::common::finding::Finding;
use crate::layout::{Kmh, Layout, Metres, NodeKind, SectionId, Setting, Step};
use crate::project::decisions::{Decided, OverlapDecision};
use crate::rules::settings::{Class, SpeedOf};

/// More overlaps than this behind one signal mean that joints are missing or the scale is wrong.
const MAX_OVERLAPS: usize = 256;
/// An overlap of a given length that reaches less than this into a piece of track does not include it.
const SLIVER: Metres = 0.5;
/// The search for the overlaps of one route takes at most this many steps.
const SEARCH_BUDGET: usize = MAX_OVERLAPS * 1000;
/// The element at which the designer ends an overlap is sought up to this many times the required length.
const SEARCH_FACTOR: f64 = 5.0;
/// For that search, the required length counts as at least this.
const MIN_SEARCH_LENGTH: Metres = 200.0;

/// What the rules ask of the overlaps of one route.
struct OverlapRequirement<'a> {
    context: &'a Context<'a>,
    route: &'a Route,
    /// A length that holds whatever the speed and gradient.
    fixed: Option<Metres>,
    speed: Option<Kmh>,
}

pub fn add_overlaps(context: &Context, routes: &mut [Route], findings: &mut Vec<Finding>) {
    let (layout, rules) = (context.layout, &context.rules.overlap);
    let mut used = vec![false; context.project.overlaps.len()];
    for route in routes.iter_mut().filter(|route| matches!(route.class, Class::Main | Class::Warning)) {
        let Some(signal) = layout.nodes[route.end].signal() else { continue };
        let last = route.way.steps.iter().rfind(|step| layout.edges[step.edge].is_track());
        let approach = last.and_then(|&step| layout.speed(step));
        let requirement = OverlapRequirement {
            context,
            route,
            fixed: if route.class == Class::Warning { Some(rules.restricted.value.0) } else { signal.overlap },
            speed: if rules.speed_of.value == SpeedOf::Route { route.way.speed } else { approach },
        };
        let decisions = context.project.overlaps.iter().zip(&mut used);
        let decisions = decisions
            .filter(|(decision, _)| route.class == Class::Main && decision.what.signal.0 == layout.name(route.end));
        let decided: Vec<Overlap> =
            decisions.filter_map(|(decision, used)| requirement.decided(decision).inspect(|_| *used = true)).collect();
        match Some(decided).filter(|decided| !decided.is_empty()).or_else(|| requirement.by_the_rules()) {
            Some(overlaps) => route.overlaps = overlaps,
            None => findings.push(too_many(layout, "overlaps", route.end)),
        }
    }
    for (decision, _) in context.project.overlaps.iter().zip(used).filter(|(_, used)| !used) {
        let message = format!(
            "the project gives signal {} an overlap that matches no single way beyond a train route's end",
            decision.what.signal.0
        );
        findings.push(
            decision
                .stale(message, "check `signal` and where it ends, and give the lie of all its facing points in `via`"),
        );
    }
}

impl OverlapRequirement<'_> {
    /// The steepest fall on the route and on `steps`, per mille.
    fn fall(&self, steps: &[Step]) -> f64 {
        self.route.way.steps.iter().chain(steps).filter_map(|&step| self.context.layout.fall(step)).fold(0.0, f64::max)
    }

    fn required(&self, speed: Option<Kmh>, fall: f64) -> Metres {
        let rules = &self.context.rules.overlap;
        let band = rules.by_speed.value.iter().find(|band| speed.is_some_and(|speed| speed <= band.up_to.0));
        let level = band.map_or(rules.length.value.0, |band| band.length.0);
        let longest = if rules.longest.value.0 > 0.0 { rules.longest.value.0.max(level) } else { f64::INFINITY };
        self.fixed.unwrap_or((level * (1.0 + rules.per_falling_mille.value.0 * fall)).min(longest))
    }

    /// Every way beyond the signal, up to where `ends` says or else to a dead end, each with whether `ends` stopped it.
    /// The result is `None` if there are too many.
    fn ways(&self, ends: impl Fn(&[Step], Step) -> bool) -> Option<Vec<(Vec<Step>, bool)>> {
        let layout = self.context.layout;
        let mut trail = Trail::along(layout, &self.route.way.steps)?;
        let route_steps = trail.steps.len();
        let (mut ways, mut budget) = (Vec::new(), SEARCH_BUDGET);
        trail.explore(layout, |trail| {
            budget -= 1;
            if ways.len() > MAX_OVERLAPS || budget == 0 {
                return Visit::Abort;
            }
            let reached = ends(&trail.steps[route_steps..], trail.last());
            // Track that the route itself holds the other way is as much an end as a buffer stop.
            if !reached && layout.onward(trail.last()).any(|onward| trail.allows(layout, &onward)) {
                return Visit::GoOn;
            }
            ways.push((trail.steps[route_steps..].to_vec(), reached));
            Visit::Stop
        });
        (ways.len() <= MAX_OVERLAPS && budget > 0).then_some(ways)
    }

    /// The overlaps that the pack gives, with the preferred one first.
    fn by_the_rules(&self) -> Option<Vec<Overlap>> {
        let layout = self.context.layout;
        let ways = self.ways(|steps, last| {
            let required = self.required(self.speed, self.fall(steps));
            let at_border =
                matches!(layout.nodes[layout.head(last).node].kind, NodeKind::Joint { .. } | NodeKind::DangerPoint);
            required == 0.0 || (at_border && layout.length_of(steps) >= required - layout.slack)
        })?;
        let mut overlaps: Vec<Overlap> = ways.into_iter().map(|(steps, _)| self.overlap(steps, None)).collect();
        overlaps.sort_by_key(|overlap| (overlap.short, overlap.way.reversed_points()));
        Some(overlaps)
    }

    /// The overlap that the designer describes, if exactly one way fits the decision.
    fn decided(&self, decision: &Decided<OverlapDecision>) -> Option<Overlap> {
        let (layout, what) = (self.context.layout, &decision.what);
        let length = what.length.map(|length| length.0);
        let is_goal = |last: Step| what.to.as_ref().is_some_and(|name| name.0 == layout.name(layout.head(last).node));
        let farthest =
            length.map_or(self.required(None, 0.0).max(MIN_SEARCH_LENGTH) * SEARCH_FACTOR, |length| length - SLIVER);
        let ways = self.ways(|steps, last| is_goal(last) || layout.length_of(steps) >= farthest)?;
        let reaching = ways.into_iter().filter(|(steps, reached)| {
            *reached && (length.is_some() || steps.last().is_some_and(|&last| is_goal(last)))
        });
        let mut fitting = reaching
            .map(|(steps, _)| self.overlap(steps, length))
            .filter(|overlap| overlap.way.takes(layout, &what.via));
        fitting.next().filter(|_| fitting.next().is_none())
    }

    /// Builds the overlap over `steps`. A stated `length` may end it inside its last step.
    fn overlap(&self, steps: Vec<Step>, length: Option<Metres>) -> Overlap {
        let (layout, rules) = (self.context.layout, self.context.rules);
        let fall = self.fall(&steps);
        let mut way = Way::new(layout, rules, steps);
        let mut end = Some(if way.steps.is_empty() { self.route.end } else { way.end(layout) });
        if let Some(length) = length.filter(|length| *length < way.length - SLIVER) {
            (way.length, end) = (length, None);
        }
        let suffices = |speed| way.length >= self.required(speed, fall) - layout.slack;
        let short = !suffices(self.speed);
        let slower =
            rules.overlap.by_speed.value.iter().rev().map(|band| band.up_to.0).find(|&speed| suffices(Some(speed)));
        let facing = way.facing(layout);
        let trailing = way
            .settings
            .iter()
            .filter(|setting| !facing.contains(setting) && layout.points[setting.points].coupled.is_empty());
        Overlap {
            end,
            required: self.required(self.speed, fall),
            short,
            speed: slower.filter(|_| short && rules.overlap.lowers_speed.value),
            fall,
            unlocked: trailing.filter(|_| !rules.overlap.lock_trailing.value).map(|setting| setting.points).collect(),
            swinging: Vec::new(),
            way,
            flank: Flank::default(),
            conflicts: Vec::new(),
            conflicting_overlaps: Vec::new(),
        }
    }
}

/// Facing points may swing where both their lies give an overlap of full length.
pub fn mark_swinging(context: &Context, route: &mut Route) {
    let full = || route.overlaps.iter().filter(|overlap| !overlap.short && context.rules.overlap.swinging.value);
    let lies: Vec<Setting> = full().flat_map(|overlap| overlap.way.facing(context.layout)).collect();
    for overlap in route.overlaps.iter_mut().filter(|overlap| !overlap.short && !lies.is_empty()) {
        let swings = |setting: &Setting| lies.contains(&Setting { lie: setting.lie.other(), ..*setting });
        overlap.swinging =
            overlap.way.facing(context.layout).into_iter().filter(swings).map(|setting| setting.points).collect();
    }
}

/// Each section of any overlap of `route`, with the lies of which any one leads away from it.
pub fn conditions(layout: &Layout, route: &Route) -> Vec<(SectionId, Vec<Setting>)> {
    let mut sections: Vec<(SectionId, Vec<Setting>)> = Vec::new();
    for &section in route.overlaps.iter().flat_map(|overlap| &overlap.way.sections) {
        let (with, without): (Vec<&Overlap>, Vec<&Overlap>) =
            route.overlaps.iter().partition(|overlap| overlap.way.sections.contains(&section));
        let facing = with[0].way.facing(layout).into_iter();
        let needed = facing.filter(|setting| with.iter().all(|overlap| overlap.way.settings.contains(setting)));
        let away = needed.map(|setting| Setting { lie: setting.lie.other(), ..setting });
        let away =
            away.filter(|setting| without.iter().any(|overlap| overlap.way.settings.contains(setting))).collect();
        if sections.iter().all(|&(known, _)| known != section) {
            sections.push((section, away));
        }
    }
    sections
}
