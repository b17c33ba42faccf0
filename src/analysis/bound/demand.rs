//! Reduces a log to the paper's model, erring always towards a lower cost.
//!
//! Breakdowns, calendars, holds, dispatches, set-ups and a ban on preemption only narrow the choice
//! of schedules, so they are ignored. An order that anyone tries to cancel or change is left out, one that the
//! floor reports on needs no work, and every trip costs the least that it ever could.

use hashbrown::{HashMap, HashSet};

use crate::audit::{OrderTerms, Tables, capacity, trips_for};
use crate::model::limits::{MAX_DURATION, MAX_TIME, MIN_TIME};
use crate::model::{
    Command, Completion, Event, Millis, Money, Name, Order, PlantConfig, Timestamp,
};

/// Why no bound is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Withheld {
    #[error(
        "reports from the floor finish the orders, so the work that they need is unknown; \
         add an actual_processing_time column"
    )]
    WorkUnknown,
}

/// An order with the least work that it can need.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RelaxedOrder {
    pub release: Timestamp,
    pub size: Millis,
}

/// Orders that can share trips: a customer's, or one alone that is too large for a vehicle.
#[derive(Debug)]
pub(super) struct CustomerDemand {
    /// By release.
    pub orders: Vec<RelaxedOrder>,
    pub cheapest_trip: Money,
    /// How many trips their load needs.
    pub fewest_trips: i128,
}

#[derive(Debug)]
pub(super) struct Demand<'a> {
    pub customers: Vec<CustomerDemand>,
    /// In a job shop, all orders again. Each has its operations only if their times are certain.
    pub shop_orders: Vec<(RelaxedOrder, OrderTerms<'a>)>,
}

/// What a log says about one customer.
#[derive(Debug, Default)]
struct CustomerEvents<'a> {
    /// Each with its release and its actual processing time. Its terms are worked out again when
    /// they are needed, since they would treble the memory.
    orders: Vec<(&'a Order, Timestamp, Option<Millis>)>,
    cheapest_stated: Option<Money>,
    /// Whether an order came before any cost was stated.
    ordered_unpriced: bool,
}

impl CustomerEvents<'_> {
    fn note_price(&mut self, cost: Money) {
        self.cheapest_stated = Some(self.cheapest_stated.map_or(cost, |least| least.min(cost)));
    }

    /// A stated price gives way to the `listed` one if the plant forgets an idle customer.
    fn cheapest_trip(&self, listed: Money, may_be_forgotten: bool) -> Money {
        let lapses = may_be_forgotten && self.orders.iter().any(|o| o.0.delivery_cost.is_none());
        match self.cheapest_stated {
            Some(stated) if self.ordered_unpriced || lapses => stated.min(listed),
            stated => stated.unwrap_or(listed),
        }
    }
}

impl<'a> Demand<'a> {
    pub fn of(
        tables: &Tables<'_>,
        events: impl IntoIterator<Item = (&'a Event, Option<Millis>)>,
    ) -> Result<Self, Withheld> {
        let (config, events) = (tables.config, events.into_iter());
        let mut by_customer: HashMap<&Name, CustomerEvents<'_>> = HashMap::new();
        let mut released = HashMap::with_capacity(events.size_hint().0);
        // The costs that changes state, which may be for any customer.
        let mut costs_of_changes: Vec<Option<Money>> = Vec::new();
        let (mut cancelled, mut reported) = (HashSet::new(), HashSet::new());
        for (event, actual) in events.filter(|(event, _)| (MIN_TIME..=MAX_TIME).contains(&event.at))
        {
            match (&event.command, event.release()) {
                (command, Some((order, released_at))) => {
                    if OrderTerms::of(order, tables).is_err() {
                        continue;
                    }
                    let logged = by_customer.entry(&order.customer).or_default();
                    // A repeated id may or may not be admitted, so it can only lower the price.
                    let earlier = released.get(&order.id).copied();
                    let first = earlier.is_none();
                    if first {
                        released.insert(&order.id, event);
                    } else if matches!(command, Command::Restate(..))
                        && earlier.and_then(Event::release) != Some((order, released_at))
                    {
                        cancelled.insert(&order.id);
                        costs_of_changes.push(None);
                    }
                    match order.delivery_cost {
                        Some(cost) if first || logged.cheapest_stated.is_some() => {
                            logged.note_price(cost)
                        }
                        Some(cost) => {
                            logged.ordered_unpriced = true;
                            logged.note_price(cost);
                        }
                        None => logged.ordered_unpriced |= logged.cheapest_stated.is_none(),
                    }
                    if first {
                        logged.orders.push((order, released_at, actual));
                    }
                }
                (Command::SetDeliveryCost(customer, cost), _) if cost.is_cost() => {
                    by_customer.entry(customer).or_default().note_price(*cost);
                }
                (Command::Cancel(id) | Command::Withdraw(id), _) => drop(cancelled.insert(id)),
                (Command::Amend(amendment), _) => {
                    cancelled.insert(&amendment.id);
                    costs_of_changes.push(amendment.delivery_cost.filter(|it| it.is_cost()));
                }
                (Command::Finish(id) | Command::FinishOperation(id, _), _) => {
                    reported.insert(id);
                }
                _ => {}
            }
        }

        drop(released);

        let cheapest_of_changes =
            (!costs_of_changes.is_empty()).then(|| costs_of_changes.into_iter().flatten().min());
        let may_be_forgotten = by_customer.len() > config.idle_customers as usize;
        let mut customers = Vec::with_capacity(by_customer.len());
        let (mut shop_orders, is_job_shop) = (Vec::new(), config.is_job_shop());
        for (name, logged) in by_customer {
            let listed = config.customers.get(name).and_then(|it| it.delivery_cost);
            let listed = listed.unwrap_or(config.delivery_cost);
            // A change may also keep an order's own cost from ever counting.
            let after_changes = cheapest_of_changes.map(|it| it.unwrap_or(listed).min(listed));
            let cheapest_trip = logged.cheapest_trip(listed, may_be_forgotten);
            let cheapest_trip = after_changes.map_or(cheapest_trip, |it| it.min(cheapest_trip));
            let capacity = capacity(config, name);
            let trips_for = |load| capacity.map_or(0, |capacity| trips_for(load, capacity));
            let (mut orders, mut load) = (Vec::with_capacity(logged.orders.len()), 0);
            let kept = (logged.orders.into_iter()).filter(|it| !cancelled.contains(&it.0.id));
            for (order, release, actual) in kept {
                let Ok(mut terms) = OrderTerms::of(order, tables) else {
                    continue;
                };
                let is_reported = reported.contains(&order.id);
                let size = least_work(config, terms.processing_time, actual, is_reported)?;
                let relaxed = RelaxedOrder { release, size };
                if size != terms.processing_time {
                    terms.operations = &[];
                }
                shop_orders.extend(is_job_shop.then_some((relaxed, terms)));
                match trips_for(terms.load.wide()) {
                    trips @ 2.. => customers.push(CustomerDemand {
                        orders: vec![relaxed],
                        cheapest_trip,
                        fewest_trips: trips,
                    }),
                    _ => {
                        orders.push(relaxed);
                        load += terms.load.wide();
                    }
                }
            }
            orders.sort_unstable();
            customers.push(CustomerDemand {
                orders,
                cheapest_trip,
                fewest_trips: trips_for(load),
            });
        }
        Ok(Self {
            customers,
            shop_orders,
        })
    }
}

fn least_work(
    config: &PlantConfig,
    estimate: Millis,
    actual: Option<Millis>,
    is_reported: bool,
) -> Result<Millis, Withheld> {
    let work = match config.completion {
        Completion::Reported => actual.ok_or(Withheld::WorkUnknown)?,
        Completion::Planned => estimate,
    };
    Ok(if is_reported {
        Millis::ZERO
    } else {
        work.clamp(Millis::ZERO, MAX_DURATION)
    })
}
