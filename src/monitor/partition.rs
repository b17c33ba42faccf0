//! What a partition's thread reports. Each call gives both the log line and the metric.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tracing::{debug, error, info, warn};

use super::forks::ForkDesk;
use super::plants::Plants;
use super::{Monitor, lock, wall_time};
use crate::model::{Name, Timestamp, seconds};
use crate::processor::{Committed, PlantReport, Processor, Rejected};
use crate::scheduler::Scheduler;

/// A flood of bad records must not become a flood of log lines.
const REJECTION_LOG_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) enum State {
    #[default]
    Restoring,
    Running,
    /// Held up by trouble that will pass.
    Retrying(String),
    Failed(String),
}

impl State {
    pub const CODES: [&str; 4] = ["restoring", "running", "retrying", "failed"];

    pub fn code(&self) -> &'static str {
        match self {
            Self::Restoring => "restoring",
            Self::Running => "running",
            Self::Retrying(_) => "retrying",
            Self::Failed(_) => "failed",
        }
    }
}

/// How a partition is doing.
#[derive(Debug, Clone, Default)]
pub(super) struct Vitals {
    pub state: State,
    pub lag: Option<u64>,
    pub last_commit_at: Option<Timestamp>,
    /// When the newest was taken, and its size in bytes.
    pub snapshot: Option<(Timestamp, usize)>,
    pub restore_took: Option<Duration>,
    restoring_since: Option<Instant>,
    rejection_logged_at: Option<Instant>,
    rejections_unlogged: u64,
}

/// The side of a partition that the HTTP thread reads.
pub(super) struct Partition {
    pub number: i32,
    pub vitals: Mutex<Vitals>,
    pub plants: Mutex<Plants>,
    pub forks: ForkDesk,
}

impl Partition {
    pub fn new(number: i32, named_plants: usize) -> Self {
        Self {
            number,
            vitals: Mutex::default(),
            plants: Mutex::new(Plants::new(named_plants)),
            forks: ForkDesk::default(),
        }
    }

    /// Why it is not scheduling, if it is not.
    pub fn problem(&self) -> Option<String> {
        let number = self.number;
        match &lock(&self.vitals).state {
            State::Running => None,
            State::Restoring => Some(format!("partition {number} is restoring its state")),
            State::Retrying(reason) => Some(format!("partition {number} is retrying: {reason}")),
            State::Failed(reason) => Some(format!("partition {number} has failed: {reason}")),
        }
    }
}

/// A partition's line to the monitor. Dropping it removes the partition's series and its plants'.
pub(crate) struct PartitionMonitor {
    monitor: Monitor,
    partition: Arc<Partition>,
}

impl PartitionMonitor {
    pub(super) fn new(monitor: Monitor, partition: Arc<Partition>) -> Self {
        let handle = Self { monitor, partition };
        handle.restoring();
        handle
    }

    pub fn restoring(&self) {
        let since = {
            let mut vitals = lock(&self.partition.vitals);
            vitals.state = State::Restoring;
            vitals.restoring_since.replace(Instant::now())
        };
        if since.is_none() {
            info!(partition = self.partition.number, "restoring");
        }
    }

    /// Ends a restore, or a spell of retrying.
    pub fn running(&self) {
        let restore_took = {
            let mut vitals = lock(&self.partition.vitals);
            let took = vitals.restoring_since.take().map(|since| since.elapsed());
            vitals.restore_took = took.or(vitals.restore_took);
            took
        };
        if self.enter(State::Running) {
            let restore_ms = restore_took.map(|took| took.as_millis() as u64);
            info!(partition = self.partition.number, restore_ms, "running");
        }
    }

    pub fn retrying(&self, reason: &str) {
        if self.enter(State::Retrying(reason.into())) {
            warn!(partition = self.partition.number, reason, "retrying");
        }
    }

    pub fn failed(&self, reason: &str) {
        if self.enter(State::Failed(reason.into())) {
            error!(partition = self.partition.number, reason, "failed");
        }
    }

    /// Whether this is news. Lines are logged without the lock, since a log can block.
    fn enter(&self, next: State) -> bool {
        let mut vitals = lock(&self.partition.vitals);
        std::mem::replace(&mut vitals.state, next) != vitals.state
    }

    /// The state that a takeover found.
    pub fn restored(&self, processor: &Processor) {
        let mut plants = lock(&self.partition.plants);
        for plant in processor.plants() {
            plants.update(&PlantReport {
                name: &plant.name,
                decisions: Vec::new(),
                scheduler: &plant.scheduler,
                shadow: plant.shadow.as_ref(),
            });
        }
        drop(plants);
        lock(&self.partition.vitals).snapshot = processor.latest_snapshot();
    }

    /// `oldest_input` is the Kafka timestamp of the transaction's first input record.
    pub fn committed(&self, work: &Committed<'_>, took: Duration, oldest_input: Option<Timestamp>) {
        let (instruments, now) = (&self.monitor.0.instruments, wall_time());
        let mut plants = lock(&self.partition.plants);
        for report in &work.plants {
            plants.update(report);
        }
        drop(plants);
        let mut vitals = lock(&self.partition.vitals);
        vitals.last_commit_at = Some(now);
        vitals.snapshot = (work.snapshot_bytes.map(|bytes| (now, bytes))).or(vitals.snapshot);
        drop(vitals);
        instruments.input_records.inc_by(work.records_read);
        instruments.commit_time.observe(took.as_secs_f64());
        if let Some(oldest) = oldest_input {
            let delay_ms = (now - oldest).as_millis().max(0);
            instruments.decision_delay.observe(seconds(delay_ms.into()));
        }
        for rejected in &work.rejections {
            self.rejected(rejected);
        }
        debug!(
            partition = self.partition.number,
            read = work.records_read,
            forwarded = work.forwarded,
            snapshot_bytes = work.snapshot_bytes,
            ?took,
            "committed"
        );
    }

    pub fn aborted(&self, reason: &str) {
        self.monitor.0.instruments.aborts.inc();
        warn!(
            partition = self.partition.number,
            reason, "transaction aborted"
        );
    }

    fn rejected(&self, rejected: &Rejected) {
        let rejections = &self.monitor.0.instruments.rejections;
        rejections.with_label_values(&[rejected.code]).inc();
        let mut vitals = lock(&self.partition.vitals);
        if (vitals.rejection_logged_at).is_some_and(|at| at.elapsed() < REJECTION_LOG_INTERVAL) {
            vitals.rejections_unlogged += 1;
            return;
        }
        vitals.rejection_logged_at = Some(Instant::now());
        let unlogged = Some(std::mem::take(&mut vitals.rejections_unlogged)).filter(|&n| n > 0);
        drop(vitals);
        warn!(
            orders_partition = rejected.partition,
            offset = rejected.offset,
            reason = rejected.code,
            detail = rejected.message,
            unlogged,
            "record rejected"
        );
    }

    /// Offsets between the committed position and the end of the input.
    pub fn lag(&self, records: u64) {
        lock(&self.partition.vitals).lag = Some(records);
    }

    /// Hands a waiting quote its copy of a plant. Call it often, between transactions.
    pub fn answer<'a>(&self, scheduler_of: impl Fn(&Name) -> Option<&'a Scheduler>) {
        self.partition.forks.answer(scheduler_of);
    }
}

impl Drop for PartitionMonitor {
    fn drop(&mut self) {
        // A request in flight may keep the partition alive for a moment longer.
        let own = Arc::as_ptr(&self.partition);
        lock(&self.monitor.0.partitions).retain(|held| held.as_ptr() != own);
        info!(partition = self.partition.number, "released");
    }
}
