//! Reads a table in lockplan's own JSON format, and gives it the same form as one from a workbook, so that both are
//! judged alike.

use serde_json::Value;

use super::alternatives::WrittenAlternative;
use super::{Heading, Item, RouteEntry, Sheet, WrittenCell, WrittenTable};
use crate::common::error::Error;
use crate::common::ids::Keyword;
use crate::layout::Lie;
use crate::project::columns::Field;

const FORMAT: &str = "lockplan-table/1";
const KEYS: [(&str, Field); 24] = [
    ("id", Field::Route),
    ("start", Field::Start),
    ("end", Field::End),
    ("class", Field::Class),
    ("variant", Field::Variant),
    ("points", Field::Points),
    ("sections", Field::Sections),
    ("aspects", Field::Aspects),
    ("flank", Field::Flank),
    ("flank_space", Field::FlankSpace),
    ("fouling", Field::Fouling),
    ("opposing_signals", Field::OpposingSignals),
    ("derailers_off", Field::DerailersOff),
    ("conflicts", Field::Conflicts),
    ("conflicting_overlaps", Field::ConflictingOverlaps),
    ("opposing_routes", Field::OpposingRoutes),
    ("flank_alternatives", Field::FlankAlternatives),
    ("level_crossings", Field::LevelCrossings),
    ("length_m", Field::Length),
    ("required_m", Field::RequiredLength),
    ("speed_kmh", Field::Speed),
    ("release", Field::ReleaseOrder),
    ("release_delay_s", Field::ReleaseDelay),
    ("approach_locking_s", Field::ApproachLocking),
];

pub fn is_json(text: &str) -> bool {
    text.trim_start().starts_with('{')
}

pub fn parse(text: &str) -> Result<Value, Error> {
    let document: Value = serde_json::from_str(text).map_err(|cause| {
        Error::new(format!("the JSON cannot be read: {cause}"), "correct it there, or write the table again")
            .on_line(cause.line())
    })?;
    match document["format"].as_str() {
        Some(format) if format != FORMAT && format.starts_with("lockplan-table/") => Err(Error::new(
            format!("the table has the format {format}"),
            "a later lockplan wrote it: install that version",
        )),
        Some(FORMAT) | None if document["routes"].is_array() => Ok(document),
        _ => Err(Error::new("this JSON is no control table", "give what `lockplan table --format json` writes")),
    }
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| if value.is_null() { String::new() } else { value.to_string() }, str::to_owned)
}

/// The item that one value of a list stands for, and then its condition if it has one.
fn items(field: Field, value: &Value) -> Vec<Item> {
    let state = |value: &Value| text(if value["position"].is_null() { &value["state"] } else { &value["position"] });
    let mut item = match field {
        _ if !value.is_object() => Item::named(text(value)),
        Field::Aspects => Item { when: Some(text(&value["end"])), ..Item::named(text(&value["start"])) },
        Field::ConflictingOverlaps => Item::named(format!("{}({})", text(&value["route"]), value["overlap"])),
        Field::Fouling => Item::named(text(&value["section"])),
        _ => Item { lie: Lie::parse(&state(value)), ..Item::named(text(&value["name"])) },
    };
    if item.lie.is_none() && !matches!(state(value).as_str(), "stop" | "on" | "") {
        item.name += &format!(" {}", state(value));
    }
    let unless = &value["unless"];
    let condition = unless.is_object().then(|| Item {
        name: item.name.clone(),
        lie: Lie::parse(&state(unless)),
        when: Some(text(&unless["name"])),
    });
    [item].into_iter().chain(condition).collect()
}

/// The order of release as a workbook has it: `T1 (S1; X2) → T2`.
fn release_line(steps: &[Value]) -> String {
    let names = |list: &Value| -> Vec<String> {
        list.as_array().into_iter().flatten().map(|element| text(element.get("name").unwrap_or(element))).collect()
    };
    let step = |step: &Value| {
        let [points, flank] = ["points", "flank"].map(|key| names(&step[key]).join(", "));
        format!("{} ({points}; {flank})", text(&step["section"]))
    };
    steps.iter().map(step).collect::<Vec<_>>().join(" → ")
}

/// Turns the JSON into a written table. The routes are one sheet and their overlaps another, so that the table can be
/// written back as a workbook.
pub fn written(document: &Value) -> Result<WrittenTable, Error> {
    let routes = document["routes"].as_array().map_or(&[][..], Vec::as_slice);
    let sheet = |name: &str| Sheet {
        grid: super::Grid {
            name: name.to_owned(),
            rows: vec![KEYS.map(|(key, _)| key.to_owned()).into()],
            ..super::Grid::default()
        },
        header: 0..1,
        columns: KEYS
            .map(|(key, field)| Heading { text: key.to_owned(), field: Some(field), ..Heading::default() })
            .into(),
        ..Sheet::default()
    };
    let lists_overlaps = routes.iter().any(|route| !route["overlaps"].is_null());
    let mut written = WrittenTable {
        sheets: vec![sheet("routes"), Sheet { lists_overlaps, is_annex: true, ..sheet("overlaps") }],
        ..WrittenTable::default()
    };
    for (route, row) in routes.iter().zip(1..) {
        let wrong =
            |key: &str| Error::new(format!("in route {row}, `{key}` is not a list"), "write it as docs/json.md shows");
        let overlaps = match &route["overlaps"] {
            Value::Null => &[][..],
            value => value.as_array().ok_or_else(|| wrong("overlaps"))?,
        };
        for (part, overlap) in [(route, None)].into_iter().chain(overlaps.iter().zip((1..).map(Some))) {
            let mut cells = Vec::new();
            let mut texts = vec![String::new(); KEYS.len()];
            for (column, &(key, field)) in KEYS.iter().enumerate() {
                let cell = match &part[key] {
                    _ if field == Field::Class
                        && (route[key].is_null() || (route[key] == "shunt") != (route["kind"] == "shunt")) =>
                    {
                        WrittenCell::text(field, column, text(&route["kind"]))
                    }
                    _ if field.is_identity() => WrittenCell::text(field, column, text(&route[key])),
                    Value::Null => continue,
                    Value::Array(list) if field == Field::FlankAlternatives => WrittenCell::text(
                        field,
                        column,
                        list.iter().map(|alternative| text(&alternative["text"])).collect::<Vec<_>>().join("\n"),
                    ),
                    Value::Number(number) if field.is_figure() => WrittenCell::text(field, column, number.to_string()),
                    Value::Array(list) if field == Field::ReleaseOrder => {
                        WrittenCell::text(field, column, release_line(list))
                    }
                    Value::Array(list) => {
                        WrittenCell::list(field, column, list.iter().flat_map(|value| items(field, value)).collect())
                    }
                    _ => return Err(wrong(key)),
                };
                texts[column] =
                    cell.items.iter().flatten().map(Item::to_string).collect::<Vec<_>>().join(", ") + &cell.text;
                cells.push(cell);
            }
            let sheet = usize::from(overlap.is_some());
            let rows = &mut written.sheets[sheet].grid.rows;
            let alternatives =
                part["flank_alternatives"].as_array().into_iter().flatten().map(WrittenAlternative::of_json).collect();
            written.entries.push(RouteEntry {
                sheet,
                row,
                line: rows.len(),
                overlap,
                is_overlap: overlap.is_some(),
                cells,
                alternatives,
            });
            rows.push(texts);
        }
    }
    for (index, sheet) in written.sheets.iter_mut().enumerate() {
        let given = |field| written.entries.iter().any(|entry| entry.sheet == index && entry.cell(field).is_some());
        let absent = sheet
            .columns
            .iter_mut()
            .filter(|heading| heading.field.is_some_and(|field| field.is_judged() && !given(field)));
        absent.for_each(|heading| *heading = Heading::default());
    }
    add_substitutes(&mut written, document["substitutes"].as_array().map_or(&[], Vec::as_slice));
    written.sheets.iter_mut().enumerate().for_each(|(tab, sheet)| sheet.tab = tab);
    written.tabs = written.sheets.iter().map(|sheet| sheet.grid.clone()).collect();
    Ok(written)
}

fn add_substitutes(written: &mut WrittenTable, substitutes: &[Value]) {
    let mut rows = vec![["name", "state", "substitute"].map(str::to_owned).into()];
    for (substitute, row) in substitutes.iter().zip(1..) {
        let parts = || substitute["substitute"].as_array().into_iter().flatten();
        let lines: Vec<String> = parts().map(|part| text(&part["text"])).collect();
        rows.push(vec![text(&substitute["name"]), text(&substitute["state"]), lines.join("\n")]);
        written.substitutes.push(RouteEntry {
            sheet: written.sheets.len(),
            row,
            line: row,
            cells: vec![WrittenCell::text(Field::FlankAlternatives, 2, "")],
            alternatives: std::iter::once(substitute).chain(parts()).map(WrittenAlternative::of_json).collect(),
            ..RouteEntry::default()
        });
    }
    let grid = super::Grid { name: "substitutes".to_owned(), rows, ..super::Grid::default() };
    written.sheets.extend((!substitutes.is_empty()).then(|| Sheet { grid, ..Sheet::default() }));
}
