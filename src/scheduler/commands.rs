//! What each command does when its millisecond comes. One that no longer applies does nothing.

use super::batching::Upto;
use super::customer::CustomerKey;
use super::inbox::Letter;
use super::known_ids::Fate;
use super::order::{Arrival, Membership, OpenOrder, OrderKey, OrderRef, Stage};
use super::{Plant, Scheduler};
use crate::model::{
    Action, Cancellation, Command, Decision, DecisionKind, Money, Name, Order, Reason, Timestamp,
};

impl Scheduler {
    pub(super) fn apply(&mut self, letter: Letter, out: &mut Vec<Decision>) {
        let plant = &mut self.plant;
        match letter.command {
            Command::Release(order) => self.admit(order, letter.dated, letter.arrival, out),
            Command::Clock => {}
            Command::Cancel(id) => match self.ids.fate(&id, &plant.orders) {
                Some(Fate::Open(key)) => self.cancel(key, out),
                _ => self
                    .ids
                    .cancel_ahead(&id, plant.config.dedup_window, &plant.orders),
            },
            Command::Finish(id) => {
                if let Some(Fate::Open(key)) = self.ids.fate(&id, &plant.orders)
                    && !plant.orders[key].is_finished()
                {
                    plant.take_out_of_production(key, Action::Completed, out);
                    plant.shed_shadow(plant.orders[key].customer);
                }
            }
            Command::MachineDown(machine) => {
                if let Some(machine) = plant.config.machine_number(&machine) {
                    plant
                        .production
                        .stop_machine(machine, &mut plant.orders, &plant.config);
                    plant.publish_moves(out);
                }
            }
            Command::MachineUp(machine) => {
                if let Some(machine) = plant.config.machine_number(&machine) {
                    plant.production.restart_machine(machine);
                }
            }
            Command::SetDeliveryCost(name, cost) => {
                let customer = plant.meet(name, Some(cost));
                plant.schedule_closing(customer);
            }
            Command::Dispatch(name) => {
                if let Some(key) = plant.customers.find(&name) {
                    plant
                        .deliveries
                        .summon(key, &mut plant.customers[key], Reason::Dispatched);
                }
            }
        }
    }

    fn admit(
        &mut self,
        order: Order,
        released_at: Timestamp,
        arrival: Arrival,
        out: &mut Vec<Decision>,
    ) {
        let plant = &mut self.plant;
        let customer = plant.meet(order.customer, order.delivery_cost);
        let key = plant.orders.insert(OpenOrder {
            id: order.id,
            customer,
            arrival,
            released_at,
            size: order.processing_time,
            remaining: order.processing_time,
            started: false,
            stage: Stage::Pooled,
            batch: Membership::Alone,
        });
        plant.customers[customer].unfinished += 1;
        plant
            .deliveries
            .ordered(plant.now, &mut plant.customers[customer], &plant.config);
        plant.release_sum += released_at.wide();
        plant.ledger.orders_released += 1;
        plant.enter_batch(key);
        plant.production.admit(key, &plant.orders, &plant.config);
        if self.ids.open(&plant.orders[key].id, arrival, key) {
            self.cancel(key, out);
        }
    }

    fn cancel(&mut self, key: OrderKey, out: &mut Vec<Decision>) {
        let plant = &mut self.plant;
        let customer = plant.orders[key].customer;
        if !plant.orders[key].is_finished() {
            plant.take_out_of_production(key, Action::Preempted, out);
            plant.customers[customer].unfinished -= 1;
        }
        plant.deliveries.cancelled(
            key,
            &plant.orders[key],
            &mut plant.customers[customer],
            &plant.config,
        );
        let order = self.retire(key, Fate::Cancelled);
        let plant = &mut self.plant;
        plant.shed_shadow(customer);
        plant.ledger.orders_cancelled += 1;
        let cancellation = Cancellation {
            order_id: order.id,
            customer: plant.customers[customer].name.clone(),
        };
        plant.decide(DecisionKind::Cancellation(cancellation), out);
    }
}

impl Plant {
    /// Finds or adds a customer, brings its shadow up to the present, and takes a stated cost.
    fn meet(&mut self, name: Name, stated_cost: Option<Money>) -> CustomerKey {
        let key = self.customers.find(&name).unwrap_or_else(|| {
            let batch = self.open_batch();
            self.customers.add(name, batch, &self.config)
        });
        if self.config.policy.forms_batches() {
            self.run_shadow(key, Upto::Releases);
        }
        let customer = &mut self.customers[key];
        customer.last_active = self.now;
        if stated_cost.is_some() && stated_cost != customer.stated_cost {
            customer.stated_cost = stated_cost;
            customer.refresh_terms(&self.config);
        }
        self.deliveries.learn_cost(customer.terms.cost);
        self.deliveries.touch(key, customer);
        key
    }

    /// Procedure 1: an order joins its customer's open batch, unless it takes longer than a trip
    /// is worth. The shadow must be up to the present, and the order in no pool.
    pub(super) fn enter_batch(&mut self, key: OrderKey) {
        let order = &mut self.orders[key];
        let (arrival, owner) = (order.arrival, order.customer);
        let customer = &mut self.customers[owner];
        order.batch = Membership::Alone;
        if !self.config.policy.forms_batches() {
            return;
        }
        if order.size <= customer.terms.trip && !order.is_finished() {
            order.batch = Membership::Open;
            let work = order.left_at(self.production.machines.clock);
            customer
                .shadow
                .add(OrderRef { arrival, key }, work, order.size);
        }
        self.schedule_closing(owner);
    }

    fn shed_shadow(&mut self, key: CustomerKey) {
        self.run_shadow(key, Upto::Releases);
        let customer = &mut self.customers[key];
        // A finished order that still waits needs its batch to close.
        let open = customer.unfinished + customer.dock.goods.count();
        customer
            .shadow
            .shed(open, |member| member.get(&self.orders).is_some());
        self.schedule_closing(key);
    }
}
