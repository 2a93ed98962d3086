//! Waits until a file has been saved.
//!
//! It looks at the files now and then, which also works on a network drive, where no notice of a save arrives.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

const PAUSE: Duration = Duration::from_millis(250);

pub struct Watch {
    files: Vec<PathBuf>,
    seen: Vec<Option<(SystemTime, u64)>>,
}

impl Watch {
    pub fn new(files: Vec<PathBuf>) -> Self {
        let mut watch = Self { files, seen: Vec::new() };
        watch.has_changed();
        watch
    }

    fn has_changed(&mut self) -> bool {
        let stamp = |file: &PathBuf| file.metadata().and_then(|own| Ok((own.modified()?, own.len()))).ok();
        let now: Vec<_> = self.files.iter().map(stamp).collect();
        std::mem::replace(&mut self.seen, now) != self.seen
    }

    /// CAD saves in several steps, so this returns only when the files have come to rest and the first is there.
    pub fn wait(&mut self) {
        let mut is_saved = false;
        loop {
            std::thread::sleep(PAUSE);
            match self.has_changed() {
                false if is_saved && self.seen[0].is_some() => return,
                has_changed => is_saved |= has_changed,
            }
        }
    }
}
