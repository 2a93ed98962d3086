//! Waits until a file has been saved or closed.
//!
//! It looks at the files now and then, which also works on a network drive, where no notice of a save arrives.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use lockplan::storage::is_in_use;

const PAUSE: Duration = Duration::from_millis(250);

pub struct Watch {
    files: Vec<PathBuf>,
    seen: Vec<Option<(SystemTime, u64)>>,
}

fn stamp(file: &Path) -> Option<(SystemTime, u64)> {
    file.metadata().and_then(|metadata| Ok((metadata.modified()?, metadata.len()))).ok()
}

impl Watch {
    pub fn new(files: Vec<PathBuf>) -> Self {
        let mut watch = Self { files, seen: Vec::new() };
        watch.has_changed();
        watch
    }

    /// Watches these files too, from now on.
    pub fn add(&mut self, files: &[PathBuf]) {
        for file in files {
            if !self.files.contains(file) {
                self.seen.push(stamp(file));
                self.files.push(file.clone());
            }
        }
    }

    fn has_changed(&mut self) -> bool {
        let now: Vec<_> = self.files.iter().map(|file| stamp(file)).collect();
        std::mem::replace(&mut self.seen, now) != self.seen
    }

    /// CAD saves in several steps, so this returns only when the files have come to rest and the first is there.
    /// It also returns once `open`, which could not be replaced, has been closed.
    pub fn wait(&mut self, open: Option<&Path>) {
        let mut is_saved = false;
        loop {
            std::thread::sleep(PAUSE);
            match self.has_changed() {
                false if (is_saved || open.is_some_and(|file| !is_in_use(file))) && self.seen[0].is_some() => return,
                has_changed => is_saved |= has_changed,
            }
        }
    }
}
