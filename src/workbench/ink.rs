//! Finds what the drawing has at a place where no element stands, says why it was not used, and turns the user's word
//! on it into edits of the project file.

use glam::DVec2;
use serde::Deserialize;
use serde_json::{Value, json};

use super::corrections::{degrees, written};
use super::edits::Edit;
use super::elements::{Evidence, PlanElement};
use super::reading::Reading;
use super::reasons::{line_of, look_of};
use crate::common::error::Error;
use crate::common::geometry::{Bounds, Polyline, Segment, nearest_point};
use crate::common::ids::Keyword;
use crate::common::spatial::LineIndex;
use crate::drawing::{Form, Label, Stroke};
use crate::layout::SignalKind;
use crate::project::corrections::PenUse;
use crate::project::mapping::{Element, Place};
use crate::project::pattern::literal;
use crate::recognise::interpretation::{BlockRole, TakenFor};

/// A place that was clicked.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Click {
    pub at: Place,
    /// How far from it the user may have aimed, in drawing units.
    pub reach: f64,
}

/// What a line or a shape is said to be.
#[derive(Debug, Clone, Deserialize)]
pub struct Marking {
    #[serde(flatten)]
    pub click: Click,
    /// It is `track`, or the word for an element.
    pub is: String,
    pub kind: Option<SignalKind>,
    /// Whether it holds for all that look like it.
    pub like: bool,
}

/// The ink at a click.
pub struct Ink<'a> {
    reading: &'a Reading,
    at: DVec2,
    stroke: Option<&'a Stroke>,
    /// The line of track or the shape that was made of the stroke.
    track: Option<&'a Polyline>,
    shape: Option<usize>,
    /// The `[[track]]` entry that draws a line here.
    added_track: Option<usize>,
}

fn nearest_within<T>(candidates: impl Iterator<Item = T>, reach: f64, distance: impl Fn(&T) -> f64) -> Option<T> {
    let within = candidates.map(|candidate| (distance(&candidate), candidate)).filter(|(apart, _)| *apart <= reach);
    within.min_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, candidate)| candidate)
}

/// The text at a click.
pub fn label_at(reading: &Reading, click: Click) -> Option<&Label> {
    let distance = |label: &&Label| {
        let half = label.along * label.width / 2.0;
        Segment { a: label.centre - half, b: label.centre + half }.distance(click.at.into()) - label.height / 2.0
    };
    nearest_within(reading.source.drawing().labels.iter(), click.reach, distance)
}

impl Reading {
    /// A place on the ink of a shape, as far from the track as can be. An entry points the shape out by it.
    pub fn sample_of(&self, shape: usize) -> DVec2 {
        let tracks = LineIndex::new(self.layout().edges.iter().map(|edge| &edge.shape));
        let offset = |at: DVec2| tracks.nearest(at).map_or(0.0, |foot| foot.distance);
        let places = self.lines_of(shape).flat_map(|line| line.samples(4));
        places.max_by(|&a, &b| offset(a).total_cmp(&offset(b))).unwrap_or_default()
    }

    pub fn lines_of(&self, shape: usize) -> impl Iterator<Item = &Polyline> {
        self.interpretation.shapes[shape].figures.iter().map(|&figure| &self.interpretation.figures[figure].line)
    }

    /// Why the project keeps something on this layer and at this place from being read, if it does.
    fn exclusion(&self, origin: &crate::common::finding::Origin, at: DVec2) -> Option<String> {
        let project = self.project();
        let region = project.mapping.left_out.iter().find(|entry| entry.what.region.0.contains(at));
        Some(match region {
            _ if project.drawing.is_traced() => "The plan is traced, so nothing is read from the drawing.".to_owned(),
            _ if project.drawing.ignores(origin) => "The project file ignores its layer or its handle.".to_owned(),
            _ if !project.drawing.shows(at) => "It lies outside the `window` of the project file.".to_owned(),
            Some(entry) => format!("It lies in the region that is left out on {}.", line_of(&entry.file, entry.line)),
            None => return None,
        })
    }

    fn distance_to_track(&self, at: DVec2) -> f64 {
        self.layout().edges.iter().map(|edge| edge.shape.distance(at)).fold(f64::INFINITY, f64::min)
    }

    /// Describes a text that names no element.
    pub fn describe_text(&self, label: &Label) -> Value {
        let is_on_name_layer = self
            .project()
            .drawing
            .name_layers
            .as_ref()
            .is_some_and(|layers| layers.matches_cad_name(&label.origin.layer));
        let why = self.exclusion(&label.origin, label.centre).unwrap_or_else(|| {
            if !is_on_name_layer {
                "It is not on a layer from which names are read."
            } else if self.distance_to_track(label.centre) > self.proportions().reach() {
                "It stands too far from the track to be a name."
            } else {
                "It does not read like a name, or no element near it lacks one."
            }
            .to_owned()
        });
        let advice = "To make it a name, click the element and then \"Pick a text\".";
        let named = |element: &&PlanElement| {
            element.name.text == label.text && element.at.distance(label.centre) <= self.proportions().far()
        };
        let element = self.elements.iter().find(named).map(|element| &element.key);
        let lines = [self.line_json(&text_frame(label.centre, label.along, label.width, label.height))];
        json!({"title": format!("Text \"{}\"", label.text), "why": [why, advice], "text": label.text, "element": element, "lines": lines, "isTrack": false, "isShape": false})
    }

    pub fn line_json(&self, line: &Polyline) -> Vec<[f64; 2]> {
        line.vertices().iter().map(|&vertex| self.place(vertex)).collect()
    }
}

/// The closed line around a text.
pub fn text_frame(centre: DVec2, along: DVec2, width: f64, height: f64) -> Polyline {
    // The width of a text is only an estimate, and some letters reach below the line.
    let (half_along, half_across) = (along * (width * 0.6 + height * 0.2), along.perp() * height * 0.75);
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0)];
    Polyline::new(corners.map(|(x, y)| centre + half_along * x + half_across * y))
}

impl<'a> Ink<'a> {
    pub fn at(reading: &'a Reading, click: Click) -> Option<Self> {
        let (at, reach, interpretation) = (DVec2::from(click.at), click.reach, &reading.interpretation);
        let to_stroke = |stroke: &&Stroke| {
            let line = stroke.flattened(reach / 4.0);
            // A line on a filled area is meant rather than the area.
            let inside = (stroke.form == Form::Fill && line.encloses(at)).then_some(reach / 2.0);
            (line.distance(at) - stroke.width / 2.0).min(inside.unwrap_or(f64::INFINITY))
        };
        let strokes = reading.source.boxes.meeting(reading.source.drawing(), Bounds::around(at, reach));
        let stroke = nearest_within(strokes, reach, to_stroke);
        let added = crate::recognise::track::joins::added_lines(&reading.project().mapping);
        let added_track = nearest_within(0..added.len(), reach, |&index| added[index].distance(at));
        let track_reach = reach + reading.proportions().width / 2.0;
        let track =
            nearest_within(interpretation.track.iter().map(|track| &track.line), track_reach, |line| line.distance(at));
        let to_shape = |&shape: &usize| {
            let figures = interpretation.shapes[shape].figures.iter().map(|&figure| &interpretation.figures[figure]);
            figures
                .filter(|figure| figure.bounds.grown(reach).contains(at))
                .map(|figure| figure.distance(at).max(figure.line.distance(at).min(reach / 2.0)))
                .fold(f64::INFINITY, f64::min)
        };
        let shape = nearest_within(0..interpretation.shapes.len(), reach, to_shape).filter(|_| track.is_none());
        (stroke.is_some() || added_track.is_some()).then_some(Self { reading, at, stroke, track, shape, added_track })
    }

    /// The element whose symbol the ink is a part of.
    fn element(&self) -> Option<&'a PlanElement> {
        let (reading, blocks) = (self.reading, &self.reading.interpretation.blocks);
        let role = self.stroke.filter(|_| !blocks.roles.is_empty()).map(|stroke| blocks.role(stroke.owner));
        reading.elements.iter().find(|element| match element.evidence {
            Evidence::Shape(shape) => Some(shape) == self.shape,
            Evidence::Insert(insert) => Some(blocks.roles[insert]) == role,
            _ => false,
        })
    }

    fn is_track(&self) -> bool {
        self.track.is_some() || self.added_track.is_some()
    }

    fn block(&self) -> Option<&'a str> {
        let insert = &self.reading.source.drawing().inserts[self.stroke?.owner?];
        Some(insert.block.as_str()).filter(|block| !block.starts_with('*'))
    }

    /// The last `[[pen]]` entry that matches the stroke, with what it says.
    fn pen_entry(&self) -> Option<(PenUse, String)> {
        let stroke = self.stroke?;
        let entry = self.reading.project().mapping.pens.iter().rfind(|pen| pen.what.matches(stroke, self.weight()))?;
        Some((entry.what.is, line_of(&entry.file, entry.line)))
    }

    /// The weight of the stroke's pen, or the thickness of the line if it is drawn as a filled bar.
    fn weight(&self) -> f64 {
        let is_made_of =
            |stroke: &Stroke, index: usize| std::ptr::eq(stroke, &self.reading.source.drawing().strokes[index]);
        let of_stroke = |stroke: &Stroke| {
            let figure = self.reading.interpretation.figures.iter().find(|figure| is_made_of(stroke, figure.stroke));
            figure.map_or(stroke.pen.weight, |figure| figure.pen.weight)
        };
        self.stroke.map_or(0.0, of_stroke)
    }

    fn title_and_reason(&self, stroke: &Stroke) -> (String, String) {
        let (reading, settings) = (self.reading, &self.reading.project().drawing);
        let blocks = &reading.interpretation.blocks;
        let shape = self.shape.map(|shape| &reading.interpretation.shapes[shape]);
        let ignored = |why: &str| ("Ignored".to_owned(), why.to_owned());
        if self.track.is_some() {
            let why = match self.pen_entry() {
                Some((PenUse::Track, line)) => format!(
                    "The line is track, because it has the pen that is given on {line}, and joins the other track."
                ),
                _ if settings
                    .symbol_layers
                    .as_ref()
                    .is_some_and(|layers| layers.matches_cad_name(&stroke.origin.layer)) =>
                {
                    "The line is track, because it is long and joins the other track as track does.".to_owned()
                }
                _ => "The line is track, because its layer holds nothing else.".to_owned(),
            };
            return ("Track".to_owned(), why);
        }
        if let Some(why) = reading.exclusion(&stroke.origin, self.at) {
            return ignored(&why);
        }
        match (shape, self.pen_entry()) {
            (Some(shape), _) if shape.taken_for == TakenFor::Doubtful => (
                "Not understood".to_owned(),
                format!("It is {} at the track, and lockplan does not know what it means.", look_of(shape)),
            ),
            (Some(shape), _) if matches!(shape.taken_for, TakenFor::Element(..)) => (
                "A symbol that is not used".to_owned(),
                "It looks like a symbol, but repeats another or belongs to no track.".to_owned(),
            ),
            (Some(shape), _) => ignored(&match &shape.stated_in {
                Some((file, line)) => format!(
                    "The entry on {} stands in its place, or says that it does not matter.",
                    line_of(file, *line)
                ),
                None => {
                    format!("It is {} that stands for no element, going by its look and its place.", look_of(shape))
                }
            }),
            (_, Some((PenUse::Nothing, line))) => ignored(&format!("Its pen does not matter, as {line} says.")),
            _ if !blocks.roles.is_empty() && blocks.role(stroke.owner) == BlockRole::Ignored => {
                ignored("The project file says that its block does not matter.")
            }
            _ if !blocks.roles.is_empty() && blocks.role(stroke.owner) != BlockRole::Holder => (
                "A standard symbol".to_owned(),
                "It gives the track beside it a name or a value, or it is far from any track.".to_owned(),
            ),
            _ if reading.layout().edges.is_empty() => ignored("No track was found yet."),
            _ if reading.distance_to_track(self.at) > reading.proportions().far() => {
                ignored("It is far from all track.")
            }
            _ if settings.convention.is_none() && settings.symbol_layers.is_none() => {
                ignored("Its layer holds neither track nor symbols.")
            }
            _ => ignored(
                "It is taken for a frame, a platform, a leader, lettering or another line that is neither track nor a symbol.",
            ),
        }
    }

    pub fn describe(&self) -> Value {
        let reading = self.reading;
        let (title, mut why, lines) = match (self.added_track, self.stroke) {
            (None, Some(stroke)) => {
                let (title, reason) = self.title_and_reason(stroke);
                let layer =
                    Some(&stroke.origin.layer).filter(|layer| !layer.is_empty()).map(|layer| format!("layer {layer}"));
                let weight = (self.weight() > 0.0).then(|| format!("{:.2} mm", self.weight()));
                let facts = [
                    self.block().map(|block| format!("block {block}")),
                    layer,
                    Some(format!("colour {}", stroke.pen.colour)),
                    weight,
                ];
                let facts: Vec<String> = facts.into_iter().flatten().collect();
                let lines = self
                    .shape
                    .map_or_else(|| vec![stroke.sketch()], |shape| reading.lines_of(shape).cloned().collect());
                (title, vec![reason, format!("It is drawn with {}.", facts.join(", "))], lines)
            }
            _ => ("Track".to_owned(), Vec::new(), Vec::new()),
        };
        if let Some(entry) = self.added_track.map(|index| &reading.project().mapping.tracks[index]) {
            why.push(format!("The line was drawn by hand, on {}.", line_of(&entry.file, entry.line)));
        }
        json!({
            "title": title,
            "why": why,
            "text": null,
            "element": self.element().map(|element| &element.key),
            "lines": lines.iter().map(|line| reading.line_json(line)).collect::<Vec<_>>(),
            "isTrack": self.is_track(),
            "isShape": !self.is_track() && reading.distance_to_track(self.at) <= reading.proportions().far(),
        })
    }

    fn pen(&self, stroke: &Stroke, weight: f64, is: PenUse) -> Edit {
        let layer = Some(literal(&stroke.origin.layer)).filter(|layer| !layer.is_empty());
        let (colour, weight) = (stroke.pen.colour.to_string(), (weight * 1000.0).round() / 1000.0);
        Edit::add(
            "pen",
            json!({"is": is, "layer": layer, "colour": colour, "weight": weight, "dashed": stroke.pen.dashed}),
        )
    }

    /// The edits that make all lines of the stroke's pen and layer track, and leave the present track as it is.
    fn track_like(&self, stroke: &Stroke) -> Vec<Edit> {
        let (project, layer) = (self.reading.project(), &stroke.origin.layer);
        let has_track_pens = project.mapping.pens.iter().any(|pen| pen.what.is == PenUse::Track);
        let mut layers = project.drawing.track_layers().written().to_vec();
        let mut edits = Vec::new();
        // As soon as one pen is track, no other is. So the layers that are track now must be given as pens too.
        if !has_track_pens && !self.reading.interpretation.track.is_empty() {
            let origins: Vec<_> = self.reading.interpretation.track.iter().map(|track| &track.origin).collect();
            let strokes = self
                .reading
                .source
                .drawing()
                .strokes
                .iter()
                .filter(|other| other.form == Form::Path && origins.contains(&&other.origin));
            for edit in strokes.map(|other| self.pen(other, other.pen.weight, PenUse::Track)) {
                edits.extend((!edits.contains(&edit)).then_some(edit));
            }
        }
        edits.push(self.pen(stroke, self.weight(), PenUse::Track));
        let is_every_layer = project.drawing.track_layers.is_none();
        if !is_every_layer && !project.drawing.track_layers().matches_cad_name(layer) {
            layers.push(literal(layer));
            edits.push(Edit::set(&["drawing", "track_layers"], layers));
        }
        // Where symbols are loose lines, the same pen may draw them too, so track must be told from them by its shape.
        let symbol_layers = project.drawing.symbol_layers.clone().unwrap_or_default();
        if project.drawing.convention.is_some() && !symbol_layers.matches_cad_name(layer) {
            let added = if layer.is_empty() { "*".to_owned() } else { literal(layer) };
            edits.push(Edit::set(&["drawing", "symbol_layers"], [symbol_layers.written(), &[added]].concat()));
        }
        edits
    }

    /// The likelier direction of a signal here: along the nearest track, on whose right it then stands.
    fn likely_direction(&self) -> DVec2 {
        let foot = LineIndex::new(self.reading.layout().edges.iter().map(|edge| &edge.shape)).nearest(self.at);
        foot.map_or(DVec2::X, |foot| foot.direction * foot.direction.perp_dot(foot.at - self.at).signum())
    }

    pub fn edits(&self, marking: &Marking) -> Result<Vec<Edit>, Error> {
        let reading = self.reading;
        let stroke = match (self.added_track, self.stroke) {
            (Some(index), _) => {
                return Ok(vec![Edit::remove(
                    "track",
                    written(reading, "track", &reading.project().mapping.tracks, index)?,
                )]);
            }
            (None, Some(stroke)) => stroke,
            (None, None) => return Ok(Vec::new()),
        };
        let line = self.track.cloned().unwrap_or_else(|| stroke.flattened(reading.proportions().snap / 4.0));
        let Some(is) = Element::parse(&marking.is) else {
            // A filled bar or a dashed line is one figure, whose middle line is meant.
            let figures = reading.interpretation.figures.iter().filter(|figure| !figure.is_closed());
            let reach = line.distance(self.at).max(marking.click.reach);
            let figure = nearest_within(figures, reach, |figure| figure.distance(self.at));
            let through = figure.map_or(&line, |figure| &figure.line).simplified(reading.proportions().snap / 2.0);
            return Ok(if marking.like {
                self.track_like(stroke)
            } else {
                vec![Edit::add("track", json!({"through": reading.line_json(&through)}))]
            });
        };
        let at = self
            .shape
            .map(|shape| reading.sample_of(shape))
            .or_else(|| nearest_point(line.segments(), self.at))
            .unwrap_or(self.at);
        let direction = is.is_directed().then(|| degrees(self.likely_direction()));
        let entry = json!({"is": is, "at": reading.place(at), "direction": direction, "kind": marking.kind});
        Ok(vec![match (marking.like, self.block().filter(|_| !self.is_track()), self.shape) {
            (false, ..) => Edit::add("element", entry),
            (true, _, Some(_)) => Edit::add("example", entry),
            (true, Some(block), _) => {
                let attributes = marking.kind.map(|kind| json!({"KIND": kind}));
                Edit::add("block", json!({"name": literal(block), "is": is, "attributes": attributes}))
            }
            (true, ..) if is == Element::Nothing => self.pen(stroke, self.weight(), PenUse::Nothing),
            (true, ..) => {
                let hint = "take the tick off \"all that look like it\", and correct each by itself";
                return Err(Error::new("lockplan sees no shape here whose like it could find", hint));
            }
        }])
    }
}
