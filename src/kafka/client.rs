//! Connecting to a broker.
