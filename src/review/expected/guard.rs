//! The flank protection that a route or an overlap must have.

use std::collections::{BTreeMap, BTreeSet};

use super::course::Course;
use super::{Plan, Site};
use crate::layout::{EdgeId, EndKind, Lie, NodeId, NodeKind, PointsId, SectionId, Setting, Step};
use crate::rules::settings::Class;
use crate::sets::HashSet;

#[derive(Clone, Default)]
pub struct Guard {
    /// Without the points of the way itself.
    pub points: BTreeSet<Setting>,
    pub derailers: BTreeSet<NodeId>,
    pub signals: BTreeSet<NodeId>,
    pub space: BTreeSet<SectionId>,
    /// Each fouling section, with the lie that makes it harmless.
    pub fouling: BTreeSet<(SectionId, Option<Setting>)>,
    /// Each junction with each open end that it cannot be protected from.
    pub open: Vec<(NodeId, NodeId)>,
    /// The junctions at which the designer does without.
    pub waived: Vec<NodeId>,
}

/// The lie that each group of coupled points is bound to.
type Bound = BTreeSet<(PointsId, Lie)>;

struct Ground<'a> {
    site: &'a Site<'a>,
    route: &'a Course,
    /// The route, and then the overlap if that is what needs protection.
    held: Vec<&'a Course>,
    ours: HashSet<EdgeId>,
    derailers_off: Vec<NodeId>,
}

impl<'a> Ground<'a> {
    fn new(site: &'a Site, held: Vec<&'a Course>, derailers_off: Vec<NodeId>) -> Self {
        let ours = held.iter().flat_map(|course| &course.steps).map(|step| step.edge).collect();
        Self { site, route: held[0], held, ours, derailers_off }
    }

    fn is_waived(&self, course: &Course, junction: NodeId) -> bool {
        let layout = self.site.layout;
        let mut names = vec![layout.name(junction).to_owned()];
        let signs = |text: &str| text.replace(['−', '–'], "-").replace(" +", "+").replace(" -", "-");
        for &lie in course.lies.iter().filter(|lie| layout.points[lie.points].node == junction) {
            names.extend([layout.points[lie.points].name.text.clone(), layout.signed(lie)]);
        }
        self.site.project.waivers.iter().map(|waiver| &waiver.what).any(|waiver| {
            (names.contains(&waiver.at.0) || names.contains(&signs(&waiver.at.0)))
                && waiver.start.iter().all(|name| name.0 == layout.name(self.route.start(layout)))
                && waiver.end.iter().all(|name| name.0 == layout.name(self.route.end(layout)))
        })
    }

    /// Spreads out from `legs` of one junction until something bars each way.
    fn fan(&self, junction: NodeId, legs: &[usize], bound: &Bound) -> Guard {
        let Site { layout, rules, clearances, .. } = self.site;
        let mut guard = Guard::default();
        let mut front: Vec<(Step, Option<SectionId>)> =
            legs.iter().map(|&leg| (layout.nodes[junction].ports[leg], None)).collect();
        let mut done = HashSet::default();
        while let Some((step, mut within)) = front.pop() {
            if self.ours.contains(&step.edge) || !done.insert(step) {
                guard.space.extend(within);
                continue;
            }
            if layout.edges[step.edge].is_track() {
                within = Some(layout.edges[step.edge].section);
            }
            let port = layout.head(step);
            let (node, faces_us) = (&layout.nodes[port.node], port.index == 1);
            let can_have = |lie: &Setting| {
                !layout.points[lie.points].hand_worked
                    && !bound.contains(&(layout.state_of(lie.points), lie.lie.other()))
            };
            if let Some(lie) = node.junction().and_then(|own| own.guards[port.index]).filter(can_have) {
                guard.points.insert(lie);
                continue;
            }
            let stops = match &node.kind {
                NodeKind::Derailer if faces_us && !self.derailers_off.contains(&port.node) => {
                    Some(&mut guard.derailers)
                }
                NodeKind::Signal(signal)
                    if faces_us
                        && rules.flank.signals.value.iter().any(|class| class.includes(signal))
                        && !clearances.is_inside(junction, port.node) =>
                {
                    Some(&mut guard.signals)
                }
                _ => None,
            };
            if let Some(stops) = stops {
                stops.insert(port.node);
                guard.space.extend(within);
                continue;
            }
            if node.end().is_some() || node.junction().is_some() || matches!(node.kind, NodeKind::Joint { .. }) {
                guard.space.extend(within.take());
            }
            guard.open.extend(node.end().filter(|&end| end != EndKind::Buffer).map(|_| (junction, port.node)));
            front.extend(layout.onward(step).map(|turn| (turn.step, within)));
        }
        guard
    }

    fn junctions(&self) -> &[(NodeId, Vec<usize>)] {
        &self.held[self.held.len() - 1].junctions
    }

    /// All of `fans` together. A junction that has none goes without.
    fn around(&self, fans: Vec<Guard>) -> Guard {
        let (mut all, mut fans) = (Guard::default(), fans.into_iter());
        let is_foreign = |section: &SectionId| self.held.iter().all(|own| !own.sections.contains(section));
        for (junction, legs) in self.junctions() {
            let own = fans.next().unwrap_or_default();
            for (section, machines) in legs.iter().flat_map(|&leg| self.site.clearances.too_near(*junction, leg)) {
                let harmless =
                    own.points.iter().find(|lie| machines.contains(&lie.points) && !own.space.contains(section));
                all.fouling.extend(is_foreign(section).then_some((*section, harmless.copied())));
            }
            all.points.extend(own.points);
            all.derailers.extend(own.derailers);
            all.signals.extend(own.signals);
            all.space.extend(own.space.into_iter().filter(is_foreign));
            all.open.extend(own.open);
            all.waived.extend(own.waived);
        }
        all
    }

    /// Points that two sides want go to the side that the table gives them to, else to the normal one.
    fn settled(&self, mut bound: Bound, written: &[Setting]) -> Guard {
        let layout = self.site.layout;
        let state = |lie: &Setting| layout.state_of(lie.points);
        let course = self.held[self.held.len() - 1];
        let first_fan = |(junction, legs): &(NodeId, Vec<usize>)| {
            let is_waived = !self.site.project.waivers.is_empty() && self.is_waived(course, *junction);
            if is_waived {
                Guard { waived: vec![*junction], ..Guard::default() }
            } else {
                self.fan(*junction, legs, &bound)
            }
        };
        let mut fans: Vec<Guard> = self.junctions().iter().map(first_fan).collect();
        loop {
            let wanted = || fans.iter().flat_map(|fan| &fan.points);
            let lies: HashSet<_> = wanted().map(|lie| (state(lie), lie.lie)).collect();
            let torn = wanted().filter(|lie| lies.contains(&(state(lie), lie.lie.other())));
            let name = |lie: &Setting| layout.points[lie.points].name.text.as_str();
            let Some(first) = torn.min_by(|a, b| crate::words::natural(name(a), name(b))).map(state) else {
                let mut guard = self.around(fans);
                guard.points.retain(|lie| self.held.iter().all(|own| !own.lies.contains(lie)));
                return guard;
            };
            let given = written.iter().find(|lie| state(lie) == first).map_or(Lie::Normal, |lie| lie.lie);
            bound.insert((first, given));
            for (fan, (junction, legs)) in fans.iter_mut().zip(self.junctions()) {
                if fan.points.iter().any(|lie| state(lie) == first && lie.lie != given) {
                    *fan = self.fan(*junction, legs, &bound);
                }
            }
        }
    }
}

impl Site<'_> {
    /// `written` has the flank points that the table gives for the route (`None`) and for each overlap.
    /// They count only where the rules leave a choice.
    pub fn protect(&self, plan: &mut Plan, written: &BTreeMap<Option<usize>, Vec<Setting>>) {
        let guards = |yielded: &Bound| -> Vec<Guard> {
            let bind = |lies: &mut dyn Iterator<Item = &Setting>| -> Bound {
                lies.map(|lie| (self.layout.state_of(lie.points), lie.lie)).chain(yielded.iter().copied()).collect()
            };
            let hint = |part| written.get(&part).map_or(&[][..], Vec::as_slice);
            let route = &plan.course;
            let all = || std::iter::once(route).chain(plan.overlaps.iter().map(|own| &own.course));
            let derailers_off = all().flat_map(|own| own.derailers.clone()).collect();
            let ground = Ground::new(self, vec![route], derailers_off);
            if plan.class == Class::Shunt && !self.rules.shunt.flank.value {
                return vec![ground.around(Vec::new())];
            }
            let mut guards = vec![ground.settled(bind(&mut all().flat_map(|own| &own.lies)), hint(None))];
            for (index, beyond) in plan.overlaps.iter().map(|own| &own.course).enumerate() {
                let bound = bind(&mut route.lies.iter().chain(&beyond.lies).chain(&guards[0].points));
                let derailers_off = [&route.derailers[..], &beyond.derailers].concat();
                let ground = Ground::new(self, vec![route, beyond], derailers_off);
                guards.push(ground.settled(bound, hint(Some(index))));
            }
            guards
        };
        let mut yielded = Bound::new();
        let mut best = guards(&yielded);
        let may_yield = self.rules.flank.substitute_between_routes.value && plan.class != Class::Shunt;
        // The route may leave points that it wants reverse to another, if that opens no flank.
        while let Some(own) = written.get(&None).filter(|_| may_yield) {
            let left = best[0]
                .points
                .iter()
                .filter(|lie| lie.lie == Lie::Reverse && own.iter().all(|own| own.points != lie.points));
            let more: Bound =
                left.map(|lie| (self.layout.state_of(lie.points), Lie::Normal)).chain(yielded.clone()).collect();
            let open = |guards: &[Guard]| guards.iter().map(|guard| guard.open.len()).sum::<usize>();
            match Some(&more).filter(|more| more.len() > yielded.len()).map(guards) {
                Some(other) if open(&other) <= open(&best) => (best, yielded) = (other, more),
                _ => break,
            }
        }
        let places = std::iter::once(&mut plan.guard).chain(plan.overlaps.iter_mut().map(|own| &mut own.guard));
        places.zip(best).for_each(|(place, guard)| *place = guard);
    }
}
