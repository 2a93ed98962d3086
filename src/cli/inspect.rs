//! `lockplan inspect`.

use clap::Args;
use lockplan::{Format, Station};

use super::output::{Output, Target, report, say, tally};
use super::{Input, Outcome};

/// Show what is recognised in a signalling plan
#[derive(Args)]
#[command(
    after_help = "Formats: text, json, svg (the layout and its two directed graphs), dxf (an overlay for the drawing).\n\n\
    Example:\n  lockplan inspect station.dxf -o station.svg"
)]
pub struct Inspect {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Inspect {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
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
}
