//! Turns a railway signalling plan drawn in CAD into its control (interlocking) table.
//!
//! A [`Project`] says how to read a drawing, a [`Station`] is what was recognised in it, and a
//! [`ControlTable`] is that station's table under a pack of [`Rules`].
//!
//! ```
//! use lockplan::{ControlTable, Format, Project, Rules, Station};
//!
//! let drawing = "drawings/case-study.dxf";
//! let station = Station::read(drawing, &Project::beside(drawing)?)?;
//! let rules = Rules::load("rs")?;
//! let table = ControlTable::new(&station, &rules);
//! assert_eq!(table.route_count(), 40);
//! let workbook = table.render(Format::Xlsx)?;
//! # assert!(workbook.starts_with(b"PK"));
//! # Ok::<(), lockplan::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
mod cad;
mod changes;
mod checked_table;
mod console;
mod control_table;
mod convention;
mod desk;
mod error;
mod finding;
mod geometry;
mod ids;
mod interlocking;
mod layout;
mod project;
mod proposal;
mod railml;
mod recognise;
mod report;
mod review;
mod rules;
mod sat;
mod sets;
mod spatial;
mod station;
mod survey;
mod table;
mod tabular;
mod traffic;
mod typed_file;
mod words;

pub use api::answer::Answer;
pub use api::capacity::{CapacityStudy, TimetableFit};
pub use api::console::{Console, Journal};
pub use api::dispatch::{Dispatch, FlankLocking};
pub use api::districts::DistrictStudy;
pub use api::interlocking::{LogicExport, Proof, Simulation};
#[cfg(feature = "internals")]
#[doc(hidden)]
pub use api::internals;
pub use api::paths::PathSearch;
pub use changes::{Changes, Revision};
pub use checked_table::CheckedTable;
pub use control_table::ControlTable;
pub use error::Error;
pub use finding::{Finding, Severity};
pub use project::Project;
pub use proposal::Proposal;
pub use report::Format;
pub use rules::Rules;
pub use station::Station;
pub use traffic::capacity::methods::Method as CapacityMethod;
