//! An order's values from one amendment to the next, and what a change makes of them.

use super::admission::{OrderTerms, operations_of};
use super::event_index::{EventIndex, Release};
use super::event_lists::Moment;
use super::tables::Tables;
use crate::model::limits::{MAX_TIME, MIN_TIME};
use crate::model::{
    Amendment, Command, Millis, Money, Name, Operation, Order, PlantConfig, Timestamp,
};

#[derive(Debug, Clone, Copy)]
pub(super) struct Values<'a> {
    pub customer: &'a Name,
    pub terms: OrderTerms<'a>,
    pub released_at: Timestamp,
    /// When they took effect, if they are an amendment's.
    pub since: Moment,
    /// Whether an amendment replaced them while the order waited for its date.
    pub is_replaced_ahead: bool,
    /// The trip cost that came with these values.
    pub cost: Option<Money>,
    /// When the plant lost its machine table, which makes one operation of those that are left.
    pub merged_at: Option<Timestamp>,
    /// An operation that was cut to less than it had had, and by how much.
    pub forgiven: (usize, Millis),
    /// The order as it was last sent whole, and the settings that it was read by.
    stated: (&'a Order, &'a PlantConfig),
}

/// How far an order has got when a change comes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Progress {
    pub at: Timestamp,
    /// It waits for its date.
    pub is_ahead: bool,
    pub operation: usize,
    pub has_begun: bool,
    pub is_finished: bool,
    /// Its operations have been made one.
    pub is_merged: bool,
}

/// When an order's operations are first made one, from `from` on.
fn next_merge(
    terms: &OrderTerms<'_>,
    from: Timestamp,
    events: &EventIndex<'_>,
) -> Option<Timestamp> {
    match terms.operations {
        [] => None,
        _ => events.first_without_table(from),
    }
}

impl<'a> Values<'a> {
    pub fn of(release: Release<'a>, events: &EventIndex<'a>) -> Self {
        Self {
            customer: &release.order.customer,
            terms: release.terms,
            released_at: release.released_at,
            since: release.moment,
            is_replaced_ahead: false,
            cost: release.order.delivery_cost,
            merged_at: next_merge(&release.terms, release.moment.at, events),
            forgiven: (0, Millis::ZERO),
            stated: (release.order, release.read_by),
        }
    }

    pub fn is_merged_at(&self, at: Timestamp) -> bool {
        self.merged_at.is_some_and(|merged| merged <= at)
    }

    /// What an operation asks of its machine at `at`, if anything.
    pub fn needs(&self, operation: usize, at: Timestamp) -> Option<&'a Operation> {
        let is_merged = self.is_merged_at(at);
        self.terms.operations.get(operation).filter(|_| !is_merged)
    }

    /// An operation's time, or with `is_merged` that of all from it on.
    pub fn estimate(&self, operation: usize, is_merged: bool) -> Millis {
        let (all, whole) = (self.terms.operations, self.terms.processing_time);
        match all.len() > 1 {
            true if !is_merged => all[operation].processing_time,
            true => whole - Operation::total_time(&all[..operation]),
            false => whole,
        }
    }

    /// Whether an order that is sent again says what it said the last time.
    pub fn were_stated_as(&self, order: &Order, read_by: &PlantConfig) -> bool {
        let said = |(order, config): (&Order, &PlantConfig)| {
            let mut order = order.clone();
            config.drop_unused_fields(&mut order);
            let operations = order.operations().map(<[_]>::to_vec);
            let work = operations.ok_or(order.processing_time);
            let shop = (order.due_at(), order.priority().cloned(), order.load());
            (order.customer, order.delivery_cost, work, shop)
        };
        said(self.stated) == said((order, read_by))
    }

    /// The values after the change at `moment`, unless it is refused or says nothing new.
    pub fn after(
        &self,
        moment: Moment,
        progress: Progress,
        events: &EventIndex<'a>,
    ) -> Option<Self> {
        let read_by = events.read_by(moment);
        let tables = Tables::of(read_by);
        let (mut new, listed) = match &events.case.inputs[moment.arrival].event.command {
            Command::Amend(amendment) => self.amended(amendment, &tables, progress)?,
            Command::Restate(order, released_at) => {
                let keeps_date = !progress.is_ahead || *released_at == self.released_at;
                (!keeps_date || !self.were_stated_as(order, read_by)).then_some(())?;
                let terms = OrderTerms::of(order, &tables).ok()?;
                let new = Self {
                    customer: &order.customer,
                    terms,
                    released_at: [*released_at, self.released_at][usize::from(keeps_date)],
                    cost: order.delivery_cost,
                    stated: (order, read_by),
                    ..*self
                };
                (new, Some(terms.operations))
            }
            _ => return None,
        };
        let has_table = events.tables_at(progress.at).has_machine_table();
        let is_one_of_several = progress.is_merged && self.terms.operations.len() > 1;
        let listed = listed.filter(|_| progress.is_ahead || (has_table && !is_one_of_several));
        new.terms.operations = listed.unwrap_or(self.terms.operations);
        let is_allowed = match listed {
            Some(_) => self.may_become(&new, progress),
            None => {
                let is_one = self.terms.operations.len() <= 1 || progress.is_merged;
                new.terms.processing_time == self.terms.processing_time
                    || (is_one && !progress.is_finished)
            }
        };
        if listed.is_some() || progress.is_ahead {
            new.merged_at = next_merge(&new.terms, progress.at.max(new.released_at), events);
        }
        (is_allowed && (MIN_TIME..=MAX_TIME).contains(&new.released_at)).then_some(new)
    }

    /// With the operations that the amendment lists, if any.
    fn amended(
        &self,
        amendment: &'a Amendment,
        tables: &Tables<'_>,
        progress: Progress,
    ) -> Option<(Self, Option<&'a [Operation]>)> {
        let released_at = amendment.released_at.unwrap_or(self.released_at);
        (progress.is_ahead || released_at == self.released_at).then_some(())?;
        let listed = operations_of(Some(&amendment.details), tables).ok()?;
        let customer = amendment.customer.as_ref().unwrap_or(self.customer);
        let keeps_cost = progress.is_ahead && customer == self.customer;
        let new = Self {
            customer,
            terms: self.terms.amended(amendment, tables).ok()?,
            released_at,
            cost: (amendment.delivery_cost).or(self.cost.filter(|_| keeps_cost)),
            ..*self
        };
        Some((new, Some(listed).filter(|it| !it.is_empty())))
    }

    /// What is finished must stay as it is, and what has begun must stay where it is.
    fn may_become(&self, new: &Self, progress: Progress) -> bool {
        let step = |values: &Self, index: usize, at| {
            let needs = values.needs(index, at).cloned().unwrap_or_default();
            (index < values.terms.operation_count()).then(|| Operation {
                processing_time: values.estimate(index, false),
                ..needs
            })
        };
        // The new list has not been merged, whenever the old one was.
        let old_at = match progress.is_finished && !progress.is_merged {
            true => MIN_TIME - Millis::SECOND,
            false => progress.at,
        };
        let pair = |index| {
            let unmerged = MIN_TIME - Millis::SECOND;
            (step(self, index, old_at), step(new, index, unmerged))
        };
        let is_same = |index| matches!(pair(index), (old, new) if old == new);
        if progress.is_finished {
            return (0..=self.terms.operation_count()).all(is_same);
        }
        let untimed = |it: Operation| (it.work_centre, it.machines, it.family);
        let (old, new) = pair(progress.operation);
        (0..progress.operation).all(is_same)
            && new.is_some()
            && (!progress.has_begun || old.map(untimed) == new.map(untimed))
    }
}
