//! Builds the finished layout from the [`Net`] that was read. It applies the project's decisions, and runs the same
//! checks as for a drawing.

use std::collections::HashMap;

use glam::DVec2;

use super::names;
use super::net::{BranchSpeed, ElementLabel, Net, PointMachine};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::geometry::{Polyline, rounded};
use crate::common::ids::{Id, List};
use crate::common::words::{counted, short_list};
use crate::finishing::{self, Recognised, element_checks, lies};
use crate::layout::{Chain, EndKind, Layout, LieSource, Name, Node, NodeId, NodeKind, PointsId, Port, Step};
use crate::project::Project;
use crate::project::mapping::PlainEnds;

/// This is the layout's slack in metres, unless a file that lockplan wrote gives another.
const DEFAULT_SLACK: f64 = 0.001;

/// Holds the layout while it is built, and what the later steps need to know from the earlier ones.
#[derive(Default)]
pub struct Builder {
    pub layout: Layout,
    pub findings: Vec<Finding>,
    pub labels: List<NodeId, ElementLabel>,
    /// One id of the file can stand for several nodes, as for a level crossing over two tracks.
    pub by_id: HashMap<String, Vec<NodeId>>,
    pub machines: Vec<(PointsId, PointMachine)>,
    /// Each chain comes with the shapes of its tracks, if the file draws them all.
    pub chains: Vec<(Chain, Option<Vec<Polyline>>)>,
    pub drawn_at: HashMap<NodeId, DVec2>,
    /// These are the ends of the edges for which the file gives more than one speed or gradient.
    pub simplified: Vec<[Port; 2]>,
    /// The speeds over the straight roads of junctions are kept by the port that each road takes.
    pub straight_speeds: HashMap<Port, Vec<BranchSpeed>>,
    /// The straight leg of these points has the same speed as the diverging one.
    pub equally_limited: Vec<NodeId>,
    /// These steps run in the main direction of their track.
    pub main_directions: Vec<Step>,
}

pub fn layout(mut net: Net, project: &Project, findings: Vec<Finding>) -> Recognised {
    let mut builder = Builder { findings, ..Builder::default() };
    names::settle(&mut net, project, &mut builder.findings);
    builder.layout.slack = net.slack.unwrap_or(DEFAULT_SLACK);
    let beyond = builder.add_meetings(&net);
    builder.add_chains(&net, &beyond);
    // The setting `named` has no effect on railML.
    let plain_ends = project.drawing.plain_ends.filter(|&setting| setting != PlainEnds::Named);
    finishing::plain_ends::apply(&mut builder.layout, plain_ends);
    builder.apply_machines(net.spacing.is_some());
    builder.layout.derive_sections();
    builder.draw(&net, project);
    builder.name_sections(&net);
    builder.check_chainage();

    let Builder { layout, findings, .. } = &mut builder;
    finishing::settle_lies_and_names(layout, project, findings);
    layout.name_sections();
    layout.label_directions();
    builder.apply_main_directions();
    builder.check();
    let Builder { layout, findings, .. } = builder;
    Recognised { snap: layout.spacing / 100.0, layout, findings, scale: net.scale }
}

impl Builder {
    pub fn add_node(&mut self, kind: NodeKind, label: ElementLabel, ports: usize) -> NodeId {
        let node = self.layout.nodes.add(Node { ports: vec![Step::new(0); ports], ..Node::new(kind, DVec2::ZERO) });
        self.labels.add(ElementLabel::default());
        self.apply_label(node, label);
        node
    }

    /// Gives a node the name and the chainage of an element of the file.
    pub fn apply_label(&mut self, id: NodeId, label: ElementLabel) {
        let node = &mut self.layout.nodes[id];
        (node.name, node.chainage) =
            (label.name.as_deref().map(Name::drawn).unwrap_or_default(), label.chainage.clone());
        self.by_id.entry(label.id.clone()).or_default().push(id);
        self.labels[id] = label;
    }

    /// Applies the lies, speeds and couplings of the point machines. Only in a file that lockplan wrote are related
    /// points known to be coupled, so any other file gets a warning.
    fn apply_machines(&mut self, is_from_lockplan: bool) {
        let by_id: HashMap<&str, PointsId> =
            self.machines.iter().map(|(id, machine)| (machine.id.as_str(), *id)).collect();
        let mut links = Vec::new();
        for (id, machine) in &self.machines {
            if let Some(side) = machine.normal {
                // Setting a lie also reorders a slip's roads, and with them its overlaps.
                if side != self.layout.points[*id].normal {
                    self.layout.set_normal(*id, side);
                }
                self.layout.points[*id].lie_source = LieSource::Drawing;
            }
            let points = &mut self.layout.points[*id];
            (points.speed, points.hand_worked) = (machine.speed.or(points.speed), machine.hand_worked);
            machine.name.iter().for_each(|name| points.name = Name::drawn(name));
            for other in machine.related.iter().filter_map(|other| by_id.get(other.as_str())) {
                links.push((id.index(), other.index()));
                let label = &self.labels[self.layout.points[*id].node];
                let message = format!(
                    "points {} are related to {}, and are taken as coupled: both normal or both reverse",
                    label.title(),
                    self.labels[self.layout.points[*other].node].title()
                );
                let hint = "if they move separately, remove their relatedMovableElement";
                self.findings.extend(
                    (!is_from_lockplan).then(|| label.locate(Finding::warning(Code::RailmlLie, message, hint))),
                );
            }
        }
        lies::couple_linked(&mut self.layout, links);
    }

    /// Drops all chainages if one of them turns back. That is no error, because no length comes from the chainage of
    /// single elements.
    fn check_chainage(&mut self) {
        let Some(label) = self.layout.chainage_reversals().first().map(|&node| &self.labels[node]) else { return };
        let message = format!("the chainage turns back at {}, so all chainages are left out", label.title());
        let hint = "no route or length depends on them; correct them if the sheets should show them";
        self.findings.push(label.locate(Finding::note(Code::RailmlUnused, message, hint)));
        self.layout.nodes.iter_mut().for_each(|node| node.chainage = None);
    }

    /// Runs the checks that a drawing gets too, and gives each finding its line in the file.
    fn check(&mut self) {
        let mut findings = Vec::new();
        element_checks::check(&self.layout, element_checks::LayoutSource::Railml, &mut findings);
        for node in self.layout.nodes.iter().filter(|node| node.end() == Some(EndKind::Unmarked)) {
            let hint = "give it a bufferStop or an open end, connect it, or set `plain_ends` under [drawing] in the project file";
            let message = "a track that starts on this line ends with neither a buffer stop nor an open end";
            findings.push(Finding::error(Code::DanglingEnd, message, hint).at(node.at));
        }
        // Of the nodes at one place, a signal is the one that findings are about.
        let mut nodes: Vec<(NodeId, &Node)> = self.layout.nodes.entries().collect();
        nodes.sort_by_key(|(_, node)| node.signal().is_some());
        let bits = |at: [f64; 2]| at.map(f64::to_bits);
        let lines: HashMap<_, _> =
            nodes.iter().map(|(id, node)| (bits(rounded(node.at)), self.labels[*id].line)).collect();
        for mut finding in findings {
            finding.line = finding.at.and_then(|at| lines.get(&bits(at)).copied()).filter(|&line| line > 0);
            self.findings.push(finding);
        }
        self.report_assumptions();
    }

    fn report_assumptions(&mut self) {
        let points = self.layout.points_by_name().into_iter().map(|id| &self.layout.points[id]);
        let assumed: Vec<&str> = points
            .filter(|points| points.lie_source == LieSource::Geometry)
            .map(|points| points.name.text.as_str())
            .collect();
        if !assumed.is_empty() {
            let message = format!(
                "the file gives no normal lie for {}: a straight road is taken as normal",
                short_list(&assumed, 8)
            );
            let hint = "check the lies with `inspect`, then set `confirmed` or `normal` for them in the project file";
            self.findings.push(Finding::warning(Code::RailmlLie, message, hint));
        }
        self.report_speeds();
    }

    fn report_speeds(&mut self) {
        // Some programs write the speed of the diverging leg on both.
        if let Some(&first) = self.equally_limited.first() {
            let names: Vec<&str> = self.equally_limited.iter().map(|&node| self.layout.name(node)).collect();
            let message = format!(
                "both legs of {} have the same speed, so it also limits the routes over the straight leg",
                short_list(&names, 8)
            );
            let hint = "if the speed is meant for the diverging leg only, remove it from the straight one";
            self.findings.push(self.labels[first].locate(Finding::warning(Code::RailmlSpeed, message, hint)));
        }
        if !self.simplified.is_empty() {
            let mut labels = self.simplified.iter().flatten().map(|port| &self.labels[port.node]);
            let first = labels.find(|label| !label.id.is_empty());
            let message = format!(
                "several speeds or gradients are given for {} of track{}: the lowest speed of each direction and the \
                 steepest gradient are taken",
                counted(self.simplified.len(), "piece"),
                first.map(|label| format!(", first at {}", label.title())).unwrap_or_default()
            );
            let hint = "check the routes' speeds, and the overlaps that depend on speed or gradient";
            let line = first.map(|label| label.line);
            self.findings.push(Finding { line, ..Finding::warning(Code::RailmlSpeed, message, hint) });
        }
    }
}
