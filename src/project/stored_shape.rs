//! Defines the `[[shape]]` entry, which says what a class of shapes is without pointing at any drawing.
//!
//! An `[[example]]` names a place, and so holds for one plan only. A stored shape carries the lines of that example, so
//! an office file can hold it for all the plans of the office.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::convention::Part;
use super::mapping::{Element, Place, Tag};
use crate::common::typed_file::{Positive, Text};
use crate::layout::SignalKind;

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct StoredShape {
    pub is: Element,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<SignalKind>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: BTreeMap<Tag, Text>,
    /// The distance between parallel tracks in the plan that the shape was taken from.
    pub spacing: Positive,
    #[serde(default)]
    pub solid: bool,
    /// Whether the shape touches its track. It is not known for one that was taken from a legend.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_track: Option<bool>,
    /// Whether the shape marks a track end.
    #[serde(default)]
    pub at_end: bool,
    /// A signal with lamps is known by its head, whatever the length of its mast. Its lines are then not compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub head: Option<StoredHead>,
    /// The track runs along the X axis, and a signal or derailer faces +X.
    pub lines: Vec<Vec<Place>>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct StoredHead {
    pub parts: Vec<Part>,
    pub size: f64,
    /// Whether the signal governs trains that run from its head toward its foot.
    #[serde(default)]
    pub turned: bool,
}
