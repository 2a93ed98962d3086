//! Finds how a dynamic block was flipped or rotated, by comparing its mast with that of its definition.
//!
//! The mast is the linework that hangs together at the base point. Other parts, such as a name plate, can be dragged
//! about or left out of a flip, so they say nothing of the direction.

use glam::{DMat2, DVec2, dvec2};

use crate::common::geometry::{Bounds, Polyline, angle};
use crate::common::spatial::groups;

/// Parts that are nearer to each other than this share of the block's size touch, or are the same.
const TOUCHING: f64 = 0.01;
/// Linework whose middle is less than this share of its spread from the base point leans no way.
const CENTRED: f64 = 0.05;
/// A mirroring explains a changed mast that leans within this many degrees of it. More lamps move it that little.
const EXPLAINED: f64 = 30.0;
/// A block with more parts than this is no symbol, and comparing them all would take long.
const MOST_PARTS: usize = 300;

const MIRRORS: [DVec2; 4] = [dvec2(1.0, 1.0), dvec2(-1.0, 1.0), dvec2(1.0, -1.0), dvec2(-1.0, -1.0)];

/// The transform from the block as it is defined to the block as it is shown, or `None` if that cannot be told. The
/// parts of both are measured from the base point.
pub fn turn(defined: &[Polyline], shown: &[Polyline]) -> Option<DMat2> {
    let size =
        defined.iter().chain(shown).map(Polyline::bounds).reduce(Bounds::union).map_or(0.0, |all| all.size().length());
    if defined.len().max(shown.len()) > MOST_PARTS {
        return (defined.len() == shown.len()
            && defined.iter().zip(shown).all(|(a, b)| is_same(a, b, size * TOUCHING)))
        .then_some(DMat2::IDENTITY);
    }
    let tolerance = size * TOUCHING;
    let defined_mast = mast(defined, tolerance);
    // A plate that is dragged against the mast does not become a part of it.
    let is_loose = |part: &&Polyline| !defined_mast.iter().any(|&other| std::ptr::eq(*part, other));
    let is_dragged = |part: &Polyline| defined.iter().filter(is_loose).any(|loose| is_shifted(loose, part, tolerance));
    let fixed: Vec<Polyline> = shown.iter().filter(|part| !part.is_closed() || !is_dragged(part)).cloned().collect();
    let shown_mast = mast(&fixed, tolerance);

    let (turns, found) = by_parts(&defined_mast, shown, tolerance);
    // One part alone may be a stalk across the track, which is the same both ways and so cannot show a flip.
    // The rest of the mast then has a say too, except for what the flip has left in its place.
    let is_left_out =
        |part: &Polyline| !turns.contains(&DMat2::IDENTITY) && is_among(part, DMat2::IDENTITY, shown, tolerance);
    let rest: Vec<&Polyline> = defined_mast.iter().copied().filter(|part| !is_left_out(part)).collect();
    let witnesses = if found.len() > 1 { &found } else { &rest };
    let agree = |lean: DVec2| turns.iter().all(|turn| angle(*turn * lean, turns[0] * lean).to_degrees() < EXPLAINED);
    let turn = if !found.is_empty() && leaning(witnesses).is_some_and(agree) {
        turns[0]
    } else if found.is_empty() {
        // A ring on the mast may be a plate, so the lines alone decide where there are any.
        let of_lines =
            |mast: &[&Polyline]| leaning(&mast.iter().copied().filter(|part| !part.is_closed()).collect::<Vec<_>>());
        match of_lines(&defined_mast).zip(of_lines(&shown_mast)) {
            Some((before, after)) => by_leaning(Some(before), Some(after))?,
            None => by_leaning(leaning(&defined_mast), leaning(&shown_mast))?,
        }
    } else {
        by_leaning(leaning(&defined_mast), leaning(&shown_mast)).filter(|turn| turns.contains(turn))?
    };

    // If the foot of the mast allows the opposite direction too, the parts that have changed must not speak for that.
    let opposite = turn * DMat2::from_diagonal(MIRRORS[1]);
    let foot = defined_mast.iter().find(|&&part| leaning(&[part]).is_some());
    let allows_opposite =
        foot.is_some_and(|foot| !is_among(foot, turn, shown, tolerance) || is_among(foot, opposite, shown, tolerance));
    let removed: Vec<&Polyline> =
        defined_mast.iter().copied().filter(|part| !is_among(part, turn, shown, tolerance)).collect();
    let added: Vec<&Polyline> =
        shown_mast.into_iter().filter(|part| !is_among(part, turn.inverse(), defined, tolerance)).collect();
    let favours_opposite =
        |(before, after): (DVec2, DVec2)| angle(opposite * before, after) < angle(turn * before, after);
    (!(allows_opposite && leaning(&removed).zip(leaning(&added)).is_some_and(favours_opposite))).then_some(turn)
}

/// Whether `part` is one of `others` once it is turned.
fn is_among(part: &Polyline, turn: DMat2, others: &[Polyline], tolerance: f64) -> bool {
    let turned = Polyline::new(part.vertices().iter().map(|&vertex| turn * vertex));
    others.iter().any(|other| is_same(&turned, other, tolerance))
}

/// Whether two parts differ only in their place.
fn is_shifted(a: &Polyline, b: &Polyline, tolerance: f64) -> bool {
    let shift = b.bounds().centre() - a.bounds().centre();
    is_same(&Polyline::new(a.vertices().iter().map(|&vertex| vertex + shift)), b, tolerance)
}

/// The parts that hang together with the one nearest to the base point, the nearest first. Lines come before rings.
fn mast(parts: &[Polyline], tolerance: f64) -> Vec<&Polyline> {
    let touch = |a: &Polyline, b: &Polyline| {
        a.bounds().gap(b.bounds()) <= tolerance
            && a.segments().any(|piece| b.segments().any(|other| piece.gap(other) <= tolerance))
    };
    let rank = |part: &Polyline| ((part.distance(DVec2::ZERO) / tolerance).round() as u64, part.is_closed());
    let pairs =
        (0..parts.len()).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| touch(&parts[a], &parts[b]));
    let nearest =
        groups(parts.len(), pairs).into_iter().min_by_key(|group| group.iter().map(|&part| rank(&parts[part])).min());
    let mut mast: Vec<&Polyline> = nearest.into_iter().flatten().map(|part| &parts[part]).collect();
    mast.sort_by_key(|part| rank(part));
    mast
}

/// The direction from the base point to the middle of the linework, unless that is centred.
fn leaning(parts: &[&Polyline]) -> Option<DVec2> {
    let (mut moment, mut spread) = (DVec2::ZERO, 0.0);
    for piece in parts.iter().flat_map(|part| part.segments()) {
        moment += piece.point(0.5) * piece.length();
        spread += piece.point(0.5).length() * piece.length();
    }
    (moment.length() > spread * CENTRED).then(|| moment.normalize())
}

/// Whether two parts lie on each other. A straight line from the base point stays the same part when it is stretched.
fn is_same(a: &Polyline, b: &Polyline, tolerance: f64) -> bool {
    let ray = |line: &Polyline| match *line.vertices() {
        [foot, tip] | [tip, foot] if foot.length() <= tolerance => Some(tip),
        _ => None,
    };
    let lies_on = |a: &Polyline, b: &Polyline| a.vertices().iter().all(|&vertex| b.distance(vertex) <= tolerance);
    ray(a).zip(ray(b)).map_or_else(|| lies_on(a, b) && lies_on(b, a), |(a, b)| angle(a, b) < TOUCHING)
}

/// Goes out along the mast, and keeps the mirrorings and rotations under which each part is found again.
/// Returns them with those of the parts found that lean some way.
fn by_parts<'a>(mast: &[&'a Polyline], shown: &[Polyline], tolerance: f64) -> (Vec<DMat2>, Vec<&'a Polyline>) {
    let Some(first) = mast.iter().find_map(|&part| leaning(&[part])) else { return Default::default() };
    let rotations = shown.iter().filter_map(|part| leaning(&[part])).map(|to| DMat2::from_angle(first.angle_to(to)));
    let mut turns: Vec<DMat2> = MIRRORS.into_iter().map(DMat2::from_diagonal).chain(rotations).collect();
    let mut found = Vec::new();
    for &part in mast {
        let fitting: Vec<DMat2> =
            turns.iter().copied().filter(|&turn| is_among(part, turn, shown, tolerance)).collect();
        if !fitting.is_empty() {
            found.extend(leaning(&[part]).map(|_| part));
            turns = fitting;
        }
    }
    (turns, found)
}

/// Finds the turn of a mast that was drawn anew, as in another visibility state, from the way in which it leans. Only a
/// mirroring is believed.
fn by_leaning(defined: Option<DVec2>, shown: Option<DVec2>) -> Option<DMat2> {
    let Some(shown) = shown else { return defined.is_none().then_some(DMat2::IDENTITY) };
    // A definition that holds the symbol facing both ways has no leaning of its own.
    let defined = defined.unwrap_or(DVec2::X);
    let miss = |mirror: &DVec2| angle(defined * *mirror, shown).to_degrees();
    let best = MIRRORS.into_iter().min_by_key(|mirror| miss(mirror).round() as i64);
    best.filter(|mirror| miss(mirror) < EXPLAINED).map(DMat2::from_diagonal)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(points: &[(f64, f64)]) -> Polyline {
        Polyline::new(points.iter().map(|&point| DVec2::from(point)))
    }

    fn plate(x: f64, y: f64) -> Polyline {
        line(&[(x, y), (x + 14.0, y), (x + 14.0, y + 4.0), (x, y + 4.0), (x, y)])
    }

    /// A foot, a mast of this length and a head, turned by `turn`.
    fn signal(length: f64, turn: DMat2) -> Vec<Polyline> {
        let head = [(length, 0.0), (length + 2.0, 1.0), (length + 2.0, -1.0), (length, 0.0)];
        let parts = [line(&[(0.0, -1.5), (0.0, 1.5)]), line(&[(0.0, 0.0), (length, 0.0)]), line(&head)];
        parts.iter().map(|part| Polyline::new(part.vertices().iter().map(|&vertex| turn * vertex))).collect()
    }

    #[test]
    fn the_mast_decides_wherever_the_plate_is() {
        let flip = DMat2::from_diagonal(dvec2(-1.0, 1.0));
        for turned in [DMat2::IDENTITY, flip, DMat2::from_angle(1.0)] {
            for (length, defined_at, shown_at) in
                [(7.0, 0.0, -14.0), (7.0, -20.0, -20.0), (12.0, 0.0, 0.0), (7.0, -14.0, 3.0)]
            {
                let defined = [signal(7.0, DMat2::IDENTITY), vec![plate(defined_at, -5.5)]].concat();
                let shown = [signal(length, turned), vec![plate(shown_at, -5.5)]].concat();
                let ahead = turn(&defined, &shown).map(|found| found * DVec2::X);
                assert!(
                    ahead.is_some_and(|ahead| ahead.abs_diff_eq(turned * DVec2::X, 1e-6)),
                    "{turned} {length} {shown_at}: {ahead:?}"
                );
            }
        }
    }

    #[test]
    fn a_plate_on_a_stalk_does_not_outvote_a_head_that_was_flipped_and_stretched() {
        let on_stalk =
            |arm: f64| [line(&[(0.0, 0.0), (0.0, -3.0)]), line(&[(0.0, -3.0), (arm, -3.0)]), plate(-14.0, -2.0)];
        assert_ne!(turn(&on_stalk(6.0), &on_stalk(-10.0)), Some(DMat2::IDENTITY));
        assert_eq!(turn(&on_stalk(6.0), &on_stalk(10.0)), Some(DMat2::IDENTITY));
    }

    #[test]
    fn a_shape_that_nothing_explains_has_no_direction() {
        let defined = signal(7.0, DMat2::IDENTITY);
        assert_eq!(turn(&defined, &[plate(-7.0, -2.0)]), None);
        assert_eq!(turn(&defined, &[plate(-7.0, 0.0)]), None);
    }
}
