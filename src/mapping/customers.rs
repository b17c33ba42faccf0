//! Rows as customers' terms.

use super::columns::ColumnMap;
use super::error::{RowError, TableError};
use super::field::Field;
use super::header_row::HeaderRow;
use super::values::RowValues;
use crate::model::{CustomerTerms, Name, Quantity};

/// Finds the columns of a customer table.
pub(super) fn customer_columns(header: &HeaderRow<'_>) -> Result<ColumnMap, TableError> {
    use Field::{Customer, DeliveryCost, MaxHold, VehicleCapacity};
    let mut columns = header.empty_map();
    for &field in Field::OF_CUSTOMERS {
        if header.options().shop.uses(field) {
            columns.set(field, header.find(field)?);
        }
    }
    if header.options().shop.uses(VehicleCapacity) {
        let cure = "head it vehicle_capacity, or remove it";
        header.refuse_near_miss(VehicleCapacity, &["capacity"], &columns, cure)?;
    }
    // A table of capacities may be shared with a plant that has no use for them.
    let has_capacity = !matches!(header.find(VehicleCapacity), Ok(None));
    let cure = "head the columns customer, and delivery_cost or max_hold or vehicle_capacity";
    match [Customer, DeliveryCost, MaxHold].map(|field| columns.get(field)) {
        [None, ..] => Err(columns.missing_column("for customer", cure)),
        [_, None, None] if !has_capacity => {
            Err(columns.missing_column("for delivery_cost or max_hold", cure))
        }
        _ => Ok(columns),
    }
}

/// The customer in one row, and its terms.
pub(crate) fn map_customer(
    values: &mut RowValues<'_, '_>,
) -> Result<(Name, CustomerTerms), RowError> {
    let customer = values.required_name(Field::Customer)?;
    let terms = CustomerTerms {
        delivery_cost: values.cost(Field::DeliveryCost)?,
        max_hold: values.duration(Field::MaxHold)?,
        vehicle_capacity: values.quantity(Field::VehicleCapacity)?,
    };
    if terms.vehicle_capacity == Some(Quantity::ZERO) {
        let cure = "give more than 0, or leave it blank for the plant's own";
        let error = RowError::new("zero", "a vehicle of capacity 0 carries nothing", cure);
        return Err(error.in_field(Field::VehicleCapacity));
    }
    Ok((customer, terms))
}
