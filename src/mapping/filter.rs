//! `--only` and `--except`: whether a row is wanted.

use super::error::TableError;
use super::header_row::HeaderRow;
use super::options::{MappingOptions, RowCondition, lies_within};
use super::row::Row;
use crate::model::quoted;

/// The conditions of the options, each with its column under one header.
#[derive(Default)]
pub(crate) struct RowFilter {
    tests: Vec<Test>,
}

struct Test {
    /// `None` for a key that this object lacks, which counts as blank.
    index: Option<usize>,
    column: String,
    /// In lower case.
    value: String,
    is_only: bool,
    /// Whether it asks for a value of a key that the object lacks, and not for lying within a null.
    is_lacking: bool,
}

impl RowFilter {
    /// It is an error if a table lacks a column. An object may.
    pub(crate) fn new(header: &Row, options: &MappingOptions) -> Result<Self, TableError> {
        if options.conditions().next().is_none() {
            return Ok(Self::default());
        }
        let names = HeaderRow::new(header, options);
        let test = |(condition, is_only): (&RowCondition, bool)| {
            let index = names.index_of(&condition.column);
            if index.is_none() && !header.is_object {
                let flag = if is_only { "--only" } else { "--except" };
                let (name, cure) = (
                    quoted(&condition.column),
                    format!("give {flag} one of them"),
                );
                return Err(names.empty_map().missing_column(&name, &cure));
            }
            Ok(Test {
                index,
                column: condition.column.to_lowercase(),
                value: condition.value.to_lowercase(),
                is_only,
                is_lacking: index.is_none()
                    && !condition.value.is_empty()
                    && !header
                        .texts()
                        .any(|key| lies_within(&condition.column, key)),
            })
        };
        let tests = options.conditions().map(test).collect::<Result<_, _>>()?;
        Ok(Self { tests })
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.tests.iter().filter_map(|test| test.index)
    }

    /// For each of the options' conditions in turn, whether `row` meets it.
    pub(crate) fn matches(&self, row: &Row) -> impl Iterator<Item = bool> {
        self.tests.iter().map(|test| test.matches(row))
    }

    pub(super) fn lacking_column(&self) -> Option<&str> {
        let lacking = self.tests.iter().find(|test| test.is_lacking);
        lacking.map(|test| test.column.as_str())
    }

    #[inline]
    pub(crate) fn keeps(&self, row: &Row) -> bool {
        self.tests.iter().all(|test| self.passes(test, row))
    }

    /// Whether the columns that `row` has are enough to leave it out.
    pub(super) fn surely_drops(&self, row: &Row) -> bool {
        (self.tests.iter()).any(|test| test.index.is_some() && !self.passes(test, row))
    }

    /// A row must have one of the values of each column under `--only`, and none under `--except`.
    fn passes(&self, test: &Test, row: &Row) -> bool {
        let mut only = self.tests.iter().filter(|other| other.is_only);
        match test.is_only {
            true => only.any(|other| other.shares_column(test) && other.matches(row)),
            false => !test.matches(row),
        }
    }
}

impl Test {
    fn shares_column(&self, other: &Self) -> bool {
        self.index == other.index && (self.index.is_some() || self.column == other.column)
    }

    fn matches(&self, row: &Row) -> bool {
        let text = self.index.map_or("", |index| row.text(index));
        let lower = text.chars().flat_map(char::to_lowercase);
        text.eq_ignore_ascii_case(&self.value)
            || (!text.is_ascii() && lower.eq(self.value.chars()))
            || (self.value.is_empty() && matches!(text, "NULL" | "\\N"))
    }
}
