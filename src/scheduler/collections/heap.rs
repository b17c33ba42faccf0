//! A priority queue whose entries can be changed or removed in place.

use std::cmp::Reverse;
use std::hint::{cold_path, select_unpredictable};

use crate::model::{Millis, Timestamp};

const ABSENT: u32 = u32::MAX;
/// Four children share a cache line or two, and halve the depth.
const CHILDREN: usize = 4;

/// What a heap sorts by. One number is compared without a branch, which a pair is not.
pub trait Priority: Copy {
    fn rank(self) -> i128;
}

impl Priority for Timestamp {
    fn rank(self) -> i128 {
        self.wide()
    }
}

impl Priority for (Millis, u64) {
    fn rank(self) -> i128 {
        self.0.wide() << u64::BITS | i128::from(self.1)
    }
}

impl<P: Priority> Priority for Reverse<P> {
    fn rank(self) -> i128 {
        !self.0.rank()
    }
}

/// Holds at most one priority for each small number, least first; ties go to the lower number.
#[derive(Debug, Clone)]
pub struct SlotHeap<P> {
    entries: Vec<(P, u32)>,
    places: Vec<u32>,
}

impl<P> Default for SlotHeap<P> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            places: Vec::new(),
        }
    }
}

impl<P: Priority> SlotHeap<P> {
    pub fn first(&self) -> Option<(P, u32)> {
        self.entries.first().copied()
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn contains(&self, slot: u32) -> bool {
        self.place_of(slot).is_some()
    }

    /// Gives `slot` a priority, or with `None` takes it out.
    #[inline]
    pub fn set(&mut self, slot: u32, priority: Option<P>) {
        match (self.place_of(slot), priority) {
            (None, None) => {}
            (None, Some(priority)) => self.insert((priority, slot)),
            (Some(place), Some(new)) if self.entries[place].0.rank() == new.rank() => {}
            (Some(place), Some(priority)) => self.replace(place, (priority, slot)),
            (Some(place), None) => {
                self.places[slot as usize] = ABSENT;
                if let Some(last) = self.entries.pop().filter(|last| last.1 != slot) {
                    self.replace(place, last);
                }
            }
        }
    }

    /// Takes out the first slot, if its priority is at most `limit`.
    #[inline]
    pub fn pop_up_to(&mut self, limit: P) -> Option<u32> {
        let (_, slot) = self.first().filter(|it| it.0.rank() <= limit.rank())?;
        self.set(slot, None);
        Some(slot)
    }

    fn place_of(&self, slot: u32) -> Option<usize> {
        let place = *self.places.get(slot as usize)?;
        (place != ABSENT).then_some(place as usize)
    }

    fn insert(&mut self, entry: (P, u32)) {
        if self.places.len() <= entry.1 as usize {
            self.places.resize(entry.1 as usize + 1, ABSENT);
        }
        self.entries.push(entry);
        let (entries, places) = (&mut self.entries[..], &mut self.places[..]);
        let place = lift_hole(entries, places, entries.len() - 1, entry);
        put(entries, places, place, entry);
    }

    /// Moves the hole at `start` up or down to where `entry` belongs, and fills it.
    fn replace(&mut self, start: usize, entry: (P, u32)) {
        let (entries, places) = (&mut self.entries[..], &mut self.places[..]);
        let mut place = lift_hole(entries, places, start, entry);
        while place >= start
            && let Some(child) = least_child(entries, place)
            && is_before(entries[child], entry)
        {
            put(entries, places, place, entries[child]);
            place = child;
        }
        put(entries, places, place, entry);
    }
}

/// Moves the hole at `place` up for as long as `entry` goes before its parent, and says where to.
#[inline]
fn lift_hole<P: Priority>(
    entries: &mut [(P, u32)],
    places: &mut [u32],
    mut place: usize,
    entry: (P, u32),
) -> usize {
    while place > 0 && is_before(entry, entries[(place - 1) / CHILDREN]) {
        let parent = (place - 1) / CHILDREN;
        put(entries, places, place, entries[parent]);
        place = parent;
    }
    place
}

#[inline]
fn least_child<P: Priority>(entries: &[(P, u32)], parent: usize) -> Option<usize> {
    let first = parent * CHILDREN + 1;
    let children = first..entries.len().min(first + CHILDREN);
    children.reduce(|a, b| select_unpredictable(is_before(entries[b], entries[a]), b, a))
}

fn put<P: Copy>(entries: &mut [(P, u32)], places: &mut [u32], place: usize, entry: (P, u32)) {
    entries[place] = entry;
    places[entry.1 as usize] = place as u32;
}

fn is_before<P: Priority>(a: (P, u32), b: (P, u32)) -> bool {
    match a.0.rank() == b.0.rank() {
        true => {
            cold_path();
            a.1 < b.1
        }
        false => a.0.rank() < b.0.rank(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<P: Priority + Ord + std::fmt::Debug>(draw: impl Fn(&mut fastrand::Rng) -> P) {
        let mut random = fastrand::Rng::with_seed(1);
        let mut heap = SlotHeap::default();
        let mut plain = [None; 60];
        for _ in 0..5_000 {
            let slot = random.u32(0..60);
            let priority = (random.u8(0..3) > 0).then(|| draw(&mut random));
            heap.set(slot, priority);
            plain[slot as usize] = priority;
            let least = plain
                .iter()
                .zip(0..)
                .filter_map(|(p, slot)| Some(((*p)?, slot)))
                .min();
            assert_eq!(heap.first(), least);
        }
    }

    #[test]
    fn the_first_is_always_the_least() {
        let pair = |random: &mut fastrand::Rng| {
            let time = [i64::MIN, -1, 0, 1, 2, i64::MAX][random.usize(..6)];
            let number = [0, 1, 2, 1 << 63, u64::MAX][random.usize(..5)];
            (Millis::from_millis(time), number)
        };
        check(|random| Timestamp::from_millis(random.i64(-20..20)));
        check(pair);
        check(|random| Reverse(pair(random)));
    }
}
