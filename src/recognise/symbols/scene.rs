//! Holds the track and the figures near it while symbols are being recognised. It keeps account of which figures are
//! still unexplained, and finds what lies near a given place.

use glam::DVec2;

use crate::common::geometry::{Bounds, Segment, local, skew_degrees};
use crate::common::spatial::{BoxIndex, Foot, LineIndex, PointIndex, groups};
use crate::drawing::Label;
use crate::project::proportions::Proportions;
use crate::recognise::ink::Figure;
use crate::recognise::network::{Network, TrackEnds};
use crate::recognise::node_shapes::{Fan, NodeShape};

/// A symbol lies along its track to within this many degrees, which allows for curves.
pub const ALONG: f64 = 30.0;
/// A stroke is across another line if they differ by more than this many degrees.
pub const ACROSS: f64 = 65.0;
/// No symbol is larger than this many track spacings.
pub const LARGEST_SYMBOL: f64 = 3.0;

/// A bar that is wider than this many track spacings is a platform.
const WIDEST_STROKE: f64 = 0.2;

pub struct Scene<'a> {
    pub figures: &'a [Figure],
    pub labels: &'a [&'a Label],
    pub proportions: Proportions,
    pub network: &'a Network,
    pub tracks: LineIndex,
    pub track_ends: TrackEnds,
    /// The nodes at which three legs or more meet.
    junctions: Vec<usize>,
    junction_index: PointIndex,
    label_index: PointIndex,
    ink: BoxIndex,
    /// For each figure, whether it is in the scene and still unexplained.
    is_free: Vec<bool>,
}

impl<'a> Scene<'a> {
    /// Makes a scene of those `candidates` among `figures` that are near the track, or for which `is_wanted` holds.
    pub fn new(
        figures: &'a [Figure],
        candidates: impl Iterator<Item = usize>,
        is_wanted: impl Fn(&Figure) -> bool,
        labels: &'a [&'a Label],
        network: &'a Network,
        proportions: Proportions,
    ) -> Self {
        let junctions: Vec<usize> =
            (0..network.nodes.len()).filter(|&node| network.nodes[node].legs.len() > 2).collect();
        let mut scene = Self {
            figures,
            labels,
            proportions,
            network,
            tracks: network.index(),
            track_ends: TrackEnds::new(network.track_ends(proportions.probe())),
            junction_index: PointIndex::new(junctions.iter().map(|&node| network.nodes[node].at)),
            junctions,
            label_index: PointIndex::new(labels.iter().map(|label| label.centre)),
            ink: BoxIndex::new([]),
            is_free: vec![false; figures.len()],
        };
        for figure in candidates {
            let drawn = &figures[figure];
            let is_near = scene.distance_to_track(drawn.bounds.centre()) <= proportions.far() + drawn.size() / 2.0;
            scene.is_free[figure] = (is_near && !scene.doubles_track(drawn)) || is_wanted(drawn);
        }
        scene.ink = BoxIndex::new(
            scene.free().into_iter().map(|figure| (figure, figures[figure].bounds.grown(figures[figure].width / 2.0))),
        );
        scene
    }

    pub fn spacing(&self) -> f64 {
        self.proportions.spacing
    }

    pub fn is_free(&self, figure: usize) -> bool {
        self.is_free[figure]
    }

    /// The figures that nothing has explained yet.
    pub fn free(&self) -> Vec<usize> {
        (0..self.is_free.len()).filter(|&figure| self.is_free[figure]).collect()
    }

    /// Whether a figure is free and could be part of a symbol. Dashed lines are leaders and borders.
    pub fn is_part(&self, figure: usize) -> bool {
        let drawn = &self.figures[figure];
        self.is_free[figure]
            && drawn.width < self.spacing() * WIDEST_STROKE
            && drawn.size() < self.spacing() * LARGEST_SYMBOL
            && (!drawn.pen.dashed || drawn.is_closed())
    }

    pub fn parts(&self) -> Vec<usize> {
        (0..self.is_free.len()).filter(|&figure| self.is_part(figure)).collect()
    }

    /// The figures whose boxes meet `bounds`, whether they are explained or not.
    pub fn figures_meeting(&self, bounds: Bounds) -> Vec<usize> {
        self.ink.meeting(bounds)
    }

    pub fn parts_near(&self, place: DVec2, reach: f64) -> Vec<usize> {
        let mut near = self.figures_meeting(Bounds::around(place, reach));
        near.retain(|&figure| self.is_part(figure));
        near
    }

    /// Whether any ink, explained or not, lies within a hand's width of `place`.
    pub fn has_ink_at(&self, place: DVec2) -> bool {
        let hand = self.proportions.hand();
        self.figures_meeting(Bounds::around(place, hand))
            .into_iter()
            .any(|figure| self.figures[figure].line.distance(place) <= hand)
    }

    /// Marks `figures` as explained.
    pub fn take(&mut self, figures: &[usize]) {
        figures.iter().for_each(|&figure| self.is_free[figure] = false);
    }

    /// The figures with the indices `members`.
    pub fn figures_of(&self, members: &[usize]) -> impl Iterator<Item = &'a Figure> + Clone {
        members.iter().map(|&member| &self.figures[member])
    }

    /// The box around the figures `members`.
    pub fn bounds(&self, members: &[usize]) -> Bounds {
        let boxes = self.figures_of(members).map(|figure| figure.bounds);
        boxes.reduce(Bounds::union).unwrap_or(Bounds::around(DVec2::ZERO, 0.0))
    }

    pub fn vertices(&self, figures: &[usize]) -> impl Iterator<Item = DVec2> {
        figures.iter().flat_map(|&figure| self.figures[figure].line.vertices()).copied()
    }

    /// The box around `figures` as seen from `origin` along `axis`.
    pub fn extent(&self, figures: &[usize], origin: DVec2, axis: DVec2) -> Bounds {
        Bounds::of(self.vertices(figures).map(|vertex| local(origin, axis, vertex)))
            .unwrap_or(Bounds::around(DVec2::ZERO, 0.0))
    }

    /// The distance to the nearest track.
    pub fn distance_to_track(&self, place: DVec2) -> f64 {
        self.tracks.nearest(place).map_or(f64::INFINITY, |foot| foot.distance)
    }

    /// The distance from the middle of the track within which ink touches it.
    pub fn touch_distance(&self) -> f64 {
        self.proportions.snap * 2.0 + self.proportions.width / 2.0
    }

    /// The least distance between `figures` and the track, or infinity if it is more than `reach`.
    pub fn clearance(&self, figures: &[usize], reach: f64) -> f64 {
        let gaps = self.figures_of(figures).flat_map(|figure| {
            let pieces = self.tracks.meeting(figure.bounds.grown(reach));
            pieces.flat_map(|piece| figure.line.segments().map(|segment| segment.gap(piece.segment)))
        });
        gaps.filter(|&gap| gap <= reach).fold(f64::INFINITY, f64::min)
    }

    pub fn touches_track(&self, figures: &[usize]) -> bool {
        self.clearance(figures, self.touch_distance()).is_finite()
    }

    /// Whether a figure lies along the track, like a line drawn twice or the base of a wedge.
    fn doubles_track(&self, figure: &Figure) -> bool {
        let line = &figure.line;
        let within = (self.proportions.snap + self.proportions.width / 2.0).min(line.length() / 5.0);
        !figure.is_closed()
            && line.samples(5).chain([line.first(), line.last()]).all(|place| self.distance_to_track(place) <= within)
    }

    /// The tracks within reach of `place` that run along `direction`, nearest first.
    pub fn tracks_along(&self, place: DVec2, direction: DVec2) -> Vec<Foot> {
        let reach = self.proportions.reach();
        let across = Segment { a: place - direction.perp() * reach, b: place + direction.perp() * reach };
        let pieces = self
            .tracks
            .meeting(across.bounds())
            .filter(|piece| skew_degrees(piece.segment.direction(), direction) < ALONG);
        let abreast = pieces.filter_map(|piece| {
            let share = piece.segment.crossing(across)?;
            let (at, along) = (piece.segment.point(share), piece.start + share * piece.segment.length());
            Some(Foot {
                line: piece.line,
                along,
                at,
                distance: at.distance(place),
                direction: piece.segment.direction(),
            })
        });
        let at_ends = self.track_ends.within(place, reach).filter_map(|(end, _)| {
            let is_level = (0.0..self.spacing()).contains(&end.ahead.dot(place - end.at))
                && skew_degrees(end.ahead, direction) < ALONG;
            self.tracks
                .nearest(end.at)
                .filter(|_| is_level)
                .map(|foot| Foot { distance: end.at.distance(place), ..foot })
        });
        let mut feet: Vec<Foot> = abreast.chain(at_ends).collect();
        feet.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(a.line.cmp(&b.line)));
        feet.dedup_by(|a, b| a.at.distance(b.at) <= self.proportions.snap);
        feet
    }

    /// The toe and the legs of `node`, if it has the shape of points.
    pub fn fan(&self, node: usize) -> Option<Fan> {
        NodeShape::of(self.network, node, self.proportions).into_fan()
    }

    /// The junctions within `reach`, nearest first.
    pub fn junctions_near(&self, place: DVec2, reach: f64) -> impl Iterator<Item = usize> {
        self.junction_index.within(place, reach).into_iter().map(|(junction, _)| self.junctions[junction])
    }

    /// The labels whose middles are within `reach`, nearest first.
    pub fn labels_near(&self, place: DVec2, reach: f64) -> impl Iterator<Item = &'a Label> {
        self.label_index.within(place, reach).into_iter().map(|(label, _)| self.labels[label])
    }

    /// The sets among `members` that touch. `slack` is the share of the smaller figure's size by which two may miss.
    /// The figures of one insert may miss each other by their whole size.
    pub fn clusters(&self, members: &[usize], slack: f64) -> Vec<Vec<usize>> {
        let snap = self.proportions.snap;
        let mut sets = petgraph::unionfind::UnionFind::new(members.len());
        for (place, &member) in members.iter().enumerate() {
            let figure = &self.figures[member];
            let reach = snap
                + figure.size() * if figure.owner.is_some() && slack > 0.0 { 1.0 } else { slack }
                + figure.width / 2.0;
            for other in self.figures_meeting(figure.bounds.grown(reach)).into_iter().filter(|&other| other > member) {
                let (Ok(position), other) = (members.binary_search(&other), &self.figures[other]) else { continue };
                let is_same_insert = slack > 0.0 && figure.owner.is_some() && figure.owner == other.owner;
                if !sets.equiv(place, position)
                    && (is_same_insert || figure.touches(other, snap + figure.size().min(other.size()) * slack))
                {
                    sets.union(place, position);
                }
            }
        }
        let sets = groups(members.len(), sets.into_labeling().into_iter().enumerate());
        sets.into_iter().map(|set| set.into_iter().map(|place| members[place]).collect()).collect()
    }

    /// A place on the ink of `figures`, by which a project file can point them out.
    pub fn sample(&self, figures: &[usize]) -> DVec2 {
        let places = figures.iter().map(|&figure| &self.figures[figure].line).flat_map(|line| line.samples(2));
        places.max_by(|&a, &b| self.distance_to_track(a).total_cmp(&self.distance_to_track(b))).unwrap_or_default()
    }
}
