//! The log, the group and the clock that workers share, and the faults that strike them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fastrand::Rng;

use super::log::{Fetched, Log, Topic};
use super::scenario::{START, Scenario};
use super::worker::Worker;
use crate::model::{Millis, Name, PlantConfig, Timestamp};
use crate::processor::frame::{Frame, SNAPSHOT_KEY};
use crate::processor::{Layout, Source};

/// A mistake planted in the code around the processor, to show that the simulation would find it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bug {
    /// The journal, which holds the input's offsets, is written outside the transaction.
    OffsetsOutsideTheTransaction,
    ResendAfterUnknownOutcome,
    AbortTakenForCommit,
    /// A former owner can still commit.
    NoFencing,
}

/// Something that a transaction did to a plant, which the judge cannot tell from the log alone.
#[derive(Debug)]
pub enum Note {
    /// These settings hold from this time.
    Settings(Name, Timestamp, Arc<PlantConfig>),
    /// The planned record with this index was admitted or rejected.
    Taken {
        index: usize,
        /// The real time, and the plant's if there was such a plant.
        now: Timestamp,
        present: Option<Timestamp>,
        config: Arc<PlantConfig>,
    },
}

pub struct World {
    pub rng: Rng,
    pub bug: Option<Bug>,
    pub scenario: Scenario,
    pub layout: Layout,
    pub log: Log,
    pub now: Timestamp,
    /// By partition: the worker that the group has given it to.
    pub owners: Vec<u32>,
    pub group_has_offsets: BTreeSet<i32>,
    /// By partition and source, as last committed.
    pub positions: BTreeMap<(i32, Source), i64>,
    /// The index of the planned record at each partition and offset of the orders topic.
    pub sent: BTreeMap<(i32, i64), usize>,
    /// Those of committed transactions, in order.
    pub notes: Vec<Note>,
    pub seen: BTreeMap<&'static str, u64>,
    /// One step in this many meets a fault; 0 for none.
    fault_rarity: u32,
    workers: Vec<Worker>,
    workers_started: u32,
    damaged: BTreeSet<i32>,
}

impl World {
    const STEPS_WITH_FAULTS: u32 = 3_000;
    const MOST_STEPS: u32 = 100_000;

    pub fn new(seed: u64, bug: Option<Bug>) -> Self {
        let mut rng = Rng::with_seed(seed);
        let scenario = Scenario::new(&mut rng);
        let layout = scenario.setups[0].layout;
        let mut world = Self {
            fault_rarity: [15, 40, 120][rng.usize(..3)],
            rng,
            bug,
            scenario,
            layout,
            log: Log::default(),
            now: START,
            owners: vec![0; layout.partitions as usize],
            group_has_offsets: BTreeSet::new(),
            positions: BTreeMap::new(),
            sent: BTreeMap::new(),
            notes: Vec::new(),
            seen: BTreeMap::new(),
            workers: Vec::new(),
            workers_started: 0,
            damaged: BTreeSet::new(),
        };
        (0..layout.partitions).for_each(|partition| world.assign(partition));
        world
    }

    pub fn count(&mut self, what: &'static str) {
        *self.seen.entry(what).or_default() += 1;
    }

    /// Whether a commit goes wrong.
    pub fn commit_fails(&mut self) -> bool {
        self.fault_rarity > 0 && self.rng.u32(..self.fault_rarity) < 4
    }

    /// Steps until every partition's owner has nothing left to do.
    pub fn run(&mut self) -> Result<(), String> {
        let pace = self.rng.u32(2..25);
        for step in 0..Self::MOST_STEPS {
            if step == Self::STEPS_WITH_FAULTS {
                self.fault_rarity = 0;
            }
            if self.fault_rarity > 0 && self.rng.u32(..self.fault_rarity) == 0 {
                self.strike();
            }
            if self.rng.u32(..pace) == 0 {
                self.send_input();
            }
            self.now = self.now + Millis::from_millis(self.rng.i64(-4..2).max(0));
            let mut worker = self
                .workers
                .swap_remove(self.rng.usize(..self.workers.len()));
            if worker.step(self)? {
                self.workers.push(worker);
            } else if self.is_owner(&worker) {
                self.assign(worker.partition);
            }
            if self.input_has_ended() && self.skip_idle_time() {
                return Ok(());
            }
        }
        Err("it never came to an end".into())
    }

    pub fn is_owner(&self, worker: &Worker) -> bool {
        self.owners[worker.partition as usize] == worker.id
    }

    /// The sources of a partition, with where they lie.
    pub fn sources(&self, partition: i32) -> Vec<(Source, Topic)> {
        let orders = (partition..self.layout.orders_partitions)
            .step_by(self.layout.partitions as usize)
            .map(|number| (Source::Orders(number), Topic::Orders(number)));
        let repartition = (Source::Repartition, Topic::Repartition(partition));
        orders
            .chain(self.layout.repartitioned.then_some(repartition))
            .collect()
    }

    /// Whether every planned record has been admitted or rejected for good.
    pub fn input_has_ended(&self) -> bool {
        let is_read = |(&(partition, source), &offset): (&(i32, Source), &i64)| {
            let topic = match source {
                Source::Orders(number) => Topic::Orders(number),
                Source::Repartition => Topic::Repartition(partition),
            };
            matches!(self.log.fetch(topic, offset), Fetched::End(end) if end == self.log.extent(topic).high)
        };
        let repartitions = i32::from(self.layout.repartitioned) * self.layout.partitions;
        self.sent.len() == self.scenario.input.len()
            && self.positions.len() == (self.layout.orders_partitions + repartitions) as usize
            && self.positions.iter().all(is_read)
    }

    /// Jumps to the next timer if all owners wait for one. True if there is none.
    fn skip_idle_time(&mut self) -> bool {
        let owners = self.workers.iter().filter(|worker| self.is_owner(worker));
        let Some(wakes) = owners.map(Worker::waits_until).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let Some(wake) = wakes.into_iter().flatten().min() else {
            return true;
        };
        self.now = self
            .now
            .max(wake + Millis::from_secs(self.rng.i64(-7_200..7_200).max(0)));
        false
    }

    fn send_input(&mut self) {
        let index = self.sent.len();
        let Some(planned) = self.scenario.input.get(index) else {
            return;
        };
        self.now = self.now.max(planned.due);
        let topic = Topic::Orders(planned.partition);
        let offset = self.log.append(topic, planned.record.clone());
        self.sent.insert((planned.partition, offset), index);
        if self.rng.u8(..4) == 0 {
            self.log.append_marker(topic);
        }
    }

    /// Gives the partition to a new worker, and tells the former one nothing.
    fn assign(&mut self, partition: i32) {
        self.workers_started += 1;
        self.owners[partition as usize] = self.workers_started;
        let mut setup = self.scenario.setups[self.rng.usize(..self.scenario.setups.len())].clone();
        setup.partition = partition;
        self.workers.push(Worker::new(self.workers_started, setup));
    }

    fn strike(&mut self) {
        let victim = self.rng.usize(..self.workers.len());
        let partition = self.workers[victim].partition;
        match self.rng.u8(..10) {
            0..=2 => {
                self.count("crash");
                let worker = self.workers.swap_remove(victim);
                if self.is_owner(&worker) {
                    self.assign(partition);
                }
            }
            3 => {
                self.count("freeze");
                self.workers[victim].frozen_for = self.rng.u32(5..60);
                self.assign(partition);
            }
            4 => {
                self.count("rebalance");
                self.assign(partition);
            }
            5 => self.workers[victim].stop(),
            6 => {
                self.count("clock jump");
                self.workers[victim].skew = Millis::from_secs(self.rng.i64(-7_200..7_200));
            }
            7 if self.log.has_open_transaction(partition) => {
                self.count("timeout");
                self.log.new_producer(partition);
            }
            8 => {
                self.count("group offsets expired");
                self.group_has_offsets.remove(&partition);
            }
            _ => self.damage_latest_snapshot(partition),
        }
    }

    /// Once only: two damaged snapshots in a row are beyond repair.
    fn damage_latest_snapshot(&mut self, partition: i32) {
        let chunks = self.log.committed(Topic::State(partition));
        let chunk = chunks.filter(|(_, record)| record.key.as_deref() == Some(SNAPSHOT_KEY));
        let value = chunk.last().and_then(|(_, record)| record.value.as_mut());
        let is_last = |frame: Frame<'_>| frame.index + 1 == frame.count;
        if let Some(value) = value
            && Frame::read(SNAPSHOT_KEY, value).is_ok_and(is_last)
            && self.damaged.insert(partition)
        {
            let byte = self.rng.usize(..value.len());
            value[byte] ^= 1 << self.rng.u8(..8);
        }
    }
}
