//! Reading a stretch of a topic's committed records, outside any group, so that no live consumer
//! notices.

mod decoding;
mod headers;
mod stretch;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::message::BorrowedMessage;
use rdkafka::{Message, Offset, TopicPartitionList};

use super::client::{self, ClientError, Cluster, Context};
use super::registry::RegistryError;
use crate::settings::Settings;

pub(crate) use decoding::{RecordReader, read_events};
pub(crate) use headers::last_header;
pub(crate) use stretch::{Bound, Stretch, offset_of};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ScanError {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error(transparent)]
    Registry(#[from] RegistryError),
    #[error("there is no topic {0}; check --brokers and --prefix, or start the service first")]
    NoTopic(String),
    #[error("{topic} has no partition {partition}; give 0 to {last}")]
    NoPartition {
        topic: String,
        partition: i32,
        last: i32,
    },
    #[error(
        "{topic}, partition {partition}: offset {offset} is outside what it holds; \
         give {first} to {end}, or a time"
    )]
    OutOfRange {
        topic: String,
        partition: i32,
        offset: i64,
        first: i64,
        end: i64,
    },
}

/// What [`Scan::next`] found.
pub(crate) enum Step<'a> {
    Record(BorrowedMessage<'a>),
    /// Nothing just now: ask again.
    Idle,
    Done,
}

/// A reader of one [`Stretch`]. Each partition's records come in order, the partitions mixed.
pub(crate) struct Scan {
    consumer: BaseConsumer<Context>,
    topic: String,
    /// The partitions that are still being read, with the offset that each ends before, if any.
    unread: BTreeMap<i32, Option<i64>>,
    silent_for: Duration,
    patience: Duration,
}

impl Scan {
    pub(crate) fn open(
        settings: &Settings,
        topic: &str,
        stretch: Stretch,
    ) -> Result<Self, ScanError> {
        let count = Cluster::connect(settings)?.partitions(topic)?;
        let count = count.ok_or_else(|| ScanError::NoTopic(topic.into()))?;
        let partitions = match stretch.partition {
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
            consumer: client::create(&client::reader_config(settings), Context::default())?,
            topic: topic.into(),
            unread: BTreeMap::new(),
            silent_for: Duration::ZERO,
            patience: settings.kafka.connect_timeout + Duration::from_secs(10),
        };
        let mut assignment = TopicPartitionList::new();
        for span in stretch.locate(settings, &scan.consumer, topic, partitions)? {
            if span.end.is_none_or(|end| span.start < end) {
                assignment
                    .add_partition_offset(topic, span.partition, Offset::Offset(span.start))
                    .map_err(|error| scan.explain(error))?;
                scan.unread.insert(span.partition, span.end);
            }
        }
        scan.consumer
            .assign(&assignment)
            .map_err(|error| scan.explain(error))?;
        Ok(scan)
    }

    /// Waits at most `wait`. A scan with an end fails if the brokers stay silent; one that follows
    /// waits for them to come back.
    pub(crate) fn next(&mut self, wait: Duration) -> Result<Step<'_>, ScanError> {
        if self.unread.is_empty() {
            return Ok(Step::Done);
        }
        let began = Instant::now();
        let (partition, record) = match self.consumer.poll(wait) {
            Some(Ok(record)) => (record.partition(), Some(record)),
            // The last offsets may be commit markers or aborted records, which never arrive.
            Some(Err(KafkaError::PartitionEOF(partition))) => (partition, None),
            Some(Err(error)) if !may_pass(&error) => return Err(self.explain(error)),
            // Without a broker, errors come so often that no wait runs out.
            Some(Err(_)) | None => {
                self.silent_for += began.elapsed();
                if self.silent_for > self.patience && self.unread.values().any(Option::is_some) {
                    let timed_out = RDKafkaErrorCode::OperationTimedOut;
                    return Err(self.explain(KafkaError::MessageConsumption(timed_out)));
                }
                return Ok(Step::Idle);
            }
        };
        self.silent_for = Duration::ZERO;
        let Some(&end) = self.unread.get(&partition) else {
            return Ok(Step::Idle);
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
        let record = record.filter(|it| end.is_none_or(|end| it.offset() < end));
        Ok(record.map_or(Step::Idle, Step::Record))
    }

    fn explain(&self, error: KafkaError) -> ScanError {
        explain(&self.consumer, &self.topic, error)
    }
}

fn explain(consumer: &BaseConsumer<Context>, topic: &str, error: KafkaError) -> ScanError {
    consumer
        .context()
        .explain(&format!("reading {topic}"), error)
        .into()
}

/// The client retries these by itself.
fn may_pass(error: &KafkaError) -> bool {
    use RDKafkaErrorCode::{AllBrokersDown, BrokerTransportFailure, OperationTimedOut, Resolve};
    matches!(
        error.rdkafka_error_code(),
        Some(AllBrokersDown | BrokerTransportFailure | OperationTimedOut | Resolve)
    )
}
