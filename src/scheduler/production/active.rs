//! Each machine's active sub-batch of each class, as Procedures 2 and 5 keep them.

use serde::{Deserialize, Serialize};

use super::super::customer::{CustomerKey, Customers};
use super::super::order::{BatchId, Class, Membership, OrderKey, Orders};
use super::pool::{Group, Pool};

/// By machine, then by class: so there is at most one for each.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ActiveSubBatches(Vec<Vec<Option<(CustomerKey, BatchId)>>>);

impl ActiveSubBatches {
    /// The first pooled order of the active sub-batch.
    pub fn next(
        &self,
        machine: u32,
        class: Class,
        pool: &Pool,
        customers: &Customers,
    ) -> Option<OrderKey> {
        let (customer, batch) = (*self.0.get(machine as usize)?.get(usize::from(class))?)?;
        let still_open = customers
            .get(customer)
            .is_some_and(|c| c.shadow.batch == batch);
        let group = if still_open {
            Group::open_batch_of(customer)
        } else {
            Group::closed(batch)
        };
        pool.first_in_sub_batch(group, class)
    }

    /// The order that `machine` takes of `class`: from its active sub-batch, else from another,
    /// preferring closed ones. That one is then active.
    pub fn choose(
        &mut self,
        machine: u32,
        class: Class,
        pool: &Pool,
        orders: &Orders,
        customers: &Customers,
    ) -> Option<OrderKey> {
        if let Some(key) = self.next(machine, class, pool, customers) {
            return Some(key);
        }
        let key = pool.first_in(class)?;
        let customer = orders[key].customer;
        *self.entry(machine, class) = match orders[key].batch {
            Membership::Open => Some((customer, customers[customer].shadow.batch)),
            Membership::Closed(batch) => Some((customer, batch)),
            Membership::Alone => None,
        };
        Some(key)
    }

    pub fn deactivate(&mut self, machine: u32, class: Class) {
        *self.entry(machine, class) = None;
    }

    fn entry(&mut self, machine: u32, class: Class) -> &mut Option<(CustomerKey, BatchId)> {
        grown_to(grown_to(&mut self.0, machine as usize), class.into())
    }
}

fn grown_to<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    if list.len() <= index {
        list.resize_with(index + 1, T::default);
    }
    &mut list[index]
}
