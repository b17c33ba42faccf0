//! A partition at work: fill a transaction, commit it, and again.
//!
//! A transaction ends as soon as no record is waiting. So a lone order is committed at once, and
//! under load each transaction takes what arrived during the one before. With a backlog, the next
//! is filled while the last one commits.

use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use super::committing::{CommitThread, Committer, Experience};
use super::drain::DrainStage;
use super::input::PartitionInput;
use super::input_ends::BrokerEnds;
use super::instance::Mode;
use super::interruption::Interruption;
use super::lease::{LeaseState, PartitionProgress};
use super::owner::PartitionOwner;
use super::scheduling::Scheduling;
use super::survey::Survey;
use super::takeover::Restored;
use crate::monitor::{PlantSummary, lock, wall_time};
use crate::processor::{HostedPlant, Layout, Processor, Source};

/// Other partitions learn from the group's offsets what this one has forwarded, and those expire.
const OFFSETS_RENEWAL: Duration = Duration::from_secs(1_800);

struct RunningPartition<'a, 'c> {
    owner: &'a PartitionOwner,
    processor: Processor,
    committer: &'a Mutex<Committer<'c>>,
    /// Started by the first backlog.
    commit_thread: Option<CommitThread>,
    start_commit_thread: &'a dyn Fn() -> Result<CommitThread, Interruption>,
    scheduling: Arc<Scheduling>,
    committed_at: Option<Instant>,
    layout: Layout,
    input: PartitionInput<'a>,
    drain: Option<DrainStage>,
    /// Whether that read left a backlog, if the open transaction was filled during the last commit.
    read_during_commit: Option<bool>,
}

/// Runs until the partition is released or drained, and leaves a snapshot.
pub(super) fn run(
    owner: &PartitionOwner,
    restored: Restored<'_>,
    experience: &mut Experience,
) -> Result<(), Interruption> {
    let Restored {
        mut processor,
        writer,
        scheduling,
        layout,
        reader,
        sources,
    } = restored;
    let PartitionOwner {
        instance, lease, ..
    } = owner;
    *lease.progress() = Some(PartitionProgress {
        layout,
        positions: (sources.iter())
            .filter_map(|opened| Some((opened.source, processor.position(opened.source)?)))
            .collect(),
        trim_state_before: None,
        retry_reason: None,
        unreachable: None,
    });
    processor.limit_transactions(experience.size.bytes());
    let committer = &Mutex::new(Committer {
        owner,
        layout,
        writer,
        experience,
    });
    thread::scope(|scope| {
        let running = RunningPartition {
            owner,
            processor,
            committer,
            commit_thread: None,
            start_commit_thread: &|| CommitThread::start(scope, committer),
            scheduling,
            committed_at: None,
            layout,
            input: PartitionInput::new(owner, &reader, sources),
            drain: (instance.mode == Mode::Drain).then_some(DrainStage::ReadingOrders),
            read_during_commit: None,
        };
        running.run()
    })
}

impl RunningPartition<'_, '_> {
    fn run(mut self) -> Result<(), Interruption> {
        let lease = &self.owner.lease;
        lease.monitor.restored(&self.processor);
        // A first start fixes where the input begins, and is not ready until that is committed.
        self.commit(false)?;
        self.look_for_blockers();
        lease.monitor.running();
        self.owner.instance.control.begin();
        while lease.state() == LeaseState::Held && !self.is_drained() {
            self.step()?;
        }
        self.finish()
    }

    fn look_for_blockers(&self) {
        let blockers = &mut lock(self.committer).experience.blockers;
        blockers.look(self.owner, &self.processor, wall_time());
    }

    fn step(&mut self) -> Result<(), Interruption> {
        let lease = &self.owner.lease;
        let may_rest = self.drain.is_none() && lock(self.committer).writer.is_at_rest();
        let has_rested = may_rest && self.input.rest(&self.processor)?;
        self.check_housekeeping()?;
        self.follow_settings();
        let mut has_backlog = false;
        if self.drain != Some(DrainStage::Delivering) {
            has_backlog = match self.read_during_commit.take() {
                Some(has_backlog) => has_backlog,
                None => !has_rested && self.input.read(&mut self.processor)?,
            };
            self.input
                .skip_markers(&mut self.processor, self.drain.is_some());
        }
        self.pass_time(has_rested)?;
        let are_offsets_old = self
            .committed_at
            .is_none_or(|at| at.elapsed() > OFFSETS_RENEWAL);
        if !self.processor.has_uncommitted_work()
            && (lock(self.committer).writer.doubts_last_commit()
                || (self.layout.repartitioned && are_offsets_old))
        {
            self.processor.request_commit();
        }
        // A quote and a drain's next stage each need a moment at which all is committed.
        let is_awaited =
            lease.monitor.has_question() || (self.drain.is_some() && self.input.has_read_orders());
        let overlaps = has_backlog && !is_awaited && self.owner.instance.has_core_to_spare();
        self.commit(overlaps)?;
        self.look_for_blockers();
        if self.processor.has_uncommitted_work() {
            return Ok(());
        }
        lease
            .monitor
            .answer(|name| Some(&self.processor.plant(name)?.scheduler));
        if let Some(drain) = &mut self.drain {
            drain.advance(self.owner, self.layout, &self.input, &mut self.processor)?;
        }
        Ok(())
    }

    /// Commits what the processor has ready, if anything. If it `overlaps`, it reads on meanwhile.
    fn commit(&mut self, overlaps: bool) -> Result<(), Interruption> {
        let (owner, processor, input) = (self.owner, &mut self.processor, &mut self.input);
        let was_full = processor.is_full();
        let Some(mut sealed) = processor.ready(wall_time()) else {
            input.give_up_turn(processor);
            return Ok(());
        };
        let summary =
            |it: &HostedPlant| PlantSummary::of(&it.name, &it.scheduler, it.shadow.as_ref());
        let summaries = processor.changed_by(&sealed).map(summary).collect();
        let (oldest_input, turn) = input.sealed();
        if overlaps && self.commit_thread.is_none() {
            self.commit_thread = Some((self.start_commit_thread)()?);
        }
        let (sealed, outcome, read) = match self.commit_thread.as_ref().filter(|_| overlaps) {
            Some(thread) => thread.commit_during(sealed, || input.read(processor).map(Some)),
            None => {
                let outcome = lock(self.committer).commit(&mut sealed);
                (sealed, outcome, Ok(None))
            }
        };
        let (state_offset, took) = outcome?;
        let positions = sealed.transaction.positions().to_vec();
        let committed = processor.committed(sealed, state_offset);
        (owner.lease.monitor).committed(&committed, summaries, took, oldest_input);
        if let Some(progress) = &mut *owner.lease.progress() {
            progress.positions = positions;
            progress.trim_state_before = committed.trim_state_before.or(progress.trim_state_before);
        }
        if !owner.instance.has_core_to_spare() {
            processor.release_buffers();
        }
        processor.limit_transactions(lock(self.committer).experience.size.bytes());
        self.committed_at = Some(Instant::now());
        self.read_during_commit = read?;
        drop(turn);
        input.share_the_cores(processor, was_full);
        Ok(())
    }

    fn follow_settings(&mut self) {
        let latest = self.owner.instance.scheduling.get();
        if !Arc::ptr_eq(&latest, &self.scheduling) {
            self.processor
                .reconfigure(latest.plants.clone(), latest.shadow);
            self.processor.use_encoder(latest.encoder);
            self.scheduling = latest;
        }
    }

    fn pass_time(&mut self, has_rested: bool) -> Result<(), Interruption> {
        let (owner, input, processor) = (self.owner, &mut self.input, &mut self.processor);
        let mut now = wall_time();
        let may_go_by_survey = has_rested && !processor.awaits_input_check(now);
        let survey = may_go_by_survey.then(|| lock(&owner.instance.survey).clone());
        let survey = survey.flatten().filter(|it| it.is_fresh(now));
        let survey = survey.as_deref();
        // Nobody can say when a registry will be back, and deliveries are to leave meanwhile.
        if input.is_registry_down() {
            processor.go_on_without_input(now);
        } else if let Some(&Survey { asked_at, .. }) = survey {
            processor.watch_quiet_input(
                asked_at,
                &mut BrokerEnds {
                    owner,
                    input,
                    survey,
                },
            );
        } else {
            processor.watch_input(
                now,
                &mut BrokerEnds {
                    owner,
                    input,
                    survey,
                },
            );
            if let Some((source, end)) = processor.awaited_input() {
                input.read_to(processor, source, end)?;
                now = wall_time();
                processor.awaited_input_read(
                    now,
                    &mut BrokerEnds {
                        owner,
                        input,
                        survey,
                    },
                );
            }
        }
        Ok(processor.tick(now)?)
    }

    fn check_housekeeping(&self) -> Result<(), Interruption> {
        let lease = &self.owner.lease;
        let findings = lease
            .progress()
            .as_mut()
            .map(|progress| (progress.retry_reason.take(), progress.unreachable.clone()));
        match findings.unwrap_or_default() {
            (Some(reason), _) => return Err(Interruption::Retry(reason)),
            // Keep showing the registry's error.
            _ if self.input.awaits_schema() => {}
            (None, Some(reason)) => lease.monitor.retrying(&reason),
            (None, None) => lease.monitor.running(),
        }
        Ok(())
    }

    fn is_drained(&self) -> bool {
        self.drain == Some(DrainStage::Delivering) && self.processor.is_idle()
    }

    fn finish(mut self) -> Result<(), Interruption> {
        let PartitionOwner {
            instance, lease, ..
        } = self.owner;
        let is_drained = self.is_drained();
        self.processor.stop();
        while !self.processor.is_idle() {
            self.commit(false)?;
        }
        instance
            .outcomes
            .stopped(lease.partition, self.processor.plants(), is_drained);

        // Housekeeping has no further round, and if every run were short it would never trim.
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
                && let Err(error) = instance.topic_metadata.trim(topic, lease.partition, before)
            {
                tracing::warn!(topic, %error, "the topic was not trimmed");
            }
        }
        Ok(())
    }
}
