//! Reading format 1, and turning its plant into that of format 2.

use serde::Deserialize;

use super::model::{Delivery, Policy, Production};
use super::plant::{self as v1, Membership, Stage};
use crate::model::Name;
use crate::scheduler::stored::unreadable::Unreadable;
use crate::scheduler::stored::v2;

/// The only version of the rules that was ever stored in this format.
pub const RULES_VERSION: u32 = 1;

/// Takes one value off the front of `bytes`. No release adds to this format, so all that cannot be
/// read is damage.
pub fn read<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> Result<T, Unreadable> {
    let (value, rest) = postcard::take_from_bytes(bytes)
        .map_err(|error| Unreadable::Damaged(format!("it cannot be decoded ({error})")))?;
    *bytes = rest;
    Ok(value)
}

pub fn read_snapshot(mut bytes: &[u8]) -> Result<v2::Snapshot, Unreadable> {
    let plant: v1::Plant = read(&mut bytes)?;
    let upgraded = bytes.is_empty().then_some(plant).and_then(upgrade);
    upgraded.ok_or_else(|| Unreadable::Damaged("its parts do not fit together".into()))
}

/// By slot, the place that each value has once the gaps are closed.
struct Places(Vec<Option<u32>>);

impl Places {
    fn of<T>(slots: &[Option<T>]) -> Self {
        let mut next = 0..;
        let place = |slot: &Option<T>| slot.as_ref().and_then(|_| next.next());
        Self(slots.iter().map(place).collect())
    }

    fn get(&self, slot: u32) -> Option<u32> {
        *self.0.get(slot as usize)?
    }
}

fn upgrade(mut plant: v1::Plant) -> Option<v2::Snapshot> {
    let customer_places = Places::of(&plant.customers);
    let rules = upgrade_rules(&mut plant, &customer_places);
    let orders = plant.orders.into_iter().flatten();
    let orders = orders.map(|order| upgrade_order(order, &customer_places));
    let customers = plant.customers.into_iter().flatten();
    let ahead = plant.commands_ahead.into_iter().map(|(_, pending)| pending);
    Some(v2::Snapshot {
        settings: plant.settings.upgrade(),
        next_settings: plant.next_settings.map(|settings| settings.upgrade()),
        plant: v2::Plant {
            rules_version: RULES_VERSION,
            centres: None,
            machine_families: None,
            now: plant.now,
            seq: plant.seq,
            ledger: upgrade_ledger(plant.ledger),
            present_commands: upgrade_commands(plant.present_commands),
            commands_ahead: upgrade_commands(ahead),
            ids: v2::KnownIds {
                fingerprints: None,
                first: plant.first_arrival,
                recent: plant.recent_ids.into_iter().map(upgrade_id).collect(),
                expected: plant.expected_ids.into_iter().map(upgrade_id).collect(),
            },
            customers: customers.map(upgrade_customer).collect(),
            forget_above: plant.forget_above,
            cost_range: plant.cost_range,
            clock: v2::WorkingClock {
                read_at: plant.clock_read_at,
                reading: plant.clock_reading,
                is_stopped: plant.clock_is_stopped,
            },
            machines_down: plant.machines_down,
            next_settings_from: None,
            early_events: None,
            absent_machines: None,
            rules,
            orders: orders.collect::<Option<_>>()?,
        },
    })
}

/// Keeps the state of the policy's own rules, and what `adaptive` has learnt about the plant.
fn upgrade_rules(plant: &mut v1::Plant, customer_places: &Places) -> v2::Rules {
    let policy = plant.settings.policy;
    let is_adaptive = matches!(policy, Policy::Adaptive);
    let is_single = matches!(policy, Policy::Pair(Production::Single, _));
    let is_batched = matches!(policy, Policy::Pair(Production::Batched, _));
    let is_phased = matches!(policy, Policy::Pair(_, Delivery::Phased));

    let phases = plant.phased_batches.drain(..);
    let phases = phases.map(|(id, phase, longest)| v2::PhasedBatch {
        id,
        phase: phase as u8,
        longest,
    });
    let phases = phases.collect();
    let customers = plant.customers.iter().flatten();
    let stats = customers.map(|customer| customer.stats.as_deref().map(upgrade_stats));
    v2::Rules {
        customer_stats: is_adaptive.then(|| stats.collect()),
        batching: (is_adaptive || is_single || is_batched)
            .then(|| upgrade_batching(plant, customer_places)),
        simulated_srpt: is_single.then(|| std::mem::take(&mut plant.simulated_srpt)),
        phases: is_phased.then_some(phases),
        inflows: None,
        day_profile: None,
        arrivals: Some(Box::new(v2::ArrivalStats {
            gaps: upgrade_gaps(&plant.plant_gaps),
            by_hour: plant.orders_by_hour,
        })),
    }
}

fn upgrade_batching(plant: &v1::Plant, customer_places: &Places) -> v2::Batching {
    let order_places = Places::of(&plant.orders);
    let refer = |&(arrival, slot): &v1::OrderRef| (arrival, order_places.get(slot));
    let run = |customer: &v1::Customer| {
        let run = &customer.run;
        let unfinished = run.running.iter().chain(&run.queued);
        v2::ReferenceRun {
            batch: run.batch,
            tick: run.tick,
            unfinished: unfinished
                .map(|(ticks_left, order, size)| (*ticks_left, refer(order), *size))
                .collect(),
            finished: run.finished.iter().map(refer).collect(),
            lag: upgrade_lag(run.lag),
            longest: run.longest,
        }
    };
    let membership = |order: &v1::Order| match order.batch {
        Membership::Open => v2::Membership::OPEN,
        Membership::Closed(id) => v2::Membership::closed(id),
        Membership::None => v2::Membership::NONE,
    };
    let mut active = Vec::new();
    for (machine, classes) in (0..).zip(&plant.active_sub_batches) {
        for (class, entry) in (0..=u8::MAX).zip(classes) {
            active.extend(entry.map(|(customer, batch)| v2::ActiveSubBatch {
                machine,
                class,
                batch,
                // A restore sees for itself whether the batch is still this customer's open one.
                open_for: customer_places.get(customer),
            }));
        }
    }
    v2::Batching {
        latest_id: plant.batches_opened,
        runs: plant.customers.iter().flatten().map(run).collect(),
        memberships: plant.orders.iter().flatten().map(membership).collect(),
        active,
    }
}

fn upgrade_order(order: v1::Order, customer_places: &Places) -> Option<v2::Order> {
    let progress = v2::Progress {
        is_pinned: None,
        remaining: order.remaining,
        started: order.started,
        reason: None,
        depth: None,
        stage: match order.stage {
            Stage::Queued => v2::Stage::Queued,
            Stage::SetAside { machine } => v2::Stage::SetAside(machine),
            Stage::Running { machine, ends } => v2::Stage::Running(machine, ends),
            Stage::Finished { at } => v2::Stage::Finished(at),
        },
    };
    Some(v2::Order {
        job: None,
        id: order.id,
        customer: customer_places.get(order.customer)?,
        arrival: order.arrival,
        released_at: order.released_at,
        size: order.size,
        progress: progress.unless_none_of(order.size),
    })
}

fn upgrade_customer(customer: v1::Customer) -> v2::Customer {
    let planned = customer.planned_departure;
    v2::Customer {
        name: customer.name,
        stated_cost: customer.stated_cost,
        last_active: customer.last_active,
        forced_departure: customer.forced_departure.map(|reason| reason.upgrade()),
        planned_departure: planned.map(|(at, reason)| (at, reason.upgrade())),
    }
}

fn upgrade_stats(stats: &v1::CustomerStats) -> v2::CustomerStats {
    v2::CustomerStats {
        guard: v2::Guard {
            budget: stats.budget,
            period: stats.period.map(|(lag, ends)| (upgrade_lag(lag), ends)),
            late: stats.late,
            paid_until: stats.paid_until,
        },
        gaps: upgrade_gaps(&stats.gaps),
        last_order: stats.last_order,
        last_flow: stats.last_flow,
    }
}

fn upgrade_gaps(&v1::Gaps { begun, ended }: &v1::Gaps) -> v2::Gaps {
    v2::Gaps { begun, ended }
}

fn upgrade_lag((count, sum): v1::Lag) -> v2::Lag {
    v2::Lag { count, sum }
}

fn upgrade_commands(all: impl IntoIterator<Item = v1::PendingCommand>) -> Vec<v2::PendingCommand> {
    let upgrade = |pending: v1::PendingCommand| v2::PendingCommand {
        dated: pending.dated,
        arrival: pending.arrival,
        due: None,
        receipt: None,
        command: pending.command.upgrade(),
    };
    all.into_iter().map(upgrade).collect()
}

fn upgrade_id((id, state): (Name, v1::IdState)) -> (Name, v2::IdState) {
    let state = match state {
        v1::IdState::Expected => v2::IdState::Expected,
        v1::IdState::CancelOnAdmit => v2::IdState::CancelOnAdmit,
        v1::IdState::CancelledAhead => v2::IdState::CancelledAhead,
        v1::IdState::Open { .. } => v2::IdState::Open,
        v1::IdState::Delivered => v2::IdState::Delivered,
        v1::IdState::Cancelled => v2::IdState::Cancelled,
    };
    (id, state)
}

fn upgrade_ledger(ledger: v1::Ledger) -> v2::Ledger {
    v2::Ledger {
        shop: None,
        orders_released: ledger.orders_released,
        orders_completed: ledger.orders_completed,
        orders_delivered: ledger.orders_delivered,
        orders_cancelled: ledger.orders_cancelled,
        deliveries: ledger.deliveries,
        preemptions: ledger.preemptions,
        flow_time_ms: ledger.flow_time_ms,
        lag_time_ms: ledger.lag_time_ms,
        busy_time_ms: ledger.busy_time_ms,
        delivery_cost: ledger.delivery_cost,
        waiting: ledger.waiting,
    }
}
