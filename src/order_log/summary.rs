//! How a file was read, for the user to check.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use crate::mapping::{Field, RowPlace};
use crate::model::{Event, Millis, ShopPart, counted, printable, quoted};

/// The format, columns, units and rows of one file.
#[derive(Debug, Default)]
pub(crate) struct FileSummary {
    pub(super) file: String,
    /// The format, separator, encoding and so on.
    pub(super) format: Vec<String>,
    /// Where each field came from and how it was read.
    pub(super) fields: Vec<(Field, String)>,
    pub(crate) columns: Vec<UsedColumn>,
    pub(super) unused_columns: String,
    pub(super) good_rows: u64,
    /// Those that `--only` or `--except` left out.
    pub(super) filtered_rows: u64,
    pub(super) orders: u64,
    pub(super) zero_length: u64,
    pub(super) other_events: u64,
    pub(super) skipped: Vec<Skipped>,
    /// Guesses that may make the figures wrong. They travel with them as caveats, as notes do.
    pub(super) warnings: Vec<String>,
    pub(super) notes: Vec<String>,
    /// How many rows made how many orders. It assumes nothing, and so is no caveat.
    pub(super) joined: Option<String>,
    /// For each part of the job shop that is off, the first column that it would put to use.
    pub(super) idle: Vec<(ShopPart, String)>,
}

/// The column that held a field.
#[derive(Debug, Clone)]
pub(crate) struct UsedColumn {
    pub(crate) field: Field,
    pub(crate) header: String,
    /// The headers of those that gave its time of day, unit or zone.
    pub(crate) beside: Vec<String>,
}

/// The rows left out for one cause in one column.
#[derive(Debug)]
pub(super) struct Skipped {
    pub(super) cause: &'static str,
    pub(super) rows: u64,
    pub(super) first: RowPlace,
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cause, rows, first } = self;
        let column = first.column.as_deref();
        let column = column.map_or_else(String::new, |name| format!("{} is ", quoted(name)));
        let (rows, first) = (counted(*rows, "row", "rows"), first.position);
        write!(f, "{rows}: {column}{cause} (first at {first})")
    }
}

impl FileSummary {
    /// Figures get forwarded, so beside them a file is named without its folder.
    pub(super) fn short_name(&self) -> Cow<'_, str> {
        let name = Path::new(&self.file).file_name();
        name.unwrap_or_default().to_string_lossy()
    }

    pub(super) fn skipped_rows(&self) -> u64 {
        self.skipped.iter().map(|skipped| skipped.rows).sum()
    }

    pub(super) fn count(&mut self, event: &Event) {
        match event.command.whole_order() {
            Some(order) => {
                self.orders += 1;
                self.zero_length += u64::from(order.processing_time == Millis::ZERO);
            }
            _ => self.other_events += 1,
        }
    }

    /// Takes back that the column under `header` held `field`.
    pub(super) fn mark_unused(&mut self, field: Field, header: &str) {
        let is_it = |it: &UsedColumn| it.field == field && it.header == header;
        let Some(index) = self.columns.iter().position(is_it) else {
            return;
        };
        self.columns.remove(index);
        self.fields.retain(|(other, _)| *other != field);
        if !self.unused_columns.is_empty() {
            self.unused_columns += ", ";
        }
        self.unused_columns += &quoted(header);
    }

    /// Notes a column that would hold `field` if its setting were given.
    pub(super) fn note_idle(&mut self, field: Field, header: &str) {
        let is_new = |part: &ShopPart| self.idle.iter().all(|(known, _)| known != part);
        if let Some(part) = field.part().filter(is_new) {
            self.idle.push((part, quoted(header)));
        }
    }

    pub(super) fn skip(&mut self, cause: &'static str, place: RowPlace) {
        let same =
            |other: &&mut Skipped| other.cause == cause && other.first.column == place.column;
        match self.skipped.iter_mut().find(same) {
            Some(skipped) => skipped.rows += 1,
            None => self.skipped.push(Skipped {
                cause,
                rows: 1,
                first: place,
            }),
        }
    }
}

impl fmt::Display for FileSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Read {}: {}",
            self.file,
            counted(self.orders, "order", "orders")
        )?;
        if self.zero_length > 0 {
            write!(f, " ({} of zero length)", self.zero_length)?;
        }
        if self.other_events > 0 {
            write!(
                f,
                " and {}",
                counted(self.other_events, "other event", "other events")
            )?;
        }
        let mut line = |label: &str, text: &str| write!(f, "\n  {label:<16} {}", printable(text));
        line("format", &self.format.join(", "))?;
        for (field, reading) in &self.fields {
            line(field.name(), reading)?;
        }
        if !self.unused_columns.is_empty() {
            line("not used", &self.unused_columns)?;
        }
        for skipped in &self.skipped {
            line("left out", &skipped.to_string())?;
        }
        for (part, header) in &self.idle {
            let setting = part.setting();
            let what = match part {
                ShopPart::DueDates => "due dates",
                ShopPart::Priorities => "priorities",
                ShopPart::Loads => "loads",
                ShopPart::Operations => "operations",
            };
            let flag = setting.replace('_', "-");
            let or_else = if *part == ShopPart::Operations {
                " or --machines-from-log"
            } else {
                ""
            };
            line(
                "note",
                &format!(
                    "{header} is passed over; for {what}, set scheduling.{setting} (--{flag}{or_else})"
                ),
            )?;
        }
        (self.joined.iter().chain(&self.notes)).try_for_each(|note| line("note", note))?;
        self.warnings.iter().try_for_each(|it| line("warning", it))
    }
}
