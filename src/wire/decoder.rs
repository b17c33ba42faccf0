//! Reading a record in any encoding, and remembering writers' schemas.

use std::collections::HashMap;

use super::document::{from_avro, from_json};
use super::fields::RecordFields;
use super::framing::{self, Framing, SchemaRef};
use super::rejection::{Rejection, excerpt};
use super::schema::{Schema, SchemaVersion};
use super::size::check_size;
use super::writer_schema::ParsedSchema;
use super::{binary_input, generic, json_reader};
use crate::model::limits::{MAX_REMEMBERED_SCHEMA_BYTES, MAX_WRITER_SCHEMAS};
use crate::model::{Event, Published, RejectionCode};

/// A registry's definite answer about a schema. A failure that may pass is not one.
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
/// It serves one topic, since an id may name another schema on the next.
#[derive(Debug, Default, Clone)]
pub(crate) struct Decoder {
    writers: HashMap<SchemaRef, Result<WriterSchema, Rejection>>,
    /// What the schemas in `writers` take.
    schema_bytes: usize,
}

/// The schema that a record was written with.
#[derive(Debug, Clone)]
enum WriterSchema {
    Own(SchemaVersion),
    Foreign(Box<ParsedSchema>),
    Json,
}

impl Decoder {
    /// Reads a record of the orders topic. `header` is the value of its schema header.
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

    /// Reads all of a record, unless it is in one of millrace's own Avro schemas.
    pub(super) fn document(
        &self,
        value: &[u8],
        header: Option<&[u8]>,
    ) -> Result<Option<serde_json::Value>, DecodeError> {
        check_size(value)?;
        let (id, body) = match framing::recognise(value, header)? {
            Framing::Json => return Ok(Some(from_json(value)?)),
            Framing::SingleObject(..) => return Ok(None),
            Framing::Confluent(id, body) => (id, body),
        };
        Ok(match self.writer(id)? {
            WriterSchema::Own(_) => None,
            WriterSchema::Json => Some(from_json(body)?),
            WriterSchema::Foreign(schema) => {
                let value = generic::decode(&schema.root, &schema.named, body)?;
                Some(from_avro(value, schema)?)
            }
        })
    }

    /// Takes the answer to a [`DecodeError::NeedsSchema`].
    pub(crate) fn learn(&mut self, schema: SchemaRef, answer: &SchemaAnswer) {
        let writer = match answer {
            SchemaAnswer::Avro { text, references } => WriterSchema::parse(text, references),
            SchemaAnswer::Json => Ok(WriterSchema::Json),
            SchemaAnswer::Unusable(why) => Err(generic::unusable(why)),
            SchemaAnswer::Missing(why) => Err(Rejection::new(
                RejectionCode::UnknownSchema,
                format!("schema {schema}: {}", excerpt(why)),
            )),
        };
        let bytes = match &writer {
            Ok(WriterSchema::Foreign(parsed)) => parsed.bytes,
            _ => 0,
        };
        self.schema_bytes += bytes;
        if self.writers.len() >= MAX_WRITER_SCHEMAS
            || self.schema_bytes > MAX_REMEMBERED_SCHEMA_BYTES
        {
            self.writers.clear();
            self.schema_bytes = bytes;
        }
        self.writers.insert(schema, writer);
    }

    /// Forgets which schemas were missing, as they may have been registered by now.
    pub(crate) fn forget_missing(&mut self) {
        self.writers.retain(
            |_, writer| !matches!(writer, Err(it) if it.code == RejectionCode::UnknownSchema),
        );
    }

    fn read<T>(
        &self,
        value: &[u8],
        header: Option<&[u8]>,
        interpret: impl FnOnce(&RecordFields) -> Result<T, Rejection>,
    ) -> Result<T, DecodeError> {
        check_size(value)?;
        let (writer, body) = match framing::recognise(value, header)? {
            Framing::Json => (&WriterSchema::Json, value),
            Framing::SingleObject(version, body) => (&WriterSchema::Own(version), body),
            Framing::Confluent(id, body) => (self.writer(id)?, body),
        };
        Ok(writer.read(body, interpret)?)
    }

    fn writer(&self, id: SchemaRef) -> Result<&WriterSchema, DecodeError> {
        let writer = self.writers.get(&id).ok_or(DecodeError::NeedsSchema(id))?;
        Ok(writer.as_ref().map_err(Rejection::clone)?)
    }
}

impl WriterSchema {
    fn parse(text: &str, references: &[String]) -> Result<Self, Rejection> {
        let parsed = generic::parse(text, references)?;
        // Not by canonical form, which drops a timestamp's unit and panics on some attributes.
        let same = |own: &SchemaVersion| {
            let own = own.for_decoding();
            own.root == parsed.root && own.named == parsed.named
        };
        Ok(match SchemaVersion::all().find(same) {
            Some(own) => Self::Own(own),
            None => Self::Foreign(Box::new(parsed)),
        })
    }

    fn read<T>(
        &self,
        body: &[u8],
        interpret: impl FnOnce(&RecordFields) -> Result<T, Rejection>,
    ) -> Result<T, Rejection> {
        let ParsedSchema { root, named, .. } = match self {
            Self::Json => return json_reader::read(body, interpret),
            Self::Own(version) => {
                let mut fields = RecordFields::default();
                match version.schema() {
                    Some(schema @ (Schema::Order | Schema::ShopOrder)) => {
                        binary_input::read_order(body, schema, &mut fields)?;
                        return interpret(&fields);
                    }
                    Some(schema @ (Schema::PlantEvent | Schema::ShopPlantEvent)) => {
                        binary_input::read_plant_event(body, schema, &mut fields)?;
                        return interpret(&fields);
                    }
                    _ => {}
                }
                version.for_decoding()
            }
            Self::Foreign(parsed) => parsed,
        };
        let value = generic::decode(root, named, body)?;
        interpret(&generic::fields(&value, root, named)?)
    }
}
