//! Writes the assets of railML's interlocking part: sections, point machines, derailers and signals.

use super::markup::{Markup, duration};
use super::{RailmlWriter, element_id, numbered};
use crate::layout::{EndKind, NodeId, NodeKind, PointsId, SectionId, Side, SignalKind};

/// The schema lets a section name no more buffer stops than this. Its detectors identify the section without the
/// others.
const MOST_BUFFER_STOPS: usize = 2;

/// Returns railML's word for a kind of signal, if it has one.
pub fn function(kind: SignalKind) -> Option<&'static str> {
    Some(match kind {
        SignalKind::Main => "main",
        SignalKind::Entry => "entry",
        SignalKind::Exit => "exit",
        SignalKind::Intermediate => "intermediate",
        SignalKind::Block => "block",
        SignalKind::Shunt => "shunting",
        SignalKind::Distant => "distant",
        SignalKind::Limit | SignalKind::Virtual => return None,
    })
}

impl RailmlWriter<'_> {
    pub fn interlocking(&self) -> Markup {
        let layout = self.layout;
        let logical = |kind, node: NodeId| {
            Markup::with_id(kind, self.logical_id(node))
                .child(Markup::designator(layout.name(node)))
                .child(Markup::reference("refersTo", self.id(node)))
        };
        let signals = layout.signals().map(|(id, signal)| {
            logical("signalIL", id)
                .set("isVirtual", signal.kind == SignalKind::Virtual)
                .set_optional("function", function(signal.kind))
        });
        let derailers = layout.nodes.ids().filter(|&node| matches!(layout.nodes[node].kind, NodeKind::Derailer));
        let (detected, undetected): (Vec<_>, Vec<_>) =
            self.sections().into_iter().partition(|&(is_detected, _)| is_detected);
        // The schema allows an extension only before the lists of railML.
        let lists = [
            Markup::list("lockplan:undetectedSections", undetected.into_iter().map(|(_, section)| section)),
            Markup::list("tvdSections", detected.into_iter().map(|(_, section)| section)),
            Markup::list("switchesIL", layout.points.ids().map(|id| self.machine(id))),
            Markup::list(
                "derailersIL",
                derailers.map(|node| logical("derailerIL", node).set("maxThrowTime", self.throw_time())),
            ),
            Markup::list("signalsIL", signals),
            Markup::list("routes", self.table.routes.entries().map(|(id, route)| self.route(id, route))),
            Markup::list("conflictingRoutes", self.conflicts()),
            Markup::list("routeRelations", self.relations()),
            Markup::list("overlaps", self.overlaps()),
        ];
        let assets = Markup::with_id("assetsForIL", "assets").children(lists.into_iter().flatten());
        Markup::new("interlocking").child(assets).children(self.types())
    }

    fn throw_time(&self) -> String {
        duration(self.rules.timing.points.value.0)
    }

    /// Returns the element of each section, and whether the section is detected.
    fn sections(&self) -> Vec<(bool, Markup)> {
        let layout = self.layout;
        let mut touching = layout.sections.map(|_| Vec::new());
        for (id, node) in layout.nodes.entries() {
            for (port, step) in node.ports.iter().enumerate() {
                touching[layout.edges[step.edge].section].push((id, port));
            }
        }
        let section = |id: SectionId| {
            let detected = &layout.sections[id];
            let is_joint = |node: NodeId| matches!(layout.nodes[node].kind, NodeKind::Joint { .. });
            // Two detectors alone do not say which of two tracks between them is meant.
            let entry = touching[id].iter().max_by_key(|&&(node, _)| is_joint(node));
            let port = entry.map(
                |&(node, port)| if is_joint(node) { usize::from(self.place(node, port).leads_toward_end) } else { 0 },
            );
            let nodes = || touching[id].iter().map(|&(node, _)| node);
            let buffers = nodes().filter(|&node| layout.nodes[node].end() == Some(EndKind::Buffer));
            let mut joints: Vec<NodeId> = nodes().filter(|&node| is_joint(node)).collect();
            joints.dedup();
            let kind = if detected.detected { "tvdSection" } else { "lockplan:undetectedSection" };
            let section = Markup::with_id(kind, numbered("tvd", id))
                .set("partialRouteReleaseDelay", duration(self.rules.timing.release.value.0))
                .set("residualRouteCancellationDelay", duration(self.rules.routes.approach_locking.value.0))
                .set_optional("lockplan:element", entry.map(|&(node, _)| self.id(node)))
                .set_optional("lockplan:port", port)
                .child(Markup::designator(&detected.name.text))
                .children(
                    buffers
                        .take(MOST_BUFFER_STOPS)
                        .map(|node| Markup::reference("hasDemarcatingBufferstop", self.id(node))),
                )
                .children(
                    joints.into_iter().map(|node| Markup::reference("hasDemarcatingTraindetector", self.id(node))),
                );
            (detected.detected, section)
        };
        layout.sections_by_name().into_iter().map(section).collect()
    }

    fn machine(&self, id: PointsId) -> Markup {
        let points = &self.layout.points[id];
        let junction = self.layout.nodes[points.node].junction();
        let is_one_of_two = junction.is_some_and(|junction| junction.machines.len() > 1);
        // This finds the track onto which each position leads, away from the machine's own end of the junction.
        let leg = |side: Side| {
            let junction = junction?;
            let is_second = junction.machines[0] != id && self.layout.slip_side(junction).is_some();
            let needs_side = |road: &&crate::layout::Road| {
                road.settings.iter().any(|&setting| setting.points == id && self.side(setting) == side)
            };
            let road = junction.roads.iter().find(needs_side)?;
            Some(element_id(self.place(points.node, road.ports[usize::from(!is_second)]).chain))
        };
        let legs = [("branchLeft", Side::Left), ("branchRight", Side::Right)];
        // railML allows one related element, so each of a group of coupled machines names the next, in a ring.
        let next_coupled = points.coupled.iter().min_by_key(|&&other| (other < id, other));
        Markup::with_id("switchIL", numbered("pm", id))
            .set("maxThrowTime", self.throw_time())
            .set("preferredPosition", points.normal)
            .set_optional("lockplan:name", is_one_of_two.then_some(&points.name))
            .set_optional("lockplan:speed", points.speed.filter(|_| is_one_of_two))
            .set_optional("lockplan:handWorked", points.hand_worked.then_some(true))
            .child(Markup::designator(&points.name.text))
            .child(Markup::reference("refersTo", self.id(points.node)))
            .children(next_coupled.map(|&other| Markup::reference("relatedMovableElement", numbered("pm", other))))
            .children(legs.into_iter().filter_map(|(kind, side)| Some(Markup::reference(kind, leg(side)?))))
    }
}
