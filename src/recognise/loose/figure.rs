//! Loose linework, cut at its corners so that it does not matter how it was grouped into entities.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::cad::{Curve, Form, Stroke};
use crate::finding::Origin;
use crate::geometry::{Bounds, Polyline, Segment, angle};
use crate::project::mapping::Window;
use crate::spatial::{LineIndex, groups};

/// Track never turns more than this at a vertex of an exploded drawing, in degrees; symbols do.
pub const CORNER: f64 = 65.0;

#[derive(Debug, Clone)]
pub struct Figure {
    pub line: Polyline,
    pub origin: Origin,
    /// The insert that it is part of.
    pub owner: Option<usize>,
    pub round: Option<Round>,
    pub may_be_track: bool,
}

/// A circle, or a part of one.
#[derive(Debug, Clone, Copy)]
pub struct Round {
    pub centre: DVec2,
    pub radius: f64,
    pub sweep: f64,
}

impl Figure {
    pub fn of(stroke: &Stroke, may_be_track: bool, window: Option<Window>) -> Vec<Self> {
        let sketch = stroke.sketch();
        let round = round(stroke, &sketch);
        let is_straight = stroke.curves.iter().all(|curve| matches!(curve, Curve::Line(..)));
        // No tolerance is known yet. Only an open curve can be track, and needs to be exact.
        let is_exact = may_be_track && !is_straight && round.is_none_or(|round| round.sweep < TAU * 0.99);
        let line = if is_exact { stroke.flattened(sketch.length() * 5e-6) } else { sketch };
        let lines = match window {
            Some(window) => line.clipped(window.0),
            None => vec![line],
        };
        let pieces =
            lines.iter().flat_map(|line| if round.is_some() { vec![line.clone()] } else { between_corners(line) });
        let may_be_track = may_be_track && stroke.form == Form::Path;
        pieces
            .filter(|line| line.length() > 0.0)
            .map(|line| Self { line, origin: stroke.origin.clone(), owner: stroke.owner, round, may_be_track })
            .collect()
    }

    /// The figure, if it is one straight line.
    pub fn straight(&self) -> Option<Segment> {
        let chord = Segment { a: self.line.first(), b: self.line.last() };
        (chord.length() > self.line.length() * 0.998).then_some(chord)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.line.vertices().iter().copied())
            .unwrap_or(Bounds { min: self.line.first(), max: self.line.first() })
    }

    /// How far it reaches, whichever way it is turned.
    pub fn size(&self) -> f64 {
        self.round.map_or(self.line.length(), |round| self.line.length().min(round.radius * 2.0))
    }
}

fn between_corners(line: &Polyline) -> Vec<Polyline> {
    let vertices = line.vertices();
    let is_corner =
        |i: usize| angle(vertices[i] - vertices[i - 1], vertices[i + 1] - vertices[i]).to_degrees() > CORNER;
    let last = vertices.len() - 1;
    let cuts: Vec<usize> = (0..=last).filter(|&i| i == 0 || i == last || is_corner(i)).collect();
    cuts.windows(2).map(|cut| Polyline::new(vertices[cut[0]..=cut[1]].iter().copied())).collect()
}

/// Lamps are drawn as circles, arcs, bulged polylines, ellipses, hatches and polygons.
fn round(stroke: &Stroke, sketch: &Polyline) -> Option<Round> {
    let mut arcs = stroke
        .curves
        .iter()
        .filter_map(|curve| if let Curve::Arc { centre, .. } = curve { Some(*centre) } else { None });
    let is_closed = sketch.vertices().len() > 8 && sketch.first().distance(sketch.last()) < sketch.length() / 100.0;
    let centre = if is_closed { Bounds::of(sketch.vertices().iter().copied())?.centre() } else { arcs.next()? };
    let radii = || {
        sketch
            .vertices()
            .iter()
            .map(|vertex| vertex.distance(centre))
            .chain(sketch.segments().map(|piece| piece.point(0.5).distance(centre)))
    };
    let radius = radii().fold(0.0, f64::max);
    (radius > 0.0 && radii().all(|own| own > radius * 0.75)).then(|| Round {
        centre,
        radius,
        sweep: sketch.length() / radius,
    })
}

/// The sets among `members` that touch, or all but touch: each is one symbol.
pub fn touching(figures: &[Figure], members: &[usize], snap: f64) -> Vec<Vec<usize>> {
    let index = LineIndex::new(members.iter().map(|&member| &figures[member].line));
    let mut links = Vec::new();
    for (own, figure) in members.iter().map(|&member| &figures[member]).enumerate() {
        let reach = snap + figure.size() / 4.0;
        for piece in index.meeting(figure.bounds().grown(reach)).filter(|piece| piece.line != own) {
            let reach = reach.min(snap + figures[members[piece.line]].size() / 4.0);
            let inside = figure.round.is_some_and(|round| piece.segment.a.distance(round.centre) < round.radius);
            if inside || figure.line.segments().any(|segment| segment.gap(piece.segment) <= reach) {
                links.push((own, piece.line));
            }
        }
    }
    groups(members.len(), links).into_iter().map(|group| group.into_iter().map(|own| members[own]).collect()).collect()
}

/// The box around a set of figures.
pub fn bounds_of(figures: &[Figure], members: &[usize]) -> Bounds {
    members
        .iter()
        .map(|&member| figures[member].bounds())
        .reduce(Bounds::union)
        .unwrap_or(Bounds { min: DVec2::ZERO, max: DVec2::ZERO })
}
