//! The service's neighbours on the bus, built on rdkafka alone.

use std::time::Duration;

use rdkafka::admin::{AdminClient, AdminOptions, NewPartitions, NewTopic, TopicReplication};
use rdkafka::client::DefaultClientContext;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::message::OwnedHeaders;
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use rdkafka::{ClientConfig, Message, Offset, TopicPartitionList};
use serde_json::Value;

use crate::support::{Bus, wait_for, wait_until};

const PATIENCE: Duration = Duration::from_secs(120);
const MOMENT: Duration = Duration::from_secs(5);

fn config(bus: &Bus) -> ClientConfig {
    let mut config = ClientConfig::new();
    config
        .set("bootstrap.servers", &bus.brokers)
        .set("reconnect.backoff.max.ms", "1000");
    config
}

fn block_on<T>(future: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    runtime.unwrap().block_on(future)
}

/// An operator. Topics are named by their stream, such as `orders`.
pub struct Admin {
    bus: Bus,
    client: AdminClient<DefaultClientContext>,
}

impl Admin {
    pub fn new(bus: &Bus) -> Self {
        let client = config(bus)
            .set("isolation.level", "read_uncommitted")
            .create();
        Self {
            bus: bus.clone(),
            client: client.unwrap(),
        }
    }

    pub fn create(&self, stream: &str, partitions: i32) {
        self.create_with(stream, partitions, TopicReplication::Fixed(-1), &[]);
    }

    /// With one partition, on this broker alone.
    pub fn create_on(&self, stream: &str, broker: i32, config: &[(&str, &str)]) {
        self.create_with(stream, 1, TopicReplication::Variable(&[&[broker]]), config);
    }

    pub fn create_with(
        &self,
        stream: &str,
        partitions: i32,
        replication: TopicReplication<'_>,
        config: &[(&str, &str)],
    ) {
        let name = self.bus.topic(stream);
        let mut topic = NewTopic::new(&name, partitions, replication);
        topic.config = config.to_vec();
        block_on(self.client.create_topics([&topic], &AdminOptions::new()))
            .unwrap()
            .remove(0)
            .unwrap();
        self.await_partitions(stream, partitions);
    }

    pub fn grow(&self, stream: &str, partitions: i32) {
        let name = self.bus.topic(stream);
        let more = NewPartitions::new(&name, partitions as usize);
        block_on(self.client.create_partitions([&more], &AdminOptions::new()))
            .unwrap()
            .remove(0)
            .unwrap();
        self.await_partitions(stream, partitions);
    }

    pub fn delete(&self, stream: &str) {
        let name = self.bus.topic(stream);
        block_on(self.client.delete_topics(&[&name], &AdminOptions::new()))
            .unwrap()
            .remove(0)
            .unwrap();
        self.await_partitions(stream, 0);
    }

    /// The members of the service's consumer group, with those that wait for a rebalance to end.
    pub fn group_members(&self) -> usize {
        let groups = (self.client.inner()).fetch_group_list(Some(&self.bus.prefix), PATIENCE);
        let groups = groups.unwrap();
        groups.groups().iter().map(|it| it.members().len()).sum()
    }

    /// Deletes the consumer group and its offsets, as their expiry would.
    pub fn delete_group(&self) {
        wait_until("the group to be empty", || {
            let request = self
                .client
                .delete_groups(&[&self.bus.prefix], &AdminOptions::new());
            block_on(request).unwrap().remove(0).is_ok()
        });
    }

    /// Deletes all that a partition holds, as retention would.
    pub fn age_out(&self, stream: &str, partition: i32) {
        let mut ends = TopicPartitionList::new();
        ends.add_partition_offset(&self.bus.topic(stream), partition, Offset::End)
            .unwrap();
        let deleted = block_on(self.client.delete_records(&ends, &AdminOptions::new())).unwrap();
        deleted.elements()[0].error().unwrap();
    }

    /// The first offset and the one after the last, committed or not.
    pub fn watermarks(&self, stream: &str, partition: i32) -> (i64, i64) {
        let (client, topic) = (self.client.inner(), self.bus.topic(stream));
        wait_for("the watermarks", || {
            // The client would otherwise keep a lagging broker's word that the topic is unknown.
            client.fetch_metadata(Some(&topic), MOMENT).ok()?;
            client.fetch_watermarks(&topic, partition, MOMENT).ok()
        })
    }

    /// Waits until the service's group has committed to the present end of a topic.
    pub fn await_read(&self, stream: &str) {
        let consumer: BaseConsumer = config(&self.bus)
            .set("group.id", &self.bus.prefix)
            .create()
            .unwrap();
        for partition in 0..self.leaders(stream).len() as i32 {
            let (_, end) = self.watermarks(stream, partition);
            wait_until(&format!("{stream}/{partition} to be read to {end}"), || {
                let mut question = TopicPartitionList::new();
                question.add_partition(&self.bus.topic(stream), partition);
                let answer = consumer.committed_offsets(question, MOMENT);
                answer.is_ok_and(|answer| answer.elements()[0].offset().to_raw() >= Some(end))
            });
        }
    }

    /// The broker that leads each partition.
    pub fn leaders(&self, stream: &str) -> Vec<i32> {
        let (client, topic) = (self.client.inner(), self.bus.topic(stream));
        let metadata = wait_for("metadata", || {
            client.fetch_metadata(Some(&topic), MOMENT).ok()
        });
        metadata.topics()[0]
            .partitions()
            .iter()
            .map(|partition| partition.leader())
            .collect()
    }

    /// Those of the first partition.
    pub fn replicas(&self, stream: &str) -> usize {
        let metadata = self
            .client
            .inner()
            .fetch_metadata(Some(&self.bus.topic(stream)), PATIENCE)
            .unwrap();
        metadata.topics()[0].partitions()[0].replicas().len()
    }

    fn await_partitions(&self, stream: &str, count: i32) {
        wait_until("the topic's change", || {
            self.leaders(stream).len() == count as usize
        });
    }
}

/// A producer that places keys as Java's does.
pub struct Sender {
    bus: Bus,
    producer: BaseProducer,
}

impl Sender {
    pub fn new(bus: &Bus) -> Self {
        // It never gives up on a record, so whatever was sent must come out.
        Self::with(bus, &[("message.timeout.ms", "0")])
    }

    /// One with a transaction open.
    pub fn in_transaction(bus: &Bus, id: &str) -> Self {
        let sender = Self::with(
            bus,
            &[
                ("transactional.id", id),
                ("transaction.timeout.ms", "600000"),
            ],
        );
        sender.producer.init_transactions(PATIENCE).unwrap();
        sender.producer.begin_transaction().unwrap();
        sender
    }

    fn with(bus: &Bus, properties: &[(&str, &str)]) -> Self {
        let mut config = config(bus);
        config
            .set("enable.idempotence", "true")
            .set("partitioner", "murmur2_random");
        config.set("queue.buffering.max.messages", "1000000");
        for &(name, value) in properties {
            config.set(name, value);
        }
        Self {
            bus: bus.clone(),
            producer: config.create().unwrap(),
        }
    }

    pub fn send(&self, key: &str, event: &Value) {
        let (topic, value) = (self.bus.topic("orders"), event.to_string());
        self.producer
            .send(BaseRecord::to(&topic).key(key).payload(&value))
            .unwrap();
        self.producer.poll(Duration::ZERO);
    }

    /// Writes one record with a key, and waits for it.
    pub fn put_keyed(&self, stream: &str, partition: i32, key: &str, value: &[u8]) {
        let topic = self.bus.topic(stream);
        self.producer
            .send(
                BaseRecord::to(&topic)
                    .partition(partition)
                    .key(key)
                    .payload(value),
            )
            .unwrap();
        self.flush();
    }

    /// Writes a record to its stream's first partition, and waits for it.
    pub fn put_again(&self, recorded: &Recorded) {
        let topic = self.bus.topic(recorded.stream);
        let mut record = BaseRecord::to(&topic)
            .partition(0)
            .key(&recorded.key)
            .payload(&recorded.value);
        record.headers = recorded.headers.clone();
        self.producer.send(record).unwrap();
        self.flush();
    }

    /// Writes one record, and waits for it.
    pub fn put(&self, stream: &str, partition: i32, value: Option<&[u8]>) {
        let topic = self.bus.topic(stream);
        let mut record = BaseRecord::<(), _>::to(&topic).partition(partition);
        record.payload = value;
        self.producer.send(record).unwrap();
        self.flush();
    }

    pub fn flush(&self) {
        self.producer.flush(PATIENCE).unwrap();
    }

    /// Whether the transaction committed.
    pub fn commit(self) -> bool {
        self.producer.commit_transaction(PATIENCE).is_ok()
    }

    pub fn abort(self) {
        self.producer.abort_transaction(PATIENCE).unwrap();
    }
}

/// A `read_committed` reader of JSON decisions. Each gains `written_at`, its record's timestamp.
pub struct Follower {
    consumer: BaseConsumer,
    pub seen: Vec<Value>,
}

impl Follower {
    pub fn new(bus: &Bus, streams: &[&str]) -> Self {
        let (admin, mut assignment) = (Admin::new(bus), TopicPartitionList::new());
        for stream in streams {
            for partition in 0..admin.leaders(stream).len() as i32 {
                assignment
                    .add_partition_offset(&bus.topic(stream), partition, Offset::Beginning)
                    .unwrap();
            }
        }
        let mut config = config(bus);
        config
            .set("group.id", format!("{}.test", bus.prefix))
            .set("enable.auto.commit", "false");
        config
            .set("isolation.level", "read_committed")
            .set("fetch.queue.backoff.ms", "10");
        let consumer: BaseConsumer = config.create().unwrap();
        consumer.assign(&assignment).unwrap();
        Self {
            consumer,
            seen: Vec::new(),
        }
    }

    /// Takes in what has arrived, and gives that.
    pub fn poll(&mut self) -> &[Value] {
        let before = self.seen.len();
        while let Some(polled) = self.consumer.poll(Duration::from_millis(5)) {
            // The errors are those of brokers that a test has stopped.
            // A record without a value is a filler, which consumers are told to pass over.
            if let Some(record) = polled.ok().filter(|it| it.payload().is_some()) {
                let mut decision: Value =
                    serde_json::from_slice(record.payload().unwrap()).unwrap();
                decision["written_at"] = record.timestamp().to_millis().into();
                self.seen.push(decision);
            }
        }
        &self.seen[before..]
    }

    /// Reads to the true end of every partition, past any transaction that is still open.
    pub fn read_all(mut self, bus: &Bus) -> Vec<Value> {
        let admin = Admin::new(bus);
        for assigned in self.consumer.assignment().unwrap().elements() {
            let (topic, partition) = (assigned.topic(), assigned.partition());
            let (_, end) = admin.watermarks(topic.rsplit('.').next().unwrap(), partition);
            let mut reached = 0;
            while reached < end {
                reached = wait_for(
                    &format!("{topic}/{partition} to go on from {reached} to {end}"),
                    || {
                        self.poll();
                        let positions = self.consumer.position().unwrap();
                        let position = positions.find_partition(topic, partition).unwrap().offset();
                        position.to_raw().filter(|&position| position > reached)
                    },
                );
            }
        }
        self.seen
    }
}

/// A record of the state topic or of an output, as it was written.
#[derive(Debug, Clone)]
pub struct Recorded {
    pub stream: &'static str,
    pub key: Vec<u8>,
    pub value: Vec<u8>,
    pub headers: Option<OwnedHeaders>,
}

/// The committed records in a stream's first partition.
pub fn recorded(bus: &Bus, stream: &'static str) -> Vec<Recorded> {
    let mut config = config(bus);
    config
        .set("group.id", format!("{}.test", bus.prefix))
        .set("enable.auto.commit", "false")
        .set("enable.partition.eof", "true");
    let (consumer, mut assignment): (BaseConsumer, _) =
        (config.create().unwrap(), TopicPartitionList::new());
    assignment
        .add_partition_offset(&bus.topic(stream), 0, Offset::Beginning)
        .unwrap();
    consumer.assign(&assignment).unwrap();
    let records = std::iter::from_fn(|| consumer.poll(PATIENCE).unwrap().ok());
    records
        .map(|record| Recorded {
            stream,
            key: record.key().unwrap().into(),
            value: record.payload().unwrap().into(),
            headers: record.headers().map(|it| it.detach()),
        })
        .collect()
}
