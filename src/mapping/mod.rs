//! A row of named values to an event, wherever the row came from.
//!
//! `header_row` finds the field that each name stands for, by the headers in `synonyms`. `values` reads
//! a row's cells as names, costs, durations and times, while `conventions` gathers the evidence on
//! how the table writes its dates and numbers. `orders`, `customers` and `machines` put the values
//! together, and `routings` joins the rows of one order.
//!
//! `sample`, `outline`, `proposal`, `guesses`, `lines`, `routings`, `order_ids` and `status` look at
//! several rows. The rest maps one row by its header and the options, with whatever `evidence` it is
//! given. `record` gives it none: a topic's record must mean the same whatever came before it.
//!
//! Every time that the product reads as text is parsed in `time`.

mod cell;
mod columns;
mod conventions;
mod cost;
mod customers;
mod decimal;
mod doubts;
mod duration;
mod error;
mod evidence;
mod export_headers;
mod field;
mod filter;
mod guesses;
mod header;
mod header_row;
mod inference;
mod line_items;
mod lines;
mod machines;
mod missing;
mod name;
mod neighbours;
mod number;
mod object;
mod operations;
mod options;
mod order_columns;
mod order_ids;
mod orders;
mod outline;
mod place;
mod products;
mod proposal;
mod record;
mod record_columns;
mod record_error;
mod remedy;
mod routings;
mod row;
mod sample;
mod shop_parts;
mod status;
mod synonyms;
mod table_kind;
#[cfg(test)]
mod tests;
mod time;
mod totals;
mod values;

pub(crate) use columns::ColumnMap;
pub(crate) use conventions::Conventions;
pub(crate) use customers::map_customer;
pub(crate) use error::{RowError, TableError};
pub(crate) use evidence::Evidence;
pub(crate) use field::Field;
pub(crate) use filter::RowFilter;
pub(crate) use guesses::gather_evidence;
pub(crate) use line_items::line_items;
pub(crate) use lines::OrderLines;
pub(crate) use machines::{map_machine, map_setup};
pub(crate) use name::is_normalised_name;
pub(crate) use object::{ObjectRow, misshapen_field};
pub(crate) use options::{ColumnChoice, DecimalMark, MappingOptions, RepeatedHour, TimeFormat};
pub(crate) use options::{RowCondition, UnitTime};
pub(crate) use order_columns::not_a_trip_cost;
pub(crate) use orders::OrderMapper;
pub(crate) use place::{RowNumber, RowPlace};
pub(crate) use products::map_product;
pub(crate) use proposal::propose;
pub(crate) use record::{RecordMapper, RecordRow, UNREADABLE_VALUE};
pub(crate) use record_error::RecordError;
pub(crate) use remedy::Remedy;
pub(crate) use routings::{LogPlace, RoutedOrder, Routings};
pub(crate) use row::{Row, trimmed};
pub(crate) use sample::Sample;
pub(crate) use shop_parts::ShopParts;
pub(crate) use status::StatusWatch;
pub(crate) use table_kind::{HeaderScore, TableKind};
pub(crate) use time::{
    Rfc3339, SPREADSHEET_EPOCH, parse_bundled_zone, parse_epoch_day, parse_minute_of_day,
    parse_rfc3339, parse_weekday, parse_zone_or_offset,
};
pub(crate) use totals::is_totals_row;
pub(crate) use values::RowValues;
