//! Finds the breaks that a draughtsman has left in the track to save length. Nothing marks them as meant, so a gap
//! counts only if the plan has another of about the same length.

use crate::common::geometry::Segment;
use crate::common::spatial::PointIndex;
use crate::project::mapping::Element;
use crate::recognise::plan::SortedDrawing;

/// A break that is meant is this many track spacings long. A shorter one is a slip of the pen.
const BREAKS: std::ops::Range<f64> = 0.2..2.0;
/// The breaks of one plan differ in length by less than this ratio.
const EVENNESS: f64 = 1.4;

/// The gaps in line that have a twin. A single gap is more likely a fault, and is reported.
pub fn find(plan: &SortedDrawing) -> Vec<Segment> {
    let spacing = plan.proportions.spacing;
    let marks = PointIndex::new(
        plan.items
            .iter()
            .filter(|item| matches!(item.element, Element::Buffer | Element::Boundary))
            .map(|item| item.at),
    );
    let mut tips = plan.network.tips(plan.proportions.probe());
    tips.retain(|tip| marks.within(tip.at, plan.proportions.hand()).is_empty());
    let index = PointIndex::new(tips.iter().map(|tip| tip.at));
    let tracks = plan.network.index();
    let facing = tips.iter().filter_map(|tip| {
        tip.facing(&tips, &index, spacing * BREAKS.end, plan.proportions)
            .filter(|other| tip.node < other.node)
            .map(|other| Segment { a: tip.at, b: other.at })
    });
    // A gap through which another track passes may be a bridge, and is not closed unasked.
    let is_empty = |gap: &Segment| tracks.passes(gap.point(0.5), gap.length() * 0.45).is_empty();
    let gaps: Vec<Segment> = facing.filter(|gap| BREAKS.contains(&(gap.length() / spacing)) && is_empty(gap)).collect();
    let twins =
        |gap: &Segment| gaps.iter().filter(|other| (other.length() / gap.length()).ln().abs() < EVENNESS.ln()).count();
    gaps.iter().copied().filter(|gap| twins(gap) > 1).collect()
}
