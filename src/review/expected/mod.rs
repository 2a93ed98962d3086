//! Works out what the rules demand of each route, so that a written table can be judged. It deliberately does not use
//! the searches of `table`, so that a mistake in one shows up against the other. A change to a rule must be made in
//! both.

pub mod aspects;
pub mod conflicts;
pub mod flank;
pub mod overlap;
pub mod routes;
pub mod way;

use crate::layout::Layout;
use crate::project::Project;
use crate::rules::settings::Settings;
use crate::table::fouling::Clearances;

/// The layout, rules and decisions from which all that is expected follows. Each file of this folder adds methods to
/// it.
pub struct Expectations<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub project: &'a Project,
    pub clearances: Clearances,
}

/// A route with all that follows from its way.
pub struct ExpectedRoute {
    pub class: crate::rules::settings::Class,
    pub way: way::ExpectedWay,
    pub flank: flank::ExpectedFlank,
    /// The preferred overlap comes first.
    pub overlaps: Vec<overlap::ExpectedOverlap>,
}
