//! Walks over the track, and records the sections, lies, junctions and signals along a way. The expected routes and
//! overlaps are both built from such ways.

use crate::layout::{Kmh, Layout, Metres, NodeId, NodeKind, Onward, SectionId, Setting, SignalKind, Step};
use crate::project::decisions::Lies;

use super::Expectations;

#[derive(Clone, Default)]
pub struct ExpectedWay {
    pub steps: Vec<Step>,
    pub lies: Vec<Setting>,
    /// Those of `lies` that are not a choice between two ways.
    pub trailing: Vec<Setting>,
    pub sections: Vec<SectionId>,
    /// Each junction, with the ports that are not used.
    pub junctions: Vec<(NodeId, Vec<usize>)>,
    pub derailers: Vec<NodeId>,
    pub level_crossings: Vec<NodeId>,
    /// The signals on the way that can show stop: those seen from the front, and from behind.
    pub fronts: Vec<NodeId>,
    pub backs: Vec<NodeId>,
    pub length: Metres,
    pub speed: Option<Kmh>,
    pub turns_out: bool,
}

fn turns<'a>(layout: &'a Layout, steps: &'a [Step]) -> impl Iterator<Item = (Step, Onward<'a>)> {
    let taken = |(&from, &to): (&Step, &Step)| Some((from, layout.onward(from).find(|turn| turn.step == to)?));
    steps.iter().zip(steps.iter().skip(1)).filter_map(taken)
}

impl ExpectedWay {
    pub fn over(site: &Expectations, steps: &[Step]) -> Self {
        let layout = site.layout;
        let mut course = Self { steps: steps.to_vec(), ..Self::default() };
        let mut limits: Vec<Kmh> = Vec::new();
        let waiting = crate::table::way::before_joint(layout, site.rules, steps);
        for (place, edge) in steps.iter().map(|step| &layout.edges[step.edge]).enumerate() {
            course.length += edge.length;
            limits.extend(layout.speed(steps[place]));
            if edge.is_track() && place >= waiting && !course.sections.iter().rev().any(|&known| known == edge.section)
            {
                course.sections.push(edge.section);
            }
        }
        for (from, turn) in turns(layout, steps) {
            let (id, node) = (turn.entry.node, &layout.nodes[turn.entry.node]);
            if let Some(road) = turn.road {
                course.junctions.push((id, (0..node.ports.len()).filter(|port| !road.ports.contains(port)).collect()));
                course.turns_out |= road.diverging;
                for lie in turn.settings() {
                    let thrown = Setting { lie: lie.lie.other(), ..lie };
                    let is_choice = layout.onward(from).any(|other| other.settings().any(|setting| setting == thrown));
                    course.lies.push(lie);
                    course.trailing.extend((!is_choice).then_some(lie));
                    let limit = layout.points[lie.points].speed_from(turn.entry);
                    let limit = limit.unwrap_or(site.rules.routes.diverging_speed.value.0);
                    limits.extend(road.diverging.then_some(limit));
                }
            }
            match &node.kind {
                NodeKind::Derailer => course.derailers.push(id),
                NodeKind::LevelCrossing => course.level_crossings.push(id),
                NodeKind::Signal(signal)
                    if signal.also_shunt || !matches!(signal.kind, SignalKind::Distant | SignalKind::Virtual) =>
                {
                    if turn.entry.index == 0 { &mut course.fronts } else { &mut course.backs }.push(id);
                }
                _ => {}
            }
        }
        course.speed = limits.into_iter().reduce(f64::min);
        course
    }

    pub fn last(&self) -> Step {
        self.steps[self.steps.len() - 1]
    }

    pub fn start(&self, layout: &Layout) -> NodeId {
        layout.tail(self.steps[0]).node
    }

    /// A route that ends at a joint, in order to reverse, has its name from the last signal that it passes.
    pub fn end(&self, layout: &Layout) -> NodeId {
        let node = layout.head(self.last()).node;
        self.backs.last().copied().filter(|_| matches!(layout.nodes[node].kind, NodeKind::Joint { .. })).unwrap_or(node)
    }

    pub fn has_all(&self, layout: &Layout, wanted: &Lies) -> bool {
        let named_lies: Vec<_> =
            self.lies.iter().map(|setting| (&layout.points[setting.points].name.text, setting.lie)).collect();
        wanted.0.iter().all(|(name, lie)| named_lies.contains(&(name, *lie)))
    }
}

/// A movement passes no junction twice, and cannot have coupled points in different lies.
fn is_possible(layout: &Layout, behind: &[Step], turn: &Onward) -> bool {
    let again = || behind[..behind.len() - 1].iter().any(|&step| layout.head(step).node == turn.entry.node);
    let torn = |lie: Setting| {
        let partners = &layout.points[lie.points].coupled;
        let mut held = turns(layout, behind).flat_map(|(_, turn)| turn.settings());
        !partners.is_empty() && held.any(|held| partners.contains(&held.points) && held.lie != lie.lie)
    };
    turn.step != behind[0] && (turn.road.is_none() || !(again() || turn.settings().any(torn)))
}

/// Follows every way on from `path` that `wanted` allows. `go_on` sees each longer path, and whether
/// it is a dead end. False if that takes more than `budget` steps.
pub fn follow(
    layout: &Layout,
    mut path: Vec<Step>,
    budget: usize,
    wanted: impl Fn(Setting) -> bool,
    mut go_on: impl FnMut(&[Step], bool) -> bool,
) -> bool {
    let mut forks: Vec<(usize, Step)> = path.pop().map(|last| (path.len(), last)).into_iter().collect();
    for _ in 0..budget {
        let Some((depth, step)) = forks.pop() else { return true };
        path.truncate(depth);
        path.push(step);
        let open = layout.onward(step).filter(|turn| turn.settings().all(&wanted) && is_possible(layout, &path, turn));
        let open: Vec<Step> = open.map(|turn| turn.step).collect();
        if go_on(&path, open.is_empty()) {
            forks.extend(open.into_iter().rev().map(|step| (path.len(), step)));
        }
    }
    forks.is_empty()
}
