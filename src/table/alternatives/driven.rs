//! Finds the points that a route drives without proving them. A route that occupies their section would keep them from
//! moving. It therefore first throws them to the lie that parallel moves need of the points that are coupled with them.

use super::compatible::Compatible;
use crate::layout::{Lie, Setting};
use crate::table::Context;
use crate::table::flank::Flank;
use crate::table::way::Way;

/// The points that the route over `way` drives, each with its lie.
pub fn points(context: &Context, compatible: &Compatible, way: &Way, flank: &Flank) -> Vec<Setting> {
    let layout = context.layout;
    if !context.rules.flank.driven_points.value {
        return Vec::new();
    }
    let is_held = |points| {
        let mut settings = way.settings.iter().copied().chain(flank.settings());
        settings.any(|held| layout.state_of(held.points) == layout.state_of(points))
    };
    let candidates = layout.points_by_name().into_iter().filter(|&id| {
        let points = &layout.points[id];
        !points.coupled.is_empty()
            && !points.hand_worked
            && way.sections.contains(&layout.section_at(points.node))
            && !is_held(id)
    });
    let driven = candidates.filter_map(|points| {
        let is_wanted = |lie: Lie| {
            let mut settings = compatible.routes().flat_map(|route| &route.way.settings);
            settings.any(|setting| setting.lie == lie && layout.points[points].coupled.contains(&setting.points))
        };
        match [Lie::Normal, Lie::Reverse].map(is_wanted) {
            [true, false] => Some(Setting { points, lie: Lie::Normal }),
            [false, true] => Some(Setting { points, lie: Lie::Reverse }),
            _ => None,
        }
    });
    driven.collect()
}
