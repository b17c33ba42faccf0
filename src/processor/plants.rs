//! What a partition remembers: its plants, each with its shadow, and its place in the input.

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::HashMap;

use super::Layout;
use super::input::Positions;
use super::journal::PlantNumber;
use crate::model::{Command, ConfigError, Decision, Name, PlantConfig, Policy, Refusal, Timestamp};
use crate::scheduler::Scheduler;

/// Everything that a snapshot holds and the journal rebuilds.
#[derive(Default)]
pub(super) struct State {
    /// The number of the last transaction; 0 before the first.
    pub serial: u64,
    pub layout: Option<Layout>,
    pub positions: Positions,
    /// Decisions that are made and journalled, but did not fit in their transaction.
    pub unpublished: VecDeque<(PlantNumber, Decision)>,
    pub plants: Vec<Plant>,
    numbers: HashMap<Name, PlantNumber>,
}

impl State {
    pub fn number(&self, plant: &Name) -> Option<PlantNumber> {
        self.numbers.get(plant).copied()
    }

    /// Adds a plant whose name is new.
    pub fn add(&mut self, plant: Plant) -> PlantNumber {
        let number = self.plants.len() as PlantNumber;
        self.numbers.insert(plant.name.clone(), number);
        self.plants.push(plant);
        number
    }
}

pub(crate) struct Plant {
    pub name: Name,
    pub scheduler: Scheduler,
    /// Follows the same commands under another policy, and publishes nothing. It begins as a copy
    /// of `scheduler`, so the two ledgers can be compared as they stand.
    pub shadow: Option<Scheduler>,
}

impl Plant {
    pub(super) fn new(
        name: Name,
        config: &Arc<PlantConfig>,
        shadow: Option<Policy>,
    ) -> Result<Self, ConfigError> {
        let shadow = shadow.map(|policy| Scheduler::new(under(policy, config)));
        Ok(Self {
            name,
            scheduler: Scheduler::new(Arc::clone(config))?,
            shadow: shadow.transpose()?,
        })
    }

    pub(super) fn has_settings(&self, config: &Arc<PlantConfig>, shadow: Option<Policy>) -> bool {
        self.scheduler.config() == config && self.shadow_policy() == shadow
    }

    fn shadow_policy(&self) -> Option<Policy> {
        self.shadow.as_ref().map(|shadow| shadow.config().policy)
    }

    pub(super) fn configure(
        &mut self,
        config: &Arc<PlantConfig>,
        shadow: Option<Policy>,
    ) -> Result<(), ConfigError> {
        // Another policy is another experiment, which starts level with the real plant.
        if self.shadow_policy() != shadow {
            self.shadow = shadow.map(|_| self.scheduler.clone());
        }
        if let Some((scheduler, policy)) = self.shadow.as_mut().zip(shadow) {
            scheduler.reconfigure(under(policy, config))?;
        }
        self.scheduler.reconfigure(Arc::clone(config))
    }

    pub(super) fn submit(&mut self, at: Timestamp, command: Command) -> Result<(), Refusal> {
        let Some(shadow) = &mut self.shadow else {
            return self.scheduler.submit(at, command);
        };
        self.scheduler.submit(at, command.clone())?;
        // The shadow may refuse to cancel an order that it has delivered sooner; it then bears
        // that delivery's cost, as a plant under its policy would have.
        shadow.submit(at, command).ok();
        Ok(())
    }

    /// Moves time on to `to`, or with `None` until all is delivered that can be. It stops early, and
    /// returns false, once `out` holds `room` decisions.
    pub(super) fn advance(
        &mut self,
        to: Option<Timestamp>,
        room: usize,
        out: &mut Vec<Decision>,
    ) -> bool {
        let arrived = step(&mut self.scheduler, to, out, |out| out.len() < room);
        self.advance_shadow(Some(self.scheduler.now()));
        arrived
    }

    pub(super) fn advance_shadow(&mut self, to: Option<Timestamp>) {
        if let Some(shadow) = &mut self.shadow {
            step(shadow, to, &mut Vec::new(), |unpublished| {
                unpublished.clear();
                true
            });
        }
    }

    pub(super) fn next_wake(&self) -> Option<Timestamp> {
        let shadow = self.shadow.as_ref().and_then(Scheduler::next_wake);
        self.scheduler.next_wake().into_iter().chain(shadow).min()
    }
}

/// Advances one wake at a time for as long as `go_on` allows, and says whether it arrived.
fn step(
    scheduler: &mut Scheduler,
    to: Option<Timestamp>,
    out: &mut Vec<Decision>,
    mut go_on: impl FnMut(&mut Vec<Decision>) -> bool,
) -> bool {
    let due = |scheduler: &Scheduler| match to {
        Some(to) => scheduler.next_wake().filter(|&wake| wake < to),
        None => scheduler.next_drain_wake(),
    };
    while let Some(wake) = due(scheduler) {
        if !go_on(out) {
            return false;
        }
        scheduler.advance(wake.next(), out);
    }
    if let Some(to) = to {
        scheduler.advance(to, out);
    }
    true
}

fn under(policy: Policy, config: &PlantConfig) -> Arc<PlantConfig> {
    let mut config = config.clone();
    config.policy = policy;
    Arc::new(config)
}
