//! Turns the strokes of a drawing into figures, so that it does not matter how they were stored.
//!
//! One circle may be an entity, a polygon or forty separate lines, and one line may be a stroke or a
//! filled bar. Here each becomes the same figure. Nothing in this folder knows the scale of the plan.

mod bars;
mod dashes;
mod double_lines;
mod fills;
mod rounds;

use glam::DVec2;

pub use self::double_lines::to_centre_lines as merge_double_lines;
pub use self::rounds::Round;
use crate::common::finding::Origin;
use crate::common::geometry::{Bounds, Polyline, Segment, angle};
use crate::drawing::{Curve, Form, Pen, Stroke};

/// Track never turns more than this at a vertex, in degrees. Symbols and frames do. The steepest
/// legs that plans show leave their line at about 70°.
pub const CORNER: f64 = 78.0;
/// A line is straight if its chord is this share of its length.
const STRAIGHTNESS: f64 = 0.998;
/// A curve that may be track is followed to this share of its length, since no tolerance is known yet.
const CURVE_PRECISION: f64 = 5e-6;
/// A closed line whose area is less than this share of its squared length only runs out and back.
const LEAST_AREA: f64 = 1e-5;

/// Whether a figure is an open line or an area, and how the area is filled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Body {
    Line,
    /// A closed line with nothing inside.
    Outline,
    Solid,
    Hatched,
    Picture,
}

/// One line or area, as a reader of the plan would see it.
#[derive(Debug, Clone)]
pub struct Figure {
    pub line: Polyline,
    pub bounds: Bounds,
    pub body: Body,
    /// The circle that the figure follows, if it is a circle or an arc.
    pub round: Option<Round>,
    pub pen: Pen,
    /// How wide the line is drawn, in drawing units.
    pub width: f64,
    /// Whether the figure is the centre line of a filled bar.
    pub is_bar: bool,
    /// The index in the drawing of the first stroke that the figure was made from.
    pub stroke: usize,
    pub origin: Origin,
    /// The innermost insert that the figure is part of.
    pub owner: Option<usize>,
}

/// Makes figures of `strokes`, in the order of drawing. Each stroke comes with its index in the drawing.
pub fn figures<'a>(strokes: impl IntoIterator<Item = (usize, &'a Stroke)>, window: Option<Bounds>) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (index, stroke) in strokes {
        let sketch = stroke.sketch();
        let is_curved = stroke.curves.iter().any(|curve| matches!(curve, Curve::Arc { .. } | Curve::Spline(_)));
        let is_closed = sketch.is_closed() && sketch.area() > sketch.length().powi(2) * LEAST_AREA;
        let body = match stroke.form {
            Form::Fill => Body::Solid,
            Form::Hatch => Body::Hatched,
            Form::Picture => Body::Picture,
            Form::Path | Form::Circle if is_closed => Body::Outline,
            Form::Path | Form::Circle => Body::Line,
        };
        let round = rounds::fit(&sketch);
        let line =
            if is_curved && body == Body::Line { stroke.flattened(sketch.length() * CURVE_PRECISION) } else { sketch };
        let (lines, body) = match window.filter(|window| !window.encloses(line.bounds())) {
            Some(window) => (line.clipped(window), Body::Line),
            None => (vec![line], body),
        };
        let pieces =
            lines.into_iter().flat_map(|line| if body == Body::Line { between_corners(line) } else { vec![line] });
        figures.extend(pieces.filter(|line| line.length() > 0.0).map(|line| Figure {
            bounds: line.bounds(),
            line,
            body,
            round,
            pen: stroke.pen,
            width: stroke.width,
            is_bar: false,
            stroke: index,
            origin: stroke.origin.clone(),
            owner: stroke.owner,
        }));
    }
    let mut figures = fills::from_strokes(figures.into_iter().map(fills::disc).collect());
    bars::to_centre_lines(&mut figures);
    let mut figures = dashes::joined(rounds::joined(figures));
    figures.extend(fills::wedge_sides(&figures));
    figures
}

impl Figure {
    /// The same figure with another line.
    pub fn redrawn(&self, line: Polyline, body: Body) -> Self {
        Self { bounds: line.bounds(), line, body, round: None, origin: self.origin.clone(), ..*self }
    }

    /// The figure as a segment, if it is one straight line.
    pub fn straight(&self) -> Option<Segment> {
        let chord = Segment { a: self.line.first(), b: self.line.last() };
        (chord.length() > self.line.length() * STRAIGHTNESS).then_some(chord)
    }

    pub fn is_closed(&self) -> bool {
        self.body != Body::Line
    }

    /// The circle that the figure draws, if it is a whole one.
    pub fn circle(&self) -> Option<Round> {
        self.round.filter(|_| self.is_closed())
    }

    /// Whether the figure was drawn as a solid area, even if it is now read as a line.
    pub fn is_filled(&self) -> bool {
        self.is_bar || self.body == Body::Solid
    }

    /// Whether its shape allows it to be track: an open line, or a ring without corners.
    pub fn could_be_track(&self) -> bool {
        self.body == Body::Line
            || (self.body == Body::Outline && self.round.is_none() && self.line.corners(CORNER).is_empty())
    }

    /// How large the figure is across. This is nearly the same whichever way it is turned.
    pub fn size(&self) -> f64 {
        let diagonal = self.bounds.size().length();
        self.round.map_or(diagonal, |round| diagonal.min(round.radius * 2.0))
    }

    /// The distance from `place` to its ink, or zero inside a closed figure.
    pub fn distance(&self, place: DVec2) -> f64 {
        if self.is_closed() && self.line.encloses(place) {
            0.0
        } else {
            (self.line.distance(place) - self.width / 2.0).max(0.0)
        }
    }

    /// Whether the two come within `tolerance` of each other, or one lies inside the other.
    pub fn touches(&self, other: &Self, tolerance: f64) -> bool {
        let reach = tolerance + self.width.midpoint(other.width);
        let near = |figure: &Self, bounds: Bounds| -> Vec<Segment> {
            figure.line.segments().filter(|segment| segment.bounds().gap(bounds) <= reach).collect()
        };
        let holds = |outer: &Self, inner: &Self| {
            outer.is_closed() && outer.bounds.encloses(inner.bounds) && outer.line.encloses(inner.line.first())
        };
        self.bounds.gap(other.bounds) <= reach
            && (holds(self, other) || holds(other, self) || {
                let others = near(other, self.bounds);
                let meets = |a: Segment, b: Segment| a.bounds().gap(b.bounds()) <= reach && a.gap(b) <= reach;
                near(self, other.bounds).into_iter().any(|a| others.iter().any(|&b| meets(a, b)))
            })
    }

    /// Whether `next` is drawn with the same pen in the same insert, as the parts of one line are.
    fn is_drawn_like(&self, next: &Self) -> bool {
        self.body == Body::Line
            && next.body == Body::Line
            && self.pen == next.pen
            && self.owner == next.owner
            && self.origin.layer == next.origin.layer
    }
}

/// Cuts `figures` into series in which each figure `follows` the one before it, and replaces each series that `merge`
/// can make one figure of.
fn merge_series(
    figures: Vec<Figure>,
    follows: impl Fn(&Figure, &Figure) -> bool,
    merge: impl Fn(&[Figure]) -> Option<Figure>,
) -> Vec<Figure> {
    let merged: Vec<_> = figures.chunk_by(follows).map(|series| (series.len(), merge(series).map(Box::new))).collect();
    let mut rest = figures.into_iter();
    let mut result = Vec::with_capacity(rest.len());
    for (count, whole) in merged {
        result.extend(rest.by_ref().take(count).filter(|_| whole.is_none()));
        result.extend(whole.map(|whole| *whole));
    }
    result
}

/// Cuts a line at each corner that is too sharp for track.
fn between_corners(line: Polyline) -> Vec<Polyline> {
    let vertices = line.vertices();
    let last = vertices.len() - 1;
    let is_corner =
        |i: usize| angle(vertices[i] - vertices[i - 1], vertices[i + 1] - vertices[i]).to_degrees() > CORNER;
    if !(1..last).any(is_corner) {
        return vec![line];
    }
    let cuts: Vec<usize> = (0..=last).filter(|&i| i == 0 || i == last || is_corner(i)).collect();
    cuts.windows(2).map(|cut| Polyline::new(vertices[cut[0]..=cut[1]].iter().copied())).collect()
}
