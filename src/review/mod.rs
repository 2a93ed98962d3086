//! Judges a written table against a layout, and compares two revisions.
//!
//! It is a second opinion. `expected` walks the layout with code of its own, and shares with `table`
//! only the layout, the pack, the clearance points and the kinds of the signals.

pub mod diff;
pub mod expected;
pub mod judge;
pub mod own;
pub mod written;
