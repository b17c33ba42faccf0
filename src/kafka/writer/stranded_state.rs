//! A transaction that a broker has left open in the state topic. The state cannot say how it ended,
//! so its records in the other topics must.

use std::ops::ControlFlow;

use rdkafka::Message;

use super::error::WriteError;
use super::footprint::{FirstRecord, Footprint, OffsetRun};
use super::markers::{MISSING_FOR, MarkerCheck};
use super::producer::TransactionalProducer;
use super::read_back;
use crate::kafka::client::ClientError;
use crate::kafka::reader::Isolation;
use crate::kafka::stream::Stream;
use crate::processor::{is_in_first_format, is_own_state_record};

/// What is open in the state topic.
enum OpenRecords {
    /// It was written to its end, and had written these elsewhere.
    Complete(Footprint),
    /// Its writer never asked for a commit, or is not millrace.
    Unfinished,
    OfFirstRelease,
}

/// Ends such a transaction as the broker did, if there is one. The producer must be new.
pub(super) fn finish(
    check: MarkerCheck<'_>,
    producer: &mut TransactionalProducer,
    partition: i32,
) -> Result<(), WriteError> {
    let open = check.open_transactions(&[Stream::State], Some(partition), MISSING_FOR)?;
    let Some(&first) = open.first() else {
        return Ok(());
    };
    let has_committed = match read_open_records(check, first)? {
        OpenRecords::Complete(outputs) => has_committed(check, &outputs.first_records())?,
        OpenRecords::Unfinished => Ok(false),
        OpenRecords::OfFirstRelease => {
            Err("the release that wrote it left no trace of where else it wrote".into())
        }
    };
    match has_committed {
        Ok(true) => check.finish_commit(producer, &open),
        Ok(false) => check.finish_abort(producer, &[Stream::State], Some(partition)),
        Err(why) => Err(ClientError::Topic {
            topic: check.host.settings().topics.state.clone(),
            problem: format!(
                "the broker has split a transaction (KAFKA-20734) and left it open in partition \
                 {partition}, from offset {}, and how it ended is not known: {why}\n  give this user \
                 the Read ACL on the output topics; failing that, abort it with \
                 kafka-transactions.sh, and see with `millrace state verify --outputs` which \
                 decisions are doubled",
                first.offset
            ),
        }.into()),
    }
}

fn read_open_records(
    check: MarkerCheck<'_>,
    first: FirstRecord,
) -> Result<OpenRecords, WriteError> {
    let end = (check.ends).written(&[first.place(&check.host.settings().topics)])?[0];
    let count = u32::try_from(end - first.offset).unwrap_or(u32::MAX);
    let open = Footprint::from_iter([OffsetRun { first, count }]);
    let mut found = OpenRecords::Unfinished;
    read_back::read(check, &open, Isolation::Uncommitted, |_, record| {
        let (key, value) = (
            record.key().unwrap_or_default(),
            record.payload().unwrap_or_default(),
        );
        found = match Footprint::of_record(record) {
            _ if record.offset() == first.offset && !is_own_state_record(key, value) => {
                OpenRecords::Unfinished
            }
            _ if is_in_first_format(key, value) => OpenRecords::OfFirstRelease,
            Some(outputs) => OpenRecords::Complete(outputs),
            None => return ControlFlow::Continue(()),
        };
        ControlFlow::Break(())
    })?;
    Ok(found)
}

/// The inner error says why that cannot be known.
fn has_committed(
    check: MarkerCheck<'_>,
    outputs: &[FirstRecord],
) -> Result<Result<bool, String>, WriteError> {
    // With no marker anywhere either end is whole, but input may have been trimmed for a commit.
    let mut verdict = Ok(true);
    for &first in outputs {
        if check.await_verdict(&[first])?.missing.is_empty() {
            let record = Footprint::from_iter([OffsetRun::of_one(first)]);
            match read_back::committed_part(check, &record) {
                Ok(committed) => return Ok(Ok(!committed.is_empty())),
                Err(WriteError::Client(error)) => {
                    let place = first.describe(&check.host.settings().topics);
                    verdict = Err(format!("{place} cannot be read: {error}"));
                }
                Err(error) => return Err(error),
            }
        }
    }
    Ok(verdict)
}
