//! Durations: `90`, `1.5h`, `1h30m`, `01:30:00`, `1 day, 2:00:00` and `PT90M`.

use super::cell::{Cell, to_ascii_forms};
use super::decimal::Decimal;
use super::error::RowError;
use super::header::unit_of;
use super::number::NumberReader;
use super::remedy::Remedy;
use super::time::fraction_of;
use crate::model::limits::MAX_DURATION;
use crate::model::{Millis, quoted};

/// A time per piece is kept as that of a million times as many pieces. Whole milliseconds then hold
/// it to the nanosecond, so a large quantity multiplies no rounding that matters.
pub(super) const MILLION: i64 = 1_000_000;

/// The cell's duration times `FACTOR`, which is 1 or [`MILLION`]. `unit` is the one stated for bare
/// numbers; `is_bare` is set if the cell needed it.
#[inline]
pub(super) fn read<const FACTOR: i64>(
    cell: Cell<'_>,
    unit: Option<Millis>,
    numbers: &mut NumberReader,
    is_bare: &mut bool,
) -> Result<Millis, RowError> {
    match numbers.read(&cell, cell.text) {
        Some(number) if cell.column.has_dotted_clocks => dotted_clock(&cell, number, FACTOR),
        Some(number) => {
            *is_bare = true;
            scaled(&cell, number, unit.unwrap_or(Millis::SECOND), FACTOR)
        }
        None => spelled_out(&cell, unit, numbers, FACTOR),
    }
}

pub(super) fn of_micros(
    cell: &Cell<'_>,
    mut micros: Decimal,
    factor: i64,
) -> Result<Millis, RowError> {
    micros.exponent = micros.exponent.saturating_sub(3);
    scaled(cell, micros, Millis::from_millis(1), factor)
}

/// Hours, with the minutes as the two digits after the point.
fn dotted_clock(cell: &Cell<'_>, number: Decimal, factor: i64) -> Result<Millis, RowError> {
    let hundredths = number.times(100);
    if number.is_negative() || hundredths % 100 > 59 {
        let cure = "write hours and minutes, or end the header with (h) for decimal hours";
        return Err(RowError::of_cell(cell.text, "not hh.mm", cure));
    }
    let minutes = hundredths / 100 * 60 + hundredths % 100;
    let length = Millis::from_wide(minutes.saturating_mul(i128::from(60_000 * factor)));
    within_limit(cell, length, factor)
}

/// The time that a quantity takes, if `pieces` of it take `time`.
pub(super) fn of_quantity(
    cell: Cell<'_>,
    time: Millis,
    pieces: i64,
    numbers: &mut NumberReader,
) -> Result<Millis, RowError> {
    let quantity = numbers.read(&cell, cell.text);
    let quantity = quantity
        .ok_or_else(|| RowError::of_cell(cell.text, "not a quantity", "write a plain number"))?;
    if quantity.is_negative() {
        return Err(RowError::of_cell(cell.text, "negative", "give 0 or more"));
    }
    within_limit(&cell, divided(quantity.times(time.as_millis()), pieces), 1)
}

/// `millis` divided by `pieces`, to the nearest millisecond.
#[inline]
pub(super) fn divided(millis: i128, pieces: i64) -> Millis {
    Millis::from_wide(millis.saturating_add(i128::from(pieces / 2)) / i128::from(pieces))
}

#[inline]
fn scaled(cell: &Cell<'_>, number: Decimal, unit: Millis, factor: i64) -> Result<Millis, RowError> {
    if number.is_negative() {
        return Err(RowError::of_cell(cell.text, "negative", "give 0 or more"));
    }
    let length = Millis::from_wide(number.times(unit.as_millis() * factor));
    within_limit(cell, length, factor)
}

#[inline]
fn within_limit(cell: &Cell<'_>, length: Millis, factor: i64) -> Result<Millis, RowError> {
    if length.as_millis() > MAX_DURATION.as_millis() * factor {
        let cure = "check its unit, which the header or --time-unit gives";
        return Err(RowError::of_cell(cell.text, "over ten years", cure));
    }
    Ok(length)
}

fn spelled_out(
    cell: &Cell<'_>,
    unit: Option<Millis>,
    numbers: &mut NumberReader,
    factor: i64,
) -> Result<Millis, RowError> {
    let text = to_ascii_forms(cell.text);
    if text.starts_with('-') {
        return Err(RowError::of_cell(cell.text, "negative", "give 0 or more"));
    }
    let mut parts = DurationParts {
        cell,
        numbers,
        factor,
    };
    let length = if let Some(period) = text.strip_prefix(['P', 'p']) {
        parts.iso(period)
    } else if text.contains(':') {
        let (days, clock) = text.rsplit_once(' ').unwrap_or(("", &text));
        let first_unit = match (clock.matches(':').count(), unit) {
            (1, Some(unit @ (Millis::HOUR | Millis::MINUTE))) => unit,
            (1, _) => {
                return Err(RowError::new(
                    "either h:mm or m:ss",
                    format!(
                        "{} could be hours and minutes, or minutes and seconds",
                        quoted(cell.text)
                    ),
                    "end the header with (h:mm) or (m:ss), or add --time-unit h or --time-unit min",
                )
                .remedied_by(Remedy::DurationsInHours));
            }
            _ => Millis::HOUR,
        };
        let both = parts.sum(days).zip(parts.clock(clock, first_unit));
        both.map(|(days, clock)| days + clock)
    } else {
        parts.sum(&text)
    };
    let period = text.strip_prefix('P').and_then(|it| it.split('T').next());
    let has_months = period.is_some_and(|days| days.contains(['Y', 'M']));
    let cure = match has_months && !text.contains('-') {
        true => "months and years have no fixed length, so write it in days or hours",
        false => "write it like 90, 1.5h, 1h30m, 01:30:00 or PT90M",
    };
    within_limit(
        cell,
        length.ok_or_else(|| RowError::of_cell(cell.text, "not a duration", cure))?,
        factor,
    )
}

/// Reads the parts of one cell, each times `factor`.
struct DurationParts<'a> {
    cell: &'a Cell<'a>,
    numbers: &'a mut NumberReader,
    factor: i64,
}

impl DurationParts<'_> {
    fn term(&mut self, number: &str, unit: Millis) -> Option<Millis> {
        let number = self.numbers.read(self.cell, number.trim())?;
        let scale = unit.as_millis() * self.factor;
        (!number.is_negative()).then(|| Millis::from_wide(number.times(scale)))
    }

    /// Any number of terms such as `1,5 h`.
    fn sum(&mut self, mut rest: &str) -> Option<Millis> {
        let (mut total, mut last_unit) = (Millis::ZERO, None);
        while !rest.is_empty() {
            // As in `1h30`.
            if let (Some(Millis::HOUR), 2, Ok(minutes @ 0..60)) =
                (last_unit, rest.len(), rest.parse::<i64>())
            {
                return Some(total + Millis::from_secs(60 * minutes * self.factor));
            }
            let (number, tail) = rest.split_at(rest.find(char::is_alphabetic)?);
            let (unit, tail) = tail.split_at(
                tail.find(|c: char| !c.is_alphabetic())
                    .unwrap_or(tail.len()),
            );
            last_unit = unit_of(unit);
            total = total + self.term(number, last_unit?)?;
            rest = tail.trim_start_matches([' ', ',', '.']);
        }
        Some(total)
    }

    /// What follows the `P` of ISO 8601. Months and years have no fixed length, so are refused
    /// unless there are none.
    fn iso(&mut self, period: &str) -> Option<Millis> {
        let (days, time) = period.split_once(['T', 't']).unwrap_or((period, ""));
        let is_empty = days.len() + time.len() == 0;
        let days = days.strip_prefix("0Y").unwrap_or(days);
        let days = days.strip_prefix("0M").unwrap_or(days);
        if days.contains(['M', 'm']) || is_empty {
            return None;
        }
        Some(self.sum(days)? + self.sum(time)?)
    }

    /// `1:30` or `1:30:00.5`, whose first number counts `first_unit`.
    fn clock(&mut self, clock: &str, first_unit: Millis) -> Option<Millis> {
        let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
        let (mut total, mut unit) = (0_i128, first_unit.wide() * 60);
        for (index, part) in clock.split(':').enumerate() {
            let value: u32 = part.parse().ok()?;
            unit /= 60;
            if index > 0 && (value > 59 || part.len() != 2 || unit < 1_000) {
                return None;
            }
            total += i128::from(value) * unit;
        }
        total *= i128::from(self.factor);
        let fraction = i128::from(fraction_of(1_000 * self.factor, fraction)?);
        (unit == 1_000 || fraction == 0).then(|| Millis::from_wide(total + fraction))
    }
}
