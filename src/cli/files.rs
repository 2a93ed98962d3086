//! Writes output files so that each is replaced whole or not at all, even on Ctrl+C. It also notices when a spreadsheet
//! program has the file open.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use anyhow::anyhow;

const INTERRUPTED: i32 = 130;

/// The files that have been begun under a temporary name. Ctrl+C removes any that are left.
fn begun() -> MutexGuard<'static, Vec<PathBuf>> {
    static BEGUN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| {
        // Without the handler, only a temporary file could be left over.
        let _ = ctrlc::set_handler(|| {
            let begun = begun();
            begun.iter().for_each(|path| _ = std::fs::remove_file(path));
            std::process::exit(INTERRUPTED);
        });
    });
    BEGUN.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn replace(path: &Path, pour: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // Follow a link, so that the file behind it is replaced and not the link.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let earlier = path.metadata().ok();
    if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
        return pour(&mut std::fs::File::create(path)?);
    }
    if earlier.as_ref().is_some_and(|earlier| earlier.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    // Windows refuses by itself to replace an open file. Elsewhere the user would go on reading the old table.
    if earlier.is_some() && !cfg!(windows) && lock_file(&path).is_some() {
        return Err(io::ErrorKind::ResourceBusy.into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let mut file = {
        let mut begun = begun();
        let file =
            tempfile::Builder::new().prefix(".lockplan-").make_in(folder, |path| std::fs::File::create_new(path))?;
        begun.push(file.path().to_owned());
        file
    };
    pour(&mut file)?;
    file.as_file().sync_all()?;
    if let Some(earlier) = earlier {
        file.as_file().set_permissions(earlier.permissions())?;
    }
    let mut begun = begun();
    begun.retain(|unfinished| unfinished != file.path());
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// The file that Excel or LibreOffice keeps beside one that it has open.
fn lock_file(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_string_lossy();
    [format!("~${name}"), format!(".~lock.{name}#")]
        .into_iter()
        .map(|lock| path.with_file_name(lock))
        .find(|lock| lock.exists())
}

/// Whether a spreadsheet program has the file open, so that it cannot be replaced.
pub fn is_in_use(path: &Path) -> bool {
    if cfg!(windows) {
        std::fs::File::options().write(true).open(path).is_err_and(|cause| is_held(path, &cause))
    } else {
        path.exists() && lock_file(path).is_some()
    }
}

fn is_held(path: &Path, cause: &io::Error) -> bool {
    // Access denied, sharing violation and lock violation.
    let on_windows = cfg!(windows) && path.is_file() && matches!(cause.raw_os_error(), Some(5 | 32 | 33));
    on_windows || cause.kind() == io::ErrorKind::ResourceBusy
}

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
