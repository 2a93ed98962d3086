//! Finds the breaks that a draughtsman has left in the track to save length. Nothing marks them as meant, so a gap
//! counts only if the plan has another of about the same length.

use crate::common::geometry::Segment;
use crate::common::spatial::PointIndex;
use crate::project::mapping::Element;
use crate::recognise::network::TrackEnds;
use crate::recognise::plan::SortedDrawing;
use crate::recognise::symbol::places_of;

/// A break that is meant is this many track spacings long. A shorter one is a slip of the pen.
const BREAKS: std::ops::Range<f64> = 0.2..2.0;
/// The breaks of one plan differ in length by less than this ratio.
const EVENNESS: f64 = 1.4;

/// The gaps between ends that face each other, if the plan has several of about one length. A single gap is more likely
/// a fault, and is reported.
pub fn find(plan: &SortedDrawing) -> Vec<Segment> {
    let spacing = plan.proportions.spacing;
    let marks = PointIndex::new(places_of(&plan.symbols, &[Element::Buffer, Element::Boundary]));
    let mut track_ends = plan.network.track_ends(plan.proportions.probe());
    track_ends.retain(|end| marks.within(end.at, plan.proportions.hand()).is_empty());
    let track_ends = TrackEnds::new(track_ends);
    let tracks = plan.network.index();
    let facing = track_ends.all.iter().filter_map(|&end| {
        track_ends
            .facing(end, spacing * BREAKS.end, plan.proportions)
            .filter(|other| end.node < other.node)
            .map(|other| Segment { a: end.at, b: other.at })
    });
    // A gap through which another track passes may be a bridge, and is not closed unasked.
    let is_empty = |gap: &Segment| tracks.passes(gap.point(0.5), gap.length() * 0.45).is_empty();
    let gaps: Vec<Segment> = facing.filter(|gap| BREAKS.contains(&(gap.length() / spacing)) && is_empty(gap)).collect();
    let twins =
        |gap: &Segment| gaps.iter().filter(|other| (other.length() / gap.length()).ln().abs() < EVENNESS.ln()).count();
    gaps.iter().copied().filter(|gap| twins(gap) > 1).collect()
}
