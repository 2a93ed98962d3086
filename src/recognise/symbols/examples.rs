//! Applies what the project file and the convention say about shapes. Their word overrules what the recogniser has made
//! of a shape.

use std::collections::BTreeMap;

use glam::DVec2;

use super::judge::derailing_direction;
use super::outline::Outline;
use super::posts::Post;
use super::scene::Scene;
use super::{Meaning, Shape, stored};
use crate::common::code::Code;
use crate::common::finding::{Finding, Origin};
use crate::common::geometry::Polyline;
use crate::common::typed_file::Text;
use crate::common::words::counted;
use crate::layout::SignalKind;
use crate::project::Project;
use crate::project::convention::Part;
use crate::project::corrections::PlacedElement;
use crate::project::decisions::Decided;
use crate::project::mapping::{Element, Example, Tag};
use crate::project::stored_shape::StoredShape;
use crate::recognise::entries::{self, Guess};
use crate::recognise::symbol::Symbol;

fn heading(degrees: Option<crate::project::mapping::Finite>) -> Option<DVec2> {
    degrees.map(|degrees| DVec2::from_angle(degrees.0.to_radians()))
}

/// The shape whose ink is nearest to `at`, within a hand's width.
fn shape_at(scene: &Scene, shapes: &[Shape], at: DVec2) -> Option<usize> {
    let distance = |shape: &Shape| {
        let is_near = scene.bounds(&shape.figures).grown(scene.proportions.hand()).contains(at);
        shape
            .figures
            .iter()
            .filter(|_| is_near)
            .map(|&figure| scene.figures[figure].distance(at))
            .fold(f64::INFINITY, f64::min)
    };
    let distances =
        shapes.iter().map(distance).enumerate().filter(|(_, distance)| *distance <= scene.proportions.hand());
    distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(shape, _)| shape)
}

/// The meaning of a shape that is said to be `guess`. A signal keeps its foot if it was already understood to face that
/// way.
fn stated_meaning(scene: &Scene, shape: &Shape, guess: Guess) -> Meaning {
    let centre = scene.bounds(&shape.figures).centre();
    let foot = scene.tracks.nearest(centre);
    let ahead = guess.ahead.or(foot.map(|foot| foot.direction)).unwrap_or(DVec2::X);
    let at = match (guess.element, &shape.meaning) {
        (Element::Nothing, _) => return Meaning::Harmless,
        (Element::Signal, Meaning::Signal(post, ..)) if post.ahead.dot(ahead) > 0.0 => {
            return Meaning::Signal(post.clone(), guess, true);
        }
        (Element::Signal, _) => {
            let extent = scene.extent(&shape.figures, centre, ahead);
            let [foot, top] = [extent.min.x, extent.max.x].map(|along| centre + ahead * along);
            let post = Post {
                foot,
                ahead,
                top,
                base: None,
                head: vec![Part::Other],
                head_size: 0.0,
                is_unmistakable: true,
                figures: shape.figures.clone(),
            };
            return Meaning::Signal(post, guess, true);
        }
        (_, Meaning::Tick(foot, _)) => foot.at,
        (_, Meaning::Element(symbol)) => symbol.at,
        (Element::Crossing, Meaning::AtDiamond(at)) => *at,
        _ => centre,
    };
    Meaning::Element(Symbol::new(guess.element, at, ahead, &scene.figures[shape.figures[0]].origin))
}

/// Finds the shapes that are congruent with `template`, each with the way in which it faces if `template` faces
/// `ahead`. `side` is the direction from the template to its track, which decides where the shape alone does not.
pub(super) fn congruent_shapes(
    scene: &Scene,
    template: &Outline,
    outlines: &[Outline],
    shapes: &[Shape],
    (element, ahead, side): (Element, DVec2, DVec2),
    project: &Project,
) -> Vec<(usize, DVec2)> {
    let likeness = |(index, shape): (usize, &Shape)| {
        let centre = scene.bounds(&shape.figures).centre();
        let foot = scene.tracks.nearest(centre).filter(|foot| foot.distance <= scene.proportions.reach())?;
        let placements = template.placements(&outlines[index]);
        let facing = |placement: &super::outline::Placement| (placement.matrix * ahead).normalize_or(DVec2::X);
        let first = facing(placements.first()?);
        let is_unambiguous = placements.iter().all(|placement| facing(placement).dot(first) > 0.0);
        let by_side = foot.direction * (foot.direction.perp_dot(foot.at - centre) * ahead.perp_dot(side)).signum();
        let by_place =
            if element == Element::Derailer { derailing_direction(scene, &shape.figures, foot, project) } else { None };
        Some((index, if is_unambiguous || !element.is_directed() { first } else { by_place.unwrap_or(by_side) }))
    };
    shapes.iter().enumerate().filter_map(likeness).collect()
}

/// The signals whose heads have these parts and about this size, each with the way that it faces.
pub(super) fn with_head_like(shapes: &[Shape], parts: &[Part], size: f64, is_turned: bool) -> Vec<(usize, DVec2)> {
    let posts = shapes.iter().enumerate().filter_map(|(index, shape)| Some((index, shape.post()?)));
    let alike = posts.filter(|(_, post)| post.has_head(parts, size));
    alike.map(|(index, post)| (index, if is_turned { -post.ahead } else { post.ahead })).collect()
}

/// Whether a shape marks a track end. The same stroke is a joint on the way and a buffer stop at the end.
pub(super) fn is_at_end(shape: &Shape) -> bool {
    matches!(shape.symbol().map(|symbol| symbol.element), Some(Element::Buffer | Element::Boundary))
}

/// Gives the `matches` of an entry the meaning that it states. Returns the words for what it has matched.
fn state<T>(
    scene: &Scene,
    shapes: &mut [Shape],
    matches: &[(usize, DVec2)],
    entry: &Decided<T>,
    (element, kind, attributes): (Element, Option<SignalKind>, &BTreeMap<Tag, Text>),
) -> String {
    for &(shape, ahead) in matches {
        let shape = &mut shapes[shape];
        shape.meaning = stated_meaning(scene, shape, Guess { element, ahead: Some(ahead), kind });
        shape.attributes = attributes.iter().map(|(tag, value)| (*tag, value.0.clone())).collect();
        shape.stated_in = Some((entry.file.clone(), entry.line));
    }
    let places = matches.iter().map(|&(shape, _)| scene.bounds(&shapes[shape].figures).centre());
    let (noun, count) = (Guess::plain(element).noun(), counted(matches.len(), "shape"));
    format!("of {noun} matches {count}, at {}", entries::places(places, scene.proportions))
}

/// Applies the shapes that the convention draws, then the project's `[[shape]]` entries, and then its `[[example]]`
/// entries. Returns the shape that each example points at.
pub fn apply(
    scene: &Scene,
    shapes: &mut [Shape],
    project: &Project,
    findings: &mut Vec<Finding>,
) -> Vec<Decided<StoredShape>> {
    let drawn_rules = || project.convention().shapes.iter().filter(|rule| rule.looks.is_none());
    if project.mapping.examples.is_empty() && project.mapping.shapes.is_empty() && drawn_rules().next().is_none() {
        return Vec::new();
    }
    let outlines: Vec<Outline> = shapes.iter().map(|shape| Outline::of(scene, &shape.figures)).collect();
    for rule in drawn_rules() {
        let lines: Vec<Polyline> = rule.polylines().map(Polyline::new).filter(|line| line.length() > 0.0).collect();
        let template = Outline::of_lines(&lines.iter().collect::<Vec<_>>(), DVec2::X);
        for (shape, ahead) in
            congruent_shapes(scene, &template, &outlines, shapes, (rule.is, DVec2::X, DVec2::Y), project)
        {
            shapes[shape].meaning =
                stated_meaning(scene, &shapes[shape], Guess { element: rule.is, ahead: Some(ahead), kind: rule.kind });
        }
    }
    // An office has shapes that one of its plans lacks, so a stored shape that matches nothing is no fault.
    for entry in &project.mapping.shapes {
        let matches = stored::matches(scene, &entry.what, &outlines, shapes, project);
        let matched = state(scene, shapes, &matches, entry, (entry.what.is, entry.what.kind, &entry.what.attributes));
        findings.extend((!matches.is_empty()).then(|| entries::matched(entry, format!("the stored shape {matched}"))));
    }
    let apply = |example: &Decided<Example>| {
        let what = apply_example(scene, shapes, &outlines, example, project, findings)?;
        Some(Decided { what, file: example.file.clone(), line: example.line })
    };
    project.mapping.examples.iter().filter_map(apply).collect()
}

fn apply_example(
    scene: &Scene,
    shapes: &mut [Shape],
    outlines: &[Outline],
    decided: &Decided<Example>,
    project: &Project,
    findings: &mut Vec<Finding>,
) -> Option<StoredShape> {
    let example = &decided.what;
    let handle = example.handle.as_ref().map(|handle| u64::from_str_radix(&handle.0, 16).ok());
    let has_handle = |shape: &Shape| {
        shape
            .figures
            .iter()
            .any(|&figure| handle.flatten().is_some_and(|handle| scene.figures[figure].origin.handle == Some(handle)))
    };
    let chosen = if handle.is_some() {
        shapes.iter().position(has_handle)
    } else {
        example.at.and_then(|at| shape_at(scene, shapes, at.into()))
    };
    let Some(chosen) = chosen else {
        let is_harmless = example.is == Element::Nothing && example.at.is_some_and(|at| scene.has_ink_at(at.into()));
        let hint = "give the place or handle of a symbol that is drawn as loose lines; for a block that is mapped, use [[block]]";
        let missing = Finding::error(
            Code::ExampleMissing,
            format!("the example of {} is not in the drawing", Guess::plain(example.is).noun()),
            hint,
        );
        findings.push(if is_harmless {
            entries::matched(decided, "this example matches nothing that was in doubt")
        } else {
            missing.on_line(&decided.file, decided.line)
        });
        return None;
    };
    let centre = scene.bounds(&shapes[chosen].figures).centre();
    let foot = scene.tracks.nearest(centre)?;
    let understood = match &shapes[chosen].meaning {
        Meaning::Signal(post, ..) => Some(post.ahead),
        Meaning::Element(symbol) if symbol.element == example.is => Some(symbol.ahead),
        _ => None,
    };
    let guessed = if let Meaning::Unknown(guess) = &shapes[chosen].meaning { guess.ahead } else { None };
    let ahead = heading(example.direction).or(understood).or(guessed).unwrap_or(foot.direction);
    if example.is.is_directed() && example.direction.is_none() && understood.is_none() {
        let message = format!(
            "the example of a {} is taken to face {:.0}°",
            example.is,
            ahead.to_angle().to_degrees().rem_euclid(360.0)
        );
        findings.push(
            Finding::warning(Code::ExampleDirection, message, "confirm or correct that with `direction`")
                .on_line(&decided.file, decided.line)
                .at(centre),
        );
    }
    let mut matches = match &shapes[chosen].meaning {
        // Masts differ in length, so signals with lamps are of one class if their heads are alike.
        Meaning::Signal(model, ..) if model.is_known_by_head() => {
            with_head_like(shapes, &model.head, model.head_size, model.ahead.dot(ahead) < 0.0)
        }
        _ => {
            congruent_shapes(scene, &outlines[chosen], outlines, shapes, (example.is, ahead, foot.at - centre), project)
        }
    };
    matches.retain(|&(shape, _)| shape != chosen && (is_at_end(&shapes[chosen]) || !is_at_end(&shapes[shape])));
    matches.extend((foot.distance <= scene.proportions.reach()).then_some((chosen, ahead)));
    let stored = stored::store(scene, &shapes[chosen], example, ahead);
    let matched = state(scene, shapes, &matches, decided, (example.is, example.kind, &example.attributes));
    findings.push(entries::matched(decided, format!("the example {matched}")).at(centre));
    Some(stored)
}

/// The symbol of an `[[element]]` entry.
pub fn placed_symbol(element: &PlacedElement) -> Symbol {
    let mut symbol =
        Symbol::new(element.is, element.at.into(), heading(element.direction).unwrap_or(DVec2::X), &Origin::default());
    symbol.root = element.on.map(DVec2::from);
    symbol.attributes.extend(element.name.iter().map(|name| (Tag::Name, name.0.clone())));
    symbol.attributes.extend(element.kind.map(|kind| (Tag::Kind, kind.to_string())));
    symbol.attributes.extend(element.attributes.iter().map(|(tag, value)| (*tag, value.0.clone())));
    symbol
}

/// Takes out the shape that each `[[element]]` stands in place of.
pub fn replace(scene: &Scene, shapes: &mut [Shape], project: &Project) {
    for element in &project.mapping.elements {
        let (is, at) = (element.what.is, DVec2::from(element.what.at));
        let at_diamond = |shape: &Shape| match &shape.meaning {
            Meaning::AtDiamond(middle) | Meaning::Element(Symbol { element: Element::Crossing, at: middle, .. }) => {
                middle.distance(at) <= scene.proportions.hand()
            }
            _ => false,
        };
        let mut found: Vec<usize> =
            (0..shapes.len()).filter(|&shape| is == Element::Crossing && at_diamond(&shapes[shape])).collect();
        // A signal or a name that is placed at a joint does not take the joint's place.
        let gives_way = |shape: &usize| match &shapes[*shape].meaning {
            Meaning::Tick(..) => {
                matches!(is, Element::Nothing | Element::Joint | Element::Derailer | Element::LevelCrossing)
            }
            Meaning::Element(symbol) => {
                symbol.element == is
                    || matches!(
                        is,
                        Element::Nothing | Element::Joint | Element::Derailer | Element::Buffer | Element::Boundary
                    )
            }
            Meaning::Signal(..) => matches!(is, Element::Nothing | Element::Signal | Element::Derailer),
            _ => true,
        };
        found.extend(shape_at(scene, shapes, at).filter(gives_way));
        for shape in found {
            (shapes[shape].meaning, shapes[shape].stated_in) =
                (Meaning::Harmless, Some((element.file.clone(), element.line)));
        }
    }
}
