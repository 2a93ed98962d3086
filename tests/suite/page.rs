//! The review page as a file. `tests/browser` tests what it does.

use serde_json::Value;

use crate::support::run::{list, text};
use crate::support::{Folder, Plan, passing_loop};

fn page(plan: &Plan, options: &str, status: i32) -> String {
    let folder = Folder::new();
    folder.draw(&plan.drawing());
    let ran = folder.run(format!("table station.dxf -o review.html {options}").trim_end());
    assert_eq!(ran.status, status, "{}", ran.stderr);
    String::from_utf8(folder.read("review.html")).unwrap()
}

fn data(page: &str) -> Value {
    let start = page.split_once("id=\"data\">").unwrap().1;
    serde_json::from_str(start.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn the_page_has_every_route_and_the_same_bytes_each_time() {
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    let [first, second] = [(); 2].map(|()| folder.run("table station.dxf --format html").stdout);
    assert!(first == second);
    let data = data(&first);
    let ids: Vec<&str> = list(&data["routes"]).iter().map(|route| text(&route["id"])).collect();
    assert_eq!(ids.join(" "), passing_loop().table("generic").ids());
}

#[test]
fn the_page_refers_to_no_other_file() {
    let page = page(&passing_loop(), "", 0);
    assert!(page.contains("default-src 'none'"));
    for reference in ["src=", "url(", "@import url", "https:", "fetch(", "\nimport "] {
        assert!(!page.contains(reference), "{reference}");
    }
    assert_eq!(page.matches("href=").count(), page.matches("href=\"data:").count());
}

#[test]
fn a_name_cannot_become_markup() {
    let (mut plan, name) = (passing_loop(), "</script><img onerror=x><!--");
    plan.named("A").set("NAME", name);
    let page = page(&plan, "", 0);
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert!(list(&data(&page)["elements"]).iter().any(|element| element["name"] == name));
}

#[test]
fn errors_give_no_page_and_a_draft_says_why_without_its_script() {
    let mut plan = passing_loop();
    plan.erase("East");
    let folder = Folder::new();
    folder.draw(&plan.drawing());
    assert_eq!(folder.run("table station.dxf -o review.html").status, 1);
    assert!(!folder.path("review.html").exists());

    let code = text(&plan.table("generic").findings()[0]["code"]).to_owned();
    let draft = page(&plan, "--draft", 1);
    let body = draft.split_once("<body>").unwrap().1.split_once("<script").unwrap().0;
    assert!(body.contains(&format!("DRAFT, not to be signed: the layout has errors (1 × {code})")), "{body}");
    assert!(body.contains("A design aid."));
    assert!(!page(&passing_loop(), "--draft", 0).contains("class=\"draft\""));
}

#[test]
fn routes_that_the_designer_suppressed_are_named() {
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    folder.write("station.toml", "[[route]]\nstart = 'A'\nend = 'B2'\nsuppress = true\nreason = 'no platform'\n");
    let ran = folder.run("table station.dxf --format html");
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    assert_eq!(data(&ran.stdout)["omissions"][0], "Suppressed by the designer: A-B2 (S1-): no platform");
}
