//! Judges a written table against a layout, verifies lockplan's own table, and compares two revisions.
//!
//! For `lockplan check`, `written` reads the table, `expected` works out what the rules demand, and `judge` compares
//! the two. This is a second opinion, so `expected` walks the layout with code of its own. It shares with `table` only
//! the layout, the pack, the clearance points, the kinds of the signals, and two helpers that relate a signal to its
//! joint.

mod barriers;
pub mod diff;
pub mod expected;
pub mod judge;
pub mod properties;
pub mod verdict;
pub mod written;
