//! Tells from the number of a node's legs and the angles between them whether it is a track end, points or a crossing.

use glam::DVec2;

use super::network::{Leg, Network};
use crate::common::geometry::{angle, skew};
use crate::project::proportions::Proportions;

/// No leg turns further than this from the line of the toe, nor from another leg, in degrees.
const SHARPEST_TURN: f64 = 80.0;
/// Legs have parted once they differ by this many degrees.
const PARTED_ANGLE: f64 = 5.0;
/// Legs that have not parted are measured again this many times as far out.
const PROBE_GROWTH: f64 = 1.5;
/// The roads of a crossing bend by less than this share of the angle between them.
const MOST_KINK: f64 = 0.6;

/// What a node of the network is, going by its legs alone.
#[derive(Debug, Clone)]
pub enum NodeShape {
    End,
    /// The one node of a ring of plain track.
    Ring,
    /// Points or three-way points.
    Fan(Fan),
    /// Two roads, each a pair of legs.
    Cross([[Leg; 2]; 2]),
    Unclear,
}

/// A toe, and the two or three legs that fan out from it.
#[derive(Debug, Clone)]
pub struct Fan {
    pub toe: Leg,
    /// The legs from left to right, seen from the toe.
    pub legs: Vec<Leg>,
    /// The index of the leg that turns least, unless two turn alike.
    pub straightest: Option<usize>,
    /// On a curve, the index of the leg that goes on as the toe does, if another leg is straighter.
    pub rival: Option<usize>,
}

impl NodeShape {
    pub fn of(network: &Network, node: usize, proportions: Proportions) -> Self {
        classify(network, node, proportions, false)
    }

    /// The shape of a node that a symbol declares to be a crossing. The roads of such a crossing may bend.
    pub fn of_declared_crossing(network: &Network, node: usize, proportions: Proportions) -> Self {
        classify(network, node, proportions, true)
    }

    pub fn into_fan(self) -> Option<Fan> {
        if let Self::Fan(fan) = self { Some(fan) } else { None }
    }

    pub fn into_roads(self) -> Option<[[Leg; 2]; 2]> {
        if let Self::Cross(roads) = self { Some(roads) } else { None }
    }
}

fn classify(network: &Network, node: usize, proportions: Proportions, declared_crossing: bool) -> NodeShape {
    let legs = &network.nodes[node].legs;
    let fan = || fan(network, legs, proportions).map(NodeShape::Fan);
    let shape = match legs.len() {
        1 => Some(NodeShape::End),
        2 => Some(NodeShape::Ring),
        3 => fan(),
        4 => fan().or_else(|| cross(network, legs, proportions, declared_crossing).map(NodeShape::Cross)),
        _ => None,
    };
    shape.unwrap_or(NodeShape::Unclear)
}

/// Returns the directions of legs that leave side by side, and the distance at which they were measured. Legs that
/// leave at a tangent are followed until they have parted, because only then does the drawing show which is which.
fn parted_headings(network: &Network, legs: &[Leg], proportions: Proportions) -> (Vec<DVec2>, f64) {
    // The two legs of a reversing loop are one track, and meet again at its middle.
    let usable_length = |leg: &Leg| network.length(*leg) / if legs.contains(&leg.far_end()) { 3.0 } else { 1.0 };
    let farthest = legs.iter().map(usable_length).fold(f64::INFINITY, f64::min);
    let mut distance = proportions.probe();
    loop {
        let headings: Vec<DVec2> = legs.iter().map(|&leg| network.heading(leg, distance.min(farthest))).collect();
        let pairs = (0..legs.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let narrowest = pairs.map(|(i, j)| angle(headings[i], headings[j])).fold(f64::INFINITY, f64::min);
        if narrowest > PARTED_ANGLE.to_radians()
            || narrowest * distance > proportions.spacing / 10.0
            || distance >= farthest
        {
            return (headings, distance.min(farthest));
        }
        distance *= PROBE_GROWTH;
    }
}

/// Reads the legs as points, if exactly one of them can be the toe.
fn fan(network: &Network, legs: &[Leg], proportions: Proportions) -> Option<Fan> {
    let heading = |leg| network.heading(leg, proportions.probe());
    let sharpest = SHARPEST_TURN.to_radians();
    let others = |toe: Leg| legs.iter().copied().filter(move |&leg| leg != toe);
    let is_toe = |&toe: &Leg| others(toe).all(|leg| angle(-heading(toe), heading(leg)) < sharpest);
    let mut toes = legs.iter().copied().filter(is_toe);
    let toe = toes.next().filter(|_| toes.next().is_none())?;
    let branches: Vec<Leg> = others(toe).collect();
    let (parting, distance) = parted_headings(network, &branches, proportions);
    // A curve that is drawn as chords has its true tangent only over some length.
    let is_tangent = distance > proportions.probe() && network.length(toe) >= distance * 2.0;
    let [near, far] = [1.0, 2.0].map(|times| -network.heading(toe, distance * times));
    let bend = if is_tangent { far.angle_to(near) } else { 0.0 };
    let tangent = if is_tangent { DVec2::from_angle(bend).rotate(near) } else { -heading(toe) };
    let turns = parting.into_iter().map(|branch| tangent.angle_to(branch));
    let mut turning: Vec<(f64, Leg)> = turns.zip(branches).collect();
    turning.sort_by(|a, b| b.0.total_cmp(&a.0));
    let narrowest = turning.windows(2).map(|pair| pair[0].0 - pair[1].0).fold(f64::INFINITY, f64::min);
    let least = turning.iter().map(|(turn, _)| turn.abs()).fold(f64::INFINITY, f64::min);
    // Turns are compared in shares of the narrowest angle between two legs, so that shallow points work too.
    let mut straight = (0..turning.len()).filter(|&i| turning[i].0.abs() <= least + narrowest / 10.0);
    let straightest = straight.next().filter(|_| straight.next().is_none());
    let is_curved = bend.abs() > narrowest / 10.0;
    let follows_curve = (0..turning.len()).find(|&i| is_curved && (turning[i].0 - bend).abs() < narrowest / 3.0);
    let (straightest, rival) =
        (straightest.or(follows_curve), follows_curve.filter(|&leg| straightest.is_some_and(|other| other != leg)));
    Some(Fan { toe, legs: turning.into_iter().map(|(_, leg)| leg).collect(), straightest, rival })
}

/// Reads four legs as two roads that cross. Each leg is paired with the one opposite to it.
fn cross(network: &Network, legs: &[Leg], proportions: Proportions, is_declared: bool) -> Option<[[Leg; 2]; 2]> {
    let (headings, _) = parted_headings(network, legs, proportions);
    let mut around: Vec<(DVec2, Leg)> = headings.into_iter().zip(legs.iter().copied()).collect();
    around.sort_by(|a, b| a.0.to_angle().total_cmp(&b.0.to_angle()));
    let [a, b, c, d] = [0, 1, 2, 3].map(|i| around[i].0);
    let kink = angle(-a, c).max(angle(-b, d));
    let opening = skew(c - a, d - b);
    // Two tracks that only touch have four legs too; their roads would bend as much as they part.
    let straight_enough = if is_declared { kink < SHARPEST_TURN.to_radians() } else { kink < opening * MOST_KINK };
    straight_enough.then(|| [[around[0].1, around[2].1], [around[1].1, around[3].1]])
}
