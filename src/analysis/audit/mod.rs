//! The independent checker: judges one plant's published decisions against its input.
//!
//! It shares no logic with the scheduler and never asks what a policy would have chosen. It reads
//! the decisions into one history per order, then holds each history against the rules that bind
//! every policy, and adds up the cost afresh.

mod deliveries;
mod evidence;
mod history;
mod hours;
mod production;
mod published;
#[cfg(test)]
mod tests;
mod violation;

use std::sync::Arc;

use crate::model::{Event, Ledger, Millis, Name, PlantConfig, Timestamp};
use evidence::Evidence;
use history::{End, History};
pub(crate) use published::{Claim, Load, Published};
use violation::Findings;
pub(crate) use violation::{Rule, Violation};

/// An event as the plant received it.
#[derive(Debug, Clone)]
pub(crate) struct Input {
    pub event: Event,
    /// The earliest that it can have taken effect: its date, unless it is known to have come late.
    pub effective: Timestamp,
    /// How long the order really took, where a log plays the floor.
    pub actual: Option<Millis>,
}

impl From<Event> for Input {
    fn from(event: Event) -> Self {
        Self {
            effective: event.at,
            event,
            actual: None,
        }
    }
}

#[cfg(test)]
impl Input {
    /// Events in order of arrival under the event clock, where a late one takes effect at the
    /// latest date seen so far.
    pub fn on_event_clock(events: impl IntoIterator<Item = Event>) -> Vec<Self> {
        let mut now = Timestamp::default();
        let mut inputs: Vec<_> = events.into_iter().map(Self::from).collect();
        for input in &mut inputs {
            now = now.max(input.effective);
            input.effective = now;
        }
        inputs
    }
}

/// What one plant was given.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Case<'a> {
    /// The settings at the start.
    pub config: &'a PlantConfig,
    /// Later settings, each with the first millisecond that it governs, ascending.
    pub changes: &'a [(Timestamp, Arc<PlantConfig>)],
    /// The events in order of arrival, duplicates and other refused ones among them.
    pub inputs: &'a [Input],
    /// How long after [`Input::effective`] an event may have taken effect. The audit accepts
    /// whatever some such delay explains, so it is sharpest at zero.
    pub lateness: Millis,
    /// Whether the plant ran until nothing more could happen. If not, the audit stops at the last
    /// decision.
    pub drained: bool,
}

impl<'a> Case<'a> {
    /// A plant that took each event on time, kept its settings and ran to the end.
    pub fn new(config: &'a PlantConfig, inputs: &'a [Input]) -> Self {
        Self {
            config,
            changes: &[],
            inputs,
            lateness: Millis::ZERO,
            drained: true,
        }
    }
}

/// What the audit found.
#[derive(Debug)]
pub(crate) struct Verdict {
    /// The account, recomputed from the input and the decisions.
    pub ledger: Ledger,
    /// The broken rules, up to [`Verdict::MOST_VIOLATIONS`]. None means that the schedule passes.
    pub violations: Vec<Violation>,
    /// Orders neither delivered nor cancelled. In a drained plant each is also a violation, unless
    /// the floor never reported it or no machine was left.
    pub open_orders: Vec<Name>,
}

impl Verdict {
    /// Wrong settings break a rule for every order, and nobody reads that many.
    pub const MOST_VIOLATIONS: usize = 1_000;
}

/// Checks one plant's decisions, given in any order.
pub(crate) fn audit(case: Case<'_>, published: Vec<Published>) -> Verdict {
    let mut findings = Findings::default();
    let decisions = published::in_sequence(published, &mut findings);
    let evidence = Evidence::new(case, decisions.last().map(|last| last.at));
    let histories = history::read(&evidence, &decisions, &mut findings);
    for history in &histories {
        production::check(&evidence, history, &mut findings);
    }
    deliveries::check(&evidence, &decisions, &histories, &mut findings);
    let open = || histories.iter().filter(|history| history.end.is_none());
    if case.drained {
        production::check_left_open(&evidence, &open().collect::<Vec<_>>(), &mut findings);
    }
    Verdict {
        ledger: account(&evidence, &decisions, &histories),
        violations: findings.into_violations(),
        open_orders: open().map(|history| history.order.id.clone()).collect(),
    }
}

fn account(evidence: &Evidence<'_>, decisions: &[Published], histories: &[History<'_>]) -> Ledger {
    let mut ledger = Ledger::default();
    for decision in decisions {
        if let Claim::Delivery(load) = &decision.claim {
            ledger.deliveries += 1;
            ledger.delivery_cost += load.cost;
        }
    }
    for history in histories {
        ledger.orders_released += 1;
        ledger.orders_completed += u64::from(history.completed.is_some());
        ledger.preemptions += history.runs.iter().filter(|run| run.preempted).count() as u64;
        ledger.busy_time_ms += history.worked().wide();
        let Some((end, at)) = history.end else {
            continue;
        };
        let rate = evidence.settings_at(at).1.waiting_cost_per_hour;
        ledger.charge_waiting((at - history.released_at).wide(), rate);
        if end == End::Cancelled {
            ledger.orders_cancelled += 1;
            continue;
        }
        let completed = history.completed.unwrap_or(at);
        ledger.orders_delivered += 1;
        ledger.flow_time_ms += (completed - history.released_at).wide();
        ledger.lag_time_ms += (at - completed).wide();
    }
    ledger
}
