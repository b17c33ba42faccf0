//! Values under small typed keys.

use std::cmp::Ordering;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

/// Names a value in an [`Arena`]. Keys are reused, so no decision may depend on their order.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Key<T>(u32, PhantomData<fn() -> T>);

impl<T> Key<T> {
    pub const fn of_slot(slot: u32) -> Self {
        Self(slot, PhantomData)
    }

    pub const fn slot(self) -> u32 {
        self.0
    }
}

// By hand, since deriving would ask the same of `T`.
impl<T> Copy for Key<T> {}
impl<T> Eq for Key<T> {}
impl<T> Clone for Key<T> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T> PartialEq for Key<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}
impl<T> Ord for Key<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}
impl<T> PartialOrd for Key<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
impl<T> fmt::Debug for Key<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// Like the slab crate, but stored slot by slot: damaged bytes cannot claim a huge key, and with
/// it a huge allocation.
#[derive(Debug, Clone, Deserialize)]
#[serde(from = "Vec<Option<T>>")]
pub struct Arena<T> {
    slots: Vec<Option<T>>,
    vacant: Vec<u32>,
}

impl<T> Arena<T> {
    pub fn insert(&mut self, value: T) -> Key<T> {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(None);
            (self.slots.len() - 1) as u32
        });
        self.slots[slot as usize] = Some(value);
        Key::of_slot(slot)
    }

    pub fn remove(&mut self, key: Key<T>) -> T {
        self.vacant.push(key.0);
        self.slots[key.0 as usize].take().expect("the key is live")
    }

    pub fn get(&self, key: Key<T>) -> Option<&T> {
        self.slots.get(key.0 as usize)?.as_ref()
    }

    pub fn len(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Key<T>, &T)> {
        let slots = self.slots.iter().zip(0..);
        slots.filter_map(|(value, slot)| Some((Key::of_slot(slot), value.as_ref()?)))
    }

    pub fn keys(&self) -> Vec<Key<T>> {
        self.iter().map(|(key, _)| key).collect()
    }
}

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> From<Vec<Option<T>>> for Arena<T> {
    fn from(slots: Vec<Option<T>>) -> Self {
        let numbered = slots.iter().zip(0..);
        let vacant = numbered.filter_map(|(value, slot)| value.is_none().then_some(slot));
        Self {
            vacant: vacant.collect(),
            slots,
        }
    }
}

impl<T: Serialize> Serialize for Arena<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let used = self.slots.iter().rposition(Option::is_some);
        self.slots[..used.map_or(0, |last| last + 1)].serialize(serializer)
    }
}

impl<T> Index<Key<T>> for Arena<T> {
    type Output = T;
    fn index(&self, key: Key<T>) -> &T {
        self.get(key).expect("the key is live")
    }
}

impl<T> IndexMut<Key<T>> for Arena<T> {
    fn index_mut(&mut self, key: Key<T>) -> &mut T {
        self.slots[key.0 as usize]
            .as_mut()
            .expect("the key is live")
    }
}
