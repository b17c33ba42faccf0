//! Offering a running partition's input to its processor.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant, UNIX_EPOCH};

use rdkafka::message::{BorrowedMessage, Message};

use super::interruption::Interruption;
use super::lease::LeaseState;
use super::owner::PartitionOwner;
use super::schema_fetch::SchemaFetch;
use super::turns::Turn;
use crate::kafka::headers::{all_headers, last_header};
use crate::kafka::reader::{POLL_INTERVAL, PartitionReader, share_of};
use crate::kafka::sources::{sent_to, source_of};
use crate::model::{Millis, Timestamp};
use crate::monitor::wall_time;
use crate::processor::{
    InputRecord, ORIGIN_HEADER, Offer, Processor, SENDER_HEADERS_HEADER, Source, WRITTEN_HEADER,
    written_at,
};
use crate::settings::Clock;
use crate::wire::{Decoder, SCHEMA_HEADER, SenderHeaders};

/// With its share of this many records in a transaction, a partition has a backlog. An empty queue
/// then only means that the next fetch is on its way, and it is waited for.
const BACKLOG_RECORDS: usize = 1_000;
/// Where partitions share the cores, a transaction writes no more than this outside its turn. A few
/// records of input, or none, can bring a great many decisions.
const RECORDS_OUT_OF_TURN: usize = 2_000;
const NEXT_FETCH_WAIT: Duration = Duration::from_millis(15);
/// How long records that the broker is known to have are waited for.
const ON_THEIR_WAY: Duration = Duration::from_millis(5);
/// The longest that a partition with nothing to do sleeps, unless its bell rings.
const REST: Duration = Duration::from_secs(2);
/// How often a position moves over commit markers.
const MARKER_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy)]
pub(super) struct OpenedSource {
    pub source: Source,
    /// The offset from which it is read.
    pub from: i64,
    /// Its end at the takeover.
    pub end: i64,
}

pub(super) struct PartitionInput<'a> {
    owner: &'a PartitionOwner,
    reader: &'a PartitionReader,
    sources: Vec<OpenedSource>,
    /// By the topic to which the records were sent.
    decoders: BTreeMap<&'a str, Decoder>,
    /// Where the headers of the record on offer are packed.
    header_buffer: Vec<u8>,
    /// A record that was read and could not be taken yet.
    held: Option<BorrowedMessage<'a>>,
    /// For the schema that the held record needs.
    schema_fetch: Option<SchemaFetch<'a>>,
    /// Whether the registry has failed to answer that.
    is_registry_down: bool,
    /// When the first record of the open transaction was produced.
    oldest_record_at: Option<Timestamp>,
    /// By source: the offset that the reader was last seen to have reached.
    reached: BTreeMap<Source, i64>,
    markers_skipped_at: Instant,
    /// Whether the reader has been polled since then.
    may_have_passed_markers: bool,
    /// Whether the last read waited its whole time in vain.
    is_quiet: bool,
    /// That of the open transaction, if it has met a backlog.
    turn: Option<Turn<'a>>,
}

impl<'a> PartitionInput<'a> {
    pub fn new(
        owner: &'a PartitionOwner,
        reader: &'a PartitionReader,
        sources: Vec<OpenedSource>,
    ) -> Self {
        Self {
            owner,
            reader,
            reached: sources.iter().map(|it| (it.source, it.from)).collect(),
            sources,
            decoders: BTreeMap::new(),
            header_buffer: Vec::new(),
            held: None,
            schema_fetch: None,
            is_registry_down: false,
            oldest_record_at: None,
            markers_skipped_at: Instant::now(),
            may_have_passed_markers: false,
            is_quiet: false,
            turn: None,
        }
    }

    /// If all is quiet, sleeps until the next timer or for a while. False if there is cause to read.
    pub fn rest(&mut self, processor: &Processor) -> Result<bool, Interruption> {
        let most = processor
            .next_wake()
            .map_or(REST, |wake| until(wake).min(REST));
        if !self.is_quiet || most <= POLL_INTERVAL || self.owner.lease.bell.wait(most) {
            return Ok(false);
        }
        // Only a queue that was empty rings, so make sure that it is.
        self.held = self.next_message(Duration::ZERO)?;
        Ok(self.held.is_none())
    }

    /// Waits for a record or the next timer, then offers what else is waiting. Says whether it
    /// has stopped for lack of room or time, and not for lack of records.
    pub fn read(&mut self, processor: &mut Processor) -> Result<bool, Interruption> {
        (self.is_quiet, self.may_have_passed_markers) = (false, true);
        let settings = &self.owner.instance.settings;
        let mut wait = processor
            .next_wake()
            .map_or(POLL_INTERVAL, |wake| until(wake).min(POLL_INTERVAL));
        if self.awaits_schema() {
            return self.await_schema(processor, wait);
        }
        let interval = Millis::from_millis(settings.service.commit_interval.as_millis() as i64);

        let instance = &self.owner.instance;
        let backlog = share_of(
            BACKLOG_RECORDS,
            instance.partitions_held.load(Ordering::Relaxed),
        );
        let (mut taken, mut first_taken_at, mut last_taken_at) = (0, None, None);
        let (began, mut has_backlog) = (Instant::now(), false);
        self.owner.lease.bell.silence();
        while let Some(message) = self.next_message(wait)? {
            let now = wall_time();
            if !self.offer(processor, message, now)? {
                return Ok(!self.awaits_schema());
            }
            taken += 1;
            last_taken_at = Some(now);
            if now - *first_taken_at.get_or_insert(now) >= interval {
                has_backlog = taken >= backlog;
                break;
            }
            if taken == backlog && self.turn.is_none() {
                self.take_turn(processor);
                first_taken_at = None;
            }
            wait = if taken < backlog {
                Duration::ZERO
            } else {
                NEXT_FETCH_WAIT
            };
        }
        // A millisecond is settled once it is over. Waiting for that puts an order and its
        // assignment in one transaction instead of two.
        if let Some(last) = last_taken_at.filter(|_| settings.service.clock == Clock::Wall) {
            thread::sleep(until(last.next()).min(Duration::from_millis(1)));
        }
        self.is_quiet = taken == 0 && wait == POLL_INTERVAL && began.elapsed() >= wait;
        Ok(has_backlog)
    }

    /// Call it after each commit. If that transaction `was_full`, the next waits for its turn.
    pub fn share_the_cores(&mut self, processor: &mut Processor, was_full: bool) {
        let shares = !self.owner.instance.has_core_to_spare() && self.turn.is_none();
        processor.limit_records(shares.then_some(RECORDS_OUT_OF_TURN));
        if shares && was_full {
            self.take_turn(processor);
        }
    }

    /// For a turn that has found nothing to do. The next burst then waits for one of its own.
    pub fn give_up_turn(&mut self, processor: &mut Processor) {
        if self.turn.take().is_some() {
            self.share_the_cores(processor, false);
        }
    }

    fn take_turn(&mut self, processor: &mut Processor) {
        let PartitionOwner {
            instance, lease, ..
        } = self.owner;
        let is_wanted = || lease.state() != LeaseState::Held || lease.monitor.has_question();
        self.turn = Some(instance.turns.take(is_wanted));
        processor.limit_records(None);
    }

    /// Offers the records of `source` before `end`, as far as they come within a moment.
    pub fn read_to(
        &mut self,
        processor: &mut Processor,
        source: Source,
        end: i64,
    ) -> Result<(), Interruption> {
        let began = Instant::now();
        while self.held.is_none() && self.reached(source) < end && began.elapsed() < ON_THEIR_WAY {
            (self.is_quiet, self.may_have_passed_markers) = (false, true);
            match self.reader.next(Duration::from_millis(1))? {
                Some(message) => drop(self.offer(processor, message, wall_time())?),
                None => self.skip_markers(processor, false),
            }
        }
        Ok(())
    }

    /// Says whether the record was taken. If not, it is held.
    fn offer(
        &mut self,
        processor: &mut Processor,
        message: BorrowedMessage<'a>,
        now: Timestamp,
    ) -> Result<bool, Interruption> {
        let instance = &self.owner.instance;
        let source = match self.sources[..] {
            [only] => only.source,
            _ => source_of(
                &instance.settings.topics,
                message.topic(),
                message.partition(),
            ),
        };
        let record = input_record(source, &message, &mut self.header_buffer);
        let topic = sent_to(&instance.settings.topics, &record);
        let offer = processor.offer(&record, now, self.decoders.entry(topic).or_default())?;
        if offer != Offer::Taken {
            self.held = Some(message);
            if let Offer::NeedsSchema(schema) = offer {
                self.schema_fetch = Some(SchemaFetch::start(&instance.registry, topic, schema)?);
            }
            return Ok(false);
        }
        self.reached.insert(source, message.offset() + 1);
        // A restore reads its last record again. That makes no work, and is not a long delay.
        if self.oldest_record_at.is_none() && processor.has_uncommitted_work() {
            self.oldest_record_at = message.timestamp().to_millis().map(Timestamp::from_millis);
        }
        Ok(true)
    }

    fn next_message(
        &mut self,
        wait: Duration,
    ) -> Result<Option<BorrowedMessage<'a>>, Interruption> {
        match self.held.take() {
            Some(held) => Ok(Some(held)),
            None => Ok(self.reader.next(wait)?),
        }
    }

    pub fn awaits_schema(&self) -> bool {
        debug_assert!(self.schema_fetch.is_none() || self.held.is_some());
        self.schema_fetch.is_some()
    }

    pub fn is_registry_down(&self) -> bool {
        self.is_registry_down
    }

    fn await_schema(
        &mut self,
        processor: &mut Processor,
        wait: Duration,
    ) -> Result<bool, Interruption> {
        let Some(fetch) = &self.schema_fetch else {
            return Ok(false);
        };
        match fetch.attempt(wait)? {
            Some(Ok(answer)) => {
                let decoder = self.decoders.entry(fetch.topic).or_default();
                decoder.learn(fetch.schema, &answer);
                (self.schema_fetch, self.is_registry_down) = (None, false);
                // At once, since a commit in between would forget that a schema is missing.
                return self.read(processor);
            }
            Some(Err(error)) => {
                self.is_registry_down = true;
                self.owner.lease.monitor.retrying(&error.to_string());
            }
            None => {}
        }
        Ok(false)
    }

    /// Notes the commit markers and aborted records that the reader has passed. The processor's
    /// positions follow now and then, since that may take a transaction of its own; but at once
    /// where other partitions' timers wait to see the orders forwarded.
    pub fn skip_markers(&mut self, processor: &mut Processor, at_once: bool) {
        let is_due = at_once || self.markers_skipped_at.elapsed() >= MARKER_INTERVAL;
        // The reader's position is already past a held record, which the processor has not taken.
        if self.held.is_some() || !self.may_have_passed_markers {
            return;
        }
        if is_due {
            (self.markers_skipped_at, self.may_have_passed_markers) = (Instant::now(), false);
        }
        let forwards = self.reached.contains_key(&Source::Repartition);
        for (topic, partition, next) in self.reader.positions() {
            let source = source_of(&self.owner.instance.settings.topics, &topic, partition);
            self.reached.insert(source, next);
            if is_due || (forwards && source != Source::Repartition) {
                processor.reached_end(source, next);
            }
        }
    }

    /// The offset before which `source` has given every record.
    pub fn reached(&self, source: Source) -> i64 {
        self.reached.get(&source).copied().unwrap_or_default()
    }

    /// Begins the next transaction. Says when the sealed one's first record was produced, and gives
    /// its turn, to be kept until the commit.
    pub fn sealed(&mut self) -> (Option<Timestamp>, Option<Turn<'a>>) {
        self.decoders.values_mut().for_each(Decoder::forget_missing);
        (self.oldest_record_at.take(), self.turn.take())
    }

    /// True also of a source that the partition does not have.
    pub fn has_reached(&self, source: Source, end: i64) -> bool {
        self.reached.get(&source).is_none_or(|&next| next >= end)
    }

    /// Whether all that the orders and events topics held at the takeover has been read.
    pub fn has_read_orders(&self) -> bool {
        let mut orders = (self.sources.iter()).filter(|it| it.source != Source::Repartition);
        orders.all(|it| self.has_reached(it.source, it.end))
    }
}

fn input_record<'a>(
    source: Source,
    message: &'a BorrowedMessage<'_>,
    header_buffer: &'a mut Vec<u8>,
) -> InputRecord<'a> {
    let forwarded = (source == Source::Repartition)
        .then(|| last_header(message, WRITTEN_HEADER))
        .flatten();
    let timestamp = || message.timestamp().to_millis().map(Timestamp::from_millis);
    let headers = if source == Source::Repartition {
        SenderHeaders::from_packed(last_header(message, SENDER_HEADERS_HEADER).unwrap_or_default())
    } else {
        let others = all_headers(message).filter(|it| it.0 != SCHEMA_HEADER);
        SenderHeaders::pack(others, header_buffer)
    };
    InputRecord {
        written_at: forwarded.and_then(written_at).or_else(timestamp),
        source,
        offset: message.offset(),
        key: message.key(),
        value: message.payload(),
        schema_header: last_header(message, SCHEMA_HEADER),
        headers,
        origin_header: last_header(message, ORIGIN_HEADER),
    }
}

/// The real time left until `instant`, to the microsecond.
fn until(instant: Timestamp) -> Duration {
    let since_1970 = Duration::from_millis(instant.as_millis().max(0) as u64);
    since_1970.saturating_sub(UNIX_EPOCH.elapsed().unwrap_or_default())
}
