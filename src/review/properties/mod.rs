//! Verifies that lockplan's own table has the properties that every correct table has. This is the self-check, and it
//! runs before anyone sees the table.
//!
//! It derives nothing. It takes the table's lists as they are, and asks whether they do what they are there for.

mod exclusion;
mod flanks;
#[cfg(test)]
mod tests;
mod ways;

use rayon::prelude::*;

use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::layout::Layout;
use crate::rules::settings::Settings;
use crate::table::fouling::Clearances;
use crate::table::{Route, Table};

/// One fault in lockplan breaks many routes alike, and so many messages are enough to find it.
const MAX_FINDINGS: usize = 20;

struct Verifier<'a> {
    layout: &'a Layout,
    rules: &'a Settings,
    table: &'a Table,
    clearances: Clearances,
}

/// An error for each property that the table lacks.
pub fn self_check(layout: &Layout, rules: &Settings, table: &Table) -> Vec<Finding> {
    let verifier = Verifier { layout, rules, table, clearances: Clearances::new(layout, rules) };
    let of_route = |route: &Route| {
        let faults = verifier.way_faults(route).into_iter().chain(verifier.flank_faults(route));
        faults.map(|fault| format!("{}: {fault}", route.id)).collect::<Vec<_>>()
    };
    let (of_routes, of_pairs) = rayon::join(
        || table.routes.par_iter().flat_map_iter(of_route).collect::<Vec<_>>(),
        || [verifier.exclusion_faults(), verifier.aspect_faults(), verifier.substitute_faults()].concat(),
    );
    let finding = |fault: String| {
        let message = format!("the table fails its own check: {fault}");
        Finding::error(Code::SelfCheck, message, "report this as a fault in lockplan, with the drawing")
    };
    of_routes.into_iter().chain(of_pairs).take(MAX_FINDINGS).map(finding).collect()
}
