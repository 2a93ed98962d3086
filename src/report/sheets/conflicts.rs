//! Fills the sheet of conflicts. It is a matrix if that fits a page, and a list for each route otherwise.

use super::{Cell, Heading, Sheet};
use crate::common::ids::Keyword;
use crate::report::Report;
use crate::rules::sheets::{Column, SheetPlan};
use crate::table::conflicts::Ground;
use crate::table::{Route, RouteId};

/// A matrix of more routes than this cannot be read on one A3 page.
const MATRIX_ROUTES: usize = 64;
const OVERLAP_MARK: &str = "o";

fn mark(ground: Ground) -> &'static str {
    match ground {
        Ground::Section => "X",
        Ground::State => "P",
        Ground::Signal => "S",
        Ground::FlankSpace => "F",
        Ground::Opposing => "L",
    }
}

/// Whether an overlap of `route` has a conflict with `other` or with an overlap of it.
fn overlap_conflicts_with(route: &Route, other: RouteId) -> bool {
    route.overlaps.iter().any(|overlap| {
        overlap.conflicts.iter().any(|conflict| conflict.route == other)
            || overlap.conflicting_overlaps.iter().any(|other_overlap| other_overlap.route == other)
    })
}

impl Report<'_> {
    pub(super) fn conflicts_sheet(&self, plan: &SheetPlan) -> Sheet {
        let routes = &self.table.routes;
        if !plan.columns.is_empty() || routes.len() > MATRIX_ROUTES {
            let standard = vec![Column::Route, Column::Conflicts, Column::ConflictingOverlaps];
            let plan = SheetPlan {
                columns: if plan.columns.is_empty() { standard } else { plan.columns.clone() },
                ..plan.clone()
            };
            return self.sheet(&plan, routes.iter(), |route, column| self.route_cell(route, column));
        }
        let mut sheet =
            self.sheet(&SheetPlan { columns: vec![Column::Route], ..plan.clone() }, routes.iter(), |route, column| {
                self.route_cell(route, column)
            });
        sheet.matrix = true;
        sheet.headings.extend(routes.iter().map(|route| Heading {
            text: route.id.clone(),
            rules: String::new(),
            lists: false,
        }));
        for ((id, route), row) in routes.entries().zip(&mut sheet.rows) {
            row.extend(routes.entries().map(|(other_id, other)| match route.conflict_with(other_id) {
                _ if id == other_id => "\\".into(),
                Some(ground) => mark(ground).into(),
                None if overlap_conflicts_with(route, other_id) || overlap_conflicts_with(other, id) => {
                    OVERLAP_MARK.into()
                }
                None => Cell::Empty,
            }));
        }
        let (words, rules) = (&self.rules.words, &self.rules.settings);
        let legend = Ground::ALL
            .iter()
            .map(|&ground| format!("{} = {} ({})", mark(ground), words.of("ground", ground), ground.rule(rules).id));
        let legend: Vec<String> = legend
            .chain([format!("{OVERLAP_MARK} = {} ({})", self.word("ground_overlap"), rules.conflicts.overlap.trace.id)])
            .collect();
        sheet.notes = legend.chunks(3).map(|line| line.join("     ")).collect();
        sheet
    }
}
