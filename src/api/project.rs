//! Defines the public project, which holds the settings and the designer's decisions for one station.

use std::path::{Path, PathBuf};

use super::rules::Rules;
use crate::common::error::Error;
use crate::common::typed_file::TypedFile;
use crate::project;

/// The settings and decisions of one station. `docs/project-file.md` describes the file.
///
/// The default is the standard drawing convention with no decisions.
///
/// ```
/// let project = lockplan::Project::beside("drawings/case-study.dxf")?;
/// assert_eq!(project.rules()?.name(), "generic");
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Project(pub(crate) project::Project);

impl Project {
    /// Reads a project file, and those that it extends.
    ///
    /// # Errors
    ///
    /// If a file cannot be read or has a mistake; the error names its line.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        project::Project::load(path.as_ref()).map(Self)
    }

    /// Reads a project file from memory. Messages call it `name`, and the files that it names are looked for
    /// as if it were stored under that name.
    ///
    /// # Errors
    ///
    /// As for [`Project::load`].
    pub fn from_bytes(name: impl AsRef<Path>, bytes: &[u8]) -> Result<Self, Error> {
        project::Project::from_file(&TypedFile::from_bytes(name.as_ref(), bytes)?, 0).map(Self)
    }

    /// Reads the file with the layout's stem and `.toml`, or gives the default if there is none.
    ///
    /// # Errors
    ///
    /// As for [`Project::load`].
    pub fn beside(layout: impl AsRef<Path>) -> Result<Self, Error> {
        let path = layout.as_ref().with_extension("toml");
        if path.exists() { Self::load(path) } else { Ok(Self::default()) }
    }

    /// Names a rule pack in place of the one in the file. It is the name of a shipped pack, or a path.
    pub fn set_rules(&mut self, pack: impl Into<PathBuf>) {
        self.0.rules = Some(pack.into());
    }

    /// Chooses the page of a PDF, counted from 1, in place of the one in the file.
    pub fn set_page(&mut self, page: usize) {
        self.0.set_page(page);
    }

    /// Whether a rule pack is named, by the file or by [`Project::set_rules`].
    pub fn names_rules(&self) -> bool {
        self.0.rules.is_some()
    }

    /// Chooses the language of the workbook's headings, such as `en` or `sr`.
    pub fn set_language(&mut self, language: impl Into<String>) {
        self.0.language = Some(language.into());
    }

    /// The rule pack that the project names, or `generic`, with the project's language.
    ///
    /// # Errors
    ///
    /// As for [`Rules::load`], and if there are no headings in the language.
    pub fn rules(&self) -> Result<Rules, Error> {
        self.0.load_rules().map(Rules)
    }
}
