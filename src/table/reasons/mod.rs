//! Explains a route in words. It gives the chain of reasons behind each element that the route locks, and behind each
//! of its conflicts. `inspect --route` and the review page show them.

mod flank;

use serde::Serialize;

pub use self::flank::path_to;
use super::conflicts::{Claim, route_claims, way_claims};
use super::flank::Flank;
use super::way::Way;
use super::{Overlap, Route, Table};
use crate::common::words::and_list;
use crate::layout::{Layout, NodeId};
use crate::rules::settings::{Settings, Trace};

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
        flank.protections.iter().for_each(|protection| self.protection(origin, protection, flank));
        flank
            .listed_alternatives()
            .for_each(|(junction, alternative)| self.alternative(origin, *junction, alternative));
        for setting in &flank.driven {
            let why = format!(
                "they lie in a section of {it}, and a parallel move needs the points that are coupled with them so"
            );
            let state = format!("driven {}", setting.lie);
            self.add(
                "points",
                &layout.points[setting.points].name.text,
                state,
                &rules.flank.driven_points.trace,
                chain(why),
            );
        }
        for foul in &flank.fouling {
            let state = foul
                .unless
                .map_or_else(|| "clear".to_owned(), |setting| format!("clear, or {}", layout.signed(setting)));
            let why = match foul.is_alongside {
                true => format!("its track runs too close alongside {it}"),
                false => format!(
                    "its joint lies inside the clearance point of {}, which {it} passes",
                    layout.name(foul.junction)
                ),
            };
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

    fn conflicts(&mut self, claims: &[Claim], conflicts: &[super::Conflict]) {
        for other in conflicts.iter().map(|conflict| &self.table.routes[conflict.route]) {
            let before = self.reasons.len();
            self.clash(claims, &route_claims(self.layout, other), "route", other.id.clone());
            if self.reasons.len() == before {
                let theirs: Vec<Claim> = other
                    .overlaps
                    .iter()
                    .flat_map(|overlap| way_claims(self.layout, &overlap.way, &overlap.flank, &overlap.unlocked))
                    .collect();
                self.clash(claims, &theirs, "route", other.id.clone());
                self.reasons[before..].iter_mut().for_each(|reason| {
                    reason.because.insert(0, format!("each overlap of {} conflicts with this one", other.id))
                });
            }
        }
    }

    /// One sentence for each ground, naming every element that it holds for.
    fn clash(&mut self, claims: &[Claim], theirs: &[Claim], kind: &'static str, other: String) {
        let (layout, it) = (self.layout, &self.part.1);
        let mut found: Vec<(super::conflicts::Ground, String, Vec<String>)> = Vec::new();
        for &claim in claims {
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
