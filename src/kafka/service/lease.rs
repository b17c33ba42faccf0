//! The hold that this instance has on one partition, and why a worker may have to give it up.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::kafka::client::ClientError;
use crate::monitor::PartitionMonitor;
use crate::processor::{Fault, Layout, Source};

/// Why a worker's present step ended early.
#[derive(Debug)]
pub(super) enum Halt {
    /// The partition is no longer this instance's.
    LetGo,
    /// Trouble that may pass. What is in memory cannot be trusted, so take over again.
    Setback(String),
    /// Trouble that lasts until someone acts.
    Fault(Fault),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<ClientError> for Halt {
    fn from(error: ClientError) -> Self {
        Self::Setback(error.to_string())
    }
}

/// Where a lease stands. It only moves down this list.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tenure {
    #[default]
    Held,
    /// Still ours, for as long as it takes to leave a snapshot.
    Ending,
    /// Someone else may have it by now: write nothing more.
    Lost,
    /// The worker has gone.
    Over,
}

/// What a running partition has committed, for the caretaker.
#[derive(Debug, Clone)]
pub(super) struct Progress {
    pub layout: Layout,
    pub positions: Vec<(Source, i64)>,
    pub trim_state_before: Option<i64>,
    /// Something that the caretaker saw and that a takeover must look into.
    pub doubt: Option<String>,
    /// Why the caretaker cannot reach one of the sources. Their reader just falls silent.
    pub unreachable: Option<String>,
}

pub(super) struct Lease {
    pub partition: i32,
    pub monitor: PartitionMonitor,
    tenure: Mutex<Tenure>,
    changed: Condvar,
    progress: Mutex<Option<Progress>>,
}

/// The instance's leases, by partition.
pub(super) type Leases = Arc<Mutex<BTreeMap<i32, Arc<Lease>>>>;

impl Lease {
    pub fn new(partition: i32, monitor: PartitionMonitor) -> Self {
        Self {
            partition,
            monitor,
            tenure: Mutex::default(),
            changed: Condvar::new(),
            progress: Mutex::default(),
        }
    }

    pub fn tenure(&self) -> Tenure {
        *lock(&self.tenure)
    }

    /// For work that is not worth finishing once the lease is ending.
    pub fn check(&self) -> Result<(), Halt> {
        match self.tenure() {
            Tenure::Held => Ok(()),
            _ => Err(Halt::LetGo),
        }
    }

    pub fn move_to(&self, next: Tenure) {
        let mut tenure = lock(&self.tenure);
        *tenure = next.max(*tenure);
        self.changed.notify_all();
    }

    /// Waits up to `most` for the lease to get as far as `goal`, and says whether it has.
    pub fn reaches(&self, goal: Tenure, most: Duration) -> bool {
        let waited = (self.changed).wait_timeout_while(lock(&self.tenure), most, |now| *now < goal);
        *waited.unwrap_or_else(PoisonError::into_inner).0 >= goal
    }

    /// Absent unless the partition is running.
    pub fn progress(&self) -> MutexGuard<'_, Option<Progress>> {
        lock(&self.progress)
    }
}

/// Ends leases, giving their workers `grace` between them to leave a snapshot.
pub(super) fn end(leases: &[Arc<Lease>], grace: Duration) {
    let deadline = Instant::now() + grace;
    leases
        .iter()
        .for_each(|lease| lease.move_to(Tenure::Ending));
    for lease in leases {
        if !lease.reaches(
            Tenure::Over,
            deadline.saturating_duration_since(Instant::now()),
        ) {
            lease.move_to(Tenure::Lost);
            tracing::warn!(
                partition = lease.partition,
                "let go without a last snapshot; the next owner restores from the journal"
            );
        }
    }
}

/// Every value behind these locks is whole between any two statements.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Pauses that double, from a tenth of a second to five seconds.
#[derive(Debug, Default)]
pub(super) struct Backoff {
    failures: u32,
}

impl Backoff {
    pub fn next_pause(&mut self) -> Duration {
        self.failures = self.failures.saturating_add(1);
        let full =
            (Duration::from_millis(100) * (1 << self.failures.min(6))).min(Duration::from_secs(5));
        // Partitions that failed together should not come back together.
        full.mul_f64(0.5 + fastrand::f64() / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_grow_and_stay_bounded() {
        let mut backoff = Backoff::default();
        let pauses: Vec<_> = (0..100).map(|_| backoff.next_pause().as_millis()).collect();
        assert!((100..=200).contains(&pauses[0]));
        assert!(
            pauses[5..]
                .iter()
                .all(|pause| (2_500..=5_000).contains(pause))
        );
    }
}
