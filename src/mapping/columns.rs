//! Which column holds which field.

use super::error::TableError;
use super::field::Field;
use super::header::{Header, unit_in};
use super::options::{MappingOptions, TimeFormat};
use super::row::Row;
use crate::model::{Millis, quoted};

#[derive(Debug, Clone, Default)]
pub(crate) struct MappedColumn {
    pub(crate) index: usize,
    pub(crate) header: String,
    /// The unit of its bare numbers, if the table states one.
    pub(super) unit: Option<Millis>,
    /// The unit that a sample of its values points to.
    pub(super) guessed_unit: Option<Millis>,
    /// The column with each row's unit.
    pub(super) unit_column: Option<usize>,
    /// For how many pieces its durations are, if not for the whole row.
    pub(super) pieces: Option<i64>,
    /// Whether that is so only in the rows whose unit says it.
    pub(super) are_pieces_by_row: bool,
    /// Whether 1.30 is an hour and 30 minutes.
    pub(super) has_dotted_clocks: bool,
    /// Whether the header is the field's own name, in any spelling.
    pub(super) is_canonical: bool,
    /// Whether the user asked for it, by a flag or by the field's exact name.
    pub(crate) is_named: bool,
    /// Whether it was found under the header of some system or language, and not a plain one.
    pub(super) is_of_export: bool,
    /// The column with the time of day, if this one has only the date.
    pub(super) clock: Option<usize>,
    /// The zone that the header gives, and the column with each row's.
    pub(super) zone: Option<String>,
    pub(super) zone_column: Option<usize>,
    /// An abbreviation in the header that several zones use, where no flag says which.
    pub(super) unclear_zone: Option<String>,
    /// What the header says of how dates are written.
    pub(super) says_date: bool,
    pub(super) date_order: Option<usize>,
    pub(super) time_format: Option<TimeFormat>,
}

impl MappedColumn {
    /// The unit of its bare durations, if anything tells.
    #[inline]
    pub(super) fn duration_unit(&self, options: &MappingOptions) -> Option<Millis> {
        self.unit.or(options.time_unit).or(self.guessed_unit)
    }

    /// Whether a repeat in this column of order numbers is a duplicate, and not a further line.
    #[inline]
    pub(super) fn forbids_repeats(&self) -> bool {
        self.header == "order_id"
    }

    /// Its own index, then those of the columns that say how to read it.
    pub(crate) fn indices(&self) -> impl Iterator<Item = usize> {
        let indices = [
            Some(self.index),
            self.clock,
            self.unit_column,
            self.zone_column,
        ];
        indices.into_iter().flatten()
    }
}

/// The columns of one table, by field.
#[derive(Debug, Clone, Default)]
pub(crate) struct ColumnMap {
    columns: [Option<MappedColumn>; Field::COUNT],
    pub(crate) headers: Vec<String>,
    pub(super) roles: ColumnRoles,
    /// The columns that would hold a field if its part of the job shop were on, by their headers.
    pub(crate) idle: Vec<(Field, String)>,
    /// Which columns were passed over, and why.
    pub(crate) notes: Vec<String>,
    /// What was assumed in choosing them.
    pub(crate) warnings: Vec<String>,
}

/// What the columns of a table of orders stand for, besides their own fields.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ColumnRoles {
    /// Whether some of them give the processing time. If not, only a list of operations does.
    pub(super) give_work: bool,
    pub(super) release_is_start: bool,
    pub(super) finish_is_delivery: bool,
    pub(super) cost_is_freight: bool,
    /// Whether they are the keys of an order as the topic has them, give or take a few.
    pub(super) are_of_topic: bool,
}

impl ColumnMap {
    /// A map with no field placed yet.
    pub(super) fn under(headers: Vec<String>) -> Self {
        Self {
            headers,
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn get(&self, field: Field) -> Option<&MappedColumn> {
        self.columns[field as usize].as_ref()
    }

    pub(super) fn set(&mut self, field: Field, column: Option<MappedColumn>) {
        self.columns[field as usize] = column;
    }

    /// Makes bare times milliseconds, as they are on the orders topic.
    pub(crate) fn read_as_on_topic(&mut self) {
        self.roles.are_of_topic = true;
        for field in Field::OF_ORDERS.iter().filter(|field| field.is_time()) {
            if let Some(column) = &mut self.columns[*field as usize] {
                column.unit.get_or_insert(Millis::from_millis(1));
            }
        }
    }

    /// Whether it has each of `other`'s fields in the same place, with no other unit or zone.
    pub(crate) fn reads_as(&self, other: &Self) -> bool {
        let mut pairs = self.columns.iter().zip(&other.columns);
        pairs.all(|pair| match pair {
            (Some(own), Some(other)) => {
                own.index == other.index
                    && own.zone == other.zone
                    && (own.header == other.header
                        || (own.unit, own.pieces) == (other.unit, other.pieces))
            }
            (own, other) => own.is_some() || other.is_none(),
        })
    }

    /// Whether its rows say where they are made: by a work centre, or by machines.
    #[inline]
    pub(super) fn is_routed(&self) -> bool {
        self.get(Field::WorkCentre).is_some() || self.get(Field::Machines).is_some()
    }

    /// The column of costs, if it may hold charges, so that only its rows can show it to be a trip's.
    #[inline]
    pub(crate) fn freight(&self) -> Option<&MappedColumn> {
        self.get(Field::DeliveryCost)
            .filter(|_| self.roles.cost_is_freight)
    }

    /// Whether a finish stands in for the delivery that the table lacks.
    pub(crate) fn takes_finish_for_delivery(&self) -> bool {
        self.roles.finish_is_delivery
    }

    /// Stops using a column such as "Time" as a date's time of day if it holds a field of its own.
    pub(super) fn drop_clocks_used_as_fields(&mut self) {
        let taken: Vec<_> = self
            .columns
            .iter()
            .flatten()
            .map(|column| column.index)
            .collect();
        for column in self.columns.iter_mut().flatten() {
            column.clock.take_if(|clock| taken.contains(clock));
        }
    }

    pub(super) fn is_used(&self, index: usize) -> bool {
        let mut columns = self.columns.iter().flatten();
        columns.any(|column| column.indices().any(|used| used == index))
    }

    /// The headers of the columns that hold no field, as a list.
    pub(crate) fn unused(&self) -> String {
        let headers = self.headers.iter().enumerate();
        listed(
            headers
                .filter(|(index, _)| !self.is_used(*index))
                .map(|(_, header)| header),
        )
    }

    /// Takes the units from `row`, if it is a row of units below the header.
    pub(crate) fn take_units(&mut self, row: &Row) -> bool {
        let has_digit = row.cells.as_slice().contains(|c: char| c.is_ascii_digit());
        let unit_of = |index| unit_in(row.text(index));
        let has_word = |index| row.text(index).contains(char::is_alphabetic);
        let index_of = |field| self.get(field).map(|column| column.index);
        let mut durations = [
            Field::ProcessingTime,
            Field::MaxHold,
            Field::SetupTime,
            Field::TimePerUnit,
        ]
        .into_iter()
        .filter_map(index_of);
        let fits = durations.all(|index| {
            let is_rate = Header::of_remark(row.text(index)).is_rate;
            (unit_of(index).is_some() && !is_rate) || !has_word(index)
        });
        let mut names = [
            Field::Customer,
            Field::Machine,
            Field::WorkCentre,
            Field::FromFamily,
            Field::ToFamily,
            Field::Product,
        ]
        .into_iter()
        .filter_map(index_of);
        if has_digit || !fits || names.any(has_word) {
            return false;
        }
        for column in self.columns.iter_mut().flatten() {
            column.unit = unit_of(column.index).or(column.unit);
        }
        true
    }

    /// The error for a table that lacks a column.
    pub(super) fn missing_column(&self, what: &str, cure: &str) -> TableError {
        let is_numbered = self
            .headers
            .starts_with(&["#1".to_owned(), "#2".to_owned()]);
        let remark = if is_numbered {
            "there is no header, so "
        } else {
            ""
        };
        let mut error = TableError::new(
            format!("there is no column {what}"),
            format!("{remark}the columns are {}", listed(self.headers.iter())),
        );
        error
            .cures
            .extend((!cure.is_empty()).then(|| cure.to_owned()));
        error
    }
}

fn listed<'a>(headers: impl Iterator<Item = &'a String>) -> String {
    const SHOWN: usize = 30;
    let mut named = headers.filter(|header| !header.is_empty());
    let mut shown: Vec<_> = named
        .by_ref()
        .take(SHOWN)
        .map(|header| quoted(header))
        .collect();
    shown.extend(named.next().map(|_| "...".to_owned()));
    shown.join(", ")
}
