//! A partition at work: filling a transaction, sealing it, and learning that it is committed.

use std::mem;

use super::input::Source;
use super::input_watch::InputWatch;
use super::journal::Page;
use super::notice::Notice;
use super::plants::{HostedPlant, PartitionState};
use super::sealed::{Committed, Sealed, ShownDecisions, Work};
use super::setup::{Setup, WorkBounds};
use super::snapshot_schedule::SnapshotSchedule;
use super::stored::v2::PlantNumber;
use super::timers::Timers;
use super::timing::EventOrder;
use super::transaction::Transaction;
use crate::model::limits::MIN_TIME;
use crate::model::{Decision, Name, Timestamp};
use crate::settings::Clock;
use crate::wire::FeedReader;

/// Buffers of up to this size are always kept.
const SMALL_BYTES: usize = 64 << 10;

/// One partition's plants and the transaction that they are filling.
pub(crate) struct Processor {
    pub(super) setup: Setup,
    pub(super) state: PartitionState,
    pub(super) feed: FeedReader,
    pub(super) timers: Timers,
    pub(super) watch: InputWatch,
    pub(super) event_order: EventOrder,
    /// The plant whose time is furthest on.
    pub(super) foremost: Option<PlantNumber>,
    /// Whether the orders topic is another than at the last start, and nothing was read of that.
    pub(super) has_new_orders_topic: bool,
    /// Whether the last start had no events topic, so that `start_from` applies to it.
    pub(super) has_new_events_topic: bool,
    /// The sources whose positions still bear another topic's name.
    pub(super) renamed: Vec<Source>,
    pub(super) transaction: Transaction,
    pub(super) page: Page,
    /// What that transaction has done.
    pub(super) uncommitted: Work,
    /// Whether the one before is sealed, and not yet committed.
    is_committing: bool,
    /// A committed transaction, emptied, and kept for its memory.
    spare: Transaction,
    /// Plants from this one on may still have the settings of the former run.
    pub(super) next_to_configure: Option<PlantNumber>,
    /// Plants from this one on are yet to be drained.
    pub(super) next_to_drain: Option<PlantNumber>,
    /// By plant: its place in `uncommitted.touched`.
    places: Vec<Option<usize>>,
    pub(super) decided: Vec<Decision>,
    snapshots: SnapshotSchedule,
    is_stopping: bool,
    document: Vec<u8>,
}

impl Processor {
    pub(super) fn new(
        setup: Setup,
        mut state: PartitionState,
        snapshots: SnapshotSchedule,
    ) -> Self {
        let has_new_events_topic = state.layout.is_none_or(|it| it.events_partitions == 0);
        let is_dirty = state.layout.replace(setup.layout) != Some(setup.layout);
        let mut timers = Timers::default();
        if setup.clock == Clock::Wall {
            for (number, plant) in (0..).zip(&state.plants) {
                timers.set(number, plant.next_wake());
            }
        }
        let unread_topic = state
            .plants
            .is_empty()
            .then(|| state.positions.forget_unread_topic(&setup.orders_topic))
            .flatten();
        let by_time = (0..)
            .zip(&state.plants)
            .max_by_key(|it| it.1.scheduler.now());
        Self {
            watch: InputWatch::default(),
            event_order: EventOrder::of(&state.plants, &state.held),
            foremost: by_time.map(|(number, _)| number),
            has_new_orders_topic: unread_topic.is_some(),
            has_new_events_topic,
            feed: FeedReader::new(setup.input.feed(&setup.plants)),
            renamed: Vec::new(),
            next_to_configure: (!state.plants.is_empty()).then_some(0),
            next_to_drain: None,
            setup,
            state,
            timers,
            transaction: Transaction::default(),
            page: Page::default(),
            is_committing: false,
            spare: Transaction::default(),
            uncommitted: Work {
                is_dirty,
                notices: Vec::from_iter(
                    unread_topic.map(|former| Notice::OrdersTopicChanged { former }),
                ),
                ..Work::default()
            },
            places: Vec::new(),
            decided: Vec::new(),
            snapshots,
            is_stopping: false,
            document: Vec::new(),
        }
    }

    /// The plants in order of first appearance. They show committed work alone for as long as
    /// [`Self::has_uncommitted_work`] is false.
    pub fn plants(&self) -> &[HostedPlant] {
        &self.state.plants
    }

    pub fn plant(&self, name: &Name) -> Option<&HostedPlant> {
        self.state.plants.get(self.state.number(name)? as usize)
    }

    /// When the latest whole snapshot was taken, and its size in bytes.
    pub fn latest_snapshot(&self) -> Option<(Timestamp, usize)> {
        let latest = self.snapshots.latest;
        latest.map(|stored| (stored.taken_at, stored.bytes))
    }

    pub fn has_uncommitted_work(&self) -> bool {
        self.uncommitted.is_dirty || self.is_committing
    }

    /// Whether the transaction takes no more, and should be committed now.
    pub fn is_full(&self) -> bool {
        let bounds = &self.setup.bounds;
        self.transaction.records().len() >= bounds.records
            || self.transaction.size()
                + self.page.entries.len()
                + self.state.held.unjournalled_bytes()
                >= bounds.bytes
    }

    /// Whether all is committed and only input or time can bring more. After [`Self::drain`] or
    /// [`Self::stop`], that is when they are done.
    pub fn is_idle(&self) -> bool {
        let has_plants_to_visit = self.next_to_configure.is_some() || self.next_to_drain.is_some();
        !self.has_writes() && (self.is_stopping || !has_plants_to_visit)
    }

    /// The real time from which [`Self::tick`] and [`Self::ready`] have something to do. It is in
    /// the past while work is left over.
    pub fn next_wake(&self) -> Option<Timestamp> {
        if !self.is_idle() {
            return Some(MIN_TIME);
        }
        let timer = self.timers.first().filter(|_| !self.is_stopping);
        timer.map(|(wake, _)| match self.watch.next_look() {
            Some(look) if self.watch.complete_until() <= Some(wake) => look.max(wake.next()),
            _ => wake.next(),
        })
    }

    /// Sets the size at which a transaction takes no more work.
    pub fn limit_transactions(&mut self, bytes: usize) {
        let usual = WorkBounds::default();
        self.setup.bounds.bytes = bytes.min(usual.bytes);
        self.setup.bounds.chunk_bytes = bytes.min(usual.chunk_bytes);
    }

    /// Keeps transactions to so many records, or with `None` to the usual number.
    pub fn limit_records(&mut self, records: Option<usize>) {
        self.setup.bounds.records = records.unwrap_or(WorkBounds::default().records);
    }

    /// Has a transaction committed even if nothing has happened.
    pub fn request_commit(&mut self) {
        self.uncommitted.is_dirty = true;
    }

    /// Holds time still and asks for a last snapshot. Commit what is ready until idle.
    pub fn stop(&mut self) {
        self.is_stopping = true;
    }

    pub(super) fn is_stopping(&self) -> bool {
        self.is_stopping
    }

    fn has_writes(&self) -> bool {
        self.has_uncommitted_work()
            || !self.state.unpublished.is_empty()
            || self.state.held.has_rejections()
            || self.snapshots.is_writing()
            || (self.is_stopping && self.snapshots.is_behind())
    }

    /// Closes the transaction and hands it over, if there is anything to write. The next one can be
    /// filled at once, but is not given before this one is [committed](Self::committed).
    pub fn ready(&mut self, now: Timestamp) -> Option<Sealed> {
        if self.is_committing || !self.has_writes() {
            return None;
        }
        self.publish_leftovers();
        self.seal(now);
        let work = mem::take(&mut self.uncommitted);
        for &(number, _) in &work.touched {
            self.places[number as usize] = None;
        }
        self.is_committing = true;
        let next = mem::take(&mut self.spare);
        Some(Sealed::new(mem::replace(&mut self.transaction, next), work))
    }

    /// The plants that `sealed` has changed. They stand as it left them until more work is done.
    pub fn changed_by(&self, sealed: &Sealed) -> impl Iterator<Item = &HostedPlant> {
        let numbers = sealed.work.touched.iter().map(|it| it.0);
        numbers.map(|number| &self.state.plants[number as usize])
    }

    fn seal(&mut self, now: Timestamp) {
        let (state, bounds) = (&mut self.state, &self.setup.bounds);
        state.serial = state.serial.saturating_add(1);
        state.held.journal(&mut self.page);
        let head = state.page_head(self.page.digester.take());
        if self.uncommitted.is_dirty {
            let (bytes, journal) = (self.page.entries.len(), &mut self.snapshots.journal);
            journal.add_page(bytes, self.uncommitted.records_read, head.digest.decisions);
        }
        self.document.clear();
        self.page.turn(&head, &mut self.document);
        self.transaction
            .push_page(state.serial, &self.document, bounds.chunk_bytes);

        let snapshots = &mut self.snapshots;
        if !snapshots.is_writing()
            && snapshots.is_behind()
            && (self.is_stopping || snapshots.is_due(now, &self.setup))
        {
            snapshots.take(state, now, bounds);
        }
        snapshots.write(&mut self.transaction, bounds);
        // Positions in an events topic that is no longer named are kept, in case it is named again.
        let layout = self.setup.layout;
        let is_read = |it: &(Source, i64)| !matches!(it.0, Source::Events(n) if n >= layout.events_partitions);
        (self.transaction).set_positions(state.positions.iter().filter(is_read));
    }

    /// `sealed` is committed, and its first record for the state topic has `state_offset`.
    pub fn committed(&mut self, sealed: Sealed, state_offset: i64) -> Committed {
        let Sealed {
            mut transaction,
            work,
            ..
        } = sealed;
        transaction.clear(2 * self.setup.bounds.bytes);
        // One buffer is enough for a partition that fills no transaction during a commit.
        match self.transaction.size() {
            0 => self.transaction = transaction,
            _ => self.spare = transaction,
        }
        self.is_committing = false;
        let snapshots = self.snapshots.committed(state_offset);
        Committed {
            work,
            snapshot_bytes: snapshots.map(|(latest, _)| latest.bytes),
            trim_state_before: snapshots.and_then(|(_, previous)| Some(previous?.offset)),
        }
    }

    /// Gives back what a large transaction has left, which is otherwise kept for the next.
    pub fn release_buffers(&mut self) {
        let is_unused = self.transaction.size() == 0 && self.page.entries.is_empty();
        if is_unused && self.document.capacity() + self.transaction.capacity() > SMALL_BYTES {
            (self.transaction, self.spare) = Default::default();
            (self.page.entries, self.document, self.decided) = Default::default();
        }
    }

    /// Notes that a plant has changed.
    pub(super) fn touch(&mut self, number: PlantNumber) {
        self.published(number);
        let time_of = |number: PlantNumber| self.state.plants[number as usize].scheduler.now();
        if self.foremost.map(time_of) < Some(time_of(number)) {
            self.foremost = Some(number);
        }
        if self.setup.clock == Clock::Wall {
            let wake = self.state.plants[number as usize].next_wake();
            self.timers.set(number, wake);
        }
    }

    /// The plant's decisions in this transaction.
    pub(super) fn published(&mut self, number: PlantNumber) -> &mut ShownDecisions {
        self.uncommitted.is_dirty = true;
        self.places.resize(self.state.plants.len(), None);
        let touched = &mut self.uncommitted.touched;
        let place = *self.places[number as usize].get_or_insert_with(|| {
            touched.push((number, ShownDecisions::default()));
            touched.len() - 1
        });
        &mut touched[place].1
    }
}
