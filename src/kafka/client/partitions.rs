//! What the brokers say of a topic's partitions.

use std::time::Duration;

use rdkafka::ClientContext;
use rdkafka::client::Client;
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode as Code};

#[derive(Debug, Clone, Copy)]
pub(crate) struct PartitionReplicas {
    pub replicas: usize,
    pub has_leader: bool,
}

/// In the order of their numbers. There are none if there is no such topic.
pub(crate) fn partitions_of(
    client: &Client<impl ClientContext>,
    topic: &str,
    timeout: Duration,
) -> KafkaResult<Vec<PartitionReplicas>> {
    let metadata = client.fetch_metadata(Some(topic), timeout)?;
    let Some(found) = metadata.topics().first() else {
        return Ok(Vec::new());
    };
    match found.error().map(Code::from) {
        None => {}
        Some(Code::UnknownTopicOrPartition | Code::UnknownTopic) => return Ok(Vec::new()),
        Some(code) => return Err(KafkaError::MetadataFetch(code)),
    }
    let mut partitions: Vec<_> = found.partitions().iter().collect();
    partitions.sort_by_key(|partition| partition.id());
    let replicas = partitions.into_iter().map(|it| PartitionReplicas {
        replicas: it.replicas().len(),
        has_leader: it.leader() >= 0,
    });
    Ok(replicas.collect())
}
