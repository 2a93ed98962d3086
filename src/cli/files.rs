//! Says why an output file cannot or may not be written.

use std::io;
use std::path::Path;

use anyhow::{anyhow, bail};
use lockplan::storage::{is_held, is_lockplans, lock_file};

/// The failure to replace a file that another program has open.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct InUse(String);

pub fn explain(path: &Path, cause: &io::Error) -> anyhow::Error {
    let place = path.display();
    if !is_held(path, cause) {
        return anyhow!(
            "the file cannot be written: {cause}\n  --> {place}\n  help: give -o a file in a folder that you may write to"
        );
    }
    let stale =
        lock_file(path).map(|lock| format!("; if it is not open, delete {}", lock.display())).unwrap_or_default();
    let message = "the file is open in Excel or another program, and is left as it was";
    InUse(format!("{message}\n  --> {place}\n  help: close it and run lockplan again{stale}")).into()
}

/// Refuses a place that the user did not name, if it has a file that is not as lockplan wrote it.
/// `new` is what would be written there, if that is known.
pub fn protect(path: &Path, new: &[u8]) -> anyhow::Result<()> {
    if path.is_file() && !is_lockplans(path, new).map_err(|cause| explain(path, &cause))? {
        bail!(
            "this file was not written by lockplan, or was changed since, so it is left as it is\n  --> {}\n  \
             help: give -o another name, or move the file away; to replace it, name it with -o",
            path.display()
        );
    }
    Ok(())
}
