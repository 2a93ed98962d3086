//! `lockplan table`.

use clap::Args;
use lockplan::{Changes, ControlTable, Format, Revision, Rules, Station};

use super::output::{Output, Target, report, say, tally};
use super::watch::Watch;
use super::{Input, Outcome};

/// Write the control table of a signalling plan
#[derive(Args)]
#[command(
    after_help = "Formats: xlsx, csv, json, html, text. Without -o or --format, the workbook is written beside the layout.\n\n\
    Example:\n  lockplan table station.dxf --rules rs -o station.xlsx"
)]
pub struct Table {
    #[command(flatten)]
    input: Input,
    /// The rule pack: generic, rs, de, gb or a file of your own [default: the project's, else generic]
    #[arg(long, value_name = "PACK")]
    rules: Option<std::path::PathBuf>,
    /// The language of the headings, such as en, sr or de [default: the project's, else the pack's]
    #[arg(long, value_name = "CODE")]
    language: Option<String>,
    /// Write a table even if the layout has errors, marked as a draft on every sheet
    #[arg(long)]
    draft: bool,
    /// Write it again each time the layout, the project file or the rule pack is saved, and print what changed
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    output: Output,
}

impl Table {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (format, target) = self
            .output
            .resolve(&[Format::Xlsx, Format::Csv, Format::Json, Format::Html, Format::Text], &self.input.layout)?;
        if self.watch {
            return self.watch(format, &target);
        }
        let (station, rules) = self.read()?;
        self.write(&station, &rules, format, &target)
    }

    fn read(&self) -> anyhow::Result<(Station, Rules)> {
        let mut project = self.input.project()?;
        self.rules.iter().for_each(|pack| project.set_rules(pack));
        self.language.iter().for_each(|language| project.set_language(language));
        let rules = project.rules()?;
        Ok((Station::read(&self.input.layout, &project)?, rules))
    }

    /// Runs until it is interrupted. A save that cannot be used leaves the last good table in place.
    fn watch(&self, format: Format, target: &Target) -> anyhow::Result<Outcome> {
        let layout = &self.input.layout;
        let project = self.input.project.clone().unwrap_or_else(|| layout.with_extension("toml"));
        let mut watch = Watch::new([layout.clone(), project].into_iter().chain(self.rules.clone()).collect());
        let (mut read, mut last_good) = (Ok(self.read()?), None::<(Station, Rules)>);
        loop {
            let round = read.and_then(|(station, rules)| {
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
            round.unwrap_or_else(|error: anyhow::Error| say(format_args!("error: {error}")));
            say(format_args!("\nWatching {}. Press Ctrl+C to stop.", layout.display()));
            watch.wait();
            read = self.read();
        }
    }

    fn write(&self, station: &Station, rules: &Rules, format: Format, target: &Target) -> anyhow::Result<Outcome> {
        let table = if self.draft { ControlTable::draft(station, rules) } else { ControlTable::new(station, rules) };
        report(table.findings());
        let counts = tally(table.findings());
        if table.has_errors() && !self.draft {
            if format == Format::Json && matches!(target, Target::Terminal) {
                target.write(&table.render(format)?)?;
            }
            say(format_args!(
                "No table was written: {counts}. Correct the errors, or use --draft to see what the table would be."
            ));
            return Ok(Outcome::Errors);
        }
        target.write(&table.render(format)?)?;
        if let Target::File(path) = target {
            let what = if table.has_errors() { "a DRAFT to " } else { "" };
            say(format_args!(
                "Wrote {what}{}: {} routes under the rule pack {}; {counts}.",
                path.display(),
                table.route_count(),
                rules.name()
            ));
        }
        Ok(Outcome::of(table.has_errors()))
    }
}
