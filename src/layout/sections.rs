//! Divides the track into sections, each of which is all the track that hangs together between joints. It also tells
//! which sections a way or an element lies in.

use super::{EdgeId, Layout, Name, Node, NodeId, NodeKind, Section, SectionId, Step};
use crate::common::ids::{Id, List};
use crate::common::spatial::groups;
use crate::common::words::natural;

/// What lies in and around one section. Names are in natural order.
#[derive(Debug, Default)]
pub struct SectionContent {
    /// One step for each of its edges.
    pub steps: Vec<Step>,
    pub junctions: Vec<NodeId>,
    pub neighbours: Vec<SectionId>,
}

impl Layout {
    pub fn section_contents(&self) -> List<SectionId, SectionContent> {
        let mut contents = self.sections.map(|_| SectionContent::default());
        for (edge, section) in self.edges.entries().map(|(id, edge)| (id, edge.section)) {
            contents[section].steps.push(Step { edge, forward: true });
        }
        for node in self.by_name(self.nodes.ids().filter(|&node| self.nodes[node].junction().is_some())) {
            contents[self.section_at(node)].junctions.push(node);
        }
        for joint in self.nodes.iter().filter(|node| matches!(node.kind, NodeKind::Joint { .. })) {
            let [a, b] = [0, 1].map(|port| self.edges[joint.ports[port].edge].section);
            contents[a].neighbours.push(b);
            contents[b].neighbours.push(a);
        }
        for content in contents.iter_mut() {
            content.neighbours = self.sorted_sections(std::mem::take(&mut content.neighbours));
        }
        contents
    }

    /// Puts sections in the order of their names, each once.
    pub fn sorted_sections(&self, mut sections: Vec<SectionId>) -> Vec<SectionId> {
        sections.sort_by(|&a, &b| natural(&self.sections[a].name.text, &self.sections[b].name.text).then(a.cmp(&b)));
        sections.dedup();
        sections
    }

    pub fn sections_by_name(&self) -> Vec<SectionId> {
        self.sorted_sections(self.sections.ids().collect())
    }

    /// Gives each edge its section. The sections have no names yet.
    pub fn derive_sections(&mut self) {
        let joined = self.nodes.iter().filter(|node| !matches!(node.kind, NodeKind::Joint { .. }));
        let links =
            joined.flat_map(|node| node.ports.windows(2).map(|pair| (pair[0].edge.index(), pair[1].edge.index())));
        for group in groups(self.edges.len(), links) {
            let section = self.sections.add(Section { name: Name::default(), detected: true, at: Default::default() });
            group.into_iter().for_each(|edge| self.edges[EdgeId::new(edge)].section = section);
        }
        self.centre_sections();
    }

    /// Puts each section at the middle of its longest piece of track.
    pub fn centre_sections(&mut self) {
        let mut longest = self.sections.map(|_| 0.0);
        for edge in self.edges.iter() {
            if edge.shape.length() >= longest[edge.section] {
                longest[edge.section] = edge.shape.length();
                self.sections[edge.section].at = edge.shape.point(edge.shape.length() / 2.0);
            }
        }
    }

    /// The sections that `steps` run through, each once, in running order.
    pub fn sections_of(&self, steps: &[Step]) -> Vec<SectionId> {
        let mut sections = Vec::with_capacity(steps.len() / 2);
        for edge in steps.iter().map(|step| &self.edges[step.edge]).filter(|edge| edge.is_track()) {
            if sections.last() != Some(&edge.section) && !sections.contains(&edge.section) {
                sections.push(edge.section);
            }
        }
        sections
    }

    /// Whether an element stands at a joint or a track end.
    pub fn is_at_border(&self, node: &Node) -> bool {
        let mut here = node
            .ports
            .iter()
            .flat_map(|&port| self.plain_run(port).take_while(|step| !self.edges[step.edge].is_track()));
        here.any(|step| matches!(self.nodes[self.head(step).node].kind, NodeKind::Joint { .. } | NodeKind::End(_)))
    }

    /// The steps from a signal to the joint ahead of it, if only plain track lies between and no joint behind is
    /// nearer.
    pub fn way_to_joint(&self, signal: NodeId) -> Option<Vec<Step>> {
        let node = &self.nodes[signal];
        let to_border = |first: Step| {
            let mut steps = Vec::new();
            for step in self.plain_run(first) {
                steps.push(step);
                match self.nodes[self.head(step).node].kind {
                    NodeKind::Joint { .. } => return Some(steps),
                    NodeKind::Junction(_) | NodeKind::Derailer => return None,
                    _ => {}
                }
            }
            None
        };
        node.signal().filter(|signal| signal.kind != super::SignalKind::Distant)?;
        let ahead = to_border(node.ports[1])?;
        let is_nearest = to_border(node.ports[0]).is_none_or(|behind| self.length_of(&behind) > self.length_of(&ahead));
        (is_nearest && !self.is_at_border(node)).then_some(ahead)
    }

    /// The section that a node lies in; for a signal or a joint, the one before it.
    pub fn section_at(&self, node: NodeId) -> SectionId {
        self.edges[self.nodes[node].ports[0].edge].section
    }
}
