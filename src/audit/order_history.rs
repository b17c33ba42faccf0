//! All that was decided about one order.

use super::event_index::{EventIndex, Release};
use super::event_lists::Moment;
use super::hours::OpeningHours;
use super::machine_ids::MachineId;
use super::values::{Progress, Values};
use crate::model::{Millis, Order, Published, Timestamp};

/// The history of one admitted order. Operations are counted from 0 here.
#[derive(Debug)]
pub(super) struct OrderHistory<'a> {
    pub order: &'a Order,
    /// As they are in the end.
    pub values: Values<'a>,
    /// As they were before each amendment, with when that was.
    pub earlier: Vec<(Timestamp, Values<'a>)>,
    pub admitted: Moment,
    /// From when the plant can have known of it, which may be before its date.
    pub known_from: Timestamp,
    /// The event that brought it back, if an earlier order with its id was cancelled.
    pub renewed_by: Option<Moment>,
    /// The arrival of that earlier order, or of the first of several; else its own.
    pub first_arrival: usize,
    pub actual: Option<Millis>,
    /// Whether it was finished as one operation that the end of a machine table had made of it.
    pub was_finished_merged: bool,
    pub runs: Vec<Run>,
    /// When each operation but the last was completed.
    pub handed_on: Vec<Timestamp>,
    pub completed: Option<Timestamp>,
    pub end: Option<(End, Timestamp)>,
    /// The `seq` of its delivery.
    pub trip: Option<u64>,
}

/// An unbroken stay on one machine.
#[derive(Debug, Clone, Copy)]
pub(super) struct Run {
    pub operation: usize,
    pub machine: u32,
    pub machine_id: MachineId,
    pub from: Timestamp,
    /// None while it lasts.
    pub to: Option<Timestamp>,
    /// The set-up that it was published with, which it may not have lasted through.
    pub setup: Millis,
    /// When the plant next loses its machine table, which ends any set-up.
    pub table_until: Option<Timestamp>,
    pub preempted: bool,
    /// How many amendments its order had had.
    pub amendments: usize,
    /// The floor's word that may have begun it.
    pub floor_start: Option<Moment>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Delivered,
    Cancelled,
}

/// One operation's part of a history.
#[derive(Debug, Clone, Copy)]
pub(super) struct OperationHistory<'h> {
    pub index: usize,
    pub processing_time: Millis,
    pub runs: &'h [Run],
    pub completed: Option<Timestamp>,
}

impl Run {
    /// Zero while it lasts.
    pub fn length(&self) -> Millis {
        self.to.map_or(Millis::ZERO, |to| to - self.from)
    }

    fn setup_needed(&self) -> Millis {
        (self.table_until).map_or(self.setup, |until| self.setup.min(until - self.from))
    }

    pub fn setup_done(&self) -> Millis {
        self.setup_needed().min(self.length())
    }

    pub fn work_done(&self) -> Millis {
        self.length() - self.setup_done()
    }

    pub fn setup_left(&self) -> Millis {
        match self.length() < self.setup_needed() {
            true => self.setup - self.length(),
            false => Millis::ZERO,
        }
    }
}

impl OperationHistory<'_> {
    /// The length of the runs that are over, without their set-ups.
    pub fn worked(&self) -> Millis {
        (self.runs.iter()).fold(Millis::ZERO, |sum, run| sum + run.work_done())
    }
}

impl<'a> OrderHistory<'a> {
    pub fn new(release: Release<'a>, events: &EventIndex<'a>) -> Self {
        Self {
            order: release.order,
            values: Values::of(release, events),
            earlier: Vec::new(),
            admitted: release.moment,
            known_from: release.input.effective,
            renewed_by: None,
            first_arrival: release.moment.arrival,
            actual: release.input.actual,
            was_finished_merged: false,
            runs: Vec::new(),
            handed_on: Vec::new(),
            completed: None,
            end: None,
            trip: None,
        }
    }

    /// The operation that the decisions have got to.
    pub fn current(&self) -> usize {
        self.handed_on.len()
    }

    /// Its values after this many amendments.
    pub fn values_after(&self, amendments: usize) -> &Values<'a> {
        (self.earlier.get(amendments)).map_or(&self.values, |it| &it.1)
    }

    /// Its values from `from` to `last`, inclusive, if they did not change in that time.
    pub fn values_throughout(&self, from: Timestamp, last: Timestamp) -> Option<Values<'a>> {
        let before = self.earlier.partition_point(|it| it.0 < from);
        let is_calm = self.earlier.get(before).is_none_or(|next| next.0 > last);
        is_calm.then(|| *self.values_after(before))
    }

    pub fn amended_at(&self) -> impl Iterator<Item = &Timestamp> {
        self.earlier.iter().map(|it| &it.0)
    }

    pub fn is_amended(&self) -> bool {
        !self.earlier.is_empty()
    }

    /// Whether an amendment has changed the time of any of its operations.
    pub fn is_retimed(&self) -> bool {
        let work = |it: &Values<'a>| (it.terms.processing_time, it.terms.operations);
        self.earlier
            .iter()
            .any(|it| work(&it.1) != work(&self.values))
    }

    /// Since when it has been its last customer's, if it was another's before.
    pub fn moved_at(&self) -> Option<Timestamp> {
        let others = self
            .earlier
            .iter()
            .rfind(|it| it.1.customer != self.values.customer);
        others.map(|it| it.0)
    }

    /// The latest that a change takes effect: at once for an order that waits for its date.
    pub fn due(&self, change: Moment, events: &EventIndex<'_>) -> Timestamp {
        let latest = events.latest(change);
        match self.known_from <= change.at && latest < self.values.released_at {
            true => latest,
            false => *events.window(change, self.admitted).end(),
        }
    }

    /// How far it has got by the decisions up to `at`.
    pub fn progress(&self, at: Timestamp) -> Progress {
        let operation = self.handed_on.partition_point(|&done| done <= at);
        let is_finished = self.completed.is_some_and(|done| done <= at);
        let values = self.values_after(self.earlier.partition_point(|it| it.0 <= at));
        let is_merged = match is_finished {
            true => self.was_finished_merged,
            false => values.is_merged_at(at),
        };
        Progress {
            at,
            is_ahead: at < self.admitted.at,
            operation,
            has_begun: (self.operation(operation).runs.first()).is_some_and(|run| run.from <= at),
            is_finished,
            is_merged,
        }
    }

    /// Takes the values of an amendment that `cause` asked for, and that is confirmed at `at`.
    pub fn amend(
        &mut self,
        mut new: Values<'a>,
        cause: Moment,
        at: Timestamp,
        events: &EventIndex<'_>,
    ) {
        let progress = self.progress(at);
        if progress.is_ahead {
            self.admitted.at = new.released_at.max(at);
        } else if !progress.is_finished {
            let (operation, is_merged) = (progress.operation, progress.is_merged);
            let over = self.operation(operation).worked();
            let running = self.running().map(|&run| {
                Run {
                    to: Some(at),
                    ..run
                }
                .work_done()
            });
            let worked = over + running.unwrap_or_default();
            let [before, after] = [self.values, new].map(|it| it.estimate(operation, is_merged));
            // What it had overrun on losing a machine is not taken from the new time. It keeps its
            // machine outside the working hours.
            let is_paused = |run: &&Run| {
                let is_open = |at| OpeningHours::working(events.settings_at(at).1).is_open(at);
                !run.to.is_some_and(is_open)
            };
            let runs = self.operation(operation).runs.iter().rev();
            let over =
                (runs.skip_while(is_paused)).fold(Millis::ZERO, |sum, it| sum + it.work_done());
            let forgiven = (self.forgiven(operation))
                .max(over - before)
                .max(worked - after);
            new.forgiven = if before == after {
                new.forgiven
            } else {
                (operation, forgiven)
            };
        }
        // One that has waited for its order comes right behind it.
        let has_waited = cause < self.admitted && at == self.admitted.at;
        new.since = match has_waited {
            true => self.admitted,
            false => Moment { at, ..cause }.max(self.admitted),
        };
        let mut former = std::mem::replace(&mut self.values, new);
        former.is_replaced_ahead = progress.is_ahead;
        self.earlier.push((at, former));
    }

    /// How much more an operation has had than the time to which it was cut.
    fn forgiven(&self, operation: usize) -> Millis {
        let all = self.earlier.iter().map(|it| &it.1).chain([&self.values]);
        let own = all.filter(|it| it.forgiven.0 == operation);
        own.map(|it| it.forgiven.1).max().unwrap_or_default()
    }

    /// Whether an assignment is about the merged operations. In the millisecond of the merge, an
    /// operation whose time has run out is completed first, and still has its number.
    pub fn is_merged_for(&self, decision: &Published) -> bool {
        let is_after_change = decision.shop.operation.is_none();
        (self.values.merged_at)
            .is_some_and(|at| at < decision.at || (at == decision.at && is_after_change))
    }

    /// One of the operations up to the current one.
    pub fn operation(&self, index: usize) -> OperationHistory<'_> {
        let is_merged = self.values.merged_at.is_some() && index == self.current();
        let processing_time = self.values.estimate(index, is_merged) + self.forgiven(index);
        let first_of = |index| self.runs.partition_point(|run| run.operation < index);
        OperationHistory {
            index,
            processing_time,
            runs: &self.runs[first_of(index)..first_of(index + 1)],
            completed: self.handed_on.get(index).copied().or(self.completed),
        }
    }

    /// What is left of an operation's estimate at `at`, after the order's first `runs_over` runs.
    pub fn work_left(
        &self,
        values: &Values<'_>,
        operation: usize,
        runs_over: usize,
        at: Timestamp,
    ) -> Millis {
        let runs = self.runs[..runs_over].iter().rev();
        let runs = runs.take_while(|run| run.operation == operation);
        let forgiven = Some(values.forgiven).filter(|it| it.0 == operation);
        let (own, forgiven) = (
            values.estimate(operation, false),
            forgiven.unwrap_or_default().1,
        );
        let left = runs.clone().fold(own, |left, run| left - run.work_done());
        let Some(merged) = values.merged_at.filter(|&merged| merged <= at) else {
            return (left + forgiven).max(Millis::ZERO);
        };
        // What it had overrun by then is not taken from the later operations.
        let since = runs.map(|run| run.to.unwrap_or(at).max(merged) - run.from.max(merged));
        let since = since.fold(Millis::ZERO, |sum, time| sum + time);
        let later = values.estimate(operation, true) - own + forgiven;
        ((left + since).max(Millis::ZERO) + later - since).max(Millis::ZERO)
    }

    /// The run before this one, if it was of the same operation.
    pub fn run_before(&self, run: usize) -> Option<&Run> {
        let earlier = self.runs[..run].last();
        earlier.filter(|earlier| earlier.operation == self.runs[run].operation)
    }

    pub fn ended_before_admission(&self) -> bool {
        self.end.is_some_and(|(_, at)| at < self.admitted.at)
    }

    /// When it was completed or cancelled, or else the horizon.
    pub fn in_production_until(&self, events: &EventIndex<'_>) -> Timestamp {
        let over = self.completed.or(self.end.map(|(_, at)| at));
        over.unwrap_or(events.horizon())
    }

    pub fn running(&self) -> Option<&Run> {
        self.runs.last().filter(|run| run.to.is_none())
    }

    /// How a message names an operation, or the order if it has only the one.
    pub fn subject(&self, operation: usize) -> String {
        let id = &self.order.id;
        match self.values.terms.operation_count() {
            1 => format!("order \"{id}\""),
            _ => format!("operation {} of order \"{id}\"", operation + 1),
        }
    }

    pub fn state(&self) -> String {
        match (self.end, self.completed, self.running()) {
            (Some((End::Delivered, _)), ..) => "has left already".into(),
            (Some((End::Cancelled, _)), ..) => "was cancelled".into(),
            (_, Some(_), _) => "is finished".into(),
            (.., Some(run)) => format!("is running on machine {}", run.machine),
            _ if !self.operation(self.current()).runs.is_empty() => "is paused".into(),
            _ if self.current() == 0 => "has not started".into(),
            _ => format!("has not started operation {}", self.current() + 1),
        }
    }
}
