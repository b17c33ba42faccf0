//! Which order each machine runs.
//!
//! A rule only names the next pair of machine and order (`batched`, `single`, `baselines`). This
//! file carries the choice out, and keeps the working clock.

mod active;
mod baselines;
mod batched;
mod machines;
mod outlook;
mod pool;
mod single;
mod ticket;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use self::active::ActiveSubBatches;
use self::machines::Machines;
pub(super) use self::machines::Move;
use self::pool::Pool;
use self::single::SimulatedSrpt;
use super::customer::{CustomerKey, Customers};
use super::hours::Hours;
use super::least;
use super::order::{Membership, OrderKey, Orders, Stage, class_of};
use crate::model::{Action, Completion, Millis, PlantConfig, ProductionRule, Timestamp};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Production {
    /// The latest settled millisecond, and the working clock then.
    synced: (Timestamp, Millis),
    closed: bool,
    down: BTreeSet<u32>,
    active: ActiveSubBatches,
    srpt: SimulatedSrpt,
    #[serde(skip)]
    pub machines: Machines,
    #[serde(skip)]
    pool: Pool,
}

impl Production {
    pub fn new(config: &PlantConfig) -> Self {
        let mut production = Self::default();
        production.reshape(&mut Orders::default(), config);
        production
    }

    /// Lets the machines work from the latest settled millisecond until `now`.
    pub fn work_until(&mut self, now: Timestamp, config: &PlantConfig) {
        let clock = self.clock_at(now);
        if is_single(config) && self.machines.busy() > 0 {
            self.srpt.work(clock - self.machines.clock);
        }
        self.synced = (now, clock);
        self.machines.clock = clock;
    }

    /// What the working clock reads at `now`, if nothing is settled before then.
    pub fn clock_at(&self, now: Timestamp) -> Millis {
        let (synced_at, clock) = self.synced;
        if self.closed {
            clock
        } else {
            clock + (now - synced_at)
        }
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// Whether an order is on a machine, or could be put on one.
    pub fn has_work(&self) -> bool {
        self.machines.busy() > 0 || (self.pool.len() > 0 && self.machines.first_idle().is_some())
    }

    pub fn next_wake(&self, config: &PlantConfig) -> Option<Timestamp> {
        let (synced_at, clock) = self.synced;
        let edge = Hours::working(config).filter(|_| self.has_work());
        let edge = edge.map(|hours| hours.next_edge(synced_at));
        if self.closed || self.machines.busy() == 0 {
            return edge;
        }
        // Where only a report finishes an order, this wake makes it show as overdue.
        let completes = self.machines.soonest().map(|(ends, _)| ends - clock);
        let wait = least(completes, self.srpt.completes_in());
        least(wait.map(|wait| synced_at + wait), edge)
    }

    /// A running order whose processing time is over, if that finishes it.
    pub fn next_done(&self, config: &PlantConfig) -> Option<OrderKey> {
        let (ends, key) = self.machines.soonest()?;
        (ends <= self.machines.clock && config.completion == Completion::Planned).then_some(key)
    }

    /// How long until the customer's next order is expected to be finished, if that is within
    /// about `limit`.
    pub fn next_completion(
        &self,
        customer: CustomerKey,
        limit: Millis,
        config: &PlantConfig,
    ) -> Option<Millis> {
        let (outlook, clock) = (self.machines.outlook.as_ref()?, self.machines.clock);
        let running = outlook.first_end(customer).map(|ends| match ends - clock {
            left if left > Millis::ZERO => left,
            // The longer an order has been overdue, the longer it is likely to go on.
            _ => (clock - ends).max(Millis::from_millis(limit.as_millis() / 16)),
        });
        let first_free = self
            .machines
            .soonest()
            .map_or(Millis::ZERO, |(ends, _)| ends - clock);
        let up = config.machines - self.down.len() as u32;
        let queued = outlook.first_queued(customer, up, first_free);
        let work = least(running, queued)?.max(Millis::from_millis(1));
        match Hours::working(config) {
            Some(hours) => {
                hours.time_to_work(self.synced.0, work, limit.min(Millis::from_days(31)))
            }
            None => Some(work),
        }
    }

    pub fn admit(&mut self, key: OrderKey, orders: &Orders, config: &PlantConfig) {
        self.pool.insert(key, &orders[key], config);
        if let Some(outlook) = &mut self.machines.outlook {
            outlook.add(&orders[key]);
        }
        if is_single(config) {
            self.srpt.add(&orders[key], self.machines.clock, config);
            // Only cancelled and early orders can make it outgrow the real queue.
            if self.srpt.len() > 2 * orders.len() {
                self.srpt = SimulatedSrpt::of(orders, self.machines.clock, config);
            }
        }
    }

    pub fn join_batch(
        &mut self,
        key: OrderKey,
        batch: Membership,
        orders: &mut Orders,
        config: &PlantConfig,
    ) {
        let order = &mut orders[key];
        if order.stage == Stage::Pooled {
            self.pool.remove(key, order, config);
            order.batch = batch;
            self.pool.insert(key, order, config);
        } else {
            order.batch = batch;
        }
    }

    /// Takes an unfinished order out of production, as `Completed` or as `Preempted` for good.
    pub fn remove(
        &mut self,
        key: OrderKey,
        action: Action,
        orders: &mut Orders,
        customers: &Customers,
        config: &PlantConfig,
    ) {
        if orders[key].stage == Stage::Pooled {
            self.pool.remove(key, &orders[key], config);
        }
        let machine = self.machines.withdraw(key, orders);
        self.machines.forget(&orders[key]);
        if machine.is_some() || action == Action::Completed {
            self.machines.tell(action, machine, key);
        }
        if is_single(config) {
            self.deactivate_if_done(class_of(orders[key].size, config.alpha), customers);
        }
    }

    pub fn stop_machine(&mut self, machine: u32, orders: &mut Orders, config: &PlantConfig) {
        self.down.insert(machine);
        for key in self.machines.stop(machine, orders) {
            self.pool.insert(key, &orders[key], config);
        }
    }

    pub fn restart_machine(&mut self, machine: u32) {
        self.down.remove(&machine);
        self.machines.restart(machine);
    }

    /// Fills the machines by the rule, within the working hours, and announces what changed.
    pub fn assign(&mut self, orders: &mut Orders, customers: &Customers, config: &PlantConfig) {
        let closed = Hours::working(config).is_some_and(|hours| !hours.is_open(self.synced.0));
        if std::mem::replace(&mut self.closed, closed) != closed {
            self.machines.review_all();
        }
        let rule = config.policy.production();
        while !closed && self.pool.len() > 0 {
            let next = match rule {
                ProductionRule::Batched => self.next_batched(orders, customers, config),
                ProductionRule::Single => self.next_single(orders, customers, config),
                ProductionRule::Srpt => self.next_srpt(config),
                ProductionRule::Fifo => self.next_fifo(),
            };
            let Some((machine, key)) = next else { break };
            self.pool.remove(key, &orders[key], config);
            if orders[key].remaining == Millis::ZERO && config.completion == Completion::Planned {
                self.machines.flash(machine, key, orders);
            } else if rule == ProductionRule::Batched {
                self.machines.push(machine, key, orders);
            } else if let Some(displaced) = self.machines.replace(machine, Some(key), orders) {
                self.pool.insert(displaced, &orders[displaced], config);
            }
        }
        self.machines.announce(!closed, orders);
        if config.completion == Completion::Reported {
            self.machines.overlook_overdue();
        }
    }

    /// An idle machine; else the one with the most time left, if that time `yields`.
    fn machine_for(&self, config: &PlantConfig, yields: impl Fn(Millis) -> bool) -> Option<u32> {
        self.machines.first_idle().or_else(|| {
            let (machine, left) = self.machines.longest()?;
            (config.preemption && yields(left)).then_some(machine)
        })
    }

    /// Adapts to other machines, classes or rules. Machines that go must have been stopped, and
    /// the orders' batches must be final, since the pool is built anew.
    pub fn reshape(&mut self, orders: &mut Orders, config: &PlantConfig) {
        self.machines.fit(config);
        if config.policy.production() != ProductionRule::Batched {
            for machine in 0..config.machines {
                self.machines.unstack(machine, orders);
            }
        }
        self.down.retain(|&machine| machine < config.machines);
        self.active = ActiveSubBatches::default();
        self.srpt = SimulatedSrpt::default();
        if is_single(config) {
            self.srpt = SimulatedSrpt::of(orders, self.machines.clock, config);
        }
        self.fill_pool(orders, config);
    }

    /// Rebuilds what is not stored; `None` if what is stored cannot be right.
    pub fn reindex(
        &mut self,
        now: Timestamp,
        orders: &mut Orders,
        config: &PlantConfig,
    ) -> Option<()> {
        let (synced_at, clock) = self.synced;
        let sound = (Timestamp::default()..=now).contains(&synced_at)
            && (0..=synced_at.as_millis()).contains(&clock.as_millis())
            && self
                .down
                .last()
                .is_none_or(|&machine| machine < config.machines)
            && self
                .srpt
                .completes_in()
                .is_none_or(|left| left > Millis::ZERO && is_single(config));
        sound.then_some(())?;
        self.machines.clock = clock;
        self.machines.fit(config);
        for &machine in &self.down {
            self.machines.stop(machine, orders);
        }
        self.fill_pool(orders, config);
        self.machines.reindex(orders, !self.closed)
    }

    fn fill_pool(&mut self, orders: &Orders, config: &PlantConfig) {
        self.machines.survey(orders, config);
        self.pool = Pool::of(orders, config);
    }
}

fn is_single(config: &PlantConfig) -> bool {
    config.policy.production() == ProductionRule::Single
}
