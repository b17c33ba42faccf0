//! The order ids that a plant knows: every open one, and the latest few whatever became of them.

use std::collections::BTreeMap;

use hashbrown::HashTable;

use super::fingerprint::Fingerprint;
use super::order::{Arrival, OrderKey, Orders};
use crate::model::Name;
use crate::scheduler::collections::NameWindow;
use crate::scheduler::stored::v2;

/// What has become of an id.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IdState {
    /// The order is accepted, and waits for its millisecond.
    Expected,
    /// The same, and it will be cancelled as it is admitted.
    CancelOnAdmit,
    /// Its cancellation has come, but the order has not.
    CancelledAhead,
    Open(OrderKey),
    Delivered,
    Cancelled,
}

/// The hash tables are only ever probed, never walked, so their order reaches no decision.
#[derive(Debug, Clone, Default)]
pub struct KnownIds {
    /// Each id with the values that its order was last sent with. An id's position, counted from
    /// the plant's first, is its arrival.
    recent: NameWindow<(IdState, Fingerprint)>,
    first: Arrival,
    /// Orders that left the window before their admission.
    expected_beyond_window: BTreeMap<Name, IdState>,
    /// Open orders that have left the window.
    open_beyond_window: KeyIndex,
}

impl KnownIds {
    pub fn state(&self, id: &Name, orders: &Orders) -> Option<IdState> {
        self.find(id, self.hash(id), orders).map(|(_, state)| state)
    }

    /// Whether an order with this id would be a duplicate.
    pub fn is_taken(&self, id: &Name, orders: &Orders) -> bool {
        !matches!(self.state(id, orders), None | Some(IdState::CancelledAhead))
    }

    /// Enters an id in the window, unless it [is taken](Self::is_taken). An order that
    /// its cancellation overtook is entered to be cancelled on admission.
    pub fn enter(
        &mut self,
        id: &Name,
        entry: (IdState, Fingerprint),
        window: u32,
        orders: &Orders,
    ) -> Option<Arrival> {
        let hash = self.hash(id);
        let state = match self.find(id, hash, orders) {
            None => entry.0,
            // The new entry hides the old one.
            Some((_, IdState::CancelledAhead)) => IdState::CancelOnAdmit,
            Some(_) => return None,
        };
        Some(self.push(id, hash, (state, entry.1), window))
    }

    /// Enters a cancelled order's id as that of a new one.
    pub fn enter_again(&mut self, id: &Name, stated: Fingerprint, window: u32) -> Arrival {
        self.push(id, self.hash(id), (IdState::Expected, stated), window)
    }

    pub fn fingerprint(&self, id: &Name) -> Fingerprint {
        let place = self.recent.find(id, self.hash(id));
        place.map_or(Fingerprint::UNKNOWN, |place| self.recent[place].1)
    }

    pub fn set_fingerprint(&mut self, id: &Name, stated: Fingerprint) {
        if let Some(place) = self.recent.find(id, self.hash(id)) {
            self.recent[place].1 = stated;
        }
    }

    fn push(
        &mut self,
        id: &Name,
        hash: u32,
        entry: (IdState, Fingerprint),
        window: u32,
    ) -> Arrival {
        while self.recent.len() >= window as usize {
            self.evict_oldest();
        }
        self.recent.push(id, hash, entry);
        self.next_arrival() - 1
    }

    /// Has an order that is expected, or not yet heard of, cancelled as it is admitted.
    pub fn cancel_ahead(&mut self, id: &Name, window: u32, orders: &Orders) {
        match self.find(id, self.hash(id), orders) {
            Some((Some(place), IdState::Expected)) => self.recent[place].0 = IdState::CancelOnAdmit,
            Some((None, IdState::Expected)) => {
                self.expected_beyond_window
                    .insert(id.clone(), IdState::CancelOnAdmit);
            }
            None => {
                let entry = (IdState::CancelledAhead, Fingerprint::UNKNOWN);
                self.enter(id, entry, window, orders);
            }
            Some(_) => {}
        }
    }

    /// Records that an order is open under `key`, and says whether it is to be cancelled.
    pub fn open(&mut self, id: &Name, arrival: Arrival, key: OrderKey) -> bool {
        let before = match self.recent_state(arrival) {
            Some(state) => Some(std::mem::replace(state, IdState::Open(key))),
            None => {
                self.open_beyond_window.insert(self.hash(id), key);
                self.expected_beyond_window.remove(id)
            }
        };
        before == Some(IdState::CancelOnAdmit)
    }

    /// Records how the order that was open under `key` ended.
    pub fn close(&mut self, id: &Name, arrival: Arrival, key: OrderKey, end: IdState) {
        match self.recent_state(arrival) {
            Some(state) => *state = end,
            None => self.open_beyond_window.remove(self.hash(id), key),
        }
    }

    /// Records that an order was cancelled before its admission.
    pub fn withdraw(&mut self, id: &Name, arrival: Arrival) {
        match self.recent_state(arrival) {
            Some(state) => *state = IdState::Cancelled,
            None => drop(self.expected_beyond_window.remove(id)),
        }
    }

    pub fn store(&self) -> v2::KnownIds {
        let recent = |place| (self.recent.name(place), self.recent[place].0.into());
        let expected = self.expected_beyond_window.iter();
        let fingerprints = || self.recent.values().map(|it| it.1);
        v2::KnownIds {
            first: self.first,
            recent: (0..self.recent.len()).map(recent).collect(),
            expected: expected.map(|(id, &it)| (id.clone(), it.into())).collect(),
            fingerprints: (fingerprints().any(|it| it != Fingerprint::UNKNOWN))
                .then(|| fingerprints().map(|it| it.0).collect()),
        }
    }

    /// As [`Self::store`], but with an empty window, and of all its ids only those of `expected`.
    pub fn store_without_window<'a>(
        &self,
        expected: impl Iterator<Item = &'a Name>,
        orders: &Orders,
    ) -> v2::KnownIds {
        let states = expected.filter_map(|id| Some((id.clone(), self.state(id, orders)?.into())));
        v2::KnownIds {
            first: self.next_arrival(),
            recent: Vec::new(),
            expected: states.collect(),
            fingerprints: None,
        }
    }

    pub fn restore(stored: v2::KnownIds, orders: &Orders) -> Option<Self> {
        (stored.first < Arrival::MAX / 2).then_some(())?;
        let entry = |(id, state): (Name, v2::IdState)| (id, state.into());
        let unknown = || vec![Fingerprint::UNKNOWN.0; stored.recent.len()];
        let fingerprints = stored.fingerprints.unwrap_or_else(unknown);
        (fingerprints.len() == stored.recent.len()).then_some(())?;
        let mut ids = Self {
            first: stored.first,
            expected_beyond_window: stored.expected.into_iter().map(entry).collect(),
            ..Self::default()
        };
        for ((id, state), stated) in stored.recent.into_iter().zip(fingerprints) {
            (ids.recent).push(&id, ids.hash(&id), (state.into(), Fingerprint(stated)));
        }
        let beyond_window = orders.len().saturating_sub(ids.recent.len());
        ids.open_beyond_window.reserve(beyond_window);
        for (key, order) in orders.iter() {
            (order.arrival < ids.next_arrival()).then_some(())?;
            ids.open(&order.id, order.arrival, key);
        }
        Some(ids)
    }

    /// The id's place in the window, if it has one, and its state.
    fn find(&self, id: &Name, hash: u32, orders: &Orders) -> Option<(Option<usize>, IdState)> {
        let is_it = |key| orders.get(key).is_some_and(|order| order.id == *id);
        let found = match self.recent.find(id, hash) {
            Some(place) => (Some(place), self.recent[place].0),
            None => match self.open_beyond_window.find(hash, is_it) {
                Some(key) => (None, IdState::Open(key)),
                None => (None, *self.expected_beyond_window.get(id)?),
            },
        };
        // Only damaged state names a key that is not this order's.
        (!matches!(found.1, IdState::Open(key) if !is_it(key))).then_some(found)
    }

    fn evict_oldest(&mut self) {
        match self.recent[0].0 {
            IdState::Open(key) => {
                let hash = self.recent.hash(self.recent.text(0));
                self.open_beyond_window.insert(hash, key);
            }
            state @ (IdState::Expected | IdState::CancelOnAdmit) => {
                (self.expected_beyond_window).insert(self.recent.name(0), state);
            }
            IdState::CancelledAhead | IdState::Delivered | IdState::Cancelled => {}
        }
        self.recent.drop_oldest();
        self.first += 1;
    }

    fn recent_state(&mut self, arrival: Arrival) -> Option<&mut IdState> {
        let place = usize::try_from(arrival.checked_sub(self.first)?).ok()?;
        (place < self.recent.len()).then(|| &mut self.recent[place].0)
    }

    fn next_arrival(&self) -> Arrival {
        self.first + self.recent.len() as Arrival
    }

    fn hash(&self, id: &Name) -> u32 {
        self.recent.hash(id.as_str())
    }
}

impl From<IdState> for v2::IdState {
    fn from(state: IdState) -> Self {
        match state {
            IdState::Expected => Self::Expected,
            IdState::CancelOnAdmit => Self::CancelOnAdmit,
            IdState::CancelledAhead => Self::CancelledAhead,
            IdState::Open(_) => Self::Open,
            IdState::Delivered => Self::Delivered,
            IdState::Cancelled => Self::Cancelled,
        }
    }
}

/// An open order's key is filled in from the order itself.
impl From<v2::IdState> for IdState {
    fn from(state: v2::IdState) -> Self {
        match state {
            v2::IdState::Expected => Self::Expected,
            v2::IdState::CancelOnAdmit => Self::CancelOnAdmit,
            v2::IdState::CancelledAhead => Self::CancelledAhead,
            v2::IdState::Open => Self::Open(OrderKey::VACANT),
            v2::IdState::Delivered => Self::Delivered,
            v2::IdState::Cancelled => Self::Cancelled,
        }
    }
}

/// Orders under the hash of their id, which they hold themselves: eight bytes an entry.
#[derive(Debug, Clone, Default)]
struct KeyIndex(HashTable<(u32, OrderKey)>);

impl KeyIndex {
    /// The table takes its bucket from a hash's low bits and its tag from the high ones.
    fn spread(hash: u32) -> u64 {
        u64::from(hash.reverse_bits()) << 32 | u64::from(hash)
    }

    fn find(&self, hash: u32, is_it: impl Fn(OrderKey) -> bool) -> Option<OrderKey> {
        let found = self.0.find(Self::spread(hash), |entry| {
            entry.0 == hash && is_it(entry.1)
        });
        found.map(|entry| entry.1)
    }

    fn reserve(&mut self, more: usize) {
        self.0.reserve(more, |entry| Self::spread(entry.0));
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
