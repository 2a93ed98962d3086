//! Takes the shape of an example out of its drawing, and finds the shapes that are like it in another drawing.

use glam::DVec2;

use super::Shape;
use super::examples::{congruent_shapes, is_at_end, with_head_like};
use super::outline::Outline;
use super::scene::Scene;
use crate::common::geometry::{Bounds, Polyline, local};
use crate::common::typed_file::Positive;
use crate::project::Project;
use crate::project::mapping::{Example, Place};
use crate::project::stored_shape::{StoredHead, StoredShape};
use crate::recognise::ink::Body;

/// The stored lines stray at most this share of the shape's size from the drawn ones. Shapes are compared far more
/// coarsely than that.
const PRECISION: f64 = 0.002;
/// Two plans whose track spacings differ by less than this ratio may draw their symbols at the same size.
const SAME_UNITS: f64 = 2.0;

/// Describes `shape`, which `example` points at and which faces `ahead`, apart from its drawing.
pub(super) fn store(scene: &Scene, shape: &Shape, example: &Example, ahead: DVec2) -> StoredShape {
    let bounds = scene.bounds(&shape.figures);
    let foot = scene.tracks.nearest(bounds.centre()).filter(|foot| foot.distance < scene.proportions.reach());
    let origin = foot.map_or(bounds.centre(), |foot| foot.at);
    let axis = foot.map_or(ahead, |foot| foot.direction * foot.direction.dot(ahead).signum());
    let tolerance = bounds.size().length() * PRECISION;
    let factor = 10_f64.powf(-tolerance.log10().floor());
    let rounded = |value: f64| (value * factor).round() / factor + 0.0;
    let line = |line: &Polyline| -> Vec<Place> {
        line.simplified(tolerance).vertices().iter().map(|&at| local(origin, axis, at).map(rounded).into()).collect()
    };
    let head = shape.post().filter(|post| post.is_known_by_head()).map(|post| StoredHead {
        parts: post.head.clone(),
        size: rounded(post.head_size),
        turned: post.ahead.dot(ahead) < 0.0,
    });
    StoredShape {
        is: example.is,
        kind: example.kind,
        attributes: example.attributes.clone(),
        spacing: Positive(rounded(scene.spacing()).max(tolerance)),
        solid: scene.figures_of(&shape.figures).any(|figure| figure.body == Body::Solid),
        on_track: foot.map(|_| scene.touches_track(&shape.figures)),
        at_end: is_at_end(shape),
        head,
        lines: scene.figures_of(&shape.figures).map(|figure| line(&figure.line)).collect(),
    }
}

/// The shapes that are like `stored`, each with the way in which it faces.
///
/// An office usually draws its symbols at one size, however far apart the tracks are, so that size is tried first. If
/// nothing has it, the whole plan may have been plotted at another scale.
pub(super) fn matches(
    scene: &Scene,
    stored: &StoredShape,
    outlines: &[Outline],
    shapes: &[Shape],
    project: &Project,
) -> Vec<(usize, DVec2)> {
    let at_scale = |scale: f64| {
        let mut found = match &stored.head {
            Some(head) => with_head_like(shapes, &head.parts, head.size * scale, head.turned),
            None => {
                let scaled = |line: &Vec<Place>| Polyline::new(line.iter().map(|&at| DVec2::from(at) * scale));
                let lines: Vec<Polyline> = stored.lines.iter().map(scaled).filter(|line| line.length() > 0.0).collect();
                let centre = lines.iter().map(Polyline::bounds).reduce(Bounds::union)?.centre();
                let template = Outline::of_lines(&lines.iter().collect::<Vec<_>>(), DVec2::X)
                    .drawn_as(stored.solid, stored.on_track);
                congruent_shapes(scene, &template, outlines, shapes, (stored.is, DVec2::X, -centre), project)
            }
        };
        found.retain(|&(shape, _)| stored.at_end || !is_at_end(&shapes[shape]));
        Some(found).filter(|found| !found.is_empty())
    };
    let ratio = scene.spacing() / stored.spacing.0;
    let at_same_size = (ratio.ln().abs() < SAME_UNITS.ln()).then(|| at_scale(1.0)).flatten();
    at_same_size.or_else(|| at_scale(ratio)).unwrap_or_default()
}
