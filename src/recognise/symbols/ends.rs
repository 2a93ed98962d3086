//! Recognises the marks at the ends of tracks. An arrow makes the end a boundary, and a bar, a bracket or a fork makes
//! it a buffer stop.

use glam::DVec2;

use super::looks::is_arrowhead;
use super::scene::{ACROSS, Scene};
use crate::common::geometry::{Bounds, local, skew_degrees};
use crate::project::mapping::Element;
use crate::recognise::network::TrackEnd;

/// A mark at an end reaches at least this share as far to one side of the track as to the other.
const BALANCE: f64 = 0.5;
/// A mark at an end is at most this many track spacings wide.
const WIDEST_MARK: f64 = 1.3;
/// The middle of a mark is within this share of its size from the track end.
const REACH: f64 = 0.75;

/// If `figures` are the mark of a track end, gives the element that they stand for and that end.
pub fn end_mark(scene: &Scene, figures: &[usize]) -> Option<(Element, TrackEnd)> {
    let bounds = scene.bounds(figures);
    let size = bounds.size().length();
    let end = scene.track_ends.nearest(bounds.centre(), size * REACH + scene.proportions.speck())?;
    let places: Vec<DVec2> = scene.vertices(figures).map(|vertex| local(end.at, end.ahead, vertex)).collect();
    let extent = Bounds::of(places.iter().copied())?;
    let [left, right] = [extent.max.y, -extent.min.y];
    if left.min(right) <= left.max(right) * BALANCE || left + right > scene.spacing() * WIDEST_MARK {
        return None;
    }
    let strokes = || figures.iter().flat_map(|&figure| scene.figures[figure].line.segments());
    let has_bar = strokes().any(|stroke| {
        stroke.length() > left.min(right) * BALANCE && skew_degrees(stroke.direction(), end.ahead) > ACROSS
    });
    let backward: Vec<DVec2> = places.iter().map(|place| -*place).collect();
    // An arrow that points into the station is set back from the end. A fork opens beyond it.
    let is_fork = is_arrowhead(&backward) && extent.min.x > -scene.proportions.speck();
    match () {
        () if is_arrowhead(&places) || (is_arrowhead(&backward) && !is_fork) => Some((Element::Boundary, end)),
        () if has_bar || is_fork => Some((Element::Buffer, end)),
        () => None,
    }
}
