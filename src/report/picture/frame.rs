//! Maps the coordinates of the drawing to those of the picture. The plan is turned level, long plain track is
//! shortened, and the tracks are spread apart so that names have room.

use glam::{DVec2, dvec2};

use crate::common::geometry::{Bounds, Polyline, Segment};
use crate::layout::{Direction, Layout, NodeKind};

const MARGIN: DVec2 = dvec2(90.0, 50.0);
/// The distance between parallel tracks in the picture.
const SPACING: f64 = 62.0;
/// The length in the picture of one track spacing along the track, where there is no page to fit.
const PITCH: f64 = 38.0;

pub struct Frame {
    /// The direction of the drawing that runs to the right.
    axis: DVec2,
    /// What is shown, in turned coordinates.
    window: Bounds,
    /// Turned x against the picture's x, ascending.
    stops: Vec<(f64, f64)>,
    /// The turned y between which most elements lie.
    band: [f64; 2],
    rise: f64,
    pub size: DVec2,
    /// Where the frame begins in a picture of several.
    pub top: f64,
}

impl Frame {
    /// `page` is the width to fit; a crowded layout takes up to twice that. `None` if there is no track.
    pub fn new(layout: &Layout, page: Option<f64>) -> Option<Self> {
        let axis = axis(layout);
        let turn = |p: DVec2| dvec2(p.dot(axis), axis.perp_dot(p));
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
        let reach = if whole.size().max_element() < core.size().x * 4.0 + layout.spacing * 60.0 {
            f64::INFINITY
        } else {
            core.size().x / 20.0
        };
        let window = Bounds::of(
            track().filter_map(|piece| piece.clipped(core.grown(reach))).flat_map(|piece| [piece.a, piece.b]),
        )?;

        let marked = layout.nodes.iter().filter(|node| !matches!(node.kind, NodeKind::Mark)).map(|node| turn(node.at));
        let mut xs: Vec<f64> =
            marked.filter(|&p| window.contains(p)).map(|p| p.x).chain([window.min.x, window.max.x]).collect();
        xs.sort_by(f64::total_cmp);
        let mut stops = vec![(xs[0], 0.0)];
        for pair in xs.windows(2).filter(|pair| pair[1] > pair[0]) {
            let gap = (pair[1] - pair[0]) / layout.spacing;
            stops.push((pair[1], stops[stops.len() - 1].1 + if gap > 3.0 { 3.0 + (gap / 3.0).ln() } else { gap }));
        }
        let natural = stops[stops.len() - 1].1.max(1.0);
        let crowded = layout.nodes.len() as f64 * 7.0;
        let width = page.map_or((natural * PITCH).max(crowded).max(900.0), |page| crowded.clamp(page, page * 2.0));
        stops.iter_mut().for_each(|stop| stop.1 *= width / natural);
        let mut ys: Vec<f64> =
            layout.nodes.iter().map(|node| turn(node.at).y.clamp(window.min.y, window.max.y)).collect();
        ys.sort_by(f64::total_cmp);
        let (low, high) = (ys[ys.len() / 5], ys[ys.len() * 4 / 5]);
        let room = (high - low).max(layout.spacing * 4.0);
        let mut frame =
            Self { axis, window, stops, band: [low - room, high + room], rise: 1.0, size: DVec2::ZERO, top: 0.0 };
        let height = frame.height(window.max.y) - frame.height(window.min.y);
        frame.rise = (SPACING / layout.spacing).min(width * 0.34 / height);
        frame.size = dvec2(width, height * frame.rise) + MARGIN * 2.0;
        Some(frame)
    }

    /// Lines that curve far away from the station are drawn in.
    fn height(&self, y: f64) -> f64 {
        let (inside, unit) = (y.clamp(self.band[0], self.band[1]), (self.band[1] - self.band[0]) / 8.0);
        inside + ((y - inside) / unit).asinh() * unit
    }

    fn turned(&self, p: DVec2) -> DVec2 {
        dvec2(p.dot(self.axis), self.axis.perp_dot(p))
    }

    fn shown(&self, turned: DVec2) -> DVec2 {
        let next = self.stops.partition_point(|stop| stop.0 <= turned.x);
        let (before, after) = (self.stops[next.saturating_sub(1)], self.stops[next.min(self.stops.len() - 1)]);
        let share = if after.0 > before.0 { (turned.x - before.0) / (after.0 - before.0) } else { 0.0 };
        MARGIN
            + dvec2(
                before.1 + (after.1 - before.1) * share,
                self.top + (self.height(self.window.max.y) - self.height(turned.y)) * self.rise,
            )
    }

    /// Where a place of the drawing is in the picture, if it is in it.
    pub fn place(&self, p: DVec2) -> Option<DVec2> {
        let turned = self.turned(p);
        self.window.grown(MARGIN.y / 2.0 / self.rise).contains(turned).then(|| self.shown(turned))
    }

    /// The same, moved to the edge of the picture if it lies beyond.
    pub fn clamped(&self, p: DVec2) -> DVec2 {
        self.shown(self.turned(p).clamp(self.window.min, self.window.max))
    }

    /// The direction in the picture of `heading` at `p`.
    pub fn heading(&self, p: DVec2, heading: DVec2) -> DVec2 {
        let (turned, step) = (self.turned(p), self.turned(heading) * (4.0 / self.rise));
        (self.shown(turned + step) - self.shown(turned - step)).normalize_or(DVec2::X)
    }

    /// The parts of `line` that are in the picture.
    pub fn lines(&self, line: &Polyline) -> Vec<Vec<DVec2>> {
        let parts =
            Polyline::new(line.vertices().iter().map(|&p| self.turned(p))).clipped(self.window.grown(0.01 / self.rise));
        parts.iter().map(|part| part.vertices().iter().map(|&p| self.shown(p)).collect()).collect()
    }
}

/// The direction in which most of the track among the points is drawn, never upside down.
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
