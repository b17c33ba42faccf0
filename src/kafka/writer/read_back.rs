//! Reading a transaction's records again, from where its footprint says that they are.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use rdkafka::message::BorrowedMessage;
use rdkafka::{Message, Offset};

use super::error::WriteError;
use super::footprint::{FirstRecord, Footprint, OffsetRun};
use super::markers::MarkerCheck;
use crate::kafka::client::{ClientError, stall_timeout};
use crate::kafka::reader::{Isolation, PartitionReader};

/// Only the reader's position shows that it has passed a marker or an aborted record.
const POSITION_INTERVAL: Duration = Duration::from_millis(10);

/// Shows `take` the records within `footprint`, each with the first of its partition. A break ends
/// that partition.
pub(super) fn read(
    check: MarkerCheck<'_>,
    footprint: &Footprint,
    isolation: Isolation,
    mut take: impl FnMut(FirstRecord, &BorrowedMessage<'_>) -> ControlFlow<()>,
) -> Result<(), WriteError> {
    let settings = check.host.settings();
    let place = |runs: &[OffsetRun]| runs[0].first.place(&settings.topics);
    let end = |runs: &[OffsetRun]| runs[runs.len() - 1].end();
    let mut unread = Vec::from_iter(footprint.by_partition());
    unread.retain(|runs| runs[0].count > 0);
    if unread.is_empty() {
        return Ok(());
    }
    let starts = unread.iter().map(|runs| {
        let (topic, partition) = place(runs);
        (topic, partition, Offset::Offset(runs[0].first.offset))
    });
    let reader = PartitionReader::open(settings, isolation, starts)?;
    let (began, mut looked_at) = (Instant::now(), Instant::now());
    while let Some(&awaited) = unread.first() {
        if began.elapsed() > stall_timeout(settings) {
            let (topic, partition) = place(awaited);
            let problem = format!(
                "partition {partition} gives no records; check its broker, and look for an open \
                 transaction with kafka-transactions.sh"
            );
            let topic = topic.into();
            return Err(ClientError::Topic { topic, problem }.into());
        }
        if let Some(record) = reader.next(POSITION_INTERVAL)? {
            let (own, offset) = ((record.topic(), record.partition()), record.offset());
            unread.retain(|runs| {
                let is_within = |run: &OffsetRun| (run.first.offset..run.end()).contains(&offset);
                let mut has_enough =
                    || runs.iter().any(is_within) && take(runs[0].first, &record).is_break();
                place(runs) != own || !(has_enough() || offset + 1 >= end(runs))
            });
        }
        if looked_at.elapsed() >= POSITION_INTERVAL {
            for (topic, partition, next) in reader.positions() {
                unread.retain(|runs| place(runs) != (&topic, partition) || next < end(runs));
            }
            check.host.go_on()?;
            looked_at = Instant::now();
        }
    }
    Ok(())
}

/// The part of `footprint` that a consumer of committed records is given. One marker ends all of a
/// transaction's records in a partition, so any of them speaks for the others.
pub(super) fn committed_part(
    check: MarkerCheck<'_>,
    footprint: &Footprint,
) -> Result<Footprint, WriteError> {
    let mut shown = Vec::new();
    read(check, footprint, Isolation::Committed, |first, _| {
        shown.push(first);
        ControlFlow::Break(())
    })?;
    let is_shown = |run: &OffsetRun| shown.iter().any(|it| it.shares_partition(&run.first));
    Ok(footprint.runs().filter(is_shown).collect())
}
