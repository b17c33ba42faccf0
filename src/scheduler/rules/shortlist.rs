//! Queued operations in the two orders that matter where there are due dates: by what they are
//! worth, and by how soon they must start.

use std::collections::{BTreeMap, BTreeSet};

use super::queue::PriorityKey;
use crate::model::Timestamp;

/// Stands in for the date of an order that has none, and for its operations' latest starts.
pub const NEVER: Timestamp = Timestamp::from_millis(i64::MAX);

/// One operation. None of this changes while it is queued.
#[derive(Debug, Clone, Copy)]
pub struct Listed<Rank> {
    /// Leaving its date aside. The least is the best.
    pub rank: Rank,
    /// The last time at which it has slack.
    pub latest_start: Timestamp,
    pub tie: PriorityKey,
}

#[derive(Debug, Clone)]
pub struct Shortlist<Rank> {
    /// Those found to have no slack left. Time no longer changes their order.
    pressing: BTreeSet<(Rank, PriorityKey)>,
    /// The others, twice.
    by_rank: BTreeMap<(Rank, PriorityKey), Timestamp>,
    by_start: BTreeMap<(Timestamp, PriorityKey), Rank>,
}

impl<Rank> Default for Shortlist<Rank> {
    fn default() -> Self {
        Self {
            pressing: BTreeSet::new(),
            by_rank: BTreeMap::new(),
            by_start: BTreeMap::new(),
        }
    }
}

impl<Rank: Ord + Copy> Shortlist<Rank> {
    pub fn len(&self) -> usize {
        self.pressing.len() + self.by_rank.len()
    }

    pub fn insert(&mut self, it: Listed<Rank>, now: Timestamp) {
        if it.latest_start <= now {
            self.pressing.insert((it.rank, it.tie));
        } else {
            self.by_rank.insert((it.rank, it.tie), it.latest_start);
            self.by_start.insert((it.latest_start, it.tie), it.rank);
        }
    }

    pub fn remove(&mut self, it: Listed<Rank>) {
        let was_listed = match self.by_rank.remove(&(it.rank, it.tie)) {
            Some(_) => self.by_start.remove(&(it.latest_start, it.tie)).is_some(),
            None => self.pressing.remove(&(it.rank, it.tie)),
        };
        debug_assert!(was_listed);
    }

    /// Finds those whose slack has run out. It must come before any reading.
    pub fn catch_up(&mut self, now: Timestamp) {
        while let Some(first) = self.by_start.first_entry().filter(|it| it.key().0 <= now) {
            let ((_, tie), rank) = first.remove_entry();
            self.by_rank.remove(&(rank, tie));
            self.pressing.insert((rank, tie));
        }
    }

    /// Those without slack, best first.
    pub fn pressing(&self) -> impl Iterator<Item = (Rank, PriorityKey)> {
        self.pressing.iter().copied()
    }

    /// Those with slack, best first.
    pub fn best(&self) -> impl Iterator<Item = Listed<Rank>> {
        (self.by_rank.iter()).map(|(&(rank, tie), &latest_start)| Listed {
            rank,
            latest_start,
            tie,
        })
    }

    /// Those with slack, the least of it first.
    pub fn soonest(&self) -> impl Iterator<Item = Listed<Rank>> {
        (self.by_start.iter()).map(|(&(latest_start, tie), &rank)| Listed {
            rank,
            latest_start,
            tie,
        })
    }

    /// The first `count` of each of those three, each once.
    pub fn for_each_head(&self, count: usize, mut visit: impl FnMut(PriorityKey)) {
        self.pressing().take(count).for_each(|(_, tie)| visit(tie));
        let best = self.best().take(count).inspect(|it| visit(it.tie));
        let last = best.last().map(|it| (it.rank, it.tie));
        if self.by_rank.len() > count {
            let dated = self
                .soonest()
                .take(count)
                .take_while(|it| it.latest_start < NEVER);
            dated
                .filter(|it| Some((it.rank, it.tie)) > last)
                .for_each(|it| visit(it.tie));
        }
    }
}

/// Takes an operation from its family's list, and drops a list that is empty.
pub fn remove_from_family<Family: Ord, Rank: Ord + Copy>(
    lists: &mut BTreeMap<Family, Shortlist<Rank>>,
    family: Family,
    it: Listed<Rank>,
) {
    let list = lists.get_mut(&family).expect("it was inserted");
    list.remove(it);
    if list.len() == 0 {
        lists.remove(&family);
    }
}
