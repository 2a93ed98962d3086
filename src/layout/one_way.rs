//! Marks the track on which trains may run in one direction only, and tells whether a movement is allowed there.

use super::{Layout, NodeId, Step};
use crate::common::sets::HashMap;

impl Layout {
    /// Whether trains may take the step. They may not against the direction of a one-way line.
    pub fn may_run(&self, step: Step) -> bool {
        self.edges[step.edge].one_way.is_none_or(|forward| forward == step.forward)
    }

    /// Lets trains run only along `steps`. Returns false, and changes nothing, if they may only run against one of
    /// them.
    #[must_use]
    pub fn make_one_way(&mut self, steps: &[Step]) -> bool {
        let agrees = steps.iter().all(|&step| self.may_run(step));
        for step in steps.iter().filter(|_| agrees) {
            let edge = &mut self.edges[step.edge];
            edge.one_way = edge.is_track().then_some(step.forward);
        }
        agrees
    }

    /// The way that a train can take from one of the nodes to the other, if there is exactly one.
    pub fn only_way(&self, from: NodeId, to: NodeId) -> Result<Vec<Step>, WayCount> {
        let mut before: HashMap<Step, Vec<Step>> =
            self.nodes[from].ports.iter().map(|&first| (first, Vec::new())).collect();
        let (mut pending, mut arrivals) = (self.nodes[from].ports.clone(), Vec::new());
        while let Some(step) = pending.pop() {
            match self.head(step).node {
                node if node == to => arrivals.push(step),
                node if node == from => {}
                _ => {
                    for onward in self.onward(step) {
                        let predecessors = before.entry(onward.step).or_default();
                        pending.extend(predecessors.is_empty().then_some(onward.step));
                        predecessors.push(step);
                    }
                }
            }
        }
        let (mut way, mut choices) = (Vec::new(), &arrivals);
        loop {
            match choices[..] {
                [] if way.is_empty() => return Err(WayCount::None),
                [] => return Ok(way.into_iter().rev().collect()),
                [step] => {
                    way.push(step);
                    choices = &before[&step];
                }
                _ => return Err(WayCount::Several),
            }
        }
    }
}

/// Why there is no single way between two nodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WayCount {
    None,
    Several,
}
