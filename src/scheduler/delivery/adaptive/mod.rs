//! The delivery rule of `adaptive`.
//!
//! Goods stay for the customer's next completion if the plant can see one near enough. Otherwise
//! they stay as long as the customer's record (`rhythm`) makes a new order likely enough
//! (`patience`). The `guard` limits what a wrong forecast can cost.

mod guard;
mod patience;
mod rhythm;

use serde::{Deserialize, Serialize};

use self::guard::Guard;
use self::patience::Stakes;
use self::rhythm::Gaps;
pub use self::rhythm::Rhythm;
use super::departure::Departure;
use super::goods::Goods;
use crate::model::{Millis, Reason, Timestamp};

/// What `adaptive` keeps about one customer. Its size is fixed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Habits {
    guard: Guard,
    gaps: Gaps,
    last_order: Option<Timestamp>,
    last_flow: Millis,
}

impl Habits {
    pub fn new(trip: Millis) -> Self {
        Self {
            guard: Guard::new(trip),
            gaps: Gaps::default(),
            last_order: None,
            last_flow: Millis::ZERO,
        }
    }

    /// Orders placed in one millisecond count as one.
    pub fn ordered(&mut self, now: Timestamp, rhythm: &mut Rhythm) {
        let last = self.last_order.replace(now);
        if last != Some(now) {
            rhythm.note(&mut self.gaps, now, last.map(|last| now - last));
        }
    }

    /// An order finishes after `flow`, and is about to join `goods`.
    pub fn completed(&mut self, now: Timestamp, flow: Millis, goods: &Goods, trip: Millis) {
        self.guard.catch_up(now, goods.count());
        self.guard.completed(now, trip);
        self.last_flow = flow;
    }

    pub fn departed(&mut self, trip: Millis) {
        self.guard.departed(trip);
    }

    /// When `goods` should leave, if the customer's next order is expected to be finished in
    /// `next`. A later time is when to think again, since by then more may be known.
    pub fn wish(
        &mut self,
        now: Timestamp,
        goods: &Goods,
        trip: Millis,
        next: Option<Millis>,
        rhythm: &Rhythm,
    ) -> Departure {
        let stakes = Stakes {
            now,
            waiting: goods.count().into(),
            prize: Stakes::prize(trip, goods.lag_at(now)),
            // After a change of policy, the silence counts from when it was first seen.
            last_order: *self.last_order.get_or_insert(now),
            last_flow: self.last_flow.max(Millis::ZERO),
        };
        let stay = next.and_then(|gap| stakes.stay_for(gap));
        let at = now + stay.unwrap_or_else(|| stakes.best_stay(rhythm, &self.gaps));
        self.guard.catch_up(now, goods.count());
        let (earliest, latest) = self.guard.window(now, goods.count(), trip).into_inner();
        // Goods that the guard has kept until now leave by its word too.
        let reason = if at < earliest || at > latest || !self.guard.is_free(trip) {
            Reason::Safeguard
        } else if stakes.prize < trip.as_millis() / 2 {
            Reason::FullLoad
        } else if next.is_some() {
            Reason::NextTooFar
        } else {
            Reason::NothingExpected
        };
        Departure::new(at.clamp(earliest, latest), reason)
    }
}
