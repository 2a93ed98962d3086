//! Tells whether two shapes are the same when turned, mirrored or scaled, so that a whole class of them can be judged
//! at once.

use glam::{DMat2, DVec2};

use super::Shape;
use super::scene::Scene;
use crate::common::geometry::{Bounds, Polyline, Segment, local, skew_degrees};
use crate::recognise::ink::Body;

/// About how many places of a shape are compared.
const SAMPLES: usize = 40;
/// Congruent shapes differ nowhere by more than this share of their size.
const TOLERANCE: f64 = 0.075;
/// One placement fits as well as another if their errors differ by less than this share of the size.
const TIE: f64 = 0.025;
/// One symbol may be drawn this many times as large as another of its class.
const SIZE_RATIO: f64 = 2.0;
/// For a plain stroke, dot or box the size is all that tells one meaning from another.
const PLAIN_SIZE_RATIO: f64 = 1.3;
/// Congruent shapes have the same length of ink for their size, to within this ratio.
const INK_RATIO: f64 = 1.35;

/// A shape in the form in which it is compared with others.
pub struct Outline {
    /// The directions in which it may lie: that of its track, and that of its longest stroke.
    axes: Vec<DVec2>,
    samples: Vec<DVec2>,
    segments: Vec<Segment>,
    size: f64,
    /// The length of its lines, over its size.
    ink: f64,
    is_solid: bool,
    is_one_line: bool,
    /// Whether it touches a track. It is unknown for a shape in a legend or a convention.
    is_on_track: Option<bool>,
}

/// How one shape lies on another.
#[derive(Clone, Copy)]
pub struct Placement {
    error: f64,
    from: DVec2,
    to: DVec2,
    pub matrix: DMat2,
}

impl Placement {
    pub fn place(&self, place: DVec2) -> DVec2 {
        self.to + self.matrix * (place - self.from)
    }
}

impl Outline {
    pub fn of(scene: &Scene, figures: &[usize]) -> Self {
        let lines: Vec<&Polyline> = figures.iter().map(|&figure| &scene.figures[figure].line).collect();
        let foot = scene.tracks.nearest(scene.bounds(figures).centre());
        let foot = foot.filter(|foot| foot.distance < scene.proportions.reach());
        Self {
            is_solid: figures.iter().any(|&figure| scene.figures[figure].body == Body::Solid),
            is_on_track: foot.map(|_| scene.touches_track(figures)),
            ..Self::of_lines(&lines, foot.map_or(DVec2::X, |foot| foot.direction))
        }
    }

    /// `track` is the direction of the track that the lines are drawn for.
    pub fn of_lines(lines: &[&Polyline], track: DVec2) -> Self {
        let length: f64 = lines.iter().map(|line| line.length()).sum();
        let spread = lines.iter().flat_map(|line| {
            line.samples((line.length() / length * SAMPLES as f64).ceil() as usize).chain([line.first(), line.last()])
        });
        let mut samples: Vec<DVec2> = spread.collect();
        let stride = samples.len().div_ceil(SAMPLES * 3).max(1);
        samples = samples.into_iter().step_by(stride).collect();
        let size =
            samples.iter().flat_map(|a| samples.iter().map(|b| a.distance_squared(*b))).fold(0.0, f64::max).sqrt();
        let segments: Vec<Segment> =
            lines.iter().flat_map(|line| line.simplified(size * TIE / 2.0).segments().collect::<Vec<_>>()).collect();
        let is_one_line = lines.len() == 1;
        let longest =
            segments.iter().max_by(|a, b| a.length().total_cmp(&b.length())).map(|segment| segment.direction());
        let other_axis = longest.filter(|&axis| segments.len() > 1 && (2.0..88.0).contains(&skew_degrees(axis, track)));
        let axes = [Some(track), other_axis, other_axis.map(DVec2::perp)].into_iter().flatten().collect();
        Self { axes, samples, segments, size, ink: length / size, is_solid: false, is_one_line, is_on_track: None }
    }

    /// The same, for lines that are known to be filled or not, and to touch their track or not.
    pub fn drawn_as(self, is_solid: bool, is_on_track: Option<bool>) -> Self {
        Self { is_solid, is_on_track, ..self }
    }

    /// The middle of its box when that is turned to `axis`.
    fn centre(&self, axis: DVec2) -> DVec2 {
        let corners = self.segments.iter().flat_map(|segment| [segment.a, segment.b]);
        axis.rotate(
            Bounds::of(corners.map(|corner| local(DVec2::ZERO, axis, corner))).map_or(DVec2::ZERO, Bounds::centre),
        )
    }

    /// The largest distance of the placed samples from `other`, or `None` if it is beyond the tolerance.
    fn error_on(&self, other: &Self, place: impl Fn(DVec2) -> DVec2) -> Option<f64> {
        self.samples.iter().try_fold(0.0, |worst: f64, &sample| {
            let placed = place(sample);
            let error = other.segments.iter().map(|segment| segment.distance(placed)).fold(f64::INFINITY, f64::min)
                / other.size;
            (error <= TOLERANCE).then_some(worst.max(error))
        })
    }

    /// Lays this shape on `other` so that their axes agree, mirrored by `flip`. Gives `None` if the two then differ too
    /// much.
    fn placement(&self, axis: DVec2, other: &Self, other_axis: DVec2, flip: DVec2) -> Option<Placement> {
        let turn = |axis: DVec2| DMat2::from_cols(axis, axis.perp());
        let matrix = turn(other_axis) * DMat2::from_diagonal(flip * other.size / self.size) * turn(axis).transpose();
        let placement = Placement { error: 0.0, from: self.centre(axis), to: other.centre(other_axis), matrix };
        let back = matrix.inverse();
        let there = self.error_on(other, |sample| placement.place(sample))?;
        let error = there.max(other.error_on(self, |sample| placement.from + back * (sample - placement.to))?);
        Some(Placement { error, ..placement })
    }

    /// The best ways in which this shape can be laid on `other`, turned, mirrored and scaled.
    pub fn placements(&self, other: &Self) -> Vec<Placement> {
        let is_within_ratio = |ratio: f64, most: f64| ratio < most && ratio > 1.0 / most;
        let is_compared = self.is_on_track.zip(other.is_on_track).is_none_or(|(is_on_track, is_other_on_track)| {
            is_on_track == is_other_on_track
                && self.is_solid == other.is_solid
                && is_within_ratio(self.size / other.size, if self.is_one_line { PLAIN_SIZE_RATIO } else { SIZE_RATIO })
        });
        if !is_compared || (self.is_on_track.is_some() && !is_within_ratio(self.ink / other.ink, INK_RATIO)) {
            return Vec::new();
        }
        let flips = [(1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0)].map(DVec2::from);
        let turns = self.axes.iter().flat_map(|&axis| other.axes.iter().map(move |&other_axis| (axis, other_axis)));
        let mut fitting: Vec<Placement> = turns
            .flat_map(|(axis, other_axis)| {
                flips.into_iter().filter_map(move |flip| self.placement(axis, other, other_axis, flip))
            })
            .collect();
        let best = fitting.iter().map(|placement| placement.error).fold(f64::INFINITY, f64::min);
        fitting.retain(|placement| placement.error <= best + TIE);
        fitting
    }

    pub fn is_congruent(&self, other: &Self) -> bool {
        !self.placements(other).is_empty()
    }

    /// Whether it is the same on both sides of a line along `axis`, as an arrow is.
    pub fn mirrors_along(&self, axis: DVec2) -> bool {
        self.placement(axis, self, axis, DVec2::new(1.0, -1.0)).is_some()
    }

    /// Whether it looks the same from both ends of `axis`. Such a shape cannot show which way it governs.
    pub fn is_undirected(&self, axis: DVec2) -> bool {
        self.mirrors_along(axis.perp())
    }
}

/// The classes of congruent shapes, each as indices into `shapes`.
pub fn congruent_classes<'a>(scene: &Scene, shapes: impl Iterator<Item = &'a Shape>) -> Vec<Vec<usize>> {
    /// A sheet with more classes than this is no plan that questions could save, so the rest are not compared.
    const MOST_CLASSES: usize = 300;
    let outlines: Vec<Outline> = shapes.map(|shape| Outline::of(scene, &shape.figures)).collect();
    classes(&outlines, MOST_CLASSES, Outline::is_congruent)
}

/// Puts each member into the first class whose first member is like it. Only the first `most_tried` classes are tried.
pub fn classes<T>(members: &[T], most_tried: usize, is_alike: impl Fn(&T, &T) -> bool) -> Vec<Vec<usize>> {
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for (index, member) in members.iter().enumerate() {
        match classes.iter_mut().take(most_tried).find(|class| is_alike(&members[class[0]], member)) {
            Some(class) => class.push(index),
            None => classes.push(vec![index]),
        }
    }
    classes
}
