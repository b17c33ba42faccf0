//! The rules about an operation's work, and the floor's reports on it.

use super::event_index::{EventIndex, ONE_MS};
use super::event_lists::{Listed, Moment};
use super::order_history::{OperationHistory, OrderHistory, Run};
use super::violation::{AuditRule, Findings};
use crate::model::{Command, Completion, Millis, Timestamp};

pub(super) fn check(events: &EventIndex<'_>, history: &OrderHistory<'_>, findings: &mut Findings) {
    let mut check = WorkCheck {
        events,
        history,
        findings,
    };
    // A log gives the whole order's actual time, which its operations share as they do the estimate.
    let (mut actual_left, mut estimate_left) =
        (history.actual, history.values.terms.processing_time);
    for operation in (0..=history.current()).map(|index| history.operation(index)) {
        let estimate = operation.processing_time;
        let actual = actual_left.map(|left| match estimate_left.wide() {
            0 => left,
            whole => Millis::from_wide(left.wide() * estimate.wide() / whole),
        });
        check.work_was_done(operation, actual);
        actual_left = actual_left.map(|left| left - actual.unwrap_or_default());
        estimate_left = estimate_left - estimate;
    }
    check.reports_were_obeyed();
}

/// In a plant that is still running, an operation that is on its machine at `now` has not had more
/// than its time. Where the floor reports completions, it may take any time.
pub(super) fn check_running(
    events: &EventIndex<'_>,
    history: &OrderHistory<'_>,
    now: Timestamp,
    findings: &mut Findings,
) {
    let is_planned = (events.all_settings()).all(|it| it.completion == Completion::Planned);
    let Some(&run) = history.running().filter(|it| is_planned && it.from < now) else {
        return;
    };
    let operation = history.operation(run.operation);
    let so_far = Run {
        to: Some(now),
        ..run
    };
    let worked = operation.worked() + so_far.work_done();
    // A completion that is due in this very millisecond may be the next decision.
    if so_far.work_done() > Millis::ZERO && worked > operation.processing_time {
        let mut check = WorkCheck {
            events,
            history,
            findings,
        };
        check.not_completed(operation, worked, now);
    }
}

struct WorkCheck<'c, 'a> {
    events: &'c EventIndex<'a>,
    history: &'c OrderHistory<'a>,
    findings: &'c mut Findings,
}

impl WorkCheck<'_, '_> {
    fn violation(&mut self, operation: usize, at: Timestamp, what: &str) {
        let detail = format!("{} {what}", self.history.subject(operation));
        self.findings.add(AuditRule::Work, at, detail);
    }

    fn not_completed(&mut self, operation: OperationHistory<'_>, worked: Millis, at: Timestamp) {
        let estimate = operation.processing_time;
        let what = format!("has had {worked} of its {estimate}, and is not completed");
        self.violation(operation.index, at, &what);
    }

    fn work_was_done(&mut self, operation: OperationHistory<'_>, actual: Option<Millis>) {
        let events = self.events;
        let (worked, estimate) = (operation.worked(), operation.processing_time);
        let may_be = |mode| {
            events
                .all_settings()
                .any(|config| config.completion == mode)
        };
        let (planned, reported) = (may_be(Completion::Planned), may_be(Completion::Reported));
        let last_run = operation.runs.last();
        let is_set_up = last_run.is_some_and(|run| run.setup_left() == Millis::ZERO);
        let Some(at) = operation.completed else {
            // An order that loses its machine and its set-up together needs another, even for no time.
            let lost_both = |run: &&Run| run.to == run.table_until && run.length() < run.setup;
            let stopped = (last_run.filter(|run| !lost_both(run))).and_then(|run| run.to);
            if let Some(at) = stopped.filter(|_| !reported && is_set_up && worked >= estimate) {
                self.not_completed(operation, worked, at);
            }
            return;
        };
        let needs_no_setup =
            self.history.values.is_merged_at(at) && operation.index == self.history.current();
        let is_set_up = is_set_up || (needs_no_setup && last_run.is_some());
        let was_reported = self.was_reported(operation.index, at);
        // The floor cannot report an order in the millisecond of its start.
        let took_actual = actual.is_some_and(|t| worked == t || worked == t.max(ONE_MS))
            && (is_set_up || last_run.is_none());
        // A replay's floor takes its time anew when the work changes.
        let took_actual = took_actual || (actual.is_some() && self.history.is_retimed());
        // An amendment finishes what has had its new time already, set up or not.
        let was_cut = self.history.amended_at().any(|&it| it == at) && last_run.is_some();
        let is_set_up = is_set_up || (was_cut && last_run.is_some_and(|run| run.preempted));
        // A change of the mode finishes overdue work, so a plant that has had both may overrun.
        let overran = reported && planned && worked >= estimate;
        let on_plan = planned && (worked == estimate || overran) && is_set_up;
        let by_floor =
            (reported && took_actual) || (was_reported && (reported || worked <= estimate));
        if !on_plan && !by_floor {
            let what = match actual {
                Some(actual) if reported => format!("is completed after {worked}, not {actual}"),
                None if reported => "is completed without a report from the floor".into(),
                _ if last_run.is_some() && !is_set_up => "is completed during its set-up".into(),
                _ => format!("is completed after {worked} of work, not {estimate}"),
            };
            self.violation(operation.index, at, &what);
        }
    }

    /// The last operation that a report may finish, or `surely` does.
    fn finished_by(&self, report: Moment, surely: bool) -> Option<usize> {
        let (events, history) = (self.events, self.history);
        let at = report.max(history.admitted).at;
        let last = history.values.terms.operation_count() - 1;
        // It cannot finish an operation that was added after it.
        let before = history.earlier.partition_point(|it| it.0 < at);
        let within = history
            .earlier
            .partition_point(|it| it.0 <= events.latest(report).max(at));
        let counts = (before..=within).map(|it| history.values_after(it).terms.operation_count());
        let listed = if surely { counts.min() } else { counts.max() }.unwrap_or(1);
        let has_table = |at| events.tables_at(at).has_machine_table();
        match events.case.inputs[report.arrival].event.command {
            Command::FinishOperation(_, number) if has_table(report.at) && has_table(at) => {
                let index = (number as usize).checked_sub(1)?;
                match history.values.is_merged_at(at) {
                    true => (index == 0).then_some(last),
                    false => (index < listed).then_some(index.min(last)),
                }
            }
            _ => Some(last),
        }
    }

    /// Whether a report from the floor may have finished the operation at `at`.
    fn was_reported(&self, operation: usize, at: Timestamp) -> bool {
        let (events, admitted) = (self.events, self.history.admitted);
        // A report waits only so long for an order that the plant does not know.
        let wait = events.longest_wait();
        let refused = |report, arrival| {
            arrival < self.history.first_arrival && events.latest(report) + wait < admitted.at
        };
        let window = |report| events.window(report, admitted);
        let too_early = |listed: &Listed| {
            *window(listed.moment).end() < at || refused(listed.moment, listed.last_arrival)
        };
        (events.reports.skipping(&self.history.order.id, too_early))
            .take_while(|&report| window(report).contains(&at))
            .any(|it| !refused(it, it.arrival) && self.finished_by(it, false) >= Some(operation))
    }

    fn reports_were_obeyed(&mut self) {
        let (events, history) = (self.events, self.history);
        let admitted = history.admitted;
        let too_early = |listed: &Listed| {
            listed.last_arrival <= admitted.arrival
                || !events.surely_before(admitted, listed.moment)
        };
        let over = history.in_production_until(events);
        let reports = events.reports.skipping(&history.order.id, too_early);
        let ignored = (reports.take_while(|&report| events.latest(report) < over))
            .filter(|&report| {
                report.arrival > admitted.arrival && Some(report) > history.renewed_by
            })
            .filter_map(|report| Some((self.finished_by(report, true)?, events.latest(report))))
            .find(|&(index, due)| history.handed_on.get(index).is_none_or(|&at| at > due));
        if let Some((operation, due)) = ignored {
            self.violation(operation, due, "is reported finished, and not completed");
        }
    }
}
