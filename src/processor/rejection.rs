//! Records that cannot be used, and how they are passed on.

use std::io::Write;

use super::input::{InputRecord, Source};
use super::setup::Setup;
use super::transaction::{Destination, Transaction};
use crate::model::limits::{
    MAX_INPUT_RECORD_BYTES, MAX_REJECTION_DETAIL_BYTES, MAX_TRUNCATED_BYTES,
};
use crate::model::{Millis, Name, Refusal, RejectionCode};
use crate::wire::{self, SCHEMA_HEADER};

/// Why a record goes to the rejected topic.
#[derive(Debug, thiserror::Error)]
pub(super) enum IntakeError {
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
    #[error(
        "plant \"{plant}\" is not in the settings{}; correct the name, or list it under [plants]",
        .look_alike.iter().map(|it| format!(", though \"{it}\" is")).collect::<String>()
    )]
    UnlistedPlant {
        plant: Name,
        look_alike: Option<Name>,
    },
}

impl IntakeError {
    pub fn code(&self) -> RejectionCode {
        match self {
            Self::Undecodable(rejection) => rejection.code,
            Self::Refused(refusal) => refusal.rejection_code(),
            Self::TooLarge { .. } => RejectionCode::RecordTooLarge,
            Self::WrongPartition { .. } => RejectionCode::WrongPartition,
            Self::TooFarAhead(_) => RejectionCode::TooFarAhead,
            Self::TooFarBack(_) => RejectionCode::TooFarBack,
            Self::TooManyPlants { .. } => RejectionCode::TooManyPlants,
            Self::UnlistedPlant { .. } => RejectionCode::UnlistedPlant,
        }
    }
}

/// A record that went to the rejected topic.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Rejected {
    pub code: RejectionCode,
    /// The cause and the cure.
    pub message: String,
    /// Where the record lies.
    pub topic: String,
    pub partition: i32,
    pub offset: i64,
}

/// Adds an [original](InputRecord::original) record to the transaction for the rejected topic, with
/// headers that say why. `is_bare` says that only its place is left of it.
pub(super) fn reject(
    record: &InputRecord<'_>,
    (code, mut message): (RejectionCode, String),
    is_bare: bool,
    setup: &Setup,
    transaction: &mut Transaction,
) -> Rejected {
    let (topic, offset) = (setup.topic(record.source).as_str(), record.offset);
    let partition = match record.source {
        Source::Orders(partition) | Source::Events(partition) => partition,
        Source::Repartition => setup.partition,
    };
    message.truncate(message.floor_char_boundary(MAX_REJECTION_DETAIL_BYTES));
    let mut header = |name, text: &dyn std::fmt::Display| {
        transaction.header(name, |out| {
            write!(out, "{text}").ok();
        });
    };
    header("millrace.reason", &code.as_str());
    header("millrace.detail", &message);
    header("millrace.topic", &topic);
    header("millrace.partition", &partition);
    header("millrace.offset", &offset);
    let is_cut = is_bare || record.size() > MAX_INPUT_RECORD_BYTES;
    if is_cut || record.headers.is_incomplete() {
        header("millrace.truncated", &true);
    }
    let keep = if is_cut {
        MAX_TRUNCATED_BYTES
    } else {
        usize::MAX
    };
    let kept = |bytes: &[u8]| ..bytes.len().min(keep);
    if let Some(schema) = record.schema_header {
        transaction.header(SCHEMA_HEADER, |out| out.extend(&schema[kept(schema)]));
    }
    let [mut key, value] = [record.key, record.value]
        .map(|part| part.map(|bytes| transaction.copy(&bytes[kept(bytes)])));
    if key.is_none() && setup.rejections_need_keys {
        key = Some(transaction.copy(format!("{topic}/{partition}/{offset}").as_bytes()));
    }
    transaction.push(Destination::Rejected, key, value);
    transaction.add_sender_headers(record.headers);
    Rejected {
        code,
        message,
        topic: topic.to_owned(),
        partition,
        offset,
    }
}
