//! The workbook's sheets as headings and cells, laid out by the rule pack.

mod conflicts;
mod elements;
mod routes;

use super::Report;
use crate::ids::Keyword;
use crate::layout::Direction;
use crate::rules::settings::Trace;
use crate::rules::sheets::{Column, Rows, SheetPlan};
use crate::table::Route;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Text(String),
    Number(f64),
    Empty,
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Number(number) => write!(f, "{number}"),
            Self::Empty => Ok(()),
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text) }
    }
}

impl From<Option<f64>> for Cell {
    fn from(number: Option<f64>) -> Self {
        number.map_or(Self::Empty, Self::Number)
    }
}

/// Names with spaces between them, or commas if any has a space of its own.
fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let names: Vec<_> = names.into_iter().collect();
    let separator = if names.iter().any(|name| name.as_ref().contains(' ')) { ", " } else { " " };
    names.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(separator)
}

fn lines(lines: impl IntoIterator<Item = String>) -> Cell {
    lines.into_iter().collect::<Vec<_>>().join("\n").into()
}

pub struct Heading {
    pub text: String,
    /// The ids of the rules behind the column.
    pub rules: String,
    /// An empty cell means "none", and says so, since a blank could be an oversight.
    pub lists: bool,
}

pub struct Sheet {
    pub name: String,
    pub headings: Vec<Heading>,
    pub rows: Vec<Vec<Cell>>,
    /// A square of routes against routes.
    pub matrix: bool,
    /// Lines under the table.
    pub notes: Vec<String>,
}

impl Report<'_> {
    pub(super) fn heading(&self, column: Column) -> &str {
        self.word(column.word())
    }

    pub(super) fn sheets(&self) -> Vec<Sheet> {
        self.rules.sheets.iter().flat_map(|plan| self.planned(plan)).collect()
    }

    fn planned(&self, plan: &SheetPlan) -> Vec<Sheet> {
        let table = self.table;
        let sheet = match plan.rows {
            Rows::Routes => return Direction::BOTH.map(|direction| self.routes_sheet(plan, direction)).into(),
            Rows::Conflicts => self.conflicts_sheet(plan),
            Rows::Overlaps | Rows::Flank | Rows::Aspects | Rows::Release => {
                self.sheet(plan, self.route_rows(plan.rows), |row, column| self.cell(row, column))
            }
            Rows::Sequences => {
                self.sheet(plan, &table.sequences, |sequence, column| self.sequence_cell(sequence, column))
            }
            Rows::Points => {
                self.sheet(plan, self.layout.points_by_name(), |&points, column| self.points_cell(points, column))
            }
            Rows::Signals => self.signals_sheet(plan),
            Rows::Sections => self.sections_sheet(plan),
            Rows::Rules => self.sheet(plan, table.rules_used(self.layout, &self.rules.settings), |trace, column| {
                self.rule_cell(trace, column)
            }),
            Rows::Findings => self.sheet(plan, self.findings, |finding, column| self.finding_cell(finding, column)),
        };
        vec![sheet]
    }

    fn sheet<R>(
        &self,
        plan: &SheetPlan,
        rows: impl IntoIterator<Item = R>,
        cell: impl Fn(&R, Column) -> Cell,
    ) -> Sheet {
        let heading = |&column: &Column| {
            let ids: Vec<&str> =
                self.rules_behind(plan.rows, column).into_iter().map(|trace| trace.id.as_str()).collect();
            Heading { text: self.heading(column).to_owned(), lists: !ids.is_empty(), rules: ids.join(" ") }
        };
        Sheet {
            name: plan.name.clone().unwrap_or_else(|| self.rules.words.of("sheet", plan.rows).to_owned()),
            headings: plan.columns.iter().map(heading).collect(),
            rows: rows.into_iter().map(|row| plan.columns.iter().map(|&column| cell(&row, column)).collect()).collect(),
            matrix: false,
            notes: Vec::new(),
        }
    }

    fn routes_sheet(&self, plan: &SheetPlan, direction: Direction) -> Sheet {
        let layout = self.layout;
        let runs = |route: &&Route| layout.direction(route.way.steps[0]) == direction;
        let mut sheet =
            self.sheet(plan, self.table.routes.iter().filter(runs), |route, column| self.route_cell(route, column));
        sheet.name = format!("{} {}", sheet.name, self.direction_name(direction));
        for route in self.table.suppressed.iter().filter(runs) {
            let reason = route.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
            sheet.notes.push(format!(
                "{}: {} ({}){reason}",
                self.word("suppressed"),
                route.id,
                self.lies(&route.way.settings)
            ));
        }
        for entry in
            self.table.left_out.iter().filter(|entry| layout.direction(layout.nodes[entry.start].ports[1]) == direction)
        {
            sheet.notes.push(format!(
                "{}-{}: {} {}",
                layout.name(entry.start),
                layout.name(entry.end),
                entry.count,
                self.word("left_out")
            ));
        }
        sheet
    }

    fn rules_behind(&self, rows: Rows, column: Column) -> Vec<&Trace> {
        let rules = &self.rules.settings;
        let (routes, flank, overlap) = (&rules.routes, &rules.flank, &rules.overlap);
        match (rows, column) {
            (Rows::Sequences, Column::Routes) => vec![&routes.sequences.trace],
            (Rows::Sequences, Column::Overlap) => vec![&overlap.continuation.trace],
            (Rows::Signals, Column::Aspects) => vec![&rules.aspects.list.trace],
            (Rows::Sequences | Rows::Points | Rows::Signals | Rows::Sections | Rows::Rules | Rows::Findings, _) => {
                Vec::new()
            }
            (Rows::Routes, Column::End) => vec![&routes.ends.trace],
            (_, Column::Variant) => vec![&routes.variant_limit.trace],
            (_, Column::Points | Column::PointsNormal | Column::PointsReverse) => vec![&routes.points.trace],
            (_, Column::Sections) => vec![&routes.sections.trace],
            (_, Column::OpposingSignals) => vec![&routes.opposing_signals.trace],
            (_, Column::AspectStart | Column::Aspects) => vec![&rules.aspects.sequence.trace],
            (_, Column::Overlaps) | (Rows::Overlaps, Column::Overlap) => vec![&overlap.selectable.trace],
            (_, Column::RequiredLength) => vec![&overlap.length.trace],
            (_, Column::OverlapConflicts | Column::ConflictingOverlaps) => vec![&rules.conflicts.overlap.trace],
            (_, Column::Flank | Column::FlankNormal | Column::FlankReverse | Column::FlankDerailers) => {
                vec![&flank.protection.trace]
            }
            (_, Column::FlankSignals) => vec![&flank.signals.trace],
            (_, Column::FlankReasons) => vec![&flank.protection.trace, &flank.both_ways.trace],
            (_, Column::FlankSpace) => vec![&flank.space.trace],
            (_, Column::Conflicts) => {
                crate::table::conflicts::Ground::ALL.iter().map(|ground| ground.rule(rules)).collect()
            }
            (_, Column::ReleaseOrder) => vec![&rules.release.order.trace, &rules.release.flank.trace],
            (_, Column::ReleaseDelay) => vec![&overlap.release_delay.trace],
            _ => Vec::new(),
        }
    }
}
