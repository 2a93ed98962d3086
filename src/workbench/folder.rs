//! The folder that the user has opened. Every file that the page names, and every file that is written, is checked here
//! to lie inside it, also where a link is on the way.

use std::path::{Component, Path, PathBuf};

use crate::common::error::{Error, ErrorKind};
use crate::common::typed_file::file_name;
use crate::common::words::natural;
use crate::storage;

pub const OFFICE_FILE: &str = "office.toml";
const DRAWING_EXTENSIONS: [&str; 4] = ["dxf", "dwg", "pdf", "railml"];
/// These files can be opened too, although most of them are no plans.
const OTHER_EXTENSIONS: [&str; 4] = ["xml", "png", "jpg", "jpeg"];
/// The start page looks so many folders deep, and lists at most so many plans.
const LISTED_DEPTH: usize = 2;
const MOST_LISTED: usize = 60;
/// Windows allows none of these in a file's name.
const FORBIDDEN_CHARACTERS: &str = r#"<>:"/\|?*"#;
const LONGEST_NAME: usize = 200;

#[derive(Debug, Clone)]
pub struct Folder {
    root: PathBuf,
    /// The office file that was named on the command line. It alone may lie outside.
    office: Option<PathBuf>,
}

/// The path without links and `..`. A file that is not there yet must at least have its folder.
pub fn real_path(path: &Path) -> Result<PathBuf, Error> {
    let of_new_file = |cause| {
        let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), path.is_symlink()) else {
            return Err(cause);
        };
        Ok(dunce::canonicalize(Path::new(".").join(folder))?.join(name))
    };
    dunce::canonicalize(path).or_else(of_new_file).map_err(|cause| Error::unreadable(path, &cause))
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|extension| extensions.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

fn is_plan(path: &Path) -> bool {
    has_extension(path, &DRAWING_EXTENSIONS) || has_extension(path, &OTHER_EXTENSIONS)
}

/// Whether neither a plan nor a project file has this name yet.
pub fn is_unused(plan: &Path) -> bool {
    [plan, &plan.with_extension("toml")].iter().all(|path| path.symlink_metadata().is_err())
}

/// Refuses a name that is not that of a plain file on every system.
pub fn check_name(name: &str) -> Result<(), Error> {
    let stem = name.split('.').next().unwrap_or_default().trim().to_uppercase();
    let is_device = ["CON", "PRN", "AUX", "NUL"].contains(&stem.as_str())
        || (stem.len() == 4
            && ["COM", "LPT"].iter().any(|port| stem.starts_with(port))
            && stem.ends_with(char::is_numeric));
    let is_forbidden = |character: char| character.is_control() || FORBIDDEN_CHARACTERS.contains(character);
    if stem.is_empty() || is_device || name.contains(is_forbidden) || name.len() > LONGEST_NAME {
        let hint = format!("use a shorter or another name, without {FORBIDDEN_CHARACTERS}");
        return Err(Error::new(format!("a file cannot be named `{name}`"), hint));
    }
    Ok(())
}

/// `path` if `is_free` holds for it, or else the first of `name (2)`, `name (3)` and so on for which it does.
pub fn free_name(path: &Path, is_free: impl Fn(&Path) -> bool) -> PathBuf {
    let (stem, extension) = (path.file_stem().unwrap_or_default(), path.extension().unwrap_or_default());
    let numbered = |number| path.with_file_name(format!("{} ({number}).{}", stem.display(), extension.display()));
    std::iter::once(path.to_owned()).chain((2_u32..).map(numbered)).find(|path| is_free(path)).unwrap_or_default()
}

/// The path that leads from `folder` to `file`, as a project file writes it. Both must be real paths.
pub fn relative_path(folder: &Path, file: &Path) -> String {
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return file.display().to_string();
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let parts: Vec<_> =
        up.chain(file.components().skip(shared)).map(|part| part.as_os_str().to_string_lossy()).collect();
    parts.join("/")
}

impl Folder {
    pub fn new(root: &Path, office: Option<&Path>) -> Result<Self, Error> {
        let root = dunce::canonicalize(root).map_err(|cause| Error::unreadable(root, &cause))?;
        Ok(Self { root, office: office.map(real_path).transpose()? })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// How the page names a file.
    pub fn shown(&self, path: &Path) -> String {
        relative_path(&self.root, path)
    }

    /// The real path of a file that the workbench may use.
    pub fn admit(&self, path: &Path) -> Result<PathBuf, Error> {
        let real = real_path(path)?;
        if real.starts_with(&self.root) || Some(&real) == self.office.as_ref() {
            return Ok(real);
        }
        let message = format!("{} lies outside the folder that is open", file_name(path));
        Err(Error::new(message, "run `lockplan open` on a folder that holds it too"))
    }

    /// The plan that the page means by `name`, which is a path from the root.
    pub fn plan(&self, name: &str) -> Result<PathBuf, Error> {
        // This is checked before the disk is touched, so that the page cannot learn what exists elsewhere.
        let stays_inside = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        if !stays_inside || !is_plan(Path::new(name)) {
            return Err(Error::new(
                format!("`{name}` is not a plan in the folder that is open"),
                "choose one from the list",
            ));
        }
        self.admit(&self.root.join(name))
    }

    /// The plans in the folder and a little below it.
    pub fn plans(&self) -> Vec<String> {
        let (mut plans, mut folders) = (Vec::new(), vec![self.root.clone()]);
        for _ in 0..LISTED_DEPTH {
            let entries = folders.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
            let visible = entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with(['.', '~']));
            let (inner, files): (Vec<_>, Vec<_>) =
                visible.partition(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
            // Most pictures and XML files are no plans, so one is listed only if it has a project file.
            let is_likely = |path: &PathBuf| {
                has_extension(path, &DRAWING_EXTENSIONS) || (is_plan(path) && path.with_extension("toml").exists())
            };
            let mut found: Vec<String> =
                files.iter().map(|entry| entry.path()).filter(is_likely).map(|path| self.shown(&path)).collect();
            found.sort_by(|a, b| natural(a, b));
            plans.append(&mut found);
            folders = inner.iter().map(|entry| entry.path()).collect();
        }
        plans.truncate(MOST_LISTED);
        plans
    }

    /// Stores a plan that came from elsewhere, and returns its path and whether that is a new file. No file is replaced,
    /// and the plan never gets the project file of another.
    pub fn add_plan(&self, name: &str, bytes: &[u8]) -> Result<(PathBuf, bool), Error> {
        check_name(name)?;
        if !is_plan(Path::new(name)) {
            let hint = "choose a DXF, DWG, PDF or railML file, or a scan as PNG or JPEG";
            return Err(Error::new(format!("{name} is not a plan that lockplan can open"), hint));
        }
        let is_same = |path: &Path| {
            self.admit(path).is_ok()
                && path.metadata().is_ok_and(|found| found.len() == bytes.len() as u64)
                && std::fs::read(path).is_ok_and(|found| found == bytes)
        };
        let is_free =
            |path: &Path| is_unused(path) && !file_name(&path.with_extension("toml")).eq_ignore_ascii_case(OFFICE_FILE);
        let path = free_name(&self.root.join(name), |path| is_same(path) || is_free(path));
        let is_new = !path.exists();
        if is_new {
            self.write(&path, bytes)?;
        }
        Ok((path, is_new))
    }

    /// Replaces a file whole or not at all.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        storage::replace(&self.admit(path)?, &mut |file| file.write_all(bytes)).map_err(|cause| {
            let error = if storage::is_held(path, &cause) {
                Error::new(
                    "the file is open in Excel or another program, and is left as it was",
                    "close it and try again",
                )
            } else {
                Error::new(
                    format!("the file cannot be written: {cause}"),
                    "copy the plan to a folder that you may write to",
                )
            };
            error.of_kind(ErrorKind::Io).in_file(path)
        })
    }

    /// The office file for the plans in `folder`. That is the one from the command line, or the nearest one in that
    /// folder or above it, or else a new one at the root.
    pub fn office_for(&self, folder: &Path) -> PathBuf {
        let candidates = folder.ancestors().filter(|folder| folder.starts_with(&self.root));
        let nearest = || candidates.map(|folder| folder.join(OFFICE_FILE)).find(|path| path.is_file());
        self.office.clone().or_else(nearest).unwrap_or_else(|| self.root.join(OFFICE_FILE))
    }
}
