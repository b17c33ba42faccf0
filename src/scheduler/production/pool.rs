//! The orders that wait for any machine, indexed the ways that the rules pick them.

use std::collections::BTreeSet;

use super::super::customer::CustomerKey;
use super::super::order::{BatchId, Class, Membership, OpenOrder, OrderKey, Orders, Stage};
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
}

/// The lines in which orders stand. Of a sub-batch only the first does, for all the others.
#[derive(Debug, Clone, Copy)]
enum Line {
    /// Under Procedure 5, the orders that have been begun.
    Begun,
    /// Closed sub-batches, and orders of no batch.
    Closed,
    Open,
}

#[derive(Debug, Clone, Default)]
pub struct Pool {
    lines: [BTreeSet<Ticket>; 3],
    by_batch: BTreeSet<(Group, Ticket)>,
    len: usize,
}

impl Pool {
    /// All pooled orders at once: sorting them is far quicker than inserting each.
    pub fn of(orders: &Orders, config: &PlantConfig) -> Self {
        let (mut lines, mut members) = (<[Vec<Ticket>; 3]>::default(), Vec::new());
        for (key, order) in orders
            .iter()
            .filter(|(_, order)| order.stage == Stage::Pooled)
        {
            let ticket = Ticket::of(key, order, config);
            match place_of(order, config) {
                (line, Some(group)) => members.push((group, ticket, line)),
                (line, None) => lines[line as usize].push(ticket),
            }
        }
        let len = members.len() + lines.iter().map(Vec::len).sum::<usize>();
        members.sort_unstable_by_key(|&(group, ticket, _)| (group, ticket));
        for sub_batch in members.chunk_by(|a, b| (a.0, a.1.class()) == (b.0, b.1.class())) {
            let (_, first, line) = sub_batch[0];
            lines[line as usize].push(first);
        }
        Self {
            lines: lines.map(BTreeSet::from_iter),
            by_batch: members
                .into_iter()
                .map(|(group, ticket, _)| (group, ticket))
                .collect(),
            len,
        }
    }

    pub fn insert(&mut self, key: OrderKey, order: &OpenOrder, config: &PlantConfig) {
        let (ticket, (line, group)) = (Ticket::of(key, order, config), place_of(order, config));
        let first = group.and_then(|group| self.head(group, ticket.class()));
        self.by_batch.extend(group.map(|group| (group, ticket)));
        if first.is_none_or(|first| ticket < first) {
            let line = &mut self.lines[line as usize];
            line.insert(ticket);
            if let Some(first) = first {
                line.remove(&first);
            }
        }
        self.len += 1;
    }

    /// The order must be as it was when inserted.
    pub fn remove(&mut self, key: OrderKey, order: &OpenOrder, config: &PlantConfig) {
        let (ticket, (line, group)) = (Ticket::of(key, order, config), place_of(order, config));
        let was_first = self.lines[line as usize].remove(&ticket);
        if let Some(group) = group {
            self.by_batch.remove(&(group, ticket));
            if was_first && let Some(next) = self.head(group, ticket.class()) {
                self.lines[line as usize].insert(next);
            }
        }
        self.len -= 1;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The least ticket of all.
    pub fn first(&self) -> Option<Ticket> {
        self.lines.iter().filter_map(BTreeSet::first).min().copied()
    }

    pub fn begun_in(&self, class: Class) -> Option<OrderKey> {
        self.first_of_class(Line::Begun, class)
    }

    /// The first order of a class, preferring closed sub-batches.
    pub fn first_in(&self, class: Class) -> Option<OrderKey> {
        let closed = self.first_of_class(Line::Closed, class);
        closed.or_else(|| self.first_of_class(Line::Open, class))
    }

    pub fn first_in_sub_batch(&self, group: Group, class: Class) -> Option<OrderKey> {
        self.head(group, class).map(Ticket::key)
    }

    fn head(&self, group: Group, class: Class) -> Option<Ticket> {
        let &(found, ticket) = self
            .by_batch
            .range((group, Ticket::least_of(class))..)
            .next()?;
        (found == group && ticket.class() == class).then_some(ticket)
    }

    fn first_of_class(&self, line: Line, class: Class) -> Option<OrderKey> {
        let line = &self.lines[line as usize];
        let first = match line.first()? {
            first if first.class() >= class => first,
            _ => line.range(Ticket::least_of(class)..).next()?,
        };
        (first.class() == class).then_some(first.key())
    }
}

fn place_of(order: &OpenOrder, config: &PlantConfig) -> (Line, Option<Group>) {
    match order.batch {
        _ if order.started && config.policy.production() == ProductionRule::Single => {
            (Line::Begun, None)
        }
        Membership::Open => (Line::Open, Some(Group::open_batch_of(order.customer))),
        Membership::Closed(batch) => (Line::Closed, Some(Group::closed(batch))),
        Membership::Alone => (Line::Closed, None),
    }
}
