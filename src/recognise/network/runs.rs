//! Joins strokes that continue each other into long runs.
//!
//! After this it no longer matters where the draughtsman happened to end one entity and begin the
//! next, even between legs that graze each other.

use std::collections::HashSet;

use glam::DVec2;
use petgraph::unionfind::UnionFind;

use crate::common::geometry::{Polyline, angle};
use crate::common::spatial::PointIndex;

/// A gap of the whole snap tolerance counts as much against a join as this turn, in radians.
const GAP_AS_TURN: f64 = 0.05;

pub struct StrokeRun {
    pub line: Polyline,
    /// The indices of its strokes in the list that they came from.
    pub members: Vec<usize>,
}

/// Chains `strokes` where the line turns by less than `most_turn` degrees. The straightest joins are made first. A
/// stroke that repeats another exactly is in no run.
pub fn runs<'a>(strokes: impl IntoIterator<Item = &'a Polyline>, snap: f64, most_turn: f64) -> Vec<StrokeRun> {
    let mut seen = HashSet::new();
    let bits = |stroke: &Polyline| stroke.vertices().iter().map(|p| p.to_array().map(f64::to_bits)).collect::<Vec<_>>();
    let distinct =
        strokes.into_iter().enumerate().filter(|(_, stroke)| stroke.length() > 0.0 && seen.insert(bits(stroke)));
    let (indices, strokes): (Vec<usize>, Vec<&Polyline>) = distinct.unzip();
    // Stroke i has the ends 2i and 2i + 1; each end has its place and the direction in which it would go on.
    let ends: Vec<(DVec2, DVec2)> = strokes.iter().flat_map(|stroke| stroke.ends(snap)).collect();
    let index = PointIndex::new(ends.iter().map(|&(place, _)| place));
    let mut joins = Vec::new();
    for (a, &(place, ahead)) in ends.iter().enumerate() {
        for (b, gap) in index.within(place, snap).into_iter().take(16).filter(|&(b, _)| b > a) {
            let (_, other_ahead) = ends[b];
            let turn = angle(ahead, -other_ahead);
            if turn < most_turn.to_radians() {
                joins.push((turn + GAP_AS_TURN * gap / snap, a, b));
            }
        }
    }
    joins.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut partner = vec![None; ends.len()];
    let mut connected = UnionFind::new(strokes.len());
    for (_, a, b) in joins {
        if partner[a].is_none() && partner[b].is_none() && connected.union(a / 2, b / 2) {
            (partner[a], partner[b]) = (Some(b), Some(a));
        }
    }
    let mut runs = Vec::new();
    for first in (0..ends.len()).filter(|&end| partner[end].is_none()) {
        let entered: Vec<usize> = std::iter::successors(Some(first), |&end| partner[end ^ 1]).collect();
        if first < entered[entered.len() - 1] ^ 1 {
            let line = joined(entered.iter().map(|&end| (strokes[end / 2], end.is_multiple_of(2))));
            runs.push(StrokeRun { line, members: entered.iter().map(|end| indices[end / 2]).collect() });
        }
    }
    runs
}

/// Joins lines end to end. Each comes with whether it runs forward. A gap between two closes at its middle.
pub fn joined<'a>(lines: impl IntoIterator<Item = (&'a Polyline, bool)>) -> Polyline {
    let mut points: Vec<DVec2> = Vec::new();
    for (line, forward) in lines {
        let mut vertices = line.vertices().to_vec();
        if !forward {
            vertices.reverse();
        }
        if let Some(last) = points.pop() {
            vertices[0] = vertices[0].midpoint(last);
        }
        points.extend(vertices);
    }
    Polyline::new(points)
}
