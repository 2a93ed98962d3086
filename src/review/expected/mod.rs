//! What the rules demand of one way over the layout, worked out without the searches of `table`.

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
