//! Holds the plan that is open, and carries out the user's actions on it.
//!
//! Every action starts from the project file as it is on the disk, so a change made in an editor is never lost. It is
//! tried in memory first, and written only if the plan can be read with it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use serde_json::json;

use super::corrections::{Change, Correction};
use super::edits::Edit;
use super::folder::{Folder, free_name, real_path};
use super::history::{History, Step};
use super::ink::{Ink, Marking};
use super::office::{self, Keeping};
use super::project_text::{ProjectText, StoredFile};
use super::reading::Reading;
use super::source::{Found, Source, Stamps, stamps};
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::geometry::rounded;
use crate::common::typed_file::file_name;
use crate::project::Project;
use crate::project::mapping::Place;
use crate::rules::Rules;

#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub enum Action {
    Edit {
        label: String,
        edits: Vec<Edit>,
    },
    Correct {
        element: String,
        change: Change,
        like: bool,
    },
    /// Gives each element, which is named by its key, the name that follows the key.
    NameAll {
        names: Vec<(String, String)>,
    },
    Mark(Marking),
    Undo,
    Redo,
    KeepForOffice,
    /// Studies a page of a PDF afresh.
    Study {
        page: usize,
    },
    DismissChanges,
}

pub struct OpenPlan {
    folder: Folder,
    /// Whether the drawing may refer to files outside the folder. Only one from the command line may.
    is_trusted: bool,
    pub reading: Arc<Reading>,
    /// The last reading without errors from before the drawing was saved again, with which the table is compared.
    pub before_save: Option<Arc<Reading>>,
    pub history: History,
    /// Why the files on the disk cannot be read. The last reading that was possible stays on the page meanwhile.
    pub problem: Option<Error>,
    /// It counts how often another picture of the drawing was needed.
    pub picture: u64,
    /// The stamps of the drawing and of the project's files when they were last read, or failed to be.
    tried: [Stamps; 2],
    /// The stamps of the drawing at the last look.
    last_seen: Stamps,
}

fn project_of(file: &StoredFile) -> Result<Project, Error> {
    if file.bytes.is_some() { Project::from_file(&file.typed()?, 0) } else { Ok(Project::default()) }
}

/// Studies a plan, and gives it with the project file that is proposed for it. That file is not written yet.
fn study(folder: &Folder, path: &Path, page: Option<usize>, within: Option<&Path>) -> Result<Reading, Error> {
    let (source, found) = Source::search(path, page, within)?;
    let none = StoredFile { path: path.with_extension("toml"), bytes: None };
    let (mut source, office) = (Arc::new(source), StoredFile::read(&folder.office_for(path.parent().unwrap_or(path)))?);
    let standard = Reading::new(Arc::clone(&source), none.clone(), &Project::default())?;
    let has_office = office.bytes.is_some() && office.path != none.path;
    // A drawing in the standard convention needs no guesses, and `lockplan table` may already be run on it without any.
    let is_standard = source.is_first_sheet() && !standard.station.has_errors() && !standard.layout().edges.is_empty();
    if !has_office && (is_standard || matches!(found, Found::Railml)) {
        return Ok(standard);
    }
    drop(standard);
    let unshared = Arc::get_mut(&mut source).expect("the only reading of the source has been dropped");
    let proposal = if is_standard { None } else { unshared.propose(&found)? };
    let mut text = proposal.map_or_else(|| none.text(), |proposal| ProjectText::parse(&none.path, &proposal))?;
    if has_office {
        office::start_from(&office, &mut text, &none.path)?;
    }
    let file = none.with(&text);
    let project = project_of(&file)?;
    let source = if source.suits(&project) { source } else { Arc::new(Source::read(path, &project, within)?) };
    Reading::new(source, file, &project)
}

impl OpenPlan {
    /// Opens a plan with its project file. If it has none, it is studied as `init` does, and the result is saved.
    pub fn open(folder: &Folder, path: &Path, is_trusted: bool) -> Result<Self, Error> {
        let within = (!is_trusted).then(|| folder.root());
        let project_path = path.with_extension("toml");
        folder.admit(&project_path)?;
        let file = StoredFile::read(&project_path)?;
        let reading = if file.bytes.is_some() {
            let project = project_of(&file)?;
            Reading::new(Arc::new(Source::read(path, &project, within)?), file, &project)?
        } else {
            let reading = study(folder, path, None, within)?;
            reading.project_file.bytes.iter().try_for_each(|bytes| folder.write(&file.path, bytes))?;
            reading
        };
        let mut plan = Self {
            folder: folder.clone(),
            is_trusted,
            last_seen: reading.source.stamps.clone(),
            tried: [reading.source.stamps.clone(), Vec::new()],
            reading: Arc::new(reading),
            before_save: None,
            history: History::default(),
            problem: None,
            picture: 0,
        };
        plan.tried[1] = plan.project_stamps();
        Ok(plan)
    }

    fn within(&self) -> Option<&Path> {
        (!self.is_trusted).then(|| self.folder.root())
    }

    fn project_stamps(&self) -> Stamps {
        let project = self.reading.project();
        let pack = project.rules.iter().filter(|pack| !pack.to_str().is_some_and(Rules::is_shipped));
        stamps([&self.reading.project_file.path].into_iter().chain(&project.extended).chain(pack))
    }

    /// The rule packs of the user that lie beside the plan, by the names under which its project file can give them.
    pub fn packs(&self) -> Vec<String> {
        let entries = self.reading.source.path.parent().and_then(|folder| folder.read_dir().ok()).into_iter().flatten();
        let files = entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.extension().is_some_and(|kind| kind == "toml"));
        let is_pack = |path: &PathBuf| {
            let text = self.folder.admit(path).and_then(|path| StoredFile::read(&path)?.typed());
            text.is_ok_and(|file| file.text.contains(crate::rules::FORMAT))
        };
        let mut packs: Vec<String> = files.filter(is_pack).map(|path| file_name(&path)).collect();
        packs.sort();
        packs
    }

    /// The office file that the plan extends, or else the one that it would.
    pub fn office_path(&self) -> PathBuf {
        let extended =
            self.reading.project().extended.first().map(|path| real_path(path).unwrap_or_else(|_| path.clone()));
        extended
            .unwrap_or_else(|| self.folder.office_for(self.reading.source.path.parent().unwrap_or(self.folder.root())))
    }

    /// Recognises the plan with this project file. The drawing is read again only if it must be.
    fn read_with(&self, file: StoredFile, rereads: bool) -> Result<Reading, Error> {
        let (project, source) = (project_of(&file)?, &self.reading.source);
        let source = match rereads || !source.suits(&project) {
            true => Arc::new(Source::read(&source.path, &project, self.within())?),
            false => Arc::clone(source),
        };
        Reading::new(source, file, &project)
    }

    fn adopt(&mut self, reading: Reading) {
        self.picture += u64::from(
            reading.source.stamps != self.reading.source.stamps
                || reading.source.drawing().sheet != self.reading.source.drawing().sheet,
        );
        (self.reading, self.problem) = (Arc::new(reading), None);
        self.tried = [self.reading.source.stamps.clone(), self.project_stamps()];
    }

    /// Reads again what another program has saved, and says whether there was anything.
    ///
    /// CAD saves in several steps. So with `waits`, a drawing is read only once it has been the same at two looks.
    pub fn refresh(&mut self, waits: bool) -> bool {
        let (drawing, project) = (stamps(&self.reading.source.files), self.project_stamps());
        let is_resting = std::mem::replace(&mut self.last_seen, drawing.clone()) == drawing;
        let file = StoredFile::read(&self.reading.project_file.path);
        // A file system may keep times too coarsely to show two quick saves, so the content is compared too.
        let is_edited = self.problem.is_none() && file.as_ref().is_ok_and(|file| *file != self.reading.project_file);
        let is_saved = drawing != self.tried[0] && (is_resting || !waits);
        if !is_saved && !is_edited && project == self.tried[1] {
            return false;
        }
        let rereads = drawing != self.reading.source.stamps && (is_resting || !waits);
        match file.and_then(|file| self.read_with(file, rereads)) {
            Ok(reading) => {
                if rereads && !self.reading.station.has_errors() {
                    self.before_save = Some(Arc::clone(&self.reading));
                }
                self.adopt(reading);
            }
            Err(error) => (self.problem, self.tried) = (Some(error), [drawing, project]),
        }
        true
    }

    /// The reading of the files as they are on the disk.
    pub fn current(&self) -> Result<Arc<Reading>, Error> {
        self.problem.clone().map_or_else(|| Ok(Arc::clone(&self.reading)), Err)
    }

    /// The plan as it would be with these edits.
    fn trial(&self, edits: &[Edit]) -> Result<Reading, Error> {
        let file = &self.reading.project_file;
        let mut text = file.text()?;
        edits.iter().try_for_each(|edit| text.apply(edit))?;
        let reading = self.read_with(file.with(&text), false)?;
        // An entry for a signal is an error once its symbol is gone. One that never had a symbol must say so.
        let lacks_symbol = |edit: &Edit| {
            let Edit::Add { add, entry } = edit else { return None };
            let at = rounded(
                Place::deserialize(entry.get("at").filter(|_| add == "element" && entry["is"] != "nothing")?)
                    .ok()?
                    .into(),
            );
            reading
                .station
                .findings()
                .iter()
                .find(|finding| finding.is(Code::EntryUnmatched) && finding.at == Some(at))?;
            Some(Edit::Add {
                add: add.clone(),
                entry: entry.clone().into_iter().chain([("drawn".to_owned(), json!(false))]).collect(),
            })
        };
        let amended: Vec<Edit> = edits.iter().filter_map(lacks_symbol).collect();
        if amended.is_empty() {
            return Ok(reading);
        }
        amended.iter().try_for_each(|edit| text.apply(edit))?;
        self.read_with(file.with(&text), false)
    }

    /// Writes the files of a step. If one has changed since the step was worked out, or cannot be written, none is.
    fn write(&self, step: &Step) -> Result<(), Error> {
        for (index, [before, after]) in step.changes.iter().enumerate() {
            let write = || {
                if StoredFile::read(&before.path)? != *before {
                    return Err(Error::new("the file was saved by another program just now", "do that once more")
                        .in_file(&before.path));
                }
                self.put(after)
            };
            if let Err(error) = write() {
                step.changes[..index].iter().try_for_each(|[before, _]| self.put(before))?;
                return Err(error);
            }
        }
        Ok(())
    }

    fn put(&self, file: &StoredFile) -> Result<(), Error> {
        match &file.bytes {
            Some(bytes) => self.folder.write(&file.path, bytes),
            None => std::fs::remove_file(self.folder.admit(&file.path)?)
                .map_err(|cause| Error::unreadable(&file.path, &cause)),
        }
    }

    /// Makes `reading` the present one, and saves its project file. `written` are the other files that have changed with it.
    fn commit(&mut self, label: String, reading: Reading, written: Vec<[StoredFile; 2]>) -> Result<(), Error> {
        let change = [self.reading.project_file.clone(), reading.project_file.clone()];
        if change[0] != change[1] || !written.is_empty() {
            self.write(&Step { label: label.clone(), changes: vec![change.clone()] })?;
            self.history.done.push(Step { label, changes: [written, vec![change]].concat() });
            self.history.undone.clear();
        }
        self.adopt(reading);
        Ok(())
    }

    fn undo_or_redo(&mut self, is_undo: bool) -> Result<(), Error> {
        let from = if is_undo { &self.history.done } else { &self.history.undone };
        let Some(step) = from.last() else { return Ok(()) };
        let step = step.reversed().on_present_files()?;
        self.write(&step)?;
        let History { done, undone } = &mut self.history;
        let (from, to) = if is_undo { (done, undone) } else { (undone, done) };
        from.pop();
        to.push(step);
        self.tried[1].clear();
        self.refresh(true);
        Ok(())
    }

    fn keep_for_office(&mut self) -> Result<(), Error> {
        let office = StoredFile::read(&self.folder.admit(&self.office_path())?)?;
        if office.path == self.reading.project_file.path {
            return Err(Error::new(
                "the project file of this plan has the name of the office file",
                "give the plan another name",
            ));
        }
        let keeping = Keeping::of(&self.reading, &office)?;
        let step = Step {
            label: "Keep for this office".to_owned(),
            changes: vec![[office.clone(), keeping.office_file(&office)?]],
        };
        self.write(&step)?;
        let outcome = |reading: &Reading| {
            let kinds: Vec<_> = reading.elements.iter().map(|element| (element.key.clone(), element.variety)).collect();
            (
                reading.station.0.fingerprint(),
                kinds,
                reading.station.findings().iter().filter(|finding| finding.is_error()).count(),
            )
        };
        // Entries of the office file come first, so moving one can change which has the last word. Then it is copied.
        let attempts = [[vec![keeping.link.clone()], keeping.removals].concat(), vec![keeping.link]];
        let same = attempts
            .iter()
            .filter_map(|edits| self.trial(edits).ok())
            .find(|reading| outcome(reading) == outcome(&self.reading));
        let refusal = || {
            Error::new(
                "with the office file this plan would be read differently, so nothing was kept",
                "compare the entries of the two files",
            )
        };
        let committed =
            same.ok_or_else(refusal).and_then(|reading| self.commit(step.label.clone(), reading, step.changes.clone()));
        committed.or_else(|error| self.write(&step.reversed()).and(Err(error)))
    }

    fn study_page(&mut self, page: usize) -> Result<(), Error> {
        let reading = study(&self.folder, &self.reading.source.path, Some(page), self.within())?;
        let old = &self.reading.project_file;
        let copy = free_name(&old.path.with_extension("earlier.toml"), |path| path.symlink_metadata().is_err());
        old.bytes.iter().try_for_each(|bytes| self.folder.write(&copy, bytes))?;
        self.before_save = None;
        self.commit(format!("Read page {page}"), reading, Vec::new())
    }

    pub fn act(&mut self, action: Action) -> Result<(), Error> {
        // Undo may be the very way out of a project file that cannot be used.
        let reading =
            if matches!(action, Action::Undo | Action::Redo) { Arc::clone(&self.reading) } else { self.current()? };
        match action {
            Action::Edit { label, edits } => {
                let packs =
                    if edits.iter().any(|edit| matches!(edit, Edit::Set { .. })) { self.packs() } else { Vec::new() };
                edits.iter().try_for_each(|edit| edit.check(&packs))?;
                self.commit(label, self.trial(&edits)?, Vec::new())
            }
            Action::Correct { element, change, like } => {
                let correction = Correction {
                    reading: &reading,
                    element: reading.element(&element)?,
                    change: &change,
                    is_for_class: like,
                };
                let attempt =
                    |edits: &[Edit]| self.trial(edits).and_then(|after| correction.verify(&after).map(|()| after));
                let attempts = correction.attempts()?;
                let after = attempts[1..]
                    .iter()
                    .fold(attempt(&attempts[0]), |outcome, edits| outcome.or_else(|_| attempt(edits)))?;
                self.commit(correction.label(), after, Vec::new())
            }
            Action::NameAll { names } => {
                let mut edits = Vec::new();
                for (key, name) in names {
                    let change = Change { name: Some(name), ..Change::default() };
                    let naming = Correction {
                        reading: &reading,
                        element: reading.element(&key)?,
                        change: &change,
                        is_for_class: false,
                    };
                    edits.extend(naming.attempts()?.swap_remove(0));
                }
                self.commit("Number the elements".to_owned(), self.trial(&edits)?, Vec::new())
            }
            Action::Mark(marking) => {
                let ink = Ink::at(&reading, marking.click)
                    .ok_or_else(|| Error::new("nothing is drawn there", "click on a line"))?;
                self.commit(format!("Mark as {}", marking.is), self.trial(&ink.edits(&marking)?)?, Vec::new())
            }
            Action::Undo => self.undo_or_redo(true),
            Action::Redo => self.undo_or_redo(false),
            Action::KeepForOffice => self.keep_for_office(),
            Action::Study { page } => self.study_page(page),
            Action::DismissChanges => {
                self.before_save = None;
                Ok(())
            }
        }
    }
}
