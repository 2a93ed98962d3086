//! Reports what the file holds and the table cannot count: what CAD hides, and what lockplan cannot read.

use std::collections::BTreeMap;

use glam::DVec2;

use super::blocks::{self, BlockRole, Blocks};
use super::network::Network;
use super::questions::{self, at_all};
use super::selection::shows;
use crate::common::code::Code;
use crate::common::finding::{Finding, Origin, Severity};
use crate::common::geometry::rounded;
use crate::common::spatial::LineIndex;
use crate::common::words::counted;
use crate::drawing::{Drawing, Form, Unread};
use crate::project::Project;
use crate::project::mapping::{Element, Tag};
use crate::project::proportions::Proportions;

/// A filled area that is on average narrower than this share of the track spacing looks like a line.
const WIDEST_BAR: f64 = 0.1;
/// A bar is compared with the track at this many places along its outline.
const SAMPLES: u32 = 16;

struct Unseen<'a> {
    drawing: &'a Drawing,
    project: &'a Project,
    blocks: &'a Blocks,
    proportions: Proportions,
    tracks: LineIndex,
}

pub fn report(
    drawing: &Drawing,
    project: &Project,
    blocks: &Blocks,
    network: &Network,
    proportions: Proportions,
) -> Vec<Finding> {
    let unseen = Unseen { drawing, project, blocks, proportions, tracks: network.index() };
    [unseen.hidden_symbols(), unseen.hidden_track(), unseen.unread(), unseen.dynamic_blocks()].concat()
}

impl Unseen<'_> {
    /// Whether the project neither ignores the entity nor leaves out its place.
    fn is_included(&self, origin: &Origin, at: Option<DVec2>) -> bool {
        !self.project.drawing.ignores(origin) && at.is_none_or(|at| shows(self.project, at))
    }

    fn is_at_track(&self, at: DVec2) -> bool {
        self.tracks.nearest(at).is_some_and(|foot| foot.distance <= self.proportions.reach())
    }

    /// Whether the layer holds nothing but track.
    fn is_track_layer(&self, layer: &str) -> bool {
        let settings = &self.project.drawing;
        settings.track_layers().matches_cad_name(layer) && !self.is_symbol_layer(layer)
    }

    fn is_symbol_layer(&self, layer: &str) -> bool {
        self.project.drawing.symbol_layers.as_ref().is_some_and(|layers| layers.matches_cad_name(layer))
    }

    fn hidden_symbols(&self) -> Vec<Finding> {
        let partly = self.drawing.inserts.iter().filter_map(|insert| Some((insert, insert.mostly_hidden?)));
        let mut findings = Vec::new();
        for (insert, cause) in self.drawing.hidden_inserts.iter().map(|(insert, cause)| (insert, *cause)).chain(partly)
        {
            let Some(symbol) = blocks::as_if_shown(insert, self.project) else { continue };
            if self.is_included(&symbol.origin, Some(symbol.at)) && self.is_at_track(symbol.at) {
                let message = format!("{} is {cause}, so it does not count", symbol.title());
                let hint = "if it belongs to the station, make it visible in CAD; if not, erase it or add its layer to `ignore_layers`";
                findings.push(symbol.finding(Severity::Warning, Code::SymbolHidden, message, hint));
            }
        }
        findings
    }

    fn hidden_track(&self) -> Vec<Finding> {
        let mut lines: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for line in self.drawing.hidden_lines.iter().filter(|line| self.is_included(&line.origin, Some(line.at))) {
            lines.entry((&*line.origin.layer, line.cause)).or_default().push((line.at, &line.origin));
        }
        let of_track = lines.into_iter().filter(|((layer, _), _)| self.is_track_layer(layer));
        let finding = |((layer, cause), places): ((&str, _), Vec<_>)| {
            let message =
                format!("track of layer {layer} is {cause} ({}), so it does not count", counted(places.len(), "line"));
            at_all(
                Finding::warning(Code::TrackHidden, message, "if it belongs to the station, make it visible in CAD"),
                places,
            )
        };
        of_track.map(finding).collect()
    }

    /// The areas on the track layer that look like a line of track. A wedge of points, or a bar that only makes
    /// a line heavier, stays close to track that is read.
    fn filled_track(&self) -> Vec<Unread> {
        let spacing = self.proportions.spacing;
        let is_off_track =
            |&at: &DVec2| self.tracks.nearest(at).is_none_or(|foot| foot.distance > spacing * WIDEST_BAR * 2.0);
        let areas = self.drawing.strokes.iter().filter(|stroke| matches!(stroke.form, Form::Fill | Form::Hatch));
        let bars = areas.filter(|stroke| self.is_track_layer(&stroke.origin.layer)).filter_map(|stroke| {
            let outline = stroke.sketch();
            let length = outline.bounds().size().length();
            let is_bar = length > spacing && outline.area() < length * spacing * WIDEST_BAR;
            let mut places =
                (0..SAMPLES).map(|step| outline.point(outline.length() * f64::from(step) / f64::from(SAMPLES)));
            (is_bar && places.any(|at| is_off_track(&at))).then(|| Unread {
                origin: stroke.origin.clone(),
                kind: "filled area (SOLID, TRACE or HATCH)".to_owned(),
                at: Some(outline.bounds().centre()),
                owner: stroke.owner,
                is_opaque: false,
            })
        });
        bars.collect()
    }

    fn unread(&self) -> Vec<Finding> {
        let (filled, mut kinds) = (self.filled_track(), BTreeMap::<_, Vec<&Unread>>::new());
        for entity in self.drawing.unread.iter().chain(&filled) {
            if self.is_included(&entity.origin, entity.at) && self.blocks.role(entity.owner) == BlockRole::Holder {
                kinds.entry((&*entity.origin.layer, entity.kind.as_str())).or_default().push(entity);
            }
        }
        let mut findings = Vec::new();
        for ((layer, kind), mut entities) in kinds {
            let may_be_track = kind == "MLINE" && self.project.drawing.track_layers().matches_cad_name(layer);
            let (severity, danger) = match () {
                () if self.is_track_layer(layer) || may_be_track => (Severity::Error, "track"),
                () if !entities[0].is_opaque => continue,
                () if self.is_symbol_layer(layer) => (Severity::Error, "track or a symbol"),
                () => (Severity::Warning, "track or a symbol"),
            };
            entities.retain(|entity| danger == "track" || entity.at.is_none_or(|at| self.is_at_track(at)));
            let Some(first) = entities.first() else { continue };
            let message = format!(
                "layer {layer} has {} of type {kind}, which lockplan cannot read and which may be {danger}",
                counted(entities.len(), "object")
            );
            let hint = "explode it in CAD, or redraw it as lines; if it is something else, move it to another layer, or name it in `ignore_layers` or `ignore_handles` under [drawing] in the project file";
            let finding = Finding::new(severity, Code::UnreadableEntity, message, hint).of(&first.origin);
            findings.push(at_all(finding, entities.iter().filter_map(|entity| Some((entity.at?, &entity.origin)))));
        }
        findings
    }

    /// Reports each dynamic signal or derailer whose direction is unclear, and each signal that shows an unusual
    /// visibility state and does not state its kind.
    fn dynamic_blocks(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (insert, &role) in self.drawing.inserts.iter().zip(&self.blocks.roles) {
            let BlockRole::Symbol(index) = role else { continue };
            let symbol = &self.blocks.symbols[index];
            let is_settled = || {
                let mut placed = self.project.mapping.elements.iter().map(|entry| DVec2::from(entry.what.at));
                !self.is_at_track(symbol.at) || placed.any(|at| at.distance(symbol.at) <= self.proportions.speck())
            };
            if insert.is_turn_unclear && matches!(symbol.element, Element::Signal | Element::Derailer) && !is_settled()
            {
                let message = format!(
                    "{} is a dynamic block that was changed, and its mast does not show which way it faces",
                    symbol.title()
                );
                let ([x, y], degrees) = (rounded(symbol.at), symbol.ahead.to_angle().to_degrees().round() + 0.0);
                let entry =
                    format!("[[element]]\nis = \"{}\"\nat = [{x:?}, {y:?}]\ndirection = {degrees}", symbol.element);
                findings.push(questions::ask(
                    Code::DirectionUnclear,
                    message,
                    "that it was not turned",
                    entry,
                    [(symbol.at, &symbol.origin)],
                ));
            }
            if insert.has_other_look
                && symbol.element == Element::Signal
                && symbol.text(Tag::Kind).is_none()
                && !is_settled()
            {
                let message = format!(
                    "{} shows another visibility state than block {} usually does, and is read as a main signal",
                    symbol.title(),
                    insert.block
                );
                let hint = "give it a KIND, or map the name of its visibility parameter to KIND under [tags] in the project file";
                findings.push(symbol.finding(Severity::Warning, Code::StateUnclear, message, hint));
            }
        }
        findings
    }
}
