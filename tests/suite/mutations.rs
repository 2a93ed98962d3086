//! Changes single cells of correct tables: `check` must catch every one, in its row.

use std::collections::BTreeSet;
use std::path::Path;

use lockplan::{CheckedTable, ControlTable, Format, Project, Rules, Station};
use serde_json::{Value, json};

use crate::shared_cases::case;
use crate::support::run::list;
use crate::support::{Folder, generated};

const LISTS: [&str; 8] =
    ["points", "sections", "aspects", "flank", "flank_space", "opposing_signals", "conflicts", "conflicting_overlaps"];
const CSV_COLUMNS: [usize; 11] = [2, 3, 4, 5, 12, 13, 14, 15, 16, 17, 18];

struct Bench {
    folder: Folder,
    station: Station,
    rules: Rules,
    random: fastrand::Rng,
    /// The kinds of column in which a mutation was made.
    tried: BTreeSet<String>,
}

impl Bench {
    fn new(layout: &Path, pack: &str, seed: u64) -> Self {
        let (station, rules) = (Station::read(layout, &Project::default()).unwrap(), Rules::load(pack).unwrap());
        Self { folder: Folder::new(), station, rules, random: fastrand::Rng::with_seed(seed), tried: BTreeSet::new() }
    }

    /// The row and column of each fault.
    fn faulty(&self, table: impl AsRef<[u8]>) -> BTreeSet<(usize, String)> {
        let checked = CheckedTable::read(self.folder.write("table", table), &self.station, &self.rules).unwrap();
        checked.findings()[self.station.findings().len()..]
            .iter()
            .map(|finding| (finding.row.unwrap_or(0), finding.column.clone().unwrap_or_default()))
            .collect()
    }

    /// Drops an item, turns a lie, or brings in an item that the column has elsewhere. False if the cell allows none.
    /// Points that `notes` say are wanted both ways may be right in either lie.
    fn mutate(&mut self, cell: &mut Vec<Value>, pool: &[Value], how: usize, notes: &[Value]) -> bool {
        let at = self.random.usize(..cell.len().max(1));
        let key = |item: &Value| {
            [&item["name"], &item["end"]].into_iter().find(|value| !value.is_null()).unwrap_or(item).clone()
        };
        let stranger = self
            .random
            .choose_multiple(pool, 30)
            .into_iter()
            .find(|candidate| cell.iter().all(|item| key(item) != key(candidate)));
        match (how, cell.get_mut(at), stranger) {
            (0, Some(_), _) => drop(cell.remove(at)),
            (1, Some(item), _) if item.get("position").is_some() => {
                item["position"] = json!(if item["position"] == "normal" { "reverse" } else { "normal" })
            }
            (1, Some(item), _) if notes.iter().any(|note| list(&note["both_ways"]).contains(&item["name"])) => {
                return false;
            }
            (1, Some(item), _) if item["kind"] == "points" => {
                item["state"] = json!(if item["state"] == "normal" { "reverse" } else { "normal" })
            }
            (1, Some(item), _) if item.get("start").is_some() => {
                match pool.iter().find(|candidate| candidate["start"] != item["start"]) {
                    Some(other) => item["start"] = other["start"].clone(),
                    None => return false,
                }
            }
            (1, Some(item), Some(other)) => *item = other.clone(),
            (2, _, Some(other)) => cell.push(other.clone()),
            _ => return false,
        }
        true
    }

    /// Each round changes one cell in each of up to `together` rows.
    fn json(&mut self, together: usize) {
        let bytes = ControlTable::new(&self.station, &self.rules).render(Format::Json).unwrap();
        assert_eq!(self.faulty(&bytes), BTreeSet::new());
        let table: Value = serde_json::from_slice(&bytes).unwrap();
        let count = list(&table["routes"]).len();
        let mut jobs = Vec::new();
        for (key, in_overlap) in
            LISTS.into_iter().flat_map(|key| [(key, false), (key, true)]).filter(|list| *list != ("aspects", true))
        {
            let pool: Vec<Value> =
                list(&table["routes"]).iter().flat_map(|route| list(&route[key]).iter().take(8).cloned()).collect();
            jobs.extend((0..3).map(|how| (key, in_overlap, how, pool.clone())));
        }
        for round in jobs.chunks(together) {
            let (mut changed, mut rows) = (table.clone(), Vec::new());
            for (key, in_overlap, how, pool) in round {
                for row in self
                    .random
                    .choose_multiple(0..count, 40)
                    .into_iter()
                    .filter(|row| rows.iter().all(|used: &(usize, _)| used.0 != *row))
                    .collect::<Vec<_>>()
                {
                    let path = format!("/routes/{row}{}/{key}", if *in_overlap { "/overlaps/0" } else { "" });
                    let notes = table.pointer(&path.replace(key, "flank_notes")).map_or(&[][..], list);
                    if changed
                        .pointer_mut(&path)
                        .and_then(Value::as_array_mut)
                        .is_some_and(|cell| self.mutate(cell, pool, *how, notes))
                    {
                        self.tried.insert(format!("{in_overlap} {key}"));
                        rows.push((row, path));
                        break;
                    }
                }
            }
            let found = if rows.is_empty() { continue } else { self.faulty(changed.to_string()) };
            for (row, path) in rows {
                // Without flank points that are wanted both ways, it may be the rest of the row that is wrong.
                let is_there = |finding: &(usize, String)| {
                    finding.0 == row + 1 && (path.ends_with(&finding.1) || path.ends_with("flank"))
                };
                assert!(
                    found.iter().any(is_there),
                    "{path}: {} became {}",
                    table.pointer(&path).unwrap(),
                    changed.pointer(&path).unwrap()
                );
            }
        }
    }

    /// Puts another row's different value into a cell.
    fn csv(&mut self, together: usize) {
        let bytes = ControlTable::new(&self.station, &self.rules).render(Format::Csv).unwrap();
        assert_eq!(self.faulty(&bytes), BTreeSet::new());
        let rows: Vec<Vec<String>> = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(&bytes[..])
            .deserialize()
            .map(Result::unwrap)
            .collect();
        let words = |text: &str| text.split(' ').map(str::to_owned).collect::<BTreeSet<_>>();
        for round in CSV_COLUMNS.chunks(together) {
            let (mut changed, mut places) = (rows.clone(), Vec::new());
            for (&column, row) in round.iter().zip(self.random.choose_multiple(1..rows.len(), round.len())) {
                if let Some(other) = rows[1..].iter().find(|other| words(&other[column]) != words(&rows[row][column])) {
                    changed[row][column].clone_from(&other[column]);
                    places.push((row, column));
                }
            }
            let mut writer = csv::Writer::from_writer(Vec::new());
            changed.iter().for_each(|row| writer.write_record(row).unwrap());
            let found = self.faulty(writer.into_inner().unwrap());
            for (row, column) in places {
                assert!(
                    found.iter().any(|finding| finding.0 == row),
                    "{}, {}: `{}` became `{}`",
                    rows[row][7],
                    rows[0][column],
                    rows[row][column],
                    changed[row][column]
                );
            }
        }
    }
}

#[test]
fn every_changed_cell_of_a_generated_station_is_caught() {
    let mut tried = BTreeSet::new();
    for (seed, pack) in (0..4).zip(["rs", "generic", "gb", "de"]) {
        let folder = Folder::new();
        let mut bench = Bench::new(&folder.draw(&generated::Station::new(seed).plan(false).drawing()), pack, seed);
        bench.json(3);
        bench.csv(2);
        tried.extend(bench.tried);
    }
    for key in ["points", "sections", "flank", "conflicts"] {
        assert!(tried.contains(&format!("true {key}")) && tried.contains(&format!("false {key}")), "{tried:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_changed_cell_of_liverpool_street_is_caught() {
    let mut bench = Bench::new(&case("liverpool-street/standard.dxf"), "generic", 1);
    bench.json(15);
    bench.csv(11);
    assert!(bench.tried.len() >= 12, "{:?}", bench.tried);
}
