//! Writes the entries for the project file that a question offers as its answer. It also reports what each entry that
//! the user has given has matched, and which no longer fit the drawing.

use glam::DVec2;

use super::network::Network;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::geometry::Polyline;
use crate::common::words::short_list;
use crate::drawing::{Drawing, Stroke};
use crate::layout::SignalKind;
use crate::project::Project;
use crate::project::corrections::PlacedElement;
use crate::project::decisions::Decided;
use crate::project::mapping::Element;
use crate::project::proportions::Proportions;

/// A message spells out at most this many places.
const PLACES_SHOWN: usize = 6;

/// Writes a place as the project file takes it, to about a thousandth of the track spacing.
pub fn place(at: DVec2, proportions: Proportions) -> String {
    let decimals = (3.0 - proportions.spacing.log10().floor()).clamp(0.0, 12.0) as usize;
    format!("[{:.decimals$}, {:.decimals$}]", at.x + 0.0, at.y + 0.0)
}

pub fn places(all: impl IntoIterator<Item = DVec2>, proportions: Proportions) -> String {
    short_list(&all.into_iter().map(|at| place(at, proportions)).collect::<Vec<_>>(), PLACES_SHOWN)
}

/// What a shape is taken for, or might be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Guess {
    pub element: Element,
    pub ahead: Option<DVec2>,
    pub kind: Option<SignalKind>,
}

impl Guess {
    pub fn plain(element: Element) -> Self {
        Self { element, ahead: None, kind: None }
    }

    /// The words for the guess in a message, such as `a shunt signal`.
    pub fn noun(self) -> String {
        match (self.element, self.kind) {
            (Element::Nothing, _) => "nothing that matters".to_owned(),
            (element, Some(kind)) => format!("a {kind} {}", element.noun()),
            (element, None) => format!("a {}", element.noun()),
        }
    }

    /// The entry that accepts the guess. `table` is `example` for a whole class of shapes, or `element` for one place.
    pub fn entry(self, table: &str, at: DVec2, proportions: Proportions) -> String {
        let degrees = self
            .ahead
            .map(|ahead| format!("\ndirection = {}", ahead.to_angle().to_degrees().round().rem_euclid(360.0) + 0.0));
        let kind = self.kind.map(|kind| format!("\nkind = \"{kind}\""));
        format!(
            "[[{table}]]\nis = \"{}\"\nat = {}{}{}",
            self.element,
            place(at, proportions),
            degrees.unwrap_or_default(),
            kind.unwrap_or_default()
        )
    }
}

/// The `[[join]]` entry that closes a gap.
pub fn join(from: DVec2, to: DVec2, proportions: Proportions) -> String {
    format!("[[join]]\nfrom = {}\nto = {}", place(from, proportions), place(to, proportions))
}

/// The `[[track]]` entry that adds `line` to the track.
pub fn track(line: &Polyline, proportions: Proportions) -> String {
    let corners: Vec<String> =
        line.simplified(proportions.snap / 2.0).vertices().iter().map(|&at| place(at, proportions)).collect();
    format!("[[track]]\nthrough = [{}]", corners.join(", "))
}

/// The error for an entry that no longer fits the drawing.
pub fn unmatched<T>(entry: &Decided<T>, message: impl Into<String>, hint: &str) -> Finding {
    Finding::error(Code::EntryUnmatched, message, hint).on_line(&entry.file, entry.line)
}

/// The note that says what an entry has matched.
pub fn matched<T>(entry: &Decided<T>, message: impl Into<String>) -> Finding {
    Finding::note(Code::EntryMatched, message, "check that this is all that was meant, and nothing more")
        .on_line(&entry.file, entry.line)
}

/// An error for each `[[element]]` whose symbol is gone, since a signal that was erased must not stay in the table.
pub fn undrawn_elements(
    drawing: &Drawing,
    network: &Network,
    project: &Project,
    proportions: Proportions,
) -> Vec<Finding> {
    let is_checked = |entry: &&Decided<PlacedElement>| {
        entry.what.drawn != Some(false) && (entry.what.is.is_directed() || entry.what.is == Element::Nothing)
    };
    let entries: Vec<_> = project.mapping.elements.iter().filter(is_checked).collect();
    if entries.is_empty() || project.drawing.is_traced() {
        return Vec::new();
    }
    let tracks = network.index();
    let sketches: Vec<Polyline> = drawing.strokes.iter().map(Stroke::sketch).collect();
    let is_drawn = |element: &PlacedElement| {
        let at = DVec2::from(element.at);
        // The track itself and the tick of a joint do not show that a signal is still there.
        let (reach, clearance) = match element.is {
            Element::Nothing => (proportions.spacing / 2.0, f64::NEG_INFINITY),
            Element::Signal => (proportions.hand(), proportions.probe()),
            _ => (proportions.hand(), proportions.snap),
        };
        let leaves_track = |&vertex: &DVec2| tracks.nearest(vertex).is_none_or(|foot| foot.distance > clearance);
        sketches.iter().any(|line| line.distance(at) <= reach && line.vertices().iter().any(leaves_track))
    };
    let report = |entry: &Decided<PlacedElement>| {
        let hint = if entry.what.is == Element::Nothing {
            "correct `at`, or remove the entry"
        } else {
            "if the symbol was moved or erased, correct or remove the entry; if the drawing never had it, add `drawn = false` to the entry"
        };
        unmatched(entry, "nothing is drawn at the place of this [[element]]", hint).at(entry.what.at.into())
    };
    entries.into_iter().filter(|entry| !is_drawn(&entry.what)).map(report).collect()
}
