//! The workbook and the CSV, read back.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use lockplan::{ControlTable, Format, Project, Station};

use crate::support::{Folder, Plan, passing_loop};

pub struct Book(Xlsx<Cursor<Vec<u8>>>);

impl Book {
    pub fn open(bytes: Vec<u8>) -> Self {
        Self(Xlsx::new(Cursor::new(bytes)).unwrap())
    }

    pub fn names(&self) -> Vec<String> {
        self.0.sheet_names()
    }

    /// Each row, with `|` between its cells.
    pub fn rows(&mut self, sheet: &str) -> Vec<String> {
        self.0
            .worksheet_range(sheet)
            .unwrap()
            .rows()
            .map(|row| row.iter().map(Data::to_string).collect::<Vec<_>>().join("|"))
            .collect()
    }

    #[track_caller]
    pub fn has(&mut self, sheet: &str, part_of_row: &str) {
        let rows = self.rows(sheet);
        assert!(rows.iter().any(|row| row.contains(part_of_row)), "no `{part_of_row}` in {rows:#?}");
    }
}

pub fn render(plan: &Plan, project: &str, format: Format) -> Vec<u8> {
    let folder = Folder::new();
    let project = Project::load(folder.write("station.toml", project)).unwrap();
    let station = Station::read(folder.draw(&plan.drawing()), &project).unwrap();
    ControlTable::draft(&station, &project.rules().unwrap()).render(format).unwrap()
}

#[test]
fn the_case_study_has_every_sheet_and_the_papers_columns() {
    let folder = Folder::new();
    let drawing = std::fs::read("drawings/case-study.dxf").unwrap();
    folder.write("case-study.dxf", &drawing);
    assert_eq!(folder.run("table case-study.dxf --rules rs -o output/case-study.xlsx").status, 0);
    let mut book = Book::open(folder.read("output/case-study.xlsx"));
    let names = "Title;Routes to LK1, LK3;Routes to LJ2, LJ4;Overlaps;Flank protection;Aspects;Conflicts;Release;Sequences;Points;Signals;Sections;Rules;Findings";
    assert_eq!(book.names().join(";"), names);
    let routes = book.rows("Routes to LK1, LK3");
    assert!(routes[2].contains("L1_SYS_ZE22"));
    assert!(
        routes[3]
            .starts_with("Route start|Route end|Points +|Points -|Sections|Aspect, start signal|Aspect, end signal|")
    );
    assert!(
        routes[4]
            .starts_with("Ju92|Ko1|S2 S3|S5|OuJ2 OS2 OS3 OS5 OK1|8|4|Ju92-Ko1|1|1123.2|50|1: OS8 (S8-)|Jo2 S1+ S4+|")
    );
    assert_eq!(routes.len(), 4 + 20);
    let sha256: String =
        <sha2::Sha256 as sha2::Digest>::digest(&drawing).iter().map(|byte| format!("{byte:02x}")).collect();
    for fact in
        [sha256.as_str(), "rs (Serbia)", env!("CARGO_PKG_VERSION"), "Prepared|||", "RS-O1|", "the drawing's geometry"]
    {
        book.has("Title", fact);
    }
    assert!(!book.rows("Title").concat().contains("RS-R7"), "every set of points has its speed, so none was assumed");
    let points: Vec<String> =
        book.rows("Points")[4..].iter().map(|row| row.split('|').next().unwrap().to_owned()).collect();
    assert_eq!(points, (1..=12).map(|number| format!("S{number}")).collect::<Vec<_>>());
    book.has("Points", "S1|points|right|S4|S2|Ju94|S1-|50|OS1|detected");
    book.has("Overlaps", "Ju92-Ko1|1|Ko1|OS8 | OS10|–|S8|OS8|100|");
    book.has("Aspects", "Ju92-Ko2|Ju92|Ko2|straight||8 9 10|7|");
    book.has("Conflicts", "Jo1-LJ2|\\|X|X|");
    book.has("Release", "Ju92-Ko2|OuJ2 → OS2 (S2; S1) → OS3 (S3; S4) → OS5 (S5; Jo1) → OK2|90");
    book.has("Sequences", "Ju92|Ko2|LK1|Ju92-Ko2 → Ko2-LK1|1|1900|");
}

#[test]
fn headings_can_be_serbian() {
    let mut book =
        Book::open(render(&passing_loop(), "rules = 'rs'\nlanguage = 'sr'\ndirections = ['A/B', 'B/A']", Format::Xlsx));
    book.has("Putevi vožnje A B", "Početak|Cilj|Skretnice +|Skretnice -|Odseci|");
}

#[test]
fn a_draft_says_so_and_why_on_every_sheet() {
    let mut book = Book::open(render(&crate::findings::faulty_plan(), "", Format::Xlsx));
    for sheet in book.names() {
        book.has(&sheet, "DRAFT, not to be signed: the layout has errors (1 × track-gap)");
    }
    let csv = String::from_utf8(render(&crate::findings::faulty_plan(), "", Format::Csv)).unwrap();
    assert!(csv.lines().skip(1).all(|row| row.contains("DRAFT")) && csv.lines().count() > 1);
}

#[test]
fn names_stay_text_in_every_format() {
    let mut plan = passing_loop();
    plan.named("A").set("NAME", "=1+1");
    plan.named("B1").set("NAME", "007");
    plan.named("West").set("NAME", "<b>&[x]");
    let project = "station = '&D <i>'\ndirections = ['1', '2']";
    let mut book = Book::open(render(&plan, project, Format::Xlsx));
    let sheet = book.0.worksheet_range("Routes 1").unwrap();
    assert!(sheet.rows().any(|row| row[..2] == [Data::String("=1+1".into()), Data::String("007".into())]));
    assert!(book.names().iter().all(|name| book.0.worksheet_formula(name).unwrap().is_empty()));
    assert!(
        String::from_utf8(render(&plan, project, Format::Csv))
            .unwrap()
            .contains("\r\n'=1+1,'007,S1,,W T1,caution,stop,'=1+1-007,1,")
    );
    assert_eq!(plan.table("rs").route("=1+1-007")["end"], "007");
    let folder = Folder::new();
    let svg = Station::read(folder.draw(&plan.drawing()), &Project::default()).unwrap().render(Format::Svg).unwrap();
    assert!(String::from_utf8(svg).unwrap().contains(">&lt;b&gt;&amp;[x]</text>"));
}

#[test]
fn many_routes_get_conflict_lists_in_place_of_a_matrix() {
    let crowded =
        (0..).map(crate::support::generated::Station::new).find(|station| station.routes().len() > 64).unwrap();
    Book::open(render(&crowded.plan(false), "", Format::Xlsx))
        .has("Conflicts", "Route|Conflicting routes|Conflicting overlaps");
}

#[test]
fn decisions_show_in_the_workbook() {
    let project = "directions = ['West', 'East']\npoints.S1.confirmed = 'right'\n[[waiver]]\nat = 'S1'\nreason = 'Agreed'\n\
        [[route]]\nstart = 'A'\nend = 'B2'\nsuppress = true\nreason = 'Too short'";
    let mut book = Book::open(render(&passing_loop(), project, Format::Xlsx));
    book.has("Points", "confirmed by the designer");
    book.has("Flank protection", "flank protection waived at: S1 (Agreed)");
    book.has("Routes East", "Suppressed by the designer: A-B2 (S1-): Too short");
}
