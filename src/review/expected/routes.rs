//! Finds the ways from one signal that count as routes, under the rule pack or by the designer's decision. It can also
//! say why there is no route between two given ends.

use super::Expectations;
use super::way::{ExpectedWay, explore};
use crate::layout::{EndKind, NodeId, NodeKind, Setting, SignalKind, Step};
use crate::project::decisions::RouteDecision;
use crate::rules::settings::{Class, RouteEnd};
use crate::table::reversal::signal_behind;

/// One search from a signal takes at most this many steps.
const SEARCH_BUDGET: usize = 50_000;

/// The steps of each route that starts at one signal.
#[derive(Default)]
pub struct RoutePaths {
    pub paths: Vec<Vec<Step>>,
    /// This is false if there were too many paths to find them all.
    pub complete: bool,
}

impl Expectations<'_> {
    /// Whether shunt routes start at the signal or, without `shunting`, train routes.
    pub fn starts_routes(&self, signal: NodeId, shunting: bool) -> bool {
        self.layout.nodes[signal].signal().is_some_and(|signal| match shunting {
            true => {
                (signal.also_shunt || signal.kind == SignalKind::Shunt)
                    && self.rules.routes.class(Class::Shunt).is_some()
            }
            false => signal.kind.is_main(),
        })
    }

    /// Whether the pack ends a route at the head of `step`.
    fn is_end(&self, step: Step, shunting: bool) -> bool {
        let kind = match (self.layout.facing_signal(step), self.layout.nodes[self.layout.head(step).node].end()) {
            (Some(signal), _) if signal.kind.is_main() => return true,
            (_, Some(EndKind::OpenLine)) if !shunting => return true,
            (Some(signal), _) if signal.kind == SignalKind::Limit => RouteEnd::Limit,
            (Some(signal), _) if signal.kind == SignalKind::Shunt => RouteEnd::Shunt,
            (Some(signal), _) if signal.kind == SignalKind::Virtual => RouteEnd::Virtual,
            (_, Some(EndKind::OpenLine)) => RouteEnd::OpenLine,
            (_, Some(EndKind::Buffer)) => RouteEnd::Buffer,
            (_, Some(EndKind::Siding)) => RouteEnd::Siding,
            _ => return false,
        };
        if shunting { &self.rules.shunt.ends } else { &self.rules.routes.ends }.value.contains(&kind)
    }

    /// Whether a route may not pass the head of `step`. Beyond the back of an entry signal lies the open line.
    fn is_barred(&self, step: Step, shunting: bool) -> bool {
        let port = self.layout.head(step);
        match &self.layout.nodes[port.node].kind {
            NodeKind::Derailer => !shunting && !self.rules.routes.over_derailers.value,
            NodeKind::Signal(signal) => shunting && port.index == 1 && signal.kind == SignalKind::Entry,
            _ => false,
        }
    }

    /// Whether `step` arrives at the track end, or the front of the signal, that has this name.
    fn arrives_at(&self, step: Step, name: &str) -> bool {
        let node = &self.layout.nodes[self.layout.head(step).node];
        node.name.text == name && (node.end().is_some() || self.layout.facing_signal(step).is_some())
    }

    /// The pack's routes from `start`, and then those that the project adds. They use only lies that pass `is_allowed`.
    pub fn route_paths(&self, start: NodeId, shunting: bool, is_allowed: impl Fn(Setting) -> bool) -> RoutePaths {
        let layout = self.layout;
        if !self.starts_routes(start, shunting) {
            return RoutePaths { paths: Vec::new(), complete: true };
        }
        let first = vec![layout.nodes[start].ports[1]];
        let may_pass = |step: &Step| {
            let is_intermediate =
                layout.facing_signal(*step).is_some_and(|signal| signal.kind == SignalKind::Intermediate);
            is_intermediate && !shunting && self.rules.routes.through_intermediate.value
        };
        let mut paths = Vec::new();
        let mut complete = explore(layout, first.clone(), SEARCH_BUDGET, &is_allowed, |path, _| {
            let (last, before) = (path[path.len() - 1], &path[..path.len() - 1]);
            if !layout.may_run(last) {
                return false;
            }
            let ends = self.is_end(last, shunting);
            // A route that has passed one intermediate signal does not end at another.
            let is_second_intermediate = may_pass(&last) && before.iter().any(may_pass);
            paths.extend((ends && !is_second_intermediate).then(|| path.to_vec()));
            paths.extend((shunting && signal_behind(layout, self.rules, last).is_some()).then(|| path.to_vec()));
            if ends { may_pass(&last) } else { !self.is_barred(last, shunting) }
        });
        let is_shunt = |decision: &RouteDecision| {
            decision.class.map_or(!self.starts_routes(start, false), |class| class == Class::Shunt)
        };
        for added in self.decisions_from(start).filter(|decision| decision.add && is_shunt(decision) == shunting) {
            complete &= explore(layout, first.clone(), SEARCH_BUDGET, &is_allowed, |path, _| {
                if !layout.may_run(path[path.len() - 1]) {
                    return false;
                }
                let arrived = self.arrives_at(path[path.len() - 1], &added.end.0);
                if arrived
                    && ExpectedWay::new(self, path).takes(layout, &added.via)
                    && !paths.iter().any(|known| known == path)
                {
                    paths.push(path.to_vec());
                }
                !arrived && !self.is_barred(path[path.len() - 1], shunting)
            });
        }
        paths.retain(|path| path.iter().any(|step| layout.edges[step.edge].is_track()));
        RoutePaths { paths, complete }
    }

    fn decisions_from(&self, start: NodeId) -> impl Iterator<Item = &RouteDecision> {
        let decisions = self.project.routes.iter().map(|decision| &decision.what);
        decisions.filter(move |decision| decision.start.0 == self.layout.name(start))
    }

    /// The designer's decisions that are about this route.
    pub fn decisions_on<'s>(&'s self, way: &'s ExpectedWay, class: Class) -> impl Iterator<Item = &'s RouteDecision> {
        let (layout, start) = (self.layout, way.start(self.layout));
        let has_train_route = move |end: &str| {
            self.route_paths(start, false, |_| true).paths.iter().any(|path| self.arrives_at(path[path.len() - 1], end))
        };
        self.decisions_from(start).filter(move |decision| {
            decision.end.0 == layout.name(way.end(layout))
                && way.takes(layout, &decision.via)
                && match (decision.class, class) {
                    (Some(stated), _) => stated == class,
                    (None, Class::Shunt) => !has_train_route(&decision.end.0),
                    (None, _) => class == Class::Main || decision.suppress,
                }
        })
    }

    /// Says why the pack has no route from `start` to `end`.
    pub fn why_no_route(&self, start: NodeId, end: &str, shunting: bool) -> String {
        let layout = self.layout;
        if !self.starts_routes(start, shunting) {
            return format!("{} starts no {} route", layout.name(start), if shunting { "shunt" } else { "train" });
        }
        let mut first_path: Option<Vec<Step>> = None;
        explore(
            layout,
            vec![layout.nodes[start].ports[1]],
            SEARCH_BUDGET,
            |_| true,
            |path, _| {
                if first_path.is_none() && self.arrives_at(path[path.len() - 1], end) {
                    first_path = Some(path.to_vec());
                }
                first_path.is_none()
            },
        );
        let Some(path) = first_path else {
            return format!("no way leads from {} up to the front of {end}", layout.name(start));
        };
        let stop =
            path[..path.len() - 1].iter().find(|&&step| self.is_end(step, shunting) || self.is_barred(step, shunting));
        match stop.map(|&step| &layout.nodes[layout.head(step).node]) {
            Some(node) => format!("the way passes {} {}", node.kind.noun(), node.name),
            None => format!("the rule pack ends no such route at {end}"),
        }
    }
}
