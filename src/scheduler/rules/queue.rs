//! Queued orders in the order of a rank, for any rule that sorts by one.

use std::collections::BTreeSet;

use crate::scheduler::state::{Lane, OpenOrder, OrderKey, PlantState};

/// In each lane the least rank goes first, and of equal ranks the order that arrived first. A rank
/// is a `Lead` of any type, if the rule needs one, and then a number.
#[derive(Debug, Clone)]
pub struct Queue<Lead = ()> {
    lanes: Vec<BTreeSet<(Lead, PriorityKey)>>,
    rank: fn(&OpenOrder) -> (Lead, i64),
}

impl<Lead: Ord + Copy> Queue<Lead> {
    /// Holds the plant's queued orders. The number can be any time or duration in milliseconds, or
    /// its negative to put the greatest first. A rank must not change while its order is queued.
    pub fn new(plant: &PlantState, rank: fn(&OpenOrder) -> (Lead, i64)) -> Self {
        let mut lanes = vec![Vec::new(); plant.layout().count_lanes()];
        for (key, order) in plant.queued_orders() {
            for &lane in order.lanes() {
                lanes[lane as usize].push(entry(rank, key, order));
            }
        }
        let lanes = lanes.into_iter().map(BTreeSet::from_iter).collect();
        Self { lanes, rank }
    }

    pub fn insert(&mut self, key: OrderKey, plant: &PlantState) {
        let order = &plant.orders[key];
        for &lane in order.lanes() {
            self.lanes[lane as usize].insert(entry(self.rank, key, order));
        }
    }

    pub fn remove(&mut self, key: OrderKey, plant: &PlantState) {
        let order = &plant.orders[key];
        for &lane in order.lanes() {
            let lane = &mut self.lanes[lane as usize];
            // Nearly always the first, which needs no search.
            let was_queued = match lane.first() {
                Some(first) if first.1.order() == key => lane.pop_first().is_some(),
                _ => lane.remove(&entry(self.rank, key, order)),
            };
            debug_assert!(was_queued);
        }
    }

    pub fn first_in(&self, lane: Lane) -> Option<PriorityKey> {
        self.lanes[lane as usize].first().map(|first| first.1)
    }

    /// The idle machine with the lowest number that has work, and the first order that it can do.
    pub fn next_start(&self, plant: &PlantState) -> Option<(u32, OrderKey)> {
        let machine = plant.machines.first_startable()?;
        let lanes = plant.layout().lanes_of(machine);
        let (_, first) = lanes
            .filter_map(|it| self.lanes[it as usize].first())
            .min()?;
        Some((machine, first.order()))
    }

    /// The first order of each run of leads in a lane. `last_of` gives the last that a lead's run can
    /// have.
    pub fn heads(
        &self,
        lane: Lane,
        last_of: impl Fn(Lead) -> Lead,
    ) -> impl Iterator<Item = (Lead, PriorityKey)> {
        let lane = &self.lanes[lane as usize];
        let next = move |&(lead, _): &(Lead, PriorityKey)| {
            lane.range((last_of(lead), PriorityKey::LAST)..)
                .next()
                .copied()
        };
        std::iter::successors(lane.first().copied(), next)
    }
}

fn entry<Lead>(
    rank: fn(&OpenOrder) -> (Lead, i64),
    key: OrderKey,
    order: &OpenOrder,
) -> (Lead, PriorityKey) {
    let (lead, number) = rank(order);
    (lead, PriorityKey::new(number, key, order))
}

/// The rank by which the operation that became ready first goes first.
pub fn by_readiness(order: &OpenOrder) -> i64 {
    // A drain can run past the latest time that an input may carry.
    order.ready_at().as_millis().min((1 << 48) - 1)
}

/// An order's place in a queue: its rank, then its arrival, then its key.
///
/// A large backlog is mostly these, and its speed is that of memory, so the three are packed into
/// 128 bits. They are kept as two halves, which need less alignment than one integer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct PriorityKey {
    high: i64,
    low: u64,
}

const KEY_BITS: u32 = 32;
/// Enough for 40 years at 100,000 orders a second.
const ARRIVAL_BITS: u32 = 47;
const RANK_SHIFT: u32 = ARRIVAL_BITS + KEY_BITS;

impl PriorityKey {
    /// A key that comes after every order's.
    const LAST: Self = Self {
        high: i64::MAX,
        low: u64::MAX,
    };
    pub fn new(rank: i64, key: OrderKey, order: &OpenOrder) -> Self {
        let arrival = order.arrival % (1 << ARRIVAL_BITS);
        let packed = Self::pack(
            rank,
            i128::from(arrival) << KEY_BITS | i128::from(key.slot()),
        );
        debug_assert_eq!(packed.rank(), rank, "a rank has 48 bits and a sign");
        packed
    }

    #[cfg(test)]
    pub fn of_slot(rank: i64, slot: u32) -> Self {
        Self::pack(rank, slot.into())
    }

    /// A key that no order of this rank comes before.
    pub fn least_of(rank: i64) -> Self {
        Self::pack(rank, 0)
    }

    pub fn rank(self) -> i64 {
        self.high >> (RANK_SHIFT - u64::BITS)
    }

    pub fn order(self) -> OrderKey {
        OrderKey::of_slot(self.low as u32)
    }

    fn pack(rank: i64, rest: i128) -> Self {
        let bits = i128::from(rank) << RANK_SHIFT | rest;
        Self {
            high: (bits >> u64::BITS) as i64,
            low: bits as u64,
        }
    }
}
