//! Decoding what a scan reads, fetching writers' schemas on the way.

use std::collections::BTreeMap;
use std::time::Duration;

use rdkafka::Message;
use rdkafka::message::BorrowedMessage;

use super::error::ScanError;
use super::range::ScanRange;
use super::records::Scan;
use crate::kafka::headers::{all_headers, last_header};
use crate::kafka::registry::{Registry, RegistryError};
use crate::model::{Event, Published, Timestamp};
use crate::settings::Settings;
use crate::wire::{
    DecodeError, Decoder, FeedOptions, FeedReader, FeedRecord, Incoming, PassedOver, Rejection,
    SCHEMA_HEADER, SenderHeaders,
};

/// Requests for one schema before a command gives up. The pause doubles, from 200 ms.
const ATTEMPTS: u32 = 5;

/// A [`Decoder`] joined to the registry. The outer error of each result is the registry's.
pub(crate) struct RecordReader {
    /// By topic.
    decoders: BTreeMap<String, Decoder>,
    registry: Registry,
}

type Decoded<T> = Result<Result<T, Rejection>, RegistryError>;

impl RecordReader {
    pub(crate) fn new(settings: &Settings) -> Result<Self, RegistryError> {
        Ok(Self {
            decoders: BTreeMap::new(),
            registry: Registry::new(settings)?,
        })
    }

    /// Reads a record of an input topic.
    pub(crate) fn incoming(
        &mut self,
        record: &impl Message,
        headers: &RecordHeaders,
        feed: &mut FeedReader,
    ) -> Decoded<Incoming> {
        self.read(record.topic(), |decoder| {
            feed.read(decoder, &headers.with(record))
        })
    }

    pub(crate) fn published(&mut self, record: &BorrowedMessage) -> Decoded<Published> {
        let header = last_header(record, SCHEMA_HEADER);
        self.read(record.topic(), |decoder| {
            decoder.published(record.payload().unwrap_or_default(), header)
        })
    }

    /// It knows the schemas of those records of `topic` that have been read.
    pub(crate) fn decoder(&self, topic: &str) -> Option<&Decoder> {
        self.decoders.get(topic)
    }

    fn read<T>(
        &mut self,
        topic: &str,
        mut decode: impl FnMut(&Decoder) -> Result<T, DecodeError>,
    ) -> Decoded<T> {
        let decoder = match self.decoders.get_mut(topic) {
            Some(decoder) => decoder,
            None => self.decoders.entry(topic.into()).or_default(),
        };
        let mut failures = 0;
        loop {
            match decode(decoder) {
                Ok(decoded) => return Ok(Ok(decoded)),
                Err(DecodeError::Rejected(rejection)) => {
                    decoder.forget_missing();
                    return Ok(Err(rejection));
                }
                Err(DecodeError::NeedsSchema(schema)) => {
                    match self.registry.schema(topic, schema) {
                        Ok(answer) => decoder.learn(schema, &answer),
                        Err(error) if error.is_transient() && failures + 1 < ATTEMPTS => {
                            std::thread::sleep(Duration::from_millis(200 << failures));
                            failures += 1;
                        }
                        Err(error) => return Err(error),
                    }
                }
            }
        }
    }
}

/// A record's headers, as a feed's reader takes them.
pub(crate) struct RecordHeaders {
    schema: Option<Vec<u8>>,
    packed: Vec<u8>,
}

impl RecordHeaders {
    pub(crate) fn of(record: &BorrowedMessage) -> Self {
        let mut packed = Vec::new();
        SenderHeaders::pack(all_headers(record), &mut packed);
        let schema = last_header(record, SCHEMA_HEADER).map(Vec::from);
        Self { schema, packed }
    }

    pub(crate) fn with<'a>(&'a self, record: &'a impl Message) -> FeedRecord<'a> {
        FeedRecord {
            key: record.key(),
            value: record.payload(),
            schema_header: self.schema.as_deref(),
            headers: SenderHeaders::from_packed(&self.packed),
            written_at: Timestamp::from_millis(record.timestamp().to_millis().unwrap_or(0)),
        }
    }
}

/// The input events in a range of a topic.
#[derive(Debug, Default)]
pub(crate) struct TopicEvents {
    /// Partition by partition, each in the order of its offsets.
    pub(crate) events: Vec<Event>,
    /// The records that were no event, by the code that the service would reject them with.
    pub(crate) unreadable: BTreeMap<&'static str, Unreadable>,
    pub(crate) passed_over: BTreeMap<PassedOver, u64>,
}

#[derive(Debug)]
pub(crate) struct Unreadable {
    pub(crate) records: u64,
    /// Where the first lies, and why it was refused.
    pub(crate) first: String,
}

pub(crate) fn read_events(
    settings: &Settings,
    topic: &str,
    range: ScanRange,
    feed: FeedOptions,
) -> Result<TopicEvents, ScanError> {
    let mut feed = FeedReader::new(feed);
    let mut reader = RecordReader::new(settings)?;
    let scan = Scan::open(settings, topic, range)?;
    let mut by_partition = BTreeMap::<i32, Vec<Event>>::new();
    let mut found = TopicEvents::default();
    scan.read_all(|record| -> Result<(), ScanError> {
        let (partition, offset) = (record.partition(), record.offset());
        let incoming = reader.incoming(record, &RecordHeaders::of(record), &mut feed)?;
        match incoming.map(Incoming::into_event) {
            Ok(Ok(event)) => by_partition.entry(partition).or_default().push(event),
            Ok(Err(reason)) => *found.passed_over.entry(reason).or_default() += 1,
            Err(rejection) => {
                let first = || Unreadable {
                    records: 0,
                    first: format!("partition {partition}, offset {offset}: {rejection}"),
                };
                let entry = found.unreadable.entry(rejection.code.as_str());
                entry.or_insert_with(first).records += 1;
            }
        }
        Ok(())
    })?;
    found.events = by_partition.into_values().flatten().collect();
    Ok(found)
}
