//! Applies the designer's decisions on which leg of points is normal, and couples the points that move together.

use std::collections::HashMap;

use crate::common::finding::Finding;
use crate::common::ids::Id;
use crate::common::spatial::groups;
use crate::common::words::nearest;
use crate::layout::{Layout, LieSource, PointsId};
use crate::project::decisions::{Decided, LieDecision};

pub fn by_name(layout: &Layout) -> HashMap<String, PointsId> {
    layout
        .points
        .entries()
        .filter(|(_, points)| !points.name.is_missing())
        .map(|(id, points)| (points.name.text.clone(), id))
        .collect()
}

pub fn suggestion(layout: &Layout, typed: &str, otherwise: &str) -> String {
    let known = layout.points.iter().map(|points| points.name.text.as_str());
    nearest(typed, known)
        .map_or_else(|| otherwise.to_owned(), |name| format!("did you mean {name}? If not, {otherwise}"))
}

/// Applies the decisions on points that have a name by now, and returns the others.
pub fn decide<'d>(
    layout: &mut Layout,
    decisions: Vec<&'d Decided<LieDecision>>,
    findings: &mut Vec<Finding>,
) -> Vec<&'d Decided<LieDecision>> {
    let names = by_name(layout);
    let (known, unknown): (Vec<_>, Vec<_>) =
        decisions.into_iter().partition(|decision| names.contains_key(&decision.what.points));
    for decision in known {
        let id = names[&decision.what.points];
        let points = &layout.points[id];
        if let Some(side) = decision.what.normal {
            layout.set_normal(id, side);
            layout.points[id].lie_source = LieSource::Overridden;
        } else if decision.what.confirmed == Some(points.normal) && points.lie_source != LieSource::Guessed {
            layout.points[id].lie_source = LieSource::Confirmed;
        } else {
            let now = if points.lie_source == LieSource::Guessed {
                "neither is the straighter".to_owned()
            } else {
                format!("it is now the {} one", points.normal)
            };
            let message = format!("the normal leg of points {} was confirmed, but {now}", points.name);
            findings.push(
                decision
                    .stale(message, "check the drawing, then confirm the new leg or override it with `normal`")
                    .at(layout.nodes[points.node].at),
            );
        }
    }
    unknown
}

pub fn report_unknown(layout: &Layout, decisions: &[&Decided<LieDecision>], findings: &mut Vec<Finding>) {
    for decision in decisions {
        let name = &decision.what.points;
        findings.push(decision.stale(
            format!("the project decides the lie of points {name}, which the layout does not have"),
            suggestion(layout, name, "remove the decision"),
        ));
    }
}

/// Couples all the machines that `links` join, given by their indices.
pub fn couple_linked(layout: &mut Layout, links: Vec<(usize, usize)>) {
    for group in groups(layout.points.len(), links) {
        for &member in &group {
            layout.points[PointsId::new(member)].coupled =
                group.iter().filter(|&&other| other != member).map(|&other| PointsId::new(other)).collect();
        }
    }
}
