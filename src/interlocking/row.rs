//! Prepares one route of the table for the logic. It cuts the route into the parts that are released one after another,
//! and notes with which part each lock ends.

use super::cells::{CellId, Cells};
use super::wire::Mover;
use crate::layout::{Layout, NodeId, NodeKind, SectionId, Step};
use crate::rules::settings::Class;
use crate::table::Route;
use crate::table::alternatives::Alternative;
use crate::table::conflicts::{Claim, way_claims};
use crate::table::flank::{Flank, Protector};
use crate::table::release::{claims_in_order, release_order};
use crate::table::way::Way;

pub struct ReleasePart {
    /// The first section of the part.
    pub section: SectionId,
    /// All sections of the part. Only the last part can have several.
    pub sections: Vec<SectionId>,
}

/// A signal that the route clears, and the first part beyond it.
pub struct Stage {
    pub signal: NodeId,
    pub part: usize,
}

#[derive(Clone, Copy)]
pub struct Lock {
    pub claim: Claim,
    /// The lock ends with the release of this part. An overlap is one part.
    pub part: usize,
    pub is_flank: bool,
}

pub struct RouteLocking {
    /// A route has at least one part and one stage.
    pub parts: Vec<ReleasePart>,
    pub stages: Vec<Stage>,
    /// The cells that it enters, each with its part.
    pub cells: Vec<(CellId, usize)>,
    /// Whether the last part has no points, so that a train in it needs nothing locked.
    pub ends_plain: bool,
    pub locks: Vec<Lock>,
    pub overlaps: Vec<Vec<Lock>>,
    /// The steps that it has to itself, each with its part.
    pub steps: Vec<(Step, usize)>,
    /// The flank demands that have alternatives, by their places in the interlocking's list, each with its part.
    pub alternatives: Vec<(usize, usize)>,
    pub overlap_alternatives: Vec<Vec<usize>>,
}

impl Lock {
    pub fn mover(&self) -> Option<(Mover, bool)> {
        Mover::of_claim(self.claim)
    }
}

fn lock(layout: &Layout, way: &Way, flank: &Flank, claim: Claim, part: usize) -> Lock {
    let is_flank = match claim {
        Claim::Lie(points, _) => way.settings.iter().all(|setting| layout.state_of(setting.points) != points),
        Claim::Derailer { on, .. } => on,
        Claim::Holds(signal) => flank.elements.contains(&Protector::Signal(signal)),
        _ => matches!(claim, Claim::KeepsClear(_) | Claim::Bars(_)),
    };
    Lock { claim, part, is_flank }
}

impl RouteLocking {
    /// `index_of` gives the index of an alternative in the interlocking's list.
    pub fn new(layout: &Layout, cells: &Cells, route: &Route, mut index_of: impl FnMut(&Alternative) -> usize) -> Self {
        let way = &route.way;
        let last_track = way.steps.iter().rposition(|step| layout.edges[step.edge].is_track()).unwrap_or(0);
        let entered: Vec<CellId> = way.steps[..=last_track].iter().filter_map(|&step| cells.entered_by(step)).collect();
        let order = release_order(layout, route);
        // The train waits for a signal that stands short of its joint in the route's first section.
        let waits_in =
            entered.first().filter(|&&first| cells.all[first].signal == Some(route.start)).and_then(|&first| {
                Some(order[0].section).filter(|&section| section != cells.all[first].section && order.len() > 1)
            });
        let berth =
            entered.iter().rposition(|&cell| cells.begins_berth(cell)).map_or(&[][..], |first| &entered[first..]);
        let berth: Vec<SectionId> =
            berth.iter().filter(|&&cell| cells.plain(cell).is_some()).map(|&cell| cells.all[cell].section).collect();

        // Each section is a part, but the plain sections at the route's end form one part together.
        let (mut parts, mut part_of): (Vec<ReleasePart>, Vec<usize>) = Default::default();
        for section in order.iter().map(|release| release.section) {
            let is_listed = way.sections.contains(&section) && Some(section) != waits_in;
            match parts.last_mut().filter(|last| berth.contains(&last.section) && berth.contains(&section)) {
                Some(last) => last.sections.extend(is_listed.then_some(section)),
                None => parts.extend(is_listed.then(|| ReleasePart { section, sections: vec![section] })),
            }
            part_of.push(parts.len() - usize::from(parts.last().is_some_and(|last| last.sections.contains(&section))));
        }
        if parts.is_empty() {
            parts.push(ReleasePart { section: order[0].section, sections: Vec::new() });
        }
        part_of.iter_mut().for_each(|part| *part = (*part).min(parts.len() - 1));
        let part = |cell: CellId| {
            order.iter().position(|release| release.section == cells.all[cell].section).map_or(0, |turn| part_of[turn])
        };
        let passed: Vec<NodeId> =
            way.steps[..way.steps.len() - 1].iter().filter_map(|&step| cells.stop_at(layout, step)).collect();
        let later = entered.iter().filter_map(|&cell| {
            Some(Stage { signal: cells.all[cell].signal.filter(|signal| passed.contains(signal))?, part: part(cell) })
        });
        let claims = claims_in_order(layout, route, &order)
            .into_iter()
            .filter(|(claim, _)| waits_in.is_none_or(|section| *claim != Claim::Runs(section)));
        let locks: Vec<Lock> =
            claims.map(|(claim, turn)| lock(layout, way, &route.flank, claim, part_of[turn])).collect();
        let overlaps = route.overlaps.iter().map(|overlap| {
            let claims = way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked).into_iter();
            let is_beyond = |claim: &Claim| !matches!(claim, Claim::Runs(section) if parts[parts.len() - 1].sections.contains(section));
            claims.filter(is_beyond).map(|claim| lock(layout, &overlap.way, &overlap.flank, claim, 0)).collect()
        });
        let is_obstacle =
            |node: &NodeId| matches!(layout.nodes[*node].kind, NodeKind::Junction(_) | NodeKind::Derailer);
        let obstacles = way.steps.iter().map(|&step| layout.tail(step).node).filter(is_obstacle);
        let part_with = |section: SectionId| parts.iter().position(|part| part.sections.contains(&section));
        let is_shared = |part: usize| route.class == Class::CallOn && part == parts.len() - 1;
        let steps = way.steps[way.before_joint..].iter().filter(|step| layout.edges[step.edge].is_track());
        let steps = steps.filter_map(|&step| {
            Some((step, part_with(layout.edges[step.edge].section).filter(|&part| !is_shared(part))?))
        });
        let alternatives = route.flank.listed_alternatives().map(|(junction, alternative)| {
            (index_of(alternative), part_with(layout.section_at(*junction)).unwrap_or(parts.len() - 1))
        });
        Self {
            steps: steps.collect(),
            alternatives: alternatives.collect(),
            overlap_alternatives: route
                .overlaps
                .iter()
                .map(|overlap| {
                    overlap.flank.listed_alternatives().map(|(_, alternative)| index_of(alternative)).collect()
                })
                .collect(),
            stages: [Stage { signal: route.start, part: 0 }].into_iter().chain(later).collect(),
            cells: entered.iter().map(|&cell| (cell, part(cell))).collect(),
            ends_plain: obstacles
                .map(|node| layout.section_at(node))
                .all(|section| section != parts[parts.len() - 1].section),
            overlaps: overlaps.collect(),
            parts,
            locks,
        }
    }

    /// Returns the index of the last part.
    pub fn last(&self) -> usize {
        self.parts.len() - 1
    }

    pub fn part_with(&self, section: SectionId) -> Option<usize> {
        self.parts.iter().position(|part| part.sections.contains(&section))
    }

    /// The stage whose signal lets a train into `part`.
    pub fn stage_of(&self, part: usize) -> usize {
        self.stages.iter().rposition(|stage| stage.part <= part).unwrap_or(0)
    }

    pub fn overlap_choices(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        (0..self.overlaps.len()).map(Some).chain(self.overlaps.is_empty().then_some(None))
    }
}
