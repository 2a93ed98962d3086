//! Puts together the areas that a plotter driver has cut into triangles.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::geometry::Polyline;
use glam::DVec2;

/// Corners are the same if they agree to this many parts of a millimetre.
const GRID: f64 = 1000.0;

type Corner = [i64; 2];

pub fn is_triangle(ring: &Polyline) -> bool {
    ring.vertices().len() <= 4
}

/// The outlines of the area that the triangles cover: the sides that no two of them share.
pub fn outlines(triangles: &[Polyline]) -> Vec<Polyline> {
    let corner = |vertex: &DVec2| (*vertex * GRID).round().as_i64vec2().to_array();
    let distinct: BTreeSet<BTreeSet<Corner>> =
        triangles.iter().map(|triangle| triangle.vertices().iter().map(corner).collect()).collect();
    let mut neighbours: BTreeMap<Corner, BTreeSet<Corner>> = BTreeMap::new();
    let mut toggle = |from: Corner, to: Corner| {
        let others = neighbours.entry(from).or_default();
        if !others.remove(&to) {
            others.insert(to);
        }
    };
    for corners in distinct.iter().filter(|corners| corners.len() == 3) {
        for (&from, &to) in corners.iter().flat_map(|from| corners.iter().map(move |to| (from, to))) {
            if from != to {
                toggle(from, to);
            }
        }
    }
    let mut rings = Vec::new();
    for start in neighbours.keys().copied().collect::<Vec<_>>() {
        let mut ring = vec![start];
        while let Some(next) = neighbours.get_mut(&ring[ring.len() - 1]).and_then(BTreeSet::pop_first) {
            neighbours.entry(next).or_default().remove(&ring[ring.len() - 1]);
            ring.push(next);
            if next == start {
                let corners = std::mem::replace(&mut ring, vec![start]);
                rings.push(Polyline::new(corners.into_iter().map(|[x, y]| DVec2::new(x as f64, y as f64) / GRID)));
            }
        }
    }
    rings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_triangles_that_share_a_side_are_one_square() {
        let ring = |corners: [(f64, f64); 3]| Polyline::new(corners.into_iter().chain([corners[0]]).map(DVec2::from));
        let halves = [ring([(0.0, 0.0), (2.0, 0.0), (2.0, 2.0)]), ring([(0.0, 0.0), (0.0, 2.0), (2.0, 2.0)])];
        let [square] = &outlines(&halves)[..] else { panic!("there must be one outline") };
        assert_eq!((square.vertices().len(), square.area()), (5, 4.0));
    }
}
