//! What a partition's thread reports. Each call gives both the log line and the metric.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::{debug, error, info, warn};

use super::blocker::{BlockCause, Blocker};
use super::clock::wall_time;
use super::instance::InstanceStatus;
use super::partition::{PartitionState, PartitionStatus};
use super::plants::PlantSummary;
use super::sync::lock;
use crate::model::{Millis, Name, Timestamp, seconds};
use crate::processor::{Committed, Notice, Processor, Rejected};
use crate::scheduler::Scheduler;
use crate::wire::PassedOver;

/// A flood of bad records must not become a flood of log lines.
const REJECTION_LOG_INTERVAL: Duration = Duration::from_secs(1);

/// A worker's handle on the monitor. Dropping it removes the partition's series and its plants'.
pub(crate) struct PartitionMonitor {
    instance: Arc<InstanceStatus>,
    partition: Arc<PartitionStatus>,
}

impl PartitionMonitor {
    pub(super) fn new(instance: Arc<InstanceStatus>, number: i32) -> Self {
        let partition = instance.add_partition(number);
        let handle = Self {
            instance,
            partition,
        };
        handle.restoring();
        handle
    }

    pub fn restoring(&self) {
        let since = {
            let mut health = lock(&self.partition.health);
            health.state = PartitionState::Restoring;
            health.restoring_since.replace(Instant::now())
        };
        if since.is_none() {
            info!(partition = self.partition.number, "restoring");
        }
    }

    /// Ends a restore or a retry.
    pub fn running(&self) {
        let restore_took = {
            let mut health = lock(&self.partition.health);
            let took = health.restoring_since.take().map(|since| since.elapsed());
            health.restore_took = took.or(health.restore_took);
            took
        };
        if self.set_state(PartitionState::Running) {
            let restore_ms = restore_took.map(|took| took.as_millis() as u64);
            info!(partition = self.partition.number, restore_ms, "running");
        }
    }

    pub fn retrying(&self, reason: &str) {
        if self.set_state(PartitionState::Retrying(reason.into())) {
            warn!(partition = self.partition.number, reason, "retrying");
        }
    }

    pub fn failed(&self, reason: &str) {
        if self.set_state(PartitionState::Failed(reason.into())) {
            error!(partition = self.partition.number, reason, "failed");
        }
    }

    /// Says whether that changed it. The caller logs outside the lock, since logging can block.
    fn set_state(&self, next: PartitionState) -> bool {
        let mut health = lock(&self.partition.health);
        std::mem::replace(&mut health.state, next) != health.state
    }

    /// The state that a takeover found.
    pub fn restored(&self, processor: &Processor) {
        let summaries = (processor.plants().iter())
            .map(|plant| PlantSummary::of(&plant.name, &plant.scheduler, plant.shadow.as_ref()));
        lock(&self.partition.plants).replace(summaries);
        lock(&self.partition.health).snapshot = processor.latest_snapshot();
    }

    /// `summaries` are of the plants that the transaction changed, from when it was sealed.
    /// `oldest_input` is the Kafka timestamp of its first input record.
    pub fn committed(
        &self,
        committed: &Committed,
        summaries: Vec<PlantSummary>,
        took: Duration,
        oldest_input: Option<Timestamp>,
    ) {
        let (instruments, now, work) = (&self.instance.instruments, wall_time(), &committed.work);
        let mut plants = lock(&self.partition.plants);
        for (summary, (_, published)) in summaries.into_iter().zip(&work.touched) {
            plants.update(summary, published);
        }
        drop(plants);
        let mut health = lock(&self.partition.health);
        health.last_commit_at = Some(now);
        health.snapshot = (committed.snapshot_bytes.map(|bytes| (now, bytes))).or(health.snapshot);
        drop(health);
        instruments.input_records.inc_by(work.records_read);
        for (reason, records) in PassedOver::ALL.iter().zip(work.passed_over) {
            if records > 0 {
                (instruments
                    .passed_over
                    .with_label_values(&[reason.as_str()]))
                .inc_by(records);
            }
        }
        instruments.commit_time.observe(took.as_secs_f64());
        if let Some(oldest) = oldest_input {
            let delay_ms = (now - oldest).as_millis().max(0);
            instruments.decision_delay.observe(seconds(delay_ms.into()));
        }
        work.notices.iter().for_each(|notice| self.log(notice));
        for rejected in &work.rejections {
            self.rejected(rejected);
        }
        debug!(
            partition = self.partition.number,
            read = work.records_read,
            forwarded = work.forwarded,
            snapshot_bytes = committed.snapshot_bytes,
            ?took,
            "committed"
        );
    }

    fn log(&self, notice: &Notice) {
        let partition = self.partition.number;
        match notice {
            Notice::NewPlant {
                plant,
                look_alike: None,
            } => info!(partition, plant = plant.as_str(), "new plant"),
            Notice::NewPlant {
                plant,
                look_alike: Some(listed),
            } => warn!(
                partition,
                plant = plant.as_str(),
                listed = listed.as_str(),
                "new plant that differs from a listed one only in case, spaces or the like; correct the \
                 sender, or set service.listed_plants_only"
            ),
            Notice::SettingsChanged { plant, changes } => info!(
                partition,
                plant = plant.as_str(),
                changes,
                "settings changed"
            ),
            Notice::RulesSwitched { plant, version } => {
                info!(partition, plant = plant.as_str(), version, "rules changed")
            }
            Notice::OrdersTopicChanged { former } => warn!(
                partition,
                former = former.as_str(),
                "the orders topic has changed; nothing was read from the former one, so \
                 service.start_from counts again"
            ),
        }
    }

    /// Says what `cause` does to the partition now. The log tells when that begins and ends.
    pub fn blocked(&self, cause: BlockCause, blocker: Option<Blocker>) {
        let former = {
            let blockers = &mut lock(&self.partition.health).blockers;
            match &blocker {
                Some(blocker) => blockers.insert(cause, blocker.clone()),
                None => blockers.remove(&cause),
            }
        };
        let (partition, cause) = (self.partition.number, cause.code());
        match (former, blocker) {
            (Some(former), Some(now)) if former.topic == now.topic => {}
            (_, Some(Blocker { topic, reason })) => {
                warn!(partition, cause, topic, reason, "blocked")
            }
            (Some(_), None) => info!(partition, cause, "no longer blocked"),
            (None, None) => {}
        }
    }

    /// How far the foremost plant is ahead of the clock.
    pub fn ahead(&self, lead: Millis) {
        lock(&self.partition.health).ahead = lead;
    }

    pub fn split_repaired(&self, what: &str) {
        self.instance.instruments.splits.inc();
        warn!(partition = self.partition.number, "{what}");
    }

    pub fn aborted(&self, reason: &str) {
        self.instance.instruments.aborts.inc();
        warn!(
            partition = self.partition.number,
            reason, "transaction aborted"
        );
    }

    fn rejected(&self, rejected: &Rejected) {
        let rejections = &self.instance.instruments.rejections;
        rejections
            .with_label_values(&[rejected.code.as_str()])
            .inc();
        let mut health = lock(&self.partition.health);
        if (health.rejection_logged_at).is_some_and(|at| at.elapsed() < REJECTION_LOG_INTERVAL) {
            health.rejections_unlogged += 1;
            return;
        }
        health.rejection_logged_at = Some(Instant::now());
        let unlogged = Some(std::mem::take(&mut health.rejections_unlogged)).filter(|&n| n > 0);
        drop(health);
        warn!(
            topic = rejected.topic,
            orders_partition = rejected.partition,
            offset = rejected.offset,
            reason = rejected.code.as_str(),
            detail = rejected.message,
            unlogged,
            "record rejected"
        );
    }

    /// The offsets between the committed position and the end of the input, and how long the first
    /// of them has waited.
    pub fn lag(&self, records: u64, waited: Duration) {
        let mut health = lock(&self.partition.health);
        (health.lag, health.input_wait) = (Some(records), Some(waited));
    }

    /// Has `notify` called whenever a quote begins to wait.
    pub fn on_question(&self, notify: impl Fn() + Send + Sync + 'static) {
        self.partition.forks.on_request(notify);
    }

    pub fn has_question(&self) -> bool {
        self.partition.forks.has_request()
    }

    /// Hands a waiting quote its copy of a plant. Call it while all work is committed.
    pub fn answer<'a>(&self, scheduler_of: impl Fn(&Name) -> Option<&'a Scheduler>) {
        self.partition.forks.answer(scheduler_of);
    }
}

impl Drop for PartitionMonitor {
    fn drop(&mut self) {
        self.instance.remove_partition(&self.partition);
        info!(partition = self.partition.number, "released");
    }
}
