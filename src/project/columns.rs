//! What the columns of a table to be checked can hold.

use std::collections::BTreeMap;

use crate::ids::keywords;

/// The project's `[columns]`: each heading with its meaning.
pub type Columns = BTreeMap<String, Field>;

keywords! {
    pub enum Field {
        Route = "route",
        Start = "start",
        End = "end",
        Class = "class",
        Variant = "variant",
        /// The number of the overlap that the row is about.
        Overlap = "overlap",
        Points = "points",
        PointsNormal = "points_normal",
        PointsReverse = "points_reverse",
        PointsLocked = "points_locked",
        Sections = "sections",
        SectionsClear = "sections_clear",
        AspectStart = "aspect_start",
        AspectEnd = "aspect_end",
        Aspects = "aspects",
        Overlaps = "overlaps",
        OverlapPoints = "overlap_points",
        OverlapNormal = "overlap_normal",
        OverlapReverse = "overlap_reverse",
        OverlapSections = "overlap_sections",
        Flank = "flank",
        FlankPoints = "flank_points",
        FlankNormal = "flank_normal",
        FlankReverse = "flank_reverse",
        FlankSignals = "flank_signals",
        FlankDerailers = "flank_derailers",
        FlankSpace = "flank_space",
        FlankAlternatives = "flank_alternatives",
        Fouling = "fouling",
        OpposingSignals = "opposing_signals",
        DerailersOff = "derailers_off",
        Conflicts = "conflicts",
        OpposingRoutes = "opposing_routes",
        ConflictingOverlaps = "conflicting_overlaps",
        OverlapConflicts = "overlap_conflicts",
        /// The routes that conflict only through an overlap, as a matrix marks them.
        ThroughOverlaps = "through_overlaps",
        Ignore = "ignore",
    }
}

impl Field {
    /// It says which route a row is about.
    pub fn is_identity(self) -> bool {
        self < Self::Overlap
    }

    pub fn is_judged(self) -> bool {
        self > Self::Overlap && self != Self::Ignore
    }
}
