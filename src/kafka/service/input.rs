//! Reading committed records from given offsets.

use std::time::Duration;

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};
use rdkafka::message::{BorrowedMessage, Message};
use rdkafka::{Offset, TopicPartitionList};

use super::closing::Closing;
use crate::kafka::client::{ClientError, Context, create, reader_config, tune};
use crate::kafka::scan::last_header;
use crate::processor::{InputRecord, ORIGIN_HEADER, Source};
use crate::settings::{Settings, Topics};
use crate::wire::SCHEMA_HEADER;

/// A fetched record takes several hundred bytes beyond its own, so librdkafka's default queue of
/// 100,000 would be most of the process's memory. This one holds about a transaction's worth.
const SMALL_QUEUE: [(&str, &str); 3] = [
    ("queued.min.messages", "10000"),
    ("queued.max.messages.kbytes", "4096"),
    ("max.partition.fetch.bytes", "524288"),
];

pub(super) struct Reader(Closing<BaseConsumer<Context>>);

impl Reader {
    pub fn open<'a>(
        settings: &Settings,
        starts: impl IntoIterator<Item = (&'a str, i32, Offset)>,
    ) -> Result<Self, ClientError> {
        let mut config = reader_config(settings);
        config.set("enable.partition.eof", "false");
        tune(&mut config, settings, &SMALL_QUEUE);
        let consumer: Closing<BaseConsumer<_>> = Closing::new(create(&config, Context::default())?);
        let mut assignment = TopicPartitionList::new();
        (starts.into_iter())
            .try_for_each(|(topic, partition, at)| {
                assignment.add_partition_offset(topic, partition, at)
            })
            .and_then(|()| consumer.assign(&assignment))
            .map_err(|error| consumer.context().explain("starting to read", error))?;
        Ok(Self(consumer))
    }

    /// The next record, if one comes within `wait`.
    pub fn next(&self, wait: Duration) -> Result<Option<BorrowedMessage<'_>>, ClientError> {
        match self.0.poll(wait).transpose() {
            Err(error) if is_about_a_connection(&error) => Ok(None),
            polled => polled.map_err(|error| self.0.context().explain("reading", error)),
        }
    }

    /// For each source that has moved, the offset after all that [`Self::next`] has given or passed
    /// over. Commit markers and aborted records show nowhere else.
    pub fn positions(&self, topics: &Topics) -> Vec<(Source, i64)> {
        let positions = self.0.position().unwrap_or_default();
        let elements = positions.elements();
        let moved = elements
            .iter()
            .filter_map(|element| match element.offset() {
                Offset::Offset(next) => Some((
                    source_of(topics, element.topic(), element.partition()),
                    next,
                )),
                _ => None,
            });
        moved.collect()
    }
}

/// librdkafka reconnects by itself and goes on where it was. After any other error it may have
/// stopped, or stepped over records that it could not read.
fn is_about_a_connection(error: &KafkaError) -> bool {
    matches!(
        error,
        KafkaError::MessageConsumption(
            Code::BrokerTransportFailure
                | Code::AllBrokersDown
                | Code::Resolve
                | Code::SSL
                | Code::Authentication
                | Code::OperationTimedOut
                // It looks for a coordinator that it never uses.
                | Code::GroupAuthorizationFailed
        )
    )
}

pub(super) fn source_of(topics: &Topics, topic: &str, partition: i32) -> Source {
    if topic == topics.orders {
        Source::Orders(partition)
    } else {
        Source::Repartition
    }
}

pub(super) fn record<'a>(source: Source, message: &'a BorrowedMessage<'_>) -> InputRecord<'a> {
    InputRecord {
        source,
        offset: message.offset(),
        key: message.key(),
        value: message.payload(),
        schema_header: last_header(message, SCHEMA_HEADER),
        origin_header: last_header(message, ORIGIN_HEADER),
    }
}
