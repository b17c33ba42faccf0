//! The machines: what each runs, what waits on its stack, and what the floor has been told.
//!
//! A rule may change its mind within a millisecond. Only the net change is announced, so no order
//! starts and is preempted in the same one.

use std::cmp::Reverse;

use super::super::order::{Arrival, OpenOrder, OrderKey, Orders, Stage};
use super::super::store::SlotHeap;
use super::outlook::Outlook;
use crate::model::{Action, Millis, PlantConfig, Policy, ProductionRule};

/// An order takes or leaves a machine, or is finished on none.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub action: Action,
    pub machine: Option<u32>,
    pub order: OrderKey,
}

#[derive(Debug, Clone, Default)]
struct Machine {
    down: bool,
    running: Option<OrderKey>,
    /// What the floor believes that it runs.
    told: Option<OrderKey>,
    /// Preempted orders, the longest at the bottom.
    stack: Vec<OrderKey>,
}

#[derive(Debug, Clone, Default)]
pub struct Machines {
    all: Vec<Machine>,
    idle: SlotHeap<()>,
    soonest: SlotHeap<(Millis, Arrival)>,
    latest: SlotHeap<Reverse<(Millis, Arrival)>>,
    /// Of two orders with as much time left, SRPT preempts the later. Procedure 2 chooses among
    /// machines, so it takes the lower number.
    later_order_yields: bool,
    changed: Vec<u32>,
    /// The working clock, which stands still outside the working hours.
    pub clock: Millis,
    /// What has been announced, and the time worked, since the scheduler last collected them.
    pub moves: Vec<Move>,
    pub worked: Millis,
    pub outlook: Option<Box<Outlook>>,
}

impl Machines {
    /// Adds machines, or drops the last ones, which must be empty.
    pub fn fit(&mut self, config: &PlantConfig) {
        self.later_order_yields = config.policy.production() == ProductionRule::Srpt;
        let count = config.machines;
        let before = self.all.len() as u32;
        self.all.resize_with(count as usize, Machine::default);
        self.changed.retain(|&machine| machine < count);
        for machine in before.min(count)..before.max(count) {
            self.idle.set(machine, (machine < count).then_some(()));
        }
    }

    /// Starts the outlook afresh, if the policy needs one.
    pub fn survey(&mut self, orders: &Orders, config: &PlantConfig) {
        self.outlook =
            (config.policy == Policy::Adaptive).then(|| Box::new(Outlook::new(config.alpha)));
        if let Some(outlook) = &mut self.outlook {
            orders.iter().for_each(|(_, order)| outlook.add(order));
        }
    }

    /// Changes an order's stage or remaining time, keeping the outlook true.
    fn restage(&mut self, order: &mut OpenOrder, remaining: Millis, stage: Stage) {
        if let Some(outlook) = &mut self.outlook {
            outlook.remove(order);
        }
        (order.remaining, order.stage) = (remaining, stage);
        if let Some(outlook) = &mut self.outlook {
            outlook.add(order);
        }
    }

    pub fn count(&self) -> u32 {
        self.all.len() as u32
    }

    pub fn busy(&self) -> usize {
        self.latest.len()
    }

    pub fn is_down(&self, machine: u32) -> bool {
        self.all[machine as usize].down
    }

    pub fn running(&self, machine: u32) -> Option<OrderKey> {
        self.all[machine as usize].running
    }

    pub fn first_idle(&self) -> Option<u32> {
        self.idle.first().map(|((), machine)| machine)
    }

    /// The order that ends first: when, on the working clock, and which.
    pub fn soonest(&self) -> Option<(Millis, OrderKey)> {
        let ((ends, _), machine) = self.soonest.first()?;
        Some((ends, self.running(machine)?))
    }

    /// Stops watching for the end of orders that are overdue: only a report finishes them.
    pub fn overlook_overdue(&mut self) {
        while self.soonest.pop_up_to((self.clock, Arrival::MAX)).is_some() {}
    }

    /// Indexes every running order anew, as other settings need.
    pub fn watch_all(&mut self, orders: &Orders) {
        for machine in 0..self.count() {
            if let Some(order) = self.running(machine).map(|key| &orders[key])
                && let Stage::Running { ends, .. } = order.stage
            {
                self.index(machine, Some((ends, order.arrival)));
            }
        }
    }

    /// The machine whose order has the most time left, and that time.
    pub fn longest(&self) -> Option<(u32, Millis)> {
        let (Reverse((ends, _)), machine) = self.latest.first()?;
        Some((machine, (ends - self.clock).max(Millis::ZERO)))
    }

    /// Runs `key` on `machine`, whose running order goes on its stack.
    pub fn push(&mut self, machine: u32, key: OrderKey, orders: &mut Orders) {
        if let Some(below) = self.replace(machine, Some(key), orders) {
            orders[below].stage = Stage::Stacked { machine };
            self.all[machine as usize].stack.push(below);
        }
    }

    /// Runs `next` on `machine`, and returns the order that ran there, pooled.
    pub fn replace(
        &mut self,
        machine: u32,
        next: Option<OrderKey>,
        orders: &mut Orders,
    ) -> Option<OrderKey> {
        let before = std::mem::replace(&mut self.all[machine as usize].running, next);
        if let Some(key) = before {
            let order = &mut orders[key];
            if let Stage::Running { ends, .. } = order.stage {
                self.worked = self.worked + (self.clock - (ends - order.remaining));
            }
            self.restage(order, order.left_at(self.clock), Stage::Pooled);
        }
        let ends = next.map(|key| {
            let order = &mut orders[key];
            let ends = self.clock + order.remaining;
            self.restage(order, order.remaining, Stage::Running { machine, ends });
            (ends, order.arrival)
        });
        self.index(machine, ends);
        self.changed.push(machine);
        before
    }

    /// A zero-length order starts and completes, and whatever it interrupted goes on.
    pub fn flash(&mut self, machine: u32, key: OrderKey, orders: &mut Orders) {
        self.interrupt(machine);
        self.begin(machine, key, orders);
        self.tell(Action::Completed, Some(machine), key);
        self.forget(&orders[key]);
        self.changed.push(machine);
    }

    /// Takes an order off its machine or stack; the top of the stack runs in its place.
    /// Returns the machine, if the floor had the order running there.
    pub fn withdraw(&mut self, key: OrderKey, orders: &mut Orders) -> Option<u32> {
        match orders[key].stage {
            Stage::Running { machine, .. } => {
                let state = &mut self.all[machine as usize];
                let told = state.told.take_if(|told| *told == key);
                let next = state.stack.pop();
                self.replace(machine, next, orders);
                told.map(|_| machine)
            }
            Stage::Stacked { machine } => {
                self.all[machine as usize]
                    .stack
                    .retain(|&other| other != key);
                None
            }
            Stage::Pooled | Stage::Finished { .. } => None,
        }
    }

    /// Stops a machine and returns its orders, pooled.
    pub fn stop(&mut self, machine: u32, orders: &mut Orders) -> Vec<OrderKey> {
        self.interrupt(machine);
        self.all[machine as usize].down = true;
        let mut freed = self.unstack(machine, orders);
        freed.extend(self.replace(machine, None, orders));
        freed
    }

    pub fn restart(&mut self, machine: u32) {
        if std::mem::take(&mut self.all[machine as usize].down) {
            self.index(machine, None);
        }
    }

    /// Empties a machine's stack and returns its orders, pooled.
    pub fn unstack(&mut self, machine: u32, orders: &mut Orders) -> Vec<OrderKey> {
        let stack = std::mem::take(&mut self.all[machine as usize].stack);
        for &key in &stack {
            orders[key].stage = Stage::Pooled;
        }
        stack
    }

    /// Has the next announcement look at every machine, as when the plant opens or closes.
    pub fn review_all(&mut self) {
        self.changed.extend(0..self.count());
    }

    /// Tells the floor what has changed: first all that stops, then all that starts.
    pub fn announce(&mut self, open: bool, orders: &mut Orders) {
        let mut changed = std::mem::take(&mut self.changed);
        changed.sort_unstable();
        for &machine in &changed {
            let state = &self.all[machine as usize];
            if !open || state.told != state.running {
                self.interrupt(machine);
            }
        }
        for machine in changed.drain(..) {
            let state = &mut self.all[machine as usize];
            if let (true, None, Some(key)) = (open, state.told, state.running) {
                state.told = Some(key);
                self.begin(machine, key, orders);
            }
        }
        self.changed = changed;
    }

    /// The order, which is on no machine, is out of production.
    pub fn forget(&mut self, order: &OpenOrder) {
        if let Some(outlook) = &mut self.outlook {
            outlook.remove(order);
        }
    }

    pub fn tell(&mut self, action: Action, machine: Option<u32>, order: OrderKey) {
        self.moves.push(Move {
            action,
            machine,
            order,
        });
    }

    /// Rebuilds the machines from where the stored orders say that they are.
    pub fn reindex(&mut self, orders: &Orders, open: bool) -> Option<()> {
        for (key, order) in orders.iter() {
            match order.stage {
                Stage::Running { machine, ends } => {
                    let state = self.all.get_mut(machine as usize)?;
                    (!state.down && state.running.replace(key).is_none()).then_some(())?;
                    state.told = open.then_some(key);
                    self.index(machine, Some((ends, order.arrival)));
                }
                Stage::Stacked { machine } => self.all.get_mut(machine as usize)?.stack.push(key),
                Stage::Pooled | Stage::Finished { .. } => {}
            }
        }
        for state in &mut self.all {
            (state.stack.is_empty() || state.running.is_some()).then_some(())?;
            state
                .stack
                .sort_unstable_by_key(|&key| Reverse(orders[key].remaining));
        }
        self.changed.clear();
        Some(())
    }

    fn index(&mut self, machine: u32, ends: Option<(Millis, Arrival)>) {
        let idle = ends.is_none() && !self.is_down(machine);
        self.idle.set(machine, idle.then_some(()));
        self.soonest.set(machine, ends);
        let tie = |arrival| if self.later_order_yields { arrival } else { 0 };
        let latest = ends.map(|(ends, arrival)| Reverse((ends, tie(arrival))));
        self.latest.set(machine, latest);
    }

    fn interrupt(&mut self, machine: u32) {
        if let Some(key) = self.all[machine as usize].told.take() {
            self.tell(Action::Preempted, Some(machine), key);
        }
    }

    fn begin(&mut self, machine: u32, key: OrderKey, orders: &mut Orders) {
        let resumes = std::mem::replace(&mut orders[key].started, true);
        let action = if resumes {
            Action::Resumed
        } else {
            Action::Started
        };
        self.tell(action, Some(machine), key);
    }
}
