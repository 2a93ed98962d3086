//! Judges whole classes of shapes by where they stand. Signals stand at joints, so each vouches for the other.

use glam::DVec2;

use super::outline::congruent_classes;
use super::posts::Post;
use super::scene::Scene;
use super::{Meaning, Shape};
use crate::common::geometry::Segment;
use crate::common::spatial::{Foot, PointIndex};
use crate::project::convention::Look;
use crate::project::mapping::Element;
use crate::recognise::entries::Guess;
use crate::recognise::ink::Figure;
use crate::recognise::network::Leg;
use crate::recognise::symbol::{Symbol, places_of};

// Lengths are in track spacings.
/// A joint within this distance of a signal's foot speaks for both.
const ABREAST: f64 = 0.5;
/// The tick at the toe of points lies within this distance of their fork.
const TOE_REACH: f64 = 2.5;
/// The joints of one plan are in this range of the length of its usual one.
const TICK_LENGTHS: std::ops::Range<f64> = 0.4..1.8;
/// A second track less than this many times as far from a signal as the nearest could be meant as well.
const RIVAL: f64 = 1.3;
/// A joint abreast of the signal speaks for a track that is up to this many times as far.
const RIVAL_WITH_JOINT: f64 = 2.0;
/// A crossover is at most this long. Those of plans to scale are the longest.
const LONGEST_CROSSOVER: f64 = 15.0;
/// A signal stands at most this far from its track.
const FARTHEST_SIGNAL: f64 = 0.8;
/// Where the colour changes at a fork, the joint is put this far along the leg.
const JOINT_BEYOND_FORK: f64 = 0.4;
/// So many signals must agree before their habit counts as evidence.
const FEWEST_WITNESSES: usize = 2;

/// The places on the track at which a signal could stand: where its stalk leads, or else abreast of its foot.
pub fn roots(scene: &Scene, post: &Post) -> Vec<Foot> {
    let stalk = post.base.and_then(|base| scene.figures[base].straight());
    let feet = scene.tracks_along(post.foot, post.ahead);
    let is_reached = |foot: &&Foot| {
        stalk.is_some_and(|stalk| {
            stalk.distance(foot.at) <= scene.touch_distance() * 2.0
                && stalk.point(0.5).distance(post.foot) > stalk.length() / 4.0
        })
    };
    feet.iter().find(is_reached).map_or(feet.clone(), |foot| vec![Foot { distance: 0.0, ..*foot }])
}

/// Whether the stalk of a signal goes on across its track, and so draws the joint too.
pub fn stalk_is_joint(scene: &Scene, post: &Post, root: DVec2) -> bool {
    let stalk = post.base.filter(|base| post.figures.contains(base)).and_then(|base| scene.figures[base].straight());
    stalk.is_some_and(|stalk| {
        stalk.distance(root) <= scene.proportions.snap
            && stalk.a.distance(root).min(stalk.b.distance(root)) > scene.touch_distance() * 1.5
    })
}

/// Decides which ticks, dots and boxes are joints. `known` are the symbols that blocks have given.
pub fn find_joints(scene: &Scene, shapes: &mut [Shape], known: &[Symbol], track: &[&Figure]) {
    let drawn = shapes.iter().filter_map(|shape| roots(scene, shape.post()?).first().copied());
    let inserted = known
        .iter()
        .filter(|symbol| symbol.element == Element::Signal)
        .filter_map(|symbol| scene.tracks.nearest(symbol.at));
    let signals: Vec<DVec2> = drawn.chain(inserted).map(|foot| foot.at).collect();
    let at_signals = |places: &[DVec2]| {
        let index = PointIndex::new(places.iter().copied());
        signals.iter().filter(|&&signal| !index.within(signal, scene.spacing() * ABREAST).is_empty()).count()
    };
    let foot = |shape: &Shape| match shape.meaning {
        Meaning::Tick(foot, _) => Some(foot),
        Meaning::Unknown(_) | Meaning::Unsuspected if !matches!(shape.look, Look::Arrow | Look::Line) => {
            scene.tracks.nearest(scene.bounds(&shape.figures).centre())
        }
        _ => None,
    };
    let undecided: Vec<(usize, Foot)> =
        shapes.iter().enumerate().filter_map(|(index, shape)| Some((index, foot(shape)?))).collect();

    // Each class comes with its witnesses, which is the number of signals that stand at its members.
    let mut classes: Vec<(usize, Vec<(usize, Foot)>)> =
        congruent_classes(scene, undecided.iter().map(|&(shape, _)| &shapes[shape]))
            .into_iter()
            .map(|class| class.into_iter().map(|member| undecided[member]).collect::<Vec<_>>())
            .map(|class| (at_signals(&class.iter().map(|(_, foot)| foot.at).collect::<Vec<_>>()), class))
            .collect();
    let length = |shape: &Shape| if let Meaning::Tick(_, length) = shape.meaning { Some(length) } else { None };
    classes.sort_by_key(|(witnesses, class)| {
        std::cmp::Reverse((*witnesses, length(&shapes[class[0].0]).is_some(), class.len()))
    });
    let mut joints = places_of(shapes.iter().filter_map(Shape::symbol).chain(known), &[Element::Joint]);
    let has_ticks_at_signals =
        classes.iter().any(|(witnesses, class)| *witnesses > 0 && length(&shapes[class[0].0]).is_some());
    // Where the joints are blocks, a block of track still draws its joints as plain strokes.
    let has_joint_blocks = known.iter().any(|symbol| symbol.element == Element::Joint);
    let is_with_blocks = |figure: &Figure| {
        has_joint_blocks && figure.owner.is_some() && track.iter().any(|line| line.owner == figure.owner)
    };
    // A tick that the project calls a joint is the model for the others, whatever their serifs.
    let is_told_tick = |shape: &&Shape| {
        shape.look == Look::Tick && shape.symbol().is_some_and(|symbol| symbol.element == Element::Joint)
    };
    let model = shapes.iter().find(is_told_tick).map(|shape| &scene.figures[shape.figures[0]]);
    let mut usual: Option<(f64, &Figure)> = model.map(|stroke| (stroke.line.length(), stroke));
    for (witnesses, class) in &classes {
        let (first_shape, _) = class[0];
        let (tick_length, first_figure) =
            (length(&shapes[first_shape]), &scene.figures[shapes[first_shape].figures[0]]);
        let toes: Vec<usize> = class.iter().filter_map(|(_, foot)| points_ahead(scene, *foot)).collect();
        // Ticks that stand only at the toes of points mark those points, and are no joints.
        let is_at_toes = tick_length.is_some()
            && *witnesses == 0
            && toes.len() == class.len()
            && (class.len() > 1 || joints.is_empty());
        let is_like_usual = |figure: &Figure, length: f64| {
            usual.is_some_and(|(usual, model)| {
                TICK_LENGTHS.contains(&(length / usual))
                    && figure.is_bar == model.is_bar
                    && figure.origin.layer == model.origin.layer
                    && figure.pen.colour.resembles(model.pen.colour)
            })
        };
        let is_vouched = match tick_length {
            Some(_) if signals.is_empty() => joints.is_empty() && class.len() > FEWEST_WITNESSES,
            // Where signals stand well before their joints, a joint is still the only stroke that crossovers have.
            Some(_)
                if joints.is_empty()
                    && class.len() >= signals.len()
                    && class.iter().filter(|(_, foot)| is_on_crossover(scene, *foot)).count() >= FEWEST_WITNESSES =>
            {
                true
            }
            Some(_) => {
                *witnesses > 0 && usual.is_none() && (joints.is_empty() || at_signals(&joints) < *witnesses)
                    || *witnesses * 2 > class.len() && *witnesses >= FEWEST_WITNESSES
            }
            None => {
                !has_ticks_at_signals
                    && at_signals(&joints) == 0
                    && *witnesses >= FEWEST_WITNESSES
                    && *witnesses * 2 >= signals.len()
            }
        };
        for (member, &(index, foot)) in class.iter().enumerate() {
            let shape = &mut shapes[index];
            let figure = &scene.figures[shape.figures[0]];
            let is_joint = if is_vouched {
                figure.origin.layer == first_figure.origin.layer || at_signals(&[foot.at]) > 0
            } else {
                length(shape).is_some_and(|length| is_like_usual(figure, length) || is_with_blocks(figure))
            };
            if is_at_toes
                && !(is_joint && class.len() == 1)
                && !(is_joint && toes.len() * 2 < scene.junctions_near(foot.at, f64::INFINITY).count())
            {
                shape.meaning = Meaning::Element(Symbol {
                    head: foot.at,
                    ..Symbol::new(Element::Points, scene.network.nodes[toes[member]].at, foot.direction, &figure.origin)
                });
            } else if is_joint {
                joints.push(foot.at);
                shape.meaning = Meaning::Element(Symbol::new(Element::Joint, foot.at, foot.direction, &figure.origin));
            } else if length(shape).is_some() {
                shape.meaning =
                    Meaning::Unknown(Guess::plain(if joints.is_empty() { Element::Joint } else { Element::Nothing }));
            }
        }
        usual = usual.or(tick_length.filter(|_| is_vouched).map(|length| (length, first_figure)));
    }
}

/// Whether the track at `foot` is the diverging leg of points at both its ends.
fn is_on_crossover(scene: &Scene, foot: Foot) -> bool {
    let is_diverging_leg = |(end, &node): (usize, &usize)| {
        let diverging = scene.fan(node).and_then(|fan| Some(fan.legs[1 - fan.straightest?.min(1)]));
        diverging == Some(Leg { track: foot.line, end })
    };
    let track = &scene.network.tracks[foot.line];
    track.shape.length() < scene.spacing() * LONGEST_CROSSOVER && track.ends.iter().enumerate().all(is_diverging_leg)
}

/// The points whose toe leads to `foot` and that are nearest to it.
fn points_ahead(scene: &Scene, foot: Foot) -> Option<usize> {
    let track = &scene.network.tracks[foot.line];
    let ends = [foot.along, track.shape.length() - foot.along]
        .into_iter()
        .enumerate()
        .filter(|(_, distance)| *distance < scene.spacing() * TOE_REACH);
    let is_toe = |&(end, _): &(usize, f64)| {
        scene.fan(track.ends[end]).is_some_and(|fan| fan.toe == Leg { track: foot.line, end })
    };
    ends.filter(is_toe).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(end, _)| track.ends[end])
}

/// The places at which the track changes its colour. Some plans show their sections in no other way.
pub fn colour_changes(scene: &Scene, track: &[&Figure]) -> Vec<DVec2> {
    if track.iter().all(|figure| figure.pen.colour.resembles(track[0].pen.colour)) {
        return Vec::new();
    }
    let index = crate::common::spatial::LineIndex::new(track.iter().map(|figure| &figure.line));
    // Where two lines lie on each other, the later one shows.
    let colour = |place: DVec2| {
        let nearest = index.nearest(place)?;
        index
            .passes(place, nearest.distance + scene.proportions.snap / 2.0)
            .into_iter()
            .map(|foot| foot.line)
            .max()
            .map(|figure| track[figure].pen.colour)
    };
    let differ = |a: DVec2, b: DVec2| colour(a).zip(colour(b)).is_some_and(|(a, b)| !a.resembles(b));
    let (step, beyond) = (scene.proportions.speck(), scene.spacing() * JOINT_BEYOND_FORK);
    let ends = track
        .iter()
        .flat_map(|figure| [figure.line.first(), figure.line.last()])
        .filter_map(|end| scene.tracks.nearest(end));
    let on_plain_track = ends.filter(|foot| {
        let line = &scene.network.tracks[foot.line].shape;
        (beyond..line.length() - beyond).contains(&foot.along)
            && differ(line.point(foot.along - step), line.point(foot.along + step))
    });
    let mut changes: Vec<DVec2> = on_plain_track.map(|foot| foot.at).collect();
    for node in (0..scene.network.nodes.len()).filter(|&node| scene.network.nodes[node].legs.len() > 2) {
        let Some(fan) = scene.fan(node) else { continue };
        let along = |leg: Leg| {
            let line = &scene.network.tracks[leg.track].shape;
            let distance = beyond.min(line.length() / 2.0);
            line.point(if leg.end == 0 { distance } else { line.length() - distance })
        };
        changes.extend(fan.legs.iter().map(|&leg| along(leg)).filter(|&place| differ(place, along(fan.toe))));
    }
    let groups = crate::common::spatial::clusters(&changes, step);
    groups.into_iter().map(|group| changes[group[0]]).collect()
}

/// The joint that a signal stands at: one that is abreast of its foot, its mast or its head.
pub fn joint_of(scene: &Scene, post: &Post, root: Foot, joints: &[DVec2], index: &PointIndex) -> Option<DVec2> {
    let ahead = root.direction * root.direction.dot(post.ahead).signum();
    let beside = Segment {
        a: root.at - ahead * scene.proportions.hand(),
        b: root.at + ahead * (post.foot.distance(post.top) + scene.proportions.probe()).max(scene.proportions.hand()),
    };
    let near = index.within(root.at, beside.length()).into_iter().map(|(joint, _)| joints[joint]);
    let is_on_track = |joint: &DVec2| {
        scene
            .tracks
            .nearest(*joint)
            .is_some_and(|foot| foot.line == root.line && beside.distance(foot.at) < scene.proportions.probe())
    };
    near.into_iter().find(is_on_track)
}

#[derive(Clone, Copy)]
pub struct TrackChoice {
    /// The place on the track that the signal belongs to.
    pub root: DVec2,
    /// If that is in doubt, a place on the other track. It is on the same track if the signal only stands far away.
    pub other_track: Option<DVec2>,
}

/// Chooses the track of each signal, by its distance, its joint and the side on which the other signals stand.
pub fn choose_tracks(scene: &Scene, posts: &[&Post], joints: &[DVec2]) -> Vec<Option<TrackChoice>> {
    let index = PointIndex::new(joints.iter().copied());
    let choices: Vec<Vec<Foot>> = posts.iter().map(|post| roots(scene, post)).collect();
    let is_left = |post: &Post, foot: &Foot| post.ahead.perp_dot(post.foot - foot.at) > 0.0;
    let is_alone = |feet: &[Foot]| feet.get(1).is_none_or(|second| second.distance > feet[0].distance * RIVAL);
    let unambiguous = || posts.iter().zip(&choices).filter(|(_, feet)| !feet.is_empty() && is_alone(feet));
    let lefts = unambiguous().filter(|(post, feet)| is_left(post, &feet[0])).count();
    let usual_side = [(true, lefts), (false, unambiguous().count() - lefts)]
        .into_iter()
        .find(|&(_, count)| count >= FEWEST_WITNESSES && count == unambiguous().count())
        .map(|(side, _)| side);
    let choose = |(post, feet): (&&Post, &Vec<Foot>)| {
        let nearest = *feet.first()?;
        let joint = |foot: &Foot| joint_of(scene, post, *foot, joints, &index);
        let rival = feet[1..].iter().find(|other| {
            (other.at - post.foot).dot(nearest.at - post.foot) < 0.0
                && other.distance < nearest.distance * RIVAL_WITH_JOINT
        });
        let (chosen, doubt) = match rival {
            Some(rival) => {
                let is_close = rival.distance < nearest.distance * RIVAL;
                let by_joint = [nearest, *rival].map(|foot| joint(&foot).is_some());
                let by_side = [nearest, *rival].map(|foot| usual_side == Some(is_left(post, &foot)));
                match (by_joint, by_side) {
                    ([false, true], [false, _]) if is_close || by_side[1] => (*rival, None),
                    ([false, true], _) => (nearest, Some(rival.at)),
                    ([true, false], _) | (_, [true, _]) => (nearest, None),
                    (_, [_, true]) if is_close => (*rival, None),
                    _ => (nearest, is_close.then_some(rival.at)),
                }
            }
            None => (nearest, None),
        };
        let is_far = chosen.distance > scene.spacing() * FARTHEST_SIGNAL && joint(&chosen).is_none();
        Some(TrackChoice {
            root: joint(&chosen).unwrap_or(chosen.at),
            other_track: doubt.or(is_far.then_some(chosen.at)),
        })
    };
    posts.iter().zip(&choices).map(choose).collect()
}
