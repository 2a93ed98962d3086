//! What the tests draw with, and how they read results.

pub mod generated;
pub mod mutants;
pub mod office;
pub mod plan;
pub mod run;
pub mod sheet;
pub mod styles;
pub mod terminus;
pub mod throat;
pub mod workbench;
pub mod written;

pub use plan::{EAST, Plan, WEST};
pub use run::{Folder, Table};

/// A single line with a passing loop, signalled both ways, for tests that change one thing about it.
///
/// ```text
///                    /--<X2-----T2-----B2>--\
/// West --A>-- S1 --------<X1-----T1-----B1>------ S2 --<Y-- East
/// ```
pub fn passing_loop() -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (2000.0, 0.0)]).track(&[(500.0, 0.0), (560.0, 20.0), (1440.0, 20.0), (1500.0, 0.0)]);
    plan.boundary("West", 0.0, 0.0).boundary("East", 2000.0, 0.0).points("S1", 500.0, 0.0).points("S2", 1500.0, 0.0);
    plan.signal("A", 300.0, 0.0, EAST).signal("Y", 1700.0, 0.0, WEST);
    for (track, y) in [(1, 0.0), (2, 20.0)] {
        plan.signal(&format!("X{track}"), 700.0, y, WEST).signal(&format!("B{track}"), 1300.0, y, EAST);
        plan.section(&format!("T{track}"), 1000.0, y);
    }
    plan.section("LW", 100.0, 0.0).section("W", 400.0, 0.0).section("E", 1600.0, 0.0).section("LE", 1900.0, 0.0);
    plan
}
