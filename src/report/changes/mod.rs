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
/// The text shows a longer value only by the words that it loses and gains.
const MAX_WORDS_IN_FULL: usize = 8;

/// Says whether a word of a cell is in both revisions, only in the old one, or only in the new one.
#[derive(Clone, Copy, PartialEq)]
enum Presence {
    Both,
    Old,
    New,
}

/// Holds one row of a page or a sheet, under [`HEADINGS`].
struct ChangeRow<'a> {
    name: String,
    change: String,
    column: String,
    value: Vec<(Presence, &'a str)>,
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
        _ => Err(Error::unsupported_format("differences", "use text, json, html or xlsx")),
    }
}

/// Returns the new value, with each word that is gone standing where it stood. If only the order changed, it returns
/// all the old words and then all the new ones.
fn merged_words(cell: &CellChange) -> Vec<(Presence, &str)> {
    let (mut words, mut old) = (Vec::new(), cell.old.iter().peekable());
    let is_gone = |word: &&String| !cell.new.contains(word);
    for word in &cell.new {
        words.extend(std::iter::from_fn(|| old.next_if(is_gone)).map(|word| (Presence::Old, word.as_str())));
        let is_kept = cell.old.contains(word);
        old.next_if(|_| is_kept);
        words.push((if is_kept { Presence::Both } else { Presence::New }, word.as_str()));
    }
    words.extend(old.filter(is_gone).map(|word| (Presence::Old, word.as_str())));
    if words.iter().all(|&(presence, _)| presence == Presence::Both) {
        return cell
            .old
            .iter()
            .map(|word| (Presence::Old, word.as_str()))
            .chain(cell.new.iter().map(|word| (Presence::New, word.as_str())))
            .collect();
    }
    words
}

/// Turns a key such as `speed_kmh` into a heading such as `speed (km/h)`.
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
    if changes.has_errors() {
        format!("{old} and {new} were not compared: a layout has errors.")
    } else if parts.is_empty() {
        format!("No differences from {old} to {new}.")
    } else {
        format!("From {old} to {new}: {}.", and_list(&parts))
    }
}

fn what_happened(route: &RouteChange) -> String {
    route.old_id.as_ref().map_or_else(|| route.change.to_string(), |old| format!("{}, was {old}", route.change))
}

/// Returns the rows about the layout and those about the routes, each group with its title.
fn lines(changes: &Comparison) -> [(&'static str, Vec<ChangeRow<'_>>); 2] {
    fn rows_of<'a>(name: String, change: String, cells: Vec<&'a CellChange>, causes: &[String]) -> Vec<ChangeRow<'a>> {
        let line = |cell: Option<&'a CellChange>| ChangeRow {
            name: name.clone(),
            change: change.clone(),
            column: cell.map(heading).unwrap_or_default(),
            value: cell.map(merged_words).unwrap_or_default(),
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
        rows_of(format!("{} {}", element.kind, element.name), change, element.cells.iter().collect(), &[])
    });
    let routes = changes.diff.routes.iter().flat_map(|route| {
        // A route that is new or gone is shown only by its points and sections.
        let is_whole = matches!(route.change, Happened::Added | Happened::Removed);
        let is_way = |cell: &&CellChange| ["points", "sections"].contains(&cell.column.as_str());
        let has_way = route.cells.iter().any(|cell| is_way(&cell));
        rows_of(
            route.id.clone(),
            what_happened(route),
            route.cells.iter().filter(|cell| !(is_whole && has_way) || is_way(cell)).collect(),
            &route.causes,
        )
    });
    [("Layout", elements.collect()), ("Routes", routes.collect())]
}

fn cell_text(cell: &CellChange) -> String {
    let words = merged_words(cell);
    let words_in = |presence: Presence| {
        words.iter().filter(|&&(of_word, _)| of_word == presence).map(|&(_, word)| word).collect::<Vec<_>>()
    };
    let whole = |words: &[String]| if words.is_empty() { "none".to_owned() } else { words.join(" ") };
    if cell.old.len().max(cell.new.len()) <= MAX_WORDS_IN_FULL {
        return format!("    {}: {} -> {}\n", heading(cell), whole(&cell.old), whole(&cell.new));
    }
    let parts = [("loses", words_in(Presence::Old)), ("gains", words_in(Presence::New))]
        .into_iter()
        .filter(|(_, words)| !words.is_empty());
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
    let routes_with = |change: Happened| changes.diff.routes.iter().filter(move |route| route.change == change);
    let ids = |change| routes_with(change).map(|route| &route.id).collect::<Vec<_>>();
    let causes = routes_with(Happened::Added)
        .chain(routes_with(Happened::Removed))
        .map(|route| json!({"id": route.id, "change": route.change, "causes": route.causes}));
    let routes = json!({
        "added": ids(Happened::Added),
        "removed": ids(Happened::Removed),
        "renamed": routes_with(Happened::Renamed).collect::<Vec<_>>(),
        "changed": routes_with(Happened::Changed).collect::<Vec<_>>(),
    });
    document.field("routes", routes);
    document.list("causes", causes);
    document.field("retest", changes.diff.retest());
    document.finish()
}
