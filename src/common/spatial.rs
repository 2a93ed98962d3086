//! Indexes points, boxes and lines in R-trees, so that what lies near a place is found without comparing all pairs.

use glam::DVec2;
use petgraph::unionfind::UnionFind;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line, Rectangle};

use crate::common::geometry::{Bounds, Polyline, Segment};

/// An index of points. Each is known by its position in the list that it came from.
pub struct PointIndex(RTree<GeomWithData<[f64; 2], usize>>);

impl PointIndex {
    pub fn new(points: impl IntoIterator<Item = DVec2>) -> Self {
        let entries = points.into_iter().enumerate().map(|(i, place)| GeomWithData::new(place.to_array(), i));
        Self(RTree::bulk_load(entries.collect()))
    }

    /// The points within `radius` with their distances, nearest first.
    pub fn within(&self, place: DVec2, radius: f64) -> Vec<(usize, f64)> {
        let hits = self.0.locate_within_distance(place.to_array(), radius * radius);
        let mut found: Vec<_> = hits.map(|hit| (hit.data, place.distance(DVec2::from(*hit.geom())))).collect();
        found.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        found
    }

    pub fn nearest(&self, place: DVec2) -> Option<(usize, f64)> {
        let hit = self.0.nearest_neighbor(place.to_array())?;
        Some((hit.data, place.distance(DVec2::from(*hit.geom()))))
    }
}

/// An index of boxes. Each is known by the number that it was given with.
pub struct BoxIndex(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl BoxIndex {
    pub fn new(boxes: impl IntoIterator<Item = (usize, Bounds)>) -> Self {
        let entry =
            |(number, bounds): (usize, Bounds)| GeomWithData::new(Rectangle::from_aabb(bounds.envelope()), number);
        Self(RTree::bulk_load(boxes.into_iter().map(entry).collect()))
    }

    /// The numbers of the boxes that meet `bounds`, in ascending order.
    pub fn meeting(&self, bounds: Bounds) -> Vec<usize> {
        let mut found: Vec<usize> =
            self.0.locate_in_envelope_intersecting(bounds.envelope()).map(|hit| hit.data).collect();
        found.sort_unstable();
        found
    }
}

/// The connected components of the graph with the vertices `0..count` and the edges `links`. Each is in ascending
/// order, and they are ordered by their first members.
pub fn groups(count: usize, links: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::new(count);
    for (a, b) in links {
        sets.union(a, b);
    }
    let mut group_of_root = vec![None; count];
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for member in 0..count {
        let at = *group_of_root[sets.find_mut(member)].get_or_insert(groups.len());
        if at == groups.len() {
            groups.push(Vec::new());
        }
        groups[at].push(member);
    }
    groups
}

/// The sets of points that are linked by steps of at most `radius`.
pub fn clusters(points: &[DVec2], radius: f64) -> Vec<Vec<usize>> {
    let index = PointIndex::new(points.iter().copied());
    let links = points
        .iter()
        .enumerate()
        .flat_map(|(i, &place)| index.within(place, radius).into_iter().map(move |(j, _)| (i, j)));
    groups(points.len(), links)
}

/// One straight piece of an indexed line.
#[derive(Debug, Clone, Copy)]
pub struct IndexedSegment {
    pub line: usize,
    /// Which segment of the line it is.
    pub index: usize,
    /// The distance along the line at which it starts.
    pub start: f64,
    pub segment: Segment,
}

/// The foot of a perpendicular: the place where a line comes nearest to some point.
#[derive(Debug, Clone, Copy)]
pub struct Foot {
    pub line: usize,
    pub along: f64,
    pub at: DVec2,
    pub distance: f64,
    /// The direction of the line there.
    pub direction: DVec2,
}

/// An index of polylines. Each is known by its position in the list that it came from.
pub struct LineIndex(RTree<GeomWithData<Line<[f64; 2]>, IndexedSegment>>);

impl LineIndex {
    pub fn new<'a>(lines: impl IntoIterator<Item = &'a Polyline>) -> Self {
        let segments = lines.into_iter().enumerate().flat_map(|(line, shape)| {
            shape.segments().enumerate().map(move |(index, segment)| IndexedSegment {
                line,
                index,
                start: shape.along()[index],
                segment,
            })
        });
        let entry = |piece: IndexedSegment| {
            GeomWithData::new(Line::new(piece.segment.a.to_array(), piece.segment.b.to_array()), piece)
        };
        Self(RTree::bulk_load(segments.map(entry).collect()))
    }

    /// The segments whose boxes meet `bounds`, in no particular order.
    pub fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = &IndexedSegment> {
        self.0.locate_in_envelope_intersecting(bounds.envelope()).map(|hit| &hit.data)
    }

    pub fn nearest(&self, place: DVec2) -> Option<Foot> {
        self.0.nearest_neighbor(place.to_array()).map(|hit| foot(&hit.data, place))
    }

    /// One foot for each time that a line passes within `radius` of `place`, nearest first.
    pub fn passes(&self, place: DVec2, radius: f64) -> Vec<Foot> {
        let mut segments: Vec<&IndexedSegment> =
            self.0.locate_within_distance(place.to_array(), radius * radius).map(|hit| &hit.data).collect();
        segments.sort_by_key(|piece| (piece.line, piece.index));
        let follows = |a: &&IndexedSegment, b: &&IndexedSegment| a.line == b.line && a.index + 1 == b.index;
        let mut feet: Vec<Foot> = segments
            .chunk_by(follows)
            .filter_map(|pass| {
                pass.iter().map(|piece| foot(piece, place)).min_by(|a, b| a.distance.total_cmp(&b.distance))
            })
            .collect();
        feet.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        feet
    }
}

fn foot(piece: &IndexedSegment, place: DVec2) -> Foot {
    let share = piece.segment.nearest_share(place);
    let at = piece.segment.point(share);
    let along = piece.start + share * piece.segment.length();
    Foot { line: piece.line, along, at, distance: at.distance(place), direction: piece.segment.direction() }
}
