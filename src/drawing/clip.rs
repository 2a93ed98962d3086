//! Cuts lines and areas to the region in which a PDF, a clipped block or a wipeout lets them show.

use crate::common::geometry::{Bounds, Polyline, Segment};
use glam::DVec2;

/// One clipping path, inside all those that came before it.
#[derive(Clone)]
pub struct Clip {
    /// The box that this path and the earlier ones have in common.
    pub window: Bounds,
    /// The outlines of the path. It is empty for an upright rectangle, which `window` describes fully.
    rings: Vec<Polyline>,
    /// Whether what lies outside the outlines is shown.
    is_inverted: bool,
}

impl Clip {
    pub fn rectangle(window: Bounds) -> Self {
        Self { window, rings: Vec::new(), is_inverted: false }
    }

    pub fn everything() -> Self {
        Self::rectangle(Bounds::around(DVec2::ZERO, f64::MAX / 8.0))
    }

    pub fn outside(ring: Polyline) -> Self {
        Self { rings: vec![ring], is_inverted: true, ..Self::everything() }
    }

    /// The clip that shows only what lies both in this clip's window and inside `rings`.
    pub fn narrowed(&self, rings: Vec<Polyline>) -> Self {
        let around = rings.iter().map(Polyline::bounds).reduce(Bounds::union);
        let around = around.unwrap_or(Bounds { min: self.window.max, max: self.window.min });
        let fills_its_box = |ring: &Polyline| ring.area() >= around.size().element_product() * (1.0 - 1e-6);
        let is_rectangle = matches!(&rings[..], [ring] if fills_its_box(ring));
        let window = Bounds { min: self.window.min.max(around.min), max: self.window.max.min(around.max) };
        Self { window, rings: if is_rectangle { Vec::new() } else { rings }, is_inverted: false }
    }

    fn rings_contain(&self, place: DVec2) -> bool {
        self.rings.is_empty()
            || (self.rings.iter().filter(|ring| ring.encloses(place)).count() % 2 == 1) != self.is_inverted
    }

    /// The parts of `line` inside the outlines.
    fn cut(&self, line: &Polyline) -> Vec<Polyline> {
        let mut cuts = vec![0.0, line.length()];
        for (segment, &start) in line.segments().zip(line.along()) {
            let borders = self.rings.iter().flat_map(Polyline::segments);
            cuts.extend(
                borders.filter_map(|border| segment.crossing(border)).map(|share| start + share * segment.length()),
            );
        }
        cuts.sort_by(f64::total_cmp);
        let inside =
            cuts.windows(2).filter(|cut| cut[1] > cut[0] && self.rings_contain(line.point(cut[0].midpoint(cut[1]))));
        inside.map(|cut| line.slice(cut[0], cut[1])).collect()
    }
}

/// The box that all `clips` have in common, unless that is empty.
fn window(clips: &[Clip]) -> Option<Bounds> {
    clips.last().map(|clip| clip.window).filter(|window| window.size().min_element() >= 0.0)
}

pub fn shows(clips: &[Clip], place: DVec2) -> bool {
    window(clips).is_some_and(|window| window.contains(place)) && clips.iter().all(|clip| clip.rings_contain(place))
}

/// The visible parts of a line. A line on the border of the region still shows with half its `width`.
pub fn line(clips: &[Clip], line: Polyline, width: f64) -> Vec<Polyline> {
    let Some(window) = window(clips) else { return Vec::new() };
    let (bounds, generous) = (line.bounds(), window.grown(width / 2.0));
    let mut parts = if generous.encloses(bounds) { vec![line] } else { line.clipped(generous) };
    for clip in clips.iter().filter(|clip| !clip.rings.is_empty()) {
        let is_on_border = |place: &DVec2| clip.rings.iter().any(|ring| ring.distance(*place) <= width / 2.0);
        let follows_border = |part: &Polyline| part.is_closed() && part.vertices().iter().all(is_on_border);
        parts = parts
            .into_iter()
            .flat_map(|part| if follows_border(&part) { vec![part] } else { clip.cut(&part) })
            .collect();
    }
    parts
}

/// The visible part of an area. Where the area covers a curved region, that region is what shows.
pub fn area(clips: &[Clip], ring: Polyline) -> Vec<Polyline> {
    let Some(window) = window(clips) else { return Vec::new() };
    let mut rings = vec![ring];
    for clip in clips.iter().filter(|clip| !clip.rings.is_empty()) {
        let shown = |ring: Polyline| {
            let slack = ring.bounds().size().length() * 1e-3;
            let covered = clip.rings.iter().filter(|region| ring.bounds().grown(slack).encloses(region.bounds()));
            match covered.cloned().collect::<Vec<_>>() {
                regions if !regions.is_empty() => regions,
                _ if clip.cut(&ring).is_empty() => Vec::new(),
                _ => vec![ring],
            }
        };
        rings = rings.into_iter().flat_map(shown).collect();
    }
    rings.into_iter().filter_map(|ring| cut_to_window(ring, window)).collect()
}

/// The part of a polygon inside `window`, by Sutherland and Hodgman's method. The polygon is cut by each side of the
/// window in turn.
fn cut_to_window(ring: Polyline, window: Bounds) -> Option<Polyline> {
    if window.encloses(ring.bounds()) {
        return Some(ring);
    }
    let mut corners = ring.vertices().to_vec();
    for (axis, limit, inward) in
        [0, 1].into_iter().flat_map(|axis| [(axis, window.min[axis], 1.0), (axis, window.max[axis], -1.0)])
    {
        let depth = |corner: DVec2| (corner[axis] - limit) * inward;
        let mut kept = Vec::new();
        for side in corners.windows(2).map(|pair| Segment { a: pair[0], b: pair[1] }) {
            kept.extend((depth(side.a) >= 0.0).then_some(side.a));
            if (depth(side.a) >= 0.0) != (depth(side.b) >= 0.0) {
                kept.push(side.point(depth(side.a) / (depth(side.a) - depth(side.b))));
            }
        }
        kept.push(*kept.first()?);
        corners = kept;
    }
    Some(Polyline::new(corners)).filter(|ring| ring.area() > 0.0)
}
