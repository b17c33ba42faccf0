//! A scheduler as bytes, and back.
//!
//! Only facts are stored. Queues, timers and tables are rebuilt from them, and checked on the way,
//! so an index can change without a new format, and damaged bytes give an error.

use super::intake::check_limits;
use super::known_ids::KnownIds;
use super::order::{BatchId, Membership, OpenOrder, Stage};
use super::{Plant, Scheduler};
use crate::model::limits::{MAX_DURATION, MIN_TIME};
use crate::model::{Ledger, Millis, Timestamp};

/// The first byte of a snapshot. The rest is postcard: the plant, then its known ids.
const FORMAT: u8 = 1;

/// Why bytes could not be made into a [`Scheduler`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RestoreError {
    /// A later release wrote them.
    #[error("the plant's snapshot has format {0}, which this release cannot read; run a later one")]
    NewerFormat(u8),
    /// They are cut short, or contradict themselves.
    #[error("the plant's snapshot is damaged; restore from an earlier one")]
    Damaged,
}

impl Scheduler {
    /// The whole state, waiting commands included. Every later release can restore it.
    /// It carries no checksum: whoever stores it should add one.
    pub fn snapshot(&self) -> Vec<u8> {
        postcard::to_extend(&(&self.plant, &self.ids), vec![FORMAT])
            .expect("every part has a known length, and a vector takes any")
    }

    /// A scheduler that decides from here on exactly as the one that wrote `snapshot` would.
    pub fn restore(snapshot: &[u8]) -> Result<Self, RestoreError> {
        let body = match snapshot.split_first() {
            Some((&FORMAT, body)) => body,
            Some((&format, _)) if format > FORMAT => return Err(RestoreError::NewerFormat(format)),
            _ => return Err(RestoreError::Damaged),
        };
        let Ok(((mut plant, mut ids), [])) = postcard::take_from_bytes::<(Plant, KnownIds)>(body)
        else {
            return Err(RestoreError::Damaged);
        };
        plant
            .reindex()
            .and_then(|()| ids.reindex())
            .ok_or(RestoreError::Damaged)?;
        Ok(Self::with_open_ids(plant, ids))
    }

    /// Joins a plant to ids that do not know its open orders yet.
    pub(super) fn with_open_ids(plant: Plant, mut ids: KnownIds) -> Self {
        ids.reserve_open(plant.orders.len());
        for (key, order) in plant.orders.iter() {
            ids.open(&order.id, order.arrival, key);
        }
        Self { plant, ids }
    }
}

impl Plant {
    fn reindex(&mut self) -> Option<()> {
        let configs = [Some(&self.config), self.next_config.as_ref()];
        let sound = configs
            .into_iter()
            .flatten()
            .all(|config| config.validate().is_ok())
            && self.now >= MIN_TIME
            && self.seq.max(self.batches_opened) < u64::MAX / 2
            && is_far_from_overflow(&self.ledger)
            && self
                .inbox
                .letters()
                .all(|letter| check_limits(letter.dated, &letter.command).is_ok());
        sound.then_some(())?;
        self.customers.reindex(&self.config)?;
        for (_, order) in self.orders.iter() {
            self.customers
                .get(order.customer)
                .filter(|_| is_sound(order, self.now))?;
            self.customers[order.customer].unfinished += u32::from(!order.is_finished());
            self.release_sum += order.released_at.wide();
        }
        for key in self.customers.keys() {
            self.customers[key]
                .shadow
                .is_sound(self.now, self.pace(key))
                .then_some(())?;
            self.schedule_closing(key);
        }
        self.production
            .reindex(self.now, &mut self.orders, &self.config)?;
        self.deliveries
            .reindex(&self.orders, &mut self.customers, &self.config)
    }
}

fn is_sound(order: &OpenOrder, now: Timestamp) -> bool {
    (MIN_TIME..=now).contains(&order.released_at)
        && order.size <= MAX_DURATION
        && (Millis::ZERO..=order.size).contains(&order.remaining)
        // Higher numbers would be taken for open batches.
&& !matches!(order.batch, Membership::Closed(batch) if batch >= BatchId::MAX / 2)
&& match order.stage {
            Stage::Finished { at } => (order.released_at..=now).contains(&at),
            Stage::Running { ends, .. } => {
                (0..=now.wide()).contains(&(ends - order.remaining).wide())
            }
            Stage::Pooled | Stage::Stacked { .. } => true,
        }
}

fn is_far_from_overflow(ledger: &Ledger) -> bool {
    let counts = [
        ledger.orders_released,
        ledger.orders_completed,
        ledger.orders_delivered,
        ledger.orders_cancelled,
        ledger.deliveries,
        ledger.preemptions,
    ];
    let times = [ledger.flow_time_ms, ledger.lag_time_ms, ledger.busy_time_ms];
    counts.iter().all(|&count| count < 1 << 48)
        && times.iter().all(|time| (0..1 << 110).contains(time))
}
