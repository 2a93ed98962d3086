//! Defines the kinds of row and the columns that a workbook can have, and checks the sheets that a pack lists.
//! `report/sheets/` fills them.

use serde::Deserialize;
use toml::Spanned;

use crate::common::error::Error;
use crate::common::ids::{Keyword, keywords};
use crate::common::typed_file::TypedFile;

keywords! {
    /// What one row of a sheet is.
    pub enum Rows {
        Routes = "routes",
        /// All train routes, once for each overlap.
        RouteOverlaps = "route_overlaps",
        ShuntRoutes = "shunt_routes",
        /// Each road of each junction, with its flank protection.
        PointsFlank = "points_flank",
        BothWays = "both_ways",
        /// Each lie of flank points, and each derailer, for which other protection may stand in.
        Substitutes = "substitutes",
        Overlaps = "overlaps",
        Flank = "flank",
        Aspects = "aspects",
        Conflicts = "conflicts",
        Release = "release",
        Sequences = "sequences",
        Points = "points",
        Signals = "signals",
        Sections = "sections",
        Rules = "rules",
        Findings = "findings",
    }
}

keywords! {
    pub enum Column {
        Route = "route",
        Start = "start",
        End = "end",
        Variant = "variant",
        Direction = "direction",
        Course = "course",
        Speed = "speed",
        Length = "length",
        LengthSource = "length_source",
        PointsNormal = "points_normal",
        PointsReverse = "points_reverse",
        Points = "points",
        Sections = "sections",
        OpposingSignals = "opposing_signals",
        AspectStart = "aspect_start",
        AspectEnd = "aspect_end",
        Aspects = "aspects",
        Meaning = "meaning",
        Overlaps = "overlaps",
        Overlap = "overlap",
        From = "from",
        To = "to",
        RequiredLength = "required_length",
        OverlapConflicts = "overlap_conflicts",
        Flank = "flank",
        FlankNormal = "flank_normal",
        FlankReverse = "flank_reverse",
        FlankSignals = "flank_signals",
        FlankDerailers = "flank_derailers",
        FlankSpace = "flank_space",
        FlankAlternatives = "flank_alternatives",
        Driven = "driven",
        FlankReasons = "flank_reasons",
        Conflicts = "conflicts",
        ConflictingOverlaps = "conflicting_overlaps",
        ReleaseOrder = "release_order",
        ReleaseDelay = "release_delay",
        Class = "class",
        DecidingPoints = "deciding_points",
        DerailersOff = "derailers_off",
        ShuntSignals = "shunt_signals",
        PassedSignals = "passed_signals",
        EndAlight = "end_alight",
        LevelCrossings = "level_crossings",
        Platforms = "platforms",
        Fouling = "fouling",
        SectionsClear = "sections_clear",
        OpposingRoutes = "opposing_routes",
        LineDirection = "line_direction",
        ApproachSections = "approach_sections",
        ApproachLocking = "approach_locking",
        SpeedSign = "speed_sign",
        AnnouncedSign = "announced_sign",
        OverlapSpeed = "overlap_speed",
        Gradient = "gradient",
        PointsLocked = "points_locked",
        PointsUnlocked = "points_unlocked",
        Swinging = "swinging",
        ReleaseSection = "release_section",
        Remarks = "remarks",
        Lie = "lie",
        PassedOn = "passed_on",
        Substitute = "substitute",
        WantedBy = "wanted_by",
        Routes = "routes",
        Signals = "signals",
        Name = "name",
        Kind = "kind",
        Km = "km",
        NormalLeg = "normal_leg",
        NormalTo = "normal_to",
        ReverseTo = "reverse_to",
        ToeTo = "toe_to",
        DivergingLie = "diverging_lie",
        Section = "section",
        LieSource = "lie_source",
        Checked = "checked",
        SectionBefore = "section_before",
        SectionAfter = "section_after",
        Neighbours = "neighbours",
        Rule = "rule",
        Text = "text",
        Value = "value",
        Status = "status",
        Source = "source",
        Severity = "severity",
        Code = "code",
        Message = "message",
        Place = "place",
        Hint = "hint",
    }
}

impl Rows {
    /// The columns that such a row can fill.
    pub fn columns(self) -> &'static [Column] {
        use Column::*;
        match self {
            Self::Routes
            | Self::RouteOverlaps
            | Self::ShuntRoutes
            | Self::Overlaps
            | Self::Flank
            | Self::Aspects
            | Self::Conflicts
            | Self::Release => &Column::ALL[..=Remarks as usize],
            Self::PointsFlank => &[
                Name,
                Lie,
                Flank,
                FlankNormal,
                FlankReverse,
                FlankSignals,
                FlankDerailers,
                PassedOn,
                FlankSpace,
                Fouling,
                Remarks,
            ],
            Self::BothWays => &[Name, Lie, WantedBy, Substitute, FlankSpace, Routes],
            Self::Substitutes => &[Flank, Substitute, Remarks],
            Self::Sequences => &[Start, Signals, End, Routes, Overlap, Length, Speed],
            Self::Points => &[
                Name,
                Kind,
                Km,
                NormalLeg,
                NormalTo,
                ReverseTo,
                ToeTo,
                DivergingLie,
                Speed,
                Section,
                LieSource,
                Remarks,
                Checked,
            ],
            Self::Signals => &[Name, Kind, Direction, Km, SectionBefore, SectionAfter, Aspects, Routes, Remarks],
            Self::Sections => &[Name, Length, LengthSource, Points, Neighbours, Remarks],
            Self::Rules => &[Rule, Text, Value, Status, Source],
            Self::Findings => &[Severity, Code, Message, Place, Hint],
        }
    }
}

/// A sheet as a pack lists it, before it is checked.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WrittenSheet {
    rows: Rows,
    name: Option<String>,
    #[serde(default)]
    columns: Vec<Spanned<Column>>,
}

/// One sheet of the workbook, with its kind of row and its columns.
#[derive(Debug, Clone, serde::Serialize)]
pub struct SheetPlan {
    pub rows: Rows,
    /// The title of the sheet, in place of the language's word.
    pub name: Option<String>,
    pub columns: Vec<Column>,
}

impl SheetPlan {
    pub fn checked(written: &Spanned<WrittenSheet>, file: &TypedFile) -> Result<Self, Error> {
        let sheet = written.get_ref();
        let possible = || sheet.rows.columns().iter().map(|column| column.word()).collect::<Vec<_>>().join(", ");
        if let Some(column) = sheet.columns.iter().find(|column| !sheet.rows.columns().contains(column.get_ref())) {
            let message = format!("a sheet of {} has no column `{}`", sheet.rows, column.get_ref());
            return Err(file.error(&column.span(), message, format!("use one of: {}", possible())));
        }
        if sheet.columns.is_empty() && sheet.rows != Rows::Conflicts {
            let message = format!("the sheet of {} has no columns", sheet.rows);
            return Err(file.error(&written.span(), message, format!("list some of: {}", possible())));
        }
        Ok(Self {
            rows: sheet.rows,
            name: sheet.name.clone(),
            columns: sheet.columns.iter().map(|column| *column.get_ref()).collect(),
        })
    }
}
