//! When finished orders leave.
//!
//! Every customer with goods has a planned departure, made anew whenever something happens to it.
//! The rule proposes (`goods` has Procedure 3, `phased` 4 and 6), and `departure` fits the proposal
//! to the hold limit and the delivery hours.

mod adaptive;
mod departure;
mod goods;
mod phased;

use serde::{Deserialize, Serialize};

use self::adaptive::{Habits, Rhythm};
use self::departure::Departure;
use self::goods::Goods;
use self::phased::Phased;
use super::batching::ClosedBatch;
use super::customer::{Customer, CustomerKey, Customers};
use super::hours::Hours;
use super::order::{Arrival, Membership, OpenOrder, OrderKey, Orders, Stage};
use super::production::Production;
use super::store::SlotHeap;
use crate::model::{DeliveryRule, Millis, Money, PlantConfig, Policy, Reason, Timestamp};

/// One customer's corner of the loading bay.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Dock {
    /// Why everything must leave as soon as it may, whatever the rule says.
    summons: Option<Reason>,
    plan: Option<Departure>,
    habits: Option<Box<Habits>>,
    #[serde(skip)]
    pub goods: Goods,
    /// Under `phased`, the orders that their batch lets go in this millisecond.
    #[serde(skip)]
    let_go: Option<(Reason, Vec<OrderKey>)>,
    #[serde(skip)]
    touched: bool,
}

impl Dock {
    fn habits(&mut self, trip: Millis) -> (&mut Habits, &Goods) {
        (
            self.habits
                .get_or_insert_with(|| Box::new(Habits::new(trip))),
            &self.goods,
        )
    }
}

/// The rest of the plant, as a departure is planned.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scene<'a> {
    pub now: Timestamp,
    pub orders: &'a Orders,
    pub production: &'a Production,
    pub config: &'a PlantConfig,
}

/// A customer whose goods leave now.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trip {
    first_arrival: Arrival,
    pub customer: CustomerKey,
    pub reason: Reason,
    /// Where its orders lie in [`Loads::orders`].
    pub load: (usize, usize),
}

/// All that leaves in one millisecond.
#[derive(Debug, Clone, Default)]
pub(super) struct Loads {
    pub trips: Vec<Trip>,
    pub orders: Vec<OrderKey>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Deliveries {
    phased: Phased,
    rhythm: Rhythm,
    #[serde(skip)]
    due: SlotHeap<Timestamp>,
    #[serde(skip)]
    touched: Vec<CustomerKey>,
    #[serde(skip)]
    waiting: usize,
}

impl Deliveries {
    pub fn next_wake(&self) -> Option<Timestamp> {
        self.due.first().map(|(at, _)| at)
    }

    /// Finished orders, of all customers.
    pub fn waiting(&self) -> usize {
        self.waiting
    }

    /// Has the customer's departure planned anew in this millisecond, if it has one to plan.
    pub fn touch(&mut self, key: CustomerKey, customer: &mut Customer) {
        let dock = &mut customer.dock;
        if !dock.touched && (dock.plan.is_some() || !dock.goods.is_empty()) {
            dock.touched = true;
            self.touched.push(key);
        }
    }

    pub fn learn_cost(&mut self, cost: Money) {
        self.phased.learn_cost(cost);
    }

    pub fn ordered(&mut self, now: Timestamp, customer: &mut Customer, config: &PlantConfig) {
        if config.policy == Policy::Adaptive {
            let (habits, _) = customer.dock.habits(customer.terms.trip);
            habits.ordered(now, &mut self.rhythm);
        }
    }

    /// A batch has closed, and its open orders are marked as its members.
    pub fn batch_closed(&mut self, closed: &ClosedBatch, orders: &Orders, config: &PlantConfig) {
        if is_phased(config) {
            self.phased.begin(closed);
            for member in &closed.orders {
                if let Some(order) = member.get(orders) {
                    self.phased.track(member.key, order, config.alpha);
                }
            }
        }
    }

    pub fn finished(
        &mut self,
        key: OrderKey,
        order: &OpenOrder,
        customer: &mut Customer,
        config: &PlantConfig,
    ) {
        let Stage::Finished { at } = order.stage else {
            return;
        };
        let (dock, trip) = (&mut customer.dock, customer.terms.trip);
        match config.policy {
            Policy::Adaptive => {
                let (habits, goods) = dock.habits(trip);
                habits.completed(at, at - order.released_at, goods, trip);
            }
            Policy::Pair(_, DeliveryRule::BreakEven | DeliveryRule::Phased)
                if config.policy.forms_batches() && order.batch == Membership::Alone =>
            {
                dock.summons.get_or_insert(Reason::LongOrder);
            }
            Policy::Pair(..) => self.phased.finished(key, order, config.alpha),
        }
        dock.goods.add(at, order.arrival, key);
        self.waiting += 1;
        self.touch(order.customer, customer);
    }

    pub fn cancelled(
        &mut self,
        key: OrderKey,
        order: &OpenOrder,
        customer: &mut Customer,
        config: &PlantConfig,
    ) {
        self.phased.cancelled(key, order, config.alpha);
        self.touch(order.customer, customer);
        if let Stage::Finished { at } = order.stage {
            customer.dock.goods.remove(at, order.arrival, key);
            self.waiting -= 1;
        }
    }

    /// Sends whatever the customer has finished by the end of this millisecond.
    pub fn summon(&mut self, key: CustomerKey, customer: &mut Customer, reason: Reason) {
        customer.dock.summons = Some(reason);
        if !std::mem::replace(&mut customer.dock.touched, true) {
            self.touched.push(key);
        }
    }

    /// Plans anew for every customer that was touched or is due, and loads what leaves `now`.
    pub fn depart(&mut self, scene: Scene<'_>, customers: &mut Customers, loads: &mut Loads) {
        let Scene { now, orders, .. } = scene;
        self.review_batches(scene, customers);
        while let Some(slot) = self.due.pop_up_to(now) {
            let key = CustomerKey::of_slot(slot);
            self.touch(key, &mut customers[key]);
        }
        while let Some(key) = self.touched.pop() {
            let customer = &mut customers[key];
            let start = loads.orders.len();
            if let Some(reason) = self.load(scene, key, customer, &mut loads.orders) {
                loads.trips.push(Trip {
                    first_arrival: orders[loads.orders[start]].arrival,
                    customer: key,
                    reason,
                    load: (start, loads.orders.len()),
                });
            }
            self.due
                .set(key.slot(), customer.dock.plan.map(|plan| plan.at));
        }
        self.waiting -= loads.orders.len();
        loads.trips.sort_unstable_by_key(|trip| trip.first_arrival);
    }

    fn review_batches(&mut self, scene: Scene<'_>, customers: &mut Customers) {
        let Scene {
            now,
            orders,
            config,
            ..
        } = scene;
        let touched = &mut self.touched;
        self.phased.review(config, |key, reason| {
            let dock = &mut customers[orders[key].customer].dock;
            if Hours::shipping(config).is_none_or(|hours| hours.is_open(now)) {
                dock.let_go.get_or_insert((reason, Vec::new())).1.push(key);
            } else {
                dock.summons.get_or_insert(reason);
            }
            if !std::mem::replace(&mut dock.touched, true) {
                touched.push(orders[key].customer);
            }
        });
    }

    /// Loads what leaves now for one customer, says why, and plans for what stays.
    fn load(
        &mut self,
        scene: Scene<'_>,
        key: CustomerKey,
        customer: &mut Customer,
        load: &mut Vec<OrderKey>,
    ) -> Option<Reason> {
        let Scene {
            now,
            orders,
            config,
            ..
        } = scene;
        let waited_for_opening = customer.dock.plan == Some(Departure::new(now, Reason::Opening));
        let plan = plan(scene, key, customer, &self.rhythm);
        let dock = &mut customer.dock;
        (dock.touched, dock.plan) = (false, plan);
        let let_go = dock.let_go.take();
        if let Some(plan) = plan.filter(|plan| plan.at <= now) {
            let start = load.len();
            dock.goods.load(load, |_| true);
            (dock.plan, dock.summons) = (None, None);
            if let Some(habits) = &mut dock.habits {
                habits.departed(customer.terms.trip);
            }
            for &key in &load[start..] {
                self.phased.swept_along(&orders[key], config.alpha);
            }
            return Some(if waited_for_opening {
                Reason::Opening
            } else {
                plan.reason
            });
        }
        let (reason, mut leaving) = let_go?;
        leaving.sort_unstable();
        dock.goods
            .load(load, |key| leaving.binary_search(&key).is_ok());
        customer.dock.plan = self::plan(scene, key, customer, &self.rhythm);
        Some(reason)
    }

    /// Adapts to another policy or other batches. Goods that `phased` has no batch for leave.
    pub fn reshape(&mut self, customers: &mut Customers, config: &PlantConfig) {
        self.phased.dissolve();
        for key in customers.keys() {
            let customer = &mut customers[key];
            if config.policy != Policy::Adaptive {
                customer.dock.habits = None;
            }
            if is_phased(config) && !customer.dock.goods.is_empty() {
                self.summon(key, customer, Reason::SettingsChanged);
            }
        }
    }

    /// Takes in the customer table's costs, where they matter.
    pub fn learn_listed_costs(&mut self, config: &PlantConfig) {
        if is_phased(config) {
            let listed = config
                .customers
                .values()
                .filter_map(|terms| terms.delivery_cost);
            listed.for_each(|cost| self.learn_cost(cost));
        }
    }

    /// Rebuilds what is not stored; `None` if what is stored cannot be right.
    pub fn reindex(
        &mut self,
        orders: &Orders,
        customers: &mut Customers,
        config: &PlantConfig,
    ) -> Option<()> {
        let finished = orders.iter().filter_map(|(key, order)| match order.stage {
            Stage::Finished { at } => Some((at, order.arrival, key)),
            _ => None,
        });
        let mut finished: Vec<_> = finished.collect();
        finished.sort_unstable();
        self.waiting = finished.len();
        for (at, arrival, key) in finished {
            customers[orders[key].customer]
                .dock
                .goods
                .add(at, arrival, key);
        }
        for key in customers.keys() {
            let dock = &customers[key].dock;
            (dock.plan.is_none() || !dock.goods.is_empty()).then_some(())?;
            self.due.set(key.slot(), dock.plan.map(|plan| plan.at));
        }
        self.phased.reindex(orders, config.alpha)
    }
}

/// When all of a customer's goods leave if nothing else happens.
fn plan(
    scene: Scene<'_>,
    key: CustomerKey,
    customer: &mut Customer,
    rhythm: &Rhythm,
) -> Option<Departure> {
    let Scene { now, config, .. } = scene;
    let (dock, trip) = (&mut customer.dock, customer.terms.trip);
    let Some(oldest) = dock.goods.oldest() else {
        dock.summons = None;
        return None;
    };
    let by_rule = match config.policy {
        Policy::Adaptive => {
            let next = scene.production.next_completion(key, trip, config);
            let (habits, goods) = dock.habits(trip);
            Some(habits.wish(now, goods, trip, next, rhythm))
        }
        Policy::Pair(_, DeliveryRule::BreakEven) => dock
            .goods
            .break_even_at(trip)
            .map(|at| Departure::new(at, Reason::BreakEven)),
        Policy::Pair(_, DeliveryRule::Immediate) => Some(Departure::new(now, Reason::Immediate)),
        Policy::Pair(_, DeliveryRule::Every(period)) => Some(Departure::timetabled(oldest, period)),
        Policy::Pair(_, DeliveryRule::Phased) => None,
    };
    let summoned = dock.summons.map(|reason| Departure::new(now, reason));
    Departure::allowed(summoned.or(by_rule), customer, now, config)
}

fn is_phased(config: &PlantConfig) -> bool {
    matches!(config.policy, Policy::Pair(_, DeliveryRule::Phased))
}
