//! `millrace publish`.

use std::io::Write;
use std::time::Duration;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish};

use super::console::note;
use super::left_out::LeftOutFields;
use super::log_args::LogArgs;
use super::settings_args::{KafkaArgs, ShopArgs};
use crate::kafka::pace::Pace;
use crate::kafka::publish::{PublishError, Publisher};
use crate::model::{BadField, Event, counted};
use crate::monitor::wall_time;
use crate::settings::Plants;

const EXAMPLES: &str = "\
Examples:
  millrace publish orders.csv --speed 3600    an hour of the log each second, for the wall clock
  millrace publish orders.csv --keep-times    all at once, for run --clock event";

/// Send an order log to the orders topic, or to the events topic if there is one
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Play the log from now on, N times as fast as it happened
    ///
    /// Processing times shrink with the gaps between events, and due dates move with them. For the
    /// same decisions as at the real speed, give the service N times the waiting cost; in a job
    /// shop, also N times the late cost, and set-up times divided by N.
    #[arg(long, value_name = "N", default_value_t = 1.0, value_parser = speed)]
    speed: f64,
    /// Send everything at once, with the log's own times
    #[arg(long, conflicts_with = "speed")]
    keep_times: bool,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    shop: ShopArgs,
    #[command(flatten)]
    kafka: KafkaArgs,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = text
        .parse()
        .ok()
        .filter(|speed| (0.001..=1e12).contains(speed));
    speed.ok_or("give a number from 0.001 to 1e12, such as 60 for a minute of the log each second")
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let mut settings = args
        .kafka
        .load_with(|layers| args.log.add_to(args.shop.add_to(layers)?))?;
    // Beside an events topic, the orders topic is another system's.
    if let Some(events) = settings.topics.events.take() {
        settings.topics.orders = events;
    }
    let events = args.log.read_to_send(&settings)?.events;
    let mut publisher = Publisher::new(&settings)?;
    check_fields(&events, &settings.plants)?;
    events
        .iter()
        .try_for_each(|event| publisher.prepare(event))?;
    let mut pace = None;
    if let (Some(first), Some(last), false) = (events.first(), events.last(), args.keep_times) {
        let now = wall_time();
        let takes = pace
            .insert(Pace::new(first.at, now, args.speed))
            .shorten(last.at - first.at);
        let speed = args.speed;
        note(format_args!(
            "At speed {speed} this takes {takes}. A higher --speed or --keep-times is quicker."
        ));
    }
    let sent = send(events, pace, publisher).context(
        "some events may not have been published; the service rejects orders that are sent twice",
    )?;
    let topic = &settings.topics.orders;
    let sent = counted(sent, "event", "events");
    writeln!(std::io::stdout(), "Published {sent} to {topic}.")?;
    Ok(())
}

/// A field that cannot be read cannot be sent, and a plant that uses it would not miss it.
fn check_fields(events: &[Event], plants: &Plants) -> anyhow::Result<()> {
    let mut left_out = LeftOutFields::default();
    for event in events {
        let is_used = |(_, field): &(_, &BadField)| plants.get(&event.plant).has(field.part);
        if let Some((order, field)) = event.bad_fields().find(is_used) {
            anyhow::bail!(
                "order \"{}\": {field}\n  nothing has been published",
                order.id
            );
        }
        left_out.note(event);
    }
    Ok(())
}

fn send(
    events: Vec<Event>,
    pace: Option<Pace>,
    mut publisher: Publisher,
) -> Result<u64, PublishError> {
    let progress = ProgressBar::new(events.len() as u64).with_finish(ProgressFinish::AndClear);
    for mut event in events {
        if let Some(pace) = &pace {
            pace.retime(&mut event);
            while let Some(pause) = pace.until(&event) {
                publisher.wait(pause.min(Duration::from_millis(250)))?;
            }
        }
        publisher.send(&event)?;
        progress.inc(1);
    }
    publisher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Money, PlantConfig};
    use crate::wire::event_from_json;

    #[test]
    fn a_field_that_cannot_be_read_stops_the_command_only_if_its_plant_uses_it() {
        let json = br#"{"order_id":"o1","customer":"c","released_at":0,"processing_time_ms":1,"due_at":"soon"}"#;
        let events = [event_from_json(json).unwrap()];
        let mut config = PlantConfig::default();
        assert!(check_fields(&events, &config.clone().into()).is_ok());
        config.late_cost_per_hour = Some(Money::ZERO);
        let refusal = check_fields(&events, &config.into()).unwrap_err();
        assert!(refusal.to_string().starts_with("order \"o1\": due_at:"));
    }
}
