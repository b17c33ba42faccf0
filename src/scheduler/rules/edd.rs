//! `edd`: the order that is due first, and those without a date last.

use super::contract::Produce;
use super::queue::{Queue, by_readiness};
use super::shortlist::NEVER;
use crate::model::{StartReason, Timestamp};
use crate::scheduler::state::{OrderKey, PlantState};

#[derive(Debug, Clone)]
pub struct Edd {
    queue: Queue<Timestamp>,
    why: StartReason,
}

impl Edd {
    pub fn new(plant: &PlantState) -> Self {
        Self {
            queue: Queue::new(plant, |it| (it.due_at().unwrap_or(NEVER), by_readiness(it))),
            why: StartReason::EarliestDue,
        }
    }
}

impl Produce for Edd {
    fn enqueue(&mut self, order: OrderKey, plant: &PlantState) {
        self.queue.insert(order, plant);
    }

    fn dequeue(&mut self, order: OrderKey, plant: &PlantState) {
        self.queue.remove(order, plant);
    }

    fn choose(&mut self, plant: &PlantState) -> Option<(u32, OrderKey)> {
        let (machine, order) = self.queue.next_start(plant)?;
        self.why = match plant.orders[order].due_at() {
            Some(_) => StartReason::EarliestDue,
            None => StartReason::FirstReady,
        };
        Some((machine, order))
    }

    fn why(&self) -> StartReason {
        self.why
    }
}
