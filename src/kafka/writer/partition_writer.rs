//! The one writer of a partition.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rdkafka::consumer::ConsumerGroupMetadata;

use super::error::WriteError;
use super::footprint::FirstRecord;
use super::markers::{MarkerCheck, WriterHost};
use super::producer::TransactionalProducer;
use super::restore::read_to_takeover;
use super::{stranded_state, torn};
use crate::kafka::stream::Stream;
use crate::processor::{Failure, Restorer, Transaction};

/// A partition that had a leader at both ends of so short a time had one throughout, so no marker
/// was dropped there, even if another producer's transaction hides the proof.
const TOO_SHORT_FOR_AN_OUTAGE: Duration = Duration::from_secs(1);
/// When a transaction that none follows has its markers looked for.
const IDLE_LOOK_AFTER: Duration = Duration::from_millis(200);
/// All but the state topic, in which only the owner has a partition.
const SHARED_STREAMS: [Stream; 4] = [
    Stream::Assignments,
    Stream::Deliveries,
    Stream::Rejected,
    Stream::Repartition,
];

pub(in crate::kafka) struct PartitionWriter<'a> {
    host: &'a dyn WriterHost,
    partition: i32,
    producer: TransactionalProducer,
    /// Whether the repartition topic is written.
    repartitions: bool,
    last: LastTransaction,
}

enum LastTransaction {
    /// Its markers are all there.
    Whole,
    Committed {
        footprint: Vec<FirstRecord>,
        written_at: Instant,
    },
    /// It may have left records anywhere.
    Aborted,
}

impl<'a> PartitionWriter<'a> {
    /// Fences the former owner, and ends what that had left open in the state topic.
    pub fn open(
        host: &'a dyn WriterHost,
        partition: i32,
        repartitions: bool,
    ) -> Result<Self, WriteError> {
        let mut producer = TransactionalProducer::open(host.settings(), partition)?;
        if let Some(check) = MarkerCheck::of(host) {
            stranded_state::finish(check, &mut producer, partition)?;
        }
        Ok(Self {
            host,
            partition,
            producer,
            repartitions,
            last: LastTransaction::Whole,
        })
    }

    /// Commits a takeover record, reads the state that lies before it, and makes the former owner's
    /// last transactions whole.
    pub fn take_over(&mut self) -> Result<Restorer, WriteError> {
        loop {
            let takeover = FirstRecord {
                stream: Stream::State,
                partition: self.partition,
                offset: self.commit(&Transaction::takeover(), None)?,
            };
            let go_on = || self.host.go_on();
            let (restorer, last) =
                read_to_takeover(self.host.settings(), self.partition, takeover.offset, go_on)?;
            // Reading the takeover record has proved its marker. Without a footprint, an open
            // transaction could be a committed one, and is best left to the next commit.
            self.last = LastTransaction::Whole;
            let Some((check, last)) = MarkerCheck::of(self.host).zip(last) else {
                return Ok(restorer);
            };
            check.finish_commit(&mut self.producer, &last.outputs.first_records())?;
            self.finish_abort(check)?;
            if !torn::mend(check, &mut self.producer, &last, takeover)? {
                return Ok(restorer);
            }
        }
    }

    /// Commits all of `transaction` or none, and gives the offset of its first state record. With
    /// `group`, its positions become the group's offsets, and a non-member is refused. Without, it
    /// must be the first transaction since [`Self::open`] or [`Self::take_over`].
    pub fn commit(
        &mut self,
        transaction: &Transaction,
        group: Option<Arc<ConsumerGroupMetadata>>,
    ) -> Result<i64, WriteError> {
        debug_assert!(group.is_some() || matches!(self.last, LastTransaction::Whole));
        loop {
            self.producer.begin()?;
            if let Some(group) = group.clone() {
                self.producer.send_offsets(transaction.positions(), group)?;
            }
            // The last transaction has closed by now, so a marker that is missing will not come.
            match MarkerCheck::of(self.host).filter(|&check| !self.looks_whole(check)) {
                None => break,
                Some(check) => {
                    self.producer.abort()?;
                    self.finish_last(check)?;
                }
            }
        }
        self.last = LastTransaction::Aborted;
        let footprint = self.producer.write(transaction)?.first_records();
        let written_at = Instant::now();
        self.producer.commit()?;
        let state = footprint.iter().find(|first| first.stream == Stream::State);
        let state_offset = state
            .expect("every transaction writes to the state topic")
            .offset;
        self.last = LastTransaction::Committed {
            footprint,
            written_at,
        };
        Ok(state_offset)
    }

    /// Call it often between transactions. If it says that the last one may not be whole, commit
    /// another, which sees to that: until then, consumers may be held up.
    pub fn doubts_last_commit(&mut self) -> bool {
        self.producer.poll_events();
        let (
            LastTransaction::Committed {
                footprint,
                written_at,
            },
            Some(check),
        ) = (&self.last, MarkerCheck::of(self.host))
        else {
            return false;
        };
        if written_at.elapsed() < IDLE_LOOK_AFTER {
            return false;
        }
        let is_whole =
            (check.look(footprint)).is_ok_and(|it| it.missing.is_empty() && it.hidden.is_empty());
        if is_whole {
            self.last = LastTransaction::Whole;
        }
        !is_whole
    }

    /// Whether [`Self::doubts_last_commit`] has nothing left to look for.
    pub fn is_at_rest(&self) -> bool {
        matches!(self.last, LastTransaction::Whole) || self.host.log_ends().is_none()
    }

    /// One quick look, for a last transaction that has closed.
    fn looks_whole(&self, check: MarkerCheck<'_>) -> bool {
        match &self.last {
            LastTransaction::Whole => true,
            LastTransaction::Aborted => false,
            LastTransaction::Committed {
                footprint,
                written_at,
            } => check.look(footprint).is_ok_and(|it| {
                it.missing.is_empty()
                    && (it.hidden.is_empty() || written_at.elapsed() < TOO_SHORT_FOR_AN_OUTAGE)
            }),
        }
    }

    fn finish_last(&mut self, check: MarkerCheck<'_>) -> Result<(), WriteError> {
        let finished = match &self.last {
            LastTransaction::Whole => Ok(()),
            LastTransaction::Committed { footprint, .. } => {
                check.finish_commit(&mut self.producer, footprint)
            }
            LastTransaction::Aborted => check
                .finish_abort(&mut self.producer, &[Stream::State], Some(self.partition))
                .and_then(|()| self.finish_abort(check)),
        };
        match finished {
            Ok(()) => self.last = LastTransaction::Whole,
            // This is not the transaction that the caller could send again.
            Err(WriteError::Commit(mut error)) => {
                error.failure = Failure::Unknown;
                return Err(error.into());
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn finish_abort(&mut self, check: MarkerCheck<'_>) -> Result<(), WriteError> {
        let streams = if self.repartitions {
            &SHARED_STREAMS[..]
        } else {
            &Stream::OUTPUTS
        };
        check.finish_abort(&mut self.producer, streams, None)
    }
}
