//! Provides the plane geometry that reading, recognising and drawing share, such as boxes, segments and polylines.

use geo::convex_hull::graham_hull;
use geo::{Area, Coord, Line, LineLocatePoint, Polygon};
use glam::DVec2;
use rstar::AABB;

/// A line is closed if its ends are at most this share of its length apart.
const CLOSING_GAP: f64 = 1e-3;
/// Two vertices differ only by rounding if they are at most this share of their largest coordinate apart.
const ROUNDING_ERROR: f64 = 1e-13;

/// Gives coordinates as they are reported: to a thousandth, and never `-0`.
pub fn rounded(place: DVec2) -> [f64; 2] {
    place.to_array().map(|value| (value * 1000.0).round() / 1000.0 + 0.0)
}

/// The unsigned angle between two directions, in radians.
pub fn angle(a: DVec2, b: DVec2) -> f64 {
    a.perp_dot(b).abs().atan2(a.dot(b))
}

/// The angle between two undirected lines, from 0 to a right angle.
pub fn skew(a: DVec2, b: DVec2) -> f64 {
    a.perp_dot(b).abs().atan2(a.dot(b).abs())
}

/// The same as [`skew`], in degrees.
pub fn skew_degrees(a: DVec2, b: DVec2) -> f64 {
    skew(a, b).to_degrees()
}

/// Whether `value` differs from `usual` by less than `share` of `usual`.
pub fn is_about(value: f64, usual: f64, share: f64) -> bool {
    (value / usual - 1.0).abs() < share
}

/// The median of pairs of a value and its weight, or `None` if there are none.
pub fn weighted_median(mut values: Vec<(f64, f64)>) -> Option<f64> {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut rest = values.iter().map(|(_, weight)| weight).sum::<f64>() / 2.0;
    values.into_iter().find_map(|(value, weight)| {
        rest -= weight;
        (rest <= 0.0).then_some(value)
    })
}

/// The middle value, or `None` if there are no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    weighted_median(values.into_iter().map(|value| (value, 1.0)).collect())
}

/// `place` as seen from `origin`: how far it lies along the unit vector `axis`, and how far to its left.
pub fn local(origin: DVec2, axis: DVec2, place: DVec2) -> DVec2 {
    DVec2::new(axis.dot(place - origin), axis.perp_dot(place - origin))
}

fn coord(place: DVec2) -> Coord {
    place.to_array().into()
}

/// The smallest convex polygon around `places`, as a closed line that runs anticlockwise from its leftmost corner.
pub fn convex_hull(places: impl IntoIterator<Item = DVec2>) -> Polyline {
    let mut coords: Vec<Coord> = places.into_iter().map(coord).collect();
    Polyline::new(graham_hull(&mut coords, false).into_iter().map(|corner| corner.x_y().into()))
}

/// The point on `segments` that is nearest to `place`.
pub fn nearest_point(segments: impl Iterator<Item = Segment>, place: DVec2) -> Option<DVec2> {
    let nearest_of_each = segments.map(|segment| segment.point(segment.nearest_share(place)));
    nearest_of_each.min_by(|a, b| a.distance(place).total_cmp(&b.distance(place)))
}

/// A box whose sides are parallel to the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub min: DVec2,
    pub max: DVec2,
}

impl Bounds {
    /// The smallest box around `points`, or `None` if there are none.
    pub fn of(points: impl IntoIterator<Item = DVec2>) -> Option<Self> {
        points.into_iter().map(|place| Self { min: place, max: place }).reduce(Self::union)
    }

    /// The square that reaches `radius` to each side of `centre`.
    pub fn around(centre: DVec2, radius: f64) -> Self {
        Self { min: centre - radius, max: centre + radius }
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn size(self) -> DVec2 {
        self.max - self.min
    }

    pub fn centre(self) -> DVec2 {
        self.min.midpoint(self.max)
    }

    pub fn contains(self, place: DVec2) -> bool {
        place.cmpge(self.min).all() && place.cmple(self.max).all()
    }

    pub fn encloses(self, other: Self) -> bool {
        self.contains(other.min) && self.contains(other.max)
    }

    /// The least distance between the two, which is zero if they overlap.
    pub fn gap(self, other: Self) -> f64 {
        (self.min - other.max).max(other.min - self.max).max(DVec2::ZERO).length()
    }

    pub fn envelope(self) -> AABB<[f64; 2]> {
        AABB::from_corners(self.min.to_array(), self.max.to_array())
    }
}

/// A straight piece from `a` to `b`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Segment {
    pub a: DVec2,
    pub b: DVec2,
}

impl Segment {
    pub fn length(self) -> f64 {
        self.a.distance(self.b)
    }

    pub fn direction(self) -> DVec2 {
        (self.b - self.a).normalize_or(DVec2::X)
    }

    /// The place that lies `share` of the way from `a` to `b`.
    pub fn point(self, share: f64) -> DVec2 {
        self.a + (self.b - self.a) * share
    }

    pub fn bounds(self) -> Bounds {
        Bounds { min: self.a.min(self.b), max: self.a.max(self.b) }
    }

    /// The share of the way from `a` to `b` at which the segment is nearest to `place`.
    pub fn nearest_share(self, place: DVec2) -> f64 {
        Line::new(coord(self.a), coord(self.b)).line_locate_point(&coord(place).into()).unwrap_or(0.0)
    }

    /// The distance to `place`. Recognition spends much of its time here, and `geo` takes nearly twice as long for this
    /// and for [`Self::gap`].
    pub fn distance(self, place: DVec2) -> f64 {
        self.point(self.nearest_share(place)).distance(place)
    }

    /// The share of this segment at which it crosses `other`. Parallel segments never cross.
    pub fn crossing(self, other: Self) -> Option<f64> {
        let (u, v, w) = (self.b - self.a, other.b - other.a, other.a - self.a);
        let (share, other_share) = (w.perp_dot(v) / u.perp_dot(v), w.perp_dot(u) / u.perp_dot(v));
        ((0.0..=1.0).contains(&share) && (0.0..=1.0).contains(&other_share)).then_some(share)
    }

    /// The least distance between the two.
    pub fn gap(self, other: Self) -> f64 {
        let ends = [self.distance(other.a), self.distance(other.b), other.distance(self.a), other.distance(self.b)];
        if self.crossing(other).is_some() { 0.0 } else { ends.into_iter().fold(f64::INFINITY, f64::min) }
    }

    /// The part that lies inside `window`, by Liang and Barsky's method.
    pub fn clipped(self, window: Bounds) -> Option<Self> {
        let (mut from, mut to) = (0.0_f64, 1.0_f64);
        for axis in 0..2 {
            let (start, step) = (self.a[axis], self.b[axis] - self.a[axis]);
            if step == 0.0 {
                if start < window.min[axis] || start > window.max[axis] {
                    return None;
                }
            } else {
                let (at_min, at_max) = ((window.min[axis] - start) / step, (window.max[axis] - start) / step);
                (from, to) = (from.max(at_min.min(at_max)), to.min(at_min.max(at_max)));
            }
        }
        let end = if to < 1.0 { self.point(to) } else { self.b };
        (from <= to).then(|| Self { a: self.point(from), b: end })
    }
}

/// A chain of straight pieces, addressed by the distance along it. It has at least one vertex.
#[derive(Debug, Clone, PartialEq)]
pub struct Polyline {
    vertices: Vec<DVec2>,
    along: Vec<f64>,
}

impl Polyline {
    pub fn new(points: impl IntoIterator<Item = DVec2>) -> Self {
        let mut vertices: Vec<DVec2> = points.into_iter().collect();
        // Vertices that differ only by rounding would give a segment with a random direction.
        vertices.dedup_by(|a, b| a.distance(*b) <= ROUNDING_ERROR * a.abs().max_element());
        if vertices.is_empty() {
            vertices.push(DVec2::ZERO);
        }
        let mut along = vec![0.0];
        for pair in vertices.windows(2) {
            along.push(along[along.len() - 1] + pair[0].distance(pair[1]));
        }
        Self { vertices, along }
    }

    pub fn vertices(&self) -> &[DVec2] {
        &self.vertices
    }

    /// The distance along the line of each vertex.
    pub fn along(&self) -> &[f64] {
        &self.along
    }

    pub fn length(&self) -> f64 {
        self.along[self.along.len() - 1]
    }

    pub fn first(&self) -> DVec2 {
        self.vertices[0]
    }

    pub fn last(&self) -> DVec2 {
        self.vertices[self.vertices.len() - 1]
    }

    pub fn segments(&self) -> impl Iterator<Item = Segment> + '_ {
        self.vertices.windows(2).map(|pair| Segment { a: pair[0], b: pair[1] })
    }

    pub fn bounds(&self) -> Bounds {
        let start = Bounds { min: self.first(), max: self.first() };
        self.vertices
            .iter()
            .fold(start, |bounds, &vertex| Bounds { min: bounds.min.min(vertex), max: bounds.max.max(vertex) })
    }

    /// Whether the line ends where it begins, but for rounding.
    pub fn is_closed(&self) -> bool {
        self.vertices.len() > 3 && self.first().distance(self.last()) <= self.length() * CLOSING_GAP
    }

    /// The area that the line encloses when its ends are joined.
    pub fn area(&self) -> f64 {
        Polygon::new(self.vertices.iter().copied().map(coord).collect(), Vec::new()).unsigned_area()
    }

    /// Whether `place` lies inside the line when its ends are joined. This follows the even-odd rule. `geo` counts
    /// windings, which gives another answer for a line that crosses itself.
    pub fn encloses(&self, place: DVec2) -> bool {
        let passes_right = |side: &Segment| {
            (side.a.y > place.y) != (side.b.y > place.y)
                && side.point((place.y - side.a.y) / (side.b.y - side.a.y)).x > place.x
        };
        self.segments().chain([Segment { a: self.last(), b: self.first() }]).filter(passes_right).count() % 2 == 1
    }

    /// The middles of `count` equal parts of the line.
    pub fn samples(&self, count: usize) -> impl Iterator<Item = DVec2> + '_ {
        (0..count).map(move |part| self.point(self.length() * (part as f64 + 0.5) / count as f64))
    }

    /// The corners of a closed line at which it turns by more than `least_turn` degrees.
    pub fn corners(&self, least_turn: f64) -> Vec<DVec2> {
        let ring = &self.vertices[..self.vertices.len() - 1];
        let turn =
            |i: usize| angle(ring[i] - ring[(i + ring.len() - 1) % ring.len()], ring[(i + 1) % ring.len()] - ring[i]);
        (0..ring.len()).filter(|&i| turn(i).to_degrees() > least_turn).map(|i| ring[i]).collect()
    }

    /// The line without the vertices that lie within `tolerance` of it, by Douglas and Peucker's method. The version in
    /// `geo` is recursive, and a zigzag of 10,000 vertices overflows the stack of a worker thread.
    pub fn simplified(&self, tolerance: f64) -> Self {
        let mut kept = vec![self.first()];
        let mut pending = vec![(0, self.vertices.len() - 1)];
        while let Some((from, to)) = pending.pop() {
            let chord = Segment { a: self.vertices[from], b: self.vertices[to] };
            let offsets = (from + 1..to).map(|i| (i, chord.distance(self.vertices[i])));
            match offsets.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, offset)| offset > tolerance) {
                Some((farthest, _)) => pending.extend([(farthest, to), (from, farthest)]),
                None => kept.push(chord.b),
            }
        }
        Self::new(kept)
    }

    /// Whether the line stays within `tolerance` of the straight line between its ends.
    pub fn is_straight(&self, tolerance: f64) -> bool {
        self.simplified(tolerance).vertices.len() == 2
    }

    /// Both ends, each with the direction in which the line would go on. The directions are measured over `span`.
    pub fn ends(&self, span: f64) -> [(DVec2, DVec2); 2] {
        [(self.first(), -self.direction(0.0, span)), (self.last(), self.direction(self.length(), span))]
    }

    pub fn distance(&self, place: DVec2) -> f64 {
        self.segments().map(|segment| segment.distance(place)).fold(self.first().distance(place), f64::min)
    }

    /// The index of the segment that holds the place `along`.
    pub fn segment_at(&self, along: f64) -> usize {
        self.along.partition_point(|&start| start <= along).saturating_sub(1).min(self.vertices.len().saturating_sub(2))
    }

    /// The place at the distance `along`, or the nearer end if the line does not reach so far.
    pub fn point(&self, along: f64) -> DVec2 {
        if along >= self.length() {
            return self.last();
        }
        if along <= 0.0 {
            return self.first();
        }
        let i = self.segment_at(along);
        let segment = Segment { a: self.vertices[i], b: self.vertices[i + 1] };
        segment.point((along - self.along[i]) / (self.along[i + 1] - self.along[i]))
    }

    /// The direction of the chord over `span` either side of `along`.
    pub fn direction(&self, along: f64, span: f64) -> DVec2 {
        (self.point(along + span) - self.point(along - span)).normalize_or(DVec2::X)
    }

    /// The part between two distances along the line.
    pub fn slice(&self, from: f64, to: f64) -> Self {
        let first = self.along.partition_point(|&along| along <= from);
        let last = self.along.partition_point(|&along| along < to).max(first);
        let inner = self.vertices[first..last].iter().copied();
        Self::new(std::iter::once(self.point(from)).chain(inner).chain([self.point(to)]))
    }

    /// The parts that lie inside `window`.
    pub fn clipped(&self, window: Bounds) -> Vec<Self> {
        let pieces: Vec<Segment> = self.segments().filter_map(|piece| piece.clipped(window)).collect();
        pieces
            .chunk_by(|a, b| a.b == b.a)
            .map(|part| Self::new(std::iter::once(part[0].a).chain(part.iter().map(|piece| piece.b))))
            .collect()
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.vertices.iter().rev().copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec2;

    #[test]
    fn a_slice_keeps_the_corners_inside_it() {
        let line = Polyline::new([dvec2(0.0, 0.0), dvec2(10.0, 0.0), dvec2(10.0, 0.0), dvec2(10.0, 10.0)]);
        assert_eq!(line.slice(5.0, 12.0).vertices(), [dvec2(5.0, 0.0), dvec2(10.0, 0.0), dvec2(10.0, 2.0)]);
        assert_eq!(line.slice(10.0, 10.0).length(), 0.0);
    }

    #[test]
    fn a_segment_is_clipped_to_a_window() {
        let window = Bounds { min: dvec2(0.0, 0.0), max: dvec2(10.0, 10.0) };
        let clip = |a, b| Segment { a, b }.clipped(window).map(Segment::length);
        assert_eq!(clip(dvec2(-5.0, 5.0), dvec2(15.0, 5.0)), Some(10.0));
        assert_eq!(clip(dvec2(-5.0, 11.0), dvec2(15.0, 11.0)), None);
    }
}
