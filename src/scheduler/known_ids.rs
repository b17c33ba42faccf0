//! The order ids that a plant knows: every open one, and the latest few whatever became of them.

use std::collections::{BTreeMap, VecDeque};
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use serde::{Deserialize, Serialize};

use super::order::{Arrival, OrderKey, Orders};
use super::store::Chains;
use crate::model::Name;

/// What has become of an id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Fate {
    /// The order is accepted, and waits for its millisecond.
    Expected,
    /// The same, and it will be cancelled as it is admitted.
    Doomed,
    /// Its cancellation has come, but the order has not.
    CancelledAhead,
    Open(OrderKey),
    Delivered,
    Cancelled,
}

/// The hash tables are only ever probed, never walked, so their order reaches no decision.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct KnownIds {
    /// The window, oldest first. An id's position, counted from the plant's first, is its arrival.
    recent: VecDeque<(Name, Fate)>,
    first: Arrival,
    /// Orders that left the window before their admission.
    old_expected: BTreeMap<Name, Fate>,
    #[serde(skip)]
    recent_index: Chains,
    /// Open orders that have left the window.
    #[serde(skip)]
    old_open: KeyIndex,
    #[serde(skip)]
    hasher: DefaultHashBuilder,
}

impl KnownIds {
    pub fn fate(&self, id: &Name, orders: &Orders) -> Option<Fate> {
        self.find(id, self.hash(id), orders).map(|(_, fate)| fate)
    }

    /// Enters an id in the window, unless it is known as more than a cancellation. An order that
    /// its cancellation overtook is entered as doomed.
    pub fn enter(
        &mut self,
        id: &Name,
        fate: Fate,
        window: u32,
        orders: &Orders,
    ) -> Option<Arrival> {
        let hash = self.hash(id);
        let fate = match self.find(id, hash, orders) {
            None => fate,
            // The new entry hides the old one.
            Some((_, Fate::CancelledAhead)) => Fate::Doomed,
            Some(_) => return None,
        };
        while self.recent.len() >= window as usize {
            self.evict_oldest();
        }
        self.recent_index.push(hash, self.recent.len());
        self.recent.push_back((id.clone(), fate));
        Some(self.next_arrival() - 1)
    }

    /// Has an order that is expected, or not yet heard of, cancelled as it is admitted.
    pub fn cancel_ahead(&mut self, id: &Name, window: u32, orders: &Orders) {
        match self.find(id, self.hash(id), orders) {
            Some((Some(place), Fate::Expected)) => self.recent[place].1 = Fate::Doomed,
            Some((None, Fate::Expected)) => {
                self.old_expected.insert(id.clone(), Fate::Doomed);
            }
            None => {
                self.enter(id, Fate::CancelledAhead, window, orders);
            }
            Some(_) => {}
        }
    }

    /// Records that an order is open under `key`, and says whether it was doomed.
    pub fn open(&mut self, id: &Name, arrival: Arrival, key: OrderKey) -> bool {
        let before = match self.recent_fate(arrival) {
            Some(fate) => Some(std::mem::replace(fate, Fate::Open(key))),
            None => {
                self.old_open.insert(self.hash(id), key);
                self.old_expected.remove(id)
            }
        };
        before == Some(Fate::Doomed)
    }

    /// Makes room for that many open orders.
    pub fn reserve_open(&mut self, count: usize) {
        let old = count.saturating_sub(self.recent.len());
        self.old_open
            .0
            .reserve(old, |entry| KeyIndex::spread(entry.0));
    }

    /// Records how the order that was open under `key` ended.
    pub fn close(&mut self, id: &Name, arrival: Arrival, key: OrderKey, end: Fate) {
        match self.recent_fate(arrival) {
            Some(fate) => *fate = end,
            None => self.old_open.remove(self.hash(id), key),
        }
    }

    /// A copy that knows only `expected`. The caller then [opens](Self::open) the open orders.
    pub fn without_window<'a>(
        &self,
        expected: impl Iterator<Item = &'a Name>,
        orders: &Orders,
    ) -> Self {
        let fates = expected.filter_map(|id| Some((id.clone(), self.fate(id, orders)?)));
        Self {
            first: self.next_arrival(),
            old_expected: fates.collect(),
            ..Self::default()
        }
    }

    /// Indexes a stored window. The caller then [opens](Self::open) the open orders.
    pub fn reindex(&mut self) -> Option<()> {
        (self.first < Arrival::MAX / 2).then_some(())?;
        for (held, (id, _)) in self.recent.iter().enumerate() {
            self.recent_index.push(self.hash(id), held);
        }
        Some(())
    }

    fn find(&self, id: &Name, hash: u32, orders: &Orders) -> Option<(Option<usize>, Fate)> {
        let is_it = |key| orders.get(key).is_some_and(|order| order.id == *id);
        let found = match self.place_of(id, hash) {
            Some(place) => (Some(place), self.recent[place].1),
            None => match self.old_open.find(hash, is_it) {
                Some(key) => (None, Fate::Open(key)),
                None => (None, *self.old_expected.get(id)?),
            },
        };
        // Only damaged state names a key that is not this order's.
        (!matches!(found.1, Fate::Open(key) if !is_it(key))).then_some(found)
    }

    fn place_of(&self, id: &Name, hash: u32) -> Option<usize> {
        let held = self.recent.len();
        let is_it = |age| self.recent[held - 1 - age].0 == *id;
        self.recent_index
            .find(hash, held, is_it)
            .map(|age| held - 1 - age)
    }

    fn evict_oldest(&mut self) {
        let Some((id, fate)) = self.recent.pop_front() else {
            return;
        };
        self.first += 1;
        match fate {
            Fate::Open(key) => self.old_open.insert(self.hash(&id), key),
            Fate::Expected | Fate::Doomed => {
                self.old_expected.insert(id, fate);
            }
            Fate::CancelledAhead | Fate::Delivered | Fate::Cancelled => {}
        }
    }

    fn recent_fate(&mut self, arrival: Arrival) -> Option<&mut Fate> {
        let place = usize::try_from(arrival.checked_sub(self.first)?).ok()?;
        self.recent.get_mut(place).map(|(_, fate)| fate)
    }

    fn next_arrival(&self) -> Arrival {
        self.first + self.recent.len() as Arrival
    }

    fn hash(&self, id: &Name) -> u32 {
        self.hasher.hash_one(id) as u32
    }
}

/// Orders under the hash of their id, which they hold themselves: eight bytes an entry.
#[derive(Debug, Clone, Default)]
struct KeyIndex(HashTable<(u32, OrderKey)>);

impl KeyIndex {
    /// The table reads both ends of a hash.
    fn spread(hash: u32) -> u64 {
        u64::from(hash) << 32 | u64::from(hash)
    }

    fn find(&self, hash: u32, is_it: impl Fn(OrderKey) -> bool) -> Option<OrderKey> {
        let found = self.0.find(Self::spread(hash), |entry| {
            entry.0 == hash && is_it(entry.1)
        });
        found.map(|entry| entry.1)
    }

    fn insert(&mut self, hash: u32, key: OrderKey) {
        self.0
            .insert_unique(Self::spread(hash), (hash, key), |entry| {
                Self::spread(entry.0)
            });
    }

    fn remove(&mut self, hash: u32, key: OrderKey) {
        if let Ok(entry) = self
            .0
            .find_entry(Self::spread(hash), |entry| *entry == (hash, key))
        {
            entry.remove();
        }
    }
}
