//! Judges the level crossings that a written table lists for a route. They must include those on the route, in its
//! overlaps and, where the pack asks for it, close behind its end signal.

use std::collections::BTreeSet;

use super::cells::{Family, JudgedList, RequiredItem, Surplus};
use super::{Judge, WrittenRoute};
use crate::layout::NodeId;
use crate::project::columns::Field;
use crate::review::written::{Item, RouteEntry};

const FIELDS: &[Field] = &[Field::LevelCrossings];

impl Judge<'_> {
    /// The crossings of the overlaps belong in the row of the route, unless the overlaps have rows that give them.
    pub(super) fn judge_level_crossings(
        &self,
        route: &WrittenRoute,
        entry: &RouteEntry,
        index: Option<usize>,
        owner: &str,
    ) {
        let Some(listed) = self.listed_items(entry, FIELDS) else { return };
        let (layout, expected) = (self.layout, &route.expected);
        let named = |nodes: &[NodeId]| nodes.iter().map(|&node| layout.name(node)).collect::<Vec<_>>();
        let overlaps = index.map_or(&expected.overlaps[..], |index| &expected.overlaps[index..=index]);
        let in_overlaps: Vec<&str> = overlaps.iter().flat_map(|overlap| named(&overlap.way.level_crossings)).collect();
        let has_overlap_rows =
            route.entries.iter().any(|(other, _)| other.is_overlap && other.cell(Field::LevelCrossings).is_some());
        let mut required: BTreeSet<&str> =
            in_overlaps.iter().copied().filter(|_| entry.is_overlap || !has_overlap_rows).collect();
        if !entry.is_overlap {
            required.extend(named(&expected.way.level_crossings));
            required.extend(named(&self.expectations.crossings_behind(&expected.way, expected.class)));
        }
        let required: Vec<RequiredItem> =
            required.into_iter().map(|name| RequiredItem { name, lie: None, fields: FIELDS }).collect();
        let list = JudgedList { entry, owner, family: Family::Crossing, noun: "level crossing" };
        let judge_surplus =
            |item: &Item| if in_overlaps.contains(&item.name.as_str()) { Surplus::Allowed } else { Surplus::Needless };
        self.compare(&list, &listed, &required, &[&self.names.level_crossings], judge_surplus);
    }
}
