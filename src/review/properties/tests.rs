//! Damages a sound table in several ways, each of which the self-check must notice.

use super::self_check;
use crate::project::Project;
use crate::rules::Rules;
use crate::station::Station;
use crate::table::{Route, Table};

/// The messages for a drawing's table, after `damage`.
fn messages(drawing: &str, damage: impl Fn(&mut Table)) -> String {
    let (project, rules) = (Project::default(), Rules::load("generic").unwrap());
    let station = Station::read(format!("drawings/{drawing}.dxf"), &project).unwrap();
    let mut table = Table::new(&station.layout, &rules.settings, &project);
    damage(&mut table);
    self_check(&station.layout, &rules.settings, &table).into_iter().map(|finding| finding.message + "\n").collect()
}

#[test]
fn a_sound_table_passes() {
    for drawing in ["case-study", "junction", "every-element"] {
        assert_eq!(messages(drawing, |_| {}), "");
    }
}

#[test]
fn each_kind_of_damage_to_the_routes_is_noticed() {
    type Damage = fn(&mut Route);
    let cases: [(Damage, &str); 10] = [
        (|route| route.way.settings.iter_mut().for_each(|setting| setting.lie = setting.lie.other()), "do not lead"),
        (|route| route.way.sections.truncate(1), "runs through section"),
        (|route| route.way.opposing.clear(), "which is not listed"),
        (|route| route.overlaps.clear(), "has no overlap"),
        (|route| route.overlaps.iter_mut().for_each(|overlap| overlap.required *= 100.0), "too short"),
        (|route| route.aspects.truncate(1), "has no aspect"),
        (|route| route.flank.elements.clear(), "is not held at stop"),
        (|route| route.flank.space.clear(), "is not proved clear"),
        (|route| route.conflicts.clear(), "it does not exclude"),
        (|route| route.overlaps.iter_mut().for_each(|overlap| overlap.conflicts.clear()), "overlap 1 does not exclude"),
    ];
    for (damage, words) in cases {
        let text = messages("case-study", |table| table.routes.iter_mut().for_each(damage));
        assert!(text.contains(words), "{words}: {text}");
    }
}

#[test]
fn a_conflict_that_only_one_side_lists_is_noticed() {
    let text =
        messages("case-study", |table| table.routes.iter_mut().take(1).for_each(|route| _ = route.conflicts.pop()));
    assert!(text.contains("not mutual"), "{text}");
}

#[test]
fn a_substitute_that_is_lost_or_incomplete_is_noticed() {
    assert!(messages("junction", |table| table.substitutes.clear()).contains("is not in the table"));
    let text =
        messages("junction", |table| table.substitutes.values_mut().for_each(|substitute| substitute.demands.clear()));
    assert!(text.contains("the substitute for"), "{text}");
}
