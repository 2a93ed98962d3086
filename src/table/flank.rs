//! Finds the flank protection of a route or an overlap. From every unused leg it searches away from the route for the
//! first points, derailer or signal that can keep vehicles away. The sections on the way there make up the flank space.

use super::Context;
use super::alternatives::Alternative;
use super::conflicts::Claim;
use super::flank_tree::FlankTree;
use super::fouling::{Clearances, Foul};
use super::way::{Passage, Way};
use crate::common::sets::{HashMap, HashSet};
use crate::common::words::natural;
use crate::layout::{EdgeId, EndKind, Layout, Lie, NodeId, NodeKind, PointsId, SectionId, Setting, Step};
use crate::rules::settings::{FlankPoints, Settings, SpaceExtent};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Protector {
    Points(Setting),
    /// A derailer that is on.
    Derailer(NodeId),
    /// A signal that is held at stop.
    Signal(NodeId),
}

impl Protector {
    pub fn name(self, layout: &Layout) -> &str {
        match self {
            Self::Points(setting) => &layout.points[setting.points].name.text,
            Self::Derailer(node) | Self::Signal(node) => layout.name(node),
        }
    }
}

/// One thing that flank protection asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Demand {
    Protector(Protector),
    /// A section of the flank space.
    Clear(SectionId),
}

impl Demand {
    pub fn name(self, layout: &Layout) -> &str {
        match self {
            Self::Protector(protector) => protector.name(layout),
            Self::Clear(section) => &layout.sections[section].name.text,
        }
    }

    /// Protectors come before sections, and each kind in the order of its names.
    pub fn order(self, other: Self, layout: &Layout) -> std::cmp::Ordering {
        let is_section = |demand| matches!(demand, Self::Clear(_));
        is_section(self).cmp(&is_section(other)).then_with(|| natural(self.name(layout), other.name(layout)))
    }

    /// Whether it asks for points or a derailer, which another route could hold the other way.
    pub fn is_movable(self) -> bool {
        matches!(self, Self::Protector(Protector::Points(_) | Protector::Derailer(_)))
    }

    pub fn claim(self, layout: &Layout) -> Claim {
        match self {
            Self::Protector(Protector::Points(setting)) => Claim::Lie(layout.state_of(setting.points), setting.lie),
            Self::Protector(Protector::Derailer(node)) => Claim::Derailer { node, on: true },
            Self::Protector(Protector::Signal(signal)) => Claim::Holds(signal),
            Self::Clear(section) => Claim::KeepsClear(section),
        }
    }
}

/// What the search from the unused legs of one junction met.
#[derive(Debug, Clone)]
pub struct JunctionProtection {
    pub junction: NodeId,
    /// The elements that protect the junction. Among them may be points of the route itself.
    pub by: Vec<Protector>,
    /// The sections between the junction and those elements.
    pub space: Vec<SectionId>,
    /// Points that were passed because they are wanted in their other lie.
    pub both_ways: Vec<PointsId>,
    /// The junctions that pass the search on because it meets them at the toe.
    pub passed_on: Vec<NodeId>,
    /// The open ends that were reached with nothing in between.
    pub open: Vec<NodeId>,
    /// The designer's reason for doing without.
    pub waived: Option<String>,
    /// The track that the search walked over. It is emptied once the alternatives are settled.
    pub tree: FlankTree,
}

impl JunctionProtection {
    fn empty(junction: NodeId) -> Self {
        let (by, space, both_ways, passed_on, open) = Default::default();
        Self { junction, by, space, both_ways, passed_on, open, waived: None, tree: FlankTree::default() }
    }
}

/// The flank protection of a route or an overlap.
#[derive(Debug, Clone, Default)]
pub struct Flank {
    /// The protection of each junction, in running order.
    pub protections: Vec<JunctionProtection>,
    /// Each protector once, in natural order, without the points of the route itself.
    pub elements: Vec<Protector>,
    /// The flank space in natural order, without the sections of the route itself.
    pub space: Vec<SectionId>,
    /// The neighbouring sections that begin inside a clearance point.
    pub fouling: Vec<Foul>,
    /// Further points that move because they are coupled with points of the way or its flank.
    pub coupled: Vec<Setting>,
    /// The demands that may be met in another way, each with the junction that it protects.
    pub alternatives: Vec<(NodeId, Alternative)>,
    /// The steps that no other route may take meanwhile, although their sections may be used.
    pub barred: Vec<Step>,
    /// Points that are thrown for the sake of parallel moves, and not proved.
    pub driven: Vec<Setting>,
}

impl Flank {
    /// The nearest protection, and then the flank space.
    pub fn demands(&self) -> impl Iterator<Item = Demand> {
        self.elements.iter().copied().map(Demand::Protector).chain(self.space.iter().copied().map(Demand::Clear))
    }

    pub fn lists(&self, demand: Demand) -> bool {
        self.demands().any(|listed| listed == demand)
    }

    /// The alternatives of the demands that the flank lists. A table that someone else wrote may leave out a demand,
    /// and its alternatives then go with it.
    pub fn listed_alternatives(&self) -> impl Iterator<Item = &(NodeId, Alternative)> {
        self.alternatives.iter().filter(|(_, alternative)| self.lists(alternative.demand))
    }

    /// Whether nothing can stand in for the demand.
    pub fn is_firm(&self, demand: Demand) -> bool {
        self.alternatives.iter().all(|(_, alternative)| alternative.demand != demand)
    }

    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        self.elements
            .iter()
            .filter_map(|element| if let Protector::Points(setting) = element { Some(*setting) } else { None })
    }

    /// The junctions that `element` protects, in running order.
    pub fn protected_by(&self, element: Protector) -> impl Iterator<Item = NodeId> {
        let protected = self.protections.iter().filter(move |protection| protection.by.contains(&element));
        protected.map(|protection| protection.junction)
    }
}

/// The flank search for one route or overlap.
pub struct FlankSearch<'a> {
    layout: &'a Layout,
    rules: &'a Settings,
    clearances: &'a Clearances,
    /// No danger comes from the track that the route itself holds.
    held: Vec<&'a Way>,
    held_edges: HashSet<EdgeId>,
    /// The lies that cannot be had, by the machine that stands for their state.
    unavailable: HashSet<(PointsId, Lie)>,
    derailers_off: HashSet<NodeId>,
}

impl<'a> FlankSearch<'a> {
    /// `held` is the route, and then the overlap if the search is for that.
    pub fn new(context: &'a Context, held: Vec<&'a Way>) -> Self {
        let (layout, rules, clearances) = (context.layout, context.rules, &context.clearances);
        let held_edges = held.iter().flat_map(|way| &way.steps).map(|step| step.edge).collect();
        let mut search = Self {
            layout,
            rules,
            clearances,
            held: held.clone(),
            held_edges,
            unavailable: HashSet::default(),
            derailers_off: HashSet::default(),
        };
        held.into_iter().for_each(|way| search.respect(way));
        search
    }

    /// Leaves the points and derailers of `way` as it needs them.
    pub fn respect(&mut self, way: &Way) {
        way.settings.iter().for_each(|&setting| self.fix(setting));
        self.derailers_off.extend(&way.derailers);
    }

    /// Keeps the search from asking for the other lie of these points.
    pub fn fix(&mut self, setting: Setting) {
        self.unavailable.insert((self.layout.state_of(setting.points), setting.lie.other()));
    }

    /// Protects the last of the held ways. `waiver` gives the reason where the designer does without.
    pub fn run(mut self, waiver: impl Fn(&Way, Passage) -> Option<String>) -> Flank {
        let way = self.held[self.held.len() - 1];
        let mut protections: Vec<JunctionProtection> =
            way.passages.iter().map(|&passage| self.junction_protection(passage, waiver(way, passage))).collect();
        // Points that two junctions want in different lies are fixed normal, and the junction that loses them searches
        // further.
        while let Some(points) = self.wanted_both_ways(&protections) {
            self.fix(Setting { points, lie: Lie::Normal });
            let is_lost = |protector: &Protector| match protector {
                Protector::Points(setting) => {
                    self.unavailable.contains(&(self.layout.state_of(setting.points), setting.lie))
                }
                _ => false,
            };
            for (protection, &passage) in
                protections.iter_mut().zip(&way.passages).filter(|(protection, _)| protection.by.iter().any(is_lost))
            {
                *protection = self.junction_protection(passage, protection.waived.take());
            }
        }
        let mut flank = self.fouling(&protections);
        protections.retain(|protection| protection.waived.is_some() || self.is_wanted(protection));
        for protection in protections.iter_mut().filter(|protection| protection.waived.is_some()) {
            *protection = JunctionProtection {
                waived: protection.waived.take(),
                ..JunctionProtection::empty(protection.junction)
            };
        }
        protections.iter_mut().for_each(|protection| self.limit_space(protection));
        flank.protections = protections;
        self.summary(way, flank)
    }

    /// The flank of a way that gets no flank protection. It has only its fouling sections and coupled points.
    pub fn without_protection(self) -> Flank {
        let way = self.held[self.held.len() - 1];
        let passages = way.passages.iter().filter(|_| self.clearances.has_fouling());
        let protections: Vec<JunctionProtection> =
            passages.map(|&passage| self.junction_protection(passage, None)).collect();
        self.summary(way, self.fouling(&protections))
    }

    /// The protection beyond the points or the derailer at the head of `step`. It is the same for every route.
    pub fn beyond(context: &'a Context, step: Step) -> JunctionProtection {
        let search = Self::new(context, Vec::new());
        let mut protection = JunctionProtection::empty(context.layout.head(step).node);
        search.explore(&mut protection, &[step], Some(step));
        search.limit_space(&mut protection);
        protection
    }

    /// A flank with nothing but its fouling sections. They are the same whether or not the protection is waived.
    fn fouling(&self, protections: &[JunctionProtection]) -> Flank {
        let (fouling, mut barred) = (self.clearances.fouling(self.layout, &self.held, protections), Vec::new());
        // Where a lie of points makes a fouling section harmless, a train on their leg still fouls the route, in
        // whichever direction it runs. So that leg is barred.
        for protection in protections {
            let is_condition = |demand: Demand| {
                let mut conditions = fouling.iter().filter_map(|foul| foul.unless);
                conditions.any(|lie| demand == Demand::Protector(Protector::Points(lie)))
            };
            let conditions = protection.tree.demands.iter().filter(|&&(demand, _)| is_condition(demand));
            let legs = conditions.map(|&(_, place)| protection.tree.step(place));
            barred.extend(legs.flat_map(|leg| [leg, leg.reversed()]));
        }
        Flank { fouling, barred, ..Flank::default() }
    }

    /// Whether the pack asks for this protection. At a scissors, each unused leg of the diamond leads straight to
    /// points.
    fn is_wanted(&self, protection: &JunctionProtection) -> bool {
        let is_scissors = || {
            !self.layout.nodes[protection.junction].has_points()
                && protection.passed_on.is_empty()
                && protection.by.len() == 2
                && protection.by.iter().all(|protector| matches!(protector, Protector::Points(_)))
        };
        self.rules.flank.points.value != FlankPoints::Scissors || is_scissors()
    }

    /// Leaves out the sections that the pack does not count as flank space.
    fn limit_space(&self, protection: &mut JunctionProtection) {
        let tree = &protection.tree;
        let is_counted = match self.rules.flank.space_extent.value {
            SpaceExtent::Protection => return,
            SpaceExtent::Fouling => tree.leading_to([]),
            SpaceExtent::Overrun => {
                let signals =
                    tree.demands.iter().filter(|(demand, _)| matches!(demand, Demand::Protector(Protector::Signal(_))));
                tree.leading_to(signals.map(|&(_, place)| place).chain(tree.arriving_at(self.layout, &protection.open)))
            }
        };
        protection.tree.demands.retain(|&(demand, place)| is_counted[place] || !matches!(demand, Demand::Clear(_)));
        protection
            .space
            .retain(|&section| protection.tree.demands.iter().any(|&(demand, _)| demand == Demand::Clear(section)));
    }

    /// Of the points that the junctions want for their protection in both lies, those with the first name.
    fn wanted_both_ways(&self, protections: &[JunctionProtection]) -> Option<PointsId> {
        let mut wanted = HashMap::default();
        let settings = protections
            .iter()
            .filter(|protection| protection.waived.is_none() && self.is_wanted(protection))
            .flat_map(|protection| &protection.by)
            .filter_map(|protector| if let Protector::Points(setting) = protector { Some(setting) } else { None });
        let contested = settings.filter(|setting| {
            *wanted.entry(self.layout.state_of(setting.points)).or_insert(setting.lie) != setting.lie
        });
        contested
            .map(|setting| setting.points)
            .min_by(|&a, &b| natural(&self.layout.points[a].name.text, &self.layout.points[b].name.text))
    }

    fn junction_protection(&self, passage: Passage, waived: Option<String>) -> JunctionProtection {
        let ports = self.layout.nodes[passage.node].ports.iter().enumerate();
        let legs: Vec<Step> = ports.filter(|(port, _)| !passage.ports.contains(port)).map(|(_, &leg)| leg).collect();
        let mut protection = JunctionProtection { waived, ..JunctionProtection::empty(passage.node) };
        self.explore(&mut protection, &legs, None);
        protection
    }

    /// Searches away from the route along `legs`. What stands at the head of `passed` does not count.
    fn explore(&self, protection: &mut JunctionProtection, legs: &[Step], passed: Option<Step>) {
        let layout = self.layout;
        // With each step go the places of the step before it, and of the last track that is not yet flank space.
        let mut pending: Vec<(Step, Option<usize>, Option<usize>)> =
            legs.iter().map(|&leg| (leg, None, None)).collect();
        let keep_clear = |tree: &mut FlankTree, entered: Option<usize>| {
            let section = |place: usize| (Demand::Clear(layout.edges[tree.step(place).edge].section), place);
            let demand = entered.map(section);
            tree.demands.extend(demand);
        };
        while let Some((step, before, entered)) = pending.pop() {
            let is_harmless = self.held_edges.contains(&step.edge)
                || (self.rules.flank.leading_away.value && !layout.may_run(step.reversed()));
            let Some(place) = (!is_harmless).then(|| protection.tree.add(step, before)).flatten() else {
                keep_clear(&mut protection.tree, entered);
                continue;
            };
            let is_track = layout.edges[step.edge].is_track() && !self.clearances.is_short_of_joint(step.reversed());
            let mut entered = is_track.then_some(place).or(entered);
            let port = layout.head(step);
            let kind = &layout.nodes[port.node].kind;
            let protector = if passed == Some(step) { None } else { self.protector(step, protection) };
            // The section of the protecting points is theirs: the movement that they lead away uses it.
            let leads_away = matches!(protector, Some(Protector::Points(_)));
            if !leads_away
                && (protector.is_some()
                    || matches!(kind, NodeKind::Joint { .. } | NodeKind::Junction(_) | NodeKind::End(_)))
            {
                keep_clear(&mut protection.tree, entered.take());
            }
            match (protector, kind) {
                (Some(protector), _) => protection.tree.demands.push((Demand::Protector(protector), place)),
                (None, NodeKind::End(EndKind::Buffer)) => {}
                (None, _) if layout.onward(step).next().is_none() => protection.open.push(port.node),
                (None, _) => pending.extend(layout.onward(step).map(|onward| (onward.step, Some(place), entered))),
            }
        }
        for &(demand, _) in &protection.tree.demands {
            match demand {
                Demand::Protector(protector) => protection.by.push(protector),
                Demand::Clear(section) => protection.space.push(section),
            }
        }
        sort_by_name(&mut protection.by, |protector| protector.name(layout));
        sort_by_name(&mut protection.both_ways, |points| &layout.points[points].name.text);
        sort_by_name(&mut protection.passed_on, |node| layout.name(node));
        sort_by_name(&mut protection.open, |node| layout.name(node));
        protection.space.retain(|section| !self.held.iter().any(|way| way.sections.contains(section)));
        sort_by_name(&mut protection.space, |section| &layout.sections[section].name.text);
    }

    /// The element at the head of `step`, if it can stop a movement that comes the other way.
    fn protector(&self, step: Step, protection: &mut JunctionProtection) -> Option<Protector> {
        let port = self.layout.head(step);
        match &self.layout.nodes[port.node].kind {
            NodeKind::Junction(junction) => {
                protection.passed_on.extend(
                    (junction.guards[port.index].is_none() && !junction.machines.is_empty()).then_some(port.node),
                );
                let guard =
                    junction.guards[port.index].filter(|guard| !self.layout.points[guard.points].hand_worked)?;
                let is_unavailable = self.unavailable.contains(&(self.layout.state_of(guard.points), guard.lie));
                protection.both_ways.extend(is_unavailable.then_some(guard.points));
                (!is_unavailable).then_some(Protector::Points(guard))
            }
            NodeKind::Derailer if port.index == 1 && !self.derailers_off.contains(&port.node) => {
                Some(Protector::Derailer(port.node))
            }
            NodeKind::Signal(signal)
                if port.index == 1 && !self.clearances.is_inside(protection.junction, port.node) =>
            {
                let counts = self.rules.flank.signals.value.iter().any(|class| class.includes(signal));
                counts.then_some(Protector::Signal(port.node))
            }
            _ => None,
        }
    }

    /// Adds the lists that follow from the protection of each junction.
    fn summary(&self, way: &Way, mut flank: Flank) -> Flank {
        let layout = self.layout;
        let is_held = |setting: &Setting| self.held.iter().any(|way| way.settings.contains(setting));
        flank.space = flank.protections.iter().flat_map(|protection| &protection.space).copied().collect();
        let protectors = flank.protections.iter().flat_map(|protection| &protection.by).copied();
        flank.elements = protectors
            .filter(|protector| !matches!(protector, Protector::Points(setting) if is_held(setting)))
            .collect();
        sort_by_name(&mut flank.elements, |element| element.name(layout));
        sort_by_name(&mut flank.space, |section| &layout.sections[section].name.text);
        let moved = way.settings.iter().copied().chain(flank.settings());
        let partners = moved.flat_map(|setting| {
            layout.points[setting.points].coupled.iter().map(move |&points| Setting { points, ..setting })
        });
        flank.coupled = partners
            .filter(|partner| !is_held(partner) && !flank.elements.contains(&Protector::Points(*partner)))
            .collect();
        sort_by_name(&mut flank.coupled, |setting| &layout.points[setting.points].name.text);
        flank
    }
}

/// Puts `items` in the natural order of their names, each once.
fn sort_by_name<'a, T: Copy + Eq>(items: &mut Vec<T>, name: impl Fn(T) -> &'a str) {
    items.sort_by(|&a, &b| if a == b { std::cmp::Ordering::Equal } else { natural(name(a), name(b)) });
    // Points and a signal, or both lies of one set of points, may share a name.
    let mut kept = 0;
    for index in 0..items.len() {
        let item = items[index];
        let mut namesakes = items[..kept].iter().rev().take_while(|&&earlier| name(earlier) == name(item));
        if !namesakes.any(|&earlier| earlier == item) {
            (items[kept], kept) = (item, kept + 1);
        }
    }
    items.truncate(kept);
}
