//! The arithmetic of lag, which Procedures 1 and 3 share.

use serde::{Deserialize, Serialize};

/// Some finished orders, reduced to their number and the sum of their completion times.
/// Their lag at t is `count * t - sum`, so no order needs visiting.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    count: u32,
    sum: i128,
}

impl Tally {
    pub fn count(self) -> u32 {
        self.count
    }

    /// The same with `count` more orders that finish at `at`.
    pub fn plus(self, count: u32, at: i128) -> Self {
        Self {
            count: self.count.saturating_add(count),
            sum: self.sum.saturating_add(at.saturating_mul(count.into())),
        }
    }

    pub fn minus_one(self, at: i128) -> Self {
        Self {
            count: self.count - 1,
            sum: self.sum - at,
        }
    }

    pub fn lag_at(self, at: i128) -> i128 {
        (at * i128::from(self.count)).saturating_sub(self.sum)
    }

    /// The first instant at which the lag is at least `lag`, if any order waits.
    pub fn reaches(self, lag: i128) -> Option<i128> {
        (self.count > 0).then(|| div_ceil(self.sum.saturating_add(lag), self.count))
    }
}

/// Division rounding up, in 64 bits where that is enough: it is several times as fast.
pub(super) fn div_ceil(value: i128, by: u32) -> i128 {
    match u64::try_from(value) {
        Ok(value) => value.div_ceil(by.into()).into(),
        Err(_) => value
            .saturating_add(i128::from(by) - 1)
            .div_euclid(by.into()),
    }
}
