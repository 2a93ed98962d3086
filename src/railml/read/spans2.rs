//! Reads the speeds, the gradients and the main direction along one track of railML 2.

use std::collections::BTreeMap;

use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::layout::Metres;
use crate::railml::net::{Span, SpanValue};
use crate::railml::xml::{Tag, XmlFile};

/// Holds a speed or a gradient that applies from a place on. It has no value where a limit ends.
#[derive(Clone, Copy)]
struct ValueChange<'a> {
    tag: Tag<'a>,
    pos: Metres,
    value: Option<f64>,
}

impl ValueChange<'_> {
    fn is_for(&self, direction: &str) -> bool {
        self.tag.text("dir") == Some(direction)
    }
}

/// Reads the spans of one track. `start` is the position that the file gives to the beginning of the track.
pub fn along(file: &mut XmlFile, track: Tag, start: Metres, length: Metres) -> Vec<Span> {
    let main_direction = track.text("mainDir").and_then(SpanValue::of_main_direction);
    let mut spans = Vec::from_iter(main_direction.map(|value| Span { from: 0.0, to: length, value }));
    let (mut by_trains, mut gradients) = (BTreeMap::<_, Vec<ValueChange>>::new(), Vec::new());
    for tag in track.all("speedChange") {
        let trains = ["profileRef", "trainCategory", "etcsTrainCategory"].map(|name| tag.text(name));
        if tag.text("vMax") != Some("end") && file.required_number(tag, "vMax").is_none() {
            continue;
        }
        let value = file.speed(tag, "vMax");
        by_trains.entry(trains).or_default().extend(file.required_number(tag, "pos").map(|pos| ValueChange {
            tag,
            pos: pos - start,
            value,
        }));
    }
    for tag in track.all("gradientChange") {
        let value = file.number(tag, "slope");
        gradients.extend(file.required_number(tag, "pos").map(|pos| ValueChange { tag, pos: pos - start, value }));
    }
    spans.extend(by_trains.into_values().flat_map(|changes| speeds(changes, length)));
    spans.extend(spans_upward(&one_direction(file, gradients), length, SpanValue::Gradient));
    spans
}

/// Makes a span of each change, up to the next change toward the end of the track.
fn spans_upward(changes: &[ValueChange], length: Metres, value: impl Fn(f64) -> SpanValue) -> Vec<Span> {
    let mut changes = changes.to_vec();
    changes.sort_by(|a, b| a.pos.total_cmp(&b.pos));
    let span = |change: &ValueChange| {
        // Changes at one place all hold, so that the order of the file decides nothing.
        let next = changes.get(changes.partition_point(|other| other.pos <= change.pos));
        Some(Span { from: change.pos, to: next.map_or(length, |next| next.pos), value: value(change.value?) })
    };
    changes.iter().filter_map(span).collect()
}

/// A change for the direction `down` holds toward the track's beginning. One without a direction holds toward the
/// track's end, for trains of both directions.
fn speeds(changes: Vec<ValueChange>, length: Metres) -> Vec<Span> {
    let (down, not_down): (Vec<ValueChange>, Vec<ValueChange>) =
        changes.into_iter().partition(|change| change.is_for("down"));
    let both: Vec<ValueChange> = not_down.iter().copied().filter(|change| !change.is_for("up")).collect();
    let mirrored: Vec<ValueChange> =
        down.iter().map(|&change| ValueChange { pos: length - change.pos, ..change }).collect();
    let limit = |toward_end| move |limit| SpanValue::Speed { limit, toward_end };
    let downward = spans_upward(&mirrored, length, limit(false));
    let downward = downward.into_iter().map(|span| Span { from: length - span.to, to: length - span.from, ..span });
    spans_upward(&not_down, length, limit(true))
        .into_iter()
        .chain(spans_upward(&both, length, limit(false)))
        .chain(downward)
        .collect()
}

/// A gradient is the same for both directions, and railML does not say what one for the direction `down` means.
fn one_direction<'a>(file: &mut XmlFile, gradients: Vec<ValueChange<'a>>) -> Vec<ValueChange<'a>> {
    let (down, others): (Vec<ValueChange>, Vec<ValueChange>) =
        gradients.into_iter().partition(|change| change.is_for("down"));
    let Some(first) = down.first() else { return others };
    let fate = if others.is_empty() { "read as rising toward the trackEnd, from their place on" } else { "left out" };
    let message = format!("{} and any others of its track with dir=\"down\" are {fate}", first.tag.title());
    let hint = "give all gradients in the direction of the track, without `dir`";
    file.report(first.tag, Finding::warning(Code::RailmlSpeed, message, hint));
    if others.is_empty() { down } else { others }
}
