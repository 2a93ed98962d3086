//! Runs `lockplan inspect`, which shows what is recognised in a plan, or explains one route.

use clap::Args;
use lockplan::{ControlTable, Format, Station};

use super::output::{Output, Target, report, say, tally};
use super::{Input, Outcome};

/// Show what is recognised in a signalling plan
#[derive(Args)]
#[command(
    after_help = "Formats: text, json, svg (the layout and its two directed graphs), dxf (an overlay for the drawing).\n\n\
    Example:\n  lockplan inspect case-study.dxf -o case-study.svg\n  lockplan inspect case-study.dxf --rules rs --route Ju92-Ko3"
)]
pub struct Inspect {
    #[command(flatten)]
    input: Input,
    /// Explain one route instead: why it locks each element, and why each other route conflicts
    #[arg(long, value_name = "ID")]
    route: Option<String>,
    /// The rule pack for --route [default: the project's, else generic]
    #[arg(long, value_name = "PACK")]
    rules: Option<std::path::PathBuf>,
    #[command(flatten)]
    output: Output,
}

impl Inspect {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        if let Some(route) = &self.route {
            return self.explain(route);
        }
        let (format, target) =
            self.output.resolve(&[Format::Text, Format::Json, Format::Svg, Format::Dxf], &self.input.layout)?;
        let station = Station::read(&self.input.layout, &self.input.project()?)?;
        report(station.findings());
        target.write(&station.render(format)?)?;
        match &target {
            Target::File(path) => say(format_args!("Wrote {}; {}.", path.display(), tally(station.findings()))),
            Target::Terminal if format == Format::Text => {
                say(format_args!("\nIn the drawing: {}.", tally(station.findings())))
            }
            Target::Terminal => {}
        }
        Ok(Outcome::of(station.has_errors()))
    }

    fn explain(&self, route: &str) -> anyhow::Result<Outcome> {
        let (format, target) = self.output.resolve(&[Format::Text, Format::Json], &self.input.layout)?;
        let mut project = self.input.project()?;
        self.rules.iter().for_each(|pack| project.set_rules(pack));
        let (rules, station) = (project.rules()?, Station::read(&self.input.layout, &project)?);
        let table = ControlTable::new(&station, &rules);
        if table.has_errors() {
            report(table.findings());
            say("There is no table to explain until the errors are corrected.");
        }
        if !table.has_errors() || (format == Format::Json && matches!(target, Target::Terminal)) {
            target.write(&table.explain(route, format)?)?;
        }
        Ok(Outcome::of(table.has_errors()))
    }
}
