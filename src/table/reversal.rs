//! Finds where a shunt route may end behind a signal that faces the other way. The movement stops there in order to
//! reverse and go back past that signal.

use crate::layout::{EndKind, Layout, NodeId, NodeKind, SignalKind, Step};
use crate::rules::settings::{RouteEnd, Settings, SignalClass};

/// The signal behind which a shunt route ends, if `last` arrives at the joint where it does.
///
/// That is the first joint behind a shunt signal, with plain track between the two. There is no such end where an
/// ordinary one follows on plain track, since the route to that end serves for reversing too.
pub fn signal_behind(layout: &Layout, rules: &Settings, last: Step) -> Option<NodeId> {
    let kind = |step: Step| &layout.nodes[layout.head(step).node].kind;
    if !matches!(kind(last), NodeKind::Joint { .. }) || !rules.shunt.ends.value.contains(&RouteEnd::Reversal) {
        return None;
    }
    let ends_plain_track = |step: &Step| match kind(*step) {
        NodeKind::Signal(signal) => signal.kind != SignalKind::Distant,
        NodeKind::Joint { .. } | NodeKind::Junction(_) | NodeKind::Derailer | NodeKind::End(_) => true,
        _ => false,
    };
    let back: Vec<Step> = layout.plain_run(last.reversed()).collect();
    let reached = back.iter().position(ends_plain_track)?;
    let has_room = back[..=reached].iter().any(|step| layout.edges[step.edge].is_track());
    let can_go_back = layout.facing_signal(back[reached]).is_some_and(|signal| SignalClass::Shunt.includes(signal));
    let leaves_station = |step: Step| {
        layout.head(step).index == 1
            && matches!(kind(step), NodeKind::Signal(signal) if signal.kind == SignalKind::Entry)
    };
    let mut ahead = layout.plain_run(last).take_while(|&step| !leaves_station(step));
    let has_ordinary_end = ahead.any(|step| {
        layout.facing_signal(step).is_some_and(|signal| signal.kind != SignalKind::Distant)
            || matches!(kind(step), NodeKind::End(EndKind::Buffer | EndKind::Siding))
    });
    (has_room && can_go_back && !has_ordinary_end).then(|| layout.head(back[reached]).node)
}

/// The signal or track end that gives its name to a route with this last step.
pub fn named_end(layout: &Layout, rules: &Settings, last: Step) -> NodeId {
    signal_behind(layout, rules, last).unwrap_or(layout.head(last).node)
}
