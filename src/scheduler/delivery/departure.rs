//! When a customer's goods are due to leave: the rule's wish, within the hold and the hours.

use serde::{Deserialize, Serialize};

use super::super::customer::Customer;
use super::super::hours::Hours;
use super::super::tally::div_ceil;
use crate::model::{Millis, PlantConfig, Reason, Timestamp};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Departure {
    pub at: Timestamp,
    pub reason: Reason,
}

impl Departure {
    pub fn new(at: Timestamp, reason: Reason) -> Self {
        Self { at, reason }
    }

    /// The first departure of a timetable that the oldest order can catch.
    pub fn timetabled(oldest: Timestamp, period: Millis) -> Self {
        let period = period.wide();
        let slot = (oldest.wide() + period - 1) / period * period;
        Self::new(Timestamp::from_wide(slot), Reason::Timetable)
    }

    /// What comes of the rule's `wish`, if it has one, and of the limit on holding goods.
    pub fn allowed(
        wish: Option<Self>,
        customer: &Customer,
        now: Timestamp,
        config: &PlantConfig,
    ) -> Option<Self> {
        let goods = &customer.dock.goods;
        let hold = customer.terms.max_hold.zip(goods.oldest());
        let hold = hold.map(|(hold, oldest)| Self::new(oldest + hold, Reason::MaxHold));
        // Staying overnight can only pay if another order may share the morning's trip.
        let night_pays = |night: Millis| {
            customer.unfinished > 0
                && night.wide() < div_ceil(customer.terms.trip.wide(), goods.count())
        };
        let hours = Hours::shipping(config);
        let wish = wish.map(|wish| wish.within(hours, now, Reason::BeforeClosing, night_pays));
        let hold = hold.map(|hold| hold.within(hours, now, Reason::MaxHold, |_| false));
        wish.into_iter()
            .chain(hold)
            .min_by_key(|departure| departure.at)
    }

    /// Moves a departure out of closed hours: to just before them if there is still time and the
    /// night is not worth staying, else to their end.
    fn within(
        self,
        hours: Option<Hours<'_>>,
        now: Timestamp,
        early: Reason,
        night_pays: impl Fn(Millis) -> bool,
    ) -> Self {
        let at = self.at.max(now);
        let Some(hours) = hours.filter(|hours| !hours.is_open(at)) else {
            return Self::new(at, self.reason);
        };
        let morning = hours.next_open(at);
        match hours.last_open(now, at) {
            Some(evening) if !night_pays(morning - evening) => Self::new(evening, early),
            _ => Self::new(morning, Reason::Opening),
        }
    }
}
