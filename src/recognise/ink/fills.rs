//! Finds solid areas that are not stored as such, for example those that a plotter has filled stroke by stroke. It also
//! finds the wedges that stand in for a piece of line.

use glam::DVec2;

use super::{Body, Figure, Round, merge_series, rounds};
use crate::common::geometry::{Polyline, Segment, convex_hull, skew_degrees};
use crate::common::spatial::PointIndex;

/// A plotter fills an area with at least this many strokes.
const FEWEST_STROKES: usize = 8;
/// The strokes of a filled area are parallel to within this many degrees.
const PARALLEL: f64 = 6.0;
/// The strokes of a filled area are at most this many pen widths apart.
const WIDEST_PITCH: f64 = 1.1;
/// A ring whose line is wider than this share of its radius is as good as solid.
const DISC_WIDTH: f64 = 1.2;
/// A line ends at the corner of a wedge if it comes within this share of the wedge's size.
const CORNER_PRECISION: f64 = 0.02;

/// A circle that is drawn with a very wide line, as CAD draws a filled dot, becomes a solid disc.
pub fn disc(figure: Figure) -> Figure {
    let Some(round) =
        figure.round.filter(|round| figure.body == Body::Outline && figure.width > round.radius * DISC_WIDTH)
    else {
        return figure;
    };
    let radius = round.radius + figure.width / 2.0;
    let line = Polyline::new(
        figure.line.vertices().iter().map(|&vertex| round.centre + (vertex - round.centre) * radius / round.radius),
    );
    Figure { round: Some(Round { radius, ..round }), width: 0.0, ..figure.redrawn(line, Body::Solid) }
}

/// Makes one solid figure of each series of strokes with which a plotter has filled an area.
pub fn from_strokes(figures: Vec<Figure>) -> Vec<Figure> {
    let follows = |a: &Figure, b: &Figure| {
        let is_beside = |(first, second): (Segment, Segment)| {
            let is_short = first.length().min(second.length()) < a.width * 2.0;
            (is_short || skew_degrees(first.direction(), second.direction()) < PARALLEL)
                && first.distance(second.point(0.5)) <= a.width * WIDEST_PITCH
        };
        a.is_drawn_like(b)
            && a.width > 0.0
            && !a.is_bar
            && a.bounds.gap(b.bounds) <= a.width * WIDEST_PITCH
            && a.straight().zip(b.straight()).is_some_and(is_beside)
    };
    let is_area = |series: &[Figure]| {
        series.iter().filter(|stroke| stroke.line.length() > stroke.width * 2.0).count() >= FEWEST_STROKES
    };
    merge_series(figures, follows, |series| {
        is_area(series).then(|| {
            let line = convex_hull(series.iter().flat_map(|stroke| stroke.line.vertices()).copied());
            Figure { round: rounds::fit(&line), width: 0.0, ..series[0].redrawn(line, Body::Solid) }
        })
    })
}

/// The sides of solid wedges that lead from the end of one line, in its direction, to the end of another.
pub fn wedge_sides(figures: &[Figure]) -> Vec<Figure> {
    let wedges: Vec<&Figure> =
        figures.iter().filter(|figure| figure.body == Body::Solid && figure.line.vertices().len() == 4).collect();
    let lines: Vec<&Figure> = figures.iter().filter(|figure| !wedges.is_empty() && figure.body == Body::Line).collect();
    let ends = PointIndex::new(lines.iter().flat_map(|line| [line.line.first(), line.line.last()]));
    let mut sides = Vec::new();
    for (wedge, side) in wedges.iter().flat_map(|wedge| wedge.line.segments().map(move |side| (wedge, side))) {
        let ending_at = |corner: DVec2| {
            ends.within(corner, wedge.size() * CORNER_PRECISION).into_iter().map(|(end, _)| lines[end / 2])
        };
        let leads_up = |corner: DVec2, other: DVec2| {
            ending_at(corner).find(|line| {
                line.straight().is_some_and(|line| {
                    skew_degrees(line.direction(), side.direction()) < PARALLEL
                        && (line.point(0.5) - corner).dot(other - corner) < 0.0
                })
            })
        };
        let model = leads_up(side.a, side.b)
            .filter(|_| ending_at(side.b).next().is_some())
            .or(leads_up(side.b, side.a).filter(|_| ending_at(side.a).next().is_some()));
        sides.extend(model.map(|model| model.redrawn(Polyline::new([side.a, side.b]), Body::Line)));
    }
    sides
}
