//! Questions about the topics: whether they are fit for use, how they are laid out, and what they
//! hold.

use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode as Code};
use rdkafka::{Offset, TopicPartitionList};

use super::closing::Closing;
use super::lease::{Backoff, lock};
use crate::kafka::client::{ClientError, Cluster, Context, create, reader_config};
use crate::processor::{Extent, Layout, Source};
use crate::settings::{Settings, StartFrom, Topics};

const PATIENCE: Duration = Duration::from_secs(5);
const FAILOVER: Duration = Duration::from_secs(60);
const RETRY_PAUSE: Duration = Duration::from_millis(50);

/// The service trims its own topics. Any other way of losing their records loses orders.
const KEEP_EVERYTHING: [(&str, &str); 3] = [
    ("cleanup.policy", "delete"),
    ("retention.ms", "-1"),
    ("retention.bytes", "-1"),
];

/// The topic and partition that `source` names, for the owner of state partition `own`.
pub(super) fn locate(topics: &Topics, own: i32, source: Source) -> (&str, i32) {
    match source {
        Source::Orders(partition) => (&topics.orders, partition),
        Source::Repartition => (&topics.repartition, own),
    }
}

pub(super) struct Survey {
    settings: Settings,
    has_admin_api: bool,
    cluster: Closing<Cluster>,
    /// It never fetches, so no question waits behind a fetch that the broker holds open.
    client: Closing<BaseConsumer<Context>>,
    trouble: Mutex<Option<String>>,
}

impl Survey {
    pub fn connect(settings: &Settings, has_admin_api: bool) -> Result<Self, ClientError> {
        let cluster = Closing::new(Cluster::connect(settings)?);
        let mut config = reader_config(settings);
        // Otherwise a topic would seem to end at its first open transaction.
        config.set("isolation.level", "read_uncommitted");
        config.set("group.id", &settings.kafka.prefix);
        Ok(Self {
            settings: settings.clone(),
            has_admin_api,
            cluster,
            client: Closing::new(create(&config, Context::default())?),
            trouble: Mutex::default(),
        })
    }

    /// Creates the topics that are missing. A call may go to a broker that has just died, and a
    /// start should outlast the cluster's finding that out.
    pub fn prepare_topics(&self) -> Result<Layout, ClientError> {
        let (deadline, mut backoff) = (Instant::now() + FAILOVER, Backoff::default());
        loop {
            match self.try_to_prepare_topics() {
                Err(error @ ClientError::Failed { .. }) if Instant::now() < deadline => {
                    tracing::warn!(%error, "trying again");
                    thread::sleep(backoff.next_pause());
                }
                prepared => return prepared,
            }
        }
    }

    fn try_to_prepare_topics(&self) -> Result<Layout, ClientError> {
        let (cluster, topics) = (&self.cluster, &self.settings.topics);
        let wanted = cluster
            .partitions(&topics.state)?
            .unwrap_or(topics.partitions);
        let orders = cluster.ensure_topic(&topics.orders, wanted, &[])?;
        let partitions = cluster.ensure_topic(&topics.state, orders, &KEEP_EVERYTHING)?;
        cluster.ensure_topic(&topics.assignments, partitions, &[])?;
        cluster.ensure_topic(&topics.deliveries, partitions, &[])?;
        cluster.ensure_topic(&topics.rejected, 1, &[])?;
        let layout = self.layout_of(partitions, orders);
        self.check_own_topics(layout)?;
        Ok(layout)
    }

    /// Checks that the state topic, and the repartition topic if it is needed, keep their records.
    pub fn check_own_topics(&self, layout: Layout) -> Result<(), ClientError> {
        let topics = &self.settings.topics;
        self.check_retention(&topics.state)?;
        if layout.repartitioned {
            let topic = &topics.repartition;
            let found = self
                .cluster
                .ensure_topic(topic, layout.partitions, &KEEP_EVERYTHING)?;
            if found < layout.partitions {
                let wanted = layout.partitions;
                return Err(ClientError::Topic {
                    topic: topic.clone(),
                    problem: format!(
                        "it has {found} partitions, and needs one for each of the state topic's \
                         {wanted}\n  kafka-topics.sh --alter --topic {topic} --partitions {wanted}"
                    ),
                });
            }
            self.check_retention(topic)?;
        }
        Ok(())
    }

    fn check_retention(&self, topic: &str) -> Result<(), ClientError> {
        if !self.has_admin_api {
            return Ok(());
        }
        let config = self.cluster.topic_config(topic)?;
        for (key, wanted) in KEEP_EVERYTHING {
            if let Some(found) = config.get(key).filter(|found| *found != wanted) {
                let cure = KEEP_EVERYTHING
                    .map(|(key, value)| format!("{key}={value}"))
                    .join(",");
                return Err(ClientError::Topic {
                    topic: topic.into(),
                    problem: format!(
                        "it has {key}={found}, so the broker would erase open orders\n  \
                         kafka-configs.sh --alter --topic {topic} --add-config {cure}"
                    ),
                });
            }
        }
        Ok(())
    }

    /// The partition counts as they are now.
    pub fn layout(&self) -> Result<Layout, ClientError> {
        let topics = &self.settings.topics;
        let (state, orders) = (
            self.partitions(&topics.state)?,
            self.partitions(&topics.orders)?,
        );
        Ok(self.layout_of(state, orders))
    }

    fn layout_of(&self, partitions: i32, orders_partitions: i32) -> Layout {
        let is_single = (partitions, orders_partitions) == (1, 1);
        Layout {
            partitions,
            orders_partitions,
            repartitioned: !is_single && !self.settings.service.partitioned_by_plant,
        }
    }

    /// The same, remembering a failure as the reason why the instance is not ready.
    pub fn probe(&self) -> Option<Layout> {
        let layout = self.layout();
        *lock(&self.trouble) = layout.as_ref().err().map(ToString::to_string);
        self.hear();
        layout.ok()
    }

    pub fn trouble(&self) -> Option<String> {
        lock(&self.trouble).clone()
    }

    fn partitions(&self, topic: &str) -> Result<i32, ClientError> {
        let count = self.ask("looking up", topic, |patience| {
            let metadata = self.client.fetch_metadata(Some(topic), patience)?;
            let missing = KafkaError::MetadataFetch(Code::UnknownTopicOrPartition);
            let found = metadata.topics().first().ok_or(missing)?;
            match found.error() {
                None => Ok(found.partitions().len() as i32),
                Some(code) => Err(KafkaError::MetadataFetch(code.into())),
            }
        });
        count.map_err(|error| match error {
            ClientError::Failed {
                error: KafkaError::MetadataFetch(Code::UnknownTopicOrPartition),
                ..
            } => ClientError::Topic {
                topic: topic.into(),
                problem: "it has been deleted; bring it back, or restart to have it created".into(),
            },
            other => other,
        })
    }

    /// The first offset that is retained, and the one after the last.
    pub fn watermarks(&self, topic: &str, partition: i32) -> Result<(i64, i64), ClientError> {
        self.ask("finding the ends of", topic, |patience| {
            self.client.fetch_watermarks(topic, partition, patience)
        })
    }

    pub fn extent(&self, own: i32, source: Source) -> Result<Extent, ClientError> {
        let (topic, partition) = locate(&self.settings.topics, own, source);
        let (low, high) = self.watermarks(topic, partition)?;
        let start = match self.settings.service.start_from {
            StartFrom::Earliest => low,
            StartFrom::Latest => high,
            StartFrom::Time(time) => {
                let found = self.ask("finding a time in", topic, |patience| {
                    let question = one(topic, partition, Offset::Offset(time.as_millis()))?;
                    only_offset(&self.client.offsets_for_times(question, patience)?)
                });
                found?.unwrap_or(high)
            }
        };
        Ok(Extent { low, high, start })
    }

    /// Whether the consumer group has ever committed an offset for `source`.
    pub fn group_has_read(&self, own: i32, source: Source) -> Result<bool, ClientError> {
        let (topic, partition) = locate(&self.settings.topics, own, source);
        self.ask("finding the group's offset in", topic, |patience| {
            let question = one(topic, partition, Offset::Invalid)?;
            Ok(only_offset(&self.client.committed_offsets(question, patience)?)?.is_some())
        })
    }

    pub fn trim(&self, topic: &str, partition: i32, before: i64) -> Result<(), ClientError> {
        if !self.has_admin_api {
            return Ok(());
        }
        self.cluster.delete_records(topic, partition, before)
    }

    /// Asks until there is an answer: a leader that is new, or has just moved, refuses at first.
    fn ask<T>(
        &self,
        doing: &str,
        topic: &str,
        question: impl Fn(Duration) -> KafkaResult<T>,
    ) -> Result<T, ClientError> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            match question(PATIENCE) {
                Ok(answer) => return Ok(answer),
                Err(_) if Instant::now() < deadline => thread::sleep(RETRY_PAUSE),
                Err(error) => {
                    return Err(self
                        .hear()
                        .explain(&format!("{doing} topic {topic}"), error));
                }
            }
        }
    }

    /// Lets the context hear what the client has queued for it, an event to a poll.
    fn hear(&self) -> &Context {
        for _ in 0..256 {
            self.client.poll(Duration::ZERO);
        }
        self.client.context()
    }
}

fn one(topic: &str, partition: i32, offset: Offset) -> KafkaResult<TopicPartitionList> {
    let mut list = TopicPartitionList::new();
    list.add_partition_offset(topic, partition, offset)?;
    Ok(list)
}

fn only_offset(answer: &TopicPartitionList) -> KafkaResult<Option<i64>> {
    let elements = answer.elements();
    elements.iter().try_for_each(|element| element.error())?;
    Ok(elements
        .first()
        .and_then(|element| element.offset().to_raw())
        .filter(|&offset| offset >= 0))
}
