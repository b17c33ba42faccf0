//! Rows that share an order id, as that order's operations.
//!
//! An order's rows may be anywhere in any of a log's tables, so they are kept until all are read.

use std::fmt::Display;

use hashbrown::{HashMap, HashSet};

use super::error::RowError;
use super::field::Field;
use super::orders::{MappedOrder, OrderMapper};
use super::values::RowValues;
use crate::model::{Millis, Money, Name, Operation, Quantity, ShopPart, Timestamp, quoted};

/// A plant and an order id.
type OrderKey = (Name, Name);

/// The rows of all tables so far that are operations.
#[derive(Default)]
pub(crate) struct Routings {
    rows: Vec<OperationRow>,
    /// The indices in `rows` of each order's.
    orders: HashMap<OrderKey, Vec<usize>>,
    /// The order of each row that could not be read.
    spoiled: Vec<OrderKey>,
    /// The lengths of `rows` and `spoiled` when the present table began.
    table_start: (usize, usize),
}

struct OperationRow {
    /// What this row says, with the order's own values from its earlier rows where it is blank.
    mapped: MappedOrder,
    /// The delivery cost in this row's own cell, and whether that is in a column of freight.
    own_cost: Option<Money>,
    has_freight: bool,
    number: Option<Quantity>,
    started_at: Option<Timestamp>,
    is_delivery_a_finish: bool,
    /// Whether the operation column holds a word, which says nothing of the sequence.
    is_named: bool,
    place: LogPlace,
}

/// Where a row stands in a log.
#[derive(Clone, Copy)]
pub(crate) struct LogPlace {
    /// The index of its file.
    pub(crate) file: usize,
    /// How many events that are not made of such rows come before it.
    pub(crate) events_before: usize,
}

/// An order made of its rows.
pub(crate) struct RoutedOrder {
    pub(crate) mapped: MappedOrder,
    /// That of its first row.
    pub(crate) place: LogPlace,
    pub(crate) rows: u64,
    /// Whether a row of it could not be read, so that it lacks an operation.
    pub(crate) is_spoiled: bool,
    pub(crate) has_named_operations: bool,
    pub(crate) has_several_due_dates: bool,
}

impl Routings {
    /// Keeps the row if it is an operation of an order, and says whether it is.
    #[inline]
    pub(crate) fn take(
        &mut self,
        values: &mut RowValues<'_, '_>,
        mapper: &mut OrderMapper,
        place: LogPlace,
    ) -> Result<bool, RowError> {
        let has = |field| values.columns.get(field).is_some();
        if !values.columns.is_routed()
            || !has(Field::OrderId)
            || values.text(Field::Operations).is_some()
            // On the topic, a second order with one id is a duplicate.
            || (values.columns.roles.are_of_topic && !has(Field::Operation))
        {
            return Ok(false);
        }
        // A bad plant is told of when the row is read.
        let plant = values.name(Field::Plant).ok().flatten();
        let plant = plant.unwrap_or(Name::DEFAULT_PLANT);
        if !(values.conventions.options.shop.at(&plant)).contains(&ShopPart::Operations) {
            return Ok(false);
        }
        let id = values.required_name(Field::OrderId)?;
        let key = (plant, id);
        let earlier = self.orders.get(&key).and_then(|rows| rows.last());
        match OperationRow::read(values, mapper, earlier.map(|&it| &self.rows[it]), place) {
            Ok(row) => {
                self.orders.entry(key).or_default().push(self.rows.len());
                self.rows.push(row);
                Ok(true)
            }
            Err(error) => {
                self.spoiled.push(key);
                Err(error)
            }
        }
    }

    /// Forgets this table's rows, before they are read again.
    pub(crate) fn restart_table(&mut self) {
        let (rows, spoiled) = self.table_start;
        self.rows.truncate(rows);
        self.spoiled.truncate(spoiled);
        self.orders.retain(|_, indices| {
            indices.retain(|&index| index < rows);
            !indices.is_empty()
        });
    }

    /// The plant, the customer and the amount of each of this table's rows that states freight.
    pub(crate) fn freight(&self) -> impl Iterator<Item = (&Name, &Name, Money)> {
        self.rows[self.table_start.0..].iter().filter_map(|row| {
            let cost = row.own_cost.filter(|_| row.has_freight)?;
            Some((&row.mapped.plant, &row.mapped.order.customer, cost))
        })
    }

    /// Takes this table's freight out of its orders. A cost from another column or table stands.
    pub(crate) fn drop_freight(&mut self) {
        for row in &mut self.rows[self.table_start.0..] {
            if row.has_freight {
                row.own_cost = None;
            }
        }
        for indices in self.orders.values() {
            let mut cost: Option<Money> = None;
            for &index in indices {
                let row = &mut self.rows[index];
                cost = cost.or(row.own_cost);
                row.mapped.order.delivery_cost = cost;
            }
        }
    }

    /// Goes on to the next table.
    pub(crate) fn finish_table(&mut self) {
        self.table_start = (self.rows.len(), self.spoiled.len());
    }

    /// The orders, in the sequence of their first rows.
    pub(crate) fn into_orders(self) -> Vec<RoutedOrder> {
        let spoiled: HashSet<_> = self.spoiled.into_iter().collect();
        let mut orders: Vec<_> = self.orders.into_iter().collect();
        orders.sort_unstable_by_key(|(_, indices)| indices[0]);
        let routed = |(key, indices): (OrderKey, Vec<usize>)| {
            let rows: Vec<_> = indices.iter().map(|&index| &self.rows[index]).collect();
            let mut due_dates = rows.iter().filter_map(|row| row.mapped.order.due_at());
            let first_due_date = due_dates.next();
            RoutedOrder {
                place: rows[0].place,
                rows: rows.len() as u64,
                is_spoiled: spoiled.contains(&key),
                has_named_operations: rows.len() > 1 && rows.iter().any(|row| row.is_named),
                has_several_due_dates: due_dates.any(|due_at| Some(due_at) != first_due_date),
                mapped: join(key.1, rows),
            }
        };
        orders.into_iter().map(routed).collect()
    }
}

impl OperationRow {
    fn read(
        values: &mut RowValues<'_, '_>,
        mapper: &mut OrderMapper,
        earlier: Option<&Self>,
        place: LogPlace,
    ) -> Result<Self, RowError> {
        let mut mapped = mapper.read(values, earlier.map(|row| &row.mapped))?;
        let own_cost = mapped.order.delivery_cost;
        let number = operation_number(values);
        if let Some(earlier) = earlier {
            carry_over(values, &earlier.mapped, &mut mapped)?;
            if number.is_some() != earlier.number.is_some() {
                let why = "some rows of this order have an operation number, and some have none";
                let cure = "number them all, or add --column operation= to do without the column";
                return Err(RowError::new("numbered in part", why, cure).in_field(Field::Operation));
            }
        }
        let roles = values.columns.roles;
        let start = if roles.release_is_start {
            Field::ReleasedAt
        } else {
            Field::StartedAt
        };
        Ok(Self {
            mapped,
            own_cost,
            has_freight: values.columns.freight().is_some(),
            number,
            started_at: values.time(start)?,
            is_delivery_a_finish: roles.finish_is_delivery,
            is_named: number.is_none() && values.text(Field::Operation).is_some(),
            place,
        })
    }

    fn operation(&self) -> Operation {
        let order = &self.mapped.order;
        let stated = order.operations().and_then(<[_]>::first).cloned();
        stated.unwrap_or_else(|| Operation::new(order.processing_time))
    }
}

/// The number in `10`, `0010` or `Op 10`. One in a name such as `Lathe 2` is not the operation's.
fn operation_number(values: &mut RowValues<'_, '_>) -> Option<Quantity> {
    let text = values.text(Field::Operation)?.to_ascii_lowercase();
    let mut words = ["operation", "op", "step"].into_iter();
    match words.find_map(|word| text.strip_prefix(word)) {
        Some(rest) => rest
            .trim_start_matches([' ', '-', '_', '.', '#'])
            .parse()
            .ok(),
        None => values.quantity(Field::Operation).ok().flatten(),
    }
}

/// Gives `row` the values that belong to the whole order. One that differs is a bad cell.
fn carry_over(
    values: &mut RowValues<'_, '_>,
    earlier: &MappedOrder,
    row: &mut MappedOrder,
) -> Result<(), RowError> {
    use Field::{Customer, DeliveryCost, Load, Priority};
    let (earlier, order) = (&earlier.order, &mut row.order);
    agreed(Customer, Some(&earlier.customer), Some(&order.customer))?;
    order.delivery_cost = carried(
        values,
        DeliveryCost,
        earlier.delivery_cost,
        order.delivery_cost,
    )?;
    let priority = carried(values, Priority, earlier.priority(), order.priority())?.cloned();
    let load = carried(values, Load, earlier.load(), order.load())?;
    let details = order.details_mut();
    (details.priority, details.load) = (priority, load);
    Ok(())
}

/// An optional field's value for the whole order. If a bad cell counts as blank, `earlier` stands.
fn carried<T: Copy + PartialEq + Display>(
    values: &mut RowValues<'_, '_>,
    field: Field,
    earlier: Option<T>,
    own: Option<T>,
) -> Result<Option<T>, RowError> {
    let value = values.optional(field, |_, _| agreed(field, earlier, own))?;
    Ok(value.or(earlier))
}

fn agreed<T: PartialEq + Display>(
    field: Field,
    earlier: Option<T>,
    own: Option<T>,
) -> Result<Option<T>, RowError> {
    match (earlier, own) {
        (Some(earlier), Some(own)) if earlier != own => {
            let [earlier, own] = [earlier, own].map(|value| quoted(&value.to_string()));
            let why = format!("it is {own}, and an earlier row of this order has {earlier}");
            let cure = "give all of an order's rows the same, or leave the later ones blank";
            Err(RowError::new("not as in the order's other rows", why, cure).in_field(field))
        }
        (earlier, own) => Ok(own.or(earlier)),
    }
}

/// One order from its `rows`, which are in the sequence in which they were read.
fn join(id: Name, mut rows: Vec<&OperationRow>) -> MappedOrder {
    // The last row has the values of all before it.
    let mut joined = rows[rows.len() - 1].mapped.clone();
    // The sort is stable, and an operation that has not started comes after those that have.
    rows.sort_by_key(|row| (row.number, row.started_at.is_none(), row.started_at));
    let mapped = || rows.iter().map(|row| &row.mapped);
    joined.released_at = mapped().fold(joined.released_at, |first, row| first.min(row.released_at));
    let is_unfinished =
        |row: &&OperationRow| row.is_delivery_a_finish && row.mapped.delivered_at.is_none();
    let last_delivery = mapped().filter_map(|row| row.delivered_at).max();
    joined.delivered_at = last_delivery.filter(|_| !rows.iter().any(is_unfinished));
    let actual = |row: &MappedOrder| {
        row.actual_processing_time
            .unwrap_or(row.order.processing_time)
    };
    joined.actual_processing_time = (mapped().any(|row| row.actual_processing_time.is_some()))
        .then(|| mapped().fold(Millis::ZERO, |sum, row| sum + actual(row)));

    let operations: Vec<_> = rows.iter().map(|row| row.operation()).collect();
    (joined.order.id, joined.order.processing_time) = (id, Operation::total_time(&operations));
    if operations.len() > 1 {
        let details = joined.order.details_mut();
        details.due_at = mapped().filter_map(|row| row.order.due_at()).max();
        (details.operations, details.needs_machine_table) = (Some(operations), true);
    }
    joined
}
