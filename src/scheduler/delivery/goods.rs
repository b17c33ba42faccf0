//! One customer's finished orders.

use std::collections::VecDeque;

use super::super::order::{Arrival, OrderKey};
use super::super::tally::Tally;
use crate::model::{Millis, Timestamp};

/// Earliest finished first, then by arrival.
#[derive(Debug, Clone, Default)]
pub struct Goods {
    orders: VecDeque<(Timestamp, Arrival, OrderKey)>,
    lag: Tally,
}

impl Goods {
    pub fn add(&mut self, finished: Timestamp, arrival: Arrival, key: OrderKey) {
        let entry = (finished, arrival, key);
        // It belongs at the back, but for orders that finish in one millisecond.
        self.orders
            .insert(self.orders.partition_point(|other| *other < entry), entry);
        self.lag = self.lag.plus(1, finished.wide());
    }

    pub fn remove(&mut self, finished: Timestamp, arrival: Arrival, key: OrderKey) {
        if let Ok(place) = self.orders.binary_search(&(finished, arrival, key)) {
            self.orders.remove(place);
            self.lag = self.lag.minus_one(finished.wide());
        }
    }

    /// Moves the orders that are `leaving` to `load`, in one pass.
    pub fn load(&mut self, load: &mut Vec<OrderKey>, leaving: impl Fn(OrderKey) -> bool) {
        self.orders.retain(|&(finished, _, key)| {
            let leaves = leaving(key);
            if leaves {
                load.push(key);
                self.lag = self.lag.minus_one(finished.wide());
            }
            !leaves
        });
    }

    pub fn is_empty(&self) -> bool {
        self.orders.is_empty()
    }

    pub fn count(&self) -> u32 {
        self.lag.count()
    }

    pub fn oldest(&self) -> Option<Timestamp> {
        self.orders.front().map(|&(finished, ..)| finished)
    }

    pub fn lag_at(&self, now: Timestamp) -> Millis {
        Millis::from_wide(self.lag.lag_at(now.wide()))
    }

    /// Procedure 3: the first instant at which the waiting orders' lag has paid for the trip.
    pub fn break_even_at(&self, trip: Millis) -> Option<Timestamp> {
        self.lag.reaches(trip.wide()).map(Timestamp::from_wide)
    }
}
