//! Reading a transaction's records again, from where its footprint says that they are.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use rdkafka::message::BorrowedMessage;
use rdkafka::{Message, Offset};

use super::error::WriteError;
use super::footprint::{FirstRecord, Footprint, OffsetRun};
use super::markers::MarkerCheck;
use super::stall::{StallAction, StallTimer};
use crate::kafka::client::{ClientError, stall_timeout};
use crate::kafka::reader::{Isolation, PartitionReader};
use crate::settings::Topics;

/// Only the reader's position shows that it has passed a marker or an aborted record.
const POSITION_INTERVAL: Duration = Duration::from_millis(10);

/// Shows `take` the records within `footprint`, each with the first of its partition. A break ends
/// that partition. It gives up after [`stall_timeout`] without progress.
pub(super) fn read(
    check: MarkerCheck<'_>,
    footprint: &Footprint,
    isolation: Isolation,
    mut take: impl FnMut(FirstRecord, &BorrowedMessage<'_>) -> ControlFlow<()>,
) -> Result<(), WriteError> {
    let settings = check.host.settings();
    let place = |runs: &[OffsetRun]| runs[0].first.place(&settings.topics);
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
    let mut timer = StallTimer::new(stall_timeout(settings), Instant::now());
    let (mut reached, mut looked_at) = (None, Instant::now());
    while let Some(&awaited) = unread.first() {
        if timer.check(reached, Instant::now()) == StallAction::GiveUp {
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
            let positions = reader.positions();
            reached = Some(progress(footprint, &settings.topics, &positions));
            for (topic, partition, next) in positions {
                unread.retain(|runs| place(runs) != (&topic, partition) || next < end(runs));
            }
            check.host.go_on()?;
            looked_at = Instant::now();
        }
    }
    Ok(())
}

/// The offset after the last of a partition's runs.
fn end(runs: &[OffsetRun]) -> i64 {
    runs[runs.len() - 1].end()
}

/// A sum of the reader's positions that grows only within `footprint`, so that a busy partition
/// cannot hide one that stands still.
fn progress(footprint: &Footprint, topics: &Topics, positions: &[(String, i32, i64)]) -> i64 {
    let reached = |runs: &[OffsetRun]| {
        let place = runs[0].first.place(topics);
        let position = positions.iter().find(|it| (it.0.as_str(), it.1) == place);
        position.map_or(0, |it| it.2.min(end(runs)))
    };
    footprint.by_partition().map(reached).sum()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kafka::stream::Stream;

    #[test]
    fn a_read_makes_progress_in_any_partition_up_to_the_end_of_its_runs() {
        let run = |partition| {
            let first = FirstRecord {
                stream: Stream::Deliveries,
                partition,
                offset: 10,
            };
            OffsetRun { first, count: 5 }
        };
        let (footprint, topics) = (Footprint::from_iter([run(0), run(1)]), Topics::default());
        let at = |first: i64, second: i64| {
            let topic = || topics.deliveries.clone();
            let positions = [(topic(), 0, first), (topic(), 1, second)];
            progress(&footprint, &topics, &positions)
        };
        assert!(at(11, 11) < at(12, 11));
        assert!(at(11, 11) < at(11, 12));
        assert_eq!(at(11, 15), at(11, 900));
    }
}
