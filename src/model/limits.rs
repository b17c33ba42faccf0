//! Every limit on what a plant accepts, in one place. Each is far above real use, and together they
//! keep all sums within their integers.

use super::{Millis, Money, Timestamp};

/// Bytes in the name of an order, customer, plant or machine.
pub const MAX_NAME_BYTES: usize = 256;
/// The earliest time: the start of 1970.
pub const MIN_TIME: Timestamp = Timestamp::from_millis(0);
/// The latest time that an input may carry: the end of the year 8999.
pub const MAX_TIME: Timestamp = Timestamp::from_millis(221_845_391_999_999);
/// The longest processing time, hold or timetable period: ten years.
pub const MAX_DURATION: Millis = Millis::from_days(3_653);
/// The dearest delivery, and the dearest hour of waiting.
pub const MAX_COST: Money = Money::from_units(1_000_000_000_000);
/// The most waiting that one trip can be worth when deciding: a hundred years.
pub const MAX_TRIP: Millis = Millis::from_days(36_525);
/// Machines in one plant.
pub const MAX_MACHINES: u32 = 65_536;
/// The greatest ratio between size classes.
pub const MAX_ALPHA: u32 = 1_024;
/// The highest value of a plant's `max_open_orders`, `dedup_window` and `idle_customers`.
pub const MAX_REMEMBERED: u32 = 20_000_000;
/// Holidays in one calendar.
pub const MAX_HOLIDAYS: usize = 10_000;
