//! Chooses the convention whose names and words fit the plan best.

use crate::common::geometry::Segment;
use crate::common::spatial::PointIndex;
use crate::common::words::{counted, short_list};
use crate::drawing::Drawing;
use crate::project::convention::Convention;
use crate::project::mapping::{Element, Tag};
use crate::recognise::plan::SortedDrawing;

/// The name of a signal stands within this many track spacings of it.
const NAME_REACH: f64 = 1.0;
/// A convention is chosen only if it knows the names of this share of the signals.
const LEAST_SHARE: f64 = 0.7;
/// Nearly every country has signals that are named with one letter, so such a name counts this little.
const SINGLE_LETTER_WEIGHT: f64 = 0.2;
/// A convention needs this much evidence: two telling names, or one word in its language.
const LEAST_EVIDENCE: f64 = 2.0;
/// At most this many words of a language count.
const ENOUGH_WORDS: usize = 3;

pub struct ConventionChoice {
    pub name: &'static str,
    pub evidence: String,
}

/// Weighs each national convention by the names at the signals and the words on the sheet. If none fits, the generic
/// one is chosen.
pub fn choose(drawing: &Drawing, plan: &SortedDrawing) -> ConventionChoice {
    let index = PointIndex::new(plan.labels.iter().map(|label| label.centre));
    let reach = plan.proportions.spacing * NAME_REACH;
    let texts_at = |symbol: &crate::recognise::Symbol| -> Vec<String> {
        let mast = Segment { a: symbol.at, b: symbol.head };
        let mut near: Vec<_> = index
            .within(mast.point(0.5), reach + mast.length())
            .into_iter()
            .map(|(label, _)| plan.labels[label])
            .collect();
        near.retain(|label| mast.distance(label.centre) < reach + label.width / 2.0);
        near.sort_by(|a, b| mast.distance(a.centre).total_cmp(&mast.distance(b.centre)));
        // A subscript is a text of its own, so each text is also tried with the next one.
        let joined = near.iter().take(2).flat_map(|base| {
            near.iter()
                .take(3)
                .filter(|other| other.height < base.height * 0.9)
                .map(|other| format!("{}{}", base.text, other.text))
        });
        let attributes = symbol
            .insert
            .iter()
            .flat_map(|&insert| &drawing.inserts[insert].attributes)
            .map(|(_, value)| value.clone());
        symbol
            .text(Tag::Name)
            .map(str::to_owned)
            .into_iter()
            .chain(attributes)
            .chain(joined)
            .chain(near.iter().take(2).map(|label| label.text.clone()))
            .collect()
    };
    let signals: Vec<(Option<usize>, Vec<String>)> = plan
        .symbols
        .iter()
        .filter(|symbol| symbol.element == Element::Signal)
        .map(|symbol| (symbol.sighting.as_ref().map(|sighting| sighting.class), texts_at(symbol)))
        .filter(|(_, texts)| texts.first().is_some_and(|text| !text.chars().all(char::is_numeric)))
        .collect();
    let weigh = |(name, convention): &(&'static str, std::sync::Arc<Convention>)| {
        let is_known = |text: &&String| convention.elements_named(&convention.spelled(text)).contains(&Element::Signal);
        let known: Vec<&String> = signals.iter().filter_map(|(_, texts)| texts.iter().find(is_known)).collect();
        let sheet_texts = drawing.labels.iter().map(|label| &label.text);
        let mut words: Vec<&String> = sheet_texts.filter(|text| convention.words.matches(text)).collect();
        words.sort();
        words.dedup();
        // A pattern that tells the kind of signal is a stronger witness than one that fits any short name.
        let weight = |text: &&String| {
            if text.chars().count() == 1 || convention.kind_named(text).is_none() { SINGLE_LETTER_WEIGHT } else { 1.0 }
        };
        let evidence = known.iter().map(weight).sum::<f64>() + words.len().min(ENOUGH_WORDS) as f64 * LEAST_EVIDENCE;
        let by_words = if words.is_empty() { String::new() } else { format!(", and the sheet says \"{}\"", words[0]) };
        let reason = format!(
            "{}: the names of {} of {} fit it ({}){by_words}.",
            convention.title,
            known.len(),
            counted(signals.len(), "named signal"),
            short_list(&known, 4)
        );
        // Main signals are named alike in many countries. Shunt and distant signals are not.
        // Without a word of its language, their names count only if they also look unlike the main signals.
        let classes = |is_main: bool| -> Vec<Option<usize>> {
            let is_of_kind = |texts: &[String]| {
                texts
                    .iter()
                    .find(is_known)
                    .and_then(|text| convention.kind_named(text))
                    .is_some_and(|kind| kind.is_main() == is_main)
            };
            signals.iter().filter(|(_, texts)| is_of_kind(texts)).map(|(class, _)| *class).collect()
        };
        let (main, lesser) = (classes(true), classes(false));
        let is_telling = !words.is_empty()
            || ((2..main.len()).contains(&lesser.len())
                && lesser.iter().all(|class| class.is_none() || !main.contains(class)));
        (known.len() as f64 >= signals.len() as f64 * LEAST_SHARE && evidence >= LEAST_EVIDENCE && is_telling)
            .then_some((evidence, ConventionChoice { name, evidence: reason }))
    };
    let best = Convention::national().iter().rev().filter_map(weigh).max_by(|a, b| a.0.total_cmp(&b.0));
    let why = if signals.is_empty() {
        "no names can be read at the signals"
    } else {
        "the names of the signals fit no country that lockplan knows"
    };
    best.map_or_else(
        || ConventionChoice { name: "generic", evidence: format!("Shapes alone decide, since {why}.") },
        |(_, choice)| choice,
    )
}
