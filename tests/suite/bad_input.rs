//! Files that are no drawings, or are out to exhaust the reader.

use dxf::entities::{EntityType, Insert};
use glam::DAffine2;
use lockplan::{Project, Station};

use crate::support::plan::{add_block, insert, line, on};
use crate::support::run::dxf_bytes;
use crate::support::{Folder, passing_loop};

#[track_caller]
fn refusal(bytes: impl AsRef<[u8]>) -> lockplan::Error {
    let error = Station::read(Folder::new().write("s.dxf", bytes), &Project::default()).map(drop).unwrap_err();
    assert!(error.file().unwrap().ends_with("s.dxf"));
    error
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, cause: &str) {
    let error = refusal(bytes).to_string();
    assert!(error.contains(cause), "{error}");
}

fn inserted(block: &str) -> dxf::entities::Entity {
    on("0", EntityType::Insert(insert(block, DAffine2::IDENTITY)))
}

#[test]
fn a_file_that_is_no_drawing_is_refused() {
    assert_refused("", "empty");
    assert_refused("%PDF-1.7\n%abc\n1 0 obj\n", "cut off");
    assert_refused([0x50, 0x4B, 3, 4, 0, 0xFF], "not a DXF or DWG");
    assert_refused("0\nSECTION\n2\nENTITIES\n0\nENDSEC\n0\nEOF\n", "model space is empty");
    assert_refused(b"AC1032\0\0\0\0 and then nothing", "damaged");
    assert_refused(b"AC1009\0\0\0\0", "older than");
}

#[test]
fn a_bad_number_is_refused_with_its_line() {
    let text = String::from_utf8(dxf_bytes(&passing_loop().drawing())).unwrap();
    let line = 1 + text.lines().position(|line| line == "1440.0").unwrap();
    for bad in ["1440,5", "abc", "nan", "inf", ""] {
        let error = refusal(text.replace("\n1440.0\r", &format!("\n{bad}\r")));
        assert!(
            error.line() == Some(line) && error.to_string().contains(&format!("`{bad}` is not a number")),
            "{error}"
        );
    }
    assert_refused(text.replace("\n1440.0\r", "\n1e300\r"), "on layer TRACK");
    let mut plan = passing_loop();
    plan.tracks[0][0].0.x = f64::NAN;
    let mut binary = Vec::new();
    plan.drawing().save_binary(&mut binary).unwrap();
    assert_refused(binary, "is not a number");
}

#[test]
fn a_block_that_contains_itself_is_refused() {
    let mut drawing = passing_loop().drawing();
    add_block(&mut drawing, "A", vec![inserted("B")]);
    add_block(&mut drawing, "B", vec![inserted("a")]);
    drawing.add_entity(inserted("A"));
    assert_refused(dxf_bytes(&drawing), "contains itself: A > B > a");
}

#[test]
fn nesting_and_expansion_past_the_limits_are_refused_before_anything_is_expanded() {
    let tower = |levels: usize, copies: usize| {
        let mut drawing = passing_loop().drawing();
        add_block(&mut drawing, "L0", vec![on("0", line((0.0, -900.0), (1.0, -900.0)))]);
        (1..levels).for_each(|level| {
            add_block(&mut drawing, &format!("L{level}"), vec![inserted(&format!("L{}", level - 1)); copies])
        });
        drawing.add_entity(inserted(&format!("L{}", levels - 1)));
        drawing
    };
    assert_eq!(Folder::new().table(&tower(64, 1), "rs", "").routes().len(), 8);
    assert_refused(dxf_bytes(&tower(65, 1)), "nested more than 64 deep");
    assert_refused(dxf_bytes(&tower(40, 3)), "limit of 10000000 entities");
    let mut drawing = tower(1, 1);
    let array = Insert {
        column_count: 30_000,
        row_count: 30_000,
        column_spacing: 1.0,
        row_spacing: 1.0,
        ..insert("L0", DAffine2::IDENTITY)
    };
    drawing.add_entity(on("0", EntityType::Insert(array)));
    assert_refused(dxf_bytes(&drawing), "limit of 10000000 entities");
}

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("s.dxf")).unwrap().set_len((1 << 30) + 1).unwrap();
    assert!(
        Station::read(folder.path("s.dxf"), &Project::default()).unwrap_err().to_string().contains("limit of 1024 MB")
    );
}
