//! The latest names of a sequence, each with a value, in little memory.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use hashbrown::DefaultHashBuilder;

use crate::model::Name;
use crate::model::limits::MAX_NAME_BYTES;

/// The names in a block. Memory grows a block at a time, so none is set aside or left behind.
const BLOCK: usize = 256;
const _: () = assert!((BLOCK - 1) * MAX_NAME_BYTES <= u16::MAX as usize);

/// A name's place counts from the oldest. The entries of each bucket are chained from the newest
/// back, as a compressor chains its window. So one that slides out needs no removing, since a walk
/// ends where the window does.
#[derive(Debug, Clone)]
pub struct NameWindow<V> {
    blocks: VecDeque<Block<V>>,
    /// How many entries of the first block have slid out.
    gone: usize,
    len: usize,
    /// The last block that slid out, kept for its memory.
    spare: Option<Block<V>>,
    /// By bucket: the number of its newest entry.
    newest: Vec<u32>,
    /// That of the newest of all. Numbers count from 1, and wrap.
    latest: u32,
    hasher: DefaultHashBuilder,
}

#[derive(Debug, Clone)]
struct Block<V> {
    /// Its names, with nothing between them.
    text: String,
    entries: Vec<Entry<V>>,
}

#[derive(Debug, Clone)]
struct Entry<V> {
    value: V,
    /// The number of the entry before it in its bucket.
    before: u32,
    /// Where its name begins in the block's text.
    start: u16,
    /// A part of its hash, which spares most comparisons of names.
    tag: u16,
}

impl<V> Default for NameWindow<V> {
    fn default() -> Self {
        Self {
            blocks: VecDeque::new(),
            gone: 0,
            len: 0,
            spare: None,
            newest: Vec::new(),
            latest: 0,
            hasher: DefaultHashBuilder::default(),
        }
    }
}

impl<V> NameWindow<V> {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Names that differ in their last byte alone get neighbouring hashes. Most senders count up, and
    /// the next name's bucket is then in the cache.
    pub fn hash(&self, name: &str) -> u32 {
        let (last, stem) = name.as_bytes().split_last().unwrap_or((&0, &[]));
        (self.hasher.hash_one(stem) as u32).wrapping_add(u32::from(*last))
    }

    /// The place of the newest entry with this name, whose [hash](Self::hash) is given.
    pub fn find(&self, name: &Name, hash: u32) -> Option<usize> {
        let mut number = *self.newest.get(self.bucket(hash))?;
        // A number from before the wrap can look recent, so ages must rise for the walk to end.
        let mut least_age = 0;
        loop {
            let age = self.latest.wrapping_sub(number) as usize;
            if !(least_age..self.len).contains(&age) {
                return None;
            }
            let place = self.len - 1 - age;
            let entry = self.entry(place);
            if entry.tag == tag_of(hash) && self.text(place) == name.as_str() {
                return Some(place);
            }
            (number, least_age) = (entry.before, age + 1);
        }
    }

    pub fn push(&mut self, name: &Name, hash: u32, value: V) {
        if 2 * self.len >= self.newest.len() {
            self.add_buckets();
        }
        if (self.gone + self.len).is_multiple_of(BLOCK) {
            self.begin_block();
        }
        let before = self.link(hash);
        let block = self.blocks.back_mut().expect("a block has room");
        block.entries.push(Entry {
            value,
            before,
            start: block.text.len() as u16,
            tag: tag_of(hash),
        });
        block.text.push_str(name.as_str());
        self.len += 1;
    }

    /// Lets the oldest slide out. There must be one.
    pub fn drop_oldest(&mut self) {
        (self.gone, self.len) = (self.gone + 1, self.len - 1);
        if self.gone == BLOCK {
            (self.gone, self.spare) = (0, self.blocks.pop_front());
        }
    }

    pub fn name(&self, place: usize) -> Name {
        Name::new(self.text(place)).expect("it was a name")
    }

    /// Oldest first.
    pub fn values(&self) -> impl Iterator<Item = &V> {
        (0..self.len).map(|place| &self[place])
    }

    fn locate(&self, place: usize) -> (usize, usize) {
        debug_assert!(place < self.len);
        ((self.gone + place) / BLOCK, (self.gone + place) % BLOCK)
    }

    fn entry(&self, place: usize) -> &Entry<V> {
        let (block, index) = self.locate(place);
        &self.blocks[block].entries[index]
    }

    fn entry_mut(&mut self, place: usize) -> &mut Entry<V> {
        let (block, index) = self.locate(place);
        &mut self.blocks[block].entries[index]
    }

    pub fn text(&self, place: usize) -> &str {
        let (block, index) = self.locate(place);
        let Block { text, entries } = &self.blocks[block];
        let end = (entries.get(index + 1)).map_or(text.len(), |next| next.start.into());
        &text[entries[index].start.into()..end]
    }

    fn bucket(&self, hash: u32) -> usize {
        hash as usize & self.newest.len().wrapping_sub(1)
    }

    /// Puts the next number at the head of its bucket, and gives the one that was there.
    fn link(&mut self, hash: u32) -> u32 {
        self.latest = self.latest.wrapping_add(1);
        let bucket = self.bucket(hash);
        std::mem::replace(&mut self.newest[bucket], self.latest)
    }

    #[cold]
    fn begin_block(&mut self) {
        // The next names are likely as long as the last, and a small plant's one block stays small.
        let last = self.blocks.back();
        let (bytes, entries) = last.map_or((0, 0), |it| (it.text.len() * 9 / 8, BLOCK));
        let mut block = self.spare.take().unwrap_or_else(|| Block {
            text: String::with_capacity(bytes),
            entries: Vec::with_capacity(entries),
        });
        block.text.clear();
        block.entries.clear();
        self.blocks.push_back(block);
    }

    #[cold]
    fn add_buckets(&mut self) {
        (self.newest, self.latest) = (vec![0; 2 * (self.len + 1).next_power_of_two()], 0);
        for place in 0..self.len {
            self.entry_mut(place).before = self.link(self.hash(self.text(place)));
        }
    }
}

fn tag_of(hash: u32) -> u16 {
    (hash >> u16::BITS) as u16
}

impl<V> Index<usize> for NameWindow<V> {
    type Output = V;
    fn index(&self, place: usize) -> &V {
        &self.entry(place).value
    }
}

impl<V> IndexMut<usize> for NameWindow<V> {
    fn index_mut(&mut self, place: usize) -> &mut V {
        &mut self.entry_mut(place).value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_a_search_of_the_window_finds_also_when_the_numbers_wrap() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut window, mut plain) = (NameWindow::default(), VecDeque::new());
        for (steps, size, width) in [(900, 1, 1), (2_000, 600, 3), (1_500, 300, MAX_NAME_BYTES)] {
            for step in 0..steps {
                let name = Name::new(&format!("{:0>width$}", random.u32(0..900))).unwrap();
                let hash = window.hash(name.as_str());
                let expected = plain.iter().rposition(|it: &(Name, u32)| it.0 == name);
                assert_eq!(window.find(&name, hash), expected);
                while plain.len() >= size {
                    assert_eq!(Some((window.name(0), window[0])), plain.pop_front());
                    window.drop_oldest();
                }
                window.push(&name, hash, step);
                plain.push_back((name, step));
            }
            assert!(window.values().eq(plain.iter().map(|it| &it.1)));
            plain.drain(..).for_each(|_| window.drop_oldest());
            window.latest = u32::MAX - 700;
        }
    }
}
