//! Compares the elements that a row lists with those that it should list, and reports what is missing, wrong, surplus
//! or unknown. The other files of this folder use it for their kinds of list.

use std::borrow::Cow;

use super::Judge;
use crate::common::code::Code;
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
pub type ListedItem = (Item, usize);

/// An element that should be listed, and the kinds of column that can hold it.
pub struct RequiredItem<'a> {
    pub name: &'a str,
    pub lie: Option<Lie>,
    pub fields: &'a [Field],
}

/// What to make of an item that is listed but not required.
pub enum Surplus {
    Allowed,
    /// It only restricts traffic.
    Needless,
    /// The text says why, and goes on from the item's name in the message.
    Unsafe(String),
}

/// What a list holds. This decides the codes of its faults.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Points,
    Section,
    Flank,
    Signal,
    Derailer,
    Conflict,
    Crossing,
}

impl Family {
    /// The codes for an item that is missing, and for one that is not needed.
    fn codes(self) -> [Code; 2] {
        match self {
            Self::Points => [Code::PointsMissing, Code::PointsSurplus],
            Self::Section => [Code::SectionMissing, Code::SectionSurplus],
            Self::Flank => [Code::FlankMissing, Code::FlankSurplus],
            Self::Signal => [Code::SignalMissing, Code::SignalSurplus],
            Self::Derailer => [Code::DerailerMissing, Code::DerailerSurplus],
            Self::Conflict => [Code::ConflictMissing, Code::ConflictSurplus],
            Self::Crossing => [Code::CrossingMissing, Code::CrossingSurplus],
        }
    }

    /// The code for an item that is listed in a wrong state. Only points and flank elements have a state.
    fn code_if_wrong(self) -> Code {
        if self == Self::Points { Code::PointsWrong } else { Code::FlankWrong }
    }
}

/// One kind of list in one row.
pub struct JudgedList<'a> {
    pub entry: &'a RouteEntry,
    /// The route or overlap, as a message calls it.
    pub owner: &'a str,
    /// The first word of the findings' codes.
    pub family: Family,
    /// What the list holds, in the singular.
    pub noun: &'a str,
}

fn label(name: &str, lie: Option<Lie>) -> String {
    format!("{name}{}", String::from_iter(lie.map(Lie::sign)))
}

impl Judge<'_> {
    /// The items of one cell, read with the names that its kind of column can hold.
    fn cell_items<'c>(&self, cell: &'c WrittenCell) -> Cow<'c, [Item]> {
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

    /// The sheets and columns in which normal points have a sign. In any other column, points without a sign are
    /// normal.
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
                let has_normal = self.cell_items(cell).iter().any(|item| item.lie == Some(Lie::Normal));
                signed.extend((has_normal || cell.items.is_some()).then_some((entry.sheet, cell.column)));
            }
        }
        signed
    }

    /// The items in the cells with these `fields`, or `None` if the row has no such cell. A cell that gives a whole
    /// overlap counts among the points with its points, and among the sections with the rest.
    pub fn listed_items(&self, entry: &RouteEntry, fields: &[Field]) -> Option<Vec<ListedItem>> {
        let mut listed: Option<Vec<ListedItem>> = None;
        for cell in &entry.cells {
            let is_whole_overlap =
                cell.field == Field::Overlaps && (fields.contains(&Field::Points) || fields.contains(&Field::Sections));
            if !is_whole_overlap && !fields.contains(&cell.field) {
                continue;
            }
            let mut items = self.cell_items(cell).into_owned();
            let is_points = |item: &Item| {
                let other = if cell.field == Field::Flank { &self.names.stops } else { &self.names.sections };
                let is_only_for_points = POINTS.contains(&cell.field)
                    || matches!(cell.field, Field::FlankPoints | Field::FlankNormal | Field::FlankReverse);
                item.lie.is_some()
                    || (self.names.points.has(&item.name)
                        && (is_only_for_points
                            || (matches!(cell.field, Field::Flank | Field::Overlaps) && !other.has(&item.name))))
            };
            let implied = match cell.field {
                Field::PointsNormal | Field::FlankNormal => Some(Lie::Normal),
                Field::PointsReverse | Field::FlankReverse => Some(Lie::Reverse),
                _ => (!self.signed.contains(&(entry.sheet, cell.column))).then_some(Lie::Normal),
            };
            items.retain(|item| !is_whole_overlap || is_points(item) == fields.contains(&Field::Points));
            if !(is_whole_overlap && items.is_empty() && fields.contains(&Field::Points)) {
                let named = &self.written.sheets[entry.sheet].named;
                let placed = |item: Item| {
                    let column =
                        named.get(&item.name).filter(|_| cell.items.is_some()).map_or(cell.column, |column| *column);
                    (Item { lie: item.lie.or(implied.filter(|_| is_points(&item))), ..item }, column)
                };
                listed.get_or_insert_default().extend(items.into_iter().map(placed));
            }
        }
        listed
    }

    /// The lies among `listed` of points that the layout has.
    pub fn settings(&self, listed: &[ListedItem]) -> Vec<Setting> {
        let setting = |(item, _): &ListedItem| {
            Some(Setting { lie: item.lie?, points: *self.points_by_name.get(item.name.as_str())? })
        };
        listed.iter().filter_map(setting).collect()
    }

    /// Reports what is missing, wrong, surplus or unknown in one list. `known` has the names that such a list can hold.
    pub fn compare(
        &self,
        list: &JudgedList,
        listed: &[ListedItem],
        required: &[RequiredItem],
        known: &[&Vocabulary],
        judge_surplus: impl Fn(&Item) -> Surplus,
    ) {
        let JudgedList { entry, owner, family, noun } = *list;
        let listed_set: HashSet<(&str, Option<Lie>)> =
            listed.iter().map(|(item, _)| (item.name.as_str(), item.lie)).collect();
        let required_set: HashSet<(&str, Option<Lie>)> =
            required.iter().map(|needed| (needed.name, needed.lie)).collect();
        let (mut missing, mut surplus): (Vec<(usize, String)>, _) = (Vec::new(), Vec::new());
        let mut in_wrong_lie: HashSet<&str> = HashSet::default();
        for (item, column) in listed.iter().filter(|(item, _)| !required_set.contains(&(item.name.as_str(), item.lie)))
        {
            let shown = label(&item.name, item.lie);
            let is_points = item.lie.is_some() || !self.names.stops.has(&item.name) || family == Family::Points;
            if let Some(correct) =
                required.iter().find(|needed| needed.name == item.name && needed.lie.is_some() && is_points)
            {
                let correct = label(correct.name, correct.lie);
                in_wrong_lie.insert(&item.name);
                let message = format!("{owner} needs {correct}, not {shown}");
                self.report(entry, *column, true, family.code_if_wrong(), message, format!("write {correct}"));
            } else {
                match judge_surplus(item) {
                    Surplus::Allowed => {}
                    _ if !known.iter().any(|names| names.has(&item.name)) => {
                        let known = known.iter().flat_map(|names| names.all());
                        self.report_unknown(entry, *column, noun, &item.name, known)
                    }
                    Surplus::Unsafe(danger) => {
                        let message = format!("{owner} lists {shown}, {danger}");
                        self.report(entry, *column, true, family.code_if_wrong(), message, "remove it".to_owned())
                    }
                    Surplus::Needless => surplus.push((*column, shown)),
                }
            }
        }
        for needed in required
            .iter()
            .filter(|needed| !listed_set.contains(&(needed.name, needed.lie)) && !in_wrong_lie.contains(needed.name))
        {
            let cell = entry.cells.iter().find(|cell| needed.fields.contains(&cell.field));
            let named = self.written.sheets[entry.sheet]
                .named
                .get(needed.name)
                .filter(|_| cell.is_some_and(|cell| cell.items.is_some()));
            missing
                .extend(cell.map(|cell| (named.map_or(cell.column, |column| *column), label(needed.name, needed.lie))));
        }
        for (mut faults, is_missing) in [(missing, true), (surplus, false)] {
            faults.sort_by_key(|&(column, _)| column);
            faults.dedup();
            for in_one_column in faults.chunk_by(|(a, _), (b, _)| a == b) {
                let (column, _) = in_one_column[0];
                let labels = short_list(&in_one_column.iter().map(|(_, label)| label).collect::<Vec<_>>(), 12);
                let them = if in_one_column.len() == 1 { "it" } else { "them" };
                let [code_if_missing, code_if_surplus] = family.codes();
                let (code, message, hint) = match is_missing {
                    true => (code_if_missing, format!("{owner} lacks {noun} {labels}"), format!("add {them}")),
                    false => (
                        code_if_surplus,
                        format!("{owner} does not need {noun} {labels} here"),
                        format!("remove {them}, unless a rule outside the pack asks for {them}"),
                    ),
                };
                self.report(entry, column, is_missing, code, message, hint);
            }
        }
    }
}
