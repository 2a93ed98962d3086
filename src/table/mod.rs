//! The control table of a layout under a rule pack. Knows nothing of files, or of any one country.

pub mod aspects;
pub mod both_ways;
mod checks;
pub mod conflicts;
mod decisions;
pub mod flank;
pub mod fouling;
pub mod line;
pub mod overlap;
pub mod reasons;
pub mod release;
pub mod roles;
pub mod routes;
mod search;
mod sequences;
mod variants;
pub mod way;

use rayon::prelude::*;

use self::aspects::AspectPair;
use self::conflicts::{Ground, Grounds};
use self::decisions::Waivers;
use self::flank::{Flank, Search};
use self::fouling::Clearances;
use self::line::Line;
use self::way::Way;
use crate::finding::Finding;
use crate::ids::{List, id};
use crate::layout::{Kmh, Layout, Metres, NodeId, NodeKind, PointsId, Setting, SignalKind};
use crate::project::Project;
use crate::rules::settings::{Class, Settings, Trace};
use crate::sets::HashMap;

id!(RouteId);

#[derive(Debug, Clone, Default)]
pub struct Table {
    /// Train routes and then shunt routes, by start, end and variant.
    pub routes: List<RouteId, Route>,
    pub suppressed: Vec<Route>,
    pub left_out: Vec<LeftOut>,
    pub sequences: Vec<Sequence>,
    /// Each road of each set of points with its flank protection, as if no route had a say.
    pub roads: Vec<(Way, Flank)>,
    /// The kind of each signal, derived where the drawing says only `main`.
    pub roles: HashMap<NodeId, SignalKind>,
    pub findings: Vec<Finding>,
}

#[derive(Debug, Clone)]
pub struct Route {
    pub id: String,
    pub start: NodeId,
    pub end: NodeId,
    pub class: Class,
    pub variant: usize,
    pub way: Way,
    pub flank: Flank,
    pub line: Line,
    /// The preferred one first.
    pub overlaps: Vec<Overlap>,
    pub aspects: Vec<AspectPair>,
    /// Whichever overlaps are chosen; in the order of the routes.
    pub conflicts: Vec<Conflict>,
    /// The overlaps of further routes that exclude this route.
    pub conflicting_overlaps: Vec<OverlapId>,
    /// The designer asked for it; the pack alone would not give it.
    pub added: bool,
    /// By the designer's decision.
    pub preferred: bool,
    /// What the designer gave as the reason for a decision.
    pub reason: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Overlap {
    /// It has no steps where no length is required.
    pub way: Way,
    /// `None` where the designer gives a length that ends between two elements.
    pub end: Option<NodeId>,
    pub required: Metres,
    pub short: bool,
    /// The speed that it allows toward the signal at stop, where that is lower than the route's.
    pub speed: Option<Kmh>,
    /// The steepest fall before and in it, per mille.
    pub fall: f64,
    /// Its trailing points, where the pack leaves those free.
    pub unlocked: Vec<PointsId>,
    /// Its facing points that may be thrown while the route stays set.
    pub swinging: Vec<PointsId>,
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
    pub grounds: Grounds,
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
    pub is_shunt: bool,
    pub count: u128,
}

/// What every search of one table needs.
pub struct Context<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub project: &'a Project,
    pub roles: HashMap<NodeId, SignalKind>,
    pub clearances: Clearances,
    pub seeks_flank: bool,
}

impl<'a> Context<'a> {
    pub fn new(layout: &'a Layout, rules: &'a Settings, project: &'a Project) -> Self {
        let (roles, clearances) = (roles::roles(layout), Clearances::new(layout, rules));
        Self { layout, rules, project, roles, clearances, seeks_flank: true }
    }
}

impl Route {
    pub fn is_shunt(&self) -> bool {
        self.class == Class::Shunt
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
            .map(|found| self.conflicts[found].grounds.first())
    }
}

impl Table {
    pub fn new(layout: &Layout, rules: &Settings, project: &Project) -> Self {
        Self::build(layout, rules, project, true)
    }

    /// Only to learn what flank protection costs in traffic. It is no table to sign.
    pub fn without_flank(layout: &Layout, rules: &Settings, project: &Project) -> Self {
        Self::build(layout, rules, project, false)
    }

    fn build(layout: &Layout, rules: &Settings, project: &Project, seeks_flank: bool) -> Self {
        let context = Context { seeks_flank, ..Context::new(layout, rules, project) };
        let mut table = Self::default();
        let mut found = routes::find(&context, &mut table.left_out, &mut table.findings);
        overlap::add_overlaps(&context, &mut found, &mut table.findings);
        let (routes, suppressed) = decisions::decide_routes(layout, found, &project.routes, &mut table.findings);
        (table.routes, table.suppressed) = (routes.into_iter().collect(), suppressed);
        let waivers = Waivers::new(layout, &project.waivers);
        table.routes.par_iter_mut().for_each(|route| {
            overlap::mark_swinging(&context, route);
            protect(&context, route, &[], &waivers);
        });
        conflicts::add_conflicts(layout, rules, &mut table.routes);
        if rules.flank.substitute_between_routes.value && both_ways::substitute(&context, &mut table.routes, &waivers) {
            conflicts::add_conflicts(layout, rules, &mut table.routes);
        }
        waivers.report_unused(&mut table.findings);
        table.roads = protect_roads(&context, &waivers);
        aspects::add_aspects(layout, rules, &mut table.routes);
        table.sequences = sequences::sequences(layout, &table.routes, &context.roles, &mut table.findings);
        table.roles = context.roles;
        table.findings.extend(checks::check(layout, &table));
        table
    }

    /// The rules of the pack that had a bearing on this table.
    pub fn rules_used<'a>(&self, layout: &Layout, rules: &'a Settings) -> Vec<&'a Trace> {
        let parts = || self.routes.iter().flat_map(Route::parts);
        let overlaps = || self.routes.iter().flat_map(|route| &route.overlaps);
        let has_class = |class| self.routes.iter().any(|route| route.class == class);
        let has_node = |test: fn(&NodeKind) -> bool| layout.nodes.iter().any(|node| test(&node.kind));
        let used = |trace: &&Trace| match trace.key {
            "routes.diverging_speed" => self.routes.iter().any(|route| route.way.speed_assumed),
            "routes.over_derailers" => has_node(|kind| matches!(kind, NodeKind::Derailer)),
            "routes.level_crossings" => has_node(|kind| matches!(kind, NodeKind::LevelCrossing)),
            "routes.through_intermediate" => {
                layout.signals().any(|(_, signal)| signal.kind == SignalKind::Intermediate)
            }
            "routes.shunt_signals" => parts().any(|(way, _)| !way.shunt_signals.is_empty()),
            "routes.classes" => self.routes.iter().any(|route| route.class != Class::Main),
            "routes.approach_locking" => rules.routes.approach_locking.value.0 > 0.0,
            "routes.clearance" => layout.true_scale.is_some() || parts().any(|(_, flank)| !flank.fouling.is_empty()),
            "shunt.approach_locking" => has_class(Class::Shunt) && rules.shunt.approach_locking.value.0 > 0.0,
            key if key.starts_with("shunt.") => has_class(Class::Shunt),
            key if key.starts_with("overlap.") && overlaps().next().is_none() => false,
            "overlap.length" => self
                .routes
                .iter()
                .any(|route| layout.nodes[route.end].signal().is_some_and(|signal| signal.overlap.is_none())),
            "overlap.by_speed" | "overlap.speed_of" | "overlap.lowers_speed" => {
                !rules.overlap.by_speed.value.is_empty()
            }
            "overlap.per_falling_mille" | "overlap.longest" => rules.overlap.per_falling_mille.value.0 > 0.0,
            "overlap.restricted" => has_class(Class::Warning),
            "overlap.lock_trailing" => !rules.overlap.lock_trailing.value,
            "overlap.swinging" => rules.overlap.swinging.value,
            "flank.both_ways" => parts().any(|(_, flank)| flank.covers.iter().any(|cover| !cover.both_ways.is_empty())),
            "flank.substitute_between_routes" => rules.flank.substitute_between_routes.value,
            "aspects.count" => rules.aspects.sequence.value.iter().any(|row| row.count.is_some()),
            "aspects.speed_signs" | "aspects.announcing" => !rules.aspects.speed_signs.value.is_empty(),
            "aspects.open_line" => {
                self.routes.iter().any(|route| layout.nodes[route.end].end() == Some(crate::layout::EndKind::OpenLine))
            }
            key => !key.starts_with("timing.") && !key.starts_with("interlocking."),
        };
        rules.traces().into_iter().filter(used).collect()
    }
}

/// The route's flank protection suits all its overlaps; each overlap's then fits in with it.
/// `yielded` are lies that other routes get.
fn protect(context: &Context, route: &mut Route, yielded: &[Setting], waivers: &Waivers) {
    let mut search = Search::new(context, vec![&route.way]);
    if !context.seeks_flank || (route.is_shunt() && !context.rules.shunt.flank.value) {
        route.flank = search.without_protection();
        for overlap in &mut route.overlaps {
            overlap.flank = Search::new(context, vec![&route.way, &overlap.way]).without_protection();
        }
        return;
    }
    route.overlaps.iter().for_each(|overlap| search.respect(&overlap.way));
    yielded.iter().for_each(|&setting| search.fix(setting));
    route.flank = search.run(|way, passage| waivers.reason(Some(route), way, passage));
    for index in 0..route.overlaps.len() {
        let mut search = Search::new(context, vec![&route.way, &route.overlaps[index].way]);
        route.flank.settings().chain(yielded.iter().copied()).for_each(|setting| search.fix(setting));
        route.overlaps[index].flank = search.run(|way, passage| waivers.reason(Some(route), way, passage));
    }
}

fn protect_roads(context: &Context, waivers: &Waivers) -> Vec<(Way, Flank)> {
    let layout = context.layout;
    let nodes = layout.by_name(layout.nodes.ids()).into_iter().map(|node| &layout.nodes[node]);
    let roads = nodes.flat_map(|node| {
        node.junction()
            .into_iter()
            .flat_map(|junction| &junction.roads)
            .map(move |road| road.ports.map(|port| node.ports[port]))
    });
    let protected = |[from, to]: [crate::layout::Step; 2]| {
        let way = Way::new(layout, context.rules, vec![from.reversed(), to]);
        let flank = Search::new(context, vec![&way]).run(|way, passage| waivers.reason(None, way, passage));
        (way, flank)
    };
    roads.map(protected).collect()
}
