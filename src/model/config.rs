//! Everything about a plant that bears on its decisions.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::limits::{MAX_ALPHA, MAX_COST, MAX_DURATION, MAX_MACHINES, MAX_REMEMBERED, MAX_TRIP};
use super::money::Money;
use super::name::Name;
use super::policy::{Policy, ProductionRule};
use super::quantity::Quantity;
use super::tables::{MachineRow, SetupRow};
use super::time::Millis;

/// One plant's machines, costs and rules. Start from [`PlantConfig::default`] and set fields.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlantConfig {
    /// How many machines there are. Without a machine table, they are alike.
    pub machines: u32,
    /// The machines' names, by number. Machines beyond the list have none.
    pub machine_names: Vec<Name>,
    /// How decisions are made.
    pub policy: Policy,
    /// The paper's α: the ratio between one size class and the next.
    pub alpha: u32,
    /// What one order's lead time costs.
    pub waiting_cost_per_hour: Money,
    /// What a trip costs where neither an event nor `customers` says.
    pub delivery_cost: Money,
    /// The customer table.
    pub customers: BTreeMap<Name, CustomerTerms>,
    /// The longest that finished goods may wait, where `customers` does not say.
    pub max_hold: Option<Millis>,
    /// What finishes an order.
    pub completion: Completion,
    /// Whether an order may be interrupted for another.
    pub preemption: bool,
    /// How many recent order ids are remembered besides the open ones.
    pub dedup_window: u32,
    /// How many customers without open orders are remembered.
    pub idle_customers: u32,
    /// How many orders may be open at once.
    pub max_open_orders: u32,
    /// How long an event about an order waits for that order, if it has overtaken it.
    #[serde(default = "usual_early_event_wait")]
    pub(crate) early_event_wait: Millis,
    pub(crate) calendar: Option<Calendar>,
    /// What an hour past an order's due date costs, on top of its waiting. It turns due dates on.
    #[serde(default)]
    pub late_cost_per_hour: Option<Money>,
    /// Each priority's factor on an order's waiting and lateness. Any entry turns priorities on.
    #[serde(default)]
    pub priorities: BTreeMap<Name, Quantity>,
    /// The most that one trip carries, where `customers` does not say. It turns loads on.
    #[serde(default)]
    pub vehicle_capacity: Option<Quantity>,
    /// Any row turns operations on. [`Self::set_machine_table`] sets it.
    #[serde(default)]
    pub machine_table: Vec<MachineRow>,
    /// The changes of family that take another time than the machine's own.
    #[serde(default)]
    pub setup_table: Vec<SetupRow>,
}

/// A row of the customer table.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CustomerTerms {
    /// What a trip costs, until an event says otherwise.
    pub delivery_cost: Option<Money>,
    /// The longest that its finished goods may wait.
    pub max_hold: Option<Millis>,
    /// The most that one trip to it carries. It counts only if the plant has a capacity too.
    #[serde(default)]
    pub vehicle_capacity: Option<Quantity>,
}

/// What finishes an order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Completion {
    /// Its processing time running out, or an earlier report from the floor.
    #[default]
    Planned,
    /// Only a report from the floor: the processing time is an estimate.
    Reported,
}

/// A [`PlantConfig`] that cannot work.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{setting}: {problem}")]
#[non_exhaustive]
pub struct ConfigError {
    /// The field at fault.
    pub setting: &'static str,
    /// The cause and the cure.
    pub problem: String,
}

fn usual_early_event_wait() -> Millis {
    Millis::from_secs(600)
}

impl Default for PlantConfig {
    fn default() -> Self {
        Self {
            machines: 1,
            machine_names: Vec::new(),
            policy: Policy::default(),
            alpha: 2,
            waiting_cost_per_hour: Money::from_units(10),
            delivery_cost: Money::from_units(25),
            customers: BTreeMap::new(),
            max_hold: None,
            completion: Completion::default(),
            preemption: true,
            dedup_window: 100_000,
            idle_customers: 100_000,
            max_open_orders: 5_000_000,
            early_event_wait: usual_early_event_wait(),
            calendar: None,
            late_cost_per_hour: None,
            priorities: BTreeMap::new(),
            vehicle_capacity: None,
            machine_table: Vec::new(),
            setup_table: Vec::new(),
        }
    }
}

impl PlantConfig {
    /// Checks all but the job shop's settings.
    pub(super) fn validate_like_machines(&self) -> Result<(), ConfigError> {
        for (setting, value, least, most) in [
            ("machines", self.machines, 1, MAX_MACHINES),
            ("alpha", self.alpha, 2, MAX_ALPHA),
            ("dedup_window", self.dedup_window, 1, MAX_REMEMBERED),
            ("idle_customers", self.idle_customers, 0, MAX_REMEMBERED),
            ("max_open_orders", self.max_open_orders, 1, MAX_REMEMBERED),
        ] {
            require((least..=most).contains(&value), setting, || {
                format!("{value} is out of range; give {least} to {most}")
            })?;
        }
        let wait = self.early_event_wait;
        require(
            (Millis::ZERO..=MAX_DURATION).contains(&wait),
            "early_event_wait",
            || format!("{wait} is out of range; give 0s to ten years"),
        )?;
        self.validate_machines()?;
        self.validate_terms()?;
        let calendar_holds = self.calendar.as_ref().is_none_or(Calendar::is_valid);
        require(calendar_holds, "calendar", || {
            "a shift is empty or over a day long, or there are too many holidays".into()
        })
    }

    fn validate_machines(&self) -> Result<(), ConfigError> {
        let (machines, names) = (self.machines, self.machine_names.len());
        self.policy.check().map_err(|error| ConfigError {
            setting: "policy",
            problem: error.to_string(),
        })?;
        let single = self.policy.production() == ProductionRule::Single;
        require(!single || machines == 1, "policy", || {
            format!("single is for one machine, and there are {machines}; use batched")
        })?;
        require(names <= machines as usize, "machine_names", || {
            format!("there are {names} names for {machines} machines; raise machines")
        })?;
        let distinct = self.machine_names.iter().collect::<BTreeSet<_>>().len();
        require(distinct == names, "machine_names", || {
            "two machines have the same name; give each its own".into()
        })
    }

    fn validate_terms(&self) -> Result<(), ConfigError> {
        let rate = self.waiting_cost_per_hour;
        require(
            rate.is_cost() && rate > Money::ZERO,
            "waiting_cost_per_hour",
            || format!("at {rate} no trip would ever pay; give more than 0, up to {MAX_COST}"),
        )?;
        let table = || self.customers.values();
        for cost in table()
            .filter_map(|terms| terms.delivery_cost)
            .chain([self.delivery_cost])
        {
            require(cost.is_cost(), "delivery_cost", || {
                format!("{cost} is out of range; give 0 to {MAX_COST}")
            })?;
        }
        for hold in table()
            .filter_map(|terms| terms.max_hold)
            .chain(self.max_hold)
        {
            require(
                (Millis::ZERO..=MAX_DURATION).contains(&hold),
                "max_hold",
                || format!("{hold} is out of range; give 0s to ten years"),
            )?;
        }
        Ok(())
    }

    /// The paper's D: the waiting that costs as much as a trip, rounded up to a millisecond.
    pub(crate) fn trip_worth(&self, delivery_cost: Money) -> Millis {
        let rate = self.waiting_cost_per_hour.as_micros();
        let worth = (delivery_cost.as_micros() * Millis::HOUR.wide() + rate - 1) / rate;
        Millis::from_wide(worth).min(MAX_TRIP)
    }
}

pub(super) fn require(
    holds: bool,
    setting: &'static str,
    problem: impl FnOnce() -> String,
) -> Result<(), ConfigError> {
    if holds {
        return Ok(());
    }
    Err(ConfigError {
        setting,
        problem: problem(),
    })
}
