//! Writing a partition's transactions, from taking it over on, and keeping each of them whole.
//!
//! Some brokers end a transaction without writing its marker to a partition that has no leader at
//! that moment (KAFKA-20734). Its records there stay open, and share the fate of the producer's next
//! transaction. So no transaction writes a record until the markers of the one before have been
//! seen, and a missing one is supplied by a filler record in a transaction that ends the same way.
//! If that one is cut short too, the transaction is `torn`, and the next owner mends it.

mod bulk;
mod error;
mod footprint;
mod markers;
mod partition_writer;
mod producer;
mod read_back;
mod record_copy;
mod reports;
mod restore;
mod stall;
mod stranded_state;
mod torn;

pub(super) use error::{CommitError, WriteError};
pub(super) use markers::WriterHost;
pub(super) use partition_writer::PartitionWriter;
pub(super) use producer::check_settings;
