//! Time and peak heap memory, stage by stage.

use std::process::{Command, Stdio};
use std::time::Instant;

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

#[derive(Clone, Copy)]
pub struct Stage {
    pub name: &'static str,
    pub seconds: f64,
    /// The most that was held, with all that earlier stages had left.
    pub megabytes: f64,
}

/// The stages that `work` reports, each with its least time in so many rounds.
pub fn stages(rounds: usize, mut work: impl FnMut(&mut dyn FnMut(&'static str))) -> Vec<Stage> {
    let mut round = || {
        HEAP.reset_peak_usage();
        let (before, mut begun, mut stages) = (HEAP.current_usage(), Instant::now(), Vec::new());
        work(&mut |name| {
            let megabytes = HEAP.peak_usage().saturating_sub(before) as f64 / 1e6;
            stages.push(Stage { name, seconds: begun.elapsed().as_secs_f64(), megabytes });
            HEAP.reset_peak_usage();
            begun = Instant::now();
        });
        stages.retain(|stage| stage.name != "prepare");
        stages
    };
    let quicker = |a: Vec<Stage>, b: Vec<Stage>| {
        a.into_iter().zip(b).map(|(a, b)| if b.seconds < a.seconds { b } else { a }).collect()
    };
    (0..rounds).map(|_| round()).reduce(quicker).unwrap_or_default()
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
