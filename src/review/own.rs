//! lockplan's own table as a written one, so that the checker can judge it before anyone else does.

use rayon::prelude::*;

use super::written::{Cell, Entry, Heading, Item, Sheet, Written};
use crate::ids::Keyword;
use crate::layout::{Layout, NodeId, SectionId, Setting};
use crate::project::columns::Field;
use crate::rules::settings::Settings;
use crate::table::flank::{Flank, Protector};
use crate::table::way::Way;
use crate::table::{Conflict, OverlapId, Route, Table};

pub fn written(layout: &Layout, rules: &Settings, table: &Table) -> Written {
    let list = |field: Field, items: Vec<Item>| Cell::list(field, field as usize, items);
    let lying = |own: &Setting| Item { lie: Some(own.lie), ..Item::named(&layout.points[own.points].name.text) };
    let nodes = |nodes: &[NodeId]| nodes.iter().map(|&node| Item::named(layout.name(node))).collect();
    let sections = |all: &[SectionId]| all.iter().map(|&own| Item::named(&layout.sections[own].name.text)).collect();
    let protector =
        |own: &Protector| if let Protector::Points(lie) = own { lying(lie) } else { Item::named(own.name(layout)) };
    let locks = |way: &Way, flank: &Flank, conflicts: &[Conflict], overlaps: &[OverlapId]| {
        let overlap = |own: &OverlapId| Item::named(format!("{}({})", table.routes[own.route].id, own.index + 1));
        vec![
            list(Field::Points, way.settings.iter().map(lying).collect()),
            list(Field::Sections, sections(&way.sections)),
            list(Field::OpposingSignals, nodes(&way.opposing)),
            list(Field::DerailersOff, nodes(&way.derailers)),
            list(Field::Flank, flank.elements.iter().map(protector).collect()),
            list(Field::FlankSpace, sections(&flank.space)),
            list(Field::Fouling, sections(&flank.fouling.iter().map(|foul| foul.section).collect::<Vec<_>>())),
            list(Field::Conflicts, conflicts.iter().map(|own| Item::named(&table.routes[own.route].id)).collect()),
            list(Field::ConflictingOverlaps, overlaps.iter().map(overlap).collect()),
        ]
    };
    let of_route = |(index, route): (usize, &Route)| {
        let (mut entries, row) = (Vec::new(), index + 1);
        let identity = [
            (Field::Route, route.id.as_str()),
            (Field::Start, layout.name(route.start)),
            (Field::End, layout.name(route.end)),
            (Field::Class, route.class.word()),
        ];
        let mut add = |overlap: Option<usize>, mut cells: Vec<Cell>| {
            cells.extend(identity.map(|(field, text)| Cell::text(field, field as usize, text)));
            entries.push(Entry { sheet: 0, row, line: row, overlap, is_overlap: overlap.is_some(), cells });
        };
        let mut cells = locks(&route.way, &route.flank, &route.conflicts, &route.conflicting_overlaps);
        let pairs = route.aspects.iter().map(|pair| Item {
            when: Some(pair.end.name(&rules.aspects)),
            ..Item::named(pair.start.name(&rules.aspects))
        });
        cells.push(list(Field::Aspects, pairs.collect()));
        add(None, cells);
        for (own, number) in route.overlaps.iter().zip(1..) {
            add(Some(number), locks(&own.way, &own.flank, &own.conflicts, &own.conflicting_overlaps));
        }
        entries
    };
    let entries = table.routes.par_iter().enumerate().flat_map_iter(of_route).collect();
    let columns = Field::ALL.iter().map(|&field| Heading { text: field.to_string(), field: Some(field) }).collect();
    Written { sheets: vec![Sheet { columns, lists_overlaps: true, ..Sheet::default() }], entries, ..Written::default() }
}
