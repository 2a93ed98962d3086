//! Decides whether a main signal is an entry, exit, intermediate or block signal, where the plan does not say. The role
//! follows from the track around the signal.

use crate::common::sets::{HashMap, HashSet};
use crate::layout::{EndKind, Layout, NodeId, SignalKind, Step};

/// The kind of every signal, with `main` replaced by what the track around it implies.
pub fn roles(layout: &Layout) -> HashMap<NodeId, SignalKind> {
    layout
        .signals()
        .map(|(id, signal)| (id, if signal.kind == SignalKind::Main { derive_role(layout, id) } else { signal.kind }))
        .collect()
}

fn is_main_ahead(layout: &Layout, step: Step) -> bool {
    layout.facing_signal(step).is_some_and(|signal| signal.kind.is_main())
}

/// Whether the plain track from `step` on runs out onto the open line, or up to another station's entry.
fn leads_to_line(layout: &Layout, step: Step) -> bool {
    layout.plain_run(step).any(|step| {
        layout.nodes[layout.head(step).node].end() == Some(EndKind::OpenLine)
            || layout
                .facing_signal(step)
                .is_some_and(|signal| matches!(signal.kind, SignalKind::Entry | SignalKind::Block))
    })
}

fn derive_role(layout: &Layout, signal: NodeId) -> SignalKind {
    let [behind, ahead] = [0, 1].map(|port| layout.nodes[signal].ports[port]);
    let first_met = layout
        .plain_run(ahead)
        .find(|&step| is_main_ahead(layout, step) || layout.nodes[layout.head(step).node].has_points());
    let guards_points = first_met.is_some_and(|step| !is_main_ahead(layout, step));
    let from_line =
        layout.plain_run(behind).any(|step| layout.nodes[layout.head(step).node].end() == Some(EndKind::OpenLine));
    match (from_line, guards_points) {
        (true, true) => SignalKind::Entry,
        (true, false) => SignalKind::Block,
        (false, false) if leads_to_line(layout, ahead) => SignalKind::Block,
        (false, true) if reaches_line(layout, ahead) => SignalKind::Exit,
        _ => SignalKind::Intermediate,
    }
}

/// Whether any way from `first` comes to the line before it comes to a main signal.
fn reaches_line(layout: &Layout, first: Step) -> bool {
    let mut seen = HashSet::default();
    let mut pending = vec![first];
    while let Some(step) = pending.pop() {
        if leads_to_line(layout, step) {
            return true;
        }
        if seen.insert(step) && !is_main_ahead(layout, step) {
            pending.extend(layout.onward(step).map(|onward| onward.step));
        }
    }
    false
}
