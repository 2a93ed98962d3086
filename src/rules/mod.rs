//! Loads rule packs, which hold a country's rules as data.
//!
//! `settings` has the values that decide a table, each with its source. `sheets` says which columns the workbook has,
//! and `words` holds their headings in each language. No country is named in the code.

mod checks;
mod load;
pub(crate) mod resolved;
pub(crate) mod settings;
pub(crate) mod sheets;
pub(crate) mod words;

use std::path::Path;

use crate::common::error::Error;
use crate::common::typed_file::TypedFile;

pub(crate) const FORMAT: &str = "lockplan-rules/1";
const SHIPPED: [(&str, &str); 4] = [
    ("generic", include_str!("../../rules/generic.toml")),
    ("rs", include_str!("../../rules/rs.toml")),
    ("de", include_str!("../../rules/de.toml")),
    ("gb", include_str!("../../rules/gb.toml")),
];

/// A rule pack, with everything that it extends.
#[derive(Debug, Clone)]
pub struct Rules {
    name: String,
    pub(crate) title: String,
    /// The file's name, for a user's own pack.
    pub(crate) file: Option<String>,
    pub(crate) extends: Vec<String>,
    pub(crate) settings: settings::Settings,
    pub(crate) sheets: Vec<sheets::SheetPlan>,
    pub(crate) words: words::Words,
}

fn shipped(name: &str) -> Option<TypedFile> {
    let (name, text) = SHIPPED.iter().find(|(shipped_name, _)| shipped_name.eq_ignore_ascii_case(name.trim()))?;
    Some(TypedFile { path: format!("{name}.toml").into(), text: (*text).to_owned() })
}

impl Rules {
    /// Loads a shipped pack by its name, or else the user's own from that path.
    pub fn load(pack: impl AsRef<Path>) -> Result<Self, Error> {
        load::load(pack.as_ref())
    }

    /// Loads a user's pack that has already been read.
    pub fn from_file(file: TypedFile) -> Result<Self, Error> {
        load::resolve(file, true)
    }

    /// The pack's name, such as `rs`.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn shipped_names() -> impl Iterator<Item = &'static str> {
        SHIPPED.iter().map(|(name, _)| *name)
    }

    pub(crate) fn is_shipped(name: &str) -> bool {
        shipped(name).is_some()
    }

    /// `rs (Serbia)`, with the file and the packs behind a user's own.
    pub(crate) fn description(&self) -> String {
        let extends = self.extends.first().filter(|_| self.file.is_some()).map(|base| format!("extends {base}"));
        let details: Vec<String> =
            [Some(self.title.clone()).filter(|title| !title.is_empty()), self.file.clone(), extends]
                .into_iter()
                .flatten()
                .collect();
        if details.is_empty() { self.name.clone() } else { format!("{} ({})", self.name, details.join(", ")) }
    }
}
