//! Says what was seen in the drawing and not used, so that nothing is dropped silently.

use std::collections::BTreeMap;

use glam::DVec2;

use super::attach::Attacher;
use super::entries::Guess;
use super::network::Network;
use super::questions;
use super::symbol::{Symbol, places_of};
use super::track_checks::TrackOrigins;
use crate::common::code::Code;
use crate::common::finding::{Finding, Origin};
use crate::common::spatial::PointIndex;
use crate::common::words::{and_list, counted, short_list};
use crate::drawing::{BlockInsert, Drawing, Form};
use crate::project::Project;
use crate::project::convention::hints;
use crate::project::mapping::{Element, Tag};
use crate::project::pattern::literal;
use crate::project::proportions::Proportions;

/// Lists `names` with their counts, the most frequent first.
fn tally<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    names.for_each(|name| *counts.entry(name).or_default() += 1);
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counts.into_iter().map(|(name, count)| format!("{name} ({count})")).collect()
}

fn contents(drawing: &Drawing) -> String {
    let layers =
        tally(drawing.strokes.iter().filter(|stroke| stroke.form == Form::Path).map(|stroke| &*stroke.origin.layer));
    let blocks = tally(drawing.inserts.iter().map(|insert| insert.block.as_str()));
    let contents = [
        if layers.is_empty() {
            "no lines".to_owned()
        } else if drawing.strokes.iter().all(|stroke| stroke.origin.layer.is_empty()) {
            counted(drawing.strokes.len(), "line")
        } else {
            format!("lines on the layers {}", short_list(&layers, 6))
        },
        if blocks.is_empty() { "no blocks".to_owned() } else { format!("the blocks {}", short_list(&blocks, 6)) },
        counted(drawing.labels.len(), "text"),
    ];
    format!("the drawing has {}", contents.join("; "))
}

/// The error for a drawing in which even `init` finds no track.
pub fn nothing_like_track(drawing: &Drawing) -> Finding {
    let hint = "check that this is the signalling plan, and that its track is on a layer that is on";
    Finding::error(Code::NoTrack, format!("nothing looks like track; {}", contents(drawing)), hint)
}

/// The error for a drawing that has no track where the project says.
pub fn no_track(drawing: &Drawing, project: &Project) -> Finding {
    let track_layers = project.drawing.track_layers();
    let is_page = matches!(drawing.sheet, crate::drawing::Sheet::Page(_));
    let what_is_missing = if is_page {
        "nothing says which lines of the PDF are track".to_owned()
    } else {
        format!("there is no track on layer {}", and_list(track_layers.written()))
    };
    let hint = match drawing.hidden_layers.iter().find(|layer| track_layers.matches_cad_name(layer)) {
        Some(layer) => format!("layer {layer} is off or frozen: turn it on and save the drawing"),
        None => {
            "run `lockplan init` on the drawing: it writes a project file that says where the track and symbols are"
                .to_owned()
        }
    };
    Finding::error(Code::NoTrack, format!("{what_is_missing}; {}", contents(drawing)), hint)
}

/// Leaves out single lines that lie far from the station and end nowhere, such as a legend's sample.
pub fn without_strays(
    network: Network,
    symbols: &[Symbol],
    proportions: Proportions,
    origins: &TrackOrigins,
    findings: &mut Vec<Finding>,
) -> Network {
    let end_marks = PointIndex::new(places_of(symbols, &[Element::Buffer, Element::Boundary]));
    let index = network.index();
    let is_stray = |track: usize| {
        network.tracks[track].ends.iter().all(|&node| {
            let network_node = &network.nodes[node];
            let is_alone = index.passes(network_node.at, proportions.far()).iter().all(|foot| foot.line == track);
            network_node.legs.iter().all(|leg| leg.track == track)
                && is_alone
                && end_marks.within(network_node.at, proportions.reach()).is_empty()
        })
    };
    let stray: Vec<bool> = (0..network.tracks.len()).map(is_stray).collect();
    if !stray.contains(&false) {
        return network;
    }
    for (track, _) in network.tracks.iter().zip(&stray).filter(|(_, stray)| **stray) {
        let finding = Finding::warning(
            Code::StrayTrack,
            "a line on the track layer is far from the station and is left out",
            "if it is track, join it up or mark its ends; if not, move it to another layer",
        );
        findings.push(origins.locate(finding, &[track.shape.point(track.shape.length() / 2.0)]));
    }
    network.retaining(|track| !stray[track])
}

/// Asks about the unknown blocks beside the track, since one may be a signal that the table would lack.
pub fn check_unknown_inserts(
    unknown: &[(&BlockInsert, Option<DVec2>)],
    attacher: &Attacher,
    findings: &mut Vec<Finding>,
) {
    let mut by_block: BTreeMap<&str, Vec<(DVec2, &Origin)>> = BTreeMap::new();
    for &(insert, middle) in unknown {
        let at = middle.unwrap_or(insert.placement.translation);
        let is_near =
            attacher.tracks.nearest(at).is_some_and(|foot| foot.distance < attacher.proportions.spacing / 2.0);
        if is_near && !insert.attributes.iter().any(|(tag, _)| *tag == Tag::Km.to_string()) {
            by_block.entry(&insert.block).or_default().push((at, &insert.origin));
        }
    }
    for (block, inserts) in by_block {
        let message = format!(
            "block {block} stands at the track ({}) and means nothing to lockplan",
            counted(inserts.len(), "insert")
        );
        let element =
            hints::element(block).or(hints::signal_kind(block).map(|_| Element::Signal)).unwrap_or(Element::Nothing);
        let entry = format!("[[block]]\nname = {}\nis = \"{element}\"", serde_json::Value::from(literal(block)));
        let places = inserts.iter().copied();
        let guess = Guess::plain(element).noun() + ", going by its name alone";
        findings.push(
            questions::ask(Code::UnknownBlock, message, &guess, entry, places)
                .with_importance(questions::SIGNALS + inserts.len()),
        );
    }
}
