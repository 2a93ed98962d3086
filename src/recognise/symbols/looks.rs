//! Classifies the simple shapes at a track by their look. A convention can then say in words what a shape with that
//! look means.

use glam::DVec2;

use super::outline::Outline;
use super::scene::{ACROSS, Scene};
use crate::common::geometry::{Bounds, Polyline, Segment, convex_hull, local, skew_degrees};
use crate::common::spatial::Foot;
use crate::project::convention::Look;
use crate::recognise::ink::{Body, Figure};

/// A corner counts if it stands out by this share of the size of its shape.
const CORNER_DEPTH: f64 = 0.06;
/// A place is on the axis of a shape if it is within this share of the shape's width.
const ON_AXIS: f64 = 0.2;
/// A box is half filled if its solid part is in this range of its area.
const HALF: std::ops::Range<f64> = 0.2..0.7;
/// A stroke is aslant if it differs from the track by so many degrees.
const ASLANT: std::ops::Range<f64> = 15.0..ACROSS;

/// A line, a hook or a bracket has at most this many straight parts. With more, one stroke can draw a symbol.
const MOST_LINE_PARTS: usize = 3;
/// A straight stroke counts if it is longer than this share of the size of its shape.
const SHORTEST_STROKE: f64 = 0.4;
/// The shaft of an arrow is longer than this share of the size of its shape.
const SHORTEST_SHAFT: f64 = 0.6;
/// The apex of a wedge stands this far from the middle of its base, as a share of the base.
const WEDGE_LEANS: std::ops::Range<f64> = 0.25..1.0;

/// The corners that stand out on the convex hull of `places`.
pub fn hull_corners(places: &[DVec2]) -> Vec<DVec2> {
    let mut corners = convex_hull(places.iter().copied()).vertices().to_vec();
    corners.pop();
    let least = Bounds::of(corners.iter().copied()).map_or(0.0, |bounds| bounds.size().length()) * CORNER_DEPTH;
    while corners.len() > 2 {
        let depth = |i: usize| {
            Segment { a: corners[(i + corners.len() - 1) % corners.len()], b: corners[(i + 1) % corners.len()] }
                .distance(corners[i])
        };
        match (0..corners.len())
            .min_by(|&a, &b| depth(a).total_cmp(&depth(b)))
            .filter(|&flattest| depth(flattest) < least)
        {
            Some(flattest) => corners.remove(flattest),
            None => break,
        };
    }
    corners
}

/// Whether `places` come to a point on the X axis toward +X, and spread evenly behind it.
pub fn is_arrowhead(places: &[DVec2]) -> bool {
    let Some(extent) = Bounds::of(places.iter().copied()) else { return false };
    let (size, front) = (extent.size(), extent.max.x);
    let at_front = places.iter().filter(|place| place.x > front - size.x.min(size.y) * ON_AXIS / 2.0);
    size.x > size.y * ON_AXIS
        && extent.centre().y.abs() < size.y * ON_AXIS
        && at_front.into_iter().all(|place| place.y.abs() < size.y * ON_AXIS)
}

/// The way that a wedge on the track at `foot` tapers, if `vertices` are those of such a wedge:
/// a triangle with its base on the track and one upright side.
pub fn wedge_direction(vertices: impl Iterator<Item = DVec2>, foot: Foot) -> Option<DVec2> {
    let places: Vec<DVec2> = vertices.map(|vertex| local(foot.at, foot.direction, vertex)).collect();
    let apex = *places.iter().max_by(|a, b| a.y.abs().total_cmp(&b.y.abs()))?;
    let near = apex.y.abs() * ON_AXIS;
    let (base, top): (Vec<DVec2>, Vec<DVec2>) = places.iter().partition(|place| place.y.abs() < near);
    let base = Bounds::of(base)?;
    let lean = (base.centre().x - apex.x) / base.size().x;
    let is_wedge = base.size().x > near * 1.5
        && top.iter().all(|place| place.distance(apex) < near)
        && WEDGE_LEANS.contains(&lean.abs());
    is_wedge.then(|| foot.direction * lean.signum())
}

/// Classifies the shape that consists of the figures `members`. `foot` is the place on the nearest track.
pub fn look(scene: &Scene, members: &[usize], foot: Foot) -> Look {
    let figures: Vec<&Figure> = scene.figures_of(members).collect();
    let size = scene.bounds(members).size().length();
    let places: Vec<DVec2> = scene.vertices(members).collect();
    let corners = hull_corners(&places);
    let outline = Polyline::new(corners.iter().chain(corners.first()).copied());
    // The hull is inked if a figure or the track runs all the way round it.
    let is_inked = outline.samples(12).all(|place| {
        figures.iter().any(|figure| figure.line.distance(place) < size * CORNER_DEPTH)
            || scene.distance_to_track(place) < scene.touch_distance()
    });
    let strokes: Vec<Segment> = figures
        .iter()
        .filter_map(|figure| figure.straight())
        .filter(|stroke| stroke.length() > size * SHORTEST_STROKE)
        .collect();
    let slant = |stroke: &Segment| skew_degrees(stroke.direction(), foot.direction);
    let is_on_track = scene.touches_track(members);
    let mut dots: Vec<_> = figures.iter().filter_map(|figure| figure.circle()).collect();
    dots.sort_by(|a, b| b.radius.total_cmp(&a.radius));
    let mut outer: Vec<crate::recognise::ink::Round> = Vec::new();
    for dot in dots {
        outer.extend(outer.iter().all(|known| known.centre.distance(dot.centre) > known.radius).then_some(dot));
    }
    let is_all_dots =
        places.iter().all(|place| outer.iter().any(|dot| place.distance(dot.centre) < dot.radius * (1.0 + ON_AXIS)));
    let has_box = || {
        let is_box = |figure: &&Figure| figure.is_closed() && hull_corners(figure.line.vertices()).len() == 4;
        let sides = |range: std::ops::Range<f64>| {
            figures
                .iter()
                .filter_map(|figure| figure.straight())
                .filter(|stroke| range.contains(&slant(stroke)))
                .count()
        };
        figures.iter().any(is_box) || (sides(0.0..ASLANT.start) >= 2 && sides(ACROSS..91.0) >= 2)
    };
    let is_pointed = |axis: DVec2| {
        let origin = if is_on_track { foot.at } else { scene.bounds(members).centre() };
        is_arrowhead(&places.iter().map(|&place| local(origin, axis, place)).collect::<Vec<_>>())
    };
    let is_shaft = |shaft: &Segment| {
        let places = |from: DVec2, to: DVec2| {
            places.iter().map(|&place| local(from, (to - from).normalize_or(DVec2::X), place)).collect::<Vec<_>>()
        };
        let has_head = |places: Vec<DVec2>| {
            is_arrowhead(&places.into_iter().filter(|place| place.x > shaft.length() / 2.0).collect::<Vec<_>>())
        };
        figures.len() <= 3
            && corners.len() <= 4
            && shaft.length() > size * SHORTEST_SHAFT
            && (has_head(places(shaft.a, shaft.b)) || has_head(places(shaft.b, shaft.a)))
    };
    let solid_share =
        figures.iter().filter(|figure| figure.body == Body::Solid).map(|figure| figure.line.area()).sum::<f64>()
            / outline.area();
    let is_simple = |figure: &Figure| {
        figure.round.is_some()
            || figure.line.simplified(size * CORNER_DEPTH / 4.0).segments().count() <= MOST_LINE_PARTS
    };
    let slashes = strokes.iter().filter(|stroke| ASLANT.contains(&slant(stroke))).count();
    match corners.len() {
        _ if figures.iter().all(|figure| figure.body == Body::Picture) => Look::Picture,
        _ if is_all_dots && outer.len() == 1 => Look::Dot,
        _ if is_all_dots && outer.len() == 2 => Look::DoubleDot,
        _ if is_on_track && has_box() && (1..=2).contains(&slashes) => Look::SlashedBox,
        _ if figures.iter().all(|figure| !figure.is_closed())
            && (figures.len() <= 2 || corners.len() <= 2)
            && (corners.len() <= 2 || matches!(figures[..], [figure] if is_simple(figure)))
            && !is_pointed(foot.direction)
            && !is_pointed(-foot.direction)
            && (corners.len() <= 2 || !is_on_track) =>
        {
            Look::Line
        }
        3 if is_on_track && wedge_direction(places.iter().copied(), foot).is_some() => Look::Wedge,
        4 if is_inked && HALF.contains(&solid_share) => Look::HalfFilledBox,
        _ if [foot.direction, -foot.direction].into_iter().any(is_pointed)
            && Outline::of(scene, members).mirrors_along(foot.direction) =>
        {
            Look::Arrow
        }
        _ if !is_on_track && strokes.iter().any(is_shaft) => Look::Arrow,
        4 if is_inked => Look::Box,
        3 if is_inked => Look::Triangle,
        4 if strokes.len() == 2 && figures.len() == 2 && strokes[0].crossing(strokes[1]).is_some() => Look::Cross,
        _ => Look::Other,
    }
}
