//! How an office's drawing maps onto the standard convention.

use serde::Deserialize;

use super::Patterns;
use crate::ids::keywords;
use crate::typed_file::{Positive, Text};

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
        Normal = "NORMAL",
        Pair = "PAIR",
        Drive = "DRIVE",
        Detected = "DETECTED",
        Length = "LENGTH",
        Gradient = "GRADIENT",
        Km = "KM",
        Line = "LINE",
    }
}

/// The `[drawing]` table.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DrawingSettings {
    /// In drawing units.
    pub snap: Option<Positive>,
    /// The usual distance between parallel tracks, in drawing units.
    pub spacing: Option<Positive>,
    /// Metres in one drawing unit.
    pub scale: Option<Positive>,
    pub code_page: Option<Text>,
    pub track_layers: Option<Patterns>,
    pub ignore_blocks: Option<Patterns>,
}

impl DrawingSettings {
    /// These settings, with those of `base` where they are silent.
    pub fn or(self, base: Self) -> Self {
        Self {
            snap: self.snap.or(base.snap),
            spacing: self.spacing.or(base.spacing),
            scale: self.scale.or(base.scale),
            code_page: self.code_page.or(base.code_page),
            track_layers: self.track_layers.or(base.track_layers),
            ignore_blocks: self.ignore_blocks.or(base.ignore_blocks),
        }
    }
}
