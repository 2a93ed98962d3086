//! Finds the routes that changed between two revisions, and the changed elements that explain each. Routes are paired
//! by their way and not by their id, since the id of a variant may pass to another.

use std::collections::BTreeSet;

use super::snapshot::{Renames, Snapshot, SnapshotRow, base, differences, stems};
use super::{CellChange, ElementChange, Happened, RouteChange};
use crate::common::sets::HashMap;

/// For each new route, the old one that it is.
fn pair(old: &[SnapshotRow], new: &[SnapshotRow], renames: &Renames) -> Vec<Option<usize>> {
    let none = Renames::default();
    let mut pairs = vec![None; new.len()];
    let mut used = vec![false; old.len()];
    // First the same lies, then the same sections, then what is left between the same ends.
    let ways: [fn(&SnapshotRow) -> &[String]; 3] = [|row| &row.points, |row| &row.sections, |_| &[]];
    for way in ways {
        let key = |row: &SnapshotRow, renames: &Renames| {
            let way: BTreeSet<String> = renames.all(way(row)).into_iter().collect();
            (renames.apply(&row.start), renames.apply(&row.end), row.class.clone(), way)
        };
        let mut waiting: HashMap<_, Vec<usize>> = HashMap::default();
        for index in (0..old.len()).filter(|&index| !used[index]) {
            waiting.entry(key(&old[index], renames)).or_default().push(index);
        }
        for (row, pair) in new.iter().zip(&mut pairs).filter(|waiting_row| waiting_row.1.is_none()) {
            let Some(choices) = waiting.get_mut(&key(row, &none)).filter(|choices| !choices.is_empty()) else {
                continue;
            };
            let shared =
                |index: usize| renames.all(&old[index].points).iter().filter(|lie| row.points.contains(lie)).count();
            let best = (0..choices.len()).rev().max_by_key(|&at| (shared(choices[at]), old[choices[at]].id == row.id));
            *pair = best.map(|at| choices.remove(at));
            pair.iter().for_each(|&index| used[index] = true);
        }
    }
    pairs
}

/// The changed elements by their old and new names.
struct Blame<'a>(HashMap<&'a str, Vec<&'a ElementChange>>);

impl<'a> Blame<'a> {
    /// An element that changed only because a neighbour came or went passes the blame on to that.
    fn new(elements: &'a [ElementChange]) -> Self {
        let mut blame = Self(HashMap::default());
        for element in elements {
            let is_root = |root: &&ElementChange| element.cells.iter().any(|cell| cell.causes.contains(&root.title()));
            let is_itself_a_cause =
                element.change != Happened::Changed || element.cells.iter().any(|cell| cell.causes.is_empty());
            let blamed: Vec<_> = elements.iter().filter(is_root).chain(is_itself_a_cause.then_some(element)).collect();
            for name in element.old_name.iter().chain([&element.name]) {
                blame.0.entry(name).or_default().extend(&blamed);
            }
        }
        blame
    }

    fn among<'w>(
        &self,
        words: impl IntoIterator<Item = &'w String>,
        is_wanted: impl Fn(&ElementChange) -> bool,
    ) -> Vec<String> {
        let found = words.into_iter().flat_map(|word| stems(word)).filter_map(|stem| self.0.get(stem)).flatten();
        found
            .filter(|element| is_wanted(element))
            .map(|element| element.title())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}

/// Whether `element` can be behind a difference that is, or is not, only one of names.
fn explains(element: &ElementChange, only_names: bool) -> bool {
    let is_renamed = element.change == Happened::Renamed;
    if only_names { is_renamed } else { !is_renamed || !element.cells.is_empty() }
}

fn words(rows: [Option<&SnapshotRow>; 2]) -> impl Iterator<Item = &String> {
    rows.into_iter().flatten().flat_map(|row| &row.cells).flat_map(|cell| &cell.1)
}

pub fn compare(old: &Snapshot, new: &Snapshot, mut renames: Renames, elements: &[ElementChange]) -> Vec<RouteChange> {
    let pairs = pair(&old.routes, &new.routes, &renames);
    let mut sides: Vec<[Option<&SnapshotRow>; 2]> =
        new.routes.iter().zip(&pairs).map(|(row, pair)| [pair.map(|place| &old.routes[place]), Some(row)]).collect();
    let kept: BTreeSet<usize> = pairs.iter().flatten().copied().collect();
    sides.extend(
        old.routes.iter().enumerate().filter(|entry| !kept.contains(&entry.0)).map(|entry| [Some(entry.1), None]),
    );
    let ids: HashMap<String, String> = sides
        .iter()
        .filter_map(|[old, new]| Some((old.as_ref()?.id.clone(), new.as_ref()?.id.clone())))
        .filter(|ids| ids.0 != ids.1)
        .collect();
    let only_ids = Renames(ids.clone());
    renames.0.extend(ids);
    let blame = Blame::new(elements);
    let pack = elements.iter().filter(|element| element.kind == "rule pack").map(ElementChange::title);
    let is_held =
        |column: &str| [old, new].iter().all(|side| side.columns.as_ref().is_none_or(|all| all.contains(base(column))));
    let mut changes = Vec::new();
    for &rows in &sides {
        let nothing = Vec::new();
        let [before, after] = rows.map(|row| row.map_or(&nothing, |row| &row.cells));
        let mut cells = differences(before, after, &renames);
        // A list of routes that only follows their new ids has not changed.
        let follows = |cell: &CellChange| {
            cell.only_names
                && !only_ids.0.is_empty()
                && cell.old.iter().all(|word| only_ids.apply(word) == renames.apply(word))
        };
        cells.retain(|cell| is_held(&cell.column) && !follows(cell));
        let (change, row) = match rows {
            [None, Some(row)] => (Happened::Added, row),
            [Some(row), None] => (Happened::Removed, row),
            [Some(old), Some(row)] if cells.iter().all(|cell| cell.only_names) && old.id != row.id => {
                (Happened::Renamed, row)
            }
            [_, Some(row)] if !cells.is_empty() => (Happened::Changed, row),
            _ => continue,
        };
        for cell in cells.iter_mut().filter(|_| rows.iter().all(Option::is_some)) {
            cell.causes = blame.among(cell.apart(), |element| explains(element, cell.only_names));
            // A figure names nothing. It follows the same figure of something that the route passes.
            for figure in ["speed", "length"].into_iter().filter(|figure| cell.column.contains(figure)) {
                cell.causes = blame
                    .among(words(rows), |element| element.cells.iter().any(|cell| cell.column.starts_with(figure)));
            }
        }
        let old_id = rows[0].map(|old| old.id.clone()).filter(|id| *id != row.id);
        let retest = change != Happened::Removed && cells.iter().any(|cell| !cell.only_names);
        let mut passed = blame.among(words(rows), |element| explains(element, !retest && change != Happened::Removed));
        passed.extend(pack.clone());
        changes.push(RouteChange { id: row.id.clone(), change, old_id, cells, causes: passed, retest });
    }
    // A list of conflicts changes for the reasons that the other routes did.
    let by_id: HashMap<String, Vec<String>> = changes
        .iter()
        .flat_map(|change| change.old_id.iter().chain([&change.id]).map(|id| (id.clone(), change.causes.clone())))
        .collect();
    for route in changes.iter_mut().filter(|route| route.change == Happened::Changed) {
        for cell in route.cells.iter_mut().filter(|cell| cell.causes.is_empty()) {
            let theirs = cell.apart().into_iter().flat_map(|word| stems(word)).filter_map(|id| by_id.get(id)).flatten();
            let theirs: BTreeSet<String> = theirs.cloned().collect();
            cell.causes = if theirs.is_empty() { route.causes.clone() } else { theirs.into_iter().collect() };
        }
        route.causes =
            route.cells.iter().flat_map(|cell| cell.causes.clone()).collect::<BTreeSet<_>>().into_iter().collect();
    }
    changes.sort_by_key(|route| route.change);
    changes
}
