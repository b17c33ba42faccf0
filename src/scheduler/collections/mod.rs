//! The containers that the scheduler is built from. They know nothing about scheduling.

mod arena;
mod heap;
mod name_window;
mod side_table;
mod slot_set;

pub use arena::{Arena, Key, Numbering};
pub use heap::SlotHeap;
pub use name_window::NameWindow;
pub use side_table::SideTable;
pub use slot_set::SlotSet;
