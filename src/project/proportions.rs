//! Measures the proportions of a plan, above all the usual distance between parallel tracks. The tolerances of
//! recognition follow from them, so a plan can be drawn at any scale.

use std::ops::Range;

use glam::DVec2;

use crate::common::geometry::{Bounds, Polyline, Segment, median, skew};
use crate::common::spatial::LineIndex;
use crate::project::mapping::{DrawingSettings, Element};

/// About how many places are sampled for the track spacing.
const SAMPLES: f64 = 400.0;

/// Ends count as joined if they are closer than the track spacing divided by this.
const SPACINGS_PER_SNAP: f64 = 100.0;
/// Ends that are closer than this share of the width of their lines look joined on paper.
const SNAP_OF_WIDTH: f64 = 0.3;

/// What the symbols tell of the drawing's size.
#[derive(Default)]
pub struct Symbols {
    /// The usual size of a signal or joint.
    pub size: Option<f64>,
    pub masts: Vec<DVec2>,
}

#[derive(Debug, Clone, Copy)]
pub struct Proportions {
    /// The usual distance between parallel tracks.
    pub spacing: f64,
    /// Ends this close are one.
    pub snap: f64,
    /// How wide the track is drawn.
    pub width: f64,
}

impl Proportions {
    pub fn of(track: &[Polyline], width: f64, symbols: &Symbols, settings: &DrawingSettings) -> Self {
        let spacing = settings.spacing.map_or_else(|| spacing(track, symbols), |spacing| spacing.0);
        let width = width.min(spacing / 4.0);
        let snap = (spacing / SPACINGS_PER_SNAP).max(width * SNAP_OF_WIDTH);
        Self { spacing, snap: settings.snap.map_or(snap, |snap| snap.0), width }
    }

    /// The proportions of a plan that has no track to measure.
    pub fn with_spacing(spacing: f64) -> Self {
        Self { spacing, snap: spacing / SPACINGS_PER_SNAP, width: 0.0 }
    }

    /// A place to about a ten-thousandth of the track spacing, which is far finer than any tolerance.
    pub fn rounded(self, at: DVec2) -> [f64; 2] {
        let factor = 10_f64.powf((4.0 - self.spacing.log10().floor()).clamp(0.0, 12.0));
        at.to_array().map(|value| (value * factor).round() / factor + 0.0)
    }

    /// A signal this close to a joint, along the track, stands at it.
    pub fn hand(self) -> f64 {
        self.spacing / 4.0
    }

    /// A symbol this close to a track belongs to it.
    pub fn reach(self) -> f64 {
        self.spacing * 1.5
    }

    /// A symbol farther than this from every track is a legend.
    pub fn far(self) -> f64 {
        self.spacing * 3.0
    }

    /// Track this short between two nodes is an inaccuracy of drawing, not a track.
    pub fn speck(self) -> f64 {
        (4.0 * self.snap).min(self.spacing / 10.0).max(self.snap)
    }

    /// How near a node or joint a symbol has to be to count as on it. A section or stretch symbol is
    /// never meant to be on one, so it has the benefit of the doubt.
    pub fn precision(self, element: Element) -> f64 {
        if matches!(element, Element::Section | Element::Stretch) { self.snap / 5.0 } else { self.snap }
    }

    /// The length over which the direction of a track is judged.
    pub fn probe(self) -> f64 {
        (self.spacing / 10.0).max(self.snap)
    }
}

/// The median distance from a track to the nearest one beside it. A plan with no parallel tracks
/// is judged by its length and its symbols.
pub fn spacing(track: &[Polyline], symbols: &Symbols) -> f64 {
    let extent = diameter(track.iter());
    // Anything nearer is the same track drawn twice.
    let least = symbols.size.map_or(extent * 2e-5, |size| (size / 20.0).min(extent * 1e-4)).max(extent * 1e-9);
    let index = LineIndex::new(track);
    let pitch = track.iter().map(Polyline::length).sum::<f64>() / SAMPLES;
    let mut distances = Vec::new();
    let mut next = pitch / 2.0;
    for segment in track.iter().flat_map(Polyline::segments) {
        while next < segment.length() {
            let place = segment.point(next / segment.length());
            distances.extend(beside(&index, place, segment.direction(), least..extent / 2.0, pitch / 4.0));
            next += pitch;
        }
        next -= segment.length();
    }
    let otherwise = || {
        let offset = median(symbols.masts.iter().filter_map(|&mast| index.nearest(mast)).map(|foot| foot.distance));
        (extent / 100.0).min(symbols.size.map_or(f64::INFINITY, |size| size * 5.0)).max(offset.unwrap_or(0.0) * 2.5)
    };
    median(distances).unwrap_or_else(otherwise).min(extent / 10.0).max(f64::MIN_POSITIVE)
}

/// Nearly the greatest distance between two places of the track, whichever way it is turned.
pub fn diameter<'a>(track: impl Iterator<Item = &'a Polyline> + Clone) -> f64 {
    let points = || track.clone().flat_map(|line| line.vertices()).copied();
    let farthest = |from: DVec2| {
        points().max_by(|a, b| a.distance_squared(from).total_cmp(&b.distance_squared(from))).unwrap_or(from)
    };
    let one_end = farthest(Bounds::of(points()).map_or(DVec2::ZERO, Bounds::centre));
    one_end.distance(farthest(one_end))
}

/// The distance to the nearest track that runs beside `place` and keeps that distance over the length
/// `steady`, as the leg of points does not.
fn beside(index: &LineIndex, place: DVec2, direction: DVec2, range: Range<f64>, steady: f64) -> Option<f64> {
    let wider = |radius: &f64| (*radius < range.end).then(|| (radius * 8.0).min(range.end));
    std::iter::successors(Some(range.start * 8.0).filter(|&radius| radius > 0.0), wider).find_map(|radius| {
        let across = Segment { a: place - direction.perp() * radius, b: place + direction.perp() * radius };
        let distances = index.meeting(across.bounds()).filter_map(|piece| {
            let distance = across.point(across.crossing(piece.segment)?).distance(place);
            let drift = skew(piece.segment.direction(), direction) * steady.max(distance);
            (distance > range.start && drift < distance / 20.0).then_some(distance)
        });
        distances.min_by(f64::total_cmp)
    })
}
