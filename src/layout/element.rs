//! Defines the elements that a layout is made of, such as signals, points, sections and track ends, with their
//! properties.

use super::{Junction, JunctionKind, Kmh, Metres, NodeId, PointsId, Port};
use crate::common::ids::keywords;

#[derive(Debug, Clone)]
pub enum NodeKind {
    End(EndKind),
    Junction(Junction),
    /// A border between sections. `foul` means that the drawing puts it inside the clearance point of the junction
    /// before it.
    Joint {
        foul: bool,
    },
    Signal(Signal),
    Derailer,
    DangerPoint,
    LevelCrossing,
    Platform,
    /// A place that matters only for its chainage, or that closes a ring of track.
    Mark,
}

impl NodeKind {
    /// The kind within which names must be unique.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::End(EndKind::Buffer) => "buffer stop",
            Self::End(EndKind::Unmarked) => "track end",
            Self::End(_) => "boundary",
            Self::Junction(junction) if matches!(junction.kind, JunctionKind::Points | JunctionKind::ThreeWay) => {
                "points"
            }
            Self::Junction(_) => "crossing",
            Self::Joint { .. } => "joint",
            Self::Signal(_) => "signal",
            Self::Derailer => "derailer",
            Self::DangerPoint => "danger point",
            Self::LevelCrossing => "level crossing",
            Self::Platform => "platform",
            Self::Mark => "mark",
        }
    }
}

keywords! {
    pub enum EndKind {
        Buffer = "buffer",
        OpenLine = "open-line",
        Siding = "siding",
        /// An error has been reported; only a draft gets this far.
        Unmarked = "unmarked",
    }
}

#[derive(Debug, Clone, Default)]
pub struct Name {
    pub text: String,
    /// lockplan made it up from the neighbours, since the drawing gives none.
    pub generated: bool,
}

impl Name {
    pub fn drawn(text: &str) -> Self {
        Self { text: text.to_owned(), generated: false }
    }

    pub fn is_missing(&self) -> bool {
        self.text.is_empty()
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.text)
    }
}

#[derive(Debug, Clone)]
pub struct Signal {
    pub kind: SignalKind,
    /// A main signal that is a shunt signal too.
    pub also_shunt: bool,
    /// The length of its overlap, where that is not the pack's.
    pub overlap: Option<Metres>,
    /// How many aspects it has, where that is not the pack's usual number.
    pub aspects: Option<u8>,
    /// The side of its track on which the mast is drawn, seen in the direction of travel.
    pub side: Side,
}

keywords! {
    pub enum SignalKind {
        Main = "main",
        Entry = "entry",
        Exit = "exit",
        Intermediate = "intermediate",
        Block = "block",
        Limit = "limit",
        Shunt = "shunt",
        Distant = "distant",
        Virtual = "virtual",
    }
}

impl SignalKind {
    pub fn is_main(self) -> bool {
        matches!(self, Self::Main | Self::Entry | Self::Exit | Self::Intermediate | Self::Block)
    }
}

/// One point machine.
#[derive(Debug, Clone)]
pub struct Points {
    pub name: Name,
    pub node: NodeId,
    /// The normal leg, seen from the toe.
    pub normal: Side,
    /// The straighter leg; `None` where both turn alike, and on a double slip.
    pub straight: Option<Side>,
    pub lie_source: LieSource,
    /// The speed limit over the diverging leg.
    pub speed: Option<Kmh>,
    /// The speed limit from the diverging leg toward the toe, where it differs from `speed`. Only ordinary points have
    /// it.
    pub trailing_speed: Option<Kmh>,
    pub hand_worked: bool,
    /// The other machines that share its state.
    pub coupled: Vec<PointsId>,
}

impl Points {
    /// The speed over the diverging leg for a train that comes in by this port.
    pub fn speed_from(&self, entry: Port) -> Option<Kmh> {
        self.trailing_speed.filter(|_| entry.index > 0).or(self.speed)
    }
}

keywords! {
    /// Who said which leg is normal.
    pub enum LieSource {
        Geometry = "geometry",
        Drawing = "drawing",
        Confirmed = "confirmed",
        Overridden = "overridden",
        /// Both legs turn alike and nobody has chosen; only a draft gets this far.
        Guessed = "guessed",
    }
}

keywords! {
    pub enum Lie {
        Normal = "normal",
        Reverse = "reverse",
    }
}

impl Lie {
    pub fn other(self) -> Self {
        if self == Self::Normal { Self::Reverse } else { Self::Normal }
    }

    pub fn sign(self) -> char {
        if self == Self::Normal { '+' } else { '-' }
    }
}

keywords! {
    pub enum Side {
        Left = "left",
        Right = "right",
    }
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }

    /// The side of `heading` to which `toward` points.
    pub fn of(heading: glam::DVec2, toward: glam::DVec2) -> Self {
        if heading.perp_dot(toward) > 0.0 { Self::Left } else { Self::Right }
    }
}

/// A point machine in one lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Setting {
    pub points: PointsId,
    pub lie: Lie,
}

#[derive(Debug, Clone)]
pub struct Section {
    pub name: Name,
    pub detected: bool,
    /// Where its name is drawn, or else the middle of its longest piece of track.
    pub at: glam::DVec2,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Chainage {
    pub metres: Metres,
    /// The name of the line. It is empty where the drawing names none.
    pub line: String,
}

keywords! {
    /// Where a length comes from, from the most to the least trustworthy.
    pub enum LengthSource {
        Stretch = "stretch",
        Km = "km",
        /// Shared out between two chainages in proportion to the drawing.
        KmInterpolated = "km-interpolated",
        Geometry = "geometry",
    }
}

/// One of the two running directions. Only sheets and pictures depend on it, never a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    First,
    Second,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    pub fn opposite(self) -> Self {
        if self == Self::First { Self::Second } else { Self::First }
    }

    pub fn number(self) -> usize {
        self as usize + 1
    }
}
