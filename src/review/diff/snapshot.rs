//! Reduces one revision to a snapshot, in which each route or element is a row of named lists of words. Layouts, JSON
//! tables and workbooks can then all be compared by the same code.

use std::collections::BTreeSet;

use serde_json::Value;

use super::CellChange;
use super::elements::Elements;
use crate::common::sets::HashMap;
use crate::project::columns::Field;
use crate::review::written::{Item, WrittenTable};

/// Redrawing moves lengths a little. Two count as the same within this many metres, or this share.
const LENGTH_TOLERANCE: (f64, f64) = (1.0, 0.002);
/// The keys of a JSON table that only label or explain the others.
const NOT_COMPARED: [&str; 10] =
    ["id", "kind", "number", "rules", "rule", "for", "direction", "length_from", "conflict_grounds", "text"];

pub type Cells = Vec<(String, Vec<String>)>;

#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    pub pack: String,
    pub routes: Vec<SnapshotRow>,
    /// Only a layout has these.
    pub elements: Option<Elements>,
    /// The columns that the source is able to hold; `None` for all.
    pub columns: Option<BTreeSet<String>>,
}

#[derive(Debug, Clone, Default)]
pub struct SnapshotRow {
    pub id: String,
    pub start: String,
    pub end: String,
    pub class: String,
    pub points: Vec<String>,
    pub sections: Vec<String>,
    pub cells: Cells,
}

/// Old names with their new ones.
#[derive(Debug, Clone, Default)]
pub struct Renames(pub HashMap<String, String>);

/// A word, and then what is left of it without its punctuation, its lie or the number of an overlap.
pub fn stems(word: &str) -> impl Iterator<Item = &str> {
    let numbered = word.strip_suffix(')').and_then(|word| word.rsplit_once('(')).map(|parts| parts.0);
    let bare = [Some(word), word.strip_suffix([')', ':'])].into_iter().flatten();
    bare.flat_map(|word| [Some(word), word.strip_suffix(['+', '-', 'N', 'R'])]).chain([numbered]).flatten()
}

impl Renames {
    pub fn apply(&self, word: &str) -> String {
        let renamed = stems(word).find_map(|stem| Some(format!("{}{}", self.0.get(stem)?, &word[stem.len()..])));
        renamed.or_else(|| Some(format!("({}", self.apply(word.strip_prefix('(')?)))).unwrap_or_else(|| word.to_owned())
    }

    pub fn all(&self, words: &[String]) -> Vec<String> {
        words.iter().map(|word| self.apply(word)).collect()
    }
}

/// `overlap 2: sections` without its overlap.
pub fn base(column: &str) -> &str {
    column.strip_prefix("overlap ").and_then(|rest| rest.split_once(": ")).map_or(column, |parts| parts.1)
}

fn is_same(column: &str, old: &[String], new: &[String]) -> bool {
    if old == new {
        return true;
    }
    if let ([old], [new], true) = (old, new, column.ends_with("_m") || column.ends_with("(m)"))
        && let (Ok(old), Ok(new)) = (old.parse::<f64>(), new.parse::<f64>())
    {
        return (old - new).abs() <= LENGTH_TOLERANCE.0.max(old * LENGTH_TOLERANCE.1);
    }
    let sorted = |words: &[String]| words.iter().cloned().collect::<BTreeSet<_>>();
    old.len() == new.len() && !["points", "sections"].contains(&base(column)) && sorted(old) == sorted(new)
}

/// The cells that differ, in the order of the new ones.
pub fn differences(old: &Cells, new: &Cells, renames: &Renames) -> Vec<CellChange> {
    let of = |cells: &'_ Cells, column: &str| cells.iter().find(|cell| cell.0 == column).map(|cell| cell.1.clone());
    let columns = new.iter().chain(old.iter().filter(|cell| new.iter().all(|other| other.0 != cell.0)));
    let changed = columns.filter_map(|(column, _)| {
        let (old, new) = (of(old, column).unwrap_or_default(), of(new, column).unwrap_or_default());
        (!is_same(column, &old, &new)).then(|| CellChange {
            only_names: is_same(column, &renames.all(&old), &new),
            column: column.clone(),
            old,
            new,
            causes: Vec::new(),
        })
    });
    changed.collect()
}

fn words(value: &Value) -> Vec<String> {
    let text = |key: &str| words(&value[key]).concat();
    match value {
        Value::Null | Value::Bool(false) => Vec::new(),
        Value::Bool(true) => vec!["yes".to_owned()],
        Value::Number(number) => vec![number.as_f64().unwrap_or_default().to_string()],
        Value::String(text) => vec![text.clone()],
        Value::Array(list) => list.iter().flat_map(words).collect(),
        Value::Object(fields) if fields.contains_key("name") && !fields.contains_key("aspect") => {
            let sign = match (text("position") + &text("state")).as_str() {
                "normal" => "+",
                "reverse" => "-",
                _ => "",
            };
            let flags = ["crossed", "leaving_train", "waived"]
                .into_iter()
                .filter(|&flag| value[flag] == true)
                .map(str::to_owned);
            let options = ["diverted_by", "leading_away", "substitute"].into_iter().flat_map(|key| words(&value[key]));
            std::iter::once(text("name") + sign).chain(flags).chain(options).collect()
        }
        Value::Object(fields) if fields.contains_key("overlap") => {
            vec![format!("{}({})", text("route"), text("overlap"))]
        }
        Value::Object(fields) if fields.contains_key("start") => {
            [vec![format!("{}→{}", text("end"), text("start"))], words(&value["passed"])].concat()
        }
        Value::Object(fields) => fields
            .iter()
            .filter(|field| !NOT_COMPARED.contains(&field.0.as_str()))
            .flat_map(|field| words(field.1))
            .collect(),
    }
}

/// The parts of the table's substitutes that have alternatives in their turn, as far as `alternatives` lead to them.
fn further_substitutes<'a>(substitutes: &'a [Value], alternatives: &'a Value) -> Vec<&'a Value> {
    let list = |value: &'a Value| value.as_array().into_iter().flatten();
    let mut pending: Vec<&Value> = list(alternatives).collect();
    let mut found: Vec<&Value> = Vec::new();
    while let Some(choice) = pending.pop() {
        let is_for = |substitute: &&Value| {
            choice["substitute"].is_array() && ["name", "state"].iter().all(|&key| substitute[key] == choice[key])
        };
        for part in substitutes.iter().filter(is_for).flat_map(|substitute| list(&substitute["substitute"])) {
            if words(part).len() > 1 && !found.iter().any(|known| std::ptr::eq(*known, part)) {
                found.push(part);
                pending.push(part);
            }
        }
    }
    found
}

impl Snapshot {
    /// Takes the routes and substitutes in the form that they have in a JSON table, since stored tables have no other.
    pub fn of_routes(pack: &str, routes: &[Value], substitutes: &[Value]) -> Self {
        let cells = |part: &Value, prefix: &str| -> Cells {
            let fields = part
                .as_object()
                .into_iter()
                .flatten()
                .filter(|field| field.0 != "overlaps" && !NOT_COMPARED.contains(&field.0.as_str()));
            let cell = |(key, value): (&String, &Value)| {
                let further =
                    if key == "flank_alternatives" { further_substitutes(substitutes, value) } else { Vec::new() };
                (
                    format!("{prefix}{key}"),
                    words(value).into_iter().chain(further.into_iter().flat_map(words)).collect(),
                )
            };
            fields.map(cell).collect()
        };
        let row = |route: &Value| {
            let text = |key: &str| words(&route[key]).concat();
            let overlaps = route["overlaps"].as_array().into_iter().flatten().zip(1..);
            let further = overlaps.flat_map(|(overlap, number)| cells(overlap, &format!("overlap {number}: ")));
            SnapshotRow {
                id: text("id"),
                start: text("start"),
                end: text("end"),
                class: if route["class"].is_null() { text("kind").replace("train", "main") } else { text("class") },
                points: words(&route["points"]),
                sections: words(&route["sections"]),
                cells: cells(route, "").into_iter().chain(further).collect(),
            }
        };
        let routes: Vec<SnapshotRow> = routes.iter().map(row).collect();
        let has_overlaps = routes.iter().flat_map(|route| &route.cells).any(|cell| base(&cell.0) != cell.0);
        let columns = routes.iter().flat_map(|route| &route.cells).map(|cell| base(&cell.0).to_owned()).collect();
        Self { pack: pack.to_owned(), columns: has_overlaps.then_some(columns), routes, elements: None }
    }

    pub fn of_workbook(written: &WrittenTable, pack: &str) -> Self {
        let (mut routes, mut places): (Vec<SnapshotRow>, HashMap<&str, usize>) = Default::default();
        for entry in &written.entries {
            let (id, sheet) = (entry.text(Field::Route), &written.sheets[entry.sheet]);
            let place = *places.entry(id).or_insert(routes.len());
            if place == routes.len() {
                let [start, end] = [Field::Start, Field::End].map(|field| entry.text(field).to_owned());
                let class = if sheet.is_shunting { "shunt" } else { entry.text(Field::Class) }.to_owned();
                routes.push(SnapshotRow { id: id.to_owned(), start, end, class, ..SnapshotRow::default() });
            }
            let route = &mut routes[place];
            for cell in entry.cells.iter().filter(|cell| !matches!(cell.field, Field::Route | Field::ThroughOverlaps)) {
                let listed = cell.items.iter().flatten().map(Item::to_string);
                let typed = cell.text.split([' ', ',', ';', '\n']).filter(|word| !["", "–"].contains(word));
                let words: Vec<String> = listed.chain(typed.map(str::to_owned)).collect();
                let heading = match cell.field {
                    Field::Conflicts | Field::FlankNormal | Field::FlankReverse => cell.field.to_string(),
                    _ => sheet.columns[cell.column].text.clone(),
                };
                let column = entry
                    .overlap
                    .filter(|_| entry.is_overlap)
                    .map_or(heading.clone(), |number| format!("overlap {number}: {heading}"));
                match cell.field {
                    _ if entry.is_overlap || entry.overlap > Some(1) => {}
                    Field::Points => route.points.extend(words.clone()),
                    Field::PointsNormal => route.points.extend(words.iter().map(|name| format!("{name}+"))),
                    Field::PointsReverse => route.points.extend(words.iter().map(|name| format!("{name}-"))),
                    Field::Sections | Field::SectionsClear => route.sections.extend(words.clone()),
                    _ => {}
                }
                match route.cells.iter_mut().find(|cell| cell.0 == column) {
                    _ if entry.is_overlap && cell.field.is_identity() => {}
                    Some((_, known)) if *known != words => known.extend(words),
                    Some(_) => {}
                    None => route.cells.push((column, words)),
                }
            }
        }
        Self { pack: pack.to_owned(), routes, ..Self::default() }
    }
}
