//! When a plant next has something to settle.

use crate::model::{Completion, Timestamp};
use crate::scheduler::rules::Rules;
use crate::scheduler::state::{Hours, PlantState};

/// The next time at which something happens without a command. Only settling can change it.
pub fn next_timer(plant: &PlantState, rules: &Rules) -> Option<Timestamp> {
    let departure = plant.departures.first().map(|(at, _)| at);
    let production = least(next_on_machines(plant, rules), rules.production.next_wake());
    let mut next = least(production, departure);
    if plant.early_events.len() > 0 {
        next = least(next, plant.early_events.next_deadline());
    }
    // Nothing is decided at a due date, but the order must show as late though the plant is idle.
    if plant.config.late_cost_per_hour.is_some() {
        next = least(next, plant.due_dates.around_mark().1);
    }
    next
}

/// Whether time alone can still bring an order nearer its delivery. One that waits for its report
/// would be paused and resumed every night for ever.
pub fn drain_can_go_on(plant: &PlantState, rules: &Rules) -> bool {
    (plant.config.completion == Completion::Planned && plant.has_work())
        || (plant.totals.finished > 0 && rules.production.next_wake().is_some())
        || plant.departures.first().is_some()
        || plant.next_settings.is_some()
        || plant.early_events.next_deadline().is_some()
        || !plant.inbox.is_empty()
}

fn next_on_machines(plant: &PlantState, rules: &Rules) -> Option<Timestamp> {
    let (machines, clock) = (&plant.machines, plant.machines.clock);
    let hours = Hours::working(&plant.config).filter(|_| plant.has_work());
    let opens_or_closes = hours.map(|hours| hours.next_edge(clock.read_at));
    if clock.is_stopped || machines.count_busy() == 0 {
        return opens_or_closes;
    }
    // Where only a report finishes an order, this wake makes it show as overdue.
    let ends_in = machines.next_ending().map(|(ends, _)| ends - clock.reading);
    let wait = least(ends_in, rules.production.reconsider_in());
    least(wait.map(|wait| clock.read_at + wait), opens_or_closes)
}

/// The lesser of two values, either of which may be absent.
pub fn least<T: Ord>(a: Option<T>, b: Option<T>) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        (a, b) => a.or(b),
    }
}
