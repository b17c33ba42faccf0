//! Reading and resetting the state topic from outside the service.

use std::time::Duration;

use rdkafka::Message;

use super::client::{ClientError, Cluster};
use super::scan::{self, Bound, Scan, ScanError, Step, Stretch};
use super::service::Writer;
use crate::processor::{Fault, Restorer, Source, Transaction};
use crate::settings::Settings;

#[derive(Debug, thiserror::Error)]
pub(crate) enum StateError {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error(transparent)]
    Scan(#[from] ScanError),
    #[error(transparent)]
    Fault(#[from] Fault),
    #[error("{0}; stop the service, see with `millrace state` what stands now, and try again")]
    Commit(String),
}

pub(crate) struct StateTopic<'a> {
    settings: &'a Settings,
    cluster: Cluster,
    pub partitions: i32,
}

impl<'a> StateTopic<'a> {
    pub fn connect(settings: &'a Settings) -> Result<Self, StateError> {
        let cluster = Cluster::connect(settings)?;
        Ok(Self {
            partitions: count_partitions(&cluster, &settings.topics.state)?,
            settings,
            cluster,
        })
    }

    pub fn orders_partitions(&self) -> Result<i32, StateError> {
        count_partitions(&self.cluster, &self.settings.topics.orders)
    }

    pub fn has_repartition_topic(&self) -> Result<bool, StateError> {
        let found = self.cluster.partitions(&self.settings.topics.repartition)?;
        Ok(found.is_some())
    }

    /// Reads what is committed, and disturbs no owner.
    pub fn read(&self, partition: i32) -> Result<Restorer, StateError> {
        self.read_until(partition, None)
    }

    fn read_until(&self, partition: i32, takeover: Option<i64>) -> Result<Restorer, StateError> {
        let stretch = Stretch {
            from: Bound::Start,
            to: takeover.map_or(Bound::End, Bound::Offset),
            partition: Some(partition),
        };
        let mut scan = Scan::open(self.settings, &self.settings.topics.state, stretch)?;
        let mut restorer = Restorer::default();
        loop {
            match scan.next(Duration::from_millis(100))? {
                Step::Record(record) => {
                    restorer.add(record.offset(), record.key(), record.payload())
                }
                Step::Idle => {}
                Step::Done => return Ok(restorer),
            }
        }
    }

    /// The offset that `place` means in one of `partition`'s sources.
    pub fn find(&self, partition: i32, source: Source, place: Bound) -> Result<i64, StateError> {
        let topics = &self.settings.topics;
        let (topic, partition) = match source {
            Source::Orders(number) => (&topics.orders, number),
            Source::Repartition => (&topics.repartition, partition),
        };
        Ok(scan::offset_of(self.settings, topic, partition, place)?)
    }

    /// Moves sources and keeps all else. It takes the partition over as an instance does, so an
    /// instance that still runs is fenced, or fences this, and neither overwrites the other.
    pub fn reset(&self, partition: i32, moves: &[(Source, i64)]) -> Result<(), StateError> {
        let writer = Writer::open(self.settings, partition)?;
        let takeover = commit(&writer, &Transaction::takeover())?;
        let replay = self.read_until(partition, Some(takeover))?.replay()?;
        commit(&writer, &replay.reset(moves)?)?;
        Ok(())
    }

    /// Starts the partition again with no plants. The old records stay until they are trimmed.
    pub fn forget(&self, partition: i32, positions: &[(Source, i64)]) -> Result<(), StateError> {
        let writer = Writer::open(self.settings, partition)?;
        commit(&writer, &Transaction::forget_plants(positions))?;
        Ok(())
    }
}

fn count_partitions(cluster: &Cluster, topic: &str) -> Result<i32, StateError> {
    let count = cluster.partitions(topic)?;
    Ok(count.ok_or_else(|| ScanError::NoTopic(topic.into()))?)
}

/// Without the group's offsets, which only a member may move; the next owner does that.
fn commit(writer: &Writer, transaction: &Transaction) -> Result<i64, StateError> {
    let committed = writer.commit(transaction, None);
    committed.map_err(|error| StateError::Commit(error.to_string()))
}
