//! Learns what the names of each kind of element look like, from where such texts stand. Texts of one pattern form a
//! family, and the patterns are proposed for the project file.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::geometry::median;
use crate::project::convention::Convention;
use crate::project::mapping::Element;
use crate::project::pattern::literal;
use crate::recognise::names::{AllowedKinds, LooseText, Slots};

/// Texts that usually stand further than this many track spacings from points may be the names of their sections.
const OFF_THE_NODE: f64 = 0.4;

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

/// The pattern of a name: `OK#` for `OK12`, `OK#@` for `OK3b`, and `@` for a single letter.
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

/// Learns the patterns, and returns them with what each text may name. A first assignment allows any text for any
/// element, and so shows the kind that each family usually names. A second one holds each text to that kind.
pub fn learn(slots: &Slots, texts: &[LooseText], convention: &Convention) -> (Families, Vec<AllowedKinds>) {
    let known: Vec<Option<AllowedKinds>> = texts
        .iter()
        .map(|text| {
            Some(convention.elements_named(&text.text))
                .filter(|kinds| !kinds.is_empty() && !text.is_number())
                .map(|kinds| AllowedKinds::patterned(kinds, text))
        })
        .collect();
    let unrestricted: Vec<AllowedKinds> = texts
        .iter()
        .zip(&known)
        .map(|(text, known)| known.clone().unwrap_or_else(|| AllowedKinds::by_wording(text)))
        .collect();
    // Patterns match in any letter case, so those that differ only in case are one family.
    let family_of: Vec<String> = texts.iter().map(|text| pattern(&text.text).to_uppercase()).collect();
    let votes = |chosen: &[Option<usize>]| {
        let mut votes: BTreeMap<&str, BTreeMap<Element, usize>> = BTreeMap::new();
        for (slot, text) in slots.all.iter().zip(chosen).filter_map(|(slot, text)| Some((slot, (*text)?))) {
            *votes.entry(&family_of[text]).or_default().entry(slot.kind).or_default() += 1;
        }
        votes
    };
    let first_votes = votes(&slots.assign(texts, &unrestricted));
    let mut kinds: BTreeMap<&str, Vec<Element>> = BTreeMap::new();
    for (&family, counts) in &first_votes {
        let members =
            (0..texts.len()).filter(|&text| family_of[text] == family && !slots.near(&texts[text]).is_empty()).count();
        let total: usize = counts.values().sum();
        let winner =
            counts.iter().max_by_key(|(kind, count)| (**count, **kind == Element::Section)).map(|(&key, _)| key);
        // One family may name several kinds, as bare numbers do. One that mostly names nothing is no family of names.
        let kept =
            counts.iter().filter(|(kind, count)| Some(**kind) == winner || (**count >= 2 && **count * 8 >= total));
        kinds.insert(family, kept.map(|(&key, _)| key).filter(|_| total * 2 > members).collect());
    }
    // Where hardly any points or signals have a text near them, those few texts are there by chance.
    for kind in [Element::Points, Element::Signal] {
        let named: usize = first_votes.values().filter_map(|counts| counts.get(&kind)).sum();
        let lacks_name = |&slot: &usize| slots.all[slot].kind == kind && slots.name(slot).is_missing();
        if named * 3 < (0..slots.all.len()).filter(lacks_name).count() {
            kinds.values_mut().for_each(|kinds| kinds.retain(|&other| other != kind));
        }
    }
    // Points are numbered in one series. A lone text of another pattern that stands nearer names something else.
    let of_points = |counts: &BTreeMap<Element, usize>| counts.get(&Element::Points).copied().unwrap_or(0);
    if first_votes.values().map(of_points).max().unwrap_or(0) * 2 > first_votes.values().map(of_points).sum() {
        let is_lone = |pattern: &str| {
            !pattern.contains('#') && first_votes.get(pattern).is_some_and(|counts| of_points(counts) == 1)
        };
        kinds
            .iter_mut()
            .filter(|(pattern, _)| is_lone(pattern))
            .for_each(|(_, kinds)| kinds.retain(|&kind| kind != Element::Points));
    }
    settle_sections_of_points(texts, &family_of, &mut kinds);
    settle_unnamed_points(slots, texts, &family_of, &mut kinds);
    // Track ends are named alike, whatever is drawn at them.
    let ends = [Element::Boundary, Element::Buffer];
    kinds.values_mut().filter(|kinds| ends.iter().any(|end| kinds.contains(end))).for_each(|kinds| kinds.extend(ends));

    let allowed_by_family = |kinds: &BTreeMap<&str, Vec<Element>>| -> Vec<AllowedKinds> {
        let learnt = |text: usize| {
            let of_family = kinds.get(family_of[text].as_str()).cloned().unwrap_or_default();
            AllowedKinds::patterned([of_family, convention.elements_named(&texts[text].text)].concat(), &texts[text])
        };
        (0..texts.len()).map(|text| known[text].clone().unwrap_or_else(|| learnt(text))).collect()
    };
    let mut families = Families::default();
    for (slot, text) in slots
        .all
        .iter()
        .zip(slots.assign(texts, &allowed_by_family(&kinds)))
        .filter_map(|(slot, text)| Some((slot, &texts[text?])))
    {
        families.patterns.entry(slot.kind).or_default().entry(pattern(&text.text)).or_default().push(text.text.clone());
        families.layers.insert(text.origin.layer.to_string());
    }
    (families, allowed_by_family(&kinds))
}

/// The names of points and of their section stand equally close to the node. Where one contains the
/// other, as `OS3` contains `S3`, the longer is the section's.
fn settle_sections_of_points<'a>(
    texts: &[LooseText],
    family_of: &'a [String],
    kinds: &mut BTreeMap<&'a str, Vec<Element>>,
) {
    let members = |family: &'a str| {
        texts.iter().zip(family_of).filter(move |(_, of_text)| *of_text == family).map(|(text, _)| text.text.as_str())
    };
    let is_either = |kinds: &Vec<Element>| {
        !kinds.is_empty() && kinds.iter().all(|kind| matches!(kind, Element::Points | Element::Section))
    };
    let candidates: Vec<&str> = kinds.iter().filter(|(_, kinds)| is_either(kinds)).map(|(&key, _)| key).collect();
    for (&short, &long) in candidates.iter().flat_map(|short| candidates.iter().map(move |long| (short, long))) {
        let extra = long
            .strip_suffix(short)
            .map(|before| (before, ""))
            .or_else(|| long.strip_prefix(short).map(|after| ("", after)));
        let Some((before, after)) = extra
            .filter(|_| short != long && [short, long].iter().any(|family| kinds[family].contains(&Element::Points)))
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
fn settle_unnamed_points(
    slots: &Slots,
    texts: &[LooseText],
    family_of: &[String],
    kinds: &mut BTreeMap<&str, Vec<Element>>,
) {
    let initials: Vec<Option<char>> = kinds
        .iter()
        .filter(|(_, kinds)| **kinds == [Element::Section])
        .map(|(family, _)| family.chars().next())
        .collect();
    for (family, kinds) in kinds.iter_mut().filter(|(_, kinds)| kinds.contains(&Element::Points)) {
        let alike = initials
            .iter()
            .filter(|&&initial| initial == family.chars().next().filter(|initial| initial.is_alphabetic()))
            .count();
        let to_points = |text: &LooseText| {
            slots
                .near(text)
                .into_iter()
                .find(|&(slot, _)| slots.all[slot].kind == Element::Points)
                .map(|(_, distance)| distance)
        };
        let distance = median(
            texts
                .iter()
                .zip(family_of)
                .filter(|(_, of_text)| of_text == family)
                .filter_map(|(text, _)| to_points(text)),
        );
        if alike >= 2 && alike * 2 > initials.len() && distance.is_some_and(|spacings| spacings > OFF_THE_NODE) {
            *kinds = vec![Element::Section];
        }
    }
}
