//! `millrace audit`.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde_json::json;

use super::log_args::LogArgs;
use super::settings_args::SchedulingArgs;
use super::usage;
use crate::analysis::audit::{Case, Claim, Input, Load, Published, Verdict, audit};
use crate::model::{Assignment, Cancellation, Command, Ledger, Millis, Name};
use crate::wire::{self, PublishedKind};

/// How many violations the text shows; the JSON has the rest.
const SHOWN: usize = 20;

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
  millrace audit orders.jsonl assignments.jsonl deliveries.jsonl --config plant.toml --late 5s"
)]
pub(super) struct Args {
    /// A further order log, where the orders are in several
    #[arg(long = "log", value_name = "FILE")]
    more_logs: Vec<PathBuf>,
    /// How long after its date an event may have taken effect, as under the wall clock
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
    let settings = args.scheduling.load()?;
    let log = args.log.read()?;

    // Without reports in the log, a replay plays the floor: by the actual time, else the estimate.
    let has_reports = log
        .events
        .iter()
        .any(|event| matches!(event.command, Command::Finish(_)));
    let mut plants: BTreeMap<Name, (Vec<Input>, Vec<Published>)> = BTreeMap::new();
    for (index, event) in log.events.into_iter().enumerate() {
        let actual = log.actual_processing_times.get(index);
        let actual = match &event.command {
            Command::Release(order) if !has_reports => actual.or(Some(order.processing_time)),
            _ => actual,
        };
        let (inputs, _) = plants.entry(event.plant.clone()).or_default();
        inputs.push(Input {
            actual,
            ..event.into()
        });
    }
    for path in &decision_files {
        let text = read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
        for (number, line) in (1..)
            .zip(text.lines())
            .filter(|(_, line)| !line.trim().is_empty())
        {
            let record = wire::published_from_json(line.as_bytes())
                .with_context(|| format!("{}, line {number}, is not a decision", path.display()))?;
            plants
                .entry(record.plant.clone())
                .or_default()
                .1
                .push(record.into());
        }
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
    let summary = Summary::of(&verdicts);
    let mut out = io::stdout().lock();
    let printed = match args.format {
        Format::Text => summary.write_text(&mut out),
        Format::Json => writeln!(out, "{:#}", summary.to_json(args.unfinished)),
    };
    // The verdict comes first, so that a closed pipe cannot turn a failure into a success.
    summary.conclude(args.unfinished)?;
    Ok(printed?)
}

/// Gzipped or not, and in UTF-16 too, which is how PowerShell redirects output.
fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        io::stdin().read_to_end(&mut bytes)?;
    } else {
        bytes = std::fs::read(path)?;
    }
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let packed = std::mem::take(&mut bytes);
        flate2::read::MultiGzDecoder::new(&packed[..]).read_to_end(&mut bytes)?;
    }
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}

impl From<wire::Published> for Published {
    fn from(record: wire::Published) -> Self {
        let wire::Published {
            seq,
            at,
            customer,
            kind,
            ..
        } = record;
        let claim = match kind {
            PublishedKind::Assignment {
                action,
                machine,
                machine_name,
                order_id,
            } => Claim::Assignment(Assignment {
                action,
                machine,
                machine_name,
                order_id,
                customer,
            }),
            PublishedKind::Cancellation { order_id } => {
                Claim::Cancellation(Cancellation { order_id, customer })
            }
            PublishedKind::Delivery {
                order_ids,
                cost,
                part,
                parts,
                ..
            } => Claim::Delivery(Load {
                customer,
                order_ids,
                cost,
                part,
                parts,
            }),
        };
        Self { seq, at, claim }
    }
}

/// The verdicts of all plants together.
struct Summary<'a> {
    verdicts: &'a BTreeMap<Name, Verdict>,
    ledger: Ledger,
    violations: usize,
    open_orders: usize,
}

impl<'a> Summary<'a> {
    fn of(verdicts: &'a BTreeMap<Name, Verdict>) -> Self {
        let mut summary = Self {
            verdicts,
            ledger: Ledger::default(),
            violations: 0,
            open_orders: 0,
        };
        for verdict in verdicts.values() {
            summary.ledger += &verdict.ledger;
            summary.violations += verdict.violations.len();
            summary.open_orders += verdict.open_orders.len();
        }
        summary
    }

    fn conclude(&self, may_be_open: bool) -> Result<()> {
        if self.violations > 0 {
            bail!(
                "the schedule fails the audit; if it should pass, give the settings that it was \
                 made with, and --late if it ran on the wall clock"
            );
        }
        let mut open = self
            .verdicts
            .values()
            .flat_map(|verdict| &verdict.open_orders);
        match open.next() {
            Some(first) if !may_be_open => bail!(
                "order \"{first}\" and {} more are left open for want of a machine or a report; \
                 add --unfinished to allow that",
                open.count()
            ),
            _ => Ok(()),
        }
    }

    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let plants = self.verdicts.iter();
        let all =
            plants.flat_map(|(plant, verdict)| verdict.violations.iter().map(move |v| (plant, v)));
        for (plant, violation) in all.take(SHOWN) {
            writeln!(out, "plant \"{plant}\", {violation}")?;
        }
        let capped = |verdict: &Verdict| verdict.violations.len() == Verdict::MOST_VIOLATIONS;
        let or_more = if self.verdicts.values().any(capped) {
            " or more"
        } else {
            ""
        };
        let ledger = &self.ledger;
        writeln!(out, "violations     {}{or_more}", self.violations)?;
        writeln!(
            out,
            "orders         {} ({} delivered, {} cancelled, {} open)",
            ledger.orders_released,
            ledger.orders_delivered,
            ledger.orders_cancelled,
            self.open_orders
        )?;
        writeln!(out, "deliveries     {}", ledger.deliveries)?;
        writeln!(out, "waiting cost   {:.2}", ledger.waiting_cost().to_f64())?;
        writeln!(out, "delivery cost  {:.2}", ledger.delivery_cost.to_f64())?;
        writeln!(out, "total cost     {:.2}", ledger.total_cost().to_f64())
    }

    fn to_json(&self, may_be_open: bool) -> serde_json::Value {
        let violations = self.verdicts.iter().flat_map(|(plant, verdict)| {
            verdict.violations.iter().map(move |violation| {
                json!({
                    "plant": plant,
                    "rule": violation.rule.code(),
                    "at": violation.at,
                    "detail": violation.detail,
                })
            })
        });
        let (ledger, seconds) = (&self.ledger, |millis: i128| millis as f64 / 1e3);
        json!({
            "passed": self.conclude(may_be_open).is_ok(),
            "violations": violations.collect::<Vec<_>>(),
            "orders": ledger.orders_released,
            "orders_delivered": ledger.orders_delivered,
            "orders_cancelled": ledger.orders_cancelled,
            "orders_open": self.open_orders,
            "deliveries": ledger.deliveries,
            "preemptions": ledger.preemptions,
            "flow_time_s": seconds(ledger.flow_time_ms),
            "lag_time_s": seconds(ledger.lag_time_ms),
            "lead_time_s": seconds(ledger.lead_time_ms()),
            "waiting_cost": ledger.waiting_cost().to_f64(),
            "delivery_cost": ledger.delivery_cost.to_f64(),
            "total_cost": ledger.total_cost().to_f64(),
        })
    }
}
