//! Recognises circles and arcs, whether they are stored as such, as polygons or as many separate lines. The lamps of
//! signals are found among them.

use std::f64::consts::TAU;

use glam::DVec2;

use super::{Body, Figure};
use crate::common::geometry::{Polyline, angle};

/// A hexagon has this many vertices, with the first counted twice. It is the coarsest lamp that plans show.
const FEWEST_VERTICES: usize = 7;
/// No part of a round figure is nearer to its centre than this share of its radius. A square's is 0.71.
const ROUNDNESS: f64 = 0.8;
/// An oval lamp is at least this share as wide as it is long.
const FLATTEST_OVAL: f64 = 0.55;
/// An arc strays from its circle by at most this share of the radius.
const ARC_PRECISION: f64 = 0.08;
/// An arc that turns through less than this, in radians, says too little about its centre.
const LEAST_SWEEP: f64 = 1.0;
/// The lines of an exploded circle turn by less than this at each vertex, in degrees.
const SHARPEST_TURN: f64 = 62.0;
/// Such lines meet to within this share of their length.
const JOIN_PRECISION: f64 = 0.05;

/// A curve that a plotter has cut up has at least this many pieces.
const FEWEST_CURVE_PIECES: usize = 8;
/// Each piece is shorter than this share of the curve.
const LONGEST_CURVE_PIECE: f64 = 0.3;

/// A circle, or a part of one.
#[derive(Debug, Clone, Copy)]
pub struct Round {
    pub centre: DVec2,
    pub radius: f64,
    /// The angle that it turns through, in radians.
    pub sweep: f64,
}

/// The circle that `line` follows, if it follows one.
pub fn fit(line: &Polyline) -> Option<Round> {
    if line.vertices().len() < FEWEST_VERTICES {
        return None;
    }
    let places = || line.vertices().iter().copied().chain(line.segments().map(|side| side.point(0.5)));
    if line.is_closed() {
        let (centre, half) = (line.bounds().centre(), line.bounds().size() / 2.0);
        let is_even = |scale: DVec2| {
            let radii = || places().map(|place| ((place - centre) / scale).length());
            radii().fold(f64::INFINITY, f64::min) > radii().fold(0.0, f64::max) * ROUNDNESS
        };
        let is_round =
            half.min_element() > half.max_element() * FLATTEST_OVAL && (is_even(DVec2::ONE) || is_even(half));
        return is_round.then(|| Round { centre, radius: half.max_element(), sweep: TAU });
    }
    // An arc is compared with the circle through three of its places.
    let [a, b, c] = [0.1, 0.5, 0.9].map(|share| line.point(line.length() * share));
    let (u, v) = (b - a, c - a);
    let centre = a + (u * v.length_squared() - v * u.length_squared()).perp() / (2.0 * u.perp_dot(v));
    let radius = centre.distance(a);
    let sweep = line.length() / radius;
    (sweep > LEAST_SWEEP && places().all(|place| (place.distance(centre) - radius).abs() < radius * ARC_PRECISION))
        .then_some(Round { centre, radius, sweep })
}

/// Makes one figure of each series of lines that together draw a circle, an arc or a smooth curve.
pub fn joined(figures: Vec<Figure>) -> Vec<Figure> {
    let mut series: Vec<Vec<Figure>> = Vec::new();
    let goes_on = |series: &[Figure], next: &Figure| {
        let last = &series[series.len() - 1];
        let precision = last.line.length().min(next.line.length()) * JOIN_PRECISION;
        let turn = || angle(last.line.direction(last.line.length(), precision), next.line.direction(0.0, precision));
        let is_complete = series.len() > 1 && series[0].line.first().distance(last.line.last()) <= precision;
        last.is_drawn_like(next)
            && last.line.last().distance(next.line.first()) <= precision
            && !is_complete
            && turn().to_degrees() < SHARPEST_TURN
    };
    for figure in figures {
        match series.last_mut().filter(|series| goes_on(series, &figure)) {
            Some(series) => series.push(figure),
            None => series.push(vec![figure]),
        }
    }
    let merged = |parts: Vec<Figure>| {
        if parts.len() == 1 {
            return parts;
        }
        let line = Polyline::new(parts.iter().flat_map(|part| part.line.vertices()).copied());
        let body = if line.is_closed() { Body::Outline } else { Body::Line };
        match fit(&line) {
            Some(round) => vec![Figure { round: Some(round), ..parts[0].redrawn(line, body) }],
            None if is_curve(&parts) => vec![parts[0].redrawn(line, body)],
            None => parts,
        }
    };
    series.into_iter().flat_map(merged).collect()
}

fn is_curve(parts: &[Figure]) -> bool {
    let length: f64 = parts.iter().map(|part| part.line.length()).sum();
    parts.len() >= FEWEST_CURVE_PIECES && parts.iter().all(|part| part.line.length() < length * LONGEST_CURVE_PIECE)
}
