//! Couples the points that the drawing names in each other's `PAIR` attribute.

use super::symbol::Symbol;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::ids::Id;
use crate::finishing::lies::{by_name, couple_linked, suggestion};
use crate::layout::{Layout, PointsId};
use crate::project::mapping::Tag;

/// Couples the machines in `pairs` with those that their symbols name. `links` are further pairs of machines that are
/// already known to be coupled.
pub fn couple(
    layout: &mut Layout,
    pairs: &[(PointsId, &Symbol)],
    mut links: Vec<(usize, usize)>,
    findings: &mut Vec<Finding>,
) {
    let names = by_name(layout);
    for &(id, symbol) in pairs {
        let written = symbol.text(Tag::Pair).unwrap_or_default();
        let listed = if names.contains_key(written) {
            vec![written]
        } else {
            written.split([',', ';', ' ']).filter(|name| !name.is_empty()).collect()
        };
        for name in listed {
            match names.get(name) {
                Some(other) => links.push((id.index(), other.index())),
                None => {
                    let message = format!("{} is coupled with {name}, but there are no such points", symbol.title());
                    findings.push(symbol.error(
                        Code::BadAttribute,
                        message,
                        suggestion(layout, name, "correct or clear PAIR"),
                    ));
                }
            }
        }
    }
    couple_linked(layout, links);
}
