//! The order in which a train frees its route.

use super::Route;
use super::flank::Protector;
use crate::layout::{Layout, NodeId, PointsId, SectionId};

/// What is freed when the train has cleared one section.
pub struct Release {
    pub section: SectionId,
    pub points: Vec<PointsId>,
    pub flank: Vec<Protector>,
}

pub fn release_order(layout: &Layout, route: &Route) -> Vec<Release> {
    // A section that the route enters twice is freed when the train has left it for good.
    let mut backward = route.way.steps.clone();
    backward.reverse();
    let mut order: Vec<Release> = layout
        .sections_of(&backward)
        .into_iter()
        .rev()
        .map(|section| Release { section, points: Vec::new(), flank: Vec::new() })
        .collect();
    let sections: Vec<SectionId> = order.iter().map(|release| release.section).collect();
    let turn = |junction: NodeId| {
        sections.iter().position(|&section| section == layout.section_at(junction)).unwrap_or(sections.len() - 1)
    };
    for setting in &route.way.settings {
        // Points of the route may also protect the flank of points further on.
        let junctions =
            route.flank.protected_by(Protector::Points(*setting)).chain([layout.points[setting.points].node]);
        order[junctions.map(turn).max().unwrap_or(0)].points.push(setting.points);
    }
    for &element in &route.flank.elements {
        order[route.flank.protected_by(element).map(turn).max().unwrap_or(0)].flank.push(element);
    }
    order
}
