//! Seeded property tests of the scheduler, judged by the audit, by naive models and by the optimum.
//!
//! `MILLRACE_SEEDS=100 cargo test --lib properties` runs each on a hundred times as many seeds.

mod adaptive;
mod floor;
mod instance;
mod naive;
mod optimum;
mod paper;
mod shop_floor;

use fastrand::Rng;

/// One generator for each of the first `count` seeds.
fn seeded(count: u64) -> impl Iterator<Item = Rng> {
    let factor = std::env::var("MILLRACE_SEEDS").map_or(1, |text| text.parse().unwrap());
    (0..count * factor).map(Rng::with_seed)
}

fn name(prefix: &str, number: usize) -> crate::model::Name {
    format!("{prefix}{number}").parse().unwrap()
}
