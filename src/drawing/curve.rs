//! Holds lines, arcs and splines in their exact form. They are cut into straight pieces only once the tolerance is
//! known.

use std::f64::consts::{PI, TAU};

use glam::{DAffine2, DVec2};

use super::spline::Spline;

/// No curve becomes more pieces than this, whatever its radius.
const MAX_PIECES: f64 = 4096.0;
/// One piece of an arc turns through at most ten degrees, whatever the tolerance.
const COARSEST_STEP: f64 = PI / 18.0;

#[derive(Debug, Clone)]
pub enum Curve {
    Line(DVec2, DVec2),
    /// `centre + u cos t + v sin t` for `t` from `from` over `sweep`. A circular arc stays in this
    /// form under any scaling or mirroring of its block.
    Arc {
        centre: DVec2,
        u: DVec2,
        v: DVec2,
        from: f64,
        sweep: f64,
    },
    Spline(Box<Spline>),
    /// Straight pieces from each point to the next.
    Chain(Vec<DVec2>),
}

impl Curve {
    pub(super) fn arc(centre: DVec2, radius: f64, from: f64, sweep: f64) -> Self {
        Self::Arc { centre, u: DVec2::X * radius, v: DVec2::Y * radius, from, sweep }
    }

    /// A polyline's piece, where `bulge` is the tangent of a quarter of its turn to the left.
    pub(super) fn bulged(a: DVec2, b: DVec2, bulge: f64) -> Self {
        if bulge.abs() < 1e-7 || a == b {
            return Self::Line(a, b);
        }
        let centre = a.midpoint(b) + (b - a).perp() * (1.0 - bulge * bulge) / (4.0 * bulge);
        let u = a - centre;
        Self::Arc { centre, u, v: u.perp(), from: 0.0, sweep: 4.0 * bulge.atan() }
    }

    pub(super) fn transformed(self, transform: DAffine2) -> Self {
        match self {
            Self::Line(a, b) => Self::Line(transform.transform_point2(a), transform.transform_point2(b)),
            Self::Arc { centre, u, v, from, sweep } => Self::Arc {
                centre: transform.transform_point2(centre),
                u: transform.transform_vector2(u),
                v: transform.transform_vector2(v),
                from,
                sweep,
            },
            Self::Chain(points) => {
                Self::Chain(points.into_iter().map(|point| transform.transform_point2(point)).collect())
            }
            Self::Spline(mut spline) => {
                spline.transform(transform);
                Self::Spline(spline)
            }
        }
    }

    /// Whether every number in it is one that arithmetic can be trusted with.
    pub(super) fn is_sane(&self) -> bool {
        match self {
            Self::Line(a, b) => is_sane(*a) && is_sane(*b),
            Self::Arc { centre, u, v, from, sweep } => {
                [*centre, *u, *v, DVec2::new(*from, *sweep)].into_iter().all(is_sane)
            }
            Self::Spline(spline) => spline.is_sane(),
            Self::Chain(points) => points.iter().copied().all(is_sane),
        }
    }

    /// Adds the vertices of straight pieces that stray at most `tolerance` from the curve to `points`.
    pub(super) fn flatten(&self, tolerance: f64, points: &mut Vec<DVec2>) {
        match self {
            Self::Line(a, b) => points.extend([*a, *b]),
            Self::Arc { centre, u, v, from, sweep } => {
                let radius = u.length().max(v.length());
                let step = (8.0 * tolerance / radius).sqrt().min(COARSEST_STEP);
                let pieces = (sweep.abs() / step).ceil().clamp(2.0, MAX_PIECES);
                points.extend((0..=pieces as usize).map(|i| {
                    let (sin, cos) = (from + sweep * i as f64 / pieces).sin_cos();
                    *centre + (*u * cos + *v * sin)
                }));
            }
            Self::Spline(spline) => spline.flatten(tolerance, points),
            Self::Chain(chain) => points.extend(chain),
        }
    }
}

/// The turn to the left from one angle to another; equal angles mean a whole turn.
pub(super) fn sweep(from: f64, to: f64) -> f64 {
    let sweep = (to - from).rem_euclid(TAU);
    if sweep < 1e-12 { TAU } else { sweep }
}

/// Whether a point is finite, and small enough that products of its coordinates do not overflow.
pub(super) fn is_sane(point: DVec2) -> bool {
    point.abs().cmplt(DVec2::splat(1e100)).all()
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;
    use glam::dvec2;

    #[test]
    fn a_positive_bulge_turns_left() {
        let mut points = Vec::new();
        Curve::bulged(dvec2(0.0, 0.0), dvec2(2.0, 0.0), 1.0).flatten(1e-6, &mut points);
        let lowest = points.iter().map(|point| point.y).fold(0.0, f64::min);
        assert_abs_diff_eq!(lowest, -1.0, epsilon = 1e-5);
        assert!(points[points.len() - 1].abs_diff_eq(dvec2(2.0, 0.0), 1e-12));
    }
}
