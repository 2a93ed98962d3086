//! Why: the chain of reasons behind each thing that a route locks, and each of its conflicts.

use std::collections::VecDeque;

use serde::Serialize;

use super::conflicts::{Claim, route_claims, way_claims};
use super::flank::{Cover, Flank, Protector};
use super::way::Way;
use super::{Overlap, Route, Table};
use crate::layout::{Layout, NodeId, NodeKind, Port, Step};
use crate::rules::settings::{Settings, Trace};
use crate::sets::HashMap;
use crate::words::and_list;

#[derive(Debug, Serialize)]
pub struct Reason {
    /// `route`, `overlap 1`, and so on.
    pub part: String,
    /// Such as `points`, `section`, `signal` or, for a conflict, `route`.
    pub kind: &'static str,
    pub name: String,
    pub state: String,
    pub rule: String,
    /// Each follows from those before it.
    pub because: Vec<String>,
}

/// The ports at which the flank search arrives on its way from `junction` to `protector`, without the last.
pub fn path_to(layout: &Layout, junction: NodeId, protector: Protector) -> Vec<Port> {
    let is_goal = |port: Port| match protector {
        Protector::Points(setting) => {
            layout.nodes[port.node].junction().is_some_and(|junction| junction.guards[port.index] == Some(setting))
        }
        Protector::Derailer(node) | Protector::Signal(node) => port == Port { node, index: 1 },
    };
    let mut before: HashMap<Step, Option<Step>> = layout.nodes[junction].ports.iter().map(|&leg| (leg, None)).collect();
    let mut queue: VecDeque<Step> = layout.nodes[junction].ports.iter().copied().collect();
    while let Some(step) = queue.pop_front() {
        if is_goal(layout.head(step)) {
            let mut path: Vec<Port> =
                std::iter::successors(before[&step], |step| before[step]).map(|step| layout.head(step)).collect();
            path.reverse();
            return path;
        }
        for way in layout.onward(step) {
            before.entry(way.step).or_insert_with(|| {
                queue.push_back(way.step);
                Some(step)
            });
        }
    }
    Vec::new()
}

struct Explainer<'a> {
    layout: &'a Layout,
    rules: &'a Settings,
    table: &'a Table,
    route: &'a Route,
    /// The part that is being explained, and what it is called in a sentence.
    part: (String, String),
    reasons: Vec<Reason>,
}

pub fn explain(layout: &Layout, rules: &Settings, table: &Table, route: &Route) -> Vec<Reason> {
    let mut explainer = Explainer::of_route(layout, rules, table, route);
    explainer.conflicts(&route_claims(layout, route), &route.conflicts);
    for theirs in &route.conflicting_overlaps {
        let (other, overlap) = (&table.routes[theirs.route], &table.routes[theirs.route].overlaps[theirs.index]);
        let whose = format!("overlap {} of {}", theirs.index + 1, other.id);
        explainer.clash(
            &route_claims(layout, route),
            &way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked),
            "overlap",
            whose,
        );
    }
    for (overlap, number) in route.overlaps.iter().zip(1..) {
        explainer.overlap(overlap, number);
        explainer.conflicts(&way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked), &overlap.conflicts);
    }
    explainer.reasons
}

/// The reasons without those for conflicts: the route's own, then those of each overlap.
pub fn explain_locks(layout: &Layout, rules: &Settings, table: &Table, route: &Route) -> Vec<Vec<Reason>> {
    let mut explainer = Explainer::of_route(layout, rules, table, route);
    let mut parts = vec![std::mem::take(&mut explainer.reasons)];
    for (overlap, number) in route.overlaps.iter().zip(1..) {
        explainer.overlap(overlap, number);
        parts.push(std::mem::take(&mut explainer.reasons));
    }
    parts
}

/// Why the `claim` of `it` cannot stand with the other's `opposite`: a sentence, and the name that ends it.
pub fn clash_words(layout: &Layout, it: &str, claim: Claim, opposite: Claim) -> (String, String) {
    match (claim, opposite) {
        (Claim::Runs(section), Claim::Runs(_)) => {
            ("both run through".to_owned(), layout.sections[section].name.text.clone())
        }
        (Claim::Runs(section), _) => {
            (format!("{it} runs through the other's flank space, in"), layout.sections[section].name.text.clone())
        }
        (Claim::KeepsClear(section), _) => {
            (format!("the other runs through the flank space of {it}, in"), layout.sections[section].name.text.clone())
        }
        (Claim::Bars(step), _) => (
            format!("the other runs inside the flank protection of {it}, in"),
            layout.sections[layout.edges[step.edge].section].name.text.clone(),
        ),
        (_, Claim::Bars(step)) => (
            format!("{it} runs inside the other's flank protection, in"),
            layout.sections[layout.edges[step.edge].section].name.text.clone(),
        ),
        (Claim::Lie(points, lie), _) => (
            format!("the other wants the opposite lie where {it} needs"),
            layout.signed(crate::layout::Setting { points, lie }),
        ),
        (Claim::Derailer { node, on }, _) => (
            format!("{it} needs {} what the other does not: derailer", if on { "on" } else { "off" }),
            layout.name(node).to_owned(),
        ),
        (Claim::Clears(signal), _) => {
            (format!("the other holds at stop what {it} clears:"), layout.name(signal).to_owned())
        }
        (Claim::Holds(signal), _) => {
            (format!("{it} holds at stop what the other clears:"), layout.name(signal).to_owned())
        }
        (Claim::EndsAt(_) | Claim::Approaches(_) | Claim::Travels(_), _) => (
            "they run toward each other, so the release of points alone must not free the other".to_owned(),
            String::new(),
        ),
    }
}

impl<'a> Explainer<'a> {
    /// Begins with what the route itself locks.
    fn of_route(layout: &'a Layout, rules: &'a Settings, table: &'a Table, route: &'a Route) -> Self {
        let part = ("route".to_owned(), "the route".to_owned());
        let mut explainer = Self { layout, rules, table, route, part, reasons: Vec::new() };
        let runs = format!("the route runs from {} to {}", layout.name(route.start), layout.name(route.end));
        explainer.locks(&runs, &route.way, &route.flank, &[]);
        explainer.line();
        explainer
    }

    fn add(&mut self, kind: &'static str, name: &str, state: impl ToString, rule: &Trace, because: Vec<String>) {
        self.reasons.push(Reason {
            part: self.part.0.clone(),
            kind,
            name: name.to_owned(),
            state: state.to_string(),
            rule: rule.id.clone(),
            because,
        });
    }

    fn overlap(&mut self, overlap: &Overlap, number: usize) {
        let layout = self.layout;
        self.part = (format!("overlap {number}"), "the overlap".to_owned());
        let origin = format!(
            "a train may overrun {}: {:.0} m are required, and the overlap has {:.0} m",
            layout.name(self.route.end),
            overlap.required,
            overlap.way.length
        );
        self.locks(&origin, &overlap.way, &overlap.flank, &overlap.unlocked);
    }

    fn locks(&mut self, origin: &str, way: &Way, flank: &Flank, unlocked: &[crate::layout::PointsId]) {
        let (layout, rules, it) = (self.layout, self.rules, self.part.1.clone());
        let chain = |step: String| vec![origin.to_owned(), step];
        for setting in way.settings.iter().filter(|setting| !unlocked.contains(&setting.points)) {
            let name = &layout.points[setting.points].name.text;
            self.add(
                "points",
                name,
                setting.lie,
                &rules.routes.points.trace,
                chain(format!("{it} passes {name} over its {} leg", setting.lie)),
            );
        }
        for &section in &way.sections {
            let name = &layout.sections[section].name.text;
            self.add(
                "section",
                name,
                "clear",
                &rules.routes.sections.trace,
                chain(format!("{it} runs through {name}")),
            );
        }
        let is_route = self.part.0 == "route";
        let on_the_way: [(&[NodeId], _, _, _, _); 5] = [
            (&way.derailers, "derailer", "off", &rules.routes.points.trace, "lies on it"),
            (
                &way.opposing,
                "signal",
                "stop",
                &rules.routes.opposing_signals.trace,
                "stands on it and governs the other direction",
            ),
            (
                if is_route { &way.passed } else { &[] },
                "signal",
                "proceed",
                &rules.routes.through_intermediate.trace,
                "stands on it and governs its direction",
            ),
            (
                if is_route { &way.shunt_signals } else { &[] },
                "signal",
                "proceed",
                &rules.routes.shunt_signals.trace,
                "stands on it and governs its direction",
            ),
            (&way.level_crossings, "level crossing", "closed", &rules.routes.level_crossings.trace, "lies on it"),
        ];
        for (nodes, kind, state, rule, why) in on_the_way {
            nodes.iter().for_each(|&node| {
                self.add(kind, layout.name(node), state, rule, chain(format!("{} {why}", layout.name(node))))
            });
        }
        flank.covers.iter().for_each(|cover| self.cover(origin, cover, flank));
        for foul in &flank.fouling {
            let state = foul
                .unless
                .map_or_else(|| "clear".to_owned(), |setting| format!("clear, or {}", layout.signed(setting)));
            let why = format!(
                "its joint lies inside the clearance point of {}, which {it} passes",
                layout.name(foul.junction)
            );
            self.add(
                "section",
                &layout.sections[foul.section].name.text,
                state,
                &rules.routes.clearance.trace,
                chain(why),
            );
        }
        for setting in &flank.coupled {
            let points = &layout.points[setting.points];
            let partners: Vec<&str> =
                points.coupled.iter().map(|&other| layout.points[other].name.text.as_str()).collect();
            self.add(
                "points",
                &points.name.text,
                setting.lie,
                &rules.routes.points.trace,
                chain(format!("they are coupled with {}, which {it} locks", and_list(&partners))),
            );
        }
    }

    fn cover(&mut self, origin: &str, cover: &Cover, flank: &Flank) {
        let (layout, rules) = (self.layout, &self.rules.flank);
        let junction = layout.name(cover.junction);
        let danger =
            vec![origin.to_owned(), format!("a movement could come into its side over an unused leg of {junction}")];
        let then = |steps: Vec<String>| [danger.clone(), steps].concat();
        for &protector in cover.by.iter().filter(|by| flank.elements.contains(by)) {
            let name = protector.name(layout);
            let mut steps: Vec<String> = path_to(layout, cover.junction, protector)
                .into_iter()
                .filter_map(|port| self.passed(port, cover))
                .collect();
            let (kind, state, rule, how) = match protector {
                Protector::Points(setting) => (
                    "points",
                    setting.lie.to_string(),
                    &rules.protection.trace,
                    format!("lying {}, they lead it away", setting.lie),
                ),
                Protector::Derailer(_) => {
                    ("derailer", "on".to_owned(), &rules.protection.trace, "it derails that movement".to_owned())
                }
                Protector::Signal(_) => {
                    ("signal", "stop".to_owned(), &rules.signals.trace, "it governs that movement".to_owned())
                }
            };
            steps.push(format!("{name} is the first protection on that way: {how}"));
            self.add(kind, name, state, rule, then(steps));
        }
        for &section in &cover.space {
            let name = &layout.sections[section].name.text;
            self.add(
                "section",
                name,
                "clear",
                &rules.space.trace,
                then(vec![format!("a vehicle in {name} would already be past the protection")]),
            );
        }
        if let Some(reason) = &cover.waived {
            self.add(
                "flank",
                junction,
                "waived",
                &rules.protection.trace,
                then(vec![format!("the designer does without protection: {reason}")]),
            );
        }
        for &end in &cover.open {
            self.add(
                "flank",
                junction,
                "unprotected",
                &rules.protection.trace,
                then(vec![format!("nothing stands between it and {}", layout.name(end))]),
            );
        }
    }

    /// Why the flank search went on at `port`.
    fn passed(&self, port: Port, cover: &Cover) -> Option<String> {
        let (layout, name) = (self.layout, self.layout.name(port.node));
        let why = match &layout.nodes[port.node].kind {
            NodeKind::Junction(junction) => match junction.guards[port.index] {
                Some(guard) if cover.both_ways.contains(&guard.points) => {
                    format!("they are wanted {} as well", guard.lie.other())
                }
                Some(_) => "they are hand-worked".to_owned(),
                None if junction.machines.is_empty() => "it is a diamond".to_owned(),
                None => "they are met at the toe, so either lie lets it through".to_owned(),
            },
            NodeKind::Signal(_) | NodeKind::Derailer if port.index == 0 => "it faces the other way".to_owned(),
            NodeKind::Signal(signal) if self.rules.flank.signals.value.iter().any(|class| class.includes(signal)) => {
                "it stands inside the clearance point".to_owned()
            }
            NodeKind::Signal(signal) => format!("the rule pack does not count a {} signal", signal.kind),
            NodeKind::Derailer => "it must be off".to_owned(),
            _ => return None,
        };
        Some(format!("{name} cannot protect: {why}"))
    }

    fn line(&mut self) {
        let (layout, rules, route) = (self.layout, &self.rules.routes, self.route);
        for &crossing in &route.line.crossings_behind {
            let why = format!(
                "it lies within {} m behind the end signal {}",
                rules.level_crossings.value.0,
                layout.name(route.end)
            );
            self.add("level crossing", layout.name(crossing), "closed", &rules.level_crossings.trace, vec![why]);
        }
        for &end in &route.line.toward {
            let why = "the route leads onto the open line, whose direction only one end may hold".to_owned();
            self.add("line", layout.name(end), "direction held", &rules.line_direction.trace, vec![why]);
        }
    }

    fn conflicts(&mut self, own: &[Claim], conflicts: &[super::Conflict]) {
        for other in conflicts.iter().map(|conflict| &self.table.routes[conflict.route]) {
            let before = self.reasons.len();
            self.clash(own, &route_claims(self.layout, other), "route", other.id.clone());
            if self.reasons.len() == before {
                let theirs: Vec<Claim> = other
                    .overlaps
                    .iter()
                    .flat_map(|overlap| way_claims(self.layout, &overlap.way, &overlap.flank, &overlap.unlocked))
                    .collect();
                self.clash(own, &theirs, "route", other.id.clone());
                self.reasons[before..].iter_mut().for_each(|reason| {
                    reason.because.insert(0, format!("each overlap of {} conflicts with this one", other.id))
                });
            }
        }
    }

    /// One sentence for each ground, naming every element that it holds for.
    fn clash(&mut self, own: &[Claim], theirs: &[Claim], kind: &'static str, other: String) {
        let (layout, it) = (self.layout, &self.part.1);
        let mut found: Vec<(super::conflicts::Ground, String, Vec<String>)> = Vec::new();
        for &claim in own {
            for (opposite, ground) in claim.opposites().filter(|(opposite, _)| theirs.contains(opposite)) {
                let (sentence, name) = clash_words(layout, it, claim, opposite);
                match found.iter_mut().find(|known| known.1 == sentence) {
                    Some(known) => known.2.extend(Some(name).filter(|name| !known.2.contains(name))),
                    None => found.push((ground, sentence, vec![name])),
                }
            }
        }
        found.sort_by_key(|entry| entry.0);
        if let Some(rule) = found.first().map(|entry| entry.0.rule(self.rules)) {
            let because = found
                .iter()
                .map(|(_, sentence, names)| format!("{sentence} {}", and_list(names)).trim_end().to_owned())
                .collect();
            self.add(kind, &other, "excluded", rule, because);
        }
    }
}
