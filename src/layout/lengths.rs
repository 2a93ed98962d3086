//! Gives each piece of track its real length, even if the plan is not to scale. A length that is stated for a stretch
//! counts first, then the chainage, and last the geometry of the drawing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::DVec2;

use super::{EdgeId, Layout, LengthSource, Metres, NodeId, NodeKind, Step};
use crate::common::ids::List;

/// Two chainages that differ by no more than this do not show in which direction the chainage rises.
const MIN_CHAINAGE_STEP: Metres = 1.0;

/// Metres in one drawing unit.
#[derive(Debug, Clone, Copy)]
pub struct Scale(pub f64);

/// The nearest node with a chainage beyond the head of a step, and the track up to it.
#[derive(Clone, Copy)]
struct NearestPost {
    node: NodeId,
    /// The drawn length of the track whose real length is not known.
    drawn: f64,
    /// The real length of the rest.
    known: Metres,
    /// The real length of some stretch on the way has to be shared out.
    shared: bool,
}

/// Lengths are compared to the decimetre, so that rounding in the drawing cannot reorder variants.
pub fn decimetres(length: Metres) -> i64 {
    /// Added before rounding, this moves the border between two decimetres away from round lengths such as 12.25 m.
    const ROUNDING_OFFSET: f64 = 0.013;
    (length * 10.0 + ROUNDING_OFFSET).round() as i64
}

impl Layout {
    pub(super) fn ends_stretch(&self, node: NodeId) -> bool {
        let node = &self.nodes[node];
        matches!(node.kind, NodeKind::Joint { .. } | NodeKind::Signal(_) | NodeKind::End(_)) || node.has_points()
    }

    /// The plain track around `step`, from the joint, signal, points or end before it to the next.
    pub fn stretch(&self, step: Step) -> Vec<Step> {
        let up_to_border = |first| {
            let mut open = true;
            self.plain_run(first)
                .take_while(move |&step| std::mem::replace(&mut open, !self.ends_stretch(self.head(step).node)))
        };
        let behind = up_to_border(step.reversed()).last().unwrap_or(step.reversed());
        up_to_border(behind.reversed()).collect()
    }

    /// Shares `length` among the edges of a stretch in proportion to the drawing.
    pub fn set_length(&mut self, stretch: &[Step], length: Metres) {
        let drawn: f64 = stretch.iter().map(|step| self.edges[step.edge].shape.length()).sum();
        for step in stretch {
            let edge = &mut self.edges[step.edge];
            edge.length = if drawn > 0.0 { length * edge.shape.length() / drawn } else { 0.0 };
            edge.length_source = LengthSource::Stretch;
        }
    }

    /// Measures every edge that has no length from a stretch. Returns the edges that lie between
    /// chainages which leave no room for them, and so were measured on the drawing.
    pub fn measure(&mut self, scale: Scale) -> Vec<EdgeId> {
        let posts = self.nearest_posts();
        let mut crowded = Vec::new();
        for id in self.edges.ids() {
            let drawn = self.edges[id].shape.length();
            if self.edges[id].length_source == LengthSource::Stretch {
                continue;
            }
            let [ahead, behind] = [true, false].map(|forward| posts[Step { edge: id, forward }]);
            let mut measured = (drawn * scale.0, LengthSource::Geometry);
            if let Some((ahead, behind)) = ahead.zip(behind).filter(|_| drawn > 0.0)
                && let Some(apart) = self.chainage_between(ahead.node, behind.node)
            {
                let room = apart - ahead.known - behind.known;
                let source =
                    if ahead.shared || behind.shared { LengthSource::KmInterpolated } else { LengthSource::Km };
                if room > 0.0 {
                    measured = (room * drawn / (behind.drawn + drawn + ahead.drawn), source);
                } else {
                    crowded.push(id);
                }
            }
            (self.edges[id].length, self.edges[id].length_source) = measured;
        }
        crowded
    }

    /// The nodes whose chainage is above or below that on both sides of them, though the track runs on.
    pub fn chainage_reversals(&self) -> Vec<NodeId> {
        let posts = self.nearest_posts();
        let reverses = |&id: &NodeId| {
            let node = &self.nodes[id];
            let rise = |step: Step| {
                let other = posts[step]
                    .map(|post| post.node)
                    .filter(|&other| self.chainage_between(id, other).is_some_and(|apart| apart > MIN_CHAINAGE_STEP))?;
                Some((
                    self.nodes[other].chainage.as_ref()?.metres - node.chainage.as_ref()?.metres,
                    self.nodes[other].at - node.at,
                ))
            };
            let mut ways =
                node.ports.iter().flat_map(|&port| self.onward(port.reversed()).map(move |onward| (port, onward.step)));
            let is_peak_or_dip = |((rise_a, toward_a), (rise_b, toward_b)): ((f64, DVec2), (f64, DVec2))| {
                rise_a * rise_b > 0.0 && toward_a.dot(toward_b) < 0.0
            };
            ways.any(|(back, on)| rise(back).zip(rise(on)).is_some_and(is_peak_or_dip))
        };
        self.nodes.ids().filter(|&id| self.nodes[id].chainage.is_some()).filter(reverses).collect()
    }

    fn chainage_between(&self, a: NodeId, b: NodeId) -> Option<Metres> {
        let (first, second) = self.nodes[a].chainage.as_ref().zip(self.nodes[b].chainage.as_ref())?;
        (a != b && first.line.to_lowercase() == second.line.to_lowercase())
            .then(|| (first.metres - second.metres).abs())
    }

    /// The nearest post beyond each step. It is found by Dijkstra's algorithm, outward from all chainages at once.
    fn nearest_posts(&self) -> List<Step, Option<NearestPost>> {
        let mut posts: List<Step, Option<NearestPost>> = self.steps().map(|_| None).collect();
        let mut candidates = Vec::new();
        // The bits of floats that are not negative sort as the floats do.
        let mut queue = BinaryHeap::new();
        for (node, marked) in self.nodes.entries().filter(|(_, node)| node.chainage.is_some()) {
            for port in &marked.ports {
                queue.push(Reverse((0, candidates.len())));
                candidates.push((port.reversed(), NearestPost { node, drawn: 0.0, known: 0.0, shared: false }));
            }
        }
        while let Some(Reverse((distance, candidate))) = queue.pop() {
            let (step, mut post) = candidates[candidate];
            if posts[step].is_some() {
                continue;
            }
            posts[step] = Some(post);
            let edge = &self.edges[step.edge];
            if edge.length_source == LengthSource::Stretch {
                post.known += edge.length;
            } else {
                post.drawn += edge.shape.length();
                post.shared |= edge.is_track() && self.ends_stretch(self.tail(step).node);
            }
            for onward in self.onward(step.reversed()) {
                queue.push(Reverse(((f64::from_bits(distance) + edge.shape.length()).to_bits(), candidates.len())));
                candidates.push((onward.step.reversed(), post));
            }
        }
        posts
    }

    pub fn length_of(&self, steps: &[Step]) -> Metres {
        steps.iter().fold(0.0, |sum, step| sum + self.edges[step.edge].length)
    }

    /// Where the lengths of `steps` come from, the most trustworthy first.
    pub fn length_sources(&self, steps: impl IntoIterator<Item = Step>) -> Vec<LengthSource> {
        let edges = steps.into_iter().map(|step| &self.edges[step.edge]).filter(|edge| edge.is_track());
        edges.map(|edge| edge.length_source).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }
}
