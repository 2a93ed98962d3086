//! Turns a panic into an error that names the files.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::anyhow;

static LAST: Mutex<String> = Mutex::new(String::new());

/// The library catches those of its readers, which then must not show.
pub fn keep_panics_quiet() {
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|panic| {
            LAST.lock().into_iter().for_each(|mut last| *last = panic.to_string().replace('\n', " "));
        }));
    }
}

pub fn guarded<T>(
    files: impl IntoIterator<Item = PathBuf>,
    work: impl FnOnce() -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let places: String = files.into_iter().map(|file| format!("\n  --> {}", file.display())).collect();
        let cause = LAST.lock().map(|last| last.clone()).unwrap_or_default();
        Err(anyhow!(
            "lockplan has met a fault of its own: {cause}{places}\n  help: report this, with the file if you may"
        ))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_an_error_that_names_the_file() {
        let error = super::guarded::<()>(["a.dxf".into()], || panic!("deep inside")).unwrap_err();
        assert!(error.to_string().contains("--> a.dxf"));
    }
}
