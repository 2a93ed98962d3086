//! Works out the order in which a train releases its route. For each section, it says which points and flank protection
//! are freed once the train has cleared it.

use super::Route;
use super::conflicts::{Claim, route_claims};
use super::flank::Protector;
use crate::layout::{Layout, NodeId, PointsId, SectionId};

/// What is freed when the train has cleared one section.
pub struct Release {
    pub section: SectionId,
    pub points: Vec<PointsId>,
    pub flank: Vec<Protector>,
}

/// The sections of a route in the order in which the train frees them.
pub fn release_order(layout: &Layout, route: &Route) -> Vec<Release> {
    // A section that the route enters twice is freed when the train has left it for good.
    let mut backward = route.way.steps[route.way.before_joint..].to_vec();
    backward.reverse();
    let sections: Vec<SectionId> = layout.sections_of(&backward).into_iter().rev().collect();
    let mut order: Vec<Release> =
        sections.iter().map(|&section| Release { section, points: Vec::new(), flank: Vec::new() }).collect();
    let stage = |junction: NodeId| {
        sections.iter().position(|&section| section == layout.section_at(junction)).unwrap_or(sections.len() - 1)
    };
    for setting in &route.way.settings {
        // Points of the route may also protect the flank of points further on.
        let junctions =
            route.flank.protected_by(Protector::Points(*setting)).chain([layout.points[setting.points].node]);
        order[junctions.map(stage).max().unwrap_or(0)].points.push(setting.points);
    }
    for &element in &route.flank.elements {
        order[route.flank.protected_by(element).map(stage).max().unwrap_or(0)].flank.push(element);
    }
    order
}

/// Each claim of `route`, with the place in `order` of the section whose release ends it.
pub fn claims_in_order(layout: &Layout, route: &Route, order: &[Release]) -> Vec<(Claim, usize)> {
    let last = order.len().saturating_sub(1);
    let of_section = |section: SectionId| order.iter().position(|release| release.section == section);
    let of_node = |node: NodeId| {
        let around = layout.nodes[node].ports.iter().filter_map(|step| of_section(layout.edges[step.edge].section));
        around.max()
    };
    let of_flank = |wanted: &dyn Fn(Protector) -> bool| {
        order.iter().rposition(|release| release.flank.iter().copied().any(wanted))
    };
    let stage = |claim: Claim| match claim {
        Claim::Runs(section) => of_section(section),
        Claim::Travels(step) if route.way.steps[..route.way.before_joint].contains(&step) => Some(0),
        // The step from a signal to its joint has no length, and goes with the track after it.
        Claim::Travels(step) => {
            let onward =
                route.way.steps.iter().skip_while(|&&other| other != step).map(|other| &layout.edges[other.edge]);
            onward.into_iter().find(|edge| edge.is_track()).and_then(|edge| of_section(edge.section))
        }
        Claim::KeepsClear(section) => {
            let protections = route.flank.protections.iter().filter(|protection| protection.space.contains(&section));
            let fouling = route.flank.fouling.iter().filter(|foul| foul.section == section);
            let junctions = protections.map(|protection| protection.junction);
            junctions.chain(fouling.map(|foul| foul.junction)).filter_map(of_node).max()
        }
        Claim::Lie(state, _) => {
            let is_claimed = |points: PointsId| layout.state_of(points) == state;
            let in_route = order.iter().rposition(|release| release.points.iter().copied().any(is_claimed));
            in_route.max(of_flank(
                &|protector| matches!(protector, Protector::Points(setting) if is_claimed(setting.points)),
            ))
        }
        Claim::Derailer { node, .. } | Claim::Holds(node) | Claim::Clears(node) => {
            let protects =
                of_flank(&|protector| protector == Protector::Derailer(node) || protector == Protector::Signal(node));
            protects.max(of_node(node)).or((node == route.start).then_some(0))
        }
        Claim::EndsAt(_) | Claim::Approaches(_) | Claim::Bars(_) => None,
    };
    route_claims(layout, route).into_iter().map(|claim| (claim, stage(claim).unwrap_or(last))).collect()
}
