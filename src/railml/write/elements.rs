//! Writes the functional infrastructure of railML, with one element for each node of the layout.

use std::collections::HashMap;

use super::markup::{Markup, decimal};
use super::{RailmlWriter, element_id};
use crate::layout::{EndKind, Junction, JunctionKind, NodeId, NodeKind, Side, SignalKind};

/// These lists are in the order of the schema, with that of lockplan's extension last.
const CONTAINERS: [&str; 11] = [
    "borders",
    "bufferStops",
    "crossings",
    "derailersIS",
    "levelCrossingsIS",
    "platforms",
    "signalsIS",
    "speeds",
    "switchesIS",
    "trainDetectionElements",
    "lockplan:elements",
];

impl RailmlWriter<'_> {
    pub fn elements(&self) -> Markup {
        let mut lists = HashMap::from([
            ("speeds", self.speeds()),
            ("lockplan:elements", self.measured().into_iter().chain(self.one_way()).collect()),
        ]);
        for node in self.layout.nodes.ids() {
            let (container, element) = self.element(node);
            lists.entry(container).or_default().push(element);
        }
        let lists = CONTAINERS.into_iter().filter_map(|kind| Markup::list(kind, lists.remove(kind)?));
        Markup::new("functionalInfrastructure").children(lists)
    }

    /// Makes an element with the id, the name and the location of a node.
    fn located(&self, kind: &'static str, id: NodeId) -> Markup {
        let (node, place) = (&self.layout.nodes[id], self.place(id, 0));
        // Whatever has a direction acts on a train that comes in by port 0.
        let is_directed =
            node.has_points() || matches!(node.kind, NodeKind::Signal(_) | NodeKind::Derailer | NodeKind::End(_));
        let direction = if place.leads_toward_end { "reverse" } else { "normal" };
        let chainage = node.chainage.as_ref().map(|post| {
            let system = self.lines.partition_point(|line| *line < post.line.as_str()) + 1;
            Markup::new("linearCoordinate")
                .set("positioningSystemRef", format!("lps{system}"))
                .set("measure", decimal(post.metres))
        });
        let location = Markup::with_id("spotLocation", format!("{}_at", self.id(id)))
            .set("netElementRef", element_id(place.chain))
            .set("applicationDirection", if is_directed { direction } else { "both" })
            .set("pos", decimal(place.pos))
            .children(chainage);
        Markup::with_id(kind, self.id(id)).children(Markup::name(&node.name.text)).child(location)
    }

    /// Returns the name of the list that a node belongs in, and its element.
    fn element(&self, id: NodeId) -> (&'static str, Markup) {
        let new = |kind| self.located(kind, id);
        match &self.layout.nodes[id].kind {
            NodeKind::End(EndKind::Buffer) => ("bufferStops", new("bufferStop")),
            NodeKind::End(kind) => {
                let border = new("border").set("type", "area").set("isOpenEnd", true);
                ("borders", border.set_optional("lockplan:kind", Some(kind).filter(|&&kind| kind == EndKind::Siding)))
            }
            NodeKind::Junction(junction) if junction.machines.is_empty() => ("crossings", new("crossing")),
            NodeKind::Junction(junction) => ("switchesIS", self.switch(id, junction)),
            NodeKind::Joint { foul } => {
                let joint = new("trainDetectionElement").set("type", "insulatedRailJoint");
                ("trainDetectionElements", joint.set_optional("lockplan:foul", foul.then_some(true)))
            }
            NodeKind::Signal(signal) => {
                let has_lamps = signal.kind != SignalKind::Virtual;
                let built = Markup::new("signalConstruction")
                    .set("type", if has_lamps { "light" } else { "virtual" })
                    .set("positionAtTrack", signal.side);
                let signal = new("signalIS")
                    .set("isSwitchable", has_lamps)
                    .set_optional(
                        "lockplan:kind",
                        Some(signal.kind).filter(|kind| super::interlocking::function(*kind).is_none()),
                    )
                    .set_optional("lockplan:shunt", signal.also_shunt.then_some(true))
                    .set_optional("lockplan:overlap", signal.overlap)
                    .set_optional("lockplan:aspects", signal.aspects);
                ("signalsIS", signal.child(Markup::new("isTrainMovementSignal")).child(built))
            }
            NodeKind::Derailer => ("derailersIS", new("derailerIS")),
            NodeKind::LevelCrossing => ("levelCrossingsIS", new("levelCrossingIS")),
            NodeKind::Platform => ("platforms", new("platform")),
            NodeKind::DangerPoint => ("lockplan:elements", new("lockplan:dangerPoint")),
            NodeKind::Mark => ("lockplan:elements", new("lockplan:mark")),
        }
    }

    fn switch(&self, id: NodeId, junction: &Junction) -> Markup {
        let points = &self.layout.points[junction.machines[0]];
        let branch = |kind, road: &crate::layout::Road| {
            let has_speed = road.diverging && junction.kind != JunctionKind::ThreeWay;
            Markup::new(kind)
                .set("netRelationRef", self.relation_id(id, road.ports))
                .set_optional("branchingSpeed", points.speed.filter(|_| has_speed))
                .set_optional("joiningSpeed", points.trailing_speed.or(points.speed).filter(|_| has_speed))
        };
        let mut roads: Vec<_> = junction.roads.iter().collect();
        roads.sort_by_key(|road| road.ports);
        let switch = self.located("switchIS", id);
        if let Some(side) = self.layout.slip_side(junction) {
            let is_single = junction.kind == JunctionKind::SingleSlip;
            roads.sort_by_key(|road| road.diverging);
            let branches =
                roads.iter().map(|road| branch(if road.diverging { "turningBranch" } else { "straightBranch" }, road));
            let kind = if is_single { "singleSwitchCrossing" } else { "doubleSwitchCrossing" };
            return switch.set("type", kind).set("lockplan:side", side).children(branches);
        }
        let (left, right) = (roads[0], roads[roads.len() - 1]);
        let outer = [(Side::Left, left), (Side::Right, right)];
        let straight = outer.iter().find(|(_, road)| !road.diverging).map(|&(side, _)| side);
        // railML 3.1 has no type for three-way points.
        switch
            .set_optional("type", (junction.kind == JunctionKind::Points).then_some("ordinarySwitch"))
            .set_optional("continueCourse", straight)
            .set_optional("branchCourse", straight.map(Side::other))
            .set_optional("lockplan:symmetric", roads.iter().all(|road| road.diverging).then_some(true))
            .child(branch("leftBranch", left))
            .child(branch("rightBranch", right))
    }
}
