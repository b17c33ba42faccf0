//! The delivery rule of `adaptive`: a learner proposes when to leave, and a guard limits it.

mod guard;

use serde::{Deserialize, Serialize};

use self::guard::Guard;
use super::departure::Departure;
use super::goods::Goods;
use crate::model::{Millis, Reason, Timestamp};

/// What `adaptive` keeps about one customer. Its size is fixed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Habits {
    guard: Guard,
    last_completion: Timestamp,
}

impl Habits {
    pub fn new(trip: Millis) -> Self {
        Self {
            guard: Guard::new(trip),
            last_completion: Timestamp::default(),
        }
    }

    /// An order finishes and is about to join `goods`.
    pub fn completed(&mut self, now: Timestamp, goods: &Goods, trip: Millis) {
        self.guard.catch_up(now, goods.count());
        self.guard.completed(now, trip);
        self.last_completion = now;
    }

    pub fn departed(&mut self, trip: Millis) {
        self.guard.departed(trip);
    }

    pub fn wish(&mut self, now: Timestamp, goods: &Goods, trip: Millis) -> Departure {
        self.guard.catch_up(now, goods.count());
        let idle = Millis::from_wide(trip.wide() / 3 / i128::from(goods.count()));
        let at = (self.last_completion + idle).max(now);
        let window = self.guard.window(now, goods.count(), trip);
        if window.contains(&at) {
            return Departure::new(at, Reason::NothingExpected);
        }
        Departure::new(at.clamp(*window.start(), *window.end()), Reason::Safeguard)
    }
}
