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
    pub sections: Vec<DetectionSection>,
    /// Only a file that lockplan wrote has this and the next three values, which describe the original drawing.
    pub spacing: Option<f64>,
    pub scale: Option<f64>,
    pub true_scale: Option<f64>,
    pub slack: Option<Metres>,
}

/// Identifies an element, and gives its line in the file.
#[derive(Debug, Clone, Default)]
pub struct ElementLabel {
    pub id: String,
    pub name: Option<String>,
    pub line: usize,
    pub chainage: Option<Chainage>,
}

impl ElementLabel {
    /// Returns `name (id)`, or whichever of the two there is, for a message.
    pub fn title(&self) -> String {
        match self.name.as_ref().filter(|name| **name != self.id) {
            Some(name) if self.id.is_empty() => name.clone(),
            Some(name) => format!("{name} ({})", self.id),
            None => self.id.clone(),
        }
    }

    /// Gives a finding the line of this element.
    pub fn locate(&self, finding: Finding) -> Finding {
        Finding { line: Some(self.line), ..finding }
    }
}

/// A track has no junction inside it.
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
    /// This is true for the end of the track, and false for its beginning.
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

/// Says that two track ends lie at one place, and whether a train can pass between them.
#[derive(Debug, Clone, Copy)]
pub struct TrackLink {
    pub ends: [TrackEnd; 2],
    pub is_passable: bool,
}

/// Holds an element that stands at one position of a track.
#[derive(Clone)]
pub struct SpotElement {
    pub label: ElementLabel,
    pub spot_kind: SpotKind,
    pub pos: Metres,
    /// The element acts on trains that run toward the end of the track.
    pub forward: bool,
    pub drawn_at: Option<DVec2>,
}

impl SpotElement {
    pub fn new(label: ElementLabel, spot_kind: SpotKind, pos: Metres, forward: bool) -> Self {
        Self { label, spot_kind, pos, forward, drawn_at: None }
    }
}

#[derive(Clone)]
pub enum SpotKind {
    Element(NodeKind),
    /// The file leaves something about this signal open. The project may settle its kind.
    DoubtfulSignal(Signal, SignalDoubt),
    End(EndKind),
    /// A border makes the end of a track an open line, and means nothing elsewhere.
    Border,
    Clearance,
}

/// Says why a signal may not be what it is taken for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum SignalDoubt {
    /// The signal has no kind, and seems to be a main signal.
    LikelyMain,
    /// The signal has no kind, and seems to govern no route.
    UnlikelyMain,
    /// The signal has no kind, and cannot change its aspect.
    Board,
    /// The signal has a kind, but cannot change its aspect.
    Marker,
    Virtual,
    VirtualShunt,
}

impl SignalDoubt {
    pub fn is_left_out(self) -> bool {
        matches!(self, Self::UnlikelyMain | Self::Board | Self::VirtualShunt)
    }
}

impl SpotKind {
    /// Whether this is a signal that governs no route, so that the table is right without it.
    pub fn is_minor(&self) -> bool {
        match self {
            Self::DoubtfulSignal(_, doubt) => doubt.is_left_out(),
            Self::Element(NodeKind::Signal(signal)) => signal.kind == SignalKind::Distant,
            _ => false,
        }
    }
}

/// Holds a value for the part of a track between two positions.
#[derive(Clone, Copy)]
pub struct Span {
    pub from: Metres,
    pub to: Metres,
    pub value: SpanValue,
}

#[derive(Clone, Copy)]
pub enum SpanValue {
    /// The limit is for trains that run toward the end of the track, or else toward its start.
    Speed {
        limit: Kmh,
        toward_end: bool,
    },
    /// The limit is for the straight road of a junction, where it holds besides the speed of the line.
    JunctionSpeed {
        limit: Kmh,
        toward_end: bool,
    },
    /// The track rises toward its end by this many per mille.
    Gradient(f64),
    Measured(LengthSource),
    /// Trains run only toward the track's end, or only toward its start.
    OneWay {
        toward_end: bool,
    },
    /// Most trains run in this direction, but the other is not forbidden.
    MainDirection {
        toward_end: bool,
    },
}

impl SpanValue {
    /// Returns the value as it is seen from the other end of the track.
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

    /// Reads the attribute for the main direction of a track, in the words of railML 2 or 3.
    pub fn of_main_direction(word: &str) -> Option<Self> {
        let toward_end = matches!(word, "up" | "normal");
        (toward_end || matches!(word, "down" | "reverse")).then_some(Self::MainDirection { toward_end })
    }
}

/// Holds points, a slip, a crossing, or one part of a slip.
#[derive(Default)]
pub struct Switch {
    pub label: ElementLabel,
    /// This is any one of the track ends that meet at the switch.
    pub at: Option<TrackEnd>,
    pub is_part: bool,
    pub is_diamond: bool,
    /// The roads over the left and the right leg are named as they are seen from the toe.
    pub left: Option<[TrackEnd; 2]>,
    pub right: Option<[TrackEnd; 2]>,
    pub straight: Option<Side>,
    /// The file says that no leg is straight.
    pub is_symmetric: bool,
    /// These roads lead straight across a crossing or a slip.
    pub straight_roads: Vec<[TrackEnd; 2]>,
    /// These are the speeds over the left and the right leg.
    pub speeds: [Option<BranchSpeed>; 2],
    /// Each speed over a straight road of a crossing, a slip or three-way points comes with an end of that road.
    pub straight_speeds: Vec<(TrackEnd, Kmh)>,
    /// The file tells the straight leg from the other, but not which of them is the left one.
    pub has_assumed_sides: bool,
    pub machines: Vec<PointMachine>,
}

/// Holds the speeds over one leg of points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BranchSpeed {
    /// This speed is for a train that comes from the toe.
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
pub struct PointMachine {
    pub id: String,
    /// Only a file that lockplan wrote names the two machines of one junction.
    pub name: Option<String>,
    pub normal: Option<Side>,
    pub speed: Option<Kmh>,
    pub hand_worked: bool,
    pub related: Vec<String>,
}

/// Holds a section as the file lists it.
pub struct DetectionSection {
    pub label: ElementLabel,
    pub detected: bool,
    /// These are the ids of the detectors, buffer stops and borders around the section.
    pub limits: Vec<String>,
    /// A file that lockplan wrote names an element, and the port of that element which leads into the section.
    pub entry: Option<(String, usize)>,
}
