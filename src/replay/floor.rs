//! A simulated shop floor: it works on what it is told to, and knows how long that really takes.

use std::collections::{BTreeMap, VecDeque};

use hashbrown::HashMap;

use crate::model::{
    Action, Command, Decision, DecisionKind, Millis, Name, Operation, Order, PlantConfig, ShopPart,
    Timestamp,
};

/// Who reports orders finished at a plant whose completion is reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ReportSource {
    /// A simulated floor that obeys the assignments.
    Simulated,
    /// The log's own `order_finished` events.
    InLog,
}

impl ReportSource {
    pub(super) fn of_log(has_reports: bool) -> Self {
        match has_reports {
            true => Self::InLog,
            false => Self::Simulated,
        }
    }
}

/// When a running operation will be finished. The number of the decision that started it breaks
/// ties.
type Due = (Timestamp, u64);

#[derive(Debug)]
struct Work {
    /// The unfinished operations, each with the time that it really still needs.
    left: VecDeque<Operation>,
    finished: u32,
    running: Option<Due>,
    actual: Option<Millis>,
}

#[derive(Debug, Default)]
pub(super) struct SimulatedFloor {
    orders: HashMap<Name, Work>,
    running: BTreeMap<Due, Name>,
}

/// The operations that an order lists, if the plant takes notice of them.
pub(super) fn routing<'a>(order: &'a Order, config: &PlantConfig) -> Option<&'a [Operation]> {
    (order.operations()).filter(|_| config.has(ShopPart::Operations))
}

/// The processing time that the plant expects of an order.
pub(crate) fn planned_work(order: &Order, config: &PlantConfig) -> Millis {
    routing(order, config).map_or(order.processing_time, Operation::total_time)
}

/// An order's operations, stretched alike so that together they take `actual`.
fn real_operations(order: &Order, config: &PlantConfig, actual: Option<Millis>) -> Vec<Operation> {
    let whole = || vec![Operation::new(order.processing_time)];
    let mut operations = routing(order, config).map_or_else(whole, <[_]>::to_vec);
    if let Some(mut left) = actual {
        let mut planned_left = Operation::total_time(&operations).wide();
        for operation in &mut operations {
            let planned = operation.processing_time.wide();
            operation.processing_time = match planned_left {
                0 => left,
                _ => Millis::from_wide(left.wide() * planned / planned_left),
            };
            left = left - operation.processing_time;
            planned_left -= planned;
        }
    }
    operations
}

impl SimulatedFloor {
    /// Learns how long an order's operations will really take.
    pub fn expect(&mut self, order: &Order, config: &PlantConfig, actual: Option<Millis>) {
        let work = Work {
            left: real_operations(order, config, actual).into(),
            finished: 0,
            running: None,
            actual,
        };
        self.orders.insert(order.id.clone(), work);
    }

    /// Follows a change of an order's work at `at`. What a log says that it really took stays.
    pub fn amend(
        &mut self,
        (before, after): (&Order, &Order),
        at: Timestamp,
        config: &PlantConfig,
    ) {
        let Some(work) = self.orders.get_mut(&after.id) else {
            return;
        };
        let [before, after] =
            [before, after].map(|order| real_operations(order, config, work.actual));
        let present = work.finished as usize;
        let (Some(old), Some(new), Some(left)) =
            (before.get(present), after.get(present), work.left.front())
        else {
            return;
        };
        let growth = new.processing_time - old.processing_time;
        let time = (left.processing_time + growth).max(Millis::ZERO);
        work.left = after[present..].iter().cloned().collect();
        work.left[0].processing_time = time;
        if let Some(due) = &mut work.running
            && let Some(id) = self.running.remove(due)
        {
            due.0 = (due.0 + growth).max(at.next());
            self.running.insert(*due, id);
        }
    }

    /// Starts, pauses or drops an order as the scheduler decided.
    pub fn obey(&mut self, decision: &Decision) {
        let assignment = match &decision.kind {
            DecisionKind::Assignment(assignment) => assignment,
            DecisionKind::Cancellation(cancellation) => {
                let work = self.orders.remove(&cancellation.order_id);
                debug_assert!(
                    work.is_none_or(|work| work.running.is_none()),
                    "it is preempted first"
                );
                return;
            }
            DecisionKind::Delivery(_) | DecisionKind::Amendment(_) => return,
        };
        let Some(Work { left, running, .. }) = self.orders.get_mut(&assignment.order_id) else {
            return;
        };
        let Some(left) = left.front_mut().map(|it| &mut it.processing_time) else {
            return;
        };
        match (assignment.action, *running) {
            (Action::Started | Action::Resumed, None) => {
                let end = decision.at + assignment.setup.unwrap_or_default() + *left;
                // The floor hears of a start once its millisecond is settled, so it cannot report
                // before the next one, however short the work.
                let due = (end.max(decision.at.next()), decision.seq);
                self.running.insert(due, assignment.order_id.clone());
                *running = Some(due);
            }
            (Action::Preempted, Some(due)) => {
                self.running.remove(&due);
                // During the set-up, none of the work itself is done.
                *left = (*left).min(due.0 - decision.at);
                *running = None;
            }
            _ => {}
        }
    }

    /// Whether any order is on a machine, or waits for one that `can_be_done` says it will get.
    pub fn can_go_on(&self, can_be_done: impl Fn(&Operation) -> bool) -> bool {
        let mut next = self.orders.values().filter_map(|work| work.left.front());
        !self.running.is_empty() || next.any(can_be_done)
    }

    /// The work that the orders still need, but for the operations that are on a machine.
    pub fn work_left_ms(&self) -> i128 {
        let waiting = (self.orders.values())
            .flat_map(|work| work.left.iter().skip(work.running.is_some().into()));
        waiting.map(|it| it.processing_time.wide()).sum()
    }

    /// When the next operation will be finished, if nothing interrupts it.
    pub fn next_report(&self) -> Option<Timestamp> {
        self.running.keys().next().map(|&(at, _)| at)
    }

    /// Takes an operation that is finished at `at` off its machine, and gives the report of it.
    pub fn finished_by(&mut self, at: Timestamp) -> Option<Command> {
        let first = self.running.first_entry();
        let id = first.filter(|first| first.key().0 <= at)?.remove();
        let work = self.orders.get_mut(&id)?;
        work.left.pop_front();
        (work.finished, work.running) = (work.finished + 1, None);
        if work.left.is_empty() {
            self.orders.remove(&id);
            return Some(Command::Finish(id));
        }
        Some(Command::FinishOperation(id, work.finished))
    }
}
