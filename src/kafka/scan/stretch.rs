//! Where a scan starts and stops, and which offsets that means.

use std::ops::Range;
use std::str::FromStr;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::{Offset, TopicPartitionList};

use super::{ScanError, explain};
use crate::kafka::client::{self, Context};
use crate::model::{InvalidValue, Timestamp, quoted};
use crate::settings::Settings;

/// How long an open transaction is waited for. A healthy writer's ends in a fraction of this.
const TRANSACTION_WAIT: Duration = Duration::from_secs(3);

/// A place in each partition.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bound {
    /// The oldest record that is kept.
    Start,
    /// The end as it is when the scan opens.
    End,
    Offset(i64),
    /// The first record that was written to the topic at or after this time.
    Time(Timestamp),
    /// No end: follow the topic.
    Never,
}

impl FromStr for Bound {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        match (text, text.parse::<i64>(), text.parse::<jiff::Timestamp>()) {
            ("start" | "earliest", ..) => Ok(Self::Start),
            ("end" | "latest", ..) => Ok(Self::End),
            (_, Ok(offset @ 0..), _) => Ok(Self::Offset(offset)),
            // Kafka reads a negative time as a request for one end of the log.
            (_, _, Ok(time)) => Ok(Self::Time(Timestamp::from_millis(
                time.as_millisecond().max(0),
            ))),
            _ => Err(InvalidValue(format!(
                "{} is not a place in a topic; give start, end, an offset, \
                 or a time such as 2025-03-04T08:00:00Z",
                quoted(text)
            ))),
        }
    }
}

/// The records from `from` up to, and without, `to`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stretch {
    pub(crate) from: Bound,
    pub(crate) to: Bound,
    /// One partition, or all.
    pub(crate) partition: Option<i32>,
}

/// A stretch in one partition's offsets.
pub(super) struct Span {
    pub(super) partition: i32,
    pub(super) start: i64,
    pub(super) end: Option<i64>,
}

impl Stretch {
    /// No span ends beyond what is settled, so a reader that meets the end of a partition has read
    /// its span.
    pub(super) fn locate(
        self,
        settings: &Settings,
        consumer: &BaseConsumer<Context>,
        topic: &str,
        partitions: Range<i32>,
    ) -> Result<Vec<Span>, ScanError> {
        let timeout = settings.kafka.connect_timeout;
        let uncommitted = uncommitted_reader(settings)?;
        let mut give_up_at = None;
        let locate = |partition| {
            let log = |consumer| Log {
                consumer,
                topic,
                partition,
                timeout,
            };
            let (written, settled) = (log(&uncommitted), log(consumer));
            let held = written.offsets()?;
            let start = written.start(self.from, &held)?;
            let end = written.find(self.to, &held)?;
            let end = end.map(|end| settled.wait_for(end.min(held.end), &mut give_up_at));
            Ok(Span {
                partition,
                start,
                end: end.transpose()?,
            })
        };
        partitions.map(locate).collect()
    }
}

/// The offset at which a scan from `bound` would begin.
pub(crate) fn offset_of(
    settings: &Settings,
    topic: &str,
    partition: i32,
    bound: Bound,
) -> Result<i64, ScanError> {
    let (consumer, timeout) = (
        &uncommitted_reader(settings)?,
        settings.kafka.connect_timeout,
    );
    let log = Log {
        consumer,
        topic,
        partition,
        timeout,
    };
    log.start(bound, &log.offsets()?)
}

fn uncommitted_reader(settings: &Settings) -> Result<BaseConsumer<Context>, ScanError> {
    let mut config = client::reader_config(settings);
    config.set("isolation.level", "read_uncommitted");
    Ok(client::create(&config, Context::default())?)
}

/// One partition, as one consumer's isolation level shows it.
struct Log<'a> {
    consumer: &'a BaseConsumer<Context>,
    topic: &'a str,
    partition: i32,
    timeout: Duration,
}

impl Log<'_> {
    fn offsets(&self) -> Result<Range<i64>, ScanError> {
        let marks = self
            .consumer
            .fetch_watermarks(self.topic, self.partition, self.timeout);
        let (first, end) = marks.map_err(|error| explain(self.consumer, self.topic, error))?;
        Ok(first..end)
    }

    fn start(&self, bound: Bound, held: &Range<i64>) -> Result<i64, ScanError> {
        let offset = self.find(bound, held)?.unwrap_or(held.end);
        if !(held.start..=held.end).contains(&offset) {
            return Err(ScanError::OutOfRange {
                topic: self.topic.into(),
                partition: self.partition,
                offset,
                first: held.start,
                end: held.end,
            });
        }
        Ok(offset)
    }

    fn find(&self, bound: Bound, held: &Range<i64>) -> Result<Option<i64>, ScanError> {
        Ok(Some(match bound {
            Bound::Start => held.start,
            Bound::End => held.end,
            Bound::Offset(offset) => offset,
            Bound::Time(time) => self
                .offset_at(time)?
                .map_or(held.end, |it| it.min(held.end)),
            Bound::Never => return Ok(None),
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
        match look_up().map_err(|error| explain(self.consumer, self.topic, error))? {
            Some(Offset::Offset(offset)) => Ok(Some(offset)),
            _ => Ok(None),
        }
    }

    /// An open transaction hides every later record, committed ones too. This waits for those that
    /// began before `end`, and gives the offset up to which the partition can be read.
    fn wait_for(&self, end: i64, give_up_at: &mut Option<Instant>) -> Result<i64, ScanError> {
        loop {
            let settled = self.offsets()?.end;
            if settled >= end {
                return Ok(end);
            }
            if *give_up_at.get_or_insert_with(|| Instant::now() + TRANSACTION_WAIT) < Instant::now()
            {
                tracing::warn!(
                    "{}, partition {}: an open transaction hides offsets {settled} to {}; \
                     read again once its writer has restarted or it has timed out",
                    self.topic,
                    self.partition,
                    end - 1
                );
                return Ok(settled);
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_a_word_an_offset_or_a_time_with_its_zone() {
        let time = |millis| Ok(Bound::Time(Timestamp::from_millis(millis)));
        assert_eq!("start".parse(), Ok(Bound::Start));
        assert_eq!("42".parse(), Ok(Bound::Offset(42)));
        assert_eq!("1970-01-01T01:00:01+01:00".parse(), time(1_000));
        assert_eq!("1969-12-31T23:59:59.999Z".parse(), time(0));
        for text in ["", "-1", "2025-03-04T08:00:00", "never"] {
            assert!(text.parse::<Bound>().is_err(), "{text}");
        }
    }
}
