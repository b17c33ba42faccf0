//! A short digest of an order's values, which tells one that is sent again from one that has changed.
//!
//! It is stored, so the way in which it is made must stay.

use crate::model::{Name, Order};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fingerprint(pub u32);

impl Fingerprint {
    /// The order has left the window of ids, or came under the first rules.
    pub const UNKNOWN: Self = Self(0);
    /// Its sender has taken it back, so it differs from any order.
    pub const WITHDRAWN: Self = Self(1);

    /// The release is left out, since many senders date each attempt anew.
    pub fn of(order: &Order) -> Self {
        let mut digest = Digest(0);
        digest.name(Some(&order.customer));
        digest.number(order.delivery_cost.map(|it| it.as_micros() as i64));
        digest.number(order.due_at().map(|it| it.as_millis()));
        digest.name(order.priority());
        digest.number(order.load().map(|it| it.as_micros()));
        let operations = order.operations().unwrap_or_default();
        digest.number((operations.is_empty()).then_some(order.processing_time.as_millis()));
        for operation in operations {
            digest.number(Some(operation.processing_time.as_millis()));
            digest.name(operation.work_centre.as_ref());
            digest.name(operation.family.as_ref());
            digest.number(Some(operation.machines.len() as i64));
            (operation.machines.iter()).for_each(|it| digest.name(Some(it)));
        }
        Self(((digest.0 >> 32) as u32).max(Self::WITHDRAWN.0 + 1))
    }

    /// Whether this is known to be of other values than the order's.
    pub fn differs_from(self, order: &Order) -> bool {
        self != Self::UNKNOWN && self != Self::of(order)
    }
}

struct Digest(u64);

impl Digest {
    /// The golden ratio in 64 bits, whose multiples spread well.
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

    fn add(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word ^ Self::SPREAD) * u128::from(Self::SPREAD);
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    /// No value of an order is negative.
    fn number(&mut self, number: Option<i64>) {
        self.add(number.unwrap_or(-1) as u64);
    }

    fn name(&mut self, name: Option<&Name>) {
        let bytes = name.map_or(&[][..], |it| it.as_str().as_bytes());
        self.add(bytes.len() as u64);
        let (words, rest) = bytes.as_chunks();
        (words.iter()).for_each(|&word| self.add(u64::from_be_bytes(word)));
        if !rest.is_empty() {
            self.add((rest.iter()).fold(0, |word, &byte| word << 8 | u64::from(byte)));
        }
    }
}
