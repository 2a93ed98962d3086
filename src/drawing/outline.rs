//! Gives the curves that one entity draws, and converts them from the entity's own coordinate system.

use std::f64::consts::TAU;

use acadrust::entities::hatch::{BoundaryEdge, Hatch};
use acadrust::entities::{self, EntityType};
use acadrust::types::{Vector2, Vector3};
use glam::{DAffine2, DAffine3, DMat3, DVec2, DVec3, Vec3Swizzles};

use super::Form;
use super::curve::{Curve, sweep};
use super::spline::Spline;

/// A vertex of a fitted polyline that only shapes it, and is not on it.
const FRAME_VERTEX: i32 = 16;

pub fn space(v: Vector3) -> DVec3 {
    DVec3::new(v.x, v.y, v.z)
}

fn flat(v: Vector2) -> DVec2 {
    DVec2::new(v.x, v.y)
}

/// An entity's own coordinate system, by the arbitrary axis algorithm of the DXF reference.
pub fn object_coordinate_system(normal: Vector3) -> DAffine3 {
    let z = space(normal).normalize_or(DVec3::Z);
    let hint = if z.x.abs() < 1.0 / 64.0 && z.y.abs() < 1.0 / 64.0 { DVec3::Y } else { DVec3::Z };
    let x = hint.cross(z).normalize();
    DAffine3::from_mat3(DMat3::from_cols(x, z.cross(x), z))
}

/// Where an insert puts its block, before the block is scaled.
pub fn placed(insert: &entities::Insert) -> DAffine3 {
    object_coordinate_system(insert.normal)
        * DAffine3::from_translation(space(insert.insert_point))
        * DAffine3::from_rotation_z(insert.rotation)
}

pub fn scaled(insert: &entities::Insert) -> DAffine3 {
    DAffine3::from_scale(DVec3::new(insert.x_scale(), insert.y_scale(), insert.z_scale()))
}

/// What `m` does to the plane at height `elevation`, seen from above.
pub fn from_above(m: DAffine3, elevation: f64) -> DAffine2 {
    DAffine2::from_cols(m.matrix3.x_axis.xy(), m.matrix3.y_axis.xy(), m.transform_point3(DVec3::Z * elevation).xy())
}

/// The strokes that `entity` draws, in the world. `None` for a spline whose numbers do not fit together.
pub fn outlines(entity: &EntityType, m: DAffine3) -> Option<Vec<(Form, Vec<Curve>)>> {
    let world = |v: Vector3| m.transform_point3(space(v)).xy();
    let planar = |normal: Vector3, elevation: f64, curves: Vec<Curve>| {
        let plane = from_above(m * object_coordinate_system(normal), elevation);
        curves.into_iter().map(|curve| curve.transformed(plane)).collect::<Vec<_>>()
    };
    let stroke = match entity {
        EntityType::Line(line) => (Form::Path, vec![Curve::Line(world(line.start), world(line.end))]),
        EntityType::Circle(circle) => {
            let curve = Curve::arc(space(circle.center).xy(), circle.radius, 0.0, TAU);
            (Form::Circle, planar(circle.normal, circle.center.z, vec![curve]))
        }
        EntityType::Arc(arc) => {
            let curve =
                Curve::arc(space(arc.center).xy(), arc.radius, arc.start_angle, sweep(arc.start_angle, arc.end_angle));
            (Form::Path, planar(arc.normal, arc.center.z, vec![curve]))
        }
        EntityType::Ellipse(ellipse) => (Form::Path, vec![elliptic(ellipse, m)]),
        EntityType::LwPolyline(line) => {
            let curves = chain(line.vertices.iter().map(|v| (flat(v.location), v.bulge)), line.is_closed);
            (Form::Path, planar(line.normal, line.elevation, curves))
        }
        EntityType::Polyline2D(line) => {
            let drawn = line.vertices.iter().filter(|v| i32::from(v.flags.bits()) & FRAME_VERTEX == 0);
            let curves = chain(drawn.map(|v| (space(v.location).xy(), v.bulge)), line.is_closed());
            (Form::Path, planar(line.normal, line.elevation, curves))
        }
        EntityType::Polyline(line) => {
            let drawn = line.vertices.iter().filter(|v| i32::from(v.flags.bits()) & FRAME_VERTEX == 0);
            (Form::Path, chain(drawn.map(|v| (world(v.location), 0.0)), line.is_closed()))
        }
        EntityType::Polyline3D(line) => {
            let drawn = line.vertices.iter().filter(|v| v.flags & FRAME_VERTEX == 0);
            (Form::Path, chain(drawn.map(|v| (world(v.position), 0.0)), line.flags.closed))
        }
        EntityType::Spline(spline) => (Form::Path, vec![Curve::Spline(Box::new(splined(spline, m)?))]),
        EntityType::Solid(solid) => {
            let corners = [solid.first_corner, solid.second_corner, solid.fourth_corner, solid.third_corner];
            let curves = chain(corners.into_iter().map(|corner| (space(corner).xy(), 0.0)), true);
            (Form::Fill, planar(solid.normal, solid.first_corner.z, curves))
        }
        EntityType::Hatch(hatch) => {
            let form = if hatch.is_solid { Form::Fill } else { Form::Hatch };
            return Some(loops(hatch).map(|curves| (form, planar(hatch.normal, hatch.elevation, curves))).collect());
        }
        _ => return Some(Vec::new()),
    };
    Some(vec![stroke])
}

fn chain(vertices: impl Iterator<Item = (DVec2, f64)>, closed: bool) -> Vec<Curve> {
    let mut vertices: Vec<_> = vertices.collect();
    vertices.extend(vertices.first().copied().filter(|_| closed));
    vertices.windows(2).map(|pair| Curve::bulged(pair[0].0, pair[1].0, pair[0].1)).collect()
}

fn elliptic(ellipse: &entities::Ellipse, m: DAffine3) -> Curve {
    let major = space(ellipse.major_axis);
    let minor = space(ellipse.normal).normalize_or(DVec3::Z).cross(major) * ellipse.minor_axis_ratio;
    Curve::Arc {
        centre: m.transform_point3(space(ellipse.center)).xy(),
        u: m.transform_vector3(major).xy(),
        v: m.transform_vector3(minor).xy(),
        from: ellipse.start_parameter,
        sweep: sweep(ellipse.start_parameter, ellipse.end_parameter),
    }
}

fn splined(spline: &entities::Spline, m: DAffine3) -> Option<Spline> {
    let degree = usize::try_from(spline.degree).unwrap_or(0);
    let control = spline.control_points.iter().map(|&p| m.transform_point3(space(p)).xy()).collect();
    Spline::from_control(degree, &spline.knots, control, &spline.weights).or_else(|| {
        let mut fit: Vec<DVec2> = spline.fit_points.iter().map(|&p| space(p).xy()).collect();
        fit.extend(fit.first().copied().filter(|_| spline.flags.closed));
        let tangents = [spline.begin_tangent, spline.end_tangent]
            .map(|tangent| Some(space(tangent).xy()).filter(|&tangent| tangent != DVec2::ZERO));
        let power = match spline.knot_parameterization {
            1 => 0.5,
            2 => 0.0,
            _ => 1.0,
        };
        let mut fitted = Spline::through(fit, tangents, power)?;
        fitted.transform(from_above(m, spline.fit_points[0].z));
        Some(fitted)
    })
}

fn loops(hatch: &Hatch) -> impl Iterator<Item = Vec<Curve>> {
    // A clockwise edge stores its angles measured clockwise.
    let turning = |left: bool| if left { 1.0 } else { -1.0 };
    let arc = move |centre, u: DVec2, ratio: f64, from: f64, to, left| {
        vec![Curve::Arc { centre: flat(centre), u, v: u.perp() * ratio * turning(left), from, sweep: sweep(from, to) }]
    };
    hatch.paths.iter().map(move |path| {
        let curves = path.edges.iter().flat_map(|edge| match edge {
            BoundaryEdge::Line(e) => vec![Curve::Line(flat(e.start), flat(e.end))],
            BoundaryEdge::CircularArc(e) => {
                arc(e.center, DVec2::X * e.radius, 1.0, e.start_angle, e.end_angle, e.counter_clockwise)
            }
            BoundaryEdge::EllipticArc(e) => arc(
                e.center,
                flat(e.major_axis_endpoint),
                e.minor_axis_ratio,
                e.start_angle,
                e.end_angle,
                e.counter_clockwise,
            ),
            BoundaryEdge::Spline(e) => chain(e.control_points.iter().map(|&p| (space(p).xy(), 0.0)), false),
            BoundaryEdge::Polyline(e) => chain(e.vertices.iter().map(|&v| (space(v).xy(), v.z)), true),
        });
        curves.collect()
    })
}

/// How wide a polyline is drawn in the world, where it is as wide all along.
pub fn width(entity: &EntityType, m: DAffine3) -> f64 {
    let width = match entity {
        EntityType::LwPolyline(line) => {
            let drawn = &line.vertices[..line.vertices.len().saturating_sub(usize::from(!line.is_closed))];
            let narrowest = drawn.iter().map(|vertex| vertex.start_width.min(vertex.end_width)).reduce(f64::min);
            line.constant_width.max(narrowest.unwrap_or(0.0))
        }
        EntityType::Polyline2D(line) => line.start_width.min(line.end_width),
        _ => 0.0,
    };
    Some(width * from_above(m, 0.0).matrix2.determinant().abs().sqrt())
        .filter(|width| width.is_finite())
        .unwrap_or(0.0)
        .max(0.0)
}
