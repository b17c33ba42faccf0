//! What the delivery reports of one transaction say.

use std::sync::Mutex;

use rdkafka::ClientContext;
use rdkafka::config::RDKafkaLogLevel;
use rdkafka::error::KafkaError;
use rdkafka::message::Message;
use rdkafka::producer::{DeliveryResult, ProducerContext};

use super::footprint::{FirstRecord, OffsetRun};
use crate::kafka::client::ErrorContext;
use crate::kafka::stream::Stream;
use crate::monitor::lock;

#[derive(Default)]
pub(super) struct DeliveryReports {
    pub context: ErrorContext,
    pub tally: Mutex<Tally>,
}

#[derive(Debug, Default)]
pub(super) struct Tally {
    /// In the order of their reports, which come a batch at a time.
    pub runs: Vec<OffsetRun>,
    /// By stream.
    pub delivered: [usize; Stream::ALL.len()],
    pub first_failure: Option<(Stream, KafkaError)>,
}

impl Tally {
    fn add(&mut self, record: FirstRecord) {
        self.delivered[record.stream as usize] += 1;
        let own = OffsetRun::of_one(record);
        if !self.runs.last_mut().is_some_and(|run| run.join(own)) {
            self.runs.push(own);
        }
    }
}

impl AsRef<ErrorContext> for DeliveryReports {
    fn as_ref(&self) -> &ErrorContext {
        &self.context
    }
}

impl ClientContext for DeliveryReports {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, message: &str) {
        self.context.log(level, facility, message);
    }

    fn error(&self, error: KafkaError, reason: &str) {
        self.context.error(error, reason);
    }
}

impl ProducerContext for DeliveryReports {
    /// The number of the record's stream.
    type DeliveryOpaque = usize;

    fn delivery(&self, result: &DeliveryResult<'_>, stream: usize) {
        let (mut tally, stream) = (lock(&self.tally), Stream::ALL[stream]);
        match result {
            Ok(record) => tally.add(FirstRecord {
                stream,
                partition: record.partition(),
                offset: record.offset(),
            }),
            Err((error, _)) => drop(
                tally
                    .first_failure
                    .get_or_insert_with(|| (stream, error.clone())),
            ),
        }
    }
}
