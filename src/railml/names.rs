//! Gives every element a unique name, and every signal a kind.

use std::collections::{BTreeMap, BTreeSet};

use super::net::{ElementLabel, Net, SignalDoubt, SpotKind};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::words::short_list;
use crate::layout::{EndKind, NodeKind, SignalKind};
use crate::project::Project;

/// Makes the names unique within each kind of element. An element without a name is called by its id.
pub fn settle(net: &mut Net, project: &Project, findings: &mut Vec<Finding>) {
    let mut labels_by_noun: BTreeMap<&str, Vec<&mut ElementLabel>> = BTreeMap::new();
    for spot in net.tracks.iter_mut().flat_map(|track| &mut track.spots) {
        let noun = match &spot.spot_kind {
            SpotKind::Element(NodeKind::Joint { .. } | NodeKind::Mark) | SpotKind::Clearance => continue,
            SpotKind::Element(kind) => kind.noun(),
            SpotKind::DoubtfulSignal(..) => "signal",
            SpotKind::End(EndKind::Buffer) => "buffer stop",
            SpotKind::End(_) | SpotKind::Border => "boundary",
        };
        labels_by_noun.entry(noun).or_default().push(&mut spot.label);
    }
    for switch in net.switches.iter_mut() {
        let noun = if switch.is_diamond || !switch.straight_roads.is_empty() { "crossing" } else { "points" };
        labels_by_noun.entry(if switch.is_part { "" } else { noun }).or_default().push(&mut switch.label);
    }
    labels_by_noun.entry("section").or_default().extend(net.sections.iter_mut().map(|section| &mut section.label));
    for (noun, mut labels) in labels_by_noun {
        // As in a drawing, names that look the same are the same.
        for name in labels.iter_mut().filter_map(|label| label.name.as_mut()) {
            *name = name.split_whitespace().collect::<Vec<_>>().join(" ");
        }
        // One level crossing or platform is on each of its tracks, and the parts of a slip go by its name.
        if !matches!(noun, "" | "level crossing" | "platform") {
            resolve_duplicate_names(noun, &mut labels, findings);
        }
        for label in labels.into_iter().filter(|label| !label.id.is_empty()) {
            label.name.get_or_insert_with(|| label.id.clone());
        }
    }
    signal_kinds(net, project, findings);
}

/// Takes a name away from all elements that share it, so that they are called by their ids.
fn resolve_duplicate_names(noun: &str, labels: &mut [&mut ElementLabel], findings: &mut Vec<Finding>) {
    let mut ids_by_name: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for label in labels.iter() {
        ids_by_name.entry(label.name.clone().unwrap_or_else(|| label.id.clone())).or_default().insert(label.id.clone());
    }
    for (name, ids) in ids_by_name.into_iter().filter(|(_, ids)| ids.len() > 1) {
        let mut alike: Vec<_> = labels.iter_mut().filter(|label| label.name.as_ref() == Some(&name)).collect();
        alike.iter_mut().for_each(|label| label.name = None);
        let ids = short_list(&ids.into_iter().collect::<Vec<_>>(), 4);
        let message =
            format!("the {noun} name `{name}` is used more than once, so the table calls them by their ids: {ids}");
        let finding = Finding::warning(Code::RailmlName, message, "give each its own name");
        findings.extend(alike.first().map(|first| first.locate(finding)));
    }
}

/// Takes the kind of each doubtful signal from the project. A signal that the project does not decide is named in a
/// warning.
fn signal_kinds(net: &mut Net, project: &Project, findings: &mut Vec<Finding>) {
    let mut doubtful: BTreeMap<SignalDoubt, Vec<(String, usize)>> = BTreeMap::new();
    for spot in net.tracks.iter_mut().flat_map(|track| &mut track.spots) {
        let SpotKind::DoubtfulSignal(mut signal, doubt) = spot.spot_kind.clone() else { continue };
        let name = spot.label.name.clone().unwrap_or_default();
        let decided =
            project.mapping.signal_kinds.iter().rfind(|(_, names)| names.matches(&name)).map(|(&kind, _)| kind);
        // A pattern that is meant for other signals must not give lamps to a virtual one.
        let is_virtual = matches!(doubt, SignalDoubt::Virtual | SignalDoubt::VirtualShunt);
        let decided = decided.filter(|&kind| !is_virtual || kind == SignalKind::Virtual);
        match decided {
            Some(kind) => (signal.kind, signal.also_shunt) = (kind, signal.also_shunt && kind.is_main()),
            None => doubtful.entry(doubt).or_default().push((name, spot.label.line)),
        }
        if decided.is_some() || !doubt.is_left_out() {
            spot.spot_kind = SpotKind::Element(NodeKind::Signal(signal));
        }
    }
    for (doubt, mut signals) in doubtful {
        signals.sort_by(|(a, _), (b, _)| crate::common::words::natural(a, b));
        let names = short_list(&signals.iter().map(|(name, _)| name).collect::<Vec<_>>(), 40);
        let (message, hint) = explain(doubt);
        let finding = Finding::warning(Code::RailmlSignal, format!("{message}: {names}"), hint);
        findings.push(Finding { line: signals.first().map(|&(_, line)| line), ..finding });
    }
}

/// Returns what is done with signals that have this doubt, and the remedy.
fn explain(doubt: SignalDoubt) -> (&'static str, &'static str) {
    let give_kinds = "if that is wrong, give their kinds under [signal_kinds] in the project file";
    let correct_file = "if they stand at the track, correct the file";
    match doubt {
        SignalDoubt::LikelyMain => {
            ("the file gives no known kind for these signals, which are taken as main signals", give_kinds)
        }
        SignalDoubt::UnlikelyMain => {
            ("the file gives no known kind for these signals, which are left out, as governing no route", give_kinds)
        }
        SignalDoubt::Board => {
            ("these fixed boards have no known kind, and are left out, as governing no route", give_kinds)
        }
        SignalDoubt::Marker => (
            "these signals are boards or markers, but they start routes and protect flanks as their kind in the file says",
            give_kinds,
        ),
        SignalDoubt::Virtual => {
            ("these signals are virtual, so they protect no flank and no route starts at them", correct_file)
        }
        SignalDoubt::VirtualShunt => ("these shunt signals are virtual, and are left out", correct_file),
    }
}
