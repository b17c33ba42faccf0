//! Fitting a departure to the limit on holding goods and to the delivery hours.

use crate::model::{Millis, Reason, Timestamp};
use crate::scheduler::state::{Customer, Departure, Hours, PlantState, div_ceil};

/// What comes of the `proposed` departure, if there is one, and of the limit on holding goods.
pub fn allowed_departure(
    proposed: Option<Departure>,
    customer: &Customer,
    plant: &PlantState,
) -> Option<Departure> {
    let goods = &customer.goods;
    let hold = customer.terms.max_hold.zip(goods.oldest());
    let hold = hold.map(|(hold, oldest)| Departure::new(oldest + hold, Reason::MaxHold));
    // Staying overnight can only pay if another order may share the morning's trip.
    let night_pays = |night: Millis| {
        customer.unfinished > 0
            && night.wide() < div_ceil(customer.terms.trip.wide(), goods.count())
    };
    let (hours, now) = (Hours::shipping(&plant.config), plant.now);
    let proposed = proposed.map(|it| within(it, hours, now, Reason::BeforeClosing, night_pays));
    let hold = hold.map(|hold| within(hold, hours, now, Reason::MaxHold, |_| false));
    earlier(proposed, hold)
}

/// Of two at the same time, the first.
pub fn earlier(first: Option<Departure>, second: Option<Departure>) -> Option<Departure> {
    match (first, second) {
        (Some(first), Some(second)) if second.at < first.at => Some(second),
        _ => first.or(second),
    }
}

/// Moves a departure out of closed hours: to just before them, for the reason `early`, if there is
/// still time and the night is not worth staying; else to their end.
fn within(
    departure: Departure,
    hours: Option<Hours<'_>>,
    now: Timestamp,
    early: Reason,
    night_pays: impl Fn(Millis) -> bool,
) -> Departure {
    let at = departure.at.max(now);
    let Some(hours) = hours.filter(|hours| !hours.is_open(at)) else {
        return Departure::new(at, departure.reason);
    };
    let morning = hours.next_open(at);
    match hours.last_open(now, at) {
        Some(evening) if !night_pays(morning - evening) => Departure::new(evening, early),
        _ => Departure::new(morning, Reason::Opening),
    }
}
