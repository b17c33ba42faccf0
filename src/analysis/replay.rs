//! A log through the scheduler.
