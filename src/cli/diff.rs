//! Runs `lockplan diff`, which shows what changed between two revisions and which routes to test again.

use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};
use clap::Args;
use lockplan::{Changes, ControlTable, Format, Project, Revision, Rules, Severity, Station};

use super::Outcome;
use super::output::{Output, Target, report, say};

/// Show what changed between two revisions, and which routes to test again
#[derive(Args)]
#[command(after_help = "Formats: text, json, html, xlsx.\n\n\
    Example:\n  lockplan diff junction.dxf junction-flyover.dxf -o changes.xlsx")]
pub struct Diff {
    /// The earlier layout, or a JSON table or workbook that lockplan wrote
    old: PathBuf,
    /// The later one
    new: PathBuf,
    /// The project file for both [default: the one beside each layout]
    #[arg(long, value_name = "FILE")]
    project: Option<PathBuf>,
    /// The rule pack [default: the project's, else the one that the other side has, else generic]
    #[arg(long, value_name = "PACK")]
    rules: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

impl Diff {
    fn project(&self, layout: &Path) -> Result<Project, lockplan::Error> {
        let mut project = self.project.as_ref().map_or_else(|| Project::beside(layout), Project::load)?;
        self.rules.iter().for_each(|pack| project.set_rules(pack));
        Ok(project)
    }

    /// A layout whose project names no pack takes that of the other side.
    fn layout(&self, path: &Path, other: &Path, stored: Option<&Revision>) -> anyhow::Result<(Station, Rules)> {
        let project = self.project(path)?;
        let rules = match stored.map(Revision::rules) {
            _ if project.names_rules() => project.rules()?,
            Some(None) => project.rules()?,
            Some(Some(pack)) => Rules::load(pack).map_err(|_| {
                anyhow!(
                    "the table was made under the rule pack {pack}\n  --> {}\n  help: give its file with --rules",
                    other.display()
                )
            })?,
            None => self.project(other)?.rules()?,
        };
        Ok((Station::read(path, &project)?, rules))
    }

    pub(super) fn run(mut self) -> anyhow::Result<Outcome> {
        let output = std::mem::take(&mut self.output).or_for_workbook(self.new.with_extension("changes.xlsx"));
        let (format, target) =
            output.resolve(&[Format::Text, Format::Json, Format::Html, Format::Xlsx], Path::new(""))?;
        let paths = [&self.old, &self.new];
        if let Some(path) = paths.iter().find(|path| target.is(path)) {
            bail!("the output would replace what is compared\n  --> {}\n  help: give -o another name", path.display());
        }
        let stored = [Revision::read(&self.old)?, Revision::read(&self.new)?];
        let layout = |side: usize| {
            stored[side]
                .is_none()
                .then(|| self.layout(paths[side], paths[1 - side], stored[1 - side].as_ref()))
                .transpose()
        };
        let layouts = [layout(0)?, layout(1)?];
        let tables =
            layouts.each_ref().map(|layout| layout.as_ref().map(|(station, rules)| ControlTable::new(station, rules)));
        let sides: Vec<Revision> = stored
            .into_iter()
            .zip(&tables)
            .filter_map(|(stored, table)| stored.or(table.as_ref().map(Revision::of)))
            .collect();
        let changes = Changes::between(&sides[0], &sides[1])?;
        report(
            &changes.findings()[..changes.findings().partition_point(|finding| finding.severity == Severity::Error)],
        );
        if !changes.has_errors() || matches!(format, Format::Text | Format::Json) {
            target.write(&changes.render(format)?)?;
        }
        if let Target::File(path) = &target {
            let text = String::from_utf8_lossy(&changes.render(Format::Text)?).into_owned();
            say(text.lines().last().unwrap_or_default());
            (!changes.has_errors()).then(|| say(format_args!("Wrote {}.", path.display())));
        }
        Ok(Outcome::of(!changes.is_empty()))
    }
}
