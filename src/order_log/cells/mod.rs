//! Reading one cell as a name, a cost, a duration or a time.

mod date;
mod date_order;
mod disguise;
mod doubt;
mod duration;
mod iso;
mod name;
mod number;
mod time;
mod zone;

use super::columns::{Column, Layout};
use super::error::{Fault, Place, Position, Problem};
use super::field::Field;
use super::options::Options;
use super::row::Row;
use crate::model::{Millis, Money, Name, Timestamp};
pub(super) use name::is_tidy;
use number::Numbers;
use time::Times;

/// One cell's trimmed text, and where it stands.
#[derive(Clone, Copy)]
struct Cell<'a> {
    text: &'a str,
    /// The format holds it as a number or a date, so its spelling is not the user's.
    is_typed: bool,
    position: Position,
    column: &'a Column,
}

impl Cell<'_> {
    fn place(&self) -> Place {
        Place::new(self.position, Some(&self.column.header))
    }

    /// Whether this is one of the ways in which programs write that there is no value.
    #[inline]
    fn is_blank(&self) -> bool {
        const BLANKS: [&str; 9] = ["", "-", "n/a", "na", "nan", "nat", "null", "none", "\\N"];
        !self.text.as_bytes().first().is_some_and(u8::is_ascii_digit)
            && BLANKS
                .iter()
                .any(|blank| self.text.eq_ignore_ascii_case(blank))
    }
}

/// The conventions of one file, and the evidence for them so far.
pub(super) struct Conventions<'a> {
    options: &'a Options,
    numbers: Numbers,
    times: Times<'a>,
    /// Which fields have had a number without a unit.
    has_bare_numbers: [bool; Field::COUNT],
}

impl<'a> Conventions<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        Self {
            options,
            numbers: Numbers::new(options.decimal_mark),
            times: Times::new(options),
            has_bare_numbers: [false; Field::COUNT],
        }
    }

    /// Says that this format is not written by programs that use a decimal comma, so `1.234`
    /// alone raises no doubt.
    pub(super) fn expect_decimal_point(&mut self) {
        self.numbers.expects_point = true;
    }

    /// Weighs the whole file's evidence. If it was read under a wrong assumption, this gives the
    /// conventions with which to read it again.
    pub(super) fn settle(&self) -> Result<Option<Self>, Problem> {
        let (order, mark) = (self.times.settle()?, self.numbers.settle()?);
        if !order.overturns && !mark.overturns {
            return Ok(None);
        }
        let mut settled = Self::new(self.options);
        settled.times.order.fix(order.choice);
        settled.numbers.mark.fix(mark.choice);
        Ok(Some(settled))
    }

    /// How the column of `field` was read, if there is anything to say.
    pub(super) fn describe(&self, field: Field, column: &Column) -> Option<String> {
        if field.is_time() {
            return self.times.describe(field, column);
        }
        let unit = column
            .unit
            .or(self.options.time_unit)
            .unwrap_or(Millis::SECOND);
        self.has_bare_numbers[field as usize].then(|| format!("in {}", duration::unit_name(unit)))
    }

    pub(super) fn uses_decimal_comma(&self) -> bool {
        self.numbers.has_read_decimal_comma
    }
}

/// The values of one row, by field. Each is `None` if there is no such column or the cell is blank.
pub(super) struct Values<'a, 'o> {
    pub(super) row: &'a Row,
    pub(super) layout: &'a Layout,
    pub(super) conventions: &'a mut Conventions<'o>,
}

impl<'a> Values<'a, '_> {
    #[inline]
    fn cell(&self, field: Field) -> Option<Cell<'a>> {
        let column = self.layout.get(field)?;
        Some(Cell {
            text: self.row.text(column.index),
            is_typed: self.row.is_typed(column.index),
            position: self.row.position,
            column,
        })
    }

    #[inline]
    fn read<T>(
        &mut self,
        field: Field,
        read: impl FnOnce(&mut Conventions<'_>, Cell<'_>) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        let cell = self.cell(field).filter(|cell| !cell.is_blank());
        let value = cell.map(|cell| read(self.conventions, cell));
        value.transpose().map_err(|fault| fault.in_field(field))
    }

    #[inline]
    pub(super) fn name(&self, field: Field) -> Result<Option<Name>, Fault> {
        let name = self
            .cell(field)
            .map_or(Ok(None), |cell| name::read(cell.text));
        name.map_err(|fault| fault.in_field(field))
    }

    #[inline]
    pub(super) fn cost(&mut self, field: Field) -> Result<Option<Money>, Fault> {
        self.read(field, |conventions, cell| conventions.numbers.cost(cell))
    }

    #[inline]
    pub(super) fn duration(&mut self, field: Field) -> Result<Option<Millis>, Fault> {
        self.read(field, |conventions, cell| {
            let unit = cell.column.unit.or(conventions.options.time_unit);
            let is_bare = &mut conventions.has_bare_numbers[field as usize];
            duration::read(cell, unit, &mut conventions.numbers, is_bare)
        })
    }

    /// A quantity, as the time that it takes.
    pub(super) fn work(&mut self, field: Field, per_unit: Millis) -> Result<Option<Millis>, Fault> {
        self.read(field, |conventions, cell| {
            duration::of_quantity(cell, per_unit, &mut conventions.numbers)
        })
    }

    #[inline]
    pub(super) fn time(&mut self, field: Field) -> Result<Option<Timestamp>, Fault> {
        let row = self.row;
        self.read(field, |conventions, cell| {
            let clock = cell.column.clock.map(|index| row.text(index));
            conventions
                .times
                .read(field, cell, clock, &mut conventions.numbers)
        })
    }

    /// The value of a field that a row cannot do without.
    #[inline]
    pub(super) fn required<T>(
        &mut self,
        field: Field,
        read: impl FnOnce(&mut Self, Field) -> Result<Option<T>, Fault>,
    ) -> Result<T, Fault> {
        read(self, field)?.ok_or_else(|| {
            let cure = "fill it in";
            let fault = match self.cell(field).map(|cell| cell.text) {
                None | Some("") => Fault::new("blank", "the cell is blank", cure),
                Some(text) => Fault::of(text, "not a value", cure),
            };
            fault.in_field(field)
        })
    }
}
