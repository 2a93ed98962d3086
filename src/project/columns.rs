//! Lists the meanings that a column of a written table can have. `check` gives one to each heading, and the project's
//! `[columns]` can state it for a heading that is not understood.

use std::collections::BTreeMap;

use crate::common::ids::keywords;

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
        /// The lies of the points in the column before it.
        PointsLie = "points_lie",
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
        LevelCrossings = "level_crossings",
        ReleaseOrder = "release_order",
        ReleaseSection = "release_section",
        Length = "length",
        OverlapLength = "overlap_length",
        RequiredLength = "required_length",
        Speed = "speed",
        OverlapSpeed = "overlap_speed",
        SpeedSign = "speed_sign",
        ReleaseDelay = "release_delay",
        ApproachLocking = "approach_locking",
        Ignore = "ignore",
    }
}

impl Field {
    /// It says which route a row is about.
    pub fn is_identity(self) -> bool {
        self < Self::Overlap
    }

    /// It names the route, or one of its ends.
    pub fn is_key(self) -> bool {
        self <= Self::End
    }

    /// It holds a length, a speed or a time.
    pub fn is_figure(self) -> bool {
        (Self::Length..=Self::ApproachLocking).contains(&self)
    }

    /// It lists elements or routes, so that several columns could make one list.
    pub fn is_list(self) -> bool {
        self.is_judged() && self <= Self::LevelCrossings && !(Self::AspectStart..=Self::Aspects).contains(&self)
    }

    pub fn is_judged(self) -> bool {
        self > Self::Overlap && self != Self::Ignore
    }
}
