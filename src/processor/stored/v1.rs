//! A partition in format 1, as the first release wrote it. It is frozen, and only read.
//!
//! It is postcard, which has no tags: the order and the types of all fields and variants here are
//! the format.

use serde::{Deserialize, Serialize};

use super::v2::{self, PlantNumber};
use crate::model::{self, DecisionKind, Money, Name, Timestamp};
use crate::scheduler::stored::Unreadable;
use crate::scheduler::stored::v1::{Command, Policy, RULES_VERSION, Reason, Settings, read};

#[derive(Deserialize)]
struct PageHead {
    rules_version: u32,
    layout: Option<Layout>,
    positions: Vec<Position>,
    decisions: u64,
    crc: u32,
    unpublished: u64,
}

#[derive(Deserialize)]
enum Entry {
    Advance(PlantNumber, Timestamp),
    Submit(PlantNumber, Timestamp, Command),
    Settings(Box<Settings>, Option<Policy>),
    Open(Name),
    Configure(PlantNumber),
    DrainShadow(PlantNumber),
}

#[derive(Deserialize)]
struct SnapshotHead {
    taken_at: Timestamp,
    layout: Option<Layout>,
    positions: Vec<Position>,
    unpublished: Vec<(PlantNumber, Decision)>,
    plants: u32,
}

#[derive(Deserialize)]
struct Layout {
    partitions: i32,
    orders_partitions: i32,
    repartitioned: bool,
}

#[derive(Deserialize)]
struct Position {
    source: Source,
    next: i64,
    last: Option<(i64, u32)>,
}

#[derive(Deserialize)]
enum Source {
    Orders(i32),
    Repartition,
}

#[derive(Serialize, Deserialize)]
struct Decision {
    seq: u64,
    at: Timestamp,
    kind: Kind,
}

#[derive(Serialize, Deserialize)]
enum Kind {
    Assignment {
        action: Action,
        machine: Option<u32>,
        machine_name: Option<Name>,
        order_id: Name,
        customer: Name,
    },
    Delivery {
        customer: Name,
        orders: Vec<(Name, Timestamp)>,
        cost: Money,
        reason: Reason,
    },
    Cancellation {
        order_id: Name,
        customer: Name,
    },
}

#[derive(Serialize, Deserialize)]
enum Action {
    Started,
    Preempted,
    Resumed,
    Completed,
}

pub fn page_head(bytes: &mut &[u8]) -> Result<v2::PageHead, Unreadable> {
    let head: PageHead = read(bytes)?;
    // A page without entries depends on no rules.
    if head.rules_version != RULES_VERSION && !bytes.is_empty() {
        let unknown = format!("rules version {}", head.rules_version);
        return Err(Unreadable::Unknown(unknown));
    }
    Ok(v2::PageHead {
        layout: head.layout.map(Layout::upgrade),
        positions: head.positions.into_iter().map(Position::upgrade).collect(),
        digest: v2::Digest {
            decisions: head.decisions,
            crc: head.crc,
        },
        unpublished: head.unpublished,
    })
}

pub fn entry(bytes: &mut &[u8]) -> Result<v2::Entry, Unreadable> {
    Ok(match read(bytes)? {
        Entry::Advance(plant, to) => v2::Entry::Advance(plant, to),
        Entry::Submit(plant, at, command) => v2::Entry::Submit {
            plant,
            dated: at,
            command: command.upgrade(),
            due: None,
            receipt: None,
        },
        Entry::Settings(settings, shadow) => {
            v2::Entry::Settings(Box::new(settings.upgrade()), shadow.map(Policy::upgrade))
        }
        Entry::Open(name) => v2::Entry::Open(name, RULES_VERSION),
        Entry::Configure(plant) => v2::Entry::Configure(plant, None),
        Entry::DrainShadow(plant) => v2::Entry::DrainShadow(plant),
    })
}

pub fn snapshot_head(bytes: &mut &[u8]) -> Result<v2::SnapshotHead, Unreadable> {
    let head: SnapshotHead = read(bytes)?;
    let unpublished = head.unpublished.into_iter();
    Ok(v2::SnapshotHead {
        taken_at: head.taken_at,
        layout: head.layout.map(Layout::upgrade),
        positions: head.positions.into_iter().map(Position::upgrade).collect(),
        unpublished: unpublished
            .map(|(plant, it)| (plant, it.upgrade()))
            .collect(),
        plants: head.plants,
        held: None,
    })
}

/// A plant without a shadow has no bytes for one.
pub fn plant<'a>(bytes: &mut &'a [u8]) -> Result<v2::Plant<'a>, Unreadable> {
    let (name, scheduler, shadow): (Name, &[u8], &[u8]) = read(bytes)?;
    Ok(v2::Plant {
        name,
        scheduler,
        shadow: Some(shadow).filter(|shadow| !shadow.is_empty()),
    })
}

/// A decision that the first release could not have made adds nothing, so the digest differs.
pub fn digest_input(plant: PlantNumber, decision: &model::Decision, out: &mut Vec<u8>) {
    if let Some(decision) = Decision::of(decision) {
        postcard::to_extend(&(plant, decision), out).expect("memory takes any bytes");
    }
}

impl Layout {
    fn upgrade(self) -> v2::Layout {
        v2::Layout {
            partitions: self.partitions,
            orders_partitions: self.orders_partitions,
            repartitioned: self.repartitioned,
            events_partitions: None,
        }
    }
}

impl Position {
    fn upgrade(self) -> v2::Position {
        v2::Position {
            source: match self.source {
                Source::Orders(partition) => v2::Source::Orders(partition),
                Source::Repartition => v2::Source::Repartition,
            },
            next: self.next,
            last: self.last,
            topic: None,
        }
    }
}

impl Decision {
    fn of(decision: &model::Decision) -> Option<Self> {
        let kind = match decision.kind.clone() {
            DecisionKind::Assignment(it) => Kind::Assignment {
                action: match it.action {
                    model::Action::Started => Action::Started,
                    model::Action::Preempted => Action::Preempted,
                    model::Action::Resumed => Action::Resumed,
                    model::Action::Completed => Action::Completed,
                },
                machine: it.machine,
                machine_name: it.machine_name,
                order_id: it.order_id,
                customer: it.customer,
            },
            DecisionKind::Delivery(it) => Kind::Delivery {
                customer: it.customer,
                orders: Vec::from_iter(it.orders.into_iter().map(|o| (o.id, o.released_at))),
                cost: it.cost,
                reason: Reason::of(it.reason)?,
            },
            DecisionKind::Amendment(_) => return None,
            DecisionKind::Cancellation(it) => Kind::Cancellation {
                order_id: it.order_id,
                customer: it.customer,
            },
        };
        let (seq, at) = (decision.seq, decision.at);
        Some(Self { seq, at, kind })
    }

    fn upgrade(self) -> v2::Decision {
        let (customer, kind) = match self.kind {
            Kind::Assignment {
                action,
                machine,
                machine_name,
                order_id,
                customer,
            } => {
                let kind = v2::Kind::Assignment {
                    action: match action {
                        Action::Started => model::Action::Started,
                        Action::Preempted => model::Action::Preempted,
                        Action::Resumed => model::Action::Resumed,
                        Action::Completed => model::Action::Completed,
                    },
                    order_id,
                    machine,
                    machine_name,
                };
                (customer, kind)
            }
            Kind::Delivery {
                customer,
                orders,
                cost,
                reason,
            } => {
                let kind = v2::Kind::Delivery {
                    orders,
                    cost,
                    reason: reason.upgrade(),
                };
                (customer, kind)
            }
            Kind::Cancellation { order_id, customer } => {
                (customer, v2::Kind::Cancellation { order_id })
            }
        };
        v2::Decision {
            seq: self.seq,
            at: self.at,
            customer,
            kind,
            shop: None,
        }
    }
}
