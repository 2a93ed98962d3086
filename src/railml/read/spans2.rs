//! Reads the speeds, the gradients and the main direction along one track of railML 2.

use std::collections::BTreeMap;

use crate::common::finding::Finding;
use crate::layout::Metres;
use crate::railml::net::{Along, Span};
use crate::railml::xml::{Tag, XmlFile};

/// A speed or a gradient that holds from a place on. It has no value where a limit ends.
#[derive(Clone, Copy)]
struct Change<'a> {
    tag: Tag<'a>,
    pos: Metres,
    value: Option<f64>,
}

impl Change<'_> {
    fn is_for(&self, direction: &str) -> bool {
        self.tag.text("dir") == Some(direction)
    }
}

/// `start` is the position of the track's beginning.
pub fn along(file: &mut XmlFile, track: Tag, start: Metres, length: Metres) -> Vec<Span> {
    let main_direction = track.text("mainDir").and_then(Along::of_main_direction);
    let mut spans = Vec::from_iter(main_direction.map(|value| Span { from: 0.0, to: length, value }));
    let (mut by_trains, mut gradients) = (BTreeMap::<_, Vec<Change>>::new(), Vec::new());
    for tag in track.all("speedChange") {
        let trains = ["profileRef", "trainCategory", "etcsTrainCategory"].map(|name| tag.text(name));
        if tag.text("vMax") != Some("end") && file.needed(tag, "vMax").is_none() {
            continue;
        }
        let value = file.speed(tag, "vMax");
        by_trains.entry(trains).or_default().extend(file.needed(tag, "pos").map(|pos| Change {
            tag,
            pos: pos - start,
            value,
        }));
    }
    for tag in track.all("gradientChange") {
        let value = file.number(tag, "slope");
        gradients.extend(file.needed(tag, "pos").map(|pos| Change { tag, pos: pos - start, value }));
    }
    spans.extend(by_trains.into_values().flat_map(|changes| speeds(changes, length)));
    spans.extend(upward(&one_direction(file, gradients), length, Along::Gradient));
    spans
}

/// Each change holds up to the next toward the track's end.
fn upward(changes: &[Change], length: Metres, value: impl Fn(f64) -> Along) -> Vec<Span> {
    let mut changes = changes.to_vec();
    changes.sort_by(|a, b| a.pos.total_cmp(&b.pos));
    let span = |change: &Change| {
        // Changes at one place all hold, so that the order of the file decides nothing.
        let next = changes.get(changes.partition_point(|other| other.pos <= change.pos));
        Some(Span { from: change.pos, to: next.map_or(length, |next| next.pos), value: value(change.value?) })
    };
    changes.iter().filter_map(span).collect()
}

/// A change for the direction `down` holds toward the track's beginning. One without a direction holds toward the
/// track's end, for trains of both directions.
fn speeds(changes: Vec<Change>, length: Metres) -> Vec<Span> {
    let (down, not_down): (Vec<Change>, Vec<Change>) = changes.into_iter().partition(|change| change.is_for("down"));
    let both: Vec<Change> = not_down.iter().copied().filter(|change| !change.is_for("up")).collect();
    let mirrored: Vec<Change> = down.iter().map(|&change| Change { pos: length - change.pos, ..change }).collect();
    let limit = |toward_end| move |limit| Along::Speed { limit, toward_end };
    let downward = upward(&mirrored, length, limit(false));
    let downward = downward.into_iter().map(|span| Span { from: length - span.to, to: length - span.from, ..span });
    upward(&not_down, length, limit(true))
        .into_iter()
        .chain(upward(&both, length, limit(false)))
        .chain(downward)
        .collect()
}

/// A gradient is the same for both directions, and railML does not say what one for the direction `down` means.
fn one_direction<'a>(file: &mut XmlFile, gradients: Vec<Change<'a>>) -> Vec<Change<'a>> {
    let (down, others): (Vec<Change>, Vec<Change>) = gradients.into_iter().partition(|change| change.is_for("down"));
    let Some(first) = down.first() else { return others };
    let fate = if others.is_empty() { "read as rising toward the trackEnd, from their place on" } else { "left out" };
    let message = format!("{} and any others of its track with dir=\"down\" are {fate}", first.tag.title());
    let hint = "give all gradients in the direction of the track, without `dir`";
    file.report(first.tag, Finding::warning("railml-speed", message, hint));
    if others.is_empty() { down } else { others }
}
