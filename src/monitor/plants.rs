//! The committed figures of one partition's plants.

use std::sync::Arc;

use hashbrown::HashMap;

use super::history::History;
use crate::metrics::{LeadTimes, PlantFigures};
use crate::model::{Ledger, Millis, Money, Name, PlantConfig, Policy, Timestamp};
use crate::processor::ShownDecisions;
use crate::scheduler::{Scheduler, Status};

/// How the shadow policy compares. The shadow began as a copy of the plant, so the costs from
/// before then count for both.
#[derive(Debug, Clone, Copy)]
pub(super) struct Baseline {
    pub policy: Policy,
    pub cost: Money,
    /// The shadow's cost less the plant's own.
    pub saving: Money,
}

impl Baseline {
    fn of(shadow: &Scheduler, own: &PlantFigures) -> Self {
        // Without what the open orders have run up, holding goods back would look free.
        let so_far = |ledger: &Ledger, status: &Status| {
            ledger.total_cost() + status.open_waiting_cost + status.open_late_cost
        };
        let cost = so_far(shadow.ledger(), &shadow.status());
        Self {
            policy: shadow.config().policy,
            cost,
            saving: cost - so_far(&own.ledger, &own.status),
        }
    }
}

/// A plant's figures at its last commit.
#[derive(Clone)]
pub(crate) struct PlantSummary {
    pub(super) name: Name,
    pub(super) now: Timestamp,
    pub(super) config: Arc<PlantConfig>,
    pub(super) figures: PlantFigures,
    pub(super) baseline: Option<Baseline>,
}

impl PlantSummary {
    pub fn of(name: &Name, scheduler: &Scheduler, shadow: Option<&Scheduler>) -> Self {
        let figures = PlantFigures::of(scheduler);
        Self {
            name: name.clone(),
            now: scheduler.now(),
            config: Arc::clone(scheduler.config()),
            baseline: shadow.map(|shadow| Baseline::of(shadow, &figures)),
            figures,
        }
    }

    /// Whether the routes give it a job shop's fields.
    pub fn is_job_shop(&self) -> bool {
        self.config.is_job_shop() || self.figures.has_due_dates
    }

    /// At `present`, since nothing wakes a plant whose orders only wait for their reports.
    pub fn longest_overdue(&self, present: Timestamp) -> Millis {
        let status = &self.figures.status;
        match status.overdue > 0 && status.running > 0 {
            true => status.longest_overdue + (present - self.now),
            false => status.longest_overdue,
        }
    }
}

pub(super) struct MonitoredPlant {
    pub summary: PlantSummary,
    pub lead_times: LeadTimes,
    /// Kept for the named plants, and for another once somebody has looked at it.
    pub history: Option<History>,
}

pub(super) struct MonitoredPlants {
    /// This many have series of their own, and later ones are summed. Counting by partition, in
    /// order of first appearance, gives the same choice on every instance.
    pub named: usize,
    in_order: Vec<MonitoredPlant>,
    indexes: HashMap<Name, usize>,
}

impl MonitoredPlants {
    pub fn new(named: usize) -> Self {
        Self {
            named,
            in_order: Vec::new(),
            indexes: HashMap::new(),
        }
    }

    pub fn update(&mut self, summary: PlantSummary, published: &ShownDecisions) {
        let next = self.in_order.len();
        let index = *self.indexes.entry(summary.name.clone()).or_insert(next);
        if index == next {
            self.in_order.push(MonitoredPlant {
                summary,
                lead_times: LeadTimes::default(),
                history: (index < self.named).then(History::default),
            });
        } else {
            self.in_order[index].summary = summary;
        }
        debug_assert_eq!(self.indexes.len(), self.in_order.len());
        let plant = &mut self.in_order[index];
        for &time in &published.lead_times {
            plant.lead_times.add(time);
        }
        if let Some(history) = &mut plant.history {
            history.record(&published.decisions);
        }
    }

    /// Keeps only these plants, in this order. One that was here keeps its lead times and history.
    pub fn replace(&mut self, summaries: impl IntoIterator<Item = PlantSummary>) {
        self.indexes.clear();
        let mut former: HashMap<Name, MonitoredPlant> = (self.in_order.drain(..))
            .map(|plant| (plant.summary.name.clone(), plant))
            .collect();
        for summary in summaries {
            let known = former.remove(&summary.name);
            self.update(summary, &ShownDecisions::default());
            if let (Some(known), Some(plant)) = (known, self.in_order.last_mut()) {
                plant.lead_times = known.lead_times;
                plant.history = known.history.or(plant.history.take());
            }
        }
    }

    /// In order of first appearance.
    pub fn all(&self) -> &[MonitoredPlant] {
        &self.in_order
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut MonitoredPlant> {
        self.in_order.get_mut(*self.indexes.get(name)?)
    }
}
