//! The rules about what a machine of a job shop can do, and the set-up that it needs first.

use hashbrown::HashMap;

use super::event_index::{EventIndex, ONE_MS};
use super::floor_starts::FloorRuns;
use super::history::{Step, StepKind};
use super::machine_ids::MachineId;
use super::order_history::{OrderHistory, Run};
use super::violation::{AuditRule, Findings};
use crate::model::{Millis, Name, Timestamp};

/// What a machine is set up for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum LastFamily<'a> {
    Known(Option<&'a Name>),
    /// It has been off the machine table since, or the input leaves it open.
    Unknown,
}

/// Returns the last family of each step's machine, where the step starts a run.
pub(super) fn check<'a>(
    events: &EventIndex<'a>,
    floor: &FloorRuns,
    histories: &[OrderHistory<'a>],
    steps: &[Step],
    findings: &mut Findings,
) -> Vec<LastFamily<'a>> {
    let mut families = Families {
        events,
        by_machine: HashMap::new(),
    };
    let follow = |step: &Step| {
        let history = &histories[step.order];
        match step.kind {
            StepKind::Took { run } => {
                let last = families.of(history.runs[run].machine_id, step.at);
                check_run(events, floor, history, run, last, findings);
                return last;
            }
            StepKind::Preempted { run } if history.runs[run].setup_left() > Millis::ZERO => {}
            StepKind::Preempted { run } | StepKind::Completed { run: Some(run), .. } => {
                families.set_up(history, &history.runs[run], true);
            }
            // A report may finish an operation that is paused on its machine.
            StepKind::Completed { operation, .. } => {
                let last = history.operation(operation).runs.last();
                // New settings come before a millisecond's reports, and may renumber the machine.
                let has_changed = events.changes(step.at, step.at).next().is_some();
                if let Some(run) = last.filter(|run| run.setup_left() > Millis::ZERO)
                    && (run.to < Some(step.at) || has_changed)
                    // Within its millisecond, the report may have come before a breakdown.
                    && pause(events, floor, run, step.at - ONE_MS).0
                {
                    families.set_up(history, run, !pause(events, floor, run, step.at).1);
                }
            }
            StepKind::Cancelled | StepKind::Amended => {}
        }
        LastFamily::Unknown
    };
    steps.iter().map(follow).collect()
}

struct Families<'e, 'a> {
    events: &'e EventIndex<'a>,
    /// With the start of the run that left it so.
    by_machine: HashMap<MachineId, (LastFamily<'a>, Timestamp)>,
}

impl<'a> Families<'_, 'a> {
    fn of(&self, machine: MachineId, at: Timestamp) -> LastFamily<'a> {
        match self.by_machine.get(&machine) {
            Some(&(_, since)) if self.events.left_table(machine, since, at) => LastFamily::Unknown,
            known => known.map_or(LastFamily::Known(None), |it| it.0),
        }
    }

    /// The run has left its machine set up for it, or may have.
    fn set_up(&mut self, history: &OrderHistory<'a>, run: &Run, is_certain: bool) {
        let operation = (history.values_after(run.amendments)).needs(run.operation, run.from);
        if let Some(family) = operation.and_then(|it| it.family.as_ref()) {
            let last = match is_certain {
                true => LastFamily::Known(Some(family)),
                false => LastFamily::Unknown,
            };
            self.by_machine.insert(run.machine_id, (last, run.from));
        }
    }
}

fn check_run(
    events: &EventIndex<'_>,
    floor: &FloorRuns,
    history: &OrderHistory<'_>,
    number: usize,
    last: LastFamily<'_>,
    findings: &mut Findings,
) {
    let run = &history.runs[number];
    let (machine, tables) = (run.machine, events.tables_at(run.from));
    let mut report = |rule, what: String| {
        let subject = history.subject(run.operation);
        findings.add(rule, run.from, format!("{subject} {what}"));
    };
    let earlier = history.run_before(number);
    let earlier = earlier.filter(|earlier| earlier.machine_id == run.machine_id);
    let (may_go_on, may_begin_anew) =
        earlier.map_or((false, true), |it| pause(events, floor, it, run.from));
    let operation = (history.values_after(run.amendments)).needs(run.operation, run.from);

    // Work that stays on its machine goes on whatever the table has become.
    if !may_go_on && operation.is_some_and(|it| !tables.can_do(machine, it)) {
        let what = format!("runs on machine {machine}, which cannot do it");
        return report(AuditRule::WorkCentre, what);
    }
    let whole = match (last, operation) {
        (LastFamily::Known(last), Some(operation)) => tables.setup(machine, last, operation),
        (LastFamily::Unknown, Some(operation)) if operation.family.is_some() => return,
        _ => Millis::ZERO,
    };
    let rest = earlier.filter(|_| may_go_on).map(Run::setup_left);
    if rest != Some(run.setup) && !(may_begin_anew && run.setup == whole) {
        let what = format!(
            "has a set-up of {} on machine {machine}, not {}",
            run.setup,
            rest.unwrap_or(whole)
        );
        report(AuditRule::Setup, what);
    }
}

/// From the end of a run until `to`: whether its operation may have stayed on the machine, and
/// whether it may have been taken off.
fn pause(events: &EventIndex<'_>, floor: &FloorRuns, run: &Run, to: Timestamp) -> (bool, bool) {
    let (machine, from) = (run.machine_id, run.to.unwrap_or(to));
    let breakdowns = || events.breakdowns(machine, from, to);
    let surely_broke = breakdowns().any(|it| it.at >= from && events.latest(it) <= to);
    let may_be_off = breakdowns().next().is_some()
        || events.left_table(machine, from, to)
        || floor.took(machine, from, to);
    (!surely_broke, may_be_off)
}
