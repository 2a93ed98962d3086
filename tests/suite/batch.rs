//! Several layouts at once, and runs that are cut short.

use std::process::Stdio;

use crate::support::run::dxf_bytes;
use crate::support::terminus::terminus;
use crate::support::{Folder, passing_loop};

#[test]
fn a_folder_is_worked_through_past_bad_files_and_summed_up() {
    let (folder, sound) = (Folder::new(), dxf_bytes(&passing_loop().drawing()));
    folder.write("line/a.dxf", &sound[..sound.len() / 2]);
    folder.write("line/b.DXF", &sound);
    folder.write("line/b.toml", "rules = 'rs'");
    folder.write("line/c.dxf", dxf_bytes(&passing_loop().erase("West").drawing()));
    folder.write("line/notes.xml", "<notes/>");
    let ran = folder.run("table line -o tables --format csv");
    assert_eq!(ran.status, 2);
    for said in
        ["a.dxf: Failed: the file is cut off", "under the rule pack rs", "c.dxf: No table was written", "1 of 3 done"]
    {
        assert!(ran.stderr.contains(said), "{said}: {}", ran.stderr);
    }
    assert_eq!(folder.read("tables/b.csv"), folder.run("table line/b.DXF --format csv").stdout.as_bytes());
    assert_eq!(folder.path("tables").read_dir().unwrap().count(), 1);
    assert_eq!(folder.run("table line/b.DXF line/c.dxf").status, 1);
}

#[test]
fn no_two_layouts_are_written_to_one_file() {
    let folder = Folder::new();
    ["one/a.dxf", "one/a.dwg", "two/a.dxf"]
        .iter()
        .for_each(|name| _ = folder.write(name, dxf_bytes(&passing_loop().drawing())));
    assert_eq!(folder.run("table one").status, 0);
    assert!(folder.path("one/a.dxf.xlsx").exists() && folder.path("one/a.dwg.xlsx").exists());
    assert!(folder.run("table one two -o tables").stderr.contains("would both be written to"));
    assert!(folder.run("table one two -o all.xlsx").stderr.contains("give -o a folder"));
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let folder = Folder::new();
    folder.draw(&terminus().drawing());
    let mut running =
        folder.command("paths station.dxf --all").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(running.stdout.take());
    let ended = running.wait_with_output().unwrap();
    assert!(ended.status.success(), "{ended:?}");
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_the_earlier_file_and_no_other() {
    let folder = Folder::new();
    folder.draw(&terminus().drawing());
    folder.write("out/paths.csv", "earlier");
    let files = || folder.path("out").read_dir().unwrap().count();
    let mut running = folder.command("paths station.dxf --all -o out/paths.csv").stderr(Stdio::null()).spawn().unwrap();
    while files() == 1 {
        assert!(running.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", running.id())]).status().unwrap();
    assert_eq!(running.wait().unwrap().code(), Some(130));
    assert_eq!((files(), folder.read("out/paths.csv")), (1, b"earlier".to_vec()));
}
