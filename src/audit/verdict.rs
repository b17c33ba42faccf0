//! Applies every rule to one plant, and adds up its cost.

use super::case::Case;
use super::event_index::EventIndex;
use super::floor_starts::FloorRuns;
use super::order_history::{End, OrderHistory};
use super::prices::Prices;
use super::trips::Trip;
use super::violation::{Findings, Violation};
use super::{choices, deliveries, departures, history, production, sequence, setups, work};
use crate::model::{Ledger, Name, Published};

/// What the audit found.
#[derive(Debug)]
pub(crate) struct Verdict {
    /// The account, recomputed from the input and the decisions.
    pub ledger: Ledger,
    /// The broken rules, up to a limit. If there are none, the schedule passes.
    pub violations: Vec<Violation>,
    /// Orders neither delivered nor cancelled. In a drained plant each is also a violation, unless
    /// the floor never reported it or no machine was left.
    pub open_orders: Vec<Name>,
}

/// Checks one plant's decisions, given in any order.
pub(crate) fn audit(case: Case<'_>, published: Vec<Published>) -> Verdict {
    let mut findings = Findings::default();
    let decisions = sequence::in_sequence(published, &mut findings);
    let events = EventIndex::new(case, decisions.last().map(|last| last.at));
    let (histories, steps) = history::read(&events, &decisions, &mut findings);
    let floor = FloorRuns::of(&histories);
    for history in &histories {
        production::check(&events, &floor, history, &mut findings);
    }
    let prices = Prices::new(&events, &histories);
    let trips = Trip::all(&events, &decisions, &histories);
    deliveries::check(&events, &prices, &histories, &trips, &mut findings);
    if events.has_job_shop() {
        let families = setups::check(&events, &floor, &histories, &steps, &mut findings);
        choices::check(&events, &histories, &steps, &families, &mut findings);
        departures::check(&events, &prices, &histories, &trips, &mut findings);
    }
    let open = || histories.iter().filter(|history| history.end.is_none());
    if case.drained {
        production::check_left_open(&events, &open().collect::<Vec<_>>(), &mut findings);
    } else if let Some(now) = sequence::unbroken_until(&decisions) {
        for history in open() {
            work::check_running(&events, history, now, &mut findings);
        }
    }
    Verdict {
        ledger: recompute_ledger(&events, &trips, &histories),
        violations: findings.into_violations(),
        open_orders: open().map(|history| history.order.id.clone()).collect(),
    }
}

fn recompute_ledger(
    events: &EventIndex<'_>,
    trips: &[Trip<'_, '_>],
    histories: &[OrderHistory<'_>],
) -> Ledger {
    let mut ledger = Ledger::default();
    for trip in trips {
        ledger.deliveries = ledger.deliveries.saturating_add(trip.count() as u64);
        ledger.delivery_cost += trip.cost;
    }
    for history in histories {
        ledger.orders_released += 1;
        ledger.orders_completed += u64::from(history.completed.is_some());
        ledger.preemptions += history.runs.iter().filter(|run| run.preempted).count() as u64;
        for run in &history.runs {
            ledger.busy_time_ms += run.length().wide();
            ledger.setup_time_ms += run.setup_done().wide();
        }
        let Some((end, at)) = history.end else {
            continue;
        };
        let (config, factor) = (events.settings_at(at).1, history.values.terms.factor);
        let waited = (at - history.values.released_at).wide().max(0);
        ledger.charge_waiting(waited, config.waiting_cost_per_hour, factor);
        if let (Some(due), Some(rate)) = (history.values.terms.due_at, config.late_cost_per_hour)
            && !history.ended_before_admission()
        {
            ledger.charge_due_date(at - due, rate, factor);
        }
        if end == End::Cancelled {
            ledger.orders_cancelled += 1;
            continue;
        }
        let completed = history.completed.unwrap_or(at);
        ledger.orders_delivered += 1;
        ledger.flow_time_ms += (completed - history.values.released_at).wide();
        ledger.lag_time_ms += (at - completed).wide();
    }
    ledger
}
