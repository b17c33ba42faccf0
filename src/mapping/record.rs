//! A topic's record as an order. Nothing is carried from one record to the next, so a record means
//! the same after a restart, on another instance and in a replay.

use serde_json::{Map, Value};

use super::columns::ColumnMap;
use super::conventions::Conventions;
use super::error::{RowError, TableError};
use super::field::Field;
use super::object::{ObjectRow, misshapen_field};
use super::options::{MappingOptions, fitting_epoch_format};
use super::orders::OrderMapper;
use super::place::RowNumber;
use super::record_columns::RecordColumns;
use super::record_error::RecordError;
use super::row::Row;
use super::values::RowValues;
use crate::model::{Event, Millis, Name, RejectionCode};

/// Stands in a record for a value that is not what its schema says. It matters only in a column
/// that is used.
pub(crate) const UNREADABLE_VALUE: &str = "\u{fffd}unreadable";
/// What Debezium writes for a long value that an update left as it was.
const UNAVAILABLE_VALUE: &str = "__debezium_unavailable_value";
const WHOLE_ROWS: &str =
    "have the database log whole rows, in PostgreSQL with ALTER TABLE ... REPLICA IDENTITY FULL";

/// How many sets of keys are remembered with their columns, and the bytes of one that has company.
const KNOWN_KEY_SETS: usize = 32;
const KNOWN_KEY_BYTES: usize = 16 << 10;

type Object = Map<String, Value>;

pub(crate) struct RecordMapper {
    options: MappingOptions,
    orders: OrderMapper,
    row: ObjectRow,
    /// Only to save time: finding the columns takes far longer than reading them.
    known: Vec<RecordColumns>,
}

/// One record's values, under their columns.
pub(crate) struct RecordRow<'a> {
    object: &'a Object,
    values: &'a Row,
    columns: &'a RecordColumns,
    options: &'a MappingOptions,
    orders: &'a mut OrderMapper,
}

impl RecordMapper {
    pub(crate) fn new(options: MappingOptions) -> Self {
        Self {
            orders: OrderMapper::new(&options),
            options,
            row: ObjectRow::default(),
            known: Vec::new(),
        }
    }

    pub(crate) fn row<'a>(&'a mut self, object: &'a Object) -> RecordRow<'a> {
        self.row.fill(RowNumber::Record(1), object);
        let (keys, known) = (&self.row.keys, &mut self.known);
        let found = known.iter().position(|it| it.keys.cells == keys.cells);
        let index = found.unwrap_or_else(|| {
            let is_large = |it: &RecordColumns| {
                it.keys.cells.as_slice().len() + it.keys.cells.len() > KNOWN_KEY_BYTES
            };
            if known.len() == KNOWN_KEY_SETS || known.last().is_some_and(is_large) {
                known.clear();
            }
            known.push(RecordColumns::new(keys, &self.options));
            known.len() - 1
        });
        RecordRow {
            object,
            values: &self.row.values,
            columns: &self.known[index],
            options: &self.options,
            orders: &mut self.orders,
        }
    }
}

impl RecordRow<'_> {
    /// Whether `--column` gives a field one of its keys, other than that of the field's own name.
    pub(crate) fn has_chosen_key(&self) -> bool {
        self.columns.has_chosen_key
    }

    /// Whether `--only` or `--except` names one of its keys.
    pub(crate) fn has_filtered_key(&self) -> bool {
        self.columns.filter.columns().next().is_some()
    }

    pub(crate) fn has_time_format(&self) -> bool {
        self.options.time_format.is_some()
    }

    pub(crate) fn passes_filter(&self) -> Result<bool, RecordError> {
        let filter = &self.columns.filter;
        filter.columns().try_for_each(|it| self.check_cell(it))?;
        Ok(filter.keeps(self.values))
    }

    /// The same for a table's row, which has all the table's columns. Taking one that is misspelt
    /// or renamed for blank would cancel every order, or make every row one.
    pub(crate) fn passes_filter_in_table(&self) -> Result<bool, RecordError> {
        match self.columns.filter.lacking_column() {
            Some(column) if !self.is_surely_left_out() => Err(RecordError::new(
                RejectionCode::MissingField,
                Some(column),
                "the row has no such column",
                "give --only or --except one that it has",
            )),
            _ => self.passes_filter(),
        }
    }

    /// Whether the filter leaves it out, whatever the keys that it lacks would hold.
    pub(crate) fn is_surely_left_out(&self) -> bool {
        self.columns.filter.surely_drops(self.values)
    }

    /// The order's release.
    pub(crate) fn order(&mut self) -> Result<Event, RecordError> {
        let columns = self.columns.order.as_ref().map_err(RecordError::clone)?;
        if let Some(error) = misshapen_field(self.object, self.options) {
            return Err(RecordError::of_row(error, columns));
        }
        self.check_cells(columns, Field::OF_ORDERS)?;
        self.check_unit_of_times(columns)?;
        let mut conventions = Conventions::new(self.options);
        conventions.expect_decimal_point();
        let mut order = self.read(columns, &mut conventions);
        // The record's own values may settle how it writes dates and numbers. If they do not, it
        // is refused.
        let refusal = |error: TableError| {
            let is_date = error.column().is_some_and(|header| {
                let mut times = Field::OF_ORDERS.iter().filter(|it| it.is_time());
                times.any(|&it| columns.get(it).is_some_and(|it| it.header == header))
            });
            let code = match is_date {
                true => RejectionCode::InvalidTime,
                false => RejectionCode::InvalidValue,
            };
            RecordError::of_table(code, &error)
        };
        while let Some(concluded) = conventions.conclude().map_err(refusal)? {
            conventions = concluded;
            order = self.read(columns, &mut conventions);
        }
        let order = order.map_err(|error| RecordError::of_row(error, columns))?;
        refuse_assumptions(&conventions, columns)?;
        Ok(order)
    }

    fn read(
        &mut self,
        columns: &ColumnMap,
        conventions: &mut Conventions<'_>,
    ) -> Result<Event, RowError> {
        let mut values = RowValues {
            row: self.values,
            columns,
            conventions,
        };
        let mut mapped = self.orders.read(&mut values, None)?;
        mapped.order.id = values.required_name(Field::OrderId)?;
        Ok(mapped.into_event())
    }

    /// The plant and the id of its order.
    pub(crate) fn identity(&self) -> Result<(Name, Name), RecordError> {
        let columns = self.columns.identity.as_ref().map_err(RecordError::clone)?;
        self.check_cells(columns, &[Field::OrderId, Field::Plant])?;
        let values = RowValues {
            row: self.values,
            columns,
            conventions: &mut Conventions::new(self.options),
        };
        let id = values.required_name(Field::OrderId);
        let names = id.and_then(|id| Ok((values.name(Field::Plant)?, id)));
        let (plant, id) = names.map_err(|error| RecordError::of_row(error, columns))?;
        Ok((plant.unwrap_or(Name::DEFAULT_PLANT), id))
    }

    /// Whether it is what a database logs of a deleted row unless told otherwise: the key, with
    /// nulls or made-up values for the rest. No order is released in the first day of 1970.
    pub(crate) fn is_only_a_key(&self) -> bool {
        let release = (self.columns.identity.iter()).find_map(|it| it.get(Field::ReleasedAt));
        let release = release.map_or("", |column| self.values.text(column.index));
        matches!(release, "" | "0") || release.starts_with("1970-01-01")
    }

    /// Refuses a row that [is only a key](Self::is_only_a_key), unless that has the id and the
    /// plant. A `key` that is no object is taken to be the id.
    pub(crate) fn check_key(&self, key: Option<&Object>) -> Result<(), RecordError> {
        let columns = self.columns.identity.as_ref().map_err(RecordError::clone)?;
        for field in [Field::OrderId, Field::Plant] {
            let Some(column) = columns.get(field) else {
                continue;
            };
            let is_in_key = key.map_or(field == Field::OrderId, |key| {
                key.contains_key(&column.header)
            });
            if !is_in_key {
                let why = "the delete has only the table's key, which this is no part of";
                let code = RejectionCode::IncompleteChange;
                return Err(RecordError::new(
                    code,
                    Some(&column.header),
                    why,
                    WHOLE_ROWS,
                ));
            }
        }
        Ok(())
    }

    fn check_cells(&self, columns: &ColumnMap, fields: &[Field]) -> Result<(), RecordError> {
        for &field in fields {
            let Some(column) = columns.get(field) else {
                continue;
            };
            column.indices().try_for_each(|it| self.check_cell(it))?;
            // JSON's parser has rounded it, so two such names could become one.
            if matches!(field, Field::OrderId | Field::Customer | Field::Plant)
                && self.values.is_typed(column.index)
                && self.values.text(column.index).contains('e')
            {
                let (why, cure) = ("the number is too long to be exact", "send it as text");
                let code = RejectionCode::InvalidName;
                return Err(RecordError::new(code, Some(&column.header), why, cure));
            }
        }
        Ok(())
    }

    /// `--time-unit` is mostly given for the durations, and must not rescale a time since 1970.
    fn check_unit_of_times(&self, columns: &ColumnMap) -> Result<(), RecordError> {
        let stated = match self.options.time_unit.filter(|_| !self.has_time_format()) {
            None => return Ok(()),
            Some(_) if self.options.counts_micros => Some("epoch-us"),
            Some(Millis::SECOND) => Some("epoch-s"),
            Some(unit) => (unit.as_millis() == 1).then_some("epoch-ms"),
        };
        let times = Field::OF_ORDERS.iter().filter(|it| it.is_time());
        let times = times.filter_map(|&it| columns.get(it));
        for column in times.filter(|it| it.unit.is_none() && it.time_format.is_none()) {
            let whole = self.values.text(column.index).split('.').next();
            let fitting = whole.and_then(|it| fitting_epoch_format(it.parse().ok()?));
            if let Some(format) = fitting.filter(|&it| Some(it) != stated) {
                let why = "the number looks like a time since 1970, but not in the --time-unit";
                let (code, cure) = (
                    RejectionCode::InvalidTime,
                    format!("add --time-format {format}"),
                );
                return Err(RecordError::new(code, Some(&column.header), why, &cure));
            }
        }
        Ok(())
    }

    fn check_cell(&self, index: usize) -> Result<(), RecordError> {
        let (code, why, cure) = match self.values.text(index) {
            UNREADABLE_VALUE => (
                RejectionCode::InvalidValue,
                "the value is out of range, or not of the type that its schema gives",
                "correct it at its source",
            ),
            UNAVAILABLE_VALUE => (
                RejectionCode::IncompleteChange,
                "the update leaves the value out",
                WHOLE_ROWS,
            ),
            _ => return Ok(()),
        };
        let column = self.columns.keys.text(index);
        Err(RecordError::new(code, Some(column), why, cure))
    }
}

/// Where a log is read with a warning of what was assumed, a record is refused.
fn refuse_assumptions(
    conventions: &Conventions<'_>,
    columns: &ColumnMap,
) -> Result<(), RecordError> {
    let is_assumed = |field: &&Field| conventions.unit_warning(**field, columns).is_some();
    let assumed = Field::OF_ORDERS.iter().find(is_assumed);
    let Some((field, column)) = assumed.and_then(|&it| Some((it, columns.get(it)?))) else {
        return Ok(());
    };
    let (code, why, cure) = match (field.is_time(), &column.unclear_zone) {
        (true, Some(_)) => (
            RejectionCode::InvalidTime,
            "several zones go by that name",
            "add --timezone",
        ),
        (true, None) => (
            RejectionCode::InvalidTime,
            "nothing says what the number counts",
            "add --time-format epoch-s, epoch-ms or epoch-us",
        ),
        (false, _) => (
            RejectionCode::InvalidValue,
            "nothing says what the number counts",
            "add --time-unit us, ms, s, min, h or d",
        ),
    };
    Err(RecordError::new(code, Some(&column.header), why, cure))
}
