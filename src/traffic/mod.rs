//! Studies how trains use a layout: its paths, its districts, its capacity, and the plan for a dispatcher's day.
//!
//! `blocking` works out how long a train keeps each part of its route from others. `capacity` and `dispatch` then choose
//! times at which no two trains need the same part, and `desk` runs such a plan through the interlocking.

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
