//! lockplan, tested through its public interface. One program, so that it is linked once.

mod bad_input;
mod command;
mod conflicts;
mod damage;
mod decisions;
mod files;
mod findings;
mod flank;
mod hard_cases;
mod init;
mod look_alikes;
mod mapping;
mod national;
mod overlaps;
mod p_hausen;
mod packs;
mod page;
mod properties;
mod reading;
mod recognition;
mod routes;
mod shared_cases;
mod shunting;
mod support;
mod why;
mod workbook;
