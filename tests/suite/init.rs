//! `init` on drawings that follow no convention.

use dxf::Drawing;
use dxf::entities::{self, EntityType};
use glam::{DAffine2, dvec2};
use proptest::prelude::*;

use crate::support::generated::{Station, routes_of, seeded};
use crate::support::office::Style;
use crate::support::plan::{add_block, blank, insert, line, on, path, point};
use crate::support::run::dxf_bytes;
use crate::support::{EAST, Folder, Plan, Table, WEST, passing_loop};

const AS_DRAWN: DAffine2 = DAffine2::IDENTITY;

fn after_init(drawing: &Drawing) -> Table {
    Folder::new().table_after_init(&dxf_bytes(drawing), "rs")
}

fn with_derailer() -> Plan {
    let mut plan = crate::flank::with_siding();
    plan.erase("Yard").symbol("BUFFER", "Stop", 100.0, 20.0, WEST).symbol("DERAILER", "D1", 520.0, 20.0, EAST);
    plan.section("Main", 800.0, 0.0).section("Line", 150.0, 0.0);
    plan
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn any_office_style_gives_the_routes_of_the_grid(seed: u64, degrees in 0.0..360.0_f64, power in -2.0..3.0_f64) {
        let (station, mut random) = (Station::new(seed), fastrand::Rng::with_seed(seed));
        let style = Style::random(&mut random);
        let sheet = DAffine2::from_scale_angle_translation(dvec2(1.0, 1.0) * 10_f64.powf(power), degrees.to_radians(), dvec2(500.0, 700.0));
        let drawing = style.draw(&station.plan(false).split(&mut random).shuffled(&mut random), sheet);
        let table = Folder::new().table_after_init(&dxf_bytes(&drawing), "generic");
        prop_assert!(routes_of(&table) == station.routes(), "{:?} {}", style, table.0["findings"]);
    }
}

#[test]
fn buffers_and_derailers_are_found_as_blocks_and_as_lines() {
    let expected = with_derailer().table("rs");
    assert_eq!(expected.cell("A-East", "flank"), "D1");
    for style in [Style::BLOCKS, Style::EXPLODED] {
        expected.assert_same(&after_init(&style.draw(&with_derailer(), AS_DRAWN)));
    }
}

#[test]
fn an_office_whose_wedges_point_the_other_way_is_noticed() {
    let mut plan = with_derailer();
    plan.named("D1").placement *= DAffine2::from_scale(dvec2(-1.0, 1.0));
    for style in [Style::BLOCKS, Style::EXPLODED] {
        assert_eq!(after_init(&style.draw(&plan, AS_DRAWN)).cell("A-East", "flank"), "D1");
    }
}

#[test]
fn a_crossover_in_one_block_brings_its_track_and_its_joint() {
    let station = (0..)
        .map(Station::new)
        .find(|station| station.plan(false).tracks.iter().flatten().all(|vertex| vertex.1 == 0.0))
        .unwrap();
    let mut plan = station.plan(false);
    let crossover = plan.tracks.pop().unwrap();
    let (start, end) = (crossover[0].0, crossover[2].0);
    let on_it = |symbol: &mut crate::support::plan::Symbol| {
        symbol.block == "JOINT" && (symbol.at() - start).perp_dot(end - start).abs() < 1e-6
    };
    let joints: Vec<_> = plan.symbols.extract_if(.., on_it).collect();
    let mut drawing = Style::BLOCKS.draw(&plan, AS_DRAWN);
    let back = DAffine2::from_translation(-start);
    let ticks = joints.iter().flat_map(|joint| Style::BLOCKS.symbol("JOINT", back * joint.placement));
    add_block(&mut drawing, "A$C77", ticks.chain([line((0.0, 0.0), end - start)]).map(|part| on("0", part)).collect());
    drawing.add_entity(on("L1", EntityType::Insert(insert("A$C77", back.inverse()))));
    assert_eq!(routes_of(&Folder::new().table_after_init(&dxf_bytes(&drawing), "generic")), station.routes());
}

#[test]
fn an_offices_tags_words_and_unusual_signal_are_understood() {
    let mut plan = passing_loop();
    plan.named("B2").set("KIND", "limit");
    let expected = plan.table("rs");
    let mut drawing = Style::BLOCKS.draw(
        &Plan {
            symbols: plan.symbols.iter().filter(|symbol| symbol.block != "SIGNAL").cloned().collect(),
            ..plan.clone()
        },
        AS_DRAWN,
    );
    let pennant = [(0.0, 0.0), (0.0, 6.0), (-1.5, 6.0), (0.0, 9.0), (1.5, 6.0), (0.0, 6.0)];
    add_block(&mut drawing, "K17", vec![on("0", path(&pennant.map(|p| (p.into(), 0.0))))]);
    for signal in plan.symbols.iter().filter(|symbol| symbol.block == "SIGNAL") {
        let mut block = insert("K17", signal.placement * DAffine2::from_angle(-std::f64::consts::FRAC_PI_2));
        for (tag, value) in
            [("VRSTA", if signal.name() == "B2" { "granični" } else { "glavni" }), ("F2", signal.name())]
        {
            block.add_attribute(
                &mut drawing,
                entities::Attribute { attribute_tag: tag.into(), value: value.into(), ..Default::default() },
            );
        }
        drawing.add_entity(on("L2", EntityType::Insert(block)));
    }
    expected.assert_same(&after_init(&drawing));
}

#[test]
fn a_frame_that_the_track_runs_into_a_platform_and_dots_are_not_track_or_signals() {
    let mut plan = passing_loop();
    plan.tracks[0] = (0..=200).map(|step| (dvec2(f64::from(step) * 10.0, 0.0), 0.0)).collect();
    let mut drawing = Style::EXPLODED.draw(&plan.split(&mut fastrand::Rng::with_seed(1)), AS_DRAWN);
    let platform =
        [(800.0, -8.0), (1200.0, -8.0), (1200.0, -14.0), (800.0, -14.0), (800.0, -8.0)].map(|p| (p.into(), 0.0));
    let dot = EntityType::Circle(entities::Circle::new(point((500.0, 0.0)), 0.6));
    for clutter in [line((0.0, -130.0), (0.0, 150.0)), line((2000.0, -130.0), (2000.0, 150.0)), path(&platform), dot] {
        drawing.add_entity(on("0", clutter));
    }
    let table = after_init(&drawing);
    passing_loop().table("rs").assert_same(&table);
    assert_eq!(table.codes(), "");
}

#[test]
fn table_says_what_it_saw_and_init_writes_the_file_once() {
    let folder = Folder::new();
    folder.draw(&Style::BLOCKS.draw(&passing_loop(), AS_DRAWN));
    let ran = folder.run("table station.dxf");
    assert!(
        ran.status == 1 && ["L1 (2)", "A$C00 (6)", "lockplan init"].iter().all(|seen| ran.stderr.contains(seen)),
        "{}",
        ran.stderr
    );
    assert_eq!(folder.run("init station.dxf").status, 0);
    let file = String::from_utf8(folder.read("station.toml")).unwrap();
    assert!(file.contains("# 6 inserts at the track: a mast along the track, with a head at one end.\n[[block]]\nname = \"A$C00\"\nis = \"signal\""), "{file}");
    assert_eq!(folder.run("table station.dxf -o t.json").status, 0);

    folder.write("station.toml", "station = 'Mine'");
    let ran = folder.run("init station.dxf");
    assert!(ran.status == 2 && ran.stderr.contains("--force") && folder.read("station.toml") == b"station = 'Mine'");
    assert_eq!((folder.run("init station.dxf --force").status, folder.read("station.toml")), (0, file.into_bytes()));
    assert!(folder.run("init station.dxf --format json").stdout.contains("lockplan-init/1"));
}

#[test]
fn init_writes_nothing_for_a_drawing_without_track() {
    let (folder, mut drawing) = (Folder::new(), blank());
    drawing.add_entity(crate::support::office::text_at("Notes", 0.0, 0.0));
    folder.draw(&drawing);
    let ran = folder.run("init station.dxf");
    assert!(
        ran.status == 1 && ran.stderr.contains("nothing looks like track") && !folder.path("station.toml").exists()
    );
}

#[test]
fn the_overlay_circles_findings_and_labels_elements_on_layers_of_its_own() {
    let folder = Folder::new();
    let mut plan = crate::findings::faulty_plan();
    plan.named("A").set("NAME", "Č^");
    folder.draw(&plan.drawing());
    assert_eq!(folder.run("inspect station.dxf -o marked.dxf").status, 1);
    let overlay = Drawing::load_file(folder.path("marked.dxf")).unwrap();
    assert!(overlay.entities().all(|entity| entity.common.layer.starts_with("LOCKPLAN-")));
    let on_layer = |layer: &'static str| {
        overlay.entities().filter(move |entity| entity.common.layer == layer).map(|entity| &entity.specific)
    };
    assert!(
        on_layer("LOCKPLAN-ERRORS")
            .any(|entity| matches!(entity, EntityType::Circle(circle) if circle.center == point((1100.21, 0.0))))
    );
    let texts: Vec<&str> = on_layer("LOCKPLAN-SIGNALS")
        .filter_map(|entity| if let EntityType::Text(text) = entity { Some(text.value.as_str()) } else { None })
        .collect();
    assert!(texts.len() == 6 && texts.contains(&"B1 (main)") && texts.contains(&"Č^ (main)"), "{texts:?}");
    let ran = folder.run("inspect station.dxf -o station.dxf");
    assert!(ran.status == 2 && ran.stderr.contains("replace the layout itself"));
}

#[test]
fn a_drawing_that_needs_no_mapping_gives_the_same_table_after_init() {
    for name in ["junction", "junction-flyover", "every-element"] {
        let drawing = std::path::PathBuf::from(format!("drawings/{name}.dxf"));
        let after = Folder::new().table_after_init(&std::fs::read(&drawing).unwrap(), "generic");
        crate::support::Table::of(&drawing, "generic").assert_same(&after);
    }
}
