//! A partition at work: fill a transaction, commit it, and again.
//!
//! A transaction ends as soon as no record is waiting. So a lone order is committed at once, and
//! under load each transaction takes what arrived during the one before.

use std::collections::BTreeMap;
use std::thread;
use std::time::{Duration, Instant, UNIX_EPOCH};

use rdkafka::message::{BorrowedMessage, Message};

use super::input::{self, Reader};
use super::lease::{Backoff, Halt, Progress, Tenure};
use super::schemas::Fetch;
use super::takeover::{Opened, Restored};
use super::worker::Worker;
use super::writer::Writer;
use super::{GLANCE, Mode};
use crate::model::{Millis, Timestamp};
use crate::monitor::wall_time;
use crate::processor::{Destination, Layout, Offer, Processor, Recovery, Source};
use crate::settings::Clock;
use crate::wire::Decoder;

pub(super) const LAYOUT_CHANGED: &str = "the number of partitions has changed";

/// With this many records in a transaction there is a backlog, and an empty queue only means that
/// the next fetch is on its way.
const BACKLOG: u32 = 1_000;
const NEXT_FETCH: Duration = Duration::from_millis(15);
/// How often a position moves over commit markers, which may take a transaction of its own.
const MARKER_INTERVAL: Duration = Duration::from_secs(1);

/// How far a drain has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Drain {
    ReadingOrders,
    /// Every partition has forwarded its orders, and they end here.
    ReadingForwarded {
        end: i64,
    },
    Delivering,
}

struct Running<'a> {
    worker: &'a Worker,
    processor: Processor,
    writer: Writer,
    layout: Layout,
    reader: &'a Reader,
    sources: Vec<Opened>,
    decoder: Decoder,
    /// A record that was read and could not be taken yet.
    held: Option<BorrowedMessage<'a>>,
    /// The schema that the held record waits for.
    fetch: Option<Fetch>,
    /// When the first record of this transaction was produced.
    oldest_input: Option<Timestamp>,
    /// By source: the offset that the reader was last seen to have reached.
    reached: BTreeMap<Source, i64>,
    reached_at: Instant,
    drain: Option<Drain>,
}

/// Runs until the partition is released or drained, and leaves a snapshot.
pub(super) fn run(worker: &Worker, restored: Restored) -> Result<(), Halt> {
    let Restored {
        processor,
        writer,
        layout,
        reader,
        sources,
    } = restored;
    let Worker {
        instance, lease, ..
    } = worker;
    *lease.progress() = Some(Progress {
        layout,
        positions: (sources.iter())
            .filter_map(|opened| Some((opened.source, processor.position(opened.source)?)))
            .collect(),
        trim_state_before: None,
        doubt: None,
        unreachable: None,
    });
    let mut running = Running {
        worker,
        processor,
        writer,
        layout,
        reader: &reader,
        reached: sources
            .iter()
            .map(|opened| (opened.source, opened.from))
            .collect(),
        sources,
        decoder: Decoder::default(),
        held: None,
        fetch: None,
        oldest_input: None,
        reached_at: Instant::now(),
        drain: (instance.mode == Mode::Drain).then_some(Drain::ReadingOrders),
    };
    lease.monitor.restored(&running.processor);
    // A first start fixes where the input begins, and is not ready until that is committed.
    running.commit()?;
    lease.monitor.running();
    instance.control.begin();
    while lease.tenure() == Tenure::Held && !running.is_drained() {
        running.step()?;
    }
    running.finish()
}

impl Running<'_> {
    fn step(&mut self) -> Result<(), Halt> {
        let lease = &self.worker.lease;
        self.heed_caretaker()?;
        if self.drain != Some(Drain::Delivering) {
            self.read()?;
            self.step_over_markers();
        }
        self.processor.tick(wall_time())?;
        self.commit()?;
        self.writer.attend();
        lease
            .monitor
            .answer(|name| Some(&self.processor.plant(name)?.scheduler));
        self.go_on_draining()
    }

    fn heed_caretaker(&self) -> Result<(), Halt> {
        let lease = &self.worker.lease;
        let news = lease
            .progress()
            .as_mut()
            .map(|progress| (progress.doubt.take(), progress.unreachable.clone()));
        match news.unwrap_or_default() {
            (Some(doubt), _) => return Err(Halt::Setback(doubt)),
            // The registry's trouble is on show.
            _ if self.fetch.is_some() => {}
            (None, Some(reason)) => lease.monitor.retrying(&reason),
            (None, None) => lease.monitor.running(),
        }
        Ok(())
    }

    /// Waits for a record or the next timer, then takes what else is waiting.
    fn read(&mut self) -> Result<(), Halt> {
        let settings = &self.worker.instance.settings;
        let mut wait = self
            .processor
            .next_wake()
            .map_or(GLANCE, |wake| until(wake).min(GLANCE));
        if self.fetch.is_some() {
            return self.await_schema(wait);
        }
        let interval = Millis::from_millis(settings.service.commit_interval.as_millis() as i64);
        let only_source = (self.sources.len() == 1).then(|| self.sources[0].source);
        let (mut taken, mut span) = (0, None);
        while let Some(message) = self
            .held
            .take()
            .map_or_else(|| self.reader.next(wait), |held| Ok(Some(held)))?
        {
            let now = wall_time();
            let source = only_source.unwrap_or_else(|| {
                input::source_of(&settings.topics, message.topic(), message.partition())
            });
            let offer =
                self.processor
                    .offer(&input::record(source, &message), now, &self.decoder)?;
            if offer != Offer::Taken {
                self.held = Some(message);
                if let Offer::NeedsSchema(schema) = offer {
                    self.fetch = Some(Fetch::start(&self.worker.instance.registry, schema)?);
                }
                return Ok(());
            }
            // The last record of the former run is read again, and would look like a long delay.
            if self.oldest_input.is_none() && self.processor.has_uncommitted_work() {
                self.oldest_input = message.timestamp().to_millis().map(Timestamp::from_millis);
            }
            taken += 1;
            let (began, _) = span.unwrap_or((now, now));
            span = Some((began, now));
            if now - began >= interval {
                break;
            }
            wait = if taken < BACKLOG {
                Duration::ZERO
            } else {
                NEXT_FETCH
            };
        }
        // A millisecond is settled once it is over. Waiting for that puts an order and its
        // assignment in one transaction instead of two.
        if let Some((_, last)) = span.filter(|_| settings.service.clock == Clock::Wall) {
            thread::sleep(until(last.next()).min(Duration::from_millis(1)));
        }
        Ok(())
    }

    fn await_schema(&mut self, wait: Duration) -> Result<(), Halt> {
        let (Some(fetch), monitor) = (&self.fetch, &self.worker.lease.monitor) else {
            return Ok(());
        };
        match fetch.attempt(wait)? {
            Some(Ok(answer)) => {
                self.decoder.learn(fetch.schema, &answer);
                self.fetch = None;
                // At once, since a commit in between would forget that a schema is missing.
                return self.read();
            }
            Some(Err(error)) => monitor.retrying(&error.to_string()),
            None => {}
        }
        Ok(())
    }

    fn step_over_markers(&mut self) {
        let is_due = self.drain.is_some() || self.reached_at.elapsed() >= MARKER_INTERVAL;
        if is_due && self.held.is_none() {
            self.reached_at = Instant::now();
            for (source, next) in self.reader.positions(&self.worker.instance.settings.topics) {
                self.processor.reached_end(source, next);
                self.reached.insert(source, next);
            }
        }
    }

    /// Commits what the processor has ready, if anything.
    fn commit(&mut self) -> Result<(), Halt> {
        let Worker {
            instance,
            member,
            lease,
        } = self.worker;
        let (began, mut backoff) = (Instant::now(), Backoff::default());
        while let Some(transaction) = self.processor.ready(wall_time()) {
            // Once partitions are added, producers put good orders where they would be rejected.
            if self.layout.partitions > 1
                && !self.layout.repartitioned
                && transaction
                    .records()
                    .any(|record| record.destination == Destination::Rejected)
                && instance.survey.layout()? != self.layout
            {
                return Err(Halt::Setback(LAYOUT_CHANGED.into()));
            }
            match self
                .writer
                .commit(transaction, Some(&member.vouch_for(lease)?))
            {
                Ok(state_offset) => {
                    let positions = transaction.positions().to_vec();
                    let committed = self.processor.committed(state_offset);
                    lease
                        .monitor
                        .committed(&committed, began.elapsed(), self.oldest_input.take());
                    if let Some(progress) = &mut *lease.progress() {
                        progress.positions = positions;
                        progress.trim_state_before =
                            committed.trim_state_before.or(progress.trim_state_before);
                    }
                    self.decoder.forget_missing();
                    break;
                }
                Err(error) => {
                    lease.monitor.aborted(&error.to_string());
                    if self.processor.failed(error.failure) == Recovery::AskGroup {
                        return Err(Halt::Setback(error.to_string()));
                    }
                    // Most often a rebalance outdated the proof of membership.
                    lease.reaches(Tenure::Lost, backoff.next_pause());
                }
            }
        }
        Ok(())
    }

    /// Takes a drain to its next stage if this one is done. All that was read is committed.
    fn go_on_draining(&mut self) -> Result<(), Halt> {
        let Worker {
            instance, lease, ..
        } = self.worker;
        let has_reached = |source, end| self.reached.get(&source).is_none_or(|&next| next >= end);
        match self.drain {
            Some(Drain::ReadingOrders) => {
                let mut orders = self
                    .sources
                    .iter()
                    .filter(|opened| opened.source != Source::Repartition);
                if orders.all(|opened| has_reached(opened.source, opened.end))
                    && instance.tally.all_have_read(lease.partition)
                {
                    let end = if self.layout.repartitioned {
                        instance
                            .survey
                            .extent(lease.partition, Source::Repartition)?
                            .high
                    } else {
                        0
                    };
                    self.drain = Some(Drain::ReadingForwarded { end });
                }
            }
            Some(Drain::ReadingForwarded { end }) if has_reached(Source::Repartition, end) => {
                self.processor.drain();
                self.drain = Some(Drain::Delivering);
            }
            _ => {}
        }
        Ok(())
    }

    fn is_drained(&self) -> bool {
        self.drain == Some(Drain::Delivering) && self.processor.is_idle()
    }

    fn finish(mut self) -> Result<(), Halt> {
        let Worker {
            instance, lease, ..
        } = self.worker;
        let is_drained = self.is_drained();
        self.processor.stop();
        while !self.processor.is_idle() {
            self.commit()?;
        }
        instance
            .tally
            .stopped(lease.partition, self.processor.plants(), is_drained);

        // The caretaker will not come round again, and runs that are all short would never trim.
        let topics = &instance.settings.topics;
        let state = lease
            .progress()
            .as_ref()
            .and_then(|progress| progress.trim_state_before);
        let forwarded = self
            .processor
            .position(Source::Repartition)
            .filter(|_| is_drained);
        for (topic, before) in [(&topics.state, state), (&topics.repartition, forwarded)] {
            if let Some(before) = before
                && let Err(error) = instance.survey.trim(topic, lease.partition, before)
            {
                tracing::warn!(topic, %error, "the topic was not trimmed");
            }
        }
        Ok(())
    }
}

/// The real time left until `instant`, to the microsecond.
fn until(instant: Timestamp) -> Duration {
    let since_1970 = Duration::from_millis(instant.as_millis().max(0) as u64);
    since_1970.saturating_sub(UNIX_EPOCH.elapsed().unwrap_or_default())
}
