//! Works through several layouts on all cores, past any that fails.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};
use lockplan::Finding;
use rayon::prelude::*;

use super::output::{Target, report, say};
use super::{Outcome, guard, progress};

pub struct Done {
    pub outcome: Outcome,
    pub summary: String,
    pub findings: Vec<Finding>,
}

fn is_layout(path: &Path) -> bool {
    let has = |extension: &str| path.extension().is_some_and(|stated| stated.eq_ignore_ascii_case(extension));
    let is_railml = || {
        let mut start = Vec::new();
        let read = std::fs::File::open(path)
            .and_then(|file| std::io::Read::read_to_end(&mut std::io::Read::take(file, 4096), &mut start));
        start.retain(|&byte| byte != 0);
        read.is_ok() && String::from_utf8_lossy(&start).to_lowercase().contains("railml")
    };
    let is_hidden = path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(['.', '~']));
    // A folder holds letters and printed tables too, so a PDF counts only if it has a project file.
    let is_plot = has("pdf") && path.with_extension("toml").is_file();
    path.is_file()
        && !is_hidden
        && (["dxf", "dwg", "railml"].into_iter().any(has) || is_plot || (has("xml") && is_railml()))
}

/// A folder stands for the layouts directly in it.
fn layouts(named: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let (mut found, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for path in named {
        if !path.is_dir() {
            found.push(path.clone());
            continue;
        }
        let entries =
            path.read_dir().map_err(|cause| anyhow!("the folder cannot be read: {cause}\n  --> {}", path.display()))?;
        let mut files: Vec<PathBuf> =
            entries.flatten().map(|entry| entry.path()).filter(|path| is_layout(path)).collect();
        if files.is_empty() {
            bail!(
                "the folder holds no DXF, DWG or railML file, and no PDF with a project file\n  --> {}\n  help: name the folder that they are in",
                path.display()
            );
        }
        files.sort();
        found.append(&mut files);
    }
    found.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    Ok(found)
}

/// Layouts that differ only in their extension keep it. Windows takes no notice of capitals.
fn targets(layouts: &[PathBuf], folder: Option<&Path>, extension: &str) -> anyhow::Result<Vec<PathBuf>> {
    let place =
        |layout: &PathBuf| folder.map_or(layout.clone(), |folder| folder.join(layout.file_name().unwrap_or_default()));
    let key = |path: &Path| path.to_string_lossy().to_lowercase();
    let (mut alike, mut taken) = (HashMap::new(), HashMap::new());
    layouts.iter().for_each(|layout| *alike.entry(key(&place(layout).with_extension(""))).or_insert(0) += 1);
    let target = |layout: &PathBuf| {
        let usual = place(layout);
        let target = match alike[&key(&usual.with_extension(""))] {
            1 => usual.with_extension(extension),
            _ => usual.with_added_extension(extension),
        };
        taken.insert(key(&target), layout.clone()).map_or(Ok(target.clone()), |other| {
            let [a, b, target] = [&other, layout, &target].map(|path| path.display());
            Err(anyhow!("{a} and {b} would both be written to {target}\n  help: leave out -o, or rename one"))
        })
    };
    layouts.iter().map(target).collect()
}

pub fn run(
    named: &[PathBuf],
    folder: Option<&Path>,
    extension: &str,
    work: impl Fn(&Path, &Target) -> anyhow::Result<Done> + Sync,
) -> anyhow::Result<Outcome> {
    let layouts = layouts(named)?;
    let (targets, bar) = (targets(&layouts, folder, extension)?, progress::bar("Layouts", layouts.len() as u64));
    let one = |(layout, target): (&PathBuf, PathBuf)| {
        let target = Target::File(target);
        let result = guard::guarded([layout.clone()], || {
            if target.is(layout) {
                bail!(
                    "the output would replace the layout itself\n  --> {}\n  help: give -o a folder",
                    layout.display()
                );
            }
            work(layout, &target)
        });
        bar.inc(1);
        result
    };
    let results: Vec<anyhow::Result<Done>> = layouts.par_iter().zip(targets).with_max_len(1).map(one).collect();
    bar.finish_and_clear();
    for result in &results {
        match result {
            Ok(done) => report(&done.findings),
            Err(error) => say(format_args!("error: {error}\n")),
        }
    }
    for (layout, result) in layouts.iter().zip(&results) {
        let summary = result.as_ref().map_or_else(
            |error| format!("Failed: {}.", error.to_string().lines().next().unwrap_or_default()),
            |done| done.summary.clone(),
        );
        say(format_args!("{}: {summary}", layout.display()));
    }
    let outcomes: Vec<Outcome> =
        results.iter().map(|result| result.as_ref().map_or(Outcome::Unreadable, |done| done.outcome)).collect();
    let [done, errors, failed] = [Outcome::Done, Outcome::Errors, Outcome::Unreadable]
        .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count());
    say(format_args!("\n{done} of {} done, {errors} with errors in the layout, {failed} failed.", layouts.len()));
    Ok(outcomes.into_iter().max().unwrap_or(Outcome::Done))
}
