//! When finished orders leave.
//!
//! Every customer with goods has a planned departure, made anew whenever something happens to it.
//! The rule proposes one, and `limits` fits that to the limit on holding goods and to the hours.

use std::mem;

use super::limits::{allowed_departure, earlier};
use super::millisecond::Millisecond;
use crate::model::Reason;
use crate::scheduler::rules::{DeliveryChange, PlanContext};
use crate::scheduler::state::{CustomerKey, Departure, Hours, OrderKey, OrderRef};

impl Millisecond<'_> {
    /// An order that has just been finished begins to wait for its trip.
    pub(super) fn add_to_goods(&mut self, key: OrderKey) {
        self.tell_delivery(DeliveryChange::Finished(key));
        let context = PlanContext::new(self.plant, self.rules.production.as_ref());
        let at_once = self.rules.delivery.sends_at_once(key, context);
        let plant = &mut *self.plant;
        let order = &plant.orders[key];
        let (arrival, customer) = (order.arrival, &mut plant.customers[order.customer]);
        customer.unfinished -= 1;
        customer.forced_departure = customer.forced_departure.or(at_once);
        customer
            .goods
            .add(plant.now, OrderRef { arrival, key }, order.load());
        plant.totals.finished += 1;
        plant.replan(order.customer);
    }

    /// Plans anew for every customer that has changed or is due, and sends what leaves now.
    pub(super) fn send_goods(&mut self) {
        let context = PlanContext::new(self.plant, self.rules.production.as_ref());
        (self.rules.delivery).let_go(context, &mut self.buffers.let_go);
        if !self.buffers.let_go.is_empty() {
            self.sort_what_is_let_go();
        }
        while let Some(slot) = self.plant.departures.pop_up_to(self.plant.now) {
            self.plant.replan(CustomerKey::of_slot(slot));
        }
        if !self.buffers.let_go.is_empty() {
            self.send_what_is_let_go();
        }
        while let Some(customer) = self.plant.to_plan.pop() {
            if self.plant.customers[customer].needs_plan {
                self.send_for(customer, &[]);
            }
        }
        self.announce_trips();
    }

    #[inline(never)]
    fn send_what_is_let_go(&mut self) {
        let mut let_go = mem::take(&mut self.buffers.let_go);
        let mut rest = let_go.as_slice();
        while let Some(&(first, _)) = rest.first() {
            let orders = &self.plant.orders;
            let customer = orders[first].customer;
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|o| orders[o.0].customer == customer));
            self.send_for(customer, own);
        }
        let_go.clear();
        self.buffers.let_go = let_go;
    }

    /// Sorts by customer the orders that the rule lets go. Outside the delivery hours none can, so
    /// all their customers' goods leave at the opening instead.
    #[inline(never)]
    fn sort_what_is_let_go(&mut self) {
        let (plant, let_go) = (&mut *self.plant, &mut self.buffers.let_go);
        if Hours::shipping(&plant.config).is_none_or(|hours| hours.is_open(plant.now)) {
            // A stable sort, since a trip takes the reason of the first order that was named.
            let_go.sort_by_key(|&(order, _)| plant.orders[order].customer);
            return;
        }
        for (order, reason) in let_go.drain(..) {
            let customer = plant.orders[order].customer;
            let forced = plant.customers[customer].forced_departure;
            plant.force_departure(customer, forced.unwrap_or(reason));
        }
    }

    /// Sends all of a customer's goods if they are due, else those that are `let_go`, and plans for
    /// what stays.
    fn send_for(&mut self, customer: CustomerKey, let_go: &[(OrderKey, Reason)]) {
        let now = self.plant.now;
        let former = self.plant.customers[customer].planned_departure;
        let next_vehicle = self.send_full_vehicles(customer);
        let mut planned = self.plan(customer);
        if let Some(due) = planned.take_if(|planned| planned.at <= now) {
            let waited_for_opening = former == Some(Departure::new(now, Reason::Opening));
            let reason = if waited_for_opening {
                Reason::Opening
            } else {
                due.reason
            };
            self.send_all(customer, reason);
        } else if self.send_some(customer, let_go) {
            planned = self.plan(customer);
        }
        let planned = earlier(planned, next_vehicle);
        let state = &mut self.plant.customers[customer];
        (state.planned_departure, state.needs_plan) = (planned, false);
        if state.goods.is_empty() {
            state.forced_departure = None;
        }
        let at = planned.map(|planned| planned.at);
        self.plant.departures.set(customer.slot(), at);
    }

    /// Afterwards the customer's goods fit in one vehicle, unless deliveries are closed. Then it
    /// gives the opening.
    fn send_full_vehicles(&mut self, customer: CustomerKey) -> Option<Departure> {
        let capacity = self.plant.customers[customer].terms.capacity?;
        while self.plant.customers[customer].goods.room(capacity) <= 0 {
            let (hours, now) = (Hours::shipping(&self.plant.config), self.plant.now);
            if let Some(hours) = hours.filter(|hours| !hours.is_open(now)) {
                return Some(Departure::new(hours.next_open(now), Reason::VehicleFull));
            }
            // A hold limit sends all, though this vehicle takes the goods that have reached it.
            let state = &mut self.plant.customers[customer];
            let hold = state.terms.max_hold.zip(state.goods.oldest());
            if hold.is_some_and(|(hold, oldest)| oldest + hold <= now) {
                state.forced_departure.get_or_insert(Reason::MaxHold);
            }
            self.send_full_vehicle(customer, capacity);
        }
        None
    }

    /// When all of a customer's goods leave if nothing else happens.
    fn plan(&mut self, key: CustomerKey) -> Option<Departure> {
        let (plant, customer) = (&*self.plant, &self.plant.customers[key]);
        (!customer.goods.is_empty()).then_some(())?;
        let context = PlanContext::new(plant, self.rules.production.as_ref());
        // The rule is asked even if it is overruled, so that it follows the same goods either way.
        let proposed = self.rules.delivery.propose(key, context);
        let forced = customer.forced_departure;
        let forced = forced.map(|reason| Departure::new(plant.now, reason));
        allowed_departure(forced.or(proposed), customer, plant)
    }
}
