//! The paper, rule by rule: its procedures, and each of its claims that a run can check.
//!
//! Every test runs the real scheduler. Batches come from the naive shadow machine, logarithms are
//! to base 2, and a test that allows for rounding says so.

mod claims;
mod procedures;

use super::instance::Instance;

/// The paper's Δ, which is at least 4.
fn delta(instance: &Instance) -> f64 {
    spread(instance.trips.iter().copied()).max(4.0)
}

/// The greatest over the least.
fn spread(values: impl Iterator<Item = i64>) -> f64 {
    let (least, most) = values.fold((i64::MAX, 0), |(least, most), v| {
        (least.min(v), most.max(v))
    });
    most as f64 / least as f64
}

/// Procedure 6's ⌈log Δ / log log Δ⌉.
fn single_machine_ratio(instance: &Instance) -> i64 {
    let log = delta(instance).log2();
    (log / log.log2()).ceil() as i64
}
