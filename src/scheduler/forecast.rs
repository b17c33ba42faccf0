//! What will happen if nothing else does, worked out on a copy of the plant.

use hashbrown::HashMap;

use super::known_ids::KnownIds;
use super::order::Stage;
use super::{Plant, Scheduler};
use crate::model::{
    Action, Command, Completion, Decision, DecisionKind, Millis, Name, Order, PlantConfig, Reason,
    Refusal, Timestamp,
};

/// A copy of a plant that can be run ahead on another thread.
#[derive(Debug, Clone)]
pub(crate) struct Fork {
    plant: Plant,
    ids: KnownIds,
}

/// A plant now, and what will become of its open orders.
#[derive(Debug, Clone)]
pub(crate) struct Forecast {
    pub machines: Vec<MachineView>,
    /// Earliest first.
    pub orders: Vec<OrderView>,
}

#[derive(Debug, Clone)]
pub(crate) struct MachineView {
    pub name: Option<Name>,
    pub up: bool,
    pub order: Option<Name>,
}

/// The times are absent for an order that cannot finish, as when every machine is down.
#[derive(Debug, Clone)]
pub(crate) struct OrderView {
    pub id: Name,
    pub customer: Name,
    pub released_at: Timestamp,
    pub stage: OrderStage,
    pub remaining: Millis,
    pub finishes_at: Option<Timestamp>,
    pub leaves_at: Option<Timestamp>,
    pub reason: Option<Reason>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum OrderStage {
    /// Dated ahead.
    Expected,
    Queued,
    Running,
    Finished,
}

/// What would become of one more order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Quote {
    pub finishes_at: Option<Timestamp>,
    pub leaves_at: Option<Timestamp>,
    pub reason: Option<Reason>,
}

impl Scheduler {
    /// Copies the open orders and the customers, but not the window of recent ids.
    pub(crate) fn fork(&self) -> Fork {
        Fork {
            plant: self.plant.clone(),
            ids: self
                .ids
                .without_window(self.plant.inbox.order_ids(), &self.plant.orders),
        }
    }
}

impl Fork {
    /// The plant at `now`, or at its own time if that is later, and each order's future.
    pub fn forecast(self, now: Timestamp) -> Forecast {
        let mut scheduler = self.at(now);
        scheduler.advance(scheduler.now().next(), &mut Vec::new());
        let machines = scheduler.plant.machine_views();
        let mut orders = scheduler.plant.order_views();
        scheduler.run_ahead(&mut orders);
        Forecast { machines, orders }
    }

    /// The future of an order released at `now`, or at the plant's own time if that is later.
    pub fn quote(
        self,
        now: Timestamp,
        customer: Name,
        processing_time: Millis,
    ) -> Result<Quote, Refusal> {
        let mut scheduler = self.at(now);
        let unused = (0_u64..).filter_map(|n| Name::new(&format!("quote {n}")).ok());
        let mut unused =
            unused.filter(|id| scheduler.ids.fate(id, &scheduler.plant.orders).is_none());
        let id = unused.next().ok_or(Refusal::PlantFull(u32::MAX))?;
        let order = Order::new(id, customer, processing_time);
        let mut views = [OrderView::expected(&order, scheduler.now())];
        scheduler.submit(scheduler.now(), Command::Release(order))?;
        scheduler.run_ahead(&mut views);
        let [
            OrderView {
                finishes_at,
                leaves_at,
                reason,
                ..
            },
        ] = views;
        Ok(Quote {
            finishes_at,
            leaves_at,
            reason,
        })
    }

    fn at(self, now: Timestamp) -> Scheduler {
        let mut scheduler = Scheduler::with_open_ids(self.plant, self.ids);
        scheduler.advance(now, &mut Vec::new());
        scheduler
    }
}

impl Scheduler {
    /// Runs until the orders of `views` have left, taking estimates as true, and notes when.
    fn run_ahead(mut self, views: &mut [OrderView]) {
        if self.config().completion == Completion::Reported {
            let planned = PlantConfig {
                completion: Completion::Planned,
                ..PlantConfig::clone(self.config())
            };
            self.plant.next_config = Some(planned.into());
        }
        let mut open: HashMap<_, _> = views
            .iter_mut()
            .map(|view| (view.id.clone(), view))
            .collect();
        let mut decisions = Vec::new();
        while let Some(wake) = self.next_drain_wake().filter(|_| !open.is_empty()) {
            self.settle(wake, &mut decisions);
            for Decision { at, kind, .. } in decisions.drain(..) {
                match kind {
                    DecisionKind::Assignment(step) if step.action == Action::Completed => {
                        if let Some(view) = open.get_mut(&step.order_id) {
                            view.finishes_at = Some(at);
                        }
                    }
                    DecisionKind::Delivery(trip) => {
                        for view in trip
                            .orders
                            .iter()
                            .filter_map(|order| open.remove(&order.id))
                        {
                            (view.leaves_at, view.reason) = (Some(at), Some(trip.reason));
                        }
                    }
                    DecisionKind::Assignment(_) | DecisionKind::Cancellation(_) => {}
                }
            }
        }
    }
}

impl Plant {
    fn machine_views(&self) -> Vec<MachineView> {
        let machines = &self.production.machines;
        let view = |machine: u32| MachineView {
            name: self.config.machine_names.get(machine as usize).cloned(),
            up: !machines.is_down(machine),
            order: machines
                .running(machine)
                .filter(|_| !self.production.is_closed())
                .map(|key| self.orders[key].id.clone()),
        };
        (0..machines.count()).map(view).collect()
    }

    fn order_views(&self) -> Vec<OrderView> {
        let clock = self.production.clock_at(self.now - Millis::from_millis(1));
        let mut admitted: Vec<_> = self.orders.iter().map(|(_, order)| order).collect();
        admitted.sort_unstable_by_key(|order| order.arrival);
        let admitted = admitted.into_iter().map(|order| {
            let (stage, finishes_at) = match order.stage {
                Stage::Finished { at } => (OrderStage::Finished, Some(at)),
                Stage::Running { .. } if !self.production.is_closed() => {
                    (OrderStage::Running, None)
                }
                _ => (OrderStage::Queued, None),
            };
            OrderView {
                id: order.id.clone(),
                customer: self.customers[order.customer].name.clone(),
                released_at: order.released_at,
                stage,
                remaining: order.left_at(clock),
                finishes_at,
                leaves_at: None,
                reason: None,
            }
        });
        let expected = self
            .inbox
            .letters()
            .filter_map(|letter| match &letter.command {
                Command::Release(order) => Some(OrderView::expected(order, letter.dated)),
                _ => None,
            });
        admitted.chain(expected).collect()
    }
}

impl OrderView {
    fn expected(order: &Order, released_at: Timestamp) -> Self {
        Self {
            id: order.id.clone(),
            customer: order.customer.clone(),
            released_at,
            stage: OrderStage::Expected,
            remaining: order.processing_time,
            finishes_at: None,
            leaves_at: None,
            reason: None,
        }
    }
}
