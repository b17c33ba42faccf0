//! `millrace audit`.

mod decisions;
mod summary;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::log_args::{LogArgs, Reading};
use super::settings_args::SchedulingArgs;
use super::usage::usage;
use crate::audit::{Case, Input, audit};
use crate::model::{Millis, Name, Published};
use crate::replay::planned_work;
use summary::Summary;

/// Check a schedule against its orders, and recompute its cost
///
/// Give the settings that the schedule was made with. The exit status is 1 if a rule is broken or
/// an order is left open.
#[derive(Debug, clap::Args)]
#[command(
    override_usage = "millrace audit [OPTIONS] <LOG> <EVENTS>...",
    mut_arg("logs", |arg| arg.value_name("LOG EVENTS").help(
        "The order log, then the decisions as `replay --events` or `tail` wrote them, in any \
         order; - is standard input"
    )),
    after_help = "\
Examples:
  millrace audit orders.csv events.jsonl --machines 4
  millrace audit orders.jsonl assignments.jsonl deliveries.jsonl \\
      --config millrace.toml --from-tail --late 5s"
)]
pub(super) struct Args {
    /// A further order log, where the orders are in several
    #[arg(long = "log", value_name = "FILE")]
    more_logs: Vec<PathBuf>,
    /// The logs are what `tail` printed, so the mapping in the settings is not applied again
    #[arg(long)]
    from_tail: bool,
    /// How long after its date an event may have taken effect, as under the wall clock; a
    /// cancellation may also be that early
    #[arg(long, value_name = "DURATION", default_value = "0s")]
    late: Millis,
    /// The plant is still running: check up to its last decision, and allow open orders
    #[arg(long)]
    unfinished: bool,
    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    scheduling: SchedulingArgs,
    #[command(flatten)]
    log: LogArgs,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

pub(super) fn run(mut args: Args) -> Result<()> {
    let decision_files = args.log.logs.split_off(1);
    if decision_files.is_empty() {
        return Err(usage(
            "give the decisions after the log; `replay --events FILE` writes them",
        ));
    }
    args.log.logs.append(&mut args.more_logs);
    args.log.are_mapped = args.from_tail;
    let Reading {
        log,
        plants: settings,
        ..
    } = args.log.read_with_plants(args.scheduling.layers()?)?;

    // Without reports in the log, a replay plays the floor: by the actual time, else the estimate.
    let has_reports = log.has_reports();
    let mut plants: BTreeMap<Name, (Vec<Input>, Vec<Published>)> = BTreeMap::new();
    for (index, event) in log.events.into_iter().enumerate() {
        let actual = log.actual_processing_times.get(index);
        let actual = match event.command.whole_order() {
            Some(order) if !has_reports => {
                actual.or(Some(planned_work(order, settings.get(&event.plant))))
            }
            _ => actual,
        };
        let (inputs, _) = plants.entry(event.plant.clone()).or_default();
        inputs.push(Input {
            actual,
            ..event.into()
        });
    }
    for path in &decision_files {
        decisions::read(path, |decision| {
            let (_, published) = plants.entry(decision.plant.clone()).or_default();
            published.push(decision);
        })?;
    }

    let mut verdicts = BTreeMap::new();
    for (plant, (inputs, published)) in plants {
        let config = settings.get(&plant);
        let case = Case {
            lateness: args.late,
            drained: !args.unfinished,
            ..Case::new(config, &inputs)
        };
        verdicts.insert(plant, audit(case, published));
    }
    let has_job_shop = verdicts.keys().any(|it| settings.get(it).is_job_shop());
    let summary = Summary::of(&verdicts, has_job_shop);
    let mut out = io::stdout().lock();
    let printed = match args.format {
        Format::Text => summary.write_text(&mut out),
        Format::Json => writeln!(out, "{:#}", summary.to_json(args.unfinished)),
    };
    // The verdict comes first, so that a closed pipe cannot turn a failure into a success.
    summary.conclude(args.unfinished)?;
    Ok(printed?)
}
