//! Applies the symbols that describe a span of track, which are those for sections and stretches. The track that is
//! left without a length is then measured.

use std::collections::BTreeMap;

use super::symbol::{NumberRange, Symbol};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::words::{distance, natural};
use crate::layout::{Layout, LengthSource, Scale, SectionId, Step};
use crate::project::mapping::{Element, Tag, Traffic};

/// Real tracks lie some 4 to 6 m apart, and a schematic plan spreads them much further. This range is in metres.
const TRUE_SPACINGS: std::ops::Range<f64> = 3.0..8.0;
/// If the tracks of a plan lie closer or further apart than this, in metres, its scale is probably wrong.
const CREDIBLE_SPACINGS: std::ops::RangeInclusive<f64> = 1.0..=200.0;
/// Lengths that are measured on the drawing are uncertain by the snap tolerance, but by at most this many metres.
const MOST_SLACK: f64 = 0.5;
/// Lengths that are stated are uncertain by this many metres.
const STATED_SLACK: f64 = 0.001;

pub fn name_sections(layout: &mut Layout, spans: &[(&Symbol, Step)], findings: &mut Vec<Finding>) {
    let mut section_symbols: Vec<&(&Symbol, Step)> =
        spans.iter().filter(|(symbol, _)| symbol.element == Element::Section).collect();
    section_symbols.sort_by(|(a, _), (b, _)| natural(&a.name().text, &b.name().text));
    let mut named_by: BTreeMap<SectionId, &Symbol> = BTreeMap::new();
    for &(symbol, step) in section_symbols {
        let id = layout.edges[step.edge].section;
        let section = &mut layout.sections[id];
        section.detected &= symbol.answer(Tag::Detected, findings).unwrap_or(true);
        let Some(name) = symbol.text(Tag::Name) else { continue };
        let first = *named_by.entry(id).or_insert(symbol);
        if section.name.is_missing() {
            (section.name, section.at) = (symbol.name(), symbol.at);
        } else if section.name.text != name {
            let message = format!("one section is named both {} and {name}", section.name);
            findings.push(
                symbol
                    .error(
                        Code::SectionTwoNames,
                        message,
                        "a joint between them is missing or off its track; otherwise erase one name",
                    )
                    .of(&first.origin),
            );
        }
    }
}

/// Gives each stretch the length, speeds, gradient and direction of traffic that its symbol states.
pub fn apply_stretches(layout: &mut Layout, spans: &[(&Symbol, Step)], findings: &mut Vec<Finding>) {
    for &(symbol, step) in spans.iter().filter(|(symbol, _)| symbol.element == Element::Stretch) {
        let stretch = layout.stretch(step);
        let length = symbol.number(Tag::Length, NumberRange::NotNegative, findings);
        let speed = symbol.number(Tag::Speed, NumberRange::Positive, findings);
        let [ahead, back] =
            [Tag::SpeedAhead, Tag::SpeedBack].map(|tag| symbol.number(tag, NumberRange::Positive, findings).or(speed));
        let gradient = symbol.number(Tag::Gradient, NumberRange::Any, findings);
        let rising = |step: Step, gradient: f64| if step.forward { gradient } else { -gradient };
        let edge = &layout.edges[step.edge];
        let is_same_both_ways = edge.speeds[0] == edge.speeds[1];
        let stated_and_earlier = [
            (Tag::Length, length, (edge.length_source == LengthSource::Stretch).then(|| layout.length_of(&stretch))),
            (Tag::Speed, ahead, layout.speed(step)),
            (Tag::Speed, back.filter(|_| back != ahead || !is_same_both_ways), layout.speed(step.reversed())),
            (Tag::Gradient, gradient, edge.gradient.map(|gradient| rising(step, gradient))),
        ];
        for (tag, stated, other) in stated_and_earlier {
            if let Some((stated, other)) = stated.zip(other).filter(|(stated, other)| (stated - other).abs() > 1e-6) {
                let message = format!(
                    "one stretch of track has the {tag} {} and {}",
                    distance(stated.min(other)),
                    distance(stated.max(other))
                );
                findings.push(symbol.error(
                    Code::SymbolsClash,
                    message,
                    "a stretch runs from one joint, signal, points or end to the next: keep one STRETCH on it",
                ));
            }
        }
        if symbol.keyword(Tag::Traffic, findings) == Some(Traffic::OneWay) && !layout.make_one_way(&stretch) {
            let hint = "turn one STRETCH round, or erase its TRAFFIC";
            findings.push(symbol.error(Code::SymbolsClash, "one stretch of track is one-way in both directions", hint));
        }
        if let Some(length) = length {
            layout.set_length(&stretch, length);
        }
        for step in stretch {
            for (step, speed) in [(step, ahead), (step.reversed(), back)] {
                layout.set_speed(step, speed.or(layout.speed(step)));
            }
            let edge = &mut layout.edges[step.edge];
            edge.gradient = gradient.map(|gradient| rising(step, gradient)).or(edge.gradient);
        }
    }
}

/// Measures the rest of the track. `scale` is `None` where neither project nor drawing gives one.
pub fn measure(layout: &mut Layout, scale: Option<f64>, snap: f64, findings: &mut Vec<Finding>) {
    let metres = scale.unwrap_or(1.0);
    for edge in layout.measure(Scale(metres)) {
        let shape = &layout.edges[edge].shape;
        let finding = Finding::warning(
            Code::ChainageUnusable,
            "the KM values on both sides of this track leave it no length, so it is measured on the drawing",
            "correct the KM or STRETCH values, or give this track a STRETCH",
        );
        findings.push(finding.at(shape.point(shape.length() / 2.0)));
    }
    for node in layout.chainage_reversals().into_iter().map(|node| &layout.nodes[node]) {
        let km = node.chainage.as_ref().map_or(0.0, |chainage| chainage.metres / 1000.0);
        let hint = "correct this KM or its neighbour's; where the chainage really changes, give each side its own LINE";
        findings.push(
            Finding::error(Code::ChainageReversed, format!("the chainage turns back at km {km:.3}"), hint)
                .at(node.at)
                .of(&node.origin),
        );
    }
    let measured_edges =
        layout.edges.iter().filter(|edge| edge.is_track() && edge.length_source == LengthSource::Geometry).count();
    layout.slack = if measured_edges > 0 { (snap * metres).min(MOST_SLACK) } else { STATED_SLACK };
    let hint = "set `scale` (metres in one drawing unit) under [drawing] in the project file; the unit of a PDF is one millimetre of paper. A CAD drawing may also give lengths by STRETCH or KM";
    let spacing_in_metres = layout.spacing * metres;
    layout.true_scale = scale.filter(|_| {
        TRUE_SPACINGS.contains(&spacing_in_metres)
            && measured_edges * 2 > layout.edges.iter().filter(|edge| edge.is_track()).count()
    });
    if measured_edges > 0 && scale.is_none() {
        findings.push(Finding::warning(
            Code::UnitsAssumed,
            "the drawing states no units, so lengths measured on it are taken as metres",
            hint,
        ));
    } else if measured_edges > 0 && !CREDIBLE_SPACINGS.contains(&spacing_in_metres) {
        let message = format!(
            "at the drawing's scale its tracks lie {} m apart, so lengths and overlaps are probably wrong",
            distance(spacing_in_metres)
        );
        findings.push(Finding::warning(Code::ScaleDoubtful, message, hint));
    }
}
