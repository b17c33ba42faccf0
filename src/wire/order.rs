//! An order, from fields and back.
//!
//! A reader does not know the plant's settings. So a job shop's field that cannot be read rejects
//! nothing here: it goes with the order, and a plant that uses the field refuses it.

use super::fields::{
    Datum, Fields, RecordField, RecordFields, cost, load, name, names, processing_time, time,
};
use super::rejection::Rejection;
use crate::model::limits::MAX_OPERATIONS;
use crate::model::{
    Amendment, BadField, Millis, Operation, Order, OrderDetails, Refusal, RejectionCode, ShopPart,
};

/// Beside `operations`, this `processing_time_ms` stands for none. Avro's field cannot be null, or
/// a reader with the first schema could not read the second.
pub(super) const NO_PROCESSING_TIME: i64 = -1;

/// The fields that an order of one operation may have at its top level.
const NEEDS: [RecordField; 3] = [
    RecordField::WorkCentre,
    RecordField::Machines,
    RecordField::Family,
];

impl RecordFields<'_> {
    pub(super) fn order(&self) -> Result<Order, Rejection> {
        let id = self.required(RecordField::OrderId, name)?;
        let customer = self.required(RecordField::Customer, name)?;
        let own_time = match self.is_timed_by_operations() {
            true => None,
            false => Some(self.required(RecordField::ProcessingTimeMs, processing_time)?),
        };
        let delivery_cost = self.optional(RecordField::DeliveryCost, cost)?;
        let details = self.details(own_time);
        let operations = details.operations.as_deref().unwrap_or_default();
        Ok(Order {
            id,
            customer,
            processing_time: own_time.unwrap_or_else(|| Operation::total_time(operations)),
            delivery_cost,
            details: (details != OrderDetails::default()).then(|| Box::new(details)),
        })
    }

    pub(super) fn amendment(&self) -> Result<Amendment, Rejection> {
        let nothing = Amendment::new(self.required(RecordField::OrderId, name)?);
        let own_time = match self.is_timed_by_operations() {
            true => None,
            false => self.optional(RecordField::ProcessingTimeMs, processing_time)?,
        };
        let amendment = Amendment {
            customer: self.optional(RecordField::Customer, name)?,
            released_at: self.optional(RecordField::ReleasedAt, time)?,
            processing_time: own_time,
            delivery_cost: self.optional(RecordField::DeliveryCost, cost)?,
            details: OrderDetails {
                needs_machine_table: self.is_timed_by_operations(),
                ..self.details(own_time)
            },
            ..nothing.clone()
        };
        if amendment == nothing {
            let problem = "order_changed has no new value; give customer, processing_time_ms, \
                           released_at, delivery_cost, due_at, priority, load or operations";
            return Err(RecordField::Type.rejection(RejectionCode::MissingField, problem));
        }
        Ok(amendment)
    }

    /// Whether it has operations, and no time of its own beside them.
    fn is_timed_by_operations(&self) -> bool {
        let time = self.get(RecordField::ProcessingTimeMs);
        matches!(time, Datum::Absent | Datum::Integer(NO_PROCESSING_TIME))
            && self.has(RecordField::Operations)
    }

    fn details(&self, own_time: Option<Millis>) -> OrderDetails {
        let mut bad_fields = Vec::new();
        let bad = &mut bad_fields;
        let due_at = self.optional(RecordField::DueAt, time);
        let priority = self.optional(RecordField::Priority, name);
        OrderDetails {
            due_at: readable(due_at, ShopPart::DueDates, bad),
            priority: readable(priority, ShopPart::Priorities, bad),
            factor: None,
            load: readable(self.optional(RecordField::Load, load), ShopPart::Loads, bad),
            operations: readable(self.operations(own_time), ShopPart::Operations, bad),
            needs_machine_table: own_time.is_none(),
            bad_fields,
        }
    }

    fn operations(&self, own_time: Option<Millis>) -> Result<Option<Vec<Operation>>, Rejection> {
        let is_stated = |field: &RecordField| match self.get(*field) {
            Datum::Absent => false,
            Datum::List(items) => !items.is_empty() || *field != RecordField::Machines,
            _ => true,
        };
        match (NEEDS.into_iter().find(is_stated), own_time) {
            (None, _) => self.optional(RecordField::Operations, operations),
            (Some(_), Some(time)) if !self.has(RecordField::Operations) => {
                Ok(Some(vec![operation(self, time)?]))
            }
            (Some(field), None) if !self.has(RecordField::Operations) => Err(field.rejection(
                RejectionCode::MissingField,
                "it belongs to an operation; give processing_time_ms with it, or all the operations",
            )),
            (Some(field), _) => Err(field.rejection(
                RejectionCode::WrongType,
                "it stands beside operations; give it in each operation that it applies to",
            )),
        }
    }
}

/// The value, or none and an entry in `bad_fields`.
#[inline]
fn readable<T>(
    read: Result<Option<T>, Rejection>,
    part: ShopPart,
    bad_fields: &mut Vec<BadField>,
) -> Option<T> {
    read.unwrap_or_else(|Rejection { code, message }| {
        bad_fields.push(BadField {
            part,
            code,
            message,
        });
        None
    })
}

fn operations(field: RecordField, datum: &Datum) -> Result<Vec<Operation>, Rejection> {
    let Datum::List(items) = datum else {
        return Err(field.mismatch(datum, "a list of operations"));
    };
    if items.len() > MAX_OPERATIONS {
        let refusal = Refusal::TooManyOperations(items.len());
        return Err(field.rejection(refusal.rejection_code(), refusal));
    }
    let read = |item: &Datum| match item {
        Datum::Operation(fields) => {
            let time = fields.required(RecordField::ProcessingTimeMs, processing_time)?;
            operation(&**fields, time)
        }
        other => Err(field.mismatch(other, "an object with processing_time_ms")),
    };
    let numbered = |(number, item)| {
        read(item).map_err(|it| Rejection::new(it.code, format!("operation {number}: {it}")))
    };
    (1..).zip(items).map(numbered).collect()
}

fn operation<'a>(fields: &impl Fields<'a>, time: Millis) -> Result<Operation, Rejection> {
    let machines = fields.optional(RecordField::Machines, names)?;
    Ok(Operation {
        processing_time: time,
        work_centre: fields.optional(RecordField::WorkCentre, name)?,
        machines: machines.unwrap_or_default(),
        family: fields.optional(RecordField::Family, name)?,
    })
}

/// An order as a record holds it. A field that could not be read is left out.
pub(super) struct OrderRecord<'a> {
    pub(super) order: &'a Order,
    /// None if the order has only its operations' times.
    pub(super) processing_time: Option<Millis>,
    /// An operation that is written at the top level.
    pub(super) only_operation: Option<&'a Operation>,
    pub(super) operations: Option<&'a [Operation]>,
}

impl<'a> OrderRecord<'a> {
    pub(super) fn of(order: &'a Order) -> Self {
        let time = order.processing_time;
        let needs_table = (order.details.as_ref()).is_some_and(|it| it.needs_machine_table);
        let (only_operation, operations) = match order.operations() {
            listed if needs_table => (None, Some(listed.unwrap_or_default())),
            Some([only]) if only.processing_time == time && *only != Operation::new(time) => {
                (Some(only), None)
            }
            listed => (None, listed),
        };
        Self {
            order,
            processing_time: (!needs_table).then_some(time),
            only_operation,
            operations,
        }
    }

    pub(super) fn has_shop_fields(&self) -> bool {
        let order = self.order;
        order.due_at().is_some()
            || order.priority().is_some()
            || order.load().is_some()
            || self.only_operation.is_some()
            || self.operations.is_some()
    }
}
