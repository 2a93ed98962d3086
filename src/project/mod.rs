//! Loads the project file, which says how to read a station's plan and what its designer has decided.

pub(crate) mod columns;
pub(crate) mod convention;
pub(crate) mod corrections;
pub(crate) mod decisions;
pub(crate) mod mapping;
pub(crate) mod pattern;
pub(crate) mod proportions;
pub(crate) mod stored_shape;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use toml::Spanned;

use self::corrections::{AddedTrack, Join, LeftOut, PenRule, PlacedElement};
use self::decisions::{BothWaysDecision, Decided, LieDecision, OneWay, OverlapDecision, RouteDecision, Waiver};
use self::mapping::{BlockRule, DrawingSettings, Element, Example, GivenName, Mapping, Tag};
pub(crate) use self::pattern::Patterns;
use crate::common::error::Error;
use crate::common::typed_file::{Text, TypedFile, file_name};
use crate::drawing::Sheet;
use crate::layout::SignalKind;
use crate::project::convention::Convention;
use crate::rules::Rules;

pub(crate) const FORMAT: &str = "lockplan-project/1";

/// The settings and decisions of one station. The default is the standard drawing convention with no decisions.
#[derive(Debug, Clone, Default)]
pub struct Project {
    /// The names of the file and of those that it extends.
    pub(crate) files: Vec<String>,
    /// The paths of the files that it extends, the nearest first.
    pub(crate) extended: Vec<PathBuf>,
    pub(crate) station: Option<String>,
    /// A shipped pack's name, or a path.
    pub(crate) rules: Option<PathBuf>,
    pub(crate) language: Option<String>,
    pub(crate) directions: Option<[String; 2]>,
    pub(crate) drawing: DrawingSettings,
    convention: Option<Arc<Convention>>,
    pub(crate) mapping: Mapping,
    pub(crate) lies: Vec<Decided<LieDecision>>,
    pub(crate) routes: Vec<Decided<RouteDecision>>,
    pub(crate) overlaps: Vec<Decided<OverlapDecision>>,
    pub(crate) waivers: Vec<Decided<Waiver>>,
    pub(crate) both_ways: Vec<Decided<BothWaysDecision>>,
    pub(crate) one_way: Vec<Decided<OneWay>>,
    pub(crate) columns: columns::Columns,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ProjectFile {
    #[serde(rename = "format")]
    _format: Option<String>,
    extends: Option<Spanned<String>>,
    station: Option<Text>,
    rules: Option<String>,
    language: Option<String>,
    directions: Option<[String; 2]>,
    drawing: DrawingSettings,
    block: Vec<Spanned<BlockRule>>,
    shape: Vec<Spanned<stored_shape::StoredShape>>,
    example: Vec<Spanned<Example>>,
    name: Vec<Spanned<GivenName>>,
    pen: Vec<Spanned<PenRule>>,
    element: Vec<Spanned<PlacedElement>>,
    join: Vec<Spanned<Join>>,
    track: Vec<Spanned<AddedTrack>>,
    leave_out: Vec<Spanned<LeftOut>>,
    tags: BTreeMap<Tag, Patterns>,
    values: BTreeMap<String, Patterns>,
    names: BTreeMap<Element, Patterns>,
    signal_kinds: BTreeMap<SignalKind, Patterns>,
    points: BTreeMap<Spanned<String>, LieDecision>,
    route: Vec<Spanned<RouteDecision>>,
    overlap: Vec<Spanned<OverlapDecision>>,
    waiver: Vec<Spanned<Waiver>>,
    both_ways: Vec<Spanned<BothWaysDecision>>,
    one_way: Vec<Spanned<OneWay>>,
    columns: columns::Columns,
}

impl Project {
    /// Reads a project file, and those that it extends.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::from_file(&TypedFile::read(path)?, 0)
    }

    /// Chooses the page of a PDF, counted from 1.
    pub fn set_page(&mut self, page: usize) {
        (self.drawing.page, self.drawing.layout) = (Some(page), None);
    }

    /// The page or layout that the project names.
    pub(crate) fn sheet(&self) -> Option<Sheet> {
        self.drawing.page.map(Sheet::Page).or_else(|| self.drawing.layout.clone().map(|name| Sheet::Layout(name.0)))
    }

    pub(crate) fn convention(&self) -> &Convention {
        self.convention.as_ref().unwrap_or_else(|| Convention::generic())
    }

    /// Loads the rule pack that the project names, or else `generic`, with the project's language.
    pub fn load_rules(&self) -> Result<Rules, Error> {
        let mut rules = Rules::load(self.rules.as_deref().unwrap_or(Path::new("generic")))?;
        if let Some(language) = &self.language {
            rules.words.choose(language)?;
        }
        Ok(rules)
    }

    pub(crate) fn from_file(file: &TypedFile, depth: usize) -> Result<Self, Error> {
        file.check_format(FORMAT)?;
        let written: ProjectFile = file.parse()?;
        check(file, &written)?;
        let base = match &written.extends {
            Some(base) => Self::from_file(&file.extended(base, depth)?, depth + 1)?,
            None => Self::default(),
        };
        let lies = written.points.into_iter().map(|(name, lie)| {
            Spanned::new(name.span(), LieDecision { points: name.get_ref().trim().to_owned(), ..lie })
        });
        let rules =
            written.rules.map(|rules| if Rules::is_shipped(&rules) { rules.into() } else { file.resolve(&rules) });
        let convention = written.drawing.convention.as_ref().map(|name| Convention::named_in(file, name, 0));
        Ok(Self {
            convention: convention.transpose()?.or(base.convention),
            files: [vec![file_name(&file.path)], base.files].concat(),
            extended: written.extends.iter().map(|base| file.resolve(base.get_ref())).chain(base.extended).collect(),
            station: written.station.map(|name| name.0).or(base.station),
            rules: rules.or(base.rules),
            language: written.language.or(base.language),
            directions: written.directions.or(base.directions),
            drawing: written.drawing.or(base.drawing),
            mapping: Mapping {
                blocks: placed(file, base.mapping.blocks, written.block),
                shapes: placed(file, base.mapping.shapes, written.shape),
                examples: placed(file, base.mapping.examples, written.example),
                given_names: placed(file, base.mapping.given_names, written.name),
                pens: placed(file, base.mapping.pens, written.pen),
                elements: placed(file, base.mapping.elements, written.element),
                joins: placed(file, base.mapping.joins, written.join),
                tracks: placed(file, base.mapping.tracks, written.track),
                left_out: placed(file, base.mapping.left_out, written.leave_out),
                tags: base.mapping.tags.into_iter().chain(written.tags).collect(),
                values: base.mapping.values.into_iter().chain(written.values).collect(),
                names: base.mapping.names.into_iter().chain(written.names).collect(),
                signal_kinds: base.mapping.signal_kinds.into_iter().chain(written.signal_kinds).collect(),
            },
            lies: placed(file, base.lies, lies),
            routes: placed(file, base.routes, written.route),
            overlaps: placed(file, base.overlaps, written.overlap),
            waivers: placed(file, base.waivers, written.waiver),
            both_ways: placed(file, base.both_ways, written.both_ways),
            one_way: placed(file, base.one_way, written.one_way),
            columns: base.columns.into_iter().chain(written.columns).collect(),
        })
    }
}

/// The entries of the extended file, then this file's with their lines.
fn placed<T>(
    file: &TypedFile,
    mut base: Vec<Decided<T>>,
    added: impl IntoIterator<Item = Spanned<T>>,
) -> Vec<Decided<T>> {
    let place = |entry: Spanned<T>| Decided {
        file: file_name(&file.path),
        line: file.line(&entry.span()),
        what: entry.into_inner(),
    };
    base.extend(added.into_iter().map(place));
    base
}

fn check(file: &TypedFile, written: &ProjectFile) -> Result<(), Error> {
    if let Some((name, _)) = written.points.iter().find(|(_, lie)| lie.confirmed.is_some() == lie.normal.is_some()) {
        let message = format!("points {} need one of `confirmed` and `normal`", name.get_ref());
        return Err(file.error(
            &name.span(),
            message,
            "`confirmed` agrees with the leg that was detected; `normal` overrides it",
        ));
    }
    if let Some(waiver) = written.waiver.iter().find(|waiver| waiver.get_ref().reason.trim().is_empty()) {
        return Err(file.error(
            &waiver.span(),
            "a waiver needs its reason",
            "say in `reason` why no flank protection is needed",
        ));
    }
    if let Some(example) =
        written.example.iter().find(|example| example.get_ref().at.is_none() && example.get_ref().handle.is_none())
    {
        return Err(file.error(
            &example.span(),
            "an example needs its place or its handle",
            "add `at = [x, y]`, or `handle = \"2F1\"`",
        ));
    }
    let lacks_direction = |element: &PlacedElement| element.is.is_directed() && element.direction.is_none();
    if let Some(element) = written.element.iter().find(|element| lacks_direction(element.get_ref())) {
        return Err(file.error(
            &element.span(),
            format!("a {} needs its direction", element.get_ref().is),
            "add `direction = 0` if it faces right, 180 if it faces left, or any other angle in degrees",
        ));
    }
    if let Some(shape) = written.shape.iter().find(|shape| shape.get_ref().lines.iter().all(|line| line.len() < 2)) {
        return Err(file.error(
            &shape.span(),
            "a shape needs its lines",
            "let the workbench write it, with \"Keep for this office\"",
        ));
    }
    if let Some(track) = written.track.iter().find(|track| track.get_ref().through.len() < 2) {
        return Err(file.error(
            &track.span(),
            "a track needs two places or more",
            "write `through = [[x1, y1], [x2, y2]]`",
        ));
    }
    let is_blank =
        |pen: &PenRule| pen.layer.is_none() && pen.colour.is_none() && pen.weight.is_none() && pen.dashed.is_none();
    if let Some(pen) = written.pen.iter().find(|pen| is_blank(pen.get_ref())) {
        return Err(file.error(
            &pen.span(),
            "this entry does not say which pen it means",
            "add `layer`, `colour`, `weight` or `dashed`",
        ));
    }
    if let Some(overlap) =
        written.overlap.iter().find(|overlap| overlap.get_ref().to.is_some() == overlap.get_ref().length.is_some())
    {
        return Err(file.error(
            &overlap.span(),
            "an overlap needs one of `to` and `length`",
            "name the element at which it ends, or give its length in metres",
        ));
    }
    for entry in &written.route {
        let route = entry.get_ref();
        let mistake = if route.suppress && route.prefer {
            Some(("a route cannot be both suppressed and preferred", "remove one of the two"))
        } else if route.overlaps.as_ref().is_some_and(Vec::is_empty) {
            Some((
                "`overlaps` must keep at least one overlap",
                "for no overlap at all, give the end signal OVERLAP=0 in the drawing",
            ))
        } else if route.name.as_ref().is_some_and(|name| name.0.is_empty()) {
            Some(("a route's name cannot be empty", "write the name, or remove the line"))
        } else {
            None
        };
        if let Some((message, hint)) = mistake {
            return Err(file.error(&entry.span(), message, hint));
        }
    }
    Ok(())
}
