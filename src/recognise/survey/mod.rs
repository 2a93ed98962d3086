//! Studies an unprepared drawing and proposes its project file.
//!
//! Each step writes the file as far as it is known and reads the drawing with it, so what is
//! proposed is exactly what was tried.

mod attributes;
mod blocks;
mod breaks;
mod conventions;
mod families;
mod pens;
pub mod sheets;
mod write;

use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::geometry::Segment;
use crate::common::typed_file::TypedFile;
use crate::drawing::{Drawing, Sheet};
use crate::layout::{EndKind, Layout};
use crate::project::Project;
use crate::project::mapping::{Element, PlainEnds, Tag};
use crate::project::proportions::Proportions;
use crate::recognise::{plan, recognise_with};

/// The project of the first reading, in which anything may be track, a symbol or a name.
const ANYTHING: &str = "[drawing]\nconvention = 'generic'\ntrack_layers = '*'\nsymbol_layers = '*'\nname_layers = '*'";
/// Where this share of the plain ends has a name, an end without one is more likely a fault than open line.
const NAMED_ENDS: f64 = 0.8;

/// Everything that is known of the drawing so far. The project file is written from it.
struct Survey<'a> {
    sheet: Sheet,
    /// The other sheets that may hold a plan.
    other_sheets: &'a [Sheet],
    proportions: Proportions,
    metres_per_unit: Option<f64>,
    convention: conventions::ConventionChoice,
    pens: pens::Pens,
    breaks: Vec<Segment>,
    blocks: Vec<blocks::BlockGuess<'a>>,
    attributes: attributes::Attributes<'a>,
    families: families::Families,
    /// The proposed setting, the number of unmarked ends that have a name, and the number of all unmarked ends.
    plain_ends: Option<(PlainEnds, usize, usize)>,
}

/// The text of a project file for `drawing`, or `None` if nothing in it looks like track.
pub fn survey(drawing: &Drawing, other_sheets: &[Sheet]) -> Result<Option<String>, Error> {
    let mut findings = Vec::new();
    let plan = plan::sort_drawing(drawing, &parse(ANYTHING.to_owned())?, &mut findings);
    if let Some(finding) = findings.into_iter().find(|finding| finding.is(Code::TooMuchTrack)) {
        return Err(Error::new(
            finding.message,
            "put the grid, hatching or map on a layer of its own in CAD, and freeze that",
        ));
    }
    if plan.network.tracks.is_empty() {
        return Ok(None);
    }
    let blocks = blocks::guess(drawing, &plan);
    let mut survey = Survey {
        sheet: drawing.sheet.clone(),
        other_sheets,
        proportions: plan.proportions,
        metres_per_unit: drawing.metres_per_unit,
        convention: conventions::choose(drawing, &plan),
        pens: pens::study(&plan),
        breaks: breaks::find(&plan),
        attributes: attributes::guess(drawing, &blocks),
        blocks,
        families: families::Families::of_all_text(),
        plain_ends: None,
    };
    // A signal whose kind nothing states is first read by its look, so that any doubt about it comes out.
    let has_kinds =
        |guess: &blocks::BlockGuess| guess.kind.is_some() || survey.attributes.gives(Tag::Kind, drawing, guess);
    let on_trial: Vec<usize> = (0..survey.blocks.len())
        .filter(|&block| {
            survey.blocks[block].is_written
                && survey.blocks[block].element == Element::Signal
                && !has_kinds(&survey.blocks[block])
        })
        .collect();
    on_trial.iter().for_each(|&block| survey.blocks[block].is_written = false);
    let (layout, findings) = survey.learn_names(drawing)?;
    for block in on_trial {
        let guess = &mut survey.blocks[block];
        let handles: Vec<Option<u64>> =
            guess.inserts.iter().map(|&insert| drawing.inserts[insert].origin.handle).collect();
        let is_doubted = |finding: &Finding| {
            finding.is_error()
                && handles.iter().flatten().any(|handle| finding.handles.contains(&format!("{handle:X}")))
        };
        let mut kinds: Vec<_> = layout
            .signals()
            .filter(|(node, _)| handles.contains(&layout.nodes[*node].origin.handle))
            .map(|(_, signal)| signal.kind)
            .collect();
        let is_complete = kinds.len() == handles.len();
        kinds.dedup();
        if let ([kind], true, false) = (&kinds[..], is_complete, findings.iter().any(is_doubted)) {
            (guess.is_written, guess.kind) = (true, Some(kind.to_string()).filter(|_| !kind.is_main()));
        }
    }
    Ok(Some(write::project_file(&survey)))
}

pub fn parse(text: String) -> Result<Project, Error> {
    Project::from_file(&TypedFile { path: "the proposed project file".into(), text }, 0)
}

impl Survey<'_> {
    /// Reads the drawing with the project file as far as it is known, and learns the names and the unmarked ends from
    /// that.
    fn learn_names(&mut self, drawing: &Drawing) -> Result<(Layout, Vec<Finding>), Error> {
        let project = parse(write::project_file(self))?;
        self.families = families::Families::default();
        let recognised = recognise_with(
            drawing,
            &project,
            |slots, texts| {
                let (families, allowed) = families::learn(slots, texts, project.convention());
                self.families = families;
                allowed
            },
            None,
        );
        let plain: Vec<_> =
            recognised.layout.nodes.iter().filter(|node| node.end() == Some(EndKind::Unmarked)).collect();
        let named = plain.iter().filter(|node| !node.name.generated).count();
        let meaning =
            if named as f64 >= plain.len() as f64 * NAMED_ENDS { PlainEnds::Named } else { PlainEnds::OpenLine };
        self.plain_ends = (!plain.is_empty()).then_some((meaning, named, plain.len()));
        Ok((recognised.layout, recognised.findings))
    }
}
