//! Compares the elements that a row lists with those that it should list, and reports what is missing, wrong, surplus
//! or unknown. The other files of this folder use it for their kinds of list.

use std::borrow::Cow;

use super::Judge;
use crate::common::sets::HashSet;
use crate::common::words::short_list;
use crate::layout::{Lie, Setting};
use crate::project::columns::Field;
use crate::review::written::terms::Vocabulary;
use crate::review::written::{Item, RouteEntry, WrittenCell};

pub const POINTS: [Field; 4] = [Field::Points, Field::PointsNormal, Field::PointsReverse, Field::PointsLocked];
pub const FLANK: [Field; 6] = [
    Field::Flank,
    Field::FlankPoints,
    Field::FlankNormal,
    Field::FlankReverse,
    Field::FlankSignals,
    Field::FlankDerailers,
];

/// An item with the column that it stands in.
pub type Said = (Item, usize);

/// An element that should be listed, and the kinds of column that can hold it.
pub struct Due<'a> {
    pub name: &'a str,
    pub lie: Option<Lie>,
    pub fields: &'a [Field],
}

/// One kind of list in one row.
pub struct JudgedList<'a> {
    pub entry: &'a RouteEntry,
    /// The route or overlap, as a message calls it.
    pub owner: &'a str,
    /// The first word of the findings' codes.
    pub family: &'a str,
    /// What the list holds, in the singular.
    pub noun: &'a str,
}

fn label(name: &str, lie: Option<Lie>) -> String {
    format!("{name}{}", String::from_iter(lie.map(Lie::sign)))
}

impl Judge<'_> {
    fn raw<'c>(&self, cell: &'c WrittenCell) -> Cow<'c, [Item]> {
        let (names, none) = (self.names, Vocabulary::default());
        let (plain, with_points) = match cell.field {
            Field::Sections | Field::FlankSpace => (&names.sections, false),
            Field::SectionsClear | Field::Fouling | Field::Overlaps => (&names.sections, true),
            Field::Flank => (&names.stops, true),
            Field::LevelCrossings => (&names.level_crossings, false),
            Field::FlankSignals | Field::FlankDerailers | Field::OpposingSignals | Field::DerailersOff => {
                (&names.stops, false)
            }
            _ => (&none, true),
        };
        cell.items.as_deref().map_or_else(|| names.items(&cell.text, plain, with_points).into(), Cow::from)
    }

    /// Where no points of a column have a sign, those outside brackets are normal.
    pub fn signed_columns(&self) -> HashSet<(usize, usize)> {
        let mut signed = HashSet::default();
        for (entry, cell) in
            self.written.entries.iter().flat_map(|entry| entry.cells.iter().map(move |cell| (entry, cell)))
        {
            let is_mixed = matches!(
                cell.field,
                Field::Points | Field::PointsLocked | Field::Flank | Field::FlankPoints | Field::Overlaps
            );
            if is_mixed && !signed.contains(&(entry.sheet, cell.column)) {
                let has_normal = self.raw(cell).iter().any(|item| item.lie == Some(Lie::Normal));
                signed.extend((has_normal || cell.items.is_some()).then_some((entry.sheet, cell.column)));
            }
        }
        signed
    }

    /// What the cells of these kinds say; `None` if the row has no such cell. A cell that gives a whole
    /// overlap counts among the points with its points, and among the sections with the rest.
    pub fn said(&self, entry: &RouteEntry, fields: &[Field]) -> Option<Vec<Said>> {
        let mut said: Option<Vec<Said>> = None;
        for cell in &entry.cells {
            let shares =
                cell.field == Field::Overlaps && (fields.contains(&Field::Points) || fields.contains(&Field::Sections));
            if !shares && !fields.contains(&cell.field) {
                continue;
            }
            let mut items = self.raw(cell).into_owned();
            let is_points = |item: &Item| {
                let other = if cell.field == Field::Flank { &self.names.stops } else { &self.names.sections };
                let is_alone = POINTS.contains(&cell.field) || FLANK[1..4].contains(&cell.field);
                item.lie.is_some()
                    || (self.names.points.has(&item.name)
                        && (is_alone
                            || (matches!(cell.field, Field::Flank | Field::Overlaps) && !other.has(&item.name))))
            };
            let implied = match cell.field {
                Field::PointsNormal | Field::FlankNormal => Some(Lie::Normal),
                Field::PointsReverse | Field::FlankReverse => Some(Lie::Reverse),
                _ => (!self.signed.contains(&(entry.sheet, cell.column))).then_some(Lie::Normal),
            };
            items.retain(|item| !shares || is_points(item) == fields.contains(&Field::Points));
            if !(shares && items.is_empty() && fields.contains(&Field::Points)) {
                let named = &self.written.sheets[entry.sheet].named;
                let placed = |item: Item| {
                    let column =
                        named.get(&item.name).filter(|_| cell.items.is_some()).map_or(cell.column, |column| *column);
                    (Item { lie: item.lie.or(implied.filter(|_| is_points(&item))), ..item }, column)
                };
                said.get_or_insert_default().extend(items.into_iter().map(placed));
            }
        }
        said
    }

    /// The lies among `said` of points that the layout has.
    pub fn settings(&self, said: &[Said]) -> Vec<Setting> {
        let setting =
            |(item, _): &Said| Some(Setting { lie: item.lie?, points: *self.machines.get(item.name.as_str())? });
        said.iter().filter_map(setting).collect()
    }

    /// Reports what is missing, wrong, surplus or unknown. `excuse` may allow a surplus item (`Ok`), or say
    /// why it is unsafe.
    pub fn compare(
        &self,
        subject: &JudgedList,
        said: &[Said],
        due: &[Due],
        known: &[&Vocabulary],
        excuse: impl Fn(&Item) -> Result<(), Option<String>>,
    ) {
        let JudgedList { entry, owner, family, noun } = *subject;
        let stated: HashSet<(&str, Option<Lie>)> =
            said.iter().map(|(item, _)| (item.name.as_str(), item.lie)).collect();
        let wanted: HashSet<(&str, Option<Lie>)> =
            due.iter().map(|wanted_item| (wanted_item.name, wanted_item.lie)).collect();
        let (mut missing, mut surplus): (Vec<(usize, String)>, _) = (Vec::new(), Vec::new());
        let mut turned: HashSet<&str> = HashSet::default();
        for (item, column) in said.iter().filter(|(item, _)| !wanted.contains(&(item.name.as_str(), item.lie))) {
            let shown = label(&item.name, item.lie);
            let is_points = item.lie.is_some() || !self.names.stops.has(&item.name) || family == "points";
            if let Some(right) =
                due.iter().find(|wanted_item| wanted_item.name == item.name && wanted_item.lie.is_some() && is_points)
            {
                let right = label(right.name, right.lie);
                turned.insert(&item.name);
                self.report(
                    entry,
                    *column,
                    true,
                    &format!("{family}-wrong"),
                    format!("{owner} needs {right}, not {shown}"),
                    format!("write {right}"),
                );
            } else if let Err(danger) = excuse(item) {
                match danger {
                    _ if !known.iter().any(|names| names.has(&item.name)) => {
                        self.unknown(entry, *column, noun, &item.name, known.iter().flat_map(|names| names.all()))
                    }
                    Some(danger) => self.report(
                        entry,
                        *column,
                        true,
                        &format!("{family}-wrong"),
                        format!("{owner} lists {shown}, {danger}"),
                        "remove it".to_owned(),
                    ),
                    None => surplus.push((*column, shown)),
                }
            }
        }
        for wanted_item in due.iter().filter(|wanted_item| {
            !stated.contains(&(wanted_item.name, wanted_item.lie)) && !turned.contains(wanted_item.name)
        }) {
            let cell = entry.cells.iter().find(|cell| wanted_item.fields.contains(&cell.field));
            let named = self.written.sheets[entry.sheet]
                .named
                .get(wanted_item.name)
                .filter(|_| cell.is_some_and(|cell| cell.items.is_some()));
            missing.extend(
                cell.map(|cell| {
                    (named.map_or(cell.column, |column| *column), label(wanted_item.name, wanted_item.lie))
                }),
            );
        }
        for (mut found, is_missing) in [(missing, true), (surplus, false)] {
            found.sort_by_key(|fault| fault.0);
            found.dedup();
            for same in found.chunk_by(|a, b| a.0 == b.0) {
                let list = short_list(&same.iter().map(|fault| &fault.1).collect::<Vec<_>>(), 12);
                let them = if same.len() == 1 { "it" } else { "them" };
                let (kind, message, hint) = match is_missing {
                    true => ("missing", format!("{owner} lacks {noun} {list}"), format!("add {them}")),
                    false => (
                        "surplus",
                        format!("{owner} does not need {noun} {list} here"),
                        format!("remove {them}, unless a rule outside the pack asks for {them}"),
                    ),
                };
                self.report(entry, same[0].0, is_missing, &format!("{family}-{kind}"), message, hint);
            }
        }
    }
}
