//! Procedure 1 for the whole plant: a reference run for each customer, and the batch that each order is in.

use std::num::NonZeroU64;
use std::ops::Range;

pub use super::reference_run::BatchId;
use super::reference_run::{Pace, ReferenceRun, Upto};
use crate::model::{Millis, Timestamp};
use crate::scheduler::collections::{SideTable, SlotHeap};
use crate::scheduler::state::{
    CustomerKey, CustomerTag, OpenOrder, OrderKey, OrderRef, PlantState,
};
use crate::scheduler::stored::v2;

/// A closed batch by its number, or an open one by its customer: so the orders that carry over from
/// one open batch to the next need not be touched. Open ones take the upper half of the range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct BatchKey(NonZeroU64);

/// Every batch's number is below this.
const FIRST_OPEN_KEY: NonZeroU64 = NonZeroU64::new(1 << 63).unwrap();

impl BatchKey {
    pub fn open(customer: CustomerKey) -> Self {
        Self(FIRST_OPEN_KEY | u64::from(customer.slot()))
    }

    pub fn closed(batch: BatchId) -> Self {
        debug_assert!((1..FIRST_OPEN_KEY.get()).contains(&batch));
        Self(NonZeroU64::new(batch).unwrap_or(NonZeroU64::MIN))
    }

    /// The batch's number, if it is closed.
    pub fn closed_id(self) -> Option<BatchId> {
        (self.0 < FIRST_OPEN_KEY).then_some(self.0.get())
    }
}

/// A batch that has closed in this millisecond.
#[derive(Debug, Clone)]
pub struct ClosedBatch {
    pub id: BatchId,
    /// The paper's p_max(B).
    pub longest: Millis,
    /// Where its orders lie in `closed_orders`.
    orders: Range<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Batches {
    runs: SideTable<CustomerTag, Option<ReferenceRun>>,
    /// An order that takes longer than a trip is worth is in no batch.
    batch_of: SideTable<OpenOrder, Option<BatchKey>>,
    /// When each customer's reference run next needs advancing.
    closings: SlotHeap<Timestamp>,
    latest_id: BatchId,
    /// The orders in all the reference runs.
    simulated: usize,
    closed: Vec<ClosedBatch>,
    closed_orders: Vec<OrderRef>,
}

impl Batches {
    /// Puts the plant's unfinished orders in new batches, with the work that they have left.
    pub fn new(plant: &PlantState) -> Self {
        let mut batches = Self::default();
        for (customer, _) in plant.customers.iter() {
            batches.open_first_batch(customer, plant);
        }
        for (key, order) in plant.orders.iter() {
            if batches.assign(key, plant)
                && let Some(run) = batches.runs.entry(order.customer)
            {
                run.add(key, order, plant.working_time());
            }
        }
        for (customer, _) in plant.customers.iter() {
            batches.index(customer);
        }
        batches
    }

    pub fn batch_of(&self, order: OrderKey) -> Option<BatchKey> {
        *self.batch_of.get(order)?
    }

    /// The number of the customer's open batch.
    pub fn open_id(&self, customer: CustomerKey) -> Option<BatchId> {
        Some(self.runs.get(customer)?.as_ref()?.batch)
    }

    pub fn next_closing(&self) -> Option<Timestamp> {
        self.closings.first().map(|(at, _)| at)
    }

    /// The batches that have closed in this millisecond, each with the orders that it then had.
    pub fn just_closed(&self) -> impl Iterator<Item = (&ClosedBatch, &[OrderRef])> {
        let with_orders = |batch: &'_ ClosedBatch| &self.closed_orders[batch.orders.clone()];
        self.closed
            .iter()
            .map(move |batch| (batch, with_orders(batch)))
    }

    /// The orders of those batches, in the order of their closing.
    pub fn just_closed_orders(&self) -> &[OrderRef] {
        &self.closed_orders
    }

    pub fn simulated_orders(&self) -> usize {
        self.simulated
    }

    pub fn begin_millisecond(&mut self) {
        self.closed.clear();
        self.closed_orders.clear();
    }

    /// Meets a new customer, or takes a known one's terms from now on.
    pub fn set_terms(&mut self, customer: CustomerKey, plant: &PlantState) {
        if self.runs.entry(customer).is_none() {
            self.open_first_batch(customer, plant);
        }
        let pace = pace_of(customer, plant);
        self.update(customer, Upto::Releases, plant, |run| run.pace = pace);
    }

    /// Takes in a new order, or a reworked one as if it were new.
    pub fn add(&mut self, key: OrderKey, plant: &PlantState) {
        let (order, joins) = (&plant.orders[key], self.assign(key, plant));
        self.update(order.customer, Upto::Releases, plant, |run| {
            if joins {
                run.add(key, order, plant.working_time());
            }
        });
    }

    /// Keeps a customer's reference run from filling up with orders that have gone.
    pub fn drop_departed(&mut self, customer: CustomerKey, plant: &PlantState) {
        // Finished orders count, since one that still waits needs its batch to close.
        let open = plant.customers[customer].open_orders();
        self.update(customer, Upto::Releases, plant, |run| {
            let is_theirs = |order: &OpenOrder| order.customer == customer;
            run.drop_departed(open, |order| {
                order.get(&plant.orders).is_some_and(is_theirs)
            });
        });
    }

    /// Closes the batches whose time has come.
    #[inline]
    pub fn close_due(&mut self, plant: &PlantState) {
        while let Some((at, slot)) = self.closings.first()
            && at <= plant.now
        {
            self.update(CustomerKey::of_slot(slot), Upto::Closings, plant, |_| {});
        }
    }

    pub fn forget(&mut self, customer: CustomerKey) {
        let run = self.runs.entry(customer).take();
        self.simulated -= run.map_or(0, |run| run.len());
        self.closings.set(customer.slot(), None);
    }

    fn open_first_batch(&mut self, customer: CustomerKey, plant: &PlantState) {
        self.latest_id += 1;
        let run = ReferenceRun::new(self.latest_id, pace_of(customer, plant), plant.now);
        *self.runs.entry(customer) = Some(run);
    }

    /// An order joins its customer's open batch, unless it takes longer than a trip is worth.
    fn assign(&mut self, key: OrderKey, plant: &PlantState) -> bool {
        let order = &plant.orders[key];
        let trip = plant.customers[order.customer].terms.trip;
        let joins = order.size <= trip && !order.is_finished();
        *self.batch_of.entry(key) = joins.then(|| BatchKey::open(order.customer));
        joins
    }

    /// Counts the orders of a customer's reference run, and notes when it is next due.
    fn index(&mut self, customer: CustomerKey) {
        if let Some(Some(run)) = self.runs.get(customer) {
            self.simulated += run.len();
            let closing = run.closes_no_sooner_than();
            self.closings.set(customer.slot(), closing);
        }
    }

    /// Brings a customer's reference run up to the present, closing the batches that it delivers on the
    /// way. Then it makes the `change`.
    #[inline(never)]
    fn update(
        &mut self,
        customer: CustomerKey,
        upto: Upto,
        plant: &PlantState,
        change: impl FnOnce(&mut ReferenceRun),
    ) {
        let run = self.runs.entry(customer).as_mut();
        let run = run.expect("every customer has had its terms set");
        self.simulated -= run.len();
        while run.advance(plant.now, upto) {
            self.latest_id += 1;
            let (id, first) = (run.batch, self.closed_orders.len());
            let (longest, orders) = run.close(self.latest_id);
            for order in orders.filter(|order| order.get(&plant.orders).is_some()) {
                let batch = self.batch_of.entry(order.key);
                // One that has been reworked may be in another batch by now.
                if *batch == Some(BatchKey::open(customer)) {
                    *batch = Some(BatchKey::closed(id));
                    self.closed_orders.push(order);
                }
            }
            let orders = first..self.closed_orders.len();
            self.closed.push(ClosedBatch {
                id,
                longest,
                orders,
            });
        }
        change(run);
        self.index(customer);
    }

    /// All but the active sub-batches, which the caller adds.
    pub fn store(&self, plant: &PlantState) -> v2::Batching {
        let place_of = plant.orders.numbering();
        let run_of = |(customer, _)| self.runs.get(customer)?.as_ref();
        let runs = plant.customers.iter().filter_map(run_of);
        let membership = |key| match self.batch_of(key).map(BatchKey::closed_id) {
            None => v2::Membership::NONE,
            Some(None) => v2::Membership::OPEN,
            Some(Some(id)) => v2::Membership::closed(id),
        };
        v2::Batching {
            latest_id: self.latest_id,
            runs: runs.map(|run| run.store(&place_of)).collect(),
            memberships: plant.orders.keys().map(membership).collect(),
            active: Vec::new(),
        }
    }

    /// The plant must have just been restored, so that its keys are the stored places.
    pub fn restore(stored: v2::Batching, plant: &PlantState) -> Option<Self> {
        let counts = (stored.runs.len(), stored.memberships.len());
        let fits = counts == (plant.customers.len(), plant.orders.len());
        (fits && stored.latest_id < FIRST_OPEN_KEY.get() / 2).then_some(())?;
        let ids = 1..=stored.latest_id;
        let mut batches = Self {
            latest_id: stored.latest_id,
            ..Self::default()
        };
        for (run, (customer, _)) in stored.runs.into_iter().zip(plant.customers.iter()) {
            let run = ReferenceRun::restore(run, pace_of(customer, plant), plant.now)?;
            ids.contains(&run.batch).then_some(())?;
            *batches.runs.entry(customer) = Some(run);
            batches.index(customer);
        }
        let batch_of = |(membership, (_, order)): (v2::Membership, (_, &OpenOrder))| {
            Some(match membership.closed_id() {
                Some(id) => Some(BatchKey::closed(Some(id).filter(|id| ids.contains(id))?)),
                None => {
                    (membership == v2::Membership::OPEN).then(|| BatchKey::open(order.customer))
                }
            })
        };
        let memberships = stored.memberships.into_iter().zip(plant.orders.iter());
        batches.batch_of = memberships
            .map(batch_of)
            .collect::<Option<Vec<_>>>()?
            .into();
        Some(batches)
    }
}

fn pace_of(customer: CustomerKey, plant: &PlantState) -> Pace {
    Pace {
        machines: plant.config.machines,
        trip: plant.customers[customer].terms.trip,
    }
}
