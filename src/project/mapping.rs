//! Defines how a project file maps an office's layers, blocks, attributes and names onto the standard convention. It
//! also lists the kinds of element that a symbol can stand for.

use std::collections::BTreeMap;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::Patterns;
use super::corrections::{AddedTrack, Join, LeftOut, PenRule, PlacedElement};
use super::decisions::Decided;
use super::stored_shape::StoredShape;
use crate::common::finding::Origin;
use crate::common::geometry::Bounds;
use crate::common::ids::keywords;
use crate::common::typed_file::{Positive, Text};
use crate::drawing::BlockInsert;
use crate::layout::SignalKind;

keywords! {
    /// What a symbol stands for. The standard block has the same name.
    pub enum Element {
        Signal = "signal",
        Points = "points",
        Crossing = "crossing",
        Joint = "joint",
        Section = "section",
        Buffer = "buffer",
        Boundary = "boundary",
        Derailer = "derailer",
        DangerPoint = "danger-point",
        LevelCrossing = "level-crossing",
        Platform = "platform",
        Stretch = "stretch",
        KmPost = "km-post",
        /// Drawn at the track, and of no concern to the table.
        Nothing = "nothing",
    }
}

impl Element {
    /// Whether it matters which way along the track one of them faces.
    pub fn is_directed(self) -> bool {
        matches!(self, Self::Signal | Self::Derailer)
    }

    /// Whether one of them stands at a node of the track, and not along it.
    pub fn marks_node(self) -> bool {
        matches!(self, Self::Points | Self::Crossing | Self::Buffer | Self::Boundary)
    }

    /// What one of them is called in a sentence.
    pub fn noun(self) -> String {
        if self == Self::Points { "set of points".to_owned() } else { self.to_string().replace('-', " ") }
    }
}

keywords! {
    /// The attributes of the standard blocks.
    pub enum Tag {
        Name = "NAME",
        Kind = "KIND",
        Shunt = "SHUNT",
        Side = "SIDE",
        Overlap = "OVERLAP",
        Speed = "SPEED",
        SpeedAhead = "SPEED_AHEAD",
        SpeedBack = "SPEED_BACK",
        SpeedTrailing = "SPEED_TRAILING",
        Normal = "NORMAL",
        Pair = "PAIR",
        Drive = "DRIVE",
        Detected = "DETECTED",
        Length = "LENGTH",
        Gradient = "GRADIENT",
        Traffic = "TRAFFIC",
        Aspects = "ASPECTS",
        Foul = "FOUL",
        Km = "KM",
        Line = "LINE",
    }
}

keywords! {
    /// The directions in which trains run on a stretch.
    pub enum Traffic {
        Both = "both",
        /// Only along the symbol's +X axis.
        OneWay = "one-way",
    }
}

keywords! {
    /// What a track end without a symbol is.
    pub enum PlainEnds {
        Error = "error",
        /// Open line where a name stands at it, and otherwise an error.
        Named = "named",
        OpenLine = "open-line",
        Buffer = "buffer",
    }
}

keywords! {
    /// The side of a derailer's wedge that faces the way in which it derails.
    pub enum Wedge {
        Tip = "tip",
        Back = "back",
    }
}

macro_rules! drawing_settings {
    ($($(#[$doc:meta])* $field:ident: $value:ty,)+) => {
        /// The `[drawing]` table.
        #[derive(Debug, Clone, Default, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct DrawingSettings { $($(#[$doc])* pub $field: Option<$value>,)+ }

        impl DrawingSettings {
            /// These settings, with those of `base` where they are silent.
            pub fn or(self, base: Self) -> Self {
                Self { $($field: self.$field.or(base.$field),)+ }
            }
        }
    };
}

drawing_settings! {
    /// In drawing units.
    snap: Positive,
    /// The usual distance between parallel tracks, in drawing units.
    spacing: Positive,
    /// Metres in one drawing unit.
    scale: Positive,
    code_page: Text,
    /// Of a PDF, counted from 1.
    page: usize,
    /// The layout in paper space that holds the plan.
    layout: Text,
    /// With a convention, every layer that holds no track is searched for symbols.
    convention: toml::Spanned<String>,
    /// The plan is meant to have no points.
    plain_line: bool,
    /// The plan is only a backdrop for the entries, and nothing is read from it.
    traced: bool,
    window: Window,
    track_layers: Patterns,
    /// Where symbols are drawn as loose lines. On a track layer, track is then told from the rest.
    symbol_layers: Patterns,
    /// Where names stand as loose text.
    name_layers: Patterns,
    ignore_layers: Patterns,
    ignore_blocks: Patterns,
    ignore_handles: Patterns,
    plain_ends: PlainEnds,
    derailers_point_with: Wedge,
}

impl DrawingSettings {
    pub fn is_traced(&self) -> bool {
        self.traced == Some(true)
    }

    pub fn track_layers(&self) -> Patterns {
        self.track_layers.clone().unwrap_or_else(|| Patterns::new(&["TRACK"]))
    }

    /// Whether the project leaves out the block or external reference of this name.
    pub fn ignores_block(&self, name: &str) -> bool {
        self.ignore_blocks.as_ref().is_some_and(|blocks| blocks.matches_cad_name(name))
    }

    /// Whether the project leaves out the entity, by its layer or its handle.
    pub fn ignores(&self, origin: &Origin) -> bool {
        self.ignore_layers.as_ref().is_some_and(|layers| layers.matches_cad_name(&origin.layer))
            || self
                .ignore_handles
                .as_ref()
                .zip(origin.handle)
                .is_some_and(|(handles, handle)| handles.matches(&format!("{handle:X}")))
    }

    pub fn shows(&self, place: DVec2) -> bool {
        self.window.is_none_or(|window| window.0.contains(place))
    }
}

/// Two opposite corners, as `[x1, y1, x2, y2]`.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "[f64; 4]")]
pub struct Window(pub Bounds);

impl TryFrom<[f64; 4]> for Window {
    type Error = &'static str;

    fn try_from([x1, y1, x2, y2]: [f64; 4]) -> Result<Self, Self::Error> {
        let bounds =
            Bounds::of([DVec2::new(x1, y1), DVec2::new(x2, y2)]).filter(|bounds| bounds.size().min_element() > 0.0);
        bounds.map(Self).ok_or("a window is two opposite corners, as [x1, y1, x2, y2]")
    }
}

/// A coordinate or an angle.
#[derive(Debug, Clone, Copy, Deserialize, Serialize)]
#[serde(try_from = "f64")]
pub struct Finite(pub f64);

impl TryFrom<f64> for Finite {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if value.abs() < 1e100 { Ok(Self(value)) } else { Err(format!("{value} is not a usable number")) }
    }
}

#[derive(Debug, Clone, Copy, Deserialize, Serialize)]
pub struct Place([Finite; 2]);

impl From<DVec2> for Place {
    fn from(at: DVec2) -> Self {
        Self(at.to_array().map(Finite))
    }
}

impl From<Place> for DVec2 {
    fn from(place: Place) -> Self {
        Self::new(place.0[0].0, place.0[1].0)
    }
}

/// A `[[block]]` table. Of those that match an insert, the last counts.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BlockRule {
    pub name: Patterns,
    pub layer: Option<Patterns>,
    pub is: Element,
    /// In degrees from the block's own X axis: where the standard block has +X.
    pub direction: Option<Finite>,
    /// From the block's base point: where the standard block has its own.
    pub anchor: Option<Place>,
    /// The signal's block also draws the joint at which it stands.
    #[serde(default)]
    pub with_joint: bool,
    /// Values for the attributes that an insert does not fill in.
    #[serde(default)]
    pub attributes: BTreeMap<Tag, Text>,
}

/// An `[[example]]` table: one loose symbol, whose like are to be found.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Example {
    pub is: Element,
    pub at: Option<Place>,
    pub handle: Option<Text>,
    /// In degrees in the drawing: the way that this one faces.
    pub direction: Option<Finite>,
    pub kind: Option<SignalKind>,
    #[serde(default)]
    pub attributes: BTreeMap<Tag, Text>,
}

/// A `[[name]]` table: a name that the drawing lacks or leaves in doubt.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GivenName {
    pub is: Element,
    pub at: Place,
    pub name: Text,
}

/// Everything that says how to read a drawing, beside `[drawing]`.
#[derive(Debug, Clone, Default)]
pub struct Mapping {
    pub blocks: Vec<Decided<BlockRule>>,
    pub shapes: Vec<Decided<StoredShape>>,
    pub examples: Vec<Decided<Example>>,
    pub given_names: Vec<Decided<GivenName>>,
    pub pens: Vec<Decided<PenRule>>,
    pub elements: Vec<Decided<PlacedElement>>,
    pub joins: Vec<Decided<Join>>,
    pub tracks: Vec<Decided<AddedTrack>>,
    pub left_out: Vec<Decided<LeftOut>>,
    /// The office's tags for each standard one.
    pub tags: BTreeMap<Tag, Patterns>,
    /// The office's words for each standard value.
    pub values: BTreeMap<String, Patterns>,
    /// What the names of each kind of element look like.
    pub names: BTreeMap<Element, Patterns>,
    /// The names of each kind of signal, for signals that have no `KIND`.
    pub signal_kinds: BTreeMap<SignalKind, Patterns>,
}

impl Mapping {
    /// The `[[block]]` entry that counts for an insert.
    pub fn rule_for(&self, insert: &BlockInsert) -> Option<&Decided<BlockRule>> {
        self.blocks.iter().rfind(|Decided { what: rule, .. }| {
            rule.name.matches_cad_name(&insert.block)
                && rule.layer.as_ref().is_none_or(|layer| layer.matches_cad_name(&insert.origin.layer))
        })
    }
}
