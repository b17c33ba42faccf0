//! The input, sorted by what it concerns, and what it proves about any moment.
//!
//! An event took effect somewhere between its [`Moment`] and that plus the case's lateness. So the
//! questions come in two kinds: what may have been so, which excuses a decision, and what must have
//! been so, which demands one.

use std::ops::RangeInclusive;

use hashbrown::HashMap;

use super::admission::OrderTerms;
use super::case::{Case, Input};
use super::event_lists::{ByName, ByOrderId, Moment, count_visit};
use super::machine_ids::{MachineId, MachineIds};
use super::tables::Tables;
use crate::model::limits::{MAX_TIME, MIN_TIME};
use crate::model::{Command, MachineRef, Millis, Money, Name, Order, PlantConfig, Timestamp};

pub(super) const ONE_MS: Millis = Millis::from_millis(1);
/// After every decision.
pub(super) const NEVER: Timestamp = Timestamp::from_millis(i64::MAX);

/// A well-formed release, which may yet be a duplicate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Release<'a> {
    pub moment: Moment,
    pub order: &'a Order,
    pub terms: OrderTerms<'a>,
    pub released_at: Timestamp,
    pub read_by: &'a PlantConfig,
    pub input: &'a Input,
}

#[derive(Debug)]
pub(super) struct EventIndex<'a> {
    pub case: Case<'a>,
    /// The time of the last decision.
    pub last_decision: Timestamp,
    /// In order of arrival.
    pub releases: Vec<Release<'a>>,
    /// Why the settings refuse an order with this id.
    pub refusals: HashMap<&'a Name, &'static str>,
    pub cancels: ByOrderId<'a>,
    pub reports: ByOrderId<'a>,
    /// Amendments, and orders that are stated, by order id.
    pub changes_of: ByName<'a, Moment>,
    pub withdrawals: ByName<'a, Moment>,
    pub starts: ByName<'a, Moment>,
    pub dispatches: ByName<'a, Moment>,
    pub cost_changes: ByName<'a, (Moment, Money)>,
    /// Each machine's breakdowns and repairs, with whether it is up from then on.
    switches: HashMap<MachineId, Vec<(Moment, bool)>>,
    /// For each of [`Self::all_settings`].
    tables: Vec<Tables<'a>>,
    /// Likewise.
    machine_ids: Vec<MachineIds<'a>>,
}

impl<'a> EventIndex<'a> {
    pub fn new(case: Case<'a>, last_decision: Option<Timestamp>) -> Self {
        debug_assert!(case.changes.is_sorted_by_key(|change| change.0));
        let mut index = Self {
            case,
            last_decision: last_decision.unwrap_or(MIN_TIME),
            releases: Vec::new(),
            cancels: ByOrderId::new(),
            reports: ByOrderId::new(),
            changes_of: ByName::new(),
            withdrawals: ByName::new(),
            starts: ByName::new(),
            dispatches: ByName::new(),
            cost_changes: ByName::new(),
            switches: HashMap::new(),
            refusals: HashMap::new(),
            tables: Vec::new(),
            machine_ids: Vec::new(),
        };
        index.tables = index.all_settings().map(Tables::of).collect();
        let inputs = case.inputs.iter().enumerate();
        let mut moments: Vec<_> = inputs
            .filter(|(_, input)| (MIN_TIME..=MAX_TIME).contains(&input.event.at))
            .map(|(arrival, input)| Moment {
                at: input.effective.max(input.event.at),
                arrival,
            })
            .collect();
        moments.sort_unstable();
        for moment in moments {
            index.identify_machines_until(moment.at);
            index.insert(moment, &case.inputs[moment.arrival]);
        }
        index.identify_machines_until(NEVER);
        index.releases.sort_by_key(|r| r.moment.arrival);
        index
    }

    /// Which machine is which depends on those that are down, so it keeps pace with the events.
    fn identify_machines_until(&mut self, at: Timestamp) {
        for next in self.machine_ids.len()..=self.changes_by(at) {
            let none = MachineIds::default();
            let former = self.machine_ids.last().unwrap_or(&none);
            let ids = former.followed_by(&self.tables[next], |id| self.is_left_down(id));
            self.machine_ids.push(ids);
        }
    }

    /// By the events that have been inserted so far.
    fn is_left_down(&self, machine: MachineId) -> bool {
        self.switches_of(machine).last().is_some_and(|it| !it.1)
    }

    fn insert(&mut self, moment: Moment, input: &'a Input) {
        if let Some((order, released_at)) = input.event.release() {
            let terms = match &input.accepted_under {
                Some(config) => OrderTerms::of(order, &Tables::of(config)),
                None => OrderTerms::of(order, self.tables_at(moment.at)),
            };
            match terms {
                Ok(terms) => self.releases.push(Release {
                    moment: Moment {
                        at: moment.at.max(released_at),
                        ..moment
                    },
                    order,
                    terms,
                    released_at,
                    read_by: self.read_by(moment),
                    input,
                }),
                Err(why) => drop(self.refusals.insert(&order.id, why)),
            }
        }
        match &input.event.command {
            Command::Amend(amendment) => self.changes_of.push(&amendment.id, moment),
            Command::Restate(order, _) => self.changes_of.push(&order.id, moment),
            Command::Withdraw(id) => self.withdrawals.push(id, moment),
            Command::Start(id, _) => self.starts.push(id, moment),
            Command::Cancel(id) => self.cancels.push(id, moment),
            Command::Finish(id) | Command::FinishOperation(id, _) => self.reports.push(id, moment),
            Command::Dispatch(customer) => self.dispatches.push(customer, moment),
            Command::SetDeliveryCost(customer, cost) if cost.is_cost() => {
                self.cost_changes.push(customer, (moment, *cost));
            }
            command @ (Command::MachineDown(machine) | Command::MachineUp(machine)) => {
                let ids = self.machine_ids_at(moment.at);
                let number = self.tables_at(moment.at).numbers.find(machine);
                // An event of the very millisecond of a change came before that was settled.
                let former = self.machine_ids_at(moment.at - ONE_MS);
                let is_still_absent = |&id: &_| {
                    let is_number = matches!(machine, MachineRef::Number(_));
                    (is_number || ids.number(id).is_none()) && self.is_left_down(id)
                };
                let absent = || former.absent(machine).find(is_still_absent);
                if let Some(id) = number.map(|number| ids.id(number)).or_else(absent) {
                    let up = matches!(command, Command::MachineUp(_));
                    self.switches.entry(id).or_default().push((moment, up));
                }
            }
            Command::Release(_) | Command::SetDeliveryCost(..) | Command::Clock => {}
        }
    }

    /// The release that came with this arrival, if that is a well-formed one.
    pub fn release_by(&self, arrival: usize) -> Option<Release<'a>> {
        let place = (self.releases).binary_search_by_key(&arrival, |it| it.moment.arrival);
        Some(self.releases[place.ok()?])
    }

    /// The settings by which the plant took or refused an event.
    pub fn read_by(&self, moment: Moment) -> &'a PlantConfig {
        let input = &self.case.inputs[moment.arrival];
        (input.accepted_under.as_deref()).unwrap_or(self.settings_at(moment.at).1)
    }

    /// The longest that an event may have waited for an order that the plant did not know.
    pub fn longest_wait(&self) -> Millis {
        let waits = self.all_settings().map(|config| config.early_event_wait);
        waits.max().unwrap_or_default()
    }

    /// Whether the id of the event that arrived `first` is surely in the dedup window at `later`.
    pub fn remembers(&self, first: usize, later: usize) -> bool {
        (self.all_settings()).all(|config| later <= first + config.dedup_window as usize)
    }

    /// The settings in force at `at`, and since when.
    pub fn settings_at(&self, at: Timestamp) -> (Timestamp, &'a PlantConfig) {
        match self.case.changes[..self.changes_by(at)].last() {
            Some((since, config)) => (*since, config),
            None => (Timestamp::from_millis(i64::MIN), self.case.config),
        }
    }

    fn changes_by(&self, at: Timestamp) -> usize {
        self.case.changes.partition_point(|change| change.0 <= at)
    }

    pub fn tables_at(&self, at: Timestamp) -> &Tables<'a> {
        &self.tables[self.changes_by(at)]
    }

    pub fn machine_ids_at(&self, at: Timestamp) -> &MachineIds<'a> {
        &self.machine_ids[self.changes_by(at)]
    }

    /// The first instant from `from` on at which the plant has no machine table.
    pub fn first_without_table(&self, from: Timestamp) -> Option<Timestamp> {
        let mut instants = [from].into_iter().chain(self.changes(from, NEVER));
        instants.find(|&at| !self.tables_at(at).has_machine_table())
    }

    /// Whether a change from `from` to `last`, inclusive, left the machine on no machine table.
    pub fn left_table(&self, machine: MachineId, from: Timestamp, last: Timestamp) -> bool {
        self.changes(from, last).any(|at| {
            !self.tables_at(at).has_machine_table()
                || self.machine_ids_at(at).number(machine).is_none()
        })
    }

    /// Whether any part of the job shop was ever on.
    pub fn has_job_shop(&self) -> bool {
        self.all_settings().any(PlantConfig::is_job_shop)
    }

    /// Every set of settings that the plant ever had.
    pub fn all_settings(&self) -> impl Iterator<Item = &'a PlantConfig> {
        let later = self.case.changes.iter().map(|(_, config)| &**config);
        [self.case.config].into_iter().chain(later)
    }

    /// The instants from `from` to `last`, inclusive, at which the settings changed.
    pub fn changes(&self, from: Timestamp, last: Timestamp) -> impl Iterator<Item = Timestamp> {
        let changes = self.case.changes;
        let later = &changes[changes.partition_point(|change| change.0 < from)..];
        let instants = later.iter().map(|change| change.0);
        instants.take_while(move |&at| at <= last)
    }

    /// The time up to which a missing decision is a fault, and not merely still to come.
    pub fn horizon(&self) -> Timestamp {
        if self.case.drained {
            NEVER
        } else {
            self.last_decision
        }
    }

    /// The latest that the event took effect.
    pub fn latest(&self, moment: Moment) -> Timestamp {
        moment.at + self.case.lateness
    }

    /// When an event about an order can have taken effect: never before the order was `admitted`.
    pub fn window(&self, event: Moment, admitted: Moment) -> RangeInclusive<Timestamp> {
        let moment = event.max(admitted);
        moment.at..=self.latest(moment)
    }

    /// Whether `first` took effect before `second`, however late either was.
    pub fn surely_before(&self, first: Moment, second: Moment) -> bool {
        (self.latest(first), first.arrival) < (second.at, second.arrival)
    }

    /// Whether something that began as `initial`, and that each of `events` sets anew, may have
    /// been `value` at the end of millisecond `at`.
    pub fn may_have_value<T: PartialEq>(
        &self,
        events: &[(Moment, T)],
        initial: &T,
        value: &T,
        at: Timestamp,
    ) -> bool {
        let begun = &events[..events.partition_point(|event| event.0.at <= at)];
        let mut in_effect = None;
        for (moment, stated) in begun.iter().rev() {
            if in_effect.is_some_and(|later| self.surely_before(*moment, later)) {
                return false;
            }
            if stated == value {
                return true;
            }
            if self.latest(*moment) <= at {
                in_effect.get_or_insert(*moment);
            }
        }
        in_effect.is_none() && initial == value
    }

    /// Every breakdown and repair in no order: its earliest time, its machine, and whether that is up.
    pub fn all_switches(&self) -> impl Iterator<Item = (Timestamp, MachineId, bool)> {
        self.switches.iter().flat_map(|(&machine, switches)| {
            (switches.iter()).map(move |&(moment, up)| (moment.at, machine, up))
        })
    }

    fn switches_of(&self, machine: MachineId) -> &[(Moment, bool)] {
        self.switches.get(&machine).map_or(&[], Vec::as_slice)
    }

    /// Whether the machine may have been up, or down, at the end of millisecond `at`.
    pub fn machine_may_be(&self, machine: MachineId, up: bool, at: Timestamp) -> bool {
        let switches = self.switches_of(machine);
        // A machine that the settings take away and give back comes back working.
        let renewed = || {
            let last = switches[..switches.partition_point(|switch| switch.0.at <= at)].last();
            let mut changes = self.changes(last.map_or(at, |switch| switch.0.at), at);
            changes.any(|change| self.machine_ids_at(change).number(machine).is_none())
        };
        self.may_have_value(switches, &true, &up, at) || (up && renewed())
    }

    /// Whether the machine may have been down at any point from `from` to `last`, inclusive.
    pub fn may_be_down_within(&self, machine: MachineId, from: Timestamp, last: Timestamp) -> bool {
        self.machine_may_be(machine, false, from - ONE_MS)
            || self.breakdowns(machine, from, last).next().is_some()
    }

    /// The machine's breakdowns that may have taken effect from `from` to `last`, inclusive.
    pub fn breakdowns(
        &self,
        machine: MachineId,
        from: Timestamp,
        last: Timestamp,
    ) -> impl Iterator<Item = Moment> {
        let switches = self.switches_of(machine);
        switches[switches.partition_point(|switch| self.latest(switch.0) < from)..]
            .iter()
            .inspect(|_| count_visit())
            .take_while(move |switch| switch.0.at <= last)
            .filter_map(|&(moment, up)| (!up).then_some(moment))
    }
}
