//! The rules about trips: when they leave, what they cost, and how long goods may wait for one.

use hashbrown::{HashMap, HashSet};

use super::event_index::EventIndex;
use super::event_lists::Moment;
use super::hours::OpeningHours;
use super::order_history::OrderHistory;
use super::prices::Prices;
use super::trips::{Trip, max_hold};
use super::violation::{AuditRule, Findings};
use crate::model::{Money, Quantity, Timestamp};

pub(super) fn check(
    events: &EventIndex<'_>,
    prices: &Prices<'_, '_>,
    histories: &[OrderHistory<'_>],
    trips: &[Trip<'_, '_>],
    findings: &mut Findings,
) {
    let mut last_trips = HashMap::new();
    for trip in trips {
        if findings.is_full() {
            return;
        }
        let (customer, at) = (&trip.decision.customer, trip.decision.at);
        let config = events.settings_at(at).1;
        let mut report = |rule, what: &str| {
            findings.add(rule, at, format!("{} {what}", trip.subject()));
        };
        if !OpeningHours::shipping(config).is_open(at) {
            report(AuditRule::ShippingHours, "leaves outside shipping hours");
        }
        if trip.order_ids.is_empty() {
            report(AuditRule::Trip, "carries nothing");
        }
        if last_trips.insert(customer, at) == Some(at) && trip.capacity.is_none() {
            report(AuditRule::Trip, "is the second in one millisecond");
        }
        let (cost, count) = (trip.cost, trip.count());
        let each = Money::from_micros(cost.as_micros() / count);
        if cost.as_micros() % count != 0 || !prices.allow(customer, each, at) {
            let what = match count {
                1 => format!("is charged {cost}, which is not its delivery cost"),
                _ => format!("is charged {cost}, which is not {count} times its delivery cost"),
            };
            report(AuditRule::Trip, &what);
        }
        // An order that could not leave has been reported already.
        if trip.cargo.len() == trip.order_ids.len() {
            if let Some(what) = fault_in_load(trip) {
                report(AuditRule::Load, &what);
            }
            if let Some(what) = fault_in_late_orders(trip, config.late_cost_per_hour.is_some()) {
                report(AuditRule::LateOrders, &what);
            }
        }
    }
    for history in histories {
        check_waiting(events, history, findings);
    }
}

fn fault_in_load(trip: &Trip<'_, '_>) -> Option<String> {
    let load = Quantity::from_micros(trip.load().try_into().unwrap_or(i64::MAX));
    match (trip.capacity, trip.decision.shop.load) {
        (None, None) => None,
        (None, Some(_)) => {
            Some("has a load, but the plant has no capacity; check --vehicle-capacity".into())
        }
        (Some(capacity), _) if load > capacity && trip.cargo.len() > 1 => {
            Some(format!("carries {load} in a vehicle for {capacity}"))
        }
        (Some(_), None) => Some(format!("does not state its load of {load}")),
        // A record holds the load as a float, which is coarser than a millionth for a huge one.
        (Some(_), Some(stated)) => (stated != load
            && Quantity::from_f64(load.to_f64()) != Ok(stated))
        .then(|| format!("states a load of {stated}, and carries {load}")),
    }
}

fn fault_in_late_orders(trip: &Trip<'_, '_>, has_late_cost: bool) -> Option<String> {
    let listed = match (&trip.decision.shop.late_order_ids, has_late_cost) {
        (None, false) => return None,
        (None, true) => return Some("has no late_order_ids".into()),
        (Some(_), false) => {
            let what = "has late_order_ids, but the plant has no late cost";
            return Some(format!("{what}; check --late-cost-per-hour"));
        }
        (Some(listed), true) => listed,
    };
    let is_late = |it: &&&OrderHistory<'_>| {
        it.values
            .terms
            .due_at
            .is_some_and(|due| trip.decision.at > due)
    };
    let late = || trip.cargo.iter().filter(is_late).map(|it| &it.order.id);
    let mut unlisted: HashSet<_> = late().collect();
    if let Some(id) = listed.iter().find(|id| !unlisted.remove(id)) {
        return Some(format!("lists order \"{id}\" as late, which it is not"));
    }
    let id = late().find(|id| unlisted.contains(id))?;
    Some(format!("does not list order \"{id}\" as late"))
}

/// Goods may stay past a hold or a dispatch only while shipping is closed.
fn check_waiting(events: &EventIndex<'_>, history: &OrderHistory<'_>, findings: &mut Findings) {
    let Some(completed) = history.completed else {
        return;
    };
    let (id, customer) = (&history.order.id, history.values.customer);
    let with_customer = history
        .moved_at()
        .map_or(completed, |moved| moved.max(completed));
    let left = history.end.map_or(events.horizon(), |(_, at)| at);
    let (since, config) = events.settings_at(left);
    let could_leave =
        |from: Timestamp| OpeningHours::shipping(config).first_open(from.max(since)) < left;

    if let Some(hold) = max_hold(config, customer)
        && left > completed + hold
        && could_leave(with_customer)
    {
        let detail = format!("order \"{id}\" is held for more than {hold}");
        findings.add(AuditRule::Hold, completed + hold, detail);
    }

    let dispatches = events.dispatches.of(customer);
    let ready = Moment {
        // In the millisecond of its move, it may have come after the dispatch.
        at: history
            .moved_at()
            .map_or(completed, |moved| moved.next().max(completed)),
        ..history.admitted
    };
    if let Some(&dispatch) = dispatches.get(dispatches.partition_point(|&d| d < ready))
        && could_leave(events.latest(dispatch))
    {
        let detail = format!("order \"{id}\" stays behind when \"{customer}\" is dispatched");
        findings.add(AuditRule::Dispatch, dispatch.at, detail);
    }
}
