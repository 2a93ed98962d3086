//! Finds, for each section that the file lists, the track between its detectors.

use std::collections::BTreeSet;

use super::build::Builder;
use super::net::{DetectionSection, Net};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::words::counted;
use crate::layout::{Name, NodeId, NodeKind, SectionId};

impl Builder {
    fn sections_at(&self, node: NodeId) -> impl Iterator<Item = SectionId> {
        self.layout.nodes[node].ports.iter().map(|step| self.layout.edges[step.edge].section)
    }

    /// Returns the sections of the layout that touch all the limits of a listed section.
    fn candidates(&self, section: &DetectionSection) -> BTreeSet<SectionId> {
        let nodes = |id: &String| self.by_id.get(id).into_iter().flatten().copied();
        if let Some((id, port)) = &section.entry {
            return nodes(id).filter_map(|node| self.sections_at(node).nth(*port)).collect();
        }
        let around = |id| nodes(id).flat_map(|node| self.sections_at(node)).collect::<BTreeSet<_>>();
        section.limits.iter().map(around).reduce(|a, b| &a & &b).unwrap_or_default()
    }

    pub fn name_sections(&mut self, net: &Net) {
        let mut unmatched: Vec<(&DetectionSection, BTreeSet<SectionId>)> =
            net.sections.iter().map(|section| (section, self.candidates(section))).collect();
        // A section with one detector could lie on either side of it, until the other side is taken.
        while let Some(index) = unmatched.iter().position(|(_, candidates)| candidates.len() == 1) {
            let (section, mut candidates) = unmatched.remove(index);
            let Some(id) = candidates.pop_first() else { continue };
            let named = &mut self.layout.sections[id];
            (named.name, named.detected) =
                (Name::drawn(section.label.name.as_deref().unwrap_or_default()), section.detected);
            unmatched.iter_mut().for_each(|(_, candidates)| _ = candidates.remove(&id));
        }
        for (section, _) in &unmatched {
            let message = format!(
                "section {} is not used: its detectors do not enclose one piece of track of its own",
                section.label.title()
            );
            let hint = "the table's sections run from detector to detector; check those of this one";
            self.findings.push(section.label.locate(Finding::warning(Code::RailmlSection, message, hint)));
        }
        let unlisted = self.layout.sections.iter().filter(|section| section.name.is_missing()).count();
        let has_joints = self.layout.nodes.iter().any(|node| matches!(node.kind, NodeKind::Joint { .. }));
        if unlisted > 0 && !has_joints {
            let message = "the file has no train detectors, so all connected track is taken as one section";
            self.findings.push(Finding::warning(Code::RailmlSection, message, "export the train detection too"));
        } else if unlisted > 0 {
            let message = format!(
                "the file does not list {} between its detectors and track ends; all are taken as detected",
                counted(unlisted, "section")
            );
            let hint = "they have made-up names such as T(S1); check that they have train detection";
            self.findings.push(Finding::warning(Code::RailmlSection, message, hint));
        }
    }
}
