//! Sorts the figures at the track into shapes, and says what each is by its own look and place.
//!
//! The surest symbols are taken out first, so that what touches them does not spoil them.

use glam::DVec2;

use super::decorations::{self, LineMeeting};
use super::looks::{look, wedge_direction};
use super::outline::Outline;
use super::posts::{self, Post};
use super::scene::{LARGEST_SYMBOL, Scene};
use super::{Meaning, Shape, ends, junction_marks, lamps, lettering, ticks};
use crate::common::geometry::Bounds;
use crate::common::ids::Keyword;
use crate::common::spatial::{Foot, PointIndex};
use crate::project::Project;
use crate::project::convention::Look;
use crate::project::mapping::{Element, Tag, Wedge};
use crate::recognise::entries::Guess;
use crate::recognise::junctions::CrossingKind;
use crate::recognise::symbol::Symbol;

// Lengths are in track spacings.
/// The parts of one symbol miss each other by at most this share of the smaller one.
const SLACK: f64 = 0.2;
/// A shape whose nearest ink is further from the track than this is not at the track.
const AT_TRACK: f64 = 0.6;
/// Ink smaller than this is a slip of the pen or a piece of a dotted line.
const SPECK: f64 = 0.035;
/// A dot smaller than this is no lamp.
const SMALL_DOT: f64 = 0.14;
/// The machine and the marks of points lie within this distance of their node.
const MACHINE_REACH: f64 = 1.3;
/// A mark of points that touches the track lies within this distance of their node.
const BLADE_REACH: f64 = 0.8;
/// A mark within this distance of the middle of a crossing could make it a slip.
const DIAMOND_REACH: f64 = 0.5;
/// What is fixed to a signal is at most this share of its size.
const LARGEST_ATTACHMENT: f64 = 0.7;
/// A signal is at least this share of the smallest lamp across.
const SMALLEST_SIGNAL: f64 = 0.7;
/// The name of a derailer stands within this distance of it.
const NAME_REACH: f64 = 0.8;
/// A line this long that meets the track is judged as a possible track, and not as a part of a symbol.
const SHORTEST_LEG: f64 = 0.9;

pub struct JudgedShapes {
    pub shapes: Vec<Shape>,
    /// The places at which a long line crosses the track aslant.
    pub crossed: Vec<DVec2>,
    /// The places at which a road crosses the track.
    pub roads: Vec<DVec2>,
}

/// Takes the figures out of `scene` step by step: known text, signals with lamps, marks of junctions, ticks, letters,
/// decorations and long lines. What is left is clustered into shapes, and each is judged alone.
pub fn shapes(scene: &mut Scene, project: &Project) -> JudgedShapes {
    let mut shapes: Vec<Shape> = Vec::new();
    scene.take(&lettering::spelled(scene));
    for post in lamps::signals(scene) {
        shapes.push(Shape::new(post.figures.clone(), Look::Other, signal(post)));
    }
    let lamp_signals = shapes.len();
    let diamonds = junction_marks::diamonds(scene);
    for diamond in diamonds.iter().filter(|diamond| !diamond.figures.is_empty()) {
        scene.take(&diamond.figures);
        shapes.extend(slip(scene, diamond));
    }
    scene.take(&junction_marks::wedges(scene));
    for tick in ticks::ticks(scene) {
        scene.take(&tick.figures);
        // A tick at the fork itself marks the toe.
        let is_at_fork = scene.junctions_near(tick.foot.at, scene.proportions.speck()).next().is_some();
        let meaning = if is_at_fork {
            Some(Meaning::Harmless)
        } else {
            by_convention(scene, &tick.figures, tick.look, tick.foot, project)
        };
        let meaning = meaning.unwrap_or(if tick.look == Look::Tick {
            Meaning::Tick(tick.foot, tick.length)
        } else {
            Meaning::Unknown(Guess::plain(Element::Nothing))
        });
        shapes.push(Shape::new(tick.figures, tick.look, meaning));
    }
    let letters = lettering::letters(scene);
    scene.take(&letters.concat());
    let letters = PointIndex::new(letters.iter().map(|letter| scene.bounds(letter).centre()));
    let roads = decorations::roads(scene);
    scene.take(&decorations::outlines(scene, &letters));

    let mut crossed = Vec::new();
    for figure in scene.free().into_iter().filter(|&figure| !scene.figures[figure].is_closed()) {
        let drawn = &scene.figures[figure];
        let is_long = drawn.size() >= scene.spacing() * SHORTEST_LEG;
        let meeting = if is_long { decorations::meeting(scene, drawn, &letters) } else { LineMeeting::Harmless };
        let is_astride = scene.distance_to_track(drawn.bounds.centre()) < drawn.size() / 4.0;
        let is_leader =
            is_long && !is_astride && scene.touches_track(&[figure]) && decorations::is_leader(scene, drawn, &letters);
        let is_large = !scene.is_part(figure) || is_leader || decorations::is_cross_line(scene, drawn);
        match meeting {
            LineMeeting::Joins(at) => shapes.push(Shape::new(vec![figure], Look::Line, Meaning::Leg(at))),
            LineMeeting::Crosses(at) if is_large => crossed.push(at),
            _ if is_large => {}
            _ => continue,
        }
        scene.take(&[figure]);
    }
    let lamps = shapes.iter().filter_map(Shape::post).map(|post| post.head_size);
    let smallest_signal = lamps.reduce(f64::min).unwrap_or(0.0) * SMALLEST_SIGNAL;
    let is_indoors = |bounds: Bounds| {
        let mut around = scene
            .figures_meeting(bounds)
            .into_iter()
            .map(|figure| &scene.figures[figure])
            .filter(|figure| figure.is_closed() && figure.bounds.encloses(bounds));
        around
            .any(|building| building.size() > scene.spacing() && scene.tracks.meeting(building.bounds).next().is_none())
    };
    // A dot on the track is a symbol of its own, even where a signal touches it.
    let is_dot = |&figure: &usize| {
        scene.figures[figure].circle().is_some_and(|round| {
            scene.distance_to_track(round.centre) < round.radius / 2.0 && round.radius < scene.proportions.probe()
        })
    };
    let (dots, others): (Vec<usize>, Vec<usize>) = scene.parts().into_iter().partition(is_dot);
    for figures in [scene.clusters(&dots, SLACK), scene.clusters(&others, SLACK)].concat() {
        let Some(foot) = scene.tracks.nearest(scene.bounds(&figures).centre()) else { continue };
        let bounds = scene.bounds(&figures);
        let is_near = scene.clearance(&figures, scene.proportions.reach()).is_finite();
        let look = if is_near { look(scene, &figures, foot) } else { Look::Other };
        let at_diamond = diamonds.iter().find(|diamond| {
            figures.iter().any(|&figure| scene.figures[figure].distance(diamond.at) < scene.spacing() * DIAMOND_REACH)
        });
        let meaning = match (is_near, at_diamond) {
            (false, _) => Meaning::Harmless,
            (true, Some(diamond))
                if diamond.roads == [false; 2] && scene.bounds(&figures).size().length() > scene.spacing() * SPECK =>
            {
                posts::post(scene, &figures)
                    .filter(|post| post.is_unmistakable)
                    .map_or(Meaning::AtDiamond(diamond.at), signal)
            }
            (true, _) if is_attachment(scene, &figures, &shapes[..lamp_signals]) => Meaning::Harmless,
            // No signal is smaller than one lamp, and what stands in a building is no part of the track.
            (true, _)
                if !scene.touches_track(&figures)
                    && (bounds.size().max_element() < smallest_signal
                        || is_indoors(bounds) && posts::post(scene, &figures).is_none()) =>
            {
                Meaning::Unsuspected
            }
            (true, _) => judge_shape(scene, &figures, look, foot, project),
        };
        shapes.push(Shape::new(figures, look, meaning));
    }
    JudgedShapes { shapes, crossed, roads }
}

/// Whether a shape is fixed to one of `signals`, as a route indicator or a plate is.
fn is_attachment(scene: &Scene, figures: &[usize], signals: &[Shape]) -> bool {
    let bounds = scene.bounds(figures);
    let touches = |signal: &Shape| {
        let around = scene.bounds(&signal.figures);
        let meets = |&figure: &usize| {
            signal
                .figures
                .iter()
                .any(|&part| scene.figures[part].touches(&scene.figures[figure], scene.proportions.snap))
        };
        around.gap(bounds) <= scene.touch_distance()
            && bounds.size().length() < around.size().length() * LARGEST_ATTACHMENT
            && figures.iter().any(meets)
    };
    let has_lamps = figures
        .iter()
        .any(|&figure| scene.figures[figure].round.is_some_and(|round| round.radius > bounds.size().length() / 6.0));
    signals.iter().any(touches) && !scene.touches_track(figures) && !(has_lamps && figures.len() > 1)
}

fn signal(post: Post) -> Meaning {
    Meaning::Signal(post, Guess::plain(Element::Signal), false)
}

/// The slip that the marks at a diamond make of it, or the doubt about them.
fn slip(scene: &Scene, diamond: &junction_marks::Diamond) -> Option<Shape> {
    let meaning = match diamond.roads {
        [false, false] if diamond.has_wedges => Meaning::AtDiamond(diamond.at),
        [false, false] => return None,
        [left, right] => {
            let kind = if left && right { CrossingKind::DoubleSlip } else { CrossingKind::SingleSlip };
            let mut symbol =
                Symbol::new(Element::Crossing, diamond.at, diamond.axis, &scene.figures[diamond.figures[0]].origin);
            symbol.left *= if left { 1.0 } else { -1.0 };
            symbol.attributes.push((Tag::Kind, kind.word().to_owned()));
            Meaning::Element(symbol)
        }
    };
    Some(Shape::new(diamond.figures.clone(), Look::Other, meaning))
}

/// The way in which a derailer acts: toward the points that it protects, or else as it is drawn.
pub fn derailing_direction(scene: &Scene, figures: &[usize], foot: Foot, project: &Project) -> Option<DVec2> {
    let wedge = wedge_direction(scene.vertices(figures), foot);
    match (wedge, project.drawing.derailers_point_with) {
        (Some(tip), Some(side)) => Some(if side == Wedge::Tip { tip } else { -tip }),
        _ => scene.network.toward_points(foot).or(wedge),
    }
}

/// The meaning that the convention gives to shapes with this look, if it gives one.
fn by_convention(scene: &Scene, figures: &[usize], look: Look, foot: Foot, project: &Project) -> Option<Meaning> {
    let symbol =
        |element, ahead| Meaning::Element(Symbol::new(element, foot.at, ahead, &scene.figures[figures[0]].origin));
    let (element, kind) = project.convention().element_looking(look)?;
    Some(match element {
        Element::Nothing => Meaning::Unsuspected,
        Element::Derailer => match derailing_direction(scene, figures, foot, project) {
            Some(ahead) => symbol(Element::Derailer, ahead),
            None => Meaning::Unknown(Guess { ahead: Some(foot.direction), ..Guess::plain(Element::Derailer) }),
        },
        Element::Signal => Meaning::Unknown(Guess { element, ahead: Some(foot.direction), kind }),
        element => symbol(element, foot.direction),
    })
}

/// Says what a shape is that none of the surer tests has claimed. The tests run from the most certain to the least.
fn judge_shape(scene: &Scene, figures: &[usize], look: Look, foot: Foot, project: &Project) -> Meaning {
    let (spacing, bounds) = (scene.spacing(), scene.bounds(figures));
    let size = bounds.size().length() / spacing;
    if size < SPECK {
        return Meaning::Harmless;
    }
    if let Some((element, end)) = ends::end_mark(scene, figures) {
        return Meaning::Element(Symbol::new(element, end.at, end.ahead, &scene.figures[figures[0]].origin));
    }
    let is_on_track = scene.touches_track(figures);
    let is_near_points = |reach: f64| scene.junctions_near(bounds.centre(), spacing * reach).next().is_some();
    // A shape is astride the track if the track runs through its middle half.
    let is_astride = is_on_track && foot.distance < scene.extent(figures, foot.at, foot.direction).size().y / 4.0;
    if let Some(post) = posts::post(scene, figures).filter(|_| !is_astride && size < LARGEST_SYMBOL * 1.5) {
        return signal(post);
    }
    if scene.clearance(figures, spacing * AT_TRACK).is_infinite() {
        return Meaning::Harmless;
    }
    let names_derailer = |text: &str| {
        project.convention().elements_named(text) == [Element::Derailer]
            || project.mapping.names.get(&Element::Derailer).is_some_and(|names| names.matches(text))
    };
    let is_named_derailer = scene
        .labels_near(bounds.centre(), spacing * (NAME_REACH + size / 2.0))
        .any(|label| names_derailer(&label.text));
    if let Some(ahead) = derailing_direction(scene, figures, foot, project).filter(|_| {
        is_named_derailer && look != Look::Line && scene.clearance(figures, scene.proportions.probe()).is_finite()
    }) {
        return Meaning::Element(Symbol::new(Element::Derailer, foot.at, ahead, &scene.figures[figures[0]].origin));
    }
    if is_on_track
        && is_near_points(BLADE_REACH)
        && matches!(look, Look::Wedge | Look::Triangle | Look::Box | Look::Dot | Look::DoubleDot | Look::Line)
    {
        let is_at_fork = scene.junctions_near(bounds.centre(), scene.proportions.hand()).next().is_some();
        return if is_at_fork { Meaning::Harmless } else { Meaning::Unsuspected };
    }
    if let Some(meaning) = by_convention(scene, figures, look, foot, project) {
        return meaning;
    }
    let outline = Outline::of(scene, figures);
    let near_tracks = scene.tracks.passes(bounds.centre(), spacing * MACHINE_REACH);
    let is_undirected = near_tracks.iter().any(|track| outline.is_undirected(track.direction));
    let has_lamps =
        figures.iter().filter(|&&figure| scene.figures[figure].round.is_some()).count() > 2 || look == Look::DoubleDot;
    let frames_text =
        scene.labels_near(bounds.centre(), bounds.size().length() / 2.0).any(|label| bounds.contains(label.centre));
    let extent = scene.extent(figures, foot.at, foot.direction).size();
    // A dimension line reaches from one track to the next.
    let is_dimension = extent.x < extent.y / 3.0
        && [-1.0, 1.0].iter().all(|side| {
            scene.distance_to_track(bounds.centre() + foot.direction.perp() * extent.y * side / 2.0)
                <= scene.touch_distance()
        });
    let is_harmless = match look {
        _ if is_dimension => true,
        // Several strokes in one line are the dashes of an axis or a border.
        Look::Line if figures.len() > 2 => true,
        Look::Arrow => true,
        Look::Triangle => is_astride || (is_undirected && !is_on_track),
        Look::Line => {
            !is_on_track
                || scene.vertices(figures).all(|vertex| scene.distance_to_track(vertex) <= scene.proportions.probe())
                    && extent.y < scene.proportions.speck()
                || size > SHORTEST_LEG
        }
        Look::Box => !is_on_track || frames_text || size > 1.0,
        Look::Dot => size < SMALL_DOT * std::f64::consts::SQRT_2 || is_near_points(MACHINE_REACH),
        Look::Picture => is_astride && size > 1.0,
        // Arrows that point both ways are the same on both sides of the track, and have no upright stroke.
        _ if is_astride && outline.mirrors_along(foot.direction) && extent.x > extent.y => true,
        // What shows no direction is no signal, and what keeps off the track is no derailer.
        _ => {
            is_undirected && !has_lamps && (is_near_points(MACHINE_REACH) && !is_astride || frames_text || !is_on_track)
        }
    };
    if is_harmless {
        return Meaning::Unsuspected;
    }
    // Most of the ink of a signal is at its head.
    let ink: Vec<DVec2> = figures.iter().flat_map(|&figure| scene.figures[figure].line.samples(4)).collect();
    let lean = foot.direction.dot(ink.iter().sum::<DVec2>() / ink.len() as f64 - bounds.centre());
    Meaning::Unknown(match () {
        () if is_astride && !is_undirected && scene.network.toward_points(foot).is_some() => {
            Guess { ahead: scene.network.toward_points(foot), ..Guess::plain(Element::Derailer) }
        }
        () if !is_astride && (has_lamps || !is_undirected) => {
            Guess { ahead: Some(foot.direction * lean.signum()), ..Guess::plain(Element::Signal) }
        }
        () => Guess::plain(Element::Nothing),
    })
}
