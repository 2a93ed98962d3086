//! Counts what the blocks expand to before anything is expanded, so that a limit refuses at once.

use std::collections::HashMap;

use acadrust::CadDocument;
use acadrust::entities::{EntityType, Insert};

use crate::error::Error;

const MAX_NESTING: usize = 64;
const MAX_ENTITIES: u64 = 10_000_000;

#[derive(Clone, Copy, Default)]
struct Size {
    entities: u64,
    depth: usize,
}

struct Census<'a> {
    document: &'a CadDocument,
    known: HashMap<String, Size>,
    /// The blocks being counted, outermost first.
    open: Vec<String>,
}

pub fn check(document: &CadDocument, model_space: &[&EntityType]) -> Result<(), Error> {
    let mut census = Census { document, known: HashMap::new(), open: Vec::new() };
    census.count(model_space.iter().copied()).map(drop)
}

/// The columns and rows of an arrayed insert. Copies at no distance from each other are one.
pub fn grid(insert: &Insert) -> [u16; 2] {
    [(insert.column_count, insert.column_spacing), (insert.row_count, insert.row_spacing)]
        .map(|(count, spacing)| if spacing == 0.0 { 1 } else { count.max(1) })
}

impl<'a> Census<'a> {
    fn count(&mut self, entities: impl Iterator<Item = &'a EntityType>) -> Result<Size, Error> {
        let mut size = Size::default();
        for entity in entities {
            let EntityType::Insert(insert) = entity else {
                size.entities += 1;
                continue;
            };
            let inner = self.block(&insert.block_name)?;
            let [columns, rows] = grid(insert).map(u64::from);
            size.entities += columns * rows * (inner.entities + 1);
            size.depth = size.depth.max(inner.depth + 1);
            if size.depth > MAX_NESTING {
                return Err(too_deep(&insert.block_name));
            }
            if size.entities > MAX_ENTITIES {
                return Err(Error::new(
                    format!(
                        "block {} (handle {:X}) takes the drawing past the limit of {MAX_ENTITIES} entities",
                        insert.block_name,
                        insert.common.handle.value()
                    ),
                    "check its rows and columns, or save the signalling plan without its background",
                ));
            }
        }
        Ok(size)
    }

    fn block(&mut self, name: &str) -> Result<Size, Error> {
        let key = name.to_uppercase();
        if let Some(size) = self.known.get(&key) {
            return Ok(*size);
        }
        if let Some(first) = self.open.iter().position(|open| open.to_uppercase() == key) {
            return Err(Error::new(
                format!("block {name} contains itself: {} > {name}", self.open[first..].join(" > ")),
                "run AUDIT in CAD, or remove that insert from the block",
            ));
        }
        if self.open.len() >= MAX_NESTING {
            return Err(too_deep(name));
        }
        self.open.push(name.to_owned());
        let size = self.count(self.document.entities_in_block(name))?;
        self.open.pop();
        self.known.insert(key, size);
        Ok(size)
    }
}

fn too_deep(block: &str) -> Error {
    Error::new(format!("blocks are nested more than {MAX_NESTING} deep, at block {block}"), "explode the outer blocks")
}
