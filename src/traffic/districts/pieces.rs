//! Counts and lists the pieces of path within each district. A piece runs from one gate to the next, where a gate is a
//! track end or a cut. Every whole path is a chain of such pieces.

use std::collections::{BTreeMap, HashSet};
use std::ops::ControlFlow;

use num_bigint::BigUint;
use num_traits::Zero;

use super::long_stretches::LongStretch;
use super::store::{Gate, Piece, Store};
use crate::layout::{Layout, Step};
use crate::traffic::digraph::LinkId;
use crate::traffic::paths::net::{self, Limits, Net};
use crate::traffic::place::Named;

pub struct Pieces<'a> {
    net: Net,
    /// The ends of all groups, and then each cut once for each direction.
    gates: Vec<Gate>,
    /// For each gate, the links on which pieces leave it and arrive at it.
    links: Vec<[Vec<LinkId>; 2]>,
    cut: HashSet<LinkId>,
    /// The number of pieces from one gate to another.
    counts: BTreeMap<[usize; 2], BigUint>,
    groups: &'a [Vec<Named<'a>>],
}

impl<'a> Pieces<'a> {
    /// Returns `None` if paths can run in a ring, since pieces could then be joined into a path that repeats itself.
    pub fn new(layout: &Layout, groups: &'a [Vec<Named<'a>>], cuts: &[&LongStretch]) -> Option<Self> {
        let ends = (0..).zip(groups).flat_map(|(group, ends)| ends.iter().map(move |end| (group, end)));
        let mut gates: Vec<Gate> = ends.clone().map(|(group, end)| Gate::End { end: end.qualified(), group }).collect();
        let mut steps: Vec<[Vec<Step>; 2]> =
            ends.map(|(_, end)| [end.place.exits(layout), end.place.entries(layout)]).collect();
        for (long_stretch, forward) in
            cuts.iter().flat_map(|long_stretch| [(long_stretch, true), (long_stretch, false)])
        {
            gates.push(Gate::Cut { cut: long_stretch.name.clone() });
            steps.push([Vec::new(), vec![Step { edge: long_stretch.middle(layout), forward }]]);
        }
        let [starts, goals] = [0, 1].map(|side| steps.iter().flat_map(|sides| sides[side].clone()).collect::<Vec<_>>());
        let net = Some(Net::new(layout, &starts, &goals, &Limits::default())).filter(|net| !net.graph.has_cycle())?;
        let mut links: Vec<[Vec<LinkId>; 2]> =
            steps.iter().map(|sides| [net.beginning_with(&sides[0]), net.ending_with(&sides[1])]).collect();
        let mut cut = HashSet::new();
        for (_, [leaving, arriving]) in gates.iter().zip(&mut links).filter(|(gate, _)| gate.group().is_none()) {
            cut.extend(arriving.iter().copied());
            leaving.extend(arriving.iter().flat_map(|&link| &net.graph.links[link as usize].next));
        }
        let mut counts = BTreeMap::new();
        for (to, [_, arriving]) in links.iter().enumerate() {
            let toward = net.graph.toward(arriving, |link| cut.contains(&link));
            let onward = toward.counts()?;
            for (from, [leaving, _]) in links.iter().enumerate() {
                counts.extend(Some(([from, to], onward.from(leaving)?)).filter(|(_, count)| !count.is_zero()));
            }
        }
        Some(Self { net, gates, links, cut, counts, groups })
    }

    /// Lists the pairs of gates whose pieces are part of a path between any of `group_pairs`.
    fn needed(&self, group_pairs: &[[usize; 2]]) -> Vec<[usize; 2]> {
        // Side 0 spreads forward from the group over the cuts, and side 1 spreads backward.
        let reached = |group: usize, side: usize| {
            let mut reached: Vec<bool> = self.gates.iter().map(|gate| gate.group() == Some(group)).collect();
            let is_new = |pair: &&[usize; 2], reached: &[bool]| {
                reached[pair[side]] && !reached[pair[1 - side]] && self.gates[pair[1 - side]].group().is_none()
            };
            while let Some(pair) = self.counts.keys().find(|pair| is_new(pair, &reached)) {
                reached[pair[1 - side]] = true;
            }
            reached
        };
        let sides: Vec<[Vec<bool>; 2]> =
            group_pairs.iter().map(|group_pair| [0, 1].map(|side| reached(group_pair[side], side))).collect();
        self.counts
            .keys()
            .copied()
            .filter(|&[from, to]| sides.iter().any(|[before, after]| before[from] && after[to]))
            .collect()
    }

    pub fn count(&self, group_pairs: &[[usize; 2]]) -> BigUint {
        self.needed(group_pairs).iter().map(|pair| &self.counts[pair]).sum()
    }

    pub fn all_journeys(&self) -> Vec<[usize; 2]> {
        let groups = 0..self.groups.len();
        groups.clone().flat_map(|from| groups.clone().filter(move |&to| to != from).map(move |to| [from, to])).collect()
    }

    /// Lists the pieces of the paths between any two groups, in both directions.
    pub fn store(&self) -> Store {
        let mut pieces = Vec::new();
        for [from, to] in self.needed(&self.all_journeys()) {
            let toward = self.net.graph.toward(&self.links[to][1], |link| self.cut.contains(&link));
            let _ = toward.list(&self.links[from][0], usize::MAX, |links, weight| {
                let arrives = |&gate: &usize| {
                    gate != to
                        && self.gates[gate].group().is_some()
                        && self.links[gate][1].iter().any(|link| links.contains(link))
                };
                pieces.push(Piece {
                    from,
                    to,
                    length_m: net::length(weight),
                    elements: links.iter().flat_map(|&link| self.net.content(link).elements.clone()).collect(),
                    passes: (0..self.gates.len()).filter(arrives).collect(),
                });
                ControlFlow::<()>::Continue(())
            });
        }
        Store { gates: self.gates.clone(), pieces }
    }
}
