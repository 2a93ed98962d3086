//! Turns a control table into the logic of an interlocking.
//!
//! `equations` derives the logic, `simulation` runs trains through it, and `proof` shows that it is safe. All three use
//! the same equations, so what is proved is also what is simulated and exported.

pub mod cells;
mod equations;
pub mod machine;
pub mod need;
pub mod program;
pub mod proof;
#[cfg(test)]
mod requirements;
pub mod row;
pub mod simulation;
pub mod wire;

use std::collections::{BTreeMap, HashMap};

use self::cells::Cells;
use self::need::Need;
use self::program::Program;
use self::row::RouteLocking;
use crate::common::error::Error;
use crate::common::ids::List;
use crate::layout::{Layout, Step};
use crate::rules::settings::Settings;
use crate::table::alternatives::{Alternative, reachable};
use crate::table::{Route, RouteId, Table};

/// The one set of equations that is simulated, proved and exported, with what it was made from.
pub struct Interlocking<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub table: &'a Table,
    pub cells: Cells,
    pub rows: List<RouteId, RouteLocking>,
    /// Each flank demand that has alternatives or belongs to a substitute, once.
    pub alternatives: Vec<Alternative>,
    /// The demands of each substitute that any route can reach, by their places in `alternatives`.
    pub substitutes: BTreeMap<Step, Vec<usize>>,
    pub program: Program,
}

impl<'a> Interlocking<'a> {
    pub fn new(layout: &'a Layout, rules: &'a Settings, table: &'a Table) -> Result<Self, Error> {
        Self::without(layout, rules, table, None)
    }

    /// Builds the logic without the rule `left_out`. Tests use this to show what each rule is there for.
    fn without(
        layout: &'a Layout,
        rules: &'a Settings,
        table: &'a Table,
        left_out: Option<Need>,
    ) -> Result<Self, Error> {
        let reversing = table.routes.iter().filter(|route| route.reverses(layout));
        let cells = Cells::new(layout, reversing.filter_map(|route| route.way.steps.last().copied()).collect())?;
        let (mut alternatives, mut indices) = (Vec::new(), HashMap::new());
        let mut index_of = |alternative: &Alternative| {
            *indices.entry(alternative.clone()).or_insert_with(|| {
                alternatives.push(alternative.clone());
                alternatives.len() - 1
            })
        };
        let rows = table.routes.iter().map(|route| RouteLocking::new(layout, &cells, route, &mut index_of)).collect();
        let nearest = table.routes.iter().flat_map(Route::parts).flat_map(|(_, flank)| flank.listed_alternatives());
        let substitutes = reachable(&table.substitutes, nearest.map(|(_, alternative)| alternative), |_| true);
        let substitutes = substitutes
            .into_iter()
            .map(|(step, substitute)| (step, substitute.demands.iter().map(&mut index_of).collect()))
            .collect();
        let mut interlocking =
            Self { layout, rules, table, cells, rows, alternatives, substitutes, program: Program::default() };
        interlocking.program = equations::program(&interlocking, left_out);
        Ok(interlocking)
    }

    pub fn route_name(&self, route: RouteId) -> &'a str {
        &self.table.routes[route].id
    }
}
