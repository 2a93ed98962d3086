//! Reads a control table that someone has written, from a workbook, CSV or JSON. It finds the tables on each sheet,
//! works out what their headings mean, and turns their rows into entries about routes. Nothing is judged here.

pub mod alternatives;
mod headings;
mod json;
mod lexicon;
mod lines;
mod meanings;
mod rows;
mod tables;
pub mod terms;
pub mod unread;
mod wording;

use std::path::Path;

use self::alternatives::{PhraseReader, WrittenAlternative};
use self::lexicon::{Certainty, Lexicon};
use self::lines::LineKind;
use self::tables::{TableArea, TableSearch};
use self::terms::Names;
use self::wording::plain;
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::sets::HashMap;
use crate::common::typed_file::{file_name, read_bytes};
use crate::layout::Lie;
use crate::project::columns::{Columns, Field};
use crate::rules::Rules;
use crate::rules::sheets::Rows;

pub use self::json::{is_json, parse as parse_json};
pub use crate::document::{Grid, Hidden, is_workbook, workbook};

pub const MAX_BYTES: u64 = 1 << 30;

/// A control table as someone has written it, with its rows turned into entries.
#[derive(Debug, Clone, Default)]
pub struct WrittenTable {
    pub file: String,
    /// The sheets of the file, as they were read.
    pub tabs: Vec<Grid>,
    /// The tables that were found on the tabs.
    pub sheets: Vec<Sheet>,
    /// What the file has that is not read, apart from columns.
    pub findings: Vec<Finding>,
    /// The file itself, if it is a workbook.
    pub workbook: Option<Vec<u8>>,
    pub entries: Vec<RouteEntry>,
    /// The rows that each give one substitute for the whole table.
    pub substitutes: Vec<RouteEntry>,
    /// The grids are the file's own, so a place in them is one that the user can look up.
    pub has_cells: bool,
}

/// One table, or a sheet of the file that has none.
#[derive(Debug, Clone, Default)]
pub struct Sheet {
    /// Its place in `WrittenTable::tabs`.
    pub tab: usize,
    /// The cells of the table alone, each at its place on the sheet.
    pub grid: Grid,
    /// The rows of `grid` that are about routes.
    pub lines: Vec<usize>,
    /// The rows of `grid` that hold the headings. Empty for a sheet that is not about routes.
    pub header: std::ops::Range<usize>,
    pub columns: Vec<Heading>,
    /// The columns that are headed by the name of points, a section or a route.
    pub named: HashMap<String, usize>,
    /// The table has no columns for start and end. It adds to the routes of another table, with a row for each that
    /// needs one.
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
    certainty: Certainty,
}

/// What one row says about a route, or about one of its overlaps.
#[derive(Debug, Clone, Default)]
pub struct RouteEntry {
    pub sheet: usize,
    /// Its number among the data rows, counted from 1.
    pub row: usize,
    /// Its row in the grid.
    pub line: usize,
    /// The number that the table gives the overlap, counted from 1.
    pub overlap: Option<usize>,
    /// The cells are the overlap's own, not those of the route with that overlap.
    pub is_overlap: bool,
    pub cells: Vec<WrittenCell>,
    /// What its cell of flank alternatives says.
    pub alternatives: Vec<WrittenAlternative>,
}

#[derive(Debug, Clone)]
pub struct WrittenCell {
    pub field: Field,
    pub column: usize,
    pub text: String,
    /// The items, where the source lists them one by one. Otherwise they are read from `text`.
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

impl Sheet {
    /// The filled cells of one column, in the rows that are judged.
    fn texts(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.lines.iter().map(move |&line| self.grid.at(line, column)).filter(|text| !text.is_empty())
    }

    /// The column that names the routes, or else the first.
    fn id_column(&self) -> usize {
        self.columns.iter().position(|heading| heading.field == Some(Field::Route)).unwrap_or(0)
    }

    /// What its columns say about the routes. Tables that agree in this are parts of one.
    pub fn subjects(&self) -> std::collections::BTreeSet<Field> {
        self.columns.iter().filter_map(|heading| heading.field).filter(|field| field.is_judged()).collect()
    }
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

impl WrittenCell {
    pub fn text(field: Field, column: usize, text: impl Into<String>) -> Self {
        Self { field, column, text: text.into(), items: None }
    }

    pub fn list(field: Field, column: usize, items: Vec<Item>) -> Self {
        Self { field, column, text: String::new(), items: Some(items) }
    }
}

impl RouteEntry {
    pub fn cell(&self, field: Field) -> Option<&WrittenCell> {
        self.cells.iter().find(|cell| cell.field == field)
    }

    /// The text of the cell with this field. It is empty if there is no such cell.
    pub fn text(&self, field: Field) -> &str {
        self.cell(field).map_or("", |cell| &cell.text)
    }

    /// The first column that names the route.
    pub fn key_column(&self) -> usize {
        self.cells.iter().filter(|cell| cell.field.is_key()).map(|cell| cell.column).min().unwrap_or(0)
    }

    /// The cells that say which route is meant.
    fn identity(&self) -> Vec<WrittenCell> {
        self.cells.iter().filter(|cell| cell.field.is_identity()).cloned().collect()
    }
}

/// What helps to understand a table's headings and cells.
pub struct TableReader<'a> {
    pub rules: &'a Rules,
    pub columns: &'a Columns,
    pub names: &'a Names,
}

impl TableReader<'_> {
    pub fn read(&self, path: &Path) -> Result<WrittenTable, Error> {
        self.read_bytes(path, &read_bytes(path, MAX_BYTES)?)
    }

    pub fn read_bytes(&self, path: &Path, bytes: &[u8]) -> Result<WrittenTable, Error> {
        let read = || {
            if bytes.is_empty() {
                return Err(Error::new("the file is empty", "save the table again"));
            }
            if is_workbook(bytes) {
                return self.of_grids(workbook(bytes, Hidden::Skipped)?, &file_name(path));
            }
            let text = crate::document::decode(bytes, || {
                let headings =
                    self.pack_headings().into_iter().map(|(heading, _)| heading).chain(self.columns.keys().cloned());
                headings.chain(self.names.all().map(str::to_owned)).collect()
            })?;
            if is_json(&text) {
                return json::written(&json::parse(&text)?);
            }
            let lexicon = Lexicon::new(self);
            let understood = |grid: Grid| {
                let (tables, _) = TableSearch { grid: &grid, lexicon: &lexicon, names: self.names }.tables();
                tables.iter().flat_map(|table| &table.header.columns).filter(|heading| heading.field.is_some()).count()
            };
            self.of_grids(vec![crate::document::csv(&text, understood)?], &file_name(path))
        };
        let written = read().map_err(|error| error.in_file(path))?;
        Ok(WrittenTable { file: file_name(path), workbook: is_workbook(bytes).then(|| bytes.to_vec()), ..written })
    }

    fn is_shunting(&self, tab: &str) -> bool {
        let sheets = self.rules.sheets.iter().filter(|sheet| sheet.rows == Rows::ShuntRoutes);
        let words = self.rules.words.all("sheet_shunt_routes").map(|(_, word)| word);
        sheets.filter_map(|sheet| sheet.name.as_deref()).chain(words).any(|title| plain(tab).starts_with(&plain(title)))
    }

    /// Adds one table of a tab to `written`, and returns the findings on the rows that are not read.
    fn add_table(
        &self,
        written: &mut WrittenTable,
        lexicon: &Lexicon,
        tab: usize,
        area: TableArea,
    ) -> Result<Vec<Finding>, Error> {
        let grid = written.tabs[tab].window(area.header.rows.start..area.end, area.columns);
        let mut sheet = Sheet {
            tab,
            is_shunting: self.is_shunting(&grid.name),
            grid,
            header: area.header.rows,
            columns: area.header.columns,
            named: area.header.named,
            ..Sheet::default()
        };
        meanings::settle_keys(&mut sheet, lexicon, self.names)?;
        let kinds = lines::classify(&sheet, &area.repeats, self.names);
        let of_routes = kinds.iter().filter(|(_, kind)| matches!(kind, LineKind::Route | LineKind::Continuation));
        sheet.lines = of_routes.map(|&(line, _)| line).collect();
        meanings::settle(&mut sheet, lexicon, self.names)?;
        let findings = kinds.iter().filter_map(|&(line, kind)| self.unread_row(&sheet, line, kind)).collect();
        let before =
            written.entries.last().filter(|entry| written.sheets[entry.sheet].tab == tab).map_or(0, |entry| entry.row);
        written.entries.extend(rows::entries(written.sheets.len(), &sheet, &kinds, before, self.names));
        written.sheets.push(sheet);
        Ok(findings)
    }

    fn add_tab(&self, written: &mut WrittenTable, lexicon: &Lexicon, tab: usize) -> Result<(), Error> {
        let mut rest = written.tabs[tab].clone();
        let (tables, other) = TableSearch { grid: &rest, lexicon, names: self.names }.tables();
        let (mut is_used, mut findings) = (!tables.is_empty(), Vec::new());
        if tables.is_empty() {
            let sheet = Sheet { tab, grid: rest.clone(), ..Sheet::default() };
            let substitutes =
                PhraseReader { rules: self.rules, names: self.names }.substitutes(written.sheets.len(), &sheet);
            is_used = !substitutes.is_empty();
            written.substitutes.extend(substitutes);
            written.sheets.push(sheet);
        }
        let is_lockplans = tables.is_empty() && other.is_some();
        for table in tables {
            for row in &mut rest.rows[table.header.rows.start..table.end] {
                row.iter_mut().take(table.columns.end).skip(table.columns.start).for_each(String::clear);
            }
            findings.extend(self.add_table(written, lexicon, tab, table)?);
        }
        findings.extend(self.routes_outside_tables(&rest).filter(|_| !is_lockplans));
        written.findings.extend(rest.findings(&written.file, is_used));
        written.findings.extend(findings.into_iter().map(|finding| rest.placed(&written.file, finding)));
        Ok(())
    }

    pub fn of_grids(&self, tabs: Vec<Grid>, file: &str) -> Result<WrittenTable, Error> {
        let (lexicon, count) = (Lexicon::new(self), tabs.len());
        let mut written = WrittenTable { file: file.to_owned(), tabs, has_cells: true, ..WrittenTable::default() };
        (0..count).try_for_each(|tab| self.add_tab(&mut written, &lexicon, tab))?;
        if written.sheets.iter().all(|sheet| sheet.header.is_empty()) {
            let hidden = written.findings.iter().find(|finding| finding.is(Code::CellsHidden));
            let hidden = hidden.map(|finding| format!("; {}", finding.message)).unwrap_or_default();
            return Err(Error::new(
                format!("no row of headings was found that names the routes, or their start and end{hidden}"),
                "head the columns `Route start`, `Route end`, `Points`, `Sections` and so on, or say under [columns] in \
                 the project file what your own headings mean",
            ));
        }
        let phrases = PhraseReader { rules: self.rules, names: self.names };
        written
            .entries
            .iter_mut()
            .for_each(|entry| entry.alternatives = phrases.alternatives(entry.text(Field::FlankAlternatives)));
        Ok(written)
    }
}
