//! Counts what the blocks expand to before anything is expanded, so that a limit refuses at once.

use std::collections::HashMap;

use acadrust::entities::hatch::BoundaryEdge;
use acadrust::entities::{EntityType, Insert};

use super::open::CadFile;
use super::references::Reference;
use super::sheets::MODEL_SPACE;
use crate::common::error::Error;

const MAX_NESTING: usize = 64;
const MAX_ENTITIES: u64 = 10_000_000;
/// Each vertex takes about a hundred bytes once it is read, so this keeps a drawing near one gigabyte.
const MAX_VERTICES: u64 = 10_000_000;

#[derive(Clone, Copy, Default)]
struct ExpandedSize {
    entities: u64,
    vertices: u64,
    depth: usize,
}

struct Census<'a> {
    opened: &'a CadFile,
    size_of_block: HashMap<String, ExpandedSize>,
    /// The blocks being counted, outermost first.
    nesting: Vec<String>,
}

/// Refuses a drawing that is too large or too deeply nested. `space` is the name of the block that holds the model
/// space or a layout.
pub fn check(opened: &CadFile, space: &str) -> Result<(), Error> {
    measure(opened, space).map(drop)
}

fn measure(opened: &CadFile, space: &str) -> Result<ExpandedSize, Error> {
    Census { opened, size_of_block: HashMap::new(), nesting: Vec::new() }
        .count(opened.document.entities_in_block(space))
}

/// The vertices of an entity that can have any number of them.
fn vertices(entity: &EntityType) -> usize {
    let of_edge = |edge: &BoundaryEdge| match edge {
        BoundaryEdge::Polyline(line) => line.vertices.len(),
        BoundaryEdge::Spline(spline) => spline.control_points.len(),
        _ => 1,
    };
    match entity {
        EntityType::LwPolyline(line) => line.vertices.len(),
        EntityType::Polyline(line) => line.vertices.len(),
        EntityType::Polyline2D(line) => line.vertices.len(),
        EntityType::Polyline3D(line) => line.vertices.len(),
        EntityType::Spline(spline) => spline.control_points.len() + spline.fit_points.len(),
        EntityType::Hatch(hatch) => hatch.paths.iter().flat_map(|path| &path.edges).map(of_edge).sum(),
        _ => 0,
    }
}

/// The columns and rows of an arrayed insert. Copies at no distance from each other are one.
pub fn grid(insert: &Insert) -> [u16; 2] {
    [(insert.column_count, insert.column_spacing), (insert.row_count, insert.row_spacing)]
        .map(|(count, spacing)| if spacing == 0.0 { 1 } else { count.max(1) })
}

impl<'a> Census<'a> {
    fn count(&mut self, entities: impl Iterator<Item = &'a EntityType>) -> Result<ExpandedSize, Error> {
        let mut size = ExpandedSize::default();
        for entity in entities {
            if let EntityType::Insert(insert) = entity {
                let (inner, [columns, rows]) = (self.block(&insert.block_name)?, grid(insert).map(u64::from));
                size.entities += columns * rows * (inner.entities + 1);
                size.vertices += columns * rows * inner.vertices;
                size.depth = size.depth.max(inner.depth + 1);
                if size.depth > MAX_NESTING {
                    return Err(too_deep(&insert.block_name));
                }
            } else {
                (size.entities, size.vertices) = (size.entities + 1, size.vertices + vertices(entity) as u64);
            }
            let limits = [(size.entities, MAX_ENTITIES, "entities"), (size.vertices, MAX_VERTICES, "vertices")];
            if let Some((_, limit, what)) = limits.into_iter().find(|(count, limit, _)| count > limit) {
                let culprit = match entity {
                    EntityType::Insert(insert) => format!("block {}", insert.block_name),
                    _ => entity.as_entity().entity_type().to_owned(),
                };
                let handle = entity.common().handle.value();
                return Err(Error::new(
                    format!("{culprit} (handle {handle:X}) takes the drawing past the limit of {limit} {what}"),
                    "check its rows and columns, or save the signalling plan without its background",
                ));
            }
        }
        Ok(size)
    }

    fn block(&mut self, name: &str) -> Result<ExpandedSize, Error> {
        let key = name.to_uppercase();
        if let Some(size) = self.size_of_block.get(&key) {
            return Ok(*size);
        }
        if let Some(first) = self.nesting.iter().position(|outer| outer.to_uppercase() == key) {
            return Err(Error::new(
                format!("block {name} contains itself: {} > {name}", self.nesting[first..].join(" > ")),
                "run AUDIT in CAD, or remove that insert from the block",
            ));
        }
        if self.nesting.len() >= MAX_NESTING {
            return Err(too_deep(name));
        }
        self.nesting.push(name.to_owned());
        let size = match self.opened.references.get(&key) {
            Some(Reference::Loaded(reference)) => measure(reference, MODEL_SPACE)?,
            _ => self.count(self.opened.document.entities_in_block(name))?,
        };
        self.nesting.pop();
        self.size_of_block.insert(key, size);
        Ok(size)
    }
}

fn too_deep(block: &str) -> Error {
    Error::new(format!("blocks are nested more than {MAX_NESTING} deep, at block {block}"), "explode the outer blocks")
}
