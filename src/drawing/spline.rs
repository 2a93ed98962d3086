//! Evaluates rational B-splines, which are given by control points or by the points that they pass through.

use crate::common::geometry::Segment;
use glam::{DAffine2, DVec2, DVec3, Vec3Swizzles};

#[derive(Debug, Clone)]
pub struct Spline {
    degree: usize,
    knots: Vec<f64>,
    control: Vec<DVec2>,
    weights: Vec<f64>,
}

impl Spline {
    /// Makes a spline of control points. Gives `None` if knots, degree and control points do not fit together.
    pub fn from_control(degree: usize, knots: &[f64], control: Vec<DVec2>, weights: &[f64]) -> Option<Self> {
        let weights = if weights.len() == control.len() { weights.to_vec() } else { vec![1.0; control.len()] };
        let sound = (1..=25).contains(&degree)
            && control.len() > degree
            && knots.len() == control.len() + degree + 1
            && knots.is_sorted()
            && knots[degree] < knots[control.len()]
            && weights.iter().all(|&weight| weight > 0.0);
        sound.then(|| Self { degree, knots: knots.to_vec(), control, weights })
    }

    /// The cubic through `fit` as CAD programs draw it, its parameter growing by each chord to `power`.
    /// An end without a tangent has no curvature.
    pub fn through(mut fit: Vec<DVec2>, tangents: [Option<DVec2>; 2], power: f64) -> Option<Self> {
        fit.dedup();
        let steps: Vec<f64> = fit.windows(2).map(|pair| pair[0].distance(pair[1]).powf(power)).collect();
        if steps.is_empty() {
            return None;
        }
        let slopes = slopes(&fit, &steps, tangents);
        let mut control = vec![fit[0]];
        let mut knots = vec![0.0; 4];
        for (i, step) in steps.iter().enumerate() {
            control.extend([fit[i] + slopes[i] * step / 3.0, fit[i + 1] - slopes[i + 1] * step / 3.0, fit[i + 1]]);
            knots.extend([(i + 1) as f64; 3]);
        }
        knots.push(steps.len() as f64);
        Self::from_control(3, &knots, control, &[])
    }

    pub fn transform(&mut self, transform: DAffine2) {
        for point in &mut self.control {
            *point = transform.transform_point2(*point);
        }
    }

    pub fn is_sane(&self) -> bool {
        self.control.iter().copied().all(super::curve::is_sane)
            && self.knots.iter().chain(&self.weights).all(|value| value.abs() < 1e100)
    }

    pub fn flatten(&self, tolerance: f64, points: &mut Vec<DVec2>) {
        const FIRST_PIECES: usize = 8;
        let mut spans =
            (self.degree..self.control.len()).filter(|&span| self.knots[span] < self.knots[span + 1]).peekable();
        points.extend(spans.peek().map(|&span| self.point(span, self.knots[span])));
        for span in spans {
            let (from, to) = (self.knots[span], self.knots[span + 1]);
            let at = |i: usize| from + (to - from) * i as f64 / FIRST_PIECES as f64;
            for i in 0..FIRST_PIECES {
                self.refine(span, [at(i), at(i + 1)], tolerance, 8, points);
            }
        }
    }

    /// Halves a piece until it is flat enough or `depth` is used up, and adds the end of each part to `points`.
    fn refine(&self, span: usize, [from, to]: [f64; 2], tolerance: f64, depth: u32, points: &mut Vec<DVec2>) {
        let chord = Segment { a: self.point(span, from), b: self.point(span, to) };
        let strays = |share: f64| chord.distance(self.point(span, from + (to - from) * share)) > tolerance;
        if depth > 0 && (strays(1.0 / 3.0) || strays(2.0 / 3.0)) {
            let middle = from.midpoint(to);
            self.refine(span, [from, middle], tolerance, depth - 1, points);
            self.refine(span, [middle, to], tolerance, depth - 1, points);
        } else {
            points.push(chord.b);
        }
    }

    /// The point for the parameter `t` in the knot span `span`, by de Boor's algorithm.
    fn point(&self, span: usize, t: f64) -> DVec2 {
        let first = span - self.degree;
        let mut row: Vec<DVec3> = (first..=span).map(|i| self.control[i].extend(1.0) * self.weights[i]).collect();
        for level in 1..=self.degree {
            for j in (level..=self.degree).rev() {
                let (low, high) = (self.knots[first + j], self.knots[span + 1 + j - level]);
                row[j] = row[j - 1].lerp(row[j], (t - low) / (high - low));
            }
        }
        row[self.degree].xy() / row[self.degree].z
    }
}

/// Finds the derivative at each fit point that makes the curvature continuous. This is a tridiagonal system, which
/// Thomas's algorithm solves.
fn slopes(fit: &[DVec2], steps: &[f64], tangents: [Option<DVec2>; 2]) -> Vec<DVec2> {
    let last = steps.len();
    let chord = |i: usize| (fit[i + 1] - fit[i]) / steps[i];
    let mut rows: Vec<([f64; 3], DVec2)> = Vec::new();
    rows.push(tangents[0].map_or(([0.0, 2.0, 1.0], 3.0 * chord(0)), |tangent| ([0.0, 1.0, 0.0], tangent)));
    rows.extend((1..last).map(|i| {
        let (before, after) = (steps[i - 1], steps[i]);
        ([after, 2.0 * (before + after), before], 3.0 * (after * chord(i - 1) + before * chord(i)))
    }));
    rows.push(tangents[1].map_or(([1.0, 2.0, 0.0], 3.0 * chord(last - 1)), |tangent| ([0.0, 1.0, 0.0], tangent)));
    for i in 1..=last {
        let (above, right) = rows[i - 1];
        let factor = rows[i].0[0] / above[1];
        rows[i].0[1] -= factor * above[2];
        rows[i].1 -= factor * right;
    }
    let mut slopes = vec![DVec2::ZERO; last + 2];
    for (i, (row, right)) in rows.iter().enumerate().rev() {
        slopes[i] = (*right - row[2] * slopes[i + 1]) / row[1];
    }
    slopes
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec2;

    #[test]
    fn a_rational_quadratic_is_a_circle() {
        let control = vec![dvec2(1.0, 0.0), dvec2(1.0, 1.0), dvec2(0.0, 1.0)];
        let spline = Spline::from_control(2, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0], control, &[1.0, 0.5_f64.sqrt(), 1.0]);
        let mut points = Vec::new();
        spline.unwrap().flatten(1e-4, &mut points);
        assert!(points.len() > 20 && points.iter().all(|point| (point.length() - 1.0).abs() < 1e-12));
    }

    #[test]
    fn a_fitted_spline_passes_its_points_and_keeps_its_tangents() {
        let fit = vec![dvec2(0.0, 0.0), dvec2(30.0, 10.0), dvec2(60.0, 20.0)];
        let mut points = Vec::new();
        Spline::through(fit.clone(), [Some(DVec2::X); 2], 1.0).unwrap().flatten(1e-4, &mut points);
        assert!(fit.iter().all(|point| points.iter().any(|q| q.distance(*point) < 1e-9)));
        assert!((points[1] - points[0]).to_angle().abs() < 0.01);
    }
}
