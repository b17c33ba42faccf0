//! A transaction that is committed in some partitions and aborted in others.
//!
//! Records whose commit marker was dropped share the fate of the next transaction there. If that is
//! a filler whose writer dies, they are aborted. No owner writes on after that, so only the last
//! transaction can be torn, and the next owner writes its aborted part again.

use std::ops::ControlFlow;

use rdkafka::Message;
use rdkafka::error::RDKafkaErrorCode as Code;

use super::error::WriteError;
use super::footprint::{FirstRecord, Footprint, OffsetRun};
use super::markers::MarkerCheck;
use super::producer::TransactionalProducer;
use super::read_back;
use super::record_copy::RecordCopy;
use super::restore::LastCommit;
use crate::kafka::client::ClientError;
use crate::kafka::reader::Isolation;
use crate::kafka::stream::Stream;

struct Torn {
    committed: Footprint,
    aborted: Footprint,
}

/// Says whether there was a torn transaction before the `takeover` record. The state must then be
/// read anew. No transaction of this producer's id may be open anywhere.
pub(super) fn mend(
    check: MarkerCheck<'_>,
    producer: &mut TransactionalProducer,
    last: &LastCommit,
    takeover: FirstRecord,
) -> Result<bool, WriteError> {
    let torn = match find(check, last, takeover) {
        Ok(Some(torn)) => torn,
        Ok(None) => return Ok(false),
        // The first release needed no such right, so the lack of it must stop nothing.
        Err(WriteError::Client(ClientError::Failed { error, .. }))
            if error.rdkafka_error_code() == Some(Code::TopicAuthorizationFailed) =>
        {
            tracing::info!(
                partition = takeover.partition,
                "the last transaction is taken to be whole; with the Read ACL on the output \
                 topics, that would be checked"
            );
            return Ok(false);
        }
        Err(error) => return Err(error),
    };
    let mut copies = Vec::new();
    read_back::read(check, &torn.aborted, Isolation::Uncommitted, |first, it| {
        copies.push(RecordCopy::of(first.stream, it));
        ControlFlow::Continue(())
    })?;
    // Compaction has removed them, and they may well have been committed.
    if copies.is_empty() {
        return Ok(false);
    }
    producer.begin()?;
    producer.write_again(&copies, &torn.committed)?;
    producer.commit()?;
    let aborted = torn.aborted.first_records();
    check.report(&aborted, "committed a part of it, but aborted it");
    Ok(true)
}

fn find(
    check: MarkerCheck<'_>,
    last: &LastCommit,
    takeover: FirstRecord,
) -> Result<Option<Torn>, WriteError> {
    for (state, outputs) in aborted_since(check, last, takeover)?.into_iter().rev() {
        let Torn { committed, aborted } = sort_out(check, &outputs)?;
        if !committed.is_empty() {
            let aborted = aborted.runs().chain([state]).collect();
            return Ok(Some(Torn { committed, aborted }));
        }
    }
    Ok(Some(sort_out(check, &last.outputs)?).filter(|it| !it.aborted.is_empty()))
}

/// What has been deleted since is in neither part.
fn sort_out(check: MarkerCheck<'_>, outputs: &Footprint) -> Result<Torn, WriteError> {
    let kept = check.still_kept(outputs)?;
    let committed = read_back::committed_part(check, &kept)?;
    let is_aborted = |run: &OffsetRun| !committed.runs().any(|it| it == *run);
    let aborted = kept.runs().filter(is_aborted).collect();
    Ok(Torn { committed, aborted })
}

/// The state records and the outputs of each later transaction that was written to its end.
fn aborted_since(
    check: MarkerCheck<'_>,
    last: &LastCommit,
    takeover: FirstRecord,
) -> Result<Vec<(OffsetRun, Footprint)>, WriteError> {
    let at = |offset| FirstRecord {
        stream: Stream::State,
        partition: takeover.partition,
        offset,
    };
    let between = OffsetRun {
        first: at(last.end),
        count: u32::try_from(takeover.offset - last.end).unwrap_or(u32::MAX),
    };
    // The first of them is the last commit's own marker.
    if between.count <= 1 {
        return Ok(Vec::new());
    }
    let (mut found, mut present) = (Vec::new(), None::<OffsetRun>);
    let between = check.still_kept(&Footprint::from_iter([between]))?;
    read_back::read(check, &between, Isolation::Uncommitted, |_, record| {
        // Only the owner writes here, so nothing but a marker leaves a gap.
        let own = OffsetRun::of_one(at(record.offset()));
        if !present.as_mut().is_some_and(|run| run.join(own)) {
            present = Some(own);
        }
        found.extend(present.zip(Footprint::of_record(record).filter(|it| !it.is_empty())));
        ControlFlow::Continue(())
    })?;
    Ok(found)
}
