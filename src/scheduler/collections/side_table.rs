//! Values that belong to an arena's entries, kept outside them.

use std::marker::PhantomData;

use super::arena::Key;

/// One `V` for each key of an arena of `T`. It lets a rule keep its own data about orders and
/// customers. Keys are reused, so its owner resets a value when the entry comes or goes.
#[derive(Debug, Clone)]
pub struct SideTable<T, V> {
    values: Vec<V>,
    of: PhantomData<fn() -> T>,
}

impl<T, V: Default> SideTable<T, V> {
    pub fn get(&self, key: Key<T>) -> Option<&V> {
        self.values.get(key.slot() as usize)
    }

    /// The key's value, which begins as the default.
    pub fn entry(&mut self, key: Key<T>) -> &mut V {
        let slot = key.slot() as usize;
        if self.values.len() <= slot {
            self.grow_to(slot);
        }
        &mut self.values[slot]
    }

    #[cold]
    fn grow_to(&mut self, slot: usize) {
        self.values.resize_with(slot + 1, V::default);
    }
}

impl<T, V> Default for SideTable<T, V> {
    fn default() -> Self {
        Vec::new().into()
    }
}

/// For an arena without gaps, as a restore gives.
impl<T, V> From<Vec<V>> for SideTable<T, V> {
    fn from(values: Vec<V>) -> Self {
        let of = PhantomData;
        Self { values, of }
    }
}
