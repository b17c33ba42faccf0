//! Online production and delivery scheduling for make-to-order plants.

mod analysis;
#[doc(hidden)]
pub mod cli;
mod kafka;
pub mod model;
mod monitor;
mod order_log;
mod processor;
mod report;
pub mod scheduler;
mod settings;
mod wire;
