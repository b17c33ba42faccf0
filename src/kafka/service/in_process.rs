//! librdkafka's in-process cluster, for trying the service without a broker.
//!
//! It keeps nothing, fences nobody and shows aborted records, so no guarantee holds on it.

use rdkafka::error::KafkaResult;
use rdkafka::mocking::MockCluster;
use rdkafka::producer::DefaultProducerContext;

use crate::settings::Topics;

/// A one-broker cluster on a loopback port, which ends when this is dropped.
pub(crate) struct InProcessCluster(MockCluster<'static, DefaultProducerContext>);

impl InProcessCluster {
    /// Starts it with one partition for each topic, since its clients cannot create any.
    pub fn start(topics: &Topics) -> KafkaResult<Self> {
        let cluster = MockCluster::new(1)?;
        let Topics {
            orders,
            assignments,
            deliveries,
            rejected,
            state,
            ..
        } = topics;
        for topic in [orders, assignments, deliveries, rejected, state] {
            cluster.create_topic(topic, 1, 1)?;
        }
        Ok(Self(cluster))
    }

    pub fn address(&self) -> String {
        self.0.bootstrap_servers()
    }
}
