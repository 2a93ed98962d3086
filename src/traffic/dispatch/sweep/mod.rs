//! Plans the day leg by leg in the order of time, as a beam search. After each leg it keeps the cheapest few partial
//! plans, called boards. It can therefore decide later which of two trains should have waited.

mod board;
mod choices;
mod spacing;
mod steps;
mod weighing;

use std::collections::{BinaryHeap, HashSet};
use std::rc::Rc;

use self::board::{Board, EndedStand, OpenStand, RunningMove};
use self::choices::WayChoice;
use self::spacing::{Spacing, WayId};
use self::steps::SweepStep;
use super::Day;
use super::calendar::Calendar;
use super::costs::{Prices, UNSERVED};
use super::plan::{Move, Placing};
use super::ways::{Goal, Whereabouts};
use crate::traffic::Seconds;

/// Where former moves can stay, most of the work lies early on. It is then shared among at most this many steps.
const REPLANNING_STEPS: usize = 300;

#[derive(Clone, Copy)]
pub struct SweepSettings {
    pub prices: Prices,
    /// The most boards that are kept. Fewer are kept where `work` would run out.
    pub width: usize,
    /// The most moves that the sweep should compare.
    pub work: u64,
    /// How many of the following steps may go first.
    pub overtaking: usize,
    /// So many tracks, the booked one first, are tried even where they are dearer for now.
    pub near: usize,
    /// Whether ways that are equally soon are weighed as the paper does.
    pub weighs_ways: bool,
}

/// A move that some board has made, and the one that it made before.
struct MadeMove {
    before: Option<u32>,
    job: u32,
    way: WayId,
    start: Seconds,
}

/// A board with one more step taken, or passed over.
struct Offer {
    cost: i64,
    board: usize,
    choice: Option<WayChoice>,
}

struct Offers {
    all: Vec<Offer>,
    /// The costs of the `most` cheapest offers.
    cheapest: BinaryHeap<i64>,
    most: usize,
}

impl Offers {
    fn add(&mut self, offer: Offer) {
        self.cheapest.push(offer.cost);
        if self.cheapest.len() > self.most {
            self.cheapest.pop();
        }
        self.all.push(offer);
    }

    /// Returns the most that a step may cost on `board` and still be among the cheapest offers.
    fn budget(&self, board: &Board) -> i64 {
        self.cheapest.peek().filter(|_| self.cheapest.len() == self.most).map_or(UNSERVED, |cost| cost - board.cost)
    }
}

type KnownWays = Vec<((Whereabouts, Goal), Rc<[WayId]>)>;

struct Sweep<'a> {
    day: &'a Day<'a>,
    settings: SweepSettings,
    steps: Vec<SweepStep<'a>>,
    /// The faults and the fixed moves, and when the last of them ends.
    given: Calendar,
    given_until: Seconds,
    /// The boards have forgotten what ended before this.
    horizon: Seconds,
    spacing: Spacing,
    /// The ways that have been looked up for each step.
    ways: Vec<KnownWays>,
    ranges: Vec<[Seconds; 2]>,
    record: Vec<MadeMove>,
    /// The moves compared so far.
    work: u64,
}

impl Sweep<'_> {
    fn first_board(&mut self, placings: &[Placing]) -> Board {
        let mut board = Board::default();
        for (job, placing) in placings.iter().enumerate() {
            let last = placing.moves.last();
            let whereabouts = last
                .map(|movement| movement.way.to)
                .or(self.day.stabled(job).map(|berth| Whereabouts::Berth(berth, None)));
            let Some((whereabouts, berth)) =
                whereabouts.and_then(|whereabouts| Some((whereabouts, whereabouts.berth()?)))
            else {
                continue;
            };
            board.standing.push(OpenStand {
                job,
                whereabouts,
                berth,
                since: last.map_or(self.day.span[0], Move::end),
                next: self.steps.iter().position(|step| step.job == job),
                previous: last.map(|movement| {
                    (self.spacing.id(&self.day.berths, &movement.way), movement.when(movement.way.span[1]))
                }),
            });
        }
        board
    }

    /// Returns a copy of `board` on which `step` is taken as `choice` says.
    fn after(&mut self, board: &Board, step: usize, choice: WayChoice) -> Board {
        let (mut board, planned, way) = (board.clone(), &self.steps[step], self.spacing.way(choice.way));
        let (job, start, until) = (planned.job, choice.start, choice.start + way.span[1]);
        if let Some(place) = board.standing.iter().position(|stand| stand.job == job) {
            let stand = board.standing.swap_remove(place);
            board.ended_stands.push(EndedStand { job, berth: stand.berth, times: [stand.since, start] });
        }
        board.standing.extend(way.to.berth().map(|berth| OpenStand {
            job,
            whereabouts: way.to,
            berth,
            since: start + way.run.duration,
            next: planned.next_leg.map(|(_, next_step)| next_step),
            previous: Some((choice.way, until)),
        }));
        board.running.push(RunningMove { job, way: choice.way, start, until });
        self.record.push(MadeMove { before: board.last, job: job as u32, way: choice.way, start });
        Board { cost: board.cost + choice.cost, last: Some(self.record.len() as u32 - 1), ..board }
    }

    /// Offers `step` on one board, and on the boards that it adds by letting another step go first.
    fn branch(&mut self, boards: &mut Vec<Board>, index: usize, step: usize, offers: &mut Offers) {
        let (cost, budget) = (boards[index].cost, offers.budget(&boards[index]));
        if boards[index].ahead.contains(&step) {
            return offers.add(Offer { cost, board: index, choice: None });
        }
        let (choices, before) = (self.choices(&boards[index], step, budget), offers.all.len());
        choices
            .all
            .iter()
            .for_each(|&choice| offers.add(Offer { cost: cost + choice.cost, board: index, choice: Some(choice) }));
        let (best, job) = (choices.best(), self.steps[step].job);
        let awaited = &choices.awaited[..choices.awaited.len().min(if best.is_some() { 1 } else { usize::MAX })];
        let following = (step + 1..self.steps.len()).take(if choices.is_kept || best.is_none() {
            0
        } else {
            self.settings.overtaking
        });
        for other in awaited.iter().copied().chain(following.filter(|other| !awaited.contains(other))) {
            let budget = offers.budget(&boards[index]);
            if other < step || self.steps[other].job == job || boards[index].ahead.contains(&other) || budget <= 0 {
                continue;
            }
            let Some(first) = self.choices(&boards[index], other, budget).best() else { continue };
            let is_in_way =
                best.is_some_and(|choice| self.spacing.clash((choice.way, choice.start), (first.way, first.start)));
            if !is_in_way && !awaited.contains(&other) {
                continue;
            }
            let mut board = self.after(&boards[index], other, first);
            board.ahead.push(other);
            if let Some(choice) = self.choices(&board, step, budget - first.cost).best() {
                offers.add(Offer { cost: board.cost + choice.cost, board: boards.len(), choice: Some(choice) });
                boards.push(board);
            }
        }
        if offers.all.len() == before && budget >= UNSERVED {
            offers.add(Offer { cost: cost + UNSERVED, board: index, choice: None });
        }
    }

    /// Takes one step on all boards, and returns up to `width` new boards, the cheapest first.
    fn advance(&mut self, mut boards: Vec<Board>, step: usize, width: usize) -> Vec<Board> {
        self.horizon = self.steps[step].horizon;
        // Some offers turn out the same, so more are taken than are kept.
        let most = width + width / 2;
        let mut offers = Offers { all: Vec::new(), cheapest: BinaryHeap::new(), most };
        (0..boards.len()).for_each(|index| self.branch(&mut boards, index, step, &mut offers));
        offers.all.sort_by_key(|offer| offer.cost);
        self.ways[step] = Vec::new();
        let horizon = self.steps.get(step + 1).map_or(Seconds::MAX, |next| next.horizon);
        let (mut kept, mut seen) = (Vec::new(), HashSet::new());
        for offer in offers.all {
            let parent = &boards[offer.board];
            let mut board = offer.choice.map_or_else(|| parent.clone(), |choice| self.after(parent, step, choice));
            board.cost = offer.cost;
            board.ahead.retain(|&other| other != step);
            board.forget_before(horizon);
            if seen.insert(board.signature(&foldhash::quality::FixedState::default())) {
                kept.push(board);
            }
            if kept.len() == width {
                break;
            }
        }
        kept
    }
}

impl Day<'_> {
    /// Completes `placings`, which have only their fixed moves, with all that can be served in their present forms. A
    /// move of `former` stays where it can. The next move of job `first` has the first choice.
    pub fn sweep(
        &self,
        settings: SweepSettings,
        placings: &mut [Placing],
        former: Option<&[Placing]>,
        first: Option<usize>,
    ) {
        let mut spacing = Spacing::default();
        let steps = steps::steps(self, &mut spacing, placings, former, first);
        let (given, given_until) = self.given(placings);
        let (ways, ranges, record) = (vec![Vec::new(); steps.len()], Vec::new(), Vec::new());
        let mut sweep = Sweep {
            day: self,
            settings,
            steps,
            given,
            given_until,
            horizon: 0,
            spacing,
            ways,
            ranges,
            record,
            work: 0,
        };
        let mut boards = vec![sweep.first_board(placings)];
        let (count, mut work_per_board) = (sweep.steps.len(), 0);
        for step in 0..count {
            let steps_left = (count - step).min(if former.is_some() { REPLANNING_STEPS } else { count }) as u64;
            let affordable = settings.work.saturating_sub(sweep.work) / steps_left / (work_per_board + 1);
            let (before, kept) = (sweep.work, boards.len() as u64);
            boards = sweep.advance(boards, step, affordable.clamp(1, settings.width as u64) as usize);
            // This is a moving average, in which the latest step counts for a sixteenth.
            work_per_board = (15 * work_per_board + (sweep.work - before) / kept) / 16;
        }
        let made = |index: Option<u32>| index.map(|index| &sweep.record[index as usize]);
        let all: Vec<&MadeMove> =
            std::iter::successors(made(boards[0].last), |made_move| made(made_move.before)).collect();
        for made_move in all.into_iter().rev() {
            placings[made_move.job as usize]
                .moves
                .push(Move::new(sweep.spacing.way(made_move.way).clone(), made_move.start));
        }
        self.set_appearance_times(placings);
    }
}
