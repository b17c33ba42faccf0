//! Reading a partition of the state topic up to a takeover record, within a deadline.

use std::fmt;
use std::time::{Duration, Instant};

use rdkafka::{Message, Offset};

use super::footprint::Footprint;
use super::stall::{StallAction, StallTimer};
use crate::kafka::client::{ClientError, stall_timeout};
use crate::kafka::reader::{Isolation, POLL_INTERVAL, PartitionReader};
use crate::processor::{Reading, Restorer, TAKEOVER_KEY, is_own_state_record};
use crate::settings::Settings;

/// How long the broker has to say why a read stands still.
const DIAGNOSIS_TIMEOUT: Duration = Duration::from_secs(2);

/// Why the state was not read to its end. Another attempt may succeed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StateReadError {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error("another owner has taken over meanwhile")]
    Superseded,
    #[error("gave up reading the state after {} s without progress: {stall}", .after.as_secs())]
    Stalled { after: Duration, stall: Stall },
}

/// Where a read stands still, and why.
#[derive(Debug)]
pub(crate) struct Stall {
    topic: String,
    partition: i32,
    position: Option<i64>,
    takeover_offset: i64,
    cause: String,
}

impl fmt::Display for Stall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, partition {}, ", self.topic, self.partition)?;
        match self.position {
            Some(offset) => write!(f, "is read up to offset {offset}")?,
            None => write!(f, "has given no record yet")?,
        }
        let (goal, cause) = (self.takeover_offset, &self.cause);
        write!(f, ", and is needed up to offset {goal}; {cause}")
    }
}

/// The last transaction that the state topic shows as committed.
#[derive(Debug, Default)]
pub(super) struct LastCommit {
    pub outputs: Footprint,
    /// The offset after its last state record.
    pub end: i64,
}

/// Reads all that was committed before the takeover record, or fails: part of a state is of no use.
///
/// While the read stands still it logs why, and after [`stall_timeout`] it gives up. `go_on` is
/// asked before each poll, and can end the read with its own error.
///
/// With the state comes its last transaction, unless the first release wrote that.
pub(super) fn read_to_takeover<E: From<StateReadError>>(
    settings: &Settings,
    partition: i32,
    takeover_offset: i64,
    go_on: impl Fn() -> Result<(), E>,
) -> Result<(Restorer, Option<LastCommit>), E> {
    let topic = settings.topics.state.as_str();
    let reader = PartitionReader::open(
        settings,
        Isolation::Committed,
        [(topic, partition, Offset::Beginning)],
    );
    let reader = reader.map_err(StateReadError::from)?;
    let mut restorer = Restorer::new(takeover_offset);
    let mut last = Some(LastCommit::default());
    let timeout = stall_timeout(settings);
    let mut timer = StallTimer::new(timeout, Instant::now());
    loop {
        go_on()?;
        if let Some(record) = reader.next(POLL_INTERVAL).map_err(StateReadError::from)? {
            match restorer.read(record.offset(), record.key(), record.payload()) {
                Reading::More => {
                    let key = record.key().unwrap_or_default();
                    if is_own_state_record(key, record.payload().unwrap_or_default()) {
                        let (outputs, end) = (Footprint::of_record(&record), record.offset() + 1);
                        // A takeover record has outputs only where it ends a repair.
                        if key != TAKEOVER_KEY || outputs.as_ref().is_some_and(|it| !it.is_empty())
                        {
                            last = outputs.map(|outputs| LastCommit { outputs, end });
                        }
                    }
                    continue;
                }
                Reading::Done => return Ok((restorer, last)),
                Reading::Superseded => return Err(StateReadError::Superseded.into()),
            }
        }
        let position = reader.positions().pop().map(|(_, _, next)| next);
        let diagnose = || Stall {
            topic: topic.into(),
            partition,
            position,
            takeover_offset,
            cause: find_cause(&reader, topic, partition, takeover_offset),
        };
        match timer.check(position, Instant::now()) {
            StallAction::Wait => {}
            StallAction::Log(waited) => tracing::warn!(
                partition,
                waited_s = waited.as_secs(),
                timeout_s = timeout.as_secs(),
                "waiting for the state: {}",
                diagnose()
            ),
            StallAction::GiveUp => {
                let (after, stall) = (timeout, diagnose());
                return Err(StateReadError::Stalled { after, stall }.into());
            }
        }
    }
}

fn find_cause(reader: &PartitionReader, topic: &str, partition: i32, takeover: i64) -> String {
    match reader.last_stable_offset(topic, partition, DIAGNOSIS_TIMEOUT) {
        Ok(stable) if stable <= takeover => format!(
            "an open transaction at offset {stable} hides all that follows: end its producer, or \
             find it with kafka-transactions.sh"
        ),
        Ok(_) => {
            "its leader answers, but sends no records: check the broker's load and quotas".into()
        }
        Err(error) => format!("it has no leader that answers: {error}"),
    }
}
