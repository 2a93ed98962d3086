//! Runs `lockplan table`, which writes the control table of one plan or of several. It can also watch the files, and
//! write the table again after each save.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::Args;
use lockplan::{Changes, ControlTable, Finding, Format, Revision, Rules, Station};

use super::files::InUse;
use super::files::protect;
use super::output::{Output, Target, report, say, tally};
use super::watch::Watch;
use super::{Input, Outcome, batch};

const FORMATS: &[Format] = &[Format::Xlsx, Format::Csv, Format::Json, Format::Html, Format::Text];

/// Write the control table of a signalling plan, or of several
#[derive(Args)]
#[command(
    after_help = "Formats: xlsx, csv, json, html, text. Without -o or --format, the workbook is written beside the layout. \
    For several layouts, -o names a folder.\n\n\
    Example:\n  lockplan table case-study.dxf --rules rs -o case-study.xlsx\n  lockplan table case-study.dxf junction.dxf -o tables"
)]
pub struct Table {
    /// The signalling plans, as DXF, DWG, vector PDF or railML, or folders of them
    #[arg(required = true, value_name = "LAYOUT")]
    layouts: Vec<PathBuf>,
    /// The project file [default: the layout's name with .toml, if there is one]
    #[arg(long, value_name = "FILE")]
    project: Option<PathBuf>,
    /// The page of a PDF, counted from 1 [default: the project's]
    #[arg(long, value_name = "N")]
    page: Option<usize>,
    /// The rule pack: generic, rs, de, gb or a file of your own [default: the project's, else generic]
    #[arg(long, value_name = "PACK")]
    rules: Option<PathBuf>,
    /// The language of the headings, such as en, sr or de [default: the project's, else the pack's]
    #[arg(long, value_name = "CODE")]
    language: Option<String>,
    /// Write a table even if the layout has errors, marked as a draft on every sheet
    #[arg(long)]
    draft: bool,
    /// Write it again each time the layout, its external references, the project file or the rule pack is saved, and print what changed
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    output: Output,
}

impl Table {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let layout = match &self.layouts[..] {
            [layout] if !layout.is_dir() => layout,
            _ if self.watch => bail!("--watch follows one layout\n  help: name one file, or leave out --watch"),
            several => {
                let (folder, format, extension) = self.output.for_many(FORMATS)?;
                return batch::run(several, folder, extension, |layout, target| {
                    let (station, rules) = self.read(layout)?;
                    let mut findings = Vec::new();
                    let done = self.make(&station, &rules, format, target, |all| findings = all.to_vec())?;
                    Ok(batch::Done { outcome: done.0, summary: done.1, findings })
                });
            }
        };
        let (format, target) = self.output.resolve(FORMATS, layout)?;
        if self.watch {
            return self.watch(layout, format, &target);
        }
        let (station, rules) = self.read(layout)?;
        self.write(&station, &rules, format, &target)
    }

    fn read(&self, layout: &Path) -> anyhow::Result<(Station, Rules)> {
        let mut project =
            Input { layout: layout.to_owned(), project: self.project.clone(), page: self.page }.project()?;
        self.rules.iter().for_each(|pack| project.set_rules(pack));
        self.language.iter().for_each(|language| project.set_language(language));
        let rules = project.rules()?;
        Ok((Station::read(layout, &project)?, rules))
    }

    /// Runs until it is interrupted. A save that cannot be used leaves the last good table in place.
    fn watch(&self, layout: &Path, format: Format, target: &Target) -> anyhow::Result<Outcome> {
        let project = self.project.clone().unwrap_or_else(|| layout.with_extension("toml"));
        let mut watch = Watch::new([layout.to_owned(), project].into_iter().chain(self.rules.clone()).collect());
        let (mut read, mut last_good) = (Ok(self.read(layout)?), None::<(Station, Rules)>);
        loop {
            let round = read.and_then(|(station, rules)| {
                watch.add(station.references());
                if let Outcome::Done = self.write(&station, &rules, format, target)? {
                    if let Some(old) = &last_good {
                        let (old, new) = (ControlTable::new(&old.0, &old.1), ControlTable::new(&station, &rules));
                        let changes = Changes::between(&Revision::of(&old), &Revision::of(&new))?;
                        say(String::from_utf8_lossy(&changes.render(Format::Text)?).trim_end());
                    }
                    last_good = Some((station, rules));
                }
                Ok(())
            });
            let open = match (round, target) {
                (Err::<(), anyhow::Error>(error), Target::File(path)) if error.is::<InUse>() => {
                    say(format_args!(
                        "{} is open in Excel or another program. It will be written once it is closed.",
                        path.display()
                    ));
                    Some(path.as_path())
                }
                (Err(error), _) => {
                    say(format_args!("error: {error}"));
                    None
                }
                (Ok(()), _) => None,
            };
            say(format_args!("\nWatching {}. Press Ctrl+C to stop.", layout.display()));
            watch.wait(open);
            read = self.read(layout);
        }
    }

    fn write(&self, station: &Station, rules: &Rules, format: Format, target: &Target) -> anyhow::Result<Outcome> {
        let (outcome, summary) = self.make(station, rules, format, target, report)?;
        if !summary.is_empty() {
            say(summary);
        }
        Ok(outcome)
    }

    /// Returns how it went, and a sentence on that unless the table itself was printed.
    fn make(
        &self,
        station: &Station,
        rules: &Rules,
        format: Format,
        target: &Target,
        tell: impl FnOnce(&[Finding]),
    ) -> anyhow::Result<(Outcome, String)> {
        let table = if self.draft { ControlTable::draft(station, rules) } else { ControlTable::new(station, rules) };
        tell(table.findings());
        let (counts, is_refused) = (tally(table.findings()), table.has_errors() && !self.draft);
        if !is_refused || (format == Format::Json && matches!(target, Target::Terminal)) {
            let bytes = table.render(format)?;
            if let Target::File(path) = target
                && !self.output.is_named()
            {
                protect(path, &bytes)?;
            }
            target.write(&bytes)?;
        }
        let summary = match target {
            _ if is_refused => {
                format!(
                    "No table was written: {counts}. Correct the errors, or use --draft to see what the table would be."
                )
            }
            Target::File(path) => format!(
                "Wrote {}{}: {} routes under the rule pack {}; {counts}.",
                if table.has_errors() { "a DRAFT to " } else { "" },
                path.display(),
                table.route_count(),
                rules.name()
            ),
            Target::Terminal => String::new(),
        };
        Ok((Outcome::of(table.has_errors()), summary))
    }
}
