//! Defines the changes that the workbench makes to a project file, and says which of them the page may ask for.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::rules::Rules;

/// One table of a list such as `[[element]]`. In an edit, the value `null` takes a key out.
pub type Entry = Map<String, Value>;

/// The lists of entries that a project file can have.
pub const LISTS: [&str; 14] = [
    "pen",
    "block",
    "shape",
    "example",
    "element",
    "name",
    "join",
    "track",
    "leave_out",
    "route",
    "overlap",
    "waiver",
    "both_ways",
    "one_way",
];

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize)]
#[serde(untagged)]
pub enum Edit {
    /// If the list has an entry about the same subject, that one is changed and keeps its place and its comments.
    Add {
        add: String,
        entry: Entry,
    },
    Remove {
        remove: String,
        entry: Entry,
    },
    /// The value `null` takes the setting out.
    Set {
        set: Vec<String>,
        value: Value,
    },
}

/// The keys of a JSON object.
pub fn entry(value: Value) -> Entry {
    if let Value::Object(entry) = value { entry } else { Entry::new() }
}

/// Whether two values are the same in a project file, where `20` is `20.0` and `null` is no value.
pub fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b)),
        (Value::Object(first), Value::Object(second)) => {
            first.keys().chain(second.keys()).all(|key| is_same(&a[key], &b[key]))
        }
        _ => a == b,
    }
}

/// Whether two entries of `list` speak of the same thing, so that the later one is meant in place of the earlier.
pub fn has_same_subject(list: &str, a: &Value, b: &Value) -> bool {
    let agree_on = |keys: &[&str]| keys.iter().all(|&key| is_same(&a[key], &b[key]));
    let marks_end = |entry: &Value| entry["is"] == "buffer" || entry["is"] == "boundary";
    match list {
        "element" | "name" => agree_on(&["at"]) && (agree_on(&["is"]) || (marks_end(a) && marks_end(b))),
        "example" => agree_on(&["at", "handle"]),
        "block" => agree_on(&["name", "layer"]),
        "pen" => agree_on(&["layer", "colour", "weight", "dashed"]),
        "shape" => agree_on(&["lines"]),
        "route" => agree_on(&["start", "end", "via", "class"]),
        "overlap" => agree_on(&["signal", "via"]),
        "waiver" => agree_on(&["at", "start", "end"]),
        _ => is_same(a, b),
    }
}

impl Edit {
    pub fn add(list: &str, value: Value) -> Self {
        Self::Add { add: list.to_owned(), entry: entry(value) }
    }

    pub fn remove(list: &str, value: Value) -> Self {
        Self::Remove { remove: list.to_owned(), entry: entry(value) }
    }

    pub fn set(path: &[&str], value: impl Into<Value>) -> Self {
        Self::Set { set: path.iter().map(|&key| key.to_owned()).collect(), value: value.into() }
    }

    /// The edits that accept the best guess of a question. The question gives it as the text that a user would paste.
    pub fn offered_by(finding: &Finding) -> Vec<Self> {
        let Some(text) = &finding.entry else { return Vec::new() };
        let heading = finding.entry_table.map(|table| format!("[{table}]\n")).unwrap_or_default();
        let mut edits = Vec::new();
        for (key, value) in toml::from_str::<Entry>(&(heading + text)).unwrap_or_default() {
            match value {
                Value::Array(entries) => edits.extend(entries.into_iter().map(|entry| Self::add(&key, entry))),
                table => edits.extend(entry(table).into_iter().map(|(name, value)| Self::set(&[&key, &name], value))),
            }
        }
        edits
    }

    /// Refuses an edit from the page that would make lockplan read another file. `packs` are the pack files that the
    /// page may choose.
    pub fn check(&self, packs: &[String]) -> Result<(), Error> {
        let is_allowed = match self {
            Self::Add { add: list, .. } | Self::Remove { remove: list, .. } => LISTS.contains(&list.as_str()),
            Self::Set { set, value } => match set.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["rules"] => {
                    value.as_str().is_none_or(|pack| Rules::is_shipped(pack) || packs.iter().any(|known| known == pack))
                }
                ["station" | "language"] | ["names" | "signal_kinds" | "points", _] => true,
                ["drawing", key] => key != "convention",
                _ => false,
            },
        };
        let refusal = || {
            Error::new("the workbench does not change this setting", "change it in the project file, with an editor")
        };
        is_allowed.then_some(()).ok_or_else(refusal)
    }
}
