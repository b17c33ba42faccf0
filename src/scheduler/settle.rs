//! One millisecond: completions, commands, batch closings, assignments, deliveries, in that order.

use super::batching::{Pace, Upto};
use super::customer::CustomerKey;
use super::delivery::Scene;
use super::known_ids::Fate;
use super::order::{BatchId, Membership, OpenOrder, OrderKey, Stage};
use super::production::Move;
use super::{Plant, Scheduler};
use crate::model::{Action, Assignment, Decision, DecisionKind, Delivery, Shipped, Timestamp};

impl Scheduler {
    pub(super) fn settle(&mut self, now: Timestamp, out: &mut Vec<Decision>) {
        let plant = &mut self.plant;
        plant.now = now;
        plant.production.work_until(now, &plant.config);
        plant.complete_orders(out);
        if let Some(config) = plant.next_config.take() {
            plant.adopt(config, out);
            plant.complete_orders(out);
        }
        while let Some(letter) = self.plant.inbox.take_due(now) {
            self.apply(letter, out);
        }
        let plant = &mut self.plant;
        while let Some(slot) = plant.closings.pop_up_to(now) {
            let customer = CustomerKey::of_slot(slot);
            plant.run_shadow(customer, Upto::Closings);
            plant.schedule_closing(customer);
        }
        plant
            .production
            .assign(&mut plant.orders, &plant.customers, &plant.config);
        plant.publish_moves(out);
        self.deliver(out);
        let plant = &mut self.plant;
        for key in plant
            .customers
            .forget_idle(plant.config.idle_customers as usize)
        {
            plant.closings.set(key.slot(), None);
        }
        plant.now = now.next();
    }

    fn deliver(&mut self, out: &mut Vec<Decision>) {
        let plant = &mut self.plant;
        let scene = Scene {
            now: plant.now,
            orders: &plant.orders,
            production: &plant.production,
            config: &plant.config,
        };
        plant
            .deliveries
            .depart(scene, &mut plant.customers, &mut plant.loads);
        for index in 0..self.plant.loads.trips.len() {
            let trip = self.plant.loads.trips[index];
            let shipped =
                (trip.load.0..trip.load.1).map(|place| self.ship(self.plant.loads.orders[place]));
            let orders = shipped.collect();
            let plant = &mut self.plant;
            let customer = &plant.customers[trip.customer];
            let delivery = Delivery {
                customer: customer.name.clone(),
                orders,
                cost: customer.terms.cost,
                reason: trip.reason,
            };
            plant.ledger.deliveries += 1;
            plant.ledger.delivery_cost += delivery.cost;
            plant.decide(DecisionKind::Delivery(delivery), out);
        }
        self.plant.loads.trips.clear();
        self.plant.loads.orders.clear();
    }

    fn ship(&mut self, key: OrderKey) -> Shipped {
        let order = self.retire(key, Fate::Delivered);
        let ledger = &mut self.plant.ledger;
        if let Stage::Finished { at } = order.stage {
            ledger.flow_time_ms += (at - order.released_at).wide();
            ledger.lag_time_ms += (self.plant.now - at).wide();
        }
        ledger.orders_delivered += 1;
        Shipped {
            id: order.id,
            released_at: order.released_at,
        }
    }

    /// Takes an order out of the books, and charges for its waiting.
    pub(super) fn retire(&mut self, key: OrderKey, end: Fate) -> OpenOrder {
        let plant = &mut self.plant;
        let order = plant.orders.remove(key);
        self.ids.close(&order.id, order.arrival, key, end);
        plant.release_sum -= order.released_at.wide();
        plant.customers[order.customer].last_active = plant.now;
        let waited = plant.now - order.released_at;
        plant
            .ledger
            .charge_waiting(waited.wide(), plant.config.waiting_cost_per_hour);
        order
    }
}

impl Plant {
    fn complete_orders(&mut self, out: &mut Vec<Decision>) {
        while let Some(key) = self.production.next_done(&self.config) {
            self.take_out_of_production(key, Action::Completed, out);
        }
    }

    pub(super) fn take_out_of_production(
        &mut self,
        key: OrderKey,
        action: Action,
        out: &mut Vec<Decision>,
    ) {
        self.production
            .remove(key, action, &mut self.orders, &self.customers, &self.config);
        self.publish_moves(out);
    }

    /// Turns what the machines announced into decisions, and passes finished orders on.
    pub(super) fn publish_moves(&mut self, out: &mut Vec<Decision>) {
        let machines = &mut self.production.machines;
        self.ledger.busy_time_ms += std::mem::take(&mut machines.worked).wide();
        let mut moves = std::mem::take(&mut machines.moves);
        for Move {
            action,
            machine,
            order: key,
        } in moves.drain(..)
        {
            let order = &mut self.orders[key];
            let customer = &mut self.customers[order.customer];
            match action {
                Action::Completed => {
                    order.stage = Stage::Finished { at: self.now };
                    customer.unfinished -= 1;
                    self.ledger.orders_completed += 1;
                    self.deliveries.finished(key, order, customer, &self.config);
                }
                Action::Preempted => self.ledger.preemptions += 1,
                Action::Started | Action::Resumed => {}
            }
            // What `adaptive` expects for this customer has changed.
            self.deliveries.touch(order.customer, customer);
            let name = machine.and_then(|number| self.config.machine_names.get(number as usize));
            let assignment = Assignment {
                action,
                machine,
                machine_name: name.cloned(),
                order_id: order.id.clone(),
                customer: customer.name.clone(),
            };
            self.decide(DecisionKind::Assignment(assignment), out);
        }
        self.production.machines.moves = moves;
    }

    pub(super) fn decide(&mut self, kind: DecisionKind, out: &mut Vec<Decision>) {
        self.seq += 1;
        out.push(Decision {
            seq: self.seq,
            at: self.now,
            kind,
        });
    }

    /// Brings a customer's shadow up to the present, closing the batches that it delivers.
    pub(super) fn run_shadow(&mut self, customer: CustomerKey, upto: Upto) {
        let pace = self.pace(customer);
        while self.customers[customer].shadow.run(self.now, upto, pace) {
            let next = self.open_batch();
            let closed = &mut self.closed_batch;
            self.customers[customer].shadow.close(next, closed);
            closed
                .orders
                .retain(|member| member.get(&self.orders).is_some());
            for member in &closed.orders {
                let batch = Membership::Closed(closed.id);
                self.production
                    .join_batch(member.key, batch, &mut self.orders, &self.config);
            }
            self.deliveries
                .batch_closed(closed, &self.orders, &self.config);
        }
    }

    pub(super) fn schedule_closing(&mut self, customer: CustomerKey) {
        let closing = self.customers[customer]
            .shadow
            .closes_no_sooner_than(self.pace(customer));
        self.closings.set(customer.slot(), closing);
    }

    pub(super) fn open_batch(&mut self) -> BatchId {
        self.batches_opened += 1;
        self.batches_opened
    }

    pub(super) fn pace(&self, customer: CustomerKey) -> Pace {
        Pace {
            machines: self.config.machines,
            trip: self.customers[customer].terms.trip,
        }
    }
}
