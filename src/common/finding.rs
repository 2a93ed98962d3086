//! Defines a finding, which is an error, a warning or a note about a layout or a table. Each has a stable code, a
//! message, a hint at what to do and, where known, a place.

use std::fmt;

use glam::DVec2;
use serde::Serialize;

use crate::common::code::Code;
use crate::common::ids::Keyword;
use crate::common::words::natural;

/// How much a [`Finding`] matters. The order is from most to least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The table could be wrong, so none is given except as a draft.
    Error,
    /// The table is right for what is drawn, and an engineer should look at this.
    Warning,
    /// For information.
    Note,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        })
    }
}

/// One remark on a layout or its table. `docs/findings.md` lists the codes.
///
/// The `Display` form is what the command prints.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// A stable name for the kind of finding, such as `track-gap`.
    pub code: String,
    /// How much it matters.
    pub severity: Severity,
    /// What was found.
    pub message: String,
    /// What to do about it.
    pub hint: String,
    /// The name of the file that it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line of that file, for a project file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// The sheet of a checked workbook.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// The row of a checked table: 1 is the first data row of its sheet.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<usize>,
    /// The heading of the column at fault in a checked table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
    /// The cell at fault as a spreadsheet shows it, such as `C7`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell: Option<String>,
    /// The layer of the entity at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layer: Option<String>,
    /// The handles of the entities at fault, as CAD shows them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub handles: Vec<String>,
    /// The place, in the drawing's coordinates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<[f64; 2]>,
    /// The further places, where one finding speaks of many.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) also_at: Vec<[f64; 2]>,
    /// The name of the nearest points or signal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near: Option<String>,
    /// The entry of the project file that accepts the best guess.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) entry: Option<String>,
    /// The table under which that entry belongs, if it is a setting and has no heading of its own.
    #[serde(skip)]
    pub(crate) entry_table: Option<&'static str>,
    /// Among findings of one severity, the more important come first.
    #[serde(skip)]
    pub(crate) importance: usize,
}

/// The entity that something was read from.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Origin {
    pub layer: std::sync::Arc<str>,
    /// Inside a block, the handle of the outermost insert: that is what the user can select.
    pub handle: Option<u64>,
}

impl Finding {
    pub(crate) fn new(severity: Severity, code: Code, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            code: code.to_string(),
            severity,
            message: message.into(),
            hint: hint.into(),
            file: None,
            line: None,
            sheet: None,
            row: None,
            column: None,
            cell: None,
            layer: None,
            handles: Vec::new(),
            at: None,
            also_at: Vec::new(),
            near: None,
            entry: None,
            entry_table: None,
            importance: 0,
        }
    }

    pub(crate) fn error(code: Code, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message, hint)
    }

    pub(crate) fn warning(code: Code, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message, hint)
    }

    pub(crate) fn note(code: Code, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(Severity::Note, code, message, hint)
    }

    pub(crate) fn at(mut self, place: DVec2) -> Self {
        self.at = Some(crate::common::geometry::rounded(place));
        self
    }

    pub(crate) fn also_at(mut self, place: DVec2) -> Self {
        self.also_at.push(crate::common::geometry::rounded(place));
        self
    }

    pub(crate) fn of(mut self, origin: &Origin) -> Self {
        if !origin.layer.is_empty() {
            self.layer.get_or_insert_with(|| origin.layer.to_string());
        }
        let handle = origin.handle.map(|handle| format!("{handle:X}"));
        self.handles.extend(handle.filter(|handle| !self.handles.contains(handle)));
        self
    }

    pub(crate) fn on_line(mut self, file: &str, line: usize) -> Self {
        self.file = Some(file.to_owned());
        self.line = Some(line);
        self
    }

    pub(crate) fn offering(self, entry: impl Into<String>) -> Self {
        Self { entry: Some(entry.into()), ..self }
    }

    pub(crate) fn offering_under(self, table: &'static str, setting: impl Into<String>) -> Self {
        Self { entry_table: Some(table), ..self.offering(setting) }
    }

    pub(crate) fn with_importance(self, importance: usize) -> Self {
        Self { importance, ..self }
    }

    pub(crate) fn is(&self, code: Code) -> bool {
        self.code == code.word()
    }

    pub(crate) fn is_any(&self, codes: &[Code]) -> bool {
        codes.iter().any(|&code| self.is(code))
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The hint, followed by the entry that it speaks of.
    pub(crate) fn advice(&self) -> String {
        self.entry.iter().fold(self.hint.clone(), |hint, entry| format!("{hint}\n{entry}"))
    }

    /// Every place that it speaks of.
    pub(crate) fn places(&self) -> impl Iterator<Item = DVec2> {
        self.at.iter().chain(&self.also_at).map(|&at| at.into())
    }

    /// Every known part of the place, as one phrase.
    pub(crate) fn place(&self) -> String {
        let handles = match self.handles.as_slice() {
            [] => None,
            [one] => Some(format!("handle {one}")),
            many => Some(format!("handles {}", crate::common::words::and_list(many))),
        };
        let others: Vec<String> = self.also_at.iter().map(|[x, y]| format!("({x:?}, {y:?})")).collect();
        let parts = [
            self.file.clone(),
            self.line.map(|line| format!("line {line}")),
            self.sheet.as_ref().map(|sheet| format!("sheet {sheet}")),
            self.row.map(|row| format!("data row {row}")),
            self.column.as_ref().map(|column| format!("column \"{column}\"")),
            self.cell.as_ref().map(|cell| format!("cell {cell}")),
            self.layer.as_ref().map(|layer| format!("layer {layer}")),
            handles,
            self.at.map(|[x, y]| format!("at ({x:?}, {y:?})")),
            self.near.as_ref().map(|name| format!("near {name}")),
            (!others.is_empty()).then(|| format!("and at {}", crate::common::words::short_list(&others, 3))),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: {}", self.severity, self.code, self.message)?;
        let place = self.place();
        if !place.is_empty() {
            write!(f, "\n  --> {place}")?;
        }
        write!(f, "\n  help: {}", self.hint)?;
        self.entry.iter().flat_map(|entry| entry.lines()).try_for_each(|line| write!(f, "\n      {line}"))
    }
}

/// Puts errors first, in an order that does not depend on the order of the drawing's entities.
pub(crate) fn sort(findings: &mut Vec<Finding>) {
    findings.sort_by(|a, b| {
        (a.severity, b.importance, &a.code)
            .cmp(&(b.severity, a.importance, &b.code))
            .then_with(|| natural(&a.message, &b.message))
            .then_with(|| a.at.partial_cmp(&b.at).unwrap_or(std::cmp::Ordering::Equal))
    });
    findings.dedup();
}
