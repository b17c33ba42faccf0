//! One partition's life, from its assignment to its release.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{io, thread};

use super::Instance;
use super::group::Member;
use super::lease::{Backoff, Halt, Lease, Tenure};
use super::running;
use super::takeover::{Restored, take_over};

/// After this long without trouble, the next setback counts as a first one.
const STEADY: Duration = Duration::from_secs(10);

pub(super) struct Worker {
    pub instance: Arc<Instance>,
    pub member: Member,
    pub lease: Arc<Lease>,
}

enum State {
    Restoring,
    Running(Box<Restored>),
    /// It stays assigned and on show, so that it does not go round failing on every instance.
    Failed(String),
}

pub(super) fn start(
    instance: &Arc<Instance>,
    member: Member,
    lease: &Arc<Lease>,
) -> io::Result<()> {
    let worker = Worker {
        instance: Arc::clone(instance),
        member,
        lease: Arc::clone(lease),
    };
    let thread = thread::Builder::new().name(format!("partition-{}", lease.partition));
    let live = move || {
        if panic::catch_unwind(AssertUnwindSafe(|| worker.live())).is_err() {
            worker
                .fail("it met a bug in millrace; restart, and please report the panic in the log");
        }
        worker.lease.move_to(Tenure::Over);
    };
    thread.spawn(live).map(drop)
}

impl Worker {
    fn live(&self) {
        let (lease, mut state) = (&self.lease, State::Restoring);
        let mut backoff = Backoff::default();
        loop {
            let step = match state {
                State::Restoring => {
                    take_over(self).map(|restored| State::Running(Box::new(restored)))
                }
                State::Running(restored) => {
                    let since = Instant::now();
                    let ending = running::run(self, *restored);
                    *lease.progress() = None;
                    if since.elapsed() > STEADY {
                        backoff = Backoff::default();
                    }
                    match ending {
                        Ok(()) => return,
                        Err(halt) => Err(halt),
                    }
                }
                State::Failed(reason) => return self.fail(&reason),
            };
            state = match step {
                Ok(next) => next,
                Err(Halt::LetGo) => return,
                // What a former owner sees may be its successor's doing.
                Err(_) if lease.tenure() != Tenure::Held => return,
                Err(Halt::Fault(fault)) => State::Failed(fault.to_string()),
                Err(Halt::Setback(reason)) => {
                    lease.monitor.restoring();
                    lease.monitor.retrying(&reason);
                    // The pause is also the group's chance to say that the partition has moved.
                    if lease.reaches(Tenure::Ending, backoff.next_pause()) {
                        return;
                    }
                    State::Restoring
                }
            };
        }
    }

    fn fail(&self, reason: &str) {
        let settings = &self.instance.settings;
        let forwards =
            self.instance.tally.partitions() > 1 && !settings.service.partitioned_by_plant;
        let others = "; until then, no plant gets the orders that this partition passes on";
        let reason = &format!("{reason}{}", if forwards { others } else { "" });
        self.lease.monitor.failed(reason);
        self.instance.tally.failed(self.lease.partition, reason);
    }
}
