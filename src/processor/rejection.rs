//! Records that cannot be used, and how they are passed on.

use std::io::Write;

use super::setup::MAX_RECORD_BYTES;
use super::{Destination, InputRecord, Setup, Source, Transaction};
use crate::model::{Millis, Name, Refusal};
use crate::wire::{self, SCHEMA_HEADER};

/// Why a record goes to the rejected topic.
#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("{}", .0.message)]
    Undecodable(wire::Rejection),
    #[error(transparent)]
    Refused(Refusal),
    #[error("the record has {size} bytes; send one event to a record, in at most {limit}")]
    TooLarge { size: usize, limit: usize },
    #[error(
        "plant \"{plant}\" belongs on partition {home}; key its records by plant with the murmur2 \
         partitioner, or set partitioned_by_plant = false"
    )]
    WrongPartition { plant: Name, home: i32 },
    #[error(
        "it is dated {0} after the present; check the sender's clock and that the time is in \
         milliseconds, or raise future_horizon"
    )]
    TooFarAhead(Millis),
    #[error(
        "it is dated {0} before the present; check that the time is in milliseconds, raise \
         past_horizon, or use the event clock for an old log"
    )]
    TooFarBack(Millis),
    #[error(
        "plant \"{plant}\" is new, and the partition has its limit of {limit} plants; check the \
         name, or raise max_plants"
    )]
    TooManyPlants { plant: Name, limit: usize },
}

impl Cause {
    fn code(&self) -> &'static str {
        match self {
            Self::Undecodable(rejection) => rejection.cause.code(),
            Self::Refused(refusal) => refusal.code(),
            Self::TooLarge { .. } => wire::Cause::TooLarge.code(),
            Self::WrongPartition { .. } => "wrong_partition",
            Self::TooFarAhead(_) => "too_far_ahead",
            Self::TooFarBack(_) => "too_far_back",
            Self::TooManyPlants { .. } => "too_many_plants",
        }
    }
}

/// A record that went to the rejected topic.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Rejected {
    /// The cause as one stable word.
    pub code: &'static str,
    /// The cause and the cure.
    pub message: String,
    /// Where the record lies in the orders topic.
    pub partition: i32,
    pub offset: i64,
}

impl Rejected {
    /// Every `code` that a record can get.
    pub fn codes() -> impl Iterator<Item = &'static str> {
        let after_decoding = [
            "duplicate",
            "unknown_order",
            "already_delivered",
            "unknown_machine",
            "plant_full",
            "time_out_of_range",
            "processing_time_out_of_range",
            "cost_out_of_range",
            "wrong_partition",
            "too_far_ahead",
            "too_far_back",
            "too_many_plants",
        ];
        let in_decoding = wire::Cause::ALL.iter().map(|cause| cause.code());
        let all: std::collections::BTreeSet<_> = in_decoding.chain(after_decoding).collect();
        all.into_iter()
    }
}

/// What is kept of each part of a record that is too large to pass on whole.
const CUT_BYTES: usize = 64 << 10;
const MAX_DETAIL_BYTES: usize = 2_000;

pub(super) fn reject(
    record: &InputRecord<'_>,
    cause: &Cause,
    setup: &Setup,
    transaction: &mut Transaction,
) -> Rejected {
    let (topic, partition, offset, key) = match record.origin() {
        Some(origin) => (
            &setup.orders_topic,
            origin.partition,
            origin.offset,
            origin.key,
        ),
        None => (
            &setup.repartition_topic,
            setup.partition,
            record.offset,
            record.key,
        ),
    };
    let mut message = cause.to_string();
    message.truncate(message.floor_char_boundary(MAX_DETAIL_BYTES));
    let mut header = |name, text: &dyn std::fmt::Display| {
        transaction.header(name, |out| {
            write!(out, "{text}").ok();
        });
    };
    header("millrace.reason", &cause.code());
    header("millrace.detail", &message);
    header("millrace.topic", topic);
    header("millrace.partition", &partition);
    header("millrace.offset", &offset);

    let original = InputRecord {
        source: Source::Orders(partition),
        key,
        ..*record
    };
    let mut keep = usize::MAX;
    if original.size() > MAX_RECORD_BYTES {
        header("millrace.truncated", &true);
        keep = CUT_BYTES;
    }
    let kept = |bytes: &[u8]| ..bytes.len().min(keep);
    if let Some(schema) = record.schema_header {
        transaction.header(SCHEMA_HEADER, |out| out.extend(&schema[kept(schema)]));
    }
    let [key, value] =
        [key, record.value].map(|part| part.map(|bytes| transaction.copy(&bytes[kept(bytes)])));
    transaction.push(Destination::Rejected, key, value);
    Rejected {
        code: cause.code(),
        message,
        partition,
        offset,
    }
}
