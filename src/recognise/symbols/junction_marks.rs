//! Recognises what is drawn in the angles of points and crossings: wedges, fouling marks and the roads of slips.

use glam::DVec2;

use super::scene::{ACROSS, Scene};
use crate::common::geometry::{Bounds, Polyline, Segment, local, nearest_point, skew, skew_degrees};
use crate::recognise::ink::{Body, Figure};
use crate::recognise::network::Leg;
use crate::recognise::node_shapes::NodeShape;

// Lengths are in track spacings.
/// The longest wedge, and the farthest fouling mark. Plans that are drawn to scale have the longest.
const REACH: f64 = 9.0;
/// A mark spans an angle if it comes this near to both legs.
const SPAN_GAP: f64 = 0.25;
/// A line aslant between two legs that are further apart than this could be a crossover.
const NARROW: f64 = 0.7;
/// The road of a slip passes within this distance of the middle of the crossing.
const SLIP_OFFSET: f64 = 0.5;
/// The road of a slip is at least this long.
const SHORTEST_SLIP_ROAD: f64 = 0.2;
/// The road of a slip lies along the crossing to within this many degrees.
const SLIP_SKEW: f64 = 12.0;

/// A crossing, with what is drawn at it.
pub struct Diamond {
    pub at: DVec2,
    /// The direction that halves the acute angle.
    pub axis: DVec2,
    /// For the left and the right of the axis, whether a curved road is shown there.
    pub roads: [bool; 2],
    /// Whether its acute angles are filled, which some plans do for a slip and some for any crossing.
    pub has_wedges: bool,
    pub figures: Vec<usize>,
}

/// The first part of a leg, from its node outward.
fn leg_from_node(scene: &Scene, leg: Leg) -> Polyline {
    let (line, reach) = (&scene.network.tracks[leg.track].shape, scene.spacing() * REACH);
    if leg.end == 0 { line.slice(0.0, reach) } else { line.slice(line.length() - reach, line.length()).reversed() }
}

/// Whether all of `figure` lies between two legs.
fn lies_between(scene: &Scene, figure: &Figure, legs: &[Polyline; 2]) -> bool {
    let (spacing, slack) = (scene.spacing(), scene.touch_distance() + figure.width);
    let vertices = figure.line.vertices();
    let nearest = |leg: &Polyline, place: DVec2| nearest_point(leg.segments(), place).unwrap_or(leg.first());
    let is_between = |&vertex: &DVec2| {
        let [a, b] = [0, 1].map(|leg| nearest(&legs[leg], vertex) - vertex);
        let is_on_leg = a.length().min(b.length()) <= slack;
        (is_on_leg || a.dot(b) < 0.0) && a.length() + b.length() < spacing * (1.0 + SPAN_GAP)
    };
    vertices.iter().all(is_between)
}

/// Whether `figure` lies between two legs and reaches from one to the other.
fn spans_angle(scene: &Scene, figure: &Figure, legs: &[Polyline; 2]) -> bool {
    let (spacing, slack, vertices) = (scene.spacing(), scene.touch_distance() + figure.width, figure.line.vertices());
    let gaps =
        [0, 1].map(|leg| vertices.iter().map(|&vertex| legs[leg].distance(vertex)).fold(f64::INFINITY, f64::min));
    let is_mark = |line: Segment| {
        let width = legs.iter().map(|leg| leg.distance(line.point(0.5))).sum::<f64>();
        width < spacing * NARROW
            || legs.iter().any(|leg| {
                skew(leg.direction(0.0, line.a.distance(leg.first())), line.direction()).to_degrees() > ACROSS
            })
    };
    figure.round.is_none()
        && gaps[0].max(gaps[1]) <= (spacing * SPAN_GAP).min(figure.size() / 2.0) + slack
        && (figure.is_closed() || figure.straight().is_some_and(is_mark))
        && lies_between(scene, figure, legs)
}

/// The figures in the angles of all points.
pub fn wedges(scene: &Scene) -> Vec<usize> {
    let mut found = Vec::new();
    for (node, network_node) in
        scene.network.nodes.iter().enumerate().filter(|(_, network_node)| network_node.legs.len() > 2)
    {
        let Some(fan) = scene.fan(node) else { continue };
        for pair in fan.legs.windows(2) {
            let legs = [leg_from_node(scene, pair[0]), leg_from_node(scene, pair[1])];
            let near = scene
                .figures_meeting(legs[0].bounds().union(legs[1].bounds()).union(Bounds::around(network_node.at, 0.0)));
            let (spanning, rest): (Vec<usize>, Vec<usize>) = near
                .into_iter()
                .filter(|&figure| scene.is_free(figure))
                .partition(|&figure| spans_angle(scene, &scene.figures[figure], &legs));
            // The last lines of a hatched wedge end on its base, and not on the other leg.
            let is_hatching = |line: &Figure| {
                let is_beside = |other: &Figure| {
                    other.pen == line.pen
                        && other.bounds.gap(line.bounds) < scene.proportions.hand()
                        && other
                            .straight()
                            .zip(line.straight())
                            .is_some_and(|(a, b)| skew_degrees(a.direction(), b.direction()) < SLIP_SKEW)
                };
                spanning.len() > 2
                    && spanning.iter().any(|&other| is_beside(&scene.figures[other]))
                    && lies_between(scene, line, &legs)
            };
            found.extend(rest.into_iter().filter(|&figure| is_hatching(&scene.figures[figure])));
            found.extend(spanning);
        }
    }
    found
}

pub fn diamonds(scene: &Scene) -> Vec<Diamond> {
    let crossings = (0..scene.network.nodes.len()).filter(|&node| scene.network.nodes[node].legs.len() == 4);
    let diamond_at = |node: usize| {
        let roads = NodeShape::of(scene.network, node, scene.proportions).into_roads()?;
        Some(diamond(scene, scene.network.nodes[node].at, roads))
    };
    crossings.filter_map(diamond_at).collect()
}

fn diamond(scene: &Scene, at: DVec2, [first, mut second]: [[Leg; 2]; 2]) -> Diamond {
    let spacing = scene.spacing();
    let heading = |leg: Leg| scene.network.heading(leg, scene.proportions.hand());
    if heading(first[0]).dot(heading(second[0])) < 0.0 {
        second.reverse();
    }
    let axis = (heading(first[0]) + heading(second[0])).normalize_or(DVec2::X);
    let acute = [0, 1].map(|end| [leg_from_node(scene, first[end]), leg_from_node(scene, second[end])]);
    let mut diamond = Diamond { at, axis, roads: [false; 2], has_wedges: false, figures: Vec::new() };
    for figure in
        scene.figures_meeting(Bounds::around(at, spacing * 2.0)).into_iter().filter(|&figure| scene.is_free(figure))
    {
        let (drawn, extent) = (&scene.figures[figure], scene.extent(&[figure], at, axis));
        let (size, middle) = (extent.size(), extent.centre());
        let is_one_sided = extent.min.y > -scene.touch_distance() || extent.max.y < scene.touch_distance();
        let is_beside = middle.x.abs() < size.x / 4.0
            && is_one_sided
            && middle.y.abs() < spacing * SLIP_OFFSET
            && (spacing * SHORTEST_SLIP_ROAD..spacing * REACH).contains(&size.x);
        let chord = drawn.line.last() - drawn.line.first();
        let is_road = !drawn.is_closed()
            && skew_degrees(chord, axis) < SLIP_SKEW
            && local(at, axis, drawn.line.point(drawn.line.length() / 2.0)).y.abs() > scene.proportions.snap;
        let is_obtuse_wedge =
            drawn.body == Body::Solid && drawn.round.is_none() && drawn.distance(at) <= scene.touch_distance();
        if is_beside && (is_road || is_obtuse_wedge) {
            diamond.roads[usize::from(middle.y < 0.0)] = true;
        } else if acute.iter().any(|legs| spans_angle(scene, drawn, legs)) {
            diamond.has_wedges |= drawn.is_closed();
        } else {
            continue;
        }
        diamond.figures.push(figure);
    }
    diamond
}
