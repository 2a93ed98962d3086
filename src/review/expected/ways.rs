//! Finds the ways from one signal that count as routes, under the rule pack or by the designer's decision. It can also
//! say why there is no route between two given ends.

use super::Expectations;
use super::course::{ExpectedWay, follow};
use crate::layout::{EndKind, NodeId, NodeKind, Setting, SignalKind, Step};
use crate::project::decisions::RouteDecision;
use crate::rules::settings::{Class, RouteEnd};
use crate::table::reversal::signal_behind;

const BUDGET: usize = 50_000;

#[derive(Default)]
pub struct Ways {
    pub paths: Vec<Vec<Step>>,
    /// False where there were too many to find them all.
    pub complete: bool,
}

impl Expectations<'_> {
    pub fn starts(&self, signal: NodeId, shunting: bool) -> bool {
        self.layout.nodes[signal].signal().is_some_and(|signal| match shunting {
            true => {
                (signal.also_shunt || signal.kind == SignalKind::Shunt)
                    && self.rules.routes.class(Class::Shunt).is_some()
            }
            false => signal.kind.is_main(),
        })
    }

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

    fn is_barrier(&self, step: Step, shunting: bool) -> bool {
        let port = self.layout.head(step);
        match &self.layout.nodes[port.node].kind {
            NodeKind::Derailer => !shunting && !self.rules.routes.over_derailers.value,
            NodeKind::Signal(signal) => shunting && port.index == 1 && signal.kind == SignalKind::Entry,
            _ => false,
        }
    }

    fn is_named(&self, step: Step, name: &str) -> bool {
        let node = &self.layout.nodes[self.layout.head(step).node];
        node.name.text == name && (node.end().is_some() || self.layout.facing_signal(step).is_some())
    }

    /// The pack's routes from `start`, then those that the project adds, over the lies that are `wanted`.
    pub fn ways(&self, start: NodeId, shunting: bool, wanted: impl Fn(Setting) -> bool) -> Ways {
        let layout = self.layout;
        if !self.starts(start, shunting) {
            return Ways { paths: Vec::new(), complete: true };
        }
        let first = vec![layout.nodes[start].ports[1]];
        let may_pass = |step: &Step| {
            let is_intermediate =
                layout.facing_signal(*step).is_some_and(|signal| signal.kind == SignalKind::Intermediate);
            is_intermediate && !shunting && self.rules.routes.through_intermediate.value
        };
        let mut paths = Vec::new();
        let mut complete = follow(layout, first.clone(), BUDGET, &wanted, |path, _| {
            let (last, before) = (path[path.len() - 1], &path[..path.len() - 1]);
            if !layout.may_run(last) {
                return false;
            }
            let ends = self.is_end(last, shunting);
            paths.extend((ends && !(may_pass(&last) && before.iter().any(may_pass))).then(|| path.to_vec()));
            paths.extend((shunting && signal_behind(layout, self.rules, last).is_some()).then(|| path.to_vec()));
            if ends { may_pass(&last) } else { !self.is_barrier(last, shunting) }
        });
        let is_shunt =
            |decision: &RouteDecision| decision.class.map_or(!self.starts(start, false), |class| class == Class::Shunt);
        for added in self.decisions(start).filter(|decision| decision.add && is_shunt(decision) == shunting) {
            complete &= follow(layout, first.clone(), BUDGET, &wanted, |path, _| {
                if !layout.may_run(path[path.len() - 1]) {
                    return false;
                }
                let arrived = self.is_named(path[path.len() - 1], &added.end.0);
                if arrived
                    && ExpectedWay::over(self, path).has_all(layout, &added.via)
                    && !paths.iter().any(|known| known == path)
                {
                    paths.push(path.to_vec());
                }
                !arrived && !self.is_barrier(path[path.len() - 1], shunting)
            });
        }
        paths.retain(|path| path.iter().any(|step| layout.edges[step.edge].is_track()));
        Ways { paths, complete }
    }

    fn decisions(&self, start: NodeId) -> impl Iterator<Item = &RouteDecision> {
        let all = self.project.routes.iter().map(|decision| &decision.what);
        all.filter(move |decision| decision.start.0 == self.layout.name(start))
    }

    /// The designer's decisions that are about this route.
    pub fn decisions_on<'s>(
        &'s self,
        course: &'s ExpectedWay,
        class: Class,
    ) -> impl Iterator<Item = &'s RouteDecision> {
        let (layout, start) = (self.layout, course.start(self.layout));
        let has_train_route = move |end: &str| {
            self.ways(start, false, |_| true).paths.iter().any(|path| self.is_named(path[path.len() - 1], end))
        };
        self.decisions(start).filter(move |decision| {
            decision.end.0 == layout.name(course.end(layout))
                && course.has_all(layout, &decision.via)
                && match (decision.class, class) {
                    (Some(stated), _) => stated == class,
                    (None, Class::Shunt) => !has_train_route(&decision.end.0),
                    (None, _) => class == Class::Main || decision.suppress,
                }
        })
    }

    /// Why the pack has no route from `start` to `end`.
    pub fn objection(&self, start: NodeId, end: &str, shunting: bool) -> String {
        let layout = self.layout;
        if !self.starts(start, shunting) {
            return format!("{} starts no {} route", layout.name(start), if shunting { "shunt" } else { "train" });
        }
        let mut found: Option<Vec<Step>> = None;
        follow(
            layout,
            vec![layout.nodes[start].ports[1]],
            BUDGET,
            |_| true,
            |path, _| {
                if found.is_none() && self.is_named(path[path.len() - 1], end) {
                    found = Some(path.to_vec());
                }
                found.is_none()
            },
        );
        let Some(path) = found else {
            return format!("no way leads from {} up to the front of {end}", layout.name(start));
        };
        let stop =
            path[..path.len() - 1].iter().find(|&&step| self.is_end(step, shunting) || self.is_barrier(step, shunting));
        match stop.map(|&step| &layout.nodes[layout.head(step).node]) {
            Some(node) => format!("the way passes {} {}", node.kind.noun(), node.name),
            None => format!("the rule pack ends no such route at {end}"),
        }
    }
}
