//! Connecting to a broker: librdkafka's configuration, its errors in plain words, and topics.

mod closing;
mod cluster;
mod config;
mod context;
mod deadline;
mod error;
mod handle;
mod partitions;
mod retry;

pub(super) use cluster::{Cluster, SAFE_REPLICAS};
pub(super) use config::{
    member_config, producer_config, reader_config, set_defaults, stall_timeout,
    transactional_config,
};
pub(super) use context::ErrorContext;
pub(crate) use error::ClientError;
pub(super) use handle::{Client, create, create_prepared};
pub(super) use partitions::{PartitionReplicas, partitions_of};
pub(super) use retry::ask_about_topic;
