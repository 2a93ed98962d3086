//! Says in the user's words why an element was taken for what it is, and where its name comes from.

use super::elements::{Evidence, PlanElement};
use super::reading::Reading;
use super::source::Medium;
use crate::common::ids::Keyword;
use crate::common::words::and_list;
use crate::layout::{EndKind, LieSource};
use crate::project::convention::Look;
use crate::project::mapping::{Element, Tag};
use crate::recognise::interpretation::{NameSource, SeenShape};

/// `line 12 of station.toml`.
pub fn line_of(file: &str, line: usize) -> String {
    format!("line {line} of {file}")
}

/// `a wedge`, for a sentence.
pub fn look_of(shape: &SeenShape) -> String {
    match shape.look {
        Look::Tick => "a short stroke across the track".to_owned(),
        Look::Arrow => "an arrow".to_owned(),
        look => format!("a {}", look.word().replace('-', " ")),
    }
}

fn of_shape(element: &PlanElement, shape: &SeenShape) -> String {
    if let Some((file, line)) = &shape.stated_in {
        return format!("It looks like the shape that was given as an example, on {}.", line_of(file, *line));
    }
    match element.symbol.as_ref().and_then(|symbol| symbol.sighting.as_ref()) {
        Some(sighting) => {
            let parts: Vec<String> = sighting
                .head
                .iter()
                .map(|part| if part.is_lamp() { format!("{part} lamp") } else { part.to_string() })
                .collect();
            let head = if parts.is_empty() { "no head".to_owned() } else { format!("this head: {}", and_list(&parts)) };
            format!("It is drawn as a signal with {head}. It governs trains that run from its foot toward its head.")
        }
        None => format!("It is drawn as {}, which here means a {}.", look_of(shape), element.kind.noun()),
    }
}

fn of_track(reading: &Reading, element: &PlanElement) -> String {
    let end = element.node(reading.layout()).and_then(|node| node.end());
    match (element.kind, end) {
        (Element::Section, _) => "This track lies between the same joints, and so is one section.",
        (Element::Points, _) => "The track forks here.",
        (Element::Crossing, _) => "Tracks cross here.",
        (_, Some(EndKind::Unmarked)) => "The track ends here, and no symbol says how.",
        _ => "The track ends here without a symbol, and the project file says what all such ends are.",
    }
    .to_owned()
}

fn of_evidence(reading: &Reading, element: &PlanElement) -> String {
    match element.evidence {
        _ if matches!(reading.source.medium, Medium::Railml(_)) => "The railML file says so.".to_owned(),
        Evidence::Entry(index) => {
            let entry = &reading.project().mapping.elements[index];
            format!("It was placed or corrected by hand, on {}.", line_of(&entry.file, entry.line))
        }
        Evidence::Insert(index) => {
            let insert = &reading.source.drawing().inserts[index];
            let meaning = match reading.project().mapping.rule_for(insert) {
                Some(rule) => format!("What that block means is on {}", line_of(&rule.file, rule.line)),
                None => "That is one of lockplan's standard blocks".to_owned(),
            };
            format!("It is the block {} on layer {}. {meaning}.", insert.block, insert.origin.layer)
        }
        Evidence::Shape(index) => of_shape(element, &reading.interpretation.shapes[index]),
        Evidence::Implied if element.kind == Element::Joint => {
            "It has no symbol by itself. A signal's symbol draws it, or the track changes its colour here.".to_owned()
        }
        Evidence::Implied => "The lines that are drawn here show it.".to_owned(),
        Evidence::Track => of_track(reading, element),
    }
}

fn of_signal_kind(reading: &Reading, element: &PlanElement) -> Option<&'static str> {
    let (symbol, project) = (element.symbol.as_ref().filter(|_| element.kind == Element::Signal)?, reading.project());
    let (name, sighting) = (&element.name.text, symbol.sighting.as_ref());
    let by_head = sighting.and_then(|sighting| project.convention().kind_with_head(&sighting.head));
    Some(if symbol.text(Tag::Kind).is_some() || sighting.is_some_and(|sighting| sighting.declared_kind.is_some()) {
        "Its kind is stated with it."
    } else if project.mapping.signal_kinds.values().any(|names| names.matches(name)) {
        "The project file lists its name under this kind."
    } else if element.is_named() && project.convention().kind_named(name).is_some() {
        "Its kind follows from its name."
    } else if by_head.is_some_and(|kind| kind.word() == element.variety) {
        "Its kind follows from its head."
    } else if element.variety == "main" {
        "Nothing gives its kind, so it counts as a main signal."
    } else {
        "Its kind is assumed from its head and its place among the other signals."
    })
}

fn of_lie(reading: &Reading, element: &PlanElement) -> Option<String> {
    let junction = element.node(reading.layout())?.junction()?;
    let [machine] = junction.machines[..] else { return None };
    let points = &reading.layout().points[machine];
    let cause = match points.lie_source {
        LieSource::Geometry | LieSource::Confirmed => "because it is the straighter one",
        LieSource::Drawing | LieSource::Overridden => "because the drawing or the project file says so",
        LieSource::Guessed => "but that is only a guess",
    };
    Some(format!("Seen from the toe, the {} leg is normal, {cause}.", points.normal))
}

fn of_name(reading: &Reading, element: &PlanElement) -> Option<String> {
    Some(match element.name_source {
        Some(NameSource::Text(..)) => "Its name is the text that the dotted line leads to.".to_owned(),
        Some(NameSource::Entry(index)) => {
            let entry = &reading.project().mapping.given_names[index];
            format!("Its name was given on {}.", line_of(&entry.file, entry.line))
        }
        None if element.name.generated => format!("No name was found for it, so the table calls it {}.", element.name),
        None => return None,
    })
}

pub fn of_element(reading: &Reading, element: &PlanElement) -> Vec<String> {
    let reasons = [
        Some(of_evidence(reading, element)),
        of_signal_kind(reading, element).map(str::to_owned),
        of_lie(reading, element),
        of_name(reading, element),
    ];
    reasons.into_iter().flatten().collect()
}
