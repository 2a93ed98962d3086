//! Holds what the other folders share: errors and findings, ids, geometry, and small tools for text and files.
//!
//! Nothing here knows what a railway is.

pub mod checksum;
pub mod code;
pub mod error;
pub mod finding;
pub mod format;
pub mod geometry;
pub mod ids;
pub mod sat;
pub mod sets;
pub mod spatial;
pub mod typed_file;
pub mod words;
