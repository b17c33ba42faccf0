//! Reduces a log to the paper's model, erring always towards a lower cost.
//!
//! Breakdowns, calendars, holds, dispatches and a ban on preemption only narrow the choice of
//! schedules, so they are ignored. An order that anyone tries to cancel is left out, one that the
//! floor reports finished needs no work, and every trip costs the least that it ever could.

use hashbrown::{HashMap, HashSet};

use super::Withheld;
use crate::model::limits::{MAX_DURATION, MAX_TIME, MIN_TIME};
use crate::model::{
    Command, Completion, Event, Millis, Money, Name, Order, PlantConfig, Timestamp,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Job {
    pub release: Timestamp,
    pub size: Millis,
}

#[derive(Debug)]
pub(super) struct Customer {
    /// By release.
    pub jobs: Vec<Job>,
    pub cheapest_trip: Money,
}

#[derive(Debug)]
pub(super) struct Demand {
    pub customers: Vec<Customer>,
}

/// What a log says about one customer.
#[derive(Debug, Default)]
struct Account<'a> {
    orders: Vec<(&'a Order, Timestamp, Option<Millis>)>,
    cheapest_stated: Option<Money>,
    /// Whether an order came before any cost was stated.
    ordered_unpriced: bool,
}

impl Account<'_> {
    fn state(&mut self, cost: Money) {
        self.cheapest_stated = Some(self.cheapest_stated.map_or(cost, |least| least.min(cost)));
    }

    fn cheapest_trip(&self, listed: Money, may_be_forgotten: bool) -> Money {
        let lapses = may_be_forgotten && self.orders.iter().any(|o| o.0.delivery_cost.is_none());
        match self.cheapest_stated {
            Some(stated) if self.ordered_unpriced || lapses => stated.min(listed),
            stated => stated.unwrap_or(listed),
        }
    }
}

impl Demand {
    pub fn of<'a>(
        config: &PlantConfig,
        events: impl IntoIterator<Item = (&'a Event, Option<Millis>)>,
    ) -> Result<Self, Withheld> {
        let events = events.into_iter();
        let mut accounts: HashMap<&Name, Account<'_>> = HashMap::new();
        let mut released = HashSet::with_capacity(events.size_hint().0);
        let (mut cancelled, mut reported) = (HashSet::new(), HashSet::new());
        for (event, actual) in events.filter(|(event, _)| (MIN_TIME..=MAX_TIME).contains(&event.at))
        {
            match &event.command {
                Command::Release(order) if is_admissible(order) => {
                    let account = accounts.entry(&order.customer).or_default();
                    // A repeated id may or may not be admitted, so it can only lower the price.
                    let first = released.insert(&order.id);
                    match order.delivery_cost {
                        Some(cost) if first || account.cheapest_stated.is_some() => {
                            account.state(cost)
                        }
                        Some(cost) => {
                            account.ordered_unpriced = true;
                            account.state(cost);
                        }
                        None => account.ordered_unpriced |= account.cheapest_stated.is_none(),
                    }
                    if first {
                        account.orders.push((order, event.at, actual));
                    }
                }
                Command::SetDeliveryCost(customer, cost) if cost.is_cost() => {
                    accounts.entry(customer).or_default().state(*cost);
                }
                Command::Cancel(id) => drop(cancelled.insert(id)),
                Command::Finish(id) => drop(reported.insert(id)),
                _ => {}
            }
        }

        let may_be_forgotten = accounts.len() > config.idle_customers as usize;
        let mut customers = Vec::with_capacity(accounts.len());
        for (name, account) in accounts {
            let mut jobs = Vec::with_capacity(account.orders.len());
            for &(order, release, actual) in &account.orders {
                if !cancelled.contains(&order.id) {
                    let size = least_work(config, order, actual, reported.contains(&order.id))?;
                    jobs.push(Job { release, size });
                }
            }
            jobs.sort_unstable();
            let listed = config
                .customers
                .get(name)
                .and_then(|terms| terms.delivery_cost);
            let listed = listed.unwrap_or(config.delivery_cost);
            let cheapest_trip = account.cheapest_trip(listed, may_be_forgotten);
            customers.push(Customer {
                jobs,
                cheapest_trip,
            });
        }
        Ok(Self { customers })
    }
}

fn is_admissible(order: &Order) -> bool {
    (Millis::ZERO..=MAX_DURATION).contains(&order.processing_time)
        && order.delivery_cost.is_none_or(Money::is_cost)
}

fn least_work(
    config: &PlantConfig,
    order: &Order,
    actual: Option<Millis>,
    is_reported: bool,
) -> Result<Millis, Withheld> {
    let work = match config.completion {
        Completion::Reported => actual.ok_or(Withheld::WorkUnknown)?,
        Completion::Planned => order.processing_time,
    };
    Ok(if is_reported {
        Millis::ZERO
    } else {
        work.clamp(Millis::ZERO, MAX_DURATION)
    })
}
