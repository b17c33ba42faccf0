//! Rows as products' times.

use super::columns::ColumnMap;
use super::duration::{MILLION, divided};
use super::error::{RowError, TableError};
use super::field::Field;
use super::header_row::HeaderRow;
use super::options::UnitTime;
use super::values::RowValues;
use crate::model::Name;

/// Finds the columns of a product table.
pub(super) fn product_columns(header: &HeaderRow<'_>) -> Result<ColumnMap, TableError> {
    let mut columns = header.empty_map();
    for &field in Field::OF_PRODUCTS {
        let Some(column) = header.find(field)? else {
            let cure = "head the columns product and time_per_unit";
            return Err(columns.missing_column(&format!("for {}", field.name()), cure));
        };
        columns.set(field, Some(column));
    }
    Ok(columns)
}

/// The product in one row, and its time.
pub(crate) fn map_product(values: &mut RowValues<'_, '_>) -> Result<(Name, UnitTime), RowError> {
    let product = values.required_name(Field::Product)?;
    let time = values.required(Field::TimePerUnit, RowValues::duration_times::<MILLION>)?;
    let pieces = values.pieces(Field::TimePerUnit);
    let of_a_million = divided(time.wide(), pieces.unwrap_or(1));
    Ok((product, UnitTime { of_a_million }))
}
