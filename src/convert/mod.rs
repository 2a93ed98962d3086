//! Writes a layout as railML or as a drawing in the standard convention.
//!
//! Each file is read back before it is handed over, and must give the same layout and the same table. That is why this
//! folder stands above both the writers and the readers.

use crate::common::error::{Error, ErrorKind};
use crate::finishing::Recognised;
use crate::layout::{Layout, Metres, NodeId, SectionId, Setting};
use crate::project::Project;
use crate::recognise::recognise;
use crate::report::plan_dxf::{self, DrawingOptions};
use crate::report::{PROGRAM, Report};
use crate::table::flank::Flank;
use crate::table::way::Way;
use crate::table::{Route, Table};
use crate::{drawing, railml};

/// Lengths that differ by less than this count as the same, because a table shows only decimetres.
const SAME_LENGTH: Metres = 0.05;

pub fn railml(report: &Report) -> Result<Vec<u8>, Error> {
    refuse_draft(report)?;
    let bytes = railml::write(
        report.layout,
        report.table,
        &report.rules.settings,
        &report.station.name,
        PROGRAM,
        report.station.scale,
    );
    let project = decisions(report);
    match difference(report, &project, &railml::read(&bytes, &project)?) {
        None => Ok(bytes),
        Some(fault) => Err(refusal("railML", &fault)),
    }
}

/// Writes the layout as DXF. It keeps the layout's picture if that reads back the same, and draws a schematic
/// otherwise. Chainages are dropped if they stand in the way.
pub fn drawing(report: &Report) -> Result<Vec<u8>, Error> {
    refuse_draft(report)?;
    let (project, mut first_fault) = (decisions(report), None);
    let has_chainage = report.layout.nodes.iter().any(|node| node.chainage.is_some());
    for is_redrawn in [false, true] {
        let mut layout = report.layout.clone();
        if is_redrawn {
            layout.draw_schematic();
        }
        for with_chainage in [true, false].into_iter().filter(|&with| with || has_chainage) {
            let scale = report.station.scale.filter(|_| !is_redrawn);
            let bytes = plan_dxf::drawing(&layout, DrawingOptions { scale, with_chainage });
            match difference(report, &project, &recognise(&drawing::read(&bytes, None)?, &project)) {
                None => return Ok(bytes),
                Some(fault) => _ = first_fault.get_or_insert(fault),
            }
        }
    }
    Err(refusal("a drawing", &first_fault.unwrap_or_default()))
}

fn refuse_draft(report: &Report) -> Result<(), Error> {
    if report.draft {
        Err(Error::new("the layout has errors, so it is not converted", "correct them")
            .of_kind(ErrorKind::LayoutHasErrors))
    } else {
        Ok(())
    }
}

fn refusal(format: &str, fault: &str) -> Error {
    let hint = "keep working from the original file, or convert it to the other format";
    Error::new(format!("written as {format}, this layout would not read back the same: {fault}"), hint)
}

/// Returns the project without the settings that describe how the original is drawn.
fn decisions(report: &Report) -> Project {
    let mut project = report.station.project.clone();
    (project.drawing, project.mapping) = Default::default();
    project
}

/// Describes the first way in which the copy differs from the original, in its layout or in its table.
fn difference(report: &Report, project: &Project, copy: &Recognised) -> Option<String> {
    if let Some(error) = copy.findings.iter().find(|finding| finding.is_error()) {
        return Some(error.message.clone());
    }
    if let Some(track) = report.layout.first_difference(&copy.layout) {
        return Some(format!("{track} would differ"));
    }
    let table = Table::new(&copy.layout, &report.rules.settings, project);
    let lengths = |route: &Route| route.parts().map(|(way, _)| way.length).collect::<Vec<_>>();
    let conflicts = |route: &Route| route.conflicts.iter().map(|conflict| conflict.route).collect::<Vec<_>>();
    let is_same = |original: &Route, other: &Route| {
        digest(report.layout, original) == digest(&copy.layout, other)
            && lengths(original).iter().zip(lengths(other)).all(|(a, b)| (a - b).abs() < SAME_LENGTH)
            && conflicts(original) == conflicts(other)
            && original.conflicting_overlaps == other.conflicting_overlaps
    };
    let changed =
        report.table.routes.iter().zip(table.routes.iter()).find(|(original, other)| !is_same(original, other));
    let changed = changed.map(|(route, _)| format!("route {} would change", route.id));
    changed
        .or((table.routes.len() != report.table.routes.len()).then(|| "the number of routes would change".to_owned()))
}

/// Returns what a route and its overlaps lock and show. It uses names, because the ids of two layouts differ.
fn digest(layout: &Layout, route: &Route) -> String {
    let lies = |settings: &[Setting]| settings.iter().map(|&setting| layout.signed(setting)).collect::<Vec<_>>();
    let sections = |ids: &[SectionId]| ids.iter().map(|&id| &layout.sections[id].name.text).collect::<Vec<_>>();
    let names = |ids: &[NodeId]| ids.iter().map(|&id| layout.name(id)).collect::<std::collections::BTreeSet<_>>();
    let part = |(way, flank): (&Way, &Flank)| {
        let protectors: Vec<&str> = flank.elements.iter().map(|element| element.name(layout)).collect();
        let mut fouling = sections(&flank.fouling.iter().map(|foul| foul.section).collect::<Vec<_>>());
        fouling.sort();
        let passed = [&way.derailers, &way.opposing, &way.level_crossings].map(|nodes| names(nodes));
        let protection = (lies(&flank.settings().collect::<Vec<_>>()), protectors, sections(&flank.space), fouling);
        format!("{:?}", (lies(&way.settings), sections(&way.sections), passed, way.speed, way.diverging, protection))
    };
    let demands: Vec<_> =
        route.overlaps.iter().map(|overlap| (overlap.required.round(), overlap.short, overlap.speed)).collect();
    let parts: Vec<String> = route.parts().map(part).collect();
    format!("{:?}", (&route.id, route.class, parts, demands, &route.aspects, sections(&route.line.approach)))
}
