//! Defines the public rule pack, which holds the rules of one country or railway.

use std::path::Path;

use crate::common::error::Error;
use crate::common::format::Format;
use crate::common::typed_file::TypedFile;
use crate::rules::{self, resolved};

/// A rule pack, with everything that it extends. `docs/rule-packs.md` describes the file.
///
/// ```
/// let rules = lockplan::Rules::load("rs")?;
/// assert_eq!(rules.name(), "rs");
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Rules(pub(crate) rules::Rules);

impl Rules {
    /// Loads a shipped pack by its name, or else the user's pack from that path.
    ///
    /// # Errors
    ///
    /// If there is no such pack, or it has a mistake; the error names its line.
    pub fn load(pack: impl AsRef<Path>) -> Result<Self, Error> {
        rules::Rules::load(pack).map(Self)
    }

    /// Reads a pack from memory. Messages call it `name`, and a file that it extends is looked for as if it
    /// were stored under that name.
    ///
    /// # Errors
    ///
    /// As for [`Rules::load`].
    pub fn from_bytes(name: impl AsRef<Path>, bytes: &[u8]) -> Result<Self, Error> {
        rules::Rules::from_file(TypedFile::from_bytes(name.as_ref(), bytes)?).map(Self)
    }

    /// The pack's name, such as `rs`.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// The pack with everything that it extends filled in: as [`Format::Toml`], which loads as a
    /// pack by itself, or as [`Format::Json`].
    ///
    /// # Errors
    ///
    /// For any other format.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        match format {
            Format::Toml => resolved::toml(&self.0),
            Format::Json => resolved::json(&self.0),
            _ => Err(Error::unsupported_format("a rule pack", "use toml or json")),
        }
    }
}
