//! Flank protection: from every unused leg, the first element that keeps movements away.

use super::Context;
use super::fouling::{Clearances, Foul};
use super::way::{Passage, Way};
use crate::layout::{EdgeId, EndKind, Layout, Lie, NodeId, NodeKind, PointsId, SectionId, Setting, Step};
use crate::rules::settings::Settings;
use crate::sets::{HashMap, HashSet};
use crate::words::natural;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Protector {
    Points(Setting),
    /// On.
    Derailer(NodeId),
    /// At stop.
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

/// What the search from the unused legs of one junction met.
#[derive(Debug, Clone)]
pub struct Cover {
    pub junction: NodeId,
    /// Among them may be points of the route itself.
    pub by: Vec<Protector>,
    pub space: Vec<SectionId>,
    /// Points that were passed because they are wanted in their other lie.
    pub both_ways: Vec<PointsId>,
    /// The junctions that pass the search on because it meets them at the toe.
    pub passed_on: Vec<NodeId>,
    /// The open ends that were reached with nothing in between.
    pub open: Vec<NodeId>,
    /// The designer's reason for doing without.
    pub waived: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub struct Flank {
    /// In running order.
    pub covers: Vec<Cover>,
    /// Each protector once, in natural order, without the points of the route itself.
    pub elements: Vec<Protector>,
    /// In natural order, without the sections of the route itself.
    pub space: Vec<SectionId>,
    /// The neighbouring sections that begin inside a clearance point.
    pub fouling: Vec<Foul>,
    /// Further points that move because they are coupled with points of the way or its flank.
    pub coupled: Vec<Setting>,
}

impl Flank {
    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        self.elements
            .iter()
            .filter_map(|element| if let Protector::Points(setting) = element { Some(*setting) } else { None })
    }

    /// The junctions that `element` protects, in running order.
    pub fn protected_by(&self, element: Protector) -> impl Iterator<Item = NodeId> {
        self.covers.iter().filter(move |cover| cover.by.contains(&element)).map(|cover| cover.junction)
    }
}

/// The flank search for one route or overlap.
pub struct Search<'a> {
    layout: &'a Layout,
    rules: &'a Settings,
    clearances: &'a Clearances,
    /// No danger comes from the track that the route itself holds.
    own: Vec<&'a Way>,
    own_edges: HashSet<EdgeId>,
    /// The lies that cannot be had, by the machine that stands for their state.
    barred: HashSet<(PointsId, Lie)>,
    derailers_off: HashSet<NodeId>,
}

impl<'a> Search<'a> {
    /// `own` is the route, and then the overlap if the search is for that.
    pub fn new(context: &'a Context, own: Vec<&'a Way>) -> Self {
        let (layout, rules, clearances) = (context.layout, context.rules, &context.clearances);
        let own_edges = own.iter().flat_map(|way| &way.steps).map(|step| step.edge).collect();
        let mut search = Self {
            layout,
            rules,
            clearances,
            own: own.clone(),
            own_edges,
            barred: HashSet::default(),
            derailers_off: HashSet::default(),
        };
        own.into_iter().for_each(|way| search.respect(way));
        search
    }

    /// Leaves the points and derailers of `way` as it needs them.
    pub fn respect(&mut self, way: &Way) {
        way.settings.iter().for_each(|&setting| self.fix(setting));
        self.derailers_off.extend(&way.derailers);
    }

    pub fn fix(&mut self, setting: Setting) {
        self.barred.insert((self.layout.state_of(setting.points), setting.lie.other()));
    }

    /// Protects the last of the own ways. `waiver` gives the reason where the designer does without.
    pub fn run(mut self, waiver: impl Fn(&Way, Passage) -> Option<String>) -> Flank {
        let way = self.own[self.own.len() - 1];
        let waived: Vec<Option<String>> = way.passages.iter().map(|&passage| waiver(way, passage)).collect();
        let mut covers: Vec<Cover> =
            way.passages.iter().zip(waived).map(|(&passage, waived)| self.cover(passage, waived)).collect();
        while let Some(points) = self.contested(&covers) {
            self.fix(Setting { points, lie: Lie::Normal });
            let is_lost = |by: &Protector| matches!(by, Protector::Points(own) if self.barred.contains(&(self.layout.state_of(own.points), own.lie)));
            for (cover, &passage) in covers.iter_mut().zip(&way.passages).filter(|own| own.0.by.iter().any(is_lost)) {
                *cover = self.cover(passage, None);
            }
        }
        self.summary(way, covers)
    }

    /// For a route that has no flank protection: only what it locks or proves all the same.
    pub fn without_protection(self) -> Flank {
        self.summary(self.own[self.own.len() - 1], Vec::new())
    }

    /// Of the points that the covers want in both lies, those with the first name.
    fn contested(&self, covers: &[Cover]) -> Option<PointsId> {
        let mut wanted = HashMap::default();
        let settings = covers
            .iter()
            .flat_map(|cover| &cover.by)
            .filter_map(|by| if let Protector::Points(setting) = by { Some(setting) } else { None });
        let contested = settings.filter(|setting| {
            *wanted.entry(self.layout.state_of(setting.points)).or_insert(setting.lie) != setting.lie
        });
        contested
            .map(|setting| setting.points)
            .min_by(|&a, &b| natural(&self.layout.points[a].name.text, &self.layout.points[b].name.text))
    }

    fn cover(&self, passage: Passage, waived: Option<String>) -> Cover {
        let layout = self.layout;
        let legs = layout.nodes[passage.node]
            .ports
            .iter()
            .enumerate()
            .filter(|(port, _)| waived.is_none() && !passage.ports.contains(port));
        // With each step goes the section that the search is in, if it is not yet part of the flank space.
        let mut pending: Vec<(Step, Option<SectionId>)> = legs.map(|(_, &step)| (step, None)).collect();
        let mut cover = Cover {
            junction: passage.node,
            by: Vec::new(),
            space: Vec::new(),
            both_ways: Vec::new(),
            passed_on: Vec::new(),
            open: Vec::new(),
            waived,
        };
        let mut seen = HashSet::default();
        while let Some((step, entered)) = pending.pop() {
            if self.own_edges.contains(&step.edge) || !seen.insert(step) {
                cover.space.extend(entered);
                continue;
            }
            let edge = &layout.edges[step.edge];
            let mut entered = edge.is_track().then_some(edge.section).or(entered);
            let port = layout.head(step);
            let kind = &layout.nodes[port.node].kind;
            let protector = self.protector(step, &mut cover);
            // The section of the protecting points is theirs: the movement that they lead away uses it.
            let leads_away = matches!(protector, Some(Protector::Points(_)));
            if !leads_away
                && (protector.is_some()
                    || matches!(kind, NodeKind::Joint { .. } | NodeKind::Junction(_) | NodeKind::End(_)))
            {
                cover.space.extend(entered.take());
            }
            match (protector, kind) {
                (Some(protector), _) => cover.by.push(protector),
                (None, NodeKind::End(EndKind::Buffer)) => {}
                (None, _) if layout.onward(step).next().is_none() => cover.open.push(port.node),
                (None, _) => pending.extend(layout.onward(step).map(|way| (way.step, entered))),
            }
        }
        tidy(&mut cover.by, |by| by.name(layout));
        tidy(&mut cover.both_ways, |points| &layout.points[points].name.text);
        tidy(&mut cover.passed_on, |node| layout.name(node));
        tidy(&mut cover.open, |node| layout.name(node));
        cover.space.retain(|section| !self.own.iter().any(|way| way.sections.contains(section)));
        tidy(&mut cover.space, |section| &layout.sections[section].name.text);
        cover
    }

    /// The element at the head of `step`, if it can stop a movement that comes the other way.
    fn protector(&self, step: Step, cover: &mut Cover) -> Option<Protector> {
        let port = self.layout.head(step);
        match &self.layout.nodes[port.node].kind {
            NodeKind::Junction(junction) => {
                cover.passed_on.extend(
                    (junction.guards[port.index].is_none() && !junction.machines.is_empty()).then_some(port.node),
                );
                let guard =
                    junction.guards[port.index].filter(|guard| !self.layout.points[guard.points].hand_worked)?;
                let barred = self.barred.contains(&(self.layout.state_of(guard.points), guard.lie));
                cover.both_ways.extend(barred.then_some(guard.points));
                (!barred).then_some(Protector::Points(guard))
            }
            NodeKind::Derailer if port.index == 1 && !self.derailers_off.contains(&port.node) => {
                Some(Protector::Derailer(port.node))
            }
            NodeKind::Signal(signal) if port.index == 1 && !self.clearances.is_inside(cover.junction, port.node) => {
                self.rules
                    .flank
                    .signals
                    .value
                    .iter()
                    .any(|class| class.includes(signal))
                    .then_some(Protector::Signal(port.node))
            }
            _ => None,
        }
    }

    fn summary(&self, way: &Way, covers: Vec<Cover>) -> Flank {
        let layout = self.layout;
        let is_own = |setting: &Setting| self.own.iter().any(|way| way.settings.contains(setting));
        let mut flank =
            Flank { space: covers.iter().flat_map(|cover| &cover.space).copied().collect(), ..Flank::default() };
        flank.elements = covers
            .iter()
            .flat_map(|cover| &cover.by)
            .copied()
            .filter(|by| !matches!(by, Protector::Points(setting) if is_own(setting)))
            .collect();
        tidy(&mut flank.elements, |element| element.name(layout));
        tidy(&mut flank.space, |section| &layout.sections[section].name.text);
        let moved = way.settings.iter().copied().chain(flank.settings());
        let partners = moved.flat_map(|setting| {
            layout.points[setting.points].coupled.iter().map(move |&points| Setting { points, ..setting })
        });
        flank.coupled = partners
            .filter(|partner| !is_own(partner) && !flank.elements.contains(&Protector::Points(*partner)))
            .collect();
        tidy(&mut flank.coupled, |setting| &layout.points[setting.points].name.text);
        flank.fouling = self.clearances.fouling(&self.own, &covers);
        Flank { covers, ..flank }
    }
}

/// Puts `items` in the natural order of their names, each once.
fn tidy<'a, T: Copy + Eq>(items: &mut Vec<T>, name: impl Fn(T) -> &'a str) {
    items.sort_by(|&a, &b| if a == b { std::cmp::Ordering::Equal } else { natural(name(a), name(b)) });
    // Points and a signal, or both lies of one set of points, may share a name.
    let mut kept = 0;
    for index in 0..items.len() {
        let item = items[index];
        if !items[..kept].iter().rev().take_while(|&&own| name(own) == name(item)).any(|&own| own == item) {
            (items[kept], kept) = (item, kept + 1);
        }
    }
    items.truncate(kept);
}
