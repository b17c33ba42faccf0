//! Procedure 5: SRPT_α on one machine. A simulated SRPT picks the class, and the active sub-batch
//! the order. An order that has been begun is finished before another of its class, which is what
//! Lemma B.1 needs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};

use super::super::customer::Customers;
use super::super::order::{Arrival, Class, OpenOrder, OrderKey, Orders, class_of};
use super::Production;
use crate::model::{Millis, PlantConfig};

const MACHINE: u32 = 0;

/// SRPT on the same orders: the work left of each, and its original class.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SimulatedSrpt(BinaryHeap<Reverse<(Millis, Arrival, Class)>>);

impl SimulatedSrpt {
    /// The simulation of the unfinished orders as they stand.
    pub fn of(orders: &Orders, clock: Millis, config: &PlantConfig) -> Self {
        let mut srpt = Self::default();
        for (_, order) in orders.iter() {
            srpt.add(order, clock, config);
        }
        srpt
    }

    pub fn add(&mut self, order: &OpenOrder, clock: Millis, config: &PlantConfig) {
        let left = order.left_at(clock);
        if left > Millis::ZERO {
            self.0.push(Reverse((
                left,
                order.arrival,
                class_of(order.size, config.alpha),
            )));
        }
    }

    pub fn work(&mut self, mut time: Millis) {
        while let Some(mut first) = self.0.peek_mut() {
            let left = &mut first.0.0;
            if *left > time {
                *left = *left - time;
                return;
            }
            time = time - *left;
            std::collections::binary_heap::PeekMut::pop(first);
        }
    }

    /// How long until it completes an order, and so may change class.
    pub fn completes_in(&self) -> Option<Millis> {
        self.0.peek().map(|first| first.0.0)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The class that it runs. Work of a class that the real machine has no more of, after a
    /// cancellation or an early report, is dropped.
    fn class(&mut self, is_real: impl Fn(Class) -> bool) -> Option<Class> {
        loop {
            let class = self.0.peek()?.0.2;
            if is_real(class) {
                return Some(class);
            }
            self.0.pop();
        }
    }
}

impl Production {
    pub(super) fn next_single(
        &mut self,
        orders: &Orders,
        customers: &Customers,
        config: &PlantConfig,
    ) -> Option<(u32, OrderKey)> {
        let running = self.machines.running(MACHINE).map(|key| &orders[key]);
        // An overdue order keeps its machine until the floor reports it.
        self.machine_for(config, |left| left > Millis::ZERO)?;
        let running_class = running.map(|order| class_of(order.size, config.alpha));
        let pool = &self.pool;
        let lowest = pool.first()?.class();
        let is_real = |class| {
            running_class == Some(class) || pool.begun_in(class).or(pool.first_in(class)).is_some()
        };
        let class = match lowest {
            0 => 0,
            _ => self.srpt.class(is_real).or(running_class).unwrap_or(lowest),
        };
        if running_class == Some(class) {
            return None;
        }
        let begun = pool.begun_in(class);
        let key = begun.or_else(|| self.active.choose(MACHINE, class, pool, orders, customers))?;
        Some((MACHINE, key))
    }

    /// "If all jobs in the active batch completed execution, then deactivate it."
    pub(super) fn deactivate_if_done(&mut self, class: Class, customers: &Customers) {
        if self
            .active
            .next(MACHINE, class, &self.pool, customers)
            .is_none()
        {
            self.active.deactivate(MACHINE, class);
        }
    }
}
