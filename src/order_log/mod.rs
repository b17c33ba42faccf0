//! Reading the files that people bring: order logs and the customer table.
//!
//! `source` and `text` turn a file into UTF-8, `formats` cuts it into rows, `columns` finds what
//! each column holds, and `cells` reads the values. `pass` drives them once over a file, and once
//! more if the file's own evidence overturns what was assumed about its dates or numbers.

mod account;
mod cells;
mod columns;
mod customers;
mod error;
mod field;
mod formats;
mod log;
mod options;
mod orders;
mod pass;
mod row;
mod source;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use customers::read_customers;
pub(crate) use log::Log;
pub(crate) use options::{ColumnChoice, DecimalMark, Options, RepeatedHour, TimeFormat};
pub(crate) use orders::read_log;
pub(crate) use source::read_unpacked;
