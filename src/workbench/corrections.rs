//! Turns a correction of one element, or of all that look like it, into edits of the project file.
//!
//! An entry finds its element by a place, and so could hit another. Each correction is therefore tried first, and is
//! refused unless it has the effect that the user asked for.

use std::collections::BTreeMap;

use glam::DVec2;
use serde::Deserialize;
use serde_json::{Value, json};

use super::edits::Edit;
use super::elements::{Evidence, PlanElement};
use super::project_text::entries;
use super::reading::Reading;
use crate::common::error::Error;
use crate::common::ids::Keyword;
use crate::common::typed_file::file_name;
use crate::layout::SignalKind;
use crate::project::decisions::Decided;
use crate::project::mapping::{Element, Place, Tag};
use crate::project::pattern::literal;
use crate::recognise::interpretation::NameSource;

/// What the user says about an element. Whatever is not given stays as it is.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Change {
    /// An empty name takes back the one that was typed.
    pub name: Option<String>,
    pub is: Option<Element>,
    pub kind: Option<SignalKind>,
    pub turn: bool,
    /// A place on the track that the element belongs to.
    pub on: Option<Place>,
    /// An empty value takes an attribute back.
    pub attributes: BTreeMap<Tag, String>,
}

pub struct Correction<'a> {
    pub reading: &'a Reading,
    pub element: &'a PlanElement,
    pub change: &'a Change,
    /// Whether it is meant for every symbol that looks like the element's.
    pub is_for_class: bool,
}

pub fn degrees(direction: DVec2) -> i64 {
    (direction.to_angle().to_degrees().round() as i64).rem_euclid(360)
}

/// Whether there is a class of symbols that can be corrected together with the element.
pub fn has_class(element: &PlanElement) -> bool {
    matches!(element.evidence, Evidence::Insert(_) | Evidence::Shape(_)) && !element.kind.marks_node()
}

/// The entry as the plan's project file has it. An entry of a file that it extends is not changed from here.
pub fn written<T>(reading: &Reading, list: &str, all: &[Decided<T>], index: usize) -> Result<Value, Error> {
    let values = reading.project_file.text()?.values();
    let written = entries(&values, list);
    // The entries of the extended files come first.
    let found = (index + written.len()).checked_sub(all.len()).and_then(|index| written.get(index));
    found.cloned().ok_or_else(|| {
        let message = format!("this comes from line {} of {}", all[index].line, all[index].file);
        Error::new(message, format!("change it there, or move it to {}", file_name(&reading.project_file.path)))
    })
}

impl Correction<'_> {
    /// What Undo will call it.
    pub fn label(&self) -> String {
        let title = format!("{} {}", self.element.kind.noun(), self.element.name).trim().to_owned();
        match self.change {
            Change { name: Some(name), .. } if name.is_empty() => format!("Take away the name of {title}"),
            Change { name: Some(name), .. } => format!("Name the {} {name}", self.element.kind.noun()),
            Change { is: Some(Element::Nothing), .. } => format!("Remove {title}"),
            Change { turn: true, .. } => format!("Turn {title} round"),
            _ => format!("Correct {title}"),
        }
    }

    /// The ways in which the project file can say it, the plainest first. The first that has the wanted effect is taken.
    pub fn attempts(&self) -> Result<Vec<Vec<Edit>>, Error> {
        let (reading, element) = (self.reading, self.element);
        let is_another = self.change.is.is_some_and(|is| is != element.kind && !element.is_end());
        let edits = match (&self.change.name, element.evidence) {
            (Some(name), _) => return Ok(vec![self.naming(name.trim())?]),
            (_, Evidence::Insert(insert)) if self.is_for_class => return Ok(vec![vec![self.block_entry(insert)]]),
            (_, Evidence::Shape(shape)) if self.is_for_class => return Ok(vec![vec![self.example_entry(shape)]]),
            _ if is_another => [self.removal()?, Vec::from_iter(self.replacement())].concat(),
            _ => self.restatement()?,
        };
        // An entry may miss the shape that it is to replace, and a shape comes back when its entry is removed.
        let drawn = match element.evidence {
            Evidence::Shape(shape) if !is_another => Some(reading.sample_of(shape)),
            Evidence::Entry(index) if is_another => Some(reading.project().mapping.elements[index].what.at.into()),
            _ => None,
        };
        let with_erasure = drawn.map(|at| [edits.clone(), vec![self.nothing_at(at)]].concat());
        Ok([edits].into_iter().chain(with_erasure).collect())
    }

    fn nothing_at(&self, at: DVec2) -> Edit {
        Edit::add("element", json!({"is": "nothing", "at": self.reading.place(at)}))
    }

    fn placed_entry(&self, index: usize) -> Result<Value, Error> {
        written(self.reading, "element", &self.reading.project().mapping.elements, index)
    }

    /// The `[[name]]` entry that names the element.
    fn name_entry(&self) -> Result<Option<Value>, Error> {
        let Some(NameSource::Entry(index)) = self.element.name_source else { return Ok(None) };
        written(self.reading, "name", &self.reading.project().mapping.given_names, index).map(Some)
    }

    fn naming(&self, name: &str) -> Result<Vec<Edit>, Error> {
        let with_name = |mut entry: Value| {
            entry["name"] = Some(name).filter(|name| !name.is_empty()).into();
            entry
        };
        let element = self.element;
        Ok(vec![match (self.name_entry()?, element.evidence) {
            (Some(entry), _) if name.is_empty() => Edit::remove("name", entry),
            (Some(entry), _) => Edit::add("name", with_name(entry)),
            (None, Evidence::Entry(index)) => Edit::add("element", with_name(self.placed_entry(index)?)),
            _ if name.is_empty() && matches!(element.name_source, Some(NameSource::Text(..))) => {
                let listed = self.reading.project().mapping.names.get(&Element::Nothing);
                // A text that names several ends has a number after it in all but the first name.
                let text = literal(element.name.text.split('~').next().unwrap_or_default());
                Edit::set(
                    &["names", "nothing"],
                    [listed.map_or(&[][..], |patterns| patterns.written()), &[text]].concat(),
                )
            }
            _ if name.is_empty() => {
                return Err(Error::new(
                    "this name comes from the drawing, and cannot be taken away",
                    "type another in its place",
                ));
            }
            _ => {
                // A name finds points by the tick at their toe, if they have one.
                let toe = element
                    .symbol
                    .as_ref()
                    .filter(|symbol| element.kind == Element::Points && symbol.head != symbol.at);
                let at = match element.kind {
                    Element::Signal => element.drawn_at(),
                    _ => toe.map_or(element.at, |symbol| symbol.head),
                };
                Edit::add("name", json!({"is": element.kind, "at": self.reading.place(at), "name": name}))
            }
        }])
    }

    /// Writes the change into an entry that describes the element or its class as it is now.
    fn changed(&self, mut entry: Value) -> Value {
        let change = self.change;
        if let Some(is) = change.is.filter(|is| entry["is"] != is.word()) {
            (entry["is"], entry["kind"], entry["attributes"]) = (json!(is), Value::Null, Value::Null);
        } else if change.is.is_some() {
            entry["attributes"] = Value::Null;
        }
        if let Some(kind) = change.kind {
            entry["kind"] = json!(kind);
        }
        if change.turn {
            entry["direction"] =
                json!((entry["direction"].as_f64().unwrap_or(0.0).round() as i64 + 180).rem_euclid(360));
        }
        if let Some(on) = change.on {
            entry["on"] = json!(self.reading.place(on.into()));
        }
        for (tag, value) in &change.attributes {
            entry["attributes"][tag.word()] = Some(value.trim()).filter(|value| !value.is_empty()).into();
        }
        if entry["attributes"].as_object().is_some_and(|attributes| attributes.values().all(Value::is_null)) {
            entry["attributes"] = Value::Null;
        }
        entry
    }

    fn block_entry(&self, insert: usize) -> Edit {
        let insert = &self.reading.source.drawing().inserts[insert];
        let rule = self.reading.project().mapping.rule_for(insert).map(|rule| &rule.what);
        let mut entry = self.changed(json!({
            "name": literal(&insert.block),
            "is": self.element.kind,
            "direction": rule.and_then(|rule| rule.direction),
            "anchor": rule.and_then(|rule| rule.anchor),
            "with_joint": rule.and_then(|rule| rule.with_joint.then_some(true)),
            "attributes": rule.map(|rule| &rule.attributes),
        }));
        // A block has its kind among its attributes.
        if let kind @ Value::String(_) = entry["kind"].take() {
            entry["attributes"]["KIND"] = kind;
        }
        Edit::add("block", entry)
    }

    fn example_entry(&self, shape: usize) -> Edit {
        let (element, is) = (self.element, self.change.is.unwrap_or(self.element.kind));
        let sighting = element.symbol.as_ref().and_then(|symbol| symbol.sighting.as_ref());
        let entry = json!({
            "is": element.kind,
            "at": self.reading.place(self.reading.sample_of(shape)),
            "direction": is.is_directed().then(|| degrees(element.ahead)),
            "kind": sighting.and_then(|sighting| sighting.declared_kind),
        });
        Edit::add("example", self.changed(entry))
    }

    /// An `[[element]]` in place of what was recognised, with the change made to it.
    fn restatement(&self) -> Result<Vec<Edit>, Error> {
        let (reading, element) = (self.reading, self.element);
        if let Evidence::Entry(index) = element.evidence {
            let entry = Edit::add("element", self.changed(self.placed_entry(index)?));
            return Ok(self.renewed_name()?.into_iter().chain([entry]).collect());
        }
        let symbol = element.symbol.as_ref();
        let at = symbol.map_or(element.at, |symbol| symbol.at);
        let mut entry = json!({"is": element.kind, "at": reading.place(at)});
        if element.kind.is_directed() {
            (entry["on"], entry["direction"]) = (json!(reading.place(element.at)), json!(degrees(element.ahead)));
        }
        if element.kind == Element::Crossing {
            // The curved road of a single slip is on the left of its direction.
            let is_mirrored = symbol.is_some_and(|symbol| element.ahead.perp().dot(symbol.left) < 0.0);
            entry["direction"] = json!(degrees(if is_mirrored { -element.ahead } else { element.ahead }));
        }
        let mut edits = Vec::new();
        // An entry takes over the attributes of a block, so those follow the drawing. A loose shape leaves it nothing.
        if let (Some(symbol), false) = (symbol, matches!(element.evidence, Evidence::Insert(_))) {
            let attributes =
                symbol.attributes.iter().rev().filter(|(tag, _)| element.kind != Element::Signal || *tag != Tag::Kind);
            entry["attributes"] = json!(attributes.cloned().collect::<BTreeMap<_, _>>());
            if element.kind == Element::Signal {
                entry["kind"] = json!(element.variety);
                edits.extend(self.joint_of_stalk());
            }
        }
        // The text would be matched again, and might go to a neighbour or not suit the new kind of end.
        if (element.kind.is_directed() || element.is_end()) && matches!(element.name_source, Some(NameSource::Text(..)))
        {
            entry["name"] = json!(element.name.text);
        }
        // A buffer stop that is to be open line, or the reverse, is another block and must first be taken out.
        if matches!(element.evidence, Evidence::Insert(_)) && self.change.is.is_some_and(|is| is != element.kind) {
            edits.extend(self.removal()?);
            entry["name"] = element.is_named().then_some(element.name.text.as_str()).into();
        }
        edits.extend(self.renewed_name()?);
        edits.push(Edit::add("element", self.changed(entry)));
        Ok(edits)
    }

    /// A `[[name]]` names only the kind of element that it says, so it must follow a track end that changes its kind.
    fn renewed_name(&self) -> Result<Option<Edit>, Error> {
        Ok(self.name_entry()?.zip(self.change.is).map(|(mut entry, is)| {
            entry["is"] = json!(is);
            Edit::add("name", entry)
        }))
    }

    /// The joint that the signal's own stalk draws would be lost with the shape, so it gets an entry too.
    fn joint_of_stalk(&self) -> Option<Edit> {
        let origin = &self.element.symbol.as_ref()?.origin;
        let is_stalk = |other: &&PlanElement| {
            (other.kind, other.evidence) == (Element::Joint, Evidence::Implied)
                && other.symbol.as_ref().is_some_and(|symbol| symbol.origin == *origin)
                && other.at.distance(self.element.at) <= self.reading.proportions().reach()
        };
        let joint = self.reading.elements.iter().find(is_stalk)?;
        Some(Edit::add("element", json!({"is": "joint", "at": self.reading.place(joint.at)})))
    }

    fn removal(&self) -> Result<Vec<Edit>, Error> {
        let (reading, element) = (self.reading, self.element);
        let mut edits = match element.evidence {
            Evidence::Entry(index) => vec![Edit::remove("element", self.placed_entry(index)?)],
            Evidence::Shape(shape) => vec![self.nothing_at(reading.sample_of(shape))],
            Evidence::Insert(index) => match &reading.source.drawing().inserts[index] {
                // The handle of an insert inside another is that of the outer one, which holds more than this symbol.
                insert if insert.owner.is_some() || insert.origin.handle.is_none() => {
                    vec![self.nothing_at(element.drawn_at())]
                }
                insert => {
                    let ignored =
                        reading.project().drawing.ignore_handles.iter().flat_map(|handles| handles.written()).cloned();
                    let handles: Vec<String> =
                        ignored.chain(insert.origin.handle.map(|handle| format!("{handle:X}"))).collect();
                    vec![Edit::set(&["drawing", "ignore_handles"], handles)]
                }
            },
            Evidence::Implied | Evidence::Track => {
                let message =
                    format!("this {} has no symbol by itself, so it cannot be taken out alone", element.kind.noun());
                return Err(Error::new(message, "correct the signal or the track that it follows from"));
            }
        };
        // A name that stayed behind would pass to a neighbour.
        edits.extend(self.name_entry()?.map(|entry| Edit::remove("name", entry)));
        Ok(edits)
    }

    /// The element of another kind that takes the place of the removed one.
    fn replacement(&self) -> Option<Edit> {
        let is = self.change.is.filter(|&is| is != Element::Nothing)?;
        let (reading, element) = (self.reading, self.element);
        let at = if is == Element::Signal { element.drawn_at() } else { element.at };
        let entry = json!({
            "is": is,
            "at": reading.place(at),
            "on": (at != element.at).then(|| reading.place(element.at)),
            "direction": is.is_directed().then(|| degrees(element.ahead)),
            "kind": self.change.kind,
        });
        Some(Edit::add("element", entry))
    }

    /// Refuses the correction unless `after`, which is the plan with its edits, shows what was asked for.
    pub fn verify(&self, after: &Reading) -> Result<(), Error> {
        let (before, element, change) = (self.reading, self.element, self.change);
        let proportions = before.proportions();
        let count = |reading: &Reading, reach: f64, test: &dyn Fn(&PlanElement) -> bool| {
            reading.elements.iter().filter(|other| other.at.distance(element.at) <= reach && test(other)).count()
        };
        // A symbol that is turned or read as another stands at its other end, and so a little further along.
        let growth = |test: &dyn Fn(&PlanElement) -> bool| {
            count(after, proportions.far(), test).cmp(&count(before, proportions.far(), test))
        };
        let has_effect = match (change, change.is.unwrap_or(element.kind)) {
            (Change { name: Some(name), .. }, _) => {
                // The letters for the machines of a slip are taken off its name.
                let has_name = |other: &PlanElement| {
                    other.key == element.key && other.is_named() && name.trim().starts_with(&other.name.text)
                };
                name.trim().is_empty() || count(after, proportions.snap, &has_name) > 0
            }
            (_, Element::Nothing) => growth(&|other| other.kind == element.kind).is_lt(),
            (Change { turn: true, .. }, is) if is.is_directed() => {
                count(after, proportions.hand(), &|other| other.kind == is && other.ahead.dot(element.ahead) > 0.0)
                    < count(before, proportions.hand(), &|other| {
                        other.kind == is && other.ahead.dot(element.ahead) > 0.0
                    })
            }
            (Change { kind: Some(kind), .. }, is) => {
                count(after, proportions.far(), &|other| other.kind == is && other.variety == kind.word()) > 0
            }
            (_, is) => change.on.is_some() || count(after, proportions.far(), &|other| other.kind == is) > 0,
        };
        // An element that is only corrected stays where it is, and stays one element.
        let is_restated = !self.is_for_class && change.on.is_none() && change.is.is_none_or(|is| is == element.kind);
        let is_alike = |other: &PlanElement| other.kind == element.kind;
        let stays = growth(&is_alike).is_eq()
            && count(after, proportions.hand(), &is_alike) >= count(before, proportions.hand(), &is_alike);
        let has_effect = has_effect && (stays || !is_restated || element.kind == Element::Crossing);
        let keeps_track = (after.track_length() - before.track_length()).abs() <= proportions.spacing;
        if has_effect && keeps_track {
            return Ok(());
        }
        let message = if keeps_track {
            "this correction would not take effect here"
        } else {
            "this correction would also change the track"
        };
        let hint = if self.is_for_class {
            "correct this one alone, or correct the drawing in CAD"
        } else {
            "leave out a small region around the symbol, keeping its track, and place the element from the palette"
        };
        Err(Error::new(format!("{message}, so it was not made"), hint))
    }
}
