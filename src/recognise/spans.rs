//! Applies the symbols that describe a span of track, which are those for sections and stretches. It then has the rest
//! of the track measured.

use std::collections::BTreeMap;

use super::item::{Item, Range};
use crate::common::finding::Finding;
use crate::common::words::{distance, natural};
use crate::layout::{Layout, LengthSource, Scale, SectionId, Step};
use crate::project::mapping::{Element, Tag, Traffic};

pub fn name_sections(layout: &mut Layout, spans: &[(&Item, Step)], findings: &mut Vec<Finding>) {
    let mut symbols: Vec<&(&Item, Step)> = spans.iter().filter(|(item, _)| item.element == Element::Section).collect();
    symbols.sort_by(|a, b| natural(&a.0.name().text, &b.0.name().text));
    let mut named_by: BTreeMap<SectionId, &Item> = BTreeMap::new();
    for &(item, step) in symbols {
        let id = layout.edges[step.edge].section;
        let section = &mut layout.sections[id];
        section.detected &= item.answer(Tag::Detected, findings).unwrap_or(true);
        let Some(name) = item.text(Tag::Name) else { continue };
        let first = *named_by.entry(id).or_insert(item);
        if section.name.is_missing() {
            (section.name, section.at) = (item.name(), item.at);
        } else if section.name.text != name {
            let message = format!("one section is named both {} and {name}", section.name);
            findings.push(
                item.error(
                    "section-two-names",
                    message,
                    "a joint between them is missing or off its track; otherwise erase one name",
                )
                .of(&first.origin),
            );
        }
    }
}

pub fn apply_stretches(layout: &mut Layout, spans: &[(&Item, Step)], findings: &mut Vec<Finding>) {
    for &(item, step) in spans.iter().filter(|(item, _)| item.element == Element::Stretch) {
        let stretch = layout.stretch(step);
        let length = item.number(Tag::Length, Range::NotNegative, findings);
        let speed = item.number(Tag::Speed, Range::Positive, findings);
        let [ahead, back] =
            [Tag::SpeedAhead, Tag::SpeedBack].map(|tag| item.number(tag, Range::Positive, findings).or(speed));
        let gradient = item.number(Tag::Gradient, Range::Any, findings);
        let rising = |step: Step, gradient: f64| if step.forward { gradient } else { -gradient };
        let edge = &layout.edges[step.edge];
        let is_alike = edge.speeds[0] == edge.speeds[1];
        let earlier = [
            (Tag::Length, length, (edge.length_source == LengthSource::Stretch).then(|| layout.length_of(&stretch))),
            (Tag::Speed, ahead, layout.speed(step)),
            (Tag::Speed, back.filter(|_| back != ahead || !is_alike), layout.speed(step.reversed())),
            (Tag::Gradient, gradient, edge.gradient.map(|gradient| rising(step, gradient))),
        ];
        for (tag, stated, other) in earlier {
            if let Some((stated, other)) = stated.zip(other).filter(|(stated, other)| (stated - other).abs() > 1e-6) {
                let message = format!(
                    "one stretch of track has the {tag} {} and {}",
                    distance(stated.min(other)),
                    distance(stated.max(other))
                );
                findings.push(item.error(
                    "symbols-clash",
                    message,
                    "a stretch runs from one joint, signal, points or end to the next: keep one STRETCH on it",
                ));
            }
        }
        if item.keyword(Tag::Traffic, findings) == Some(Traffic::OneWay) && !layout.make_one_way(&stretch) {
            let hint = "turn one STRETCH round, or erase its TRAFFIC";
            findings.push(item.error("symbols-clash", "one stretch of track is one-way in both directions", hint));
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
            "chainage-unusable",
            "the KM values on both sides of this track leave it no length, so it is measured on the drawing",
            "correct the KM or STRETCH values, or give this track a STRETCH",
        );
        findings.push(finding.at(shape.point(shape.length() / 2.0)));
    }
    for node in layout.chainage_reversals().into_iter().map(|node| &layout.nodes[node]) {
        let km = node.chainage.as_ref().map_or(0.0, |chainage| chainage.metres / 1000.0);
        let hint = "correct this KM or its neighbour's; where the chainage really changes, give each side its own LINE";
        findings.push(
            Finding::error("chainage-reversed", format!("the chainage turns back at km {km:.3}"), hint)
                .at(node.at)
                .of(&node.origin),
        );
    }
    let drawn =
        layout.edges.iter().filter(|edge| edge.is_track() && edge.length_source == LengthSource::Geometry).count();
    layout.slack = if drawn > 0 { (snap * metres).min(0.5) } else { 0.001 };
    let hint = "set `scale` (metres in one drawing unit) under [drawing] in the project file; the unit of a PDF is one millimetre of paper. A CAD drawing may also give lengths by STRETCH or KM";
    let apart = layout.spacing * metres;
    // Real tracks lie some 4 to 6 m apart, and a schematic plan spreads them much further.
    layout.true_scale = scale.filter(|_| {
        (3.0..8.0).contains(&apart) && drawn * 2 > layout.edges.iter().filter(|edge| edge.is_track()).count()
    });
    if drawn > 0 && scale.is_none() {
        findings.push(Finding::warning(
            "units-assumed",
            "the drawing states no units, so lengths measured on it are taken as metres",
            hint,
        ));
    } else if drawn > 0 && !(1.0..=200.0).contains(&apart) {
        let message = format!(
            "at the drawing's scale its tracks lie {} m apart, so lengths and overlaps are probably wrong",
            distance(apart)
        );
        findings.push(Finding::warning("scale-doubtful", message, hint));
    }
}
