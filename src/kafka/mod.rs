//! Moving the processor's reads and writes, and all else that talks to a broker or a registry.

pub(crate) mod client;
pub(crate) mod publish;
pub(crate) mod registry;
pub(crate) mod scan;
pub(crate) mod service;
pub(crate) mod state;
