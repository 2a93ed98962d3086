//! Without `-o`, no command replaces a file that lockplan did not write.

use rust_xlsxwriter::DocProperties;

use crate::shared_cases::case;
use crate::support::run::dxf_bytes;
use crate::support::written::workbook;
use crate::support::{Folder, passing_loop};

#[test]
fn a_hand_made_file_is_left_as_it_is() {
    let hand_made = workbook("From|To|Points\nA|B1|S1+", |_| ()).save_to_buffer().unwrap();
    for (arguments, file) in [
        ("table station.dxf", "station.xlsx"),
        ("table station.dxf other.dxf", "station.xlsx"),
        ("table station.dxf other.dxf --format csv", "station.csv"),
        ("table station.dxf other.dxf --format json", "station.json"),
        ("table station.dxf other.dxf --format html", "station.html"),
        ("table station.dxf other.dxf --format text", "station.txt"),
        ("check station.dxf hand.xlsx --format xlsx", "hand.checked.xlsx"),
        ("diff other.dxf station.dxf --format xlsx", "station.changes.xlsx"),
        ("paths station.dxf --from A --to East --format xlsx", "station.paths.xlsx"),
    ] {
        let folder = Folder::new();
        folder.draw(&passing_loop().drawing());
        folder.write("other.dxf", dxf_bytes(&passing_loop().drawing()));
        folder.write("hand.xlsx", &hand_made);
        assert!((0..2).all(|_| folder.run(arguments).status < 2), "{arguments} does not replace its own file");
        let work = if file.ends_with("xlsx") { &hand_made[..] } else { b"Route start,Route end\nA,B1\n" };
        folder.write(file, work);
        let ran = folder.run(arguments);
        assert!(ran.status == 2 && ran.stderr.contains("not written by lockplan"), "{arguments}: {}", ran.stderr);
        assert_eq!(folder.read(file), work, "{arguments}");
    }
}

#[test]
fn our_workbook_is_the_users_once_it_has_been_saved_again() {
    let (folder, mut saved) = (Folder::new(), workbook("Signed: J. Smith", |_| ()));
    folder.draw(&passing_loop().drawing());
    folder.write(
        "station.xlsx",
        saved.set_properties(&DocProperties::new().set_comment("lockplan 0.1.0")).save_to_buffer().unwrap(),
    );
    assert_eq!(folder.run("table station.dxf").status, 2);
    assert_eq!(folder.run("table station.dxf -o station.xlsx").status, 0);
}

#[test]
#[ignore = "needs ../shared"]
fn the_workbook_of_an_earlier_release_is_replaced() {
    let (folder, released) = (Folder::new(), std::fs::read(case("released-971b356/table.xlsx")).unwrap());
    folder.draw(&passing_loop().drawing());
    folder.write("station.xlsx", &released);
    assert_eq!(folder.run("table station.dxf").status, 0);
    assert_ne!(folder.read("station.xlsx"), released);
}
