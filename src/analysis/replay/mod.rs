//! A log through the scheduler: each plant on its own event clock, then drained.
//!
//! Decisions go to an [`Observer`] as they are made and are not kept, so memory follows the open
//! orders and not the length of the log.

mod floor;
mod plant;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::model::{
    ConfigError, Decision, Event, Ledger, Millis, Name, PlantConfig, Refusal, Timestamp,
};
use crate::scheduler::Scheduler;
use plant::Plant;

/// Watches a replay. Within a plant, the calls come in the order in which things happened.
pub(crate) trait Observer {
    /// A plant made a decision.
    fn decided(&mut self, plant: &Name, decision: &Decision);

    /// All before `at` is settled at a plant, and nothing after; see [`Replay::sampled_every`].
    fn sampled(&mut self, _plant: &Name, _at: Timestamp, _scheduler: &Scheduler) {}
}

impl<F: FnMut(&Name, &Decision)> Observer for F {
    fn decided(&mut self, plant: &Name, decision: &Decision) {
        self(plant, decision);
    }
}

/// Who reports orders finished at a plant whose completion is reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reports {
    /// A simulated floor that obeys the assignments.
    Simulated,
    /// The log's own `order_finished` events.
    InLog,
}

type ConfigOf<'a> = Box<dyn Fn(&Name) -> Arc<PlantConfig> + 'a>;

/// A replay under way: [`feed`](Self::feed) it the log in time order, then
/// [`finish`](Self::finish).
pub(crate) struct Replay<'a> {
    config_of: ConfigOf<'a>,
    reports: Reports,
    sample_step: Option<Millis>,
    plants: Vec<Plant>,
    numbers: BTreeMap<Name, usize>,
    /// The plant of the latest event, which is usually that of the next.
    latest: usize,
    events_fed: usize,
    refused: Refused,
}

/// What a replay came to.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    /// In the order of their names.
    pub plants: Vec<PlantOutcome>,
    pub refused: Refused,
}

/// What one plant came to.
#[derive(Debug, Clone)]
pub(crate) struct PlantOutcome {
    pub name: Name,
    pub config: Arc<PlantConfig>,
    pub ledger: Ledger,
    /// From its first event to its last event or decision.
    pub span: (Timestamp, Timestamp),
    /// The processing time of all its orders, as they really take.
    pub work_ms: i128,
    pub last_release: Timestamp,
    pub last_completion: Timestamp,
    /// Orders that can never be delivered, such as those whose machines stay down.
    pub unfinished: Vec<Name>,
}

/// The events that their plants did not take.
#[derive(Debug, Clone, Default)]
pub(crate) struct Refused {
    /// Their places in the log, from 0, ascending.
    pub positions: Vec<usize>,
    /// For each [`Refusal::code`], how many there were and the first of them.
    pub causes: BTreeMap<&'static str, (u64, Refusal)>,
}

impl Outcome {
    /// All plants' accounts added up.
    pub fn ledger(&self) -> Ledger {
        let mut total = Ledger::default();
        for plant in &self.plants {
            total += &plant.ledger;
        }
        total
    }
}

impl<'a> Replay<'a> {
    /// A replay whose plants get their settings from `config_of` as they first appear.
    pub fn new(config_of: impl Fn(&Name) -> Arc<PlantConfig> + 'a, reports: Reports) -> Self {
        Self {
            config_of: Box::new(config_of),
            reports,
            sample_step: None,
            plants: Vec::new(),
            numbers: BTreeMap::new(),
            latest: 0,
            events_fed: 0,
            refused: Refused::default(),
        }
    }

    /// Shows each plant to the observer at every multiple of `step`, from the last one not after
    /// its first event to the first one after its last decision. This changes no decision.
    pub fn sampled_every(mut self, step: Millis) -> Self {
        self.sample_step = Some(step.max(Millis::from_millis(1)));
        self
    }

    /// Plays the next event. `actual` is how long an order really takes, for the simulated floor.
    pub fn feed(
        &mut self,
        event: &Event,
        actual: Option<Millis>,
        observer: &mut impl Observer,
    ) -> Result<(), ConfigError> {
        if let Err(refusal) = self.plant_of(event)?.play(event, actual, observer) {
            self.refused.positions.push(self.events_fed);
            let cause = self.refused.causes.entry(refusal.code());
            cause.or_insert((0, refusal)).0 += 1;
        }
        self.events_fed += 1;
        Ok(())
    }

    /// Moves each plant's time on until nothing is left to happen.
    pub fn finish(mut self, observer: &mut impl Observer) -> Outcome {
        self.plants.sort_by(|a, b| a.name().cmp(b.name()));
        let plants = self.plants.into_iter().map(|plant| plant.drain(observer));
        Outcome {
            plants: plants.collect(),
            refused: self.refused,
        }
    }

    fn plant_of(&mut self, event: &Event) -> Result<&mut Plant, ConfigError> {
        let latest = self.plants.get(self.latest);
        if latest.is_none_or(|plant| *plant.name() != event.plant) {
            self.latest = match self.numbers.get(&event.plant) {
                Some(&number) => number,
                None => {
                    let config = (self.config_of)(&event.plant);
                    let plant = Plant::new(event, config, self.reports, self.sample_step)?;
                    self.plants.push(plant);
                    let number = self.plants.len() - 1;
                    self.numbers.insert(event.plant.clone(), number);
                    number
                }
            };
        }
        Ok(&mut self.plants[self.latest])
    }
}
