//! When each customer's next order is likely to be finished: the part of the future that the
//! plant already knows. It is an index over the orders, and so is not stored.

use std::collections::VecDeque;

use super::class::{CLASSES, Class, class_of};
use crate::model::Millis;
use crate::scheduler::collections::SideTable;
use crate::scheduler::state::{CustomerKey, CustomerTag, Hours, OpenOrder, PlantState, Stage};

/// A queue takes about three times as long as its work suggests, since later and shorter orders
/// keep passing those in it.
const OVERTAKING: i64 = 3;
/// How far ahead the working hours are searched, a shift at a time.
const CALENDAR_SEARCH: Millis = Millis::from_days(31);

#[derive(Debug, Clone)]
pub struct Outlook {
    alpha: u32,
    /// The queued work of each class, of all customers.
    queued: [Millis; CLASSES],
    customers: SideTable<CustomerTag, Unfinished>,
}

#[derive(Debug, Clone, Default)]
struct Unfinished {
    /// When its running orders end, on the working clock, soonest first.
    running: VecDeque<Millis>,
    /// Its other unfinished orders, highest class first.
    queued: Vec<QueuedClass>,
}

#[derive(Debug, Clone, Copy)]
struct QueuedClass {
    class: Class,
    count: u32,
    work: Millis,
}

/// How long it takes from now to fit `work` into the working hours, unless that is well past `limit`.
pub fn time_to_work(work: Millis, limit: Millis, plant: &PlantState) -> Option<Millis> {
    match Hours::working(&plant.config) {
        Some(hours) => hours.time_to_work(plant.now, work, limit.min(CALENDAR_SEARCH)),
        None => Some(work),
    }
}

impl Outlook {
    pub fn new(plant: &PlantState) -> Self {
        let mut outlook = Self {
            alpha: plant.config.alpha,
            queued: [Millis::ZERO; CLASSES],
            customers: SideTable::default(),
        };
        plant
            .orders
            .iter()
            .for_each(|(_, order)| outlook.add(order));
        outlook
    }

    /// How long until the customer's next order is expected to be finished, if that is within
    /// about `limit`.
    pub fn next_completion(
        &self,
        customer: CustomerKey,
        limit: Millis,
        plant: &PlantState,
    ) -> Option<Millis> {
        let (unfinished, clock) = (self.customers.get(customer)?, plant.working_time());
        let running = unfinished.running.front().map(|&ends| match ends - clock {
            left if left > Millis::ZERO => left,
            // The longer an order has been overdue, the longer it is likely to go on.
            _ => (clock - ends).max(Millis::from_millis(limit.as_millis() / 16)),
        });
        let queued = self.until_first_queued(unfinished, plant);
        let work = running.into_iter().chain(queued).min()?;
        time_to_work(work.max(Millis::from_millis(1)), limit, plant)
    }

    pub fn add(&mut self, order: &OpenOrder) {
        let Unfinished { running, queued } = self.customers.entry(order.customer);
        match order.stage {
            Stage::Running { ends, .. } => match running.back().is_none_or(|&last| last <= ends) {
                true => running.push_back(ends),
                false => running.insert(running.partition_point(|&e| e <= ends), ends),
            },
            Stage::Queued | Stage::SetAside { .. } => {
                let class = class_of(order.remaining, self.alpha);
                let place = queued.partition_point(|entry| entry.class > class);
                if queued.get(place).is_none_or(|entry| entry.class != class) {
                    queued.insert(
                        place,
                        QueuedClass {
                            class,
                            count: 0,
                            work: Millis::ZERO,
                        },
                    );
                }
                queued[place].count += 1;
                for work in [
                    &mut queued[place].work,
                    &mut self.queued[usize::from(class)],
                ] {
                    *work = *work + order.remaining;
                }
            }
            Stage::Finished { .. } => {}
        }
    }

    /// The order must be as it was when added.
    pub fn remove(&mut self, order: &OpenOrder) {
        let Unfinished { running, queued } = self.customers.entry(order.customer);
        match order.stage {
            Stage::Running { ends, .. } => {
                if running.pop_front_if(|first| *first == ends).is_none() {
                    running.remove(running.partition_point(|&e| e < ends));
                }
            }
            Stage::Queued | Stage::SetAside { .. } => {
                let class = class_of(order.remaining, self.alpha);
                let place = queued.partition_point(|entry| entry.class > class);
                for work in [
                    &mut queued[place].work,
                    &mut self.queued[usize::from(class)],
                ] {
                    *work = *work - order.remaining;
                }
                queued[place].count -= 1;
                if queued[place].count == 0 {
                    queued.remove(place);
                }
            }
            Stage::Finished { .. } => {}
        }
    }

    /// The working time until the customer's shortest queued order is finished, if the machines
    /// that are up share the work ahead of it.
    fn until_first_queued(&self, unfinished: &Unfinished, plant: &PlantState) -> Option<Millis> {
        let own = unfinished.queued.last()?;
        let classes = self.queued[..=usize::from(own.class)].iter();
        let ahead = classes.fold(Millis::ZERO, |sum, &work| sum + work) - own.work;
        let turn = (ahead.as_millis())
            .checked_div(plant.machines.count_up().into())?
            .saturating_mul(OVERTAKING);
        let size = own.work.as_millis() / i64::from(own.count);
        let first_end = plant.machines.next_ending();
        let first_free = first_end.map_or(Millis::ZERO, |(ends, _)| ends - plant.working_time());
        // The first machine to come free may go to another order, so that wait counts twice.
        Some(first_free + first_free + Millis::from_millis(turn.saturating_add(size)))
    }
}
