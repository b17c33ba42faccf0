//! A stretch of a topic in the place of a file.

use anyhow::{Result, ensure};

use crate::cli::console::{note, warn};
use crate::cli::mapping_args::{EnvelopeArgs, MappingArgs};
use crate::cli::memory;
use crate::cli::settings_args::SettingsArgs;
use crate::kafka::scan::{Place, ScanRange, Unreadable, read_events};
use crate::order_log::Log;
use crate::wire::FeedOptions;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Replaying a topic")]
#[command(mut_arg("envelope", |it| it.requires("topic").conflicts_with("logs")))]
pub(super) struct TopicArgs {
    /// Read the input topics, or this one, in no consumer group and without writing to Kafka
    #[arg(long, value_name = "NAME", conflicts_with = "logs")]
    topic: Option<Option<String>>,
    /// Start at this offset, or with what was written at this RFC 3339 time [default: start]
    #[arg(
        long,
        value_name = "PLACE",
        requires = "topic",
        conflicts_with = "logs"
    )]
    from: Option<Place>,
    /// Stop before this offset or time [default: end]
    #[arg(
        long,
        value_name = "PLACE",
        requires = "topic",
        conflicts_with = "logs"
    )]
    to: Option<Place>,
    /// Read only this partition
    #[arg(long, value_name = "N", requires = "topic", conflicts_with = "logs")]
    partition: Option<i32>,
    #[command(flatten)]
    envelope: EnvelopeArgs,
}

impl TopicArgs {
    /// The events and the name of the topic, if one is to be replayed.
    pub fn read(
        &self,
        settings: &SettingsArgs,
        mapping: &MappingArgs,
    ) -> Result<Option<(Log, String)>> {
        let Some(named) = &self.topic else {
            return Ok(None);
        };
        let settings = mapping.load_for_topic(&self.envelope, |add| settings.load_with(add))?;
        let topic = named.as_ref().unwrap_or(&settings.topics.orders);
        let stretch = ScanRange {
            from: self.from.unwrap_or(Place::Start),
            to: self.to.unwrap_or(Place::End),
            partition: self.partition,
        };
        let (mut events, mut warnings) = (Vec::new(), Vec::new());
        let mut second = settings.topics.events.as_ref().filter(|_| named.is_none());
        let is_offset = |place| matches!(place, Place::Offset(_));
        let is_of_one_topic =
            self.partition.is_some() || is_offset(stretch.from) || is_offset(stretch.to);
        if let Some(second) = second.take_if(|_| is_of_one_topic) {
            warnings.push(format!(
                "{second} is left out, since an offset or a partition belongs to one topic; give \
                 times to read both"
            ));
        }
        let mut has_records = false;
        memory::guard();
        for topic in [topic].into_iter().chain(second) {
            let feed = match settings.topics.events.as_ref() == Some(topic) {
                true => FeedOptions::default(),
                false => settings.input.feed(&settings.plants),
            };
            let mut found = read_events(&settings, topic, stretch, feed)?;
            events.append(&mut found.events);
            has_records |= !found.passed_over.is_empty() || !found.unreadable.is_empty();
            for (reason, records) in found.passed_over {
                note(format!(
                    "{topic}: records passed over as {}: {records}",
                    reason.as_str()
                ));
            }
            for (cause, Unreadable { records, first }) in found.unreadable {
                warnings.push(format!(
                    "{topic}: records left out as {cause}: {records}; the first is at {first}"
                ));
            }
        }
        warnings.iter().for_each(warn);
        let cure = match has_records {
            true => "`millrace inspect --topic` shows how its records are read",
            false => "widen --from and --to, which go by when a record was written",
        };
        ensure!(
            !events.is_empty(),
            "{topic} holds no event in that stretch; {cure}"
        );
        let mut log = Log::from_events(events, settings.input.resent);
        log.warnings = warnings;
        Ok(Some((log, topic.clone())))
    }
}
