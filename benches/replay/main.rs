//! `millrace replay --no-bound` beside the csv crate only parsing the same file, and beside a
//! plain SimPy model of `fifo+immediate`.

#[path = "../rounds/mod.rs"]
mod rounds;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::{Parser, value_parser};
use serde_json::Value;

use rounds::{side_by_side, timed, verdict};

const BASELINE: &str = "fifo+immediate";

#[derive(Parser)]
struct Args {
    /// Orders in the long log; the short one has a tenth
    #[arg(long, default_value_t = 10_000_000, value_parser = value_parser!(u64).range(10..))]
    orders: u64,
    /// Orders for SimPy, whose rate does not depend on their number
    #[arg(long, default_value_t = 200_000, value_parser = value_parser!(u64).range(1..))]
    simpy_orders: u64,
    #[arg(long, default_value_t = 8)]
    machines: u32,
    #[arg(long, default_value_t = 100)]
    customers: u32,
    #[arg(long, default_value = "adaptive")]
    policy: String,
    /// Timed rounds, after one to warm up
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u32).range(1..))]
    rounds: u32,
    /// The binary to measure
    #[arg(long, default_value = env!("CARGO_BIN_EXE_millrace"))]
    millrace: PathBuf,
    /// A Python with SimPy; `scripts/test --exec` puts one first on the path
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

struct Log {
    path: PathBuf,
    orders: u64,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let [long, short, for_simpy] = [args.orders, args.orders / 10, args.simpy_orders]
        .map(|orders| args.generate(folder.path(), orders));
    let (long, short, for_simpy) = (long?, short?, for_simpy?);
    let (expected, _) = args.replay(&for_simpy, BASELINE)?;

    let replay = |log, policy| {
        let (args, mut first) = (&args, None);
        Box::new(move || {
            let (summary, seconds) = args.replay(log, policy)?;
            ensure!(
                *first.get_or_insert_with(|| summary.clone()) == summary,
                "two replays of one log differ"
            );
            Ok(seconds)
        })
    };
    let [parsing, full, tenth, baseline, simpy] = side_by_side(
        args.rounds,
        [
            Box::new(|| parse(&long)),
            replay(&long, &args.policy),
            replay(&short, &args.policy),
            replay(&long, BASELINE),
            Box::new(|| args.simulate(&for_simpy, &expected)),
        ],
    )?;

    println!(
        "{} machines, {} customers; median of {} rounds (least to most)\n",
        args.machines, args.customers, args.rounds
    );
    println!("{:<28}{:>10}  {:<26}ns per order", "", "orders", "seconds");
    for (name, log, seconds) in [
        ("csv crate, parsing only", &long, &parsing),
        (&format!("replay, {}", args.policy), &long, &full),
        (&format!("replay, {}", args.policy), &short, &tenth),
        (&format!("replay, {BASELINE}"), &long, &baseline),
        (&format!("SimPy, {BASELINE}"), &for_simpy, &simpy),
    ] {
        println!(
            "{name:<28}{:>10}  {seconds:<26}{}",
            log.orders,
            seconds.times(1e9 / log.orders as f64)
        );
    }
    println!();
    let simpy = simpy.times(long.orders as f64 / for_simpy.orders as f64);
    for (policy, seconds) in [(args.policy.as_str(), &full), (BASELINE, &baseline)] {
        let (slower, faster) = (seconds.over(&parsing), simpy.over(seconds));
        println!(
            "{policy}: time over parsing's {slower}; at most 4: {}",
            verdict(slower.median() <= 4.0)
        );
        println!(
            "{policy}: rate over SimPy's {faster}; at least 50: {}",
            verdict(faster.median() >= 50.0)
        );
    }
    let growth = full.over(&tenth);
    println!(
        "{}: time for ten times the orders {growth}; at most 12: {}",
        args.policy,
        verdict(growth.median() <= 12.0)
    );
    Ok(())
}

impl Args {
    fn generate(&self, folder: &Path, orders: u64) -> Result<Log> {
        let path = folder.join(format!("{orders}.csv"));
        let mut command = self.millrace("generate");
        command.args([
            "--orders",
            &orders.to_string(),
            "--customers",
            &self.customers.to_string(),
        ]);
        let status = command.stdout(File::create(&path)?).status()?;
        ensure!(status.success(), "{command:?} failed");
        Ok(Log { path, orders })
    }

    fn millrace(&self, subcommand: &str) -> Command {
        let mut command = Command::new(&self.millrace);
        command.args([subcommand, "--machines", &self.machines.to_string()]);
        command
    }

    /// The summary, and the seconds from the process's start to its end.
    fn replay(&self, log: &Log, policy: &str) -> Result<(Value, f64)> {
        let mut command = self.millrace("replay");
        command
            .arg(&log.path)
            .args(["--policy", policy, "--no-bound", "--format", "json"]);
        let (summary, seconds) = timed(|| json_from(&mut command));
        let summary = summary?;
        ensure!(
            summary["orders"] == log.orders,
            "the replay lost orders: {summary}"
        );
        Ok((summary, seconds))
    }

    /// SimPy's own seconds, without Python's start. It must find the lead time that millrace does.
    fn simulate(&self, log: &Log, expected: &Value) -> Result<f64> {
        let model = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/replay/simpy_model.py");
        let mut command = Command::new(&self.python);
        command
            .arg(model)
            .arg(&log.path)
            .arg(self.machines.to_string());
        let outcome = json_from(&mut command)
            .context("run this under scripts/test --exec, or give --python")?;
        for name in ["orders", "lead_time_s"] {
            let (theirs, ours) = (&outcome[name], &expected[name]);
            let difference = theirs
                .as_f64()
                .zip(ours.as_f64())
                .map(|(a, b)| (a - b).abs());
            ensure!(
                difference.is_some_and(|difference| difference < 1e-4),
                "{name} is {theirs} in SimPy, but {ours} in millrace"
            );
        }
        outcome["seconds"].as_f64().context("SimPy gave no time")
    }
}

fn json_from(command: &mut Command) -> Result<Value> {
    let output = command.output().with_context(|| format!("{command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// The csv crate at its fastest: one reused byte record, and no value read.
fn parse(log: &Log) -> Result<f64> {
    let (cells, seconds) = timed(|| -> Result<u64> {
        let mut reader = csv::ReaderBuilder::new()
            .buffer_capacity(64 << 10)
            .from_path(&log.path)?;
        let (mut record, mut cells) = (csv::ByteRecord::new(), 0);
        while reader.read_byte_record(&mut record)? {
            cells += record.len() as u64;
        }
        Ok(cells)
    });
    ensure!(cells? == 4 * log.orders, "the parser lost cells");
    Ok(seconds)
}
