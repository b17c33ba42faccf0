//! Reads the decisions into one history per order, refusing those that cannot follow what came
//! before them.

use hashbrown::HashMap;

use super::amendments::{Changes, Confirmed};
use super::event_index::{EventIndex, NEVER, ONE_MS, Release};
use super::event_lists::{ByOrderId, Listed, Moment};
use super::floor_starts::cause_of_run;
use super::order_history::{End, OrderHistory, Run};
use super::violation::{AuditRule, Findings};
use crate::model::{Action, Name, Published, PublishedKind, StartReason, Timestamp};

/// A decision about an order's production that fitted its history.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub at: Timestamp,
    /// The index of the history.
    pub order: usize,
    pub kind: StepKind,
}

/// Runs and operations are indexes within the order's history.
#[derive(Debug, Clone, Copy)]
pub(super) enum StepKind {
    Took {
        run: usize,
    },
    Preempted {
        run: usize,
    },
    Completed {
        operation: usize,
        run: Option<usize>,
    },
    Cancelled,
    Amended,
}

/// One history for each order that the plant should have admitted, and in a job shop the steps of
/// production in sequence.
pub(super) fn read<'a>(
    events: &EventIndex<'a>,
    decisions: &[Published],
    findings: &mut Findings,
) -> (Vec<OrderHistory<'a>>, Vec<Step>) {
    let mut builder = HistoryBuilder::new(events, findings);
    for decision in decisions {
        let (customer, at) = (&decision.customer, decision.at);
        match &decision.kind {
            PublishedKind::Assignment {
                action,
                machine,
                machine_name,
                order_id,
            } => {
                if let Some(index) = builder.find(order_id, customer, at, false) {
                    builder.assign(index, *action, *machine, machine_name.as_ref(), decision);
                }
            }
            PublishedKind::Cancellation { order_id } => {
                builder.end(order_id, End::Cancelled, decision)
            }
            PublishedKind::Amendment { order_id } => builder.amend(order_id, customer, at),
            PublishedKind::Delivery { order_ids, .. } => {
                for id in order_ids {
                    builder.end(id, End::Delivered, decision);
                }
            }
        }
    }
    builder.admit_ignored_reuses();
    for (index, history) in builder.histories.iter().enumerate() {
        let is_latest = builder.by_id[&history.order.id] == index;
        (builder.changes).check_all_confirmed(history, is_latest, builder.findings);
    }
    (builder.histories, builder.steps.unwrap_or_default())
}

struct HistoryBuilder<'a, 'e> {
    events: &'e EventIndex<'a>,
    findings: &'e mut Findings,
    histories: Vec<OrderHistory<'a>>,
    /// Kept only in a job shop.
    steps: Option<Vec<Step>>,
    changes: Changes<'e, 'a>,
    /// Each id's latest history.
    by_id: HashMap<&'a Name, usize>,
    /// Releases of an id that had been released before.
    repeats: ByOrderId<'a>,
    /// The history that each busy machine is running.
    occupants: HashMap<u32, usize>,
    /// The arrival of each id's first release, ascending.
    first_arrivals: Vec<usize>,
    /// The least and the greatest `dedup_window` that the plant ever had.
    dedup_windows: (usize, usize),
}

/// A release that may have made an ended order's id a new order's.
struct Reuse {
    moment: Moment,
    /// Whether the plant must have taken it for a new order.
    is_certain: bool,
}

impl<'a, 'e> HistoryBuilder<'a, 'e> {
    fn new(events: &'e EventIndex<'a>, findings: &'e mut Findings) -> Self {
        let windows = events.all_settings().map(|c| c.dedup_window as usize);
        let dedup_windows = windows.fold((usize::MAX, 0), |(least, greatest), window| {
            (least.min(window), greatest.max(window))
        });
        let mut builder = Self {
            events,
            findings,
            histories: Vec::with_capacity(events.releases.len()),
            steps: events.has_job_shop().then(Vec::new),
            changes: Changes::new(events),
            by_id: HashMap::with_capacity(events.releases.len()),
            repeats: ByOrderId::new(),
            occupants: HashMap::new(),
            first_arrivals: Vec::new(),
            dedup_windows,
        };
        let mut repeats = Vec::new();
        for &release in &events.releases {
            if builder.by_id.contains_key(&release.order.id) {
                repeats.push((release.moment, &release.order.id));
            } else {
                builder.first_arrivals.push(release.moment.arrival);
                builder.admit(release);
            }
        }
        repeats.sort_unstable_by_key(|&(moment, _)| moment);
        for (moment, id) in repeats {
            builder.repeats.push(id, moment);
        }
        builder
    }

    fn admit(&mut self, release: Release<'a>) -> usize {
        let index = self.histories.len();
        self.by_id.insert(&release.order.id, index);
        self.histories.push(OrderHistory::new(release, self.events));
        index
    }

    /// The history that a decision at `at` is about, if there is one.
    fn latest(&mut self, id: &Name, at: Timestamp) -> Option<usize> {
        let Some(&latest) = self.by_id.get(id) else {
            let detail = match self.events.refusals.get(id) {
                Some(why) => format!("order \"{id}\" is acted on, but it {why}"),
                None => format!("order \"{id}\" is not in the log"),
            };
            self.findings.add(AuditRule::Release, at, detail);
            return None;
        };
        let reuse = self.reuse(&self.histories[latest], at);
        let release = reuse.and_then(|it| self.events.release_by(it.moment.arrival));
        Some(release.map_or(latest, |release| self.admit(release)))
    }

    /// The same, for a decision that must also be timely and for the order's customer.
    fn find(&mut self, id: &Name, customer: &Name, at: Timestamp, cancels: bool) -> Option<usize> {
        let index = self.latest(id, at)?;
        let history = &self.histories[index];
        // An order that is dated ahead can be cancelled at once.
        if at < history.admitted.at && !cancels {
            let early = history.admitted.at - at;
            let detail = format!("order \"{id}\" is acted on {early} before its release");
            self.findings.add(AuditRule::Release, at, detail);
        }
        self.check_customer(index, customer, at);
        Some(index)
    }

    fn check_customer(&mut self, index: usize, customer: &Name, at: Timestamp) {
        let history = &self.histories[index];
        let (id, owner) = (&history.order.id, history.values.customer);
        if customer != owner {
            let detail = format!("order \"{id}\" is for \"{owner}\", not \"{customer}\"");
            self.findings.add(AuditRule::Customer, at, detail);
        }
    }

    fn amend(&mut self, id: &Name, customer: &Name, at: Timestamp) {
        let Some(mut index) = self.latest(id, at) else {
            return;
        };
        match self.changes.confirm(&self.histories[index], at) {
            Some(Confirmed::Change(values, cause)) => {
                self.histories[index].amend(values, cause, at, self.events);
                self.note(index, at, StepKind::Amended);
            }
            Some(Confirmed::Renewal(release, cause)) => {
                let first_arrival = self.histories[index].first_arrival;
                index = self.admit(release);
                self.histories[index].renewed_by = Some(cause);
                self.histories[index].first_arrival = first_arrival;
            }
            None => {
                let detail =
                    format!("order \"{id}\" is amended, with no change that could be made then");
                return self.findings.add(AuditRule::Amendment, at, detail);
            }
        }
        self.check_customer(index, customer, at);
    }

    /// The first release that may have made `old`'s id a new order's by `at`; a certain one is
    /// preferred.
    ///
    /// An id is free once its order has ended and it has left the dedup window. Each event adds at
    /// most one id to the window, and each first release of an id surely adds one.
    fn reuse(&self, old: &OrderHistory<'a>, at: Timestamp) -> Option<Reuse> {
        let (_, ended) = old.end?;
        let (narrowest, widest) = self.dedup_windows;
        let since = old.admitted.arrival + 1;
        let window_may_have_passed = |arrival| arrival >= since + narrowest;
        let new_ids_before = |arrival| {
            self.first_arrivals
                .partition_point(|&first| first < arrival)
        };
        let too_early = |listed: &Listed| {
            self.events.latest(listed.moment) <= ended
                || !window_may_have_passed(listed.last_arrival)
        };
        (self.repeats.skipping(&old.order.id, too_early))
            .take_while(|moment| moment.at <= at)
            .filter(|moment| window_may_have_passed(moment.arrival))
            .map(|moment| Reuse {
                moment,
                is_certain: moment.at > ended
                    && new_ids_before(moment.arrival) - new_ids_before(since) >= widest,
            })
            .min_by_key(|reuse| (!reuse.is_certain, reuse.moment.arrival))
    }

    /// An order that should have been admitted has a history, even if no decision names it.
    fn admit_ignored_reuses(&mut self) {
        for index in 0..self.histories.len() {
            let old = &self.histories[index];
            if self.by_id[&old.order.id] == index
                && let Some(reuse) = self.reuse(old, NEVER).filter(|reuse| reuse.is_certain)
                && let Some(release) = self.events.release_by(reuse.moment.arrival)
            {
                self.admit(release);
            }
        }
    }

    fn note(&mut self, order: usize, at: Timestamp, kind: StepKind) {
        if let Some(steps) = &mut self.steps {
            steps.push(Step { at, order, kind });
        }
    }

    fn assign(
        &mut self,
        index: usize,
        action: Action,
        machine: Option<u32>,
        machine_name: Option<&Name>,
        decision: &Published,
    ) {
        let (history, at) = (&self.histories[index], decision.at);
        let (id, operation) = (&history.order.id, history.current());
        let on = history.running().map(|run| run.machine);
        let has_begun = !history.operation(operation).runs.is_empty();
        let follows = match action {
            Action::Started => machine.is_some() && !has_begun,
            Action::Resumed => machine.is_some() && has_begun && on.is_none(),
            Action::Preempted => machine.is_some() && on == machine,
            Action::Completed => on == machine,
        };
        if !follows || history.completed.is_some() || history.end.is_some() {
            let place = machine.map_or("no machine".into(), |number| format!("machine {number}"));
            let (action, state) = (action.code(), history.state());
            let detail = format!("order \"{id}\" is {action} on {place}, but it {state}");
            return self.findings.add(AuditRule::Lifecycle, at, detail);
        }
        let is_merged = history.is_merged_for(decision);
        if let Some(what) = misnumbering(self.events, operation, is_merged, decision) {
            let detail = format!("order \"{id}\" is {} {what}", action.code());
            self.findings.add(AuditRule::Operation, at, detail);
        }
        if let (Action::Started | Action::Resumed, Some(machine)) = (action, machine) {
            return self.start_run(index, machine, machine_name, decision);
        }
        let run = self.end_run(index, action == Action::Preempted, at);
        if let (Action::Preempted, Some(run)) = (action, run) {
            return self.note(index, at, StepKind::Preempted { run });
        }
        let history = &mut self.histories[index];
        if is_merged || operation + 1 == history.values.terms.operation_count() {
            (history.completed, history.was_finished_merged) = (Some(at), is_merged);
        } else {
            history.handed_on.push(at);
        }
        self.note(index, at, StepKind::Completed { operation, run });
    }

    fn start_run(&mut self, index: usize, machine: u32, name: Option<&Name>, decision: &Published) {
        let (id, at) = (&self.histories[index].order.id, decision.at);
        if let Some(other) = self.occupants.insert(machine, index) {
            let other = &self.histories[other].order.id;
            let detail = format!("machine {machine} takes \"{id}\" while it runs \"{other}\"");
            self.findings.add(AuditRule::Machine, at, detail);
        }
        let tables = self.events.tables_at(at);
        if name != tables.config.machine_names.get(machine as usize) {
            let detail = format!("machine {machine} does not bear its name from the settings");
            self.findings.add(AuditRule::Machine, at, detail);
        }
        let setup = decision.shop.setup;
        if setup.is_none() && tables.has_machine_table() {
            let detail = format!("machine {machine} takes \"{id}\" without setup_ms");
            self.findings.add(AuditRule::Setup, at, detail);
        }
        // A job shop says when it follows the floor.
        let said = decision.shop.start_reason.as_ref();
        let said = said.map(|(code, _)| code == StartReason::Floor.code());
        let floor_start = cause_of_run(self.events, &self.histories[index], machine, at);
        // A run that only takes its machine's new number keeps its reason.
        let runs = &self.histories[index].runs;
        let stopped = runs.last().and_then(|it| it.to.filter(|_| it.preempted));
        let is_renumbered = stopped.is_some_and(|it| self.events.changes(it, at).next().is_some())
            && runs.iter().any(|it| it.floor_start.is_some());
        if said == Some(true) && floor_start.is_none() && !is_renumbered {
            let detail =
                format!("machine {machine} takes \"{id}\" on a word that the floor has not given");
            self.findings.add(AuditRule::FloorStart, at, detail);
        }
        let history = &mut self.histories[index];
        debug_assert!(history.running().is_none());
        let run = history.runs.len();
        history.runs.push(Run {
            operation: history.current(),
            machine,
            machine_id: self.events.machine_ids_at(at).id(machine),
            from: at,
            to: None,
            setup: setup.unwrap_or_default(),
            table_until: history.values.merged_at.filter(|&until| until > at),
            preempted: false,
            amendments: history.earlier.len(),
            floor_start: floor_start.filter(|_| said != Some(false)),
        });
        self.note(index, at, StepKind::Took { run });
    }

    /// Returns the index of the run, if the order was running.
    fn end_run(&mut self, index: usize, preempted: bool, at: Timestamp) -> Option<usize> {
        let runs = &mut self.histories[index].runs;
        let run = runs.last_mut().filter(|run| run.to.is_none())?;
        (run.to, run.preempted) = (Some(at), preempted);
        if self.occupants.get(&run.machine) == Some(&index) {
            self.occupants.remove(&run.machine);
        }
        Some(runs.len() - 1)
    }

    fn end(&mut self, id: &Name, end: End, decision: &Published) {
        let at = decision.at;
        let Some(index) = self.find(id, &decision.customer, at, end == End::Cancelled) else {
            return;
        };
        let history = &mut self.histories[index];
        let (verb, follows) = match end {
            End::Delivered => ("delivered", history.completed.is_some()),
            End::Cancelled => ("cancelled", history.running().is_none()),
        };
        if !follows || history.end.is_some() {
            let detail = format!("order \"{id}\" is {verb}, but it {}", history.state());
            return self.findings.add(AuditRule::Lifecycle, at, detail);
        }
        history.end = Some((end, at));
        match end {
            End::Delivered => history.trip = Some(decision.seq),
            End::Cancelled => self.note(index, at, StepKind::Cancelled),
        }
    }
}

/// What is wrong with the `operation` of an assignment, whose order has got to index `next`.
fn misnumbering(
    events: &EventIndex<'_>,
    next: usize,
    is_merged: bool,
    decision: &Published,
) -> Option<String> {
    // What ends as the settings change may still end under the former ones.
    let instants = [decision.at - ONE_MS, decision.at];
    let had_table = instants.map(|at| events.tables_at(at).has_machine_table());
    match decision.shop.operation {
        None if had_table == [true; 2] => Some("without the number of its operation".into()),
        Some(number) if had_table == [false; 2] => Some(format!(
            "for operation {number}, but the plant has no machine table; check --machine-table"
        )),
        Some(number) if number as usize != next + 1 && !is_merged => Some(format!(
            "for operation {number}, but it is at operation {}",
            next + 1
        )),
        _ => None,
    }
}
