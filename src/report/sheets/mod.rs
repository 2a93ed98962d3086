//! Turns a table into the sheets of the workbook, as headings and cells. The rule pack says which sheets and columns
//! there are.

mod alternatives;
mod conflicts;
mod elements;
mod phrases;
mod routes;

use rayon::prelude::*;

use super::Report;
use crate::common::ids::Keyword;
use crate::layout::{Direction, NodeId};
use crate::rules::settings::Trace;
use crate::rules::sheets::{Column, Rows, SheetPlan};
use crate::table::Route;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Text(String),
    Number(f64),
    /// The time is in seconds after midnight.
    Time(i32),
    Empty,
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Number(number) => write!(f, "{number}"),
            Self::Time(seconds) => f.write_str(&crate::document::clock::show(*seconds)),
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

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<Option<f64>> for Cell {
    fn from(number: Option<f64>) -> Self {
        number.map_or(Self::Empty, Self::Number)
    }
}

/// Joins names with spaces, or with commas if any name contains a space.
pub fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let names: Vec<_> = names.into_iter().collect();
    let separator = if names.iter().any(|name| name.as_ref().bytes().any(|byte| byte == b' ')) { ", " } else { " " };
    names.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(separator)
}

fn lines(lines: impl IntoIterator<Item = String>) -> Cell {
    lines.into_iter().collect::<Vec<_>>().join("\n").into()
}

pub struct Heading {
    pub text: String,
    /// These are the ids of the rules behind the column.
    pub rules: String,
    /// The column holds lists. An empty cell then says "none", because a blank could be an oversight.
    pub lists: bool,
}

pub struct Sheet {
    pub name: String,
    pub headings: Vec<Heading>,
    pub rows: Vec<Vec<Cell>>,
    /// The sheet is a square of routes against routes.
    pub matrix: bool,
    /// These lines stand under the table.
    pub notes: Vec<String>,
}

impl Report<'_> {
    pub(super) fn heading(&self, column: Column) -> &str {
        self.word(column.word())
    }

    pub(super) fn sheets(&self) -> Vec<Sheet> {
        self.plans().par_iter().flat_map_iter(|plan| self.planned(plan)).collect()
    }

    /// Returns the sheets of the pack. Flank protection without its alternatives would misstate the interlocking, so a
    /// pack that prints the protection gets the alternatives too.
    fn plans(&self) -> Vec<SheetPlan> {
        let mut plans = self.rules.sheets.clone();
        let has = |plans: &[SheetPlan], column| plans.iter().any(|plan| plan.columns.contains(&column));
        let is_flank = |column: &Column| {
            matches!(column, Column::Flank | Column::FlankNormal | Column::FlankSignals | Column::FlankSpace)
        };
        let has_flank_sheet = plans.iter().any(|plan| plan.rows == Rows::Flank && plan.columns.iter().any(is_flank));
        for column in
            [Column::FlankAlternatives, Column::Driven].into_iter().filter(|&column| !has(&self.rules.sheets, column))
        {
            let takes = |plan: &&mut SheetPlan| {
                plan.rows.columns().contains(&column) && (plan.rows == Rows::Flank || !has_flank_sheet)
            };
            for plan in plans.iter_mut().filter(takes) {
                if let Some(last) = plan.columns.iter().rposition(is_flank) {
                    plan.columns.insert(last + 1, column);
                }
            }
        }
        let last = plans.iter().rposition(|plan| plan.columns.contains(&Column::FlankAlternatives));
        if let Some(last) = last.filter(|_| plans.iter().all(|plan| plan.rows != Rows::Substitutes)) {
            let columns = Rows::Substitutes.columns().to_vec();
            plans.insert(last + 1, SheetPlan { rows: Rows::Substitutes, name: None, columns });
        }
        plans
    }

    /// Fills the sheets for one entry of the pack. Routes get a sheet for each direction, and a sheet that is not
    /// needed is left out.
    fn planned(&self, plan: &SheetPlan) -> Vec<Sheet> {
        let table = self.table;
        let sheet = match plan.rows {
            Rows::Routes => return Direction::BOTH.map(|direction| self.routes_sheet(plan, direction)).into(),
            Rows::Conflicts => self.conflicts_sheet(plan),
            Rows::ShuntRoutes if !table.routes.iter().chain(&table.suppressed).any(Route::is_shunt) => {
                return Vec::new();
            }
            Rows::RouteOverlaps | Rows::ShuntRoutes => {
                let sheet = self.sheet(plan, self.route_rows(plan.rows), |row, column| self.cell(row, column));
                self.with_omissions(sheet, |_, is_shunt| is_shunt == (plan.rows == Rows::ShuntRoutes))
            }
            Rows::PointsFlank => {
                self.sheet(plan, &table.roads, |(way, flank), column| self.locks_cell(way, flank, column))
            }
            Rows::BothWays => self.both_ways_sheet(plan),
            Rows::Substitutes if self.used_substitutes().is_empty() => return Vec::new(),
            Rows::Substitutes => self.substitutes_sheet(plan),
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

    /// Fills a sheet by calling `cell` for each row and column. A column for something that most stations lack is left
    /// out if no row has an entry.
    fn sheet<R: Sync>(
        &self,
        plan: &SheetPlan,
        rows: impl IntoIterator<Item = R>,
        cell: impl Fn(&R, Column) -> Cell + Sync,
    ) -> Sheet {
        let rows: Vec<R> = rows.into_iter().collect();
        let is_rare = |column| {
            matches!(
                column,
                Column::PassedSignals
                    | Column::ShuntSignals
                    | Column::LevelCrossings
                    | Column::Platforms
                    | Column::Fouling
                    | Column::DerailersOff
                    | Column::FlankAlternatives
                    | Column::Driven
            )
        };
        let needed = plan.columns.iter().enumerate().filter(|&(index, &column)| {
            index == 0 || !is_rare(column) || rows.iter().any(|row| cell(row, column) != Cell::Empty)
        });
        let plan = SheetPlan { columns: needed.map(|(_, column)| *column).collect(), ..plan.clone() };
        let heading = |&column: &Column| {
            let ids: Vec<&str> =
                self.rules_behind(plan.rows, column).into_iter().map(|trace| trace.id.as_str()).collect();
            Heading { text: self.heading(column).to_owned(), lists: !ids.is_empty(), rules: ids.join(" ") }
        };
        Sheet {
            name: plan.name.clone().unwrap_or_else(|| self.rules.words.of("sheet", plan.rows).to_owned()),
            headings: plan.columns.iter().map(heading).collect(),
            rows: rows.par_iter().map(|row| plan.columns.iter().map(|&column| cell(row, column)).collect()).collect(),
            matrix: false,
            notes: Vec::new(),
        }
    }

    fn routes_sheet(&self, plan: &SheetPlan, direction: Direction) -> Sheet {
        let belongs = |start: NodeId, is_shunt: bool| {
            !is_shunt && self.layout.direction(self.layout.nodes[start].ports[1]) == direction
        };
        let routes = self.table.routes.iter().filter(|route| belongs(route.start, route.is_shunt()));
        let sheet = self.sheet(plan, routes, |route, column| self.route_cell(route, column));
        self.with_omissions(
            Sheet { name: format!("{} {}", sheet.name, self.direction_name(direction)), ..sheet },
            belongs,
        )
    }

    /// Adds a note for each route that was suppressed or left out. `belongs` says whether a route would be on this
    /// sheet, given its start and whether it is a shunt route.
    pub(super) fn with_omissions(&self, mut sheet: Sheet, belongs: impl Fn(NodeId, bool) -> bool) -> Sheet {
        let layout = self.layout;
        for route in self.table.suppressed.iter().filter(|route| belongs(route.start, route.is_shunt())) {
            let reason = route.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
            sheet.notes.push(format!(
                "{}: {} ({}){reason}",
                self.word("suppressed"),
                route.id,
                self.lies(&route.way.settings)
            ));
        }
        for entry in self.table.left_out.iter().filter(|entry| belongs(entry.start, entry.is_shunt)) {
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

    /// Returns the rules of the pack that decide what a column holds.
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
            (Rows::Routes | Rows::RouteOverlaps, Column::End) => vec![&routes.ends.trace],
            (Rows::ShuntRoutes, Column::End) => vec![&rules.shunt.ends.trace],
            (Rows::ShuntRoutes, Column::Flank) => vec![&rules.shunt.flank.trace],
            (Rows::ShuntRoutes, Column::ApproachLocking) => vec![&rules.shunt.approach_locking.trace],
            (Rows::ShuntRoutes, Column::AspectStart) => vec![&routes.classes.trace],
            (_, Column::ApproachLocking | Column::ApproachSections) => vec![&routes.approach_locking.trace],
            (_, Column::ShuntSignals) => vec![&routes.shunt_signals.trace],
            (_, Column::PassedSignals) => vec![&routes.through_intermediate.trace],
            (_, Column::LevelCrossings) => vec![&routes.level_crossings.trace],
            (_, Column::Fouling) => vec![&routes.clearance.trace],
            (_, Column::LineDirection) => vec![&routes.line_direction.trace],
            (_, Column::OpposingRoutes) => vec![&rules.conflicts.opposing.trace],
            (_, Column::SpeedSign | Column::AnnouncedSign) => vec![&rules.aspects.speed_signs.trace],
            (_, Column::PointsLocked | Column::DecidingPoints | Column::DerailersOff) => vec![&routes.points.trace],
            (_, Column::PointsUnlocked) => vec![&overlap.lock_trailing.trace],
            (_, Column::Swinging) => vec![&overlap.swinging.trace],
            (Rows::Substitutes, Column::Substitute) => vec![&flank.between_routes.trace],
            (_, Column::FlankAlternatives) => {
                vec![&flank.between_routes.trace, &flank.crossing.trace, &flank.leading_away.trace]
            }
            (_, Column::Driven) => vec![&flank.driven_points.trace],
            (_, Column::Substitute) => vec![&flank.both_ways.trace],
            (_, Column::Variant) => vec![&routes.variant_limit.trace],
            (_, Column::Points | Column::PointsNormal | Column::PointsReverse) => vec![&routes.points.trace],
            (_, Column::Sections | Column::SectionsClear) => vec![&routes.sections.trace],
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
