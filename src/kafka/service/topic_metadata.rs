//! Asking the cluster about the service's topics: their partitions and their offsets.

use std::sync::Mutex;
use std::time::Duration;

use rdkafka::Offset;
use rdkafka::consumer::Consumer;
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode as Code};

use crate::kafka::client::{ClientError, Cluster, ask_about_topic, partitions_of};
use crate::kafka::log_ends::{LogEnds, offsets, request};
use crate::kafka::sources::locate;
use crate::kafka::stream::Stream;
use crate::monitor::lock;
use crate::processor::{Extent, Layout, Source};
use crate::settings::{Settings, StartFrom};

const REQUEST_TIMEOUT: Duration = Duration::from_secs(5);

pub(super) struct TopicMetadata {
    settings: Settings,
    has_admin_api: bool,
    cluster: Cluster,
    ends: LogEnds,
    last_probe_error: Mutex<Option<String>>,
}

impl TopicMetadata {
    pub fn connect(settings: &Settings, has_admin_api: bool) -> Result<Self, ClientError> {
        let cluster = Cluster::connect(settings)?;
        Ok(Self {
            settings: settings.clone(),
            has_admin_api,
            cluster,
            ends: LogEnds::connect(settings)?,
            last_probe_error: Mutex::default(),
        })
    }

    pub fn cluster(&self) -> &Cluster {
        &self.cluster
    }

    pub fn ends(&self) -> &LogEnds {
        &self.ends
    }

    /// An output topic that the brokers say does not exist.
    pub fn missing_output(&self) -> Option<&str> {
        let mut topics = Stream::OUTPUTS
            .into_iter()
            .map(|it| it.topic(&self.settings.topics));
        topics.find(|topic| self.ends.partitions(topic).is_ok_and(|it| it.is_empty()))
    }

    /// How many members the service's consumer group has, if the brokers say.
    pub fn group_members(&self) -> Option<usize> {
        let groups = self
            .ends
            .client()
            .fetch_group_list(Some(&self.settings.kafka.prefix), REQUEST_TIMEOUT)
            .ok()?;
        groups.groups().first().map(|group| group.members().len())
    }

    /// librdkafka's in-process cluster has none.
    pub fn has_admin_api(&self) -> bool {
        self.has_admin_api
    }

    /// The partition counts as they are now.
    pub fn layout(&self) -> Result<Layout, ClientError> {
        let topics = &self.settings.topics;
        let (state, orders) = (
            self.partitions(&topics.state)?,
            self.partitions(&topics.orders)?,
        );
        let events = topics.events.as_ref().map(|it| self.partitions(it));
        Ok(self.layout_of(state, orders, events.unwrap_or(Ok(0))?))
    }

    pub fn layout_of(
        &self,
        partitions: i32,
        orders_partitions: i32,
        events_partitions: i32,
    ) -> Layout {
        let is_single = (partitions, orders_partitions) == (1, 1) && events_partitions <= 1;
        Layout {
            partitions,
            orders_partitions,
            events_partitions,
            repartitioned: !is_single && !self.settings.service.partitioned_by_plant,
        }
    }

    /// Like [`Self::layout`], but keeps a failure as the reason why the instance is not ready.
    pub fn probe(&self) -> Option<Layout> {
        let layout = self.layout();
        *lock(&self.last_probe_error) = layout.as_ref().err().map(ToString::to_string);
        self.ends.poll_events();
        layout.ok()
    }

    pub fn last_probe_error(&self) -> Option<String> {
        lock(&self.last_probe_error).clone()
    }

    fn partitions(&self, topic: &str) -> Result<i32, ClientError> {
        let count = self.retry("looking up", topic, |timeout| {
            match partitions_of(self.ends.client().client(), topic, timeout)?.len() {
                0 => Err(KafkaError::MetadataFetch(Code::UnknownTopicOrPartition)),
                count => Ok(count as i32),
            }
        });
        count.map_err(|error| match error {
            ClientError::Failed {
                error: KafkaError::MetadataFetch(Code::UnknownTopicOrPartition),
                ..
            } => ClientError::deleted(topic),
            other => other,
        })
    }

    /// The first offset that is retained, and the one after the last.
    pub fn watermarks(&self, topic: &str, partition: i32) -> Result<(i64, i64), ClientError> {
        self.retry("finding the ends of", topic, |timeout| {
            self.ends
                .client()
                .fetch_watermarks(topic, partition, timeout)
        })
    }

    pub fn extent(&self, state_partition: i32, source: Source) -> Result<Extent, ClientError> {
        let (topic, partition) = locate(&self.settings.topics, state_partition, source);
        let (low, high) = self.watermarks(topic, partition)?;
        let start = match self.settings.service.start_from {
            StartFrom::Earliest => low,
            StartFrom::Latest => high,
            StartFrom::Time(time) => {
                let found = self.retry("finding a time in", topic, |timeout| {
                    let request = request(&[(topic, partition)], Offset::Offset(time.as_millis()))?;
                    Ok(
                        offsets(&self.ends.client().offsets_for_times(request, timeout)?)?
                            .pop()
                            .flatten(),
                    )
                });
                found?.unwrap_or(high)
            }
        };
        Ok(Extent { low, high, start })
    }

    /// Whether the consumer group has ever committed an offset for `source`.
    pub fn group_has_read(
        &self,
        state_partition: i32,
        source: Source,
    ) -> Result<bool, ClientError> {
        let (topic, partition) = locate(&self.settings.topics, state_partition, source);
        self.retry("finding the group's offset in", topic, |_| {
            Ok(self
                .ends
                .group_offsets(&[(topic, partition)])?
                .pop()
                .flatten()
                .is_some())
        })
    }

    pub fn trim(&self, topic: &str, partition: i32, before: i64) -> Result<(), ClientError> {
        if !self.has_admin_api {
            return Ok(());
        }
        self.cluster.delete_records(topic, partition, before)
    }

    fn retry<T>(
        &self,
        doing: &str,
        topic: &str,
        request: impl Fn(Duration) -> KafkaResult<T>,
    ) -> Result<T, ClientError> {
        ask_about_topic(self.ends.client().client(), topic, || {
            request(REQUEST_TIMEOUT)
        })
        .map_err(|error| self.ends.explain(&format!("{doing} topic {topic}"), error))
    }
}
