//! Playing out one millisecond: completions, new settings, commands, assignments, deliveries.
//!
//! This is where a rule's answers become changes to the plant, and decisions. It knows the rules
//! only by their two traits.

mod amendments;
mod announcing;
mod commands;
mod departures;
mod floor_starts;
mod limits;
mod machine_events;
mod machine_list;
mod millisecond;
mod order_changes;
mod order_events;
mod orders;
mod production;
mod settings;
mod trips;
mod wakes;

pub use self::millisecond::{Buffers, Millisecond};
pub use self::wakes::{drain_can_go_on, least, next_timer};
use super::rules::{DeliveryChange, ProductionChange};
use super::state::NextSettings;

impl Millisecond<'_> {
    /// Settles the plant's `now`, and moves it on to the next. Most milliseconds need few of these
    /// steps, so the rare ones are not even begun without cause.
    pub fn settle(mut self) {
        self.work_until(self.plant.now);
        self.complete_due_orders();
        let now = self.plant.now;
        if let Some(next) = (self.plant.next_settings).take_if(|next| next.are_due_by(now)) {
            self.change_settings(next);
        }
        self.apply_due_commands();
        if self.plant.early_events.len() > 0 {
            self.end_waits_for_orders();
            // An amendment that has waited may have brought its order's release forward.
            self.apply_due_commands();
        }
        self.tell_production(ProductionChange::CommandsApplied);
        self.fill_machines();
        if !self.buffers.dispatches.is_empty() {
            self.answer_dispatches();
        }
        self.send_goods();
        let keep = self.plant.config.idle_customers as usize;
        if self.plant.customers.are_too_many(keep) {
            self.forget_idle_customers(keep);
        }
        self.plant.due_dates.mark(now);
        self.plant.now = now.next();
    }

    #[cold]
    fn change_settings(&mut self, next: NextSettings) {
        let starts = self.take_starts_put_off();
        self.adopt(next);
        // Orders that waited for a report may now be finished by the plan.
        self.complete_due_orders();
        starts.into_iter().for_each(|start| self.apply(start));
    }

    fn apply_due_commands(&mut self) {
        while !self.plant.inbox.is_empty()
            && let Some(pending) = self.plant.inbox.take_due(self.plant.now)
        {
            self.apply(pending);
        }
    }

    #[cold]
    fn forget_idle_customers(&mut self, keep: usize) {
        for customer in self.plant.customers.forget_idle(keep) {
            self.tell_production(ProductionChange::Forgotten(customer));
            self.tell_delivery(DeliveryChange::Forgotten(customer));
        }
    }
}
