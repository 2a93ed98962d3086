//! Turns a railway signalling plan drawn in CAD into its control (interlocking) table.
//!
//! A [`Project`] says how to read a drawing, a [`Station`] is what was recognised in it, and a
//! [`ControlTable`] is that station's table under a pack of [`Rules`]. Its [`Route`]s can be read as
//! values, or written as a workbook. `examples/list_routes.rs` is a whole program.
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
mod common;
mod convert;
mod document;
mod drawing;
mod finishing;
mod interlocking;
mod layout;
mod project;
mod railml;
mod recognise;
mod report;
mod review;
mod rules;
mod station;
#[doc(hidden)]
pub mod storage;
mod table;
mod traffic;
mod web;
mod workbench;

pub use api::answer::Answer;
pub use api::capacity::{CapacityMethod, CapacityStudy, TimetableFit};
pub use api::changes::{Changes, Revision};
pub use api::checked_table::CheckedTable;
pub use api::console::{Console, Journal};
pub use api::control_table::ControlTable;
pub use api::dispatch::{Dispatch, FlankLocking};
pub use api::districts::DistrictStudy;
pub use api::elements::{Element, ElementKind, Lie};
pub use api::interlocking::{LogicExport, Proof, Simulation};
#[cfg(feature = "internals")]
#[doc(hidden)]
pub use api::internals;
pub use api::paths::PathSearch;
pub use api::project::Project;
pub use api::proposal::Proposal;
pub use api::routes::{Conflict, FlankProtection, FlankState, Fouling, Locking, Overlap, PointsLie, Route, RouteClass};
pub use api::rules::Rules;
pub use api::station::Station;
pub use common::error::{Error, ErrorKind};
pub use common::finding::{Finding, Severity};
pub use common::format::Format;
#[doc(hidden)]
pub use workbench::{Addresses, Workbench};
