//! Recognising a record's encoding, and remembering writers' schemas.

use std::collections::HashMap;
use std::fmt;

use apache_avro::Schema as AvroSchema;

use super::encoder::{CONFLUENT_MAGIC, SINGLE_OBJECT_MAGIC};
use super::fields::Fields;
use super::rejection::excerpt;
use super::{Cause, MAX_RECORD_BYTES, Published, Rejection, Schema, binary, foreign, json};
use crate::model::Event;

/// The header in which Confluent's serializers can name the schema, in place of a prefix.
pub(crate) const SCHEMA_HEADER: &str = "__value_schema_id";
/// More writers' schemas than any one topic has. Beyond it they are forgotten and fetched anew.
const MAX_WRITERS: usize = 4_096;

/// How a record in Confluent's framing names its schema.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum SchemaRef {
    Id(u32),
    Guid([u8; 16]),
}

impl fmt::Display for SchemaRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Id(id) => id.fmt(f),
            Self::Guid(guid) => apache_avro::Uuid::from_bytes(*guid).fmt(f),
        }
    }
}

/// A registry's last word on a schema. Trouble that may pass is no answer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum SchemaAnswer {
    /// An Avro schema, with the schemas that it refers to, each after those that it needs.
    Avro {
        text: String,
        references: Vec<String>,
    },
    /// A JSON Schema: the record's body is JSON.
    Json,
    /// A schema that cannot be used, and why.
    Unusable(String),
    /// There is no such schema: the cause and the cure.
    Missing(String),
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum DecodeError {
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// Fetch the schema, pass it to [`Decoder::learn`], and try the record again.
    #[error("the writer's schema {0} has not been fetched")]
    NeedsSchema(SchemaRef),
}

/// Reads records in any encoding. It does no I/O: it asks its caller for the schemas that it lacks.
#[derive(Debug, Default, Clone)]
pub(crate) struct Decoder {
    writers: HashMap<SchemaRef, Result<Writer, Rejection>>,
}

#[derive(Debug, Clone)]
enum Writer {
    Own(Schema),
    Foreign(Box<AvroSchema>, Vec<AvroSchema>),
    Json,
}

impl Decoder {
    /// Reads a record of the orders topic. `header` is the value of its [`SCHEMA_HEADER`].
    pub(crate) fn event(&self, value: &[u8], header: Option<&[u8]>) -> Result<Event, DecodeError> {
        self.read(value, header, |fields| fields.event())
    }

    /// Reads a record of the assignments or the deliveries topic.
    pub(crate) fn published(
        &self,
        value: &[u8],
        header: Option<&[u8]>,
    ) -> Result<Published, DecodeError> {
        self.read(value, header, |fields| fields.published())
    }

    /// Takes the answer to a [`DecodeError::NeedsSchema`].
    pub(crate) fn learn(&mut self, schema: SchemaRef, answer: &SchemaAnswer) {
        if self.writers.len() >= MAX_WRITERS {
            self.writers.clear();
        }
        let writer = match answer {
            SchemaAnswer::Avro { text, references } => Writer::parse(text, references),
            SchemaAnswer::Json => Ok(Writer::Json),
            SchemaAnswer::Unusable(why) => Err(foreign::unusable(why)),
            SchemaAnswer::Missing(why) => {
                Err(Cause::UnknownSchema.because(format!("schema {schema}: {}", excerpt(why))))
            }
        };
        self.writers.insert(schema, writer);
    }

    /// Forgets which schemas were missing, since they may have been registered since.
    pub(crate) fn forget_missing(&mut self) {
        self.writers
            .retain(|_, writer| !matches!(writer, Err(it) if it.cause == Cause::UnknownSchema));
    }

    fn read<T>(
        &self,
        value: &[u8],
        header: Option<&[u8]>,
        interpret: impl FnOnce(&Fields) -> Result<T, Rejection>,
    ) -> Result<T, DecodeError> {
        check_size(value)?;
        let (writer, body) = match framing(value, header)? {
            Framing::Json => (&Writer::Json, value),
            Framing::SingleObject(schema, body) => (&Writer::Own(schema), body),
            Framing::Confluent(schema, body) => {
                let writer = self.writers.get(&schema);
                let writer = writer.ok_or(DecodeError::NeedsSchema(schema))?;
                (writer.as_ref().map_err(Rejection::clone)?, body)
            }
        };
        Ok(writer.read(body, interpret)?)
    }
}

impl Writer {
    fn parse(text: &str, references: &[String]) -> Result<Self, Rejection> {
        let (schema, references) = foreign::parse(text, references)?;
        // Not by canonical form, which drops a timestamp's unit and panics on some attributes.
        let same = |own: &Schema| *own.parsed() == schema;
        Ok(match Schema::ALL.into_iter().find(same) {
            Some(own) => Self::Own(own),
            None => Self::Foreign(Box::new(schema), references),
        })
    }

    fn read<T>(
        &self,
        body: &[u8],
        interpret: impl FnOnce(&Fields) -> Result<T, Rejection>,
    ) -> Result<T, Rejection> {
        let (schema, references) = match self {
            Self::Json => return json::read(body, interpret),
            Self::Own(own @ (Schema::Order | Schema::PlantEvent)) => {
                let mut fields = Fields::default();
                match own {
                    Schema::Order => binary::read_order(body, &mut fields)?,
                    _ => binary::read_plant_event(body, &mut fields)?,
                }
                return interpret(&fields);
            }
            Self::Own(decision) => (decision.parsed(), &[][..]),
            Self::Foreign(schema, references) => (&**schema, &references[..]),
        };
        let value = foreign::decode(schema, references, body)?;
        interpret(&foreign::fields(&value, schema)?)
    }
}

pub(super) fn check_size(value: &[u8]) -> Result<(), Rejection> {
    match value.len() {
        0 => Err(Cause::Empty.because("the record has no value; write an event in it")),
        1..=MAX_RECORD_BYTES => Ok(()),
        bytes => Err(Cause::TooLarge.because(format!(
            "the record has {bytes} bytes; write one event in at most {MAX_RECORD_BYTES}"
        ))),
    }
}

enum Framing<'a> {
    Json,
    SingleObject(Schema, &'a [u8]),
    Confluent(SchemaRef, &'a [u8]),
}

fn framing<'a>(value: &'a [u8], header: Option<&[u8]>) -> Result<Framing<'a>, Rejection> {
    if let Some(header) = header {
        return match split_schema_ref(header) {
            Some((schema, _)) => Ok(Framing::Confluent(schema, value)),
            None => Err(Cause::UnknownEncoding.because(format!(
                "the header {SCHEMA_HEADER} names no schema; write byte 1 and a 16-byte GUID in it"
            ))),
        };
    }
    if let Some(rest) = value.strip_prefix(&SINGLE_OBJECT_MAGIC)
        && let Some((fingerprint, body)) = rest.split_first_chunk()
    {
        return Schema::with_fingerprint(*fingerprint)
            .map(|own| Framing::SingleObject(own, body))
            .ok_or_else(|| {
                Cause::UnknownSchema.because(format!(
                "no schema has the fingerprint {:016x}; write with one from millrace's schemas/, \
                 or through a schema registry",
                u64::from_be_bytes(*fingerprint)
            ))
            });
    }
    if value[0] == CONFLUENT_MAGIC
        && let Some((schema, body)) = split_schema_ref(value)
    {
        return Ok(Framing::Confluent(schema, body));
    }
    if json::looks_like_json(value) {
        return Ok(Framing::Json);
    }
    Err(Cause::UnknownEncoding.because(format!(
        "the record begins with the bytes {:02x?}; write a JSON object in UTF-8, or Avro with the \
         single-object or the Confluent prefix",
        &value[..value.len().min(4)]
    )))
}

fn split_schema_ref(bytes: &[u8]) -> Option<(SchemaRef, &[u8])> {
    const GUID_MAGIC: u8 = 1;
    match bytes.split_first()? {
        (&CONFLUENT_MAGIC, rest) => {
            let (id, rest) = rest.split_first_chunk()?;
            Some((SchemaRef::Id(u32::from_be_bytes(*id)), rest))
        }
        (&GUID_MAGIC, rest) => {
            let (guid, rest) = rest.split_first_chunk()?;
            Some((SchemaRef::Guid(*guid), rest))
        }
        _ => None,
    }
}
