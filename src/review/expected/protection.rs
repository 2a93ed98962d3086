//! Works out the flank protection that a route or an overlap must have. It is the independent counterpart of
//! `table/flank.rs`. Where the rules leave a choice, it follows the table that is being judged.

use std::collections::{BTreeMap, BTreeSet};

use super::course::ExpectedWay;
use super::{Expectations, ExpectedRoute};
use crate::common::sets::HashSet;
use crate::layout::{EdgeId, EndKind, Lie, NodeId, NodeKind, PointsId, SectionId, Setting, Step};
use crate::project::decisions::both_ways_decision;
use crate::rules::settings::{BothWays, Class, FlankPoints, SpaceExtent};

#[derive(Clone, Default)]
pub struct FlankProtection {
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
    /// The steps on which a movement would run into the route, or foul it, with nothing left to stop it.
    pub threats: BTreeSet<Step>,
    /// Those of `signals` from which a movement could not be turned aside on its way to the route.
    pub direct_signals: BTreeSet<NodeId>,
    /// The sections up to the protection, whether or not the pack counts them as flank space.
    pub passed: BTreeSet<SectionId>,
    /// The step that ends at each of `points`.
    pub legs: Vec<(Setting, Step)>,
}

/// The lie that each group of coupled points is bound to.
type Bound = BTreeSet<(PointsId, Lie)>;

struct ProtectionSearch<'a> {
    site: &'a Expectations<'a>,
    route: &'a ExpectedWay,
    /// The route, and then the overlap if that is what needs protection.
    held: Vec<&'a ExpectedWay>,
    ours: HashSet<EdgeId>,
    derailers_off: Vec<NodeId>,
    /// The pack gives this kind of route, or overlaps, no flank protection.
    goes_without: bool,
}

impl<'a> ProtectionSearch<'a> {
    fn new(site: &'a Expectations, held: Vec<&'a ExpectedWay>, derailers_off: Vec<NodeId>, goes_without: bool) -> Self {
        let ours = held.iter().flat_map(|course| &course.steps).map(|step| step.edge).collect();
        Self { site, route: held[0], held, ours, derailers_off, goes_without }
    }

    fn is_waived(&self, course: &ExpectedWay, junction: NodeId) -> bool {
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

    /// The protection of `legs` of one junction, with the flank space that the pack counts.
    fn fan(&self, junction: NodeId, legs: &[usize], bound: &Bound) -> FlankProtection {
        let layout = self.site.layout;
        let firsts: Vec<Step> = legs.iter().map(|&leg| layout.nodes[junction].ports[leg]).collect();
        let mut entered = Vec::new();
        let mut protection = self.spread(junction, &firsts, bound, &mut entered);
        let section = |step: &Step| layout.edges[step.edge].section;
        protection.passed = entered.iter().map(section).collect();
        entered.retain(|&step| match self.site.rules.flank.space_extent.value {
            SpaceExtent::Protection => true,
            SpaceExtent::Fouling => false,
            SpaceExtent::Overrun => {
                let beyond = self.spread(junction, &[step], bound, &mut Vec::new());
                !beyond.signals.is_empty() || !beyond.open.is_empty()
            }
        });
        protection.space = entered.iter().map(section).collect();
        protection
    }

    /// Spreads out along `firsts` until something bars each way. `entered` gets a step of each section on the way.
    fn spread(&self, junction: NodeId, firsts: &[Step], bound: &Bound, entered: &mut Vec<Step>) -> FlankProtection {
        let Expectations { layout, rules, clearances, .. } = self.site;
        let mut protection = FlankProtection::default();
        let mut front: Vec<(Step, Option<Step>)> = firsts.iter().map(|&first| (first, None)).collect();
        let (mut done, trusts_direction) = (HashSet::default(), rules.flank.leading_away.value);
        let (mut rejoined, mut stopped) = (Vec::new(), HashSet::default());
        while let Some((step, mut within)) = front.pop() {
            let is_safe = self.ours.contains(&step.edge) || (trusts_direction && !layout.may_run(step.reversed()));
            if is_safe || !done.insert(step) {
                rejoined.extend((!is_safe).then_some(step));
                entered.extend(within);
                continue;
            }
            if layout.edges[step.edge].is_track() && !clearances.is_short_of_joint(step.reversed()) {
                within = Some(step);
            }
            let port = layout.head(step);
            let (node, faces_us) = (&layout.nodes[port.node], port.index == 1);
            let can_have = |lie: &Setting| {
                !layout.points[lie.points].hand_worked
                    && !bound.contains(&(layout.state_of(lie.points), lie.lie.other()))
            };
            if let Some(lie) = node.junction().and_then(|junction| junction.guards[port.index]).filter(can_have) {
                protection.points.insert(lie);
                protection.legs.push((lie, step));
                stopped.insert(step);
                continue;
            }
            let stops = match &node.kind {
                NodeKind::Derailer if faces_us && !self.derailers_off.contains(&port.node) => {
                    Some(&mut protection.derailers)
                }
                NodeKind::Signal(signal)
                    if faces_us
                        && rules.flank.signals.value.iter().any(|class| class.includes(signal))
                        && !clearances.is_inside(junction, port.node) =>
                {
                    Some(&mut protection.signals)
                }
                _ => None,
            };
            if let Some(stops) = stops {
                stops.insert(port.node);
                stopped.insert(step);
                entered.extend(within);
                continue;
            }
            if node.end().is_some() || node.junction().is_some() || matches!(node.kind, NodeKind::Joint { .. }) {
                entered.extend(within.take());
            }
            protection.open.extend(node.end().filter(|&end| end != EndKind::Buffer).map(|_| (junction, port.node)));
            front.extend(layout.onward(step).map(|turn| (turn.step, within)));
        }
        // Past points that could turn it aside, a movement is no certain threat. Where two ways rejoin it is again.
        let mut direct: Vec<Step> = firsts.iter().copied().chain(rejoined).collect();
        while let Some(step) = direct.pop() {
            if !done.remove(&step) {
                continue;
            }
            protection.threats.extend([step.reversed()].into_iter().chain((!trusts_direction).then_some(step)));
            if stopped.contains(&step) {
                protection.direct_signals.extend(protection.signals.get(&layout.head(step).node));
            } else {
                direct.extend(
                    layout
                        .onward(step)
                        .map(|turn| turn.step)
                        .filter(|next| layout.diversions(next.reversed(), step.reversed()).next().is_none()),
                );
            }
        }
        protection
    }

    fn junctions(&self) -> &[(NodeId, Vec<usize>)] {
        &self.held[self.held.len() - 1].junctions
    }

    /// Whether the pack or the designer does without the protection that `fan` has found at `junction`.
    fn is_spared(&self, junction: NodeId, fan: &FlankProtection) -> bool {
        let layout = self.site.layout;
        let is_scissors = || {
            let is_next = |&(_, leg): &(Setting, Step)| {
                layout.plain_run(leg.reversed()).any(|back| layout.head(back).node == junction)
            };
            !layout.nodes[junction].has_points()
                && fan.points.len() == 2
                && fan.signals.len() + fan.derailers.len() == 0
                && fan.legs.iter().all(is_next)
        };
        self.goes_without
            || (self.site.rules.flank.points.value == FlankPoints::Scissors && !is_scissors())
            || (!self.site.project.waivers.is_empty() && self.is_waived(self.held[self.held.len() - 1], junction))
    }

    /// All of `fans` together. Of one that is spared, only the fouling counts.
    fn around(&self, fans: Vec<FlankProtection>) -> FlankProtection {
        let mut all = FlankProtection::default();
        let is_foreign = |section: &SectionId| self.held.iter().all(|course| !course.sections.contains(section));
        let course = self.held[self.held.len() - 1];
        let steps: Vec<Step> = course
            .steps
            .iter()
            .copied()
            .filter(|step| course.sections.contains(&self.site.layout.edges[step.edge].section))
            .collect();
        let alongside = self.site.clearances.alongside(self.site.layout, &steps).into_iter().map(|near| near.0);
        all.fouling.extend(alongside.filter(is_foreign).map(|section| (section, None)));
        for ((junction, legs), fan) in self.junctions().iter().zip(fans) {
            for (section, machines) in legs
                .iter()
                .flat_map(|&leg| self.site.clearances.too_near(*junction, leg))
                .filter(|near| is_foreign(&near.0))
            {
                let harmless =
                    fan.points.iter().find(|lie| machines.contains(&lie.points) && !fan.passed.contains(section));
                all.fouling.insert((*section, harmless.copied()));
                all.threats.extend(
                    fan.legs.iter().filter(|leg| Some(&leg.0) == harmless).flat_map(|leg| [leg.1, leg.1.reversed()]),
                );
            }
            if self.is_spared(*junction, &fan) {
                all.waived.extend((!self.goes_without).then_some(*junction));
                continue;
            }
            all.points.extend(fan.points);
            all.derailers.extend(fan.derailers);
            all.signals.extend(fan.signals);
            all.space.extend(fan.space.into_iter().filter(is_foreign));
            all.open.extend(fan.open);
            all.threats.extend(fan.threats);
            all.direct_signals.extend(fan.direct_signals);
        }
        all
    }

    /// Points that two sides want go to the side that the table gives them to, else to the normal one.
    fn settled(&self, mut bound: Bound, written: &[Setting]) -> FlankProtection {
        let layout = self.site.layout;
        let state = |lie: &Setting| layout.state_of(lie.points);
        let mut fans: Vec<FlankProtection> =
            self.junctions().iter().map(|(junction, legs)| self.fan(*junction, legs, &bound)).collect();
        loop {
            let counted: Vec<&FlankProtection> = fans
                .iter()
                .zip(self.junctions())
                .filter(|(fan, junction)| !self.is_spared(junction.0, fan))
                .map(|(fan, _)| fan)
                .collect();
            let wanted = || counted.iter().flat_map(|fan| &fan.points);
            let lies: HashSet<_> = wanted().map(|lie| (state(lie), lie.lie)).collect();
            let torn = wanted().filter(|lie| lies.contains(&(state(lie), lie.lie.other())));
            let name = |lie: &Setting| layout.points[lie.points].name.text.as_str();
            let Some(first) = torn.min_by(|a, b| crate::common::words::natural(name(a), name(b))).map(state) else {
                let mut protection = self.around(fans);
                protection.points.retain(|lie| self.held.iter().all(|course| !course.lies.contains(lie)));
                return protection;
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

impl Expectations<'_> {
    /// `written` has the flank points that the table gives for the route (`None`) and for each overlap.
    /// They count only where the rules leave a choice.
    pub fn protect(&self, plan: &mut ExpectedRoute, written: &BTreeMap<Option<usize>, Vec<Setting>>) {
        let protections = |yielded: &Bound| -> Vec<FlankProtection> {
            let bind = |lies: &mut dyn Iterator<Item = &Setting>| -> Bound {
                lies.map(|lie| (self.layout.state_of(lie.points), lie.lie)).chain(yielded.iter().copied()).collect()
            };
            let hint = |part| written.get(&part).map_or(&[][..], Vec::as_slice);
            let route = &plan.course;
            let all = || std::iter::once(route).chain(plan.overlaps.iter().map(|overlap| &overlap.course));
            let derailers_off = all().flat_map(|course| course.derailers.clone()).collect();
            if plan.class == Class::Shunt && !self.rules.shunt.flank.value {
                let bound = route.lies.iter().map(|lie| (self.layout.state_of(lie.points), lie.lie)).collect();
                return vec![ProtectionSearch::new(self, vec![route], derailers_off, true).settled(bound, &[])];
            }
            let ground = ProtectionSearch::new(self, vec![route], derailers_off, false);
            let mut protections = vec![ground.settled(bind(&mut all().flat_map(|course| &course.lies)), hint(None))];
            for (index, beyond) in plan.overlaps.iter().map(|overlap| &overlap.course).enumerate() {
                let bound = bind(&mut route.lies.iter().chain(&beyond.lies).chain(&protections[0].points));
                let derailers_off = [&route.derailers[..], &beyond.derailers].concat();
                let ground =
                    ProtectionSearch::new(self, vec![route, beyond], derailers_off, !self.rules.flank.overlaps.value);
                protections.push(ground.settled(bound, hint(Some(index))));
            }
            protections
        };
        let lies = self
            .layout
            .points
            .ids()
            .filter(|_| !self.project.both_ways.is_empty())
            .flat_map(|points| [Lie::Normal, Lie::Reverse].map(|lie| Setting { points, lie }));
        let is_fixed = |lie: &Setting| {
            both_ways_decision(&self.project.both_ways, self.layout, *lie)
                .is_some_and(|decision| decision.choice == BothWays::FixedSubstitute)
        };
        let mut yielded: Bound =
            lies.filter(is_fixed).map(|lie| (self.layout.state_of(lie.points), lie.lie.other())).collect();
        let mut best = protections(&yielded);
        let leaves_any = self.rules.flank.points.value == FlankPoints::Uncontested;
        let may_yield = leaves_any || (self.rules.flank.has_fixed_substitutes() && plan.class != Class::Shunt);
        // Under such a pack the route may leave flank points to another, if that opens no flank.
        while may_yield && written.contains_key(&None) {
            let parts = best.iter().enumerate().filter(|(place, _)| leaves_any || *place == 0);
            let parts = parts.filter_map(|(place, protection)| Some((protection, written.get(&place.checked_sub(1))?)));
            let left = parts.flat_map(|(protection, listed)| {
                protection.points.iter().filter(|lie| {
                    (leaves_any || lie.lie == Lie::Reverse) && listed.iter().all(|listed| listed.points != lie.points)
                })
            });
            let more: Bound =
                left.map(|lie| (self.layout.state_of(lie.points), lie.lie.other())).chain(yielded.clone()).collect();
            let open = |protections: &[FlankProtection]| {
                protections.iter().map(|protection| protection.open.len()).sum::<usize>()
            };
            match Some(&more).filter(|more| more.len() > yielded.len()).map(protections) {
                Some(other) if open(&other) <= open(&best) => (best, yielded) = (other, more),
                _ => break,
            }
        }
        let places = std::iter::once(&mut plan.protection)
            .chain(plan.overlaps.iter_mut().map(|overlap| &mut overlap.protection));
        places.zip(best).for_each(|(place, protection)| *place = protection);
    }
}
