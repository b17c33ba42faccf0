//! The running orders by their time left, for a rule that interrupts the longest.

use std::cmp::Reverse;

use super::contract::ProductionChange;
use crate::model::Millis;
use crate::scheduler::collections::SlotHeap;
use crate::scheduler::state::{Arrival, OpenOrder, PlantState, Stage};

/// Which of two orders with as much time left is interrupted.
#[derive(Debug, Clone, Copy)]
pub enum Tie {
    LaterOrder,
    LowerMachine,
}

#[derive(Debug, Clone)]
pub struct RunningOrders {
    by_end: SlotHeap<Reverse<(Millis, Arrival)>>,
    tie: Tie,
}

impl RunningOrders {
    pub fn new(plant: &PlantState, tie: Tie) -> Self {
        let by_end = SlotHeap::default();
        let mut running = Self { by_end, tie };
        for (_, key) in plant.machines.all_running() {
            running.add(&plant.orders[key]);
        }
        running
    }

    // Inlined, since most changes return at once, and the caller then matches on each only once.
    #[inline(always)]
    pub fn notice(&mut self, change: ProductionChange, plant: &PlantState) {
        match change {
            ProductionChange::AtMachine(key) => self.add(&plant.orders[key]),
            ProductionChange::LeavingMachine(key) => {
                if let Stage::Running { machine, .. } = plant.orders[key].stage {
                    self.by_end.set(machine, None);
                }
            }
            _ => {}
        }
    }

    /// An idle machine; else the one whose order has the most time left, if preemption is allowed
    /// and an order with that time `yields`.
    pub fn idle_or_longest(
        &self,
        plant: &PlantState,
        yields: impl FnOnce(Millis) -> bool,
    ) -> Option<u32> {
        plant.machines.first_idle().or_else(|| {
            let (Reverse((ends, _)), machine) = self.by_end.first()?;
            let left = (ends - plant.working_time()).max(Millis::ZERO);
            (plant.config.preemption && yields(left)).then_some(machine)
        })
    }

    fn add(&mut self, order: &OpenOrder) {
        if let (Stage::Running { machine, ends }, false) = (order.stage, order.is_pinned) {
            let arrival = match self.tie {
                Tie::LaterOrder => order.arrival,
                Tie::LowerMachine => 0,
            };
            self.by_end.set(machine, Some(Reverse((ends, arrival))));
        }
    }
}
