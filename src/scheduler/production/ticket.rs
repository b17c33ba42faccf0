//! An order's place in line.

use super::super::order::{Class, OpenOrder, OrderKey, class_of};
use crate::model::{Millis, PlantConfig, Policy, ProductionRule};

/// The least goes first: by class, then by rank, then by arrival.
///
/// A large backlog is mostly tickets, and its speed is that of memory. So they are packed: 8 bits
/// of class, 40 of rank (34 years), 48 of arrival and 32 of key.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(u64, u64);

impl Ticket {
    pub fn of(key: OrderKey, order: &OpenOrder, config: &PlantConfig) -> Self {
        let class = |time| class_of(time, config.alpha);
        let (class, rank) = match config.policy.production() {
            // Procedure 2 leaves the choice within a sub-batch free; the shortest is the best.
            _ if config.policy == Policy::Adaptive => (class(order.remaining), order.remaining),
            ProductionRule::Batched => (class(order.remaining), Millis::ZERO),
            ProductionRule::Single => (class(order.size), Millis::ZERO),
            ProductionRule::Srpt => (0, order.remaining),
            ProductionRule::Fifo => (0, Millis::ZERO),
        };
        let rank = rank.as_millis().unsigned_abs();
        Self(
            u64::from(class) << 56 | rank << 16 | (order.arrival >> 32) & 0xffff,
            order.arrival << 32 | u64::from(key.slot()),
        )
    }

    pub fn least_of(class: Class) -> Self {
        Self(u64::from(class) << 56, 0)
    }

    pub fn class(self) -> Class {
        (self.0 >> 56) as Class
    }

    pub fn rank(self) -> Millis {
        Millis::from_millis((self.0 << 8 >> 24) as i64)
    }

    pub fn key(self) -> OrderKey {
        OrderKey::of_slot(self.1 as u32)
    }
}
