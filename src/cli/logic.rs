//! Runs `lockplan logic`, which writes the logic of a table for a controller.

use anyhow::bail;
use clap::Args;
use lockplan::{ControlTable, Format, LogicExport};

use super::output::Output;
use super::{Input, Outcome, Pack};

/// Write the table's logic for a controller, as uncertified design output
#[derive(Args)]
#[command(
    after_help = "Formats: st for Structured Text, xml for ladder diagrams in PLCopen XML, svg for their picture,\n\
    json, and text, csv or xlsx for the list of inputs and outputs.\n\n\
    Example:\n  lockplan logic case-study.dxf --rules rs -o case-study.st"
)]
pub struct Logic {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pack: Pack,
    /// Draw only this route's rungs in the picture; may be repeated
    #[arg(long, value_name = "ID")]
    route: Vec<String>,
    #[command(flatten)]
    output: Output,
}

impl Logic {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let formats = [
            Format::StructuredText,
            Format::PlcOpen,
            Format::Svg,
            Format::Json,
            Format::Text,
            Format::Csv,
            Format::Xlsx,
        ];
        let (format, target) = self.output.for_study("logic", &formats, &self.input.layout, [])?;
        if format != Format::Svg && !self.route.is_empty() {
            bail!("only the picture can show some routes alone\n  help: leave out --route, or write svg");
        }
        let (station, rules) = self.pack.read(&self.input)?;
        let mut export = LogicExport::default();
        export.routes = self.route;
        target.deliver(&export.run(&ControlTable::new(&station, &rules))?, format)
    }
}
