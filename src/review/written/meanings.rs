//! Decides the headings whose meaning depends on their cells or on the other columns.
//!
//! Two columns are read as one list only where the sheet or the project file says that they are one.

use super::headings::has;
use super::lexicon::{Certainty, Lexicon};
use super::terms::{Names, lie_of};
use super::wording::plain;
use super::{Heading, Sheet};
use crate::common::error::Error;
use crate::common::sets::HashSet;
use crate::document::column_name;
use crate::project::columns::Field;
use crate::rules::sheets::Column;

/// Headings of lockplan's that are not judged, and under which another table could list the way of a route.
const VAGUE: [Column; 6] = [Column::Course, Column::Signals, Column::Name, Column::Value, Column::Text, Column::Status];

/// The columns that have this field, apart from those that are headed by a name.
fn columns_of(sheet: &Sheet, field: Field) -> Vec<usize> {
    let is_named = |at: &usize| sheet.named.values().any(|named| named == at);
    (0..sheet.columns.len()).filter(|at| sheet.columns[*at].field == Some(field) && !is_named(at)).collect()
}

/// What a column holds, where its heading leaves that open.
fn by_content(sheet: &Sheet, at: usize, lexicon: &Lexicon, names: &Names) -> Option<Field> {
    let (heading, columns) = (&sheet.columns[at], &sheet.columns);
    let texts = || sheet.texts(at).filter(|text| !names.is_nothing(text));
    let most_sections = || texts().map(|text| names.count_in(text, &names.sections)).max().unwrap_or(0);
    let is_figures = || texts().next().is_some() && texts().all(|text| text.starts_with(|c: char| c.is_ascii_digit()));
    let is_loose = heading.certainty == Certainty::Loose;
    match heading.field? {
        Field::Overlap | Field::Overlaps => {
            let numbers: Option<Vec<u8>> = texts().map(|text| text.trim_end_matches('*').parse().ok()).collect();
            let is_annex = !has(columns, Field::Start) && (sheet.lines.is_empty() || !has(columns, Field::Sections));
            Some(match numbers {
                Some(numbers) if numbers.contains(&1) || (numbers.is_empty() && is_annex) => Field::Overlap,
                _ if is_figures() && most_sections() == 0 && !texts().any(|text| text.contains(':')) => {
                    Field::OverlapLength
                }
                _ => Field::Overlaps,
            })
        }
        // One section to a row may as well be the track at which the route ends.
        Field::Sections if is_loose && most_sections() < 2 => None,
        Field::Points | Field::PointsNormal | Field::PointsReverse if is_loose && texts().next().is_some() => {
            heading.field.filter(|_| texts().any(|text| names.count_in(text, &names.points) > 0))
        }
        Field::PointsLie => {
            let follows_points = at > 0
                && matches!(columns[at - 1].field, Some(Field::Points | Field::FlankPoints | Field::OverlapPoints));
            let has_lies =
                texts().any(|text| text.split([' ', ',', ';', '/', '\n']).any(|mark| lie_of(mark).is_some()));
            heading.field.filter(|_| follows_points && has_lies)
        }
        Field::ReleaseOrder if heading.certainty < Certainty::OfPack => match most_sections() {
            0 => is_figures().then_some(Field::ReleaseDelay),
            1 => Some(Field::ReleaseSection),
            _ => Some(Field::ReleaseOrder),
        },
        Field::Ignore if VAGUE.iter().any(|&column| lexicon.is(heading, column)) => {
            heading.field.filter(|_| !texts().any(|text| names.lists_way(text)))
        }
        field if field.is_figure() && sheet.texts(at).next().is_none() => Some(Field::Ignore),
        field => Some(field),
    }
}

/// Whether the columns stand together under one heading, or under `Section 1`, `Section 2` and so on.
fn are_one_list(sheet: &Sheet, indices: &[usize]) -> bool {
    let (first, last) = (indices[0], indices[indices.len() - 1]);
    let anchor = |at: usize| sheet.grid.anchor(sheet.header.end - 1, at);
    let is_merged = anchor(first).is_some() && anchor(first) == anchor(last);
    let stem = |at: usize| plain(&sheet.columns[at].text).trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    let is_numbered =
        |(&at, number): (&usize, usize)| plain(&sheet.columns[at].text) == format!("{}{number}", stem(first));
    is_merged || indices.iter().zip(1..).all(is_numbered)
}

fn ambiguity_error(sheet: &Sheet, [a, b]: [usize; 2]) -> Error {
    let title = |at: usize| format!("`{}` (column {})", sheet.columns[at].text, column_name(at));
    let place = if sheet.grid.name.is_empty() { String::new() } else { format!(" of sheet {}", sheet.grid.name) };
    let (a, b) = (title(a), title(b));
    Error::new(
        format!("the headings {a} and {b}{place} could mean the same, and do not say how they differ"),
        "give them headings that do, such as `Points +` and `Points -` or `Sections` and `Overlap sections`, or say \
         under [columns] in the project file what each holds",
    )
}

/// Leaves one column for `field`: the one whose heading is surest. The others are then not understood.
fn choose_column(sheet: &mut Sheet, field: Field, names: &Names) -> Result<(), Error> {
    let indices = columns_of(sheet, field);
    let is_signed = |&at: &usize| {
        sheet.texts(at).all(|text| names.items(text, &Default::default(), true).iter().all(|item| item.lie.is_some()))
    };
    let is_list = field.is_list()
        && (field != Field::Points || indices.iter().all(is_signed) || has(&sheet.columns, Field::PointsLie));
    if indices.len() < 2 || (is_list && are_one_list(sheet, &indices)) {
        return Ok(());
    }
    // For a list, the pack's word is no surer than another clear one: `Track circuits` may be what `Sections` is not.
    let rank = |at: usize| match sheet.columns[at].certainty {
        Certainty::OfPack if field.is_list() => Certainty::Worded,
        certainty => certainty,
    };
    let best = indices.iter().map(|&at| rank(at)).max().unwrap_or_default();
    let (mut kept, mut others): (Vec<usize>, Vec<usize>) = indices.iter().partition(|&&at| rank(at) == best);
    match kept[..] {
        [_, _, ..] if best == Certainty::OfProject && field.is_list() => {}
        [a, b, ..] if field.is_list() || matches!(field, Field::Start | Field::End) => {
            return Err(ambiguity_error(sheet, [a, b]));
        }
        [_, _, ..] => others.append(&mut kept),
        _ => {}
    }
    others.into_iter().for_each(|at| sheet.columns[at].field = None);
    Ok(())
}

/// Drops or refuses a list of all points that stands beside other lists of points, since it could hide what those lack.
fn choose_points(sheet: &mut Sheet) -> Result<(), Error> {
    let [mixed, locked, normal, reverse] =
        [Field::Points, Field::PointsLocked, Field::PointsNormal, Field::PointsReverse]
            .map(|field| columns_of(sheet, field).first().copied());
    let has_marks = sheet.named.values().any(|&at| sheet.columns[at].field == Some(Field::Points));
    let is_whole = has_marks || (normal.is_some() && reverse.is_some());
    for (at, rival) in [(locked, mixed.or(normal).or(reverse)), (mixed, normal.or(reverse))] {
        match (at.filter(|&at| sheet.columns[at].certainty < Certainty::OfProject), rival) {
            (Some(at), _) if is_whole => sheet.columns[at].field = None,
            (Some(at), Some(rival)) => return Err(ambiguity_error(sheet, [at.min(rival), at.max(rival)])),
            _ => {}
        }
    }
    Ok(())
}

/// Ignores the columns beyond an empty one if they repeat a heading of the table. They are then a list of their own,
/// such as one of sections.
fn set_aside_other_lists(sheet: &mut Sheet) {
    let rows = sheet.header.end..sheet.grid.rows.len();
    let used: HashSet<usize> = rows.flat_map(|row| sheet.grid.filled(row).map(|(column, _)| column)).collect();
    let is_gap = |at: usize| sheet.columns[at].text.is_empty() && !used.contains(&at);
    let all: Vec<usize> = (0..sheet.columns.len()).collect();
    let groups: Vec<&[usize]> = all.split(|&at| is_gap(at)).collect();
    let fields = |group: &[usize]| -> Vec<Field> { group.iter().filter_map(|&at| sheet.columns[at].field).collect() };
    let (keyed, others): (Vec<&[usize]>, Vec<_>) =
        groups.into_iter().partition(|group| fields(group).iter().any(|field| field.is_key()));
    let of_table = fields(&keyed.concat());
    let is_other = |group: &&[usize]| {
        let is_chosen = group.iter().any(|&at| sheet.columns[at].certainty == Certainty::OfProject);
        !is_chosen && fields(group).iter().any(|field| field.is_list() && of_table.contains(field))
    };
    let aside: Vec<usize> = others.into_iter().filter(is_other).flatten().copied().collect();
    aside.into_iter().for_each(|at| sheet.columns[at].field = None);
}

/// Settles which columns name the route. That does not depend on the rows that are found by them.
pub fn settle_keys(sheet: &mut Sheet, lexicon: &Lexicon, names: &Names) -> Result<(), Error> {
    set_aside_other_lists(sheet);
    let columns = &mut sheet.columns;
    // On a sheet of overlaps, From and To are the ends of the overlap.
    if has(columns, Field::Route) && columns.iter().any(|heading| lexicon.is(heading, Column::RequiredLength)) {
        let is_end = |heading: &&mut Heading| lexicon.is(heading, Column::From) || lexicon.is(heading, Column::To);
        columns.iter_mut().filter(is_end).for_each(|heading| heading.field = Some(Field::Ignore));
    }
    // Of a running number and a name, the name is what other cells quote.
    let ids = columns_of(sheet, Field::Route);
    let count = |at: usize, test: &dyn Fn(&str) -> bool| {
        sheet.grid.below(sheet.header.end, at).filter(|text| test(text)).count()
    };
    let merit = |&&at: &&usize| {
        (
            count(at, &|id| names.ends_in(id).is_some()),
            count(at, &|id| id.trim_end_matches('.').parse::<f64>().is_err()),
        )
    };
    let named = ids.iter().rev().max_by_key(merit).copied();
    ids.iter().filter(|&&at| Some(at) != named).for_each(|&at| sheet.columns[at].field = Some(Field::Ignore));
    [Field::Start, Field::End].into_iter().try_for_each(|field| choose_column(sheet, field, names))
}

/// Settles what the other columns hold, once the rows of the routes are known.
pub fn settle(sheet: &mut Sheet, lexicon: &Lexicon, names: &Names) -> Result<(), Error> {
    for at in 0..sheet.columns.len() {
        if sheet.columns[at].certainty != Certainty::OfProject && !sheet.named.values().any(|&named| named == at) {
            sheet.columns[at].field = by_content(sheet, at, lexicon, names);
        }
    }
    let columns = &mut sheet.columns;
    let is_about_flanks =
        !has(columns, Field::Start) && !has(columns, Field::Sections) && has(columns, Field::FlankSignals);
    for heading in columns.iter_mut().filter(|_| is_about_flanks) {
        for (column, field) in [(Column::FlankNormal, Field::FlankNormal), (Column::FlankReverse, Field::FlankReverse)]
        {
            heading.field = lexicon.is(heading, column).then_some(field).or(heading.field);
        }
    }
    let mut fields: Vec<Field> = columns.iter().filter_map(|heading| heading.field).collect();
    fields.retain(|field| ![Field::Ignore, Field::PointsLie].contains(field));
    fields.into_iter().try_for_each(|field| choose_column(sheet, field, names))?;
    choose_points(sheet)?;
    let columns = &sheet.columns;
    sheet.is_annex = !(has(columns, Field::Start) && has(columns, Field::End));
    let beside =
        [Field::Overlaps, Field::OverlapSections, Field::OverlapPoints, Field::OverlapNormal, Field::OverlapReverse];
    sheet.lists_overlaps = beside.iter().any(|&field| has(columns, field))
        || (sheet.is_annex && has(columns, Field::Overlap) && has(columns, Field::Sections));
    Ok(())
}
