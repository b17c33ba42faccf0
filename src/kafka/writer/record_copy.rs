//! A record that was read, to be written again.

use rdkafka::Message;
use rdkafka::message::BorrowedMessage;

use super::footprint::FOOTPRINT_HEADER;
use crate::kafka::headers::all_headers;
use crate::kafka::stream::Stream;

pub(super) struct RecordCopy {
    pub stream: Stream,
    pub partition: i32,
    pub key: Option<Vec<u8>>,
    pub value: Option<Vec<u8>>,
    /// Without a footprint, which is of the transaction and not of the record.
    pub headers: Vec<(String, Option<Vec<u8>>)>,
}

impl RecordCopy {
    pub fn of(stream: Stream, record: &BorrowedMessage<'_>) -> Self {
        let headers = all_headers(record).filter(|it| it.0 != FOOTPRINT_HEADER);
        Self {
            stream,
            partition: record.partition(),
            key: record.key().map(Vec::from),
            value: record.payload().map(Vec::from),
            headers: Vec::from_iter(headers.map(|it| (it.0.into(), it.1.map(Vec::from)))),
        }
    }
}
