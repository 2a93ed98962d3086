//! The project file that a survey proposes, with the evidence for each guess as a comment.

use super::Survey;
use super::blocks::Guess;
use super::hints;
use crate::layout::SignalKind;
use crate::project::FORMAT;
use crate::project::mapping::{Element, PlainEnds, Wedge};
use crate::project::pattern::literal;
use crate::words::{counted, distance, short_list};

#[derive(Default)]
struct File(String);

fn quoted(text: &str) -> String {
    // JSON's strings are TOML's too, and always stay on one line.
    serde_json::Value::from(text).to_string()
}

fn list(patterns: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!("[{}]", patterns.into_iter().map(|pattern| quoted(pattern.as_ref())).collect::<Vec<_>>().join(", "))
}

fn names(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    list(names.into_iter().map(|name| literal(name.as_ref())))
}

impl File {
    fn line(&mut self, line: impl AsRef<str>) {
        self.0 += line.as_ref();
        self.0.push('\n');
    }

    fn comment(&mut self, text: impl AsRef<str>) {
        let mut line = "#".to_owned();
        for word in text.as_ref().split(|c: char| c.is_whitespace() || c.is_control()) {
            if line.chars().count() + word.chars().count() >= 100 {
                self.line(std::mem::replace(&mut line, "#".to_owned()));
            }
            line = format!("{line} {word}");
        }
        self.line(line);
    }

    fn setting(&mut self, comment: impl AsRef<str>, key: impl std::fmt::Display, value: String) {
        self.comment(comment);
        self.line(format!("{key} = {value}"));
    }
}

pub fn project_file(survey: &Survey) -> String {
    let mut file = File::default();
    file.comment("How lockplan reads this drawing. Each setting is a guess, with its evidence above it: check them, and look at the result with `lockplan inspect`.");
    file.line(format!("format = {}", quoted(FORMAT)));
    file.line("# station = \"\"\n# rules = \"generic\"\n\n[drawing]");
    drawing(survey, &mut file);
    survey.blocks.iter().for_each(|guess| block(guess, &mut file));
    if !survey.attributes.tags.is_empty() {
        file.line("\n[tags]");
    }
    for (tag, own) in &survey.attributes.tags {
        let examples: Vec<String> =
            own.iter().map(|(own, values)| format!("{own} holds {}", values.join(", "))).collect();
        file.setting(examples.join("; ") + ".", tag, names(own.keys()));
    }
    if !survey.attributes.values.is_empty() {
        file.line("\n# Going by the words alone.\n[values]");
    }
    survey.attributes.values.iter().for_each(|(kind, own)| file.line(format!("{kind} = {}", names(own))));
    if !survey.families.patterns.is_empty() {
        file.line("\n# In a pattern, # is a number, @ a letter and * any text.\n[names]");
    }
    for (kind, patterns) in &survey.families.patterns {
        let mut found: Vec<&String> = patterns.values().flatten().collect();
        found.sort_by(|a, b| crate::words::natural(a, b));
        file.setting(
            format!("{} at such a place: {}.", counted(found.len(), "text"), short_list(&found, 6)),
            kind,
            list(patterns.keys()),
        );
    }
    if survey.has_kindless_signals {
        file.line("");
        file.comment(
            "Signals with no KIND are main signals, whose roles follow from the track. Name any that are not:",
        );
        file.line("# [signal_kinds]\n# shunt = [\"M#\"]\n# distant = [\"V*\"]");
    }
    file.0
}

fn drawing(survey: &Survey, file: &mut File) {
    let shares: Vec<String> =
        survey.track_layers.iter().map(|(layer, share)| format!("{:.0} % on layer {layer}", share * 100.0)).collect();
    let evidence = format!("The long linework that branches at acute angles lies {}.", shares.join(", "));
    file.setting(evidence, "track_layers", names(survey.track_layers.iter().map(|layer| &layer.0)));
    if !survey.symbol_layers.is_empty() {
        file.setting(&survey.loose_evidence, "symbol_layers", names(&survey.symbol_layers));
    }
    if !survey.families.layers.is_empty() {
        let patterns =
            survey.families.layers.iter().map(|layer| if survey.all_text { layer.clone() } else { literal(layer) });
        file.setting(
            "The text that stands at signals, points and sections is on these layers.",
            "name_layers",
            list(patterns),
        );
    }
    if let Some((plain_ends, named, all)) = survey.plain_ends {
        let meaning = if plain_ends == PlainEnds::Named {
            "A named one is open line; any other would be an error."
        } else {
            "All are taken for open line; the other choice is \"buffer\"."
        };
        file.setting(
            format!("Of {} without a symbol, {named} have a name. {meaning}", counted(all, "track end")),
            "plain_ends",
            quoted(&plain_ends.to_string()),
        );
    }
    if survey.wedge == Wedge::Back {
        file.setting(
            "The wedges on sidings taper away from the points that they protect.",
            "derailers_point_with",
            quoted(&survey.wedge.to_string()),
        );
    }
    file.comment(format!(
        "Parallel tracks lie {} units apart, so ends within {} are one.",
        distance(survey.proportions.spacing),
        distance(survey.proportions.snap)
    ));
    file.line(format!("# snap = {}", distance(survey.proportions.snap)));
    file.comment(match survey.metres_per_unit {
        Some(metres) => format!("The drawing says that one unit is {metres} m. Overlaps depend on it."),
        None => "The drawing states no units. Overlaps depend on them: give the metres in one unit.".to_owned(),
    });
    file.line(format!("# scale = {:?}", survey.metres_per_unit.unwrap_or(1.0)));
}

fn block(guess: &Guess, file: &mut File) {
    file.line("");
    file.comment(format!("{}.", guess.evidence));
    let name = quoted(&literal(guess.block));
    let Some(element) = guess.element else {
        return file.line(format!("# [[block]]\n# name = {name}\n# is = \"nothing\""));
    };
    file.line(format!("[[block]]\nname = {name}\nis = \"{element}\""));
    let degrees = guess.direction.to_angle().to_degrees().round().rem_euclid(360.0);
    if matches!(element, Element::Signal | Element::Derailer) {
        file.line(format!("direction = {degrees}"));
    }
    let [x, y] = guess.anchor.to_array().map(|value| (value * 1e6).round() / 1e6 + 0.0);
    if (x, y) != (0.0, 0.0) {
        file.line(format!("anchor = [{x:?}, {y:?}]"));
    }
    if guess.with_joint {
        file.setting("It also draws a stroke across the track.", "with_joint", "true".to_owned());
    }
    if let Some(kind) =
        hints::signal_kind(guess.block).filter(|&kind| element == Element::Signal && kind != SignalKind::Main)
    {
        file.setting("Going by its name alone.", "attributes", format!("{{ KIND = \"{kind}\" }}"));
    }
}
