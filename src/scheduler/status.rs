//! A plant at a glance.

use super::Scheduler;
use super::order::Stage;
use crate::model::{Ledger, Money, Name};

/// How a plant stands at [`Scheduler::now`]. Orders not yet admitted are left out.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// Unfinished orders that no machine is working on.
    pub queued: u64,
    /// Orders being worked on.
    pub running: u64,
    /// Finished orders waiting to leave.
    pub finished: u64,
    /// Orders on a machine past their estimate, waiting for the floor's report.
    pub overdue: u64,
    /// Machines in all.
    pub machines: u32,
    /// Machines that are not down.
    pub machines_up: u32,
    /// Time that machines have worked, the running orders' included.
    pub busy_time_ms: i128,
    /// What the open orders' waiting has cost so far. The ledger books it when they leave.
    pub open_waiting_cost: Money,
}

impl Scheduler {
    /// How the plant stands. It takes a step for each machine, and none for the backlog.
    pub fn status(&self) -> Status {
        let plant = &self.plant;
        let machines = &plant.production.machines;
        let clock = plant.production.clock_at(plant.now);
        let running = if plant.production.is_closed() {
            0
        } else {
            machines.busy()
        };
        let open = plant.orders.len();
        let finished = plant.deliveries.waiting();
        let mut accrued = Ledger::default();
        let waited = open as i128 * plant.now.wide() - plant.release_sum;
        accrued.charge_waiting(waited, plant.config.waiting_cost_per_hour);
        let mut status = Status {
            queued: (open - finished - running) as u64,
            running: running as u64,
            finished: finished as u64,
            overdue: 0,
            machines: machines.count(),
            machines_up: 0,
            busy_time_ms: plant.ledger.busy_time_ms,
            open_waiting_cost: accrued.waiting_cost(),
        };
        for machine in 0..machines.count() {
            status.machines_up += u32::from(!machines.is_down(machine));
            if let Some(order) = machines.running(machine).map(|key| &plant.orders[key])
                && let Stage::Running { ends, .. } = order.stage
            {
                status.overdue += u64::from(ends < clock);
                status.busy_time_ms += (clock - (ends - order.remaining)).wide();
            }
        }
        status
    }

    /// The ids of the orders that are neither delivered nor cancelled, earliest first.
    /// After a drain, these are the orders that cannot finish.
    pub fn open_orders(&self) -> Vec<Name> {
        let mut admitted: Vec<_> = self.plant.orders.iter().map(|(_, order)| order).collect();
        admitted.sort_unstable_by_key(|order| order.arrival);
        let ids = admitted.into_iter().map(|order| &order.id);
        ids.chain(self.plant.inbox.order_ids()).cloned().collect()
    }
}
