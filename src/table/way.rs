//! Describes a way over the track, with the sections, lies, derailers and signals that it passes. Routes and overlaps
//! both have one. The searches build theirs as a trail, which refuses any step that would contradict an earlier one.

use crate::common::ids::Keyword;
use crate::layout::{Kmh, Layout, Metres, NodeId, NodeKind, Onward, SectionId, Setting, Step};
use crate::rules::settings::{Settings, SignalClass};

/// The track of a route or an overlap, with all that lies on it. Every list is in running order.
#[derive(Debug, Clone)]
pub struct Way {
    pub steps: Vec<Step>,
    /// So many of the steps lie between its signal and that signal's joint, in the section where the train waits.
    pub before_joint: usize,
    pub passages: Vec<Passage>,
    pub settings: Vec<Setting>,
    pub sections: Vec<SectionId>,
    /// The derailers on the way, which must be off.
    pub derailers: Vec<NodeId>,
    /// The signals on the way that govern the other direction.
    pub opposing: Vec<NodeId>,
    /// The main signals on the way that govern its own direction, and so must be clear.
    pub passed: Vec<NodeId>,
    /// The shunt and limit signals on the way that govern its own direction.
    pub shunt_signals: Vec<NodeId>,
    pub level_crossings: Vec<NodeId>,
    pub platforms: Vec<NodeId>,
    pub length: Metres,
    /// The lowest speed limit on the way, or `None` where nothing limits it.
    pub speed: Option<Kmh>,
    /// The lowest speed is the pack's, for points that have none drawn.
    pub speed_assumed: bool,
    /// Whether it takes the diverging road of any junction.
    pub diverging: bool,
}

/// A junction that a way passes, and the two ports that it uses.
#[derive(Debug, Clone, Copy)]
pub struct Passage {
    pub node: NodeId,
    pub ports: [usize; 2],
}

/// The speed limits that taking `onward` brings, each with whether the pack had to supply it.
pub fn limits(layout: &Layout, rules: &Settings, onward: &Onward) -> impl Iterator<Item = (Kmh, bool)> {
    let diverging = onward.road.filter(|road| road.diverging).into_iter().flat_map(|road| &road.settings);
    let points = diverging
        .map(|setting| layout.points[setting.points].speed_from(onward.entry))
        .map(|speed| (speed.unwrap_or(rules.routes.diverging_speed.value.0), speed.is_none()));
    points.chain(layout.speed(onward.step).map(|speed| (speed, false)))
}

/// The steps from a signal to its joint, if it stands so little before it that the pack counts it as standing there.
pub fn short_of_joint(layout: &Layout, rules: &Settings, signal: NodeId) -> Option<Vec<Step>> {
    layout
        .way_to_joint(signal)
        .filter(|steps| layout.length_of(steps) <= rules.routes.signal_before_joint.value.0 + layout.slack)
}

/// How many of `steps` lie before the joint of the signal at which they begin. None do if no track follows them.
pub fn before_joint(layout: &Layout, rules: &Settings, steps: &[Step]) -> usize {
    let start = steps.first().map(|&first| layout.tail(first)).filter(|port| port.index == 1);
    let count = start.and_then(|port| short_of_joint(layout, rules, port.node)).map_or(0, |steps| steps.len());
    if steps.iter().skip(count).any(|step| layout.edges[step.edge].is_track()) { count } else { 0 }
}

impl Way {
    pub fn new(layout: &Layout, rules: &Settings, steps: Vec<Step>) -> Self {
        let junctions =
            steps.iter().skip(1).filter(|&&step| layout.nodes[layout.tail(step).node].junction().is_some()).count();
        let (mut passages, mut settings) = (Vec::with_capacity(junctions), Vec::with_capacity(junctions));
        let (mut derailers, mut opposing) = (Vec::new(), Vec::new());
        let mut lowest = steps.first().and_then(|&first| layout.speed(first)).map(|speed| (speed, false));
        let [mut passed, mut shunt_signals, mut level_crossings, mut platforms] = [const { Vec::new() }; 4];
        let mut diverging = false;
        for onward in steps.windows(2).filter_map(|pair| layout.onward(pair[0]).find(|onward| onward.step == pair[1])) {
            let node = onward.entry.node;
            settings.extend(onward.settings());
            for (speed, is_assumed) in limits(layout, rules, &onward) {
                // Of two equal limits, the assumed one is kept.
                lowest = lowest
                    .filter(|&(known, was_assumed)| (known, !was_assumed) <= (speed, !is_assumed))
                    .or(Some((speed, is_assumed)));
            }
            diverging |= onward.road.is_some_and(|road| road.diverging);
            match &layout.nodes[node].kind {
                NodeKind::Junction(_) => {
                    passages.push(Passage { node, ports: [onward.entry.index, layout.tail(onward.step).index] })
                }
                NodeKind::Derailer => derailers.push(node),
                NodeKind::Signal(signal) if SignalClass::ALL.iter().any(|class| class.includes(signal)) => {
                    match onward.entry.index {
                        1 => opposing.push(node),
                        _ if signal.kind.is_main() => passed.push(node),
                        _ => shunt_signals.push(node),
                    }
                }
                NodeKind::LevelCrossing => level_crossings.push(node),
                NodeKind::Platform => platforms.push(node),
                _ => {}
            }
        }
        let before_joint = before_joint(layout, rules, &steps);
        Self {
            before_joint,
            sections: layout.sections_of(&steps[before_joint..]),
            length: layout.length_of(&steps),
            speed: lowest.map(|(speed, _)| speed),
            speed_assumed: lowest.is_some_and(|(_, is_assumed)| is_assumed),
            steps,
            passages,
            settings,
            derailers,
            opposing,
            passed,
            shunt_signals,
            level_crossings,
            platforms,
            diverging,
        }
    }

    /// The node at which the way ends.
    pub fn end(&self, layout: &Layout) -> NodeId {
        layout.head(self.steps[self.steps.len() - 1]).node
    }

    /// The lies that decide where the way goes: those of the junctions that offer a choice.
    pub fn facing(&self, layout: &Layout) -> Vec<Setting> {
        let choices = self.steps.windows(2).filter(|pair| layout.onward(pair[0]).count() > 1);
        let deciding = choices.flat_map(|pair| {
            let taken =
                layout.onward(pair[0]).filter(|onward| onward.step == pair[1]).flat_map(|onward| onward.settings());
            taken.filter(|setting| {
                layout
                    .onward(pair[0])
                    .flat_map(|onward| onward.settings())
                    .any(|other| other.points == setting.points && other.lie != setting.lie)
            })
        });
        deciding.collect()
    }

    pub fn reversed_points(&self) -> usize {
        self.settings.iter().filter(|setting| setting.lie == crate::layout::Lie::Reverse).count()
    }

    /// Whether the way takes each of `lies`, given by name.
    pub fn takes(&self, layout: &Layout, lies: &crate::project::decisions::Lies) -> bool {
        lies.0.iter().all(|(name, lie)| {
            self.settings.iter().any(|setting| setting.lie == *lie && layout.points[setting.points].name.text == *name)
        })
    }
}

/// A way that is being tried, which refuses any step that would make it conflict with itself.
#[derive(Default, Clone)]
pub struct Trail {
    pub steps: Vec<Step>,
    /// The junctions passed and the lies taken, each with the number of steps before it.
    junctions: Vec<(usize, NodeId)>,
    settings: Vec<(usize, Setting)>,
}

impl Trail {
    pub fn starting(first: Step) -> Self {
        Self { steps: vec![first], ..Self::default() }
    }

    /// The trail along `steps`, unless they conflict with themselves.
    pub fn along(layout: &Layout, steps: &[Step]) -> Option<Self> {
        let mut trail = Self::starting(*steps.first()?);
        let mut ways = steps.windows(2).map(|pair| layout.onward(pair[0]).find(|onward| onward.step == pair[1]));
        ways.all(|onward| onward.is_some_and(|onward| trail.extend(layout, &onward))).then_some(trail)
    }

    pub fn allows(&self, layout: &Layout, onward: &Onward) -> bool {
        let contradicts = |wanted: Setting| {
            let coupled = &layout.points[wanted.points].coupled;
            !coupled.is_empty()
                && self.settings.iter().any(|(_, held)| held.lie != wanted.lie && coupled.contains(&held.points))
        };
        let passed = onward.road.is_some() && self.junctions.iter().any(|&(_, node)| node == onward.entry.node);
        !passed && onward.step != self.steps[0] && !onward.settings().any(contradicts)
    }

    /// Takes `onward`, if that is allowed.
    pub fn extend(&mut self, layout: &Layout, onward: &Onward) -> bool {
        let allowed = self.allows(layout, onward);
        if allowed {
            let depth = self.steps.len();
            self.junctions.extend(onward.road.map(|_| (depth, onward.entry.node)));
            self.settings.extend(onward.settings().map(|setting| (depth, setting)));
            self.steps.push(onward.step);
        }
        allowed
    }

    /// Goes back to when there were `depth` steps.
    pub fn truncate(&mut self, depth: usize) {
        self.steps.truncate(depth);
        self.junctions.truncate(self.junctions.partition_point(|&(at_depth, _)| at_depth < depth));
        self.settings.truncate(self.settings.partition_point(|&(at_depth, _)| at_depth < depth));
    }

    /// Visits every way on from here, normal lies first. `visit` sees the trail after each step,
    /// and says whether to go further.
    pub fn explore(&mut self, layout: &Layout, mut visit: impl FnMut(&Self) -> Visit) {
        let mut pending: Vec<(usize, Onward)> = Vec::new();
        loop {
            match visit(self) {
                Visit::Abort => return,
                Visit::Stop => {}
                Visit::GoOn => {
                    let before = pending.len();
                    pending.extend(layout.onward(self.last()).map(|onward| (self.steps.len(), onward)));
                    pending[before..].reverse();
                }
            }
            loop {
                let Some((depth, onward)) = pending.pop() else { return };
                self.truncate(depth);
                if self.extend(layout, &onward) {
                    break;
                }
            }
        }
    }

    pub fn last(&self) -> Step {
        self.steps[self.steps.len() - 1]
    }
}

/// What [`Trail::explore`] does after a step: go on from there, stop this way only, or abort the whole search.
pub enum Visit {
    GoOn,
    Stop,
    Abort,
}
