//! Procedures 4 and 6: a closed batch leaves in three phases. They differ only in how many
//! finished orders phase 2 wants for each unfinished one.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::super::batching::ClosedBatch;
use super::super::order::{BatchId, Class, Membership, OpenOrder, OrderKey, Orders, class_of};
use crate::model::{Millis, Money, PlantConfig, ProductionRule, Reason};

/// The closed batches that still have open orders.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Phased {
    batches: BTreeMap<BatchId, Batch>,
    /// The least and the greatest positive delivery cost known so far.
    costs: Option<(Money, Money)>,
    #[serde(skip)]
    changed: Vec<BatchId>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Batch {
    phase: Phase,
    longest: Millis,
    #[serde(skip)]
    sub_batches: BTreeMap<Class, SubBatch>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Phase {
    One,
    Two,
    Three,
}

#[derive(Debug, Clone, Default)]
struct SubBatch {
    active: u64,
    waiting: Vec<OrderKey>,
}

impl Phased {
    pub fn learn_cost(&mut self, cost: Money) {
        if cost > Money::ZERO {
            let (least, greatest) = self.costs.unwrap_or((cost, cost));
            self.costs = Some((least.min(cost), greatest.max(cost)));
        }
    }

    /// Starts on a batch whose open orders are then [tracked](Self::track).
    pub fn begin(&mut self, closed: &ClosedBatch) {
        let batch = Batch {
            phase: Phase::One,
            longest: closed.longest,
            sub_batches: BTreeMap::new(),
        };
        self.batches.insert(closed.id, batch);
        self.changed.push(closed.id);
    }

    pub fn track(&mut self, key: OrderKey, order: &OpenOrder, alpha: u32) {
        self.update(order, alpha, |sub_batch| match order.is_finished() {
            true => sub_batch.waiting.push(key),
            false => sub_batch.active += 1,
        });
    }

    pub fn finished(&mut self, key: OrderKey, order: &OpenOrder, alpha: u32) {
        self.update(order, alpha, |sub_batch| {
            sub_batch.active -= 1;
            sub_batch.waiting.push(key);
        });
    }

    pub fn cancelled(&mut self, key: OrderKey, order: &OpenOrder, alpha: u32) {
        self.update(order, alpha, |sub_batch| match order.is_finished() {
            true => sub_batch.waiting.retain(|&other| other != key),
            false => sub_batch.active -= 1,
        });
    }

    /// The order left on a trip that took all of its customer's goods.
    pub fn swept_along(&mut self, order: &OpenOrder, alpha: u32) {
        if let Some((_, sub_batch)) = self.sub_batch_of(order, alpha) {
            sub_batch.waiting.clear();
        }
    }

    /// Looks at the batches that changed in this millisecond, and names the orders that leave.
    pub fn review(&mut self, config: &PlantConfig, mut leaves: impl FnMut(OrderKey, Reason)) {
        if self.changed.is_empty() {
            return;
        }
        let (least, greatest) = self.costs.unwrap_or_default();
        let ratio = match config.policy.production() {
            ProductionRule::Single => log_over_log_log(least, greatest),
            _ => 1,
        };
        self.changed.sort_unstable();
        self.changed.dedup();
        for id in self.changed.drain(..) {
            if let Some(batch) = self.batches.get_mut(&id) {
                batch.review(
                    config.trip_worth(least),
                    config.machines,
                    ratio,
                    &mut leaves,
                );
                if batch.active() == 0 {
                    self.batches.remove(&id);
                }
            }
        }
    }

    /// Forgets every batch, but not the costs.
    pub fn dissolve(&mut self) {
        self.batches.clear();
    }

    /// Rebuilds what is not stored; `None` if what is stored cannot be right.
    pub fn reindex(&mut self, orders: &Orders, alpha: u32) -> Option<()> {
        for (key, order) in orders.iter() {
            self.track(key, order, alpha);
        }
        self.changed.clear();
        let is_cost = |cost: Money| cost.is_cost() && cost > Money::ZERO;
        self.costs
            .is_none_or(|(a, b)| is_cost(a) && is_cost(b))
            .then_some(())
    }

    fn update(&mut self, order: &OpenOrder, alpha: u32, change: impl FnOnce(&mut SubBatch)) {
        if let Some((id, sub_batch)) = self.sub_batch_of(order, alpha) {
            change(sub_batch);
            self.changed.push(id);
        }
    }

    fn sub_batch_of(&mut self, order: &OpenOrder, alpha: u32) -> Option<(BatchId, &mut SubBatch)> {
        let Membership::Closed(id) = order.batch else {
            return None;
        };
        let sub_batches = &mut self.batches.get_mut(&id)?.sub_batches;
        Some((
            id,
            sub_batches.entry(class_of(order.size, alpha)).or_default(),
        ))
    }
}

impl Batch {
    fn active(&self) -> u64 {
        self.sub_batches
            .values()
            .map(|sub_batch| sub_batch.active)
            .sum()
    }

    fn review(
        &mut self,
        least_trip: Millis,
        machines: u32,
        ratio: u64,
        leaves: &mut impl FnMut(OrderKey, Reason),
    ) {
        let active = self.active();
        let waiting: usize = self
            .sub_batches
            .values()
            .map(|part| part.waiting.len())
            .sum();
        // active < sqrt(D_min / (p_max(B) * m)), without the root.
        let work = self.longest.wide() * i128::from(machines);
        let few_left = i128::from(active).pow(2).saturating_mul(work) < least_trip.wide();
        let all_leave = match self.phase {
            Phase::One => Some(Reason::BatchClosed),
            Phase::Two if few_left => Some(Reason::BatchEnding),
            Phase::Two => (waiting as u64 >= active * ratio).then_some(Reason::BatchProgress),
            Phase::Three => None,
        };
        if self.phase != Phase::Three {
            self.phase = if few_left { Phase::Three } else { Phase::Two };
        }
        for sub_batch in self.sub_batches.values_mut() {
            let done = self.phase == Phase::Three && sub_batch.active == 0;
            if let Some(reason) = all_leave.or(done.then_some(Reason::SubBatchDone)) {
                sub_batch
                    .waiting
                    .drain(..)
                    .for_each(|key| leaves(key, reason));
            }
        }
    }
}

/// Fraction bits of the fixed-point numbers below.
const POINT: u32 = 32;

/// Procedure 6's ⌈log Δ / log log Δ⌉, to base 2, with Δ at least 4.
fn log_over_log_log(least: Money, greatest: Money) -> u64 {
    let spread =
        (greatest.as_micros().unsigned_abs() << POINT) / least.as_micros().unsigned_abs().max(1);
    let log = log2(spread.max(4 << POINT));
    log.div_ceil(log2(log)) as u64
}

/// The logarithm of a fixed-point number of at least 1, a bit at a time: squaring doubles it.
fn log2(value: u128) -> u128 {
    let whole = value.ilog2() - POINT;
    let mut rest = value >> whole;
    (0..POINT).fold(whole.into(), |log, _| {
        rest = (rest * rest) >> POINT;
        let bit = rest >> (POINT + 1);
        rest >>= bit;
        log << 1 | bit
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn procedure_6_wants_log_over_log_log_finished_orders_for_each_unfinished_one() {
        // 2/1, 2/1, 3/1.58, 4/2, 4.09/2.03, 8/3, 16/4, 16.6/4.05
        for (spread, ratio) in [
            (1, 2),
            (4, 2),
            (8, 2),
            (16, 2),
            (17, 3),
            (256, 3),
            (65_536, 4),
            (100_000, 5),
        ] {
            let (least, greatest) = (Money::from_units(3), Money::from_units(3 * spread));
            assert_eq!(log_over_log_log(least, greatest), ratio, "{spread}");
        }
    }
}
