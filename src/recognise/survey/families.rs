//! Learns what the names of each kind of element look like, from where such texts stand. Texts of one pattern form a
//! family, and the patterns are proposed for the project file.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::geometry::median;
use crate::project::convention::Convention;
use crate::project::mapping::Element;
use crate::project::pattern::literal;
use crate::recognise::names::{Allowed, Slots, Text};

#[derive(Default)]
pub struct Families {
    /// For each kind, its patterns with the names that gave them.
    pub patterns: BTreeMap<Element, BTreeMap<String, Vec<String>>>,
    pub layers: BTreeSet<String>,
}

impl Families {
    /// While it is not yet known where the names are, they may be on any layer.
    pub fn of_all_text() -> Self {
        Self { layers: [String::new()].into(), ..Self::default() }
    }
}

/// `OK#` for `OK12`, `OK#@` for `OK3b`, and `@` for a single letter.
fn pattern(name: &str) -> String {
    let characters: Vec<char> = name.chars().collect();
    let parts: Vec<&[char]> = characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).collect();
    let general = |(index, part): (usize, &&[char])| match part {
        [digit, ..] if digit.is_ascii_digit() => "#".to_owned(),
        [letter] if letter.is_alphabetic() && (parts.len() == 1 || (index > 0 && letter.is_lowercase())) => {
            "@".to_owned()
        }
        _ => literal(&String::from_iter(*part)),
    };
    parts.iter().enumerate().map(general).collect()
}

/// A first assignment, with any text for any element, lets each family of names vote for its kind.
/// Held to that kind, the few strays then fall into place.
pub fn learn(slots: &Slots, texts: &[Text], convention: &Convention) -> (Families, Vec<Allowed>) {
    let known: Vec<Option<Allowed>> = texts
        .iter()
        .map(|text| {
            Some(convention.elements_named(&text.text))
                .filter(|kinds| !kinds.is_empty() && !text.is_number())
                .map(|kinds| Allowed::patterned(kinds, text))
        })
        .collect();
    let free: Vec<Allowed> = texts
        .iter()
        .zip(&known)
        .map(|(text, known)| known.clone().unwrap_or_else(|| Allowed::by_wording(text)))
        .collect();
    // Patterns match in any letter case, so those that differ only in case are one family.
    let family: Vec<String> = texts.iter().map(|text| pattern(&text.text).to_uppercase()).collect();
    let votes = |chosen: &[Option<usize>]| {
        let mut votes: BTreeMap<&str, BTreeMap<Element, usize>> = BTreeMap::new();
        for (slot, text) in slots.all.iter().zip(chosen).filter_map(|(slot, text)| Some((slot, (*text)?))) {
            *votes.entry(&family[text]).or_default().entry(slot.kind).or_default() += 1;
        }
        votes
    };
    let first = votes(&slots.assign(texts, &free));
    let mut kinds: BTreeMap<&str, Vec<Element>> = BTreeMap::new();
    for (&shape, counts) in &first {
        let members =
            (0..texts.len()).filter(|&text| family[text] == shape && !slots.near(&texts[text]).is_empty()).count();
        let total: usize = counts.values().sum();
        let winner =
            counts.iter().max_by_key(|(kind, count)| (**count, **kind == Element::Section)).map(|entry| *entry.0);
        // One family may name several kinds, as bare numbers do. One that mostly names nothing is no family of names.
        let kept =
            counts.iter().filter(|(kind, count)| Some(**kind) == winner || (**count >= 2 && **count * 8 >= total));
        kinds.insert(shape, kept.map(|entry| *entry.0).filter(|_| total * 2 > members).collect());
    }
    // Where hardly any points or signals have a text near them, those few texts are there by chance.
    for kind in [Element::Points, Element::Signal] {
        let named: usize = first.values().filter_map(|counts| counts.get(&kind)).sum();
        if named * 3
            < slots
                .all
                .iter()
                .enumerate()
                .filter(|(index, slot)| slot.kind == kind && slots.name(*index).is_missing())
                .count()
        {
            kinds.values_mut().for_each(|kinds| kinds.retain(|&other| other != kind));
        }
    }
    // Points are numbered in one series. A lone text of another pattern that stands nearer names something else.
    let of_points = |counts: &BTreeMap<Element, usize>| counts.get(&Element::Points).copied().unwrap_or(0);
    if first.values().map(of_points).max().unwrap_or(0) * 2 > first.values().map(of_points).sum() {
        let is_lone =
            |pattern: &str| !pattern.contains('#') && first.get(pattern).is_some_and(|counts| of_points(counts) == 1);
        kinds
            .iter_mut()
            .filter(|(pattern, _)| is_lone(pattern))
            .for_each(|(_, kinds)| kinds.retain(|&kind| kind != Element::Points));
    }
    settle_sections_of_points(texts, &family, &mut kinds);
    settle_unnamed_points(slots, texts, &family, &mut kinds);
    // Track ends are named alike, whatever is drawn at them.
    let ends = [Element::Boundary, Element::Buffer];
    kinds.values_mut().filter(|kinds| ends.iter().any(|end| kinds.contains(end))).for_each(|kinds| kinds.extend(ends));

    let held = |kinds: &BTreeMap<&str, Vec<Element>>| -> Vec<Allowed> {
        let learnt = |text: usize| {
            let of_family = kinds.get(family[text].as_str()).cloned().unwrap_or_default();
            Allowed::patterned([of_family, convention.elements_named(&texts[text].text)].concat(), &texts[text])
        };
        (0..texts.len()).map(|text| known[text].clone().unwrap_or_else(|| learnt(text))).collect()
    };
    let mut families = Families::default();
    for (slot, text) in
        slots.all.iter().zip(slots.assign(texts, &held(&kinds))).filter_map(|(slot, text)| Some((slot, &texts[text?])))
    {
        families.patterns.entry(slot.kind).or_default().entry(pattern(&text.text)).or_default().push(text.text.clone());
        families.layers.insert(text.origin.layer.to_string());
    }
    (families, held(&kinds))
}

/// The names of points and of their section stand equally close to the node. Where one contains the
/// other, as `OS3` contains `S3`, the longer is the section's.
fn settle_sections_of_points<'a>(texts: &[Text], family: &'a [String], kinds: &mut BTreeMap<&'a str, Vec<Element>>) {
    let members = |shape: &'a str| {
        texts.iter().zip(family).filter(move |entry| entry.1 == shape).map(|entry| entry.0.text.as_str())
    };
    let is_either = |kinds: &Vec<Element>| {
        !kinds.is_empty() && kinds.iter().all(|kind| matches!(kind, Element::Points | Element::Section))
    };
    let candidates: Vec<&str> = kinds.iter().filter(|(_, kinds)| is_either(kinds)).map(|entry| *entry.0).collect();
    for (&short, &long) in candidates.iter().flat_map(|short| candidates.iter().map(move |long| (short, long))) {
        let extra = long
            .strip_suffix(short)
            .map(|before| (before, ""))
            .or_else(|| long.strip_prefix(short).map(|after| ("", after)));
        let Some((before, after)) = extra
            .filter(|_| short != long && [short, long].iter().any(|shape| kinds[shape].contains(&Element::Points)))
        else {
            continue;
        };
        let longer: BTreeSet<String> = members(long).map(str::to_uppercase).collect();
        let paired =
            members(short).filter(|name| longer.contains(&format!("{before}{}{after}", name.to_uppercase()))).count();
        if paired * 3 >= members(short).count().max(longer.len()) * 2 {
            kinds.extend([(short, vec![Element::Points]), (long, vec![Element::Section])]);
        }
    }
}

/// Where points have no names, those of their sections are the nearest texts. They give themselves
/// away by standing well off the node, and by beginning as the names of most other sections do.
fn settle_unnamed_points(slots: &Slots, texts: &[Text], family: &[String], kinds: &mut BTreeMap<&str, Vec<Element>>) {
    let initials: Vec<Option<char>> = kinds
        .iter()
        .filter(|(_, kinds)| **kinds == [Element::Section])
        .map(|(shape, _)| shape.chars().next())
        .collect();
    for (shape, kinds) in kinds.iter_mut().filter(|(_, kinds)| kinds.contains(&Element::Points)) {
        let alike = initials
            .iter()
            .filter(|&&initial| initial == shape.chars().next().filter(|initial| initial.is_alphabetic()))
            .count();
        let to_points = |text: &Text| {
            slots.near(text).into_iter().find(|near| slots.all[near.0].kind == Element::Points).map(|near| near.1)
        };
        let distance =
            median(texts.iter().zip(family).filter(|entry| entry.1 == shape).filter_map(|entry| to_points(entry.0)));
        if alike >= 2 && alike * 2 > initials.len() && distance.is_some_and(|spacings| spacings > 0.4) {
            *kinds = vec![Element::Section];
        }
    }
}
