//! Recognises the signals without round lamps, such as semaphores, boards and bare posts. They are known by their
//! masts.

use glam::DVec2;

use super::lamps::colour_look;
use super::looks::{hull_corners, is_arrowhead};
use super::scene::{ACROSS, Scene};
use crate::common::geometry::{Bounds, Segment, local, skew_degrees};
use crate::project::convention::Part;

// Shares are of the whole length of the signal.
/// The foot lies within this share of the end of the mast.
const FOOT_ZONE: f64 = 0.13;
/// A foot is at most this share thick.
const FOOT_THICKNESS: f64 = 0.5;
/// A mast shows for at least this share between foot and head.
const BARE_MAST: f64 = 0.15;
/// What reaches less than this share as far to one side of the mast as to the other is on one side only.
const ONE_SIDED: f64 = 0.4;
/// A mast is at least this many track spacings long.
const SHORTEST_MAST: f64 = 0.06;
/// A board is at most this many times as long as it is wide. A longer head is an arm.
const SQUAREST_ARM: f64 = 1.5;
/// So many of the longest strokes of a shape are tried as its mast.
const MASTS_TRIED: usize = 6;
/// Heads whose sizes differ by more than this ratio are of different classes.
pub const HEAD_RATIO: f64 = 1.3;
/// The arc of a quadrant turns through less than this, in radians.
const WIDEST_QUADRANT: f64 = 2.0;

/// A signal as it is drawn.
#[derive(Debug, Clone)]
pub struct Post {
    pub foot: DVec2,
    /// The direction from the foot toward the head.
    pub ahead: DVec2,
    /// The far end of the head.
    pub top: DVec2,
    /// The stroke across the foot, which may be a stalk that leads to the track.
    pub base: Option<usize>,
    pub head: Vec<Part>,
    pub head_size: f64,
    /// Whether hardly anything but a signal looks like this.
    pub is_unmistakable: bool,
    pub figures: Vec<usize>,
}

impl Post {
    /// Whether its head says all about it: round lamps, or none at all. The lengths of masts and stalks vary.
    pub fn is_known_by_head(&self) -> bool {
        self.head.iter().all(|&part| part.is_lamp() || part == Part::Housing)
    }

    /// Whether the two heads have the same parts and about the same size.
    pub fn has_head_like(&self, other: &Self) -> bool {
        self.has_head(&other.head, other.head_size)
    }

    /// Whether its head has these parts and about this size.
    pub fn has_head(&self, parts: &[Part], size: f64) -> bool {
        self.head == parts && (self.head_size / size).ln().abs() < HEAD_RATIO.ln()
    }
}

/// What a mast stands on, from the least to the most telling.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Base {
    None,
    Stalk,
    Foot,
}

/// Reads a shape as a signal, by trying each of its longest strokes as the mast. Gives `None` if no reading fits, or if
/// two equally good ones face opposite ways.
pub fn post(scene: &Scene, figures: &[usize]) -> Option<Post> {
    let lines = scene.figures_of(figures).filter(|figure| !figure.is_closed() && figure.round.is_none());
    let mut masts: Vec<(Segment, f64)> = lines
        .flat_map(|figure| {
            figure
                .line
                .simplified(scene.proportions.snap / 2.0)
                .segments()
                .map(|mast| (mast, figure.width))
                .collect::<Vec<_>>()
        })
        .collect();
    masts.retain(|(mast, _)| {
        mast.length() > scene.spacing() * SHORTEST_MAST
            && scene.distance_to_track(mast.point(0.5)) > scene.touch_distance()
    });
    masts.sort_by(|(a, _), (b, _)| b.length().total_cmp(&a.length()));
    let both_ways = masts
        .into_iter()
        .take(MASTS_TRIED)
        .flat_map(|(mast, width)| [(mast, width), (Segment { a: mast.b, b: mast.a }, width)]);
    let mut readings: Vec<(Base, Post)> =
        both_ways.filter_map(|(mast, width)| read_with_mast(scene, figures, mast, width)).collect();
    let merit =
        |(base, post): &(Base, Post)| (*base != Base::None && !post.head.is_empty(), *base, !post.head.is_empty());
    readings.sort_by_key(|reading| std::cmp::Reverse(merit(reading)));
    let best @ (_, post) = readings.first()?;
    let is_contested =
        readings.iter().any(|other @ (_, rival)| merit(other) == merit(best) && rival.ahead.dot(post.ahead) < 0.0);
    (!is_contested).then(|| post.clone())
}

/// Reads the shape as a signal whose foot is at the start of `mast`.
fn read_with_mast(scene: &Scene, figures: &[usize], mast: Segment, mast_width: f64) -> Option<(Base, Post)> {
    let (foot, ahead) = (mast.a, mast.direction());
    let track = *scene.tracks_along(foot, ahead).first()?;
    let whole = scene.extent(figures, foot, ahead);
    let length = whole.max.x;
    let thin = (length * FOOT_ZONE / 3.0).max(mast_width);
    if whole.min.x < -length * FOOT_THICKNESS / 2.0 {
        return None;
    }
    let (mut base_parts, mut head_parts, mut head_places) = (Vec::new(), Vec::new(), Vec::new());
    for &figure in figures {
        let extent = scene.extent(&[figure], foot, ahead);
        let places = || scene.figures[figure].line.vertices().iter().map(|&vertex| local(foot, ahead, vertex));
        if extent.centre().x.abs() < length * FOOT_ZONE && extent.size().x < length * FOOT_THICKNESS {
            base_parts.push(figure);
        } else if extent.min.y < -thin || extent.max.y > thin {
            head_parts.push(figure);
            // A mast and its arm may be one line.
            head_places.extend(places().filter(|place| place.length() > thin));
        }
    }
    let across = scene.extent(&base_parts, foot, ahead);
    let [left, right] = [across.max.y, -across.min.y];
    let is_stalk = |&figure: &usize| {
        scene.figures[figure].straight().is_some_and(|stroke| skew_degrees(stroke.direction(), ahead) > ACROSS)
    };
    let stalk = base_parts
        .iter()
        .copied()
        .filter(is_stalk)
        .max_by(|&a, &b| scene.figures[a].size().total_cmp(&scene.figures[b].size()));
    let is_thick =
        base_parts.iter().any(|&figure| scene.figures[figure].is_bar && scene.figures[figure].width > mast_width * 2.0);
    let base = match () {
        () if left.max(right) <= thin => Base::None,
        () if left.min(right) > left.max(right) * ONE_SIDED => Base::Foot,
        () if (left > right) == (local(foot, ahead, track.at).y > 0.0) && !is_thick && stalk.is_some() => Base::Stalk,
        () => return None,
    };
    let backward: Vec<DVec2> = scene.vertices(&base_parts).map(|vertex| local(foot, -ahead, vertex)).collect();
    if is_arrowhead(&backward) {
        return None;
    }
    let head = Bounds::of(head_places.iter().copied());
    if head.map_or(base == Base::None, |head| head.min.x < length * BARE_MAST)
        || (base == Base::None && is_arrowhead(&head_places))
    {
        return None;
    }
    let mut parts: Vec<Part> = head.map(|head| head_part(scene, &head_parts, &head_places, head)).into_iter().collect();
    let is_bar = |head: Bounds| head.size().x < thin && head.max.y.min(-head.min.y) > head.size().y * ONE_SIDED / 2.0;
    if head.is_some_and(is_bar) {
        return None;
    }
    let solids = scene.figures_of(&head_parts).filter(|figure| figure.is_filled());
    let is_bold = solids.clone().next().is_some()
        || head_parts.iter().any(|&figure| scene.figures[figure].width > mast_width * 2.0);
    let is_unmistakable = parts == [Part::Arm] && (is_bold || base != Base::None);
    parts.extend(solids.map(|figure| colour_look(figure.pen.colour)).find(|&look| look == Part::Hatched));
    parts.sort();
    let head_size = head.map_or(length, |head| head.size().max_element());
    Some((
        base,
        Post {
            foot,
            ahead,
            top: foot + ahead * length,
            base: stalk,
            head: parts,
            head_size,
            is_unmistakable,
            figures: figures.to_vec(),
        },
    ))
}

/// Classifies a head without round lamps. `places` and `extent` are seen from the foot along the mast.
fn head_part(scene: &Scene, figures: &[usize], places: &[DVec2], extent: Bounds) -> Part {
    let [left, right] = [extent.max.y, -extent.min.y];
    let size = extent.size();
    let is_stout = size.max_element() < size.min_element() * SQUAREST_ARM;
    let drawn = || scene.figures_of(figures);
    let is_in_case = |round: &crate::recognise::ink::Round| {
        let middle = drawn().fold(Bounds::around(round.centre, 0.0), |bounds, figure| bounds.union(figure.bounds));
        round.radius * 4.0 < size.max_element() && middle.grown(-round.radius * 1.1).contains(round.centre)
    };
    let lamps_in_case = drawn().filter_map(|figure| figure.circle()).filter(is_in_case).count();
    match hull_corners(places).len() {
        _ if is_stout && lamps_in_case >= 2 => Part::PositionLight,
        _ if is_stout
            && figures
                .iter()
                .any(|&figure| scene.figures[figure].round.is_some_and(|round| round.sweep < WIDEST_QUADRANT)) =>
        {
            Part::Quadrant
        }
        _ if left.min(right) < left.max(right) * ONE_SIDED => Part::Arm,
        3 => Part::Triangle,
        4 if is_stout => Part::Square,
        _ => Part::Other,
    }
}
