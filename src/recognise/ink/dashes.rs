//! Joins the separate dashes in which a plotter driver has drawn a dashed line into one dashed figure.

use super::{Body, Figure, merge_series};
use crate::common::geometry::{Polyline, Segment, angle, is_about};
use crate::drawing::Pen;

/// Fewer strokes in a row than this could be a track with gaps for its joints.
const FEWEST_DASHES: usize = 4;
/// The gaps of a dashed line lie in this range, as shares of its longest dash. Those at joints are smaller.
const GAP_SHARES: std::ops::Range<f64> = 0.12..4.0;
/// The gaps of one line differ by at most this share.
const EVENNESS: f64 = 0.3;
/// Dashes lie in line to within this many degrees, which allows for a plotter's coarse grid.
const ALIGNMENT: f64 = 6.0;

/// Replaces each row of evenly spaced strokes with one dashed line.
pub fn joined(figures: Vec<Figure>) -> Vec<Figure> {
    let gap = |a: &Figure, b: &Figure| Segment { a: a.line.last(), b: b.line.first() };
    let follows = |a: &Figure, b: &Figure| {
        let is_in_line = |dash: &Figure| {
            dash.straight().is_some_and(|dash| angle(dash.direction(), gap(a, b).direction()).to_degrees() < ALIGNMENT)
        };
        a.is_drawn_like(b) && gap(a, b).length() > 0.0 && is_in_line(a) && is_in_line(b)
    };
    let is_dashed = |row: &[Figure]| {
        let longest = row.iter().map(|dash| dash.line.length()).fold(0.0, f64::max);
        let first = gap(&row[0], &row[1]).length();
        GAP_SHARES.contains(&(first / longest))
            && row.windows(2).all(|pair| is_about(gap(&pair[0], &pair[1]).length(), first, EVENNESS))
    };
    merge_series(figures, follows, |row| {
        (row.len() >= FEWEST_DASHES && is_dashed(row)).then(|| {
            let line = Polyline::new([row[0].line.first(), row[row.len() - 1].line.last()]);
            Figure { pen: Pen { dashed: true, ..row[0].pen }, ..row[0].redrawn(line, Body::Line) }
        })
    })
}
