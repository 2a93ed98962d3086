//! Judges the level crossings that a written table lists for a route. They must include those on the route, in its
//! overlaps and, where the pack asks for it, close behind its end signal.

use std::collections::BTreeSet;

use super::cells::{Due, JudgedList};
use super::{Judge, Listed};
use crate::layout::NodeId;
use crate::project::columns::Field;
use crate::review::written::{Item, RouteEntry};

const FIELDS: &[Field] = &[Field::LevelCrossings];

impl Judge<'_> {
    /// The crossings of the overlaps belong in the row of the route, unless the overlaps have rows that give them.
    pub(super) fn level_crossings(&self, route: &Listed, entry: &RouteEntry, index: Option<usize>, owner: &str) {
        let Some(said) = self.said(entry, FIELDS) else { return };
        let (layout, plan) = (self.site.layout, &route.plan);
        let named = |nodes: &[NodeId]| nodes.iter().map(|&node| layout.name(node)).collect::<Vec<_>>();
        let overlaps = index.map_or(&plan.overlaps[..], |index| &plan.overlaps[index..=index]);
        let beyond: Vec<&str> = overlaps.iter().flat_map(|overlap| named(&overlap.course.level_crossings)).collect();
        let stand_apart =
            route.entries.iter().any(|(other, _)| other.is_overlap && other.cell(Field::LevelCrossings).is_some());
        let mut due: BTreeSet<&str> = beyond.iter().copied().filter(|_| entry.is_overlap || !stand_apart).collect();
        if !entry.is_overlap {
            due.extend(named(&plan.course.level_crossings));
            due.extend(named(&self.site.crossings_behind(&plan.course, plan.class)));
        }
        let due: Vec<Due> = due.into_iter().map(|name| Due { name, lie: None, fields: FIELDS }).collect();
        let subject = JudgedList { entry, owner, family: "crossing", noun: "level crossing" };
        let excuse = |item: &Item| if beyond.contains(&item.name.as_str()) { Ok(()) } else { Err(None) };
        self.compare(&subject, &said, &due, &[&self.names.level_crossings], excuse);
    }
}
