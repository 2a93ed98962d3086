//! Judges the order in which a written table releases the sections, points and flank protection of a route. Releasing
//! too early is a fault, and releasing later than necessary is not.

use super::{Judge, WrittenRoute};
use crate::common::code::Code;
use crate::common::words::and_list;
use crate::layout::{NodeId, SectionId, Step};
use crate::project::columns::Field;
use crate::review::expected::ExpectedRoute;
use crate::review::written::{RouteEntry, WrittenCell};
use crate::table::flank::{Demand, Protector};

/// A section, with the points and the flank elements that are freed when the train has cleared it.
struct ReleaseStage {
    section: String,
    freed: Vec<String>,
}

/// Where the bracket closes with which `text` begins.
fn closing_bracket(text: &str) -> Option<usize> {
    let mut depth = 0;
    text.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    })
}

impl Judge<'_> {
    /// The sections in the order in which a train leaves them for good.
    fn leaving_order(&self, expected: &ExpectedRoute) -> Vec<SectionId> {
        let layout = self.layout;
        let is_in = |step: &Step, section: SectionId| {
            layout.edges[step.edge].is_track() && layout.edges[step.edge].section == section
        };
        let mut order = expected.way.sections.clone();
        order.sort_by_cached_key(|&section| expected.way.steps.iter().rposition(|step| is_in(step, section)));
        order
    }

    /// Each locked element, with a junction that the train must have passed before it is freed.
    fn locked_until(&self, expected: &ExpectedRoute) -> Vec<(&str, NodeId)> {
        let (layout, way, flank) = (self.layout, &expected.way, &expected.flank);
        let points = way.settings.iter().map(|lie| &layout.points[lie.points]);
        let mut locked_until: Vec<(&str, NodeId)> =
            points.map(|points| (points.name.text.as_str(), points.node)).collect();
        let (held, listed) = (way.steps.iter().map(|step| step.edge).collect(), self.barriers(&[way], flank));
        let is_needed = |protector: Protector| match protector {
            Protector::Points(lie) => flank.points.contains(&lie) || flank.legs.iter().any(|&(guard, _)| guard == lie),
            _ => true,
        };
        for (junction, legs) in way.junctions.iter().filter(|(junction, _)| !flank.waived.contains(junction)) {
            let legs: Vec<Step> = legs.iter().map(|&leg| layout.nodes[*junction].ports[leg]).collect();
            let zone = self.zone(&listed, &held, *junction, &legs, None);
            let met = listed.iter().filter(|&&demand| zone.steps().any(|step| self.arrives_at(step, demand)));
            locked_until.extend(met.filter_map(|demand| match *demand {
                Demand::Protector(protector) if is_needed(protector) => Some((protector.name(layout), *junction)),
                _ => None,
            }));
        }
        locked_until
    }

    /// Reads `T1 (S1; X2) → T2`, or a plain list of sections. A name may have brackets and arrows of its own.
    fn read_stages(&self, text: &str) -> Vec<ReleaseStage> {
        let (names, mut stages, mut rest): (_, Vec<ReleaseStage>, _) = (self.names, Vec::new(), text.trim());
        while let Some(first) = rest.chars().next() {
            let end = match (names.sections.prefix(rest), stages.last_mut()) {
                (Some((end, name)), _) => {
                    stages.push(ReleaseStage { section: name.to_owned(), freed: Vec::new() });
                    end
                }
                (None, Some(stage)) if first == '(' => {
                    let closing = closing_bracket(rest);
                    let freed = names.items(&rest[1..closing.unwrap_or(rest.len())], &names.stops, true);
                    stage.freed.extend(freed.into_iter().map(|item| item.name));
                    closing.map_or(rest.len(), |at| at + 1)
                }
                _ if !first.is_alphanumeric() => first.len_utf8(),
                _ => {
                    let word = rest.split([' ', ',', ';', '\n', '→']).next().unwrap_or(rest);
                    let is_filler = names.is_nothing(word) || ["then", "and", "clear"].contains(&word);
                    stages.extend((!is_filler).then(|| ReleaseStage { section: word.to_owned(), freed: Vec::new() }));
                    word.len()
                }
            };
            rest = &rest[end..];
        }
        stages
    }

    /// Words for each thing that the stages release too early. All their names must be known.
    fn early_releases(
        &self,
        expected: &ExpectedRoute,
        stages: &[ReleaseStage],
        cell: &WrittenCell,
        is_overlap: bool,
    ) -> Vec<String> {
        let (layout, order) = (self.layout, self.leaving_order(expected));
        let name = |position: usize| layout.sections[order[position]].name.text.as_str();
        let positions: Result<Vec<usize>, &String> = stages
            .iter()
            .map(|stage| (0..order.len()).find(|&position| name(position) == stage.section).ok_or(&stage.section))
            .collect();
        let positions = match positions {
            Ok(positions) => positions,
            Err(section) => return vec![format!("is released by {section}, which the route does not run over")],
        };
        let position_of = |junction: NodeId| order.iter().position(|&section| section == layout.section_at(junction));
        let last = order.len() - 1;
        if cell.field == Field::ReleaseSection {
            let of_points = expected.way.junctions.iter().filter_map(|&(junction, _)| position_of(junction)).max();
            let earliest = if is_overlap { last } else { of_points.unwrap_or(0) };
            let early = positions.iter().max().filter(|&&position| position < earliest);
            return early
                .map(|&position| {
                    format!("is released by {}, before the train has reached {}", name(position), name(earliest))
                })
                .into_iter()
                .collect();
        }
        let swapped = positions.windows(2).filter(|pair| pair[0] > pair[1]);
        let mut faults: Vec<String> =
            swapped.map(|pair| format!("releases {} before {}", name(pair[0]), name(pair[1]))).collect();
        // The train stops in the last section, so many tables leave that out.
        let lacking: Vec<&str> = (0..last)
            .filter(|position| !positions.contains(position) && layout.sections[order[*position]].detected)
            .map(name)
            .collect();
        faults.extend((!lacking.is_empty()).then(|| format!("is released without waiting for {}", and_list(&lacking))));
        let locked_until =
            if stages.iter().all(|stage| stage.freed.is_empty()) { Vec::new() } else { self.locked_until(expected) };
        for (stage, &position) in stages.iter().zip(&positions) {
            // Points and a signal may share a name, and the cell does not tell them apart.
            for element in
                stage.freed.iter().filter(|element| !(self.names.points.has(element) && self.names.stops.has(element)))
            {
                let needs = locked_until.iter().filter(|(name, _)| name == element);
                let earliest = needs.filter_map(|&(_, junction)| position_of(junction)).max();
                let early = earliest.filter(|&earliest| earliest > position);
                faults.extend(early.map(|earliest| {
                    format!("frees {element} with {}, before the train has cleared {}", name(position), name(earliest))
                }));
            }
        }
        faults
    }

    /// Judges the cells of a row that are about release.
    pub(super) fn judge_release(&self, route: &WrittenRoute, entry: &RouteEntry, owner: &str) {
        let names = self.names;
        for cell in entry.cells.iter().filter(|cell| matches!(cell.field, Field::ReleaseOrder | Field::ReleaseSection))
        {
            let stages = self.read_stages(&cell.text);
            let sections = stages.iter().map(|stage| &stage.section).filter(|name| !names.sections.has(name));
            let freed = stages.iter().flat_map(|stage| &stage.freed);
            let freed = freed.filter(|name| !names.points.has(name) && !names.stops.has(name));
            if let Some(name) = sections.chain(freed).next() {
                self.report_unknown(entry, cell.column, "section or element", name, names.all());
            } else if !stages.is_empty() && !route.expected.way.sections.is_empty() {
                for fault in self.early_releases(&route.expected, &stages, cell, entry.is_overlap) {
                    let hint =
                        "release each section in running order, and each element with the last section that needs it";
                    self.report(
                        entry,
                        cell.column,
                        true,
                        Code::ReleaseWrong,
                        format!("{owner} {fault}"),
                        hint.to_owned(),
                    );
                }
            }
        }
    }
}
