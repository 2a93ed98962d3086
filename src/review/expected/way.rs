//! Walks over the track, and records the sections, lies, junctions and signals along a way. The expected routes and
//! overlaps are both built from such ways.

use crate::layout::{Kmh, Layout, Metres, NodeId, NodeKind, Onward, SectionId, Setting, SignalKind, Step};
use crate::project::decisions::Lies;

use super::Expectations;

/// The track of a route or an overlap, with all that lies on it. Every list is in running order.
#[derive(Clone, Default)]
pub struct ExpectedWay {
    pub steps: Vec<Step>,
    pub settings: Vec<Setting>,
    /// Those of `settings` that do not choose between two ways.
    pub trailing: Vec<Setting>,
    pub sections: Vec<SectionId>,
    /// Each junction, with the ports that are not used.
    pub junctions: Vec<(NodeId, Vec<usize>)>,
    pub derailers: Vec<NodeId>,
    pub level_crossings: Vec<NodeId>,
    /// The signals on the way that can show stop, and govern its direction.
    pub passed: Vec<NodeId>,
    /// The signals on the way that can show stop, and govern the other direction.
    pub opposing: Vec<NodeId>,
    pub length: Metres,
    pub speed: Option<Kmh>,
    /// Whether it takes the diverging road of any junction.
    pub diverging: bool,
}

/// Each of `steps` but the last, with the way in which the next step follows it.
fn transitions<'a>(layout: &'a Layout, steps: &'a [Step]) -> impl Iterator<Item = (Step, Onward<'a>)> {
    let taken = |(&from, &to): (&Step, &Step)| Some((from, layout.onward(from).find(|onward| onward.step == to)?));
    steps.iter().zip(steps.iter().skip(1)).filter_map(taken)
}

impl ExpectedWay {
    pub fn new(expectations: &Expectations, steps: &[Step]) -> Self {
        let layout = expectations.layout;
        let mut way = Self { steps: steps.to_vec(), ..Self::default() };
        let mut limits: Vec<Kmh> = Vec::new();
        let before_joint = crate::table::way::before_joint(layout, expectations.rules, steps);
        for (index, edge) in steps.iter().map(|step| &layout.edges[step.edge]).enumerate() {
            way.length += edge.length;
            limits.extend(layout.speed(steps[index]));
            if edge.is_track()
                && index >= before_joint
                && !way.sections.iter().rev().any(|&known| known == edge.section)
            {
                way.sections.push(edge.section);
            }
        }
        for (from, onward) in transitions(layout, steps) {
            let (id, node) = (onward.entry.node, &layout.nodes[onward.entry.node]);
            if let Some(road) = onward.road {
                way.junctions.push((id, (0..node.ports.len()).filter(|port| !road.ports.contains(port)).collect()));
                way.diverging |= road.diverging;
                for setting in onward.settings() {
                    let thrown = Setting { lie: setting.lie.other(), ..setting };
                    let is_facing = layout.onward(from).any(|other| other.settings().any(|needed| needed == thrown));
                    way.settings.push(setting);
                    way.trailing.extend((!is_facing).then_some(setting));
                    let limit = layout.points[setting.points].speed_from(onward.entry);
                    let limit = limit.unwrap_or(expectations.rules.routes.diverging_speed.value.0);
                    limits.extend(road.diverging.then_some(limit));
                }
            }
            match &node.kind {
                NodeKind::Derailer => way.derailers.push(id),
                NodeKind::LevelCrossing => way.level_crossings.push(id),
                NodeKind::Signal(signal)
                    if signal.also_shunt || !matches!(signal.kind, SignalKind::Distant | SignalKind::Virtual) =>
                {
                    if onward.entry.index == 0 { &mut way.passed } else { &mut way.opposing }.push(id);
                }
                _ => {}
            }
        }
        way.speed = limits.into_iter().reduce(f64::min);
        way
    }

    pub fn last(&self) -> Step {
        self.steps[self.steps.len() - 1]
    }

    pub fn start(&self, layout: &Layout) -> NodeId {
        layout.tail(self.steps[0]).node
    }

    /// The node that names the end of the route. If the route ends at a joint in order to reverse, that is the last
    /// signal that it passes from behind.
    pub fn end(&self, layout: &Layout) -> NodeId {
        let node = layout.head(self.last()).node;
        let reverses = matches!(layout.nodes[node].kind, NodeKind::Joint { .. });
        self.opposing.last().copied().filter(|_| reverses).unwrap_or(node)
    }

    /// Whether the way takes each of the lies that are `wanted`.
    pub fn takes(&self, layout: &Layout, wanted: &Lies) -> bool {
        let named_lies: Vec<_> =
            self.settings.iter().map(|setting| (&layout.points[setting.points].name.text, setting.lie)).collect();
        wanted.0.iter().all(|(name, lie)| named_lies.contains(&(name, *lie)))
    }
}

/// Whether a movement that has come along `path` can go `onward`. It cannot come back to its first step, pass a
/// junction twice, or have coupled points in different lies.
fn is_possible(layout: &Layout, path: &[Step], onward: &Onward) -> bool {
    let has_passed = || path[..path.len() - 1].iter().any(|&step| layout.head(step).node == onward.entry.node);
    let contradicts = |wanted: Setting| {
        let coupled = &layout.points[wanted.points].coupled;
        let mut held = transitions(layout, path).flat_map(|(_, earlier)| earlier.settings());
        !coupled.is_empty() && held.any(|held| coupled.contains(&held.points) && held.lie != wanted.lie)
    };
    onward.step != path[0] && (onward.road.is_none() || !(has_passed() || onward.settings().any(contradicts)))
}

/// Visits `path` and every longer path over lies that pass `is_allowed`, depth first.
///
/// `visit` gets each path and whether it is a dead end, and says whether to go on from there. The result is false if
/// the search was cut off after `budget` steps.
pub fn explore(
    layout: &Layout,
    mut path: Vec<Step>,
    budget: usize,
    is_allowed: impl Fn(Setting) -> bool,
    mut visit: impl FnMut(&[Step], bool) -> bool,
) -> bool {
    let mut pending: Vec<(usize, Step)> = path.pop().map(|last| (path.len(), last)).into_iter().collect();
    for _ in 0..budget {
        let Some((depth, step)) = pending.pop() else { return true };
        path.truncate(depth);
        path.push(step);
        let is_open = |onward: &Onward| onward.settings().all(&is_allowed) && is_possible(layout, &path, onward);
        let next_steps: Vec<Step> = layout.onward(step).filter(is_open).map(|onward| onward.step).collect();
        if visit(&path, next_steps.is_empty()) {
            pending.extend(next_steps.into_iter().rev().map(|step| (path.len(), step)));
        }
    }
    pending.is_empty()
}
