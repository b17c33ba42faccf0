//! When each customer's next order is likely to be finished: the part of the future that the
//! plant already knows. Only `adaptive` asks, so only then is it kept.

use std::collections::VecDeque;

use super::super::customer::CustomerKey;
use super::super::order::{Class, OpenOrder, Stage, class_of};
use crate::model::Millis;

/// A queue takes about three times as long as its work suggests, since later and shorter orders
/// keep passing those in it.
const OVERTAKING: i64 = 3;

#[derive(Debug, Clone)]
pub struct Outlook {
    alpha: u32,
    /// The queued work of each class, of all customers.
    queued: [Millis; 64],
    customers: Vec<Pipeline>,
}

#[derive(Debug, Clone, Default)]
struct Pipeline {
    /// When its running orders end, on the working clock, soonest first.
    running: VecDeque<Millis>,
    /// Its other unfinished orders, highest class first.
    queued: Vec<Queued>,
}

#[derive(Debug, Clone, Copy)]
struct Queued {
    class: Class,
    count: u32,
    work: Millis,
}

impl Outlook {
    pub fn new(alpha: u32) -> Self {
        Self {
            alpha,
            queued: [Millis::ZERO; 64],
            customers: Vec::new(),
        }
    }

    pub fn add(&mut self, order: &OpenOrder) {
        let slot = order.customer.slot() as usize;
        if self.customers.len() <= slot {
            self.customers.resize_with(slot + 1, Pipeline::default);
        }
        let Pipeline { running, queued } = &mut self.customers[slot];
        match order.stage {
            Stage::Running { ends, .. } => {
                running.insert(running.partition_point(|&e| e <= ends), ends)
            }
            Stage::Pooled | Stage::Stacked { .. } => {
                let class = class_of(order.remaining, self.alpha);
                let place = queued.partition_point(|entry| entry.class > class);
                if queued.get(place).is_none_or(|entry| entry.class != class) {
                    queued.insert(
                        place,
                        Queued {
                            class,
                            count: 0,
                            work: Millis::ZERO,
                        },
                    );
                }
                queued[place].count += 1;
                for work in [
                    &mut queued[place].work,
                    &mut self.queued[usize::from(class)],
                ] {
                    *work = *work + order.remaining;
                }
            }
            Stage::Finished { .. } => {}
        }
    }

    /// The order must be as it was when added.
    pub fn remove(&mut self, order: &OpenOrder) {
        let Pipeline { running, queued } = &mut self.customers[order.customer.slot() as usize];
        match order.stage {
            Stage::Running { ends, .. } => {
                running.remove(running.partition_point(|&e| e < ends));
            }
            Stage::Pooled | Stage::Stacked { .. } => {
                let class = class_of(order.remaining, self.alpha);
                let place = queued.partition_point(|entry| entry.class > class);
                for work in [
                    &mut queued[place].work,
                    &mut self.queued[usize::from(class)],
                ] {
                    *work = *work - order.remaining;
                }
                queued[place].count -= 1;
                if queued[place].count == 0 {
                    queued.remove(place);
                }
            }
            Stage::Finished { .. } => {}
        }
    }

    /// When the customer's first running order ends, on the working clock.
    pub fn first_end(&self, customer: CustomerKey) -> Option<Millis> {
        self.customers
            .get(customer.slot() as usize)?
            .running
            .front()
            .copied()
    }

    /// The working time until the customer's shortest queued order is finished, if `machines`
    /// share the work ahead of it and the first of them is free in `first_free`.
    pub fn first_queued(
        &self,
        customer: CustomerKey,
        machines: u32,
        first_free: Millis,
    ) -> Option<Millis> {
        let own = self
            .customers
            .get(customer.slot() as usize)?
            .queued
            .last()?;
        let classes = self.queued[..=usize::from(own.class)].iter();
        let ahead = classes.fold(Millis::ZERO, |sum, &work| sum + work) - own.work;
        let turn = ahead
            .as_millis()
            .checked_div(machines.into())?
            .saturating_mul(OVERTAKING);
        let size = own.work.as_millis() / i64::from(own.count);
        Some(first_free + first_free + Millis::from_millis(turn.saturating_add(size)))
    }
}
