//! Writes output files so that each is replaced whole or not at all, even on Ctrl+C. It also notices when a spreadsheet
//! program has the file open.
//!
//! It is public only so that the command can share it with the workbench, and is not promised to stay.

mod provenance;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

pub use self::provenance::is_lockplans;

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

/// Replaces the file at `path` with what `pour` writes.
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
pub fn lock_file(path: &Path) -> Option<PathBuf> {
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

/// Whether a failure to write means that another program has the file open.
pub fn is_held(path: &Path, cause: &io::Error) -> bool {
    // Access denied, sharing violation and lock violation.
    let on_windows = cfg!(windows) && path.is_file() && matches!(cause.raw_os_error(), Some(5 | 32 | 33));
    on_windows || cause.kind() == io::ErrorKind::ResourceBusy
}
