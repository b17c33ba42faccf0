//! Fetching a writer's schema while the timers go on.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::lease::{Backoff, Halt};
use crate::kafka::registry::{Registry, RegistryError};
use crate::wire::{SchemaAnswer, SchemaRef};

/// A question that is put to the registry until it answers, or this is dropped.
pub(super) struct Fetch {
    pub schema: SchemaRef,
    attempts: mpsc::Receiver<Result<SchemaAnswer, RegistryError>>,
}

impl Fetch {
    pub fn start(registry: &Registry, schema: SchemaRef) -> Result<Self, Halt> {
        let (report, attempts) = mpsc::sync_channel(1);
        let registry = registry.clone();
        let keep_asking = move || {
            let mut backoff = Backoff::default();
            loop {
                let attempt = registry.schema(schema);
                let is_answered = attempt.is_ok();
                if report.send(attempt).is_err() || is_answered {
                    return;
                }
                thread::sleep(backoff.next_pause());
            }
        };
        match thread::Builder::new()
            .name("registry".into())
            .spawn(keep_asking)
        {
            Ok(_) => Ok(Self { schema, attempts }),
            Err(error) => Err(Halt::Setback(format!("starting a thread: {error}"))),
        }
    }

    /// How the next attempt went, if it ends within `wait`.
    pub fn attempt(
        &self,
        wait: Duration,
    ) -> Result<Option<Result<SchemaAnswer, RegistryError>>, Halt> {
        match self.attempts.recv_timeout(wait) {
            Ok(attempt) => Ok(Some(attempt)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Halt::Setback(
                "the registry's client ended without an answer".into(),
            )),
        }
    }
}
