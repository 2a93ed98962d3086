//! The workbench answers only its own page, and keeps to the folder that was opened.

use glam::DAffine2;
use serde_json::json;

use crate::references::{referring, symbols, track};
use crate::support::run::dxf_bytes;
use crate::support::workbench::Workbench;
use crate::support::{Folder, passing_loop};

/// The folder `plans` is opened. `outside.dxf` lies beside it.
fn with_a_neighbour() -> (Folder, Workbench) {
    let folder = Folder::new();
    for name in ["plans/station.dxf", "outside.dxf"] {
        folder.write(name, dxf_bytes(&passing_loop().drawing()));
    }
    let workbench = Workbench::open(&folder, "plans/station.dxf");
    (folder, workbench)
}

fn files_in(folder: &Folder, inner: &str) -> Vec<String> {
    let names = folder.path(inner).read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

#[test]
fn a_request_needs_the_secret_and_the_right_host_and_origin() {
    let (folder, workbench) = with_a_neighbour();
    let (host, state) = (format!("Host: {}\r\n", workbench.host), format!("{}api/state", workbench.page));
    let status = |path: &str, headers: &str| workbench.request("GET", path, headers, b"").status;
    assert!(workbench.host.starts_with("127.0.0.1:") && workbench.page.len() == 34);
    assert_ne!(workbench.page, Workbench::open(&folder, "plans").page);
    assert_eq!([status(&state, &host), status(&workbench.page, &host)], [200, 200]);
    for path in ["/", "/api/state", &format!("/{}/api/state", "0".repeat(32)), "/launch/0"] {
        assert_eq!(status(path, &host), 404, "{path}");
    }
    assert_eq!(status(&state, "Host: plans.example\r\n"), 403);
    assert_eq!(status(&state, &format!("{host}Origin: http://plans.example\r\n")), 403);
}

#[test]
fn the_page_can_name_no_file_outside_the_folder() {
    let (folder, mut workbench) = with_a_neighbour();
    let plan = folder.read("outside.dxf");
    for name in ["../outside.dxf", folder.path("outside.dxf").to_str().unwrap(), "station.toml"] {
        assert!(
            workbench.call("open", json!({"file": name})).unwrap_err().contains("not a plan in the folder"),
            "{name}"
        );
    }
    for name in ["..%2Fnew.dxf", "..%5Cnew.dxf", "CON.dxf", ".dxf", "station.toml", "run.exe"] {
        assert_eq!(workbench.post(&format!("upload?name={name}"), &plan).status, 409, "{name}");
    }
    assert!(workbench.call("open", json!({"blank": "../new"})).is_err());
    for (path, value) in [
        (json!(["extends"]), "../x.toml"),
        (json!(["rules"]), "../x.toml"),
        (json!(["drawing", "convention"]), "../x.toml"),
    ] {
        assert!(
            workbench
                .edit(json!([{"set": path, "value": value}]))
                .unwrap_err()
                .contains("does not change this setting")
        );
    }
    assert!(workbench.edit(json!([{"set": ["drawing"], "value": {"convention": "../x.toml"}}])).is_err());
    assert_eq!(workbench.get("saved?file=..%2Foutside.dxf").status, 409);
    assert_eq!(
        (files_in(&folder, ""), files_in(&folder, "plans")),
        (vec!["outside.dxf".to_owned(), "plans".to_owned()], vec!["station.dxf".to_owned()])
    );
}

#[test]
#[cfg(unix)]
fn a_link_leads_nowhere_outside_the_folder() {
    let (folder, mut workbench) = with_a_neighbour();
    folder.write("notes.toml", "# Not for the workbench.\n");
    for (link, target) in [("link.dxf", "outside.dxf"), ("station.toml", "notes.toml"), ("station.xlsx", "new.xlsx")] {
        std::os::unix::fs::symlink(folder.path(target), folder.path("plans").join(link)).unwrap();
    }
    assert!(workbench.call("open", json!({"file": "link.dxf"})).unwrap_err().contains("outside the folder"));
    assert!(workbench.edit(json!([{"set": ["station"], "value": "X"}])).unwrap_err().contains("outside the folder"));
    assert_eq!(workbench.call("save", json!({"what": "workbook"})).unwrap()["file"], "station (2).xlsx");
    assert!(folder.read("notes.toml") == b"# Not for the workbench.\n" && !folder.path("new.xlsx").exists());
}

#[test]
fn only_a_plan_from_the_command_line_may_refer_to_a_file_outside() {
    let folder = Folder::new();
    folder.write("rails.dxf", track(DAffine2::IDENTITY));
    folder.write("plans/station.dxf", referring(symbols(), "..\\rails.dxf", 4, DAffine2::IDENTITY));
    assert_eq!(Workbench::open(&folder, "plans/station.dxf").elements("points").len(), 2);
    let mut workbench = Workbench::open(&folder, "plans");
    workbench.change("open", br#"{"file": "station.dxf"}"#).unwrap();
    assert!(workbench.elements("points").is_empty());
    assert!(
        workbench.plan["findings"].to_string().contains("rails.dxf lies outside the folder"),
        "{}",
        workbench.plan["findings"]
    );
}

#[test]
fn requests_that_are_too_large_are_refused() {
    let (_folder, workbench) = with_a_neighbour();
    assert_eq!(workbench.post("act", &vec![b' '; (1 << 20) + 1]).status, 413);
    assert_eq!(workbench.post("check?name=a.csv", &vec![b' '; (64 << 20) + 1]).status, 413);
    for view in ["scale=1&width=5000", "scale=0&width=10", "scale=NaN&width=10"] {
        assert_eq!(workbench.get(&format!("picture?left=0&top=0&height=10&{view}")).status, 409, "{view}");
    }
}

#[test]
fn an_upload_replaces_no_file_and_leaves_none_if_it_cannot_be_read() {
    let (folder, mut workbench) = with_a_neighbour();
    let (first, other) = (folder.read("plans/station.dxf"), dxf_bytes(&passing_loop().erase("B2").drawing()));
    workbench.change("upload?name=station.dxf", &first).unwrap();
    assert_eq!(workbench.plan["file"], "station.dxf");
    let old_page = workbench.plan["id"].clone();
    workbench.change("upload?name=station.dxf", &other).unwrap();
    assert_eq!(workbench.plan["file"], "station (2).dxf");
    assert!(
        workbench
            .call("act", json!({"plan": old_page, "action": {"do": "undo"}}))
            .unwrap_err()
            .contains("another plan")
    );
    assert!(workbench.change("upload?name=letter.pdf", b"Dear colleague").is_err());
    assert_eq!(files_in(&folder, "plans"), ["station (2).dxf", "station.dxf"]);
    assert_eq!(folder.read("plans/station.dxf"), first);
}
