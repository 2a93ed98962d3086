//! Counts and lists every path over the track between named elements. Unlike a route, a path does not end at the next
//! signal. This is `lockplan paths`.
//!
//! The question is that of Maria Catrina, "Railway station routing algorithm using the backtracking method".

pub mod net;

use std::ops::ControlFlow;

use num_bigint::BigUint;
use num_traits::Zero;

use self::net::{Content, Limits, Net};
use super::digraph::LinkId;
use super::place::Named;
use crate::layout::{Layout, Metres};

/// One end of some paths, with the links on which they begin or end.
pub struct PathEnd {
    pub name: String,
    pub links: Vec<LinkId>,
}

pub struct Pair {
    pub from: usize,
    pub to: usize,
    /// The number of paths, or `None` if rings hold too many to count.
    pub count: Option<BigUint>,
}

pub struct Paths {
    pub net: Net,
    pub from: Vec<PathEnd>,
    pub to: Vec<PathEnd>,
    /// The pairs of ends that have any path, sorted by destination.
    pub pairs: Vec<Pair>,
}

#[derive(Clone, Copy)]
pub struct Path<'a> {
    paths: &'a Paths,
    pub pair: &'a Pair,
    pub links: &'a [LinkId],
    pub length: Metres,
}

impl Paths {
    pub fn between(layout: &Layout, from: &[Named], to: &[Named], limits: &Limits) -> Self {
        let exits: Vec<_> = from.iter().map(|end| end.place.exits(layout)).collect();
        let entries: Vec<_> = to.iter().map(|end| end.place.entries(layout)).collect();
        let net = Net::new(layout, &exits.concat(), &entries.concat(), limits);
        let end = |named: &Named, links| PathEnd { name: named.name.to_owned(), links };
        let from = from.iter().zip(&exits).map(|(named, steps)| end(named, net.beginning_with(steps))).collect();
        let to = to.iter().zip(&entries).map(|(named, steps)| end(named, net.ending_with(steps))).collect();
        Self::over(net, from, to)
    }

    pub fn over(net: Net, from: Vec<PathEnd>, to: Vec<PathEnd>) -> Self {
        let mut pairs = Vec::new();
        for (goal, end) in to.iter().enumerate() {
            let toward = net.graph.toward(&end.links, |_| false);
            let counts = toward.counts();
            let pair = |(start, end): (usize, &PathEnd)| Pair {
                from: start,
                to: goal,
                count: counts.as_ref().and_then(|counts| counts.from(&end.links)),
            };
            pairs.extend(
                from.iter().enumerate().map(pair).filter(|pair| !pair.count.as_ref().is_some_and(Zero::is_zero)),
            );
        }
        Self { net, from, to, pairs }
    }

    pub fn count(&self) -> Option<BigUint> {
        self.pairs.iter().map(|pair| pair.count.as_ref()).sum()
    }

    /// Visits the `most` shortest paths of each pair, by length and then by their number of elements.
    pub fn each<E>(&self, most: usize, mut visit: impl FnMut(Path) -> Result<(), E>) -> Result<(), E> {
        for pairs in self.pairs.chunk_by(|a, b| a.to == b.to) {
            let toward = self.net.graph.toward(&self.to[pairs[0].to].links, |_| false);
            for pair in pairs {
                let listed = toward.list(&self.from[pair.from].links, most, |links, weight| {
                    visit(Path { paths: self, pair, links, length: net::length(weight) })
                        .map_or_else(ControlFlow::Break, ControlFlow::Continue)
                });
                listed.break_value().map_or(Ok(()), Err)?;
            }
        }
        Ok(())
    }
}

impl<'a> Path<'a> {
    pub fn ends(self) -> [&'a str; 2] {
        [&self.paths.from[self.pair.from].name, &self.paths.to[self.pair.to].name]
    }

    pub fn contents(self) -> impl Iterator<Item = &'a Content> {
        self.links.iter().map(move |&link| self.paths.net.content(link))
    }

    /// Lists the path's ends, its points, and the signals that face it.
    pub fn elements(self) -> impl Iterator<Item = &'a str> {
        let [from, to] = self.ends();
        [from].into_iter().chain(self.contents().flat_map(|content| &content.elements).map(String::as_str)).chain([to])
    }

    pub fn reversals(self) -> impl Iterator<Item = &'a str> {
        self.contents().flat_map(|content| &content.reversals).map(String::as_str)
    }
}
