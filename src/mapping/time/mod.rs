//! Times as text.
//!
//! `reader` takes a table's times in whatever spelling it has, with the help of the other modules.
//! `strict` has the fixed forms of records, settings, flags and queries.

mod date_as_number;
mod date_order;
mod iso;
mod local;
mod month_names;
mod reader;
mod spelling;
mod strict;
mod whole_day;
mod zone;

pub(super) use local::date_orders;
pub(crate) use reader::SPREADSHEET_EPOCH;
pub(super) use reader::TimeReader;
pub(super) use spelling::{clock_millis, compact_clock, fraction_of};
pub(crate) use strict::{
    Rfc3339, parse_bundled_zone, parse_epoch_day, parse_minute_of_day, parse_rfc3339,
    parse_weekday, parse_zone_or_offset,
};
