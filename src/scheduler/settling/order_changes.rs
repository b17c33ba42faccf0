//! Amendments and the floor's starts: when each can be applied, and what waits until then.

use super::millisecond::Millisecond;
use crate::model::limits::MAX_TIME;
use crate::model::{Command, Name, Timestamp};
use crate::scheduler::state::{EarlyEvent, Hours, IdState, PendingCommand, Receipt, Submission};

impl Millisecond<'_> {
    /// An order that is dated ahead is changed where it waits. One that is only on its way takes its
    /// changes in turn as it comes.
    pub(super) fn apply_change(&mut self, id: Name, command: Command, receipt: Option<Receipt>) {
        let is_start = matches!(command, Command::Start(..));
        if !is_start && self.plant.ids.state(&id, &self.plant.orders) == Some(IdState::Expected) {
            // These may bring its release forward, and this one must then wait for it.
            self.apply_early_changes(&id);
        }
        let plant = &*self.plant;
        let until = match plant.ids.state(&id, &plant.orders) {
            Some(IdState::Expected) if !is_start && plant.is_dated_ahead(&id) => {
                return self.carry_out(command, receipt);
            }
            Some(IdState::Expected | IdState::CancelOnAdmit) => None,
            None | Some(IdState::CancelledAhead) => match (&command, receipt) {
                (Command::Amend(_) | Command::Start(..), Some(it)) => Some(self.end_of_wait(it)),
                _ => return self.carry_out(command, receipt),
            },
            _ => return self.carry_out(command, receipt),
        };
        self.keep_for_order(id, command, receipt, until);
    }

    /// An order that is stated again can undo a cancellation, so neither may pass the other.
    pub(super) fn cancel_in_turn(&mut self, id: Name, receipt: Option<Receipt>) {
        match self.plant.early_events.restates(&id) {
            true => self.keep_for_order(id.clone(), Command::Cancel(id), receipt, None),
            false => self.apply_cancellation(id, receipt),
        }
    }

    fn keep_for_order(
        &mut self,
        id: Name,
        command: Command,
        receipt: Option<Receipt>,
        until: Option<Timestamp>,
    ) {
        let event = EarlyEvent {
            receipt: receipt.map(|it| it.number),
            until,
            command: Some(Box::new(command)),
        };
        self.plant.early_events.append(id, event);
    }

    /// Applies those that wait for an order which is dated ahead, for as long as it is.
    pub(super) fn apply_early_changes(&mut self, id: &Name) {
        while self.plant.is_dated_ahead(id)
            && let Some(early) = self.plant.early_events.take_change_for(id)
        {
            self.carry_out_early(early);
        }
    }

    /// For one that has kept its command.
    pub(super) fn carry_out_early(&mut self, early: EarlyEvent) {
        let receipt = early.receipt.map(|number| Receipt {
            number,
            received_at: self.plant.now,
        });
        if let Some(command) = early.command {
            self.carry_out(*command, receipt);
        }
    }

    /// Takes out the starts that wait for the working hours, since those may be about to change.
    pub(super) fn take_starts_put_off(&mut self) -> Vec<PendingCommand> {
        let (opening, now) = (self.awaited_opening(), self.plant.now);
        opening.map_or_else(Vec::new, |it| self.plant.inbox.take_starts_put_off(it, now))
    }

    fn awaited_opening(&self) -> Option<Timestamp> {
        let now = self.plant.now;
        let closed = Hours::working(&self.plant.config).filter(|hours| !hours.is_open(now));
        closed.map(|hours| hours.next_open(now))
    }

    fn carry_out(&mut self, command: Command, receipt: Option<Receipt>) {
        let now = self.plant.now;
        let opening = self.awaited_opening();
        let outcome = match command {
            Command::Amend(amendment) => self.amend(*amendment),
            Command::Restate(order, released_at) => self.restate(*order, released_at),
            Command::Withdraw(id) => self.take_back(id),
            Command::Cancel(id) => return self.apply_cancellation(id, receipt),
            // Nothing runs outside the working hours, so it counts as they begin.
            Command::Start(..) if opening > Some(now) => {
                let submission = Submission {
                    dated: now.min(MAX_TIME),
                    due: opening,
                    receipt,
                    command,
                };
                return self.plant.inbox.push(PendingCommand::of(submission), now);
            }
            Command::Start(id, machine) => self.start_as_reported(id, machine),
            _ => return debug_assert!(false, "{command:?} is no change"),
        };
        self.answer(receipt.map(|it| it.number), outcome);
    }
}
