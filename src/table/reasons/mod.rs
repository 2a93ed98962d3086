//! Explains a route in words. It gives the chain of reasons behind each element that the route locks, and behind each
//! of its conflicts. `inspect --route` and the review page show them.

mod flank;

use serde::Serialize;

pub use self::flank::path_to;
use super::conflicts::{Claim, route_claims, way_claims};
use super::flank::Flank;
use super::way::Way;
use super::{Overlap, OverlapId, Route, Table};
use crate::common::words::and_list;
use crate::layout::{Layout, NodeId};
use crate::rules::settings::{Settings, Trace};

/// Why a route needs one element in one state, or why it excludes another route.
#[derive(Debug, Serialize)]
pub struct Reason {
    /// The part of the route that needs it: `route`, `overlap 1`, and so on.
    pub part: String,
    /// The kind of element, such as `points`, `section`, `signal` or, for a conflict, `route`.
    pub kind: &'static str,
    pub name: String,
    pub state: String,
    pub rule: String,
    /// The sentences of the reason. Each follows from those before it.
    pub because: Vec<String>,
}

struct Explainer<'a> {
    layout: &'a Layout,
    rules: &'a Settings,
    table: &'a Table,
    route: &'a Route,
    /// The number of the overlap that is being explained, or `None` for the route itself.
    overlap_number: Option<usize>,
    reasons: Vec<Reason>,
}

pub fn explain(layout: &Layout, rules: &Settings, table: &Table, route: &Route) -> Vec<Reason> {
    let mut explainer = Explainer::of_route(layout, rules, table, route);
    explainer.explain_conflicts(&route_claims(layout, route), &route.conflicts);
    for &OverlapId { route: other, index } in &route.conflicting_overlaps {
        let (other, overlap) = (&table.routes[other], &table.routes[other].overlaps[index]);
        let overlap_name = format!("overlap {} of {}", index + 1, other.id);
        let other_claims = way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked);
        explainer.explain_conflict(&route_claims(layout, route), &other_claims, "overlap", overlap_name);
    }
    for (overlap, number) in route.overlaps.iter().zip(1..) {
        explainer.explain_overlap(overlap, number);
        explainer.explain_conflicts(
            &way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked),
            &overlap.conflicts,
        );
    }
    explainer.reasons
}

/// The reasons of the route itself and then of each overlap, without those for conflicts.
pub fn explain_locks(layout: &Layout, rules: &Settings, table: &Table, route: &Route) -> Vec<Vec<Reason>> {
    let mut explainer = Explainer::of_route(layout, rules, table, route);
    let mut parts = vec![std::mem::take(&mut explainer.reasons)];
    for (overlap, number) in route.overlaps.iter().zip(1..) {
        explainer.explain_overlap(overlap, number);
        parts.push(std::mem::take(&mut explainer.reasons));
    }
    parts
}

/// Says why the `claim` of `subject` cannot stand with the `opposite` claim of another route. Returns a sentence, and
/// the name that ends it.
pub fn clash_words(layout: &Layout, subject: &str, claim: Claim, opposite: Claim) -> (String, String) {
    match (claim, opposite) {
        (Claim::Runs(section), Claim::Runs(_)) => {
            ("both run through".to_owned(), layout.sections[section].name.text.clone())
        }
        (Claim::Runs(section), _) => {
            (format!("{subject} runs through the other's flank space, in"), layout.sections[section].name.text.clone())
        }
        (Claim::KeepsClear(section), _) => (
            format!("the other runs through the flank space of {subject}, in"),
            layout.sections[section].name.text.clone(),
        ),
        (Claim::Bars(step), _) => (
            format!("the other runs inside the flank protection of {subject}, in"),
            layout.sections[layout.edges[step.edge].section].name.text.clone(),
        ),
        (_, Claim::Bars(step)) => (
            format!("{subject} runs inside the other's flank protection, in"),
            layout.sections[layout.edges[step.edge].section].name.text.clone(),
        ),
        (Claim::Lie(points, lie), _) => (
            format!("the other wants the opposite lie where {subject} needs"),
            layout.signed(crate::layout::Setting { points, lie }),
        ),
        (Claim::Derailer { node, on }, _) => (
            format!("{subject} needs {} what the other does not: derailer", if on { "on" } else { "off" }),
            layout.name(node).to_owned(),
        ),
        (Claim::Clears(signal), _) => {
            (format!("the other holds at stop what {subject} clears:"), layout.name(signal).to_owned())
        }
        (Claim::Holds(signal), _) => {
            (format!("{subject} holds at stop what the other clears:"), layout.name(signal).to_owned())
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
        let mut explainer = Self { layout, rules, table, route, overlap_number: None, reasons: Vec::new() };
        let runs = format!("the route runs from {} to {}", layout.name(route.start), layout.name(route.end));
        explainer.explain_way(&runs, &route.way, &route.flank, &[]);
        explainer.explain_line();
        explainer
    }

    /// What a sentence calls the part that is being explained.
    fn subject(&self) -> &'static str {
        if self.overlap_number.is_some() { "the overlap" } else { "the route" }
    }

    fn add(&mut self, kind: &'static str, name: &str, state: impl ToString, rule: &Trace, because: Vec<String>) {
        self.reasons.push(Reason {
            part: self.overlap_number.map_or_else(|| "route".to_owned(), |number| format!("overlap {number}")),
            kind,
            name: name.to_owned(),
            state: state.to_string(),
            rule: rule.id.clone(),
            because,
        });
    }

    fn explain_overlap(&mut self, overlap: &Overlap, number: usize) {
        let layout = self.layout;
        self.overlap_number = Some(number);
        let origin = format!(
            "a train may overrun {}: {:.0} m are required, and the overlap has {:.0} m",
            layout.name(self.route.end),
            overlap.required,
            overlap.way.length
        );
        self.explain_way(&origin, &overlap.way, &overlap.flank, &overlap.unlocked);
    }

    fn explain_way(&mut self, origin: &str, way: &Way, flank: &Flank, unlocked: &[crate::layout::PointsId]) {
        let (layout, rules, subject) = (self.layout, self.rules, self.subject());
        let chain = |step: String| vec![origin.to_owned(), step];
        for setting in way.settings.iter().filter(|setting| !unlocked.contains(&setting.points)) {
            let name = &layout.points[setting.points].name.text;
            let why = format!("{subject} passes {name} over its {} leg", setting.lie);
            self.add("points", name, setting.lie, &rules.routes.points.trace, chain(why));
        }
        for &section in &way.sections {
            let name = &layout.sections[section].name.text;
            let why = format!("{subject} runs through {name}");
            self.add("section", name, "clear", &rules.routes.sections.trace, chain(why));
        }
        let is_route = self.overlap_number.is_none();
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
        flank.protections.iter().for_each(|protection| self.explain_protection(origin, protection, flank));
        flank
            .listed_alternatives()
            .for_each(|(junction, alternative)| self.explain_alternative(origin, *junction, alternative));
        for setting in &flank.driven {
            let why = format!(
                "they lie in a section of {subject}, and a parallel move needs the points that are coupled with them so"
            );
            let state = format!("driven {}", setting.lie);
            let name = &layout.points[setting.points].name.text;
            self.add("points", name, state, &rules.flank.driven_points.trace, chain(why));
        }
        for foul in &flank.fouling {
            let state = foul
                .unless
                .map_or_else(|| "clear".to_owned(), |setting| format!("clear, or {}", layout.signed(setting)));
            let why = match foul.is_alongside {
                true => format!("its track runs too close alongside {subject}"),
                false => format!(
                    "its joint lies inside the clearance point of {}, which {subject} passes",
                    layout.name(foul.junction)
                ),
            };
            let name = &layout.sections[foul.section].name.text;
            self.add("section", name, state, &rules.routes.clearance.trace, chain(why));
        }
        for setting in &flank.coupled {
            let points = &layout.points[setting.points];
            let partners: Vec<&str> =
                points.coupled.iter().map(|&other| layout.points[other].name.text.as_str()).collect();
            let why = format!("they are coupled with {}, which {subject} locks", and_list(&partners));
            self.add("points", &points.name.text, setting.lie, &rules.routes.points.trace, chain(why));
        }
    }

    fn explain_line(&mut self) {
        let (layout, rules, route) = (self.layout, &self.rules.routes, self.route);
        for &crossing in &route.line.crossings_behind {
            let (reach, signal) = (rules.level_crossings.value.0, layout.name(route.end));
            let why = format!("it lies within {reach} m behind the end signal {signal}");
            self.add("level crossing", layout.name(crossing), "closed", &rules.level_crossings.trace, vec![why]);
        }
        for &end in &route.line.toward {
            let why = "the route leads onto the open line, whose direction only one end may hold".to_owned();
            self.add("line", layout.name(end), "direction held", &rules.line_direction.trace, vec![why]);
        }
    }

    fn explain_conflicts(&mut self, claims: &[Claim], conflicts: &[super::Conflict]) {
        for other in conflicts.iter().map(|conflict| &self.table.routes[conflict.route]) {
            let before = self.reasons.len();
            self.explain_conflict(claims, &route_claims(self.layout, other), "route", other.id.clone());
            if self.reasons.len() == before {
                let other_claims: Vec<Claim> = other
                    .overlaps
                    .iter()
                    .flat_map(|overlap| way_claims(self.layout, &overlap.way, &overlap.flank, &overlap.unlocked))
                    .collect();
                self.explain_conflict(claims, &other_claims, "route", other.id.clone());
                self.reasons[before..].iter_mut().for_each(|reason| {
                    reason.because.insert(0, format!("each overlap of {} conflicts with this one", other.id))
                });
            }
        }
    }

    /// One sentence for each ground, naming every element that it holds for.
    fn explain_conflict(&mut self, claims: &[Claim], other_claims: &[Claim], kind: &'static str, other: String) {
        let (layout, subject) = (self.layout, self.subject());
        let mut sentences: Vec<(super::conflicts::Ground, String, Vec<String>)> = Vec::new();
        for &claim in claims {
            for (opposite, ground) in claim.opposites().filter(|(opposite, _)| other_claims.contains(opposite)) {
                let (sentence, name) = clash_words(layout, subject, claim, opposite);
                match sentences.iter_mut().find(|(_, known, _)| *known == sentence) {
                    Some((.., names)) => names.extend(Some(name).filter(|name| !names.contains(name))),
                    None => sentences.push((ground, sentence, vec![name])),
                }
            }
        }
        sentences.sort_by_key(|&(ground, ..)| ground);
        if let Some(rule) = sentences.first().map(|(ground, ..)| ground.rule(self.rules)) {
            let because = sentences
                .iter()
                .map(|(_, sentence, names)| format!("{sentence} {}", and_list(names)).trim_end().to_owned())
                .collect();
            self.add(kind, &other, "excluded", rule, because);
        }
    }
}
