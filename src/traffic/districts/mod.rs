//! Cuts a station into districts at the places where the paths between groups of track ends run together. The few paths
//! within each district can then be stored in place of the many whole ones. This is `lockplan districts`.
//!
//! The method is that of Branishtov, Shirvanyan and Tumchenok, "Формирование маршрутов движения поездов на станции".

mod cuts;
pub mod long_stretches;
pub mod pieces;
pub mod store;
pub mod usage;

use std::collections::HashMap;

use num_bigint::BigUint;

use self::cuts::GraphEdge;
use self::long_stretches::LongStretch;
use self::pieces::Pieces;
use self::usage::Usage;
use super::digraph::LinkId;
use super::paths::Paths;
use super::paths::net::Limits;
use super::place::Named;
use crate::common::error::Error;
use crate::common::ids::Id;
use crate::common::words::{choose_from, find_named};
use crate::layout::{Layout, NodeId};

/// At most this many cuts are proposed for each pair of groups.
const MOST_PROPOSALS: usize = 5;

/// Two groups of ends that have paths between them.
pub struct Relation {
    /// The group from which the paths are counted, and the group to which they lead.
    pub groups: [usize; 2],
    pub paths: BigUint,
    /// The usage of each long stretch.
    pub usage: Vec<Usage>,
}

pub struct Proposal {
    pub relation: usize,
    /// The long stretches to cut, with the one of highest usage first.
    pub long_stretches: Vec<usize>,
    /// The number of paths within the two districts. It is `None` on a layout with a ring.
    pub pieces: Option<BigUint>,
}

pub struct Districts<'a> {
    pub layout: &'a Layout,
    pub groups: Vec<Vec<Named<'a>>>,
    pub long_stretches: Vec<LongStretch>,
    pub relations: Vec<Relation>,
    pub proposals: Vec<Proposal>,
    /// The long stretches that are cut.
    pub chosen: Vec<usize>,
}

impl<'a> Districts<'a> {
    /// Proposes cuts for each pair of groups, and chooses the first proposal for each pair.
    pub fn new(layout: &'a Layout, groups: Vec<Vec<Named<'a>>>) -> Result<Self, Error> {
        let nodes = |end: &Named| {
            end.place.exits(layout).into_iter().map(|step| layout.tail(step).node).collect::<Vec<NodeId>>()
        };
        let borders: HashMap<NodeId, &str> =
            groups.iter().flatten().flat_map(|end| nodes(end).into_iter().map(|node| (node, end.name))).collect();
        let vertices: Vec<Vec<usize>> =
            groups.iter().map(|ends| ends.iter().flat_map(nodes).map(Id::index).collect()).collect();
        let long_stretches = long_stretches::long_stretches(layout, &borders);
        let mut districts =
            Self { layout, groups, long_stretches, relations: Vec::new(), proposals: Vec::new(), chosen: Vec::new() };
        for [a, b] in (0..vertices.len()).flat_map(|a| (a + 1..vertices.len()).map(move |b| [a, b])) {
            let Some(relation) =
                districts.relation([a, b])?.map_or_else(|| districts.relation([b, a]), |found| Ok(Some(found)))?
            else {
                continue;
            };
            let edge = |(long_stretch, &usage): (&LongStretch, &Usage)| GraphEdge {
                ends: long_stretch.ends.map(Id::index),
                usage,
            };
            let graph_edges: Vec<GraphEdge> = districts.long_stretches.iter().zip(&relation.usage).map(edge).collect();
            let propose = |long_stretches: Vec<usize>| Proposal {
                relation: districts.relations.len(),
                pieces: districts.pieces(&long_stretches).map(|pieces| pieces.count(&[relation.groups])),
                long_stretches,
            };
            let mut proposals: Vec<Proposal> =
                cuts::propose(&graph_edges, [&vertices[a], &vertices[b]]).into_iter().map(propose).collect();
            let usage = |proposal: &Proposal| relation.usage[proposal.long_stretches[0]].value().unwrap_or(0.0);
            proposals.sort_by(|a, b| usage(b).total_cmp(&usage(a)).then(a.pieces.cmp(&b.pieces)));
            districts.chosen.extend(proposals.first().into_iter().flat_map(|first| &first.long_stretches));
            districts.proposals.extend(proposals.into_iter().take(MOST_PROPOSALS));
            districts.relations.push(relation);
        }
        districts.chosen.sort_unstable();
        districts.chosen.dedup();
        Ok(districts)
    }

    /// Counts the paths from the first group to the second, and the usage that they give. Returns `None` if there is no
    /// path.
    fn relation(&self, groups: [usize; 2]) -> Result<Option<Relation>, Error> {
        let too_many = || {
            Error::new(
                "the track has rings with too many paths to count",
                "choose ends between which trains cannot run in a ring",
            )
        };
        let paths = Paths::between(self.layout, &self.groups[groups[0]], &self.groups[groups[1]], &Limits::default());
        let first_edges: HashMap<_, usize> = self
            .long_stretches
            .iter()
            .enumerate()
            .map(|(index, long_stretch)| (long_stretch.steps[0].edge, index))
            .collect();
        let of_track: Vec<Vec<usize>> = (paths.net.contents.iter())
            .map(|content| content.steps.iter().filter_map(|step| first_edges.get(&step.edge)).copied().collect())
            .collect();
        let long_stretches =
            |link: LinkId| of_track[paths.net.graph.links[link as usize].track as usize].iter().copied();
        let mut usage = vec![Usage::default(); self.long_stretches.len()];
        for pairs in paths.pairs.chunk_by(|a, b| a.to == b.to) {
            let starts: Vec<&[LinkId]> = pairs.iter().map(|pair| paths.from[pair.from].links.as_slice()).collect();
            usage::add(&paths.net.graph, &starts, &paths.to[pairs[0].to].links, long_stretches, &mut usage)
                .ok_or_else(too_many)?;
        }
        let count = paths.count().ok_or_else(too_many)?;
        Ok((!paths.pairs.is_empty()).then_some(Relation { groups, paths: count, usage }))
    }

    /// Replaces the chosen cut. Each of `typed` is the number of a proposal, or the name of a long stretch.
    pub fn choose(&mut self, typed: &[String]) -> Result<(), Error> {
        self.chosen.clear();
        for typed in typed {
            let proposal = typed.trim().parse::<usize>().ok().map(|number| self.proposals.get(number.wrapping_sub(1)));
            let named = find_named(
                typed.trim(),
                self.long_stretches.iter().enumerate().map(|(index, long_stretch)| (long_stretch.name.as_str(), index)),
            );
            match (proposal, &named[..]) {
                (Some(Some(proposal)), _) => self.chosen.extend(&proposal.long_stretches),
                (Some(None), _) => {
                    return Err(Error::new(format!("there is no proposal {typed}"), "run without --cut to see them"));
                }
                (None, [long_stretch]) => self.chosen.push(*long_stretch),
                (None, _) => {
                    let known: Vec<&str> =
                        self.long_stretches.iter().map(|long_stretch| long_stretch.name.as_str()).collect();
                    return Err(Error::new(format!("no stretch is named `{typed}`"), choose_from(typed, &known)));
                }
            }
        }
        self.chosen.sort_unstable();
        self.chosen.dedup();
        Ok(())
    }

    pub fn pieces(&self, cut: &[usize]) -> Option<Pieces<'_>> {
        Pieces::new(
            self.layout,
            &self.groups,
            &cut.iter().map(|&long_stretch| &self.long_stretches[long_stretch]).collect::<Vec<_>>(),
        )
    }

    /// Counts the whole paths, and the pieces that the chosen cut needs in their place. Each relation is counted in one
    /// direction.
    pub fn saving(&self) -> (BigUint, Option<BigUint>) {
        let journeys: Vec<[usize; 2]> = self.relations.iter().map(|relation| relation.groups).collect();
        (
            self.relations.iter().map(|relation| &relation.paths).sum(),
            self.pieces(&self.chosen).map(|pieces| pieces.count(&journeys)),
        )
    }

    /// Returns the highest usage that any relation gives to a long stretch.
    pub fn usage(&self, long_stretch: usize) -> Option<f64> {
        self.relations.iter().filter_map(|relation| relation.usage[long_stretch].value()).max_by(f64::total_cmp)
    }
}
