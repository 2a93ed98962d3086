//! Decides whether the lines of a railML file are one-way. railML gives a track only a main direction, which by itself
//! forbids nothing.

use super::build::Builder;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::words::short_list;
use crate::layout::SignalKind;

impl Builder {
    /// Makes the tracks with a main direction one-way, unless a signal stands against that direction on any of them.
    /// Such a signal shows that trains also run the other way.
    pub fn apply_main_directions(&mut self) {
        let (steps, layout) = (std::mem::take(&mut self.main_directions), &mut self.layout);
        let Some(first) = steps.first().map(|&step| &self.labels[layout.head(step).node]) else { return };
        let against = steps
            .iter()
            .flat_map(|step| layout.stretch(step.reversed()))
            .filter(|&step| layout.facing_signal(step).is_some_and(|signal| signal.kind != SignalKind::Distant));
        let mut against = layout.by_name(against.map(|step| layout.head(step).node));
        against.dedup();
        let names: Vec<&str> = against.iter().map(|&signal| layout.name(signal)).collect();
        let both_ways = |reason: &str| {
            let message = format!("tracks with a main direction are read as used both ways, because {reason}");
            Finding::note(
                Code::RailmlOneWay,
                message,
                "name any line that is one-way in a [[one_way]] entry of the project file",
            )
        };
        let finding = if !names.is_empty() {
            both_ways(&format!("signals stand against that direction: {}", short_list(&names, 6)))
        } else if steps.iter().any(|step| steps.contains(&step.reversed())) || !layout.make_one_way(&steps) {
            both_ways("the directions contradict each other")
        } else {
            Finding::warning(
                Code::RailmlOneWay,
                "tracks with a main direction are read as one-way, because no signal stands against that direction",
                "if trains also run the other way, set the main direction of those tracks to `both`",
            )
        };
        self.findings.push(first.locate(finding));
    }
}
