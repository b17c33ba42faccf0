//! The service: a member of a consumer group that runs a processor for each partition it is given.
//!
//! The unit of ownership is a partition of the state topic. The calling thread does nothing but
//! stay in the group (`group`), so no restore or slow commit can cost the membership. Each
//! partition has a thread (`worker`) that takes it over (`takeover`) and then moves its records
//! (`running`) with a consumer (`input`) and a transactional producer (`writer`) of its own. One
//! more thread (`caretaker`) watches the topics and trims them.

mod caretaker;
mod closing;
mod control;
mod group;
mod in_process;
mod input;
mod lease;
mod running;
mod schemas;
mod survey;
mod takeover;
mod tally;
mod worker;
mod writer;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context as _, bail};

pub(crate) use control::Control;
use group::Group;
pub(crate) use in_process::InProcessCluster;
use survey::Survey;
pub(crate) use tally::Outcome;
use tally::Tally;
pub(crate) use writer::Writer;

use super::registry::Registry;
use crate::monitor::Monitor;
use crate::settings::Settings;
use crate::wire::Encoder;

/// The longest that a thread goes without looking at what is asked of it.
const GLANCE: Duration = Duration::from_millis(100);

/// How the service runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Until it is stopped.
    Serve,
    /// Until the input's present end has been read and all that can be is delivered.
    Drain,
    /// Until it is stopped, on librdkafka's in-process cluster, which has no admin API.
    InProcess,
}

/// What the threads of one instance share.
struct Instance {
    settings: Settings,
    mode: Mode,
    control: Control,
    monitor: Monitor,
    survey: Survey,
    registry: Registry,
    encoder: Encoder,
    tally: Tally,
}

/// A service whose cluster has answered and whose topics are in order.
pub(crate) struct Service(Arc<Instance>);

impl Service {
    /// Trouble here ends the program, since it is most likely a wrong setting. Once the service
    /// runs, the same trouble is waited out.
    pub fn prepare(
        settings: Settings,
        mode: Mode,
        monitor: Monitor,
        control: Control,
    ) -> anyhow::Result<Self> {
        let survey = Survey::connect(&settings, mode != Mode::InProcess)?;
        let layout = survey.prepare_topics()?;
        let registry = Registry::new(&settings)?;
        let encoder = registry.decision_encoder(&settings)?;
        Ok(Self(Arc::new(Instance {
            settings,
            mode,
            control,
            monitor,
            survey,
            registry,
            encoder,
            tally: Tally::new(layout.partitions),
        })))
    }

    /// Runs to the end that its mode sets, and gives the account of the partitions last held.
    pub fn run(self) -> anyhow::Result<Outcome> {
        let instance = self.0;
        let group = Group::join(&instance)?;
        let caretaker = caretaker::start(&instance, group.leases());
        let ending = caretaker
            .context("starting a thread")
            .and_then(|()| serve(&instance, &group));
        instance.control.stop();
        instance.monitor.stopping();
        group.leave();
        ending.map(|()| instance.tally.outcome())
    }
}

fn serve(instance: &Instance, group: &Group) -> anyhow::Result<()> {
    let mut shared_since = None;
    while !instance.control.is_stopped() {
        group.attend()?;
        if instance.mode != Mode::Drain {
            continue;
        }
        if instance.tally.is_drained()? {
            return Ok(());
        }
        // A rebalance hands partitions over in steps, so a share may be short for a while.
        if group.holds_fewer_than(instance.tally.partitions()) {
            let since = shared_since.get_or_insert_with(Instant::now);
            if since.elapsed() > 3 * instance.settings.kafka.session_timeout {
                bail!(
                    "another instance holds some of the partitions, and a drain needs them all\n  \
                     stop the other instances, and drain again"
                );
            }
        } else {
            shared_since = None;
        }
    }
    if instance.mode == Mode::Drain {
        bail!(
            "stopped before the drain was complete; nothing is lost, and another drain goes on from here"
        );
    }
    Ok(())
}
