//! External references, in which offices often keep the track.

use dxf::entities::EntityType;
use dxf::{Block, Drawing};
use glam::{DAffine2, dvec2};

use crate::support::plan::{blank, insert, on};
use crate::support::run::dxf_bytes;
use crate::support::{Folder, Plan, Table, passing_loop};

/// The bits of a block's flags that make it an attached reference, and an overlay.
const ATTACHED: i32 = 4;
const OVERLAY: i32 = 12;

pub fn referring(mut drawing: Drawing, path: &str, flags: i32, placement: DAffine2) -> Vec<u8> {
    drawing.add_block(Block { name: "RAILS".into(), xref_path_name: path.into(), flags, ..Default::default() });
    drawing.add_entity(on("0", EntityType::Insert(insert("RAILS", placement))));
    dxf_bytes(&drawing)
}

pub fn symbols() -> Drawing {
    Plan { tracks: Vec::new(), ..passing_loop() }.drawing()
}

pub fn track(placement: DAffine2) -> Vec<u8> {
    dxf_bytes(&Plan { symbols: Vec::new(), ..passing_loop().moved(placement.inverse()) }.drawing())
}

#[test]
fn the_track_is_read_from_a_reference_however_its_path_was_saved() {
    let placement = DAffine2::from_scale_angle_translation(dvec2(2.0, 2.0), 0.3, dvec2(40.0, -70.0));
    for (stated, stored) in [
        ("rails.dxf", "rails.dxf"),
        (r".\XREF\RAILS.DXF", "xref/Rails.dxf"),
        (r"P:\Plans\rails.dxf", "rails.dxf"),
        ("rails.dwg", "rails.dxf"),
    ] {
        let folder = Folder::new();
        folder.write(stored, track(placement));
        let table = Table::of(&folder.write("station.dxf", referring(symbols(), stated, ATTACHED, placement)), "rs");
        passing_loop().table("rs").assert_same(&table);
        let severity = if stated.ends_with("dwg") { "warning" } else { "note" };
        assert!(table.codes().contains(&format!("{severity}:reference-loaded")), "{stated}: {}", table.codes());
    }
}

#[test]
fn a_missing_or_damaged_reference_is_an_error() {
    let folder = Folder::new();
    let station = folder.write(
        "station.dxf",
        referring(passing_loop().drawing(), "rails.dxf", ATTACHED, DAffine2::from_translation(dvec2(0.0, 900.0))),
    );
    assert!(Table::of(&station, "rs").errors().contains("is not beside the drawing"));
    folder.write("rails.dxf", &track(DAffine2::IDENTITY)[..500]);
    assert!(Table::of(&station, "rs").errors().contains("cannot be read"));
}

#[test]
fn a_reference_inside_a_reference_counts_unless_it_is_an_overlay() {
    for (flags, routes) in [(ATTACHED, 8), (OVERLAY, 0)] {
        let folder = Folder::new();
        folder.write("inner.dxf", track(DAffine2::IDENTITY));
        folder.write("outer.dxf", referring(blank(), "inner.dxf", flags, DAffine2::IDENTITY));
        let station = folder.write("station.dxf", referring(symbols(), "outer.dxf", ATTACHED, DAffine2::IDENTITY));
        assert_eq!(Table::of(&station, "rs").routes().len(), routes);
    }
}

#[test]
fn a_drawing_that_refers_to_itself_is_read_once() {
    let folder = Folder::new();
    let station =
        folder.write("station.dxf", referring(passing_loop().drawing(), "station.dxf", ATTACHED, DAffine2::IDENTITY));
    passing_loop().table("rs").assert_same(&Table::of(&station, "rs"));
}
