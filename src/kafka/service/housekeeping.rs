//! The work that must not hold up scheduling: watching the topics, measuring lag, and trimming.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

use super::instance::Instance;
use super::interruption::LAYOUT_CHANGED;
use super::lease::{Lease, Leases, PartitionProgress, WaitingInput};
use super::survey::Survey;
use crate::kafka::client::ClientError;
use crate::kafka::sources::locate;
use crate::monitor::{BlockCause, Blocker, lock};
use crate::processor::{Layout, Source};

const ROUND_INTERVAL: Duration = Duration::from_secs(2);
/// A trim makes every replica write a checkpoint, so the repartition topic's are spaced out.
const REPARTITION_TRIM_INTERVAL: Duration = Duration::from_secs(10);
/// Forwarded records stay for this many of those, so that their writer's successor can still read
/// them if their transaction was torn.
const INTERVALS_KEPT: usize = 3;

/// How long input may stand behind an open transaction before the partition counts as blocked.
const OPEN_TRANSACTION_PATIENCE: Duration = Duration::from_secs(10);

struct Housekeeping {
    instance: Arc<Instance>,
    /// Topics whose trimming has failed and been reported.
    untrimmed: BTreeSet<String>,
    /// By partition.
    forwarded: BTreeMap<i32, Forwarded>,
}

/// One partition of the repartition topic.
#[derive(Default)]
struct Forwarded {
    /// How far it had been read at each of the last intervals.
    read: VecDeque<i64>,
    trimmed_before: Option<i64>,
}

impl Forwarded {
    /// Notes an interval's position, and gives the offset before which a trim is due.
    fn note(&mut self, next: i64) -> Option<i64> {
        self.read.push_back(next);
        let is_old = self.read.len() > INTERVALS_KEPT;
        (self.read.pop_front_if(|_| is_old)).filter(|&it| Some(it) != self.trimmed_before)
    }
}

/// What holds for all partitions in one round.
#[derive(Clone, Copy)]
struct Round<'a> {
    layout: Layout,
    survey: Option<&'a Survey>,
    is_trim_due: bool,
}

/// The thread ends with the service, and nobody waits for it.
pub(super) fn start(instance: &Arc<Instance>, leases: Leases) -> io::Result<()> {
    let mut housekeeping = Housekeeping {
        instance: Arc::clone(instance),
        untrimmed: BTreeSet::new(),
        forwarded: BTreeMap::new(),
    };
    let thread = thread::Builder::new().name("housekeeping".into());
    thread.spawn(move || housekeeping.run(&leases)).map(drop)
}

impl Housekeeping {
    fn run(&mut self, leases: &Leases) {
        let mut trimmed_at = Instant::now();
        loop {
            thread::sleep(ROUND_INTERVAL);
            if self.instance.control.is_stopped() {
                return;
            }
            let Some(layout) = self.instance.topic_metadata.probe() else {
                *lock(&self.instance.survey) = None;
                continue;
            };
            let is_trim_due = trimmed_at.elapsed() >= REPARTITION_TRIM_INTERVAL;
            if is_trim_due {
                trimmed_at = Instant::now();
            }
            let missing = self
                .instance
                .topic_metadata
                .missing_output()
                .map(|topic| Blocker {
                    topic: topic.into(),
                    reason: ClientError::deleted(topic).to_string(),
                });
            // Progress is noted before the survey, so no position can lie beyond its ends. The lease
            // is weak, so that a slow broker does not keep a released partition in the metrics.
            let noted = |lease: &Arc<Lease>| (Arc::downgrade(lease), lease.progress().clone());
            let (partitions, held): (Vec<_>, Vec<_>) = lock(leases)
                .iter()
                .map(|(&number, it)| (number, noted(it)))
                .unzip();
            let (ends, topics) = (
                self.instance.topic_metadata.ends(),
                &self.instance.settings.topics,
            );
            let survey =
                (!held.is_empty()).then(|| Survey::take(ends, topics, layout, &partitions));
            let survey = survey.flatten().map(Arc::new);
            lock(&self.instance.survey).clone_from(&survey);
            for (lease, progress) in held {
                let Some(lease) = lease.upgrade() else {
                    continue;
                };
                lease
                    .monitor
                    .blocked(BlockCause::MissingTopic, missing.clone());
                let round = Round {
                    layout,
                    survey: survey.as_deref(),
                    is_trim_due,
                };
                let failure = self.check_partition(&lease, progress, round).err();
                if let Some(progress) = &mut *lease.progress() {
                    progress.unreachable = failure.map(|error| error.to_string());
                }
            }
        }
    }

    fn check_partition(
        &mut self,
        lease: &Lease,
        progress: Option<PartitionProgress>,
        round: Round<'_>,
    ) -> Result<(), ClientError> {
        let Some(progress) = progress else {
            self.forwarded.remove(&lease.partition);
            return self.measure_input(lease, round).map(drop);
        };
        let request_retry = |reason: String| {
            if let Some(progress) = &mut *lease.progress() {
                progress.retry_reason = Some(reason);
            }
            lease.bell.ring();
            Ok(())
        };
        if progress.layout != round.layout {
            return request_retry(LAYOUT_CHANGED.into());
        }
        let instance = Arc::clone(&self.instance);
        let topics = &instance.settings.topics;
        if let Some(before) = progress.trim_state_before
            && self.trim(&topics.state, lease.partition, before)
            && let Some(progress) = &mut *lease.progress()
        {
            progress.trim_state_before.take_if(|asked| *asked == before);
        }
        lock(&lease.waiting_input).positions = progress.positions.clone();
        if let Some(source) = self.measure_input(lease, round)? {
            return request_retry(format!("{source} ends before what has been read of it"));
        }
        // What has been read of the repartition topic is in the journal, so it can go.
        let forwarded = progress
            .positions
            .iter()
            .find(|it| it.0 == Source::Repartition);
        if let Some(&(_, next)) = forwarded.filter(|_| round.is_trim_due)
            && let Some(before) = (self.forwarded.entry(lease.partition).or_default()).note(next)
        {
            let (topic, partition) = (&topics.repartition, lease.partition);
            let (start, _) = instance.topic_metadata.watermarks(topic, partition)?;
            if start >= before || self.trim(topic, partition, before) {
                self.forwarded.entry(partition).or_default().trimmed_before = Some(before);
            }
        }
        Ok(())
    }

    /// Reports the lag, and an open transaction that causes it. Gives a source that ends before
    /// its position, if there is one.
    fn measure_input(
        &self,
        lease: &Lease,
        round: Round<'_>,
    ) -> Result<Option<Source>, ClientError> {
        let (topics, ends) = (
            &self.instance.settings.topics,
            self.instance.topic_metadata.ends(),
        );
        let WaitingInput { positions, backlog } = &mut *lock(&lease.waiting_input);
        if positions.is_empty() {
            return Ok(None);
        }
        let places: Vec<_> = positions
            .iter()
            .map(|it| locate(topics, lease.partition, it.0))
            .collect();
        let (mut lag, mut longest, mut blocker) = (0, Duration::ZERO, None);
        let sources = Vec::from_iter(positions.iter().map(|it| it.0));
        let written = (round
            .survey
            .and_then(|it| it.ends(lease.partition, &sources)))
        .map_or_else(|| ends.written(&places), Ok)?;
        for ((&(source, next), end), &place) in positions.iter().zip(written).zip(&places) {
            if end < next {
                return Ok(Some(source));
            }
            let waiting = backlog.note(source, next, end, Instant::now());
            (lag, longest) = (lag + end.abs_diff(next), longest.max(waiting.oldest));
            if waiting.standstill >= OPEN_TRANSACTION_PATIENCE && ends.stable(&[place])?[0] <= next
            {
                let ((topic, partition), seconds) = (place, waiting.standstill.as_secs());
                let reason = format!(
                    "an open transaction at offset {next} of {topic}, partition {partition}, has \
                     held up the input for {seconds} s; end its producer, or find it with \
                     kafka-transactions.sh"
                );
                blocker = Some(Blocker {
                    topic: topic.into(),
                    reason,
                });
            }
        }
        lease.monitor.lag(lag, longest);
        lease.monitor.blocked(BlockCause::OpenTransaction, blocker);
        Ok(None)
    }

    /// Says whether it worked. A failure is reported once, and tried again in a later round.
    fn trim(&mut self, topic: &str, partition: i32, before: i64) -> bool {
        let Err(error) = self.instance.topic_metadata.trim(topic, partition, before) else {
            self.untrimmed.remove(topic);
            return true;
        };
        if self.untrimmed.insert(topic.into()) {
            tracing::warn!(topic, %error, "the topic will grow until it can be trimmed");
        }
        false
    }
}
