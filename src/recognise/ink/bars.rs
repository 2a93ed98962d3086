//! Reads a long filled area as the line that it stands for, with a centre line and a thickness. Plans draw track, masts
//! and arms in this way.

use glam::DVec2;

use super::{Body, Figure, between_corners};
use crate::common::geometry::{Polyline, Segment, is_about, skew_degrees};
use crate::drawing::Pen;

/// An area is a bar if it is this many times as long as it is thick. The block of points is stouter.
const SLENDERNESS: f64 = 3.3;
/// Bars this slender are track, and shorter pieces of the same thickness belong to them.
const TRACK_SLENDERNESS: f64 = 20.0;
/// A bent bar must be this slender, or the letters of a font would be bars too.
const BENT_SLENDERNESS: f64 = 14.0;
/// The thickness of one bar, or of one pen, varies by at most this share.
const EVENNESS: f64 = 0.15;
/// The long sides of a bar are parallel to within this many degrees.
const PARALLEL: f64 = 4.0;
/// The end of a bar is cut square or aslant, and is at most this many times as long as the bar is thick.
const LONGEST_END: f64 = 2.5;

/// Replaces each solid figure that is a bar with its centre line.
pub fn to_centre_lines(figures: &mut Vec<Figure>) {
    let is_area = |figure: &Figure| figure.body == Body::Solid && figure.round.is_none();
    let readings: Vec<Vec<(Polyline, f64)>> =
        figures.iter().map(|figure| if is_area(figure) { centre_lines(&figure.line) } else { Vec::new() }).collect();
    let long = readings.iter().flatten().filter(|(line, thickness)| line.length() > thickness * TRACK_SLENDERNESS);
    let mut thicknesses: Vec<f64> = long.map(|(_, thickness)| *thickness).collect();
    thicknesses.sort_by(f64::total_cmp);
    thicknesses.dedup_by(|a, b| *a < *b * (1.0 + EVENNESS / 3.0));
    let is_bar = |(line, thickness): &(Polyline, f64)| {
        line.length() > thickness * SLENDERNESS
            || thicknesses.iter().any(|&usual| is_about(*thickness, usual, EVENNESS / 2.0))
    };
    let converted = std::mem::take(figures).into_iter().zip(readings).flat_map(|(figure, readings)| {
        let Some((line, width)) =
            readings.into_iter().filter(is_bar).max_by(|(a, _), (b, _)| a.length().total_cmp(&b.length()))
        else {
            return vec![figure];
        };
        let pen = Pen { weight: width, ..figure.pen };
        between_corners(line)
            .into_iter()
            .map(|line| Figure { width, pen, is_bar: true, ..figure.redrawn(line, Body::Line) })
            .collect()
    });
    *figures = converted.collect();
}

/// Gives each way of reading an area as a bar, as a centre line and a thickness.
fn centre_lines(ring: &Polyline) -> Vec<(Polyline, f64)> {
    let rough_thickness = 2.0 * ring.area() / ring.length();
    if ring.vertices().len() > 5 && ring.length() < rough_thickness * SLENDERNESS * 2.0 {
        return Vec::new();
    }
    let simplified = ring.simplified(rough_thickness * EVENNESS / 3.0);
    let corners = simplified.corners(1.0);
    let side = |i: usize| Segment { a: corners[i % corners.len()], b: corners[(i + 1) % corners.len()] };
    if corners.len() == 4 {
        let pairs =
            [0, 1].into_iter().filter(|&i| skew_degrees(side(i).direction(), side(i + 2).direction()) < PARALLEL);
        let reading = |i: usize| {
            let thickness = side(i).direction().perp_dot(side(i + 2).point(0.5) - side(i).point(0.5)).abs();
            (Polyline::new([side(i + 3).point(0.5), side(i + 1).point(0.5)]), thickness)
        };
        return pairs.map(reading).collect();
    }
    if corners.len() < 4 || ring.length() < rough_thickness * BENT_SLENDERNESS * 2.0 {
        return Vec::new();
    }
    // A bent bar has exactly two short sides at which its outline turns back. They are its ends.
    let turns_back =
        |i: usize| (side(i + corners.len() - 1).direction() + side(i + 1).direction()).length() < EVENNESS * 2.0;
    let ends: Vec<usize> =
        (0..corners.len()).filter(|&i| side(i).length() < rough_thickness * LONGEST_END && turns_back(i)).collect();
    let [first, second] = ends[..] else { return Vec::new() };
    let long_side = |from: usize, to: usize| Polyline::new((from + 1..=to).map(|i| corners[i % corners.len()]));
    let (one_side, other_side) = (long_side(first, second), long_side(second, first + corners.len()));
    if one_side.samples(8).any(|place| (other_side.distance(place) / rough_thickness - 1.0).abs() > EVENNESS * 2.0) {
        return Vec::new();
    }
    // The centre line follows one long side, half the thickness further in.
    let inner = one_side.vertices().windows(3).map(|bend| {
        let [before, after] = [bend[1] - bend[0], bend[2] - bend[1]].map(DVec2::normalize_or_zero);
        let mitre = (before + after).perp() / (1.0 + before.dot(after)).max(EVENNESS) * rough_thickness / 2.0;
        if ring.encloses(bend[1] + mitre) { bend[1] + mitre } else { bend[1] - mitre }
    });
    let line = Polyline::new([side(first).point(0.5)].into_iter().chain(inner).chain([side(second).point(0.5)]));
    vec![(line, rough_thickness)]
}
