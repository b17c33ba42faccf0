//! An id for each order, also where a table has none or repeats them.

use std::fmt::{self, Write};

use hashbrown::HashMap;

use super::error::RowError;
use super::field::Field;
use super::values::RowValues;
use crate::model::{Name, Timestamp};

/// Gives ids to the orders of one table after another.
#[derive(Default)]
pub(crate) struct OrderIdMaker {
    /// How often each order number came in the tables before this one.
    earlier_counts: HashMap<Name, u64>,
    /// The same, up to the latest row, for the numbers in this table.
    counts: HashMap<Name, u64>,
    changes: IdChanges,
    scratch: String,
}

/// How many of one table's orders have an id that is not in the table.
#[derive(Clone, Copy, Default)]
pub(crate) struct IdChanges {
    pub(crate) made_up: u64,
    pub(crate) numbered: u64,
}

impl OrderIdMaker {
    /// Forgets this table's rows, before they are read again.
    pub(crate) fn restart_table(&mut self) {
        self.counts.clear();
        self.changes = IdChanges::default();
    }

    /// Goes on to the next table.
    pub(crate) fn finish_table(&mut self) -> IdChanges {
        self.earlier_counts.extend(std::mem::take(&mut self.counts));
        std::mem::take(&mut self.changes)
    }

    /// A column headed exactly `order_id` is used as it is. Any other order number may stand on several
    /// rows, each of them work to do, so its repeats are numbered.
    #[inline]
    pub(super) fn id(
        &mut self,
        values: &mut RowValues<'_, '_>,
        at: Timestamp,
        number: usize,
    ) -> Result<Name, RowError> {
        let column = values.columns.get(Field::OrderId);
        let id = match column {
            Some(column) if column.is_named => Some(values.required_name(Field::OrderId)?),
            _ => values.optional(Field::OrderId, |values, field| values.name(field))?,
        };
        let Some((column, id)) = column.zip(id) else {
            self.changes.made_up += 1;
            // With the day in it, next month's table does not repeat this month's ids.
            let day = jiff::Timestamp::from_millisecond(at.as_millis()).unwrap_or_default();
            return self.compose(format_args!("{}-{number}", day.strftime("%Y%m%d")));
        };
        if column.forbids_repeats() {
            return Ok(id);
        }
        let earlier = self.earlier_counts.get(&id).copied().unwrap_or(0);
        let count = self.counts.entry(id.clone()).or_insert(earlier);
        *count += 1;
        match *count {
            1 => Ok(id),
            count => {
                self.changes.numbered += 1;
                self.compose(format_args!("{}#{count}", id.as_str()))
            }
        }
    }

    fn compose(&mut self, id: fmt::Arguments<'_>) -> Result<Name, RowError> {
        self.scratch.clear();
        let written = self.scratch.write_fmt(id).ok();
        let id = written.and_then(|()| Name::new(&self.scratch).ok());
        id.ok_or_else(|| {
            RowError::of_cell(&self.scratch, "too long", "shorten it").in_field(Field::OrderId)
        })
    }
}
