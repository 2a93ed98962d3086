//! Explains in words why a route has each part of its flank protection, and what may stand in for that part.

use std::collections::VecDeque;

use super::Explainer;
use crate::common::sets::HashMap;
use crate::common::words::and_list;
use crate::layout::{Layout, NodeId, NodeKind, Port, Step};
use crate::table::alternatives::{Alternative, Substitute, reachable};
use crate::table::flank::{Demand, Flank, JunctionProtection, Protector};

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
        for onward in layout.onward(step) {
            before.entry(onward.step).or_insert_with(|| {
                queue.push_back(onward.step);
                Some(step)
            });
        }
    }
    Vec::new()
}

/// A demand in words, such as `S3+` or `Jo2 at stop`.
fn demand_words(layout: &Layout, demand: Demand) -> String {
    let name = demand.name(layout);
    match demand {
        Demand::Protector(Protector::Points(setting)) => layout.signed(setting),
        Demand::Protector(Protector::Derailer(_)) => format!("{name} on"),
        Demand::Protector(Protector::Signal(_)) => format!("{name} at stop"),
        Demand::Clear(_) => format!("{name} clear"),
    }
}

/// What protects the flank while another route holds its protection the other way.
fn substitute_words(layout: &Layout, substitute: &Substitute) -> String {
    let mut parts: Vec<String> = substitute.demands.iter().map(|part| demand_words(layout, part.demand)).collect();
    parts.dedup();
    let open: Vec<&str> = substitute.open.iter().map(|&end| layout.name(end)).collect();
    match () {
        () if substitute.is_waived => "the route then does without".to_owned(),
        () if !open.is_empty() => format!("nothing then stops a movement from {}", and_list(&open)),
        () if parts.is_empty() => "no movement can then come from beyond".to_owned(),
        () => format!("the protection beyond then stands in: {}", and_list(&parts)),
    }
}

impl Explainer<'_> {
    /// Adds one reason for each thing that may stand in for the demand. `origin` is the first sentence of each.
    pub(super) fn explain_alternative(&mut self, origin: &str, junction: NodeId, alternative: &Alternative) {
        let (layout, rules) = (self.layout, &self.rules.flank);
        let name = alternative.demand.name(layout);
        let mut options = Vec::new();
        for &lie in &alternative.diversions {
            let lie = layout.signed(lie);
            let why = format!("locked so, {lie} turns a movement from there aside");
            options.push((format!("or {lie}"), &rules.protection.trace, why));
        }
        if alternative.may_be_crossed {
            let why = format!("a train whose route is locked across {name} cannot turn toward the flank");
            options.push(("or crossed".to_owned(), &rules.crossing.trace, why));
        }
        if alternative.may_hold_leaving_train {
            let why = format!("a train in {name} runs away from the flank, and no route or signal can bring it back");
            options.push(("or left by a train".to_owned(), &rules.leading_away.trace, why));
        }
        let sections = alternative.leading_away.iter().map(|step| &layout.sections[layout.edges[step.edge].section]);
        let away: Vec<&str> = sections.map(|section| section.name.text.as_str()).collect();
        if !away.is_empty() {
            let why =
                format!("nothing comes from there while a route that leads away is locked in {}", away.join(" or "));
            options.push(("or a route leads away".to_owned(), &rules.leading_away.trace, why));
        }
        if let Some(substitute) = self.table.substitutes.get(&alternative.step).filter(|_| alternative.has_substitute) {
            let why =
                format!("another route may hold {name} the other way, and {}", substitute_words(layout, substitute));
            options.push(("or its substitute".to_owned(), &rules.between_routes.trace, why));
        }
        let further = reachable(&self.table.substitutes, [alternative], |substitute| substitute.is_used);
        for (_, substitute) in further.into_iter().skip(1).filter(|_| alternative.has_substitute) {
            let part = demand_words(layout, Demand::Protector(substitute.of));
            let why = format!(
                "{part} is part of a substitute and may be held otherwise too, and {}",
                substitute_words(layout, substitute)
            );
            options.push((format!("or the substitute for {part}"), &rules.between_routes.trace, why));
        }
        let cost = format!(
            "to insist on {} for the flank at {} would cost a parallel move",
            demand_words(layout, alternative.demand),
            layout.name(junction)
        );
        for (state, rule, why) in options {
            self.add("alternative", name, state, rule, vec![origin.to_owned(), cost.clone(), why]);
        }
    }

    pub(super) fn explain_protection(&mut self, origin: &str, protection: &JunctionProtection, flank: &Flank) {
        let (layout, rules) = (self.layout, &self.rules.flank);
        let junction = layout.name(protection.junction);
        let danger =
            vec![origin.to_owned(), format!("a movement could come into its side over an unused leg of {junction}")];
        let reasons_with = |steps: Vec<String>| [danger.clone(), steps].concat();
        for &protector in protection.by.iter().filter(|protector| flank.elements.contains(protector)) {
            let name = protector.name(layout);
            let path = path_to(layout, protection.junction, protector);
            let mut steps: Vec<String> =
                path.into_iter().filter_map(|port| self.why_passed(port, protection)).collect();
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
            self.add(kind, name, state, rule, reasons_with(steps));
        }
        for &section in &protection.space {
            let name = &layout.sections[section].name.text;
            let why = format!("a vehicle in {name} would already be past the protection");
            self.add("section", name, "clear", &rules.space.trace, reasons_with(vec![why]));
        }
        if let Some(reason) = &protection.waived {
            let why = format!("the designer does without protection: {reason}");
            self.add("flank", junction, "waived", &rules.protection.trace, reasons_with(vec![why]));
        }
        for &end in &protection.open {
            let why = format!("nothing stands between it and {}", layout.name(end));
            self.add("flank", junction, "unprotected", &rules.protection.trace, reasons_with(vec![why]));
        }
    }

    /// Why the flank search went on at `port`.
    fn why_passed(&self, port: Port, protection: &JunctionProtection) -> Option<String> {
        let (layout, name) = (self.layout, self.layout.name(port.node));
        let why = match &layout.nodes[port.node].kind {
            NodeKind::Junction(junction) => match junction.guards[port.index] {
                Some(guard) if protection.both_ways.contains(&guard.points) => {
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
}
