//! Finds the berths of a layout, which are the places where a train can stand. A berth is plain track between signals
//! or track ends, and may be limited to trains of some length or class.

use std::collections::HashMap;

use crate::common::ids::{List, id};
use crate::interlocking::cells::{CellId, Cells};
use crate::layout::{EndKind, Layout, Metres, NodeId, NodeKind, SectionId, Step};
use crate::table::RouteId;
use crate::traffic::journey::Railway;
use crate::traffic::place::{Named, Place};

id!(BerthId);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Use {
    Platform,
    Siding,
    /// A siding boundary, behind which there is room for any train.
    Yard,
    /// Plain line, on which trains stand only to reverse.
    Line,
}

/// A berth, travelled one way.
#[derive(Clone)]
pub struct Side {
    pub steps: Vec<Step>,
    /// The signal by which trains leave.
    pub exit: Option<NodeId>,
}

#[derive(Clone)]
pub struct Berth {
    pub name: String,
    pub usage: Use,
    pub sections: Vec<SectionId>,
    /// The length of the longest train that may use the berth.
    pub longest: Metres,
    /// The only classes that may use it, if any are named.
    pub classes: Vec<String>,
    pub sides: [Side; 2],
}

#[derive(Clone)]
pub struct Berths {
    pub all: List<BerthId, Berth>,
    of_section: HashMap<SectionId, BerthId>,
    /// The berth in which each route ends, and the side by which it runs in.
    pub ends: List<RouteId, Option<(BerthId, usize)>>,
}

fn side(layout: &Layout, cells: &Cells, run: &[CellId]) -> Side {
    let ways = || run.iter().filter_map(|&cell| cells.plain(cell));
    let exit = ways().next_back().and_then(|way| cells.all[way.next?].signal);
    let mut steps: Vec<Step> = ways().flat_map(|way| way.steps.clone()).collect();
    if let Some(last) = steps.iter().position(|&step| Some(layout.head(step).node) == exit) {
        steps.truncate(last + 1);
    }
    Side { steps, exit }
}

impl Berths {
    pub fn new(railway: Railway, cells: &Cells) -> Self {
        let layout = railway.layout;
        let (mut all, mut of_section, mut of_cell) = (List::default(), HashMap::new(), HashMap::new());
        for first in cells.all.ids().filter(|&cell| cells.begins_berth(cell) && cells.is_safe_to_stand(cell)) {
            if of_section.contains_key(&cells.all[first].section) {
                continue;
            }
            let run = cells.rest_of_berth(first);
            let back: Vec<CellId> = run.iter().rev().filter_map(|&cell| cells.opposite(cell)).collect();
            let sides = [side(layout, cells, &run), side(layout, cells, &back)];
            let nodes = || sides.iter().flat_map(|side| &side.steps).map(|&step| &layout.nodes[layout.head(step).node]);
            let sections: Vec<SectionId> = run.iter().map(|&cell| cells.all[cell].section).collect();
            let named =
                |test: fn(&NodeKind) -> bool| nodes().find(|node| test(&node.kind)).map(|node| node.name.text.clone());
            let names_and_uses = [
                named(|kind| matches!(kind, NodeKind::Platform)).map(|name| (name, Use::Platform)),
                named(|kind| matches!(kind, NodeKind::End(EndKind::Siding))).map(|name| (name, Use::Yard)),
                named(|kind| matches!(kind, NodeKind::End(EndKind::Buffer))).map(|name| (name, Use::Siding)),
            ];
            let (name, usage) = names_and_uses
                .into_iter()
                .flatten()
                .next()
                .unwrap_or_else(|| (layout.sections[sections[0]].name.text.clone(), Use::Line));
            let length: Metres = run.iter().filter_map(|&cell| cells.plain(cell)).map(|way| way.length).sum();
            let longest = if usage == Use::Yard { f64::INFINITY } else { length + layout.slack };
            let id = all.add(Berth { name, usage, sections: sections.clone(), longest, classes: Vec::new(), sides });
            of_section.extend(sections.into_iter().map(|section| (section, id)));
            of_cell.extend(
                [run, back]
                    .into_iter()
                    .enumerate()
                    .flat_map(|(side, cells)| cells.into_iter().map(move |cell| (cell, (id, side)))),
            );
        }
        let ends = railway.table.routes.map(|route| {
            let last_track = route.way.steps.iter().rposition(|step| layout.edges[step.edge].is_track())?;
            of_cell.get(&route.way.steps[..=last_track].iter().rev().find_map(|&step| cells.entered_by(step))?).copied()
        });
        Self { all, of_section, ends }
    }

    pub fn at(&self, layout: &Layout, named: Named) -> Option<BerthId> {
        let section = match named.place {
            Place::Section(section) => section,
            Place::Node(node) => layout.section_at(node),
        };
        self.of_section(section)
    }

    pub fn of_section(&self, section: SectionId) -> Option<BerthId> {
        self.of_section.get(&section).copied()
    }

    /// Lists the berths whose use passes `test`, in the order of their names.
    pub fn of_use(&self, test: impl Fn(Use) -> bool) -> Vec<BerthId> {
        let mut found: Vec<BerthId> = self.all.ids().filter(|&id| test(self.all[id].usage)).collect();
        found.sort_by(|&a, &b| crate::common::words::natural(&self.all[a].name, &self.all[b].name));
        found
    }
}

impl Berth {
    pub fn takes(&self, class: &crate::traffic::class::TrainClass) -> bool {
        class.length <= self.longest && (self.classes.is_empty() || self.classes.contains(&class.name))
    }
}
