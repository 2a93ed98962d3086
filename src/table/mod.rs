//! The control table of a layout under a rule pack. Knows nothing of files, or of any one country.

mod aspects;
mod checks;
pub mod conflicts;
mod decisions;
pub mod flank;
mod overlap;
pub mod release;
mod roles;
mod search;
mod sequences;
mod variants;
pub mod way;

use std::collections::{HashMap, HashSet};

use self::conflicts::Ground;
use self::decisions::Waivers;
use self::flank::{Flank, Search};
use self::way::Way;
use crate::finding::Finding;
use crate::ids::{List, id};
use crate::layout::{Layout, Metres, NodeId, SignalKind};
use crate::project::Project;
use crate::rules::settings::{Settings, Trace};

id!(RouteId);

#[derive(Debug, Clone, Default)]
pub struct Table {
    /// By start, end and variant.
    pub routes: List<RouteId, Route>,
    pub suppressed: Vec<Route>,
    pub left_out: Vec<LeftOut>,
    pub sequences: Vec<Sequence>,
    /// The kind of each signal, derived where the drawing says only `main`.
    pub roles: HashMap<NodeId, SignalKind>,
    pub findings: Vec<Finding>,
}

#[derive(Debug, Clone)]
pub struct Route {
    pub id: String,
    pub start: NodeId,
    pub end: NodeId,
    pub variant: usize,
    pub way: Way,
    pub flank: Flank,
    /// The preferred one first.
    pub overlaps: Vec<Overlap>,
    pub aspects: Vec<AspectPair>,
    /// Whichever overlaps are chosen; in the order of the routes.
    pub conflicts: Vec<Conflict>,
    /// The overlaps of further routes that exclude this route.
    pub conflicting_overlaps: Vec<OverlapId>,
    /// By the designer's decision.
    pub preferred: bool,
    /// What the designer gave as the reason for a decision.
    pub reason: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Overlap {
    /// It has no steps where no length is required.
    pub way: Way,
    pub end: NodeId,
    pub required: Metres,
    pub short: bool,
    pub flank: Flank,
    /// Beyond those of its route.
    pub conflicts: Vec<Conflict>,
    /// Overlaps of routes that can be set with another of their overlaps.
    pub conflicting_overlaps: Vec<OverlapId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OverlapId {
    pub route: RouteId,
    pub index: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Conflict {
    pub route: RouteId,
    pub ground: Ground,
}

/// Places in the pack's list of aspects.
#[derive(Debug, Clone, Copy)]
pub struct AspectPair {
    pub end: usize,
    pub start: usize,
}

#[derive(Debug, Clone)]
pub struct Sequence {
    pub routes: Vec<RouteId>,
    /// For each route but the last, its overlap along which the next one continues.
    pub overlaps: Vec<Option<usize>>,
}

#[derive(Debug, Clone, Copy)]
pub struct LeftOut {
    pub start: NodeId,
    pub end: NodeId,
    pub count: u128,
}

impl Overlap {
    fn new(way: Way, end: NodeId, required: Metres, short: bool) -> Self {
        Self {
            way,
            end,
            required,
            short,
            flank: Flank::default(),
            conflicts: Vec::new(),
            conflicting_overlaps: Vec::new(),
        }
    }
}

impl Route {
    fn new(id: String, start: NodeId, end: NodeId, way: Way) -> Self {
        Self {
            id,
            start,
            end,
            variant: 1,
            way,
            flank: Flank::default(),
            overlaps: Vec::new(),
            aspects: Vec::new(),
            conflicts: Vec::new(),
            conflicting_overlaps: Vec::new(),
            preferred: false,
            reason: None,
        }
    }

    /// The route itself, then each overlap.
    pub fn parts(&self) -> impl Iterator<Item = (&Way, &Flank)> {
        std::iter::once((&self.way, &self.flank))
            .chain(self.overlaps.iter().map(|overlap| (&overlap.way, &overlap.flank)))
    }

    pub fn conflict_with(&self, other: RouteId) -> Option<Ground> {
        self.conflicts
            .binary_search_by_key(&other, |conflict| conflict.route)
            .ok()
            .map(|found| self.conflicts[found].ground)
    }
}

impl Table {
    pub fn new(layout: &Layout, rules: &Settings, project: &Project) -> Self {
        let mut table = Self { roles: roles::roles(layout), ..Self::default() };
        let found = table.find_routes(layout, rules);
        let (mut routes, suppressed) = decisions::decide_routes(layout, found, &project.routes, &mut table.findings);
        let mut waivers = Waivers::new(layout, &project.waivers);
        routes.iter_mut().for_each(|route| protect(layout, rules, route, &mut waivers));
        waivers.report_unused(&mut table.findings);
        (table.routes, table.suppressed) = (routes.into_iter().collect(), suppressed);
        aspects::add_aspects(layout, &rules.aspects, &mut table.routes);
        conflicts::add_conflicts(layout, rules, &mut table.routes);
        table.sequences = sequences::sequences(layout, &table.routes, &table.roles, &mut table.findings);
        table.findings.extend(checks::check(layout, &table));
        table
    }

    /// A route's id comes from its ends and its rank among the ways between them, before any
    /// decision, so nothing that happens elsewhere can change it.
    fn find_routes(&mut self, layout: &Layout, rules: &Settings) -> Vec<Route> {
        let mut routes = Vec::new();
        let mut ids = HashSet::new();
        let too_many = |what: &str, signal: NodeId| {
            let message = format!("there are too many {what} from signal {} to list", layout.name(signal));
            Finding::error(
                "too-many-ways",
                message,
                "look for missing signals and joints beyond it, and check the drawing's scale",
            )
            .at(layout.nodes[signal].at)
        };
        for start in layout.by_name(layout.signals().filter(|(_, signal)| signal.kind.is_main()).map(|(id, _)| id)) {
            let Some(found) = search::ways_from(layout, rules, start) else {
                self.findings.push(too_many("ways", start));
                continue;
            };
            for search::Variants { end, ways, left_out } in found {
                self.left_out.extend((left_out > 0).then_some(LeftOut { start, end, count: left_out }));
                for (way, rank) in ways.into_iter().zip(1..) {
                    let mut id = format!("{}-{}", layout.name(start), layout.name(end));
                    if rank > 1 {
                        id = format!("{id}/{rank}");
                    }
                    // A signal and a track end may share a name, and names may hold dashes.
                    while !ids.insert(id.clone()) {
                        id.push('~');
                    }
                    let mut route = Route::new(id, start, end, way);
                    match overlap::overlaps(layout, rules, &route) {
                        Some(overlaps) => route.overlaps = overlaps,
                        None => self.findings.push(too_many("overlaps", end)),
                    }
                    routes.push(route);
                }
            }
        }
        routes
    }

    /// The rules of the pack that had a bearing on this table.
    pub fn rules_used<'a>(&self, layout: &Layout, rules: &'a Settings) -> Vec<&'a Trace> {
        let parts = || self.routes.iter().flat_map(Route::parts);
        let any_overlap = || self.routes.iter().any(|route| !route.overlaps.is_empty());
        let used = |trace: &&Trace| match trace.key {
            "routes.diverging_speed" => self.routes.iter().any(|route| route.way.speed_assumed),
            "routes.over_derailers" => {
                layout.nodes.iter().any(|node| matches!(node.kind, crate::layout::NodeKind::Derailer))
            }
            "overlap.length" => self
                .routes
                .iter()
                .any(|route| layout.nodes[route.end].signal().is_some_and(|signal| signal.overlap.is_none())),
            "flank.both_ways" => parts().any(|(_, flank)| flank.covers.iter().any(|cover| !cover.both_ways.is_empty())),
            "aspects.open_line" => {
                self.routes.iter().any(|route| layout.nodes[route.end].end() == Some(crate::layout::EndKind::OpenLine))
            }
            key => !key.starts_with("overlap.") || any_overlap(),
        };
        rules.traces().into_iter().filter(used).collect()
    }
}

/// The route's flank protection suits all its overlaps; each overlap's then fits in with it.
fn protect(layout: &Layout, rules: &Settings, route: &mut Route, waivers: &mut Waivers) {
    let mut search = Search::new(layout, rules, vec![&route.way]);
    route.overlaps.iter().for_each(|overlap| search.respect(&overlap.way));
    route.flank = search.run(|way, passage| waivers.reason(route, way, passage));
    for index in 0..route.overlaps.len() {
        let mut search = Search::new(layout, rules, vec![&route.way, &route.overlaps[index].way]);
        route.flank.settings().for_each(|setting| search.fix(setting));
        route.overlaps[index].flank = search.run(|way, passage| waivers.reason(route, way, passage));
    }
}
