//! `millrace run` beside a bare librdkafka loop and Kafka Streams, on one real broker.
//!
//!     cargo bench --bench service -- --help
//!
//! It needs Linux, Java and Maven. It starts its own broker, and removes it at the end.

mod broker;
mod ceiling;
mod contender;
mod idle;
mod latency;
mod table;
mod throughput;
mod workload;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::{Parser, value_parser};

/// Throughput, CPU, memory and latency of the service, its ceiling and its peer
#[derive(Debug, Parser)]
#[command(args_conflicts_with_subcommands = true)]
struct Args {
    /// Orders in a round of the throughput comparison; 0 leaves it out
    #[arg(long, default_value_t = 400_000)]
    orders: u64,
    /// Rounds of each comparison that are run and checked first, and not counted
    #[arg(long, default_value_t = 2)]
    warm_up: u64,
    /// Counted rounds of each comparison
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u64).range(1..))]
    rounds: u64,
    /// The mean processing time; a short one makes many decisions share a millisecond
    #[arg(long, default_value_t = 60_000, value_parser = value_parser!(u32).range(10..=600_000))]
    mean_processing_ms: u32,
    /// The length of a round of the latency comparison; 0 leaves it out
    #[arg(long, default_value_t = 4)]
    seconds: u64,
    /// Orders a second in the latency comparison
    #[arg(long, default_value_t = 1_000, value_parser = value_parser!(u64).range(1..=100_000))]
    rate: u64,
    /// Plants to hold while the service's idle CPU is measured; 0 leaves it out
    #[arg(long, default_value_t = 10_000)]
    idle_plants: u32,
    /// The binary to measure
    #[arg(long, default_value = env!("CARGO_BIN_EXE_millrace"))]
    millrace: PathBuf,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
    #[command(subcommand)]
    role: Option<Role>,
}

#[derive(Debug, clap::Subcommand)]
enum Role {
    /// The bare loop, which the comparison starts as a process of its own
    #[command(hide = true)]
    Ceiling(ceiling::Args),
}

fn main() -> Result<()> {
    let args = Args::parse();
    if let Some(Role::Ceiling(args)) = &args.role {
        return ceiling::run(args);
    }
    contender::build_peer()?;
    let broker = broker::Broker::start()?;
    let cores = std::thread::available_parallelism()?;
    println!("{cores} cores, shared with the broker. Each cell is median (least to most).");
    if args.orders > 0 {
        throughput::compare(&args, &broker)?;
    }
    if args.seconds > 0 {
        latency::compare(&args, &broker)?;
    }
    if args.idle_plants > 0 {
        idle::measure(&args, &broker)?;
    }
    Ok(())
}

const TIMEOUT: Duration = Duration::from_secs(300);

fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Runs a command to its end, and gives what it printed.
fn output_of(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("{command:?}"))?;
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{stdout}{stderr}"
    );
    Ok(stdout.trim().into())
}

fn wait_until(what: &str, mut condition: impl FnMut() -> Result<bool>) -> Result<()> {
    let began = Instant::now();
    while !condition()? {
        ensure!(began.elapsed() < TIMEOUT, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
    Ok(())
}
