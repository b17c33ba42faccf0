//! One partition's transactional producer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rdkafka::consumer::ConsumerGroupMetadata;
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode as Code};
use rdkafka::message::OwnedHeaders;
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use rdkafka::{Offset, TopicPartitionList};

use super::bulk::Bulk;
use super::error::CommitError;
use super::footprint::{FOOTPRINT_HEADER, Footprint};
use super::record_copy::RecordCopy;
use super::reports::{DeliveryReports, Tally};
use crate::kafka::client::{Client, ClientError, create, set_defaults, transactional_config};
use crate::kafka::filler::FILLER_KEY;
use crate::kafka::headers::to_send;
use crate::kafka::sources::locate;
use crate::kafka::stream::Stream;
use crate::monitor::lock;
use crate::processor::{Destination, Failure, OutputRecord, Source, Transaction};
use crate::settings::{Settings, Topics};

/// How long after its timeout a call is given up, if it has not returned.
const TIMEOUT_GRACE: Duration = Duration::from_secs(1);
/// A flush looks for its answers after each millisecond, plus this part of the time so far.
const FLUSH_PATIENCE: u32 = 6;
/// A poll serves one event, such as the delivery reports of one batch.
const EVENTS_AT_A_TIME: i32 = 16;

/// A batch that is ready while the one before is unanswered makes librdkafka's thread spin. So
/// records go in waves, in which no topic gets more than fits one batch.
const WAVE_RECORDS: usize = 9_999;
const WAVE_BYTES: usize = 950_000;
/// About the most that a record takes in a batch beyond its key and value, and a header likewise.
const FRAMING_BYTES: usize = 12;
const HEADER_BYTES: usize = 50;

const DEFAULT_PROPERTIES: [(&str, &str); 3] = [
    // Long enough for a whole wave to be queued, and its flush cuts it short.
    ("linger.ms", "50"),
    // A transaction that follows another at once is told to come back, and waits this long.
    ("retry.backoff.ms", "2"),
    ("retry.backoff.max.ms", "500"),
];

/// Each step that fails aborts the transaction.
pub(super) struct TransactionalProducer {
    client: Client<BaseProducer<DeliveryReports>>,
    topics: Topics,
    partition: i32,
    /// For each step. The broker gives up on the transaction after this long anyway.
    timeout: Duration,
    /// The records of the open transaction, by stream.
    sent: [usize; Stream::ALL.len()],
}

/// A step that failed, with the topic at fault if one is.
type StepError = (Option<Stream>, KafkaError);

/// Whether the client takes the settings for a transactional producer. It fences nobody.
pub(in crate::kafka) fn check_settings(settings: &Settings) -> Result<(), ClientError> {
    create_client(settings, 0).map(drop)
}

fn create_client(
    settings: &Settings,
    partition: i32,
) -> Result<Client<BaseProducer<DeliveryReports>>, ClientError> {
    let mut config = transactional_config(settings, &transactional_id(settings, partition));
    set_defaults(&mut config, settings, &DEFAULT_PROPERTIES);
    create(settings, &config, DeliveryReports::default())
}

fn transactional_id(settings: &Settings, partition: i32) -> String {
    format!("{}-{partition}", settings.kafka.prefix)
}

impl TransactionalProducer {
    /// Fences the partition's former producer. Its last transaction has then ended, and the brokers
    /// have written all the markers that they ever will.
    pub fn open(settings: &Settings, partition: i32) -> Result<Self, ClientError> {
        let opened = Self {
            client: create_client(settings, partition)?,
            topics: settings.topics.clone(),
            partition,
            timeout: settings.kafka.transaction_timeout,
            sent: Default::default(),
        };
        match opened.client.init_transactions(opened.timeout) {
            Ok(()) => Ok(opened),
            Err(error) if error.rdkafka_error_code() == Some(Code::InvalidTransactionTimeout) => {
                Err(ClientError::Property(
                    "kafka.transaction_timeout is above the brokers' transaction.max.timeout.ms"
                        .into(),
                ))
            }
            Err(error) => {
                let id = transactional_id(settings, partition);
                Err(opened.explain(&format!("claiming transactional id {id}"), error))
            }
        }
    }

    pub fn begin(&mut self) -> Result<(), CommitError> {
        *lock(&self.client.context().tally) = Tally::default();
        self.sent = Default::default();
        (self.client.begin_transaction()).map_err(|error| self.fail((None, error)))
    }

    /// Makes `positions` the group's offsets; a non-member is refused. This goes before any record,
    /// since the previous transaction may still be closing: librdkafka then retries offsets after
    /// `retry.backoff.ms`, but a record only after a fixed 20 ms. Afterwards that one has closed.
    pub fn send_offsets(
        &self,
        positions: &[(Source, i64)],
        group: Arc<ConsumerGroupMetadata>,
    ) -> Result<(), CommitError> {
        let send = || {
            let mut offsets = TopicPartitionList::new();
            for &(source, next) in positions {
                let (topic, partition) = locate(&self.topics, self.partition, source);
                offsets.add_partition_offset(topic, partition, Offset::Offset(next))?;
            }
            // librdkafka looks for the group's coordinator without regard to the timeout.
            let timeout = self.timeout;
            let sent = self.client.call_within(timeout + TIMEOUT_GRACE, move |it| {
                it.send_offsets_to_transaction(&offsets, &group, timeout)
            });
            sent.unwrap_or(Err(KafkaError::ConsumerCommit(Code::WaitingForCoordinator)))
        };
        send().map_err(|error| self.fail((None, error)))
    }

    /// Sends the records. The last, which is for the state topic, waits for all other topics' so
    /// that it can say where they went.
    pub fn write(&mut self, transaction: &Transaction) -> Result<Footprint, CommitError> {
        let is_state = |record: &OutputRecord<'_>| record.destination == Destination::State;
        let mut send_all = || {
            let outputs = transaction.records().filter(|record| !is_state(record));
            let outputs = self.send_in_waves(outputs, None)?.encode();
            self.send_in_waves(transaction.records().filter(is_state), Some(&outputs))
        };
        send_all().map_err(|error| self.fail(error))
    }

    /// Sends the aborted part of a torn transaction. A takeover record ends it, with a footprint of
    /// all the outputs, also those `committed` before.
    pub fn write_again(
        &mut self,
        copies: &[RecordCopy],
        committed: &Footprint,
    ) -> Result<Footprint, CommitError> {
        let mut send_all = || {
            for copy in copies {
                let headers = to_send(copy.headers.iter().map(|it| (&it.0, it.1.as_deref())));
                let (key, value) = (copy.key.as_deref(), copy.value.as_deref());
                self.send(copy.stream, Some(copy.partition), key, value, headers)?;
            }
            let sent = self.await_reports()?;
            let outputs = sent.runs().filter(|run| run.first.stream != Stream::State);
            let outputs = Footprint::from_iter(outputs.chain(committed.runs())).encode();
            self.send_in_waves(Transaction::takeover().records(), Some(&outputs))
        };
        send_all().map_err(|error| self.fail(error))
    }

    /// Sends a filler record to each of these partitions.
    pub fn write_fillers(
        &mut self,
        places: impl IntoIterator<Item = (Stream, i32)>,
    ) -> Result<Footprint, CommitError> {
        let send_all = || {
            for (stream, partition) in places {
                let key = Some(FILLER_KEY.as_bytes());
                self.send(stream, Some(partition), key, None, None)?;
            }
            self.await_reports()
        };
        send_all().map_err(|error| self.fail(error))
    }

    pub fn commit(&self) -> Result<(), CommitError> {
        // Even an error that asks for an abort may follow an attempt that got through unanswered.
        (self.client.commit_transaction(self.timeout))
            .map_err(|error| self.lost("committing", error))
    }

    pub fn abort(&self) -> Result<(), CommitError> {
        // The abort waits for the delivery reports, and does not serve them itself.
        let aborted = self
            .flush()
            .and_then(|()| self.client.abort_transaction(self.timeout));
        aborted.map_err(|error| self.lost("aborting", error))
    }

    /// Serves the client's events, which pile up while it has nothing to write.
    pub fn poll_events(&self) {
        for _ in 0..self.client.in_flight_count().min(EVENTS_AT_A_TIME) {
            self.client.poll(Duration::ZERO);
        }
    }

    /// Sends `records`, the last with `footprint`, and waits until the brokers have them.
    fn send_in_waves<'r>(
        &mut self,
        records: impl Iterator<Item = OutputRecord<'r>>,
        footprint: Option<&[u8]>,
    ) -> Result<Footprint, StepError> {
        let mut decisions =
            [Stream::Assignments, Stream::Deliveries].map(|it| (it, Bulk::default()));
        let mut wave = [(0, 0); Stream::ALL.len()];
        let mut records = records.peekable();
        while let Some(record) = records.next() {
            let stream = Stream::of(record.destination);
            let length = |bytes: Option<&[u8]>| bytes.map_or(0, <[u8]>::len);
            let size = length(record.key) + length(record.value) + FRAMING_BYTES;
            let size = size + HEADER_BYTES * record.headers().len();
            let (count, bytes) = wave[stream as usize];
            if count == WAVE_RECORDS || (count > 0 && bytes + size > WAVE_BYTES) {
                self.end_wave(&mut decisions)?;
                wave = Default::default();
            }
            let (count, bytes) = &mut wave[stream as usize];
            (*count, *bytes) = (*count + 1, *bytes + size);
            let bulk = decisions.iter_mut().find(|it| it.0 == stream);
            match (bulk, record.key.zip(record.value)) {
                (Some((_, bulk)), Some((key, value))) => {
                    debug_assert_eq!(record.headers().len(), 0);
                    bulk.push(key, value, stream as usize);
                }
                _ => self.send_record(&record, footprint.filter(|_| records.peek().is_none()))?,
            }
        }
        self.end_wave(&mut decisions)
    }

    fn end_wave(&mut self, bulks: &mut [(Stream, Bulk<'_>)]) -> Result<Footprint, StepError> {
        for (stream, bulk) in bulks.iter_mut().filter(|it| it.1.len() > 0) {
            self.sent[*stream as usize] += bulk.len();
            let mut left = usize::MAX;
            let sent = loop {
                match bulk.send(&self.client, stream.topic(&self.topics)) {
                    Err(KafkaError::MessageProduction(Code::QueueFull)) if bulk.len() < left => {
                        left = bulk.len();
                        self.await_reports()?;
                    }
                    sent => break sent,
                }
            };
            sent.map_err(|error| self.first_failure().unwrap_or((Some(*stream), error)))?;
        }
        self.await_reports()
    }

    fn send_record(
        &mut self,
        record: &OutputRecord<'_>,
        footprint: Option<&[u8]>,
    ) -> Result<(), StepError> {
        let partition = match record.destination {
            Destination::Assignments | Destination::Deliveries | Destination::Rejected => None,
            Destination::Repartition(partition) => Some(partition),
            Destination::State => Some(self.partition),
        };
        let own = (record.headers())
            .chain(footprint.map(|it| (FOOTPRINT_HEADER, it)))
            .map(|(name, value)| (name.into(), Some(value)));
        let headers = to_send(record.sender_headers().chain(own));
        self.send(
            Stream::of(record.destination),
            partition,
            record.key,
            record.value,
            headers,
        )
    }

    /// A record that is refused here does not fail the transaction, so no error may be dropped.
    fn send(
        &mut self,
        stream: Stream,
        partition: Option<i32>,
        key: Option<&[u8]>,
        payload: Option<&[u8]>,
        headers: Option<OwnedHeaders>,
    ) -> Result<(), StepError> {
        self.sent[stream as usize] += 1;
        let outgoing = BaseRecord {
            topic: stream.topic(&self.topics),
            partition,
            payload,
            key,
            // The present: retention would delete a record dated by an old event at once.
            timestamp: None,
            headers,
            delivery_opaque: stream as usize,
        };
        let sent = match self.client.send(outgoing) {
            Err((KafkaError::MessageProduction(Code::QueueFull), outgoing)) => self
                .flush()
                .and_then(|()| self.client.send(outgoing).map_err(|(error, _)| error)),
            sent => sent.map_err(|(error, _)| error),
        };
        // Once one record has failed, the others are refused for that reason.
        sent.map_err(|error| self.first_failure().unwrap_or((Some(stream), error)))
    }

    /// Waits until the brokers have all that was sent, and says where it went.
    fn await_reports(&self) -> Result<Footprint, StepError> {
        let flushed = self.flush();
        self.first_failure().map_or(Ok(()), Err)?;
        let tally = lock(&self.client.context().tally);
        let is_unanswered = |&it: &Stream| tally.delivered[it as usize] < self.sent[it as usize];
        flushed.map_err(|error| (Stream::ALL.into_iter().find(is_unanswered), error))?;
        match tally.runs.iter().all(|run| run.first.offset >= 0) {
            true => Ok(tally.runs.iter().copied().collect()),
            false => Err((None, KafkaError::MessageProduction(Code::NoOffset))),
        }
    }

    fn first_failure(&self) -> Option<StepError> {
        self.poll_events();
        let (stream, error) = lock(&self.client.context().tally).first_failure.clone()?;
        Some((Some(stream), error))
    }

    /// rdkafka's own flush polls only every 100 ms, which would be most of a commit's time.
    fn flush(&self) -> KafkaResult<()> {
        let began = Instant::now();
        while self.client.in_flight_count() > 0 {
            let waited = began.elapsed();
            if waited > self.timeout {
                return Err(KafkaError::Flush(Code::OperationTimedOut));
            }
            self.flush_for(1 + (waited / FLUSH_PATIENCE).as_millis().min(1_000) as i32);
            let mut before = i32::MAX;
            while let left = self.client.in_flight_count()
                && left < before
            {
                before = left;
                self.poll_events();
            }
        }
        Ok(())
    }

    /// Has the queued records sent without waiting for `linger.ms`, and waits that long.
    #[expect(
        unsafe_code,
        reason = "rdkafka's flush is over before the sending thread has woken"
    )]
    fn flush_for(&self, millis: i32) {
        // SAFETY: the pointer is that of a live producer, which any thread may flush.
        unsafe { rdkafka::bindings::rd_kafka_flush(self.client.client().native_ptr(), millis) };
    }

    fn fail(&self, (stream, error): StepError) -> CommitError {
        let refused_by =
            stream.filter(|_| !is_fence(&error) && error.rdkafka_error_code() != Some(Code::Fatal));
        let doing = match refused_by {
            Some(stream) => format!("writing to {}", stream.topic(&self.topics)),
            None => "writing a transaction".into(),
        };
        CommitError {
            failure: self
                .abort()
                .map_or_else(|it| it.failure, |()| Failure::Aborted),
            error: self.explain(&doing, error),
            refused_by,
        }
    }

    /// The error of an attempt to end the transaction.
    fn lost(&self, doing: &str, error: KafkaError) -> CommitError {
        CommitError {
            failure: if is_fence(&error) {
                Failure::Fenced
            } else {
                Failure::Unknown
            },
            error: self.explain(doing, error),
            refused_by: None,
        }
    }

    fn explain(&self, doing: &str, error: KafkaError) -> ClientError {
        self.poll_events();
        self.client.context().context.explain(doing, error)
    }
}

fn is_fence(error: &KafkaError) -> bool {
    matches!(
        error.rdkafka_error_code(),
        Some(Code::Fenced | Code::ProducerFenced | Code::InvalidProducerEpoch)
    )
}

#[cfg(test)]
mod tests {
    use rdkafka::ClientConfig;
    use rdkafka::consumer::{BaseConsumer, Consumer};
    use rdkafka::mocking::{MockCluster, MockCoordinator};

    use super::*;

    #[test]
    fn a_group_coordinator_that_stays_away_does_not_hang_a_transaction() {
        let (cluster, mut settings) = (MockCluster::new(2).unwrap(), Settings::default());
        settings.kafka.brokers = cluster.bootstrap_servers();
        let of_producer = MockCoordinator::Transaction(transactional_id(&settings, 0));
        cluster.coordinator(of_producer, 1).unwrap();
        (cluster.coordinator(MockCoordinator::Group("group".into()), 2)).unwrap();
        let member: BaseConsumer = ClientConfig::new()
            .set("group.id", "group")
            .create()
            .unwrap();
        let mut producer = TransactionalProducer::open(&settings, 0).unwrap();
        producer.timeout = Duration::from_secs(1);

        cluster.broker_down(2).unwrap();
        producer.begin().unwrap();
        let group = member.group_metadata().unwrap();
        let sent = producer.send_offsets(&[(Source::Orders(0), 1)], group.into());
        // The stuck call keeps the producer from aborting, so only a new one can go on.
        assert_eq!(sent.unwrap_err().failure, Failure::Unknown);
    }
}
