//! Decisions as records: one each, but for a delivery so large that it goes out in parts.

use super::lines::written_len;
use super::{MAX_PART_BYTES, MAX_PART_ORDERS, Published, PublishedKind};
use crate::model::limits::MAX_NAME_BYTES;
use crate::model::{Action, Decision, DecisionKind, Money, Name, Shipped, Timestamp};

/// The topic that a decision belongs on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stream {
    Assignments,
    Deliveries,
}

/// One record's worth of a decision, ready for any encoding. `T` is what names a delivered order.
#[derive(Debug)]
pub(crate) struct Record<'a, T = Shipped> {
    pub(super) plant: &'a Name,
    pub(super) seq: u64,
    pub(super) at: Timestamp,
    pub(super) customer: &'a Name,
    pub(super) body: Body<'a, T>,
}

#[derive(Debug)]
pub(super) enum Body<'a, T> {
    /// A cancellation is an assignment record with no action and no machine.
    Assignment {
        action: Option<Action>,
        machine: Option<u32>,
        machine_name: Option<&'a Name>,
        order_id: &'a Name,
    },
    Delivery {
        orders: &'a [T],
        cost: Money,
        reason: &'a str,
        explanation: &'a str,
        part: u32,
        parts: u32,
    },
}

impl<'a, T> Body<'a, T> {
    fn cancellation(order_id: &'a Name) -> Self {
        Self::Assignment {
            action: None,
            machine: None,
            machine_name: None,
            order_id,
        }
    }
}

impl<T> Record<'_, T> {
    pub(crate) fn stream(&self) -> Stream {
        match self.body {
            Body::Assignment { .. } => Stream::Assignments,
            Body::Delivery { .. } => Stream::Deliveries,
        }
    }

    /// The `type` field.
    pub(super) fn kind(&self) -> &'static str {
        match self.body {
            Body::Assignment { action: None, .. } => "cancellation",
            Body::Assignment { .. } => "assignment",
            Body::Delivery { .. } => "delivery",
        }
    }
}

/// The records that publish `decision`. Where a delivery is cut does not depend on the encoding, so
/// a replay's lines are the topic's.
pub(crate) fn records<'a>(
    plant: &'a Name,
    decision: &'a Decision,
) -> impl Iterator<Item = Record<'a>> {
    let mut unsent = match &decision.kind {
        DecisionKind::Delivery(delivery) => &delivery.orders[..],
        _ => &[],
    };
    let parts = count_parts(unsent);
    (1..=parts).map(move |part| {
        let (customer, body) = match &decision.kind {
            DecisionKind::Assignment(it) => {
                let body = Body::Assignment {
                    action: Some(it.action),
                    machine: it.machine,
                    machine_name: it.machine_name.as_ref(),
                    order_id: &it.order_id,
                };
                (&it.customer, body)
            }
            DecisionKind::Cancellation(it) => (&it.customer, Body::cancellation(&it.order_id)),
            DecisionKind::Delivery(it) => {
                let body = Body::Delivery {
                    orders: take_part(&mut unsent),
                    cost: if part == 1 { it.cost } else { Money::ZERO },
                    reason: it.reason.code(),
                    explanation: it.reason.explanation(),
                    part,
                    parts,
                };
                (&it.customer, body)
            }
        };
        Record {
            plant,
            seq: decision.seq,
            at: decision.at,
            customer,
            body,
        }
    })
}

fn count_parts(mut orders: &[Shipped]) -> u32 {
    let mut parts = 0;
    while parts == 0 || !orders.is_empty() {
        take_part(&mut orders);
        parts += 1;
    }
    parts
}

fn take_part<'a>(orders: &mut &'a [Shipped]) -> &'a [Shipped] {
    // An escape takes six bytes at most; then come the quotes and a comma.
    const ALWAYS_FIT: usize = MAX_PART_BYTES / (6 * MAX_NAME_BYTES + 3);
    let mut fitting = orders.len();
    if fitting > ALWAYS_FIT {
        let mut bytes = 0;
        let fits = |order: &&Shipped| {
            bytes += written_len(order.id.as_str()) + 1;
            bytes <= MAX_PART_BYTES
        };
        fitting = orders.iter().take(MAX_PART_ORDERS).take_while(fits).count();
    }
    let (part, rest) = orders.split_at(fitting);
    *orders = rest;
    part
}

impl Published {
    pub(super) fn record(&self) -> Record<'_, Name> {
        let body = match &self.kind {
            PublishedKind::Assignment {
                action,
                machine,
                machine_name,
                order_id,
            } => Body::Assignment {
                action: Some(*action),
                machine: *machine,
                machine_name: machine_name.as_ref(),
                order_id,
            },
            PublishedKind::Cancellation { order_id } => Body::cancellation(order_id),
            PublishedKind::Delivery {
                order_ids,
                cost,
                reason,
                explanation,
                part,
                parts,
            } => Body::Delivery {
                orders: order_ids,
                cost: *cost,
                reason,
                explanation,
                part: *part,
                parts: *parts,
            },
        };
        Record {
            plant: &self.plant,
            seq: self.seq,
            at: self.at,
            customer: &self.customer,
            body,
        }
    }
}
