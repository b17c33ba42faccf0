//! The containers that the scheduler is built from. They know nothing about scheduling.

mod arena;
mod heap;

pub(super) use arena::{Arena, Key};
pub(super) use heap::SlotHeap;
