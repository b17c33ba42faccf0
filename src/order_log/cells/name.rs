//! Ids, customers and plants.

use unicode_normalization::UnicodeNormalization;

use crate::model::Name;
use crate::order_log::error::Fault;
use crate::order_log::row::trimmed;

/// What spreadsheets put in a cell whose formula failed.
const ERRORS: [&str; 8] = [
    "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!",
];

/// Whether reading `name` from a cell would leave it as it is.
pub(in crate::order_log) fn is_tidy(name: &Name) -> bool {
    read(trimmed(name.as_str())).is_ok_and(|tidy| tidy.as_ref() == Some(name))
}

/// Spellings that look alike give one name, so that one customer's orders share their trips.
#[inline]
pub(super) fn read(text: &str) -> Result<Option<Name>, Fault> {
    match text.as_bytes() {
        b"" | b"NULL" | b"\\N" => return Ok(None),
        [b'#', ..] if ERRORS.contains(&text) => {
            return Err(Fault::of(text, "a spreadsheet error", "mend the formula"));
        }
        // Long numbers that differ only in their last digits have become one.
        [
            b'1'..=b'9',
            b'.' | b',',
            ..,
            b'E',
            b'+',
            b'1'..=b'9',
            b'0'..=b'9',
        ] => {
            let cure = "export it again with the column formatted as text";
            return Err(Fault::of(
                text,
                "a number that a spreadsheet has rounded",
                cure,
            ));
        }
        _ => {}
    }
    let name = if text.is_ascii() {
        Name::new(text)
    } else {
        let plain_space = |c| {
            if matches!(c, '\u{a0}' | '\u{202f}') {
                ' '
            } else {
                c
            }
        };
        Name::new(&text.nfc().map(plain_space).collect::<String>())
    };
    name.map(Some)
        .map_err(|error| Fault::new("too long", error.to_string(), ""))
}
