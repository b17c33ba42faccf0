//! Procedure 2: NM_ALG, the non-migratory rule, keeping to one sub-batch per class and machine.

use super::sub_batches::{Classify, SubBatches};
use crate::model::{Millis, StartReason, Timestamp};
use crate::scheduler::rules::class::class_of;
use crate::scheduler::rules::contract::{Produce, ProductionChange};
use crate::scheduler::rules::running::{RunningOrders, Tie};
use crate::scheduler::rules::view::ProductionView;
use crate::scheduler::state::{OrderKey, PlantState};
use crate::scheduler::stored::v2;

#[derive(Debug, Clone)]
pub struct Batched {
    queue: SubBatches,
    running: RunningOrders,
}

impl Batched {
    /// An order's class is that of its remaining time. Within a sub-batch, the earliest goes first.
    pub fn new(plant: &PlantState, stored: &mut v2::Rules) -> Option<Self> {
        Self::with_classes(plant, stored, |order, alpha| {
            (class_of(order.remaining, alpha), Millis::ZERO)
        })
    }

    /// The procedure leaves the order within a sub-batch free, so another rule may choose its own.
    pub fn with_classes(
        plant: &PlantState,
        stored: &mut v2::Rules,
        classify: Classify,
    ) -> Option<Self> {
        Some(Self {
            queue: SubBatches::new(plant, stored.batching.take(), classify, |_| true)?,
            running: RunningOrders::new(plant, Tie::LowerMachine),
        })
    }
}

impl Produce for Batched {
    /// The pool's lowest class goes to an idle machine, else to the machine whose order has the
    /// most time left, if that order is of a higher class.
    fn choose(&mut self, plant: &PlantState) -> Option<(u32, OrderKey)> {
        let class = self.queue.pool.lowest_class()?;
        let is_higher = |left| class_of(left, plant.config.alpha) > class;
        let machine = self.running.idle_or_longest(plant, is_higher)?;
        Some((machine, self.queue.choose(machine, class, plant)?))
    }

    fn migrates(&self) -> bool {
        false
    }

    fn why(&self) -> StartReason {
        StartReason::Batch
    }

    fn enqueue(&mut self, order: OrderKey, plant: &PlantState) {
        self.queue.insert(order, plant);
    }

    fn dequeue(&mut self, order: OrderKey, plant: &PlantState) {
        self.queue.remove(order, plant);
    }

    // Inlined into `adaptive`, which passes on every change.
    #[inline(always)]
    fn notice(&mut self, change: ProductionChange, plant: &PlantState) {
        self.queue.notice(change, plant);
        self.running.notice(change, plant);
    }

    fn next_wake(&self) -> Option<Timestamp> {
        self.queue.batches.next_closing()
    }

    fn view(&self) -> ProductionView<'_> {
        ProductionView {
            batches: Some(&self.queue.batches),
            ..ProductionView::default()
        }
    }

    fn store(&self, plant: &PlantState, stored: &mut v2::Rules) {
        stored.batching = Some(self.queue.store(plant));
    }

    fn stored_entries(&self, plant: &PlantState) -> usize {
        self.queue.stored_entries(plant)
    }
}
