//! What a plant remembers about each customer, and when it forgets one.

use std::ops::{Index, IndexMut};

use hashbrown::HashMap;

use super::goods::Goods;
use super::order::{CustomerKey, CustomerTag};
use crate::model::{Millis, Money, Name, PlantConfig, Quantity, Reason, Timestamp};
use crate::scheduler::collections::{Arena, Numbering};

#[derive(Debug, Clone)]
pub struct Customer {
    pub name: Name,
    /// The latest delivery cost that an event stated.
    pub stated_cost: Option<Money>,
    pub terms: Terms,
    pub last_active: Timestamp,
    /// Its orders that are admitted and not finished.
    pub unfinished: u32,
    pub goods: Goods,
    /// Why all its goods must leave as soon as they may, whatever the rule proposes.
    pub forced_departure: Option<Reason>,
    /// When its goods leave if nothing else happens.
    pub planned_departure: Option<Departure>,
    /// Whether it is listed to be planned anew in this millisecond.
    pub needs_plan: bool,
}

/// What the settings and the events add up to for one customer.
#[derive(Debug, Clone, Copy)]
pub struct Terms {
    pub cost: Money,
    /// The waiting that costs as much as a trip: the paper's D.
    pub trip: Millis,
    pub max_hold: Option<Millis>,
    /// The most that one trip carries.
    pub capacity: Option<Quantity>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Departure {
    pub at: Timestamp,
    pub reason: Reason,
}

impl Departure {
    pub fn new(at: Timestamp, reason: Reason) -> Self {
        Self { at, reason }
    }
}

impl Terms {
    fn of(name: &Name, stated_cost: Option<Money>, config: &PlantConfig) -> Self {
        let row = config.customers.get(name);
        let listed = row.and_then(|row| row.delivery_cost);
        let cost = stated_cost.or(listed).unwrap_or(config.delivery_cost);
        Self {
            cost,
            trip: config.trip_worth(cost),
            max_hold: row.and_then(|row| row.max_hold).or(config.max_hold),
            capacity: (config.vehicle_capacity)
                .map(|usual| row.and_then(|row| row.vehicle_capacity).unwrap_or(usual)),
        }
    }
}

impl Customer {
    pub fn new(name: Name, stated_cost: Option<Money>, config: &PlantConfig) -> Self {
        Self {
            terms: Terms::of(&name, stated_cost, config),
            name,
            stated_cost,
            last_active: Timestamp::default(),
            unfinished: 0,
            goods: Goods::default(),
            forced_departure: None,
            planned_departure: None,
            needs_plan: false,
        }
    }

    pub fn refresh_terms(&mut self, config: &PlantConfig) {
        self.terms = Terms::of(&self.name, self.stated_cost, config);
    }

    pub fn open_orders(&self) -> u32 {
        self.unfinished + self.goods.count()
    }
}

#[derive(Debug, Clone, Default)]
pub struct Customers {
    all: Arena<Customer, CustomerTag>,
    by_name: HashMap<Name, CustomerKey>,
    /// Forgetting sorts the idle customers, so it waits until their number has grown by an eighth.
    pub forget_above: usize,
}

impl Customers {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn find(&self, name: &Name) -> Option<CustomerKey> {
        self.by_name.get(name).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = (CustomerKey, &Customer)> {
        self.all.iter()
    }

    pub fn keys(&self) -> Vec<CustomerKey> {
        self.all.keys().collect()
    }

    pub fn numbering(&self) -> impl Numbering<CustomerTag> {
        self.all.numbering()
    }

    /// Adds a customer whose name is new.
    pub fn add(&mut self, customer: Customer) -> CustomerKey {
        let name = customer.name.clone();
        let key = self.all.insert(customer);
        let namesake = self.by_name.insert(name, key);
        debug_assert!(namesake.is_none());
        key
    }

    /// Whether it is time to [forget](Self::forget_idle) some.
    pub fn are_too_many(&self, keep: usize) -> bool {
        self.all.len() > self.forget_above.max(keep)
    }

    /// Forgets the longest-idle customers beyond the latest `keep`, and returns their keys.
    pub fn forget_idle(&mut self, keep: usize) -> Vec<CustomerKey> {
        debug_assert!(self.are_too_many(keep), "when they go is part of the rules");
        let idle = self.iter().filter(|(_, c)| c.open_orders() == 0);
        let mut idle: Vec<_> = idle.map(|(key, c)| (c.last_active, &c.name, key)).collect();
        idle.sort_unstable();
        idle.truncate(idle.len().saturating_sub(keep));
        let forgotten: Vec<_> = idle.into_iter().map(|(.., key)| key).collect();
        for &key in &forgotten {
            self.by_name.remove(&self.all.remove(key).name);
        }
        self.forget_above = self.all.len() + self.all.len() / 8;
        forgotten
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
