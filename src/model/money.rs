//! Fixed-point money.

use std::fmt;
use std::ops::{Add, AddAssign, Sub};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::limits::MAX_COST;
use super::{InvalidValue, quoted, scaled_decimal};

const MICROS: i128 = 1_000_000;

/// An amount in millionths of the plant's currency, whichever that is. Sums saturate.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Money(i128);

impl Money {
    /// Nothing.
    pub const ZERO: Self = Self(0);

    /// That many whole units of the currency.
    pub const fn from_units(units: i64) -> Self {
        Self(units as i128 * MICROS)
    }

    /// That many millionths of a unit.
    pub const fn from_micros(micros: i128) -> Self {
        Self(micros)
    }

    /// The amount in millionths of a unit.
    pub const fn as_micros(self) -> i128 {
        self.0
    }

    /// The amount as a float, for output.
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / MICROS as f64
    }

    /// A cost that arrived as a float, to the nearest millionth.
    pub(crate) fn cost_from_f64(units: f64) -> Result<Self, InvalidValue> {
        if !(0.0..=MAX_COST.to_f64()).contains(&units) {
            return Err(InvalidValue(format!(
                "{units:?} is not a cost; give a number from 0 to {MAX_COST}"
            )));
        }
        // Apart, so that a large whole part does not cost the fraction its digits.
        let fraction = (units.fract() * MICROS as f64).round() as i64;
        Ok(Self::from_units(units as i64) + Self(fraction.into()))
    }

    /// Whether this can be the price of a trip or of an hour.
    pub(crate) fn is_cost(self) -> bool {
        (Self::ZERO..=MAX_COST).contains(&self)
    }
}

impl FromStr for Money {
    type Err = InvalidValue;

    /// Reads a cost such as `25` or `25.50`.
    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let amount = scaled_decimal(text.trim(), MICROS).map(Self);
        amount.filter(|amount| amount.is_cost()).ok_or_else(|| {
            InvalidValue(format!(
                "{} is not a cost; give a number from 0 to {MAX_COST}, such as 25.50",
                quoted(text)
            ))
        })
    }
}

impl fmt::Display for Money {
    /// Prints the exact amount, without trailing zeros.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let (micros, scale) = (self.0.unsigned_abs(), MICROS.unsigned_abs());
        write!(f, "{sign}{}", micros / scale)?;
        match micros % scale {
            0 => Ok(()),
            fraction => write!(f, ".{}", format!("{fraction:06}").trim_end_matches('0')),
        }
    }
}

impl Add for Money {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Money {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Money {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn costs_parse_and_print_exactly() {
        assert_eq!("25.5".parse(), Ok(Money(25_500_000)));
        assert_eq!("0.0000015".parse(), Ok(Money(2)));
        assert_eq!(Money::cost_from_f64(0.1 + 0.2), Ok(Money(300_000)));
        assert_eq!(Money(-25_050_000).to_string(), "-25.05");
    }

    #[test]
    fn what_is_no_cost_is_refused() {
        for text in ["", ".", "-1", "1e3", "1,5", "1000000000001"] {
            assert!(text.parse::<Money>().is_err(), "{text}");
        }
        for units in [f64::NAN, f64::INFINITY, -0.5] {
            assert!(Money::cost_from_f64(units).is_err(), "{units}");
        }
    }
}
