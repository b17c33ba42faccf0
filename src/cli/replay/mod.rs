//! `millrace replay`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use jiff::tz::TimeZone;

use super::centre_args::CentreArgs;
use super::console::{replaying_bar, warn};
use super::log_args::{LogArgs, Reading};
use super::settings_args::SettingsArgs;
use crate::model::{Decision, Millis, Name, ShopPart};
use crate::replay::{Study, Trial, Variant};
use crate::report::openmetrics::Backfill;
use crate::report::{self, data, page, summary};
use crate::settings::{InputSettings, Plants};
use crate::wire;
use output::Output;
use streamed::StreamedLog;
use topic::TopicArgs;

mod output;
mod streamed;
mod topic;

/// Put an order log through the scheduler, and say what it would have cost
///
/// The decisions are those that the service makes from the same orders on the event clock.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  millrace replay orders.csv --machines 4 --report report.html
  millrace replay orders.xlsx --column customer=Client --waiting-cost-per-hour 5
  millrace replay orders.csv --events decisions.jsonl --format json
  millrace replay --topic --from 2025-03-01T00:00:00Z --to 2025-04-01T00:00:00Z")]
#[command(mut_arg("logs", |logs| logs.required(false).required_unless_present("topic")))]
pub(super) struct Args {
    /// Write a report, as one HTML file that works offline
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write every decision as a line of JSON
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Write the plants' metrics over time, for promtool to backfill into Prometheus
    #[arg(long, value_name = "FILE")]
    openmetrics: Option<PathBuf>,
    /// The time between two samples [default: 1m, or 5m for more than a week over all plants]
    #[arg(long, value_name = "DURATION", requires = "openmetrics", value_parser = sample_step)]
    openmetrics_step: Option<Millis>,
    /// How the summary is printed
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Leave out the lower bound, to save time and memory
    #[arg(long)]
    no_bound: bool,
    #[command(flatten)]
    centres: CentreArgs,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    topic: TopicArgs,
    #[command(flatten)]
    settings: SettingsArgs,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

pub(super) fn run(args: Args) -> Result<()> {
    let paths = [&args.events, &args.report, &args.openmetrics].map(Option::as_deref);
    let layers = args.log.add_to(args.settings.layers()?)?;
    output::check_distinct(&paths, &args.log.logs, &layers)?;
    let mut streamed = None;
    let (reading, source) = match args.topic.read(&args.settings, &args.log.mapping)? {
        Some((log, source)) => {
            let reading = Reading {
                log,
                plants: args.settings.load_plants()?,
                timezone: InputSettings::read(&layers)?.mapping.timezone,
            };
            (reading, source)
        }
        None => {
            let reading = args
                .log
                .read_with_plants_by(layers, |files, plants, progress| {
                    let Some(plants) = plants.filter(|it| args.plays_once(it)) else {
                        return files.read(progress);
                    };
                    let log;
                    (log, streamed) =
                        StreamedLog::read(files, plants, args.events.is_some(), progress)?;
                    Ok(log)
                });
            (reading?, args.file_names())
        }
    };
    // Before the work, so that a wrong path is not found out at its end.
    let [events, html, openmetrics] = paths.map(|path| path.map(Output::create).transpose());
    let (events, html, openmetrics) = (events?, html?, openmetrics?);

    let progress = replaying_bar();
    let study = Study::new(
        &reading.log,
        &reading.plants,
        !args.no_bound,
        progress.clone(),
    );
    let play = |listener: Listener<'_>| match streamed {
        Some(log) => log.trial(&reading.log, &reading.plants, listener),
        None => Ok(study.trial(Variant::default(), listener)?),
    };
    let mut trial = match events {
        Some(file) => trial_with_events(play, file)?,
        None => play(&mut |_, _| {})?,
    };
    (args.centres).try_one_more_machine(&study, &mut trial, args.is_for_a_person());
    let what_happened = study.what_happened(&trial);
    if let Some(file) = html {
        let zone = report_zone(&reading);
        let page = page::render(&study, &trial, what_happened.as_ref(), &source, &zone)?;
        file.fill(|out| out.write_all(page.as_bytes()))?;
    }
    if let Some(file) = openmetrics {
        let backfill = Backfill::of(&study, &trial, args.openmetrics_step)?;
        file.fill(|out| backfill.write(out))?;
    }
    progress.finish_and_clear();

    report::warnings(&trial, what_happened.as_ref())
        .iter()
        .for_each(warn);
    let mut out: Box<dyn Write> = match paths.into_iter().flatten().any(output::is_stdout) {
        true => Box::new(io::stderr().lock()),
        false => Box::new(io::stdout().lock()),
    };
    // A closed pipe must not hide that orders were left over.
    let written = match args.format {
        Format::Text => summary::write(&trial, what_happened.as_ref(), &mut out),
        Format::Json => {
            data::write_summary(&trial, what_happened.as_ref(), &study.caveats(), &mut out)
        }
    };
    if let Some(unfinished) = report::unfinished_orders(&trial.outcome) {
        bail!(unfinished);
    }
    Ok(written?)
}

type Listener<'a> = &'a mut dyn FnMut(&Name, &Decision);

fn trial_with_events(
    play: impl FnOnce(Listener<'_>) -> Result<Trial>,
    file: Output,
) -> Result<Trial> {
    let trial = file.fill(|out| {
        let (mut lines, mut written) = (Vec::new(), Ok(()));
        let trial = play(&mut |plant, decision| {
            if written.is_ok() {
                lines.clear();
                wire::write_decision_lines(plant, decision, &mut lines);
                written = out.write_all(&lines);
            }
        });
        written.map(|()| trial)
    });
    trial?
}

impl Args {
    fn is_for_a_person(&self) -> bool {
        matches!(self.format, Format::Text) || self.report.is_some()
    }

    /// Whether nothing but one replay needs the log's events.
    fn plays_once(&self, plants: &Plants) -> bool {
        let has_centres = plants.configs().any(|it| it.has(ShopPart::Operations));
        self.no_bound
            && self.report.is_none()
            && self.openmetrics.is_none()
            && !(has_centres && self.centres.wants_tries(self.is_for_a_person()))
    }

    /// What the report calls the log: file names without their folders, since it gets forwarded.
    fn file_names(&self) -> String {
        let names = self.log.logs.iter().map(|path| match path.file_name() {
            Some(name) if name != "-" => name.to_string_lossy(),
            _ => "standard input".into(),
        });
        names.collect::<Vec<_>>().join(", ")
    }
}

/// The zone in which the report shows times.
fn report_zone(reading: &Reading) -> TimeZone {
    let calendar = reading.plants.default_config().calendar.as_ref();
    let of_plant = calendar.and_then(|calendar| TimeZone::get(&calendar.zone).ok());
    // The page's script knows zones by name only.
    let mut zones = of_plant.into_iter().chain(reading.timezone.clone());
    zones
        .find(|zone| zone.iana_name().is_some())
        .unwrap_or(TimeZone::UTC)
}

fn sample_step(text: &str) -> Result<Millis, String> {
    match text.parse::<Millis>().map_err(|error| error.to_string())? {
        step if (Millis::SECOND..=Millis::DAY).contains(&step) => Ok(step),
        _ => Err("it is out of range; give 1s to 1d".into()),
    }
}
