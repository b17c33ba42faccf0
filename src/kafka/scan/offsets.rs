//! Finding the offsets at which a scan starts and stops.

use std::ops::Range;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaResult;
use rdkafka::{Offset, TopicPartitionList};

use super::error::{ScanError, explain};
use super::range::{Place, ScanRange};
use crate::kafka::client::{self, Client, ErrorContext};
use crate::model::Timestamp;
use crate::settings::Settings;

/// How long an open transaction is waited for. A healthy writer's ends in a fraction of this.
const TRANSACTION_WAIT: Duration = Duration::from_secs(3);

/// A range in one partition's offsets.
pub(super) struct OffsetRange {
    pub(super) partition: i32,
    pub(super) start: i64,
    pub(super) end: Option<i64>,
    /// Whether `end` is that of an open transaction, short of what was asked for.
    pub(super) is_cut_short: bool,
}

/// The offsets that `range` means in each partition. None ends beyond an open transaction, so a
/// reader that meets the end of a partition has read all of them.
pub(super) fn resolve(
    range: ScanRange,
    settings: &Settings,
    consumer: &BaseConsumer<ErrorContext>,
    topic: &str,
    partitions: Range<i32>,
) -> Result<Vec<OffsetRange>, ScanError> {
    let timeout = settings.kafka.connect_timeout;
    let uncommitted = uncommitted_reader(settings)?;
    let mut give_up_at = None;
    let locate = |partition| {
        let log = |consumer| PartitionLog {
            consumer,
            topic,
            partition,
            timeout,
        };
        let (written, stable) = (log(&*uncommitted), log(consumer));
        let retained = written.offsets()?;
        let start = written.start(range.from, &retained)?;
        let wanted = written
            .find(range.to, &retained)?
            .map(|end| end.min(retained.end));
        let end = wanted
            .map(|end| stable.wait_for(end, &mut give_up_at))
            .transpose()?;
        Ok(OffsetRange {
            partition,
            start,
            end,
            is_cut_short: end < wanted,
        })
    };
    partitions.map(locate).collect()
}

/// The offset at which a scan from `place` would begin.
pub(crate) fn offset_of(
    settings: &Settings,
    topic: &str,
    partition: i32,
    place: Place,
) -> Result<i64, ScanError> {
    let (consumer, timeout) = (
        &uncommitted_reader(settings)?,
        settings.kafka.connect_timeout,
    );
    let log = PartitionLog {
        consumer,
        topic,
        partition,
        timeout,
    };
    log.start(place, &log.offsets()?)
}

fn uncommitted_reader(
    settings: &Settings,
) -> Result<Client<BaseConsumer<ErrorContext>>, ScanError> {
    let mut config = client::reader_config(settings);
    config.set("isolation.level", "read_uncommitted");
    Ok(client::create(settings, &config, ErrorContext::default())?)
}

/// One partition, as one consumer's isolation level shows it.
struct PartitionLog<'a> {
    consumer: &'a BaseConsumer<ErrorContext>,
    topic: &'a str,
    partition: i32,
    timeout: Duration,
}

impl PartitionLog<'_> {
    fn ask<T>(&self, request: impl Fn() -> KafkaResult<T>) -> Result<T, ScanError> {
        client::ask_about_topic(self.consumer.client(), self.topic, request)
            .map_err(|error| explain(self.consumer, self.topic, error))
    }

    fn offsets(&self) -> Result<Range<i64>, ScanError> {
        let (first, end) = self
            .ask(|| (self.consumer).fetch_watermarks(self.topic, self.partition, self.timeout))?;
        Ok(first..end)
    }

    fn start(&self, place: Place, retained: &Range<i64>) -> Result<i64, ScanError> {
        let offset = self.find(place, retained)?.unwrap_or(retained.end);
        if !(retained.start..=retained.end).contains(&offset) {
            return Err(ScanError::OutOfRange {
                topic: self.topic.into(),
                partition: self.partition,
                offset,
                first: retained.start,
                end: retained.end,
            });
        }
        Ok(offset)
    }

    fn find(&self, place: Place, retained: &Range<i64>) -> Result<Option<i64>, ScanError> {
        Ok(Some(match place {
            Place::Start => retained.start,
            Place::End => retained.end,
            Place::Offset(offset) => offset,
            Place::BeforeEnd(offsets) => retained.start.max(retained.end - offsets),
            Place::Time(time) => self
                .offset_at(time)?
                .map_or(retained.end, |it| it.min(retained.end)),
            Place::Never => return Ok(None),
        }))
    }

    fn offset_at(&self, time: Timestamp) -> Result<Option<i64>, ScanError> {
        let look_up = || {
            let mut times = TopicPartitionList::new();
            times.add_partition_offset(
                self.topic,
                self.partition,
                Offset::Offset(time.as_millis()),
            )?;
            let found = self.consumer.offsets_for_times(times, self.timeout)?;
            let found = found.find_partition(self.topic, self.partition);
            found.map(|it| it.error().map(|()| it.offset())).transpose()
        };
        match self.ask(look_up)? {
            Some(Offset::Offset(offset)) => Ok(Some(offset)),
            _ => Ok(None),
        }
    }

    /// An open transaction hides every later record, committed ones too. This waits for those that
    /// began before `end`, and gives the offset up to which the partition can be read.
    fn wait_for(&self, end: i64, give_up_at: &mut Option<Instant>) -> Result<i64, ScanError> {
        loop {
            let stable = self.offsets()?.end;
            if stable >= end {
                return Ok(end);
            }
            if *give_up_at.get_or_insert_with(|| Instant::now() + TRANSACTION_WAIT) < Instant::now()
            {
                tracing::warn!(
                    "{}, partition {}: an open transaction hides offsets {stable} to {}; \
                     read again once its writer has restarted or it has timed out",
                    self.topic,
                    self.partition,
                    end - 1
                );
                return Ok(stable);
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}
