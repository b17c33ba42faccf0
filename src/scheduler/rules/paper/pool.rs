//! Queued orders by class and sub-batch: the orders of one class in one batch.

use std::collections::BTreeSet;

use super::batching::BatchKey;
use crate::model::Millis;
use crate::scheduler::rules::class::Class;
use crate::scheduler::rules::queue::PriorityKey;
use crate::scheduler::state::{OpenOrder, OrderKey};

/// A rank's low bits hold a time, of up to 34 years; the class is above them.
const CLASS_SHIFT: u32 = 40;

/// An order's place: by class, then by `time`, then by arrival.
pub fn place(class: Class, time: Millis, key: OrderKey, order: &OpenOrder) -> PriorityKey {
    PriorityKey::new(first_rank(class) | time.as_millis(), key, order)
}

pub fn class_at(place: PriorityKey) -> Class {
    (place.rank() >> CLASS_SHIFT) as Class
}

/// The first of `places` that is of this class.
pub fn first_of_class(places: &BTreeSet<PriorityKey>, class: Class) -> Option<OrderKey> {
    first_place_of_class(places, class).map(PriorityKey::order)
}

fn first_place_of_class(places: &BTreeSet<PriorityKey>, class: Class) -> Option<PriorityKey> {
    let first = match *places.first()? {
        // Usually the lowest class is wanted, which needs no search.
        first if class_at(first) >= class => first,
        _ => *places.range(first_place(class)..).next()?,
    };
    (class_at(first) == class).then_some(first)
}

fn first_rank(class: Class) -> i64 {
    i64::from(class) << CLASS_SHIFT
}

fn first_place(class: Class) -> PriorityKey {
    PriorityKey::least_of(first_rank(class))
}

#[derive(Debug, Clone)]
pub struct Pool {
    /// The order that came last, which is in none of the sets. It often takes a machine at once, and
    /// so need never be sorted in.
    newcomer: Option<(Option<BatchKey>, PriorityKey)>,
    /// Every order that is in a batch.
    by_batch: BTreeSet<(BatchKey, PriorityKey)>,
    /// The first order of each closed sub-batch, and every order that is in no batch.
    closed_heads: BTreeSet<PriorityKey>,
    /// The first order of each open sub-batch.
    open_heads: BTreeSet<PriorityKey>,
}

impl Pool {
    /// All the orders at once: sorting them is far quicker than inserting each.
    pub fn of(orders: impl Iterator<Item = (Option<BatchKey>, PriorityKey)>) -> Self {
        let (mut members, mut closed_heads, mut open_heads) = (Vec::new(), Vec::new(), Vec::new());
        for (batch, place) in orders {
            match batch {
                Some(batch) => members.push((batch, place)),
                None => closed_heads.push(place),
            }
        }
        members.sort_unstable();
        for sub_batch in members.chunk_by(|a, b| (a.0, class_at(a.1)) == (b.0, class_at(b.1))) {
            let (batch, head) = sub_batch[0];
            match batch.closed_id() {
                Some(_) => closed_heads.push(head),
                None => open_heads.push(head),
            }
        }
        Self {
            newcomer: None,
            by_batch: members.into_iter().collect(),
            closed_heads: closed_heads.into_iter().collect(),
            open_heads: open_heads.into_iter().collect(),
        }
    }

    pub fn insert(&mut self, batch: Option<BatchKey>, place: PriorityKey) {
        if let Some((batch, place)) = self.newcomer.replace((batch, place)) {
            self.sort_in(batch, place);
        }
    }

    fn sort_in(&mut self, batch: Option<BatchKey>, place: PriorityKey) {
        let head = batch.and_then(|batch| self.sorted_head(batch, class_at(place)));
        self.by_batch.extend(batch.map(|batch| (batch, place)));
        if head.is_none_or(|head| place < head) {
            let heads = self.heads(batch);
            heads.insert(place);
            if let Some(former) = head {
                heads.remove(&former);
            }
        }
    }

    /// Takes an order out, and says whether it was there.
    pub fn remove(&mut self, batch: Option<BatchKey>, place: PriorityKey) -> bool {
        if self.newcomer.take_if(|it| *it == (batch, place)).is_some() {
            return true;
        }
        let Some(key) = batch else {
            return self.closed_heads.remove(&place);
        };
        let was_there = self.by_batch.remove(&(key, place));
        if was_there
            && self.heads(batch).remove(&place)
            && let Some(next) = self.sorted_head(key, class_at(place))
        {
            self.heads(batch).insert(next);
        }
        was_there
    }

    pub fn lowest_class(&self) -> Option<Class> {
        let firsts = [&self.closed_heads, &self.open_heads].map(|it| it.first().copied());
        let firsts = firsts.into_iter().flatten();
        (firsts.chain(self.newcomer.map(|it| it.1)).map(class_at)).min()
    }

    /// The first order of a class, preferring closed sub-batches.
    pub fn first_in(&self, class: Class) -> Option<OrderKey> {
        let first = |heads, are_open: bool| {
            let newcomer = self.newcomer_of(class, |batch| is_open(batch) == are_open);
            first_place_of_class(heads, class)
                .into_iter()
                .chain(newcomer)
                .min()
        };
        let closed = first(&self.closed_heads, false);
        (closed.or_else(|| first(&self.open_heads, true))).map(PriorityKey::order)
    }

    /// The first order of a sub-batch.
    pub fn head(&self, batch: BatchKey, class: Class) -> Option<PriorityKey> {
        let newcomer = self.newcomer_of(class, |it| it == Some(batch));
        (self.sorted_head(batch, class).into_iter().chain(newcomer)).min()
    }

    fn newcomer_of(
        &self,
        class: Class,
        is_wanted: impl FnOnce(Option<BatchKey>) -> bool,
    ) -> Option<PriorityKey> {
        let (batch, place) = self.newcomer?;
        (class_at(place) == class && is_wanted(batch)).then_some(place)
    }

    fn sorted_head(&self, batch: BatchKey, class: Class) -> Option<PriorityKey> {
        (!self.by_batch.is_empty()).then_some(())?;
        let &(found, place) = self.by_batch.range((batch, first_place(class))..).next()?;
        (found == batch && class_at(place) == class).then_some(place)
    }

    fn heads(&mut self, batch: Option<BatchKey>) -> &mut BTreeSet<PriorityKey> {
        match is_open(batch) {
            true => &mut self.open_heads,
            false => &mut self.closed_heads,
        }
    }
}

fn is_open(batch: Option<BatchKey>) -> bool {
    batch.is_some_and(|it| it.closed_id().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheduler::state::CustomerKey;

    #[test]
    fn it_answers_as_a_search_of_its_orders_does_whichever_came_last() {
        let mut random = fastrand::Rng::with_seed(1);
        let open = BatchKey::open(CustomerKey::of_slot(0));
        let batches = [None, Some(BatchKey::closed(1)), Some(open)];
        let (mut pool, mut plain) = (Pool::of([].into_iter()), Vec::new());
        for slot in 0..2_000 {
            if random.usize(0..12) < plain.len() {
                let (batch, place) = plain.swap_remove(random.usize(..plain.len()));
                assert!(pool.remove(batch, place) && !pool.remove(batch, place));
            } else {
                let rank = first_rank(random.u8(0..3)) | random.i64(0..4);
                let order = (
                    batches[random.usize(0..3)],
                    PriorityKey::of_slot(rank, slot),
                );
                pool.insert(order.0, order.1);
                plain.push(order);
            }
            let classes = plain.iter().map(|it| class_at(it.1));
            assert_eq!(pool.lowest_class(), classes.min());
            for class in 0..3 {
                let own = || plain.iter().filter(|it| class_at(it.1) == class);
                let first = own().min_by_key(|it| (it.0 == Some(open), it.1));
                assert_eq!(pool.first_in(class), first.map(|it| it.1.order()));
                for batch in batches.into_iter().flatten() {
                    let members = own().filter(|it| it.0 == Some(batch));
                    assert_eq!(pool.head(batch, class), members.map(|it| it.1).min());
                }
            }
        }
    }
}
