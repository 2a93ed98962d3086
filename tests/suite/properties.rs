//! What holds for every generated station, however it is drawn.

use std::collections::{HashMap, HashSet};

use glam::{DAffine2, dvec2};
use proptest::prelude::*;

use crate::support::generated::{Station, routes_of, seeded};
use crate::support::run::{list, text};

fn turned(degrees: f64) -> DAffine2 {
    DAffine2::from_angle_translation(degrees.to_radians(), dvec2(7_456_000.0, 4_962_000.0))
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_routes_are_those_of_the_grid(seed: u64) {
        let station = Station::new(seed);
        let table = station.plan(false).table("generic");
        prop_assert_eq!(routes_of(&table), station.routes(), "{}", table.0["findings"]);
    }

    #[test]
    fn rotating_leaves_the_table_unchanged(seed: u64, degrees in 0.0..360.0) {
        let plan = Station::new(seed).plan(false);
        plan.table("generic").assert_same(&plan.moved(turned(degrees)).table("generic"));
    }

    #[test]
    fn mirroring_leaves_the_table_unchanged(seed: u64, degrees in 0.0..360.0) {
        let plan = Station::new(seed).plan(false);
        plan.table("rs").assert_same(&plan.moved(turned(degrees) * DAffine2::from_scale(dvec2(-1.0, 1.0))).table("rs"));
    }

    #[test]
    fn scaling_leaves_the_table_unchanged_where_lengths_are_given(seed: u64, power in -3.0..3.0_f64) {
        let plan = Station::new(seed).plan(true);
        plan.table("generic").assert_same(&plan.moved(DAffine2::from_scale(dvec2(1.0, 1.0) * 10_f64.powf(power))).table("generic"));
    }

    #[test]
    fn shuffling_leaves_the_table_unchanged(seed: u64) {
        let plan = Station::new(seed).plan(false);
        plan.table("generic").assert_same(&plan.shuffled(&mut fastrand::Rng::with_seed(seed)).table("generic"));
    }

    #[test]
    fn splitting_leaves_the_table_unchanged(seed: u64) {
        let (plan, mut random) = (Station::new(seed).plan(false), fastrand::Rng::with_seed(seed));
        plan.table("generic").assert_same(&plan.split(&mut random).shuffled(&mut random).table("generic"));
    }

    #[test]
    fn small_gaps_and_doubled_track_leave_the_routes_unchanged(seed: u64) {
        let (station, mut random) = (Station::new(seed), fastrand::Rng::with_seed(seed));
        let plan = station.plan(false);
        let mut untidy = plan.split(&mut random);
        untidy.tracks.extend(plan.split(&mut random).tracks.into_iter().filter(|_| random.u8(0..4) == 0));
        for (vertex, _) in untidy.tracks.iter_mut().flatten() {
            *vertex += dvec2(random.f64() - 0.5, random.f64() - 0.5) * 0.08;
        }
        let table = untidy.shuffled(&mut random).table("generic");
        prop_assert_eq!(routes_of(&table), station.routes(), "{}", table.0["findings"]);
    }

    #[test]
    fn made_up_names_do_not_depend_on_how_the_plan_is_drawn(seed: u64, degrees in 0.0..360.0) {
        let (mut plan, mut random) = (Station::new(seed).plan(false), fastrand::Rng::with_seed(seed));
        plan.symbols.retain(|symbol| symbol.block != "SECTION" && (symbol.block != "POINTS" || random.bool()));
        let redrawn = plan.split(&mut random).shuffled(&mut random).moved(turned(degrees) * DAffine2::from_scale(dvec2(1.0, -1.0)));
        plan.table("generic").assert_same(&redrawn.table("generic"));
    }

    #[test]
    fn conflicts_are_symmetric_and_cover_every_clash(seed: u64) {
        let table = Station::new(seed).plan(false).table("generic");
        let names = |value| list(value).iter().map(text).collect::<HashSet<_>>();
        let is_firm = |route: &serde_json::Value, name: &serde_json::Value| list(&route["flank_alternatives"]).iter().all(|entry| entry["name"] != *name);
        let states = |route: &'_ serde_json::Value| -> HashMap<String, String> {
            let wanted = list(&route["points"]).iter().chain(list(&route["flank"]).iter().filter(|entry| is_firm(route, &entry["name"])));
            wanted.map(|entry| (text(&entry["name"]).to_owned(), text(entry.get("position").unwrap_or(&entry["state"])).to_owned())).collect()
        };
        let routes: Vec<_> = table.routes().iter().map(|route| (route, names(&route["conflicts"]), names(&route["sections"]), states(route))).collect();
        for (a, conflicts, sections, wanted) in &routes {
            let locked = list(&a["points"]).iter().chain(list(&a["flank"]));
            prop_assert_eq!(locked.clone().map(|entry| text(&entry["name"])).collect::<HashSet<_>>().len(), locked.count(), "an element is wanted twice");
            for (b, theirs, their_sections, their_states) in routes.iter().filter(|other| other.0["id"] != a["id"]) {
                let listed = conflicts.contains(text(&b["id"]));
                let clash = !sections.is_disjoint(their_sections)
                    || list(&a["flank_space"]).iter().any(|section| is_firm(a, section) && their_sections.contains(text(section)))
                    || wanted.contains_key(text(&b["start"]))
                    || wanted.iter().any(|(name, state)| their_states.get(name).is_some_and(|other| other != state));
                prop_assert_eq!(listed, theirs.contains(text(&a["id"])));
                prop_assert!(listed || !clash, "{} and {}", a["id"], b["id"]);
            }
            for overlap in list(&a["overlaps"]) {
                let entry = serde_json::json!({"route": a["id"], "overlap": overlap["number"]});
                for other in list(&overlap["conflicts"]) {
                    prop_assert!(list(&table.route(text(other))["conflicting_overlaps"]).contains(&entry));
                }
            }
        }
    }

    #[test]
    fn a_reversing_loop_ends_with_the_right_routes(seed: u64, degrees in 0.0..360.0) {
        let mut random = fastrand::Rng::with_seed(seed);
        let table = crate::routes::reversing_loop().split(&mut random).shuffled(&mut random).moved(turned(degrees)).table("generic");
        prop_assert_eq!(table.ids(), "A-C A-D C-Z D-Z Z-Line", "{}", table.0["findings"]);
        prop_assert_eq!(["A-C", "C-Z", "A-D", "D-Z"].map(|id| table.cell(id, "points")), ["S1+", "S1-", "S1-", "S1+"]);
    }

    #[test]
    fn a_triangle_ends_with_the_right_routes(seed: u64, degrees in 0.0..360.0) {
        let mut random = fastrand::Rng::with_seed(seed);
        let table = crate::routes::triangle().split(&mut random).shuffled(&mut random).moved(turned(degrees)).table("generic");
        prop_assert_eq!(table.ids(), "A-East A-North B-North B-West C-East C-West", "{}", table.0["findings"]);
        prop_assert_eq!(["A-East", "A-North", "C-East"].map(|id| table.cell(id, "points")), ["S1+ S2+", "S1- S3+", "S3- S2-"]);
    }
}
