//! Maps the coordinates of the drawing to those of the picture. The plan is turned level, long plain track is
//! shortened, and the tracks are spread apart so that names have room.

use glam::{DVec2, dvec2};

use crate::common::geometry::{Bounds, Polyline, Segment};
use crate::layout::{Direction, Layout, NodeKind};

const MARGIN: DVec2 = dvec2(90.0, 50.0);
/// Parallel tracks are this far apart in the picture.
const SPACING: f64 = 62.0;
/// One track spacing along the track is this long in the picture, where there is no page to fit.
const PITCH: f64 = 38.0;
/// Track between two elements is drawn to scale up to this many track spacings. Beyond that it grows only with the
/// logarithm.
const MAX_TRUE_GAP: f64 = 3.0;
/// A plan is taken for a schematic if it is no larger than this many lengths of its station, plus the margin below.
const SCHEMATIC_CORE_LENGTHS: f64 = 4.0;
/// This margin is in track spacings.
const SCHEMATIC_MARGIN: f64 = 60.0;

/// In a frame that keeps the plan as it is drawn, the part with points is at most this long.
const DRAWN_CORE: f64 = 1800.0;

/// Pairs an x of the turned drawing with its x in the picture.
#[derive(Clone, Copy)]
struct ScaleStop {
    turned: f64,
    shown: f64,
}

pub struct Frame {
    /// This direction of the drawing runs to the right.
    axis: DVec2,
    /// This part of the plan is shown, in turned coordinates.
    window: Bounds,
    /// The picture's x is interpolated between these stops, which ascend.
    stops: Vec<ScaleStop>,
    /// Most elements lie between these two values of the turned y.
    band: [f64; 2],
    /// This is the vertical scale.
    y_scale: f64,
    pub size: DVec2,
    /// The frame begins at this height in a picture of several frames.
    pub top: f64,
}

impl Frame {
    /// A frame that keeps the plan as it is drawn, for lights that lie over the user's own drawing. It only scales the
    /// station to about the size of a picture, for which the lights are made.
    pub fn as_drawn(layout: &Layout) -> Option<Self> {
        let window = layout.edges.iter().map(|edge| edge.shape.bounds()).reduce(Bounds::union)?.grown(layout.spacing);
        let junctions = layout.nodes.iter().filter(|node| node.junction().is_some()).map(|node| node.at);
        let core = Bounds::of(junctions).unwrap_or(window).size().max_element();
        let scale = (SPACING / layout.spacing).min(DRAWN_CORE / core);
        let stops =
            [window.min.x, window.max.x].map(|turned| ScaleStop { turned, shown: (turned - window.min.x) * scale });
        let (band, size) = ([window.min.y, window.max.y], window.size() * scale + MARGIN * 2.0);
        Some(Self { axis: DVec2::X, window, stops: stops.to_vec(), band, y_scale: scale, size, top: 0.0 })
    }

    /// For a frame [`Frame::as_drawn`]: the place of the drawing at the picture's upper left corner, and the scale.
    pub fn origin_and_scale(&self) -> ([f64; 2], f64) {
        let margin = MARGIN / self.y_scale;
        ([self.window.min.x - margin.x, self.window.max.y + margin.y], self.y_scale)
    }

    /// Fits a layout to the width `page`, of which a crowded layout may take up to twice. Returns `None` if there is no
    /// track.
    pub fn new(layout: &Layout, page: Option<f64>) -> Option<Self> {
        let axis = axis(layout);
        let turn = |point: DVec2| dvec2(point.dot(axis), axis.perp_dot(point));
        let track = || {
            layout
                .edges
                .iter()
                .flat_map(|edge| edge.shape.segments())
                .map(|piece| Segment { a: turn(piece.a), b: turn(piece.b) })
        };
        let whole = Bounds::of(track().flat_map(|piece| [piece.a, piece.b]))?;
        let inner = layout
            .nodes
            .iter()
            .filter(|node| node.junction().is_some() || node.signal().is_some_and(|signal| signal.kind.is_main()));
        let core = Bounds::of(inner.map(|node| turn(node.at))).unwrap_or(whole);
        // A schematic plan is shown whole; of a survey, the kilometres of open line are left off.
        let largest_schematic = core.size().x * SCHEMATIC_CORE_LENGTHS + layout.spacing * SCHEMATIC_MARGIN;
        let reach = if whole.size().max_element() < largest_schematic { f64::INFINITY } else { core.size().x / 20.0 };
        let window = Bounds::of(
            track().filter_map(|piece| piece.clipped(core.grown(reach))).flat_map(|piece| [piece.a, piece.b]),
        )?;

        let marked = layout.nodes.iter().filter(|node| !matches!(node.kind, NodeKind::Mark)).map(|node| turn(node.at));
        let mut xs: Vec<f64> = marked
            .filter(|&point| window.contains(point))
            .map(|point| point.x)
            .chain([window.min.x, window.max.x])
            .collect();
        xs.sort_by(f64::total_cmp);
        let mut stops = vec![ScaleStop { turned: xs[0], shown: 0.0 }];
        for pair in xs.windows(2).filter(|pair| pair[1] > pair[0]) {
            let gap = (pair[1] - pair[0]) / layout.spacing;
            let shortened = if gap > MAX_TRUE_GAP { MAX_TRUE_GAP + (gap / MAX_TRUE_GAP).ln() } else { gap };
            stops.push(ScaleStop { turned: pair[1], shown: stops[stops.len() - 1].shown + shortened });
        }
        let natural = stops[stops.len() - 1].shown.max(1.0);
        let crowded = layout.nodes.len() as f64 * 7.0;
        let width = page.map_or((natural * PITCH).max(crowded).max(900.0), |page| crowded.clamp(page, page * 2.0));
        stops.iter_mut().for_each(|stop| stop.shown *= width / natural);
        let mut ys: Vec<f64> =
            layout.nodes.iter().map(|node| turn(node.at).y.clamp(window.min.y, window.max.y)).collect();
        ys.sort_by(f64::total_cmp);
        let (low, high) = (ys[ys.len() / 5], ys[ys.len() * 4 / 5]);
        let room = (high - low).max(layout.spacing * 4.0);
        let mut frame =
            Self { axis, window, stops, band: [low - room, high + room], y_scale: 1.0, size: DVec2::ZERO, top: 0.0 };
        let height = frame.height(window.max.y) - frame.height(window.min.y);
        frame.y_scale = (SPACING / layout.spacing).min(width * 0.34 / height);
        frame.size = dvec2(width, height * frame.y_scale) + MARGIN * 2.0;
        Some(frame)
    }

    /// Compresses the turned y outside the band, so that lines which curve far away from the station stay near it.
    fn height(&self, y: f64) -> f64 {
        let (inside, unit) = (y.clamp(self.band[0], self.band[1]), (self.band[1] - self.band[0]) / 8.0);
        inside + ((y - inside) / unit).asinh() * unit
    }

    fn turned(&self, point: DVec2) -> DVec2 {
        dvec2(point.dot(self.axis), self.axis.perp_dot(point))
    }

    fn shown(&self, turned: DVec2) -> DVec2 {
        let next = self.stops.partition_point(|stop| stop.turned <= turned.x);
        let (before, after) = (self.stops[next.saturating_sub(1)], self.stops[next.min(self.stops.len() - 1)]);
        let share = if after.turned > before.turned {
            (turned.x - before.turned) / (after.turned - before.turned)
        } else {
            0.0
        };
        MARGIN
            + dvec2(
                before.shown + (after.shown - before.shown) * share,
                self.top + (self.height(self.window.max.y) - self.height(turned.y)) * self.y_scale,
            )
    }

    /// Returns where a place of the drawing is in the picture, if it is shown.
    pub fn place(&self, point: DVec2) -> Option<DVec2> {
        let turned = self.turned(point);
        self.window.grown(MARGIN.y / 2.0 / self.y_scale).contains(turned).then(|| self.shown(turned))
    }

    /// Returns where a place of the drawing is in the picture. One that is not shown is moved to the edge.
    pub fn clamped(&self, point: DVec2) -> DVec2 {
        self.shown(self.turned(point).clamp(self.window.min, self.window.max))
    }

    /// Returns the direction that `heading` at `point` has in the picture.
    pub fn heading(&self, point: DVec2, heading: DVec2) -> DVec2 {
        let (turned, step) = (self.turned(point), self.turned(heading) * (4.0 / self.y_scale));
        (self.shown(turned + step) - self.shown(turned - step)).normalize_or(DVec2::X)
    }

    /// Returns the parts of `line` that are in the picture.
    pub fn lines(&self, line: &Polyline) -> Vec<Vec<DVec2>> {
        let parts = Polyline::new(line.vertices().iter().map(|&point| self.turned(point)))
            .clipped(self.window.grown(0.01 / self.y_scale));
        parts.iter().map(|part| part.vertices().iter().map(|&point| self.shown(point)).collect()).collect()
    }
}

/// Returns the direction in which most of the track among the points is drawn. It never turns the plan upside down.
fn axis(layout: &Layout) -> DVec2 {
    let core = Bounds::of(layout.nodes.iter().filter(|node| node.junction().is_some()).map(|node| node.at));
    let core = core.map(|core| core.grown(core.size().max_element() / 4.0 + layout.spacing * 10.0));
    let mut by_degree = [DVec2::ZERO; 360];
    for edge in layout.edges.iter() {
        for piece in edge.shape.segments().filter_map(|piece| core.map_or(Some(piece), |core| piece.clipped(core))) {
            let run = if edge.direction == Direction::First { piece.b - piece.a } else { piece.a - piece.b };
            by_degree[(run.to_angle().to_degrees().round() + 360.0) as usize % 360] += run;
        }
    }
    let around = |degree: usize| by_degree[(degree + 359) % 360] + by_degree[degree] + by_degree[(degree + 1) % 360];
    let axis = (0..360)
        .map(around)
        .max_by(|a, b| a.length().total_cmp(&b.length()))
        .unwrap_or_default()
        .normalize_or(DVec2::X);
    if axis.x < 0.0 { -axis } else { axis }
}
