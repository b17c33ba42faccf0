//! The vocabulary that every other folder speaks: time, money, orders, commands, decisions, limits.
//!
//! The serde implementations here are the stored form, used by the journal and by snapshots, where
//! the order of fields and variants is part of the format. What travels on topics is in `wire`.

mod calendar;
mod command;
mod config;
mod decision;
mod ledger;
pub mod limits;
mod money;
mod name;
mod policy;
mod reason;
mod text;
mod time;

pub(crate) use calendar::{Calendar, Shift};
pub use command::{Command, Event, MachineRef, Order, Refusal};
pub use config::{Completion, ConfigError, CustomerTerms, PlantConfig};
pub use decision::{Action, Assignment, Cancellation, Decision, DecisionKind, Delivery, Shipped};
pub use ledger::Ledger;
pub use money::Money;
pub use name::Name;
pub use policy::{DeliveryRule, Policy, ProductionRule};
pub use reason::Reason;
pub(crate) use text::{count, counted, grouped, is_unprintable, quoted, seconds};
pub use time::{Millis, Timestamp};

/// Text or a number that is not a valid value of its type. The message gives the cause and the
/// cure; the caller adds the place.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidValue(pub(crate) String);

/// A plain decimal number times `scale`, rounded to the nearest whole.
fn scaled_decimal(text: &str, scale: i128) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let digits = || whole.bytes().chain(fraction.bytes());
    if digits().next().is_none() || !digits().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let places = fraction.len().min(12);
    let value = digits()
        .take(whole.len() + places)
        .try_fold(0_i128, |value, digit| {
            value.checked_mul(10)?.checked_add(i128::from(digit - b'0'))
        })?;
    let divisor = 10_i128.pow(places as u32);
    Some(value.checked_mul(scale)?.checked_add(divisor / 2)? / divisor)
}
