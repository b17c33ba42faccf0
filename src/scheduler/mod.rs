//! One plant's state machine: commands and time go in, decisions come out.
//!
//! It does no I/O, reads no clock and uses no floats, so the same commands give the same decisions
//! however time is sliced and wherever a snapshot falls. `intake` accepts commands, and `settle`
//! plays out one millisecond by calling on `batching`, `production` and `delivery`.
//!
//! ```
//! use std::sync::Arc;
//! use millrace::model::{Command, Millis, Money, Order, PlantConfig, Policy, Timestamp};
//! use millrace::scheduler::Scheduler;
//!
//! let mut config = PlantConfig::default();
//! config.policy = Policy::PAPER;
//! config.waiting_cost_per_hour = Money::from_units(3600);
//! config.delivery_cost = Money::from_units(10);
//! let mut plant = Scheduler::new(Arc::new(config))?;
//!
//! let mut decisions = Vec::new();
//! for id in ["a", "b"] {
//!     let order = Order::new(id.parse()?, "acme".parse()?, Millis::from_secs(2));
//!     plant.handle(Timestamp::from_millis(0), Command::Release(order), &mut decisions)?;
//! }
//! plant.drain(&mut decisions);
//!
//! // They finish at 2 s and 4 s, and share a trip at 8 s, when their lag has reached its cost.
//! assert_eq!(decisions.last().map(|last| last.at), Some(Timestamp::from_millis(8_000)));
//! assert_eq!(plant.ledger().total_cost(), Money::from_units(8 + 8 + 10));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod batching;
mod commands;
mod customer;
mod delivery;
mod forecast;
mod hours;
mod inbox;
mod intake;
mod known_ids;
mod order;
mod production;
mod reconfigure;
mod settle;
mod snapshot;
mod status;
mod store;
mod tally;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::batching::ClosedBatch;
use self::customer::Customers;
use self::delivery::{Deliveries, Loads};
pub(crate) use self::forecast::{Forecast, Fork, OrderStage, OrderView};
use self::inbox::Inbox;
use self::known_ids::KnownIds;
use self::order::{BatchId, Orders};
use self::production::Production;
pub use self::snapshot::RestoreError;
pub use self::status::Status;
use self::store::SlotHeap;
use crate::model::limits::{MAX_TIME, MIN_TIME};
use crate::model::{
    Command, Completion, ConfigError, Decision, Ledger, PlantConfig, Refusal, Timestamp,
};

/// The version of the rules by which decisions are made. A journal names it, so a release that
/// changes a decision must raise it and keep the old rule for reading such a journal.
pub(crate) const RULES_VERSION: u32 = 1;

/// Decides for one plant. Its time starts in 1970 and moves only when it is told to.
#[derive(Debug, Clone)]
pub struct Scheduler {
    plant: Plant,
    ids: KnownIds,
}

/// All of a scheduler but the ids that it remembers, which a forecast has no need to copy.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Plant {
    config: Arc<PlantConfig>,
    /// Settings that take effect in the first unsettled millisecond.
    next_config: Option<Arc<PlantConfig>>,
    /// The first unsettled millisecond.
    now: Timestamp,
    seq: u64,
    batches_opened: BatchId,
    ledger: Ledger,
    inbox: Inbox,
    orders: Orders,
    customers: Customers,
    production: Production,
    deliveries: Deliveries,
    /// When each customer's shadow next needs running.
    #[serde(skip)]
    closings: SlotHeap<Timestamp>,
    /// The sum of the open orders' release times.
    #[serde(skip)]
    release_sum: i128,
    /// Buffers that are empty between milliseconds, kept for their memory.
    #[serde(skip)]
    closed_batch: ClosedBatch,
    #[serde(skip)]
    loads: Loads,
}

impl Scheduler {
    /// An empty plant.
    pub fn new(config: Arc<PlantConfig>) -> Result<Self, ConfigError> {
        config.validate()?;
        let mut plant = Plant {
            production: Production::new(&config),
            config,
            ..Plant::default()
        };
        plant.deliveries.learn_listed_costs(&plant.config);
        Ok(Self {
            plant,
            ids: KnownIds::default(),
        })
    }

    /// Lets time reach `to`, settling every millisecond before it. Time never runs backwards.
    pub fn advance(&mut self, to: Timestamp, decisions: &mut Vec<Decision>) {
        while self.plant.now < to {
            match self.next_wake().filter(|&wake| wake < to) {
                Some(wake) => self.settle(wake, decisions),
                None => self.plant.now = to,
            }
        }
    }

    /// Takes a command whose time is the clock: [`Self::advance`], then [`Self::submit`].
    pub fn handle(
        &mut self,
        at: Timestamp,
        command: Command,
        decisions: &mut Vec<Decision>,
    ) -> Result<(), Refusal> {
        if (MIN_TIME..=MAX_TIME).contains(&at) {
            self.advance(at, decisions);
        }
        self.submit(at, command)
    }

    /// The next millisecond with anything to settle, which need not bring a decision. It is
    /// settled by advancing past it.
    pub fn next_wake(&self) -> Option<Timestamp> {
        let plant = &self.plant;
        if plant.next_config.is_some() {
            return Some(plant.now);
        }
        let command = plant.inbox.next_due(plant.now);
        if command == Some(plant.now) {
            return command;
        }
        let closing = plant.closings.first().map(|(at, _)| at);
        let work = least(plant.production.next_wake(&plant.config), closing);
        let wake = least(least(command, work), plant.deliveries.next_wake());
        wake.map(|wake| wake.max(plant.now))
    }

    /// Moves time on until every order that can be delivered without further commands has been.
    pub fn drain(&mut self, decisions: &mut Vec<Decision>) {
        while let Some(wake) = self.next_drain_wake() {
            self.settle(wake, decisions);
        }
    }

    /// As [`Self::next_wake`], but `None` once time alone brings no order nearer its delivery:
    /// an order that waits for its report would be paused and resumed every night for ever.
    pub fn next_drain_wake(&self) -> Option<Timestamp> {
        let plant = &self.plant;
        let finishing =
            plant.config.completion == Completion::Planned && plant.production.has_work();
        let goods_wait = plant.deliveries.waiting() > 0 && plant.closings.len() > 0;
        let moves_on = finishing
            || goods_wait
            || plant.next_config.is_some()
            || plant.inbox.len() > 0
            || plant.deliveries.next_wake().is_some();
        // Time saturates, and its last millisecond can never be passed.
        self.next_wake()
            .filter(|&wake| moves_on && wake < wake.next())
    }

    /// The first unsettled millisecond.
    pub fn now(&self) -> Timestamp {
        self.plant.now
    }

    /// The latest settings given.
    pub fn config(&self) -> &Arc<PlantConfig> {
        self.plant
            .next_config
            .as_ref()
            .unwrap_or(&self.plant.config)
    }

    /// What has been done so far, and what it cost.
    pub fn ledger(&self) -> &Ledger {
        &self.plant.ledger
    }
}

/// The lesser of two values, either of which may be absent.
fn least<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        (a, b) => a.or(b),
    }
}
