//! Time and peak heap memory, stage by stage.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::{Command, Stdio};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};
use std::time::Instant;

/// Counting would slow the threads down, so it is on only for a round of its own.
struct Heap {
    counts: AtomicBool,
    held: AtomicIsize,
    peak: AtomicIsize,
}

#[global_allocator]
static HEAP: Heap = Heap { counts: AtomicBool::new(false), held: AtomicIsize::new(0), peak: AtomicIsize::new(0) };

impl Heap {
    fn count(&self, change: isize) {
        if self.counts.load(Relaxed) {
            self.peak.fetch_max(self.held.fetch_add(change, Relaxed) + change, Relaxed);
        }
    }
}

// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.count(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.count(-(layout.size() as isize));
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.count(size as isize - layout.size() as isize);
        unsafe { System.realloc(block, layout, size) }
    }
}

#[derive(Clone, Copy)]
pub struct Stage {
    pub name: &'static str,
    pub seconds: f64,
    /// The most that was held, with all that earlier stages had left.
    pub megabytes: f64,
}

/// The stages that `work` reports: their memory in one round, and their least time in so many more.
pub fn stages(rounds: usize, mut work: impl FnMut(&mut dyn FnMut(&'static str))) -> Vec<Stage> {
    let mut round = |counts: bool| {
        // Lets the pool finish freeing what earlier work has left to it.
        rayon::broadcast(|_| ());
        [&HEAP.held, &HEAP.peak].iter().for_each(|bytes| bytes.store(0, Relaxed));
        HEAP.counts.store(counts, Relaxed);
        let (mut begun, mut stages) = (Instant::now(), Vec::new());
        work(&mut |name| {
            let megabytes = HEAP.peak.swap(HEAP.held.load(Relaxed), Relaxed) as f64 / 1e6;
            stages.push(Stage { name, seconds: begun.elapsed().as_secs_f64(), megabytes });
            begun = Instant::now();
        });
        stages.retain(|stage| stage.name != "prepare");
        stages
    };
    let mut stages = round(true);
    for timed in (0..rounds).map(|_| round(false)) {
        stages.iter_mut().zip(timed).for_each(|(stage, timed)| stage.seconds = stage.seconds.min(timed.seconds));
    }
    stages
}

pub fn show(stages: &[Stage]) {
    stages.iter().for_each(|stage| println!("  {:<12}{:>9.3} s{:>9.1} MB", stage.name, stage.seconds, stage.megabytes));
}

/// The least time of each whole process, taken in turns. `None` if one fails.
pub fn processes<const N: usize>(rounds: usize, commands: [&mut Command; N]) -> Option<[f64; N]> {
    let mut least = [f64::INFINITY; N];
    for index in (0..rounds).flat_map(|_| 0..N) {
        let begun = Instant::now();
        commands[index].stdout(Stdio::null()).stderr(Stdio::null()).status().ok().filter(|status| status.success())?;
        least[index] = least[index].min(begun.elapsed().as_secs_f64());
    }
    Some(least)
}
