//! What a plant remembers about each customer, and when it forgets one.

use std::ops::{Index, IndexMut};

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::batching::Shadow;
use super::delivery::Dock;
use super::order::BatchId;
use super::store::{Arena, Key};
use crate::model::{Millis, Money, Name, PlantConfig, Timestamp};

pub(super) type CustomerKey = Key<Customer>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Customer {
    pub name: Name,
    /// The latest delivery cost that an event stated.
    pub stated_cost: Option<Money>,
    pub last_active: Timestamp,
    pub shadow: Shadow,
    pub dock: Dock,
    #[serde(skip)]
    pub terms: Terms,
    /// Its orders that are admitted and not finished.
    #[serde(skip)]
    pub unfinished: u32,
}

/// What the settings and the events add up to for one customer.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Terms {
    pub cost: Money,
    /// The paper's D.
    pub trip: Millis,
    pub max_hold: Option<Millis>,
}

impl Customer {
    pub fn refresh_terms(&mut self, config: &PlantConfig) {
        let row = config.customers.get(&self.name);
        let listed = row.and_then(|row| row.delivery_cost);
        let cost = self.stated_cost.or(listed).unwrap_or(config.delivery_cost);
        self.terms = Terms {
            cost,
            trip: config.trip_worth(cost),
            max_hold: row.and_then(|row| row.max_hold).or(config.max_hold),
        };
    }

    fn is_idle(&self) -> bool {
        self.unfinished == 0 && self.dock.goods.is_empty()
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Customers {
    all: Arena<Customer>,
    /// Forgetting sorts the idle customers, so it waits until their number has grown by an eighth.
    sweep_above: usize,
    #[serde(skip)]
    by_name: HashMap<Name, CustomerKey>,
}

impl Customers {
    pub fn find(&self, name: &Name) -> Option<CustomerKey> {
        self.by_name.get(name).copied()
    }

    pub fn get(&self, key: CustomerKey) -> Option<&Customer> {
        self.all.get(key)
    }

    pub fn keys(&self) -> Vec<CustomerKey> {
        self.all.keys()
    }

    pub fn add(&mut self, name: Name, batch: BatchId, config: &PlantConfig) -> CustomerKey {
        let mut customer = Customer {
            name: name.clone(),
            stated_cost: None,
            last_active: Timestamp::default(),
            shadow: Shadow::new(batch),
            dock: Dock::default(),
            terms: Terms::default(),
            unfinished: 0,
        };
        customer.refresh_terms(config);
        let key = self.all.insert(customer);
        self.by_name.insert(name, key);
        key
    }

    /// Forgets the longest-idle customers beyond the latest `keep`, and returns their keys.
    pub fn forget_idle(&mut self, keep: usize) -> Vec<CustomerKey> {
        if self.all.len() <= self.sweep_above.max(keep) {
            return Vec::new();
        }
        let idle = self.all.iter().filter(|(_, customer)| customer.is_idle());
        let mut idle: Vec<_> = idle.map(|(key, c)| (c.last_active, &c.name, key)).collect();
        idle.sort_unstable();
        idle.truncate(idle.len().saturating_sub(keep));
        let forgotten: Vec<_> = idle.into_iter().map(|(.., key)| key).collect();
        for &key in &forgotten {
            self.by_name.remove(&self.all.remove(key).name);
        }
        self.sweep_above = self.all.len() + self.all.len() / 8;
        forgotten
    }

    /// Rebuilds what is not stored; `None` if what is stored cannot be right.
    pub fn reindex(&mut self, config: &PlantConfig) -> Option<()> {
        for key in self.all.keys() {
            let customer = &mut self.all[key];
            let sound = customer.stated_cost.is_none_or(Money::is_cost)
                && self.by_name.insert(customer.name.clone(), key).is_none();
            sound.then(|| customer.refresh_terms(config))?;
        }
        Some(())
    }
}

impl Index<CustomerKey> for Customers {
    type Output = Customer;
    fn index(&self, key: CustomerKey) -> &Customer {
        &self.all[key]
    }
}

impl IndexMut<CustomerKey> for Customers {
    fn index_mut(&mut self, key: CustomerKey) -> &mut Customer {
        &mut self.all[key]
    }
}
