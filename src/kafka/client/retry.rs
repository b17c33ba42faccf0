//! Asking about a topic that may be new, or whose leader may have just moved.

use std::thread;
use std::time::{Duration, Instant};

use rdkafka::ClientContext;
use rdkafka::client::Client;
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode as Code};

const PATIENCE: Duration = Duration::from_secs(5);
pub(super) const RETRY_PAUSE: Duration = Duration::from_millis(50);

/// Makes the request until it succeeds, for a few seconds.
///
/// A broker that lags can call a new topic unknown, and librdkafka then keeps that answer. So the
/// topic is looked up anew after each failure.
pub(crate) fn ask_about_topic<T>(
    client: &Client<impl ClientContext>,
    topic: &str,
    request: impl Fn() -> KafkaResult<T>,
) -> KafkaResult<T> {
    let deadline = Instant::now() + PATIENCE;
    loop {
        match request() {
            Err(error) if may_pass(&error) && Instant::now() < deadline => {
                thread::sleep(RETRY_PAUSE);
            }
            answer => return answer,
        }
        // The request's own error says more than this one would.
        let _ = client.fetch_metadata(Some(topic), PATIENCE);
    }
}

fn may_pass(error: &KafkaError) -> bool {
    !matches!(
        error.rdkafka_error_code(),
        Some(Code::TopicAuthorizationFailed | Code::PolicyViolation | Code::OffsetOutOfRange)
    )
}

#[cfg(test)]
mod tests {
    use rdkafka::ClientConfig;
    use rdkafka::consumer::{BaseConsumer, Consumer};
    use rdkafka::mocking::MockCluster;
    use rdkafka::types::RDKafkaRespErr as Answer;

    use super::*;

    #[test]
    fn a_topic_that_was_once_called_unknown_is_looked_up_again() {
        let cluster = MockCluster::new(1).unwrap();
        cluster.create_topic("new", 1, 1).unwrap();
        let consumer: BaseConsumer = ClientConfig::new()
            .set("bootstrap.servers", cluster.bootstrap_servers())
            .create()
            .unwrap();
        let timeout = Duration::from_secs(60);
        let unknown = Answer::RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART;
        cluster.topic_error("new", unknown).unwrap();
        consumer.fetch_metadata(Some("new"), timeout).unwrap();
        let known = Answer::RD_KAFKA_RESP_ERR_NO_ERROR;
        cluster.topic_error("new", known).unwrap();

        let watermarks = || consumer.fetch_watermarks("new", 0, timeout);
        assert!(watermarks().is_err(), "the client keeps the old answer");
        assert_eq!(
            ask_about_topic(consumer.client(), "new", watermarks),
            Ok((0, 0))
        );
    }
}
