//! Applies the designer's decisions, and says which of them no longer fit the layout.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Route;
use super::way::{Passage, Way};
use crate::common::finding::Finding;
use crate::common::sets::HashSet;
use crate::common::words::{counted, nearest, short_list};
use crate::layout::Layout;
use crate::project::decisions::{Decided, RouteDecision, Waiver, signed};

fn described(decision: &RouteDecision) -> String {
    let via = if decision.via.0.is_empty() { String::new() } else { format!(" via {}", decision.via) };
    format!("from {} to {}{via}", decision.start.0, decision.end.0)
}

fn quoted_lies(layout: &Layout, way: &Way) -> String {
    format!("\"{}\"", way.settings.iter().map(|&setting| layout.signed(setting)).collect::<Vec<_>>().join(" "))
}

/// Returns the routes that remain, renumbered, and those that are suppressed.
pub fn decide_routes(
    layout: &Layout,
    mut routes: Vec<Route>,
    decisions: &[Decided<RouteDecision>],
    findings: &mut Vec<Finding>,
) -> (Vec<Route>, Vec<Route>) {
    let mut suppressed = HashSet::default();
    let mut names = Vec::new();
    for decision in decisions {
        let what = &decision.what;
        let mut with_these_ends: Vec<usize> = (0..routes.len())
            .filter(|&index| {
                layout.name(routes[index].start) == what.start.0 && layout.name(routes[index].end) == what.end.0
            })
            .collect();
        let class = what.class.or_else(|| with_these_ends.iter().map(|&index| routes[index].class).min());
        // A route that is suppressed is so in every class of train route.
        with_these_ends.retain(|&index| {
            Some(routes[index].class) == class || (what.suppress && what.class.is_none() && !routes[index].is_shunt())
        });
        let chosen: Vec<usize> =
            with_these_ends.iter().copied().filter(|&index| routes[index].way.takes(layout, &what.via)).collect();
        let listed_ways = |among: &[usize]| {
            short_list(&among.iter().map(|&index| quoted_lies(layout, &routes[index].way)).collect::<Vec<_>>(), 4)
        };
        if chosen.is_empty() {
            let hint = if with_these_ends.is_empty() {
                missing_ends_hint(layout, what)
            } else {
                format!("the ways between these ends are {}", listed_ways(&with_these_ends))
            };
            findings.push(decision.stale(
                format!("the project decides on a route {}, which the layout does not have", described(what)),
                hint,
            ));
            continue;
        }
        if chosen.len() > 1 && (what.prefer || what.name.is_some()) {
            let count = counted(chosen.len(), "route");
            let message = format!("there are {count} {}, so none is named or preferred", described(what));
            findings
                .push(decision.stale(message, format!("choose one with `via`; the ways are {}", listed_ways(&chosen))));
        } else {
            routes[chosen[0]].preferred |= what.prefer;
            names.extend(what.name.as_ref().map(|name| (chosen[0], &name.0, decision)));
        }
        for index in chosen {
            suppressed.extend(what.suppress.then_some(index));
            routes[index].reason = what.reason.clone().or(routes[index].reason.take());
            choose_overlaps(layout, &mut routes[index], decision, findings);
        }
    }
    rename(&mut routes, names, findings);
    let (dropped, kept): (Vec<_>, Vec<_>) =
        routes.into_iter().enumerate().partition(|(index, _)| suppressed.contains(index));
    let mut kept: Vec<Route> = kept.into_iter().map(|(_, route)| route).collect();
    for variants in kept.chunk_by_mut(|a, b| (a.start, a.end, a.class) == (b.start, b.end, b.class)) {
        variants.sort_by_key(|route| !route.preferred);
        variants.iter_mut().zip(1..).for_each(|(route, variant)| route.variant = variant);
    }
    (kept, dropped.into_iter().map(|(_, route)| route).collect())
}

fn missing_ends_hint(layout: &Layout, decision: &RouteDecision) -> String {
    let known = || {
        let ends = layout.nodes.iter().filter(|node| node.signal().is_some() || node.end().is_some());
        ends.map(|node| node.name.text.as_str())
    };
    let unknown = [&decision.start.0, &decision.end.0].into_iter().find(|name| !known().any(|known| known == *name));
    match unknown.map(|name| (name, nearest(name, known()))) {
        Some((name, Some(near))) => {
            format!("nothing is named {name}: did you mean {near}? If not, remove the decision")
        }
        _ if decision.add => {
            "no way leads from the one to the other: correct `start` and `end`, or remove the decision".to_owned()
        }
        _ => "correct `start` and `end`, ask for the route with `add = true`, or remove the decision".to_owned(),
    }
}

/// Gives the routes their chosen `names`. Two routes may swap names, but never share one.
fn rename(
    routes: &mut [Route],
    mut names: Vec<(usize, &String, &Decided<RouteDecision>)>,
    findings: &mut Vec<Finding>,
) {
    loop {
        let mut ids: Vec<&String> = routes.iter().map(|route| &route.id).collect();
        names.iter().for_each(|&(index, name, _)| ids[index] = name);
        let Some(clash) = names.iter().rposition(|&(_, name, _)| ids.iter().filter(|id| **id == name).count() > 1)
        else {
            break;
        };
        let (_, name, decision) = names.remove(clash);
        findings.push(decision.stale(
            format!("the route {} cannot be named {name}: another route has that name", described(&decision.what)),
            "choose another name",
        ));
    }
    names.into_iter().for_each(|(index, name, _)| routes[index].id.clone_from(name));
}

/// Keeps only the overlaps that the decision chooses, in its order. If one choice does not fit, all overlaps stay,
/// since a stale decision could drop the wrong one.
fn choose_overlaps(layout: &Layout, route: &mut Route, decision: &Decided<RouteDecision>, findings: &mut Vec<Finding>) {
    let Some(choices) = &decision.what.overlaps else { return };
    let mut order = Vec::new();
    for choice in choices {
        let fitting: Vec<usize> =
            (0..route.overlaps.len()).filter(|&index| route.overlaps[index].way.takes(layout, choice)).collect();
        if fitting.is_empty() {
            let offered: Vec<String> = route.overlaps.iter().map(|overlap| quoted_lies(layout, &overlap.way)).collect();
            let hint = if offered.is_empty() {
                "it has no overlap: remove `overlaps`".to_owned()
            } else {
                format!("its overlaps are {}", short_list(&offered, 6))
            };
            findings.push(
                decision
                    .stale(format!("route {} has no overlap over \"{choice}\", so none is left out", route.id), hint),
            );
            return;
        }
        order.extend(fitting.into_iter().filter(|index| !order.contains(index)).collect::<Vec<_>>());
    }
    route.overlaps = order.into_iter().map(|index| route.overlaps[index].clone()).collect();
}

/// The waivers, and which of them have been of use.
pub struct Waivers<'a> {
    layout: &'a Layout,
    waivers: Vec<(&'a Decided<Waiver>, AtomicBool)>,
}

impl<'a> Waivers<'a> {
    pub fn new(layout: &'a Layout, waivers: &'a [Decided<Waiver>]) -> Self {
        Self { layout, waivers: waivers.iter().map(|waiver| (waiver, AtomicBool::new(false))).collect() }
    }

    /// The designer's reason for doing without protection at `passage` of `way`. `route` is the route that the way
    /// belongs to, if any.
    pub fn reason(&self, route: Option<&Route>, way: &Way, passage: Passage) -> Option<String> {
        let layout = self.layout;
        let mut reason = None;
        for (waiver, used) in &self.waivers {
            let Waiver { at, start, end, .. } = &waiver.what;
            let named = [(start, route.map(|route| route.start)), (end, route.map(|route| route.end))];
            let has_ends = named.into_iter().all(|(name, node)| {
                name.as_ref().is_none_or(|name| node.is_some_and(|node| name.0 == layout.name(node)))
            });
            let mut settings = way.settings.iter().filter(|setting| layout.points[setting.points].node == passage.node);
            let is_here = at.0 == layout.name(passage.node)
                || settings.any(|setting| {
                    let name = layout.points[setting.points].name.text.as_str();
                    at.0 == name || signed(&at.0) == Some((name, setting.lie))
                });
            if has_ends && is_here {
                used.store(true, Ordering::Relaxed);
                reason = Some(waiver.what.reason.trim().to_owned());
            }
        }
        reason
    }

    pub fn report_unused(&self, findings: &mut Vec<Finding>) {
        for (waiver, _) in self.waivers.iter().filter(|(_, used)| !used.load(Ordering::Relaxed)) {
            let message = format!(
                "the project waives flank protection at {}, but no such route or overlap passes there",
                waiver.what.at.0
            );
            findings.push(waiver.stale(message, "correct `at`, `start` and `end`, or remove the waiver"));
        }
    }
}
