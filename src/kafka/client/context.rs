//! What a client tells only its callbacks.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rdkafka::ClientContext;
use rdkafka::config::RDKafkaLogLevel;
use rdkafka::consumer::ConsumerContext;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{DeliveryResult, ProducerContext};

use super::ClientError;

/// An older complaint is unlikely to explain a new failure. librdkafka repeats one that still
/// holds every 30 seconds.
const RELEVANT_FOR: Duration = Duration::from_secs(60);

/// Keeps the cause of a client's trouble. A call with a wrong password fails with "Broker transport
/// failure", and the reason comes here, once the client is polled. Clones share what they keep.
#[derive(Debug, Clone, Default)]
pub(crate) struct Context(Arc<Mutex<Trouble>>);

#[derive(Debug, Default)]
struct Trouble {
    complaint: Option<Complaint>,
    delivery_failure: Option<KafkaError>,
}

#[derive(Debug, Clone)]
pub(super) struct Complaint {
    pub code: Option<RDKafkaErrorCode>,
    pub text: String,
    at: Instant,
}

impl Context {
    fn trouble(&self) -> MutexGuard<'_, Trouble> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn complaint(&self) -> Option<Complaint> {
        let complaint = self.trouble().complaint.clone();
        complaint.filter(|complaint| complaint.at.elapsed() < RELEVANT_FOR)
    }

    /// What the client last complained of, if that was recent.
    pub fn last_error(&self) -> Option<String> {
        self.complaint().map(|complaint| complaint.text)
    }

    /// Why a record was not delivered, for the first such since the last call.
    pub fn take_delivery_failure(&self) -> Option<KafkaError> {
        self.trouble().delivery_failure.take()
    }

    /// The error of a call, with the cause that the call itself was not told.
    pub fn explain(&self, doing: &str, error: KafkaError) -> ClientError {
        ClientError::Failed {
            doing: doing.into(),
            error,
            cause: self.last_error().map(String::into_boxed_str),
        }
    }

    fn keep(&self, code: Option<RDKafkaErrorCode>, reason: &str) {
        // librdkafka adds the state of its connection and a count of repeats, which help nobody.
        let text = reason
            .rsplit_once(" (after ")
            .map_or(reason, |(text, _)| text);
        let text = text
            .split_once("]: ")
            .filter(|_| text.starts_with("[thrd:"))
            .map_or(text, |(_, text)| text);
        self.trouble().complaint = Some(Complaint {
            code,
            text: text.into(),
            at: Instant::now(),
        });
    }
}

impl ClientContext for Context {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, message: &str) {
        use RDKafkaLogLevel::{Debug, Info, Notice};
        match (facility, level) {
            // These come only when asked for with -X debug.
            (_, Debug) => tracing::info!(target: "librdkafka", facility, "{message}"),
            // Whoever fails for it reports the cause once, rather than each client each attempt.
            // A listener that hangs up on the wrong protocol is told of nowhere else.
            ("FAIL", _) => {
                tracing::debug!(target: "librdkafka", facility, "{message}");
                if self.complaint().is_none() {
                    self.keep(None, message);
                }
            }
            // Every client gets every property, so some are always meant for the other kind.
            // A broker is slow to hand out its first producer id, which the client waits for.
            ("CONFWARN" | "GETPID", _) | (_, Notice | Info) => {
                tracing::debug!(target: "librdkafka", facility, "{message}");
            }
            _ => tracing::warn!(target: "librdkafka", facility, "{message}"),
        }
    }

    fn error(&self, error: KafkaError, reason: &str) {
        let code = error.rdkafka_error_code();
        // The first is no trouble, and the second only sums up causes that were told before it.
        if !matches!(
            code,
            Some(RDKafkaErrorCode::PartitionEOF | RDKafkaErrorCode::AllBrokersDown)
        ) {
            tracing::debug!(target: "librdkafka", %error, "{reason}");
            self.keep(code, reason);
        }
    }
}

impl ConsumerContext for Context {}

impl ProducerContext for Context {
    type DeliveryOpaque = ();

    fn delivery(&self, result: &DeliveryResult<'_>, (): ()) {
        if let Err((error, _)) = result {
            self.trouble()
                .delivery_failure
                .get_or_insert_with(|| error.clone());
        }
    }
}
