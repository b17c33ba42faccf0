//! The stored forms of a plant and of the model's values: plain types for each format version.
//!
//! No live type is written as it is, so the live types are free to change. Format 2 is written and
//! read. Format 1 is frozen, and read by converting it to format 2.

mod unreadable;
pub mod v1;
pub mod v2;

pub use unreadable::Unreadable;
