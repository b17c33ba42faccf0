//! Avro container files.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use apache_avro::Reader;

use super::rejection::excerpt;
use super::{Cause, MAX_UNPACKED_BYTES, Rejection, foreign};
use crate::model::Event;

/// The first bytes of a container file.
pub(crate) const CONTAINER_MAGIC: &[u8] = b"Obj\x01";
/// The least that a block can take: two counts and the marker.
const EMPTY_BLOCK_BYTES: u64 = 18;

/// The events of a container file, a block at a time. After a record that is no event the rest
/// follow; after [`Cause::MalformedAvro`] nothing more can be read.
pub(crate) fn read_container(
    input: impl Read,
) -> Result<impl Iterator<Item = Result<Event, Rejection>>, Rejection> {
    foreign::set_limits();
    let taken = Rc::new(Cell::new(0));
    let mut reader = Reader::new(Counted(input, Rc::clone(&taken))).map_err(damaged)?;
    Ok(std::iter::from_fn(move || {
        // The library reports an empty block, and a cut within a block's count, as the end.
        let value = loop {
            taken.set(0);
            match (reader.next(), taken.get()) {
                (Some(value), _) => break value.map_err(damaged),
                (None, 0) => return None,
                (None, EMPTY_BLOCK_BYTES..) => {}
                (None, _) => break Err(damaged("it is cut short")),
            }
        };
        Some(value.and_then(|value| foreign::fields(&value, reader.writer_schema())?.event()))
    }))
}

fn damaged(problem: impl ToString) -> Rejection {
    Cause::MalformedAvro.because(format!(
        "the Avro file cannot be read: {}; export it again, with the deflate codec or none, \
         and blocks of at most {} MiB",
        excerpt(problem),
        MAX_UNPACKED_BYTES >> 20
    ))
}

struct Counted<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.0.read(buffer)?;
        self.1.set(self.1.get() + bytes as u64);
        Ok(bytes)
    }
}
