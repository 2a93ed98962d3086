//! Moves the answers about whole classes of symbols into an office file, and starts a new plan of that office from it.
//!
//! Only what the user has answered moves. The guesses of `init` stay with their plan, because it makes them again for
//! the next one. Answers about places, and the list of texts that name nothing, hold for one plan only.

use std::path::Path;

use serde_json::{Value, json};

use super::edits::{Edit, entry, has_same_subject, is_same};
use super::folder::relative_path;
use super::project_text::{ProjectText, StoredFile, entries};
use super::reading::Reading;
use crate::common::error::Error;
use crate::common::typed_file::file_name;
use crate::project::{Patterns, Project};
use crate::recognise::survey;
use crate::rules::Rules;

/// The lists whose entries speak of a class, and not of a place.
const CLASS_LISTS: [&str; 3] = ["block", "pen", "shape"];
/// The settings that hold for all plans of an office.
const OFFICE_SETTINGS: [&[&str]; 4] =
    [&["rules"], &["language"], &["drawing", "plain_ends"], &["drawing", "derailers_point_with"]];
/// The settings under `[drawing]` that list layers or blocks. A plan adds its guesses to those of its office.
const LAYER_SETTINGS: [&str; 5] = ["track_layers", "symbol_layers", "name_layers", "ignore_layers", "ignore_blocks"];
const NEW_OFFICE_FILE: &str =
    "# How this office draws its plans. The project file of each station extends this file.\n";

fn value_at<'a>(values: &'a Value, path: &[&str]) -> &'a Value {
    path.iter().fold(values, |inner, &key| &inner[key])
}

/// The patterns of a setting, which may be written as a list or as its only entry.
fn patterns(value: &Value) -> Vec<Value> {
    match value {
        Value::Null => Vec::new(),
        Value::Array(list) => list.clone(),
        one => vec![one.clone()],
    }
}

fn union(first: &Value, second: &Value) -> Vec<Value> {
    let known = patterns(first);
    [known.clone(), patterns(second).into_iter().filter(|pattern| !known.contains(pattern)).collect()].concat()
}

fn extends(project: &Path, office: &Path) -> Edit {
    Edit::set(&["extends"], relative_path(project.parent().unwrap_or(project), office))
}

/// Makes the project file that `init` has proposed extend the office file, and takes out the guesses that would
/// overrule the office's answers.
pub fn start_from(office: &StoredFile, proposal: &mut ProjectText, project: &Path) -> Result<(), Error> {
    let (answers, guesses) = (office.text()?.values(), proposal.values());
    let mapping = Project::from_file(&office.typed()?, 0)?.mapping;
    let mut edits = vec![extends(project, &office.path)];
    let is_answered = |name: &Value| {
        let guessed = Patterns::new(&[name.as_str().unwrap_or_default()]);
        let block = name.as_str().unwrap_or_default().replace('`', "");
        guessed.matches(&block) && mapping.blocks.iter().any(|rule| rule.what.name.matches_cad_name(&block))
    };
    edits.extend(
        entries(&guesses, "block")
            .iter()
            .filter(|guess| is_answered(&guess["name"]))
            .map(|guess| Edit::remove("block", guess.clone())),
    );
    // A guess at a pen does not say whether the pen is dashed.
    let is_same_pen = |guess: &Value, answer: &Value| {
        has_same_subject(
            "pen",
            guess,
            &json!({"layer": answer["layer"], "colour": answer["colour"], "weight": answer["weight"]}),
        ) && answer["dashed"] != true
    };
    let answered_pens = entries(&guesses, "pen")
        .iter()
        .filter(|guess| entries(&answers, "pen").iter().any(|answer| is_same_pen(guess, answer)));
    edits.extend(answered_pens.map(|guess| Edit::remove("pen", guess.clone())));
    let settings = OFFICE_SETTINGS.into_iter().chain([&["drawing", "convention"][..]]);
    edits.extend(settings.filter(|path| !value_at(&answers, path).is_null()).map(|path| Edit::set(path, Value::Null)));
    for table in ["drawing", "names", "signal_kinds", "tags", "values"] {
        for (key, answer) in entry(answers[table].clone()) {
            if (table != "drawing" || LAYER_SETTINGS.contains(&key.as_str())) && !guesses[table][&key].is_null() {
                edits.push(Edit::set(&[table, &key], union(&answer, &guesses[table][&key])));
            }
        }
    }
    edits.iter().try_for_each(|edit| proposal.apply(edit))
}

/// The edits that keep a plan's answers for its office.
pub struct Keeping {
    pub for_office: Vec<Edit>,
    /// This edit makes the plan's project file extend the office file.
    pub link: Edit,
    /// These take out of the plan's project file what the office file then says.
    pub removals: Vec<Edit>,
}

impl Keeping {
    pub fn of(reading: &Reading, office: &StoredFile) -> Result<Self, Error> {
        let (written, answers) = (reading.project_file.text()?.values(), office.text()?.values());
        let proposal = survey::survey(reading.source.drawing(), &[]).ok().flatten().unwrap_or_default();
        let guesses = ProjectText::parse(&reading.project_file.path, &proposal)?.values();
        let mut keeping = Self {
            for_office: Vec::new(),
            link: extends(&reading.project_file.path, &office.path),
            removals: Vec::new(),
        };
        let is_guess = |list: &str, entry: &Value| entries(&guesses, list).iter().any(|guess| is_same(guess, entry));
        // Once one pen is track, no other is. So an office that has one needs them all.
        let is_track = |entry: &Value| entry["is"] == "track";
        let keeps_track_pens = entries(&written, "pen").iter().any(|pen| is_track(pen) && !is_guess("pen", pen));
        for list in CLASS_LISTS {
            for entry in entries(&written, list)
                .iter()
                .filter(|entry| !is_guess(list, entry) || (keeps_track_pens && is_track(entry)))
            {
                keeping.add(Edit::add(list, entry.clone()), Some(Edit::remove(list, entry.clone())));
            }
        }
        let (name, examples) = (file_name(&reading.project_file.path), &reading.project().mapping.examples);
        for (example, entry) in examples.iter().rev().zip(entries(&written, "example").iter().rev()).rev() {
            // An example that points at nothing has no shape, and stays where it is.
            let shape =
                reading.interpretation.examples.iter().find(|shape| shape.file == name && shape.line == example.line);
            if let Some(shape) = shape {
                keeping.add(Edit::add("shape", json!(shape.what)), Some(Edit::remove("example", entry.clone())));
            }
        }
        for path in OFFICE_SETTINGS {
            let value = value_at(&written, path);
            // The path of a user's pack would be wrong in another folder.
            let is_path = path == ["rules"] && !value.as_str().is_some_and(Rules::is_shipped);
            if !value.is_null() && !is_same(value, value_at(&guesses, path)) && !is_path {
                keeping.add(Edit::set(path, value.clone()), Some(Edit::set(path, Value::Null)));
            }
        }
        for key in LAYER_SETTINGS {
            let known = union(&guesses["drawing"][key], &answers["drawing"][key]);
            if patterns(&written["drawing"][key]).iter().any(|pattern| !known.contains(pattern)) {
                keeping
                    .add(Edit::set(&["drawing", key], union(&answers["drawing"][key], &written["drawing"][key])), None);
            }
        }
        if keeping.for_office.is_empty() {
            let hint =
                "answers about single places, and the guesses that lockplan made by itself, stay with their plan";
            return Err(Error::new("there is no new answer about a whole class of shapes, blocks or pens", hint));
        }
        Ok(keeping)
    }

    fn add(&mut self, for_office: Edit, removal: Option<Edit>) {
        self.for_office.push(for_office);
        self.removals.extend(removal);
    }

    /// The office file with the answers in it.
    pub fn office_file(&self, office: &StoredFile) -> Result<StoredFile, Error> {
        let new_file =
            || ProjectText::parse(&office.path, &format!("{NEW_OFFICE_FILE}format = \"{}\"\n", crate::project::FORMAT));
        let mut text = if office.bytes.is_some() { office.text()? } else { new_file()? };
        self.for_office.iter().try_for_each(|edit| text.apply(edit))?;
        Ok(office.with(&text))
    }
}
