//! A set of small numbers that is quick to walk however sparse it has become.

const WORD_BITS: u32 = u64::BITS;

/// One bit for each number, and a summary bit for each word of those, so that a walk passes over
/// 4,096 absent numbers in one step.
#[derive(Debug, Clone, Default)]
pub struct SlotSet {
    words: Vec<u64>,
    summary: Vec<u64>,
    len: usize,
}

impl SlotSet {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn contains(&self, slot: u32) -> bool {
        let (word, bit) = locate(slot);
        self.words.get(word).is_some_and(|word| word & bit != 0)
    }

    #[inline]
    pub fn insert(&mut self, slot: u32) {
        let (word, bit) = locate(slot);
        let (summary, summary_bit) = locate(word as u32);
        if self.words.len() <= word {
            self.grow_to(word, summary);
        }
        self.len += usize::from(self.words[word] & bit == 0);
        self.words[word] |= bit;
        self.summary[summary] |= summary_bit;
    }

    #[cold]
    fn grow_to(&mut self, word: usize, summary: usize) {
        self.words.resize(word + 1, 0);
        self.summary.resize(summary + 1, 0);
    }

    pub fn remove(&mut self, slot: u32) {
        if !self.contains(slot) {
            return;
        }
        let (word, bit) = locate(slot);
        self.len -= 1;
        self.words[word] &= !bit;
        if self.words[word] == 0 {
            let (summary, summary_bit) = locate(word as u32);
            self.summary[summary] &= !summary_bit;
        }
    }

    pub fn first(&self) -> Option<u32> {
        let summary = self.summary.iter().position(|&bits| bits != 0)?;
        let word = summary as u32 * WORD_BITS + self.summary[summary].trailing_zeros();
        Some(word * WORD_BITS + self.words[word as usize].trailing_zeros())
    }

    /// The members, ascending.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        let words = (0..).zip(&self.summary);
        words
            .flat_map(|(index, &bits)| members(index, bits))
            .flat_map(|word| members(word, self.words[word as usize]))
    }

    /// A function that gives a member's place in [`Self::iter`], in constant time.
    pub fn places(&self) -> impl Fn(u32) -> Option<u32> {
        let before_each_word = self.words.iter().scan(0, |seen, word| {
            Some(std::mem::replace(seen, *seen + word.count_ones()))
        });
        let before_each_word: Vec<u32> = before_each_word.collect();
        move |slot| {
            let (word, bit) = locate(slot);
            let within_word = || (self.words[word] & (bit - 1)).count_ones();
            self.contains(slot)
                .then(|| before_each_word[word] + within_word())
        }
    }
}

/// The word that holds a number, and its bit there.
fn locate(number: u32) -> (usize, u64) {
    ((number / WORD_BITS) as usize, 1 << (number % WORD_BITS))
}

/// The numbers whose bits are set in the word at `index`.
fn members(index: u32, mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(index * WORD_BITS + lowest)
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn it_holds_what_an_ordered_set_holds() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut set, mut plain) = (SlotSet::default(), BTreeSet::new());
        for _ in 0..3_000 {
            // Clusters on both sides of the words' and the summary's edges.
            let slot = random.u32(0..4) * 4_090 + random.u32(0..12);
            if random.bool() {
                set.insert(slot);
                plain.insert(slot);
            } else {
                set.remove(slot);
                plain.remove(&slot);
            }
            assert!(set.iter().eq(plain.iter().copied()));
            assert_eq!(
                (set.len(), set.first()),
                (plain.len(), plain.first().copied())
            );
            let place = plain.iter().position(|&member| member == slot);
            assert_eq!(set.places()(slot), place.map(|place| place as u32));
        }
    }
}
