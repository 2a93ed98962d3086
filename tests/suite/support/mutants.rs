//! Tables with one entry taken out.

use serde_json::Value;

pub const KINDS: [&str; 4] = ["points", "sections", "flank", "conflicts"];

/// A route's place in the table, and an entry's in one of its lists. A conflict is listed once for its two rows.
pub fn places(table: &Value, kind: &str) -> Vec<(usize, usize)> {
    let routes = table["routes"].as_array().into_iter().flatten().enumerate();
    let entries = routes.flat_map(|(row, route)| {
        route[kind].as_array().into_iter().flatten().enumerate().map(move |(place, entry)| (row, place, route, entry))
    });
    entries
        .filter(|(_, _, route, entry)| kind != "conflicts" || route["id"].as_str() < entry.as_str())
        .map(|own| (own.0, own.1))
        .collect()
}

/// Returns the table, and says what it lacks.
pub fn without(table: &Value, kind: &str, (row, place): (usize, usize)) -> (Value, String) {
    let (mut mutant, id) = (table.clone(), &table["routes"][row]["id"]);
    let entry = mutant["routes"][row][kind].as_array_mut().map(|list| list.remove(place)).unwrap_or_default();
    for route in mutant["routes"]
        .as_array_mut()
        .into_iter()
        .flatten()
        .filter(|route| kind == "conflicts" && route["id"] == entry)
    {
        route[kind].as_array_mut().into_iter().for_each(|list| list.retain(|other| other != id));
    }
    (mutant, format!("{id} without {kind} {}", entry.get("name").unwrap_or(&entry)))
}
