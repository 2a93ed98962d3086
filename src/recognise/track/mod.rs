//! Finds the track in a drawing, and joins it up as the draughtsman meant it.
//!
//! [`seed`] finds the railway on the sheet and so its scale, [`sift`] follows it line by line, and
//! [`mend`] closes the gaps that are drawn on purpose.

pub mod joins;
mod linework;
pub mod mend;
pub mod seed;
pub mod sift;
pub mod slip_roads;

pub use self::linework::are_in_line;
