//! Identifies the entities that CAD shows and that lockplan cannot read as lines or text, so that they can be reported.

use acadrust::entities::{EntityType, ExtendedEntityData};
use glam::{DAffine3, DVec2, Vec3Swizzles};

use super::curve::is_sane;
use super::outline::to_dvec3;
use crate::common::finding::Origin;

#[derive(Debug, Clone)]
pub struct Unread {
    pub origin: Origin,
    /// Its type, as CAD's LIST command calls it.
    pub kind: String,
    /// A place on it, if the file gives one.
    pub at: Option<DVec2>,
    pub owner: Option<usize>,
    /// Whether the entity can look like anything, a signal included.
    pub is_opaque: bool,
}

/// Describes an entity that gave no strokes. Gives `None` for one that is read in another way, or that never stands for
/// track or a symbol, such as a dimension or a table.
pub fn describe(entity: &EntityType, to_world: DAffine3, origin: &Origin, owner: Option<usize>) -> Option<Unread> {
    let usual = || entity.as_entity().entity_type().to_owned();
    let middle = || {
        let bounds = entity.as_entity().bounding_box();
        Some(to_dvec3(bounds.min).midpoint(to_dvec3(bounds.max)))
    };
    let (kind, at, is_opaque) = match entity {
        EntityType::MLine(line) => (usual(), line.vertices.first().map(|vertex| to_dvec3(vertex.position)), false),
        EntityType::Ray(ray) => (usual(), Some(to_dvec3(ray.base_point)), false),
        EntityType::XLine(line) => (usual(), Some(to_dvec3(line.base_point)), false),
        EntityType::Spline(_)
        | EntityType::Helix(_)
        | EntityType::Face3D(_)
        | EntityType::Mesh(_)
        | EntityType::PolyfaceMesh(_)
        | EntityType::PolygonMesh(_) => (usual(), middle(), false),
        EntityType::Solid3D(_) | EntityType::Region(_) | EntityType::Body(_) | EntityType::Surface(_) => {
            (usual(), None, false)
        }
        EntityType::RasterImage(_) | EntityType::Ole2Frame(_) => (usual(), None, false),
        EntityType::Shape(shape) => (usual(), Some(to_dvec3(shape.insertion_point)), true),
        EntityType::Underlay(_) => (usual(), None, true),
        EntityType::Extended(extended) => match &extended.data {
            ExtendedEntityData::Camera { .. }
            | ExtendedEntityData::DynamicBlock(_)
            | ExtendedEntityData::LayoutPrintConfig(_) => return None,
            ExtendedEntityData::Proxy(_) | ExtendedEntityData::RegisteredClass(_) | ExtendedEntityData::Arch(_) => {
                (extended.class_name().to_owned(), None, true)
            }
            _ => (extended.class_name().to_owned(), None, false),
        },
        EntityType::Unknown(unknown) => (unknown.dxf_name.clone(), None, true),
        _ => return None,
    };
    let at = at.map(|place| to_world.transform_point3(place).xy()).filter(|&place| is_sane(place));
    Some(Unread { origin: origin.clone(), kind, at, owner, is_opaque })
}
