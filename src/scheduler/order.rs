//! An order between its admission and its delivery.

use serde::{Deserialize, Serialize};

use super::customer::CustomerKey;
use super::store::{Arena, Key};
use crate::model::{Millis, Name, Timestamp};

pub(super) type OrderKey = Key<OpenOrder>;
pub(super) type Orders = Arena<OpenOrder>;

/// Numbers a plant's orders as they arrive. It breaks every tie.
pub(super) type Arrival = u64;
/// Numbers a plant's batches, open and closed.
pub(super) type BatchId = u64;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct OpenOrder {
    pub id: Name,
    pub customer: CustomerKey,
    pub arrival: Arrival,
    pub released_at: Timestamp,
    pub size: Millis,
    /// The work left; while the order runs, the work that was left when it took its machine.
    pub remaining: Millis,
    pub started: bool,
    pub stage: Stage,
    pub batch: Membership,
}

/// Where an order is. The queues and stacks are indexes over this, and are not stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Stage {
    /// Waiting for any machine.
    Pooled,
    /// Preempted, and waiting for the same machine.
    Stacked { machine: u32 },
    /// On a machine, until the working clock reads `ends`.
    Running { machine: u32, ends: Millis },
    /// Waiting to leave.
    Finished { at: Timestamp },
}

/// An order's place in Procedure 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Membership {
    /// In its customer's open batch.
    Open,
    Closed(BatchId),
    /// In no batch: it takes longer than a trip is worth, or the policy forms none.
    Alone,
}

/// Refers to an order that may have left since, as a shadow machine must.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct OrderRef {
    pub arrival: Arrival,
    pub key: OrderKey,
}

impl OrderRef {
    pub fn get(self, orders: &Orders) -> Option<&OpenOrder> {
        orders
            .get(self.key)
            .filter(|order| order.arrival == self.arrival)
    }
}

impl OpenOrder {
    pub fn is_finished(&self) -> bool {
        matches!(self.stage, Stage::Finished { .. })
    }

    /// The work left when the working clock reads `clock`; none if the order is overdue.
    pub fn left_at(&self, clock: Millis) -> Millis {
        match self.stage {
            Stage::Running { ends, .. } => (ends - clock).max(Millis::ZERO),
            Stage::Finished { .. } => Millis::ZERO,
            Stage::Pooled | Stage::Stacked { .. } => self.remaining,
        }
    }
}

/// A size class of the paper: k holds the times from α^(k-1) up to α^k, and 0 holds no time at all.
pub(super) type Class = u8;

pub(super) fn class_of(time: Millis, alpha: u32) -> Class {
    let time = time.as_millis();
    let log = match alpha {
        2 => time.checked_ilog2(),
        _ => time.checked_ilog(alpha.into()),
    };
    log.map_or(0, |log| log as Class + 1)
}
