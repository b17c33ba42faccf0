//! Accepting or refusing a command. What is accepted waits in the inbox for its millisecond.

use super::Scheduler;
use super::inbox::Letter;
use super::known_ids::Fate;
use crate::model::limits::{MAX_DURATION, MAX_TIME, MIN_TIME};
use crate::model::{Command, Millis, Money, Refusal, Timestamp};

impl Scheduler {
    /// Takes a command without moving time. It takes effect at `at`, or in the first unsettled
    /// millisecond if that is later; a late order's lead time still counts from `at`.
    pub fn submit(&mut self, at: Timestamp, command: Command) -> Result<(), Refusal> {
        check_limits(at, &command)?;
        let Self { plant, ids } = self;
        let config = plant.next_config.as_ref().unwrap_or(&plant.config);
        let orders = &plant.orders;
        // A full plant must still hear of what empties it.
        let held = match command {
            Command::Clock => return Ok(()),
            Command::Release(_) => plant.inbox.len() + orders.len(),
            _ => plant.inbox.len() / 2,
        };
        if held >= config.max_open_orders as usize {
            return Err(Refusal::PlantFull(config.max_open_orders));
        }
        let mut arrival = 0;
        match &command {
            Command::Release(order) => {
                let entered = ids.enter(&order.id, Fate::Expected, config.dedup_window, orders);
                arrival = entered.ok_or_else(|| Refusal::Duplicate(order.id.clone()))?;
            }
            Command::Cancel(id) => {
                if ids.fate(id, orders) == Some(Fate::Delivered) {
                    return Err(Refusal::AlreadyDelivered(id.clone()));
                }
            }
            Command::Finish(id) => {
                if matches!(ids.fate(id, orders), None | Some(Fate::CancelledAhead)) {
                    return Err(Refusal::UnknownOrder(id.clone()));
                }
            }
            Command::MachineDown(machine) | Command::MachineUp(machine) => {
                let known = config.machine_number(machine);
                known.ok_or_else(|| Refusal::UnknownMachine(machine.clone()))?;
            }
            Command::Clock | Command::SetDeliveryCost(..) | Command::Dispatch(_) => {}
        }
        plant.inbox.post(
            Letter {
                dated: at,
                arrival,
                command,
            },
            plant.now,
        );
        Ok(())
    }
}

pub(super) fn check_limits(at: Timestamp, command: &Command) -> Result<(), Refusal> {
    let (time, cost) = match command {
        Command::Release(order) => (order.processing_time, order.delivery_cost),
        Command::SetDeliveryCost(_, cost) => (Millis::ZERO, Some(*cost)),
        _ => (Millis::ZERO, None),
    };
    if !(MIN_TIME..=MAX_TIME).contains(&at) {
        Err(Refusal::TimeOutOfRange)
    } else if !(Millis::ZERO..=MAX_DURATION).contains(&time) {
        Err(Refusal::ProcessingTimeOutOfRange)
    } else if !cost.is_none_or(Money::is_cost) {
        Err(Refusal::CostOutOfRange)
    } else {
        Ok(())
    }
}
