//! Holds what a railML file says, in one form for both versions: tracks, their connections and what stands on them.
//! Nothing has been concluded from it yet.

use glam::DVec2;

use crate::common::finding::Finding;
use crate::common::geometry::Polyline;
use crate::layout::{Chainage, EndKind, Kmh, LengthSource, Metres, NodeKind, Side, Signal, SignalKind};

/// Files round their positions, so two that are this near may mean the same place.
pub const ROUNDING: Metres = 1.0;

#[derive(Default)]
pub struct Net {
    pub tracks: Vec<Track>,
    pub links: Vec<TrackLink>,
    pub switches: Vec<Switch>,
    pub sections: Vec<Detection>,
    /// What a file of lockplan's own says of the drawing that it came from.
    pub spacing: Option<f64>,
    pub scale: Option<f64>,
    pub true_scale: Option<f64>,
    pub slack: Option<Metres>,
}

/// Who an element is, and where the file says so.
#[derive(Debug, Clone, Default)]
pub struct ElementLabel {
    pub id: String,
    pub name: Option<String>,
    pub line: usize,
    pub chainage: Option<Chainage>,
}

impl ElementLabel {
    pub fn title(&self) -> String {
        match self.name.as_ref().filter(|name| **name != self.id) {
            Some(name) if self.id.is_empty() => name.clone(),
            Some(name) => format!("{name} ({})", self.id),
            None => self.id.clone(),
        }
    }

    pub fn locate(&self, finding: Finding) -> Finding {
        Finding { line: Some(self.line), ..finding }
    }
}

/// Track with no junction inside it.
pub struct Track {
    pub label: ElementLabel,
    pub length: Metres,
    pub source: LengthSource,
    pub shape: Option<Polyline>,
    pub spots: Vec<SpotElement>,
    pub spans: Vec<Span>,
}

impl Track {
    pub fn new(label: ElementLabel, length: Metres, source: LengthSource) -> Self {
        Self { label, length, source, shape: None, spots: Vec::new(), spans: Vec::new() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TrackEnd {
    pub track: usize,
    /// Its end, as against its beginning.
    pub is_last: bool,
}

impl TrackEnd {
    pub fn first(track: usize) -> Self {
        Self { track, is_last: false }
    }

    pub fn last(track: usize) -> Self {
        Self { track, is_last: true }
    }

    pub fn index(self) -> usize {
        self.track * 2 + usize::from(self.is_last)
    }

    pub fn from_index(index: usize) -> Self {
        Self { track: index / 2, is_last: index % 2 == 1 }
    }
}

/// Two ends at one place.
#[derive(Debug, Clone, Copy)]
pub struct TrackLink {
    pub ends: [TrackEnd; 2],
    pub is_passable: bool,
}

/// An element on a track.
#[derive(Clone)]
pub struct SpotElement {
    pub label: ElementLabel,
    pub what: What,
    pub pos: Metres,
    /// It acts from the track's beginning toward its end.
    pub forward: bool,
    pub drawn_at: Option<DVec2>,
}

#[derive(Clone)]
pub enum What {
    Element(NodeKind),
    /// A signal of which the file leaves something open. The project may settle its kind.
    DoubtfulSignal(Signal, Doubt),
    End(EndKind),
    /// It makes a track end an open line, and means nothing elsewhere.
    Border,
    Clearance,
}

/// Why a signal may not be what it is taken for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    /// It has no kind, and seems to be a main signal.
    LikelyMain,
    /// It has no kind, and seems to govern no route.
    UnlikelyMain,
    /// It has no kind, and cannot change its aspect.
    Board,
    /// It has a kind, but it cannot change its aspect.
    Marker,
    Virtual,
    VirtualShunt,
}

impl Doubt {
    pub fn is_left_out(self) -> bool {
        matches!(self, Self::UnlikelyMain | Self::Board | Self::VirtualShunt)
    }
}

impl What {
    /// A signal that governs no route, so that the table is right without it.
    pub fn is_minor(&self) -> bool {
        match self {
            Self::DoubtfulSignal(_, doubt) => doubt.is_left_out(),
            Self::Element(NodeKind::Signal(signal)) => signal.kind == SignalKind::Distant,
            _ => false,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Span {
    pub from: Metres,
    pub to: Metres,
    pub value: Along,
}

#[derive(Clone, Copy)]
pub enum Along {
    /// The limit for trains that run toward the track's end, or toward its start.
    Speed {
        limit: Kmh,
        toward_end: bool,
    },
    /// The same over the straight road of a junction, where it holds besides the speed of the line.
    JunctionSpeed {
        limit: Kmh,
        toward_end: bool,
    },
    /// Per mille, rising toward the track's end.
    Gradient(f64),
    Measured(LengthSource),
    /// Trains run only toward the track's end, or only toward its start.
    OneWay {
        toward_end: bool,
    },
    /// Most trains do so.
    MainDirection {
        toward_end: bool,
    },
}

impl Along {
    /// The same, seen from the track's other end.
    pub fn reversed(self) -> Self {
        match self {
            Self::Gradient(rise) => Self::Gradient(-rise),
            Self::OneWay { toward_end } => Self::OneWay { toward_end: !toward_end },
            Self::MainDirection { toward_end } => Self::MainDirection { toward_end: !toward_end },
            Self::Speed { limit, toward_end } => Self::Speed { limit, toward_end: !toward_end },
            Self::JunctionSpeed { limit, toward_end } => Self::JunctionSpeed { limit, toward_end: !toward_end },
            Self::Measured(_) => self,
        }
    }

    /// What the attribute for a track's main direction says, in the words of railML 2 or 3.
    pub fn of_main_direction(word: &str) -> Option<Self> {
        let toward_end = matches!(word, "up" | "normal");
        (toward_end || matches!(word, "down" | "reverse")).then_some(Self::MainDirection { toward_end })
    }
}

/// Points, a slip or a crossing, or one part of a slip.
#[derive(Default)]
pub struct Switch {
    pub label: ElementLabel,
    /// An end that is at it.
    pub at: Option<TrackEnd>,
    pub is_part: bool,
    pub is_diamond: bool,
    /// Seen from the toe: a road that takes each leg.
    pub left: Option<[TrackEnd; 2]>,
    pub right: Option<[TrackEnd; 2]>,
    pub straight: Option<Side>,
    /// The file says that no leg is straight.
    pub is_symmetric: bool,
    /// The roads straight across a crossing or slip.
    pub across: Vec<[TrackEnd; 2]>,
    /// Over the left and the right leg.
    pub speeds: [Option<BranchSpeed>; 2],
    /// The speeds over the straight roads of a crossing, a slip or three-way points, each with an end of its road.
    pub straight_speeds: Vec<(TrackEnd, Kmh)>,
    /// The file tells the straight leg from the other, but not which of them is the left one.
    pub has_assumed_sides: bool,
    pub machines: Vec<Machine>,
}

/// The speeds over one leg of points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BranchSpeed {
    /// This is for a train that comes from the toe.
    pub facing: Kmh,
    pub trailing: Kmh,
}

impl BranchSpeed {
    pub fn both_ways(limit: Kmh) -> Self {
        Self { facing: limit, trailing: limit }
    }

    pub fn lowest(self) -> Kmh {
        self.facing.min(self.trailing)
    }
}

#[derive(Default, Clone)]
pub struct Machine {
    pub id: String,
    /// Only lockplan's own files tell the two machines of one junction apart.
    pub name: Option<String>,
    pub normal: Option<Side>,
    pub speed: Option<Kmh>,
    pub hand_worked: bool,
    pub related: Vec<String>,
}

/// A detection section.
pub struct Detection {
    pub label: ElementLabel,
    pub detected: bool,
    /// The ids of its detectors, buffer stops and borders.
    pub limits: Vec<String>,
    /// In lockplan's own files, an element and its port that lead into it.
    pub entry: Option<(String, usize)>,
}
