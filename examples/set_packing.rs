//! Runs the solver of `lockplan capacity` on a set-packing file, and prints the chosen columns, counted from 1.
//!
//!     cargo run --release --example set_packing FILE SECONDS
//!
//! The file holds the numbers of rows and of columns, a weight for each column, and then for each row a count and
//! that many columns, of which at most one may be chosen. The solver counts columns, so the weights must be equal.

#[allow(dead_code, unused_imports, reason = "quotas and the paper's GRASP serve only `lockplan capacity`")]
#[path = "../src/traffic/packing/mod.rs"]
mod packing;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use packing::{Budget, Problem};

/// Starting, printing and a busy machine must also fit in the time: a tenth of it is kept back, up to this.
const LONGEST_RESERVE: Duration = Duration::from_millis(250);

fn main() -> ExitCode {
    match run(Instant::now()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::from(2)
        }
    }
}

fn run(began: Instant) -> Result<(), String> {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let [file, seconds] = &arguments[..] else { return Err("usage: set_packing FILE SECONDS".into()) };
    let limit = seconds.to_str().and_then(|text| Duration::try_from_secs_f64(text.parse().ok()?).ok());
    let limit = limit
        .filter(|limit| !limit.is_zero())
        .ok_or_else(|| format!("SECONDS must be a positive number, not `{}`", seconds.display()))?;
    let problem = read(Path::new(file)).map_err(|message| format!("{}: {message}", file.display()))?;

    let deadline = began.checked_add(limit - (limit / 10).min(LONGEST_RESERVE));
    let budget = Budget { seed: 1, iterations: u64::MAX, deadline, enough: usize::MAX };
    let packing = packing::search(&problem, &[], &budget, &mut |_, _| ());

    let columns: Vec<String> = packing.columns.iter().map(|column| (column + 1).to_string()).collect();
    writeln!(std::io::stdout(), "{}", columns.join(" ")).map_err(|error| format!("cannot print the columns: {error}"))
}

fn read(file: &Path) -> Result<Problem, String> {
    let text = std::fs::read_to_string(file).map_err(|error| error.to_string())?;
    let mut words = text.trim_start_matches('\u{feff}').split_ascii_whitespace();
    let rows = number(&mut words, "the number of rows")?;
    let columns = number(&mut words, "the number of columns")?;
    let weights = (0..columns).map(|_| number(&mut words, "a weight")).collect::<Result<Vec<_>, _>>()?;
    if weights.iter().any(|&weight| weight != weights[0]) {
        return Err("the weights differ, but this solver maximises the number of columns: give a unicost file".into());
    }
    let rows = (1..=rows).map(|index| row(&mut words, columns).map_err(|message| format!("row {index}: {message}")));
    let rows = rows.collect::<Result<Vec<_>, _>>()?;
    match words.next() {
        Some(word) => Err(format!("`{word}` follows the last of the {} rows", rows.len())),
        None => Ok(Problem::new(columns as usize, &rows)),
    }
}

fn row<'a>(words: &mut impl Iterator<Item = &'a str>, columns: u32) -> Result<Vec<u32>, String> {
    (0..number(words, "a count of columns")?)
        .map(|_| match number(words, "a column")? {
            column if (1..=columns).contains(&column) => Ok(column - 1),
            column => Err(format!("column {column} is not between 1 and {columns}")),
        })
        .collect()
}

fn number<'a>(words: &mut impl Iterator<Item = &'a str>, what: &str) -> Result<u32, String> {
    let word = words.next().ok_or_else(|| format!("the file ends where {what} should be"))?;
    word.parse().map_err(|_| format!("{what} must be a whole number from 0 to {}, not `{word}`", u32::MAX))
}
