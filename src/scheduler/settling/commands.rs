//! What each command does when its millisecond comes.

use std::mem;

use super::millisecond::Millisecond;
use crate::model::{Command, NoEffect, Reason};
use crate::scheduler::state::{PendingCommand, Submission};

impl Millisecond<'_> {
    pub(super) fn apply(
        &mut self,
        PendingCommand {
            arrival,
            submission,
        }: PendingCommand,
    ) {
        let Submission {
            dated,
            receipt,
            command,
            ..
        } = submission;
        match command {
            Command::Release(order) => {
                let awaited = (self.plant.early_events.len() > 0).then(|| order.id.clone());
                self.admit(order, dated, arrival);
                if let Some(id) = awaited {
                    self.apply_early_events(&id);
                    // They may have released it anew for a later date.
                    self.apply_early_changes(&id);
                }
            }
            Command::Clock => {}
            Command::Amend(_)
            | Command::Start(..)
            | Command::Restate(..)
            | Command::Withdraw(_) => {
                if let Some(id) = command.changed_order().cloned() {
                    self.apply_change(id, command, receipt);
                }
            }
            Command::Cancel(id) => self.cancel_in_turn(id, receipt),
            Command::Finish(id) => self.apply_report(id, None, receipt),
            Command::FinishOperation(id, number) => self.apply_report(id, Some(number), receipt),
            Command::MachineDown(machine) => self.switch_machine(machine, false, receipt),
            Command::MachineUp(machine) => self.switch_machine(machine, true, receipt),
            Command::SetDeliveryCost(customer, cost) => {
                self.hear_from(customer, Some(cost));
            }
            Command::Dispatch(name) => {
                if let Some(customer) = self.plant.customers.find(&name) {
                    self.plant.force_departure(customer, Reason::Dispatched);
                }
                self.buffers
                    .dispatches
                    .extend(receipt.map(|it| (it.number, name)));
            }
        }
    }

    /// A dispatch takes what is finished by the end of its millisecond, so only then is it known
    /// whether there is anything.
    #[cold]
    pub(super) fn answer_dispatches(&mut self) {
        for (receipt, name) in mem::take(&mut self.buffers.dispatches) {
            let customers = &self.plant.customers;
            let customer = customers.find(&name);
            let outcome = match customer.is_some_and(|it| !customers[it].goods.is_empty()) {
                true => Ok(()),
                false => Err(NoEffect::NothingToDispatch(name)),
            };
            self.answer(Some(receipt), outcome);
        }
    }
}
