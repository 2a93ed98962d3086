//! A damaged drawing gives the right table for what is drawn, or a finding where the damage is.

use glam::{DAffine2, DVec2, dvec2};
use lockplan::Project;
use proptest::prelude::*;

use crate::support::generated::{Station, routes_of, seeded};
use crate::support::office::Style;
use crate::support::run::dxf_bytes;
use crate::support::{Folder, Plan, Table};

/// Half a cell of the grid, and a little: a section's name stands that far from its joints.
const NEAR: f64 = 75.0;

#[derive(Debug, Clone, Copy)]
enum Damage {
    Gap,
    LostSymbol,
    LostName,
    DoubledSymbol,
    DoubledName,
}

/// Returns where the damage is. With `loose_names`, a symbol's name stays behind when it is lost.
fn damage(plan: &mut Plan, kind: Damage, loose_names: bool, random: &mut fastrand::Rng) -> Vec<DVec2> {
    let has_name = matches!(kind, Damage::LostName | Damage::DoubledName);
    // A signal that is lost with its name, or a section's name, leaves a sound drawing of another station.
    let leaves_trace = |block: &str| match kind {
        Damage::LostSymbol => block != "SECTION" && (loose_names || block != "SIGNAL"),
        Damage::LostName => block != "SECTION" && block != "BUFFER",
        _ => true,
    };
    let index = random
        .choice(
            (0..plan.symbols.len())
                .filter(|&i| leaves_trace(&plan.symbols[i].block) && (!has_name || !plan.symbols[i].name().is_empty()))
                .collect::<Vec<_>>(),
        )
        .unwrap();
    let symbol = plan.symbols[index].clone();
    match kind {
        Damage::Gap => {
            *plan = plan.split(random);
            let is_long = |track: &&mut Vec<(DVec2, f64)>| track[0].0.distance(track[1].0) > 12.0 && track[0].1 == 0.0;
            let track = random.choice(plan.tracks.iter_mut().filter(is_long).collect::<Vec<_>>()).unwrap();
            track[0].0 = track[0].0.move_towards(track[1].0, 0.5 + random.f64() * 8.0);
            return vec![track[0].0];
        }
        Damage::LostSymbol if loose_names && !symbol.name().is_empty() => plan.symbols[index].block = "TEXT".into(),
        Damage::LostSymbol => drop(plan.symbols.remove(index)),
        Damage::LostName => drop(plan.symbols[index].set("NAME", "")),
        Damage::DoubledSymbol => plan.symbols.push(symbol.clone()),
        Damage::DoubledName => {
            let other = plan
                .symbols
                .iter_mut()
                .find(|other| other.block == symbol.block && other.name() != symbol.name() && !other.name().is_empty());
            return other.map(|other| other.set("NAME", symbol.name()).at()).into_iter().chain([symbol.at()]).collect();
        }
    }
    vec![symbol.at()]
}

fn is_right_or_found(station: &Station, table: &Table, places: &[DVec2]) -> bool {
    let near = |finding: &serde_json::Value| {
        let at = finding["at"][0].as_f64().zip(finding["at"][1].as_f64());
        let is_about_the_drawing = !["unprotected-flank", "short-overlap"].contains(&finding["code"].as_str().unwrap())
            && finding["severity"] != "note";
        is_about_the_drawing && at.is_some_and(|(x, y)| places.iter().any(|place| place.distance(dvec2(x, y)) < NEAR))
    };
    routes_of(table) == station.routes() || table.findings().iter().any(near)
}

fn any_damage() -> impl Strategy<Value = Damage> {
    prop::sample::select(
        &[Damage::Gap, Damage::LostSymbol, Damage::LostName, Damage::DoubledSymbol, Damage::DoubledName][..],
    )
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn in_the_standard_convention(seed: u64, kind in any_damage()) {
        let station = Station::new(seed);
        let mut plan = station.plan(false);
        let places = damage(&mut plan, kind, false, &mut fastrand::Rng::with_seed(!seed));
        let table = plan.table("generic");
        prop_assert!(is_right_or_found(&station, &table, &places), "{:?}: {}", places, table.0["findings"]);
    }

    #[test]
    fn in_an_offices_style_after_init(seed: u64, kind in any_damage()) {
        let (station, mut random) = (Station::new(seed), fastrand::Rng::with_seed(!seed));
        let (mut plan, style) = (station.plan(false), Style::random(&mut random));
        let places = damage(&mut plan, kind, true, &mut random);
        let table = Folder::new().table_after_init(&dxf_bytes(&style.draw(&plan, DAffine2::IDENTITY)), "generic");
        prop_assert!(is_right_or_found(&station, &table, &places), "{:?} {:?}: {}", places, style, table.0["findings"]);
    }

    #[test]
    fn a_cut_off_file_is_refused(seed: u64, share in 0.0..0.999, binary: bool) {
        let drawing = Station::new(seed).plan(false).drawing();
        let mut bytes = Vec::new();
        if binary { drawing.save_binary(&mut bytes) } else { drawing.save(&mut bytes) }.unwrap();
        let folder = Folder::new();
        let cut = folder.write("s.dxf", &bytes[..(bytes.len() as f64 * share) as usize]);
        let error = lockplan::Station::read(cut, &Project::default()).map(drop).unwrap_err().to_string();
        prop_assert!(error.contains("cut off"), "{}", error);
    }
}
