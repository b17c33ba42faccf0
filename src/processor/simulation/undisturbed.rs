//! One plant as a scheduler runs it that meets no fault and is never stored.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::audit::Input;
use crate::model::MachineNumbers;
use crate::model::{
    Command, Decision, Event, Millis, NoEffect, PlantConfig, Policy, Published, Refusal,
    RejectionCode, Timestamp,
};
use crate::scheduler::{Receipt, Scheduler, Submission};
use crate::wire;

/// The code with which each planned record must be rejected, by its index.
pub type Rejections = BTreeMap<usize, &'static str>;

pub struct UndisturbedRun {
    pub scheduler: Scheduler,
    pub shadow: Option<Scheduler>,
    pub decisions: Vec<Decision>,
    pub wakes: usize,
    pub first_config: Arc<PlantConfig>,
    /// For the audit, as are the inputs.
    pub changes: Vec<(Timestamp, Arc<PlantConfig>)>,
    pub inputs: Vec<Input>,
    /// The events that were accepted and came to nothing.
    pub rejections: Rejections,
    /// Whether a machine is known depends on the settings at that moment, so the audit is told of
    /// these as they take effect.
    machine_events: BTreeMap<usize, Event>,
    /// Where each of the other records is in `inputs`.
    places: BTreeMap<usize, usize>,
}

impl UndisturbedRun {
    pub fn new(config: &Arc<PlantConfig>, shadow: Option<Policy>) -> Self {
        Self {
            scheduler: Scheduler::new(config.clone()).unwrap(),
            shadow: shadow.map(|policy| Scheduler::new(with_policy(config, policy)).unwrap()),
            decisions: Vec::new(),
            wakes: 0,
            first_config: for_audit(config),
            changes: Vec::new(),
            inputs: Vec::new(),
            rejections: Rejections::new(),
            machine_events: BTreeMap::new(),
            places: BTreeMap::new(),
        }
    }

    pub fn advance(&mut self, to: Timestamp) {
        while let Some(wake) = self.scheduler.next_wake().filter(|&wake| wake < to) {
            self.settle(wake);
        }
        self.scheduler.advance(to, &mut self.decisions);
        if let Some(shadow) = &mut self.shadow {
            shadow.advance(to, &mut Vec::new());
        }
    }

    pub fn drain(&mut self) {
        while let Some(wake) = self.scheduler.next_drain_wake() {
            self.settle(wake);
        }
    }

    fn settle(&mut self, wake: Timestamp) {
        self.scheduler.advance(wake.next(), &mut self.decisions);
        self.wakes += 1;
        for (index, outcome) in self.scheduler.take_outcomes() {
            match (self.machine_events.remove(&(index as usize)), outcome) {
                (_, Err(cause)) if !cause.is_fault() => {}
                (machine_event, Err(cause)) => {
                    // The audit is told of no limit on waiting, nor by which name a start that has
                    // waited meant its machine. So it is not told of these at all.
                    let lost_its_machine = machine_event.is_none()
                        && cause.rejection_code() == RejectionCode::UnknownMachine;
                    if lost_its_machine || matches!(cause, NoEffect::ChangeWithoutOrder(..)) {
                        self.inputs[self.places[&(index as usize)]].event.command = Command::Clock;
                    }
                    (self.rejections).insert(index as usize, cause.rejection_code().as_str());
                }
                (Some(event), Ok(())) => self.inputs.push(Input {
                    effective: wake,
                    ..event.into()
                }),
                (None, Ok(())) => {}
            }
        }
    }

    pub fn take(
        &mut self,
        index: usize,
        event: &Event,
        due: Option<Timestamp>,
        received_at: Timestamp,
    ) -> Result<(), Refusal> {
        let receipt = Receipt {
            number: index as u64,
            received_at,
        };
        let submission = Submission {
            due,
            receipt: event.command.may_have_no_effect().then_some(receipt),
            ..Submission::at(event.at, event.command.clone())
        };
        let mut effective = submission.takes_effect_at().max(self.scheduler.now());
        self.scheduler.accept(submission.clone())?;
        let mut event = Event {
            at: event.at.min(effective),
            ..event.clone()
        };
        // An event is read by the latest settings, which may not be in force yet.
        let latest = self.scheduler.config().clone();
        match &event.command {
            Command::FinishOperation(id, _)
                if latest.machine_table.is_empty() && !self.has_table_at(effective) =>
            {
                event.command = Command::Finish(id.clone());
            }
            Command::Release(order) if order.operations().is_some() => {
                effective = effective.max(self.first_table_comes_at().unwrap_or(effective));
            }
            _ => {}
        }
        self.places.insert(index, self.inputs.len());
        match event.command {
            Command::MachineDown(_) | Command::MachineUp(_) => {
                drop(self.machine_events.insert(index, event))
            }
            _ => self.inputs.push(Input {
                effective,
                accepted_under: Some(latest),
                ..event.into()
            }),
        }
        if let Some(shadow) = &mut self.shadow {
            shadow.accept(submission).ok();
        }
        Ok(())
    }

    fn has_table_at(&self, at: Timestamp) -> bool {
        let change = self.changes.iter().rfind(|it| it.0 <= at);
        let in_force = change.map_or(&self.first_config, |it| &it.1);
        !in_force.machine_table.is_empty()
    }

    /// When settings that are still to come give the plant a machine table, which it lacks. An order
    /// with operations waits for that.
    fn first_table_comes_at(&self) -> Option<Timestamp> {
        let ((from, next), earlier) = self.changes.split_last()?;
        let in_force = earlier.last().map_or(&self.first_config, |it| &it.1);
        (in_force.machine_table.is_empty() && !next.machine_table.is_empty()).then_some(*from)
    }

    pub fn change(&mut self, from: Option<Timestamp>, config: &Arc<PlantConfig>) {
        let now = self.scheduler.now();
        self.scheduler
            .reconfigure_from(config.clone(), from)
            .unwrap();
        // Settings that were still to come never do.
        self.changes.retain(|change| change.0 < now);
        self.changes
            .push((from.map_or(now, |from| from.max(now)), for_audit(config)));
        if let Some(shadow) = &mut self.shadow {
            let config = with_policy(config, shadow.config().policy);
            shadow.reconfigure_from(config, from).unwrap();
        }
    }

    /// The audit knows only listed machines, so it hears of another's events when that joins the list.
    pub fn inputs_for_audit(&self) -> Vec<Input> {
        let mut inputs = self.inputs.clone();
        for input in &mut inputs {
            if let Command::MachineDown(machine) | Command::MachineUp(machine) =
                &input.event.command
            {
                let lists = |config| MachineNumbers::of(config).find(machine).is_some();
                let (earlier, later) = (self.changes)
                    .split_at(self.changes.partition_point(|it| it.0 <= input.effective));
                if !lists(earlier.last().map_or(&self.first_config, |it| &it.1))
                    && let Some((joins_at, _)) = later.iter().find(|it| lists(&it.1))
                {
                    input.effective = *joins_at;
                }
            }
        }
        inputs
    }

    pub fn print(&self, published: &[Published]) {
        let mut lines = Vec::new();
        println!("{:?}\nchanges: {:?}", self.first_config, self.changes);
        for input in &self.inputs {
            lines.extend(format!("in at {}: ", input.effective.as_millis()).bytes());
            wire::write_event_line(&input.event, &mut lines);
        }
        for decision in published {
            wire::write_published_line(decision, &mut lines);
        }
        println!("{}", String::from_utf8_lossy(&lines));
    }
}

fn with_policy(config: &PlantConfig, policy: Policy) -> Arc<PlantConfig> {
    Arc::new(PlantConfig {
        policy,
        ..config.clone()
    })
}

/// A report's wait counts from when it was read, which the audit is not told.
fn for_audit(config: &PlantConfig) -> Arc<PlantConfig> {
    Arc::new(PlantConfig {
        early_event_wait: Millis::from_days(3_650),
        ..config.clone()
    })
}
