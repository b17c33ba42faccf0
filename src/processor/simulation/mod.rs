//! Exactly once through every fault: real processors over a model of Kafka, driven by a seed.
//!
//! Workers take one small step at a time, and between any two steps may crash, freeze, lose their
//! partition or find their clock changed; commits abort, time out and end unknown. Afterwards the
//! committed output must pass the audit and equal what one undisturbed scheduler gives.
//!
//! `MILLRACE_SEEDS=17` replays one seed and prints its story;
//! `MILLRACE_SEEDS=0..100000` runs a range.

mod judge;
mod log;
mod scenario;
mod worker;
mod world;

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic;

use world::{Bug, World};

const DEFAULT_SEEDS: Range<u64> = 0..400;

fn chosen_seeds() -> Option<Range<u64>> {
    let text = std::env::var("MILLRACE_SEEDS").ok()?;
    let number = |text: &str| text.parse().expect("MILLRACE_SEEDS is N or FROM..TO");
    Some(match text.split_once("..") {
        Some((from, to)) => number(from)..number(to),
        None => number(&text)..number(&text) + 1,
    })
}

/// Runs one seed to its end, and gives how often each noteworthy thing happened.
fn simulate(seed: u64, bug: Option<Bug>) -> Result<BTreeMap<&'static str, u64>, String> {
    let mut world = World::new(seed, bug);
    world.run()?;
    judge::judge(&mut world)?;
    Ok(world.seen)
}

#[test]
fn every_fault_leaves_the_output_exactly_once() {
    let chosen = chosen_seeds();
    let seeds = chosen.clone().unwrap_or(DEFAULT_SEEDS);
    let mut seen = BTreeMap::<_, u64>::new();
    let mut failures = Vec::new();
    for seed in seeds.clone() {
        match panic::catch_unwind(|| simulate(seed, None)).unwrap_or(Err("it panicked".into())) {
            Ok(counts) => {
                for (what, count) in counts {
                    *seen.entry(what).or_default() += count;
                }
            }
            Err(failure) => failures.push(format!("MILLRACE_SEEDS={seed}: {failure}")),
        }
    }
    println!("seeds {seeds:?}: {seen:#?}");
    let first = failures[..failures.len().min(12)].join("\n");
    assert!(failures.is_empty(), "{} failed:\n{first}", failures.len());

    // A fault that never strikes proves nothing.
    let expected = [
        "crash",
        "freeze",
        "rebalance",
        "clock jump",
        "abort",
        "timeout",
        "unknown, committed",
        "unknown, not committed",
        "fenced",
        "zombie refused by the group",
        "zombie fenced the owner",
        "restore from a snapshot",
        "fallback from a damaged snapshot",
        "settings changed",
        "transaction full",
        "decisions left over",
        "trim",
        "forwarded",
        "schema fetched",
        "rejected",
    ];
    for what in expected.iter().filter(|_| chosen.is_none()) {
        assert!(seen.contains_key(what), "never happened: {what}");
    }
}

#[test]
fn a_seed_gives_the_same_run_again() {
    assert_eq!(simulate(7, None), simulate(7, None));
}

#[test]
fn planted_bugs_are_caught() {
    for bug in [
        Bug::OffsetsOutsideTheTransaction,
        Bug::ResendAfterUnknownOutcome,
        Bug::AbortTakenForCommit,
        Bug::NoFencing,
    ] {
        let caught = DEFAULT_SEEDS.into_iter().find_map(|seed| {
            let failure = simulate(seed, Some(bug)).err()?;
            simulate(seed, None).is_ok().then_some((seed, failure))
        });
        let (seed, failure) = caught.unwrap_or_else(|| panic!("{bug:?} went unnoticed"));
        println!("{bug:?} is caught by seed {seed}: {failure}");
    }
}
