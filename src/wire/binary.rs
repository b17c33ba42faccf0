//! Avro's binary encoding of the schemas in `schemas/`, field by field in their order.
//!
//! This is the service's hot path, so it builds no generic values. Tests hold it to apache-avro.

use std::borrow::Cow;

use super::event::PlantEvent;
use super::fields::{Datum, Field, Fields, cost_as_double};
use super::records::{Body, Record};
use super::{Cause, Rejection};
use crate::model::{Event, MachineRef, Money, Name, Order};

pub(super) fn write_order(event: &Event, order: &Order, out: &mut Vec<u8>) {
    let mut out = Writer(out);
    out.name(&order.id);
    out.name(&order.customer);
    out.long(event.at.as_millis());
    out.long(order.processing_time.as_millis());
    out.optional(order.delivery_cost, Writer::cost);
    out.name(&event.plant);
}

pub(super) fn read_order<'a>(bytes: &'a [u8], fields: &mut Fields<'a>) -> Result<(), Rejection> {
    use Kind::{Double, Long, Null, Text};
    let mut input = Reader { bytes, fields };
    input.field(Field::OrderId, Text)?;
    input.field(Field::Customer, Text)?;
    input.field(Field::ReleasedAt, Long)?;
    input.field(Field::ProcessingTimeMs, Long)?;
    input.union(Field::DeliveryCost, &[Null, Double])?;
    input.field(Field::Plant, Text)?;
    check_spent(input.bytes)
}

pub(super) fn write_plant_event(event: &Event, details: &PlantEvent, out: &mut Vec<u8>) {
    let mut out = Writer(out);
    out.text(details.kind);
    out.long(event.at.as_millis());
    out.optional(details.order_id, Writer::name);
    match details.machine {
        None => out.long(0),
        Some(MachineRef::Number(number)) => {
            out.long(1);
            out.long(*number);
        }
        Some(MachineRef::Name(name)) => {
            out.long(2);
            out.name(name);
        }
    }
    out.optional(details.customer, Writer::name);
    out.optional(details.delivery_cost, Writer::cost);
    out.name(&event.plant);
}

pub(super) fn read_plant_event<'a>(
    bytes: &'a [u8],
    fields: &mut Fields<'a>,
) -> Result<(), Rejection> {
    use Kind::{Double, Long, Null, Text};
    let mut input = Reader { bytes, fields };
    input.field(Field::Type, Text)?;
    input.field(Field::At, Long)?;
    input.union(Field::OrderId, &[Null, Text])?;
    input.union(Field::Machine, &[Null, Long, Text])?;
    input.union(Field::Customer, &[Null, Text])?;
    input.union(Field::DeliveryCost, &[Null, Double])?;
    input.field(Field::Plant, Text)?;
    check_spent(input.bytes)
}

pub(super) fn write_record(record: &Record, out: &mut Vec<u8>) {
    let mut out = Writer(out);
    out.text(record.kind());
    out.name(record.plant);
    out.long(record.seq as i64);
    out.long(record.at.as_millis());
    match record.body {
        Body::Assignment {
            action,
            machine,
            machine_name,
            order_id,
        } => {
            out.optional(machine, Writer::long);
            out.optional(machine_name, Writer::name);
            out.name(order_id);
            out.name(record.customer);
            out.optional(action.map(|action| action.code()), Writer::text);
        }
        Body::Delivery {
            orders,
            cost,
            reason,
            explanation,
            part,
            parts,
        } => {
            out.name(record.customer);
            if !orders.is_empty() {
                out.long(orders.len() as i64);
                orders.iter().for_each(|order| out.name(&order.id));
            }
            out.long(0);
            out.cost(cost);
            out.text(reason);
            out.text(explanation);
            out.long(part);
            out.long(parts);
        }
    }
}

/// Bytes left over mean that the record was written with another schema than the one it names.
pub(super) fn check_spent(rest: &[u8]) -> Result<(), Rejection> {
    match rest.len() {
        0 => Ok(()),
        left => Err(malformed(&format!("{left} bytes follow the last field"))),
    }
}

#[cold]
pub(super) fn malformed(problem: &str) -> Rejection {
    Cause::MalformedAvro.because(format!(
        "{problem}; check that the record was written with the schema that it names"
    ))
}

struct Writer<'a>(&'a mut Vec<u8>);

impl Writer<'_> {
    fn long(&mut self, number: impl Into<i64>) {
        let number = number.into();
        let mut rest = ((number << 1) ^ (number >> 63)) as u64;
        while rest >= 0x80 {
            self.0.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        self.0.push(rest as u8);
    }

    fn text(&mut self, text: &str) {
        self.long(text.len() as i64);
        self.0.extend_from_slice(text.as_bytes());
    }

    fn name(&mut self, name: &Name) {
        self.text(name.as_str());
    }

    fn cost(&mut self, cost: Money) {
        self.0
            .extend_from_slice(&cost_as_double(cost).to_le_bytes());
    }

    /// A union of null and one other type.
    fn optional<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.long(value.is_some());
        if let Some(value) = value {
            write(self, value);
        }
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Null,
    Long,
    Double,
    Text,
}

struct Reader<'f, 'a> {
    bytes: &'a [u8],
    fields: &'f mut Fields<'a>,
}

impl<'a> Reader<'_, 'a> {
    #[inline]
    fn field(&mut self, field: Field, kind: Kind) -> Result<(), Rejection> {
        *self.fields.slot(field) = self.datum(kind).ok_or_else(|| unreadable(field))?;
        Ok(())
    }

    #[inline]
    fn union(&mut self, field: Field, branches: &[Kind]) -> Result<(), Rejection> {
        let branch = self.index().and_then(|index| branches.get(index));
        self.field(field, *branch.ok_or_else(|| unreadable(field))?)
    }

    #[inline]
    fn datum(&mut self, kind: Kind) -> Option<Datum<'a>> {
        Some(match kind {
            Kind::Null => Datum::Absent,
            Kind::Long => Datum::Integer(self.long()?),
            Kind::Double => {
                let bytes = self.bytes.split_off(..8)?;
                Datum::Float(f64::from_le_bytes(bytes.try_into().ok()?))
            }
            Kind::Text => {
                let len = self.index()?;
                let text = std::str::from_utf8(self.bytes.split_off(..len)?).ok()?;
                Datum::Text(Cow::Borrowed(text))
            }
        })
    }

    fn index(&mut self) -> Option<usize> {
        self.long()?.try_into().ok()
    }

    fn long(&mut self) -> Option<i64> {
        let mut zigzag = 0_u64;
        for shift in (0..64).step_by(7) {
            let byte = *self.bytes.split_off_first()?;
            zigzag |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                let overflows = shift == 63 && byte > 1;
                return (!overflows).then_some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64));
            }
        }
        None
    }
}

#[cold]
fn unreadable(field: Field) -> Rejection {
    malformed(&format!(
        "{}: its bytes are damaged or cut short",
        field.name()
    ))
}
