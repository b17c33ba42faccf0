//! Commands that are accepted and wait for their millisecond to be settled.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::order::Arrival;
use crate::model::{Command, Name, Timestamp};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Letter {
    /// The time that the command carries, which may be long past.
    pub dated: Timestamp,
    /// For an order, its number.
    pub arrival: Arrival,
    pub command: Command,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Inbox {
    /// For the first unsettled millisecond. Nearly all commands take this cheaper way.
    present: VecDeque<Letter>,
    /// Dated ahead, by date and then by the order in which they came.
    ahead: BTreeMap<(Timestamp, u64), Letter>,
    ever_ahead: u64,
}

impl Inbox {
    pub fn post(&mut self, letter: Letter, now: Timestamp) {
        if letter.dated <= now {
            self.present.push_back(letter);
        } else {
            self.ever_ahead = self.ever_ahead.wrapping_add(1);
            self.ahead.insert((letter.dated, self.ever_ahead), letter);
        }
    }

    pub fn next_due(&self, now: Timestamp) -> Option<Timestamp> {
        if self.present.is_empty() {
            self.ahead.first_key_value().map(|(&(dated, _), _)| dated)
        } else {
            Some(now)
        }
    }

    /// The next command of the millisecond `now`. Those that were dated ahead came first.
    pub fn take_due(&mut self, now: Timestamp) -> Option<Letter> {
        match self.ahead.first_entry() {
            Some(entry) if entry.key().0 <= now => Some(entry.remove()),
            _ => self.present.pop_front(),
        }
    }

    pub fn len(&self) -> usize {
        self.present.len() + self.ahead.len()
    }

    pub fn letters(&self) -> impl Iterator<Item = &Letter> {
        self.present.iter().chain(self.ahead.values())
    }

    pub fn order_ids(&self) -> impl Iterator<Item = &Name> {
        self.letters().filter_map(|letter| match &letter.command {
            Command::Release(order) => Some(&order.id),
            _ => None,
        })
    }
}
