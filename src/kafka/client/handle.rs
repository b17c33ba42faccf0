//! Making a client, and keeping it supplied with tokens.

use std::ffi::{CStr, CString};
use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use rdkafka::admin::AdminClient;
use rdkafka::bindings::rd_kafka_oauthbearer_set_token;
use rdkafka::config::FromClientConfigAndContext;
use rdkafka::consumer::{BaseConsumer, Consumer, ConsumerContext};
use rdkafka::error::KafkaError;
use rdkafka::producer::{BaseProducer, Producer, ProducerContext};
use rdkafka::types::RDKafkaRespErr::RD_KAFKA_RESP_ERR_NO_ERROR as NO_ERROR;
use rdkafka::{ClientConfig, ClientContext};

use super::closing::CloseInBackground;
use super::context::ErrorContext;
use super::deadline::within;
use super::error::ClientError;
use crate::kafka::oauth::{Subscription, Token, TokenSource};
use crate::settings::Settings;

/// A producer, a consumer or an admin client.
///
/// librdkafka asks for a token only when it is polled. Some clients here never are, and others block
/// in a call that needs one. So each new token is handed to them unasked.
pub(crate) struct Client<T: Send + Sync + 'static> {
    /// Dropped first, so that the token source's thread never closes a client.
    _tokens: Option<Subscription>,
    client: CloseInBackground<Arc<T>>,
}

impl<T: Send + Sync + 'static> Deref for Client<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.client
    }
}

impl<T: Send + Sync + 'static> Client<T> {
    /// The result of a call that does not keep to its own timeout, if it comes within `most`.
    pub fn call_within<R: Send + 'static>(
        &self,
        most: Duration,
        call: impl FnOnce(&T) -> R + Send + 'static,
    ) -> Option<R> {
        let client = Arc::clone(&self.client);
        within(most, move || call(&client))
    }
}

/// What the kinds of client share, which rdkafka has no trait for.
pub(crate) trait ClientKind<C: ClientContext>:
    FromClientConfigAndContext<C> + Send + Sync + 'static
{
    fn core(&self) -> &rdkafka::client::Client<C>;
}

impl<C: ConsumerContext + 'static> ClientKind<C> for BaseConsumer<C> {
    fn core(&self) -> &rdkafka::client::Client<C> {
        self.client()
    }
}

impl<C: ProducerContext + 'static> ClientKind<C> for BaseProducer<C> {
    fn core(&self) -> &rdkafka::client::Client<C> {
        self.client()
    }
}

impl<C: ClientContext + 'static> ClientKind<C> for AdminClient<C> {
    fn core(&self) -> &rdkafka::client::Client<C> {
        self.inner()
    }
}

/// Makes a client. Unlike rdkafka's own errors, these do not repeat a property's value.
pub(crate) fn create<T, C>(
    settings: &Settings,
    config: &ClientConfig,
    context: C,
) -> Result<Client<T>, ClientError>
where
    T: ClientKind<C>,
    C: ClientContext + AsRef<ErrorContext>,
{
    create_prepared(settings, config, context, |_| {})
}

/// The same, for a client that must be changed before it is shared.
pub(crate) fn create_prepared<T, C>(
    settings: &Settings,
    config: &ClientConfig,
    context: C,
    prepare: impl FnOnce(&mut T),
) -> Result<Client<T>, ClientError>
where
    T: ClientKind<C>,
    C: ClientContext + AsRef<ErrorContext>,
{
    let errors = context.as_ref().clone();
    let mut client: T = config.create_with_context(context).map_err(|error| {
        ClientError::Property(match error {
            KafkaError::ClientConfig(_, problem, ..) | KafkaError::ClientCreation(problem) => {
                problem
            }
            KafkaError::Nul(_) => "a value holds a zero byte".into(),
            other => other.to_string(),
        })
    })?;
    prepare(&mut client);
    let client = CloseInBackground::new(Arc::new(client));
    let mut tokens = None;
    if let Some(oauth) = &settings.kafka.oauth {
        let source = TokenSource::shared(oauth)?;
        source.token()?;
        let (client, extensions) = (Arc::clone(&client), oauth.extensions.clone());
        tokens = Some(source.subscribe(move |token| {
            if let Err(problem) = set_token(client.core(), token, &extensions) {
                tracing::warn!("the Kafka client does not take its OAuth token: {problem}");
            }
        }));
        errors.explain_refusals_with(source);
    }
    Ok(Client {
        _tokens: tokens,
        client,
    })
}

#[expect(
    unsafe_code,
    reason = "rdkafka sets a token only while polled, and without extensions"
)]
fn set_token<C: ClientContext>(
    client: &rdkafka::client::Client<C>,
    token: &Token,
    extensions: &[(String, String)],
) -> anyhow::Result<()> {
    let value = CString::new(token.value.expose())?;
    let words = extensions.iter().flat_map(|(name, value)| [name, value]);
    let words: Vec<_> = words
        .map(|it| CString::new(it.as_str()))
        .collect::<Result<_, _>>()?;
    let mut pointers: Vec<_> = words.iter().map(|word| word.as_ptr()).collect();
    let mut problem = [0_u8; 512];
    // SAFETY: the client is alive and locks what this changes. Every string ends in a zero byte and
    // outlives the call, which copies it.
    let code = unsafe {
        rd_kafka_oauthbearer_set_token(
            client.native_ptr(),
            value.as_ptr(),
            token.expires_at.as_millis(),
            // Only librdkafka's own log uses this name.
            c"millrace".as_ptr(),
            pointers.as_mut_ptr(),
            pointers.len(),
            problem.as_mut_ptr().cast(),
            problem.len(),
        )
    };
    let problem = CStr::from_bytes_until_nul(&problem)?.to_string_lossy();
    anyhow::ensure!(code == NO_ERROR, "{problem}");
    Ok(())
}
