//! The containers that the scheduler is built from. They know nothing about scheduling.

mod arena;
mod chains;
mod heap;

pub(super) use arena::{Arena, Key};
pub(super) use chains::Chains;
pub(super) use heap::SlotHeap;
