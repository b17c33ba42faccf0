//! Dates that pass for numbers: a spreadsheet's 45730.35, and 20250314.

use super::Cell;
use super::number::Decimal;
use crate::model::quoted;
use crate::order_log::error::{Place, Problem};

/// Whether the bare numbers taken for seconds all look like dates of 1990 to 2050 instead.
pub(super) enum Disguise {
    NoneSeen,
    RuledOut,
    Suspected {
        place: Place,
        text: String,
        /// The `--time-format` that would read them as dates.
        format: &'static str,
        /// Whole seconds into a day, under the field's own name, are an ordinary log too.
        is_ordinary: bool,
    },
}

impl Disguise {
    #[inline]
    pub(super) fn observe(&mut self, cell: &Cell<'_>, number: Decimal) {
        if matches!(self, Self::RuledOut) {
            return;
        }
        let format = match number.times(1) {
            32_874..55_154 => "excel",
            whole @ 19_900_101..20_510_000
                if (1..=12).contains(&(whole / 100 % 100)) && (1..=31).contains(&(whole % 100)) =>
            {
                "%Y%m%d"
            }
            _ => return *self = Self::RuledOut,
        };
        if matches!(self, Self::NoneSeen) {
            *self = Self::Suspected {
                place: cell.place(),
                text: cell.text.to_owned(),
                format,
                is_ordinary: format == "excel",
            };
        }
        if let Self::Suspected { is_ordinary, .. } = self {
            *is_ordinary &= cell.column.is_canonical && number.times(1_000) % 1_000 == 0;
        }
    }

    pub(super) fn check(&self) -> Result<(), Problem> {
        if let Self::Suspected {
            place,
            text,
            format,
            is_ordinary: false,
        } = self
        {
            let why = format!(
                "{} could be a number of seconds or a date, like every time in the file",
                quoted(text)
            );
            let cure = format!("add --time-format {format} for dates, or --time-unit s");
            return Err(Problem::new(why, cure).at(place.clone()));
        }
        Ok(())
    }
}
