//! Looks up what a heading means, and how certain that is. It asks the project file first, then the headings of the
//! rule pack, and last goes by the words of the heading.

use std::cell::RefCell;

use super::wording::{Wording, plain};
use super::{Heading, TableReader};
use crate::common::ids::Keyword;
use crate::common::sets::HashMap;
use crate::project::columns::Field;
use crate::rules::sheets::{Column, Rows};

/// How sure the meaning of a heading is, the least sure first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// It has words that could give it another meaning.
    #[default]
    Loose,
    /// Its words leave no doubt, but neither the pack nor the project has it.
    Worded,
    OfPack,
    OfProject,
}

/// The kinds of sheet whose rows are not routes.
const OTHER_SHEETS: [Rows; 9] = [
    Rows::PointsFlank,
    Rows::BothWays,
    Rows::Substitutes,
    Rows::Sequences,
    Rows::Points,
    Rows::Signals,
    Rows::Sections,
    Rows::Rules,
    Rows::Findings,
];

/// The known headings, each in the form that [`plain`] gives it.
pub struct Lexicon {
    of_project: HashMap<String, Field>,
    /// Several columns of a pack may have one heading.
    of_pack: HashMap<String, Vec<Column>>,
    /// The pack has one list of all that is proved clear, for the route and beyond it.
    lists_all_clear: bool,
    /// The search for headings asks about the same texts again and again.
    remembered: RefCell<HashMap<String, Option<(Field, Certainty)>>>,
}

impl TableReader<'_> {
    /// Every heading that lockplan writes, in each of the pack's languages.
    pub(super) fn pack_headings(&self) -> Vec<(String, Column)> {
        let words = |key: &str, column: Column| -> Vec<(String, Column)> {
            self.rules.words.all(key).map(|(_, word)| (word.to_owned(), column)).collect()
        };
        let columns = Column::ALL.iter().flat_map(|&column| words(column.word(), column));
        columns.chain(["rule_pack", "sheet_findings"].into_iter().flat_map(|key| words(key, Column::Remarks))).collect()
    }
}

impl Lexicon {
    pub fn new(reader: &TableReader) -> Self {
        let mut of_pack: HashMap<String, Vec<Column>> = HashMap::default();
        reader
            .pack_headings()
            .into_iter()
            .for_each(|(word, column)| of_pack.entry(plain(&word)).or_default().push(column));
        Self {
            of_project: reader.columns.iter().map(|(heading, field)| (plain(heading), *field)).collect(),
            of_pack,
            remembered: RefCell::default(),
            lists_all_clear: reader.rules.sheets.iter().any(|sheet| sheet.columns.contains(&Column::SectionsClear)),
        }
    }

    pub fn meaning(&self, text: &str) -> Option<(Field, Certainty)> {
        *self.remembered.borrow_mut().entry(text.to_owned()).or_insert_with(|| self.look_up(text))
    }

    fn look_up(&self, text: &str) -> Option<(Field, Certainty)> {
        let text = plain(text);
        let by_wording = || {
            let wording = Wording::of(&text);
            Some((wording.field()?, if wording.is_clear() { Certainty::Worded } else { Certainty::Loose }))
        };
        let of_pack = || {
            let field = match self.of_pack.get(&text)?[0] {
                Column::From => return Some((Field::Start, Certainty::Loose)),
                Column::To => return Some((Field::End, Certainty::Loose)),
                // The German word for a speed sign is also that for a speed.
                Column::SpeedSign if Wording::of(&text).field() == Some(Field::Speed) => return None,
                Column::SectionsClear if !self.lists_all_clear => Field::Sections,
                Column::Section => Field::Sections,
                Column::Lie => Field::PointsLie,
                column => Field::parse(column.word()).unwrap_or(Field::Ignore),
            };
            Some((field, Certainty::OfPack))
        };
        self.of_project.get(&text).map(|&field| (field, Certainty::OfProject)).or_else(of_pack).or_else(by_wording)
    }

    /// Whether the heading is the pack's for `column`, and the project gives it no other meaning.
    pub fn is(&self, heading: &Heading, column: Column) -> bool {
        heading.certainty != Certainty::OfProject && self.pack_columns(&heading.text).contains(&column)
    }

    pub fn pack_columns(&self, text: &str) -> &[Column] {
        self.of_pack.get(&plain(text)).map_or(&[], Vec::as_slice)
    }

    /// The kind of lockplan's sheet that has just these headings, if its rows are not routes.
    pub fn other_sheet<'t>(&self, texts: impl Iterator<Item = &'t str> + Clone) -> Option<Rows> {
        let has = |column: Column| texts.clone().any(|text| self.pack_columns(text).contains(&column));
        let fits = |rows: &Rows| {
            let is_keyed = has(rows.columns()[0]) && (*rows != Rows::Sequences || has(Column::Routes));
            is_keyed
                && texts
                    .clone()
                    .all(|text| self.pack_columns(text).iter().any(|column| rows.columns().contains(column)))
        };
        OTHER_SHEETS.into_iter().find(fits).filter(|_| texts.count() > 1)
    }
}
