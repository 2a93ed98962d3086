//! From linework and symbols to the layout.

use glam::{DAffine2, dvec2};

use crate::support::{EAST, Plan, WEST, passing_loop};

fn assert_is_passing_loop(plan: &Plan) {
    passing_loop().table("rs").assert_same(&plan.table("rs"));
}

/// Two lines that cross at (500, 0), each with a signal toward the crossing at both ends.
pub fn crossing(kind: &str) -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (1000.0, 0.0)]).track(&[(0.0, 20.0), (440.0, 20.0), (560.0, -20.0), (1000.0, -20.0)]);
    plan.boundary("W1", 0.0, 0.0).boundary("W2", 0.0, 20.0).boundary("E1", 1000.0, 0.0).boundary("E2", 1000.0, -20.0);
    plan.signal("A1", 300.0, 0.0, EAST)
        .signal("A2", 300.0, 20.0, EAST)
        .signal("B1", 700.0, 0.0, WEST)
        .signal("B2", 700.0, -20.0, WEST);
    if !kind.is_empty() {
        plan.symbol("CROSSING", "X", 500.0, 0.0, 0.0).with("KIND", kind);
    }
    plan
}

#[test]
fn doubled_and_overlapping_lines_count_once() {
    let mut plan = passing_loop();
    plan.tracks[0] = vec![(dvec2(0.0, 0.0), 0.0), (dvec2(1100.0, 0.0), 0.0)];
    plan.track(&[(2000.0, 0.02), (900.0, -0.02)]).track(&[(350.0, 0.0), (500.0, 0.0), (560.0, 20.0), (800.0, 20.0)]);
    plan.track(&[(1200.0, 20.0), (1400.0, 20.0), (1250.0, 20.0)]);
    assert_is_passing_loop(&plan);
}

#[test]
fn a_leg_that_overshoots_a_little_is_still_points() {
    let mut plan = passing_loop();
    plan.tracks[1][0].0 = dvec2(499.4, -0.2);
    assert_is_passing_loop(&plan);
}

#[test]
fn legs_drawn_as_one_polyline_through_the_toe_are_points() {
    let mut plan = passing_loop();
    plan.tracks.clear();
    plan.track(&[(0.0, 0.0), (500.0, 0.0)]).track(&[(1500.0, 0.0), (2000.0, 0.0)]);
    plan.track(&[(1000.0, 0.0), (500.0, 0.0), (560.0, 20.0), (1440.0, 20.0), (1500.0, 0.0), (1000.0, 0.0)]);
    assert_is_passing_loop(&plan);
}

#[test]
fn the_snap_tolerance_can_be_set() {
    let mut plan = passing_loop();
    plan.tracks[1][0].0 = dvec2(501.5, 0.5);
    assert!(plan.table("rs").codes().contains("error:track-gap"));
    assert_eq!(plan.table_with("rs", "drawing.snap = 0.6").cell("A-B2", "points"), "S1-");
}

#[test]
fn a_to_scale_turnout_that_grazes_is_neither_a_join_nor_a_diamond() {
    let mut plan = Plan::default();
    // Radius 1200 m, as chords of one metre, each an entity of its own on both legs.
    let leg = |step: usize| (300.0 + step as f64, (step * step) as f64 / 2400.0);
    for step in 0..104 {
        plan.track(&[leg(step), leg(step + 1)]).track(&[(leg(step).0, 0.0), (leg(step + 1).0, 0.0)]);
    }
    plan.track(&[(0.0, 0.0), (300.0, 0.0)])
        .track(&[(404.0, 0.0), (900.0, 0.0)])
        .track(&[leg(104), (900.0, leg(104).1)]);
    plan.boundary("W", 0.0, 0.0)
        .boundary("Main", 900.0, 0.0)
        .boundary("Branch", 900.0, leg(104).1)
        .points("S1", 300.0, 0.0);
    let table = plan.joint(298.0, 0.0).symbol("SIGNAL", "A", 298.0, -2.0, EAST).table("rs");
    assert_eq!((table.cell("A-Main", "points"), table.cell("A-Branch", "points")), ("S1+".into(), "S1-".into()));
}

#[test]
fn a_diamond_is_passed_straight_on_and_its_roads_conflict() {
    let mut shared_vertex = crossing("");
    shared_vertex.tracks[0].insert(1, (dvec2(500.0, 0.0), 0.0));
    shared_vertex.tracks[1].insert(2, (dvec2(500.0, 0.0), 0.0));
    for table in [crossing("").table("rs"), crossing("diamond").table("rs"), shared_vertex.table("rs")] {
        assert_eq!(table.ids(), "A1-E1 A2-E2 B1-W1 B2-W2");
        assert_eq!((table.ground("A1-E1", "A2-E2"), table.cell("A1-E1", "flank")), (Some("section"), "A2 B2".into()));
    }
}

#[test]
fn the_roads_of_a_flyover_have_nothing_to_do_with_each_other() {
    let table = crossing("Flyover").table("rs");
    assert_eq!((table.ground("A1-E1", "A2-E2"), table.cell("A1-E1", "flank")), (None, "".into()));
}

#[test]
fn a_single_slip_has_three_roads_with_the_curve_on_its_y_side() {
    let mut plan = crossing("single-slip");
    let table = plan.table("rs");
    assert_eq!(table.ids(), "A1-E1 A2-E1 A2-E2 B1-W1 B1-W2 B2-W2");
    assert_eq!(
        ["A2-E1", "A2-E2", "A1-E1", "B1-W2"].map(|id| table.cell(id, "points")),
        ["XA- XB-", "XA+", "XB+", "XB- XA-"]
    );
    table.assert_same(&plan.moved(DAffine2::from_scale(dvec2(-1.0, 1.0))).table("rs"));
    plan.named("X").placement *= DAffine2::from_angle(std::f64::consts::PI);
    assert_eq!(plan.table("rs").ids(), "A1-E1 A1-E2 A2-E2 B1-W1 B2-W1 B2-W2");
}

#[test]
fn a_double_slip_has_four_roads_of_which_two_diverge() {
    let table = crossing("double-slip").table("rs");
    let ids = ["A1-E1", "A1-E2", "A2-E1", "A2-E2"];
    assert_eq!(ids.map(|id| table.cell(id, "points")), ["XA+ XB+", "XA- XB+", "XA+ XB-", "XA- XB-"]);
    assert_eq!(ids.map(|id| table.route(id)["restricted"] == true), [false, true, true, false]);
}

#[test]
fn three_way_points_have_three_roads() {
    let mut plan = passing_loop();
    plan.track(&[(500.0, 0.0), (560.0, -20.0), (900.0, -20.0)]).buffer("Stop", 900.0, -20.0);
    let table = plan.table("generic");
    assert_eq!(["A-B1", "A-B2", "A-Stop"].map(|id| table.cell(id, "points")), ["S1L+ S1R+", "S1L- S1R+", "S1L+ S1R-"]);
}

#[test]
fn a_signal_a_hands_width_from_a_joint_stands_at_it() {
    let mut plan = passing_loop();
    plan.named("A").placement.translation.x -= 1.5;
    plan.named("B1").placement.translation.x += 1.5;
    assert_is_passing_loop(&plan);
}

#[test]
fn side_settles_a_mast_between_two_tracks() {
    let mut plan = passing_loop();
    plan.named("B2").placement.translation.y = 10.0;
    plan.named("B2").set("SIDE", "right");
    plan.named("X1").placement.translation.y = 10.0;
    plan.named("X1").set("SIDE", "Right");
    assert_is_passing_loop(&plan);
}

#[test]
fn a_length_comes_from_stretch_else_km_else_geometry() {
    let mut plan = passing_loop();
    plan.named("A").set("KM", "12+000");
    plan.named("B1").set("KM", "13,500");
    let measured = |plan: &Plan, id: &str| {
        let table = plan.table("rs");
        (table.route(id)["length_m"].as_f64().unwrap(), table.cell(id, "length_from"))
    };
    assert_eq!(measured(&plan, "A-B1"), (1500.0, "km-interpolated".into()));
    assert_eq!(measured(&plan, "B1-East"), (700.0, "geometry".into()));
    plan.named("S1").set("KM", "12.100");
    plan.named("X1").set("KM", "12.400");
    assert_eq!(measured(&plan, "A-B1"), (1500.0, "km".into()));
    plan.symbol("STRETCH", "", 900.0, 0.0, 0.0).with("LENGTH", "750,5");
    assert_eq!(measured(&plan, "A-B1"), (1150.5, "stretch km".into()));
}

#[test]
fn a_diamond_does_not_end_a_stretch() {
    let mut plan = crossing("");
    plan.symbol("STRETCH", "", 350.0, 0.0, 0.0).with("LENGTH", "90");
    assert_eq!(plan.table("rs").route("A1-E1")["length_m"], 390.0);
}

#[test]
fn chainage_of_two_lines_is_not_subtracted() {
    let mut plan = passing_loop();
    plan.named("A").set("KM", "12.0").set("LINE", "101");
    plan.named("B1").set("KM", "0.3").set("LINE", "102");
    assert_eq!(plan.table("rs").route("A-B1")["length_m"], 1000.0);
}

#[test]
fn the_scale_comes_from_the_project_else_the_units_else_is_assumed() {
    let mut drawing = passing_loop().drawing();
    let folder = crate::support::Folder::new();
    drawing.header.default_drawing_units = dxf::enums::Units::Feet;
    assert_eq!(folder.table(&drawing, "rs", "").route("A-B1")["length_m"], 304.8);
    assert_eq!(folder.table(&drawing, "rs", "drawing.scale = 2").route("A-B1")["length_m"], 2000.0);
    drawing.header.default_drawing_units = dxf::enums::Units::Unitless;
    assert_eq!(folder.table(&drawing, "rs", "").codes(), "warning:units-assumed");
    drawing.header.default_drawing_units = dxf::enums::Units::Millimeters;
    assert!(folder.table(&drawing, "rs", "").codes().contains("warning:scale-doubtful"));
}

#[test]
fn unnamed_sections_are_named_after_their_points_or_neighbours() {
    let mut plan = passing_loop();
    plan.symbols.retain(|symbol| symbol.block != "SECTION");
    assert_eq!(plan.table("rs").cell("A-B2", "sections"), "T(S1) T(B2<)");
}

#[test]
fn on_a_curve_the_lies_never_depend_on_how_finely_it_is_drawn() {
    // The line curves left at 800 m; the branch leaves at a tangent with a curvature of its own.
    let on_circle =
        |radius: f64, along: f64| (radius * (along / radius).sin(), radius * (1.0 - (along / radius).cos()));
    let lies = |chord: f64, branch_radius: f64| {
        let mut plan = Plan::default();
        let steps = (200.0 / chord) as i32;
        plan.track(&(-steps..=steps).map(|step| on_circle(800.0, f64::from(step) * chord)).collect::<Vec<_>>());
        plan.track(&(0..=100).map(|step| on_circle(branch_radius, f64::from(step))).collect::<Vec<_>>());
        let [west, east, branch, mast] = [
            on_circle(800.0, -200.0),
            on_circle(800.0, 200.0),
            on_circle(branch_radius, 100.0),
            on_circle(800.0, -100.0),
        ];
        plan.boundary("W", west.0, west.1)
            .boundary("E", east.0, east.1)
            .boundary("Branch", branch.0, branch.1)
            .points("S", 0.0, 0.0);
        let table = plan
            .joint(mast.0, mast.1)
            .symbol("SIGNAL", "A", mast.0, mast.1, EAST)
            .table_with("rs", "drawing.spacing = 4.5");
        if table.routes().is_empty() {
            table.codes().split(' ').next().unwrap().trim_end_matches(',').to_owned()
        } else {
            table.cell("A-E", "points")
        }
    };
    for chord in [1.0, 5.0, 10.0] {
        assert_eq!(
            [-300.0, 200.0, -5000.0].map(|radius| lies(chord, radius)),
            ["S+", "S+", "error:points-unclear"],
            "chords of {chord}"
        );
    }
}
