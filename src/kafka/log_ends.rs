//! Asking where partitions end, many in one request.

use std::time::Duration;

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode as Code};
use rdkafka::{Offset, TopicPartitionList};

use super::client::{
    Client, ClientError, ErrorContext, PartitionReplicas, create, partitions_of, reader_config,
};
use crate::settings::Settings;

const REQUEST_TIMEOUT: Duration = Duration::from_secs(2);

/// A topic and one of its partitions.
pub(super) type TopicPartition<'a> = (&'a str, i32);

/// Neither client ever fetches, so no request waits behind a fetch that the broker holds open.
pub(super) struct LogEnds {
    uncommitted: Client<BaseConsumer<ErrorContext>>,
    committed: Client<BaseConsumer<ErrorContext>>,
}

impl LogEnds {
    pub fn connect(settings: &Settings) -> Result<Self, ClientError> {
        let mut config = reader_config(settings);
        let committed = create(settings, &config, ErrorContext::default())?;
        config.set("isolation.level", "read_uncommitted");
        config.set("group.id", &settings.kafka.prefix);
        let uncommitted = create(settings, &config, ErrorContext::default())?;
        Ok(Self {
            uncommitted,
            committed,
        })
    }

    /// A client of the service's group that sees past open transactions.
    pub fn client(&self) -> &BaseConsumer<ErrorContext> {
        &self.uncommitted
    }

    /// The offset after each partition's last record, committed or not.
    pub fn written(&self, places: &[TopicPartition<'_>]) -> Result<Vec<i64>, ClientError> {
        self.find(&self.uncommitted, places, Offset::End)
    }

    /// Where each partition's first open transaction begins, or its end if there is none.
    pub fn stable(&self, places: &[TopicPartition<'_>]) -> Result<Vec<i64>, ClientError> {
        self.find(&self.committed, places, Offset::End)
    }

    /// The first offset that each partition retains.
    pub fn starts(&self, places: &[TopicPartition<'_>]) -> Result<Vec<i64>, ClientError> {
        self.find(&self.uncommitted, places, Offset::Beginning)
    }

    /// The offset that the service's group has committed for each, if any.
    pub fn group_offsets(&self, places: &[TopicPartition<'_>]) -> KafkaResult<Vec<Option<i64>>> {
        let request = request(places, Offset::Invalid)?;
        offsets(
            &self
                .uncommitted
                .committed_offsets(request, REQUEST_TIMEOUT)?,
        )
    }

    /// The replicas and the leader of each of a topic's partitions; none if there is no such topic.
    pub fn partitions(&self, topic: &str) -> Result<Vec<PartitionReplicas>, ClientError> {
        partitions_of(self.uncommitted.client(), topic, REQUEST_TIMEOUT)
            .map_err(|error| self.explain(&format!("looking up topic {topic}"), error))
    }

    /// The error of a request, with the cause that the clients were told apart from it.
    pub fn explain(&self, doing: &str, error: KafkaError) -> ClientError {
        self.poll_events();
        self.uncommitted.context().explain(doing, error)
    }

    /// Serves the events that the clients have queued. A poll serves one.
    pub fn poll_events(&self) {
        for _ in 0..256 {
            self.uncommitted.poll(Duration::ZERO);
            self.committed.poll(Duration::ZERO);
        }
    }

    fn find(
        &self,
        client: &BaseConsumer<ErrorContext>,
        places: &[TopicPartition<'_>],
        which: Offset,
    ) -> Result<Vec<i64>, ClientError> {
        if places.is_empty() {
            return Ok(Vec::new());
        }
        // Kafka reads a time of -1 as the end of the log, and -2 as its start.
        let ask = || -> KafkaResult<Vec<i64>> {
            let answer = client.offsets_for_times(request(places, which)?, REQUEST_TIMEOUT)?;
            let ends: Option<_> = offsets(&answer)?.into_iter().collect();
            ends.ok_or(KafkaError::OffsetFetch(Code::OffsetNotAvailable))
        };
        let mut topics: Vec<_> = Vec::new();
        ask().or_else(|_| {
            // Looking the topics up also tells the client of leaders that have moved.
            topics.extend(places.iter().map(|place| place.0));
            topics.dedup();
            topics
                .iter()
                .try_for_each(|topic| check_leaders(client, topic, places))?;
            ask().map_err(|error| {
                self.explain(&format!("finding the end of {}", topics.join(", ")), error)
            })
        })
    }
}

/// Names a partition of `topic` among `places` that nobody can answer for, if it finds one.
fn check_leaders(
    client: &BaseConsumer<ErrorContext>,
    topic: &str,
    places: &[TopicPartition<'_>],
) -> Result<(), ClientError> {
    let Ok(partitions) = partitions_of(client.client(), topic, REQUEST_TIMEOUT) else {
        return Ok(());
    };
    for &(_, number) in places.iter().filter(|place| place.0 == topic) {
        match partitions.get(number as usize) {
            Some(partition) if partition.has_leader => {}
            None => return Err(ClientError::deleted(topic)),
            Some(_) => {
                return Err(ClientError::Topic {
                    topic: topic.into(),
                    problem: format!("partition {number} has no leader; bring its broker back"),
                });
            }
        }
    }
    Ok(())
}

pub(super) fn request(
    places: &[TopicPartition<'_>],
    offset: Offset,
) -> KafkaResult<TopicPartitionList> {
    let mut list = TopicPartitionList::with_capacity(places.len());
    for &(topic, partition) in places {
        list.add_partition_offset(topic, partition, offset)?;
    }
    Ok(list)
}

/// An answer keeps the order of its request.
pub(super) fn offsets(answer: &TopicPartitionList) -> KafkaResult<Vec<Option<i64>>> {
    let elements = answer.elements();
    let offsets = elements.iter().map(|element| {
        let offset = element.offset().to_raw().filter(|&offset| offset >= 0);
        element.error().map(|()| offset)
    });
    offsets.collect()
}
