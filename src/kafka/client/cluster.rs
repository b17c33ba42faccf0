//! Reaching a cluster, and looking after its topics. Every call blocks.

use std::collections::BTreeMap;
use std::pin::pin;
use std::sync::Arc;
use std::task::{self, Poll, Wake};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use rdkafka::admin::{AdminClient, AdminOptions, NewTopic, ResourceSpecifier, TopicReplication};
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};
use rdkafka::producer::{BaseProducer, Producer};
use rdkafka::{Offset, TopicPartitionList};

use super::config::common_config;
use super::context::{ErrorContext, ReportedError};
use super::error::ClientError;
use super::handle::{Client, create};
use super::partitions::partitions_of;
use super::retry::{RETRY_PAUSE, ask_about_topic};
use crate::settings::{Settings, Topics};

const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);
/// Enough to lose a broker and go on writing.
pub(crate) const SAFE_REPLICAS: usize = 3;
const BROKERS_DEFAULT: i32 = -1;

/// A cluster that has answered.
pub(crate) struct Cluster {
    /// Asks for metadata. An admin client could, but is never told why a connection failed.
    metadata_client: Client<BaseProducer<ErrorContext>>,
    admin: Client<AdminClient<ErrorContext>>,
    topics: Topics,
}

impl Cluster {
    /// Waits up to `kafka.connect_timeout` for a broker to let the client in.
    pub fn connect(settings: &Settings) -> Result<Self, ClientError> {
        let config = common_config(settings);
        let metadata_client: Client<BaseProducer<_>> =
            create(settings, &config, ErrorContext::default())?;
        let deadline = Instant::now() + settings.kafka.connect_timeout;
        // Short tries, so that a wrong password is told at once; longer ones, for a slow link.
        let mut timeout = Duration::from_millis(500);
        while metadata_client
            .client()
            .fetch_metadata(Some(&settings.topics.orders), timeout)
            .is_err()
        {
            let reported = poll_errors(&metadata_client).recent_error();
            let left = deadline.saturating_duration_since(Instant::now());
            if left.is_zero() || reported.as_ref().is_some_and(is_final) {
                return Err(unreachable(settings, reported));
            }
            timeout = (timeout * 2).min(left);
            thread::sleep(RETRY_PAUSE);
        }
        Ok(Self {
            metadata_client,
            admin: create(settings, &config, ErrorContext::default())?,
            topics: settings.topics.clone(),
        })
    }

    /// How many partitions a topic has, or `None` if there is no such topic.
    pub fn partitions(&self, topic: &str) -> Result<Option<i32>, ClientError> {
        match partitions_of(self.metadata_client.client(), topic, REQUEST_TIMEOUT) {
            Ok(found) => Ok(i32::try_from(found.len()).ok().filter(|&count| count > 0)),
            Err(KafkaError::MetadataFetch(Code::TopicAuthorizationFailed)) => {
                Err(forbidden(topic, "Describe"))
            }
            Err(error) => Err(self.failed("looking up", topic, error)),
        }
    }

    /// How many brokers are up.
    pub fn brokers(&self) -> Result<usize, ClientError> {
        let (client, topic) = (self.metadata_client.client(), &self.topics.orders);
        let metadata = client.fetch_metadata(Some(topic), REQUEST_TIMEOUT);
        Ok(metadata
            .map_err(|error| self.failed("looking up", topic, error))?
            .brokers()
            .len())
    }

    /// Creates a topic if it is missing and that is allowed, and says how many partitions it has.
    pub fn ensure_topic(
        &self,
        topic: &str,
        partitions: i32,
        config: &[(&str, &str)],
    ) -> Result<i32, ClientError> {
        if let Some(existing) = self.partitions(topic)? {
            return Ok(existing);
        }
        self.create_topic(topic, partitions, config)?;
        // The brokers hear of a new topic a moment after the controller has made it.
        let deadline = Instant::now() + REQUEST_TIMEOUT;
        loop {
            match self.partitions(topic) {
                Ok(Some(made)) => return Ok(made),
                _ if Instant::now() < deadline => thread::sleep(RETRY_PAUSE),
                Err(error) => return Err(error),
                Ok(None) => {
                    let unknown = KafkaError::MetadataFetch(Code::UnknownTopicOrPartition);
                    return Err(self.failed("waiting for the new", topic, unknown));
                }
            }
        }
    }

    fn create_topic(
        &self,
        topic: &str,
        partitions: i32,
        config: &[(&str, &str)],
    ) -> Result<(), ClientError> {
        let missing = |why: &str| {
            let config: String = config
                .iter()
                .map(|(key, value)| format!(" --config {key}={value}"))
                .collect();
            ClientError::Topic {
                topic: topic.into(),
                problem: format!(
                    "it does not exist, and {why}\n  create it: kafka-topics.sh --create \
                     --topic {topic} --partitions {partitions}{config}"
                ),
            }
        };
        if !self.topics.create {
            return Err(missing("topics.create is off"));
        }
        let create = |replicas, more: &[(&str, &str)]| {
            let mut new = NewTopic::new(topic, partitions, TopicReplication::Fixed(replicas));
            new.config = [config, more].concat();
            let results = block_on(self.admin.create_topics([&new], &options()));
            results
                .map(|mut results| results.pop())
                .map_err(|error| self.failed("creating", topic, error))
        };
        let result = match self.topics.replication {
            Some(replicas) => create(replicas, &[])?,
            None if self.brokers()? < SAFE_REPLICAS => create(BROKERS_DEFAULT, &[])?,
            None => match create(SAFE_REPLICAS as i32, &[("min.insync.replicas", "2")])? {
                // A managed cluster may insist on values of its own.
                Some(Err((
                    _,
                    Code::PolicyViolation | Code::InvalidConfig | Code::InvalidReplicationFactor,
                ))) => create(BROKERS_DEFAULT, &[])?,
                result => result,
            },
        };
        match result {
            Some(Ok(_)) => {
                tracing::info!(topic, partitions, "created a topic");
                Ok(())
            }
            // Another instance was quicker.
            None | Some(Err((_, Code::TopicAlreadyExists))) => Ok(()),
            Some(Err((_, Code::TopicAuthorizationFailed | Code::ClusterAuthorizationFailed))) => {
                Err(missing("this user lacks the Create ACL"))
            }
            Some(Err((_, Code::InvalidReplicationFactor))) => {
                Err(missing("there are too few brokers for topics.replication"))
            }
            Some(Err((
                _,
                code @ (Code::PolicyViolation | Code::InvalidConfig | Code::InvalidTopic),
            ))) => Err(missing(&format!("the broker refuses to make it: {code}"))),
            Some(Err((_, code))) => Err(self.failed("creating", topic, KafkaError::AdminOp(code))),
        }
    }

    /// A topic's configuration, with the values that it takes from the broker.
    pub fn topic_config(&self, topic: &str) -> Result<BTreeMap<String, String>, ClientError> {
        // Only a refusal that lasts is for want of an ACL: a broker may not have heard of a new topic.
        for _ in 0..20 {
            let config = self.topic_config_if_shown(topic, REQUEST_TIMEOUT)?;
            if !config.is_empty() {
                return Ok(config);
            }
            thread::sleep(RETRY_PAUSE * 2);
        }
        Err(forbidden(topic, "DescribeConfigs"))
    }

    /// The same in one attempt. It is empty if the broker refuses, since rdkafka does not say why.
    pub fn topic_config_if_shown(
        &self,
        topic: &str,
        timeout: Duration,
    ) -> Result<BTreeMap<String, String>, ClientError> {
        let options = AdminOptions::new().request_timeout(Some(timeout));
        let resource = ResourceSpecifier::Topic(topic);
        let request = self.admin.describe_configs([&resource], &options);
        let resources = block_on(request)
            .map_err(|error| self.failed("reading the configuration of", topic, error))?;
        let entries = resources
            .into_iter()
            .flatten()
            .flat_map(|resource| resource.entries);
        Ok(entries
            .filter_map(|entry| Some((entry.name, entry.value?)))
            .collect())
    }

    /// Deletes a partition's records below the offset `before`.
    pub fn delete_records(
        &self,
        topic: &str,
        partition: i32,
        before: i64,
    ) -> Result<(), ClientError> {
        let delete = || {
            let mut offsets = TopicPartitionList::new();
            offsets.add_partition_offset(topic, partition, Offset::Offset(before))?;
            let results = block_on(self.admin.delete_records(&offsets, &options()))?;
            results.elements().iter().try_for_each(|it| it.error())
        };
        ask_about_topic(self.admin.inner(), topic, delete).map_err(|error| match error {
            KafkaError::OffsetFetch(Code::TopicAuthorizationFailed) => forbidden(topic, "Delete"),
            error => self.failed("trimming", topic, error),
        })
    }

    fn failed(&self, doing: &str, topic: &str, error: KafkaError) -> ClientError {
        poll_errors(&self.metadata_client).explain(&format!("{doing} topic {topic}"), error)
    }
}

/// Passes the errors that the client has queued to its context.
fn poll_errors(metadata_client: &BaseProducer<ErrorContext>) -> &ErrorContext {
    // One poll may serve only one event.
    for _ in 0..64 {
        metadata_client.poll(Duration::ZERO);
    }
    metadata_client.context()
}

fn options() -> AdminOptions {
    AdminOptions::new()
        .request_timeout(Some(REQUEST_TIMEOUT))
        .operation_timeout(Some(REQUEST_TIMEOUT))
}

fn forbidden(topic: &str, operation: &str) -> ClientError {
    ClientError::Topic {
        topic: topic.into(),
        problem: format!(
            "this user lacks the {operation} ACL\n  docs/deploy.md lists the ACLs needed"
        ),
    }
}

/// Whether trying again would only get the same answer.
fn is_final(reported: &ReportedError) -> bool {
    reported.code == Some(Code::Authentication)
        || reported.text.contains("certificate verify failed")
}

fn unreachable(settings: &Settings, reported: Option<ReportedError>) -> ClientError {
    let (code, cause) = match reported {
        Some(ReportedError { code, text, .. }) => (code, text),
        None => (
            None,
            format!("no answer within {:?}", settings.kafka.connect_timeout),
        ),
    };
    let advice = match code {
        Some(Code::Authentication) if settings.kafka.oauth.is_some() => {
            "check that this listener takes OAUTHBEARER, that the brokers expect the token's issuer, \
             audience and signing key, and kafka.oauth.extensions"
        }
        Some(Code::Authentication) => {
            "check kafka.sasl.username, its password and kafka.sasl.mechanism"
        }
        _ if cause.contains("certificate") => {
            "check that kafka.tls.ca_file holds the authority that signed the broker's \
             certificate, and that the certificate names this host"
        }
        _ if cause.contains("Disconnected") || cause.contains("SSL") => {
            "check that kafka.tls and kafka.sasl match what this listener expects"
        }
        _ => "check that a broker is running there, or give another with --brokers HOST:PORT",
    };
    ClientError::Unreachable {
        brokers: settings.kafka.brokers.clone(),
        cause,
        advice,
    }
}

/// Waits for an admin call. Its future needs no runtime, and the caller may be inside one.
fn block_on<T>(future: impl Future<Output = T>) -> T {
    struct Unpark(Thread);
    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }
    let waker = Arc::new(Unpark(thread::current())).into();
    let mut future = pin!(future);
    loop {
        match future.as_mut().poll(&mut task::Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}
