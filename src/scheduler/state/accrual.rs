//! The arithmetic of waiting and lateness where orders have factors.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use crate::model::{Quantity, Timestamp};

/// Some orders that each run up cost from an instant on, reduced to sums, so that no order needs
/// visiting. Factors are in millionths.
///
/// Near the end of time `start_sum` may wrap, which the difference in [`Self::at`] undoes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Accrual {
    pub count: u32,
    pub factor_sum: i128,
    start_sum: i128,
}

impl Accrual {
    pub fn of(start: Timestamp, factor: Quantity) -> Self {
        Self {
            count: 1,
            factor_sum: factor.wide(),
            start_sum: factor.wide() * start.wide(),
        }
    }

    pub fn add(&mut self, other: Self) {
        self.count += other.count;
        self.factor_sum += other.factor_sum;
        self.start_sum = self.start_sum.wrapping_add(other.start_sum);
    }

    pub fn remove(&mut self, other: Self) {
        self.count -= other.count;
        self.factor_sum -= other.factor_sum;
        self.start_sum = self.start_sum.wrapping_sub(other.start_sum);
    }

    /// The sum of factor times milliseconds by `instant`, in millionths.
    pub fn at(self, instant: Timestamp) -> i128 {
        (self.factor_sum.wrapping_mul(instant.wide())).wrapping_sub(self.start_sum)
    }
}

/// Orders that become late at various times. Those up to a mark are kept summed, so a question
/// about a time near the mark is quick.
#[derive(Debug, Clone, Default)]
pub struct Lateness {
    by_start: BTreeMap<Timestamp, Accrual>,
    mark: Timestamp,
    up_to_mark: Accrual,
}

impl Lateness {
    pub fn add(&mut self, start: Timestamp, factor: Quantity) {
        let order = Accrual::of(start, factor);
        self.by_start.entry(start).or_default().add(order);
        if start <= self.mark {
            self.up_to_mark.add(order);
        }
    }

    pub fn remove(&mut self, start: Timestamp, factor: Quantity) {
        let order = Accrual::of(start, factor);
        let all = self.by_start.get_mut(&start).expect("it was added");
        all.remove(order);
        if all.count == 0 {
            self.by_start.remove(&start);
        }
        if start <= self.mark {
            self.up_to_mark.remove(order);
        }
    }

    /// Those that start by `instant`.
    #[inline(never)]
    pub fn up_to(&self, instant: Timestamp) -> Accrual {
        let mut sum = self.up_to_mark;
        let (from, to) = (self.mark.min(instant), self.mark.max(instant));
        for (_, &orders) in self.after(from).take_while(|(start, _)| **start <= to) {
            match instant > self.mark {
                true => sum.add(orders),
                false => sum.remove(orders),
            }
        }
        sum
    }

    /// The same, moving the mark there.
    #[inline]
    pub fn mark(&mut self, instant: Timestamp) -> Accrual {
        if !self.by_start.is_empty() {
            self.up_to_mark = self.up_to(instant);
        }
        self.mark = instant;
        self.up_to_mark
    }

    /// The starts on either side of the mark: the last up to it, and the first after it.
    pub fn around_mark(&self) -> (Option<Timestamp>, Option<Timestamp>) {
        let before = self.by_start.range(..=self.mark).next_back();
        let after = self.after(self.mark).next();
        (before.map(|it| *it.0), after.map(|it| *it.0))
    }

    /// The starts after `instant`, earliest first, each with its orders.
    pub fn after(&self, instant: Timestamp) -> impl Iterator<Item = (&Timestamp, &Accrual)> {
        self.by_start.range((Excluded(instant), Unbounded))
    }
}
