//! Cutting each kind of file into rows. The kind is told from the content, never from the name.

mod avro;
mod delimited;
mod json;
mod swf;
mod workbook;

use super::error::Problem;
use super::pass::{Pass, Table};
use super::source::Stream;
use super::text::Text;
use crate::wire::CONTAINER_MAGIC;

/// Files that hold no table that can be read, by their first bytes.
const REFUSED: [(&[u8], &str, &str); 7] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an old Excel workbook, or one with a password",
        "save it as xlsx or CSV, without a password",
    ),
    (b"%PDF-", "a PDF", "export the table as xlsx or CSV"),
    (b"PAR1", "a Parquet file", "convert it to CSV or Avro"),
    (b"\xff\xfe\0\0", "text in UTF-32", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "text in UTF-32", "save it as UTF-8"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd", "unpack it first"),
    (b"\xfd7zXZ", "packed with xz", "unpack it first"),
];

pub(super) fn read<T: Table>(
    stream: Stream<'_>,
    pass: &mut Pass<'_, '_, T>,
) -> Result<(), Problem> {
    let Stream {
        magic,
        bytes,
        is_gzip,
    } = stream;
    if let Some((_, what, cure)) = REFUSED.iter().find(|(start, ..)| magic.starts_with(start)) {
        return Err(Problem::new(format!("it is {what}"), *cure));
    }
    if magic.starts_with(b"PK\x03\x04") {
        workbook::read(bytes, pass)?;
    } else if magic.starts_with(CONTAINER_MAGIC) {
        avro::read(bytes, pass)?;
    } else {
        let mut text = Text::new(bytes, pass.options.charset)?;
        let head = String::from_utf8_lossy(text.head()).into_owned();
        if let Some(shape) = json::shape_of(&head) {
            json::read(&mut text, shape, pass)?;
        } else if swf::is_swf(&head) {
            swf::read(&mut text, pass)?;
        } else {
            delimited::read(&mut text, pass)?;
        }
        text.describe(&mut pass.account);
    }
    pass.account.form.extend(is_gzip.then(|| "gzip".to_owned()));
    Ok(())
}

fn empty_file() -> Problem {
    Problem::new("it is empty", "check that the export is complete")
}
