//! Works out the control table of a layout under a rule pack.
//!
//! Routes come first. Overlaps, flank protection, aspects, conflicts and release follow from them, each in a file of
//! its own. Nothing here reads a file or knows any one country.

mod alongside;
pub mod alternatives;
pub mod aspects;
pub mod both_ways;
mod checks;
pub mod conflicts;
mod decisions;
pub mod flank;
mod flank_tree;
pub mod fouling;
pub mod line;
pub mod lost_moves;
pub mod overlap;
pub mod reasons;
pub mod release;
pub mod reversal;
pub mod roles;
pub mod routes;
mod search;
mod sequences;
mod variants;
pub mod way;

use std::sync::OnceLock;

use rayon::prelude::*;

use self::alternatives::Substitutes;
use self::aspects::AspectPair;
use self::conflicts::{Ground, Grounds};
use self::decisions::Waivers;
use self::flank::{Flank, FlankSearch, JunctionProtection, Protector};
use self::fouling::Clearances;
use self::line::LineLocking;
use self::way::Way;
use crate::common::finding::Finding;
use crate::common::ids::{List, id};
use crate::common::sets::HashMap;
use crate::layout::{Kmh, Layout, Metres, NodeId, NodeKind, PointsId, Setting, SignalKind, Step};
use crate::project::Project;
use crate::project::decisions::both_ways_decision;
use crate::rules::settings::{BothWays, Class, FlankPoints, Settings, SpaceExtent, Trace};

id!(RouteId);

/// The control table of one layout under one rule pack.
#[derive(Debug, Clone, Default)]
pub struct Table {
    /// Train routes and then shunt routes, by start, end and variant.
    pub routes: List<RouteId, Route>,
    /// The routes that the designer has suppressed.
    pub suppressed: Vec<Route>,
    pub left_out: Vec<LeftOut>,
    pub sequences: Vec<Sequence>,
    /// Each road of each junction, with the flank protection that it would have apart from any route.
    pub roads: Vec<(Way, Flank)>,
    pub substitutes: Substitutes,
    /// The steps that the flank protection of any route or overlap bars, in their order.
    pub barred: Vec<Step>,
    /// The pairs of train routes that conflict through flank protection alone.
    pub lost_moves: Vec<[RouteId; 2]>,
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
    /// Its number among the routes of its class between the same ends, counted from 1.
    pub variant: usize,
    pub way: Way,
    pub flank: Flank,
    pub line: LineLocking,
    /// The preferred overlap comes first.
    pub overlaps: Vec<Overlap>,
    pub aspects: Vec<AspectPair>,
    /// The routes that it conflicts with whichever overlaps are chosen, in the order of the routes.
    pub conflicts: Vec<Conflict>,
    /// The overlaps of further routes that exclude this route.
    pub conflicting_overlaps: Vec<OverlapId>,
    /// The designer asked for it; the pack alone would not give it.
    pub added: bool,
    /// The designer has made it the first variant.
    pub preferred: bool,
    /// What the designer gave as the reason for a decision.
    pub reason: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Overlap {
    /// The way has no steps where no length is required.
    pub way: Way,
    /// This is `None` where the designer gives a length that ends between two elements.
    pub end: Option<NodeId>,
    pub required: Metres,
    /// Whether it is shorter than required.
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
    /// The conflicts that it adds to those of its route.
    pub conflicts: Vec<Conflict>,
    /// The conflicting overlaps of routes that can still be set with another of their overlaps.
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

/// Routes that follow each other through the whole station.
#[derive(Debug, Clone)]
pub struct Sequence {
    pub routes: Vec<RouteId>,
    /// For each route but the last, its overlap along which the next one continues.
    pub overlaps: Vec<Option<usize>>,
}

/// The variants between two ends that are past the pack's limit, and so not in the table.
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
    /// This is false only for [`Table::without_flank`].
    pub seeks_flank: bool,
    /// For each step, the protection beyond what stands at its head, once that has been asked for.
    beyond: List<Step, OnceLock<Box<JunctionProtection>>>,
}

impl<'a> Context<'a> {
    pub fn new(layout: &'a Layout, rules: &'a Settings, project: &'a Project) -> Self {
        let (roles, clearances) = (roles::roles(layout), Clearances::new(layout, rules));
        let beyond = layout.steps().map(|_| OnceLock::new()).collect();
        Self { layout, rules, project, roles, clearances, seeks_flank: true, beyond }
    }

    fn beyond(&self, step: Step) -> &JunctionProtection {
        self.beyond[step].get_or_init(|| Box::new(FlankSearch::beyond(self, step)))
    }

    /// What a route does while another holds this protector the other way.
    fn both_ways(&self, protector: Protector) -> BothWays {
        let lie = if let Protector::Points(setting) = protector { Some(setting) } else { None };
        let decision = lie.and_then(|lie| both_ways_decision(&self.project.both_ways, self.layout, lie));
        let of_pack = match (self.rules.flank.between_routes.value, self.rules.flank.points.value) {
            // Such a pack makes no search, so it has nothing to stand in.
            (BothWays::Substitute | BothWays::FixedSubstitute, FlankPoints::Scissors) => BothWays::Waive,
            (choice, _) => choice,
        };
        decision.map_or(of_pack, |decision| decision.choice)
    }
}

impl Route {
    pub fn is_shunt(&self) -> bool {
        self.class == Class::Shunt
    }

    /// Whether it ends behind its end signal, which faces the other way.
    pub fn reverses(&self, layout: &Layout) -> bool {
        self.end != self.way.end(layout)
    }

    /// The route itself, then each overlap.
    pub fn parts(&self) -> impl Iterator<Item = (&Way, &Flank)> {
        std::iter::once((&self.way, &self.flank))
            .chain(self.overlaps.iter().map(|overlap| (&overlap.way, &overlap.flank)))
    }

    /// The route itself, or one of its overlaps.
    pub fn part(&self, overlap: Option<usize>) -> (&Way, &Flank) {
        overlap.map_or((&self.way, &self.flank), |index| (&self.overlaps[index].way, &self.overlaps[index].flank))
    }

    pub fn flanks_mut(&mut self) -> impl Iterator<Item = &mut Flank> {
        std::iter::once(&mut self.flank).chain(self.overlaps.iter_mut().map(|overlap| &mut overlap.flank))
    }

    pub fn conflict_with(&self, other: RouteId) -> Option<Ground> {
        let index = self.conflicts.binary_search_by_key(&other, |conflict| conflict.route).ok();
        index.map(|index| self.conflicts[index].grounds.first())
    }
}

impl Table {
    pub fn new(layout: &Layout, rules: &Settings, project: &Project) -> Self {
        Self::build(layout, rules, project, true)
    }

    /// A table without flank protection, which shows what that protection costs in traffic. It must never be used to
    /// build an interlocking.
    pub fn without_flank(layout: &Layout, rules: &Settings, project: &Project) -> Self {
        Self::build(layout, rules, project, false)
    }

    fn build(layout: &Layout, rules: &Settings, project: &Project, seeks_flank: bool) -> Self {
        let context = Context { seeks_flank, ..Context::new(layout, rules, project) };
        let mut table = Self::default();
        let mut routes = routes::find(&context, &mut table.left_out, &mut table.findings);
        overlap::add_overlaps(&context, &mut routes, &mut table.findings);
        let (routes, suppressed) = decisions::decide_routes(layout, routes, &project.routes, &mut table.findings);
        (table.routes, table.suppressed) = (routes.into_iter().collect(), suppressed);
        let waivers = Waivers::new(layout, &project.waivers);
        let given_up = both_ways::fixed_by_designer(layout, project, &mut table.findings);
        table.routes.par_iter_mut().for_each(|route| {
            overlap::mark_swinging(&context, route);
            protect(&context, route, &given_up, &waivers);
        });
        both_ways::give_up_points(&context, &mut table.routes, &given_up, &waivers);
        table.substitutes = alternatives::settle(&context, &mut table.routes);
        table.barred =
            table.routes.iter().flat_map(Route::parts).flat_map(|(_, flank)| &flank.barred).copied().collect();
        table.barred.sort_unstable();
        table.barred.dedup();
        table.lost_moves = lost_moves::find(layout, &table.routes);
        waivers.report_unused(&mut table.findings);
        table.roads = protect_roads(&context, &waivers);
        aspects::add_aspects(layout, rules, &mut table.routes);
        table.sequences = sequences::sequences(layout, &table.routes, &context.roles, &mut table.findings);
        table.roles = context.roles;
        table.findings.extend(checks::check(layout, rules, &table));
        table.findings.extend(alongside::findings(layout, rules, context.clearances.narrows()));
        table
    }

    /// The rules of the pack that had a bearing on this table.
    pub fn rules_used<'a>(&self, layout: &Layout, rules: &'a Settings) -> Vec<&'a Trace> {
        let parts = || self.routes.iter().flat_map(Route::parts);
        let overlaps = || self.routes.iter().flat_map(|route| &route.overlaps);
        let has_class = |class| self.routes.iter().any(|route| route.class == class);
        let has_node = |test: fn(&NodeKind) -> bool| layout.nodes.iter().any(|node| test(&node.kind));
        let is_one_way = || layout.edges.iter().any(|edge| edge.one_way.is_some());
        let alternatives = || {
            let used = self.substitutes.values().filter(|substitute| substitute.is_used);
            let beyond = used.flat_map(|substitute| &substitute.demands);
            parts().flat_map(|(_, flank)| &flank.alternatives).map(|(_, alternative)| alternative).chain(beyond)
        };
        let is_used = |trace: &&Trace| match trace.key {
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
            "flank.both_ways" => {
                parts().any(|(_, flank)| flank.protections.iter().any(|protection| !protection.both_ways.is_empty()))
            }
            "flank.substitute_between_routes" => rules.flank.substitute_between_routes.value,
            "flank.between_routes" => {
                !self.substitutes.is_empty() || rules.flank.between_routes.value != BothWays::Substitute
            }
            "flank.crossing" => alternatives().any(|alternative| alternative.may_be_crossed),
            "flank.leading_away" => {
                is_one_way()
                    || alternatives().any(|alternative| !alternative.leading_away.is_empty())
                    || !rules.flank.leading_away.value
            }
            "flank.space_extent" => rules.flank.space_extent.value != SpaceExtent::Protection,
            "flank.points" => rules.flank.points.value != FlankPoints::Search,
            "flank.driven_points" => rules.flank.driven_points.value,
            "flank.overlaps" => !rules.flank.overlaps.value,
            "routes.signal_before_joint" => parts().any(|(way, _)| way.before_joint > 0),
            "routes.one_way" => is_one_way(),
            "aspects.count" => rules.aspects.sequence.value.iter().any(|row| row.count.is_some()),
            "aspects.speed_signs" | "aspects.announcing" => !rules.aspects.speed_signs.value.is_empty(),
            "aspects.open_line" => {
                self.routes.iter().any(|route| layout.nodes[route.end].end() == Some(crate::layout::EndKind::OpenLine))
            }
            key => !key.starts_with("timing.") && !key.starts_with("interlocking."),
        };
        rules.traces().into_iter().filter(is_used).collect()
    }
}

/// Gives a route and its overlaps their flank protection. The route's must suit all its overlaps, and that of each
/// overlap then fits in with it. `yielded` are the lies that other routes get.
fn protect(context: &Context, route: &mut Route, yielded: &[Setting], waivers: &Waivers) {
    let mut search = FlankSearch::new(context, vec![&route.way]);
    if !context.seeks_flank || (route.is_shunt() && !context.rules.shunt.flank.value) {
        route.flank = search.without_protection();
        for overlap in &mut route.overlaps {
            overlap.flank = FlankSearch::new(context, vec![&route.way, &overlap.way]).without_protection();
        }
        return;
    }
    route.overlaps.iter().for_each(|overlap| search.respect(&overlap.way));
    yielded.iter().for_each(|&setting| search.fix(setting));
    route.flank = search.run(|way, passage| waivers.reason(Some(route), way, passage));
    for index in 0..route.overlaps.len() {
        let mut search = FlankSearch::new(context, vec![&route.way, &route.overlaps[index].way]);
        route.flank.settings().chain(yielded.iter().copied()).for_each(|setting| search.fix(setting));
        route.overlaps[index].flank = if context.rules.flank.overlaps.value {
            search.run(|way, passage| waivers.reason(Some(route), way, passage))
        } else {
            search.without_protection()
        };
    }
}

fn protect_roads(context: &Context, waivers: &Waivers) -> Vec<(Way, Flank)> {
    let layout = context.layout;
    let nodes = layout.by_name(layout.nodes.ids()).into_iter().map(|node| &layout.nodes[node]);
    let roads = nodes.flat_map(|node| {
        let roads = node.junction().into_iter().flat_map(|junction| &junction.roads);
        roads.map(move |road| road.ports.map(|port| node.ports[port]))
    });
    let protected = |[from, to]: [Step; 2]| {
        let way = Way::new(layout, context.rules, vec![from.reversed(), to]);
        let flank = FlankSearch::new(context, vec![&way]).run(|way, passage| waivers.reason(None, way, passage));
        (way, flank)
    };
    roads.map(protected).collect()
}
