//! Schedules worked by hand.
