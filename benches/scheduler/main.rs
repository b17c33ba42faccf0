//! The scheduler alone, through its public API: time per order, memory and snapshots.

mod growth;
mod job_shop;
mod memory;
#[path = "../rounds/mod.rs"]
mod rounds;
mod snapshots;
mod workload;

use anyhow::Result;
use clap::{Parser, ValueEnum, value_parser};
use millrace::model::{Policy, ProductionRule};

use workload::Shape;

/// Between them these use every delivery rule, and every production rule but those made for a job shop.
const POLICIES: &str = "adaptive,batched+break-even,batched+phased,single+phased,srpt+break-even,fifo+immediate,fifo+every:8h";

#[derive(Parser)]
struct Args {
    /// What to measure
    #[arg(default_values = ["growth", "memory", "snapshots", "job-shop"])]
    parts: Vec<Part>,
    /// The policies; the long run takes the first
    #[arg(long, value_delimiter = ',', default_value = POLICIES)]
    policy: Vec<Policy>,
    /// The large backlog; the small one is a thousandth
    #[arg(long, default_value_t = 1_000_000, value_parser = value_parser!(u64).range(1_000..))]
    backlog: u64,
    /// The large number of customers
    #[arg(long, default_value_t = 100_000, value_parser = value_parser!(u32).range(1..))]
    customers: u32,
    /// The large number of machines
    #[arg(long, default_value_t = 4_096)]
    machines: u32,
    /// Orders in each timed round, unless its backlog is larger
    #[arg(long, default_value_t = 300_000, value_parser = value_parser!(u64).range(1..))]
    orders: u64,
    /// Orders over which memory must stay flat
    #[arg(long, default_value_t = 50_000_000)]
    long_run: u64,
    /// Timed rounds, after one to warm up
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u32).range(1..))]
    rounds: u32,
    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Growth,
    Memory,
    Snapshots,
    JobShop,
    #[value(hide = true)]
    ProbeOpenOrders,
    #[value(hide = true)]
    ProbeLongRun,
}

fn main() -> Result<()> {
    let args = Args::parse();
    for (index, part) in args.parts.iter().enumerate() {
        if index > 0 {
            println!();
        }
        match part {
            Part::Growth => growth::run(&args)?,
            Part::Memory => memory::run(&args)?,
            Part::Snapshots => snapshots::run(&args)?,
            Part::JobShop => job_shop::run(&args)?,
            Part::ProbeOpenOrders => memory::probe_open_orders(&args)?,
            Part::ProbeLongRun => memory::probe_long_run(&args)?,
        }
    }
    Ok(())
}

/// The plant from which each comparison varies one thing.
fn usual_shape(policy: Policy) -> Shape {
    let is_single = matches!(policy, Policy::Pair(ProductionRule::Single, _));
    Shape {
        machines: if is_single { 1 } else { 4 },
        customers: 100,
        backlog: None,
    }
}

/// Each contender's figures, from rounds that they take in turn.
fn side_by_side<const N: usize>(
    rounds: u32,
    mut contenders: [rounds::Contender<'_>; N],
) -> Result<[rounds::Figures; N]> {
    let all = rounds::in_turn(rounds, &mut contenders)?.try_into();
    Ok(all.unwrap_or_else(|_| unreachable!("each contender has its figures")))
}
