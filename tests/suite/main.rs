//! lockplan, tested through its public interface. One program, so that it is linked once.

mod command;
mod conflicts;
mod decisions;
mod findings;
mod flank;
mod overlaps;
mod packs;
mod properties;
mod reading;
mod recognition;
mod routes;
mod shared_cases;
mod support;
mod workbook;
