//! Defines the entries with which a project file corrects the reading of a plan. They say what a pen draws, place an
//! element, add or join track, or leave out a part of the sheet.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::Patterns;
use super::mapping::{Element, Finite, Place, Tag, Window};
use crate::common::ids::keywords;
use crate::common::typed_file::Text;
use crate::drawing::{Colour, Stroke};
use crate::layout::SignalKind;

keywords! {
    /// What the lines of a pen are.
    pub enum PenUse {
        Track = "track",
        Nothing = "nothing",
    }
}

/// A `[[pen]]` table. What it does not state may be anything. Of those that match, the last counts.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PenRule {
    pub is: PenUse,
    pub layer: Option<Patterns>,
    pub colour: Option<Colour>,
    /// In millimetres on paper.
    pub weight: Option<Finite>,
    pub dashed: Option<bool>,
}

impl PenRule {
    /// `weight` is that of the stroke's pen, or the thickness of a filled bar.
    pub fn matches(&self, stroke: &Stroke, weight: f64) -> bool {
        let pen = crate::drawing::Pen { weight, ..stroke.pen };
        self.colour.is_none_or(|colour| colour.resembles(pen.colour))
            && self.weight.is_none_or(|weight| pen.has_weight(weight.0))
            && self.dashed.is_none_or(|dashed| dashed == pen.dashed)
            && self.layer.as_ref().is_none_or(|layer| layer.matches_cad_name(&stroke.origin.layer))
    }
}

/// An `[[element]]` table: one element at one place, whatever is drawn there.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlacedElement {
    pub is: Element,
    pub at: Place,
    /// A place on its track, where that is not the nearest one.
    pub on: Option<Place>,
    /// In degrees in the drawing: the way that it faces.
    pub direction: Option<Finite>,
    pub name: Option<Text>,
    pub kind: Option<SignalKind>,
    /// `false` says that the drawing has no symbol for it, so that none is looked for.
    pub drawn: Option<bool>,
    #[serde(default)]
    pub attributes: BTreeMap<Tag, Text>,
}

/// A `[[join]]` table: a track end is joined to another end, or to a track.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Join {
    pub from: Place,
    pub to: Place,
}

/// A `[[track]]` table: track that is not drawn, or not drawn so that it can be read.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AddedTrack {
    pub through: Vec<Place>,
}

/// A `[[leave_out]]` table: a part of the sheet that does not count.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LeftOut {
    pub region: Window,
    /// The track in it still counts, and only the symbols and the text do not.
    #[serde(default)]
    pub keep_track: bool,
}
