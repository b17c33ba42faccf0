//! Procedure 1: each customer's orders are cut into batches by a shadow run of SRPT_D.
//!
//! The shadow is one machine as fast as all m together, with this customer alone. It counts in
//! ticks of 1/m ms, in which an order of p ms takes exactly p ticks.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::order::{BatchId, OrderRef};
use super::tally::{Tally, div_ceil};
use crate::model::{Millis, Timestamp};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Shadow {
    /// The customer's open batch. It keeps this number when it closes.
    pub batch: BatchId,
    tick: i128,
    /// The order with the least work left, and the others.
    running: Option<Job>,
    queued: BTreeSet<Job>,
    finished: Vec<OrderRef>,
    lag: Tally,
    longest: Millis,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Job {
    ticks_left: u64,
    order: OrderRef,
    size: Millis,
}

/// The plant as one customer's shadow sees it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pace {
    pub machines: u32,
    pub trip: Millis,
}

impl Pace {
    fn ticks(self, millis: i128) -> i128 {
        millis * i128::from(self.machines)
    }
}

/// How far into a millisecond a shadow runs: an order released in it can still join a batch that
/// would close in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Upto {
    Releases,
    Closings,
}

#[derive(Debug, Default, Clone)]
pub(super) struct ClosedBatch {
    pub id: BatchId,
    pub orders: Vec<OrderRef>,
    /// The paper's p_max(B).
    pub longest: Millis,
}

impl Shadow {
    pub fn new(batch: BatchId) -> Self {
        Self {
            batch,
            tick: 0,
            running: None,
            queued: BTreeSet::new(),
            finished: Vec::new(),
            lag: Tally::default(),
            longest: Millis::ZERO,
        }
    }

    /// Puts an order in the open batch. The shadow must have been run up to the present.
    pub fn add(&mut self, order: OrderRef, work: Millis, size: Millis) {
        let mut job = Job {
            ticks_left: work.as_millis().unsigned_abs(),
            order,
            size,
        };
        let Some(running) = &mut self.running else {
            self.running = Some(job);
            return;
        };
        if job < *running {
            std::mem::swap(&mut job, running);
        }
        self.queued.insert(job);
    }

    /// Runs SRPT until `now`, or until it delivers: then it says so, and [`Self::close`] is due.
    pub fn run(&mut self, now: Timestamp, upto: Upto, pace: Pace) -> bool {
        let until = pace.ticks(now.wide()).max(self.tick);
        loop {
            let delivers = self.delivers(pace);
            let completes = self.completes();
            match (completes, delivers) {
                (Some(at), _) if at <= until && delivers.is_none_or(|leaves| at <= leaves) => {
                    self.complete_first(at);
                }
                (_, Some(at)) if at < until || (at == until && upto == Upto::Closings) => {
                    self.work_until(at);
                    return true;
                }
                _ => {
                    self.work_until(until);
                    return false;
                }
            }
        }
    }

    /// Hands over what the shadow has finished. The rest carries over to the batch `next`.
    pub fn close(&mut self, next: BatchId, closed: &mut ClosedBatch) {
        closed.id = std::mem::replace(&mut self.batch, next);
        closed.longest = std::mem::take(&mut self.longest);
        closed.orders.clear();
        closed.orders.append(&mut self.finished);
        self.lag = Tally::default();
    }

    /// A millisecond before which the batch cannot close; exact when at most one order is left.
    pub fn closes_no_sooner_than(&self, pace: Pace) -> Option<Timestamp> {
        let tick = match (self.completes(), self.delivers(pace)) {
            (Some(completes), delivers) if delivers.is_none_or(|leaves| completes <= leaves) => {
                let all = self.lag.plus(1 + self.queued.len() as u32, completes);
                all.reaches(pace.ticks(pace.trip.wide()))?.max(completes)
            }
            (_, delivers) => delivers?,
        };
        Some(Timestamp::from_wide(div_ceil(tick, pace.machines)))
    }

    /// Drops the orders that were cancelled or left early, once they are most of the queue.
    /// Without such events the shadow never holds more than the customer has `open`.
    pub fn shed(&mut self, open: u32, is_open: impl Fn(OrderRef) -> bool) {
        if self.queued.len() >= 2 * open as usize {
            self.queued.extend(self.running.take());
            self.queued.retain(|job| is_open(job.order));
            self.running = self.queued.pop_first();
        }
    }

    /// Whether stored state can have come from a run up to `now`.
    pub fn is_sound(&self, now: Timestamp, pace: Pace) -> bool {
        (0..=pace.ticks(now.wide())).contains(&self.tick) && self.lag.lag_at(self.tick) >= 0
    }

    fn completes(&self) -> Option<i128> {
        Some(self.tick + i128::from(self.running.as_ref()?.ticks_left))
    }

    fn delivers(&self, pace: Pace) -> Option<i128> {
        Some(
            self.lag
                .reaches(pace.ticks(pace.trip.wide()))?
                .max(self.tick),
        )
    }

    fn complete_first(&mut self, at: i128) {
        if let Some(job) = std::mem::replace(&mut self.running, self.queued.pop_first()) {
            self.tick = at;
            self.finished.push(job.order);
            self.lag = self.lag.plus(1, at);
            self.longest = self.longest.max(job.size);
        }
    }

    fn work_until(&mut self, tick: i128) {
        if let Some(job) = &mut self.running {
            job.ticks_left -= (tick - self.tick) as u64;
        }
        self.tick = tick;
    }
}
