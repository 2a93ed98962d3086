//! Runs lockplan on files in a scratch folder, and reads its JSON.

use std::path::{Path, PathBuf};
use std::process::Command;

use lockplan::{ControlTable, Format, Project, Proposal, Station};
use serde_json::Value;

pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn dxf_bytes(drawing: &dxf::Drawing) -> Vec<u8> {
    let mut bytes = Vec::new();
    drawing.save(&mut bytes).unwrap();
    bytes
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Saves `station.dxf`.
    pub fn draw(&self, drawing: &dxf::Drawing) -> PathBuf {
        self.write("station.dxf", dxf_bytes(drawing))
    }

    pub fn table(&self, drawing: &dxf::Drawing, rules: &str, project: &str) -> Table {
        self.write("station.toml", project);
        Table::of(&self.draw(drawing), rules)
    }

    /// The table of a drawing after `init` alone.
    pub fn table_after_init(&self, drawing: &[u8], rules: &str) -> Table {
        let path = self.write("station.dxf", drawing);
        self.write("station.toml", Proposal::study(&path).unwrap().render(Format::Toml).unwrap());
        Table::of(&path, rules)
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lockplan"));
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command
    }

    /// Runs the command in this folder.
    pub fn run(&self, arguments: &str) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

#[derive(Debug, PartialEq)]
pub struct Table(pub Value);

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text"))
}

/// A list as one line: `S1+ S2-` for lies, `S1+ Ko1` for flank elements, or plain names.
pub fn words(value: &Value) -> String {
    let word = |entry: &Value| match entry.get("position").or(entry.get("state")).map(text) {
        Some("normal") => format!("{}+", text(&entry["name"])),
        Some("reverse") => format!("{}-", text(&entry["name"])),
        _ => text(entry.get("name").unwrap_or(entry)).to_owned(),
    };
    list(value).iter().map(word).collect::<Vec<_>>().join(" ")
}

impl Table {
    /// `rules` is a shipped pack, or the text of a pack.
    pub fn of(layout: &Path, rules: &str) -> Self {
        let folder = Folder::new();
        let mut project = Project::beside(layout).unwrap();
        project.set_rules(if rules.contains('=') { folder.write("own.toml", rules) } else { rules.into() });
        let (rules, station) = (project.rules().unwrap(), Station::read(layout, &project).unwrap());
        Self(serde_json::from_slice(&ControlTable::new(&station, &rules).render(Format::Json).unwrap()).unwrap())
    }

    pub fn routes(&self) -> &[Value] {
        list(&self.0["routes"])
    }

    pub fn ids(&self) -> String {
        self.routes().iter().map(|route| text(&route["id"])).collect::<Vec<_>>().join(" ")
    }

    pub fn route(&self, id: &str) -> &Value {
        let route = self.routes().iter().find(|route| route["id"] == id);
        route.unwrap_or_else(|| panic!("no route {id} among {}; {}", self.ids(), self.0["findings"]))
    }

    /// One list of one route, as [`words`].
    pub fn cell(&self, id: &str, key: &str) -> String {
        words(&self.route(id)[key])
    }

    /// One list of each of a route's overlaps.
    pub fn overlaps(&self, id: &str, key: &str) -> Vec<String> {
        list(&self.route(id)["overlaps"]).iter().map(|overlap| words(&overlap[key])).collect()
    }

    /// Why two routes conflict, if they do.
    pub fn ground(&self, a: &str, b: &str) -> Option<&str> {
        self.route(b);
        let grounds = self.route(a)["conflict_grounds"].as_object().unwrap();
        grounds
            .iter()
            .find(|(_, entry)| list(&entry["routes"]).iter().any(|id| id == b))
            .map(|(ground, _)| ground.as_str())
    }

    pub fn findings(&self) -> &[Value] {
        list(&self.0["findings"])
    }

    /// One line for each error, with its code, message and place.
    pub fn errors(&self) -> String {
        let errors = self.findings().iter().filter(|finding| finding["severity"] == "error");
        errors.map(|error| format!("{}: {} {}\n", text(&error["code"]), text(&error["message"]), error["at"])).collect()
    }

    /// `severity:code` of each finding.
    pub fn codes(&self) -> String {
        self.findings()
            .iter()
            .map(|finding| format!("{}:{}", text(&finding["severity"]), text(&finding["code"])))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Asserts a finding, given as `severity:code`, within a few units of a place.
    #[track_caller]
    pub fn finds(&self, wanted: &str, x: f64, y: f64) -> &Value {
        let (severity, code) = wanted.split_once(':').unwrap();
        let near = |at: &Value| at[0].as_f64().zip(at[1].as_f64()).is_some_and(|at| (at.0 - x).hypot(at.1 - y) < 6.0);
        let found = self
            .findings()
            .iter()
            .find(|finding| finding["code"] == code && finding["severity"] == severity && near(&finding["at"]));
        assert!(severity != "error" || self.routes().is_empty(), "an error must give no table");
        found.unwrap_or_else(|| panic!("no {wanted} at ({x}, {y}) in {}", self.0["findings"]))
    }

    /// Asserts the same routes and sequences. Lengths may differ by the last digit.
    #[track_caller]
    pub fn assert_same(&self, other: &Self) {
        assert!(!self.routes().is_empty(), "{}", self.0["findings"]);
        assert_eq!(self.ids(), other.ids(), "{}", other.0["findings"]);
        for (route, theirs) in self.routes().iter().zip(other.routes()) {
            assert!(alike(route, theirs), "{route}\n{theirs}");
        }
        assert_eq!(self.0["sequences"], other.0["sequences"]);
    }
}

fn alike(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => (a.as_f64().unwrap() - b.as_f64().unwrap()).abs() < 0.6,
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| alike(a, b)),
        (Value::Object(a), Value::Object(b)) => {
            a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| alike(a, b))
        }
        _ => a == b,
    }
}
