//! What each of an office's blocks is, going by its shape and by where its inserts stand.

use std::collections::BTreeMap;

use glam::DVec2;

use super::hints;
use crate::cad::{Drawing, Symbol};
use crate::geometry::{median, skew};
use crate::ids::Keyword;
use crate::project::mapping::Element;
use crate::project::pattern::unbound;
use crate::recognise::loose::{Figure, Scene, Sifted, bounds_of, masts, wedge_direction};
use crate::spatial::{Foot, PointIndex};

pub struct Guess<'a> {
    pub block: &'a str,
    /// `None` where it stands at the track and nothing says what it is.
    pub element: Option<Element>,
    pub evidence: String,
    /// In the block's own coordinates, like `anchor`.
    pub direction: DVec2,
    pub anchor: DVec2,
    pub with_joint: bool,
    /// The places in the drawing's symbols of its inserts at the track.
    pub inserts: Vec<usize>,
}

/// What one insert suggests, in the world's coordinates.
#[derive(Clone, Copy)]
struct Vote {
    element: Element,
    at: DVec2,
    ahead: DVec2,
    with_joint: bool,
    reason: &'static str,
}

struct Insert<'a> {
    index: usize,
    symbol: &'a Symbol,
    /// Its own figures and those of the inserts inside it.
    figures: &'a [usize],
    centre: DVec2,
    foot: Foot,
}

pub fn guess<'a>(drawing: &'a Drawing, scene: &Scene, sifted: &Sifted) -> Vec<Guess<'a>> {
    let mut contents: Vec<Vec<usize>> = vec![Vec::new(); drawing.symbols.len()];
    for (index, figure) in scene.figures.iter().enumerate() {
        std::iter::successors(figure.owner, |&owner| drawing.symbols[owner].owner)
            .for_each(|owner| contents[owner].push(index));
    }
    let mut settled = vec![false; drawing.symbols.len()];
    let mut by_block: BTreeMap<&str, Vec<Insert>> = BTreeMap::new();
    for (index, (symbol, figures)) in drawing.symbols.iter().zip(&contents).enumerate() {
        let bounds = bounds_of(scene.figures, figures);
        // A block that holds track or several symbols is looked into; its parts are judged.
        let is_holder = figures.iter().any(|&figure| sifted.is_track[figure])
            || bounds.size().length() > scene.proportions.spacing * 3.0;
        let is_inside = symbol.owner.is_some_and(|owner| settled[owner]);
        settled[index] = is_inside || !is_holder || Element::parse(unbound(&symbol.block)).is_some();
        let centre = if figures.is_empty() { symbol.placement.translation } else { bounds.centre() };
        let foot = scene.tracks.nearest(centre).filter(|foot| foot.distance <= scene.proportions.spacing);
        if let Some(foot) =
            foot.filter(|_| !is_inside && !is_holder && Element::parse(unbound(&symbol.block)).is_none())
        {
            by_block.entry(&symbol.block).or_default().push(Insert { index, symbol, figures, centre, foot });
        }
    }
    let mut guesses: Vec<Guess> =
        by_block.into_iter().filter_map(|(block, inserts)| judge(block, &inserts, scene)).collect();
    cross_check(&mut guesses, drawing, scene, sifted);
    guesses
}

/// Many things look like a joint or a signal. But main signals stand at joints, so each kind vouches for the other.
fn cross_check(guesses: &mut [Guess], drawing: &Drawing, scene: &Scene, sifted: &Sifted) {
    let foot = |p: DVec2| scene.tracks.nearest(p).map(|foot| foot.at);
    let feet = |guess: &Guess| -> Vec<DVec2> {
        guess
            .inserts
            .iter()
            .filter_map(|&insert| foot(drawing.symbols[insert].placement.transform_point2(guess.anchor)))
            .collect()
    };
    let abreast = |own: &[DVec2], others: &PointIndex| {
        own.iter().filter(|&&p| !others.within(p, scene.proportions.hand()).is_empty()).count()
    };
    let of_kind = |guesses: &[Guess], element| -> Vec<DVec2> {
        guesses.iter().filter(|guess| guess.element == Some(element)).flat_map(feet).collect()
    };
    let mut signals = of_kind(guesses, Element::Signal);
    signals.extend(
        sifted
            .masts
            .iter()
            .filter(|mast| scene.figures[mast.figures[0]].owner.is_none())
            .filter_map(|mast| foot(mast.foot)),
    );
    let at_signals = |guess: &Guess| abreast(&signals, &PointIndex::new(feet(guess)));
    if !guesses.iter().any(|guess| guess.element == Some(Element::Joint) && at_signals(guess) > 0)
        && let Some(guess) =
            guesses.iter_mut().find(|guess| guess.element.is_none() && at_signals(guess) * 2 > signals.len())
    {
        (guess.element, guess.evidence) =
            (Some(Element::Joint), format!("one stands at {} of the {} signals", at_signals(guess), signals.len()));
    }
    let joints = of_kind(guesses, Element::Joint);
    let (joint_index, signal_index) =
        (PointIndex::new(joints.iter().copied()), PointIndex::new(signals.iter().copied()));
    if abreast(&signals, &joint_index) * 2 <= signals.len() {
        return;
    }
    for guess in guesses.iter_mut().filter(|guess| !guess.with_joint && hints::signal_kind(guess.block).is_none()) {
        let (others, what) = match guess.element {
            Some(Element::Joint) if hints::element(guess.block).is_none() && guess.inserts.len() * 3 < joints.len() => {
                (&signal_index, "a joint, but unlike the others it never stands at a signal")
            }
            Some(Element::Signal) => (&joint_index, "a signal, but unlike the others it never stands at a joint"),
            _ => continue,
        };
        if abreast(&feet(guess), others) == 0 {
            (guess.element, guess.evidence) = (None, format!("It looks like {what}. Say what it is"));
        }
    }
}

fn judge<'a>(block: &'a str, inserts: &[Insert], scene: &Scene) -> Option<Guess<'a>> {
    let hinted = hints::element(block).or_else(|| hints::signal_kind(block).map(|_| Element::Signal));
    let votes: Vec<(&Insert, Vote)> =
        inserts.iter().filter_map(|insert| Some((insert, vote(insert, scene, hinted)?))).collect();
    let count = |element: Element| votes.iter().filter(|(_, vote)| vote.element == element).count();
    let winner = Element::ALL
        .iter()
        .copied()
        .max_by_key(|&element| count(element))
        .filter(|&element| count(element) * 2 > inserts.len());
    let mut guess = Guess {
        block,
        element: winner,
        evidence: format!(
            "{} at the track, but nothing says what it is",
            crate::words::counted(inserts.len(), "insert")
        ),
        direction: DVec2::X,
        anchor: DVec2::ZERO,
        with_joint: false,
        inserts: inserts.iter().map(|insert| insert.index).collect(),
    };
    let Some(element) = winner else {
        let centres = inserts
            .iter()
            .filter(|insert| insert.symbol.placement.matrix2.determinant() != 0.0)
            .map(|insert| insert.symbol.placement.inverse().transform_point2(insert.centre));
        guess.anchor = centres.into_iter().next().unwrap_or_default();
        // A block of nothing but text is a name tag, and is read as text.
        return inserts.iter().any(|insert| !insert.figures.is_empty()).then_some(guess);
    };
    let agreeing: Vec<_> = votes
        .iter()
        .filter(|(insert, vote)| vote.element == element && insert.symbol.placement.matrix2.determinant() != 0.0)
        .collect();
    let middle = |local: &dyn Fn(&Insert, &Vote) -> DVec2| {
        DVec2::from(
            [0, 1].map(|axis| median(agreeing.iter().map(|(insert, vote)| local(insert, vote)[axis])).unwrap_or(0.0)),
        )
    };
    guess.anchor = middle(&|insert, vote| insert.symbol.placement.inverse().transform_point2(vote.at));
    if matches!(element, Element::Signal | Element::Derailer) {
        guess.direction =
            middle(&|insert, vote| insert.symbol.placement.inverse().transform_vector2(vote.ahead).normalize_or_zero())
                .normalize_or(DVec2::X);
    }
    guess.with_joint = agreeing.iter().filter(|(_, vote)| vote.with_joint).count() * 2 > agreeing.len();
    let words = if hinted == Some(element) { "; its name says so too" } else { "" };
    guess.evidence = format!(
        "{} of its {} at the track: {}{words}",
        agreeing.len(),
        crate::words::counted(inserts.len(), "insert"),
        agreeing.first()?.1.reason
    );
    Some(guess)
}

fn vote(insert: &Insert, scene: &Scene, hinted: Option<Element>) -> Option<Vote> {
    let (proportions, foot, base) = (scene.proportions, insert.foot, insert.symbol.placement.translation);
    let figures: Vec<Figure> = insert.figures.iter().map(|&figure| scene.figures[figure].clone()).collect();
    let local: Vec<DVec2> = scene
        .vertices(insert.figures)
        .map(|p| DVec2::new(foot.direction.dot(p - foot.at), foot.direction.perp_dot(p - foot.at)))
        .collect();
    let extent = crate::geometry::Bounds::of(local.iter().copied().chain(local.is_empty().then_some(DVec2::ZERO)))?;
    let size = extent.size();
    // The insertion point is where the draughtsman meant, if it lies in what is drawn or on the track beside it.
    let is_within = base.distance(insert.centre) <= size.length() / 2.0 + proportions.snap;
    let is_its_root = scene.offset(base) <= proportions.speck() && foot.distance > size.y / 2.0 + proportions.speck();
    let at = if is_within || is_its_root { base } else { insert.centre };
    let plain = |element, reason| Some(Vote { element, at, ahead: foot.direction, with_joint: false, reason });
    let is_tick = |line: crate::geometry::Segment| {
        skew(line.direction(), foot.direction).to_degrees() > 40.0
            && scene.offset(line.point(0.5)) <= line.length() * 0.2
    };
    let ticks = figures.iter().filter_map(Figure::straight).filter(|&line| is_tick(line)).count();
    let near = |index: &PointIndex| {
        [at, insert.centre]
            .into_iter()
            .filter_map(|p| index.nearest(p))
            .any(|(_, distance)| distance <= proportions.hand().max(size.length() * 0.6))
    };

    if let [mast] = &masts(&figures)[..]
        && skew(mast.ahead, foot.direction).to_degrees() < 45.0
        && hinted.is_none_or(|hinted| hinted == Element::Signal)
    {
        let is_at_foot = mast.ahead.dot(base - mast.foot).abs() <= proportions.snap
            && scene.offset(base) <= scene.offset(mast.foot) + proportions.snap;
        let with_joint = ticks > 0 && scene.offset(mast.foot) > proportions.snap;
        return Some(Vote {
            element: Element::Signal,
            at: if is_at_foot { base } else { mast.foot },
            ahead: mast.ahead,
            with_joint,
            reason: "a mast along the track, with lamps at one end",
        });
    }
    let straddles = extent.min.y < 0.0 && extent.max.y > 0.0 && extent.centre().y.abs() <= size.y * 0.25;
    let touches = extent.min.y <= proportions.snap && extent.max.y >= -proportions.snap;
    let wedge = wedge_direction(scene.vertices(insert.figures), foot);
    if near(&scene.tip_index) && touches && scene.break_at(at).is_none() && hinted != Some(Element::Signal) {
        let is_pointed = figures
            .iter()
            .filter_map(Figure::straight)
            .filter(|line| (5.0..70.0).contains(&skew(line.direction(), foot.direction).to_degrees()))
            .count()
            >= 2;
        let has_bar = figures
            .iter()
            .filter_map(Figure::straight)
            .any(|line| skew(line.direction(), foot.direction).to_degrees() > 70.0);
        return match hinted {
            Some(element @ (Element::Buffer | Element::Boundary)) => plain(element, "at the end of a track"),
            _ if has_bar && !is_pointed => plain(Element::Buffer, "across the end of a track"),
            _ => plain(Element::Boundary, "at the end of a track, with no bar across it"),
        };
    }
    let is_stroke = straddles && ticks > 0 && size.x <= size.y * 1.2;
    if let Some((junction, _)) = scene.junctions.nearest(at).filter(|_| {
        near(&scene.junctions)
            && !is_stroke
            && hinted.is_none_or(|hinted| matches!(hinted, Element::Points | Element::Crossing))
    }) {
        let knot = scene.network.nodes.iter().filter(|node| node.legs.len() > 2).nth(junction)?;
        let element = if knot.legs.len() == 3 { Element::Points } else { hinted.unwrap_or(Element::Crossing) };
        return plain(element, "where tracks meet");
    }
    match hinted {
        Some(Element::Derailer) | None if touches && (wedge.is_some() || hinted.is_some()) => {
            let (ahead, reason) = match (toward_points(scene, foot), wedge) {
                (Some(ahead), _) => (ahead, "on a siding, taken to derail what comes out of it"),
                (None, Some(ahead)) => {
                    (ahead, "a wedge on the track, taken to derail the way that it tapers: check its direction")
                }
                (None, None) => (insert.symbol.placement.matrix2.x_axis, "on the track: check its direction"),
            };
            Some(Vote { ahead, ..plain(Element::Derailer, reason)? })
        }
        Some(element @ (Element::Joint | Element::Section | Element::LevelCrossing | Element::Platform)) => {
            plain(element, "on or beside plain track")
        }
        None if is_stroke && size.y <= proportions.spacing * 1.2 => {
            plain(Element::Joint, "a small thing across the track")
        }
        None if touches && !insert.symbol.attributes.iter().all(|(_, value)| value.is_empty()) => {
            plain(Element::Section, "a named thing on plain track")
        }
        None if straddles && size.length() <= proportions.spacing / 2.0 => {
            plain(Element::Joint, "a small thing on the track")
        }
        Some(Element::Signal) | None => {
            let leaning = foot.direction.dot(insert.centre - base);
            let points_along = at == base && leaning.abs() >= size.x * 0.3 && size.x >= size.y * 1.2 && size.x > 0.0;
            let ahead =
                if points_along { foot.direction * leaning.signum() } else { insert.symbol.placement.matrix2.x_axis };
            let reason = if points_along {
                "beside the track, pointing along it from its insertion point"
            } else {
                "beside the track: check its direction"
            };
            Some(Vote { ahead, ..plain(Element::Signal, reason)? }).filter(|_| points_along || hinted.is_some())
        }
        Some(_) => None,
    }
}

/// On a track with points at one end only, the direction toward them.
pub fn toward_points(scene: &Scene, foot: Foot) -> Option<DVec2> {
    let [first, second] = scene.network.tracks[foot.line].ends.map(|node| scene.network.nodes[node].legs.len() > 2);
    (first != second).then(|| if second { foot.direction } else { -foot.direction })
}
