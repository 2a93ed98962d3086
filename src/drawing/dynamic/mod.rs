//! Works out what a dynamic block is and which way it faces. One that has been changed is stored under a made-up name
//! such as `*U12`. A flip or rotation changes what that block holds, while the insert stays as it was.

mod turn;

use std::collections::HashMap;

use acadrust::CadDocument;
use acadrust::entities::{EntityType, Insert};
use acadrust::objects::BlockEvalValue;
use acadrust::tables::BlockRecord;
use glam::{DAffine3, DMat2};

use super::label;
use super::outline::{outlines, placed, scaled, to_dvec3};
use crate::common::geometry::Polyline;

/// The lamps of a signal may be blocks of their own, but hardly deeper than this.
const DEEPEST: usize = 2;

/// What the extended data of a changed block says of its definition.
#[derive(Debug)]
pub enum Definition {
    Named(String),
    Handle(u64),
}

/// A block as the user knows it.
#[derive(Clone)]
pub struct ShownBlock {
    pub name: String,
    /// The transform from the block as it is defined to the block as it is shown, if that can be told.
    pub turn: Option<DMat2>,
    /// Whether the block shows more or fewer parts than its definition.
    pub has_other_look: bool,
    pub states: Vec<(String, String)>,
}

/// Works out the name, direction and states of the block that `insert` shows. `stated` holds the definitions that the
/// file's extended data name.
pub fn shown_block(document: &CadDocument, stated: &HashMap<String, Definition>, insert: &Insert) -> ShownBlock {
    let as_stored = || ShownBlock {
        name: label::name(&insert.block_name),
        turn: Some(DMat2::IDENTITY),
        has_other_look: false,
        states: Vec::new(),
    };
    let Some(shown) = document.block_records.get(&insert.block_name) else { return as_stored() };
    if !insert.block_name.starts_with('*') {
        return ShownBlock { states: states(document, shown, insert), ..as_stored() };
    }
    let by_handle = |handle: u64| {
        document.block_records.iter().find(|record| record.handle.value() == handle && handle != shown.handle.value())
    };
    let definition = match stated.get(&insert.block_name.to_uppercase()) {
        Some(Definition::Named(name)) => document.block_records.get(name).ok_or(name),
        Some(Definition::Handle(handle)) => by_handle(*handle).ok_or(&insert.block_name),
        None => document
            .dynamic_definition_for_insert(insert.common.handle)
            .and_then(|handle| by_handle(handle.value()))
            .ok_or(&insert.block_name),
    };
    match definition {
        Ok(definition) => {
            // In the format of 2000 the definition has a made-up name too.
            let name = match stated.get(&definition.name.to_uppercase()) {
                Some(Definition::Named(name)) => name,
                _ => &definition.name,
            };
            let [defined, shown] = [definition, shown].map(|block| parts(document, block, DAffine3::IDENTITY, 0));
            ShownBlock {
                name: label::name(name),
                turn: turn::turn(&defined, &shown),
                has_other_look: defined.len() != shown.len(),
                states: states(document, definition, insert),
            }
        }
        Err(name) if *name == insert.block_name => as_stored(),
        // Without the definition, the way in which the block is drawn is all that there is.
        Err(name) => ShownBlock {
            name: label::name(name),
            turn: turn::turn(&[], &parts(document, shown, DAffine3::IDENTITY, 0)),
            ..as_stored()
        },
    }
}

/// What a block shows, measured from its base point. A block inside it counts with what that shows.
fn parts(document: &CadDocument, block: &BlockRecord, placement: DAffine3, depth: usize) -> Vec<Polyline> {
    let placement = placement * DAffine3::from_translation(-to_dvec3(block.base_point));
    let mut all = Vec::new();
    for entity in document.entities_in_block(&block.name).filter(|entity| !entity.common().invisible) {
        if let EntityType::Insert(insert) = entity {
            let inner = document.block_records.get(&insert.block_name).filter(|_| depth < DEEPEST);
            all.extend(
                inner
                    .into_iter()
                    .flat_map(|inner| parts(document, inner, placement * placed(insert) * scaled(insert), depth + 1)),
            );
        }
        for (_, curves) in outlines(entity, placement).into_iter().flatten() {
            let mut points = Vec::new();
            curves.iter().filter(|curve| curve.is_sane()).for_each(|curve| curve.flatten(f64::INFINITY, &mut points));
            all.extend((points.len() > 1).then(|| Polyline::new(points)));
        }
    }
    all
}

/// The visibility state and the other parameters that have a word as their value, each with its name in capitals.
fn states(document: &CadDocument, definition: &BlockRecord, insert: &Insert) -> Vec<(String, String)> {
    let properties = document.dynamic_block_properties(definition.handle, Some(insert.common.handle));
    let worded = properties.into_iter().flatten().filter_map(|property| match property.value {
        BlockEvalValue::Text(value) => Some((label::name(&property.name).to_uppercase(), label::name(&value))),
        _ => None,
    });
    worded.collect()
}
