//! Works out what a route depends on before its start and beyond its end. These are its approach sections, the
//! direction of the open line, the signals further on that face it, and the level crossings close behind its end
//! signal.

use super::Context;
use super::way::Way;
use crate::common::sets::HashSet;
use crate::layout::{EndKind, NodeId, NodeKind, SectionId, SignalKind, Step};
use crate::rules::settings::Class;

#[derive(Debug, Clone, Default)]
pub struct LineLocking {
    /// The signals further along the same line that govern movement toward the route.
    pub approached: Vec<NodeId>,
    /// For a route onto or along the open line, the boundaries or entry signals that it holds the direction toward.
    pub toward: Vec<NodeId>,
    /// The level crossings close behind the end signal.
    pub crossings_behind: Vec<NodeId>,
    /// The sections before the start signal, back to the previous main signal or points, nearest first.
    pub approach: Vec<SectionId>,
}

pub fn line(context: &Context, way: &Way, class: Class) -> LineLocking {
    let layout = context.layout;
    let (last, end) = (way.steps[way.steps.len() - 1], way.end(layout));
    let role = |step: Step| layout.facing_signal(step).map(|_| context.roles[&layout.head(step).node]);
    let is_line_end = |step: Step| {
        role(step) == Some(SignalKind::Entry) || layout.nodes[layout.head(step).node].end() == Some(EndKind::OpenLine)
    };
    // On the open line, points such as those of a siding do not end the stretch that has one direction.
    let is_on_line = role(last) == Some(SignalKind::Block);
    let ahead = if is_on_line {
        steps_beyond(context, last, |step, _| !is_line_end(step))
    } else {
        layout.plain_run(last).collect()
    };
    let ends = if is_on_line { &ahead[..] } else { std::slice::from_ref(&last) };

    let reach = context.rules.routes.level_crossings.value.0;
    let behind = if layout.nodes[end].signal().is_some() && class != Class::Shunt {
        steps_beyond(context, last, |_, length| length <= reach)
    } else {
        Vec::new()
    };
    let nodes_behind = behind.iter().map(|&step| layout.tail(step).node);
    let crossings = nodes_behind.filter(|&node| matches!(layout.nodes[node].kind, NodeKind::LevelCrossing));

    let mut approach = Vec::new();
    for step in layout.plain_run(layout.nodes[layout.tail(way.steps[0]).node].ports[0]) {
        approach.push(step);
        let port = layout.head(step);
        if port.index == 1 && layout.nodes[port.node].signal().is_some_and(|signal| signal.kind.is_main()) {
            break;
        }
    }
    let ports_ahead = ahead.iter().map(|&step| layout.head(step));
    let approached = ports_ahead.filter(|port| port.index == 1 && layout.nodes[port.node].signal().is_some());
    LineLocking {
        approached: approached.map(|port| port.node).collect(),
        toward: layout.by_name(
            ends.iter().filter(|&&step| class != Class::Shunt && is_line_end(step)).map(|&step| layout.head(step).node),
        ),
        crossings_behind: layout.by_name(crossings),
        approach: layout.sections_of(&approach),
    }
}

/// The steps after `last`, over every leg. `goes_on` sees each step and the length up to its head.
fn steps_beyond(context: &Context, last: Step, goes_on: impl Fn(Step, f64) -> bool) -> Vec<Step> {
    let layout = context.layout;
    let (mut seen, mut steps) = (HashSet::default(), Vec::new());
    let mut pending = vec![(last, 0.0)];
    while let Some((step, length)) = pending.pop() {
        for next in
            layout.onward(step).map(|onward| onward.step).filter(|&next| goes_on(step, length) && seen.insert(next))
        {
            steps.push(next);
            pending.push((next, length + layout.edges[next.edge].length));
        }
    }
    steps
}
