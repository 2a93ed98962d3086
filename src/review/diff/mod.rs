//! Compares two revisions of a station, for `lockplan diff`. It finds the elements and routes that differ, and traces
//! each change in a route to the change of the layout behind it.

pub mod elements;
mod routes;
pub mod snapshot;

use std::collections::BTreeSet;

use serde::Serialize;

use self::snapshot::Snapshot;
use crate::common::finding::Finding;
use crate::common::ids::keywords;

keywords! {
    pub enum Happened {
        Added = "added",
        Removed = "removed",
        Renamed = "renamed",
        Changed = "changed",
    }
}

/// One cell, or one property of an element.
#[derive(Debug, Clone, Serialize)]
pub struct CellChange {
    pub column: String,
    pub old: Vec<String>,
    pub new: Vec<String>,
    /// It differs only by the new names of the same things.
    pub only_names: bool,
    pub causes: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
pub struct ElementChange {
    pub kind: String,
    pub name: String,
    pub change: Happened,
    pub old_name: Option<String>,
    pub cells: Vec<CellChange>,
}

#[derive(Debug, Clone, Serialize)]
pub struct RouteChange {
    pub id: String,
    pub change: Happened,
    pub old_id: Option<String>,
    /// For a route that is added or removed, all that it has.
    pub cells: Vec<CellChange>,
    pub causes: Vec<String>,
    pub retest: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Diff {
    pub elements: Vec<ElementChange>,
    pub routes: Vec<RouteChange>,
}

impl CellChange {
    /// The words that only one side has.
    fn apart(&self) -> Vec<&String> {
        let (old, new): (BTreeSet<&String>, BTreeSet<&String>) = (self.old.iter().collect(), self.new.iter().collect());
        old.symmetric_difference(&new).copied().collect()
    }
}

impl ElementChange {
    /// Such as `signal A renamed to B`.
    pub fn title(&self) -> String {
        match (&self.old_name, self.change) {
            (Some(old), Happened::Renamed) => format!("{} {old} renamed to {}", self.kind, self.name),
            _ => format!("{} {} {}", self.kind, self.name, self.change),
        }
    }
}

impl Diff {
    pub fn between(old: &Snapshot, new: &Snapshot) -> Self {
        let (mut elements, renames) = elements::compare(old, new);
        if old.pack != new.pack {
            let (name, old_name) = (new.pack.clone(), Some(old.pack.clone()));
            elements.insert(
                0,
                ElementChange {
                    kind: "rule pack".to_owned(),
                    name,
                    change: Happened::Changed,
                    old_name,
                    cells: Vec::new(),
                },
            );
        }
        Self { routes: routes::compare(old, new, renames, &elements), elements }
    }

    pub fn is_empty(&self) -> bool {
        self.elements.is_empty() && self.routes.is_empty()
    }

    pub fn retest(&self) -> Vec<&str> {
        self.routes.iter().filter(|route| route.retest).map(|route| route.id.as_str()).collect()
    }
}

/// Two revisions of a station with the differences between them.
#[derive(Debug, Clone)]
pub struct Comparison {
    /// The names of the old and the new file.
    pub files: [String; 2],
    pub diff: Diff,
    /// The findings on the new layout, and the errors in the old one.
    pub findings: Vec<Finding>,
}

impl Comparison {
    /// Whether a layout has errors, so that nothing was compared.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(Finding::is_error)
    }

    pub fn is_empty(&self) -> bool {
        self.diff.is_empty() && !self.has_errors()
    }
}
