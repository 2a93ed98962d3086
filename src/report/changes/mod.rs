//! Writes the differences between two revisions as text, as JSON, as a page and as a workbook.

mod page;
mod workbook;

use serde_json::json;

use super::json::Document;
use crate::common::error::Error;
use crate::common::format::Format;
use crate::common::words::{and_list, counted, short_list};
use crate::review::diff::Comparison;
use crate::review::diff::{CellChange, Happened, RouteChange};

const HEADINGS: [&str; 5] = ["Name", "Change", "Cell", "Value", "Because"];
const LEGEND: &str = "Old values are struck through, and new ones are bold and underlined.";

#[derive(Clone, Copy, PartialEq)]
enum Age {
    Same,
    Old,
    New,
}

/// One row of a page or a sheet, under [`HEADINGS`].
struct ChangeRow<'a> {
    name: String,
    change: String,
    column: String,
    value: Vec<(Age, &'a str)>,
    causes: String,
}

pub fn render(changes: &Comparison, format: Format) -> Result<Vec<u8>, Error> {
    match format {
        Format::Text => Ok(text(changes).into_bytes()),
        Format::Json => Ok(document(changes)),
        Format::Html => Ok(page::page(changes).into_bytes()),
        Format::Xlsx => workbook::workbook(changes).map_err(|cause| {
            Error::new(format!("the workbook cannot be made: {cause}"), "write the differences as JSON")
        }),
        _ => Err(Error::new("differences cannot be written in this format", "use text, json, html or xlsx")),
    }
}

/// The new value, with each word that is gone standing where it stood.
fn merged(cell: &CellChange) -> Vec<(Age, &str)> {
    let (mut words, mut old) = (Vec::new(), cell.old.iter().peekable());
    let is_gone = |word: &&String| !cell.new.contains(word);
    for word in &cell.new {
        words.extend(std::iter::from_fn(|| old.next_if(is_gone)).map(|word| (Age::Old, word.as_str())));
        let is_kept = cell.old.contains(word);
        old.next_if(|_| is_kept);
        words.push((if is_kept { Age::Same } else { Age::New }, word.as_str()));
    }
    words.extend(old.filter(is_gone).map(|word| (Age::Old, word.as_str())));
    if words.iter().all(|word| word.0 == Age::Same) {
        return cell
            .old
            .iter()
            .map(|word| (Age::Old, word.as_str()))
            .chain(cell.new.iter().map(|word| (Age::New, word.as_str())))
            .collect();
    }
    words
}

/// `speed (km/h)` for `speed_kmh`.
fn heading(cell: &CellChange) -> String {
    let units = [("_m", " (m)"), ("_kmh", " (km/h)"), ("_s", " (s)")];
    let with_unit = units.iter().find_map(|(key, unit)| Some(format!("{}{unit}", cell.column.strip_suffix(key)?)));
    with_unit.as_ref().unwrap_or(&cell.column).replace('_', " ")
}

fn summary(changes: &Comparison) -> String {
    let [old, new] = &changes.files;
    let routes = changes
        .diff
        .routes
        .chunk_by(|a, b| a.change == b.change)
        .map(|same| format!("{} {}", counted(same.len(), "route"), same[0].change));
    let elements = changes.diff.elements.len();
    let parts: Vec<String> = (elements > 0)
        .then(|| format!("{} to elements", counted(elements, "change")))
        .into_iter()
        .chain(routes)
        .collect();
    match () {
        () if changes.has_errors() => format!("{old} and {new} were not compared: a layout has errors."),
        () if parts.is_empty() => format!("No differences from {old} to {new}."),
        () => format!("From {old} to {new}: {}.", and_list(&parts)),
    }
}

fn what_happened(route: &RouteChange) -> String {
    route.old_id.as_ref().map_or_else(|| route.change.to_string(), |old| format!("{}, was {old}", route.change))
}

/// The lines about the layout, and those about the routes.
fn lines(changes: &Comparison) -> [(&'static str, Vec<ChangeRow<'_>>); 2] {
    fn of<'a>(name: String, change: String, cells: Vec<&'a CellChange>, causes: &[String]) -> Vec<ChangeRow<'a>> {
        let line = |cell: Option<&'a CellChange>| ChangeRow {
            name: name.clone(),
            change: change.clone(),
            column: cell.map(heading).unwrap_or_default(),
            value: cell.map(merged).unwrap_or_default(),
            causes: short_list(
                cell.map(|cell| &cell.causes[..]).filter(|listed| !listed.is_empty()).unwrap_or(causes),
                4,
            ),
        };
        if cells.is_empty() { vec![line(None)] } else { cells.into_iter().map(Some).map(line).collect() }
    }
    let elements = changes.diff.elements.iter().flat_map(|element| {
        let change = element
            .old_name
            .as_ref()
            .map_or_else(|| element.change.to_string(), |old| format!("{}, was {old}", element.change));
        of(format!("{} {}", element.kind, element.name), change, element.cells.iter().collect(), &[])
    });
    let routes = changes.diff.routes.iter().flat_map(|route| {
        // Of a route that is new or gone, its way is enough to know it by.
        let is_whole = matches!(route.change, Happened::Added | Happened::Removed);
        let is_way = |cell: &&CellChange| ["points", "sections"].contains(&cell.column.as_str());
        let has_way = route.cells.iter().any(|cell| is_way(&cell));
        of(
            route.id.clone(),
            what_happened(route),
            route.cells.iter().filter(|cell| !(is_whole && has_way) || is_way(cell)).collect(),
            &route.causes,
        )
    });
    [("Layout", elements.collect()), ("Routes", routes.collect())]
}

fn cell_text(cell: &CellChange) -> String {
    let words = merged(cell);
    let aged = |age: Age| words.iter().filter(|word| word.0 == age).map(|word| word.1).collect::<Vec<_>>();
    let whole = |words: &[String]| if words.is_empty() { "none".to_owned() } else { words.join(" ") };
    if cell.old.len().max(cell.new.len()) <= 8 {
        return format!("    {}: {} -> {}\n", heading(cell), whole(&cell.old), whole(&cell.new));
    }
    let parts = [("loses", aged(Age::Old)), ("gains", aged(Age::New))].into_iter().filter(|entry| !entry.1.is_empty());
    format!(
        "    {}: {}\n",
        heading(cell),
        parts.map(|(verb, words)| format!("{verb} {}", short_list(&words, 5))).collect::<Vec<_>>().join("; ")
    )
}

fn text(changes: &Comparison) -> String {
    let (diff, mut text) = (&changes.diff, String::new());
    text.extend(diff.elements.first().map(|_| "Layout\n"));
    for element in &diff.elements {
        text += &format!("  {}\n", element.title());
        text.extend(element.cells.iter().map(cell_text));
    }
    text.extend(diff.routes.first().map(|_| "Routes\n"));
    for route in &diff.routes {
        let because =
            if route.causes.is_empty() { String::new() } else { format!(" ({})", short_list(&route.causes, 3)) };
        text += &format!("  {} {}{because}\n", route.id, what_happened(route));
        text.extend(route.cells.iter().filter(|_| route.change == Happened::Changed).map(cell_text));
    }
    let retest = diff.retest();
    text.extend(retest.first().map(|_| format!("Test again: {}\n", retest.join(", "))));
    text + &summary(changes) + "\n"
}

fn document(changes: &Comparison) -> Vec<u8> {
    let mut document = Document::bare("lockplan-diff/1");
    document.field("old", &changes.files[0]);
    document.field("new", &changes.files[1]);
    document.list("findings", &changes.findings);
    document.field("compared", !changes.has_errors());
    document.list("elements", &changes.diff.elements);
    let with = |change: Happened| changes.diff.routes.iter().filter(move |route| route.change == change);
    let ids = |change| with(change).map(|route| &route.id).collect::<Vec<_>>();
    let causes = with(Happened::Added)
        .chain(with(Happened::Removed))
        .map(|route| json!({"id": route.id, "change": route.change, "causes": route.causes}));
    let routes = json!({
        "added": ids(Happened::Added),
        "removed": ids(Happened::Removed),
        "renamed": with(Happened::Renamed).collect::<Vec<_>>(),
        "changed": with(Happened::Changed).collect::<Vec<_>>(),
    });
    document.field("routes", routes);
    document.list("causes", causes);
    document.field("retest", changes.diff.retest());
    document.finish()
}
