//! Cancellations and reports, which may find their order at any stage, or not yet there.

use super::millisecond::Millisecond;
use crate::model::{Cancellation, Command, DecisionKind, Name, NoEffect, Refusal, Timestamp};
use crate::scheduler::rules::ProductionChange;
use crate::scheduler::state::{EarlyEvent, EarlyKind, IdState, Receipt, RulesVersion};

impl Millisecond<'_> {
    pub(super) fn apply_cancellation(&mut self, id: Name, receipt: Option<Receipt>) {
        let plant = &mut *self.plant;
        let state = plant.ids.state(&id, &plant.orders);
        plant
            .ids
            .cancel_ahead(&id, plant.config.dedup_window, &plant.orders);
        let outcome = match state {
            Some(IdState::Open(order)) => {
                self.cancel(order);
                Ok(())
            }
            Some(IdState::Expected) => {
                self.cancel_if_dated_ahead(&id);
                Ok(())
            }
            Some(IdState::CancelOnAdmit) => {
                self.cancel_if_dated_ahead(&id);
                Err(NoEffect::AlreadyCancelled(id))
            }
            Some(IdState::Cancelled) => Err(NoEffect::AlreadyCancelled(id)),
            Some(IdState::Delivered) => Err(Refusal::AlreadyDelivered(id).into()),
            Some(IdState::CancelledAhead) | None => {
                return self.wait_for_unknown_order(id, EarlyKind::Cancellation, receipt);
            }
        };
        self.answer(receipt.map(|it| it.number), outcome);
    }

    pub(super) fn apply_report(
        &mut self,
        id: Name,
        operation: Option<u32>,
        receipt: Option<Receipt>,
    ) {
        let (number, kind) = (receipt.map(|it| it.number), EarlyKind::report_of(operation));
        match self.plant.ids.state(&id, &self.plant.orders) {
            Some(IdState::CancelledAhead) | None => {
                self.wait_for_unknown_order(id, kind, receipt);
            }
            Some(IdState::Expected) if self.plant.is_under(RulesVersion::SECOND) => {
                let event = EarlyEvent {
                    receipt: number,
                    until: None,
                    command: None,
                };
                self.wait_for_order(id, kind, event);
            }
            _ => {
                let outcome = self.finish_as_reported(&id, operation);
                self.answer(number, outcome);
            }
        }
    }

    /// Finishes the `operation` and all before it, or without one, the whole order.
    fn finish_as_reported(&mut self, id: &Name, operation: Option<u32>) -> Result<(), NoEffect> {
        let plant = &*self.plant;
        match plant.ids.state(id, &plant.orders) {
            Some(IdState::Open(order)) if !plant.orders[order].is_finished() => {
                let customer = plant.orders[order].customer;
                let (present, last) = plant.orders[order].progress();
                let reported = operation
                    .filter(|_| plant.layout().has_table())
                    .unwrap_or(last);
                if reported > last {
                    return Err(Refusal::UnknownOperation(id.clone()).into());
                } else if reported < present {
                    return Err(NoEffect::OperationAlreadyFinished(id.clone(), reported));
                }
                (present..=reported).for_each(|_| self.complete(order));
                self.tell_production(ProductionChange::EndedEarly(customer));
                Ok(())
            }
            Some(IdState::Open(_) | IdState::Delivered) => {
                Err(NoEffect::AlreadyFinished(id.clone()))
            }
            // An order that has just been cancelled may be too old for its id to be remembered.
            _ => Err(NoEffect::AlreadyCancelled(id.clone())),
        }
    }

    /// Such an order never joins the plant, and costs nothing.
    pub(super) fn cancel_if_dated_ahead(&mut self, id: &Name) {
        let plant = &mut *self.plant;
        if plant.is_under(RulesVersion::SECOND)
            && let Some(pending) = plant.inbox.withdraw_order(id, plant.now)
            && let Command::Release(order) = pending.submission.command
        {
            plant.ids.withdraw(id, pending.arrival);
            plant.ledger.orders_released += 1;
            plant.ledger.orders_cancelled += 1;
            self.decide(DecisionKind::Cancellation(Cancellation {
                order_id: order.id,
                customer: order.customer,
            }));
            self.apply_early_events(id);
        }
    }

    /// Gives an order that has just come what has been waiting for it.
    pub(super) fn apply_early_events(&mut self, id: &Name) {
        // One of them may release the order anew, and the rest then wait for that.
        let is_on_its_way = |it| matches!(it, IdState::Expected | IdState::CancelOnAdmit);
        while !(self.plant.ids.state(id, &self.plant.orders)).is_some_and(is_on_its_way)
            && let Some((kind, early)) = self.plant.early_events.take_for(id)
        {
            if early.command.is_some() {
                self.carry_out_early(early);
                continue;
            }
            let outcome = if kind == EarlyKind::Cancellation {
                // It is still open only if its cancelled id has left the window meanwhile.
                if let Some(IdState::Open(order)) = self.plant.ids.state(id, &self.plant.orders) {
                    self.cancel(order);
                }
                Ok(())
            } else {
                self.finish_as_reported(id, kind.operation())
            };
            self.answer(early.receipt, outcome);
        }
    }

    /// Without a receipt there is nothing to wait for: the known ids keep a cancellation.
    fn wait_for_unknown_order(&mut self, id: Name, kind: EarlyKind, receipt: Option<Receipt>) {
        if let Some(receipt) = receipt {
            let event = EarlyEvent {
                receipt: Some(receipt.number),
                until: Some(self.end_of_wait(receipt)),
                command: None,
            };
            self.wait_for_order(id, kind, event);
        }
    }

    pub(super) fn end_of_wait(&self, receipt: Receipt) -> Timestamp {
        receipt.received_at.max(self.plant.now) + self.plant.config.early_event_wait
    }

    fn wait_for_order(&mut self, id: Name, kind: EarlyKind, event: EarlyEvent) {
        let receipt = event.receipt;
        if !self.plant.early_events.add((id.clone(), kind), event) {
            let repeated = match kind {
                EarlyKind::Cancellation => NoEffect::AlreadyCancelled(id),
                _ => NoEffect::AlreadyReported(id),
            };
            self.answer(receipt, Err(repeated));
        }
    }

    /// Gives up on the orders that have not come in time. One that is on its way is waited for.
    #[cold]
    pub(super) fn end_waits_for_orders(&mut self) {
        while let Some(((id, kind), early)) = self.plant.early_events.take_overdue(self.plant.now) {
            if self.plant.ids.is_taken(&id, &self.plant.orders) {
                self.wait_for_order(
                    id.clone(),
                    kind,
                    EarlyEvent {
                        until: None,
                        ..early
                    },
                );
                self.apply_early_changes(&id);
                continue;
            }
            let wait = self.plant.config.early_event_wait;
            let in_vain = match kind {
                EarlyKind::Cancellation => NoEffect::CancellationWithoutOrder(id, wait),
                EarlyKind::Change(_) | EarlyKind::Start(_) => {
                    NoEffect::ChangeWithoutOrder(id, wait)
                }
                EarlyKind::Report | EarlyKind::OperationReport(_) => {
                    NoEffect::ReportWithoutOrder(id, wait)
                }
            };
            self.answer(early.receipt, Err(in_vain));
        }
    }
}
