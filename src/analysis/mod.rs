//! Making schedules from logs and judging them afterwards, all in memory.

pub(crate) mod adversary;
pub(crate) mod audit;
pub(crate) mod bound;
#[cfg(test)]
mod properties;
pub(crate) mod replay;
pub(crate) mod synthetic;
