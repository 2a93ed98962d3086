//! `lockplan table`.

use clap::Args;
use lockplan::{ControlTable, Format, Station};

use super::output::{Output, Target, report, say, tally};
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
    #[command(flatten)]
    output: Output,
}

impl Table {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (format, target) = self
            .output
            .resolve(&[Format::Xlsx, Format::Csv, Format::Json, Format::Html, Format::Text], &self.input.layout)?;
        let mut project = self.input.project()?;
        self.rules.into_iter().for_each(|pack| project.set_rules(pack));
        self.language.into_iter().for_each(|language| project.set_language(language));
        let rules = project.rules()?;
        let station = Station::read(&self.input.layout, &project)?;
        let table =
            if self.draft { ControlTable::draft(&station, &rules) } else { ControlTable::new(&station, &rules) };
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
        if let Target::File(path) = &target {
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
