//! Judges a written table against a layout, verifies lockplan's own, and compares two revisions.
//!
//! The judge is a second opinion. `expected` walks the layout with code of its own, and shares with `table`
//! only the layout, the pack, the clearance points and the kinds of the signals.

mod barriers;
pub mod diff;
pub mod expected;
pub mod judge;
pub mod properties;
pub mod verdict;
pub mod written;
