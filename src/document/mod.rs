//! Reads lists and tables as people keep them, in a workbook or as text.
//!
//! The result is a grid of cells as a spreadsheet would show it, with a list of what was hidden or struck through.
//! Nothing here knows what a table is about: control tables and timetables are both read through it.

pub mod clock;
mod columns;
pub mod form;
mod grid;
mod omissions;
pub mod quantity;
mod records;
mod text;
mod times;
pub mod workbook;
pub mod xml;

pub use columns::Column;
pub use grid::{CellAddress, Grid, cell_name, column_name};
pub use records::{Record, RecordFault, Records};
pub use text::{csv, decode};
pub use times::Times;
pub use workbook::{Hidden, is_workbook, workbook};
