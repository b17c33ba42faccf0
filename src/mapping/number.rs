//! Numbers, in a table that may use either decimal mark.

use super::cell::{Cell, to_ascii_forms};
use super::decimal::Decimal;
use super::error::TableError;
use super::inference::{FormatInference, InferredFormat, Undecided};
use super::options::DecimalMark;
use super::remedy::Remedy;
use crate::model::quoted;

/// Reads the numbers of one table, and infers its decimal mark from them.
pub(super) struct NumberReader {
    /// Indexed by [`DecimalMark`].
    pub(super) mark: FormatInference<Decimal, 2>,
    pub(super) expects_point: bool,
    /// Whether columns that are not read have decimal commas. That settles nothing, but is a hint.
    pub(super) is_comma_likely: bool,
    pub(super) has_read_decimal_comma: bool,
    has_seen_comma: bool,
    /// Whether a simple number has been taken as evidence: one like `1.5`, and one like `1.234`.
    is_observed: [bool; 2],
}

impl NumberReader {
    pub(super) fn new(chosen: Option<DecimalMark>) -> Self {
        let mut mark = FormatInference::new();
        if let Some(chosen) = chosen {
            mark.fix(chosen as usize);
        }
        Self {
            mark,
            expects_point: false,
            is_comma_likely: false,
            has_read_decimal_comma: false,
            has_seen_comma: false,
            is_observed: [false; 2],
        }
    }

    /// Reads `text`, which is all or part of `cell`.
    #[inline]
    pub(super) fn read(&mut self, cell: &Cell<'_>, text: &str) -> Option<Decimal> {
        let Some(number) = Decimal::parse_simple(text.as_bytes()) else {
            return self.read_with_either_mark(cell, text);
        };
        // All numbers like 1.234 are the same evidence, as are all like 1.5: one of each will do.
        let could_be_grouped = number.exponent == -3 && text.len() <= 7 && !text.starts_with('0');
        let kind = usize::from(could_be_grouped);
        if number.exponent == 0 || self.is_observed[kind] || cell.is_typed {
            return Some(number);
        }
        let observed = self.read_with_either_mark(cell, text);
        self.is_observed[kind] = observed == Some(number);
        observed
    }

    fn read_with_either_mark(&mut self, cell: &Cell<'_>, text: &str) -> Option<Decimal> {
        let text = to_ascii_forms(text);
        let text = text.as_bytes();
        if cell.is_typed {
            return Decimal::parse(text, b'.');
        }
        let readings = b".,".map(|mark| Decimal::parse(text, mark));
        let (number, mark) = self.mark.observe(cell, readings)?;
        if text.contains(&b',') {
            self.has_seen_comma = true;
            self.has_read_decimal_comma |= mark == DecimalMark::Comma as usize;
        }
        Some(number)
    }

    pub(super) fn conclude(&self) -> Result<InferredFormat, TableError> {
        const CURE: &str = "add --decimal-mark point or --decimal-mark comma";
        match self.mark.conclude() {
            Ok(mark) => Ok(mark),
            Err(Undecided::Ambiguous(..))
                if self.expects_point && !self.has_seen_comma && !self.is_comma_likely =>
            {
                Ok(InferredFormat {
                    choice: DecimalMark::Point as usize,
                    needs_rereading: false,
                })
            }
            Err(Undecided::Ambiguous(cell, _)) => Err(TableError::new(
                format!(
                    "{} could have a decimal mark or a thousands separator",
                    quoted(&cell.text)
                ),
                format!("no number in the file settles it; {CURE}"),
            )
            .remedied_by(Remedy::DecimalMark(
                match !self.is_comma_likely && (self.expects_point || cell.text.contains('.')) {
                    true => DecimalMark::Point,
                    false => DecimalMark::Comma,
                },
            ))
            .at(cell.place.clone())),
            Err(Undecided::Mixed(comma, point)) => Err(TableError::new(
                format!(
                    "{} has a decimal comma, but {} at {} has a decimal point",
                    quoted(&comma.text),
                    quoted(&point.text),
                    point.place.position
                ),
                format!("write them all one way, or {CURE}"),
            )
            .at(comma.place.clone())),
        }
    }
}
