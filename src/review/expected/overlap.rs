//! Works out the overlaps that the rules and the designer demand beyond the end signal of a route. It is the
//! independent counterpart of `table/overlap.rs`.

use super::Expectations;
use super::course::{ExpectedWay, follow};
use super::protection::FlankProtection;
use crate::layout::{Kmh, Metres, NodeId, NodeKind, Setting, Step};
use crate::project::decisions::OverlapDecision;
use crate::rules::settings::{Class, SpeedOf};

const BUDGET: usize = 300_000;
/// A length given by the designer includes no track that it enters by less than this.
const SLIVER: Metres = 0.5;

#[derive(Clone)]
pub struct ExpectedOverlap {
    pub course: ExpectedWay,
    pub protection: FlankProtection,
    /// The lies that it holds.
    pub locked: Vec<Setting>,
    /// The designer may end it before the end of its course.
    pub length: Metres,
    pub required: Metres,
    pub is_short: bool,
    /// The speed toward the signal at stop, where its shortness lowers that.
    pub slows_to: Option<Kmh>,
}

struct Need<'a> {
    site: &'a Expectations<'a>,
    route: &'a ExpectedWay,
    fixed: Option<Metres>,
    speed: Option<Kmh>,
}

impl Need<'_> {
    /// The length that is needed at `speed` where the track falls as along `steps`.
    fn at(&self, speed: Option<Kmh>, steps: &[Step]) -> Metres {
        let rules = &self.site.rules.overlap;
        self.fixed.unwrap_or_else(|| {
            let mut bands = rules.by_speed.value.iter().filter(|band| speed.is_some_and(|speed| speed <= band.up_to.0));
            let level = bands.next().map_or(rules.length.value, |band| band.length).0;
            let falls = steps.iter().filter_map(|&step| self.site.layout.fall(step));
            let sloped = level * (1.0 + rules.per_falling_mille.value.0 * falls.fold(0.0, f64::max));
            if rules.longest.value.0 == 0.0 { sloped } else { sloped.min(level.max(rules.longest.value.0)) }
        })
    }

    /// `path` is the route and then the overlap. `cut` is a length that ends inside its last step.
    fn measured(&self, path: &[Step], cut: Option<Metres>) -> ExpectedOverlap {
        let (layout, rules) = (self.site.layout, &self.site.rules.overlap);
        let course = ExpectedWay::over(self.site, &path[self.route.steps.len()..]);
        let length = cut.filter(|cut| cut + SLIVER < course.length).unwrap_or(course.length) + layout.slack;
        let required = self.at(self.speed, path);
        let is_short = length < required;
        let speeds = rules.by_speed.value.iter().map(|band| band.up_to.0);
        let slower = speeds.filter(|&speed| length >= self.at(Some(speed), path)).reduce(f64::max);
        let is_free = |lie: &Setting| {
            !rules.lock_trailing.value && course.trailing.contains(lie) && layout.points[lie.points].coupled.is_empty()
        };
        ExpectedOverlap {
            locked: course.lies.iter().copied().filter(|lie| !is_free(lie)).collect(),
            slows_to: slower.filter(|_| is_short && rules.lowers_speed.value),
            protection: FlankProtection::default(),
            length: length - layout.slack,
            required,
            is_short,
            course,
        }
    }

    fn by_the_pack(&self) -> Vec<ExpectedOverlap> {
        let (layout, mut all) = (self.site.layout, Vec::new());
        follow(
            layout,
            self.route.steps.clone(),
            BUDGET,
            |_| true,
            |path, is_dead_end| {
                let needed = self.at(self.speed, path);
                let kind = &layout.nodes[layout.head(path[path.len() - 1]).node].kind;
                let is_enough = matches!(kind, NodeKind::Joint { .. } | NodeKind::DangerPoint)
                    && layout.length_of(&path[self.route.steps.len()..]) + layout.slack >= needed;
                let is_done = is_dead_end || is_enough || needed == 0.0;
                all.extend(is_done.then(|| self.measured(path, None)));
                !is_done
            },
        );
        let reversed = |overlap: &ExpectedOverlap| {
            overlap.course.lies.iter().filter(|lie| lie.lie == crate::layout::Lie::Reverse).count()
        };
        all.sort_by_key(|overlap| (overlap.is_short, reversed(overlap)));
        all
    }

    fn as_decided(&self, decision: &OverlapDecision) -> Option<ExpectedOverlap> {
        let (layout, cut, mut all) = (self.site.layout, decision.length.map(|length| length.0), Vec::new());
        let reach = cut.map_or(5.0 * self.at(None, &[]).max(200.0), |cut| cut - SLIVER);
        follow(
            layout,
            self.route.steps.clone(),
            BUDGET,
            |_| true,
            |path, _| {
                let beyond = &path[self.route.steps.len()..];
                let at_name =
                    decision.to.as_ref().is_some_and(|to| to.0 == layout.name(layout.head(path[path.len() - 1]).node));
                let is_far = layout.length_of(beyond) >= reach;
                all.extend(
                    ((at_name && !beyond.is_empty()) || (is_far && cut.is_some())).then(|| self.measured(path, cut)),
                );
                !at_name && !is_far
            },
        );
        all.retain(|overlap| overlap.course.has_all(layout, &decision.via));
        all.pop().filter(|_| all.is_empty())
    }
}

impl Expectations<'_> {
    /// The level crossings so close behind the end signal, over any leg, that the pack wants them closed.
    pub fn crossings_behind(&self, route: &ExpectedWay, class: Class) -> Vec<NodeId> {
        let (layout, reach, mut crossings) = (self.layout, self.rules.routes.level_crossings.value.0, Vec::new());
        if class != Class::Shunt && layout.nodes[route.end(layout)].signal().is_some() {
            follow(
                layout,
                vec![route.last()],
                BUDGET,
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

    /// They have no flank protection yet.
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
        let need = Need { site: self, route, fixed, speed };
        let given =
            self.project.overlaps.iter().filter(|given| class == Class::Main && given.what.signal.0 == end.name.text);
        let mut all: Vec<ExpectedOverlap> = given.filter_map(|given| need.as_decided(&given.what)).collect();
        if all.is_empty() {
            all = need.by_the_pack();
        }
        for choices in self.decisions_on(route, class).filter_map(|decision| decision.overlaps.as_ref()) {
            if choices.iter().all(|lies| all.iter().any(|overlap| overlap.course.has_all(layout, lies))) {
                let rank =
                    |overlap: &ExpectedOverlap| choices.iter().position(|lies| overlap.course.has_all(layout, lies));
                all.retain(|overlap| rank(overlap).is_some());
                all.sort_by_key(rank);
            }
        }
        all
    }
}
