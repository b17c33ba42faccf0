//! Durations: `90`, `1.5h`, `1h30m`, `01:30:00`, `1 day, 2:00:00` and `PT90M`.

use super::Cell;
use super::number::{Decimal, Numbers, plain};
use crate::model::limits::MAX_DURATION;
use crate::model::{Millis, quoted};
use crate::order_log::error::Fault;

/// `unit` is the one stated for bare numbers; `is_bare` is set if the cell needed it.
#[inline]
pub(super) fn read(
    cell: Cell<'_>,
    unit: Option<Millis>,
    numbers: &mut Numbers,
    is_bare: &mut bool,
) -> Result<Millis, Fault> {
    match numbers.read(&cell, cell.text) {
        Some(number) => {
            *is_bare = true;
            scaled(&cell, number, unit.unwrap_or(Millis::SECOND))
        }
        None => spelled_out(&cell, unit, numbers),
    }
}

pub(super) fn of_quantity(
    cell: Cell<'_>,
    per_unit: Millis,
    numbers: &mut Numbers,
) -> Result<Millis, Fault> {
    let quantity = numbers.read(&cell, cell.text);
    let quantity =
        quantity.ok_or_else(|| Fault::of(cell.text, "not a quantity", "write a plain number"))?;
    scaled(&cell, quantity, per_unit)
}

pub(super) fn unit_name(unit: Millis) -> &'static str {
    match unit {
        Millis::SECOND => "seconds",
        Millis::MINUTE => "minutes",
        Millis::HOUR => "hours",
        Millis::DAY => "days of 24 hours",
        _ if unit > Millis::DAY => "weeks",
        _ => "milliseconds",
    }
}

#[inline]
fn scaled(cell: &Cell<'_>, number: Decimal, unit: Millis) -> Result<Millis, Fault> {
    if number.is_negative() {
        return Err(Fault::of(cell.text, "negative", "give 0 or more"));
    }
    within_limit(cell, Millis::from_wide(number.times(unit.as_millis())))
}

#[inline]
fn within_limit(cell: &Cell<'_>, length: Millis) -> Result<Millis, Fault> {
    if length > MAX_DURATION {
        let cure = "check its unit, which the header or --time-unit gives";
        return Err(Fault::of(cell.text, "over ten years", cure));
    }
    Ok(length)
}

fn spelled_out(
    cell: &Cell<'_>,
    unit: Option<Millis>,
    numbers: &mut Numbers,
) -> Result<Millis, Fault> {
    let text = plain(cell.text);
    if text.starts_with('-') {
        return Err(Fault::of(cell.text, "negative", "give 0 or more"));
    }
    let mut terms = Terms { cell, numbers };
    let length = if let Some(period) = text.strip_prefix(['P', 'p']) {
        terms.iso(period)
    } else if text.contains(':') {
        let (days, clock) = text.rsplit_once(' ').unwrap_or(("", &text));
        let first_unit = match (clock.matches(':').count(), unit) {
            (1, Some(unit @ (Millis::HOUR | Millis::MINUTE))) => unit,
            (1, _) => {
                return Err(Fault::new(
                    "either h:mm or m:ss",
                    format!(
                        "{} could be hours and minutes, or minutes and seconds",
                        quoted(cell.text)
                    ),
                    "end the header with (h:mm) or (m:ss), or add --time-unit h or --time-unit min",
                ));
            }
            _ => Millis::HOUR,
        };
        let both = terms.sum(days).zip(terms.clock(clock, first_unit));
        both.map(|(days, clock)| days + clock)
    } else {
        terms.sum(&text)
    };
    let cure = "write it like 90, 1.5h, 1h30m, 01:30:00 or PT90M";
    within_limit(
        cell,
        length.ok_or_else(|| Fault::of(cell.text, "not a duration", cure))?,
    )
}

/// Reads the parts of one cell.
struct Terms<'a> {
    cell: &'a Cell<'a>,
    numbers: &'a mut Numbers,
}

impl Terms<'_> {
    fn term(&mut self, number: &str, unit: Millis) -> Option<Millis> {
        let number = self.numbers.read(self.cell, number.trim())?;
        (!number.is_negative()).then(|| Millis::from_wide(number.times(unit.as_millis())))
    }

    /// Any number of terms such as `1,5 h`.
    fn sum(&mut self, mut rest: &str) -> Option<Millis> {
        let mut total = Millis::ZERO;
        while !rest.is_empty() {
            let (number, tail) = rest.split_at(rest.find(char::is_alphabetic)?);
            let (unit, tail) = tail.split_at(
                tail.find(|c: char| !c.is_alphabetic())
                    .unwrap_or(tail.len()),
            );
            total = total + self.term(number, Millis::of_unit(unit)?)?;
            rest = tail.trim_start_matches([' ', ',', '.']);
        }
        Some(total)
    }

    /// What follows the `P` of ISO 8601. Months and years have no fixed length, so are refused.
    fn iso(&mut self, period: &str) -> Option<Millis> {
        let (days, time) = period.split_once(['T', 't']).unwrap_or((period, ""));
        if days.contains(['M', 'm']) || days.len() + time.len() == 0 {
            return None;
        }
        Some(self.sum(days)? + self.sum(time)?)
    }

    fn clock(&mut self, clock: &str, first_unit: Millis) -> Option<Millis> {
        let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
        let (mut total, mut unit) = (0, first_unit.wide() * 60);
        for (index, part) in clock.split(':').enumerate() {
            let value: u32 = part.parse().ok()?;
            unit /= 60;
            if index > 0 && (value > 59 || part.len() != 2 || unit < 1_000) {
                return None;
            }
            total += i128::from(value) * unit;
        }
        let fraction = i128::from(super::date::fraction_millis(fraction)?);
        (unit == 1_000 || fraction == 0).then(|| Millis::from_wide(total + fraction))
    }
}
