//! Reading records from given offsets.

use std::mem;
use std::sync::Arc;
use std::time::Duration;

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};
use rdkafka::message::BorrowedMessage;
use rdkafka::{ClientConfig, Offset, TopicPartitionList};

use super::bell::Bell;
use super::client::{
    Client, ClientError, ErrorContext, create_prepared, reader_config, set_defaults,
};
use super::filler::is_filler;
use crate::settings::Settings;

/// The longest that a thread waits for a record before it checks whether it should stop.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// A fetched record takes several hundred bytes beyond its own, so librdkafka's default queue of
/// 100,000 would be most of the process's memory. These are for an instance's only partition.
const QUEUED_RECORDS: usize = 10_000;
const FETCH_BYTES: usize = 512 << 10;
/// Partitions share that, down to this part each.
const MOST_SHARES: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Isolation {
    Committed,
    /// With the records of open and aborted transactions.
    Uncommitted,
}

/// A consumer of fixed partitions, outside any group.
pub(super) struct PartitionReader(Client<BaseConsumer<ErrorContext>>);

impl PartitionReader {
    pub fn open<'a>(
        settings: &Settings,
        isolation: Isolation,
        starts: impl IntoIterator<Item = (&'a str, i32, Offset)>,
    ) -> Result<Self, ClientError> {
        let mut config = config(settings, 1);
        if isolation == Isolation::Uncommitted {
            config.set("isolation.level", "read_uncommitted");
        }
        Self::open_with(settings, &config, None, starts)
    }

    /// One for a running partition, on an instance that has `partitions`. It rings `bell` when
    /// something comes for it to give, after it had nothing.
    pub fn open_input<'a>(
        settings: &Settings,
        partitions: usize,
        bell: Arc<Bell>,
        starts: impl IntoIterator<Item = (&'a str, i32, Offset)>,
    ) -> Result<Self, ClientError> {
        let mut config = config(settings, partitions);
        // A broker answers as soon as there is a record, so a longer wait spares idle fetches. But a
        // source that starts during one has to wait for its end.
        let wait_ms = (60 * partitions).clamp(500, 2_000).to_string();
        set_defaults(&mut config, settings, &[("fetch.wait.max.ms", &wait_ms)]);
        Self::open_with(settings, &config, Some(bell), starts)
    }

    fn open_with<'a>(
        settings: &Settings,
        config: &ClientConfig,
        bell: Option<Arc<Bell>>,
        starts: impl IntoIterator<Item = (&'a str, i32, Offset)>,
    ) -> Result<Self, ClientError> {
        let attach = |consumer: &mut BaseConsumer<_>| {
            if let Some(bell) = bell {
                consumer.set_nonempty_callback(move || bell.ring());
            }
        };
        let consumer = create_prepared(settings, config, ErrorContext::default(), attach)?;
        let mut assignment = TopicPartitionList::new();
        (starts.into_iter())
            .try_for_each(|(topic, partition, at)| {
                assignment.add_partition_offset(topic, partition, at)
            })
            .and_then(|()| consumer.assign(&assignment))
            .map_err(|error| consumer.context().explain("starting to read", error))?;
        Ok(Self(consumer))
    }

    /// The next record, if one comes within `wait`. What is passed over ends the wait, but does not
    /// hide a record behind it.
    pub fn next(&self, mut wait: Duration) -> Result<Option<BorrowedMessage<'_>>, ClientError> {
        loop {
            match self.0.poll(mem::take(&mut wait)).transpose() {
                Err(error) if is_connection_error(&error) => {}
                Ok(Some(record)) if is_filler(&record) => {}
                polled => return polled.map_err(|it| self.0.context().explain("reading", it)),
            }
        }
    }

    /// Each topic and partition that has moved, with the offset after all that [`Self::next`] has
    /// given or passed over. Commit markers and aborted records show nowhere else.
    pub fn positions(&self) -> Vec<(String, i32, i64)> {
        let positions = self.0.position().unwrap_or_default();
        let elements = positions.elements();
        let moved = elements.iter().filter_map(|it| match it.offset() {
            Offset::Offset(next) => Some((it.topic().into(), it.partition(), next)),
            _ => None,
        });
        moved.collect()
    }

    /// Where the partition's first open transaction begins, or its end if there is none.
    pub fn last_stable_offset(
        &self,
        topic: &str,
        partition: i32,
        timeout: Duration,
    ) -> Result<i64, ClientError> {
        match self.0.fetch_watermarks(topic, partition, timeout) {
            Ok((_, stable)) => Ok(stable),
            Err(error) => Err(self.0.context().explain("asking for its end", error)),
        }
    }
}

/// What each of an instance's `partitions` gets of an amount that is meant for one alone.
pub(super) fn share_of(whole: usize, partitions: usize) -> usize {
    whole / partitions.clamp(1, MOST_SHARES)
}

fn config(settings: &Settings, sharers: usize) -> ClientConfig {
    let mut config = reader_config(settings);
    config.set("enable.partition.eof", "false");
    let share = |whole| share_of(whole, sharers).to_string();
    let small_queue = [
        ("queued.min.messages", &*share(QUEUED_RECORDS)),
        ("queued.max.messages.kbytes", "4096"),
        ("max.partition.fetch.bytes", &share(FETCH_BYTES)),
    ];
    set_defaults(&mut config, settings, &small_queue);
    config
}

/// librdkafka reconnects by itself and goes on where it was. After any other error it may have
/// stopped, or stepped over records that it could not read.
fn is_connection_error(error: &KafkaError) -> bool {
    matches!(
        error,
        KafkaError::MessageConsumption(
            Code::BrokerTransportFailure
                | Code::AllBrokersDown
                | Code::Resolve
                | Code::SSL
                | Code::Authentication
                | Code::OperationTimedOut
                // librdkafka looks up a group coordinator, though this reader never uses one.
                | Code::GroupAuthorizationFailed
        )
    )
}
