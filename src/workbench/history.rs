//! Remembers each action as the files before and after it, so that it can be undone and redone.
//!
//! The user may have changed a file in an editor meanwhile. Then only the entries and settings of the action are taken
//! back, and everything else stays. If the editor changed one of those too, nothing is done.

use serde_json::Value;

use super::edits::{Edit, LISTS, entry, has_same_subject, is_same};
use super::project_text::{StoredFile, entries};
use crate::common::error::Error;

/// One action of the user.
#[derive(Debug, Clone)]
pub struct Step {
    pub label: String,
    /// Each file that the action changed, as it was before and after.
    pub changes: Vec<[StoredFile; 2]>,
}

#[derive(Debug, Default)]
pub struct History {
    pub done: Vec<Step>,
    pub undone: Vec<Step>,
}

impl Step {
    /// The step that takes this one back.
    pub fn reversed(&self) -> Self {
        let changes = self.changes.iter().rev().map(|[before, after]| [after.clone(), before.clone()]);
        Self { label: self.label.clone(), changes: changes.collect() }
    }

    /// The same change, made to the files as they are on the disk now.
    pub fn on_present_files(&self) -> Result<Self, Error> {
        let rebase = |[before, after]: &[StoredFile; 2]| {
            let present = StoredFile::read(&before.path)?;
            if present == *before {
                return Ok([present, after.clone()]);
            }
            let mut text = present.text()?;
            let edits =
                edits_between(&before.text()?.values(), &after.text()?.values(), &text.values()).ok_or_else(|| {
                    let message = format!(
                        "\"{}\" is left as it is, because its entry has since been changed in an editor",
                        self.label
                    );
                    Error::new(message, "take the answer back under Project, or in the editor").in_file(&present.path)
                })?;
            edits.iter().try_for_each(|edit| text.apply(edit))?;
            let changed = present.with(&text);
            Ok([present, changed])
        };
        Ok(Self { label: self.label.clone(), changes: self.changes.iter().map(rebase).collect::<Result<_, Error>>()? })
    }
}

/// The edits that lead from `before` to `after`. There are none if `present` has changed something that they touch.
fn edits_between(before: &Value, after: &Value, present: &Value) -> Option<Vec<Edit>> {
    let mut edits = Vec::new();
    for list in LISTS {
        let has = |values: &Value, wanted: &Value| entries(values, list).iter().any(|entry| is_same(entry, wanted));
        let gone: Vec<&Value> = entries(before, list).iter().filter(|old| !has(after, old)).collect();
        for &old in &gone {
            edits.push(has(present, old).then(|| Edit::remove(list, old.clone()))?);
        }
        for new in entries(after, list).iter().filter(|new| !has(before, new) && !has(present, new)) {
            let is_rival =
                |other: &Value| has_same_subject(list, other, new) && !gone.iter().any(|old| is_same(old, other));
            edits.push((!entries(present, list).iter().any(is_rival)).then(|| Edit::add(list, new.clone()))?);
        }
    }
    let keys_of = |a: &Value, b: &Value| -> Vec<String> {
        entry(a.clone()).into_iter().chain(entry(b.clone())).map(|(key, _)| key).collect()
    };
    for key in keys_of(before, after).iter().filter(|key| !LISTS.contains(&key.as_str())) {
        let names = keys_of(&before[key], &after[key]);
        let paths = if names.is_empty() {
            vec![vec![key.as_str()]]
        } else {
            names.iter().map(|name| vec![key.as_str(), name]).collect()
        };
        for path in paths {
            let [old, new, now] =
                [before, after, present].map(|values| path.iter().fold(values, |inner, &key| &inner[key]));
            if !is_same(old, new) && !old.as_object().or(new.as_object()).is_some_and(|table| table.is_empty()) {
                edits.push((is_same(now, old) || is_same(now, new)).then(|| Edit::set(&path, new.clone()))?);
            }
        }
    }
    Some(edits)
}
