//! Reading a row's cells as names, costs, durations and times.

use super::cell::{Cell, is_blank};
use super::columns::ColumnMap;
use super::conventions::Conventions;
use super::duration::MILLION;
use super::error::RowError;
use super::field::Field;
use super::header::{unit_in_cell, zone_in};
use super::place::RowPlace;
use super::row::Row;
use super::{duration, name};
use crate::model::limits::MAX_QUANTITY;
use crate::model::{Millis, Money, Name, Quantity, Timestamp, quoted};

/// The values of one row, by field. Each is `None` if there is no such column or the cell is blank.
pub(crate) struct RowValues<'a, 'o> {
    pub(crate) row: &'a Row,
    pub(crate) columns: &'a ColumnMap,
    pub(crate) conventions: &'a mut Conventions<'o>,
}

impl<'a> RowValues<'a, '_> {
    #[inline]
    fn cell(&self, field: Field) -> Option<Cell<'a>> {
        let column = self.columns.get(field)?;
        Some(Cell {
            text: self.row.text(column.index),
            is_typed: self.row.is_typed(column.index),
            position: self.row.position,
            column,
            zone: "",
        })
    }

    #[inline]
    fn read<T>(
        &mut self,
        field: Field,
        read: impl FnOnce(&mut Conventions<'_>, Cell<'_>) -> Result<T, RowError>,
    ) -> Result<Option<T>, RowError> {
        let cell = self.cell(field).filter(|cell| !is_blank(cell.text));
        let value = cell.map(|cell| read(self.conventions, cell));
        value.transpose().map_err(|error| error.in_field(field))
    }

    #[inline]
    pub(super) fn text(&self, field: Field) -> Option<&'a str> {
        let cell = self.cell(field).filter(|cell| !is_blank(cell.text));
        cell.map(|cell| cell.text)
    }

    #[inline]
    pub(super) fn name(&self, field: Field) -> Result<Option<Name>, RowError> {
        let name = self
            .cell(field)
            .map_or(Ok(None), |cell| name::read(cell.text));
        name.map_err(|error| error.in_field(field))
    }

    #[inline]
    pub(super) fn cost(&mut self, field: Field) -> Result<Option<Money>, RowError> {
        self.read(field, |conventions, cell| {
            conventions.costs.read(cell, &mut conventions.numbers)
        })
    }

    #[inline]
    pub(super) fn duration(&mut self, field: Field) -> Result<Option<Millis>, RowError> {
        self.duration_times::<1>(field)
    }

    /// A duration that is multiplied by `FACTOR` before it is rounded.
    #[inline]
    pub(super) fn duration_times<const FACTOR: i64>(
        &mut self,
        field: Field,
    ) -> Result<Option<Millis>, RowError> {
        let row = self.row;
        self.read(field, |conventions, cell| {
            let beside = cell.column.unit_column.map(|index| row.text(index));
            let stated = beside.and_then(unit_in_cell).map(|(unit, _)| unit);
            let unit = stated.or(cell.column.duration_unit(conventions.options));
            if conventions.options.counts_micros
                && cell.column.unit.is_none()
                && beside.is_none()
                && let Some(micros) = conventions.numbers.read(&cell, cell.text)
            {
                conventions.has_bare_numbers[field as usize] = true;
                return duration::of_micros(&cell, micros, FACTOR);
            }
            let mut is_bare = false;
            let length =
                duration::read::<FACTOR>(cell, unit, &mut conventions.numbers, &mut is_bare)?;
            conventions.has_bare_numbers[field as usize] |= is_bare;
            match beside.filter(|_| is_bare && stated.is_none() && length > Millis::ZERO) {
                Some(text) if !text.is_empty() || unit.is_none() => {
                    let why = format!("its unit, {}, is not one of time", quoted(text));
                    let cure = "write s, min, h or d in the column of units";
                    Err(RowError::new("without a unit of time", why, cure))
                }
                _ => Ok(length),
            }
        })
    }

    /// A duration, times the row's quantity if the header gives it per piece.
    #[inline]
    pub(super) fn whole_duration(&mut self, field: Field) -> Result<Option<Millis>, RowError> {
        let Some(pieces) = self.pieces(field) else {
            return self.duration(field);
        };
        let time = self.duration_times::<MILLION>(field)?;
        time.map(|time| self.work(time, pieces * MILLION))
            .transpose()
    }

    /// For how many pieces the row's duration is, if not for the whole row.
    #[inline]
    pub(super) fn pieces(&self, field: Field) -> Option<i64> {
        let column = self.columns.get(field)?;
        let beside = column.unit_column.map(|index| self.row.text(index));
        let own = beside.and_then(unit_in_cell).map(|(_, pieces)| pieces);
        match own {
            Some(None) if column.are_pieces_by_row => None,
            own => own.flatten().or(column.pieces),
        }
    }

    /// A plain number, roughly.
    pub(super) fn number(&mut self, field: Field) -> Option<f64> {
        let cell = self.cell(field)?;
        let number = self.conventions.numbers.read(&cell, cell.text)?;
        Some(number.times(1_000_000) as f64 / 1e6)
    }

    /// The value that `read` gives for a field that an order can do without. In a column that nobody
    /// asked for, a bad cell counts as blank and does not cost the row.
    #[inline]
    pub(super) fn optional<T>(
        &mut self,
        field: Field,
        read: impl FnOnce(&mut Self, Field) -> Result<Option<T>, RowError>,
    ) -> Result<Option<T>, RowError> {
        let Some(column) = self.columns.get(field) else {
            return Ok(None);
        };
        read(self, field).or_else(|mut error| {
            if column.is_named {
                let name = field.name();
                error.0.cure += &format!(", or add --column {name}= to do without the column");
                return Err(error);
            }
            let place = || RowPlace::new(self.row.position, Some(&column.header));
            let first = || (0, format!("{}: {}", place(), error.0.why));
            self.conventions.passed_over[field as usize]
                .get_or_insert_with(first)
                .0 += 1;
            Ok(None)
        })
    }

    /// A load or a capacity.
    pub(super) fn quantity(&mut self, field: Field) -> Result<Option<Quantity>, RowError> {
        self.read(field, |conventions, cell| {
            let cause = match conventions.numbers.read(&cell, cell.text) {
                None => "not a number",
                Some(number) if number.is_negative() => "negative",
                Some(number) => match number.times(Quantity::ONE.as_micros()) {
                    micros if micros > MAX_QUANTITY.wide() => "too large",
                    micros => return Ok(Quantity::from_micros(micros as i64)),
                },
            };
            let cure = format!("write a number without a unit, up to {MAX_QUANTITY}");
            Err(RowError::of_cell(cell.text, cause, cure))
        })
    }

    /// Whether the row is the header again, as where two exports were joined.
    pub(crate) fn repeats_header(&self) -> bool {
        self.row.texts().eq(&self.columns.headers)
    }

    /// The time that the row's quantity takes, if `pieces` take `time`. Without a column of
    /// quantities, the row is one piece.
    pub(super) fn work(&mut self, time: Millis, pieces: i64) -> Result<Millis, RowError> {
        if self.columns.get(Field::Quantity).is_none() {
            return Ok(duration::divided(time.wide(), pieces));
        }
        self.required(Field::Quantity, |values, field| {
            values.read(field, |conventions, cell| {
                duration::of_quantity(cell, time, pieces, &mut conventions.numbers)
            })
        })
    }

    #[inline]
    pub(super) fn time(&mut self, field: Field) -> Result<Option<Timestamp>, RowError> {
        let row = self.row;
        self.read(field, |conventions, cell| {
            let clock = cell.column.clock.map(|index| row.text(index));
            let beside = cell.column.zone_column.map(|index| row.text(index));
            let beside = beside.filter(|text| !is_blank(text));
            let known = beside.and_then(zone_in);
            let zone = known.as_deref().or(beside).or(cell.column.zone.as_deref());
            let cell = Cell {
                zone: zone.unwrap_or_default(),
                ..cell
            };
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
        read: impl FnOnce(&mut Self, Field) -> Result<Option<T>, RowError>,
    ) -> Result<T, RowError> {
        read(self, field)?.ok_or_else(|| self.missing(field))
    }

    #[inline]
    pub(super) fn required_name(&self, field: Field) -> Result<Name, RowError> {
        self.name(field)?.ok_or_else(|| self.missing(field))
    }

    /// The error for a field that is needed and has no value.
    #[cold]
    pub(super) fn missing(&self, field: Field) -> RowError {
        let cure = "fill it in";
        let error = match self.cell(field).map(|cell| cell.text) {
            None | Some("") => RowError::new("blank", "the cell is blank", cure),
            Some(text) => RowError::of_cell(text, "not a value", cure),
        };
        error.in_field(field)
    }
}
