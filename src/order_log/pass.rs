//! One pass over a file: rows in, values out, and a count of what could not be used.

use std::path::Path;

use super::account::Account;
use super::cells::{Conventions, Values, is_tidy};
use super::columns::{Headers, Layout, Likeness, find_header};
use super::error::{Fault, LogError, Place, Position, Problem};
use super::field::Field;
use super::formats;
use super::options::Options;
use super::row::Row;
use super::source::Source;
use crate::model::{Command, Event, counted, quoted};

/// What a file is read into.
pub(super) trait Table {
    /// The fields that its header may name.
    const FIELDS: &[Field];
    /// Whether it takes the events of the orders topic as well as rows.
    const TAKES_EVENTS: bool;

    /// Places the fields, or says which is missing.
    fn lay_out(headers: &Headers<'_>) -> Result<Layout, Problem>;
    fn add_row(&mut self, values: &mut Values<'_, '_>) -> Result<(), Fault>;
    fn add_event(&mut self, _event: Event) {}
    /// Forgets what this file has added, before it is read again.
    fn restart(&mut self);
}

/// Reads the file at `path` into `table`. `progress` hears the bytes read and the file's size.
pub(super) fn read_file<T: Table>(
    path: &Path,
    options: &Options,
    table: &mut T,
    progress: &dyn Fn(u64, u64),
) -> Result<Account, LogError> {
    let file = Source::name(path);
    let mut read = || {
        let source = Source::open(path)?;
        let progress = |done| progress(done, source.size);
        let mut conventions = Conventions::new(options);
        // Settled conventions are never overturned, so there are two passes at most.
        loop {
            let mut pass = Pass::new(options, conventions, table);
            formats::read(source.stream(&progress)?, &mut pass)?;
            match pass.conventions.settle()? {
                Some(settled) => conventions = settled,
                None => return pass.finish(),
            }
            table.restart();
        }
    };
    match read() {
        Ok(account) => Ok(Account { file, ..account }),
        Err(problem) => Err(LogError { file, problem }),
    }
}

pub(super) struct Pass<'a, 'o, T> {
    pub(super) options: &'o Options,
    pub(super) conventions: Conventions<'o>,
    pub(super) account: Account,
    pub(super) layout: Layout,
    table: &'a mut T,
    good_rows: u64,
    totals: Option<Position>,
    untidy_customer: Option<Position>,
    /// Reading goes on after a bad row: a later one may show that it was only misread.
    first_bad_row: Option<Problem>,
}

impl<'a, 'o, T: Table> Pass<'a, 'o, T> {
    fn new(options: &'o Options, conventions: Conventions<'o>, table: &'a mut T) -> Self {
        Self {
            options,
            conventions,
            account: Account::default(),
            layout: Layout::default(),
            table,
            good_rows: 0,
            totals: None,
            untidy_customer: None,
            first_bad_row: None,
        }
    }

    pub(super) fn find_header(&self, rows: &[Row]) -> Option<(usize, Likeness)> {
        find_header(rows, T::FIELDS, self.options)
    }

    pub(super) fn lay_out(&self, header: &Row) -> Result<Layout, Problem> {
        T::lay_out(&Headers::new(header, self.options))
    }

    #[inline]
    pub(super) fn row(&mut self, row: &Row) {
        let mut values = Values {
            row,
            layout: &self.layout,
            conventions: &mut self.conventions,
        };
        let width = self.layout.headers.len();
        let outcome = if (width..row.cells.len()).any(|index| !row.text(index).is_empty()) {
            Err(Fault::new(
                "more cells than the header",
                format!(
                    "the row has {} cells, and the header {width}",
                    row.cells.len()
                ),
                "put quotes around a value that holds the separator",
            ))
        } else {
            self.table.add_row(&mut values)
        };
        match outcome {
            Ok(()) => self.good_rows += 1,
            Err(_) if self.is_furniture(row) => {}
            Err(fault) => self.refuse(row.position, fault),
        }
    }

    /// Adds an event of the orders topic as it is, since that is how the service would take it.
    pub(super) fn event(&mut self, position: Position, event: Event) {
        if let Command::Release(order) = &event.command
            && !is_tidy(&order.customer)
        {
            self.untidy_customer.get_or_insert(position);
        }
        self.good_rows += 1;
        self.table.add_event(event);
    }

    /// Whether a row that holds no record was never meant to: an empty row, a code fence, the
    /// header again, the units, or the totals.
    #[cold]
    fn is_furniture(&mut self, row: &Row) -> bool {
        let Some(first) = row.texts().find(|text| !text.is_empty()) else {
            return true;
        };
        if (first.starts_with("```") && row.filled_cells() == 1)
            || row.texts().eq(&self.layout.headers)
        {
            return true;
        }
        if self.good_rows == 0 && self.layout.take_units(row) {
            self.account
                .notes
                .push(format!("{} gives the units", row.position));
            return true;
        }
        // A firm may be called Total, but its order has both a release and a customer.
        let lacks = |field| {
            let text = self.layout.get(field).map(|column| row.text(column.index));
            text.is_none_or(str::is_empty)
        };
        let release = self
            .layout
            .get(Field::ReleasedAt)
            .map(|column| row.text(column.index));
        let is_totals = is_totals_label(first)
            && (lacks(Field::ReleasedAt) || lacks(Field::Customer) || release == Some(first));
        if is_totals {
            self.totals.get_or_insert(row.position);
        }
        is_totals
    }

    #[cold]
    pub(super) fn refuse(&mut self, position: Position, Fault(fault): Fault) {
        let column = fault.field.and_then(|field| self.layout.get(field));
        let place = Place::new(position, column.map(|column| column.header.as_str()));
        if self.first_bad_row.is_none() {
            self.first_bad_row = Some(Problem::new(fault.why, fault.cure).at(place.clone()));
        }
        self.account.skip(fault.cause, place);
    }

    fn finish(mut self) -> Result<Account, Problem> {
        let bad_rows = self.account.skipped_rows();
        if let Some(mut problem) = self.first_bad_row {
            if self.good_rows == 0 {
                problem.cures.extend((bad_rows > 1).then(|| {
                    format!(
                        "none of its {} can be used",
                        counted(bad_rows, "row", "rows")
                    )
                }));
                return Err(problem);
            } else if !self.options.skip_invalid {
                let bad_rows = counted(bad_rows, "bad row", "bad rows");
                problem.cures.push(format!(
                    "or add --skip-invalid to leave out the file's {bad_rows}"
                ));
                return Err(problem);
            }
        }
        for &field in T::FIELDS {
            if let Some(column) = self.layout.get(field) {
                let mut reading = quoted(&column.header);
                if let Some(clock) = column.clock {
                    reading += &format!(" with {}", quoted(&self.layout.headers[clock]));
                }
                if let Some(description) = self.conventions.describe(field, column) {
                    reading += &format!(", {description}");
                }
                self.account.fields.push((field, reading));
            }
        }
        self.account.unused_columns = self.layout.unused();
        if self.conventions.uses_decimal_comma() {
            self.account.form.push("decimal commas".to_owned());
        }
        let totals = self
            .totals
            .map(|first| format!("rows of totals were passed over (first at {first})"));
        self.account.notes.extend(totals);
        self.account.notes.extend(self.untidy_customer.map(|first| {
            format!(
                "the customer at {first} has hidden spaces or an unusual spelling; \
                 as on the topic, each spelling is a customer of its own"
            )
        }));
        Ok(self.account)
    }
}

fn is_totals_label(text: &str) -> bool {
    const LABELS: [&str; 7] = [
        "total",
        "totals",
        "grand total",
        "subtotal",
        "sum",
        "summe",
        "gesamt",
    ];
    LABELS
        .iter()
        .any(|label| text.trim_end_matches(':').eq_ignore_ascii_case(label))
}
