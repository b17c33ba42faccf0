//! Each rule broken once, beside the schedule that keeps it. Times are minutes from a Thursday.

mod choices;
mod operations;
mod order_changes;
mod plain_orders;
mod shop;
mod steps;
mod story;
mod vehicles;
