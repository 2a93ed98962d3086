//! Holds everything that a running workbench knows: its folder, the plan that is open, and what it last saved.

use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use super::folder::{Folder, check_name, free_name, is_unused};
use super::open_plan::{Action, OpenPlan};
use super::reading::Reading;
use super::state;
use crate::common::error::Error;
use crate::common::typed_file::file_name;
use crate::storage;

/// The examples that the start page offers, with what each shows.
const EXAMPLES: [(&str, &str); 3] = [
    ("unprepared.dxf", "Bare lines and circles, with questions to answer"),
    ("case-study.dxf", "A station with four tracks, drawn with the standard blocks"),
    ("every-element.dxf", "Slips, shunt signals, a derailer and a level crossing"),
];
/// A new station has its parallel tracks so many metres apart on the sheet, as the examples have.
const BLANK_SPACING: f64 = 20.0;

/// What the start page asks to open.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Opening {
    /// A path from the folder.
    File(String),
    Example(String),
    /// The name of a new station.
    Blank(String),
}

pub struct Session {
    folder: Folder,
    examples: &'static [(&'static str, &'static [u8])],
    plan: Option<OpenPlan>,
    /// It counts the plans that were opened, so that an action from an old page cannot reach another plan.
    plan_id: u64,
    /// It counts every change, so that the page can ask whether it is up to date.
    revision: u64,
    /// The name and content of the marked copy of the table that was checked last.
    pub marked: Option<(String, Vec<u8>)>,
    /// The name and content of the file that was saved last, which the page offers as a download.
    pub saved: Option<(String, Vec<u8>)>,
}

impl Session {
    pub fn new(folder: Folder, examples: &'static [(&'static str, &'static [u8])]) -> Self {
        Self { folder, examples, plan: None, plan_id: 0, revision: 0, marked: None, saved: None }
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn plan(&self) -> Result<&OpenPlan, Error> {
        self.plan.as_ref().ok_or_else(|| Error::new("no plan is open", "open one first"))
    }

    pub fn state(&self) -> Value {
        json!({"revision": self.revision, "plan": self.plan.as_ref().map(|plan| state::plan(plan, self.plan_id, &self.folder))})
    }

    pub fn listing(&self) -> Value {
        json!({"folder": self.folder.root().display().to_string(), "plans": self.folder.plans(), "examples": EXAMPLES})
    }

    /// Reads again what other programs have saved. With `waits`, a drawing that is still being saved is left for later.
    pub fn refresh(&mut self, waits: bool) {
        self.revision += u64::from(self.plan.as_mut().is_some_and(|plan| plan.refresh(waits)));
    }

    /// The reading of the files as they are on the disk at this moment.
    pub fn current(&mut self) -> Result<Arc<Reading>, Error> {
        self.refresh(false);
        self.plan()?.current()
    }

    fn open_path(&mut self, path: &Path, is_trusted: bool) -> Result<(), Error> {
        self.plan = Some(OpenPlan::open(&self.folder, path, is_trusted)?);
        (self.plan_id, self.revision, self.marked) = (self.plan_id + 1, self.revision + 1, None);
        Ok(())
    }

    pub fn open_from_command_line(&mut self, path: &Path) -> Result<(), Error> {
        // The plan itself may be a link to a file elsewhere. Its project file lies beside the link.
        self.open_path(&self.folder.root().join(file_name(path)), true)
    }

    pub fn upload(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let (path, is_new) = self.folder.add_plan(name, bytes)?;
        let opened = self.open_path(&path, false);
        if opened.is_err() && is_new {
            // It is only a copy, and one that cannot be opened would clutter the folder.
            let _ = std::fs::remove_file(&path);
        }
        opened
    }

    pub fn open(&mut self, opening: &Opening) -> Result<(), Error> {
        match opening {
            Opening::File(name) => self.open_path(&self.folder.plan(name)?, false),
            Opening::Example(name) => {
                let example = self.examples.iter().find(|(known, _)| known == name);
                self.upload(
                    name,
                    example
                        .ok_or_else(|| Error::new(format!("there is no example `{name}`"), "choose one from the list"))?
                        .1,
                )
            }
            Opening::Blank(station) => {
                check_name(station)?;
                let path = free_name(&self.folder.root().join(format!("{station}.dxf")), is_unused);
                let project = format!(
                    "format = \"{}\"\nstation = {}\n\n[drawing]\n# The sheet is in metres, and its tracks are spread out so that there is room for symbols.\nscale = 1.0\nspacing = {BLANK_SPACING:?}\n",
                    crate::project::FORMAT,
                    json!(station)
                );
                self.folder.write(&path, &crate::report::blank_sheet(station, BLANK_SPACING))?;
                self.folder.write(&path.with_extension("toml"), project.as_bytes())?;
                self.open_path(&path, false)
            }
        }
    }

    pub fn act(&mut self, plan_id: u64, action: Action) -> Result<(), Error> {
        self.refresh(true);
        let plan = self.plan.as_mut().filter(|_| plan_id == self.plan_id);
        let plan =
            plan.ok_or_else(|| Error::new("another plan has been opened meanwhile", "look at the page again"))?;
        plan.act(action)?;
        self.revision += 1;
        Ok(())
    }

    /// Saves a result beside the plan. A file that lockplan did not write, or that was changed since, is not replaced.
    pub fn save(&mut self, name: &str, bytes: Vec<u8>) -> Result<Value, Error> {
        let wanted = self.plan()?.reading.source.path.with_file_name(name);
        let is_free = |path: &Path| {
            let is_earlier_result = || {
                path.extension().is_some_and(|kind| kind == "xlsx" || kind == "html")
                    && self.folder.admit(path).is_ok()
                    && storage::is_lockplans(path, &bytes).unwrap_or(false)
            };
            path.symlink_metadata().is_err() || is_earlier_result()
        };
        let path = free_name(&wanted, is_free);
        self.folder.write(&path, &bytes)?;
        let note =
            if path == wanted { String::new() } else { format!("{name} is already there, and was left as it is.") };
        self.saved = Some((file_name(&path), bytes));
        Ok(json!({"file": file_name(&path), "path": path.display().to_string(), "note": note}))
    }
}
