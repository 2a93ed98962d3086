//! Finds the page or layout that holds the plan.

use crate::common::error::Error;
use crate::drawing::{Drawing, File, Sheet};
use crate::recognise::ink;
use crate::recognise::track::seed;

/// Only so many pages of a PDF are searched. A later one can be named.
const MOST_SHEETS: usize = 400;
/// More branches or lamps than these make a sheet no more likely.
const ENOUGH_BRANCHES: usize = 30;
const ENOUGH_LAMPS: usize = 100;

/// How much a sheet looks like a signalling plan. It is zero if nothing on it branches as track does.
fn likelihood(drawing: &Drawing) -> usize {
    let figures = ink::figures(drawing.strokes.iter().enumerate(), None);
    let candidates: Vec<usize> = (0..figures.len()).filter(|&figure| figures[figure].could_be_track()).collect();
    seed::find(&figures, &candidates)
        .map_or(0, |seed| seed.branches.min(ENOUGH_BRANCHES) * (1 + seed.lamps.min(ENOUGH_LAMPS)))
}

/// The likeliest sheet, with the other sheets that may hold a plan too. The model space wins if it looks like a plan at
/// all.
pub fn likeliest(file: &File) -> Result<(Drawing, Vec<Sheet>), Error> {
    let sheets = file.sheets();
    if sheets.len() < 2 {
        return Ok((file.read(None)?, Vec::new()));
    }
    let mut best: Option<(usize, Drawing)> = None;
    let (mut plans, mut first_error) = (Vec::new(), None);
    for sheet in sheets.iter().take(MOST_SHEETS) {
        let drawing = match file.read(Some(sheet)) {
            Ok(drawing) => drawing,
            Err(error) if *sheet == Sheet::Model => return Err(error),
            Err(error) => {
                first_error.get_or_insert(error);
                continue;
            }
        };
        let likelihood = likelihood(&drawing);
        if likelihood > 0 && *sheet == Sheet::Model {
            return Ok((drawing, Vec::new()));
        }
        plans.extend((likelihood > 0).then(|| sheet.clone()));
        best = best.filter(|&(highest, _)| highest >= likelihood).or(Some((likelihood, drawing)));
    }
    match (best, first_error) {
        (None | Some((0, _)), Some(error)) => Err(error),
        (Some((_, drawing)), _) => {
            plans.retain(|sheet| *sheet != drawing.sheet);
            Ok((drawing, plans))
        }
        (None, None) => Ok((file.read(None)?, Vec::new())),
    }
}
