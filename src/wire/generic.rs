//! The known fields of an Avro record that was written with any schema.
//!
//! Fields are matched by name, as in JSON, which accepts all that Avro's schema resolution does.
//! The library's own resolution is slower, and ignores aliases and the units of timestamps.

use std::borrow::Cow;

use apache_avro::Schema as AvroSchema;
use apache_avro::types::Value;

pub(super) use super::avro_value::decode;
use super::fields::{Datum, Fields, OperationFields, RecordField, RecordFields};
use super::rejection::Rejection;
use super::writer_schema::definition;
pub(super) use super::writer_schema::{parse, unusable};
use crate::model::limits::{MAX_OPERATIONS, MAX_UNPACKED_BYTES};

/// The library's limit on an unpacked block is global, and fixed by its first use.
pub(super) fn set_limits() {
    apache_avro::util::max_allocation_bytes(MAX_UNPACKED_BYTES);
}

/// The known fields of `value`, which was decoded with `schema` and `named`.
pub(super) fn fields<'a>(
    value: &'a Value,
    schema: &AvroSchema,
    named: &[AvroSchema],
) -> Result<RecordFields<'a>, Rejection> {
    // A topic with several types of event has a union of records as its schema.
    let (Value::Record(values), schema) = without_union(value, schema, named) else {
        return Err(unusable("it is not a record"));
    };
    let mut fields = RecordFields::default();
    read_members(values, schema, named, &mut fields);
    Ok(fields)
}

fn read_members<'a>(
    values: &'a [(String, Value)],
    schema: &AvroSchema,
    named: &[AvroSchema],
    fields: &mut impl Fields<'a>,
) {
    let declared = match schema {
        AvroSchema::Record(record) => record.fields.as_slice(),
        _ => &[],
    };
    for (index, (name, value)) in values.iter().enumerate() {
        let declared = declared.get(index);
        let aliases = declared.map_or(&[][..], |field| &field.aliases);
        let read = |field| match field {
            RecordField::Operations => {
                operations(value, declared.map_or(UNKNOWN, |it| &it.schema), named)
            }
            _ => datum(value),
        };
        // Apart, so that a job shop's name does not hide an alias that every plant reads.
        for of_job_shop in [false, true] {
            let known = |name: &String| {
                RecordField::named(name).filter(|it| it.is_of_job_shop() == of_job_shop)
            };
            if let Some(field) = known(name) {
                match fields.slot(field) {
                    Some(slot) if of_job_shop => slot.repeat(read(field)),
                    Some(slot) => *slot = read(field),
                    None => {}
                }
                break;
            } else if let Some(field) = aliases.iter().find_map(known)
                && let Some(slot @ Datum::Absent) = fields.slot(field)
            {
                *slot = read(field);
            }
        }
    }
}

/// Stands for a schema that does not match its value. Only its aliases are lost.
const UNKNOWN: &AvroSchema = &AvroSchema::Null;

/// As [`datum`], but it keeps the fields of the records in a list.
fn operations<'a>(value: &'a Value, schema: &AvroSchema, named: &[AvroSchema]) -> Datum<'a> {
    match without_union(value, schema, named) {
        // Operations beyond the limit are only counted.
        (Value::Array(items), schema) if items.len() <= MAX_OPERATIONS => {
            let schema = match schema {
                AvroSchema::Array(array) => &array.items,
                _ => UNKNOWN,
            };
            Datum::List(
                items
                    .iter()
                    .map(|it| operation(it, schema, named))
                    .collect(),
            )
        }
        (other, _) => datum(other),
    }
}

fn operation<'a>(value: &'a Value, schema: &AvroSchema, named: &[AvroSchema]) -> Datum<'a> {
    match without_union(value, schema, named) {
        (Value::Record(values), schema) => {
            let mut fields = Box::<OperationFields>::default();
            read_members(values, schema, named, &mut *fields);
            Datum::Operation(fields)
        }
        (other, _) => datum(other),
    }
}

/// The value within any union, and the definition of its type.
fn without_union<'v, 's>(
    value: &'v Value,
    schema: &'s AvroSchema,
    named: &'s [AvroSchema],
) -> (&'v Value, &'s AvroSchema) {
    let (value, schema) = match (value, schema) {
        (Value::Union(index, value), AvroSchema::Union(union)) => (
            &**value,
            union.get_variant(*index as usize).unwrap_or(UNKNOWN),
        ),
        _ => (value, schema),
    };
    (value, definition(schema, named))
}

fn datum(value: &Value) -> Datum<'_> {
    match value {
        Value::Null => Datum::Absent,
        Value::Union(_, value) => datum(value),
        Value::Int(number) | Value::TimeMillis(number) => Datum::Integer((*number).into()),
        Value::Long(number) | Value::TimestampMillis(number) => Datum::Integer(*number),
        Value::TimestampMicros(micros) => Datum::Integer(micros.div_euclid(1_000)),
        Value::TimestampNanos(nanos) => Datum::Integer(nanos.div_euclid(1_000_000)),
        // Through its shortest text, so that 25.1 does not become 25.100000381.
        Value::Float(number) => Datum::Float(number.to_string().parse().unwrap_or(f64::NAN)),
        Value::Double(number) => Datum::Float(*number),
        Value::String(text) | Value::Enum(_, text) => Datum::Text(Cow::Borrowed(text)),
        Value::Uuid(id) => Datum::Text(Cow::Owned(id.to_string())),
        Value::Bytes(bytes) => match std::str::from_utf8(bytes) {
            Ok(text) => Datum::Text(Cow::Borrowed(text)),
            Err(_) => Datum::Other("bytes that are not UTF-8"),
        },
        Value::Array(items) => Datum::List(items.iter().map(datum).collect()),
        Value::Boolean(_) => Datum::Other("true or false"),
        Value::Decimal(_) | Value::BigDecimal(_) => Datum::Other("an Avro decimal"),
        Value::Record(_) | Value::Map(_) => Datum::Other("a record or a map"),
        Value::Date(_)
        | Value::LocalTimestampMillis(_)
        | Value::LocalTimestampMicros(_)
        | Value::LocalTimestampNanos(_) => Datum::Other("a date or time without a zone"),
        _ => Datum::Other("of an Avro type that millrace does not read"),
    }
}
