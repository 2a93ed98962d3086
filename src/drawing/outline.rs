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

pub fn to_dvec3(v: Vector3) -> DVec3 {
    DVec3::new(v.x, v.y, v.z)
}

fn to_dvec2(v: Vector2) -> DVec2 {
    DVec2::new(v.x, v.y)
}

/// An entity's own coordinate system, by the arbitrary axis algorithm of the DXF reference.
pub fn object_coordinate_system(normal: Vector3) -> DAffine3 {
    let z = to_dvec3(normal).normalize_or(DVec3::Z);
    let hint = if z.x.abs() < 1.0 / 64.0 && z.y.abs() < 1.0 / 64.0 { DVec3::Y } else { DVec3::Z };
    let x = hint.cross(z).normalize();
    DAffine3::from_mat3(DMat3::from_cols(x, z.cross(x), z))
}

/// Where an insert puts its block, before the block is scaled.
pub fn placed(insert: &entities::Insert) -> DAffine3 {
    object_coordinate_system(insert.normal)
        * DAffine3::from_translation(to_dvec3(insert.insert_point))
        * DAffine3::from_rotation_z(insert.rotation)
}

pub fn scaled(insert: &entities::Insert) -> DAffine3 {
    DAffine3::from_scale(DVec3::new(insert.x_scale(), insert.y_scale(), insert.z_scale()))
}

/// What `to_world` does to the plane at height `elevation`, seen from above.
pub fn from_above(to_world: DAffine3, elevation: f64) -> DAffine2 {
    DAffine2::from_cols(
        to_world.matrix3.x_axis.xy(),
        to_world.matrix3.y_axis.xy(),
        to_world.transform_point3(DVec3::Z * elevation).xy(),
    )
}

/// The strokes that `entity` draws, in the world. `None` for a spline whose numbers do not fit together.
pub fn outlines(entity: &EntityType, to_world: DAffine3) -> Option<Vec<(Form, Vec<Curve>)>> {
    let world = |v: Vector3| to_world.transform_point3(to_dvec3(v)).xy();
    let planar = |normal: Vector3, elevation: f64, curves: Vec<Curve>| {
        let plane = from_above(to_world * object_coordinate_system(normal), elevation);
        curves.into_iter().map(|curve| curve.transformed(plane)).collect::<Vec<_>>()
    };
    let stroke = match entity {
        EntityType::Line(line) => (Form::Path, vec![Curve::Line(world(line.start), world(line.end))]),
        EntityType::Circle(circle) => {
            let curve = Curve::arc(to_dvec3(circle.center).xy(), circle.radius, 0.0, TAU);
            (Form::Circle, planar(circle.normal, circle.center.z, vec![curve]))
        }
        EntityType::Arc(arc) => {
            let curve = Curve::arc(
                to_dvec3(arc.center).xy(),
                arc.radius,
                arc.start_angle,
                sweep(arc.start_angle, arc.end_angle),
            );
            (Form::Path, planar(arc.normal, arc.center.z, vec![curve]))
        }
        EntityType::Ellipse(ellipse) => (Form::Path, vec![ellipse_curve(ellipse, to_world)]),
        EntityType::LwPolyline(line) => {
            let curves =
                chain(line.vertices.iter().map(|vertex| (to_dvec2(vertex.location), vertex.bulge)), line.is_closed);
            (Form::Path, planar(line.normal, line.elevation, curves))
        }
        EntityType::Polyline2D(line) => {
            let drawn = line.vertices.iter().filter(|vertex| i32::from(vertex.flags.bits()) & FRAME_VERTEX == 0);
            let curves = chain(drawn.map(|vertex| (to_dvec3(vertex.location).xy(), vertex.bulge)), line.is_closed());
            (Form::Path, planar(line.normal, line.elevation, curves))
        }
        EntityType::Polyline(line) => {
            let drawn = line.vertices.iter().filter(|vertex| i32::from(vertex.flags.bits()) & FRAME_VERTEX == 0);
            (Form::Path, chain(drawn.map(|vertex| (world(vertex.location), 0.0)), line.is_closed()))
        }
        EntityType::Polyline3D(line) => {
            let drawn = line.vertices.iter().filter(|vertex| vertex.flags & FRAME_VERTEX == 0);
            (Form::Path, chain(drawn.map(|vertex| (world(vertex.position), 0.0)), line.flags.closed))
        }
        EntityType::Spline(spline) => (Form::Path, vec![Curve::Spline(Box::new(spline_of(spline, to_world)?))]),
        EntityType::Solid(solid) => {
            let corners = [solid.first_corner, solid.second_corner, solid.fourth_corner, solid.third_corner];
            let curves = chain(corners.into_iter().map(|corner| (to_dvec3(corner).xy(), 0.0)), true);
            (Form::Fill, planar(solid.normal, solid.first_corner.z, curves))
        }
        EntityType::Hatch(hatch) => {
            let form = if hatch.is_solid { Form::Fill } else { Form::Hatch };
            return Some(
                hatch_boundaries(hatch).map(|curves| (form, planar(hatch.normal, hatch.elevation, curves))).collect(),
            );
        }
        _ => return Some(Vec::new()),
    };
    Some(vec![stroke])
}

/// The curves of a polyline, each of whose vertices comes with the bulge of the piece that starts at it.
fn chain(vertices: impl Iterator<Item = (DVec2, f64)>, closed: bool) -> Vec<Curve> {
    let mut vertices: Vec<_> = vertices.collect();
    vertices.extend(vertices.first().copied().filter(|_| closed));
    vertices.windows(2).map(|pair| Curve::bulged(pair[0].0, pair[1].0, pair[0].1)).collect()
}

fn ellipse_curve(ellipse: &entities::Ellipse, to_world: DAffine3) -> Curve {
    let major = to_dvec3(ellipse.major_axis);
    let minor = to_dvec3(ellipse.normal).normalize_or(DVec3::Z).cross(major) * ellipse.minor_axis_ratio;
    Curve::Arc {
        centre: to_world.transform_point3(to_dvec3(ellipse.center)).xy(),
        u: to_world.transform_vector3(major).xy(),
        v: to_world.transform_vector3(minor).xy(),
        from: ellipse.start_parameter,
        sweep: sweep(ellipse.start_parameter, ellipse.end_parameter),
    }
}

/// The spline by its control points, or else by its fit points.
fn spline_of(spline: &entities::Spline, to_world: DAffine3) -> Option<Spline> {
    let degree = usize::try_from(spline.degree).unwrap_or(0);
    let control = spline.control_points.iter().map(|&point| to_world.transform_point3(to_dvec3(point)).xy()).collect();
    Spline::from_control(degree, &spline.knots, control, &spline.weights).or_else(|| {
        let mut fit: Vec<DVec2> = spline.fit_points.iter().map(|&point| to_dvec3(point).xy()).collect();
        fit.extend(fit.first().copied().filter(|_| spline.flags.closed));
        let tangents = [spline.begin_tangent, spline.end_tangent]
            .map(|tangent| Some(to_dvec3(tangent).xy()).filter(|&tangent| tangent != DVec2::ZERO));
        let power = match spline.knot_parameterization {
            1 => 0.5,
            2 => 0.0,
            _ => 1.0,
        };
        let mut fitted = Spline::through(fit, tangents, power)?;
        fitted.transform(from_above(to_world, spline.fit_points[0].z));
        Some(fitted)
    })
}

fn hatch_boundaries(hatch: &Hatch) -> impl Iterator<Item = Vec<Curve>> {
    // A clockwise edge stores its angles measured clockwise.
    let turning = |left: bool| if left { 1.0 } else { -1.0 };
    let arc = move |centre, u: DVec2, ratio: f64, from: f64, to, left| {
        vec![Curve::Arc {
            centre: to_dvec2(centre),
            u,
            v: u.perp() * ratio * turning(left),
            from,
            sweep: sweep(from, to),
        }]
    };
    hatch.paths.iter().map(move |path| {
        let curves = path.edges.iter().flat_map(|edge| match edge {
            BoundaryEdge::Line(edge) => vec![Curve::Line(to_dvec2(edge.start), to_dvec2(edge.end))],
            BoundaryEdge::CircularArc(edge) => {
                arc(edge.center, DVec2::X * edge.radius, 1.0, edge.start_angle, edge.end_angle, edge.counter_clockwise)
            }
            BoundaryEdge::EllipticArc(edge) => arc(
                edge.center,
                to_dvec2(edge.major_axis_endpoint),
                edge.minor_axis_ratio,
                edge.start_angle,
                edge.end_angle,
                edge.counter_clockwise,
            ),
            BoundaryEdge::Spline(edge) => {
                chain(edge.control_points.iter().map(|&point| (to_dvec3(point).xy(), 0.0)), false)
            }
            BoundaryEdge::Polyline(edge) => {
                chain(edge.vertices.iter().map(|&vertex| (to_dvec3(vertex).xy(), vertex.z)), true)
            }
        });
        curves.collect()
    })
}

/// How wide a polyline is drawn in the world, where it is as wide all along.
pub fn width(entity: &EntityType, to_world: DAffine3) -> f64 {
    let width = match entity {
        EntityType::LwPolyline(line) => {
            let drawn = &line.vertices[..line.vertices.len().saturating_sub(usize::from(!line.is_closed))];
            let narrowest = drawn.iter().map(|vertex| vertex.start_width.min(vertex.end_width)).reduce(f64::min);
            line.constant_width.max(narrowest.unwrap_or(0.0))
        }
        EntityType::Polyline2D(line) => line.start_width.min(line.end_width),
        _ => 0.0,
    };
    Some(width * from_above(to_world, 0.0).matrix2.determinant().abs().sqrt())
        .filter(|width| width.is_finite())
        .unwrap_or(0.0)
        .max(0.0)
}
