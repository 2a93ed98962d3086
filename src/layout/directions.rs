//! Decides which of the station's two running directions each piece of track is stored in. The sheets and pictures are
//! arranged by direction, but no search depends on it.

use std::collections::VecDeque;

use glam::DVec2;

use super::{Direction, EdgeId, EndKind, Layout, NodeId, Step};
use crate::common::ids::List;

impl Layout {
    /// Gives each edge its direction.
    ///
    /// The first direction is that of rising chainage or, without any, the one that enters at the
    /// boundary with the lowest name. On a loop or triangle each track takes the direction in which
    /// it is first reached from there.
    pub fn label_directions(&mut self) {
        let mut done: List<EdgeId, bool> = self.edges.map(|_| false);
        let mut seeds = self.by_name(self.nodes.ids());
        seeds.sort_by_key(|&node| match self.nodes[node].end() {
            Some(EndKind::OpenLine) => 0,
            Some(_) => 1,
            None => 2,
        });
        let mut axis: Option<DVec2> = None;
        for seed in seeds {
            let Some(&first) = self.nodes[seed].ports.first().filter(|first| !done[first.edge]) else { continue };
            let steps = self.connected_steps(first, &mut done);
            let drawn: DVec2 = steps
                .iter()
                .map(|&step| self.nodes[self.head(step).node].at - self.nodes[self.tail(step).node].at)
                .sum();
            // Tracks that never meet agree by the way that they are drawn.
            let against = axis.map_or_else(|| self.chainage_trend(&steps) < 0.0, |axis| axis.dot(drawn) < 0.0);
            axis.get_or_insert(if against { -drawn } else { drawn });
            for step in steps {
                self.edges[step.edge].direction =
                    if step.forward != against { Direction::First } else { Direction::Second };
            }
        }
    }

    /// Every edge that can be reached from `first`, as the step that runs the same way.
    fn connected_steps(&self, first: Step, done: &mut List<EdgeId, bool>) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut queue = VecDeque::from([first]);
        while let Some(step) = queue.pop_front() {
            if !std::mem::replace(&mut done[step.edge], true) {
                steps.push(step);
                queue.extend(self.onward(step).map(|onward| onward.step));
                queue.extend(self.onward(step.reversed()).map(|onward| onward.step.reversed()));
            }
        }
        steps
    }

    /// Positive if the chainage tends to rise in the order of `steps`.
    fn chainage_trend(&self, steps: &[Step]) -> f64 {
        let start = steps.first().map(|&step| self.tail(step).node);
        let nodes = start.into_iter().chain(steps.iter().map(|&step| self.head(step).node));
        let posts: Vec<_> = nodes.filter_map(|node| self.nodes[node].chainage.as_ref()).collect();
        let mut same_line = posts.iter().filter(|post| post.line == posts[0].line).map(|post| post.metres);
        same_line.next().zip(same_line.next_back()).map_or(0.0, |(first, last)| last - first)
    }

    /// The ends that trains in `direction` run toward: the open lines if there are any.
    pub fn destinations(&self, direction: Direction) -> Vec<NodeId> {
        let ends = |open: bool| {
            let ahead = self.nodes.entries().filter(move |(_, node)| {
                node.end().is_some_and(|kind| (kind == EndKind::OpenLine) == open)
                    && self.direction(node.ports[0].reversed()) == direction
            });
            self.by_name(ahead.map(|(id, _)| id))
        };
        Some(ends(true)).filter(|open| !open.is_empty()).unwrap_or_else(|| ends(false))
    }
}
