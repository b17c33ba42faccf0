//! Which rows of a log count: an order's lines are completed, and then `--only` and `--except` apply.

use super::options::ReadOptions;
use super::summary::FileSummary;
use crate::mapping::{
    ColumnMap, Evidence, MappingOptions, OrderLines, Row, RowFilter, StatusWatch, TableError,
};
use crate::model::{Resent, counted, quoted};

#[derive(Default)]
pub(super) struct Selection {
    pub(super) lines: OrderLines,
    pub(super) statuses: StatusWatch,
    filter: RowFilter,
    /// For each condition of the options, whether some row has met it.
    is_met: Vec<bool>,
    pub(super) filtered_rows: u64,
}

impl Selection {
    /// Takes the header of the rows that follow, and their columns.
    pub(super) fn set_header(
        &mut self,
        header: &Row,
        columns: &ColumnMap,
        options: &MappingOptions,
        evidence: &Evidence,
    ) -> Result<(), TableError> {
        self.filter = RowFilter::new(header, options)?;
        self.is_met.resize(options.conditions().count(), false);
        self.lines.set_columns(columns, &self.filter, evidence);
        self.statuses.set_header(header);
        Ok(())
    }

    #[inline]
    pub(super) fn keeps(&mut self, row: &Row) -> bool {
        for (is_met, matches) in self.is_met.iter_mut().zip(self.filter.matches(row)) {
            *is_met |= matches;
        }
        self.filter.keeps(row)
    }

    /// Tells of it in `summary`.
    pub(super) fn finish(&self, options: &ReadOptions, summary: &mut FileSummary) {
        let (mut flags, mut unmet) = (Vec::new(), Vec::new());
        for (index, (condition, is_only)) in options.mapping.conditions().enumerate() {
            let [column, value] = [&condition.column, &condition.value].map(|it| quoted(it));
            let flag = if is_only { "--only" } else { "--except" };
            flags.push(format!("{flag} {column}={value}"));
            if self.is_met.get(index) != Some(&true) {
                unmet.push(format!(
                    "no row has {value} under {column}, which {flag} asks for"
                ));
            }
        }
        summary.warnings.extend(unmet);
        if let Some((rows, first)) = self.lines.duplicates {
            let effect = match options.resent {
                Resent::Rejected => "a plant refuses a repeat as a duplicate",
                Resent::Amends => "a repeat amends the order",
            };
            summary.warnings.push(format!(
                "the order_id of the row above is repeated in {} (first at {first}), and {effect}; \
                 if they are an order's lines, add --column order_id=",
                counted(rows, "row", "rows")
            ));
        }
        summary.filtered_rows = self.filtered_rows;
        if self.filtered_rows > 0 {
            let (rows, flags) = (counted(self.filtered_rows, "row", "rows"), flags.join(" "));
            summary.notes.push(format!("{rows} left out by {flags}"));
        }
        if self.lines.filled_rows > 0 {
            summary.notes.push(format!(
                "{} with blanks that the first line of the same order fills",
                counted(self.lines.filled_rows, "row", "rows")
            ));
        }
        summary.notes.extend(self.statuses.notes());
    }
}
