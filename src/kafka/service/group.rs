//! Staying in the consumer group, and starting a worker for each partition that it assigns.
//!
//! The member subscribes to the state topic and reads nothing: the assignment only says which
//! partitions are this instance's. So rebalances never wait behind records, and a partition's
//! owner is the same whatever topics it reads.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use anyhow::{Context as _, bail};
use rdkafka::consumer::Consumer;
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};

use super::instance::Instance;
use super::lease::{Lease, Leases};
use super::membership::{GroupConsumer, Member, Membership, RebalanceListener};
use super::owner::PartitionOwner;
use super::worker;
use crate::kafka::client::{create, member_config, set_defaults};
use crate::kafka::reader::POLL_INTERVAL;
use crate::monitor::lock;

pub(super) struct Group {
    instance: Arc<Instance>,
    consumer: Arc<GroupConsumer>,
}

impl Group {
    pub fn join(instance: &Arc<Instance>) -> anyhow::Result<Self> {
        let settings = &instance.settings;
        let mut config = member_config(settings);
        // With this strategy a rebalance stops only the partitions that move.
        set_defaults(
            &mut config,
            settings,
            &[("partition.assignment.strategy", "cooperative-sticky")],
        );
        let listener = RebalanceListener::new(settings.service.shutdown_timeout);
        let consumer: GroupConsumer = create(settings, &config, listener)?;
        (consumer.subscribe(&[&settings.topics.state])).context("joining the consumer group")?;
        Ok(Self {
            instance: Arc::clone(instance),
            consumer: Arc::new(consumer),
        })
    }

    fn listener(&self) -> &RebalanceListener {
        self.consumer.context()
    }

    pub fn leases(&self) -> Leases {
        Arc::clone(&self.listener().leases)
    }

    /// Whether this is a member, and yet has fewer than that many partitions.
    pub fn holds_fewer_than(&self, partitions: i32) -> bool {
        let listener = self.listener();
        let held = lock(&listener.leases).len() + lock(&listener.unstarted).len();
        held < partitions as usize && *lock(&listener.membership) == Membership::Member
    }

    /// Whether a rebalance has ended since the last call.
    pub fn take_rebalance(&self) -> bool {
        (self.listener().has_rebalanced).swap(false, Ordering::Relaxed)
    }

    /// Serves the group's events for a moment.
    pub fn poll(&self) -> anyhow::Result<()> {
        match self.consumer.poll(POLL_INTERVAL) {
            Some(Err(error)) => self.handle_error(error),
            _ => Ok(()),
        }
    }

    /// Starts a worker for each new partition.
    pub fn start_workers(&self) -> anyhow::Result<()> {
        let (instance, listener) = (&self.instance, self.listener());
        let unstarted = std::mem::take(&mut *lock(&listener.unstarted));
        let held = lock(&listener.leases).len() + unstarted.len();
        instance.partitions_held.store(held, Ordering::Relaxed);
        for partition in unstarted {
            let monitor = instance.monitor.partition(partition);
            let lease = Arc::new(Lease::new(partition, monitor));
            let owner = PartitionOwner {
                instance: Arc::clone(instance),
                member: Member::new(&self.consumer),
                lease: Arc::clone(&lease),
            };
            worker::start(owner).context("starting a thread")?;
            lock(&listener.leases).insert(partition, lease);
        }
        Ok(())
    }

    /// Tells the monitor whether the instance is in touch. New partitions must have their workers by
    /// then, or it would seem ready without them.
    pub fn report_connection(&self) {
        let instance = &self.instance;
        let membership = lock(&self.listener().membership).clone();
        match (instance.topic_metadata.last_probe_error(), membership) {
            (Some(reason), _) | (None, Membership::Outside(reason)) => {
                instance.monitor.disconnected(&reason)
            }
            (None, Membership::Member) => instance.monitor.connected(),
            (None, Membership::Joining) => {}
        }
    }

    /// librdkafka retries by itself, so only what no retry mends is passed on.
    fn handle_error(&self, error: KafkaError) -> anyhow::Result<()> {
        let group = &self.instance.settings.kafka.prefix;
        let is_final = matches!(error, KafkaError::MessageConsumptionFatal(_));
        let advice = match error.rdkafka_error_code() {
            _ if is_final => "if group.instance.id is set, give each instance its own",
            Some(Code::GroupAuthorizationFailed) => "give this user the Read ACL on the group",
            Some(Code::InvalidSessionTimeout) => {
                "set kafka.session_timeout between the broker's group.min.session.timeout.ms and \
                 group.max.session.timeout.ms"
            }
            Some(Code::InconsistentGroupProtocol) => {
                "another application uses this group's name; choose another with --prefix"
            }
            _ => return Ok(()),
        };
        let refusal = format!("consumer group {group} refuses this instance: {error}\n  {advice}");
        let mut membership = lock(&self.listener().membership);
        if is_final || *membership == Membership::Joining {
            bail!(refusal);
        }
        *membership = Membership::Outside(refusal);
        Ok(())
    }

    /// Lets each partition leave a snapshot while this instance is still a member.
    /// Dropping the consumer then tells the group, which spares the others a session timeout.
    pub fn leave(self) {
        self.listener().release(|_| true);
        // librdkafka closes a member that has no partition without a word to the group.
        if self.consumer.assignment().is_ok_and(|it| it.count() == 0) {
            self.consumer.unsubscribe();
        }
    }
}
