//! Keeps what each part of a drawing was taken for, so that the workbench can show it and say why.
//!
//! The layout alone does not tell which lines made a signal, or which text gave it its name. Nothing in here has a
//! bearing on a table.

use std::collections::BTreeMap;

use glam::DVec2;

pub use super::blocks::{BlockRole, Blocks};
use super::ink::Figure;
pub use super::names::NameTarget;
use super::plan::TrackLine;
use super::symbol::Symbol;
use crate::common::geometry::Segment;
use crate::layout::NodeId;
use crate::project::convention::Look;
use crate::project::decisions::Decided;
use crate::project::mapping::Element;
use crate::project::proportions::Proportions;
use crate::project::stored_shape::StoredShape;

#[derive(Default)]
pub struct Interpretation {
    /// There are none if no track was found.
    pub proportions: Option<Proportions>,
    /// The lines of the drawing that are track.
    pub track: Vec<TrackLine>,
    /// The loose ink, of which the shapes are made.
    pub figures: Vec<Figure>,
    pub shapes: Vec<SeenShape>,
    pub blocks: Blocks,
    /// The symbol of each node that has one.
    pub symbols: BTreeMap<NodeId, Symbol>,
    pub names: BTreeMap<NameTarget, NameSource>,
    /// The shape that each `[[example]]` points at, in the form in which another plan can use it.
    pub examples: Vec<Decided<StoredShape>>,
}

/// Figures at the track that belong together.
pub struct SeenShape {
    pub figures: Vec<usize>,
    pub look: Look,
    pub taken_for: TakenFor,
    /// The file and line of the entry that says what the shape is.
    pub stated_in: Option<(String, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum TakenFor {
    /// A symbol, with the place that it has as a [`Symbol`].
    Element(Element, DVec2),
    Harmless,
    Doubtful,
}

/// Where the name of an element comes from, if it is no attribute of its symbol.
#[derive(Clone, Copy)]
pub enum NameSource {
    /// A loose text, with its middle line and its height.
    Text(Segment, f64),
    /// The `[[name]]` entry with this index.
    Entry(usize),
}
