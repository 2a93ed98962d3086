//! How long the workbench takes to answer its page.

use std::time::Instant;

use serde_json::json;

use crate::support::Folder;
use crate::support::workbench::Workbench;
use crate::{inputs, meter, tables};

/// An odd number, so that there is a middle one.
const ROUNDS: usize = 11;

fn median(mut seconds: Vec<f64>) -> f64 {
    seconds.sort_by(f64::total_cmp);
    seconds[seconds.len() / 2]
}

fn timed(work: impl FnOnce()) -> f64 {
    let begun = Instant::now();
    work();
    begun.elapsed().as_secs_f64()
}

/// From sending a correction until the new state has been received and parsed. That includes writing the project file,
/// and recognising the whole plan again. Each round turns another signal.
fn answers(workbench: &mut Workbench) -> f64 {
    let signals = workbench.elements("signal");
    let turn = |signal| timed(|| workbench.correct(signal, json!({"turn": true}), false).unwrap());
    median(signals.iter().take(ROUNDS).map(turn).collect())
}

pub fn times() {
    let folder = Folder::new();
    if let Some(layout) = inputs::liverpool_street("standard.dxf") {
        folder.write("street.dxf", std::fs::read(&layout).unwrap());
        let answer = answers(&mut Workbench::open(&folder, "street.dxf"));
        match meter::processes(ROUNDS, [&mut tables::ezdxf(&layout)]) {
            Some([python]) => {
                println!("  an answer {answer:.3} s, Python with ezdxf {python:.3} s: ratio {:.2}", answer / python)
            }
            None => println!("  left out: Python with ezdxf is missing"),
        }
    }
    folder.draw(&inputs::with_background());
    let mut workbench = Workbench::open(&folder, "station.dxf");
    // These are the whole map and the station alone, in the size that a large window asks for.
    let [whole, station] = ["left=-1500&top=2000&scale=0.28", "left=0&top=600&scale=0.55"].map(|view| {
        let fetch = || assert_eq!(workbench.get(&format!("picture?{view}&width=1700&height=1150")).status, 200);
        median((0..ROUNDS).map(|_| timed(fetch)).collect())
    });
    println!(
        "  on a 30 MB map: an answer {:.3} s, a sharp picture of all of it {whole:.3} s, of the station {station:.3} s",
        answers(&mut workbench)
    );
}
