//! Tables with one entry taken out.

use serde_json::Value;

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
