//! Works out the flank protection that a route or an overlap must have. It is the independent counterpart of
//! `table/flank.rs`. Where the rules leave a choice, it follows the table that is being judged.

use std::collections::{BTreeMap, BTreeSet};

use super::way::ExpectedWay;
use super::{Expectations, ExpectedRoute};
use crate::common::sets::HashSet;
use crate::common::words::natural;
use crate::layout::{EdgeId, EndKind, Layout, Lie, NodeId, NodeKind, PointsId, SectionId, Setting, Step};
use crate::project::decisions::both_ways_decision;
use crate::rules::settings::{BothWays, Class, FlankPoints, SpaceExtent};

/// The flank protection of a route or an overlap, or of one junction on it.
#[derive(Clone, Default)]
pub struct ExpectedFlank {
    /// The flank points, without the points of the way itself.
    pub points: BTreeSet<Setting>,
    pub derailers: BTreeSet<NodeId>,
    pub signals: BTreeSet<NodeId>,
    pub space: BTreeSet<SectionId>,
    /// Each fouling section, with the lie that makes it harmless if there is one.
    pub fouling: BTreeSet<(SectionId, Option<Setting>)>,
    /// Each junction with each open end that it cannot be protected from.
    pub open: Vec<(NodeId, NodeId)>,
    /// The junctions at which the designer does without.
    pub waived: Vec<NodeId>,
    /// The steps on which a movement would run into the route, or foul it, with nothing left to stop it.
    pub barred: BTreeSet<Step>,
    /// Those of `signals` from which a movement could not be turned aside on its way to the route.
    pub direct_signals: BTreeSet<NodeId>,
    /// The sections up to the protection, whether or not the pack counts them as flank space.
    pub passed: BTreeSet<SectionId>,
    /// Each of `points`, with the step by which the search arrives there.
    pub legs: Vec<(Setting, Step)>,
}

/// The lies that flank protection cannot change, each by the machine that stands for all that are coupled.
type FixedLies = BTreeSet<(PointsId, Lie)>;

/// The flank points that a table lists for a route (`None`), and for each of its overlaps.
pub type WrittenFlankPoints = BTreeMap<Option<usize>, Vec<Setting>>;

/// The flank search for one route or overlap.
struct FlankSearch<'a> {
    expectations: &'a Expectations<'a>,
    layout: &'a Layout,
    route: &'a ExpectedWay,
    /// The route, and then the overlap if that is what needs protection.
    held: Vec<&'a ExpectedWay>,
    /// No danger comes from the track that the route itself holds.
    held_edges: HashSet<EdgeId>,
    derailers_off: Vec<NodeId>,
    /// The pack gives this kind of route, or overlaps, no flank protection.
    is_unprotected: bool,
}

impl<'a> FlankSearch<'a> {
    fn new(
        expectations: &'a Expectations,
        held: Vec<&'a ExpectedWay>,
        derailers_off: Vec<NodeId>,
        is_unprotected: bool,
    ) -> Self {
        let held_edges = held.iter().flat_map(|way| &way.steps).map(|step| step.edge).collect();
        Self {
            expectations,
            layout: expectations.layout,
            route: held[0],
            held,
            held_edges,
            derailers_off,
            is_unprotected,
        }
    }

    /// Whether a waiver of the designer's names the junction, its points or their lie.
    fn is_waived(&self, way: &ExpectedWay, junction: NodeId) -> bool {
        let layout = self.layout;
        let mut names = vec![layout.name(junction).to_owned()];
        let with_plain_signs = |text: &str| text.replace(['−', '–'], "-").replace(" +", "+").replace(" -", "-");
        for &setting in way.settings.iter().filter(|setting| layout.points[setting.points].node == junction) {
            names.extend([layout.points[setting.points].name.text.clone(), layout.signed(setting)]);
        }
        self.expectations.project.waivers.iter().map(|waiver| &waiver.what).any(|waiver| {
            (names.contains(&waiver.at.0) || names.contains(&with_plain_signs(&waiver.at.0)))
                && waiver.start.iter().all(|name| name.0 == layout.name(self.route.start(layout)))
                && waiver.end.iter().all(|name| name.0 == layout.name(self.route.end(layout)))
        })
    }

    /// The protection of the unused `ports` of one junction, with the flank space that the pack counts.
    fn junction_protection(&self, junction: NodeId, ports: &[usize], fixed: &FixedLies) -> ExpectedFlank {
        let layout = self.layout;
        let legs: Vec<Step> = ports.iter().map(|&port| layout.nodes[junction].ports[port]).collect();
        let mut entered = Vec::new();
        let mut flank = self.explore(junction, &legs, fixed, &mut entered);
        let section = |step: &Step| layout.edges[step.edge].section;
        flank.passed = entered.iter().map(section).collect();
        entered.retain(|&step| match self.expectations.rules.flank.space_extent.value {
            SpaceExtent::Protection => true,
            SpaceExtent::Fouling => false,
            SpaceExtent::Overrun => {
                let beyond = self.explore(junction, &[step], fixed, &mut Vec::new());
                !beyond.signals.is_empty() || !beyond.open.is_empty()
            }
        });
        flank.space = entered.iter().map(section).collect();
        flank
    }

    /// Searches away from the route along `legs`, until something protects on each way. One step of each section on the
    /// way is added to `entered`.
    fn explore(&self, junction: NodeId, legs: &[Step], fixed: &FixedLies, entered: &mut Vec<Step>) -> ExpectedFlank {
        let Expectations { layout, rules, clearances, .. } = self.expectations;
        let mut flank = ExpectedFlank::default();
        // With each step goes the last step over track whose section has not been added to `entered` yet.
        let mut pending: Vec<(Step, Option<Step>)> = legs.iter().map(|&first| (first, None)).collect();
        let (mut visited, trusts_direction) = (HashSet::default(), rules.flank.leading_away.value);
        let (mut rejoined, mut stopped) = (Vec::new(), HashSet::default());
        while let Some((step, mut last_track)) = pending.pop() {
            let is_harmless =
                self.held_edges.contains(&step.edge) || (trusts_direction && !layout.may_run(step.reversed()));
            if is_harmless || !visited.insert(step) {
                rejoined.extend((!is_harmless).then_some(step));
                entered.extend(last_track);
                continue;
            }
            if layout.edges[step.edge].is_track() && !clearances.is_short_of_joint(step.reversed()) {
                last_track = Some(step);
            }
            let port = layout.head(step);
            let (node, faces_route) = (&layout.nodes[port.node], port.index == 1);
            let is_available = |guard: &Setting| {
                !layout.points[guard.points].hand_worked
                    && !fixed.contains(&(layout.state_of(guard.points), guard.lie.other()))
            };
            if let Some(guard) = node.junction().and_then(|junction| junction.guards[port.index]).filter(is_available) {
                flank.points.insert(guard);
                flank.legs.push((guard, step));
                stopped.insert(step);
                continue;
            }
            let protectors = match &node.kind {
                NodeKind::Derailer if faces_route && !self.derailers_off.contains(&port.node) => {
                    Some(&mut flank.derailers)
                }
                NodeKind::Signal(signal)
                    if faces_route
                        && rules.flank.signals.value.iter().any(|class| class.includes(signal))
                        && !clearances.is_inside(junction, port.node) =>
                {
                    Some(&mut flank.signals)
                }
                _ => None,
            };
            if let Some(protectors) = protectors {
                protectors.insert(port.node);
                stopped.insert(step);
                entered.extend(last_track);
                continue;
            }
            if node.end().is_some() || node.junction().is_some() || matches!(node.kind, NodeKind::Joint { .. }) {
                entered.extend(last_track.take());
            }
            flank.open.extend(node.end().filter(|&end| end != EndKind::Buffer).map(|_| (junction, port.node)));
            pending.extend(layout.onward(step).map(|onward| (onward.step, last_track)));
        }
        // A second pass finds the steps to bar. It stops at points that could turn a movement aside before it reaches
        // the route, and starts again where two ways of the search rejoined.
        let mut direct: Vec<Step> = legs.iter().copied().chain(rejoined).collect();
        while let Some(step) = direct.pop() {
            if !visited.remove(&step) {
                continue;
            }
            flank.barred.extend([step.reversed()].into_iter().chain((!trusts_direction).then_some(step)));
            if stopped.contains(&step) {
                flank.direct_signals.extend(flank.signals.get(&layout.head(step).node));
            } else {
                let is_undiverted = |next: &Step| layout.diversions(next.reversed(), step.reversed()).next().is_none();
                direct.extend(layout.onward(step).map(|onward| onward.step).filter(is_undiverted));
            }
        }
        flank
    }

    /// The junctions that need protection, each with its unused ports.
    fn junctions(&self) -> &[(NodeId, Vec<usize>)] {
        &self.held[self.held.len() - 1].junctions
    }

    /// Whether the pack or the designer does without the `protection` that was found for `junction`.
    fn does_without(&self, junction: NodeId, protection: &ExpectedFlank) -> bool {
        let layout = self.layout;
        let is_scissors = || {
            let is_adjacent = |&(_, leg): &(Setting, Step)| {
                layout.plain_run(leg.reversed()).any(|back| layout.head(back).node == junction)
            };
            !layout.nodes[junction].has_points()
                && protection.points.len() == 2
                && protection.signals.len() + protection.derailers.len() == 0
                && protection.legs.iter().all(is_adjacent)
        };
        self.is_unprotected
            || (self.expectations.rules.flank.points.value == FlankPoints::Scissors && !is_scissors())
            || (!self.expectations.project.waivers.is_empty()
                && self.is_waived(self.held[self.held.len() - 1], junction))
    }

    /// Joins the protections of all junctions. Where the route does without one, only its fouling sections count.
    fn summary(&self, protections: Vec<ExpectedFlank>) -> ExpectedFlank {
        let mut flank = ExpectedFlank::default();
        let is_foreign = |section: &SectionId| self.held.iter().all(|way| !way.sections.contains(section));
        let way = self.held[self.held.len() - 1];
        let is_in_its_sections = |step: &Step| way.sections.contains(&self.layout.edges[step.edge].section);
        let steps: Vec<Step> = way.steps.iter().copied().filter(is_in_its_sections).collect();
        let alongside =
            self.expectations.clearances.alongside(self.layout, &steps).into_iter().map(|(section, _)| section);
        flank.fouling.extend(alongside.filter(is_foreign).map(|section| (section, None)));
        for ((junction, ports), protection) in self.junctions().iter().zip(protections) {
            let too_near = ports.iter().flat_map(|&port| self.expectations.clearances.too_near(*junction, port));
            for (section, machines) in too_near.filter(|(section, _)| is_foreign(section)) {
                let unless = protection
                    .points
                    .iter()
                    .find(|setting| machines.contains(&setting.points) && !protection.passed.contains(section));
                flank.fouling.insert((*section, unless.copied()));
                // A train on the leg of such points fouls the route, in whichever direction it runs.
                let legs = protection.legs.iter().filter(|(setting, _)| Some(setting) == unless);
                flank.barred.extend(legs.flat_map(|&(_, leg)| [leg, leg.reversed()]));
            }
            if self.does_without(*junction, &protection) {
                flank.waived.extend((!self.is_unprotected).then_some(*junction));
                continue;
            }
            flank.points.extend(protection.points);
            flank.derailers.extend(protection.derailers);
            flank.signals.extend(protection.signals);
            flank.space.extend(protection.space.into_iter().filter(is_foreign));
            flank.open.extend(protection.open);
            flank.barred.extend(protection.barred);
            flank.direct_signals.extend(protection.direct_signals);
        }
        flank
    }

    /// Protects the last of the held ways.
    ///
    /// Two junctions may want the same points in different lies. The points then get the lie that the table has
    /// `written`, or else the normal one, and the junction that loses them searches further.
    fn run(&self, mut fixed: FixedLies, written: &[Setting]) -> ExpectedFlank {
        let layout = self.layout;
        let state = |setting: &Setting| layout.state_of(setting.points);
        let name = |setting: &Setting| layout.points[setting.points].name.text.as_str();
        let protect = |(junction, ports): &(NodeId, Vec<usize>)| self.junction_protection(*junction, ports, &fixed);
        let mut protections: Vec<ExpectedFlank> = self.junctions().iter().map(protect).collect();
        loop {
            let wanted: Vec<&Setting> = (protections.iter().zip(self.junctions()))
                .filter(|(protection, (junction, _))| !self.does_without(*junction, protection))
                .flat_map(|(protection, _)| &protection.points)
                .collect();
            let lies: HashSet<_> = wanted.iter().map(|setting| (state(setting), setting.lie)).collect();
            let both_ways = wanted.into_iter().filter(|setting| lies.contains(&(state(setting), setting.lie.other())));
            let Some(contested) = both_ways.min_by(|a, b| natural(name(a), name(b))).map(state) else {
                let mut flank = self.summary(protections);
                flank.points.retain(|setting| self.held.iter().all(|way| !way.settings.contains(setting)));
                return flank;
            };
            let lie =
                written.iter().find(|setting| state(setting) == contested).map_or(Lie::Normal, |setting| setting.lie);
            fixed.insert((contested, lie));
            for (protection, (junction, ports)) in protections.iter_mut().zip(self.junctions()) {
                if protection.points.iter().any(|setting| state(setting) == contested && setting.lie != lie) {
                    *protection = self.junction_protection(*junction, ports, &fixed);
                }
            }
        }
    }
}

impl Expectations<'_> {
    /// The flank of the route, and then that of each overlap. `yielded` are the lies that other routes get.
    fn flanks(&self, route: &ExpectedRoute, written: &WrittenFlankPoints, yielded: &FixedLies) -> Vec<ExpectedFlank> {
        let by_state = |setting: &Setting| (self.layout.state_of(setting.points), setting.lie);
        let written_for = |overlap| written.get(&overlap).map_or(&[][..], Vec::as_slice);
        let way = &route.way;
        let all_ways = || std::iter::once(way).chain(route.overlaps.iter().map(|overlap| &overlap.way));
        let derailers_off = all_ways().flat_map(|way| way.derailers.clone()).collect();
        if route.class == Class::Shunt && !self.rules.shunt.flank.value {
            let fixed = way.settings.iter().map(by_state).collect();
            return vec![FlankSearch::new(self, vec![way], derailers_off, true).run(fixed, &[])];
        }
        // The route's flank protection must suit all its overlaps. That of each overlap then fits in with the route's.
        let fixed = all_ways().flat_map(|way| &way.settings).map(by_state).chain(yielded.clone()).collect();
        let mut flanks = vec![FlankSearch::new(self, vec![way], derailers_off, false).run(fixed, written_for(None))];
        for (index, overlap) in route.overlaps.iter().map(|overlap| &overlap.way).enumerate() {
            let held = way.settings.iter().chain(&overlap.settings).chain(&flanks[0].points);
            let fixed = held.map(by_state).chain(yielded.clone()).collect();
            let derailers_off = [&way.derailers[..], &overlap.derailers].concat();
            let search = FlankSearch::new(self, vec![way, overlap], derailers_off, !self.rules.flank.overlaps.value);
            flanks.push(search.run(fixed, written_for(Some(index))));
        }
        flanks
    }

    /// Gives the route and its overlaps their flank protection. What is `written` counts only where the rules leave a
    /// choice.
    pub fn protect(&self, route: &mut ExpectedRoute, written: &WrittenFlankPoints) {
        let (layout, decisions) = (self.layout, &self.project.both_ways);
        let opposite = |setting: Setting| (layout.state_of(setting.points), setting.lie.other());
        let has_fixed_substitute = |&setting: &Setting| {
            both_ways_decision(decisions, layout, setting)
                .is_some_and(|decision| decision.choice == BothWays::FixedSubstitute)
        };
        let points = layout.points.ids().filter(|_| !decisions.is_empty());
        let settings = points.flat_map(|points| [Lie::Normal, Lie::Reverse].map(|lie| Setting { points, lie }));
        let mut yielded: FixedLies = settings.filter(has_fixed_substitute).map(opposite).collect();
        let mut flanks = self.flanks(route, written, &yielded);

        // Under some packs a route may give up flank points, if that opens no flank. With `uncontested` these may be
        // any points. With fixed substitutes they are only reverse points of a train route itself, and none of its
        // overlaps.
        let yields_any = self.rules.flank.points.value == FlankPoints::Uncontested;
        let may_yield = yields_any || (self.rules.flank.has_fixed_substitutes() && route.class != Class::Shunt);
        let open_ends = |flanks: &[ExpectedFlank]| flanks.iter().map(|flank| flank.open.len()).sum::<usize>();
        while may_yield && written.contains_key(&None) {
            let mut more_yielded = yielded.clone();
            for (index, flank) in flanks.iter().enumerate().filter(|&(index, _)| yields_any || index == 0) {
                let Some(listed) = written.get(&index.checked_sub(1)) else { continue };
                let is_given_up = |setting: &Setting| {
                    (yields_any || setting.lie == Lie::Reverse)
                        && listed.iter().all(|listed| listed.points != setting.points)
                };
                more_yielded.extend(flank.points.iter().copied().filter(is_given_up).map(opposite));
            }
            match (more_yielded.len() > yielded.len()).then(|| self.flanks(route, written, &more_yielded)) {
                Some(changed) if open_ends(&changed) <= open_ends(&flanks) => {
                    (flanks, yielded) = (changed, more_yielded)
                }
                _ => break,
            }
        }
        let targets =
            std::iter::once(&mut route.flank).chain(route.overlaps.iter_mut().map(|overlap| &mut overlap.flank));
        targets.zip(flanks).for_each(|(target, flank)| *target = flank);
    }
}
