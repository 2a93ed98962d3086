//! Tests the reader against files that real CAD programs have saved. The files are not part of the project, so only
//! `.ci/run` runs these tests.

use std::path::Path;

use glam::DVec2;

use super::{Drawing, read};

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/cases/cad-files").join(name)).unwrap()
}

/// One line for each stroke, symbol, label and leader.
fn contents(drawing: &Drawing) -> Vec<String> {
    let place = |p: DVec2| format!("{:?}", crate::common::geometry::rounded(p));
    let strokes = drawing.strokes.iter().map(|stroke| {
        let line = stroke.flattened(1e-5);
        format!(
            "{:?} {:?} {} {} {:.2}",
            stroke.form,
            stroke.origin,
            place(line.first()),
            place(line.last()),
            line.length()
        )
    });
    let inserts = drawing.inserts.iter().map(|insert| {
        format!(
            "{} {:?} {} {} {:?}",
            insert.block,
            insert.origin,
            place(insert.placement.translation),
            place(insert.placement.matrix2.x_axis),
            insert.attributes
        )
    });
    let labels = drawing.labels.iter().map(|label| {
        format!("{} {:?} {} {} {:.3}", label.text, label.origin, place(label.centre), place(label.along), label.height)
    });
    let leaders = drawing.leaders.iter().map(|leader| format!("leader {} {}", place(leader.tip), place(leader.tail)));
    let mut lines: Vec<String> = strokes.chain(inserts).chain(labels).chain(leaders).collect();
    // Saving as DXF 2000 moved annotative text to layers such as `0 @ 1`. Patterns see through that.
    lines.iter_mut().for_each(|line| *line = line.replace(" @ 1\"", "\""));
    lines.sort();
    lines
}

#[test]
#[ignore = "needs ../shared"]
fn each_dwg_gives_what_its_dxf_twin_gives() {
    let twins = [
        ("BLOCKFLIPPARAMETER.dwg", "BLOCKFLIPPARAMETER.dxf"),
        ("BLOCKROTATIONPARAMETER.dwg", "BLOCKROTATIONPARAMETER.dxf"),
        ("BLOCKVISIBILITYPARAMETER.dwg", "BLOCKVISIBILITYPARAMETER.dxf"),
        ("sample_AC1015.dwg", "sample_AC1015_ascii.dxf"),
        ("sample_AC1032.dwg", "sample_AC1032_ascii.dxf"),
        ("sample_AC1032.dwg", "sample_AC1032_binary.dxf"),
    ];
    for (dwg, dxf) in twins {
        let [from_dwg, from_dxf] = [dwg, dxf].map(|name| contents(&read(&sample(name), None).unwrap()));
        let only = |lines: &[String], other: &[String]| {
            lines.iter().filter(|line| !other.contains(line)).cloned().collect::<Vec<_>>()
        };
        assert!(
            !from_dwg.is_empty() && from_dwg == from_dxf,
            "{dwg}: {:#?}\n{dxf}: {:#?}",
            only(&from_dwg, &from_dxf),
            only(&from_dxf, &from_dwg)
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_flipped_dynamic_block_has_its_own_name_and_faces_the_other_way() {
    let drawing = read(&sample("BLOCKFLIPPARAMETER.dwg"), None).unwrap();
    let facing: Vec<(&str, f64)> =
        drawing.inserts.iter().map(|insert| (insert.block.as_str(), insert.placement.matrix2.x_axis.x)).collect();
    assert_eq!(facing, [("BLOCK_FLIP_PARAMETER", 1.0), ("BLOCK_FLIP_PARAMETER", -1.0)]);
}

#[test]
#[ignore = "needs ../shared"]
fn a_cut_off_dwg_is_refused_or_loses_nothing() {
    for name in ["sample_AC1015.dwg", "sample_AC1032.dwg", "BLOCKFLIPPARAMETER.dwg"] {
        let bytes = sample(name);
        let whole = contents(&read(&bytes, None).unwrap());
        for percent in [1, 20, 50, 80, 90, 95, 99] {
            let cut = read(&bytes[..bytes.len() * percent / 100], None);
            assert!(cut.map_or(true, |drawing| contents(&drawing) == whole), "{name} at {percent} %");
        }
    }
}
