//! Each delivery with the orders that it carries.

use hashbrown::HashMap;

use super::event_index::EventIndex;
use super::order_history::OrderHistory;
use crate::model::{Millis, Money, Name, PlantConfig, Published, PublishedKind, Quantity};

#[derive(Debug)]
pub(super) struct Trip<'h, 'a> {
    pub decision: &'h Published,
    pub order_ids: &'h [Name],
    pub cost: Money,
    pub reason: &'h str,
    /// Those of its orders that could leave.
    pub cargo: Vec<&'h OrderHistory<'a>>,
    pub capacity: Option<Quantity>,
}

impl<'h, 'a> Trip<'h, 'a> {
    /// All deliveries, in sequence.
    pub fn all(
        events: &EventIndex<'a>,
        decisions: &'h [Published],
        histories: &'h [OrderHistory<'a>],
    ) -> Vec<Self> {
        let mut cargoes: HashMap<u64, Vec<_>> = HashMap::new();
        for history in histories {
            if let Some(seq) = history.trip {
                cargoes.entry(seq).or_default().push(history);
            }
        }
        let trip = |decision: &'h Published| match &decision.kind {
            PublishedKind::Delivery {
                order_ids,
                cost,
                reason,
                ..
            } => Some(Self {
                decision,
                order_ids,
                cost: *cost,
                reason,
                cargo: cargoes.remove(&decision.seq).unwrap_or_default(),
                capacity: capacity(events.settings_at(decision.at).1, &decision.customer),
            }),
            _ => None,
        };
        decisions.iter().filter_map(trip).collect()
    }

    /// In millionths.
    pub fn load(&self) -> i128 {
        self.cargo
            .iter()
            .map(|order| order.values.terms.load.wide())
            .sum()
    }

    /// How many trips it counts and costs as: one, but for an order that is too large for one.
    pub fn count(&self) -> i128 {
        match (self.capacity, &self.cargo[..]) {
            (Some(capacity), [_]) => trips_for(self.load(), capacity).max(1),
            _ => 1,
        }
    }

    /// How a message names it.
    pub fn subject(&self) -> String {
        format!("the trip to \"{}\"", self.decision.customer)
    }
}

/// The most that one trip to the customer carries.
pub(crate) fn capacity(config: &PlantConfig, customer: &Name) -> Option<Quantity> {
    let usual = config.vehicle_capacity?;
    let terms = config.customers.get(customer);
    Some(terms.and_then(|it| it.vehicle_capacity).unwrap_or(usual))
}

/// The longest that the customer's finished goods may wait.
pub(super) fn max_hold(config: &PlantConfig, customer: &Name) -> Option<Millis> {
    let terms = config.customers.get(customer);
    terms.and_then(|it| it.max_hold).or(config.max_hold)
}

/// The fewest trips that carry a load, which is in millionths.
pub(crate) fn trips_for(load: i128, capacity: Quantity) -> i128 {
    (load + capacity.wide() - 1) / capacity.wide()
}
