//! One partition, without I/O.
