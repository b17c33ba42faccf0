//! Reading and resetting the state topic from outside the service.

use rdkafka::Message;

use crate::kafka::client::{ClientError, Cluster};
use crate::kafka::log_ends::LogEnds;
use crate::kafka::scan::{self, Place, Scan, ScanError, ScanRange};
use crate::kafka::sources::locate;
use crate::kafka::writer::{PartitionWriter, WriteError, WriterHost};
use crate::processor::{Fault, Restorer, Source, Transaction};
use crate::settings::Settings;

#[derive(Debug, thiserror::Error)]
pub(crate) enum StateError {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error(transparent)]
    Scan(#[from] ScanError),
    #[error(transparent)]
    Write(#[from] WriteError),
    #[error(transparent)]
    Fault(#[from] Fault),
    #[error("{0}; stop the service, see with `millrace state` what stands now, and try again")]
    Commit(String),
}

pub(crate) struct StateTopic<'a> {
    settings: &'a Settings,
    cluster: Cluster,
    ends: LogEnds,
    pub partitions: i32,
}

impl<'a> StateTopic<'a> {
    pub fn connect(settings: &'a Settings) -> Result<Self, StateError> {
        let cluster = Cluster::connect(settings)?;
        Ok(Self {
            partitions: count_partitions(&cluster, &settings.topics.state)?,
            ends: LogEnds::connect(settings)?,
            settings,
            cluster,
        })
    }

    pub fn orders_partitions(&self) -> Result<i32, StateError> {
        count_partitions(&self.cluster, &self.settings.topics.orders)
    }

    /// 0 without an events topic.
    pub fn events_partitions(&self) -> Result<i32, StateError> {
        let topic = self.settings.topics.events.as_ref();
        topic.map_or(Ok(0), |topic| count_partitions(&self.cluster, topic))
    }

    pub fn has_repartition_topic(&self) -> Result<bool, StateError> {
        let found = self.cluster.partitions(&self.settings.topics.repartition)?;
        Ok(found.is_some())
    }

    /// Reads what is committed, and disturbs no owner. It ends early, with a warning, at a
    /// transaction that stays open.
    pub fn read(&self, partition: i32) -> Result<Restorer, StateError> {
        let range = ScanRange {
            from: Place::Start,
            to: Place::End,
            partition: Some(partition),
        };
        let scan = Scan::open(self.settings, &self.settings.topics.state, range)?;
        let mut restorer = Restorer::default();
        scan.read_all(|record| -> Result<(), ScanError> {
            restorer.add(record.offset(), record.key(), record.payload());
            Ok(())
        })?;
        Ok(restorer)
    }

    /// The offset that `place` means in one of `partition`'s sources.
    pub fn find(&self, partition: i32, source: Source, place: Place) -> Result<i64, StateError> {
        let (topic, partition) = locate(&self.settings.topics, partition, source);
        Ok(scan::offset_of(self.settings, topic, partition, place)?)
    }

    /// Moves sources and keeps all else. It takes the partition over as an instance does, so an
    /// instance that still runs is fenced, or fences this, and neither overwrites the other.
    pub fn reset(&self, partition: i32, moves: &[(Source, i64)]) -> Result<(), StateError> {
        let mut writer = PartitionWriter::open(self, partition, self.has_repartition_topic()?)?;
        let replay = writer.take_over()?.replay()?;
        commit(&mut writer, &replay.reset(moves)?)
    }

    /// Starts the partition again with no plants. The old records stay until they are trimmed.
    pub fn forget(&self, partition: i32, positions: &[(Source, i64)]) -> Result<(), StateError> {
        let mut writer = PartitionWriter::open(self, partition, self.has_repartition_topic()?)?;
        commit(&mut writer, &Transaction::forget_plants(positions))
    }
}

impl WriterHost for StateTopic<'_> {
    fn settings(&self) -> &Settings {
        self.settings
    }

    fn log_ends(&self) -> Option<&LogEnds> {
        Some(&self.ends)
    }

    fn wants_to_go_on(&self) -> bool {
        true
    }

    fn split_repaired(&self, what: &str) {
        tracing::warn!("{what}");
    }
}

fn count_partitions(cluster: &Cluster, topic: &str) -> Result<i32, StateError> {
    let count = cluster.partitions(topic)?;
    Ok(count.ok_or_else(|| ScanError::NoTopic(topic.into()))?)
}

/// Without the group's offsets, which only a member may move; the next owner does that.
fn commit(writer: &mut PartitionWriter<'_>, transaction: &Transaction) -> Result<(), StateError> {
    let committed = writer.commit(transaction, None).map(drop);
    committed.map_err(|error| StateError::Commit(error.to_string()))
}
