//! A table as someone wrote it, from a workbook, CSV or JSON.

pub mod alternatives;
mod headings;
mod json;
mod rows;
pub mod terms;
mod wording;

use std::path::Path;

use self::alternatives::{Choice, Phrases};
use self::terms::Names;
use crate::error::Error;
use crate::layout::Lie;
use crate::project::columns::{Columns, Field};
use crate::rules::Rules;
use crate::sets::HashMap;
use crate::typed_file::{file_name, read_bytes};

pub use self::json::{is_json, parse as parse_json};
pub use crate::tabular::{Grid, is_workbook, workbook};

pub const MAX_BYTES: u64 = 1 << 30;

#[derive(Debug, Clone, Default)]
pub struct Written {
    pub file: String,
    pub sheets: Vec<Sheet>,
    pub entries: Vec<Entry>,
    /// The rows that each give one substitute for the whole table.
    pub substitutes: Vec<Entry>,
    /// The grids are the file's own, so a place in them is one that the user can look up.
    pub has_cells: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Sheet {
    pub grid: Grid,
    /// The rows of `grid` that hold the headings. Empty for a sheet that is not about routes.
    pub header: std::ops::Range<usize>,
    pub columns: Vec<Heading>,
    /// The columns that are headed by the name of points, a section or a route.
    pub named: HashMap<String, usize>,
    /// It has a row for each route of the table that needs one, without saying where the route runs.
    pub is_annex: bool,
    /// It gives all the overlaps of the routes that it is about.
    pub lists_overlaps: bool,
    pub is_shunting: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Heading {
    pub text: String,
    /// `None` where the heading is not understood.
    pub field: Option<Field>,
}

/// What one row says about a route, or about one of its overlaps.
#[derive(Debug, Clone, Default)]
pub struct Entry {
    pub sheet: usize,
    /// Counted from 1 among the data rows.
    pub row: usize,
    /// Its row in the grid.
    pub line: usize,
    /// Counted from 1.
    pub overlap: Option<usize>,
    /// The cells are the overlap's own, not those of the route with that overlap.
    pub is_overlap: bool,
    pub cells: Vec<Cell>,
    /// What its cell of flank alternatives says.
    pub choices: Vec<Choice>,
}

#[derive(Debug, Clone)]
pub struct Cell {
    pub field: Field,
    pub column: usize,
    pub text: String,
    /// Where the source lists them one by one; otherwise they are read from `text`.
    pub items: Option<Vec<Item>>,
}

/// An element with its lie, or an aspect of the start signal. `when` is the end signal's aspect, or
/// the points of a condition such as `EC or 211N`.
#[derive(Debug, Clone, Default)]
pub struct Item {
    pub name: String,
    pub lie: Option<Lie>,
    pub when: Option<String>,
}

impl Item {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

impl std::fmt::Display for Item {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.when.iter().try_for_each(|when| write!(f, "{when} → "))?;
        write!(f, "{}{}", self.name, String::from_iter(self.lie.map(Lie::sign)))
    }
}

impl Cell {
    pub fn text(field: Field, column: usize, text: impl Into<String>) -> Self {
        Self { field, column, text: text.into(), items: None }
    }

    pub fn list(field: Field, column: usize, items: Vec<Item>) -> Self {
        Self { field, column, text: String::new(), items: Some(items) }
    }
}

impl Entry {
    pub fn cell(&self, field: Field) -> Option<&Cell> {
        self.cells.iter().find(|cell| cell.field == field)
    }

    /// Empty if there is no such cell.
    pub fn text(&self, field: Field) -> &str {
        self.cell(field).map_or("", |cell| &cell.text)
    }

    /// The cells that say which route is meant.
    fn identity(&self) -> Vec<Cell> {
        self.cells.iter().filter(|cell| cell.field.is_identity()).cloned().collect()
    }
}

/// What helps to understand a table's headings and cells.
pub struct Reader<'a> {
    pub rules: &'a Rules,
    pub columns: &'a Columns,
    pub names: &'a Names,
}

impl Reader<'_> {
    pub fn read(&self, path: &Path) -> Result<Written, Error> {
        let bytes = read_bytes(path, MAX_BYTES)?;
        let read = || {
            if bytes.is_empty() {
                return Err(Error::new("the file is empty", "save the table again"));
            }
            if is_workbook(&bytes) {
                return self.of_grids(workbook(&bytes)?);
            }
            let text = crate::tabular::decode(&bytes, || {
                let headings = self.headings().into_iter().map(|known| known.0).chain(self.columns.keys().cloned());
                headings.chain(self.names.all().map(str::to_owned)).collect()
            })?;
            if is_json(&text) {
                return json::written(&json::parse(&text)?);
            }
            let understood = |grid| self.sheet(grid).columns.iter().filter(|heading| heading.field.is_some()).count();
            self.of_grids(vec![crate::tabular::csv(&text, understood)?])
        };
        Ok(Written { file: file_name(path), ..read().map_err(|error| error.in_file(path))? })
    }

    pub fn of_grids(&self, grids: Vec<Grid>) -> Result<Written, Error> {
        let sheets: Vec<Sheet> = grids.into_iter().map(|grid| self.sheet(grid)).collect();
        if sheets.iter().all(|sheet| sheet.header.is_empty()) {
            return Err(Error::new(
                "no row of headings was found that names the routes, or their start and end",
                "head the columns `Route start`, `Route end`, `Points`, `Sections` and so on, or say under [columns] in \
                 the project file what your own headings mean",
            ));
        }
        for sheet in &sheets {
            let is_mixed = |own: &&Heading| own.field == Some(Field::Points);
            let mut mixed = sheet.columns.iter().filter(is_mixed).filter(|_| sheet.named.is_empty());
            if let (Some(a), Some(b)) = (mixed.next(), mixed.next()) {
                return Err(Error::new(
                    format!(
                        "the columns `{}` and `{}` both hold points, and neither heading says in which lie",
                        a.text, b.text
                    ),
                    "put + and - in the headings, or say under [columns] in the project file what each holds",
                ));
            }
        }
        let mut entries: Vec<Entry> =
            sheets.iter().enumerate().flat_map(|(index, sheet)| rows::entries(index, sheet)).collect();
        let phrases = Phrases { rules: self.rules, names: self.names };
        entries.iter_mut().for_each(|entry| entry.choices = phrases.choices(entry.text(Field::FlankAlternatives)));
        let substitutes =
            sheets.iter().enumerate().flat_map(|(index, sheet)| phrases.substitutes(index, sheet)).collect();
        Ok(Written { file: String::new(), sheets, entries, substitutes, has_cells: true })
    }
}
