//! The queue that Procedures 2 and 5 share. Within a class, a machine keeps to one *active*
//! sub-batch until that has no queued order left.

use hashbrown::HashMap;

use super::batching::{BatchId, BatchKey, Batches};
use super::pool::{self, Pool};
use crate::model::Millis;
use crate::scheduler::rules::class::Class;
use crate::scheduler::rules::contract::ProductionChange;
use crate::scheduler::rules::queue::PriorityKey;
use crate::scheduler::state::{CustomerKey, OpenOrder, OrderKey, PlantState, Stage};
use crate::scheduler::stored::v2;

/// Gives a queued order's class under α, and a time that sorts it within its sub-batch.
pub type Classify = fn(&OpenOrder, u32) -> (Class, Millis);

#[derive(Debug, Clone)]
pub struct SubBatches {
    pub batches: Batches,
    pub pool: Pool,
    classify: Classify,
    /// By machine and class: the batch, and its customer, who knows whether it is still open.
    active: HashMap<(u32, Class), (BatchId, CustomerKey)>,
}

impl SubBatches {
    /// Holds those of the plant's queued orders that it `takes`.
    pub fn new(
        plant: &PlantState,
        stored: Option<v2::Batching>,
        classify: Classify,
        takes: impl Fn(&OpenOrder) -> bool,
    ) -> Option<Self> {
        let (batches, active) = match stored {
            None => (Batches::new(plant), HashMap::new()),
            Some(mut stored) => {
                let active = std::mem::take(&mut stored.active).into_iter();
                let active = active.map(|entry| restore_active(entry, stored.latest_id));
                let active = active.collect::<Option<_>>()?;
                (Batches::restore(stored, plant)?, active)
            }
        };
        let queued = plant.queued_orders().filter(|(_, order)| takes(order));
        let entry = |(key, _)| (batches.batch_of(key), place_of(key, classify, plant));
        Some(Self {
            pool: Pool::of(queued.map(entry)),
            batches,
            classify,
            active,
        })
    }

    pub fn place_of(&self, order: OrderKey, plant: &PlantState) -> PriorityKey {
        place_of(order, self.classify, plant)
    }

    pub fn insert(&mut self, order: OrderKey, plant: &PlantState) {
        let place = self.place_of(order, plant);
        self.pool.insert(self.batches.batch_of(order), place);
    }

    pub fn remove(&mut self, order: OrderKey, plant: &PlantState) {
        let place = self.place_of(order, plant);
        let was_queued = self.pool.remove(self.batches.batch_of(order), place);
        debug_assert!(was_queued);
    }

    /// The order that `machine` takes of `class`: from its active sub-batch, else from another,
    /// preferring closed ones. That one is then active.
    pub fn choose(&mut self, machine: u32, class: Class, plant: &PlantState) -> Option<OrderKey> {
        if let Some(order) = self.next_of_active(machine, class) {
            return Some(order);
        }
        let order = self.pool.first_in(class)?;
        let customer = plant.orders[order].customer;
        let batch = self.batches.batch_of(order);
        match batch.and_then(|batch| batch.closed_id().or_else(|| self.batches.open_id(customer))) {
            Some(id) => self.active.insert((machine, class), (id, customer)),
            None => self.active.remove(&(machine, class)),
        };
        Some(order)
    }

    /// "If all jobs in the active batch completed execution, then deactivate it."
    pub fn deactivate_if_done(&mut self, machine: u32, class: Class) {
        if self.next_of_active(machine, class).is_none() {
            self.active.remove(&(machine, class));
        }
    }

    /// Keeps Procedure 1 going, and moves the queued orders of each batch that it closes.
    // Inlined, since most changes return at once, and the caller then matches on each only once.
    #[inline(always)]
    pub fn notice(&mut self, change: ProductionChange, plant: &PlantState) {
        let moved = self.batches.just_closed_orders().len();
        match change {
            ProductionChange::TimePassed(_) => return self.batches.begin_millisecond(),
            ProductionChange::Forgotten(customer) => return self.batches.forget(customer),
            ProductionChange::TermsSet(customer) => self.batches.set_terms(customer, plant),
            ProductionChange::Admitted(order) | ProductionChange::Reworked(order) => {
                self.batches.add(order, plant)
            }
            ProductionChange::EndedEarly(customer) => self.batches.drop_departed(customer, plant),
            ProductionChange::CommandsApplied => self.batches.close_due(plant),
            _ => return,
        }
        if self.batches.just_closed_orders().len() > moved {
            self.move_closed_orders(moved, plant);
        }
    }

    #[inline(never)]
    fn move_closed_orders(&mut self, from: usize, plant: &PlantState) {
        for member in &self.batches.just_closed_orders()[from..] {
            let order = &plant.orders[member.key];
            if order.stage == Stage::Queued {
                let place = place_of(member.key, self.classify, plant);
                if self
                    .pool
                    .remove(Some(BatchKey::open(order.customer)), place)
                {
                    self.pool.insert(self.batches.batch_of(member.key), place);
                }
            }
        }
    }

    pub fn store(&self, plant: &PlantState) -> v2::Batching {
        let place_of = plant.customers.numbering();
        let active = self
            .active
            .iter()
            .map(|(&(machine, class), &(batch, customer))| {
                let is_open = self.batches.open_id(customer) == Some(batch);
                v2::ActiveSubBatch {
                    machine,
                    class,
                    batch,
                    open_for: place_of(customer).filter(|_| is_open),
                }
            });
        let mut active: Vec<_> = active.collect();
        active.sort_unstable_by_key(|entry| (entry.machine, entry.class));
        v2::Batching {
            active,
            ..self.batches.store(plant)
        }
    }

    pub fn stored_entries(&self, plant: &PlantState) -> usize {
        let departed = (self.batches.simulated_orders()).saturating_sub(plant.orders.len());
        departed + self.active.len()
    }

    /// The first queued order of the active sub-batch.
    fn next_of_active(&self, machine: u32, class: Class) -> Option<OrderKey> {
        let &(id, customer) = self.active.get(&(machine, class))?;
        let batch = if self.batches.open_id(customer) == Some(id) {
            BatchKey::open(customer)
        } else {
            BatchKey::closed(id)
        };
        self.pool.head(batch, class).map(PriorityKey::order)
    }
}

fn place_of(key: OrderKey, classify: Classify, plant: &PlantState) -> PriorityKey {
    let order = &plant.orders[key];
    let (class, time) = classify(order, plant.config.alpha);
    pool::place(class, time, key, order)
}

fn restore_active(
    stored: v2::ActiveSubBatch,
    latest_id: BatchId,
) -> Option<((u32, Class), (BatchId, CustomerKey))> {
    let customer = stored
        .open_for
        .map_or(CustomerKey::VACANT, CustomerKey::of_slot);
    let entry = ((stored.machine, stored.class), (stored.batch, customer));
    (1..=latest_id).contains(&stored.batch).then_some(entry)
}
