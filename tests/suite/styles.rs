//! Random stations in random styles: the table is right, or there is an error at the right place.

use glam::{DVec2, dvec2};
use proptest::prelude::*;

use crate::support::generated::{Station, routes_of, seeded};
use crate::support::sheet::{Mark, THIN};
use crate::support::styles::{Drafting, File};
use crate::support::{Folder, Table};

fn errors_near(table: &Table, drafting: &Drafting, place: DVec2) -> bool {
    let place = place + if drafting.file == File::Pdf { 200.0 } else { 0.0 };
    let is_near =
        |at: &serde_json::Value| at[0].as_f64().zip(at[1].as_f64()).is_some_and(|at| place.distance(at.into()) < 30.0);
    let errors = table.findings().iter().filter(|finding| finding["severity"] == "error");
    errors
        .flat_map(|finding| std::iter::once(&finding["at"]).chain(finding["also_at"].as_array().into_iter().flatten()))
        .any(is_near)
}

proptest! {
    #![proptest_config(seeded(36))]

    #[test]
    fn every_mixture_of_styles_gives_the_routes_of_the_grid(seed: u64) {
        let (station, drafting) = (Station::new(seed), Drafting::random(&mut fastrand::Rng::with_seed(!seed)));
        let table = Folder::new().table_after_init(&drafting.bytes(&drafting.draw(&station.plan(false))), "generic");
        let (found, known) = (routes_of(&table), station.routes());
        prop_assert!(found == known, "{} {:?} {} {:?}", seed, drafting, table.errors(), found.symmetric_difference(&known).take(4).collect::<Vec<_>>());
    }

    #[test]
    fn a_signal_that_is_drawn_as_any_scribble_is_never_lost_in_silence(seed: u64, keeps_name: bool) {
        let mut random = fastrand::Rng::with_seed(!seed);
        let (station, drafting) = (Station::new(seed), Drafting::random(&mut random));
        let mut plan = station.plan(false);
        let signal = random.choice(plan.symbols.iter().filter(|symbol| symbol.block == "SIGNAL").cloned().collect::<Vec<_>>()).unwrap();
        plan.named(signal.name()).block = "TEXT".into();
        if !keeps_name {
            plan.erase(signal.name());
        }
        let mut sheet = drafting.draw(&plan);
        let corners = (0..random.usize(5..9)).map(|corner| dvec2(corner as f64 * 1.2 + random.f64() * 3.0, random.f64() * 3.0 - 2.0));
        sheet.add(THIN, [Mark::Line(corners.map(|corner| signal.placement.transform_point2(corner)).collect())]);
        let table = Folder::new().table_after_init(&drafting.bytes(&sheet), "generic");
        prop_assert!(routes_of(&table) == station.routes() || errors_near(&table, &drafting, signal.at()), "{} {:?} {} {}", seed, drafting, signal.at(), table.errors());
    }

    #[test]
    fn a_leg_that_only_stops_short_is_never_lost_in_silence(seed: u64, short in 2.0..12.0) {
        let mut random = fastrand::Rng::with_seed(!seed);
        let (station, drafting) = (Station::new(seed), Drafting::random(&mut random));
        let mut plan = station.plan(false);
        let leg = plan.tracks.last_mut().unwrap();
        let toe = leg[0].0;
        leg[0].0 = toe.move_towards(leg[1].0, short);
        let table = Folder::new().table_after_init(&drafting.bytes(&drafting.draw(&plan)), "generic");
        prop_assert!(routes_of(&table) == station.routes() || errors_near(&table, &drafting, toe), "{} {:?} {} {}", seed, drafting, toe, table.errors());
    }
}
