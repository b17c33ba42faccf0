//! `millrace resend`.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use anyhow::{Context, Result, anyhow};

use super::console::{confirm, note, warn};
use super::settings_args::KafkaArgs;
use crate::kafka::resend::{LeftOut, Plan};
use crate::kafka::scan::{Place, ScanRange};
use crate::model::{RejectionCode, count, counted, printable};

const EXAMPLES: &str = "\
Examples:
  millrace resend --dry-run                 what could be sent, and how many for each reason
  millrace resend --reason too_far_back     show those records, ask, and send them
  millrace resend --reason plant_full --from 2025-03-04T08:00:00Z --yes";

/// Put rejected records back on the topic that they came from
///
/// It prints the records as JSON lines, and asks before it sends them. A record that has been resent
/// is not sent again.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Only those rejected for this reason; may be repeated [default: all but mere repeats]
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = reason)]
    reason: Vec<RejectionCode>,
    /// Begin at `start`, an offset of the rejected topic, or the first record rejected at or after an
    /// RFC 3339 time
    #[arg(long, value_name = "PLACE", default_value = "start")]
    from: Place,
    /// Stop before this place
    #[arg(long, value_name = "PLACE", default_value = "end")]
    to: Place,
    /// Read this partition of the rejected topic only
    #[arg(long, value_name = "N")]
    partition: Option<i32>,
    /// Show what would be sent, and stop
    #[arg(long, conflicts_with = "yes")]
    dry_run: bool,
    /// Do not ask for confirmation
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    kafka: KafkaArgs,
}

fn reason(word: &str) -> Result<RejectionCode, String> {
    RejectionCode::from_word(word).ok_or_else(|| {
        let words: Vec<_> = RejectionCode::ALL.iter().map(|it| it.as_str()).collect();
        format!("there is no such reason; give one of {}", words.join(", "))
    })
}

pub(super) fn run(args: &Args) -> Result<()> {
    let settings = args.kafka.load()?;
    let range = ScanRange {
        from: args.from,
        to: args.to,
        partition: args.partition,
    };
    let plan = Plan::make(&settings, range, &args.reason)?;
    match print_records(&plan) {
        // A closed pipe must not end the command as if its work were done.
        Err(error) if !args.dry_run => {
            return Err(anyhow!(
                "the records could not be shown, so none was sent: {error}"
            ));
        }
        printed => printed?,
    }
    for (&cause, &number) in &plan.left_out {
        note(format_args!(
            "Left out {}: {}.",
            records(number),
            explain(cause)
        ));
    }
    let total = plan.records().count() as u64;
    if total == 0 {
        note("There is nothing to resend.");
        return Ok(());
    }
    let topics = plan.topics().collect::<Vec<_>>().join(" and ");
    let what = format!("{} to {topics}", records(total));
    note(format_args!("Would send {what}: {}.", by_reason(&plan)));
    note("They come after all that was sent meanwhile, so an old change can undo a newer one.");
    if plan.unverified > 0 {
        warn(format_args!(
            "the topic no longer reaches back to {} of them, so an earlier resend may not show",
            count(plan.unverified)
        ));
    }
    if args.dry_run {
        return Ok(());
    } else if !args.yes {
        confirm("resend")?;
    }
    plan.send(&settings)
        .context("some records may not have been sent; the same command sends the rest")?;
    note(format_args!("Sent {what}."));
    Ok(())
}

fn print_records(plan: &Plan) -> io::Result<()> {
    let (mut out, mut line) = (BufWriter::new(io::stdout().lock()), Vec::new());
    for record in plan.records() {
        line.clear();
        record.write_line(&mut line);
        out.write_all(&line)?;
    }
    out.flush()
}

fn records(number: u64) -> String {
    counted(number, "record", "records")
}

/// `2 plant_full, 1 too_far_back`.
fn by_reason(plan: &Plan) -> String {
    let mut numbers = BTreeMap::<_, u64>::new();
    for record in plan.records() {
        let reason = record.reason.as_deref().unwrap_or("without a reason");
        *numbers.entry(reason).or_default() += 1;
    }
    let part = |(reason, number)| format!("{} {}", count(number), printable(reason));
    numbers.into_iter().map(part).collect::<Vec<_>>().join(", ")
}

fn explain(cause: LeftOut) -> &'static str {
    match cause {
        LeftOut::AlreadyResent => "resent already",
        LeftOut::Repeat => {
            "a repeat of what was so already, such as a duplicate; --reason can name these"
        }
        LeftOut::Truncated => {
            "not kept whole, so only the sender can send it again; `millrace tail rejected` gives the origin"
        }
        LeftOut::NoValue => "no value, so there is no event to send",
        LeftOut::NoOrigin => "the topic of origin is unknown, gone, or one of the service's own",
    }
}
