//! The commands in the README, the docs and the help all run.

use std::io::BufRead;
use std::process::Stdio;

use crate::support::Folder;

/// The examples, also under `drawings/`, as in a clone of the repository.
fn examples() -> Folder {
    let folder = Folder::new();
    assert_eq!([".", "drawings"].map(|place| folder.run(&format!("example {place}")).status), [0, 0]);
    folder
}

/// Returns how many there were.
fn run_all<'a>(lines: impl Iterator<Item = &'a str>, folder: &Folder) -> usize {
    let calls = lines
        .filter_map(|line| ["lockplan ", "cargo run -- "].iter().find_map(|prefix| line.trim().strip_prefix(prefix)));
    let run = |call: &str| {
        let (call, command) = (call.replace('"', ""), call.split(' ').next().unwrap());
        if ["serve", "open"].contains(&command) {
            let mut server = folder
                .command(&format!("{call} {}", if command == "open" { "--no-browser" } else { "--port 0" }))
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            let address = std::io::BufReader::new(server.stdout.take().unwrap()).lines().next();
            server.kill().and_then(|()| server.wait()).unwrap();
            return assert!(address.is_some_and(|line| line.unwrap().starts_with("http://127.0.0.1:")), "{call}");
        }
        let ran = folder.run(&if command == "capacity" { format!("{call} --iterations 500") } else { call.clone() });
        assert_eq!(ran.status, i32::from(["check", "diff"].contains(&command)), "{call}\n{}", ran.stderr);
    };
    calls.map(run).count()
}

#[test]
fn the_commands_of_each_page_run() {
    let pages = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["README.md".into()]);
    let pages = pages.filter(|page| !page.ends_with("first-table.md"));
    let of_page = |page: String| {
        let blocks = page.split("```sh").skip(1).flat_map(|block| block.split("```").next().unwrap().lines());
        run_all(blocks, &examples())
    };
    assert!(pages.filter_map(|page| std::fs::read_to_string(page).ok()).map(of_page).sum::<usize>() > 25);
}

#[test]
fn the_first_table_is_made_as_its_page_says() {
    let (page, folder) = (std::fs::read_to_string("docs/first-table.md").unwrap(), examples());
    let project = || String::from_utf8(folder.read("unprepared.toml")).unwrap();
    let mut printed = String::new();
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", call) => {
                let ran = folder.run(call.trim().strip_prefix("lockplan ").unwrap());
                printed = ran.stdout + &ran.stderr;
            }
            ("text", shown) => assert!(shown.lines().all(|line| printed.contains(line)), "{shown}\n{printed}"),
            ("toml", entry) if entry.starts_with("[[") => _ = folder.write("unprepared.toml", project() + entry),
            (_, excerpt) => {
                assert!(excerpt.lines().all(|line| project().contains(line)), "{}", project());
                folder.write("unprepared.toml", project().replace("# scale =", "scale ="));
            }
        }
    }
    assert!(folder.path("marked.dxf").exists() && folder.path("unprepared.xlsx").exists());
}

#[test]
fn each_command_has_an_example_that_runs_and_a_man_page() {
    let folder = examples();
    let help = folder.run("--help").stdout;
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = listed.filter(|&command| command != "help").collect();
    for command in &commands {
        let help = folder.run(&format!("{command} --help")).stdout;
        assert!(run_all(help.lines().skip_while(|line| *line != "Example:"), &folder) > 0, "{command}");
    }
    assert!(
        commands.len() > 15
            && commands.iter().all(|command| folder.path(&format!("man1/lockplan-{command}.1")).exists())
    );
    assert!(folder.run("completions bash").stdout.contains("--draft"));
}

#[test]
fn the_examples_overwrite_nothing() {
    let folder = Folder::new();
    folder.write("symbols.dxf", "mine");
    assert!(folder.run("example .").stderr.contains("symbols.dxf is not the example"));
    assert_eq!(folder.read("symbols.dxf"), b"mine");
}
