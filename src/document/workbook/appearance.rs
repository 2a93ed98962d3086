//! Applies the formatting that changes what a sheet says, such as hidden, merged and struck cells. This part is the
//! same for every file format.

use std::ops::Range;

use crate::document::grid::{CellAddress, Grid};
use crate::document::omissions::Omission;

/// This is the id of Excel's built-in number format `0.00`, in both xls and xlsx.
pub const TWO_DECIMALS: usize = 2;

#[derive(Default)]
pub struct Appearance {
    pub hidden_rows: Vec<Range<usize>>,
    pub hidden_columns: Vec<Range<usize>>,
    pub merged: Vec<[CellAddress; 2]>,
    /// Each effect comes with the first and the last cell that it applies to.
    pub effects: Vec<([CellAddress; 2], CellEffect)>,
    /// These lie on the sheet as a whole.
    pub overlays: Vec<Omission>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum CellEffect {
    Struck,
    /// Parts of the text have fonts of their own.
    Runs(Vec<(String, Font)>),
    /// A number is shown with at least so many digits before and after its point.
    Padded(usize, usize),
    Masked,
    /// The text is read as it is, and the user is told.
    Doubtful(Omission),
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Font {
    pub is_struck: bool,
    pub is_raised: bool,
}

/// Says what the format of a cell does to its text.
#[derive(Clone, Default)]
pub struct CellStyle {
    pub font: Font,
    pub number_format: Option<CellEffect>,
    pub is_crossed: bool,
}

impl CellEffect {
    /// The formats `0.00` and `00\:00` make a time of a number, and `;;;` shows nothing.
    pub fn of_number_format(code: &str) -> Option<Self> {
        if code.len() >= 3 && code.chars().all(|c| c == ';') {
            return Some(Self::Masked);
        }
        let digits = code.replace("\".\"", "").replace("\\.", "").replace(['"', '\\', ':', '#'], "");
        let (whole, decimals) = digits.split_once('.').unwrap_or((&digits, ""));
        let is_plain = whole.chars().chain(decimals.chars()).all(|c| c == '0');
        (is_plain && (whole.len() > 1 || !decimals.is_empty())).then_some(Self::Padded(whole.len(), decimals.len()))
    }
}

/// Pads a number with zeros. Nothing is rounded, so the value stays as it is.
fn padded(number: &str, digits: usize, decimals: usize) -> String {
    let (whole, part) = number.split_once('.').unwrap_or((number, ""));
    if !whole.chars().chain(part.chars()).all(|c| c.is_ascii_digit()) {
        return number.to_owned();
    }
    format!("{whole:0>digits$}.{part:0<decimals$}").trim_end_matches('.').to_owned()
}

/// Returns the text that is not struck through. A raised digit stays raised, so that `T1` with the footnote 1 does not
/// become `T11`.
fn unstruck_text(runs: &[(String, Font)]) -> String {
    let raised = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or(c);
    let shown = |(text, font): &(String, Font)| match font {
        Font { is_struck: true, .. } if text.contains('\n') => "\n".to_owned(),
        Font { is_struck: true, .. } if text.contains([' ', ',', ';', '/']) => " ".to_owned(),
        Font { is_struck: true, .. } => String::new(),
        Font { is_raised: true, .. } => text.chars().map(raised).collect(),
        _ => text.clone(),
    };
    runs.iter().map(shown).collect()
}

/// Returns a cell for writing, and lets the grid grow to hold it.
pub fn cell(grid: &mut Grid, (row, column): CellAddress) -> &mut String {
    grid.rows.resize_with(grid.rows.len().max(row + 1), Vec::new);
    let cells = &mut grid.rows[row];
    cells.resize_with(cells.len().max(column + 1), String::new);
    &mut cells[column]
}

fn filled_within(grid: &Grid, [(top, left), (bottom, right)]: [CellAddress; 2]) -> Vec<CellAddress> {
    let rows = top..grid.rows.len().min(bottom.saturating_add(1));
    let columns = |row: usize| left..grid.rows[row].len().min(right.saturating_add(1));
    let places = rows.flat_map(|row| columns(row).map(move |column| (row, column)));
    places.filter(|&(row, column)| !grid.at(row, column).is_empty()).collect()
}

fn note_omission(grid: &mut Grid, place: CellAddress, omission: Omission) {
    grid.omissions.entry(omission).or_default().insert(place);
}

fn erase(grid: &mut Grid, place: CellAddress, omission: Omission) {
    cell(grid, place).clear();
    grid.erased.insert(place);
    note_omission(grid, place, omission);
}

impl Appearance {
    /// Notes the effects of a style on an area. `runs` are the parts of the cell's text, if they have different fonts.
    pub fn add_cells(&mut self, area: [CellAddress; 2], style: &CellStyle, runs: Option<Vec<(String, Font)>>) {
        let font = match runs {
            Some(runs) => runs.iter().any(|(_, font)| *font != Font::default()).then_some(CellEffect::Runs(runs)),
            None => style.font.is_struck.then_some(CellEffect::Struck),
        };
        let crossed = style.is_crossed.then_some(CellEffect::Doubtful(Omission::Crossed));
        self.effects
            .extend([font, style.number_format.clone(), crossed].into_iter().flatten().map(|effect| (area, effect)));
    }

    pub fn applied_to(self, mut grid: Grid) -> Grid {
        self.effects.iter().for_each(|(area, effect)| apply(&mut grid, *area, effect));
        self.merged.iter().for_each(|&range| self.merge(&mut grid, range));
        let rows = self.hidden_rows.iter().filter(|rows| !rows.is_empty());
        let rows = rows.map(|rows| ([(rows.start, 0), (rows.end - 1, usize::MAX)], Omission::HiddenRow));
        let columns = self.hidden_columns.iter().filter(|columns| !columns.is_empty());
        let columns =
            columns.map(|columns| ([(0, columns.start), (usize::MAX, columns.end - 1)], Omission::HiddenColumn));
        for (area, omission) in rows.chain(columns) {
            filled_within(&grid, area).into_iter().for_each(|place| erase(&mut grid, place, omission));
        }
        self.overlays.iter().for_each(|&overlay| _ = grid.omissions.entry(overlay).or_default());
        grid
    }

    /// A merged range shows the text of its first cell alone, and does so as long as any of it is visible.
    fn merge(&self, grid: &mut Grid, [first, last]: [CellAddress; 2]) {
        let ((top, left), (bottom, right)) = (first, last);
        let text = grid.at(top, left).to_owned();
        for place in filled_within(grid, [first, last]) {
            if std::mem::take(cell(grid, place)).trim() != text {
                note_omission(grid, place, Omission::HiddenCell);
            }
        }
        let visible = |hidden: &[Range<usize>], from: usize, to: usize| {
            let mut lines = from..=to.min(from + MOST_MERGED);
            lines.find(|line| hidden.iter().all(|lines| !lines.contains(line)))
        };
        if !text.is_empty() {
            let row = visible(&self.hidden_rows, top, bottom);
            let anchor = row.zip(visible(&self.hidden_columns, left, right)).unwrap_or(first);
            *cell(grid, anchor) = text;
            grid.merged.push([anchor, (bottom.min(top + MOST_MERGED), right.min(left + MOST_MERGED))]);
        }
    }
}

/// A range that is merged over more rows or columns than this runs to the edge of the sheet by mistake.
const MOST_MERGED: usize = 1000;

fn apply(grid: &mut Grid, area: [CellAddress; 2], effect: &CellEffect) {
    if *effect == CellEffect::Doubtful(Omission::Uncalculated) {
        return note_omission(grid, area[0], Omission::Uncalculated);
    }
    for place @ (row, column) in filled_within(grid, area) {
        match effect {
            CellEffect::Struck => erase(grid, place, Omission::Struck),
            CellEffect::Masked => erase(grid, place, Omission::HiddenCell),
            CellEffect::Doubtful(omission) => note_omission(grid, place, *omission),
            CellEffect::Padded(digits, decimals) => {
                *cell(grid, place) = padded(grid.at(row, column), *digits, *decimals)
            }
            CellEffect::Runs(runs) => {
                *cell(grid, place) = unstruck_text(runs);
                if grid.at(row, column).is_empty() {
                    erase(grid, place, Omission::Struck);
                } else if runs.iter().any(|(text, font)| font.is_struck && !text.trim().is_empty()) {
                    note_omission(grid, place, Omission::Struck);
                }
            }
        }
    }
}
