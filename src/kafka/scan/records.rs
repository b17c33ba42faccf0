//! The records in a range of a topic.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::message::BorrowedMessage;
use rdkafka::{Message, Offset, TopicPartitionList};

use super::error::{ScanError, explain};
use super::offsets::resolve;
use super::range::ScanRange;
use crate::kafka::client::{self, Client, Cluster, ErrorContext};
use crate::kafka::filler::is_filler;
use crate::kafka::reader::POLL_INTERVAL;
use crate::settings::Settings;

/// What [`Scan::next`] found.
pub(crate) enum ScanStep<'a> {
    Record(BorrowedMessage<'a>),
    /// Nothing just now: ask again.
    Idle,
    Done,
}

/// A reader of one [`ScanRange`]. Each partition's records come in order, the partitions mixed.
pub(crate) struct Scan {
    consumer: Client<BaseConsumer<ErrorContext>>,
    topic: String,
    /// The partitions that are still being read, with the offset that each ends before, if any.
    unread: BTreeMap<i32, Option<i64>>,
    silent_for: Duration,
    stall_timeout: Duration,
    is_cut_short: bool,
}

impl Scan {
    pub(crate) fn open(
        settings: &Settings,
        topic: &str,
        range: ScanRange,
    ) -> Result<Self, ScanError> {
        let count = Cluster::connect(settings)?.partitions(topic)?;
        let count = count.ok_or_else(|| ScanError::NoTopic(topic.into()))?;
        let partitions = match range.partition {
            None => 0..count,
            Some(partition) if (0..count).contains(&partition) => partition..partition + 1,
            Some(partition) => {
                let (topic, last) = (topic.into(), count - 1);
                return Err(ScanError::NoPartition {
                    topic,
                    partition,
                    last,
                });
            }
        };
        let mut scan = Self {
            consumer: client::create(
                settings,
                &client::reader_config(settings),
                ErrorContext::default(),
            )?,
            topic: topic.into(),
            unread: BTreeMap::new(),
            silent_for: Duration::ZERO,
            is_cut_short: false,
            stall_timeout: client::stall_timeout(settings),
        };
        let mut assignment = TopicPartitionList::new();
        for offsets in resolve(range, settings, &scan.consumer, topic, partitions)? {
            scan.is_cut_short |= offsets.is_cut_short;
            if offsets.end.is_none_or(|end| offsets.start < end) {
                assignment
                    .add_partition_offset(topic, offsets.partition, Offset::Offset(offsets.start))
                    .map_err(|error| scan.explain(error))?;
                scan.unread.insert(offsets.partition, offsets.end);
            }
        }
        scan.consumer
            .assign(&assignment)
            .map_err(|error| scan.explain(error))?;
        Ok(scan)
    }

    /// Whether an open transaction hides a part of the range.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// Shows `take` each record up to the end of the range, or up to its first error.
    pub(crate) fn read_all<E: From<ScanError>>(
        mut self,
        mut take: impl FnMut(&BorrowedMessage<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        loop {
            match self.next(POLL_INTERVAL)? {
                ScanStep::Record(record) => take(&record)?,
                ScanStep::Idle => {}
                ScanStep::Done => return Ok(()),
            }
        }
    }

    /// Waits at most `wait`. A scan with an end fails if the brokers stay silent; one that follows
    /// waits for them to come back.
    pub(crate) fn next(&mut self, wait: Duration) -> Result<ScanStep<'_>, ScanError> {
        if self.unread.is_empty() {
            return Ok(ScanStep::Done);
        }
        let began = Instant::now();
        let (partition, record) = match self.consumer.poll(wait) {
            Some(Ok(record)) => (record.partition(), Some(record)),
            // The last offsets may be commit markers or aborted records, which never arrive.
            Some(Err(KafkaError::PartitionEOF(partition))) => (partition, None),
            Some(Err(error)) if !is_transient(&error) => return Err(self.explain(error)),
            // Without a broker, errors come so often that no wait runs out.
            Some(Err(_)) | None => {
                self.silent_for += began.elapsed();
                if self.silent_for > self.stall_timeout && self.unread.values().any(Option::is_some)
                {
                    let timed_out = RDKafkaErrorCode::OperationTimedOut;
                    return Err(self.explain(KafkaError::MessageConsumption(timed_out)));
                }
                return Ok(ScanStep::Idle);
            }
        };
        self.silent_for = Duration::ZERO;
        let Some(&end) = self.unread.get(&partition) else {
            return Ok(ScanStep::Idle);
        };
        let reaches = |end: i64| record.as_ref().is_none_or(|it| it.offset() + 1 >= end);
        if end.is_some_and(reaches) {
            self.unread.remove(&partition);
            let mut finished = TopicPartitionList::new();
            finished.add_partition(&self.topic, partition);
            self.consumer
                .pause(&finished)
                .map_err(|error| self.explain(error))?;
        }
        let record = record.filter(|it| end.is_none_or(|end| it.offset() < end) && !is_filler(it));
        Ok(record.map_or(ScanStep::Idle, ScanStep::Record))
    }

    fn explain(&self, error: KafkaError) -> ScanError {
        explain(&self.consumer, &self.topic, error)
    }
}

/// The client retries these by itself.
fn is_transient(error: &KafkaError) -> bool {
    use RDKafkaErrorCode::{AllBrokersDown, BrokerTransportFailure, OperationTimedOut, Resolve};
    matches!(
        error.rdkafka_error_code(),
        Some(AllBrokersDown | BrokerTransportFailure | OperationTimedOut | Resolve)
    )
}
