//! Writes the control table as railML: the routes with their overlaps and conflicts, and their flank protection as
//! route relations.

use super::markup::{Markup, decimal};
use super::{RailmlWriter, numbered};
use crate::layout::{Lie, NodeId, SectionId, Setting, Side};
use crate::table::flank::{Flank, Protector};
use crate::table::way::Way;
use crate::table::{Route, RouteId};

const AT_STOP: &str = "aspect_stop";

fn overlap_id(route: RouteId, index: usize) -> String {
    format!("{}_ov{}", numbered("rt", route), index + 1)
}

/// Makes a condition that holds for as long as the route is set.
fn required_state(kind: &'static str, related: Markup) -> Markup {
    Markup::new(kind).set("mustOrShould", "must").set("proving", "continuously").child(related)
}

impl RailmlWriter<'_> {
    pub fn side(&self, setting: Setting) -> Side {
        let normal = self.layout.points[setting.points].normal;
        if setting.lie == Lie::Normal { normal } else { normal.other() }
    }

    fn position(&self, kind: &'static str, setting: Setting) -> Markup {
        let machine = Markup::reference("refersToSwitch", numbered("pm", setting.points));
        Markup::new(kind).set("inPosition", self.side(setting)).child(machine)
    }

    fn detected(&self, sections: impl IntoIterator<Item = SectionId>) -> impl Iterator<Item = String> {
        sections.into_iter().filter(|&id| self.layout.sections[id].detected).map(|id| numbered("tvd", id))
    }

    fn tvd_sections(&self, way: &Way) -> impl Iterator<Item = Markup> {
        self.detected(way.sections.iter().copied()).map(|id| Markup::reference("hasTvdSection", id))
    }

    /// Whether a way meets a machine at its toe. The blades of a slip face both ways.
    fn is_facing(&self, way: &Way, setting: Setting) -> bool {
        let node = self.layout.points[setting.points].node;
        let is_slip =
            self.layout.nodes[node].junction().is_some_and(|junction| self.layout.slip_side(junction).is_some());
        is_slip || way.passages.iter().any(|passage| passage.node == node && passage.ports[0] == 0)
    }

    pub fn route(&self, id: RouteId, route: &Route) -> Markup {
        let route_id = numbered("rt", id);
        let facing = route.way.settings.iter().filter(|&&setting| self.is_facing(&route.way, setting));
        let facing = facing.enumerate().map(|(index, &setting)| {
            self.position("facingSwitchInPosition", setting).set("id", format!("{route_id}_sw{}", index + 1))
        });
        let end = |kind, suffix, node| {
            Markup::with_id(kind, format!("{route_id}_{suffix}"))
                .child(Markup::reference("refersTo", self.logical_id(node)))
        };
        let overlaps = (0..route.overlaps.len()).map(|index| Markup::reference("hasOverlap", overlap_id(id, index)));
        Markup::with_id("route", &route_id)
            .child(Markup::designator(&route.id))
            .child(Markup::reference("handlesRouteType", format!("type_{}", route.class)))
            .children(facing)
            .children(self.tvd_sections(&route.way))
            .child(end("routeEntry", "entry", route.start))
            .child(end("routeExit", "exit", route.end).children(overlaps))
            .child(Markup::reference("additionalRelation", format!("{route_id}_locks")))
    }

    /// Lists the lies, derailers, signals and clear sections that a way needs. `lies` are those of the way itself that
    /// are not given elsewhere.
    fn relation(&self, id: &str, way: &Way, flank: &Flank, lies: impl Iterator<Item = Setting>) -> Markup {
        let lies = lies.chain(flank.settings()).chain(flank.coupled.iter().copied());
        let lies = lies.map(|setting| {
            required_state("requiredSwitchPosition", self.position("relatedSwitchAndPosition", setting))
        });
        let derailer = |node: NodeId, position| {
            let related = Markup::new("relatedDerailerAndPosition").set("inPosition", position);
            required_state(
                "requiredDerailerPosition",
                related.child(Markup::reference("refersToDerailer", self.logical_id(node))),
            )
        };
        let (mut derailers, mut signals) = (Vec::new(), way.opposing.clone());
        derailers.extend(way.derailers.iter().map(|&node| derailer(node, "passablePosition")));
        for element in &flank.elements {
            match *element {
                Protector::Derailer(node) => derailers.push(derailer(node, "derailingPosition")),
                Protector::Signal(node) if !signals.contains(&node) => signals.push(node),
                _ => {}
            }
        }
        let signals = signals.into_iter().map(|node| {
            let related = Markup::new("relatedSignalAndAspect")
                .child(Markup::reference("refersToSignal", self.logical_id(node)))
                .child(Markup::reference("showsAspect", AT_STOP));
            required_state("requiredSignalAspect", related)
        });
        let fouling = flank.fouling.iter().map(|foul| foul.section).filter(|section| !flank.space.contains(section));
        let clear = self.detected(flank.space.iter().copied().chain(fouling)).map(|section| {
            let related = Markup::new("relatedSectionAndVacancy").set("inState", "vacant");
            required_state("requiredSectionState", related.child(Markup::reference("refersToSection", section)))
        });
        Markup::with_id("routeRelation", format!("{id}_locks"))
            .children(lies)
            .children(derailers)
            .children(signals)
            .children(clear)
    }

    pub fn relations(&self) -> Vec<Markup> {
        let mut relations = Vec::new();
        for (id, route) in self.table.routes.entries() {
            let trailing = route.way.settings.iter().copied().filter(|&setting| !self.is_facing(&route.way, setting));
            relations.push(self.relation(&numbered("rt", id), &route.way, &route.flank, trailing));
            for (index, overlap) in route.overlaps.iter().enumerate() {
                relations.push(self.relation(&overlap_id(id, index), &overlap.way, &overlap.flank, std::iter::empty()));
            }
        }
        relations
    }

    pub fn overlaps(&self) -> Vec<Markup> {
        let mut overlaps = Vec::new();
        for (id, route) in self.table.routes.entries() {
            for (index, overlap) in route.overlaps.iter().enumerate() {
                let overlap_key = overlap_id(id, index);
                let locked = overlap.way.settings.iter().filter(|setting| !overlap.unlocked.contains(&setting.points));
                let locked = locked.map(|&setting| {
                    required_state("requiresSwitchInPosition", self.position("relatedSwitchAndPosition", setting))
                });
                let routes = overlap.conflicts.iter().map(|conflict| numbered("rt", conflict.route));
                let others = overlap.conflicting_overlaps.iter().map(|other| overlap_id(other.route, other.index));
                let excluded: Vec<String> = routes.chain(others).collect();
                let element = Markup::with_id("overlap", &overlap_key)
                    .set("lockplan:length", decimal(overlap.way.length))
                    .set_optional("lockplan:speed", overlap.speed)
                    .set("lockplan:relation", format!("{overlap_key}_locks"))
                    .set_optional("lockplan:conflicts", Some(excluded.join(" ")).filter(|ids| !ids.is_empty()))
                    .child(Markup::designator(&format!("{} overlap {}", route.id, index + 1)))
                    .child(Markup::reference("activeForApproachRoute", numbered("rt", id)))
                    .children(locked)
                    .children(self.tvd_sections(&overlap.way))
                    .children(overlap.end.map(|node| Markup::reference("isLimitedBy", self.id(node))));
                overlaps.push(element);
            }
        }
        overlaps
    }

    pub fn conflicts(&self) -> impl Iterator<Item = Markup> {
        self.table.routes.entries().filter(|(_, route)| !route.conflicts.is_empty()).map(|(id, route)| {
            let others = route
                .conflicts
                .iter()
                .map(|other| Markup::reference("conflictsWithRoute", numbered("rt", other.route)));
            Markup::with_id("conflictingRoute", numbered("con", id))
                .child(Markup::reference("refersToRoute", numbered("rt", id)))
                .children(others)
        })
    }

    /// Lists the aspects and the route types that the routes refer to.
    pub fn types(&self) -> Option<Markup> {
        let classes: std::collections::BTreeSet<_> = self.table.routes.iter().map(|route| route.class).collect();
        let types = classes.iter().map(|class| {
            use crate::rules::settings::Class;
            let generic = match class {
                Class::Main | Class::Warning => "normal",
                Class::CallOn => "callOn",
                Class::Shunt => "shunting",
            };
            Markup::with_id("hasRouteType", format!("type_{class}"))
                .set("genericRouteType", generic)
                .child(Markup::designator(&class.to_string()))
        });
        let stop = Markup::with_id("hasAspect", AT_STOP).set("genericAspect", "closed");
        // The schema demands two aspects, though the routes refer to one.
        let proceed = Markup::with_id("hasAspect", "aspect_proceed").set("genericAspect", "proceed");
        let used = Markup::new("usesTypes").children([stop, proceed]).children(types);
        let manager = Markup::with_id("specificIM", "im").child(used);
        Markup::list("specificIMs", (!classes.is_empty()).then_some(manager))
    }
}
