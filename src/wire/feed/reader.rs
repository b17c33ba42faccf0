//! Reading an input record: as millrace's own event, or through the mapping.

use std::ops::Range;

use serde_json::Value;

use super::envelope::{self, Content, Envelope, Object};
use super::incoming::{Incoming, PassedOver};
use crate::mapping::{MappingOptions, RecordError, RecordMapper, RecordRow};
use crate::model::limits::{MAX_TIME, MIN_TIME};
use crate::model::{Command, Event, RejectionCode, Timestamp};
use crate::wire::decoder::{DecodeError, Decoder};
use crate::wire::document::from_json;
use crate::wire::fields::RecordField;
use crate::wire::json_reader::event_from_json;
use crate::wire::rejection::Rejection;
use crate::wire::sender_headers::SenderHeaders;
use crate::wire::size::check_size;

/// From 1990 to 2200 in epoch milliseconds. No other way to write a time of those years gives a
/// number in it.
const SURELY_MILLIS: Range<i64> = 631_152_000_000..7_258_118_400_000;

/// How the orders topic is read. The default takes millrace's own events only.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct FeedOptions {
    pub(crate) mapping: MappingOptions,
    pub(crate) envelope: Option<Envelope>,
}

impl FeedOptions {
    /// Whether the user has said anything of the records. The plants' settings do not count.
    pub(crate) fn is_on(&self) -> bool {
        self.envelope.is_some() || self.mapping != self.mapping.unset()
    }
}

/// A record as its sender wrote it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct FeedRecord<'a> {
    pub(crate) key: Option<&'a [u8]>,
    pub(crate) value: Option<&'a [u8]>,
    pub(crate) schema_header: Option<&'a [u8]>,
    pub(crate) headers: SenderHeaders<'a>,
    /// It dates a change that bears no time of its own.
    pub(crate) written_at: Timestamp,
}

#[derive(Default)]
pub(crate) struct FeedReader {
    mapper: Option<Box<RecordMapper>>,
    envelope: Option<Envelope>,
}

impl FeedReader {
    pub(crate) fn new(options: FeedOptions) -> Self {
        Self {
            envelope: options.envelope,
            mapper: (options.is_on()).then(|| Box::new(RecordMapper::new(options.mapping))),
        }
    }

    /// Whether [`Self::read`] does more than [`Self::own_event`].
    pub(crate) fn is_on(&self) -> bool {
        self.mapper.is_some()
    }

    /// Reads one of millrace's own events.
    #[inline]
    pub(crate) fn own_event(
        decoder: &Decoder,
        value: Option<&[u8]>,
        schema_header: Option<&[u8]>,
    ) -> Result<Event, DecodeError> {
        let event = decoder.event(value.unwrap_or_default(), schema_header);
        event.map_err(|error| with_hint(error, decoder, value, schema_header))
    }

    pub(crate) fn read(
        &mut self,
        decoder: &Decoder,
        record: &FeedRecord<'_>,
    ) -> Result<Incoming, DecodeError> {
        match self.read_content(decoder, record) {
            Err(DecodeError::Rejected(_)) if self.is_unwanted_cloud_event(decoder, record) => {
                Ok(Incoming::PassedOver(PassedOver::Filtered))
            }
            read => read,
        }
    }

    /// Whether the filter leaves it out by its attributes, so that its data may be of any kind.
    fn is_unwanted_cloud_event(&mut self, decoder: &Decoder, record: &FeedRecord<'_>) -> bool {
        let (Some(mapper), Some(Envelope::CloudEvents)) = (&mut self.mapper, self.envelope) else {
            return false;
        };
        let document = document(decoder, record.value, record.schema_header);
        let document = document.ok().flatten().unwrap_or_default();
        let attributes = envelope::attributes(&document, record.headers);
        mapper.row(&attributes).is_surely_left_out()
    }

    fn read_content(
        &mut self,
        decoder: &Decoder,
        record: &FeedRecord<'_>,
    ) -> Result<Incoming, DecodeError> {
        let (value, header) = (record.value, record.schema_header);
        let own = || Self::own_event(decoder, value, header).map(Incoming::Event);
        let Some(mapper) = &mut self.mapper else {
            return own();
        };
        if value.is_none() {
            return Ok(Incoming::PassedOver(PassedOver::Tombstone));
        }
        let document = match document(decoder, value, header) {
            Ok(Some(document)) if document.is_object() || self.envelope.is_some() => document,
            Err(error) if self.envelope.is_some() => return Err(error),
            // Our own reader has no limit on the number of values.
            Err(DecodeError::Rejected(why)) if why.code == RejectionCode::RecordTooLarge => {
                return own().map_err(|_| why.into());
            }
            _ => return own(),
        };
        let seeming = Envelope::of(&document);
        // Some connectors date a snapshot at 0.
        let date = |at: Option<Timestamp>| {
            let at = at.filter(|&at| MIN_TIME < at && at <= MAX_TIME);
            at.unwrap_or(record.written_at)
        };
        let state = |order: Event, at| Incoming::Event(order.restated(date(at)));
        let withdraw = |(plant, id), at| Event::new(plant, date(at), Command::Withdraw(id));
        match envelope::open(document, self.envelope, record.headers)? {
            Content::Nothing(reason) => Ok(Incoming::PassedOver(reason)),
            Content::Plain { row, is_whole } => {
                let own = match is_whole {
                    true => decoder.event(value.unwrap_or_default(), header),
                    false => event_of(&row).map_err(DecodeError::from),
                };
                let read = own_or_mapped(own, &row, mapper.row(&row));
                match (seeming.filter(|it| Some(*it) != self.envelope), read) {
                    (Some(seeming), Err(DecodeError::Rejected(rejection))) => {
                        Err(hinted(rejection, seeming).into())
                    }
                    // The filter has looked at the wrapping, and so would drop every record.
                    (Some(seeming), Ok(Incoming::PassedOver(_)))
                        if !envelope::is_flattened(&row) =>
                    {
                        Err(seeming.refusal().into())
                    }
                    (_, read) => read,
                }
            }
            // One that is sent again must not cancel what a later update has released.
            Content::Inserted(row, at) => {
                let mut row = mapper.row(&row);
                Ok(match row.passes_filter_in_table()? {
                    true => state(row.order()?, at),
                    false => Incoming::PassedOver(PassedOver::Filtered),
                })
            }
            Content::Current(row, at) => {
                let mut row = mapper.row(&row);
                Ok(match row.passes_filter_in_table()? {
                    true => state(row.order()?, at),
                    // A row without an id has never been an order.
                    false => (row.identity())
                        .map_or(Incoming::PassedOver(PassedOver::Filtered), |it| {
                            Incoming::Event(withdraw(it, at))
                        }),
                })
            }
            Content::Deleted(row, at) => {
                let row = mapper.row(&row);
                if row.is_only_a_key() {
                    row.check_key(key_columns(decoder, record.key)?.as_ref())?;
                }
                let withdrawal = withdraw(row.identity()?, at);
                let is_left_out = !row.is_only_a_key() && matches!(row.passes_filter(), Ok(false));
                Ok(match is_left_out {
                    true => Incoming::Event(withdrawal),
                    false => Incoming::Deleted(withdrawal),
                })
            }
        }
    }

    /// The envelope that a record seems to be in.
    pub(crate) fn seeming_envelope(decoder: &Decoder, record: &FeedRecord<'_>) -> Option<Envelope> {
        let document = document(decoder, record.value, record.schema_header);
        let has_headers = envelope::header(record.headers, "ce_specversion").is_some();
        Envelope::of(&document.ok()??).or(has_headers.then_some(Envelope::CloudEvents))
    }

    /// The row that would be mapped, unless the record has none, or only a deleted one.
    pub(crate) fn row(&self, decoder: &Decoder, record: &FeedRecord<'_>) -> Option<Object> {
        let document = document(decoder, record.value, record.schema_header).ok()??;
        match envelope::open(document, self.envelope, record.headers).ok()? {
            Content::Plain { row, .. } if looks_like_other_event(&row) => None,
            Content::Plain { row, .. } | Content::Inserted(row, _) | Content::Current(row, _) => {
                Some(row)
            }
            Content::Deleted(..) | Content::Nothing(_) => None,
        }
    }
}

/// `None` for a record in one of millrace's own Avro schemas.
fn document(
    decoder: &Decoder,
    value: Option<&[u8]>,
    header: Option<&[u8]>,
) -> Result<Option<Value>, DecodeError> {
    let value = value.unwrap_or_default();
    // JSON within text, as an outbox has it.
    if header.is_none() && value.starts_with(b"\"") {
        check_size(value)?;
        return Ok(Some(from_json(value)?));
    }
    decoder.document(value, header)
}

fn event_of(row: &Object) -> Result<Event, Rejection> {
    event_from_json(&serde_json::to_vec(row).unwrap_or_default())
}

fn looks_like_order(row: &Object) -> bool {
    let keys = ["order_id", "customer", "released_at", "processing_time_ms"];
    keys.iter().all(|key| row.contains_key(*key))
        || row.keys().all(|key| RecordField::named(key).is_some())
}

fn looks_like_other_event(row: &Object) -> bool {
    row.contains_key("type") && row.contains_key("at") && !row.contains_key("released_at")
}

/// Settings that were written for files must not spoil millrace's own events. So `own`, which is
/// the row read as one, stands unless the settings speak of something that the row has.
fn own_or_mapped(
    own: Result<Event, DecodeError>,
    object: &Object,
    mut row: RecordRow<'_>,
) -> Result<Incoming, DecodeError> {
    let (is_renamed, has_format) = (row.has_chosen_key(), row.has_time_format());
    let is_spoken_of = is_renamed || row.has_filtered_key();
    let map = |row: &mut RecordRow<'_>| -> Result<Incoming, DecodeError> {
        Ok(match row.passes_filter()? {
            true => Incoming::Event(row.order()?),
            false => Incoming::PassedOver(PassedOver::Filtered),
        })
    };
    match own {
        Ok(event) if matches!(event.command, Command::Release(_)) => {
            let is_bare = object.get("released_at").is_some_and(Value::is_number);
            let has_other_unit =
                has_format && is_bare && !SURELY_MILLIS.contains(&event.at.as_millis());
            if is_spoken_of && !row.passes_filter()? {
                Ok(Incoming::PassedOver(PassedOver::Filtered))
            } else if is_renamed {
                Ok(Incoming::Event(row.order()?))
            } else if has_other_unit {
                Ok(Incoming::Event(row.order().unwrap_or(event)))
            } else {
                Ok(Incoming::Event(event))
            }
        }
        // A feed's own `type` may be one of our words.
        Ok(_) if is_renamed && row.order().is_ok() => map(&mut row),
        Ok(event) => Ok(Incoming::Event(event)),
        Err(_) if is_renamed => map(&mut row),
        Err(error) if looks_like_other_event(object) => Err(error),
        // An order of ours with a fault. A filter for files must not hide it.
        Err(error) if looks_like_order(object) && !is_spoken_of => {
            row.order().map(Incoming::Event).map_err(|_| error)
        }
        Err(_) => map(&mut row),
    }
}

/// The columns of a table's key, if the record's key is an object.
fn key_columns(decoder: &Decoder, key: Option<&[u8]>) -> Result<Option<Object>, DecodeError> {
    match document(decoder, key, None).map(|key| key.map(envelope::payload)) {
        Ok(Some(Ok(Value::Object(columns)))) => Ok(Some(columns)),
        Err(error @ DecodeError::NeedsSchema(_)) => Err(error),
        _ => Ok(None),
    }
}

#[cold]
fn with_hint(
    error: DecodeError,
    decoder: &Decoder,
    value: Option<&[u8]>,
    header: Option<&[u8]>,
) -> DecodeError {
    use RejectionCode::{MissingField, UnknownEncoding, UnknownType};
    match error {
        DecodeError::Rejected(rejection)
            if matches!(rejection.code, MissingField | UnknownType | UnknownEncoding) =>
        {
            let document = document(decoder, value, header).ok().flatten();
            match document.as_ref().and_then(Envelope::of) {
                Some(seeming) => hinted(rejection, seeming).into(),
                None => rejection.into(),
            }
        }
        other => other,
    }
}

/// The hint comes first, since a long message is cut.
fn hinted(Rejection { code, message }: Rejection, seeming: Envelope) -> Rejection {
    Rejection::new(code, format!("{}; as it is, {message}", seeming.hint()))
}

impl From<RecordError> for DecodeError {
    fn from(RecordError { code, message }: RecordError) -> Self {
        Rejection::new(code, message).into()
    }
}
