//! Avro container files.

use std::io::Read;

use apache_avro::Reader;

use super::rejection::excerpt;
use super::{Cause, Rejection, foreign};
use crate::model::Event;

/// The first bytes of a container file.
pub(crate) const CONTAINER_MAGIC: &[u8] = b"Obj\x01";

/// The events of a container file, a block at a time. After a record that is no event the rest
/// follow; after [`Cause::MalformedAvro`] nothing more can be read.
pub(crate) fn read_container(
    input: impl Read,
) -> Result<impl Iterator<Item = Result<Event, Rejection>>, Rejection> {
    foreign::set_limits();
    let mut reader = Reader::new(input).map_err(damaged)?;
    Ok(std::iter::from_fn(move || {
        // The library takes an empty block for the end.
        let value = reader.next().or_else(|| reader.next())?;
        Some(
            value
                .map_err(damaged)
                .and_then(|value| foreign::fields(&value, reader.writer_schema())?.event()),
        )
    }))
}

fn damaged(error: apache_avro::Error) -> Rejection {
    Cause::MalformedAvro.because(format!(
        "the Avro file cannot be read on: {}; export it again, with blocks of at most {} MiB",
        excerpt(error),
        super::MAX_UNPACKED_BYTES >> 20
    ))
}
