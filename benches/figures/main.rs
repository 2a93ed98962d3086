//! The figures of `docs/figures.md`: `cargo bench --features internals`, and after `--` the parts that are wanted.

mod inputs;
mod meter;
mod plans;
mod proofs;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/suite/support/mod.rs"]
mod support;
mod tables;
mod traffic;
mod workbench;

const PARTS: [(&str, fn()); 11] = [
    ("process", tables::process),
    ("init", plans::init),
    ("workbench", workbench::times),
    ("scale", tables::scale),
    ("background", tables::background),
    ("routes", tables::routes),
    ("variants", tables::variants),
    ("paths", traffic::paths),
    ("dispatch", traffic::dispatch),
    ("proof", proofs::times),
    ("mutants", proofs::mutants),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let names = PARTS.map(|part| part.0);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the parts are: {}", names.join(", "));
    for (name, part) in PARTS.into_iter().filter(|part| wanted.is_empty() || wanted.iter().any(|name| name == part.0)) {
        println!("\n== {name}");
        part();
    }
}
