//! Connecting to a broker: librdkafka's configuration, its errors in plain words, and topics.

mod cluster;
mod config;
mod context;

use rdkafka::error::KafkaError;

pub(crate) use cluster::Cluster;
pub(crate) use config::{
    create, member_config, producer_config, reader_config, transactional_config, tune,
};
pub(crate) use context::Context;

/// Trouble with a client or a cluster. It never holds a secret.
#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum ClientError {
    /// librdkafka does not accept its configuration.
    #[error("the Kafka client refuses its settings: {0}\n  check -X and the [kafka] settings")]
    Property(String),
    /// No broker let the client in.
    #[error("cannot connect to Kafka at {brokers}: {cause}\n  {cure}")]
    Unreachable {
        brokers: String,
        cause: String,
        cure: &'static str,
    },
    /// A topic is missing or may not be used, which waiting will not mend.
    #[error("topic {topic}: {problem}")]
    Topic { topic: String, problem: String },
    /// A call failed.
    #[error("{doing}: {error}{}", .cause.iter().map(|cause| format!(" ({cause})")).collect::<String>())]
    Failed {
        doing: Box<str>,
        error: KafkaError,
        /// What the client last complained of, which is often the real reason.
        cause: Option<Box<str>>,
    },
}
