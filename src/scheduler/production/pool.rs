//! The orders that wait for any machine, indexed the ways that the rules pick them.

use std::collections::BTreeSet;

use super::super::customer::CustomerKey;
use super::super::order::{BatchId, Class, Membership, OpenOrder, OrderKey};
use super::ticket::Ticket;
use crate::model::{PlantConfig, ProductionRule};

/// The orders of one batch, in all their classes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group(u64);

impl Group {
    /// By customer and not by number, so that orders carry over without being touched.
    pub fn open_batch_of(customer: CustomerKey) -> Self {
        Self(u64::MAX - u64::from(customer.slot()))
    }

    pub fn closed(batch: BatchId) -> Self {
        Self(batch)
    }

    fn of(order: &OpenOrder) -> Option<Self> {
        match order.batch {
            Membership::Open => Some(Self::open_batch_of(order.customer)),
            Membership::Closed(batch) => Some(Self::closed(batch)),
            Membership::Alone => None,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Pool {
    /// Under Procedure 5, the orders that have been begun.
    begun: BTreeSet<Ticket>,
    /// Orders of closed batches, and of none.
    closed: BTreeSet<Ticket>,
    open: BTreeSet<Ticket>,
    by_batch: BTreeSet<(Group, Ticket)>,
}

impl Pool {
    pub fn insert(&mut self, key: OrderKey, order: &OpenOrder, config: &PlantConfig) {
        let ticket = Ticket::of(key, order, config);
        self.line_of(order, config).insert(ticket);
        if let Some(group) = Group::of(order) {
            self.by_batch.insert((group, ticket));
        }
    }

    /// The order must be as it was when inserted.
    pub fn remove(&mut self, key: OrderKey, order: &OpenOrder, config: &PlantConfig) {
        let ticket = Ticket::of(key, order, config);
        self.line_of(order, config).remove(&ticket);
        if let Some(group) = Group::of(order) {
            self.by_batch.remove(&(group, ticket));
        }
    }

    pub fn len(&self) -> usize {
        self.begun.len() + self.closed.len() + self.open.len()
    }

    /// The least ticket of all.
    pub fn first(&self) -> Option<Ticket> {
        let lines = [&self.begun, &self.closed, &self.open];
        lines.into_iter().filter_map(BTreeSet::first).min().copied()
    }

    pub fn begun_in(&self, class: Class) -> Option<OrderKey> {
        first_of_class(&self.begun, class)
    }

    /// The first order of a class, preferring closed sub-batches.
    pub fn first_in(&self, class: Class) -> Option<OrderKey> {
        first_of_class(&self.closed, class).or_else(|| first_of_class(&self.open, class))
    }

    pub fn first_in_sub_batch(&self, group: Group, class: Class) -> Option<OrderKey> {
        let &(found, ticket) = self
            .by_batch
            .range((group, Ticket::least_of(class))..)
            .next()?;
        (found == group && ticket.class() == class).then_some(ticket.key())
    }

    fn line_of(&mut self, order: &OpenOrder, config: &PlantConfig) -> &mut BTreeSet<Ticket> {
        if order.started && config.policy.production() == ProductionRule::Single {
            &mut self.begun
        } else if order.batch == Membership::Open {
            &mut self.open
        } else {
            &mut self.closed
        }
    }
}

fn first_of_class(line: &BTreeSet<Ticket>, class: Class) -> Option<OrderKey> {
    let first = match line.first()? {
        first if first.class() >= class => first,
        _ => line.range(Ticket::least_of(class)..).next()?,
    };
    (first.class() == class).then_some(first.key())
}
