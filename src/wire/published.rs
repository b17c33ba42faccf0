//! Decisions as a consumer reads them.

use super::fields::{Field, Fields, cost, count, instant, name, names, text};
use super::{Cause, Rejection};
use crate::model::{Action, Money, Name, Timestamp, quoted};

/// One record of the assignments or the deliveries topic, or one line of `replay --events`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Published {
    pub(crate) plant: Name,
    pub(crate) seq: u64,
    pub(crate) at: Timestamp,
    pub(crate) customer: Name,
    pub(crate) kind: PublishedKind,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum PublishedKind {
    Assignment {
        action: Action,
        machine: Option<u32>,
        machine_name: Option<Name>,
        order_id: Name,
    },
    Cancellation {
        order_id: Name,
    },
    Delivery {
        order_ids: Vec<Name>,
        /// The whole trip's cost on part 1, and zero on the others.
        cost: Money,
        /// Text, since another version may know other reasons. Empty if the record gives none.
        reason: String,
        explanation: String,
        /// From 1.
        part: u32,
        parts: u32,
    },
}

impl Fields<'_> {
    pub(super) fn published(&self) -> Result<Published, Rejection> {
        let words = |field| Ok::<_, Rejection>(self.optional(field, text)?.unwrap_or("").into());
        let unknown = |field: Field, word: &str, known: &str| {
            let problem = format!("{} is not known; give {known}", quoted(word));
            field.fault(Cause::UnknownType, problem)
        };
        let kind = match self.required(Field::Type, text)? {
            "assignment" => {
                let action = self.required(Field::Action, text)?;
                PublishedKind::Assignment {
                    action: Action::from_code(action).ok_or_else(|| {
                        unknown(
                            Field::Action,
                            action,
                            "started, preempted, resumed or completed",
                        )
                    })?,
                    machine: self.optional(Field::Machine, count)?,
                    machine_name: self.optional(Field::MachineName, name)?,
                    order_id: self.required(Field::OrderId, name)?,
                }
            }
            "cancellation" => PublishedKind::Cancellation {
                order_id: self.required(Field::OrderId, name)?,
            },
            "delivery" => PublishedKind::Delivery {
                order_ids: self.required(Field::OrderIds, names)?,
                cost: self.required(Field::DeliveryCost, cost)?,
                reason: words(Field::Reason)?,
                explanation: words(Field::Explanation)?,
                part: self.optional(Field::Part, count)?.unwrap_or(1),
                parts: self.optional(Field::Parts, count)?.unwrap_or(1),
            },
            other => {
                return Err(unknown(
                    Field::Type,
                    other,
                    "assignment, cancellation or delivery",
                ));
            }
        };
        Ok(Published {
            plant: self.plant()?,
            seq: self.required(Field::Seq, count)?,
            at: self.required(Field::At, instant)?,
            customer: self.required(Field::Customer, name)?,
            kind,
        })
    }
}
