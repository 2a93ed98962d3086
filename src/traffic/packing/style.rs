//! Chooses the settings of a walk. They depend on whether columns with neighbouring numbers have similar conflicts, as
//! successive starts in a timetable do.

use super::Problem;

#[derive(Clone, Copy, Debug)]
pub struct Style {
    /// Whether moves go only to one end of a run of possible columns. Trains then close up toward one end of the
    /// period, and slack that random moves would leave scattered gathers into a gap that takes another train.
    pub justifies: bool,
    /// Of this many swaps drawn, the one whose column has been out for longest is made.
    pub swaps_drawn: u32,
    /// One move in this many forces a column in although a swap may be possible.
    pub moves_per_kick: u32,
    /// A walk this far short of its aim goes back to the best packing.
    pub most_below_aim: usize,
}

impl Style {
    /// These settings suit a timetable. It is long and thin, so a lucky gain in one part is lost unless the other parts
    /// are left alone.
    const ORDERED: Self = Self { justifies: true, swaps_drawn: 1, moves_per_kick: 1000, most_below_aim: 4 };
    const UNORDERED: Self = Self { justifies: false, swaps_drawn: 3, moves_per_kick: 100, most_below_aim: usize::MAX };

    pub fn of(problem: &Problem) -> Self {
        if is_ordered(problem) { Self::ORDERED } else { Self::UNORDERED }
    }
}

/// Whether the neighbours of a column form under half as many runs as they would if the columns were shuffled.
fn is_ordered(problem: &Problem) -> bool {
    let columns = problem.columns() as u64;
    let (mut runs, mut shuffled_runs) = (0, 0);
    for column in 0..columns as u32 {
        let words = || problem.conflicts.of(column).iter().map(|block| block.bits);
        let neighbours: u64 = words().map(|bits| u64::from(bits.count_ones())).sum();
        runs += words().map(|bits| u64::from((bits & !(bits << 1)).count_ones())).sum::<u64>();
        shuffled_runs += neighbours * (columns - neighbours + 1) / columns;
    }
    2 * runs < shuffled_runs
}
