//! The rules about what the floor says that it runs: the schedule follows, and keeps to it.

use hashbrown::HashSet;

use super::event_index::{EventIndex, ONE_MS};
use super::event_lists::Moment;
use super::hours::OpeningHours;
use super::machine_ids::MachineId;
use super::order_history::OrderHistory;
use super::violation::{AuditRule, Findings};
use crate::model::{Command, MachineRef, Timestamp};

/// When the floor has taken each machine for an order of its choice.
#[derive(Debug, Default)]
pub(super) struct FloorRuns(Vec<(MachineId, Timestamp)>);

impl FloorRuns {
    pub fn of(histories: &[OrderHistory<'_>]) -> Self {
        let runs = histories.iter().flat_map(|history| &history.runs);
        let own = runs.filter(|run| run.floor_start.is_some());
        let mut all = Vec::from_iter(own.map(|run| (run.machine_id, run.from)));
        all.sort_unstable();
        Self(all)
    }

    /// Whether it has done so from `from` to `last`, inclusive.
    pub fn took(&self, machine: MachineId, from: Timestamp, last: Timestamp) -> bool {
        let next = self
            .0
            .get(self.0.partition_point(|&it| it < (machine, from)));
        next.is_some_and(|&it| it <= (machine, last))
    }

    /// Whether it has done so more than once in this millisecond.
    pub fn took_twice(&self, machine: MachineId, at: Timestamp) -> bool {
        self.0
            .get(self.0.partition_point(|&it| it < (machine, at)) + 1)
            == Some(&(machine, at))
    }
}

/// The earliest and the latest that a start takes effect: in working hours, and once its order is there.
fn window(events: &EventIndex<'_>, start: Moment, admitted: Moment) -> (Timestamp, Timestamp) {
    let opening = |mut at: Timestamp| loop {
        let open = OpeningHours::working(events.settings_at(at).1).first_open(at);
        match events.changes(at, open).find(|&change| change > at) {
            Some(change) => at = change,
            None => return open,
        }
    };
    let latest = events.latest(start.max(admitted));
    (opening(start.at.max(admitted.at)), opening(latest))
}

/// The number that a start's machine has at `at`, where that is the same machine as when it came.
fn machine_of(events: &EventIndex<'_>, start: Moment, at: Timestamp) -> Option<u32> {
    let Command::Start(_, machine) = &events.case.inputs[start.arrival].event.command else {
        return None;
    };
    let as_listed_at = |listed| {
        let number = events.tables_at(listed).numbers.find(machine)?;
        let name = events
            .settings_at(listed)
            .1
            .machine_names
            .get(number as usize);
        Some(name.map_or(MachineRef::Number(number), |it| {
            MachineRef::Name(it.clone())
        }))
    };
    // An event of the very millisecond of a change came before that was settled.
    let meant = as_listed_at(start.at).or_else(|| as_listed_at(start.at - ONE_MS));
    let was_absent = || {
        let mut absent = events.machine_ids_at(start.at).absent(machine);
        absent.find_map(|id| events.machine_ids_at(at).number(id))
    };
    let numbers = &events.tables_at(at).numbers;
    match meant {
        Some(meant) => numbers.find(&meant),
        None => was_absent().or_else(|| numbers.find(machine)),
    }
}

/// The floor's word that may have put the order on this machine at `at`.
pub(super) fn cause_of_run(
    events: &EventIndex<'_>,
    history: &OrderHistory<'_>,
    machine: u32,
    at: Timestamp,
) -> Option<Moment> {
    let starts = events.starts.of(&history.order.id);
    let begun = starts[..starts.partition_point(|it| it.at <= at)]
        .iter()
        .rev();
    let mut timely = begun.take_while(|&&it| window(events, it, history.admitted).1 >= at);
    let is_it = |start: &&Moment| {
        window(events, **start, history.admitted).0 <= at
            && machine_of(events, **start, at) == Some(machine)
    };
    timely.find(is_it).copied()
}

/// Reports a start that the plant surely could have followed, and did not.
pub(super) fn check_followed(
    events: &EventIndex<'_>,
    history: &OrderHistory<'_>,
    findings: &mut Findings,
) {
    let (id, admitted) = (&history.order.id, history.admitted);
    let over = history.in_production_until(events);
    let starts = events.starts.of(id);
    let own = starts[starts.partition_point(|it| Some(*it) <= history.renewed_by)..].iter();
    let busy_instants: HashSet<_> = history
        .handed_on
        .iter()
        .chain(history.amended_at())
        .collect();
    for &start in own.take_while(|it| it.at < over) {
        let (first, last) = window(events, start, admitted);
        let Some(machine) = machine_of(events, start, last) else {
            continue;
        };
        let machine_id = events.machine_ids_at(last).id(machine);
        let needs = history.values.needs(history.progress(last).operation, last);
        let is_in_doubt = start.arrival < admitted.arrival
            || last >= over
            || events.changes(start.at, last).next().is_some()
            || events.may_be_down_within(machine_id, first, last)
            || busy_instants
                .iter()
                .any(|&&at| at >= first && (at <= last || history.is_amended()))
            || needs.is_some_and(|it| !events.tables_at(last).can_do(machine, it));
        let is_followed = history.runs.iter().any(|run| {
            run.machine == machine && run.from <= last && run.to.is_none_or(|to| to >= first)
        });
        if !is_in_doubt && !is_followed {
            let detail =
                format!("order \"{id}\" does not go to machine {machine}, where the floor runs it");
            findings.add(AuditRule::FloorStart, last, detail);
        }
    }
}
