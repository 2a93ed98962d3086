//! Tells track from the frames, leaders, outlines and symbols that are drawn with the same pens.
//!
//! It grows the network from a line that is known to be track. Whatever it leaves out at the track is
//! judged later among the symbols, so a line that is wrongly left out becomes a question.

use glam::DVec2;
use rayon::prelude::*;

use super::linework::{Linework, RunEnd, chained};
use super::seed::LAMP_RADII;
use crate::common::geometry::{Polyline, Segment, angle, is_about, skew_degrees};
use crate::common::spatial::{Foot, LineIndex, PointIndex, groups};
use crate::project::proportions::Proportions;
use crate::recognise::ink::{CORNER, Figure};

// All lengths are in track spacings.
/// A line this long can be track without being joined to any.
const LONG: f64 = 2.0;
/// A line that is joined at one end must be this long, and one that is joined at both half as long.
const SHORTEST_BRANCH: f64 = 0.9;
/// A straight line with a free end that is shorter than this, and drawn with another pen, is a leader.
const LONGEST_LEADER: f64 = 4.0;
/// A line wider than this is a platform or a building.
const WIDEST_TRACK: f64 = 0.3;
/// A break between two long pieces of one line is at most this long.
const LONGEST_BREAK: f64 = 5.0;
/// A break between shorter pieces is at most this long.
const SHORT_BREAK: f64 = 1.3;
/// A leg that ends this near its line may have a blade, or a gap that must be reported.
const NEAR_MISS: f64 = 0.3;
/// A leg may stop this far short of its line, measured along itself, where a wedge fills the rest.
const LONGEST_AIM: f64 = 1.5;
/// A branch gets at least this far from its line. A cable or the side of a train does not.
const LEAST_DEPARTURE: f64 = 0.42;
/// The side of a box is at least this long. Shorter strokes at an end are a buffer stop or an arrow.
const SHORTEST_SIDE: f64 = 0.15;
/// A line across the angle of two tracks that are this close is a wedge, a fouling mark or a slip.
const NARROW_ANGLE: f64 = 0.65;
/// The two tracks meet within this distance of such a line. It suits plans that are drawn to scale.
const CORNER_REACH: f64 = 7.0;
/// Tracks that differ by less than this many degrees are parallel, and a line between them is a crossover.
const PARALLEL: f64 = 3.0;
/// A signal stands at most this far from its track.
const SIGNAL_OFFSET: f64 = 0.55;
/// A circle is like a lamp at the known track if their radii differ by less than this share.
const SAME_RADIUS: f64 = 0.15;

/// What is known before the lines are sifted.
pub struct KnownTrack<'a> {
    /// Lines that are track.
    pub track: &'a [Polyline],
    /// A figure that is track.
    pub seed: Option<usize>,
    /// Places at which track ends, since the project joins it there.
    pub ends: &'a [DVec2],
    /// The feet of the signals that are blocks.
    pub masts: &'a [DVec2],
    /// Whether dashed lines count like others, since the project names a dashed pen as track.
    pub dashed_is_track: bool,
}

/// How one end of a run meets the others.
#[derive(Default)]
struct RunMeeting {
    /// The runs on which it ends as a leg does, or nearly so.
    hosts: Vec<Foot>,
    /// The run that goes on beyond a break.
    next: Option<usize>,
    /// Whether another run ends here too, and the two make a corner that no train could take.
    is_corner: bool,
    /// Whether the run ends squarely on a long one.
    is_square: bool,
}

struct Sifter<'a> {
    figures: &'a [Figure],
    linework: Linework,
    proportions: Proportions,
    meetings: Vec<[RunMeeting; 2]>,
    dashed_is_track: bool,
}

/// The `candidates` among `figures` that are track.
pub fn sift(figures: &[Figure], candidates: &[usize], known: &KnownTrack, proportions: Proportions) -> Vec<usize> {
    let spacing = proportions.spacing;
    let is_plausible = |figure: &Figure| {
        figure.width <= spacing * WIDEST_TRACK
            && (figure.round.is_none() && !figure.is_closed() || figure.size() > spacing * NEAR_MISS * 2.0)
    };
    let candidates: Vec<usize> = candidates.iter().copied().filter(|&figure| is_plausible(&figures[figure])).collect();
    let candidates = without_doubles(figures, candidates, known.seed, proportions.snap);
    let mut runs = chained(figures, &candidates, known.track, proportions.snap);
    let joined = PointIndex::new(known.ends.iter().copied());
    for run in &mut runs {
        let is_joined =
            [run.line.first(), run.line.last()].iter().any(|&end| !joined.within(end, proportions.speck()).is_empty());
        run.is_certain |= known.seed.is_some_and(|seed| run.figures.contains(&seed))
            || (is_joined && run.line.length() > proportions.hand());
    }
    runs.retain(|run| run.is_certain || run.line.length() >= spacing * SHORTEST_SIDE);
    let mut sifter = Sifter {
        figures,
        linework: Linework::new(runs),
        proportions,
        meetings: Vec::new(),
        dashed_is_track: known.dashed_is_track,
    };
    sifter.meetings = (0..sifter.linework.runs.len())
        .into_par_iter()
        .map(|run| sifter.linework.ends(run).map(|end| sifter.meeting(end)))
        .collect();
    let networks = sifter.networks();
    let chosen = sifter.choose(&networks, known.masts);
    let track: Vec<usize> =
        chosen.into_iter().flat_map(|run| sifter.linework.runs[run].figures.iter().copied()).collect();
    without_barbs(figures, &candidates, track, proportions)
}

/// Leaves out each line that lies on a longer one. It could otherwise take that one's place in a run.
fn without_doubles(figures: &[Figure], candidates: Vec<usize>, seed: Option<usize>, snap: f64) -> Vec<usize> {
    let index = LineIndex::new(candidates.iter().map(|&figure| &figures[figure].line));
    let is_double = |figure: usize| {
        let line = &figures[figure].line;
        let others = index.passes(line.first(), snap).into_iter().map(|foot| &figures[candidates[foot.line]]);
        let mut longer = others.filter(|other| other.line.length() > line.length() + snap && !other.pen.dashed);
        line.length() > snap * 2.0
            && longer
                .any(|other| line.samples(5).chain([line.last()]).all(|place| other.line.distance(place) <= snap / 2.0))
    };
    candidates.par_iter().copied().filter(|&figure| Some(figure) == seed || !is_double(figure)).collect()
}

impl Sifter<'_> {
    /// The length of a run in track spacings.
    fn spacings(&self, run: usize) -> f64 {
        self.linework.length(run) / self.proportions.spacing
    }

    fn is_drawn_alike(&self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|run| &self.linework.runs[run]);
        let is_bar = |figures: &[usize]| figures.first().is_some_and(|&figure| self.figures[figure].is_bar);
        a.figures.is_empty()
            || b.figures.is_empty()
            || a.pen.resembles(b.pen)
            || (is_bar(&a.figures) && a.pen.has_weight(b.pen.weight))
    }

    fn meeting(&self, end: RunEnd) -> RunMeeting {
        let (linework, spacing, speck) = (&self.linework, self.proportions.spacing, self.proportions.speck());
        let drawn = &linework.runs[end.run];
        let mut meeting = RunMeeting::default();
        let mut near_misses = Vec::new();
        for foot in linework.passing(end, spacing * NEAR_MISS) {
            let host = &linework.runs[foot.line];
            let within = speck + drawn.width.midpoint(host.width);
            let (touches, may_be_host) = (foot.distance <= within, self.spacings(foot.line) >= SHORTEST_BRANCH / 2.0);
            // Two lines that lie on each other up to their ends are one track there.
            let overlaps = foot.distance <= self.proportions.snap
                && skew_degrees(foot.direction, end.ahead) < PARALLEL
                && host.line.distance(end.at - end.ahead * self.proportions.hand()) <= self.proportions.snap;
            if may_be_host && (overlaps || linework.is_fork(end, foot, speck)) {
                if touches { meeting.hosts.push(foot) } else { near_misses.push(foot) }
            } else if touches {
                meeting.is_corner |= linework.is_corner(end, foot, within) && self.is_drawn_alike(end.run, foot.line);
                meeting.is_square |=
                    self.spacings(foot.line) >= LONG && skew_degrees(foot.direction, end.ahead) >= CORNER;
            }
        }
        let next =
            linework.facing(end, spacing * LONGEST_BREAK, self.proportions.snap * 2.0 + drawn.width / 2.0, |other| {
                let gap = other.at.distance(end.at) / spacing;
                let shorter = self.spacings(end.run).min(self.spacings(other.run));
                let are_long = shorter >= LONG;
                let is_crossed = meeting.is_square || !meeting.hosts.is_empty();
                if is_crossed {
                    gap <= NEAR_MISS
                } else {
                    are_long
                        || (gap <= SHORT_BREAK.min(shorter.max(NEAR_MISS) * 1.5)
                            && self.is_drawn_alike(end.run, other.run))
                }
            });
        meeting.next = next.map(|other| other.run);
        if meeting.hosts.is_empty()
            && !meeting.is_square
            && next.is_none_or(|other| other.at.distance(end.at) > spacing * NEAR_MISS)
        {
            // The stalk of a point machine makes a corner with the blade, but a blade lies beside its line.
            let is_blade = |foot: &Foot| skew_degrees(foot.direction, end.ahead) < PARALLEL && !drawn.is_straight();
            // A dot on the fork may break the line too, so that the leg makes a corner with one of its pieces.
            let is_broken = |foot: &Foot| {
                foot.along.min(linework.length(foot.line) - foot.along) < speck
                    && self.spacings(foot.line) >= LONG
                    && self.is_drawn_alike(end.run, foot.line)
            };
            near_misses.retain(|foot| {
                is_broken(foot)
                    || is_blade(foot)
                    || (!meeting.is_corner
                        && (self.is_drawn_alike(end.run, foot.line)
                            || drawn.pen.colour.resembles(linework.runs[foot.line].pen.colour)
                                && self.spacings(end.run) >= LONGEST_LEADER))
            });
            meeting.hosts = near_misses.into_iter().take(1).collect();
        }
        if meeting.hosts.is_empty() && meeting.next.is_none() && !meeting.is_corner && !meeting.is_square {
            meeting.hosts.extend(self.aimed_at(end));
            let nearby = linework.passing(end, self.proportions.hand()).flat_map(|foot| linework.ends(foot.line));
            let mut bends = nearby.filter(|other| {
                other.at.distance(end.at) <= self.proportions.hand()
                    && angle(end.ahead, -other.ahead).to_degrees() < CORNER
            });
            meeting.next = bends
                .find(|other| {
                    self.spacings(other.run).min(self.spacings(end.run)) >= SHORTEST_BRANCH
                        && self.is_drawn_alike(end.run, other.run)
                })
                .map(|other| other.run);
        }
        meeting.is_corner &= meeting.hosts.is_empty();
        meeting
    }

    /// The line that an end would meet if it went on a little, or at which it should have stopped.
    fn aimed_at(&self, end: RunEnd) -> Option<Foot> {
        let spacing = self.proportions.spacing;
        let ray = Segment {
            a: end.at - end.ahead * spacing * SHORTEST_BRANCH,
            b: end.at + end.ahead * spacing * LONGEST_AIM,
        };
        let hits = self.linework.index.meeting(ray.bounds()).filter(|piece| {
            piece.line != end.run
                && self.spacings(piece.line) >= LONG
                && self.is_drawn_alike(end.run, piece.line)
                && (1.0..CORNER).contains(&skew_degrees(piece.segment.direction(), end.ahead))
        });
        let places = hits.filter_map(|piece| Some((piece.line, ray.point(ray.crossing(piece.segment)?))));
        let (host, at) = places.min_by(|a, b| a.1.distance(end.at).total_cmp(&b.1.distance(end.at)))?;
        let foot = self.linework.index.passes(at, self.proportions.snap).into_iter().find(|foot| foot.line == host)?;
        (self.spacings(end.run) >= LONG || at.distance(end.at) < self.linework.length(end.run) / 2.0).then_some(foot)
    }

    /// Whether both ends of a run are closed off by corners or square joins, as the side of a box is.
    fn is_side_of_box(&self, run: usize) -> bool {
        let [first, second] = &self.meetings[run];
        let is_closed_off = |meeting: &RunMeeting| meeting.is_corner || meeting.is_square;
        is_closed_off(first)
            && is_closed_off(second)
            && (first.is_corner || second.is_corner)
            && !self.linework.runs[run].is_certain
    }

    /// The networks of runs that could be track.
    fn networks(&self) -> Vec<Vec<usize>> {
        let count = self.meetings.len();
        let breaks = |run: usize| {
            let is_mutual = move |next: &usize| self.meetings[*next].iter().any(|meeting| meeting.next == Some(run));
            self.meetings[run]
                .iter()
                .filter_map(|meeting| meeting.next)
                .filter(is_mutual)
                .filter(move |&next| !self.is_side_of_box(run) && !self.is_side_of_box(next))
        };
        let lines = groups(count, (0..count).flat_map(|run| breaks(run).map(move |next| (run, next))));
        let is_hatching = |run: usize| {
            !self.linework.runs[run].is_certain
                && self.linework.is_hatching(run, self.proportions.spacing * LEAST_DEPARTURE)
        };
        let mut is_fit: Vec<bool> =
            (0..count).into_par_iter().map(|run| !self.is_side_of_box(run) && !is_hatching(run)).collect();
        // A line that only hangs on others that are unfit is found out in the second round.
        for line in lines.iter().chain(&lines) {
            if !self.could_be_track(line, &is_fit) {
                line.iter().for_each(|&run| is_fit[run] = false);
            }
        }
        let hosts = |run: usize| self.meetings[run].iter().flat_map(|meeting| &meeting.hosts).map(|foot| foot.line);
        let links = (0..count).flat_map(|run| hosts(run).chain(breaks(run)).map(move |other| (run, other)));
        let mut networks = groups(count, links.filter(|&(run, other)| is_fit[run] && is_fit[other]));
        networks.retain(|network| is_fit[network[0]]);
        networks
    }

    /// Whether a line, which is one run or several with breaks between them, could be track.
    fn could_be_track(&self, line: &[usize], is_fit: &[bool]) -> bool {
        let (linework, spacing) = (&self.linework, self.proportions.spacing);
        if line.iter().any(|&run| linework.runs[run].is_certain) {
            return true;
        }
        let drawn = line.iter().flat_map(|&run| &linework.runs[run].figures).map(|&figure| &self.figures[figure]);
        let length = drawn
            .filter(|figure| self.dashed_is_track || !figure.pen.dashed)
            .map(|figure| figure.line.length())
            .sum::<f64>()
            / spacing;
        let meetings = line.iter().flat_map(|&run| &self.meetings[run]);
        let hosts: Vec<Foot> = meetings
            .filter_map(|meeting| meeting.hosts.iter().find(|foot| is_fit[foot.line] && !line.contains(&foot.line)))
            .copied()
            .collect();
        let departure =
            |host: &Foot| line.iter().map(|&run| linework.departure(run, host.line)).fold(0.0, f64::max) / spacing;
        let clings = |host: &Foot| self.spacings(host.line) > length && departure(host) < LEAST_DEPARTURE;
        match hosts[..] {
            [] => length >= LONG,
            [host] => {
                let is_leader = length < LONGEST_LEADER
                    && line.len() == 1
                    && linework.runs[line[0]].is_straight()
                    && !self.is_drawn_alike(line[0], host.line);
                // The spur of trap points leaves the line at a tangent, and is drawn as wide as it.
                let is_spur = self.is_drawn_alike(line[0], host.line)
                    && linework.runs[line[0]].width > self.proportions.snap * 2.0;
                length >= SHORTEST_BRANCH && !is_leader && (!clings(&host) || is_spur && length < LONG)
            }
            [first, second] if first.line == second.line => length >= SHORTEST_BRANCH && !clings(&first),
            [first, second] => length >= SHORTEST_BRANCH / 2.0 && !self.cuts_corner(first, second),
            _ => length >= SHORTEST_BRANCH / 2.0,
        }
    }

    /// Whether a line between these two places only spans the angle of points or of a crossing.
    fn cuts_corner(&self, first: Foot, second: Foot) -> bool {
        let spacing = self.proportions.spacing;
        let [one, other] = [first, second].map(|foot| &self.linework.runs[foot.line].line);
        let is_narrow = other.distance(first.at).min(one.distance(second.at)) < spacing * NARROW_ANGLE
            && other.distance(first.at).max(one.distance(second.at)) < spacing * SHORTEST_BRANCH;
        let nearby = |line: &Polyline, foot: Foot| {
            line.slice(foot.along - spacing * CORNER_REACH, foot.along + spacing * CORNER_REACH)
        };
        let meet = || {
            let other_part = nearby(other, second);
            nearby(one, first).segments().any(|a| other_part.segments().any(|b| a.gap(b) <= spacing * SHORTEST_SIDE))
        };
        is_narrow && skew_degrees(first.direction, second.direction) > PARALLEL && meet()
    }

    /// The runs of the networks that are known to be track, and of those that have signals of their own.
    fn choose(&self, networks: &[Vec<usize>], masts: &[DVec2]) -> Vec<usize> {
        let (linework, spacing) = (&self.linework, self.proportions.spacing);
        let mut network_of = vec![None; linework.runs.len()];
        networks
            .iter()
            .enumerate()
            .for_each(|(network, runs)| runs.iter().for_each(|&run| network_of[run] = Some(network)));
        let is_known: Vec<bool> =
            networks.iter().map(|runs| runs.iter().any(|&run| linework.runs[run].is_certain)).collect();
        let known: Vec<usize> = (0..linework.runs.len())
            .filter(|&run| network_of[run].is_some_and(|network| is_known[network]) && self.spacings(run) >= LONG)
            .collect();
        let is_like_known = |run: usize| known.iter().any(|&other| self.is_drawn_alike(run, other));
        let known_index = LineIndex::new(known.iter().map(|&run| &linework.runs[run].line));
        let distance = |place: DVec2| known_index.nearest(place).map_or(f64::INFINITY, |foot| foot.distance / spacing);
        let rounds = self.figures.iter().filter_map(|figure| figure.circle());
        let (near, far): (Vec<_>, Vec<_>) = rounds
            .filter(|round| LAMP_RADII.contains(&(round.radius / spacing)))
            .partition(|round| distance(round.centre) < SIGNAL_OFFSET);
        let mut radii: Vec<f64> = near.iter().map(|round| round.radius).collect();
        radii.dedup_by(|a, b| is_about(*a, *b, SAME_RADIUS / 10.0));
        let lamps = far
            .iter()
            .filter(|round| radii.iter().any(|&radius| is_about(radius, round.radius, SAME_RADIUS)))
            .map(|round| round.centre);
        let is_open_or_near = |run: usize| {
            !self.meetings[run].iter().any(|meeting| meeting.is_square || meeting.is_corner)
                || linework.runs[run].line.samples(3).all(|place| distance(place) < LONG)
        };
        let mut is_chosen = is_known.clone();
        for place in masts.iter().copied().filter(|&mast| distance(mast) >= SIGNAL_OFFSET).chain(lamps) {
            let beside = linework
                .index
                .passes(place, spacing * SIGNAL_OFFSET)
                .into_iter()
                .find(|foot| network_of[foot.line].is_some());
            if let Some(run) = beside
                .map(|foot| foot.line)
                .filter(|&run| self.spacings(run) >= LONGEST_LEADER && is_like_known(run) && is_open_or_near(run))
            {
                network_of[run].into_iter().for_each(|network| is_chosen[network] = true);
            }
        }
        // A group of sidings close by may be joined to the station in a way that was not understood.
        for (network, runs) in networks.iter().enumerate().filter(|(_, runs)| runs.len() > 1) {
            let is_branch = |run: usize| {
                self.meetings[run].iter().any(|meeting| !meeting.hosts.is_empty()) && !linework.runs[run].is_straight()
            };
            let is_close = |run: usize| linework.ends(run).iter().any(|end| distance(end.at) < LONG);
            is_chosen[network] |=
                runs.iter().any(|&run| is_branch(run) && self.spacings(run) >= LONGEST_LEADER && is_like_known(run))
                    && runs.iter().any(|&run| is_close(run));
        }
        networks
            .iter()
            .zip(is_chosen)
            .filter(|(_, is_chosen)| *is_chosen)
            .flat_map(|(runs, _)| runs.iter().copied())
            .collect()
    }
}

/// Takes from the track the short strokes that only happen to continue it: one arm of a V at its
/// end, or a leader that sets out from points at an angle of its own.
fn without_barbs(
    figures: &[Figure],
    candidates: &[usize],
    mut track: Vec<usize>,
    proportions: Proportions,
) -> Vec<usize> {
    /// The arms of a V differ in length by less than this share.
    const ARM_EVENNESS: f64 = 0.1;
    /// They differ in direction by more than this many degrees.
    const ARM_SPREAD: f64 = 15.0;
    track.sort_unstable();
    let short =
        |figure: usize| figures[figure].straight().filter(|line| line.length() < proportions.spacing * SHORTEST_BRANCH);
    let others: Vec<Segment> = candidates
        .iter()
        .filter(|figure| track.binary_search(figure).is_err())
        .filter_map(|&figure| short(figure))
        .collect();
    let ends = PointIndex::new(others.iter().flat_map(|line| [line.a, line.b]));
    let index = LineIndex::new(track.iter().map(|&figure| &figures[figure].line));
    let is_barb = |line: Segment, root: DVec2, tip: DVec2| {
        let is_twin = |twin: Segment| {
            is_about(twin.length(), line.length(), ARM_EVENNESS)
                && skew_degrees(twin.direction(), line.direction()) > ARM_SPREAD
        };
        let at_root = index.passes(root, proportions.snap);
        let is_alone =
            at_root.iter().filter(|foot| skew_degrees(foot.direction, line.direction()) < ARM_SPREAD).count() == 1;
        let is_arm = ends.within(root, proportions.snap).iter().any(|&(end, _)| is_twin(others[end / 2]));
        index.passes(tip, proportions.snap).len() == 1 && is_alone && (is_arm || at_root.len() > 2)
    };
    track.retain(|&figure| {
        short(figure).is_none_or(|line| !is_barb(line, line.a, line.b) && !is_barb(line, line.b, line.a))
    });
    track
}
