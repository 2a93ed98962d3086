//! Finds the short strokes across the track, called ticks, with their serifs. Most of them are joints.

use glam::DVec2;

use super::scene::{ACROSS, ALONG, Scene};
use crate::common::geometry::{Bounds, Segment, local, skew_degrees};
use crate::common::spatial::{Foot, clusters};
use crate::project::convention::Look;

/// A tick is at most this many track spacings long.
const LONGEST_TICK: f64 = 1.2;
/// A tick crosses the track at this many degrees or more. It may be upright on a diagonal.
const LEAST_ANGLE: f64 = 40.0;
/// One that stands on one side only must be this upright, or it could be the barb of an arrow.
const UPRIGHT: f64 = 78.0;
/// A stroke crosses the track if its shorter part is at least this share of it.
const CROSSING_SHARE: f64 = 0.2;
/// A serif is at most this many times as long as its tick, and a dot on it at most so wide.
const LONGEST_SERIF: f64 = 1.3;
/// The arrow of a derailer is at most this many track spacings long.
const LONGEST_ARROW: f64 = 1.2;
/// A figure that touches a stroke and is larger than this share of its length may make it part of another symbol.
const LARGE_PART: f64 = 0.6;
/// A stroke within this share of its length from a track end is the mark of that end.
const END_CLEARANCE: f64 = 0.6;

/// One tick, or several that make one symbol.
pub struct Tick {
    pub look: Look,
    pub foot: Foot,
    pub length: f64,
    pub figures: Vec<usize>,
}

/// Finds the ticks, and makes one of those that stand at the same place.
pub fn ticks(scene: &Scene) -> Vec<Tick> {
    let single: Vec<Tick> = scene.parts().into_iter().filter_map(|figure| tick(scene, figure)).collect();
    let places: Vec<DVec2> = single.iter().map(|tick| tick.foot.at).collect();
    let mut ticks = Vec::new();
    for near in clusters(&places, scene.proportions.hand()) {
        // The joints on the two legs of points may be as close, but lie side by side.
        let mut rest: Vec<&Tick> = near.into_iter().map(|tick| &single[tick]).collect();
        while let Some(&first) = rest.first() {
            let is_same = |tick: &&Tick| {
                tick.foot.line == first.foot.line
                    && tick.foot.at.distance(first.foot.at) <= first.length.max(tick.length)
            };
            let parts: Vec<&Tick> = rest.extract_if(.., |tick| is_same(&&**tick)).collect();
            let strokes: Vec<Segment> =
                parts.iter().filter_map(|tick| scene.figures[tick.figures[0]].straight()).collect();
            let is_cross =
                strokes.iter().any(|stroke| skew_degrees(stroke.direction(), strokes[0].direction()) > ALONG);
            let mut figures: Vec<usize> = parts.iter().flat_map(|tick| &tick.figures).copied().collect();
            figures.sort_unstable();
            figures.dedup();
            let at = parts.iter().map(|tick| tick.foot.at).sum::<DVec2>() / parts.len() as f64;
            let look =
                if is_cross { Look::Cross } else { parts.iter().map(|tick| tick.look).max().unwrap_or(Look::Tick) };
            ticks.push(Tick { look, foot: Foot { at, ..first.foot }, length: first.length, figures });
        }
    }
    ticks
}

/// Reads `figure` as a tick with its serifs, unless it is part of a larger symbol.
fn tick(scene: &Scene, figure: usize) -> Option<Tick> {
    let drawn = &scene.figures[figure];
    let stroke = drawn.straight().filter(|stroke| {
        stroke.length() <= scene.spacing() * LONGEST_TICK && stroke.length() > scene.touch_distance()
    })?;
    let (length, contact) = (stroke.length(), scene.touch_distance());
    let near = scene.tracks.passes(stroke.point(0.5), length / 2.0 + contact);
    let foot = *near.first()?;
    let [a, b] = [stroke.a, stroke.b].map(|end| local(foot.at, foot.direction, end).y);
    let slant = skew_degrees(stroke.direction(), foot.direction);
    let crosses = a * b < 0.0 && a.abs().min(b.abs()) > (a - b).abs() * CROSSING_SHARE && slant > LEAST_ANGLE;
    let stands_on_track = (a * b < 0.0 || a.abs().min(b.abs()) <= contact) && slant > UPRIGHT;
    let foot = Foot { at: stroke.point((a / (a - b)).clamp(0.0, 1.0)), ..foot };
    let foot = scene.tracks.passes(foot.at, contact * 2.0).into_iter().find(|near| near.line == foot.line)?;
    if !(crosses || stands_on_track)
        || scene.track_ends.nearest(foot.at, scene.proportions.speck().max(length * END_CLEARANCE)).is_some()
    {
        return None;
    }
    // A stroke from one track to the next gives the distance between them.
    if [stroke.a, stroke.b].iter().all(|&end| scene.distance_to_track(end) <= contact) && length > contact * 4.0 {
        return None;
    }
    let mut figures = vec![figure];
    for other in scene.parts_near(stroke.point(0.5), length).into_iter().filter(|&other| other != figure) {
        let part = &scene.figures[other];
        if !drawn.touches(part, scene.proportions.snap) {
            continue;
        }
        let is_small = part.size() <= length * LONGEST_SERIF;
        let is_large = part.size() > length * LARGE_PART;
        let is_serif = part
            .straight()
            .is_some_and(|serif| is_small && skew_degrees(serif.direction(), stroke.direction()) > UPRIGHT);
        let is_dot = part.round.is_some_and(|round| is_small && stroke.distance(round.centre) < round.radius / 2.0);
        let at_end = |end: DVec2| {
            [part.line.first(), part.line.last()].iter().any(|tip| tip.distance(end) <= scene.proportions.snap)
        };
        let is_parallel = |other: Segment| skew_degrees(other.direction(), stroke.direction()) < 90.0 - UPRIGHT;
        if is_serif || is_dot {
            figures.push(other);
        } else if !crosses && part.is_closed() && is_small && is_large && !scene.touches_track(&[other]) {
            // It is the rod of a point machine, or the stalk of a board.
            return None;
        } else if slant < ACROSS && !part.straight().is_some_and(is_parallel) && is_large {
            // It is the slash through a box, or one stroke of a cross.
            return None;
        } else if !part.is_closed()
            && !part.straight().is_some_and(is_parallel)
            && is_large
            && [stroke.a, stroke.b].into_iter().any(|end| at_end(end) && scene.distance_to_track(end) > contact)
        {
            // It is the base of an arrowhead, the side of a wedge or the stalk of a signal.
            return None;
        }
    }
    // A serif that leads on to something larger is the mast of a signal, or the side of a box.
    let leads_on = |&serif: &usize| {
        let part = &scene.figures[serif];
        let far_end =
            [part.line.first(), part.line.last()].into_iter().filter(|&end| stroke.distance(end) > part.size() * 0.8);
        far_end
            .flat_map(|end| scene.parts_near(end, scene.proportions.snap).into_iter().map(move |other| (end, other)))
            .any(|(end, other)| {
                !figures.contains(&other) && scene.figures[other].distance(end) <= scene.proportions.snap
            })
    };
    let is_post = !crosses
        && figures[1..].iter().any(|&serif| {
            scene.figures[serif].straight().is_some_and(|serif| {
                serif.length() > scene.proportions.hand() / 2.0
                    && stroke.distance(serif.point(0.5)) > serif.length() / 4.0
            })
        });
    if is_post || figures[1..].iter().any(leads_on) {
        return None;
    }
    let arrow = arrow_from(scene, foot, &figures);
    let look = if arrow.is_empty() { Look::Tick } else { Look::TickWithArrow };
    figures.extend(arrow);
    Some(Tick { look, foot, length, figures })
}

/// The shaft and the head of an arrow that leaves the track aslant at `foot`, as that of a derailer does.
fn arrow_from(scene: &Scene, foot: Foot, tick: &[usize]) -> Vec<usize> {
    let reach = scene.touch_distance() * 2.0;
    let shafts = scene
        .figures_meeting(Bounds::around(foot.at, reach))
        .into_iter()
        .filter(|figure| scene.is_free(*figure) && !tick.contains(figure));
    let with_head = shafts.filter_map(|figure| {
        let shaft =
            scene.figures[figure].straight().filter(|shaft| shaft.length() < scene.spacing() * LONGEST_ARROW)?;
        let (root, tip) =
            if shaft.a.distance(foot.at) < shaft.b.distance(foot.at) { (shaft.a, shaft.b) } else { (shaft.b, shaft.a) };
        let is_aslant = (90.0 - UPRIGHT..UPRIGHT).contains(&skew_degrees(shaft.direction(), foot.direction));
        let mut head = scene.parts_near(tip, reach + shaft.length() / 4.0);
        head.retain(|&part| {
            part != figure
                && !tick.contains(&part)
                && scene.figures[part].size() < shaft.length() * LONGEST_SERIF
                && scene.figures[part].distance(tip) <= reach + shaft.length() / 4.0
        });
        let places: Vec<DVec2> =
            scene.vertices(&head).map(|vertex| local(root, (tip - root).normalize_or(DVec2::X), vertex)).collect();
        (root.distance(foot.at) <= reach && is_aslant && super::looks::is_arrowhead(&places))
            .then(|| [vec![figure], head].concat())
    });
    with_head.flatten().collect()
}
