//! Records the track that one flank search has walked over. The way from the route to each protecting element can then
//! be traced, which is needed to find the alternatives to it.

use super::flank::Demand;
use crate::layout::{Layout, NodeId, Setting, Step};

/// The steps of a search, which lead away from the route. A movement would come against them. The place of a step is
/// its index in `steps`.
#[derive(Debug, Clone, Default)]
pub struct FlankTree {
    /// Each step, with the place of the one before it.
    steps: Vec<(Step, Option<usize>)>,
    /// Where the search came a second time to one step: the places of the step before it, and of that step.
    merges: Vec<(Option<usize>, usize)>,
    /// Each demand, with the place of the step at which it arose.
    pub demands: Vec<(Demand, usize)>,
}

impl FlankTree {
    /// Records a step that follows the one at the place `before`. Returns its place, or `None` if the search has been
    /// there already.
    pub fn add(&mut self, step: Step, before: Option<usize>) -> Option<usize> {
        if let Some(known) = self.steps.iter().position(|&(known, _)| known == step) {
            self.merges.push((before, known));
            return None;
        }
        self.steps.push((step, before));
        Some(self.steps.len() - 1)
    }

    pub fn step(&self, place: usize) -> Step {
        self.steps[place].0
    }

    /// The steps that every movement from `place` to the route must pass, beginning with the one at `place`.
    pub fn way_back(&self, place: usize) -> impl Iterator<Item = Step> {
        let is_merge = move |place: usize| self.merges.iter().any(|&(_, merged)| merged == place);
        let before = move |&place: &usize| self.steps[place].1.filter(|_| !is_merge(place));
        std::iter::successors(Some(place), before).map(|place| self.step(place))
    }

    /// The lies of which any one turns a movement from `place` aside, although the search passed their points.
    pub fn diversions(&self, layout: &Layout, place: usize) -> impl Iterator<Item = Setting> {
        let turns = self.way_back(place).zip(self.way_back(place).skip(1));
        turns.flat_map(|(outer, inner)| layout.diversions(outer.reversed(), inner.reversed()))
    }

    /// The steps from which no points can turn a movement away from the route.
    pub fn undiverted(&self, layout: &Layout) -> impl Iterator<Item = Step> {
        (0..self.steps.len())
            .filter(|&place| self.diversions(layout, place).next().is_none())
            .map(|place| self.step(place))
    }

    /// The places of the steps that end at any of `nodes`.
    pub fn arriving_at(&self, layout: &Layout, nodes: &[NodeId]) -> impl Iterator<Item = usize> {
        (0..self.steps.len()).filter(|&place| nodes.contains(&layout.head(self.step(place)).node))
    }

    /// For each step, whether the search went on from it to one of `goals`.
    pub fn leading_to(&self, goals: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let (mut leads, mut pending) = (vec![false; self.steps.len()], Vec::from_iter(goals));
        while let Some(place) = pending.pop() {
            if !std::mem::replace(&mut leads[place], true) {
                let merging =
                    self.merges.iter().filter(|&&(_, merged)| merged == place).filter_map(|&(before, _)| before);
                pending.extend(merging.chain(self.steps[place].1));
            }
        }
        leads
    }
}
