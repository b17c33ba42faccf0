//! Finding the row in what Kafka Connect, Debezium or CloudEvents put around it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde_json::{Map, Value};

use super::incoming::PassedOver;
use crate::mapping::{UNREADABLE_VALUE, parse_rfc3339};
use crate::model::limits::MAX_SENDER_HEADER_BYTES;
use crate::model::{RejectionCode, Timestamp, quoted};
use crate::wire::document::{apply_connect_schema, from_json};
use crate::wire::rejection::Rejection;
use crate::wire::sender_headers::SenderHeaders;

pub(super) type Object = Map<String, Value>;

/// The attributes of a CloudEvent that become columns, named as binary mode names their headers.
const ATTRIBUTES: [&str; 5] = ["ce_id", "ce_source", "ce_type", "ce_subject", "ce_time"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Envelope {
    Connect,
    Debezium,
    CloudEvents,
}

/// What a record holds.
pub(super) enum Content {
    /// An order or an event, and whether it is all of the record.
    Plain {
        row: Object,
        is_whole: bool,
    },
    /// A table's new row.
    Inserted(Object, Option<Timestamp>),
    /// A row as it now stands, which may have stood otherwise.
    Current(Object, Option<Timestamp>),
    /// What is known of a deleted row.
    Deleted(Object, Option<Timestamp>),
    Nothing(PassedOver),
}

impl Envelope {
    pub(crate) const ALL: [Self; 3] = [Self::Connect, Self::Debezium, Self::CloudEvents];

    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::Connect => "connect",
            Self::Debezium => "debezium",
            Self::CloudEvents => "cloudevents",
        }
    }

    /// The one that `document` seems to be in.
    pub(super) fn of(document: &Value) -> Option<Self> {
        let (outer, inner) = match document {
            Value::String(text) if text.starts_with('{') => return Some(Self::Connect),
            _ if is_cloud_event(document) => (Some(Self::CloudEvents), &document["data"]),
            _ if is_connect(document) => (Some(Self::Connect), document),
            _ => (None, document),
        };
        let inner = if is_connect(inner) {
            &inner["payload"]
        } else {
            inner
        };
        let is_debezium = document["iodebeziumop"].is_string()
            || inner
                .as_object()
                .is_some_and(|it| is_change(it) || is_flattened(it));
        is_debezium.then_some(Self::Debezium).or(outer)
    }

    pub(super) fn hint(self) -> String {
        let what = match self {
            Self::Connect => "Kafka Connect's JSON",
            Self::Debezium => "a change from Debezium",
            Self::CloudEvents => "a CloudEvent",
        };
        format!(
            "the record looks like {what}, which --envelope {} reads",
            self.name()
        )
    }

    pub(super) fn refusal(self) -> Rejection {
        Rejection::new(RejectionCode::WrongEnvelope, self.hint())
    }
}

fn is_cloud_event(document: &Value) -> bool {
    document["specversion"].is_string() && document["source"].is_string()
}

fn is_connect(document: &Value) -> bool {
    let has_both = |it: &Object| it.contains_key("schema") && it.contains_key("payload");
    (document.as_object()).is_some_and(|it| it.len() == 2 && has_both(it))
}

/// A table may have columns of any two of these names.
fn is_change(object: &Object) -> bool {
    let is_object = |key| object.get(key).is_some_and(Value::is_object);
    let has_row = is_object("before") || is_object("after");
    let has_both = object.contains_key("before") && object.contains_key("after");
    object.get("op").is_some_and(Value::is_string) && (has_row || has_both || is_object("source"))
}

pub(super) fn is_flattened(row: &Object) -> bool {
    row.contains_key("__deleted") || row.contains_key("__op")
}

fn is_flattened_delete(row: &Object) -> bool {
    let is_marked = |it: &Value| *it == true || *it == "true";
    row.get("__deleted").is_some_and(is_marked) || row.get("__op").is_some_and(|it| it == "d")
}

/// Takes off the wrapping that `envelope` allows. Debezium's may lie within either of the others.
pub(super) fn open(
    mut document: Value,
    envelope: Option<Envelope>,
    headers: SenderHeaders<'_>,
) -> Result<Content, Rejection> {
    let Some(envelope) = envelope else {
        return plain(into_object(document)?, true);
    };
    let is_whole = document.is_object() && !is_cloud_event(&document) && !is_connect(&document);
    let attributes = match envelope == Envelope::CloudEvents || is_cloud_event(&document) {
        true => attributes(&document, headers),
        false => Object::new(),
    };
    let mut operation = Value::Null;
    if is_cloud_event(&document) {
        if envelope == Envelope::Connect {
            return Err(Envelope::CloudEvents.refusal());
        }
        operation = document["iodebeziumop"].take();
        document = cloud_event_data(document)?;
    } else if envelope == Envelope::CloudEvents && headers.is_incomplete() {
        let message = format!(
            "its headers take over {MAX_SENDER_HEADER_BYTES} bytes, so an attribute may be \
             missing; send fewer"
        );
        return Err(Rejection::new(RejectionCode::RecordTooLarge, message));
    }
    let mut object = match payload(document)? {
        Value::Null if operation.is_null() && attributes.is_empty() => {
            return Ok(Content::Nothing(PassedOver::Tombstone));
        }
        // Its attributes may yet show that it is not wanted.
        Value::Null => Object::new(),
        other => into_object(other)?,
    };
    if let Some(operation) = operation.as_str() {
        let time = attributes.get("ce_time").and_then(Value::as_str);
        return change(operation, object, time.and_then(parse_rfc3339));
    }
    if envelope == Envelope::Debezium {
        return debezium(object);
    }
    object.extend(attributes);
    plain(object, is_whole)
}

/// Those that a CloudEvent has: in `document` in structured mode, and else in its headers.
pub(super) fn attributes(document: &Value, headers: SenderHeaders<'_>) -> Object {
    let attribute = |name: &str| {
        let value = match is_cloud_event(document) {
            true => document[&name["ce_".len()..]].clone(),
            false => header(headers, name).into(),
        };
        (!value.is_null()).then(|| (name.to_owned(), value))
    };
    ATTRIBUTES.into_iter().filter_map(attribute).collect()
}

pub(super) fn header(headers: SenderHeaders<'_>, name: &str) -> Option<String> {
    let value = headers.iter().filter(|it| it.0 == name).last()?.1?;
    // With replacement characters, two ids could become one.
    Some(str::from_utf8(value).unwrap_or(UNREADABLE_VALUE).to_owned())
}

/// What is within Connect's JSON, or else all of `document`. An outbox's is JSON within text.
pub(super) fn payload(mut document: Value) -> Result<Value, Rejection> {
    if is_connect(&document) {
        let mut payload = document["payload"].take();
        apply_connect_schema(&document["schema"], &mut payload);
        document = payload;
    }
    match document {
        Value::String(text) => from_json(text.as_bytes()),
        other => Ok(other),
    }
}

fn cloud_event_data(mut event: Value) -> Result<Value, Rejection> {
    let Some(text) = event["data_base64"].as_str() else {
        return Ok(event["data"].take());
    };
    from_json(&BASE64.decode(text).map_err(|_| {
        let message = "data_base64: it is not base64; write JSON in base64 there, or use data";
        Rejection::new(RejectionCode::WrongType, message)
    })?)
}

fn into_object(value: Value) -> Result<Object, Rejection> {
    match value {
        Value::Object(object) => Ok(object),
        _ => Err(Rejection::new(
            RejectionCode::WrongType,
            "the record holds no object; write one order to a record",
        )),
    }
}

/// A change must not pass for a new order, least of all a delete.
fn plain(row: Object, is_whole: bool) -> Result<Content, Rejection> {
    if is_flattened_delete(&row) {
        return Err(Envelope::Debezium.refusal());
    }
    Ok(Content::Plain { row, is_whole })
}

fn debezium(mut object: Object) -> Result<Content, Rejection> {
    let millis = |value: Option<&Value>| value?.as_i64().map(Timestamp::from_millis);
    if is_change(&object) {
        let in_database = millis(object.get("source").and_then(|it| it.get("ts_ms")));
        let at = in_database.or(millis(object.get("ts_ms")));
        let operation = object.remove("op").unwrap_or_default();
        return change(operation.as_str().unwrap_or_default(), object, at);
    }
    let has = |keys: &[&str]| keys.iter().all(|key| object.contains_key(*key));
    let at = millis(object.get("__source_ts_ms")).or(millis(object.get("__ts_ms")));
    Ok(if is_flattened_delete(&object) {
        Content::Deleted(object, at)
    } else if object.len() == 1 && has(&["ts_ms"]) {
        Content::Nothing(PassedOver::Heartbeat)
    } else if has(&["status", "event_count", "data_collections"]) || has(&["source", "ddl"]) {
        Content::Nothing(PassedOver::Metadata)
    } else if object.get("__op").is_some_and(|it| it == "c") {
        Content::Inserted(object, at)
    } else {
        Content::Current(object, at)
    })
}

/// `rows` has `before` and `after`.
fn change(operation: &str, mut rows: Object, at: Option<Timestamp>) -> Result<Content, Rejection> {
    let mut row = |key| match rows.remove(key) {
        Some(Value::Object(row)) => Ok(row),
        _ => Err(Rejection::new(
            RejectionCode::IncompleteChange,
            format!("{key}: the change has no row there; have the connector send a table's rows"),
        )),
    };
    Ok(match operation {
        "c" => Content::Inserted(row("after")?, at),
        "r" | "u" => Content::Current(row("after")?, at),
        "d" => Content::Deleted(row("before")?, at),
        "t" => Content::Nothing(PassedOver::Truncate),
        "m" => Content::Nothing(PassedOver::Metadata),
        other => {
            let message = format!(
                "op: {} is no operation of Debezium's; give c, r, u, d, t or m",
                quoted(other)
            );
            return Err(Rejection::new(RejectionCode::UnknownType, message));
        }
    })
}
