//! When an event takes effect under the wall clock.
//!
//! While input is waiting the plants' time stands still, so an event can be put where it belongs
//! among the timers: at the time that it was written. Only work is never begun in the past, unless
//! it takes a report from the floor to finish it.

use hashbrown::HashMap;

use super::held::HeldRecords;
use super::input::Source;
use super::plants::HostedPlant;
use super::stored::v2::PlantNumber;
use crate::model::{Command, Event, Name, Timestamp};
use crate::scheduler::{Scheduler, Submission};

/// What is known of a record's way to its partition.
#[derive(Debug, Clone, Copy)]
pub(super) struct RecordTimes {
    pub written_at: Option<Timestamp>,
    pub read_at: Timestamp,
    /// It was not in the topic before this. Absent for the backlog of a takeover.
    pub complete_until: Option<Timestamp>,
}

/// When `event` takes effect, if its plant has not passed that time. `None` for one that is dated
/// ahead, and waits for its date.
pub(super) fn due(event: &Event, times: RecordTimes, waits_for_reports: bool) -> Option<Timestamp> {
    let stamp = times.written_at.unwrap_or(event.at);
    let written = times
        .complete_until
        .map_or(stamp, |it| it.max(stamp))
        .min(times.read_at);
    let earliest = match (&event.command, waits_for_reports) {
        // Whatever its sender's clock says, the customer has cancelled by then.
        (Command::Cancel(_) | Command::Withdraw(_), _) => return Some(written),
        // An order that is sent again is dated by its release, which may be far ahead.
        (Command::Restate(..), _) => return Some(written),
        (Command::Release(_), false) => times.read_at,
        (Command::Release(_), true) if times.complete_until.is_none() => event.at,
        (Command::Start(..) | Command::Finish(_) | Command::FinishOperation(..), true) => event.at,
        _ => written,
    };
    (event.at <= times.read_at).then(|| earliest.max(event.at))
}

/// Keeps events about the same thing in the order in which they were read, whatever their times.
#[derive(Debug, Default)]
pub(super) struct EventOrder {
    /// When the latest such event is due.
    latest: HashMap<(PlantNumber, Subject), Timestamp>,
    /// What is no longer needed is cleared out once there are more than this.
    clear_above: usize,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Subject {
    /// A machine, as one partition of the orders topic tells of it. Between partitions the order
    /// of reading means nothing.
    Machine(Option<u32>, Option<Source>),
    DeliveryCost(Name),
    /// An order, as one partition tells of it.
    Order(Name, Option<Source>),
    /// The same, but only its being stated again.
    Restatement(Name, Option<Source>),
}

impl Subject {
    fn of(command: &Command, source: Option<Source>, scheduler: &Scheduler) -> Option<Self> {
        match command {
            Command::MachineDown(machine) | Command::MachineUp(machine) => {
                Some(Self::Machine(scheduler.machine_number(machine), source))
            }
            Command::Cancel(id) | Command::Finish(id) | Command::FinishOperation(id, _) => {
                Some(Self::Order(id.clone(), source))
            }
            Command::SetDeliveryCost(customer, _) => Some(Self::DeliveryCost(customer.clone())),
            Command::Release(order) if order.delivery_cost.is_some() => {
                Some(Self::DeliveryCost(order.customer.clone()))
            }
            _ => Some(Self::Order(command.changed_order()?.clone(), source)),
        }
    }
}

impl EventOrder {
    /// For the events that still wait at these plants.
    pub fn of(plants: &[HostedPlant], held: &HeldRecords) -> Self {
        let mut order = Self::default();
        for (number, HostedPlant { scheduler, .. }) in (0..).zip(plants) {
            for Submission {
                due,
                receipt,
                command,
                ..
            } in scheduler.waiting_commands()
            {
                let source = receipt.and_then(|receipt| held.source(receipt.number));
                // A start may be waiting for the morning.
                if let Some(due) = due.filter(|_| !matches!(command, Command::Start(..))) {
                    order.keep(number, scheduler, command, source, due);
                }
            }
        }
        order
    }

    /// Puts `due` off until the earlier events about the same thing are due.
    pub fn keep(
        &mut self,
        plant: PlantNumber,
        scheduler: &Scheduler,
        command: &Command,
        source: Option<Source>,
        due: Timestamp,
    ) -> Timestamp {
        let Some(subject) = Subject::of(command, source, scheduler) else {
            return due;
        };
        let key = (plant, subject);
        let in_turn = self.latest.get(&key).map_or(due, |&latest| latest.max(due));
        // A report follows a cancellation, however it is dated.
        if !matches!(command, Command::Finish(_) | Command::FinishOperation(..)) {
            self.latest.insert(key, in_turn);
        }
        // A cancellation is put off only by what would undo it.
        let restatement = |id: &Name| (plant, Subject::Restatement(id.clone(), source));
        match command {
            Command::Cancel(id) => {
                (self.latest.get(&restatement(id))).map_or(due, |&it| it.max(due))
            }
            Command::Restate(order, _) => {
                self.latest.insert(restatement(&order.id), in_turn);
                in_turn
            }
            _ => in_turn,
        }
    }

    /// Forgets the events that their plants have passed.
    pub fn clear_out(&mut self, plants: &[HostedPlant]) {
        if self.latest.len() > self.clear_above {
            (self.latest).retain(|(plant, _), due| *due >= plants[*plant as usize].scheduler.now());
            self.clear_above = 2 * self.latest.len() + 1_000;
        }
    }
}
