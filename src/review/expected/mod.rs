//! Works out what the rules demand of each route, so that a written table can be judged. It deliberately does not use
//! the searches of `table`, so that a mistake in one shows up against the other. A change to a rule must be made in
//! both.

pub mod clash;
pub mod course;
pub mod lamps;
pub mod overlap;
pub mod protection;
pub mod ways;

use crate::layout::Layout;
use crate::project::Project;
use crate::rules::settings::Settings;
use crate::table::fouling::Clearances;

pub struct Expectations<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub project: &'a Project,
    pub clearances: Clearances,
}

/// A route with all that follows from its way.
pub struct ExpectedRoute {
    pub class: crate::rules::settings::Class,
    pub course: course::ExpectedWay,
    pub protection: protection::FlankProtection,
    /// The preferred one first.
    pub overlaps: Vec<overlap::ExpectedOverlap>,
}
