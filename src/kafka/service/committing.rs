//! Seeing a sealed transaction through to its commit, on this thread or beside it.

use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{Builder, Scope};
use std::time::{Duration, Instant};

use super::blockers::Blockers;
use super::interruption::{Interruption, LAYOUT_CHANGED};
use super::lease::LeaseState;
use super::owner::PartitionOwner;
use super::transaction_size::TransactionSize;
use crate::kafka::backoff::Backoff;
use crate::kafka::writer::{PartitionWriter, WriteError};
use crate::monitor::lock;
use crate::processor::{Destination, Layout, Recovery, Sealed};
use crate::settings::Settings;

/// What a worker has learnt of its partition, and keeps through a takeover.
pub(super) struct Experience {
    pub size: TransactionSize,
    pub blockers: Blockers,
}

impl Experience {
    pub fn new(settings: &Settings) -> Self {
        Self {
            size: TransactionSize::new(settings.kafka.transaction_timeout),
            blockers: Blockers::default(),
        }
    }
}

/// The offset of the transaction's first state record, and how long the commit took.
type Outcome = Result<(i64, Duration), Interruption>;

pub(super) struct Committer<'a> {
    pub owner: &'a PartitionOwner,
    pub layout: Layout,
    pub writer: PartitionWriter<'a>,
    pub experience: &'a mut Experience,
}

/// Commits what it is sent, and ends when it is dropped. A new thread for each commit would leave
/// its memory in one of the allocator's arenas after another.
pub(super) struct CommitThread {
    to_commit: Sender<Sealed>,
    committed: Receiver<(Sealed, Outcome)>,
}

impl CommitThread {
    pub fn start<'scope>(
        scope: &'scope Scope<'scope, '_>,
        committer: &'scope Mutex<Committer<'_>>,
    ) -> Result<Self, Interruption> {
        let ((to_commit, sent), (done, committed)) = (mpsc::channel(), mpsc::channel());
        let name = format!("commit-{}", lock(committer).owner.lease.partition);
        let commit_each = move || {
            sent.into_iter().try_for_each(|mut sealed| {
                let outcome = lock(committer).commit(&mut sealed);
                done.send((sealed, outcome)).ok()
            })
        };
        match Builder::new().name(name).spawn_scoped(scope, commit_each) {
            Ok(_) => Ok(Self {
                to_commit,
                committed,
            }),
            Err(error) => Err(Interruption::Retry(format!("starting a thread: {error}"))),
        }
    }

    /// Has `sealed` committed while the calling thread does `work`.
    pub fn commit_during<T>(
        &self,
        sealed: Sealed,
        work: impl FnOnce() -> T,
    ) -> (Sealed, Outcome, T) {
        const ALIVE: &str = "only a panic ends the committing thread early";
        self.to_commit.send(sealed).expect(ALIVE);
        let done = work();
        let (sealed, outcome) = self.committed.recv().expect(ALIVE);
        (sealed, outcome, done)
    }
}

impl Committer<'_> {
    /// Sends it again for as long as that is safe.
    pub fn commit(&mut self, sealed: &mut Sealed) -> Outcome {
        let PartitionOwner {
            instance,
            member,
            lease,
        } = self.owner;
        let Experience { size, blockers } = &mut *self.experience;
        let (began, mut backoff) = (Instant::now(), Backoff::default());
        loop {
            let transaction = &sealed.transaction;
            // If partitions were added, producers now put good orders on what looks like the wrong
            // partition. So check the layout before any rejection is committed.
            if self.layout.partitions > 1
                && !self.layout.repartitioned
                && transaction
                    .records()
                    .any(|record| record.destination == Destination::Rejected)
                && instance.topic_metadata.layout()? != self.layout
            {
                return Err(Interruption::Retry(LAYOUT_CHANGED.into()));
            }
            let sent_at = Instant::now();
            let group = member.group_metadata(lease)?;
            let outcome = self.writer.commit(transaction, Some(group.into()));
            size.note(transaction.size(), sent_at.elapsed());
            match outcome {
                Ok(state_offset) => {
                    blockers.committed(self.owner, transaction);
                    return Ok((state_offset, began.elapsed()));
                }
                Err(WriteError::Commit(error)) => {
                    lease.monitor.aborted(&error.to_string());
                    blockers.commit_failed(self.owner, &error);
                    // Only a restore can make a transaction smaller.
                    if sealed.failed(error.failure) == Recovery::AskGroup
                        || size.is_slow(sent_at.elapsed())
                    {
                        return Err(Interruption::Retry(error.to_string()));
                    }
                    // Most often a rebalance has outdated the group metadata.
                    lease.wait_for(LeaseState::Lost, backoff.next_pause());
                }
                Err(error) => return Err(error.into()),
            }
        }
    }
}
