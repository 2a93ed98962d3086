//! The public face of the library.
//!
//! Each file holds one public type or one family of them, with its documentation and examples. The types only gather
//! their input, call the folders below, and hand the result to `report/`. Whatever `lib.rs` exports from here is promised
//! to users for good.

pub mod answer;
pub mod capacity;
pub mod changes;
pub mod checked_table;
pub mod console;
pub mod control_table;
pub mod dispatch;
pub mod districts;
pub mod elements;
pub mod interlocking;
#[cfg(feature = "internals")]
pub mod internals;
pub mod paths;
pub mod project;
pub mod proposal;
pub mod routes;
pub mod rules;
pub mod station;
