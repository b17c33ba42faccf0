//! A client for the few routes of Confluent's schema registry API that millrace needs.
//!
//! Only the registry's own word that a schema does not exist is an answer. Anything else that goes
//! wrong, a proxy's 404 included, is an error, and must not turn a record into a rejection.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use ureq::tls::{PemItem, RootCerts, TlsConfig, TlsProvider};

use crate::model::quoted;
use crate::settings::{RegistrySettings, Settings};
use crate::wire::{Encoder, Encoding, Schema, SchemaAnswer, SchemaIds, SchemaRef};

const MEDIA_TYPE: &str = "application/vnd.schemaregistry.v1+json";
const MAX_REPLY_BYTES: u64 = 4 << 20;
const MAX_REFERENCES: usize = 64;
const MAX_CACHED: usize = 256;
/// Long enough that a run of bad records costs few requests, and short, since the schema may come.
const MISSING_FOR: Duration = Duration::from_secs(1);

/// Why the registry gave no answer. No message holds a credential.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum RegistryError {
    #[error("the schema registry at {url} is not answering: {cause}; check it and registry.url")]
    Unavailable { url: String, cause: String },
    #[error("the schema registry at {url} refused {what}: {cause}; {cure}")]
    Refused {
        url: String,
        what: String,
        cause: String,
        cure: &'static str,
    },
    #[error(
        "the schema registry at {url} has no route /{path}; check that registry.url is the root of a schema registry"
    )]
    NoRoute { url: String, path: String },
    #[error("the schema registry at {url} sent over {MAX_REPLY_BYTES} bytes; check registry.url")]
    TooLarge { url: String },
    #[error("{0}")]
    Setting(String),
}

impl RegistryError {
    /// Whether it may mend with nobody changing a setting.
    pub(crate) fn is_passing(&self) -> bool {
        matches!(self, Self::Unavailable { .. })
    }
}

/// The registry that the settings name, if any. Clones share a cache. Calls block.
#[derive(Clone)]
pub(crate) struct Registry(Option<Arc<Client>>);

impl Registry {
    /// Makes no request yet.
    pub(crate) fn new(settings: &Settings) -> Result<Self, RegistryError> {
        let client = settings.registry.as_ref().map(Client::new).transpose()?;
        Ok(Self(client.map(Arc::new)))
    }

    /// The schema that a record names.
    pub(crate) fn schema(&self, schema: SchemaRef) -> Result<SchemaAnswer, RegistryError> {
        match &self.0 {
            Some(client) => client.cached_schema(schema),
            None => Ok(SchemaAnswer::Missing(
                "the record is in Confluent's framing, and no registry is set; set registry.url"
                    .into(),
            )),
        }
    }

    /// An encoder for decisions, with their schemas registered if the encoding needs that.
    pub(crate) fn decision_encoder(&self, settings: &Settings) -> Result<Encoder, RegistryError> {
        let topics = &settings.topics;
        let subjects = [
            (Schema::Assignment, format!("{}-value", topics.assignments)),
            (Schema::Delivery, format!("{}-value", topics.deliveries)),
        ];
        self.encoder(settings.service.encoding, subjects)
    }

    /// The same for input events. A subject holds one record type, so the second has its own.
    pub(crate) fn event_encoder(&self, settings: &Settings) -> Result<Encoder, RegistryError> {
        let topic = &settings.topics.orders;
        let subjects = [
            (Schema::Order, format!("{topic}-value")),
            (Schema::PlantEvent, format!("{topic}-millrace.PlantEvent")),
        ];
        self.encoder(settings.service.encoding, subjects)
    }

    fn encoder(
        &self,
        encoding: Encoding,
        subjects: [(Schema, String); 2],
    ) -> Result<Encoder, RegistryError> {
        match (encoding, &self.0) {
            (Encoding::Avro, _) => Ok(Encoder::Avro),
            (Encoding::Json, _) => Ok(Encoder::Json),
            (Encoding::Confluent, None) => Err(RegistryError::Setting(
                "the confluent encoding needs a schema registry; set registry.url".into(),
            )),
            (Encoding::Confluent, Some(client)) => {
                let mut ids = SchemaIds::default();
                for (schema, subject) in subjects {
                    ids.set(schema, client.register(&subject, schema)?);
                }
                Ok(Encoder::Confluent(ids))
            }
        }
    }
}

struct Client {
    agent: ureq::Agent,
    url: String,
    authorization: Option<String>,
    cache: Mutex<HashMap<SchemaRef, (SchemaAnswer, Instant)>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Stored {
    schema: String,
    schema_type: Option<String>,
    references: Option<Vec<Reference>>,
}

#[derive(Clone, PartialEq, Deserialize)]
struct Reference {
    subject: String,
    version: i32,
}

#[derive(Deserialize)]
struct Registered {
    id: u32,
}

#[derive(Deserialize)]
struct Complaint {
    error_code: u32,
    #[serde(default)]
    message: String,
}

impl Client {
    fn new(settings: &RegistrySettings) -> Result<Self, RegistryError> {
        let roots = match &settings.ca_file {
            Some(path) => read_certificates(path)?,
            None => RootCerts::PlatformVerifier,
        };
        let tls = TlsConfig::builder()
            .provider(TlsProvider::NativeTls)
            .root_certs(roots);
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .timeout_global(Some(settings.timeout))
            .http_status_as_error(false)
            // The password goes to the host in the settings and to no other.
            .max_redirects(0)
            .proxy(None)
            .accept(MEDIA_TYPE)
            .user_agent(concat!("millrace/", env!("CARGO_PKG_VERSION")));
        let authorization = settings.credentials.as_ref().map(|it| {
            let pair = format!("{}:{}", it.username, it.password.expose());
            format!("Basic {}", BASE64_STANDARD.encode(pair))
        });
        Ok(Self {
            agent: config.build().new_agent(),
            url: settings.url.trim_end_matches('/').into(),
            authorization,
            cache: Mutex::default(),
        })
    }

    fn cached_schema(&self, schema: SchemaRef) -> Result<SchemaAnswer, RegistryError> {
        let cache = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((answer, fetched_at)) = cache().get(&schema)
            && (!matches!(answer, SchemaAnswer::Missing(_)) || fetched_at.elapsed() < MISSING_FOR)
        {
            return Ok(answer.clone());
        }
        // No retry would mend these two, so one record would hold its partition up for ever.
        let answer = match self.fetch_schema(schema) {
            Err(RegistryError::NoRoute { path, .. }) if path.starts_with("schemas/guids/") => {
                self.call::<Vec<String>>("schemas/types", None)?;
                SchemaAnswer::Missing(
                    "the registry knows no GUIDs; write the schema's id as a prefix".into(),
                )
            }
            Err(RegistryError::TooLarge { .. }) => {
                SchemaAnswer::Unusable(format!("it is over {MAX_REPLY_BYTES} bytes long"))
            }
            other => other?,
        };
        let mut cache = cache();
        if cache.len() >= MAX_CACHED {
            cache.clear();
        }
        cache.insert(schema, (answer.clone(), Instant::now()));
        Ok(answer)
    }

    fn fetch_schema(&self, schema: SchemaRef) -> Result<SchemaAnswer, RegistryError> {
        let path = match schema {
            // Ids are signed there, and a larger number would be a malformed request for ever.
            SchemaRef::Id(id) if i32::try_from(id).is_err() => None,
            SchemaRef::Id(_) => Some(format!("schemas/ids/{schema}")),
            SchemaRef::Guid(_) => Some(format!("schemas/guids/{schema}")),
        };
        let stored = path.map(|path| self.call::<Stored>(&path, None));
        let Some(stored) = stored.transpose()?.flatten() else {
            let why = "the registry does not have it; check that the writer uses the same registry";
            return Ok(SchemaAnswer::Missing(why.into()));
        };
        match stored.schema_type.as_deref() {
            None | Some("AVRO") => {}
            Some("JSON") => return Ok(SchemaAnswer::Json),
            Some(other) => return Ok(SchemaAnswer::Unusable(format!("its type is {other}"))),
        }
        let mut references = Vec::new();
        if !self.fetch_references(&stored, &mut Vec::new(), &mut references)? {
            let why = format!("it refers to a missing schema, or to more than {MAX_REFERENCES}");
            return Ok(SchemaAnswer::Unusable(why));
        }
        Ok(SchemaAnswer::Avro {
            text: stored.schema,
            references,
        })
    }

    /// Adds what `stored` refers to, depth first, and says whether that was all of it.
    fn fetch_references(
        &self,
        stored: &Stored,
        seen: &mut Vec<Reference>,
        texts: &mut Vec<String>,
    ) -> Result<bool, RegistryError> {
        for reference in stored.references.iter().flatten() {
            if seen.contains(reference) {
                continue;
            }
            if seen.len() == MAX_REFERENCES {
                return Ok(false);
            }
            seen.push(reference.clone());
            let (subject, version) = (path_segment(&reference.subject), reference.version);
            let path = format!("subjects/{subject}/versions/{version}?deleted=true");
            match self.call::<Stored>(&path, None)? {
                Some(inner) if self.fetch_references(&inner, seen, texts)? => {
                    texts.push(inner.schema)
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Looks first, so that an account that may only read works once the schemas are there.
    fn register(&self, subject: &str, schema: Schema) -> Result<u32, RegistryError> {
        let body = serde_json::json!({ "schema": schema.text() }).to_string();
        let subject = format!("subjects/{}", path_segment(subject));
        for path in [subject.clone(), format!("{subject}/versions")] {
            if let Some(Registered { id }) = self.call(&path, Some(&body))? {
                return Ok(id);
            }
        }
        Err(self.unavailable(format!("it did not register a schema under /{subject}")))
    }

    /// A GET, or a POST of `body`. `None` is the registry's word that there is no such thing.
    fn call<T: DeserializeOwned>(
        &self,
        path: &str,
        body: Option<&str>,
    ) -> Result<Option<T>, RegistryError> {
        const NO_SUCH_SUBJECT_VERSION_OR_SCHEMA: [u32; 3] = [40401, 40402, 40403];
        let (status, reply) = self.send(path, body).map_err(|error| match error {
            ureq::Error::BodyExceedsLimit(_) => RegistryError::TooLarge {
                url: self.url.clone(),
            },
            other => self.unavailable(other),
        })?;
        if status == 200 {
            let unreadable =
                |_| self.unavailable(format!("its reply to /{path} is not a registry's"));
            return serde_json::from_slice(&reply).map(Some).map_err(unreadable);
        }
        let mut cause = format!("HTTP {status}");
        if let Ok(Complaint {
            error_code,
            message,
        }) = serde_json::from_slice(&reply)
        {
            if status == 404 && NO_SUCH_SUBJECT_VERSION_OR_SCHEMA.contains(&error_code) {
                return Ok(None);
            }
            if error_code == 404 {
                let (url, path) = (self.url.clone(), path.into());
                return Err(RegistryError::NoRoute { url, path });
            }
            cause = format!("{cause}, {}", quoted(&message));
        }
        let cure = match status {
            408 | 429 | 500.. => return Err(self.unavailable(cause)),
            401 | 403 => "check registry.username, its password and its rights",
            409 => {
                "the subject holds a schema that is not compatible; use another topic, or change the subject's compatibility"
            }
            422 => "check that the registry takes new Avro schemas",
            _ => "check that registry.url is the root of a schema registry",
        };
        let (url, what) = (self.url.clone(), format!("/{path}"));
        Err(RegistryError::Refused {
            url,
            what,
            cause,
            cure,
        })
    }

    fn send(&self, path: &str, body: Option<&str>) -> Result<(u16, Vec<u8>), ureq::Error> {
        let mut request = ureq::http::Request::builder().uri(format!("{}/{path}", self.url));
        if let Some(authorization) = &self.authorization {
            request = request.header("Authorization", authorization);
        }
        let mut response = match body {
            None => self.agent.run(request.body(())?),
            Some(body) => {
                let request = request.method("POST").header("Content-Type", MEDIA_TYPE);
                self.agent.run(request.body(body)?)
            }
        }?;
        let reply = response
            .body_mut()
            .with_config()
            .limit(MAX_REPLY_BYTES)
            .read_to_vec()?;
        Ok((response.status().as_u16(), reply))
    }

    fn unavailable(&self, cause: impl ToString) -> RegistryError {
        let (url, cause) = (self.url.clone(), cause.to_string());
        if cause.contains("certificate verify failed") {
            return RegistryError::Refused {
                url,
                what: "a trusted connection".into(),
                cause: "its certificate is not trusted, or is for another host".into(),
                cure: "set registry.ca_file to its authority's certificate, and check registry.url",
            };
        }
        RegistryError::Unavailable { url, cause }
    }
}

fn read_certificates(path: &Path) -> Result<RootCerts, RegistryError> {
    let unusable = |cause: String| {
        let path = path.display();
        RegistryError::Setting(format!(
            "registry.ca_file, {path}: {cause}; give a PEM file"
        ))
    };
    let pem = std::fs::read(path).map_err(|error| unusable(error.to_string()))?;
    let mut certificates = Vec::new();
    for item in ureq::tls::parse_pem(&pem) {
        if let PemItem::Certificate(it) = item.map_err(|error| unusable(error.to_string()))? {
            certificates.push(it);
        }
    }
    if certificates.is_empty() {
        return Err(unusable("it holds no certificate".into()));
    }
    Ok(RootCerts::new_with_certs(&certificates))
}

fn path_segment(text: &str) -> String {
    text.bytes().fold(String::new(), |mut segment, byte| {
        if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            segment.push(byte.into());
        } else {
            let _ = write!(segment, "%{byte:02X}");
        }
        segment
    })
}

#[cfg(test)]
mod tests;
