//! A control table as executable logic: its equations, their simulation and their proof. Knows nothing of CAD.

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

use self::cells::Cells;
use self::need::Need;
use self::program::Program;
use self::row::Row;
use crate::error::Error;
use crate::ids::List;
use crate::layout::Layout;
use crate::rules::settings::Settings;
use crate::table::{RouteId, Table};

/// The one set of equations that is simulated, proved and exported, with what it was made from.
pub struct Interlocking<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub table: &'a Table,
    pub cells: Cells,
    pub rows: List<RouteId, Row>,
    pub program: Program,
}

impl<'a> Interlocking<'a> {
    pub fn new(layout: &'a Layout, rules: &'a Settings, table: &'a Table) -> Result<Self, Error> {
        Self::without(layout, rules, table, None)
    }

    /// Leaving out a rule shows what it is there for.
    fn without(
        layout: &'a Layout,
        rules: &'a Settings,
        table: &'a Table,
        left_out: Option<Need>,
    ) -> Result<Self, Error> {
        let cells = Cells::new(layout)?;
        let rows = table.routes.map(|route| Row::new(layout, &cells, route));
        let mut works = Self { layout, rules, table, cells, rows, program: Program::default() };
        works.program = equations::program(&works, left_out);
        Ok(works)
    }

    pub fn route_name(&self, route: RouteId) -> &'a str {
        &self.table.routes[route].id
    }
}
