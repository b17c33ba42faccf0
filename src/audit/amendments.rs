//! The rules about changing an order: each confirmation has its change, and each change that can
//! still be made is confirmed.

use hashbrown::{HashMap, HashSet};

use super::event_index::{EventIndex, Release};
use super::event_lists::Moment;
use super::order_history::{End, OrderHistory};
use super::values::Values;
use super::violation::{AuditRule, Findings};
use crate::model::{Command, Name, Timestamp};

/// What a confirmation confirms, with the event that asked for it.
pub(super) enum Confirmed<'a> {
    Change(Values<'a>, Moment),
    /// A cancelled order is wanted again.
    Renewal(Release<'a>, Moment),
}

/// Pairs the changes with their confirmations, which come in the same order.
pub(super) struct Changes<'e, 'a> {
    events: &'e EventIndex<'a>,
    /// By order id: how many of its changes have been confirmed or passed over.
    passed: HashMap<&'a Name, usize>,
    /// The arrivals of those that have been confirmed.
    confirmed: HashSet<usize>,
}

impl<'e, 'a> Changes<'e, 'a> {
    pub fn new(events: &'e EventIndex<'a>) -> Self {
        Self {
            events,
            passed: HashMap::new(),
            confirmed: HashSet::new(),
        }
    }

    /// The next change that the plant could make to the order at `at`.
    pub fn confirm(&mut self, history: &OrderHistory<'a>, at: Timestamp) -> Option<Confirmed<'a>> {
        let (events, id) = (self.events, &history.order.id);
        let first = self.passed.get(id).copied().unwrap_or(0);
        let (place, moment, confirmed) = (events.changes_of.of(id).iter().enumerate())
            .skip(first)
            // Under the wall clock an order that is sent again counts at once, whatever its date.
            .take_while(|(_, moment)| moment.at - events.case.lateness <= at)
            .filter(|(_, moment)| *events.window(**moment, history.admitted).end() >= at)
            .find_map(|(place, &moment)| {
                let confirmed = match history.end {
                    None => Confirmed::Change(self.change(history, moment, at)?, moment),
                    Some(_) => Confirmed::Renewal(self.renewal(history, moment, at)?, moment),
                };
                Some((place, moment, confirmed))
            })?;
        self.passed.insert(id, place + 1);
        self.confirmed.insert(moment.arrival);
        Some(confirmed)
    }

    fn change(
        &self,
        history: &OrderHistory<'a>,
        moment: Moment,
        at: Timestamp,
    ) -> Option<Values<'a>> {
        let events = self.events;
        let command = &events.case.inputs[moment.arrival].event.command;
        let has_waited = matches!(command, Command::Amend(_))
            && events.latest(moment) + events.longest_wait() >= history.known_from;
        (moment.arrival > history.first_arrival || has_waited).then_some(())?;
        history.values.after(moment, history.progress(at), events)
    }

    fn renewal(
        &self,
        old: &OrderHistory<'a>,
        moment: Moment,
        at: Timestamp,
    ) -> Option<Release<'a>> {
        let (events, id) = (self.events, &old.order.id);
        let release = events.release_by(moment.arrival)?;
        let came_between = |it: Moment| Some(it) > old.renewed_by && it < moment;
        let mut withdrawals = events.withdrawals.of(id).iter().copied();
        let was_withdrawn =
            withdrawals.any(|it| came_between(it) && it.arrival > old.first_arrival);
        let is_new = was_withdrawn
            || (events.cancels.skipping(id, |_| false).any(came_between)
                && !old.values.were_stated_as(release.order, release.read_by));
        let moment = Moment {
            at: at.max(release.released_at),
            ..moment
        };
        let is_cancelled = matches!(old.end, Some((End::Cancelled, _)));
        (is_cancelled && is_new && moment.arrival > old.first_arrival)
            .then_some(Release { moment, ..release })
    }

    /// Reports the changes that the plant surely could have made to this order, and did not.
    pub fn check_all_confirmed(
        &self,
        history: &OrderHistory<'a>,
        is_latest: bool,
        findings: &mut Findings,
    ) {
        let (events, id) = (self.events, &history.order.id);
        let all = events.changes_of.of(id);
        let own = all[all.partition_point(|it| Some(*it) <= history.renewed_by)..].iter();
        for &moment in own.filter(|it| it.arrival > history.admitted.arrival) {
            let due = history.due(moment, events);
            let what = match history.end {
                _ if self.confirmed.contains(&moment.arrival) || due >= events.horizon() => {
                    continue;
                }
                Some((_, ended)) if ended <= due => {
                    let remembers = events.remembers(history.admitted.arrival, moment.arrival);
                    let renewal = || self.renewal(history, moment, due);
                    if !is_latest {
                        return;
                    } else if ended >= moment.at || !remembers || renewal().is_none() {
                        continue;
                    }
                    "is wanted again, and that is not confirmed"
                }
                _ => {
                    let values = history.values_throughout(moment.at - events.case.lateness, due);
                    let is_calm = events.changes(moment.at, due).next().is_none();
                    let after = |it: Values<'a>| it.after(moment, history.progress(due), events);
                    if values.filter(|_| is_calm).and_then(after).is_none() {
                        continue;
                    }
                    "is to be amended, and is not"
                }
            };
            return findings.add(AuditRule::Amendment, due, format!("order \"{id}\" {what}"));
        }
    }
}
