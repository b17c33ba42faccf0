//! Seeing that a transaction's markers have reached its partitions, and supplying those that have not.
//!
//! A partition's last stable offset is the first record of its oldest open transaction. So beyond a
//! transaction's first record it proves the marker, at that record it shows that the marker is
//! missing, and before it another producer's open transaction hides the answer.

use std::thread;
use std::time::{Duration, Instant};

use super::error::WriteError;
use super::footprint::{FirstRecord, Footprint, OffsetRun};
use super::producer::TransactionalProducer;
use crate::kafka::client::{ClientError, stall_timeout};
use crate::kafka::log_ends::{LogEnds, TopicPartition};
use crate::kafka::stream::Stream;
use crate::settings::Settings;

/// How long a marker must stay missing. A leader that is new may be behind for a moment.
pub(super) const MISSING_FOR: Duration = Duration::from_secs(2);
/// How long the transactions of other partitions are given to end by themselves.
const OTHERS_END_WITHIN: Duration = Duration::from_millis(300);
const LOOK_INTERVAL: Duration = Duration::from_millis(20);

/// Whoever a writer works for.
pub(in crate::kafka) trait WriterHost: Sync {
    fn settings(&self) -> &Settings;
    /// Absent on a cluster that keeps no transactions.
    fn log_ends(&self) -> Option<&LogEnds>;
    /// Whether a long wait is still worth it.
    fn wants_to_go_on(&self) -> bool;
    fn split_repaired(&self, what: &str);

    /// Fails once a long wait is no longer worth it.
    fn go_on(&self) -> Result<(), WriteError> {
        self.wants_to_go_on()
            .then_some(())
            .ok_or(WriteError::Abandoned)
    }
}

#[derive(Clone, Copy)]
pub(super) struct MarkerCheck<'a> {
    pub host: &'a dyn WriterHost,
    pub ends: &'a LogEnds,
}

/// The partitions of a transaction in which its marker is not proved.
#[derive(Debug, Default)]
pub(super) struct Unmarked {
    pub missing: Vec<FirstRecord>,
    pub hidden: Vec<FirstRecord>,
}

impl<'a> MarkerCheck<'a> {
    pub fn of(host: &'a dyn WriterHost) -> Option<Self> {
        let ends = host.log_ends()?;
        Some(Self { host, ends })
    }

    pub fn look(self, footprint: &[FirstRecord]) -> Result<Unmarked, ClientError> {
        let stable = self.ends.stable(&self.places(footprint))?;
        let mut unmarked = Unmarked::default();
        for (&first, stable) in footprint.iter().zip(stable) {
            match stable.cmp(&first.offset) {
                std::cmp::Ordering::Greater => {}
                std::cmp::Ordering::Equal => unmarked.missing.push(first),
                std::cmp::Ordering::Less => unmarked.hidden.push(first),
            }
        }
        Ok(unmarked)
    }

    /// Waits until the markers of a transaction that has closed are proved, or some are surely
    /// missing, and gives all that are not proved.
    pub fn await_verdict(self, footprint: &[FirstRecord]) -> Result<Unmarked, WriteError> {
        let (settings, began) = (self.host.settings(), Instant::now());
        let (mut open, mut missing_since) = (self.still_there(footprint)?, None);
        loop {
            let unmarked = self.look(&open)?;
            if unmarked.missing.is_empty() {
                missing_since = None;
            } else if missing_since.get_or_insert_with(Instant::now).elapsed() >= MISSING_FOR {
                return Ok(unmarked);
            }
            open = [unmarked.missing.as_slice(), &unmarked.hidden].concat();
            match open.first() {
                None => return Ok(unmarked),
                Some(first) if began.elapsed() > stall_timeout(settings) => {
                    let (topic, partition) = first.place(&settings.topics);
                    let problem = format!(
                        "another producer's open transaction in partition {partition} hides whether \
                         the last one from here is whole; end that producer, or find it with \
                         kafka-transactions.sh"
                    );
                    return Err(ClientError::Topic {
                        topic: topic.into(),
                        problem,
                    }
                    .into());
                }
                Some(_) => self.pause()?,
            }
        }
    }

    /// Makes a transaction that has closed as committed whole.
    pub fn finish_commit(
        self,
        producer: &mut TransactionalProducer,
        footprint: &[FirstRecord],
    ) -> Result<(), WriteError> {
        let mut open = footprint.to_vec();
        loop {
            let Unmarked { missing, hidden } = self.await_verdict(&open)?;
            if missing.is_empty() {
                return Ok(());
            }
            producer.begin()?;
            producer.write_fillers(missing.iter().map(|it| (it.stream, it.partition)))?;
            producer.commit()?;
            self.report(&missing, "committed it, but left it open");
            // The filler's own marker may be dropped in its turn.
            open = [missing, hidden].concat();
        }
    }

    /// Aborts whatever this producer's id has left open in `streams`, without knowing where it
    /// wrote. All of its committed transactions must be whole. A filler that is aborted is seen by
    /// no consumer, so one goes wherever any transaction stays open.
    pub fn finish_abort(
        self,
        producer: &mut TransactionalProducer,
        streams: &[Stream],
        only: Option<i32>,
    ) -> Result<(), WriteError> {
        let mut open = self.open_transactions(streams, only, OTHERS_END_WITHIN)?;
        if open.is_empty() {
            return Ok(());
        }
        let before = self.ends.written(&self.places(&open))?;
        let stayed_open = self.look(&open)?.missing;
        producer.begin()?;
        let fillers = producer.write_fillers(open.iter().map(|it| (it.stream, it.partition)))?;
        producer.abort()?;
        let after = self.await_markers(&fillers.first_records())?;
        let still_open = self.look(&open)?.missing;
        // It was this id's if it has ended, and the filler and its marker are all that has come.
        let mut growth = before
            .iter()
            .zip(after)
            .map(|(before, after)| after - before);
        open.retain(|it| {
            growth.next() == Some(2) && stayed_open.contains(it) && !still_open.contains(it)
        });
        if !open.is_empty() {
            self.report(&open, "aborted it, but left it open");
        }
        Ok(())
    }

    /// The first record of each transaction that is open now, and stays so for `patience`.
    pub fn open_transactions(
        self,
        streams: &[Stream],
        only: Option<i32>,
        patience: Duration,
    ) -> Result<Vec<FirstRecord>, WriteError> {
        let mut all = Vec::new();
        for &stream in streams {
            let count = self.partition_count(stream)?;
            let partitions = (0..count).filter(|&it| only.is_none_or(|only| only == it));
            all.extend(partitions.map(|partition| FirstRecord {
                stream,
                partition,
                offset: 0,
            }));
        }
        let (places, began) = (self.places(&all), Instant::now());
        let written = self.ends.written(&places)?;
        loop {
            let stable = self.ends.stable(&places)?;
            let open = all
                .iter()
                .zip(stable)
                .zip(&written)
                .filter(|((_, stable), end)| stable < end);
            let open: Vec<FirstRecord> = open
                .map(|((&it, offset), _)| FirstRecord { offset, ..it })
                .collect();
            if open.is_empty() || began.elapsed() >= patience {
                return Ok(open);
            }
            self.pause()?;
        }
    }

    /// Waits until something follows each filler, and gives the partitions' ends.
    fn await_markers(self, fillers: &[FirstRecord]) -> Result<Vec<i64>, WriteError> {
        let (settings, began) = (self.host.settings(), Instant::now());
        loop {
            let ends = self.ends.written(&self.places(fillers))?;
            match fillers
                .iter()
                .zip(&ends)
                .find(|(it, end)| **end < it.offset + 2)
            {
                None => return Ok(ends),
                Some((filler, _)) if began.elapsed() > stall_timeout(settings) => {
                    let (topic, partition) = filler.place(&settings.topics);
                    let problem =
                        format!("no marker has reached partition {partition}; check its broker");
                    return Err(ClientError::Topic {
                        topic: topic.into(),
                        problem,
                    }
                    .into());
                }
                Some(_) => self.pause()?,
            }
        }
    }

    /// Without the records of topics that have been deleted or made anew since.
    fn still_there(self, footprint: &[FirstRecord]) -> Result<Vec<FirstRecord>, ClientError> {
        let mut kept = Vec::new();
        for records in footprint.chunk_by(|a, b| a.stream == b.stream) {
            let count = self.partition_count(records[0].stream)?;
            kept.extend(
                records
                    .iter()
                    .filter(|it| (0..count).contains(&it.partition)),
            );
        }
        let mut ends = self.ends.written(&self.places(&kept))?.into_iter();
        kept.retain(|it| ends.next() > Some(it.offset));
        Ok(kept)
    }

    /// The same for whole runs, and without what retention or trimming has taken.
    pub fn still_kept(self, footprint: &Footprint) -> Result<Footprint, ClientError> {
        let firsts = self.still_there(&footprint.first_records())?;
        let starts = self.ends.starts(&self.places(&firsts))?;
        let kept = |run: OffsetRun| {
            let place = firsts
                .iter()
                .position(|it| it.shares_partition(&run.first))?;
            let offset = run.first.offset.max(starts[place]);
            let count = u32::try_from(run.end() - offset)
                .ok()
                .filter(|&it| it > 0)?;
            let first = FirstRecord {
                offset,
                ..run.first
            };
            Some(OffsetRun { first, count })
        };
        Ok(footprint.runs().filter_map(kept).collect())
    }

    pub fn report(self, stranded: &[FirstRecord], outcome: &str) {
        let topics = &self.host.settings().topics;
        let places: Vec<_> = stranded.iter().map(|it| it.describe(topics)).collect();
        self.host.split_repaired(&format!(
            "repaired a split transaction: the broker had {outcome} in {} \
             (KAFKA-20734); give the topics three replicas, or use a broker without that bug",
            places.join(" and ")
        ));
    }

    fn pause(self) -> Result<(), WriteError> {
        thread::sleep(LOOK_INTERVAL);
        self.host.go_on()
    }

    /// 0 if its topic has been deleted.
    fn partition_count(self, stream: Stream) -> Result<i32, ClientError> {
        let topic = stream.topic(&self.host.settings().topics);
        Ok(self.ends.partitions(topic)?.len() as i32)
    }

    fn places(self, footprint: &[FirstRecord]) -> Vec<TopicPartition<'a>> {
        let topics = &self.host.settings().topics;
        footprint.iter().map(|first| first.place(topics)).collect()
    }
}
