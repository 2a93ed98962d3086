//! Compares each cell of a written table with what the rules demand. A fault that is unsafe becomes an error, and one
//! that only restricts traffic becomes a warning.

mod absent;
mod alternatives;
mod aspects;
mod cells;
mod conflicts;
mod crossings;
mod figures;
mod identify;
mod locks;
mod overlaps;
mod release;
pub mod stated;
mod unstated;

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use self::stated::Stated;
use super::expected::{Expectations, ExpectedRoute};
use super::written::terms::{Names, Vocabulary};
use super::written::unread::WayPart;
use super::written::{RouteEntry, WrittenTable};
use crate::common::code::Code;
use crate::common::finding::{Finding, Severity};
use crate::common::sets::{HashMap, HashSet};
use crate::layout::{Layout, NodeId, NodeKind, PointsId, SectionId};
use crate::project::Project;
use crate::rules::Rules;
use crate::table::Table;
use crate::table::fouling::Clearances;

/// A finding with its sheet, row and column in the written table's grid.
#[derive(Debug, Clone)]
pub struct Fault {
    pub finding: Finding,
    pub cell: Option<(usize, usize, usize)>,
}

#[derive(Default)]
pub struct Judgement {
    /// In the order of the table, and then the routes that it lacks.
    pub faults: Vec<Fault>,
    /// The parts of the way that the table does not give for some of its routes.
    pub unjudged: BTreeSet<WayPart>,
    /// What was not judged or not read, and why. An error means that a fault could lie there.
    pub reservations: Vec<Finding>,
}

/// An entry, with the index of the expected overlap that it is about or that it gives with its route.
type MatchedEntry<'a> = (&'a RouteEntry, Option<usize>);

/// A route of the table, with every row that is about it.
struct WrittenRoute<'a> {
    /// The table's id, or else one made of its ends.
    name: String,
    /// The first entry says where the route runs.
    entries: Vec<MatchedEntry<'a>>,
    /// The number that the table gives each overlap of `expected`.
    overlap_numbers: Vec<usize>,
    expected: ExpectedRoute,
}

impl<'a> WrittenRoute<'a> {
    fn first_entry(&self) -> &'a RouteEntry {
        self.entries[0].0
    }
}

/// Holds what all judging needs, and collects the faults. Each file of this folder adds the methods for its subject.
struct Judge<'a> {
    layout: &'a Layout,
    expectations: Expectations<'a>,
    rules: &'a Rules,
    names: &'a Names,
    written: &'a WrittenTable,
    /// The sheets and columns in which points have signs, so that one without has no lie.
    signed: HashSet<(usize, usize)>,
    points_by_name: HashMap<&'a str, PointsId>,
    signals: HashMap<&'a str, NodeId>,
    derailers: HashMap<&'a str, NodeId>,
    sections: HashMap<&'a str, SectionId>,
    /// For each table, the index of the first one with the same subjects. A long table may go on in further ones.
    first_parts: Vec<usize>,
    faults: Mutex<Vec<Fault>>,
    /// The table and the column of each figure for which the layout and the pack give no value.
    unverifiable_cells: Mutex<Vec<(usize, usize)>>,
}

/// Builds the table that simulation and proof run instead of lockplan's own `table`. Rows and names that mean nothing
/// on the layout are errors.
pub fn stated(
    layout: &Layout,
    rules: &Rules,
    project: &Project,
    names: &Names,
    written: &WrittenTable,
    table: &Table,
) -> Stated {
    let judge = Judge::new(layout, rules, project, names, written);
    let (mut routes, unplaced) = judge.identify();
    let faults_of_identifying = judge.faults().len();
    routes.iter_mut().for_each(|route| judge.match_overlaps_and_protect(route));
    routes.iter().for_each(|route| judge.judge_locks(route));
    judge.judge_substitutes();
    let (absent, _) = judge.absent_routes(&routes);
    judge.judge_conflicts(&routes, &unplaced, &absent);
    let mut stated = judge.stated(&routes, table);
    let faults = judge.faults();
    let is_fatal = |(index, fault): &(usize, &Fault)| {
        fault.finding.is_any(&[Code::NameUnknown, Code::AlternativeWrong])
            || (*index < faults_of_identifying && !fault.finding.is(Code::RouteRepeated))
    };
    let fatal = faults.iter().enumerate().filter(is_fatal);
    stated.errors.extend(fatal.map(|(_, fault)| Finding { severity: Severity::Error, ..fault.finding.clone() }));
    stated
}

/// Judges every row of a written table, and looks for the routes that it lacks.
pub fn judge(layout: &Layout, rules: &Rules, project: &Project, names: &Names, written: &WrittenTable) -> Judgement {
    let judge = Judge::new(layout, rules, project, names, written);
    let (mut routes, unplaced) = judge.identify();
    let (absent, is_complete) = judge.absent_routes(&routes);
    routes.par_iter_mut().for_each(|route| judge.match_overlaps_and_protect(route));
    rayon::join(
        || judge.judge_conflicts(&routes, &unplaced, &absent),
        || {
            routes.par_iter().for_each(|route| judge.judge_locks(route));
            judge.judge_aspects(&routes, &absent, is_complete);
            judge.judge_substitutes();
        },
    );
    let mut faults = std::mem::take(&mut *judge.faults());
    // Which thread came first must not show.
    faults.sort_by_cached_key(|fault| {
        (fault.cell.is_none(), fault.cell, fault.cell.map(|_| fault.finding.message.clone()))
    });
    faults.dedup_by(|a, b| a.finding == b.finding);
    let (unjudged, reservations) = judge.reservations(&routes);
    Judgement { faults, unjudged, reservations }
}

impl<'a> Judge<'a> {
    fn new(
        layout: &'a Layout,
        rules: &'a Rules,
        project: &'a Project,
        names: &'a Names,
        written: &'a WrittenTable,
    ) -> Self {
        let expectations = Expectations {
            layout,
            rules: &rules.settings,
            project,
            clearances: Clearances::new(layout, &rules.settings),
        };
        let points_by_name = layout.points.entries().map(|(id, points)| (points.name.text.as_str(), id)).collect();
        let signals = layout.signals().map(|(id, _)| (layout.name(id), id)).collect();
        let derailers = layout.nodes.ids().filter(|&id| matches!(layout.nodes[id].kind, NodeKind::Derailer));
        let subjects: Vec<_> = written.sheets.iter().map(|sheet| (sheet.is_annex, sheet.subjects())).collect();
        let judge = Judge {
            layout,
            expectations,
            rules,
            names,
            written,
            points_by_name,
            signals,
            derailers: derailers.map(|id| (layout.name(id), id)).collect(),
            sections: layout.sections.entries().map(|(id, section)| (section.name.text.as_str(), id)).collect(),
            signed: HashSet::default(),
            first_parts: subjects
                .iter()
                .map(|of_sheet| subjects.iter().take_while(|earlier| *earlier != of_sheet).count())
                .collect(),
            faults: Mutex::default(),
            unverifiable_cells: Mutex::default(),
        };
        Judge { signed: judge.signed_columns(), ..judge }
    }

    fn faults(&self) -> MutexGuard<'_, Vec<Fault>> {
        self.faults.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn unverifiable_cells(&self) -> MutexGuard<'_, Vec<(usize, usize)>> {
        self.unverifiable_cells.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// An unsafe fault is an error, and one that only restricts is a warning.
    fn report(&self, entry: &RouteEntry, column: usize, is_unsafe: bool, code: Code, message: String, hint: String) {
        let (severity, verdict) =
            if is_unsafe { (Severity::Error, "unsafe") } else { (Severity::Warning, "restrictive") };
        let sheet = &self.written.sheets[entry.sheet];
        let mut finding = Finding::new(severity, code, format!("{message} ({verdict})"), hint);
        finding.file = Some(self.written.file.clone());
        finding.sheet = Some(sheet.grid.name.clone()).filter(|name| !name.is_empty());
        finding.row = Some(entry.row);
        finding.column = sheet.columns.get(column).map(|heading| heading.text.clone());
        finding.cell =
            self.written.has_cells.then(|| rust_xlsxwriter::utility::row_col_to_cell(entry.line as u32, column as u16));
        self.faults().push(Fault { finding, cell: Some((entry.sheet, entry.line, column)) });
    }

    /// Reports a name that the layout does not have. What it was meant to lock cannot be known, so it counts as unsafe.
    fn report_unknown<'n>(
        &self,
        entry: &RouteEntry,
        column: usize,
        noun: &str,
        name: &str,
        known: impl Iterator<Item = &'n str>,
    ) {
        let bare = name.trim_matches(['+', '-', '−', '–', '(', ')', '[', ']']);
        let hint = crate::common::words::nearest(bare, known).map_or_else(
            || "correct the name, here or in the drawing".to_owned(),
            |near| format!("did you mean {near}?"),
        );
        self.report(entry, column, true, Code::NameUnknown, format!("no {noun} has the name `{name}`"), hint);
    }

    /// The signal or track end that a cell names, as the layout spells it. If there is none, that is reported.
    fn find_end<'v>(
        &self,
        entry: &RouteEntry,
        field: crate::project::columns::Field,
        names: &'v Vocabulary,
    ) -> Option<&'v str> {
        let (text, column) = entry.cell(field).map_or(("", 0), |cell| (cell.text.as_str(), cell.column));
        let name = names.find(text);
        if text.is_empty() {
            let message = format!("the row gives no {field} of its route");
            self.report(entry, column, true, Code::NameUnknown, message, "fill in the cell".to_owned());
        } else if name.is_none() {
            self.report_unknown(entry, column, "signal or track end", text, names.all());
        }
        name
    }
}
