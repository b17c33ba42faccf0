//! When a job shop's vehicles leave and which goods they take, under every rule but `adaptive`.

use std::collections::BTreeMap;

use super::admission::OrderTerms;
use super::event_index::{EventIndex, ONE_MS};
use super::goods::{Goods, Turn, turn};
use super::hours::OpeningHours;
use super::order_history::{End, OrderHistory};
use super::prices::Prices;
use super::trips::{Trip, capacity, max_hold};
use super::violation::{AuditRule, Findings};
use crate::model::limits::MAX_TRIP;
use crate::model::{DeliveryRule, Millis, Name, PlantConfig, Policy, Reason, Timestamp};

/// What happens to one customer's goods in one millisecond, in this order.
#[derive(Default)]
struct Happenings<'h, 'a> {
    /// Orders that are about to be amended, and those that are finished or have been, with their terms.
    amended: Vec<(&'h OrderHistory<'a>, OrderTerms<'a>)>,
    finished: Vec<(&'h OrderHistory<'a>, OrderTerms<'a>)>,
    cancelled: Vec<&'h OrderHistory<'a>>,
    trips: Vec<&'h Trip<'h, 'a>>,
}

pub(super) fn check(
    events: &EventIndex<'_>,
    prices: &Prices<'_, '_>,
    histories: &[OrderHistory<'_>],
    trips: &[Trip<'_, '_>],
    findings: &mut Findings,
) {
    let mut customers: BTreeMap<&Name, BTreeMap<Timestamp, Happenings<'_, '_>>> = BTreeMap::new();
    for history in histories {
        let Some(completed) = history.completed else {
            continue;
        };
        // It waits under each of the values that it has at the end of some millisecond.
        let mut since = completed;
        for (until, values) in history.earlier.iter().filter(|it| it.0 > completed) {
            let from = std::mem::replace(&mut since, *until);
            if from < *until {
                let times = customers.entry(values.customer).or_default();
                times
                    .entry(from)
                    .or_default()
                    .finished
                    .push((history, values.terms));
                times
                    .entry(*until)
                    .or_default()
                    .amended
                    .push((history, values.terms));
            }
        }
        let times = customers.entry(history.values.customer).or_default();
        times
            .entry(since)
            .or_default()
            .finished
            .push((history, history.values.terms));
        if let Some((End::Cancelled, at)) = history.end {
            times.entry(at).or_default().cancelled.push(history);
        }
    }
    for trip in trips {
        // One that goes to the wrong customer still takes its goods away.
        if let Some(order) = trip.cargo.first() {
            let times = customers.entry(order.values.customer).or_default();
            times.entry(trip.decision.at).or_default().trips.push(trip);
        }
    }
    // Events that may have come late may have come in any order, and so may a renewal.
    let knows_arrival = events.case.lateness == Millis::ZERO
        && histories.iter().all(|history| history.renewed_by.is_none());
    for (customer, mut times) in customers {
        for (at, _) in events.case.changes {
            times.entry(*at).or_default();
        }
        let mut check = CustomerCheck {
            events,
            prices,
            customer,
            goods: Goods::default(),
            knows_arrival,
            is_reported: false,
            findings,
        };
        let mut times = times.into_iter().peekable();
        while let Some((at, happenings)) = times.next() {
            check.follow(at, &happenings);
            // The last millisecond of a plant that is still running may be there only in part.
            let until = times.peek().map_or(events.last_decision, |next| next.0);
            check.goods_could_stay(at, until.min(events.last_decision));
        }
    }
}

struct CustomerCheck<'c, 'a> {
    events: &'c EventIndex<'a>,
    prices: &'c Prices<'c, 'a>,
    customer: &'c Name,
    goods: Goods,
    knows_arrival: bool,
    /// Whether the goods that wait now have been found overdue, which is said once.
    is_reported: bool,
    findings: &'c mut Findings,
}

impl<'a> CustomerCheck<'_, 'a> {
    /// The settings and their delivery rule, where the audit holds the plant to it.
    fn rule_at(&self, at: Timestamp) -> Option<(&'a PlantConfig, DeliveryRule)> {
        let config = self.events.settings_at(at).1;
        match config.policy {
            Policy::Pair(_, rule) if config.is_job_shop() => Some((config, rule)),
            _ => None,
        }
    }

    fn follow(&mut self, at: Timestamp, happenings: &Happenings<'_, '_>) {
        for (order, terms) in &happenings.amended {
            self.goods.remove(order, terms);
        }
        for (order, terms) in &happenings.finished {
            self.goods.add(order, terms);
        }
        for order in &happenings.cancelled {
            self.goods.remove(order, &order.values.terms);
        }
        let rule = self.rule_at(at);
        let hold_end = rule.and_then(|(config, _)| self.hold_end(config));
        let is_held_enough = hold_end.is_some_and(|end| end <= at);
        for (number, trip) in (1..).zip(&happenings.trips) {
            let is_full = self.goods.fill(trip.capacity);
            if let Some((config, rule)) = rule {
                self.reason_fits(trip, is_full, number == happenings.trips.len());
                if !is_full && !is_held_enough {
                    self.trip_was_due(trip, config, rule);
                }
            }
            for order in &trip.cargo {
                self.goods.remove(order, &order.values.terms);
            }
            self.is_reported = false;
            if rule.is_some_and(|(_, rule)| is_full || rule != DeliveryRule::Phased) {
                self.goods_went_in_turn(trip);
            }
        }
        let has_left = !happenings.trips.is_empty() && at < self.events.horizon();
        if has_left && is_held_enough && !self.goods.queue.is_empty() {
            self.overdue(AuditRule::Hold, at, "the hold limit sends all");
        }
    }

    fn hold_end(&self, config: &PlantConfig) -> Option<Timestamp> {
        let hold = max_hold(config, self.customer)?;
        Some(self.goods.first_finished()? + hold)
    }

    fn violation(&mut self, rule: AuditRule, trip: &Trip<'_, '_>, what: &str) {
        let detail = format!("{} {what}", trip.subject());
        self.findings.add(rule, trip.decision.at, detail);
    }

    fn reason_fits(&mut self, trip: &Trip<'_, '_>, is_full: bool, is_last: bool) {
        let what = match trip.reason == Reason::VehicleFull.code() {
            true if !is_full => "leaves as vehicle_full, and the goods fill no vehicle",
            false if is_full && !is_last && !trip.reason.is_empty() => {
                "is a full vehicle that another follows, and its reason is not vehicle_full"
            }
            _ => return,
        };
        self.violation(AuditRule::Vehicle, trip, what);
    }

    /// Called once the trip's goods are gone from the queue.
    fn goods_went_in_turn(&mut self, trip: &Trip<'_, '_>) {
        let last_taken = trip.cargo.iter().map(|order| turn(order)).max();
        let (Some(last_taken), Some(&first_left)) = (last_taken, self.goods.queue.keys().next())
        else {
            return;
        };
        let knows_arrival = self.knows_arrival;
        let is_level = |a: &Turn, b: &Turn| a == b || (!knows_arrival && a.0 == b.0);
        let room = trip.capacity.map(|it| it.wide() - trip.load());
        let mut next = (self.goods.queue.iter()).take_while(|it| is_level(it.0, &first_left));
        let what = if first_left < last_taken && !is_level(&first_left, &last_taken) {
            "takes goods out of the order of their finishing and arrival"
        } else if next.all(|(_, load)| room.is_none_or(|room| load.wide() <= room)) {
            "leaves behind goods that it has room for"
        } else {
            return;
        };
        self.violation(AuditRule::Vehicle, trip, what);
    }

    /// Whether the wait has cost a trip, if that can be told.
    fn breaks_even(&mut self, config: &PlantConfig, at: Timestamp) -> Option<bool> {
        let price = self.prices.certain(self.customer, at)?;
        (config.trip_worth(price) < MAX_TRIP).then(|| self.goods.have_cost(price, config, at))
    }

    /// For a vehicle that is not full and that no hold limit sends.
    fn trip_was_due(&mut self, trip: &Trip<'_, '_>, config: &PlantConfig, rule: DeliveryRule) {
        let (events, at) = (self.events, trip.decision.at);
        let hours = OpeningHours::shipping(config);
        let dispatches = events.dispatches.of(self.customer);
        let dispatch = dispatches.get(dispatches.partition_point(|&it| events.latest(it) < at));
        // Closed hours move a departure to the edge of the open ones.
        if !hours.is_open(at - ONE_MS)
            || !hours.is_open(at.next())
            || dispatch.is_some_and(|dispatch| dispatch.at <= at)
            || events.settings_at(at).0 == at
        {
            return;
        }
        let what = match rule {
            DeliveryRule::Every(period) if at.wide() % period.wide() != 0 => {
                "leaves at a time that is not on the timetable"
            }
            // The paper's rules also send a long order at once.
            DeliveryRule::BreakEven
                if !config.policy.production().needs_like_machines()
                    && self.breaks_even(config, at) == Some(false) =>
            {
                "leaves before the wait has cost as much as the trip"
            }
            _ => return,
        };
        self.violation(AuditRule::Departure, trip, what);
    }

    /// The goods, and the settings, stay as they are from `from` until just before `until`.
    fn goods_could_stay(&mut self, from: Timestamp, until: Timestamp) {
        let Some((config, rule)) = self.rule_at(from) else {
            return;
        };
        let (hours, last) = (OpeningHours::shipping(config), until - ONE_MS);
        if self.goods.queue.is_empty() || from >= until {
            return;
        }
        let open = hours.first_open(from);
        if open < until && self.goods.fill(capacity(config, self.customer)) {
            return self.overdue(AuditRule::Vehicle, open, "they fill a vehicle");
        }
        let (at, why) = match rule {
            DeliveryRule::Immediate => (open, "the rule is to leave at once"),
            DeliveryRule::Every(period) => {
                let since_last = Millis::from_wide(last.wide().rem_euclid(period.wide()));
                (last - since_last, "the timetable has a departure")
            }
            DeliveryRule::BreakEven if self.breaks_even(config, last) == Some(true) => {
                (last, "their wait has cost as much as a trip")
            }
            _ => return,
        };
        if (from..until).contains(&at) && hours.is_open(at) {
            self.overdue(AuditRule::Departure, at, why);
        }
    }

    fn overdue(&mut self, rule: AuditRule, at: Timestamp, why: &str) {
        if !std::mem::replace(&mut self.is_reported, true) {
            let detail = format!("goods for \"{}\" stay, though {why}", self.customer);
            self.findings.add(rule, at, detail);
        }
    }
}
