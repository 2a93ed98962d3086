//! Checks that the settings of a pack for aspects and routes fit together. Each may be valid alone and still contradict
//! another.

use super::load::Layers;
use super::settings::{AspectRules, Class, RouteEnd, Settings};
use crate::common::error::Error;

pub fn check(rules: &Settings, layers: &Layers) -> Result<(), Error> {
    check_aspects(&rules.aspects, layers)?;
    check_routes(rules, layers)
}

fn check_aspects(aspects: &AspectRules, layers: &Layers) -> Result<(), Error> {
    let names: Vec<&str> = aspects.list.value.iter().map(|aspect| aspect.name.0.as_str()).collect();
    if aspects.automatic().next() != Some(AspectRules::STOP) {
        let message = "the list of aspects must begin with stop".to_owned();
        return Err(layers.error("aspects.list", None, message, "put the stop aspect first"));
    }
    if let Some((_, twice)) = names.iter().enumerate().find(|&(i, name)| names[..i].contains(name)) {
        return Err(layers.error("aspects.list", None, format!("aspect `{twice}` is listed twice"), "remove one"));
    }
    let automatic: Vec<&str> = aspects.automatic().map(|aspect| names[aspect]).collect();
    for row in &aspects.sequence.value {
        let ends = row.end.0.iter().map(|name| (name, row.straight.span()));
        let mut used = ends.chain([&row.straight, &row.diverging].map(|name| (&name.get_ref().0, name.span())));
        if let Some((name, span)) = used.find(|(name, _)| !automatic.contains(&name.as_str())) {
            let message = format!("`{name}` is not an aspect in `aspects.list` that a route can give");
            let hint = format!("use one of: {}", automatic.join(", "));
            return Err(layers.error("aspects.sequence", Some(span), message, hint));
        }
    }
    let counts = aspects.sequence.value.iter().filter_map(|row| row.count).chain([aspects.count.value]);
    for (name, count) in counts.flat_map(|count| automatic.iter().map(move |name| (name, count))) {
        let rows = aspects.rows(name, count).count();
        if rows != 1 {
            let message = format!(
                "aspect `{name}` stands under `end` in {rows} rows of `aspects.sequence`, for signals with {count} aspects"
            );
            return Err(layers.error("aspects.sequence", None, message, "each aspect needs exactly one row"));
        }
    }
    let announcing = aspects.announcing.value.0.as_str();
    if !announcing.is_empty() && !automatic.contains(&announcing) {
        let message = format!("`{announcing}` is not an aspect in `aspects.list` that a route can give");
        let hint = format!("use \"\" or one of: {}", automatic.join(", "));
        return Err(layers.error("aspects.announcing", None, message, hint));
    }
    if ![0, 2].contains(&aspects.speed_signs.value.len()) {
        let hint = "name the sign for the speed from a signal and the one that announces the next, or write []";
        let message = "`aspects.speed_signs` needs two names or none".to_owned();
        return Err(layers.error("aspects.speed_signs", None, message, hint));
    }
    Ok(())
}

fn check_routes(rules: &Settings, layers: &Layers) -> Result<(), Error> {
    if rules.routes.class(Class::Main).is_none() {
        let message = "the pack has no main routes".to_owned();
        return Err(layers.error("routes.classes", None, message, "add `{ class = \"main\" }`"));
    }
    if rules.routes.ends.value.contains(&RouteEnd::Reversal) {
        let message = "only a shunt route can end behind a signal".to_owned();
        return Err(layers.error("routes.ends", None, message, "move `reversal` to `shunt.ends`"));
    }
    let bands = rules.overlap.by_speed.value.iter().map(|band| (band.up_to.0, band.length.0));
    let lengths = bands.chain([(f64::INFINITY, rules.overlap.length.value.0)]);
    if !lengths.is_sorted_by(|(speed, length), (next_speed, next_length)| speed < next_speed && length <= next_length) {
        let hint = "list the speeds in rising order, with lengths that rise to at most `overlap.length`; write [] for one length at every speed";
        let message = "a faster train would get a shorter overlap".to_owned();
        return Err(layers.error("overlap.by_speed", None, message, hint));
    }
    Ok(())
}
