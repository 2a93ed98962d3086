//! Writes results as plain text for the terminal.

use super::{Report, direction_name};
use crate::common::words::{distance, short_list};
use crate::layout::{Direction, Node, NodeKind};
use crate::rules::sheets::Column::{self, *};
use crate::station::Station;

const COLUMNS: [Column; 5] = [Route, AspectStart, Points, Sections, Flank];

/// Lays out rows as columns of text, each as wide as its widest cell.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line =
        |row: &Vec<String>| row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect::<String>();
    rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
}

pub fn routes(report: &Report) -> String {
    let mut rows = vec![COLUMNS.map(|column| report.heading(column).to_owned()).to_vec()];
    rows.extend(
        report.table.routes.iter().map(|route| {
            COLUMNS.map(|column| report.route_cell(route, column).to_string().replace('\n', "; ")).to_vec()
        }),
    );
    let draft = report.draft_notice().map(|notice| notice + "\n").unwrap_or_default();
    let of_route = |route: &crate::table::Route| {
        let cell = report.route_cell(route, FlankAlternatives).to_string();
        cell.lines().map(|line| vec![route.id.clone(), line.to_owned()]).collect::<Vec<_>>()
    };
    let choices: Vec<Vec<String>> = report.table.routes.iter().flat_map(of_route).collect();
    let heading = report.heading(FlankAlternatives);
    let choices = if choices.is_empty() { String::new() } else { format!("\n{heading}\n{}", aligned(&choices)) };
    format!(
        "{draft}{} · {}: {}\n\n{}{choices}",
        report.station.name,
        report.word("rule_pack"),
        report.rules.description(),
        aligned(&rows)
    )
}

pub fn summary(station: &Station) -> String {
    let layout = &station.layout;
    let mut rows: Vec<Vec<String>> = Vec::new();
    let mut list = |title: &str, names: Vec<&str>| {
        let shown: Vec<&str> = names.iter().copied().filter(|name| !name.is_empty()).collect();
        rows.extend(
            (!names.is_empty()).then(|| vec![title.to_owned(), format!("{:>4}", names.len()), short_list(&shown, 12)]),
        );
    };
    let named = |wanted: &dyn Fn(&Node) -> bool| -> Vec<&str> {
        layout
            .by_name(layout.nodes.ids().filter(|&node| wanted(&layout.nodes[node])))
            .into_iter()
            .map(|node| layout.name(node))
            .collect()
    };
    list("Points", layout.points_by_name().into_iter().map(|id| layout.points[id].name.text.as_str()).collect());
    list("Crossings", named(&|node| node.kind.noun() == "crossing"));
    for direction in Direction::BOTH {
        let faces = |node: &Node| node.signal().is_some() && layout.direction(node.ports[1]) == direction;
        list(&format!("Signals {}", direction_name(station, direction, "to")), named(&faces));
    }
    list("Sections", layout.sections_by_name().into_iter().map(|id| layout.sections[id].name.text.as_str()).collect());
    let one_way: Vec<_> = layout.edges.iter().filter(|edge| edge.one_way.is_some()).map(|edge| edge.section).collect();
    list(
        "One-way in",
        layout.sorted_sections(one_way).into_iter().map(|id| layout.sections[id].name.text.as_str()).collect(),
    );
    // Joints are counted, but their names are not shown.
    list("Joints", vec![""; named(&|node| matches!(node.kind, NodeKind::Joint { .. })).len()]);
    let others = [
        ("Boundaries", "boundary"),
        ("Buffer stops", "buffer stop"),
        ("Loose ends", "track end"),
        ("Derailers", "derailer"),
        ("Danger points", "danger point"),
        ("Level crossings", "level crossing"),
        ("Platforms", "platform"),
    ];
    for (title, noun) in others {
        list(title, named(&|node| node.kind.noun() == noun));
    }
    if rows.is_empty() {
        return format!("{} ({}): no track was recognised\n", station.name, station.file);
    }
    let sources: Vec<String> = layout.length_sources(layout.steps()).iter().map(ToString::to_string).collect();
    format!(
        "{} ({})\n{:.0} m of track, lengths from {}; track spacing {} and snap tolerance {} drawing units\n\n{}",
        station.name,
        station.file,
        layout.edges.iter().map(|edge| edge.length).sum::<f64>(),
        sources.join(", "),
        distance(layout.spacing),
        distance(station.snap),
        aligned(&rows)
    )
}
