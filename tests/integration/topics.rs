//! Publishing and tailing.
