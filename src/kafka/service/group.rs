//! Membership of the consumer group.
//!
//! The member subscribes to the state topic and reads nothing: the assignment only says which
//! partitions are this instance's. So rebalances never wait behind records, and a partition's
//! owner is the same whatever topics it reads.

use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use anyhow::{Context as _, bail};
use rdkafka::config::RDKafkaLogLevel;
use rdkafka::consumer::{
    BaseConsumer, Consumer, ConsumerContext, ConsumerGroupMetadata, Rebalance,
};
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};
use rdkafka::{ClientContext, Offset};

use super::closing::Closing;
use super::lease::{self, Halt, Lease, Leases, Tenure, lock};
use super::{GLANCE, Instance, worker};
use crate::kafka::client::{Context, create, member_config, tune};

/// Hears of rebalances, which happen inside `poll`.
struct Listener {
    context: Context,
    leases: Leases,
    /// Partitions that are assigned and have no worker yet.
    granted: Mutex<Vec<i32>>,
    standing: Mutex<Standing>,
    grace: Duration,
}

/// Whether the group knows this instance.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
enum Standing {
    #[default]
    Joining,
    Member,
    /// It was a member, or was refused, for this reason.
    Outside(String),
}

impl ClientContext for Listener {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, message: &str) {
        self.context.log(level, facility, message);
    }

    fn error(&self, error: KafkaError, reason: &str) {
        self.context.error(error, reason);
    }
}

impl ConsumerContext for Listener {
    fn pre_rebalance(&self, consumer: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        match rebalance {
            Rebalance::Assign(partitions) => {
                for mut partition in partitions.elements() {
                    // Spares a lookup of offsets that are never committed.
                    let _ = partition.set_offset(Offset::End);
                    lock(&self.granted).push(partition.partition());
                }
                *lock(&self.standing) = Standing::Member;
            }
            Rebalance::Revoke(partitions) if !consumer.assignment_lost() => {
                let revoked: Vec<_> = partitions
                    .elements()
                    .iter()
                    .map(|p| p.partition())
                    .collect();
                lease::end(
                    &self.take(|partition| revoked.contains(&partition)),
                    self.grace,
                );
            }
            Rebalance::Revoke(_) | Rebalance::Error(_) => {
                self.take(|_| true)
                    .iter()
                    .for_each(|lease| lease.move_to(Tenure::Lost));
                let reason = "the consumer group has dropped this instance, which is joining again";
                *lock(&self.standing) = Standing::Outside(reason.into());
            }
        }
    }

    fn post_rebalance(&self, consumer: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        if let Rebalance::Assign(partitions) = rebalance {
            // Should this fail, the records that arrive are dropped unread.
            let _ = consumer.pause(partitions);
        }
    }
}

impl Listener {
    fn take(&self, is_gone: impl Fn(i32) -> bool) -> Vec<Arc<Lease>> {
        lock(&self.granted).retain(|&partition| !is_gone(partition));
        let mut leases = lock(&self.leases);
        let gone = leases.extract_if(.., |&partition, _| is_gone(partition));
        gone.map(|(_, lease)| lease).collect()
    }
}

/// A worker's way to ask the group. A worker that is stuck does not keep the instance in it.
pub(super) struct Member(Weak<Closing<BaseConsumer<Listener>>>);

impl Member {
    /// Proof of membership for one transaction. Proof from before a rebalance is refused even
    /// from a member, so it is fetched anew each time.
    pub fn vouch_for(&self, lease: &Lease) -> Result<ConsumerGroupMetadata, Halt> {
        let consumer = self.0.upgrade().ok_or(Halt::LetGo)?;
        // In this order: a member that has lost the partition and joined again has valid proof,
        // and one that has not joined yet has blank proof, which a broker lets through.
        let proof = consumer.group_metadata();
        if consumer.assignment_lost() {
            return Err(Halt::Setback(
                "the consumer group has dropped this instance".into(),
            ));
        }
        proof
            .filter(|_| lease.tenure() < Tenure::Lost)
            .ok_or(Halt::LetGo)
    }
}

pub(super) struct Group {
    instance: Arc<Instance>,
    consumer: Arc<Closing<BaseConsumer<Listener>>>,
}

impl Group {
    pub fn join(instance: &Arc<Instance>) -> anyhow::Result<Self> {
        let settings = &instance.settings;
        let mut config = member_config(settings);
        // Only the partitions that move are restored.
        tune(
            &mut config,
            settings,
            &[("partition.assignment.strategy", "cooperative-sticky")],
        );
        let listener = Listener {
            context: Context::default(),
            leases: Leases::default(),
            granted: Mutex::default(),
            standing: Mutex::default(),
            grace: settings.service.shutdown_timeout,
        };
        let consumer: BaseConsumer<_> = create(&config, listener)?;
        (consumer.subscribe(&[&settings.topics.state])).context("joining the consumer group")?;
        Ok(Self {
            instance: Arc::clone(instance),
            consumer: Arc::new(Closing::new(consumer)),
        })
    }

    fn listener(&self) -> &Listener {
        self.consumer.context()
    }

    pub fn leases(&self) -> Leases {
        Arc::clone(&self.listener().leases)
    }

    /// Whether this is a member, and yet has fewer than that many partitions.
    pub fn holds_fewer_than(&self, partitions: i32) -> bool {
        let listener = self.listener();
        let held = lock(&listener.leases).len();
        held < partitions as usize && *lock(&listener.standing) == Standing::Member
    }

    /// Serves the group's events for a moment, and starts a worker for each new partition.
    pub fn attend(&self) -> anyhow::Result<()> {
        if let Some(Err(error)) = self.consumer.poll(GLANCE) {
            self.hear(error)?;
        }
        let (instance, listener) = (&self.instance, self.listener());
        let granted = std::mem::take(&mut *lock(&listener.granted));
        for partition in granted {
            let monitor = instance.monitor.partition(partition);
            let lease = Arc::new(Lease::new(partition, monitor));
            let member = Member(Arc::downgrade(&self.consumer));
            worker::start(instance, member, &lease).context("starting a thread")?;
            lock(&listener.leases).insert(partition, lease);
        }
        let standing = lock(&listener.standing).clone();
        match (instance.survey.trouble(), standing) {
            (Some(reason), _) | (None, Standing::Outside(reason)) => {
                instance.monitor.disconnected(&reason)
            }
            (None, Standing::Member) => instance.monitor.connected(),
            (None, Standing::Joining) => {}
        }
        Ok(())
    }

    /// librdkafka retries by itself, so only what no retry mends is passed on.
    fn hear(&self, error: KafkaError) -> anyhow::Result<()> {
        let group = &self.instance.settings.kafka.prefix;
        let cure = match error.rdkafka_error_code() {
            _ if matches!(error, KafkaError::MessageConsumptionFatal(_)) => {
                "if group.instance.id is set, give each instance its own"
            }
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
        let refusal = format!("consumer group {group} refuses this instance: {error}\n  {cure}");
        let is_final = matches!(error, KafkaError::MessageConsumptionFatal(_));
        let mut standing = lock(&self.listener().standing);
        if is_final || *standing == Standing::Joining {
            bail!(refusal);
        }
        *standing = Standing::Outside(refusal);
        Ok(())
    }

    /// Lets each partition leave a snapshot while the membership still vouches for it.
    /// Dropping the consumer then tells the group, which spares the others a session timeout.
    pub fn leave(self) {
        let listener = self.listener();
        lease::end(&listener.take(|_| true), listener.grace);
    }
}
