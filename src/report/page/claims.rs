//! Gives the review page the words that explain why two routes conflict.
//!
//! A large station has hundreds of thousands of conflicts, but only a few thousand claims. So each
//! claim is written once, with what is said when it meets its opposite.

use serde_json::{Value, json};

use super::elements::Elements;
use super::pool::Pool;
use crate::common::ids::Keyword;
use crate::report::Report;
use crate::report::picture::scene::SceneSubject;
use crate::table::conflicts::{Claim, Ground};
use crate::table::reasons::clash_words;

/// Stands in a sentence for the route or overlap that makes the claim.
const CLAIMANT: &str = "{it}";

pub fn claims(report: &Report, elements: &Elements, claims: &Pool<Claim>, texts: &mut Pool<String>) -> Value {
    let (layout, rules) = (report.layout, &report.rules.settings);
    let mut clashes = |claim: Claim| -> Value {
        let subject = match claim {
            Claim::Runs(section) | Claim::KeepsClear(section) => Some(SceneSubject::Section(section)),
            Claim::Lie(points, _) => Some(SceneSubject::Node(layout.points[points].node)),
            Claim::Derailer { node, .. } | Claim::Clears(node) | Claim::Holds(node) => Some(SceneSubject::Node(node)),
            Claim::Bars(step) => Some(SceneSubject::Section(layout.edges[step.edge].section)),
            Claim::EndsAt(_) | Claim::Approaches(_) | Claim::Travels(_) => None,
        };
        let clash = |(opposite, ground): (Claim, Ground)| {
            let position = claims.position(&opposite)?;
            let (sentence, name) = clash_words(layout, CLAIMANT, claim, opposite);
            Some(json!({
                "opposite": position,
                "ground": ground as usize,
                "sentence": texts.add(sentence),
                "name": name,
                "element": subject.and_then(|subject| elements.number(subject)),
            }))
        };
        claim.opposites().filter_map(clash).collect()
    };
    let ground = |&ground: &Ground| {
        json!({
            "name": report.rules.words.of("ground", ground),
            "rule": ground.rule(rules).id,
            "betweenOverlaps": !(rules.overlap.shared.value && matches!(ground, Ground::Section | Ground::FlankSpace)),
        })
    };
    json!({
        "clashes": claims.values.iter().map(|&claim| clashes(claim)).collect::<Value>(),
        "grounds": Ground::ALL.iter().map(ground).collect::<Value>(),
    })
}
