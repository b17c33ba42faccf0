//! The columns of a topic's record, by its keys and the options alone.

use super::columns::{ColumnMap, MappedColumn};
use super::field::Field;
use super::filter::RowFilter;
use super::header_row::HeaderRow;
use super::options::{ColumnChoice, MappingOptions, lies_within};
use super::order_columns::order_columns;
use super::record_error::RecordError;
use super::row::Row;
use crate::model::RejectionCode::MissingField;

/// Many writers leave out a key whose value is null. A plant or an id is never taken to be that.
const MAY_BE_ABSENT: [Field; 8] = [
    Field::DeliveryCost,
    Field::DueAt,
    Field::Priority,
    Field::Load,
    Field::WorkCentre,
    Field::Machines,
    Field::Family,
    Field::Operations,
];

/// What one set of keys stands for.
pub(super) struct RecordColumns {
    pub(super) keys: Row,
    pub(super) filter: RowFilter,
    /// Whether the options give a field one of the keys, other than that of its own name.
    pub(super) has_chosen_key: bool,
    pub(super) order: Result<ColumnMap, RecordError>,
    /// The id, the plant and the release, for a row that need not be a whole order.
    pub(super) identity: Result<ColumnMap, RecordError>,
}

impl RecordColumns {
    pub(super) fn new(keys: &Row, options: &MappingOptions) -> Self {
        let given = HeaderRow::new(keys, options);
        let mut present = options.clone();
        // Only a log's account of what happened uses these.
        let unused = [Field::ActualProcessingTime, Field::DeliveredAt];
        let is_absent = |field: &Field| {
            // An object in the place of a value is a fault, and no blank.
            let is_object = |name| keys.texts().any(|key| lies_within(key, name));
            let chosen = options.chosen(*field);
            chosen.is_some_and(|name| given.index_of(name).is_none() && !is_object(name))
        };
        for field in MAY_BE_ABSENT.into_iter().filter(is_absent).chain(unused) {
            let header = String::new();
            present.choose(ColumnChoice { field, header });
        }
        let is_renamed = |choice: &ColumnChoice| {
            let key = given.index_of(&choice.header).map(|index| keys.text(index));
            key.is_some_and(|key| key.strip_suffix("_ms").unwrap_or(key) != choice.field.name())
        };
        let header = HeaderRow::new(keys, &present);
        Self {
            keys: keys.clone(),
            // Only a table can lack a condition's column.
            filter: RowFilter::new(keys, options).unwrap_or_default(),
            has_chosen_key: present.columns.iter().any(is_renamed),
            order: of_order(&header),
            identity: of_identity(&header),
        }
    }
}

fn of_order(header: &HeaderRow<'_>) -> Result<ColumnMap, RecordError> {
    let mut columns =
        order_columns(header).map_err(|error| RecordError::of_table(MissingField, &error))?;
    columns.set(Field::OrderId, Some(order_id(header)?));
    let options = header.options();
    let is_settled = |field| columns.get(field).is_some() || options.chosen(field).is_some();
    if options.gives_unit_times() && columns.roles.give_work && !is_settled(Field::Quantity) {
        let cure = "add --column quantity=HEADER, or --column quantity= if each order is one unit";
        let error = columns.missing_column("for quantity", cure);
        return Err(RecordError::of_table(MissingField, &error));
    }
    // Only other rows could show whether freight is what a trip costs.
    if columns.freight().is_some() {
        columns.set(Field::DeliveryCost, None);
    }
    // A log counts a bad cell of a column that nobody named as blank, and warns. Here nobody would
    // see the warning.
    for &field in Field::OF_ORDERS {
        let named = columns.get(field).cloned().map(|column| MappedColumn {
            is_named: true,
            ..column
        });
        columns.set(field, named);
    }
    let has = |key: &str| columns.headers.iter().any(|it| it == key);
    if (has("processing_time_ms") && has("released_at")) || columns.get(Field::Operations).is_some()
    {
        columns.read_as_on_topic();
    }
    Ok(columns)
}

fn of_identity(header: &HeaderRow<'_>) -> Result<ColumnMap, RecordError> {
    let mut columns = header.empty_map();
    columns.set(Field::OrderId, Some(order_id(header)?));
    let plant = header.find(Field::Plant);
    let plant = plant.map_err(|error| RecordError::of_table(MissingField, &error))?;
    columns.set(Field::Plant, plant);
    let release = header.find_first(Field::ReleasedAt);
    columns.set(
        Field::ReleasedAt,
        release.or_else(|| header.find_first(Field::StartedAt)),
    );
    Ok(columns)
}

/// None is made up, since a record that is sent again must be known for what it is.
fn order_id(header: &HeaderRow<'_>) -> Result<MappedColumn, RecordError> {
    let cure = "add --column order_id=HEADER";
    let missing = || header.empty_map().missing_column("for order_id", cure);
    let found = header.find(Field::OrderId);
    (found.and_then(|column| column.ok_or_else(missing)))
        .map_err(|error| RecordError::of_table(MissingField, &error))
}
