//! Loads a convention, which says how a country or an office draws and names its symbols. Conventions are data files,
//! like rule packs.

pub mod hints;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use glam::DVec2;
use serde::Deserialize;
use toml::Spanned;

use crate::common::error::Error;
use crate::common::ids::keywords;
use crate::common::typed_file::TypedFile;
use crate::layout::SignalKind;
use crate::project::Patterns;
use crate::project::mapping::{Element, Place};

const FORMAT: &str = "lockplan-convention/1";

/// The first is the one on which all others build.
const SHIPPED: [(&str, &str); 9] = [
    ("generic", include_str!("../../../conventions/generic.toml")),
    ("de", include_str!("../../../conventions/de.toml")),
    ("cs", include_str!("../../../conventions/cs.toml")),
    ("cn", include_str!("../../../conventions/cn.toml")),
    ("ru", include_str!("../../../conventions/ru.toml")),
    ("gb", include_str!("../../../conventions/gb.toml")),
    ("pl", include_str!("../../../conventions/pl.toml")),
    ("no", include_str!("../../../conventions/no.toml")),
    ("fr", include_str!("../../../conventions/fr.toml")),
];

keywords! {
    /// What the head of a signal is made of. The first eight are lamps.
    pub enum Part {
        Open = "open",
        Filled = "filled",
        Hatched = "hatched",
        Crossed = "crossed",
        Ring = "ring",
        Dot = "dot",
        Green = "green",
        Blue = "blue",
        Housing = "housing",
        Triangle = "triangle",
        Square = "square",
        Quadrant = "quadrant",
        /// A case with two or three small lamps that are not in a row.
        PositionLight = "position-light",
        Arm = "arm",
        Other = "other",
    }
}

impl Part {
    pub fn is_lamp(self) -> bool {
        self < Self::Housing
    }
}

keywords! {
    /// What a shape that is no signal looks like.
    pub enum Look {
        Tick = "tick",
        TickWithArrow = "tick-with-arrow",
        Cross = "cross",
        Dot = "dot",
        DoubleDot = "double-dot",
        Box = "box",
        HalfFilledBox = "half-filled-box",
        SlashedBox = "slashed-box",
        Wedge = "wedge",
        Triangle = "triangle",
        Arrow = "arrow",
        Line = "line",
        Picture = "picture",
        Other = "shape",
    }
}

/// A `[[head]]` table: the kind of a signal whose head has exactly these parts.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HeadRule {
    pub parts: Vec<Part>,
    pub kind: SignalKind,
}

/// A `[[shape]]` table: what a shape stands for, given by its look or by its lines.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShapeRule {
    pub looks: Option<Look>,
    /// Polylines at any scale, drawn for a track along X. A signal or derailer faces +X.
    #[serde(default)]
    pub lines: Vec<Vec<Place>>,
    pub is: Element,
    pub kind: Option<SignalKind>,
}

impl ShapeRule {
    pub fn polylines(&self) -> impl Iterator<Item = impl Iterator<Item = DVec2>> {
        self.lines.iter().map(|line| line.iter().map(|&place| place.into()))
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ConventionFile {
    #[serde(rename = "format")]
    _format: Option<String>,
    extends: Option<Spanned<String>>,
    title: Option<String>,
    words: Option<Patterns>,
    lower_case: Option<SignalKind>,
    trap_stubs: Option<bool>,
    characters: BTreeMap<String, String>,
    names: BTreeMap<Element, Patterns>,
    signal_kinds: BTreeMap<SignalKind, Patterns>,
    head: Vec<HeadRule>,
    shape: Vec<Spanned<ShapeRule>>,
}

#[derive(Debug, Clone, Default)]
pub struct Convention {
    pub title: String,
    /// Text on a sheet that speaks for this convention.
    pub words: Patterns,
    /// The kind of a signal whose name is one small letter.
    lower_case: Option<SignalKind>,
    /// A short stub beyond points is a trap, and not a line that was drawn too long.
    pub trap_stubs: bool,
    characters: Vec<(String, String)>,
    names: Vec<(Element, Patterns)>,
    /// Those of an extending file come later, and count first. So it is with heads and shapes.
    signal_kinds: Vec<(SignalKind, Patterns)>,
    heads: Vec<HeadRule>,
    pub shapes: Vec<ShapeRule>,
}

fn load_shipped(index: usize, base: Convention) -> Arc<Convention> {
    let (name, text) = SHIPPED[index];
    let file = TypedFile { path: format!("{name}.toml").into(), text: text.to_owned() };
    // A test reads every shipped file, so none of them has a mistake.
    Arc::new(file.parse().map(|written| base.extended_by(written)).unwrap_or_default())
}

impl Convention {
    pub fn generic() -> &'static Arc<Self> {
        static GENERIC: LazyLock<Arc<Convention>> = LazyLock::new(|| load_shipped(0, Convention::default()));
        &GENERIC
    }

    /// The conventions of countries, each with its name.
    pub fn national() -> &'static [(&'static str, Arc<Self>)] {
        static NATIONAL: LazyLock<Vec<(&str, Arc<Convention>)>> = LazyLock::new(|| {
            (1..SHIPPED.len())
                .map(|index| (SHIPPED[index].0, load_shipped(index, Convention::generic().as_ref().clone())))
                .collect()
        });
        &NATIONAL
    }

    /// The convention that `file` names: a shipped one, or a file of the office.
    pub fn named_in(file: &TypedFile, name: &Spanned<String>, depth: usize) -> Result<Arc<Self>, Error> {
        let typed = name.get_ref().trim().to_lowercase();
        if typed == SHIPPED[0].0 {
            return Ok(Arc::clone(Self::generic()));
        }
        if let Some((_, convention)) = Self::national().iter().find(|(shipped, _)| *shipped == typed) {
            return Ok(Arc::clone(convention));
        }
        if !file.resolve(name.get_ref()).is_file() {
            let shipped = SHIPPED.map(|(name, _)| name).join(", ");
            let hint = format!("use one of {shipped}, or give the path of a convention from the folder of this file");
            return Err(file.error(&name.span(), format!("there is no convention `{}`", name.get_ref()), hint));
        }
        let file = file.extended(name, depth)?;
        file.check_format(FORMAT)?;
        let written: ConventionFile = file.parse()?;
        let is_described = |shape: &ShapeRule| shape.looks.is_some() != shape.lines.iter().any(|line| line.len() > 1);
        if let Some(shape) = written.shape.iter().find(|shape| !is_described(shape.get_ref())) {
            let hint = "name its look, or list the corners of each line as in `lines = [[[0, 0], [4, 0], [4, 1]]]`";
            return Err(file.error(&shape.span(), "a shape needs one of `looks` and `lines`", hint));
        }
        let base = written
            .extends
            .as_ref()
            .map_or(Ok(Arc::clone(Self::generic())), |base| Self::named_in(&file, base, depth + 1))?;
        Ok(Arc::new(base.as_ref().clone().extended_by(written)))
    }

    fn extended_by(mut self, written: ConventionFile) -> Self {
        self.title = written.title.unwrap_or(self.title);
        self.words = written.words.unwrap_or(self.words);
        self.lower_case = written.lower_case.or(self.lower_case);
        self.trap_stubs = written.trap_stubs.unwrap_or(self.trap_stubs);
        self.characters.extend(written.characters);
        self.names.extend(written.names);
        self.signal_kinds.extend(written.signal_kinds);
        self.heads.extend(written.head);
        self.shapes.extend(written.shape.into_iter().map(Spanned::into_inner));
        self
    }

    /// `text` as its font shows it.
    pub fn spelled(&self, text: &str) -> String {
        self.characters.iter().fold(text.to_owned(), |text, (coded, shown)| text.replace(coded, shown))
    }

    /// The kinds of element that have such names.
    pub fn elements_named(&self, text: &str) -> Vec<Element> {
        let listed = self.names.iter().filter(|(_, patterns)| patterns.matches(text)).map(|(element, _)| *element);
        let mut elements: Vec<Element> = listed.chain(self.kind_named(text).map(|_| Element::Signal)).collect();
        elements.sort();
        elements.dedup();
        elements
    }

    /// The kind of signal that has such a name. Shunt and distant signals count before main signals.
    pub fn kind_named(&self, text: &str) -> Option<SignalKind> {
        let is_small_letter = text.chars().count() == 1 && text.chars().all(char::is_lowercase);
        let listed = self.signal_kinds.iter().rfind(|(_, patterns)| patterns.matches(text)).map(|(kind, _)| *kind);
        self.lower_case.filter(|_| is_small_letter).or(listed)
    }

    /// The kind of signal that has this head, whose parts are in order.
    pub fn kind_with_head(&self, head: &[Part]) -> Option<SignalKind> {
        let fits = |rule: &&HeadRule| {
            let mut parts = rule.parts.clone();
            parts.sort();
            parts == head
        };
        self.heads.iter().rfind(fits).map(|rule| rule.kind)
    }

    pub fn element_looking(&self, look: Look) -> Option<(Element, Option<SignalKind>)> {
        self.shapes.iter().rfind(|rule| rule.looks == Some(look)).map(|rule| (rule.is, rule.kind))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shipped_convention_knows_its_shunt_and_distant_signals() {
        assert_eq!(Convention::generic().kind_with_head(&[Part::Ring, Part::Dot]), Some(SignalKind::Shunt));
        let names = [["N2", "Ls3", "Va"], ["L1", "Se4", "PřL"], ["XII", "D10", "YX"], ["Ч3", "М2", "ПН"]];
        for ((_, convention), names) in Convention::national().iter().zip(names) {
            let kinds = names.map(|name| convention.kind_named(name));
            assert_eq!(kinds, [SignalKind::Main, SignalKind::Shunt, SignalKind::Distant].map(Some), "{names:?}");
        }
        let british = &Convention::national()[4].1;
        assert_eq!(["CE 12", "CE 12R"].map(|name| british.kind_named(name)), [None, Some(SignalKind::Distant)]);
    }
}
