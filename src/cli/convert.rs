//! Runs `lockplan convert`, which writes a layout as railML or as a drawing in the standard convention.

use clap::Args;
use lockplan::{ControlTable, Finding, Format, Severity, Station};

use super::output::{Output, Target, report, say, tally};
use super::{Input, Outcome};

/// Write a layout as railML 3 with its routes, or as a drawing in the standard convention
#[derive(Args)]
#[command(after_help = "Formats: railml (or xml), dxf. Without -o, railML goes to standard output.\n\
    The file is written only if it reads back to the same table.\n\n\
    Example:\n  lockplan convert case-study.dxf --rules rs -o station.railml\n  lockplan convert station.railml -o plan.dxf")]
pub struct Convert {
    #[command(flatten)]
    input: Input,
    /// The rule pack: generic, rs, de, gb or a file of your own [default: the project's, else generic]
    #[arg(long, value_name = "PACK")]
    rules: Option<std::path::PathBuf>,
    #[command(flatten)]
    output: Output,
}

impl Convert {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (format, target) = self.output.resolve(&[Format::Railml, Format::Dxf], &self.input.layout)?;
        let mut project = self.input.project()?;
        self.rules.into_iter().for_each(|pack| project.set_rules(pack));
        let (rules, station) = (project.rules()?, Station::read(&self.input.layout, &project)?);
        let table = ControlTable::new(&station, &rules);
        // A layout needs no routes to be converted.
        let findings: Vec<Finding> =
            table.findings().iter().filter(|finding| finding.code != "empty-table").cloned().collect();
        report(&findings);
        let counts = tally(&findings);
        if findings.iter().any(|finding| finding.severity == Severity::Error) {
            say(format_args!("Nothing was written: {counts}. Correct the errors first."));
            return Ok(Outcome::Errors);
        }
        match table.render(format) {
            Ok(bytes) => target.write(&bytes)?,
            Err(refusal) => {
                say(format_args!("error: {refusal}\n\nNothing was written."));
                return Ok(Outcome::Errors);
            }
        }
        if let Target::File(path) = &target {
            let (routes, pack) = (table.route_count(), rules.name());
            say(format_args!(
                "Wrote {}. It reads back to the same {routes} routes under the rule pack {pack}; {counts}.",
                path.display()
            ));
        }
        Ok(Outcome::Done)
    }
}
