//! Rows as orders.

use super::duration::MILLION;
use super::error::RowError;
use super::field::Field;
use super::operations::{OperationReader, own_operation};
use super::options::MappingOptions;
use super::order_ids::OrderIdMaker;
use super::time::clock_millis;
use super::values::RowValues;
use crate::model::limits::MAX_DURATION;
use crate::model::{
    Command, Event, Millis, Name, Operation, Order, OrderDetails, ShopPart, Timestamp,
};

/// A due date this long before its release is a count of days, or of seconds among milliseconds.
const TOO_LONG_OVERDUE: Millis = MAX_DURATION;

/// An order's release, and what its row says besides.
#[derive(Clone)]
pub(crate) struct MappedOrder {
    pub(super) plant: Name,
    pub(super) released_at: Timestamp,
    pub(super) order: Order,
    pub(crate) actual_processing_time: Option<Millis>,
    pub(crate) delivered_at: Option<Timestamp>,
}

impl MappedOrder {
    #[inline]
    pub(crate) fn into_event(self) -> Event {
        Event::new(self.plant, self.released_at, Command::Release(self.order))
    }
}

/// Turns the rows of one table after another into orders.
pub(crate) struct OrderMapper {
    is_for_job_shop: bool,
    operations: OperationReader,
    pub(crate) ids: OrderIdMaker,
}

impl OrderMapper {
    pub(crate) fn new(options: &MappingOptions) -> Self {
        Self {
            is_for_job_shop: options.shop.any(),
            operations: OperationReader::new(),
            ids: OrderIdMaker::default(),
        }
    }

    /// The order in one row. `number` counts all events from 1, and goes into a made-up id.
    #[inline]
    pub(crate) fn map(
        &mut self,
        values: &mut RowValues<'_, '_>,
        number: usize,
    ) -> Result<MappedOrder, RowError> {
        let mut row = self.read(values, None)?;
        row.order.id = self.ids.id(values, row.released_at, number)?;
        Ok(row)
    }

    /// All that a row says but its id. An `earlier` row of the same order stands in for a blank
    /// release or customer.
    #[inline]
    pub(super) fn read(
        &mut self,
        values: &mut RowValues<'_, '_>,
        earlier: Option<&MappedOrder>,
    ) -> Result<MappedOrder, RowError> {
        let own_release = values.time(Field::ReleasedAt)?;
        let released_at = (own_release.or(earlier.map(|row| row.released_at)))
            .ok_or_else(|| values.missing(Field::ReleasedAt))?;
        let customer = (values.name(Field::Customer)?)
            .or_else(|| Some(earlier?.order.customer.clone()))
            .or_else(|| sole_customer(values))
            .ok_or_else(|| values.missing(Field::Customer))?;
        let own_time = processing_time(values, own_release)?;
        let mut row = MappedOrder {
            order: Order {
                id: Name::DEFAULT_PLANT,
                customer,
                processing_time: own_time.unwrap_or_default(),
                delivery_cost: values.optional(Field::DeliveryCost, RowValues::cost)?,
                details: None,
            },
            plant: plant(values)?,
            released_at,
            actual_processing_time: values
                .optional(Field::ActualProcessingTime, RowValues::whole_duration)?,
            delivered_at: delivery(values, released_at)?,
        };
        if self.is_for_job_shop || own_time.is_none() {
            self.add_details(values, own_time, &mut row)?;
        }
        Ok(row)
    }

    /// Reads the fields that the row's plant has turned on.
    fn add_details(
        &mut self,
        values: &mut RowValues<'_, '_>,
        own_time: Option<Millis>,
        row: &mut MappedOrder,
    ) -> Result<(), RowError> {
        let parts = values.conventions.options.shop.at(&row.plant);
        let mut details = OrderDetails::default();
        if parts.contains(&ShopPart::DueDates) {
            details.due_at =
                values.optional(Field::DueAt, |values, _| due_date(values, row.released_at))?;
        }
        if parts.contains(&ShopPart::Priorities) {
            details.priority = values.optional(Field::Priority, |it, field| it.name(field))?;
        }
        if parts.contains(&ShopPart::Loads) {
            details.load = values.optional(Field::Load, RowValues::quantity)?;
        }
        if parts.contains(&ShopPart::Operations) || own_time.is_none() {
            let own = own_operation(values, row.order.processing_time)?;
            let own = Some(own).filter(|own| *own != Operation::new(own.processing_time));
            details.operations = match (self.operations.read(values)?, own) {
                (Some(_), Some(_)) => {
                    let why = "a work centre, machines or a family stand beside the operations";
                    let cure = "give them in each operation that they apply to";
                    return Err(RowError::new("beside operations", why, cure));
                }
                (listed, own) => listed.or(own.map(|own| vec![own])),
            };
        }
        if let (None, Some(operations)) = (own_time, &details.operations) {
            row.order.processing_time = Operation::total_time(operations);
            details.needs_machine_table = true;
        }
        row.order.details = (details != OrderDetails::default()).then(|| Box::new(details));
        Ok(())
    }
}

/// The customer of every order in a log that has no column for one.
fn sole_customer(values: &RowValues<'_, '_>) -> Option<Name> {
    let is_sole = values.columns.get(Field::Customer).is_none();
    Name::new("customer").ok().filter(|_| is_sole)
}

/// It is `None` if the row has only a list of operations.
#[inline]
fn processing_time(
    values: &mut RowValues<'_, '_>,
    release: Option<Timestamp>,
) -> Result<Option<Millis>, RowError> {
    let has_list = values.text(Field::Operations).is_some();
    let (time, field) = if !values.columns.roles.give_work {
        (None, Field::Operations)
    } else if values.conventions.options.gives_unit_times() {
        if has_list && values.text(Field::Quantity).is_none() {
            return Ok(None);
        }
        let (time, units) = time_of_units(values)?;
        return values.work(time, units).map(Some);
    } else if values.columns.get(Field::ProcessingTime).is_some() {
        let field = Field::ProcessingTime;
        (values.whole_duration(field)?, field)
    } else {
        start_to_finish(values, release)?
    };
    if time.is_none() && !has_list {
        return Err(values.missing(field));
    }
    Ok(time)
}

/// The time in the product table, or else the one for all products, and how many units take it.
fn time_of_units(values: &mut RowValues<'_, '_>) -> Result<(Millis, i64), RowError> {
    let options = values.conventions.options;
    let Some(times) = &options.product_times else {
        return Ok((options.time_per_unit.unwrap_or_default(), 1));
    };
    let product = values.name(Field::Product)?;
    if let Some(time) = product.as_ref().and_then(|product| times.get(product)) {
        return Ok((time.of_a_million, MILLION));
    }
    let name = product.as_ref().map_or("", Name::as_str);
    let Some(time) = options.time_per_unit else {
        let cure = "add it there, or add --time-per-unit for all that the table lacks";
        let error = RowError::of_cell(name, "not in the product table", cure);
        return Err(error.in_field(Field::Product));
    };
    let unlisted = &mut values.conventions.unlisted_products;
    unlisted.get_or_insert_with(|| (0, name.to_owned())).0 += 1;
    Ok((time, 1))
}

#[inline]
fn plant(values: &mut RowValues<'_, '_>) -> Result<Name, RowError> {
    let plant = values.optional(Field::Plant, |values, field| values.name(field))?;
    Ok(plant.unwrap_or(Name::DEFAULT_PLANT))
}

/// The time from a row's start to its finish; or none, and the field that is blank.
fn start_to_finish(
    values: &mut RowValues<'_, '_>,
    release: Option<Timestamp>,
) -> Result<(Option<Millis>, Field), RowError> {
    // A time sheet has the day in a column of its own, and a night's work ends before it starts.
    let clocks = [Field::StartedAt, Field::FinishedAt].map(|it| clock_millis(values.text(it)?));
    if let [Some(start), Some(finish)] = clocks {
        let length = (finish - start).rem_euclid(Millis::DAY.as_millis());
        return Ok((Some(Millis::from_millis(length)), Field::FinishedAt));
    }
    let (start, field) = match values.columns.get(Field::StartedAt) {
        Some(_) => (values.time(Field::StartedAt)?, Field::StartedAt),
        None => (release, Field::ReleasedAt),
    };
    let Some(start) = start else {
        return Ok((None, field));
    };
    let cause = match values.time(Field::FinishedAt)?.map(|finish| finish - start) {
        Some(length) if length < Millis::ZERO => "before the start",
        Some(length) if length > MAX_DURATION => "over ten years after the start",
        length => return Ok((length, Field::FinishedAt)),
    };
    let error = RowError::new(cause, format!("the finish is {cause}"), "correct it");
    Err(error.in_field(Field::FinishedAt))
}

#[inline]
fn delivery(
    values: &mut RowValues<'_, '_>,
    release: Timestamp,
) -> Result<Option<Timestamp>, RowError> {
    let (field, what) = match values.columns.roles.finish_is_delivery {
        true => (Field::FinishedAt, "finish"),
        false => (Field::DeliveredAt, "delivery"),
    };
    values.optional(field, |values, field| match values.time(field)? {
        Some(delivered_at) if delivered_at < release => {
            let why = format!("the {what} is before the release");
            Err(RowError::new("before the release", why, "correct it").in_field(field))
        }
        delivered_at => Ok(delivered_at),
    })
}

fn due_date(
    values: &mut RowValues<'_, '_>,
    release: Timestamp,
) -> Result<Option<Timestamp>, RowError> {
    let due_at = values.time(Field::DueAt)?;
    if due_at.is_some_and(|due_at| release - due_at > TOO_LONG_OVERDUE) {
        let text = values.text(Field::DueAt).unwrap_or_default();
        let cure = "write the due date as the release is written, and not as a number of days";
        let error = RowError::of_cell(text, "over ten years before the release", cure);
        return Err(error.in_field(Field::DueAt));
    }
    Ok(due_at)
}
