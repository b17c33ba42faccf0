//! Reading the files that people bring: order logs, and the tables that settings name.
//!
//! `source` and `text` turn a file into UTF-8, and `formats` cuts it into rows. `pass` takes the
//! rows through [`crate::mapping`], after `sampling` has shown what the columns hold. `reading` does
//! so again if the file's own evidence overturns what was assumed about its dates or numbers.

mod caveats;
mod changes;
mod customer_matches;
mod error;
mod first_rows;
mod formats;
mod log;
mod look_alikes;
mod names;
mod options;
mod orders;
mod outlet;
mod pass;
mod reading;
mod routed;
mod sampling;
mod selection;
mod source;
mod summary;
mod tables;
mod tally;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use caveats::Caveats;
pub(crate) use customer_matches::unmatched_customers;
pub(crate) use error::LogError;
pub(crate) use first_rows::first_rows;
pub(crate) use log::{Log, has_reports};
pub(crate) use look_alikes::look_alikes;
pub(crate) use options::ReadOptions;
pub(crate) use orders::{LogFiles, Progress, read_log};
pub(crate) use outlet::Batch;
pub(crate) use source::read_unpacked;
pub(crate) use summary::UsedColumn;
pub(crate) use tables::Tables;
