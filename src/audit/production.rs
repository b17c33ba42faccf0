//! The rules about making an order: its machines, its interruptions and its cancellation.

use hashbrown::HashSet;

use super::event_index::{EventIndex, NEVER, ONE_MS};
use super::event_lists::{Listed, Moment};
use super::floor_starts::{self, FloorRuns};
use super::hours::OpeningHours;
use super::order_history::{End, OrderHistory, Run};
use super::violation::{AuditRule, Findings};
use super::work;
use crate::model::{Completion, DeliveryRule, Interrupts, Millis, PlantConfig, Policy, Timestamp};

pub(super) fn check(
    events: &EventIndex<'_>,
    floor: &FloorRuns,
    history: &OrderHistory<'_>,
    findings: &mut Findings,
) {
    let mut check = OrderCheck {
        events,
        floor,
        history,
        findings,
    };
    for (number, run) in history.runs.iter().enumerate() {
        check.machine_could_work(run);
        check.preemption_was_allowed(number);
    }
    for pair in history.runs.windows(2) {
        check.migration_was_allowed(&pair[0], &pair[1]);
    }
    work::check(events, history, check.findings);
    floor_starts::check_followed(events, history, check.findings);
    check.cancellation_was_asked();
    check.cancellation_was_obeyed();
}

struct OrderCheck<'c, 'a> {
    events: &'c EventIndex<'a>,
    floor: &'c FloorRuns,
    history: &'c OrderHistory<'a>,
    findings: &'c mut Findings,
}

impl OrderCheck<'_, '_> {
    fn violation(&mut self, rule: AuditRule, at: Timestamp, what: &str) {
        let id = &self.history.order.id;
        self.findings
            .add(rule, at, format!("order \"{id}\" {what}"));
    }

    fn run_violation(&mut self, rule: AuditRule, run: &Run, at: Timestamp, what: &str) {
        let subject = self.history.subject(run.operation);
        self.findings.add(rule, at, format!("{subject} {what}"));
    }

    fn window(&self, event: Moment) -> std::ops::RangeInclusive<Timestamp> {
        self.events.window(event, self.history.admitted)
    }

    fn machine_could_work(&mut self, run: &Run) {
        let (events, machine) = (self.events, run.machine);
        let last = (run.to.unwrap_or(events.last_decision) - ONE_MS).max(run.from);

        let until = run.to.map_or(events.horizon() - ONE_MS, |_| last);
        let breakdowns = events.breakdowns(run.machine_id, run.from, until);
        let surely_down = breakdowns.map(|moment| events.latest(moment));
        let mut instants = [run.from]
            .into_iter()
            .chain(surely_down.take_while(|&at| at <= until));
        // The floor may start work, and report a breakdown, in one millisecond.
        let is_excused = run.floor_start.is_some()
            && run.to == Some(run.from)
            && (events.breakdowns(run.machine_id, run.from, run.from).next()).is_some();
        let is_down = |&at: &Timestamp| !events.machine_may_be(run.machine_id, true, at);
        if let Some(at) = instants.find(is_down).filter(|_| !is_excused) {
            let what = format!("runs on machine {machine}, which is down");
            self.run_violation(AuditRule::Breakdown, run, at, &what);
        }

        for from in [run.from]
            .into_iter()
            .chain(events.changes(run.from.next(), last))
        {
            let config = events.settings_at(from).1;
            if machine >= config.machines {
                let what = format!(
                    "runs on machine {machine}, but the plant has only {}; check --machines",
                    config.machines
                );
                self.violation(AuditRule::Machine, from, &what);
            }
            let next_change = events.changes(from.next(), last).next();
            let last = next_change.map_or(last, |change| change - ONE_MS);
            if let Some(at) = OpeningHours::working(config).first_closed(from, last) {
                self.run_violation(
                    AuditRule::WorkingHours,
                    run,
                    at,
                    "runs outside working hours",
                );
            }
        }
    }

    fn preemption_was_allowed(&mut self, number: usize) {
        let (run, next) = (
            &self.history.runs[number],
            self.history.runs.get(number + 1),
        );
        let Some(at) = run.to.filter(|_| run.preempted) else {
            return;
        };
        if at == run.from && run.floor_start.is_none() {
            return self.run_violation(AuditRule::Preemption, run, at, "is preempted as it starts");
        }
        let events = self.events;
        let (since, config) = events.settings_at(at);
        let has_table = |at| events.tables_at(at).has_machine_table();
        // From one machine table to the next, work goes on where its machine keeps its number.
        let stays = has_table(at - ONE_MS)
            && has_table(at)
            && events.machine_ids_at(at).id(run.machine) == run.machine_id;
        let is_pinned = self.is_surely_the_floors(number);
        let allowed = (interrupts(config) != Interrupts::Never && !is_pinned)
            || self.floor.took(run.machine_id, at, at)
            || next.is_some_and(|next| next.from == at && next.floor_start.is_some())
            || (since == at && !stays)
            || self.history.end == Some((End::Cancelled, at))
            || !OpeningHours::working(config).is_open(at)
            || events.breakdowns(run.machine_id, at, at).next().is_some();
        if !allowed {
            if is_pinned {
                let what = "is preempted, though the floor has started it";
                return self.run_violation(AuditRule::FloorStart, run, at, what);
            }
            let what = match has_table(at) {
                true => "is preempted, which a machine table forbids",
                false => "is preempted, with preemption off",
            };
            self.run_violation(AuditRule::Preemption, run, at, what);
        }
    }

    /// Whether the floor began this run, and did not only confirm it.
    fn is_surely_the_floors(&self, number: usize) -> bool {
        let (events, history) = (self.events, self.history);
        let run = &history.runs[number];
        let is_timely =
            |start: Moment| start.at == run.from && start.arrival > history.admitted.arrival;
        events.case.lateness == Millis::ZERO
            && run.floor_start.is_some_and(is_timely)
            && events.changes(run.from, run.from).next().is_none()
            && !events.may_be_down_within(run.machine_id, run.from, run.from)
            && !self.floor.took_twice(run.machine_id, run.from)
            && (history.run_before(number))
                .is_none_or(|it| (it.machine, it.to) != (run.machine, Some(run.from)))
    }

    fn migration_was_allowed(&mut self, earlier: &Run, later: &Run) {
        let (events, from, to) = (self.events, earlier.from, later.from);
        let config = events.settings_at(to).1;
        let allowed = earlier.machine == later.machine
            || earlier.operation != later.operation
            || interrupts(config) == Interrupts::AcrossMachines
            || later.floor_start.is_some()
            || self.floor.took(earlier.machine_id, from, to)
            || events.changes(from, to).next().is_some()
            || events
                .breakdowns(earlier.machine_id, from, to)
                .next()
                .is_some();
        if !allowed {
            let what = format!(
                "moves from machine {} to {}, which {} forbids",
                earlier.machine, later.machine, config.policy
            );
            self.run_violation(AuditRule::Migration, later, to, &what);
        }
    }

    fn cancellation_was_asked(&mut self) {
        let Some((End::Cancelled, at)) = self.history.end else {
            return;
        };
        let too_early = |listed: &Listed| *self.window(listed.moment).end() < at;
        let id = &self.history.order.id;
        let cancel = self.events.cancels.skipping(id, too_early).next();
        // A withdrawal may arrive before the event that brings the order back, and take effect after it.
        // Under the wall clock it counts from when it was written, which may be before its date.
        let withdrawal = self
            .withdrawals_after(self.history.first_arrival)
            .find(|&it| *self.window(it).end() >= at);
        let mut causes = cancel.into_iter().chain(withdrawal);
        if causes.all(|cause| cause.at - self.events.case.lateness > at) {
            self.violation(
                AuditRule::Cancellation,
                at,
                "is cancelled, which nobody asked for then",
            );
        }
    }

    /// Those that came after the event with this arrival, from which the plant knew the order.
    fn withdrawals_after(&self, arrival: usize) -> impl Iterator<Item = Moment> {
        let (history, all) = (
            self.history,
            self.events.withdrawals.of(&self.history.order.id),
        );
        let own = all[all.partition_point(|&it| Some(it) <= history.renewed_by)..].iter();
        own.filter(move |it| it.arrival > arrival).copied()
    }

    fn cancellation_was_obeyed(&mut self) {
        let (events, history) = (self.events, self.history);
        // A cancellation that came before its order is kept only within the dedup window.
        let arrival = history.admitted.arrival;
        let remembered = events.remembers(0, arrival);
        let too_early = |listed: &Listed| {
            (!remembered && listed.last_arrival <= arrival)
                || Some(listed.moment) < history.renewed_by
        };
        let cancel = events.cancels.skipping(&history.order.id, too_early).next();
        let withdrawal = self.withdrawals_after(arrival).next();
        let Some(cancel) = cancel.into_iter().chain(withdrawal).min() else {
            return;
        };
        let due = *self.window(cancel).end();
        let in_time = match history.end {
            Some((End::Cancelled, at)) => at <= due,
            Some((End::Delivered, at)) => at < due,
            None => events.horizon() <= due,
        };
        if !in_time {
            self.violation(
                AuditRule::Cancellation,
                due,
                "is to be cancelled, and is not",
            );
        }
    }
}

/// What the settings let a policy do by choice to work that has started.
fn interrupts(config: &PlantConfig) -> Interrupts {
    match config.preemption && config.machine_table.is_empty() {
        true => config.policy.production().interrupts(),
        false => Interrupts::Never,
    }
}

/// In a drained plant an order may be left only for want of a machine or of a report.
pub(super) fn check_left_open(
    events: &EventIndex<'_>,
    open: &[&OrderHistory<'_>],
    findings: &mut Findings,
) {
    let config = events.settings_at(NEVER).1;
    let awaits_report =
        |history: &&OrderHistory<'_>| history.completed.is_none() && history.actual.is_none();
    let (tables, ids) = (events.tables_at(NEVER), events.machine_ids_at(NEVER));
    let working: Vec<_> = (0..config.machines)
        .filter(|&machine| !events.machine_may_be(ids.id(machine), false, NEVER))
        .collect();
    let stuck = (config.completion == Completion::Reported && open.iter().any(awaits_report))
        || working.is_empty();
    let is_stranded = |history: &OrderHistory<'_>| {
        let needs = history.values.needs(history.current(), NEVER);
        needs.is_some_and(|needs| !working.iter().any(|&it| tables.can_do(it, needs)))
    };
    let phased = matches!(config.policy, Policy::Pair(_, DeliveryRule::Phased));
    let unfinished = open.iter().filter(|history| history.completed.is_none());
    let waited_for: HashSet<_> = unfinished.map(|history| history.values.customer).collect();
    for history in open {
        let (excused, what) = match history.completed {
            None => (stuck || is_stranded(history), "completed"),
            Some(_) => (
                stuck && phased && waited_for.contains(history.values.customer),
                "delivered",
            ),
        };
        if !excused {
            let detail = format!("order \"{}\" is never {what}", history.order.id);
            findings.add(AuditRule::Unfinished, events.last_decision, detail);
        }
    }
}
