//! Trains in time on the layout: paths, districts, blocking times, capacity and dispatching. Knows nothing of CAD.

pub mod blocking;
pub mod capacity;
pub mod class;
pub mod desk;
pub mod digraph;
pub mod dispatch;
pub mod districts;
pub mod hold;
pub mod journey;
pub mod packing;
pub mod paths;
pub mod place;
mod running;

/// Timetables are kept in whole seconds.
pub type Seconds = i32;
