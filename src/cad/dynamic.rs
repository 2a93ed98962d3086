//! Dynamic blocks. One that has been changed is stored under a made-up name such as `*U12`, and a
//! flip or rotation changes what that block holds while the insert stays as it was.

use std::collections::HashMap;

use acadrust::CadDocument;
use acadrust::entities::Insert;
use acadrust::tables::BlockRecord;
use glam::{DAffine3, DMat2, DVec2, Vec3Swizzles, dvec2};

use super::label;
use super::outline::{outlines, space};
use crate::geometry::{Polyline, angle};

/// What the extended data of a changed block says of its definition.
#[derive(Debug)]
pub enum Definition {
    Named(String),
    Handle(u64),
}

/// A block as the user knows it.
#[derive(Clone)]
pub struct Known {
    pub name: String,
    /// From the block as it is defined to the block as it is shown.
    pub turn: DMat2,
}

pub fn known(document: &CadDocument, stated: &HashMap<String, Definition>, insert: &Insert) -> Known {
    let as_stored = || Known { name: label::name(&insert.block_name), turn: DMat2::IDENTITY };
    let Some(shown) = document.block_records.get(&insert.block_name).filter(|_| insert.block_name.starts_with('*'))
    else {
        return as_stored();
    };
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
            Known { name: label::name(name), turn: turn(leaning(document, definition), leaning(document, shown)) }
        }
        Err(name) => Known { name: label::name(name), ..as_stored() },
    }
}

/// The direction from the base point to the middle of what is visible, unless that is centred.
fn leaning(document: &CadDocument, block: &BlockRecord) -> Option<DVec2> {
    let visible = document.entities_in_block(&block.name).filter(|entity| !entity.common().invisible);
    let (mut moment, mut spread) = (DVec2::ZERO, 0.0);
    for (_, curves) in visible.filter_map(|entity| outlines(entity, DAffine3::IDENTITY)).flatten() {
        let mut points = Vec::new();
        curves.iter().filter(|curve| curve.is_sane()).for_each(|curve| curve.flatten(f64::INFINITY, &mut points));
        for piece in Polyline::new(points).segments() {
            let middle = piece.point(0.5) - space(block.base_point).xy();
            moment += middle * piece.length();
            spread += middle.length() * piece.length();
        }
    }
    (moment.length() > spread * 0.05).then(|| moment.normalize())
}

/// The mirroring that explains the change, or failing that the rotation. Other changes, such as
/// more lamps, move the middle only a little.
fn turn(defined: Option<DVec2>, shown: Option<DVec2>) -> DMat2 {
    let Some(shown) = shown else { return DMat2::IDENTITY };
    // A definition that holds the symbol facing both ways has no leaning of its own.
    let defined = defined.unwrap_or(DVec2::X);
    let mirrors = [dvec2(1.0, 1.0), dvec2(-1.0, 1.0), dvec2(1.0, -1.0), dvec2(-1.0, -1.0)];
    let miss = |mirror: &DVec2| angle(defined * *mirror, shown).to_degrees();
    let best =
        mirrors.into_iter().min_by_key(|mirror| miss(mirror).round() as i64).filter(|mirror| miss(mirror) < 30.0);
    best.map_or_else(|| DMat2::from_angle(defined.angle_to(shown)), DMat2::from_diagonal)
}
