//! Writes the project file that a survey proposes, with the evidence for each guess as a comment.

use super::Survey;
use super::blocks::BlockGuess;
use crate::common::words::{counted, distance, short_list};
use crate::drawing::Sheet;
use crate::project::FORMAT;
use crate::project::mapping::PlainEnds;
use crate::project::pattern::literal;
use crate::recognise::entries;

#[derive(Default)]
struct ProjectText(String);

fn quoted(text: &str) -> String {
    // JSON's strings are TOML's too, and always stay on one line.
    serde_json::Value::from(text).to_string()
}

fn list(patterns: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!("[{}]", patterns.into_iter().map(|pattern| quoted(pattern.as_ref())).collect::<Vec<_>>().join(", "))
}

/// A list of patterns that match exactly these names.
fn names(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    list(names.into_iter().map(|name| literal(name.as_ref())))
}

impl ProjectText {
    fn line(&mut self, line: impl AsRef<str>) {
        self.0 += line.as_ref();
        self.0.push('\n');
    }

    /// Writes a comment, broken into lines.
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
    let mut file = ProjectText::default();
    file.comment("How lockplan reads this drawing. Each setting is a guess, with its evidence above it: check them, and look at the result with `lockplan inspect`.");
    file.line(format!("format = {}", quoted(FORMAT)));
    file.line("# station = \"\"\n# rules = \"generic\"\n\n[drawing]");
    write_drawing_settings(survey, &mut file);
    if survey.pens.are_telling {
        write_pens(survey, &mut file);
    }
    for gap in &survey.breaks {
        file.line("");
        file.comment("The line is broken here as it is elsewhere on the plan, which is taken to save length.");
        file.line(entries::join(gap.a, gap.b, survey.proportions));
    }
    survey.blocks.iter().filter(|guess| guess.is_written).for_each(|guess| write_block(guess, &mut file));
    if !survey.attributes.tags.is_empty() {
        file.line("\n[tags]");
    }
    for (tag, office_tags) in &survey.attributes.tags {
        let examples: Vec<String> =
            office_tags.iter().map(|(name, values)| format!("{name} holds {}", values.join(", "))).collect();
        file.setting(examples.join("; ") + ".", tag, names(office_tags.keys()));
    }
    if !survey.attributes.values.is_empty() {
        file.line("\n# Going by the words alone.\n[values]");
    }
    survey
        .attributes
        .values
        .iter()
        .for_each(|(kind, office_values)| file.line(format!("{kind} = {}", names(office_values))));
    if !survey.families.patterns.is_empty() {
        file.line("\n# In a pattern, # is a number, @ a letter and * any text.\n[names]");
    }
    for (kind, patterns) in &survey.families.patterns {
        let mut found: Vec<&String> = patterns.values().flatten().collect();
        found.sort_by(|a, b| crate::common::words::natural(a, b));
        file.setting(
            format!("{} at such a place: {}.", counted(found.len(), "text"), short_list(&found, 6)),
            kind,
            list(patterns.keys()),
        );
    }
    file.line("");
    file.comment("The name, the head or KIND tells a shunt or distant signal. Name any that is taken wrongly:");
    file.line("# [signal_kinds]\n# shunt = [\"M#\"]\n# distant = [\"V*\"]");
    file.0
}

/// The patterns for some layers. A PDF without layers has only the one without a name.
fn layers<'a>(layers: impl IntoIterator<Item = &'a String>) -> String {
    let layers: std::collections::BTreeSet<&String> = layers.into_iter().collect();
    if layers.iter().any(|layer| layer.is_empty()) { list(["*"]) } else { names(layers) }
}

fn write_pens(survey: &Survey, file: &mut ProjectText) {
    let total: f64 = survey.pens.track.iter().map(|pen| pen.length).sum();
    for track in &survey.pens.track {
        file.line("");
        file.comment(format!("This pen draws {:.0} % of the track.", track.length / total * 100.0));
        file.line("[[pen]]\nis = \"track\"");
        if !track.layer.is_empty() {
            file.line(format!("layer = {}", quoted(&literal(&track.layer))));
        }
        file.line(format!("colour = \"{}\"\nweight = {}", track.pen.colour, distance(track.pen.weight)));
    }
}

fn write_drawing_settings(survey: &Survey, file: &mut ProjectText) {
    let others: Vec<String> = survey.other_sheets.iter().map(Sheet::to_string).collect();
    let others = if others.is_empty() {
        String::new()
    } else {
        format!(" There may be other plans on {}.", short_list(&others, 8))
    };
    match &survey.sheet {
        Sheet::Model => {}
        Sheet::Layout(name) => file.setting(format!("The plan is in paper space.{others}"), "layout", quoted(name)),
        Sheet::Page(number) => file.setting(
            format!("The plan is on this page. Places are in millimetres from its lower left corner.{others}"),
            "page",
            number.to_string(),
        ),
    }
    file.setting(&survey.convention.evidence, "convention", quoted(survey.convention.name));
    let mut lengths: std::collections::BTreeMap<&String, f64> = std::collections::BTreeMap::new();
    survey.pens.track.iter().for_each(|pen| *lengths.entry(&pen.layer).or_default() += pen.length);
    let total: f64 = lengths.values().sum();
    let place = |layer: &str| if layer.is_empty() { "no layer".to_owned() } else { format!("layer {layer}") };
    let shares: Vec<String> =
        lengths.iter().map(|(layer, length)| format!("{:.0} % on {}", length / total * 100.0, place(layer))).collect();
    let evidence = if lengths.keys().all(|layer| layer.is_empty()) {
        "The file has no layers, so the track is told from the rest by its pen and its shape.".to_owned()
    } else {
        format!("The long linework that branches at acute angles lies {}.", shares.join(", "))
    };
    file.setting(evidence, "track_layers", layers(lengths.into_keys()));
    if !survey.pens.mixed_layers.is_empty() {
        let evidence =
            "The track shares these layers with other lines, and is told from them by its pen and its shape.";
        file.setting(evidence, "symbol_layers", layers(&survey.pens.mixed_layers));
    }
    if !survey.pens.ignored_layers.is_empty() {
        file.setting(
            "Going by their names, these layers hold nothing for the table.",
            "ignore_layers",
            names(&survey.pens.ignored_layers),
        );
    }
    if !survey.families.layers.is_empty() {
        file.setting(
            "The text that stands at signals, points and sections is on these layers.",
            "name_layers",
            layers(&survey.families.layers),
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

fn write_block(guess: &BlockGuess, file: &mut ProjectText) {
    file.line("");
    file.comment(format!("{}.", guess.evidence));
    let name = quoted(&literal(guess.block));
    let element = guess.element;
    file.line(format!("[[block]]\nname = {name}\nis = \"{element}\""));
    let degrees = guess.direction.to_angle().to_degrees().round().rem_euclid(360.0);
    if element.is_directed() {
        file.line(format!("direction = {degrees}"));
    }
    let [x, y] = guess.anchor.to_array().map(|value| (value * 1e6).round() / 1e6 + 0.0);
    if (x, y) != (0.0, 0.0) {
        file.line(format!("anchor = [{x:?}, {y:?}]"));
    }
    if guess.with_joint {
        file.setting("It also draws a stroke across the track.", "with_joint", "true".to_owned());
    }
    if let Some(kind) = &guess.kind {
        file.setting("Going by its name or its head.", "attributes", format!("{{ KIND = \"{kind}\" }}"));
    }
}
