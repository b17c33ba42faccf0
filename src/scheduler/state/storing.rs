//! A plant's state to its stored form, and back.
//!
//! A restore checks every fact that an index or a sum relies on, so that damage gives `None` and
//! never a panic later.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::customer::{Customer, Departure};
use super::early_events::EarlyEvents;
use super::inbox::Inbox;
use super::intake::check_limits;
use super::job::Job;
use super::known_ids::KnownIds;
use super::machine_identity::MachineIdentity;
use super::machines::WorkingClock;
use super::order::{CustomerKey, OpenOrder, OrderKey, OrderRef, Stage};
use super::plant::PlantState;
use super::rules_version::RulesVersion;
use crate::model::limits::{MAX_DURATION, MAX_FACTOR, MIN_TIME};
use crate::model::{
    Command, Completion, Ledger, Millis, Money, Operation, OrderDetails, PlantConfig, Quantity,
    Timestamp,
};
use crate::scheduler::stored::v2;

impl PlantState {
    /// All but the settings, the orders and the rules' state, which the caller adds.
    pub fn store(&self, ids: v2::KnownIds) -> v2::Plant {
        let (present_commands, commands_ahead) = self.inbox.store();
        let absent = self.absent_machines.iter();
        let customers = self.customers.iter();
        let clock = self.machines.clock;
        v2::Plant {
            next_settings_from: self.next_settings.as_ref().and_then(|next| next.from),
            early_events: unless_empty(self.early_events.store()),
            absent_machines: unless_empty(absent.map(|it| (it.number, it.name.clone())).collect()),
            rules_version: self.rules_version.number(),
            now: self.now,
            seq: self.seq,
            ledger: (&self.ledger).into(),
            present_commands,
            commands_ahead,
            ids,
            customers: customers.map(|(_, c)| store_customer(c)).collect(),
            forget_above: self.customers.forget_above as u64,
            cost_range: self.cost_range,
            clock: v2::WorkingClock {
                read_at: clock.read_at,
                reading: clock.reading,
                is_stopped: clock.is_stopped,
            },
            machines_down: self.machines.down().collect(),
            centres: unless_empty(self.store_centres()),
            machine_families: unless_empty(self.store_families()),
            rules: v2::Rules::default(),
            orders: Vec::new(),
        }
    }

    pub fn store_orders(&self) -> impl Iterator<Item = v2::Order> {
        let place_of = self.customers.numbering();
        self.orders.iter().map(move |(key, order)| {
            let depth = match order.stage {
                Stage::SetAside { machine } => self.machines.depth_of(machine, key) as u32,
                _ => 0,
            };
            let progress = v2::Progress {
                remaining: order.remaining,
                started: order.started,
                reason: order.reason,
                is_pinned: order.is_pinned.then_some(true),
                depth: Some(depth).filter(|&depth| depth > 0),
                stage: match order.stage {
                    Stage::Queued => v2::Stage::Queued,
                    Stage::SetAside { machine } => v2::Stage::SetAside(machine),
                    Stage::Running { machine, ends } => v2::Stage::Running(machine, ends),
                    Stage::Finished { at } => v2::Stage::Finished(at),
                },
            };
            v2::Order {
                id: order.id.clone(),
                customer: place_of(order.customer).expect("one with open orders is not forgotten"),
                arrival: order.arrival,
                released_at: order.released_at,
                size: order.size,
                progress: progress.unless_none_of(order.size),
                job: order.job.as_ref().map(|job| job.store().into()),
            }
        })
    }

    /// The settings must be valid.
    pub fn restore(
        stored: v2::Plant,
        rules_version: RulesVersion,
        config: Arc<PlantConfig>,
        next_config: Option<Arc<PlantConfig>>,
    ) -> Option<Self> {
        let mut plant = Self::new(config, rules_version);
        if let Some(next) = next_config {
            plant.set_next_config(next, stored.next_settings_from);
        }
        plant.early_events = EarlyEvents::restore(stored.early_events.unwrap_or_default());
        let absent = stored.absent_machines.into_iter().flatten();
        plant.absent_machines = absent
            .map(|(number, name)| MachineIdentity { number, name })
            .collect();
        plant.now = stored.now;
        plant.seq = stored.seq;
        plant.ledger = stored.ledger.into();
        plant.inbox = Inbox::restore(stored.present_commands, stored.commands_ahead);
        plant.cost_range = stored.cost_range;
        plant.machines.clock = WorkingClock {
            read_at: stored.clock.read_at,
            reading: stored.clock.reading,
            is_stopped: stored.clock.is_stopped,
        };
        let depth_of = |(slot, order): (u32, &v2::Order)| Some((slot, order.progress?.depth?));
        let depths = (0..).zip(&stored.orders).filter_map(depth_of).collect();
        plant.orders = stored
            .orders
            .into_iter()
            .map(restore_order)
            .collect::<Option<_>>()?;
        plant.restore_floor(
            stored.centres.unwrap_or_default(),
            stored.machine_families.unwrap_or_default(),
        )?;
        plant.customers.forget_above = stored.forget_above.try_into().ok()?;
        plant.has_sound_figures().then_some(())?;
        plant.ids = KnownIds::restore(stored.ids, &plant.orders)?;
        plant.restore_customers(stored.customers)?;
        for machine in stored.machines_down {
            plant.machines.is_idle(machine).then_some(())?;
            plant.machines.take_down(machine);
        }
        plant.index_orders(&depths)?;
        plant.index_departures()?;
        Some(plant)
    }

    fn has_sound_figures(&self) -> bool {
        let clock = self.machines.clock;
        let is_positive_cost = |cost: Money| cost.is_cost() && cost > Money::ZERO;
        let is_sound = |command: &Command| match command {
            Command::Amend(new) => is_fitted(&new.details, new.processing_time),
            _ => (command.whole_order().into_iter())
                .flat_map(|order| Some((order.details.as_ref()?, order.processing_time)))
                .all(|(details, time)| is_fitted(details, Some(time))),
        };
        (MIN_TIME..=self.now).contains(&clock.read_at)
            && (0..=clock.read_at.as_millis()).contains(&clock.reading.as_millis())
            && self.seq < u64::MAX / 2
            && is_far_from_overflow(&self.ledger)
            && self.inbox.commands().all(|it| {
                let is_early = it.takes_effect_at() < it.dated;
                check_limits(it.dated, &it.command).is_ok()
                    && is_sound(&it.command)
                    && !(is_early && matches!(it.command, Command::Release(_)))
            })
            && (self.early_events.commands()).all(|it| {
                let is_change = it.changed_order().is_some() || matches!(it, Command::Cancel(_));
                check_limits(MIN_TIME, it).is_ok() && is_sound(it) && is_change
            })
            && self.cost_range.is_none_or(|(least, greatest)| {
                is_positive_cost(least) && is_positive_cost(greatest)
            })
    }

    fn restore_customers(&mut self, customers: Vec<v2::Customer>) -> Option<()> {
        for stored in customers {
            let is_new = self.customers.find(&stored.name).is_none();
            (is_new && stored.stated_cost.is_none_or(Money::is_cost)).then_some(())?;
            let planned = stored.planned_departure;
            self.customers.add(Customer {
                last_active: stored.last_active,
                forced_departure: stored.forced_departure,
                planned_departure: planned.map(|(at, reason)| Departure { at, reason }),
                ..Customer::new(stored.name, stored.stated_cost, &self.config)
            });
        }
        Some(())
    }

    /// Counts the orders, and puts each where its stage says that it is. `depths` are by slot.
    fn index_orders(&mut self, depths: &BTreeMap<u32, u32>) -> Option<()> {
        let (mut at_machines, mut finished) = (Vec::new(), Vec::new());
        for key in (0..self.orders.len() as u32).map(OrderKey::of_slot) {
            if let Some(job) = &mut self.orders[key].job {
                job.place(self.machines.lanes.layout(), &mut self.families);
            }
            self.count_in(key);
            let order = &self.orders[key];
            let has_customer = (order.customer.slot() as usize) < self.customers.len();
            (has_customer && is_sound(order, self.now, self.working_time())).then_some(())?;
            self.customers[order.customer].unfinished += u32::from(!order.is_finished());

            let arrival = order.arrival;
            match order.stage {
                Stage::Queued => {
                    self.totals.queued += 1;
                    self.machines.lanes.add(order.lanes(), order.remaining);
                }
                Stage::Finished { at } => finished.push((at, OrderRef { arrival, key })),
                Stage::Running { .. } | Stage::SetAside { .. } => at_machines.push(key),
            }
        }
        finished.sort_unstable();
        self.totals.finished = finished.len();
        for (at, order) in finished {
            let open = &self.orders[order.key];
            self.customers[open.customer]
                .goods
                .add(at, order, open.load());
        }

        // Running orders first. Format 1 has no depths, but there a stack has its longest lowest.
        at_machines.sort_unstable_by_key(|&key| {
            let order = &self.orders[key];
            let is_set_aside = matches!(order.stage, Stage::SetAside { .. });
            (
                is_set_aside,
                depths.get(&key.slot()),
                Reverse(order.remaining),
            )
        });
        let machines = &mut self.machines;
        for key in at_machines {
            let order = &mut self.orders[key];
            match order.stage {
                Stage::Running { machine, ends } if machines.is_idle(machine) => {
                    machines.start(machine, key, order, ends - order.remaining);
                    *machines.announced(machine) = (!machines.clock.is_stopped).then_some(key);
                }
                Stage::SetAside { machine }
                    if machine < machines.count() && machines.running(machine).is_some() =>
                {
                    machines.set_aside(machine, key, order);
                }
                _ => return None,
            }
        }
        machines.changed.clear();
        self.due_dates.mark(machines.clock.read_at);
        if self.config.completion == Completion::Reported {
            machines.await_reports();
        }
        Some(())
    }

    fn index_departures(&mut self) -> Option<()> {
        for (key, customer) in self.customers.iter() {
            if let Some(departure) = customer.planned_departure {
                (!customer.goods.is_empty()).then_some(())?;
                self.departures.set(key.slot(), Some(departure.at));
            }
        }
        Some(())
    }
}

/// An absent field takes no bytes.
fn unless_empty<T>(items: Vec<T>) -> Option<Vec<T>> {
    Some(items).filter(|items| !items.is_empty())
}

fn store_customer(customer: &Customer) -> v2::Customer {
    let planned = customer.planned_departure;
    v2::Customer {
        name: customer.name.clone(),
        stated_cost: customer.stated_cost,
        last_active: customer.last_active,
        forced_departure: customer.forced_departure,
        planned_departure: planned.map(|departure| (departure.at, departure.reason)),
    }
}

/// Whether a waiting order or amendment is as acceptance leaves it.
fn is_fitted(details: &OrderDetails, time: Option<Millis>) -> bool {
    (details.factor).is_none_or(|factor| factor > Quantity::ZERO && factor <= MAX_FACTOR)
        && (details.operations.as_ref()).is_none_or(|all| Some(Operation::total_time(all)) == time)
}

fn restore_order(stored: v2::Order) -> Option<OpenOrder> {
    let progress = stored
        .progress
        .unwrap_or(v2::Progress::none_of(stored.size));
    Some(OpenOrder {
        job: match stored.job {
            Some(job) => Some(Job::restore(*job)?.into()),
            None => None,
        },
        reason: progress.reason,
        id: stored.id,
        customer: CustomerKey::of_slot(stored.customer),
        arrival: stored.arrival,
        released_at: stored.released_at,
        size: stored.size,
        remaining: progress.remaining,
        started: progress.started,
        is_pinned: progress.is_pinned == Some(true),
        stage: match progress.stage {
            v2::Stage::Queued => Stage::Queued,
            v2::Stage::SetAside(machine) => Stage::SetAside { machine },
            v2::Stage::Running(machine, ends) => Stage::Running { machine, ends },
            v2::Stage::Finished(at) => Stage::Finished { at },
        },
    })
}

fn is_sound(order: &OpenOrder, now: Timestamp, working_time: Millis) -> bool {
    let stage_is_sound = match order.stage {
        Stage::Finished { at } => (order.released_at..=now).contains(&at),
        Stage::Running { ends, .. } => {
            (Millis::ZERO..=working_time).contains(&(ends - order.remaining))
        }
        Stage::Queued | Stage::SetAside { .. } => order.setup() == Millis::ZERO,
    };
    stage_is_sound
        && (MIN_TIME..=now).contains(&order.released_at)
        && order.size <= MAX_DURATION
        && order.ready_at() <= now
        && (Millis::ZERO..=order.size - order.later_work())
            .contains(&(order.remaining - order.setup()))
}

fn is_far_from_overflow(ledger: &Ledger) -> bool {
    let counts = [
        ledger.orders_released,
        ledger.orders_completed,
        ledger.orders_delivered,
        ledger.orders_cancelled,
        ledger.orders_due,
        ledger.orders_late,
        ledger.preemptions,
    ];
    let times = [
        ledger.flow_time_ms,
        ledger.lag_time_ms,
        ledger.busy_time_ms,
        ledger.lateness_ms,
        ledger.setup_time_ms,
    ];
    counts.iter().all(|&count| count < 1 << 48)
        && times.iter().all(|time| (0..1 << 110).contains(time))
}
