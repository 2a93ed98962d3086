//! Tables as people keep them, in a workbook or as text. Knows nothing of what they are about.

pub mod clock;
mod grid;
mod quantity;
mod records;
mod text;

pub use grid::{Grid, is_workbook, workbook};
pub use records::{Column, Fault, Record, Records};
pub use text::{csv, decode};
