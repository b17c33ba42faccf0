//! Rows as those of a machine table or a set-up table.

use super::columns::ColumnMap;
use super::error::{RowError, TableError};
use super::field::Field;
use super::header::Header;
use super::header_row::HeaderRow;
use super::values::RowValues;
use crate::model::{MachineRow, Millis, SetupRow};

/// Finds the columns of a machine table.
pub(super) fn machine_columns(header: &HeaderRow<'_>) -> Result<ColumnMap, TableError> {
    let cure = "head the columns machine, work_centre and, if there are set-ups, setup_time";
    let columns = find_all(header, Field::OF_MACHINES, Field::SetupTime, cure)?;
    // In a log a machine may stand for its centre. Here it is a second name for the machine.
    let centre = columns
        .get(Field::WorkCentre)
        .map(|it| Header::new(&it.header));
    if centre.is_some_and(|centre| {
        centre.stem.starts_with("machine") && Field::Machine.rank(&centre).is_some()
    }) {
        return Err(columns.missing_column("for work_centre", cure));
    }
    let cure = "head it setup_time, or with a unit setup_time (min), or remove it";
    header.refuse_near_miss(Field::SetupTime, &["setup", "changeover"], &columns, cure)?;
    Ok(columns)
}

/// Finds the columns of a set-up table.
pub(super) fn setup_columns(header: &HeaderRow<'_>) -> Result<ColumnMap, TableError> {
    let cure = "head the columns from, to, setup_time and, if centres differ, work_centre";
    let columns = find_all(header, Field::OF_SETUPS, Field::WorkCentre, cure)?;
    let cure = "head it work_centre, or remove it";
    header.refuse_near_miss(Field::WorkCentre, &["centre", "center"], &columns, cure)?;
    Ok(columns)
}

/// Gives each of `fields` a column of its own. Only `optional` may go without.
fn find_all(
    header: &HeaderRow<'_>,
    fields: &[Field],
    optional: Field,
    cure: &str,
) -> Result<ColumnMap, TableError> {
    let mut columns = header.empty_map();
    for &field in fields {
        let column = header.find_beside(field, Some(&columns))?;
        if column.is_none() && field != optional {
            return Err(columns.missing_column(&format!("for {}", field.name()), cure));
        }
        columns.set(field, column);
    }
    Ok(columns)
}

/// The machine in one row.
pub(crate) fn map_machine(values: &mut RowValues<'_, '_>) -> Result<MachineRow, RowError> {
    Ok(MachineRow {
        machine: values.required_name(Field::Machine)?,
        work_centre: values.required_name(Field::WorkCentre)?,
        setup_time: values.duration(Field::SetupTime)?,
    })
}

/// The change of family in one row.
pub(crate) fn map_setup(values: &mut RowValues<'_, '_>) -> Result<SetupRow, RowError> {
    let row = SetupRow {
        from: values.required_name(Field::FromFamily)?,
        to: values.required_name(Field::ToFamily)?,
        setup_time: values.required(Field::SetupTime, RowValues::duration)?,
        work_centre: values.name(Field::WorkCentre)?,
    };
    if row.from == row.to && row.setup_time != Millis::ZERO {
        let why = "a machine that stays with one family needs no set-up";
        let error = RowError::new("no change", why, "remove the row, or give 0");
        return Err(error.in_field(Field::SetupTime));
    }
    Ok(row)
}
