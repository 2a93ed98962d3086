//! The questions that can be put to a station, each of which gives an [`Answer`](answer::Answer).

pub mod answer;
pub mod capacity;
pub mod console;
pub mod dispatch;
pub mod districts;
pub mod interlocking;
#[cfg(feature = "internals")]
pub mod internals;
pub mod paths;
