//! How one table writes its numbers and times, as far as its rows have shown.

use super::columns::{ColumnMap, MappedColumn};
use super::cost::CostReader;
use super::error::TableError;
use super::evidence::Evidence;
use super::field::Field;
use super::header::unit_name;
use super::inference::InferredFormat;
use super::number::NumberReader;
use super::options::MappingOptions;
use super::time::TimeReader;
use crate::model::{Millis, counted, quoted};

/// The conventions of one table, and the evidence for them so far.
pub(crate) struct Conventions<'a> {
    pub(super) options: &'a MappingOptions,
    pub(super) numbers: NumberReader,
    pub(super) costs: CostReader,
    pub(super) times: TimeReader<'a>,
    /// Which fields have had a number without a unit.
    pub(super) has_bare_numbers: [bool; Field::COUNT],
    /// For each optional field, how many bad cells counted as blank, and what the first was.
    pub(super) passed_over: [Option<(u64, String)>; Field::COUNT],
    /// How many rows had a product that the product table lacks, and the first such.
    pub(super) unlisted_products: Option<(u64, String)>,
}

impl<'a> Conventions<'a> {
    pub(crate) fn new(options: &'a MappingOptions) -> Self {
        Self {
            options,
            numbers: NumberReader::new(options.decimal_mark),
            costs: CostReader::default(),
            times: TimeReader::new(options),
            has_bare_numbers: [false; Field::COUNT],
            passed_over: [const { None }; Field::COUNT],
            unlisted_products: None,
        }
    }

    pub(crate) fn take_hint(&mut self, evidence: &Evidence) {
        self.numbers.is_comma_likely = evidence.suggests_decimal_comma();
    }

    /// Says that programs which use a decimal comma do not write this source's format, so `1.234`
    /// alone is not ambiguous.
    pub(crate) fn expect_decimal_point(&mut self) {
        self.numbers.expects_point = true;
    }

    /// Weighs the whole table's evidence. If it was read under a wrong assumption, this gives the
    /// conventions with which to read it again, which must be concluded in their turn.
    ///
    /// Only what was wrong is fixed. A misread cell may have kept the rest of its row from being
    /// read, so the other format stays open, and is not yet refused.
    pub(crate) fn conclude(&self) -> Result<Option<Self>, TableError> {
        let (order, mark) = (self.times.conclude(), self.numbers.conclude());
        let correction = |format: &Result<InferredFormat, TableError>| match format {
            Ok(format) if format.needs_rereading => Some(format.choice),
            _ => None,
        };
        let (new_order, new_mark) = (correction(&order), correction(&mark));
        if new_order.is_none() && new_mark.is_none() {
            return order.and(mark).map(|_| None);
        }
        let mut concluded = Self::new(self.options);
        concluded.numbers.expects_point = self.numbers.expects_point;
        if let Some(order) = new_order.or(self.times.order.fixed()) {
            concluded.times.order.fix(order);
        }
        if let Some(mark) = new_mark.or(self.numbers.mark.fixed()) {
            concluded.numbers.mark.fix(mark);
        }
        Ok(Some(concluded))
    }

    /// Which column `field` came from and how it was read, for the user to check.
    pub(crate) fn describe(&self, field: Field, columns: &ColumnMap) -> Option<String> {
        let column = columns.get(field)?;
        let mut description = quoted(&column.header);
        if let Some(clock) = column.clock {
            description += &format!(" with {}", quoted(&columns.headers[clock]));
        }
        let beside = |index: usize| quoted(&columns.headers[index]);
        let remarks = [
            self.describe_values(field, column),
            (column.unit_column).map(|index| format!("in the unit under {}", beside(index))),
            (column.zone_column).map(|index| format!("in the zone under {}", beside(index))),
            (column.pieces)
                .map(|pieces| format!("per {}", counted(pieces as u64, "piece", "pieces"))),
        ];
        for remark in remarks.into_iter().flatten() {
            description += &format!(", {remark}");
        }
        Some(description)
    }

    fn describe_values(&self, field: Field, column: &MappedColumn) -> Option<String> {
        if field.is_time() {
            return self.times.describe(field, column);
        }
        let unit = match self.options.counts_micros && column.unit.is_none() {
            true => "microseconds",
            false => unit_name(column.duration_unit(self.options).unwrap_or(Millis::SECOND)),
        };
        let is_bare = self.has_bare_numbers[field as usize] && column.unit_column.is_none();
        is_bare.then(|| format!("in {unit}"))
    }

    /// What was assumed of `fields`, or passed over in them.
    pub(crate) fn warnings(&self, fields: &[Field], columns: &ColumnMap) -> Vec<String> {
        let of_unit = |&field: &Field| self.unit_warning(field, columns);
        let mut warnings: Vec<_> = fields.iter().filter_map(of_unit).collect();
        for &field in fields {
            if let Some((cells, first)) = &self.passed_over[field as usize] {
                let (cells, name) = (counted(*cells, "row", "rows"), field.name());
                warnings.push(format!(
                    "{name} is left out of {cells}; the first is {first}"
                ));
            }
        }
        if let Some(((rows, first), time)) = self
            .unlisted_products
            .as_ref()
            .zip(self.options.time_per_unit)
        {
            let (rows, first) = (counted(*rows, "row", "rows"), quoted(first));
            warnings.push(format!(
                "the product table lacks the product of {rows}, such as {first}; \
                 a unit of those takes {time}"
            ));
        }
        warnings
    }

    pub(super) fn unit_warning(&self, field: Field, columns: &ColumnMap) -> Option<String> {
        let column = columns.get(field)?;
        let header = quoted(&column.header);
        if let Some(zone) = &column.unclear_zone {
            return Some(format!(
                "{header} is read in UTC, since several zones go by {zone}; add --timezone"
            ));
        }
        if field.is_time() {
            let is_assumed =
                field == Field::ReleasedAt && self.times.assumes_seconds(field, column);
            return is_assumed.then(|| {
                format!(
                    "{header} holds bare numbers, assumed to be seconds from the start of 1970; \
                     if not, add --time-unit or --column released_at=HEADER"
                )
            });
        }
        if !self.has_bare_numbers[field as usize] || column.unit_column.is_some() {
            return None;
        }
        // The plainest log has the fields' own names, and is in seconds by definition.
        let is_plain = column.header == field.name()
            && (columns.get(Field::ReleasedAt)).is_none_or(|it| it.header == "released_at");
        match (column.unit.or(self.options.time_unit), column.guessed_unit) {
            (None, None) if !is_plain || field == Field::TimePerUnit => Some(format!(
                "{header} names no unit, so seconds are assumed; \
                 if not, end the header with one, as in (min), or add --time-unit"
            )),
            (None, Some(unit)) if unit != Millis::SECOND => Some(format!(
                "{header} names no unit; it is read in {}, which fits the starts and finishes",
                unit_name(unit)
            )),
            (Some(stated), Some(unit)) if stated != unit => Some(format!(
                "{header} is read in {} as stated, but the starts and finishes fit {}",
                unit_name(stated),
                unit_name(unit)
            )),
            _ => None,
        }
    }

    pub(crate) fn uses_decimal_comma(&self) -> bool {
        self.numbers.has_read_decimal_comma
    }
}
