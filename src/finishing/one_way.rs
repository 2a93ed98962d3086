//! Applies the project's `[[one_way]]` entries to a layout.

use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::words::nearest;
use crate::layout::{Layout, NodeId, WayCount};
use crate::project::Project;
use crate::project::decisions::OneWay;

/// An entry that does not fit is an error, since routes would otherwise run against the line.
pub fn apply(project: &Project, layout: &mut Layout, findings: &mut Vec<Finding>) {
    for entry in &project.one_way {
        if let Err((fault, hint)) = mark(&entry.what, layout) {
            let OneWay { from, to } = &entry.what;
            let message = format!("the line from {} to {} cannot be made one-way: {fault}", from.0, to.0);
            findings.push(Finding::error(Code::OneWayUnclear, message, hint).on_line(&entry.file, entry.line));
        }
    }
}

/// The error is the fault with its remedy.
fn mark(entry: &OneWay, layout: &mut Layout) -> Result<(), (String, String)> {
    let (starts, ends) = (named(layout, &entry.from.0)?, named(layout, &entry.to.0)?);
    let pairs = starts.iter().flat_map(|&from| ends.iter().map(move |&to| (from, to)));
    let ways: Vec<_> =
        pairs.map(|(from, to)| layout.only_way(from, to)).filter(|way| *way != Err(WayCount::None)).collect();
    let (fault, hint) = match &ways[..] {
        [Ok(steps)] if layout.make_one_way(steps) => return Ok(()),
        [Ok(_)] => (
            "some of it is one-way in the other direction",
            "exchange `from` and `to`, or correct the other entry or the TRAFFIC in the drawing",
        ),
        [] => (
            "no track leads from the one to the other",
            "name two elements on one line, such as a signal and the end of its track",
        ),
        _ => (
            "more than one way leads from the one to the other",
            "name two elements that are nearer to each other, and write an entry for each part of the line",
        ),
    };
    Err((fault.to_owned(), hint.to_owned()))
}

fn named(layout: &Layout, name: &str) -> Result<Vec<NodeId>, (String, String)> {
    let machines = layout.points.iter().map(|points| (points.node, points.name.text.as_str()));
    let all: Vec<(NodeId, &str)> = layout.nodes.ids().map(|node| (node, layout.name(node))).chain(machines).collect();
    let mut nodes: Vec<NodeId> = all.iter().filter(|known| known.1 == name).map(|known| known.0).collect();
    nodes.sort_unstable();
    nodes.dedup();
    if nodes.is_empty() {
        let hint = nearest(name, all.iter().map(|known| known.1))
            .map_or_else(|| "name a signal, points or a track end".to_owned(), |near| format!("did you mean {near}?"));
        return Err((format!("the layout has no {name}"), hint));
    }
    Ok(nodes)
}
