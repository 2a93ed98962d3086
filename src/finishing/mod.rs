//! Takes the last steps in making a layout, which are the same for a drawing and for railML.
//!
//! A reader first joins up the elements. This folder then applies the designer's decisions on lies and one-way lines,
//! makes up the names that are missing, and checks the result.

pub mod element_checks;
pub mod lies;
pub mod one_way;
pub mod plain_ends;

use crate::common::finding::Finding;
use crate::layout::Layout;
use crate::project::Project;

/// What a reader has made of a file.
pub struct Recognised {
    /// As much as could be understood, even where there are errors.
    pub layout: Layout,
    pub findings: Vec<Finding>,
    /// The snap tolerance that was used.
    pub snap: f64,
    /// Metres in one drawing unit, where the project or the drawing says.
    pub scale: Option<f64>,
}

/// Applies the project's decisions on lies, and names the points and other elements that have no name.
///
/// A made-up name quotes the lies of named points, and a decision may quote a made-up name. So the decisions are
/// applied both before and after the naming.
pub fn settle_lies_and_names(layout: &mut Layout, project: &Project, findings: &mut Vec<Finding>) {
    layout.name_machines();
    let undecided = lies::decide(layout, project.lies.iter().collect(), findings);
    layout.name_nodes();
    let undecided = lies::decide(layout, undecided, findings);
    lies::report_unknown(layout, &undecided, findings);
}
