//! Describes the open plan to the page, in the form that `page/types.js` documents.

use glam::DVec2;
use serde_json::{Value, json};

use super::corrections::has_class;
use super::edits::{Edit, LISTS, entry};
use super::elements::{Evidence, PlanElement, normal_legs};
use super::folder::Folder;
use super::ink::text_frame;
use super::open_plan::OpenPlan;
use super::project_text::{ProjectText, entries};
use super::reading::Reading;
use super::reasons;
use super::source::Medium;
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::{Finding, Severity};
use crate::common::geometry::{Bounds, Polyline};
use crate::common::ids::{Id, Keyword};
use crate::common::typed_file::file_name;
use crate::layout::{EndKind, JunctionKind, Layout};
use crate::project::mapping::{Element, Tag};
use crate::recognise::interpretation::{BlockRole, NameSource, NameTarget, TakenFor};
use crate::rules::Rules;

/// The settings under `[drawing]` that the page can set, and so lists among the answers.
const ANSWERED_SETTINGS: [&str; 5] = ["scale", "snap", "plain_ends", "plain_line", "ignore_handles"];

/// The shapes of a question are outlined at so many of its places. The rest have only a ring.
const MOST_OUTLINES: usize = 60;

/// An error as the page shows it.
pub fn worded(error: &Error) -> String {
    let line = error.line().map(|line| format!(", line {line}")).unwrap_or_default();
    let place = error.file().map(|file| format!("{}{line}: ", file_name(file))).unwrap_or_default();
    format!("{place}{}.", error.in_one_line())
}

fn corners(bounds: Bounds) -> [f64; 4] {
    [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y]
}

fn direction(direction: DVec2) -> [f64; 2] {
    crate::common::geometry::rounded(direction)
}

/// Gives each section the lowest number that none of its neighbours has, so that they differ in colour.
fn section_colours(layout: &Layout) -> Vec<usize> {
    let mut colours: Vec<usize> = Vec::new();
    for content in layout.section_contents().iter() {
        let is_taken =
            |colour: usize| content.neighbours.iter().any(|other| colours.get(other.index()) == Some(&colour));
        colours.push((0..).find(|&colour| !is_taken(colour)).unwrap_or_default());
    }
    colours
}

fn element(reading: &Reading, element: &PlanElement) -> Value {
    let (layout, node) = (reading.layout(), element.node(reading.layout()));
    let junction = node.and_then(|node| Some((node, node.junction()?)));
    let legs = junction.map(|(node, junction)| normal_legs(layout, node, junction)).unwrap_or_default();
    let machine = junction
        .filter(|(_, junction)| junction.kind == JunctionKind::Points)
        .map(|(_, junction)| junction.machines[0]);
    let text = if let Some(NameSource::Text(span, _)) = element.name_source { Some(span.point(0.5)) } else { None };
    let is_unmarked = node.is_some_and(|node| node.end() == Some(EndKind::Unmarked));
    let has_attribute = element.name_source.is_none() && !matches!(element.evidence, Evidence::Entry(_));
    let attributes =
        element.symbol.iter().flat_map(|symbol| symbol.attributes.iter().rev()).filter(|(tag, _)| *tag != Tag::Name);
    json!({
        "key": element.key,
        "kind": if is_unmarked { "end" } else { element.kind.word() },
        "variety": if is_unmarked { "" } else { element.variety },
        "name": element.name.text,
        "isNamed": element.is_named(),
        "takesName": element.kind != Element::Joint,
        "at": reading.place(element.at),
        "symbol": reading.place(if let NameTarget::Section(id) = element.target { layout.sections[id].at } else { element.drawn_at() }),
        "ahead": direction(element.ahead),
        "normalLegs": legs.into_iter().map(direction).collect::<Vec<_>>(),
        "normal": machine.map(|machine| layout.points[machine].normal),
        "nameAt": text.map(|at| reading.place(at)),
        "isNameDrawn": text.is_some() || (has_attribute && matches!(reading.source.medium, Medium::Cad)),
        "hasLike": has_class(element),
        "attributes": attributes.map(|(tag, value)| (tag.to_string(), json!(value))).collect::<serde_json::Map<_, _>>(),
        "why": reasons::of_element(reading, element),
    })
}

/// The lines of the drawing that were used or are asked about, other than track. The page dims everything else.
fn used_ink(reading: &Reading) -> Vec<Vec<[f64; 2]>> {
    let (interpretation, drawing) = (&reading.interpretation, reading.source.drawing());
    let shapes =
        (0..interpretation.shapes.len()).filter(|&shape| interpretation.shapes[shape].taken_for != TakenFor::Harmless);
    let mut lines: Vec<Polyline> = shapes.flat_map(|shape| reading.lines_of(shape).cloned()).collect();
    if !interpretation.blocks.roles.is_empty() {
        let is_symbol = |owner: Option<usize>| matches!(interpretation.blocks.role(owner), BlockRole::Symbol(_));
        lines.extend(drawing.strokes.iter().filter(|stroke| is_symbol(stroke.owner)).map(|stroke| stroke.sketch()));
        let labels = drawing.labels.iter().filter(|label| is_symbol(label.owner));
        lines.extend(labels.map(|label| text_frame(label.centre, label.along, label.width, label.height)));
    }
    for source in interpretation.names.values() {
        if let NameSource::Text(span, height) = source {
            lines.push(text_frame(span.point(0.5), span.direction(), span.length().max(*height), *height));
        }
    }
    // The page lays a broad pen along these lines, so they need not be exact.
    let tolerance = reading.proportions().snap;
    lines.iter().map(|line| reading.line_json(&line.simplified(tolerance))).collect()
}

/// The edit that takes out the entry on the line that a finding names.
fn withdrawal(reading: &Reading, finding: &Finding) -> Option<Edit> {
    let line = finding.line.filter(|_| finding.file == Some(file_name(&reading.project_file.path)))?;
    let (text, values) = (reading.project_file.typed().ok()?.text, reading.project_file.text().ok()?.values());
    LISTS.iter().find_map(|list| {
        let index = ProjectText::lines_of(&text, list).iter().position(|&start| start == line)?;
        Some(Edit::remove(list, entries(&values, list).get(index)?.clone()))
    })
}

/// The lines of the shape that a finding means by a place. There are none if it means the track.
fn outline_at(reading: &Reading, at: DVec2) -> Vec<Vec<[f64; 2]>> {
    // A finding gives its places to a thousandth.
    let is_there = |place: DVec2| place.distance(at) <= reading.proportions().snap.max(0.001);
    let shapes = &reading.interpretation.shapes;
    let is_meant = |&shape: &usize| match shapes[shape].taken_for {
        TakenFor::Element(_, place) => is_there(place),
        _ => reading
            .lines_of(shape)
            .map(Polyline::bounds)
            .reduce(Bounds::union)
            .is_some_and(|bounds| is_there(bounds.centre())),
    };
    let lines = (0..shapes.len()).find(is_meant).into_iter().flat_map(|shape| reading.lines_of(shape));
    lines.map(|line| reading.line_json(&line.simplified(reading.proportions().snap / 2.0))).collect()
}

/// The errors and warnings among `findings`, each with the edits that answer it.
pub fn questions<'a>(reading: &Reading, findings: impl Iterator<Item = &'a Finding>) -> Value {
    let question = |finding: &Finding| {
        // The usual advice is to run `init`, which the workbench has done already.
        let (message, hint) = match finding.is(Code::NoTrack) {
            true => (
                "there is no track yet",
                "draw it with the Track tool, or click a line of the drawing and say that it is track",
            ),
            false => (finding.message.as_str(), finding.hint.as_str()),
        };
        json!({
            "code": finding.code,
            "severity": finding.severity,
            "message": message,
            "hint": hint,
            "places": finding.places().map(|at| at.to_array()).collect::<Vec<_>>(),
            "outlines": finding.places().take(MOST_OUTLINES).map(|at| outline_at(reading, at)).collect::<Vec<_>>(),
            "offer": Edit::offered_by(finding),
            "withdrawal": withdrawal(reading, finding),
        })
    };
    findings.filter(|finding| finding.severity != Severity::Note).map(question).collect()
}

/// Everything in the project file that the user can take back, as the edits that would put it there.
fn answers(values: &Value) -> Vec<Edit> {
    let listed = LISTS.iter().flat_map(|list| entries(values, list).iter().map(|entry| Edit::add(list, entry.clone())));
    let paths = ANSWERED_SETTINGS.map(|key| ["drawing", key]).into_iter().chain([["names", "nothing"]]);
    let settings = paths
        .filter(|[table, key]| !values[table][key].is_null())
        .map(|path @ [table, key]| Edit::set(&path, values[table][key].clone()));
    let lies = entry(values["points"].clone()).into_iter().map(|(name, lie)| Edit::set(&["points", &name], lie));
    settings.chain(lies).chain(listed).collect()
}

pub fn plan(plan: &OpenPlan, id: u64, folder: &Folder) -> Value {
    let reading = &plan.reading;
    let (source, layout, project) = (&reading.source, reading.layout(), reading.project());
    let values = reading.project_file.text().map(|text| text.values()).unwrap_or_default();
    let colours = section_colours(layout);
    let edges = layout.edges.iter().filter(|edge| edge.is_track()).map(|edge| {
        let line = reading.line_json(&edge.shape.simplified(reading.proportions().snap / 2.0));
        json!({"line": line, "section": edge.section.index(), "colour": colours[edge.section.index()]})
    });
    let (backdrop, pages, page) = match &source.medium {
        Medium::Cad => (if source.is_blank() { "none" } else { "lines" }, 1, 1),
        Medium::Pdf { document, page } => ("lines", document.page_count(), *page),
        Medium::Image(_) => ("image", 1, 1),
        Medium::Railml(_) => ("none", 1, 1),
    };
    let mut packs: Vec<String> = Rules::shipped_names().map(str::to_owned).chain(plan.packs()).collect();
    let pack = values["rules"].as_str().unwrap_or(reading.rules.name()).to_owned();
    packs.extend((!packs.contains(&pack)).then(|| pack.clone()));
    json!({
        "id": id,
        "file": folder.shown(&source.path),
        "projectFile": file_name(&reading.project_file.path),
        "station": reading.station.0.name,
        "picture": plan.picture,
        "backdrop": backdrop,
        "sheet": source.sheet().map(corners),
        "isTraced": project.drawing.is_traced(),
        "isEditable": !matches!(source.medium, Medium::Railml(_)),
        "isBlank": source.is_blank(),
        "pages": pages,
        "page": page,
        "spacing": reading.proportions().spacing,
        "snap": reading.proportions().snap,
        "kilometres": layout.nodes.iter().filter_map(|node| Some((reading.place(node.at), node.chainage.as_ref()?.metres / 1000.0))).collect::<Vec<_>>(),
        "scale": reading.station.0.scale,
        "rules": pack,
        "language": project.language.clone().unwrap_or_default(),
        "packs": packs,
        "languages": reading.rules.0.words.languages().collect::<Vec<_>>(),
        "problem": plan.problem.as_ref().map(worded),
        "undo": plan.history.done.last().map(|step| &step.label),
        "redo": plan.history.undone.last().map(|step| &step.label),
        "office": {"file": folder.shown(&plan.office_path()), "isUsed": !project.extended.is_empty()},
        "edges": edges.collect::<Value>(),
        "elements": reading.elements.iter().map(|listed| element(reading, listed)).collect::<Value>(),
        "ink": used_ink(reading),
        "regions": project.mapping.left_out.iter().map(|entry| corners(entry.what.region.0)).collect::<Vec<_>>(),
        "findings": questions(reading, reading.station.findings().iter()),
        "answers": answers(&values),
    })
}
