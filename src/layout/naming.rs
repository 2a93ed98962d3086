//! Makes up names for the elements and sections that the plan leaves unnamed.
//!
//! A made-up name tells where the element is: `T(S3-)` is the section on the reverse leg of S3.
//! It depends only on the nearest named elements, so it survives redrawing and changes elsewhere.

use std::collections::BTreeMap;

use super::{EndKind, JunctionKind, Layout, Name, NodeId, NodeKind, Step};
use crate::common::sets::HashSet;
use crate::common::words::natural;

/// Far from any drawn name, a place is cut to this many characters and numbered.
const LONGEST_PLACE: usize = 48;
/// A section is named after at most this many of its points.
const MAX_POINTS_IN_NAME: usize = 3;

/// How near an anchor is, and the place as seen from it.
type NameCandidate = (usize, String);

/// Offers `key` the name of the place that is `rank` elements from `anchor`. The nearest anchor wins, and then the
/// first by name.
fn keep_best<K: Ord>(candidates: &mut BTreeMap<K, NameCandidate>, key: K, rank: usize, anchor: &str) {
    let place = if rank > 1 { format!("{anchor}.{rank}") } else { anchor.to_owned() };
    let better =
        candidates.get(&key).is_none_or(|(best, text)| rank.cmp(best).then_with(|| natural(&place, text)).is_lt());
    if better {
        candidates.insert(key, (rank, place));
    }
}

fn prefix(kind: &NodeKind) -> Option<&'static str> {
    Some(match kind {
        NodeKind::End(EndKind::Buffer) => "Buffer",
        NodeKind::End(EndKind::OpenLine) => "Line",
        NodeKind::End(EndKind::Siding) => "Yard",
        NodeKind::End(EndKind::Unmarked) => "End",
        NodeKind::Junction(junction) if matches!(junction.kind, JunctionKind::Points | JunctionKind::ThreeWay) => "P",
        NodeKind::Junction(_) => "X",
        NodeKind::Signal(_) => "Signal",
        NodeKind::Derailer => "D",
        NodeKind::DangerPoint => "DP",
        NodeKind::LevelCrossing => "LX",
        NodeKind::Platform => "Platform",
        NodeKind::Joint { .. } | NodeKind::Mark => return None,
    })
}

/// `wanted`, or the first of `wanted~2`, `wanted~3` that is free.
fn unique(wanted: String, taken: &mut HashSet<String>) -> Name {
    let mut text = wanted.clone();
    let mut copy = 1;
    while !taken.insert(text.clone()) {
        copy += 1;
        text = format!("{wanted}~{copy}");
    }
    Name { text, generated: true }
}

impl Layout {
    /// Names every node and point machine that needs a name and has none.
    pub fn name_nodes(&mut self) {
        let mut taken: HashSet<String> = self.nodes.iter().map(|node| node.name.text.clone()).collect();
        let mut anchors: Vec<NodeId> =
            self.nodes.ids().filter(|&node| self.is_anchor(node) && !self.nodes[node].name.is_missing()).collect();
        let mut unreached = self.nodes.ids();
        // Each round names the elements next to an anchor. Those of them that are anchors serve the next round.
        for round in 1.. {
            let mut candidates = BTreeMap::new();
            for (anchor, steps) in anchors.iter().flat_map(|&anchor| self.sides(anchor)) {
                let mut counts = BTreeMap::new();
                for node in steps.into_iter().map(|step| self.head(step).node) {
                    if let Some(prefix) = prefix(&self.nodes[node].kind).filter(|_| self.nodes[node].name.is_missing())
                    {
                        let rank = *counts.entry(prefix).and_modify(|count| *count += 1).or_insert(1);
                        keep_best(&mut candidates, node, rank, &anchor);
                    }
                }
            }
            if candidates.is_empty() {
                let needs_name =
                    |&node: &NodeId| self.nodes[node].name.is_missing() && prefix(&self.nodes[node].kind).is_some();
                let Some(node) = unreached.find(needs_name) else { break };
                candidates.insert(node, (1, round.to_string()));
            }
            let mut candidates: Vec<(NodeId, NameCandidate)> = candidates.into_iter().collect();
            candidates.sort_by(|(_, (_, a)), (_, (_, b))| natural(a, b));
            anchors = candidates.iter().map(|&(node, _)| node).filter(|&node| self.is_anchor(node)).collect();
            for (node, (_, place)) in candidates {
                let place: String = place.chars().take(LONGEST_PLACE).collect();
                self.nodes[node].name =
                    unique(format!("{}({place})", prefix(&self.nodes[node].kind).unwrap_or_default()), &mut taken);
            }
        }
        self.name_machines();
    }

    /// A machine has the name of its junction, with a letter where the junction has two.
    pub fn name_machines(&mut self) {
        for node in self.nodes.iter().filter(|node| !node.name.is_missing()) {
            let Some(junction) = node.junction() else { continue };
            let letters: &[&str] = match junction.kind {
                JunctionKind::Points => &[""],
                JunctionKind::ThreeWay => &["L", "R"],
                _ => &["A", "B"],
            };
            for (&id, letter) in junction.machines.iter().zip(letters) {
                if self.points[id].name.is_missing() {
                    self.points[id].name = Name { text: format!("{}{letter}", node.name), ..node.name };
                }
            }
        }
    }

    /// Names every section that has no name, after the junctions in it or else its neighbours.
    pub fn name_sections(&mut self) {
        let contents = self.section_contents().map(|content| content.junctions.clone());
        let mut candidates = BTreeMap::new();
        for anchor in self.nodes.ids().filter(|&node| self.is_anchor(node)) {
            for (place, steps) in self.sides(anchor) {
                let plain = self.sections_of(&steps).into_iter().filter(|&section| contents[section].is_empty());
                for (section, rank) in plain.zip(1..) {
                    keep_best(&mut candidates, section, rank, &place);
                }
            }
        }
        let mut taken: HashSet<String> = self.sections.iter().map(|section| section.name.text.clone()).collect();
        for id in self.sections.ids() {
            if self.sections[id].name.is_missing() {
                let points = contents[id].iter().filter(|&&node| self.nodes[node].has_points());
                let mut names: Vec<&str> = points.map(|&node| self.name(node)).take(MAX_POINTS_IN_NAME).collect();
                names.extend(contents[id].first().filter(|_| names.is_empty()).map(|&node| self.name(node)));
                let place = candidates.remove(&id).map_or_else(|| names.join("&"), |(_, place)| place);
                self.sections[id].name = unique(format!("T({place})"), &mut taken);
            }
        }
    }

    /// Whether other elements can be named after this one.
    fn is_anchor(&self, node: NodeId) -> bool {
        let node = &self.nodes[node];
        node.has_points() || matches!(node.kind, NodeKind::Signal(_) | NodeKind::End(_))
    }

    /// For each port of `anchor`, what to call that side of it, and the track up to the next anchor.
    fn sides(&self, anchor: NodeId) -> Vec<(String, Vec<Step>)> {
        let node = &self.nodes[anchor];
        // From a made-up name the way simply goes on: after `P(A>)` comes `T(A>-)`.
        let made_up =
            node.name.text.split_once('(').filter(|_| node.name.generated).and_then(|(_, rest)| rest.strip_suffix(')'));
        let place = made_up.unwrap_or(&node.name.text);
        let side = |(port, &first): (usize, &Step)| {
            let mark = match &node.kind {
                NodeKind::Signal(_) => ["<", ">"][port].to_owned(),
                NodeKind::Junction(junction) if junction.kind == JunctionKind::Points => {
                    junction.guards[port].map_or('^', |guard| guard.lie.other().sign()).to_string()
                }
                NodeKind::Junction(_) => format!(":{}", port + 1),
                _ => String::new(),
            };
            let mut open = true;
            let steps = self
                .plain_run(first)
                .take_while(|&step| std::mem::replace(&mut open, !self.is_anchor(self.head(step).node)));
            (format!("{place}{mark}"), steps.collect())
        };
        node.ports.iter().enumerate().map(side).collect()
    }
}
