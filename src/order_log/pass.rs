//! One pass over a file: rows in, values out, and a count of what could not be used.

use super::formats::{FormatDetails, Item};
use super::options::ReadOptions;
use super::sampling::HeldItems;
use super::selection::Selection;
use super::summary::{FileSummary, Skipped, UsedColumn};
use crate::mapping::{
    ColumnMap, Conventions, Evidence, Field, Remedy, Row, RowError, RowNumber, RowPlace, RowValues,
    TableError, TableKind, gather_evidence, is_normalised_name, is_totals_row,
};
use crate::model::{Command, Event, counted};

/// What a file is read into.
pub(super) trait Table {
    const KIND: TableKind;

    fn add_row(&mut self, values: &mut RowValues<'_, '_>) -> Result<(), RowError>;
    /// Only a table of orders is given events.
    fn add_event(&mut self, _event: Event) {}
    /// Forgets what this file has added, before it is read again.
    fn restart(&mut self);
}

pub(super) struct Pass<'a, 'o, T> {
    options: &'o ReadOptions,
    pub(super) conventions: Conventions<'o>,
    /// The first items, until there are enough to be evidence.
    held: Option<HeldItems>,
    evidence: Evidence,
    selection: Selection,
    summary: FileSummary,
    columns: ColumnMap,
    has_columns: bool,
    has_events: bool,
    table: &'a mut T,
    first_totals_row: Option<RowNumber>,
    first_unusual_customer: Option<RowNumber>,
    /// Reading goes on after a bad row: a later one may show that it was only misread.
    first_bad_row: Option<TableError>,
    /// What the first object with unusable keys lacked. If none is usable, it is the file's error.
    first_bad_keys: Option<TableError>,
    /// No flag excuses it, since the rows below it would be read by the wrong header.
    other_table: Option<TableError>,
}

impl<'a, 'o, T: Table> Pass<'a, 'o, T> {
    pub(super) fn new(
        options: &'o ReadOptions,
        conventions: Conventions<'o>,
        table: &'a mut T,
    ) -> Self {
        Self {
            options,
            conventions,
            held: Some(HeldItems::default()),
            evidence: Evidence::default(),
            selection: Selection::default(),
            summary: FileSummary::default(),
            columns: ColumnMap::default(),
            has_columns: false,
            has_events: false,
            table,
            first_totals_row: None,
            first_unusual_customer: None,
            first_bad_row: None,
            first_bad_keys: None,
            other_table: None,
        }
    }

    #[inline(always)]
    pub(super) fn take(&mut self, item: Item<'_>) -> Result<(), TableError> {
        match &mut self.held {
            None => self.read(item),
            Some(held) => match held.hold(item) {
                true => self.read_held(),
                false => Ok(()),
            },
        }
    }

    /// Weighs the items that were held back as evidence, and then reads them.
    #[cold]
    fn read_held(&mut self) -> Result<(), TableError> {
        let Some(held) = self.held.take() else {
            return Ok(());
        };
        if let Some(sample) = held.sample() {
            self.evidence = gather_evidence(T::KIND, &sample, &self.options.mapping);
            self.conventions.take_hint(&self.evidence);
        }
        held.release(|item| self.read(item))
    }

    /// Inlined, so that each format's loop keeps only the arm that it needs.
    #[inline(always)]
    fn read(&mut self, item: Item<'_>) -> Result<(), TableError> {
        match item {
            Item::Header(header) => self.header(header, false)?,
            Item::Row(row) => self.row(row),
            Item::Object {
                keys,
                values,
                has_times_in_millis,
            } => self.object(keys, values, has_times_in_millis),
            Item::Event(position, event) => self.event(position, event),
            Item::Unreadable(position, error) => self.skip(position, error),
        }
        Ok(())
    }

    fn header(&mut self, header: &Row, has_times_in_millis: bool) -> Result<(), TableError> {
        let (options, evidence) = (&self.options.mapping, &self.evidence);
        self.columns = T::KIND.columns_by_evidence(header, options, evidence)?;
        if has_times_in_millis || self.columns.get(Field::Operations).is_some() {
            self.columns.read_as_on_topic();
        }
        if T::KIND == TableKind::Orders {
            (self.selection).set_header(header, &self.columns, options, evidence)?;
        }
        add_new(&mut self.summary.notes, &self.columns.notes);
        add_new(&mut self.summary.warnings, &self.columns.warnings);
        self.has_columns = true;
        for (field, header) in std::mem::take(&mut self.columns.idle) {
            self.summary.note_idle(field, &header);
        }
        Ok(())
    }

    /// Finds the columns again only if the keys differ from the last object's.
    fn object(&mut self, keys: &Row, values: &Row, has_times_in_millis: bool) {
        let are_new = !self.has_columns || !keys.texts().eq(&self.columns.headers);
        if are_new && let Err(error) = self.header(keys, has_times_in_millis) {
            self.skip(keys.position, error.for_one_row("without a needed key"));
            self.first_bad_keys.get_or_insert(error);
            return;
        }
        self.row(values);
    }

    #[inline]
    fn row(&mut self, row: &Row) {
        debug_assert!(
            self.has_columns,
            "a format yields the header before any row"
        );
        if self.selection.lines.is_total(row) {
            self.first_totals_row.get_or_insert(row.position);
            return self.selection.lines.end_order();
        }
        let first = row.texts().find(|text| !text.is_empty());
        let completed = if first.is_none_or(|first| is_totals_row(row, first, &self.columns)) {
            self.selection.lines.end_order();
            None
        } else {
            match self.selection.lines.complete(row) {
                Ok(completed) => completed,
                Err(error) => return self.skip(row.position, error),
            }
        };
        let whole = completed.as_ref().unwrap_or(row);
        if !self.selection.keeps(whole) {
            self.selection.filtered_rows += u64::from(!self.is_decoration(row));
            return;
        }
        let mut values = RowValues {
            row: whole,
            columns: &self.columns,
            conventions: &mut self.conventions,
        };
        let width = self.columns.headers.len();
        let outcome = if (width..row.cells.len()).any(|index| !row.text(index).is_empty()) {
            Err(RowError::new(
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
            Ok(()) => {
                self.summary.good_rows += 1;
                self.selection.statuses.observe(whole);
            }
            Err(_) if self.is_decoration(row) => {}
            Err(error) => self.skip(row.position, error),
        }
    }

    /// Adds an event of the orders topic as it is, since that is how the service would take it.
    fn event(&mut self, position: RowNumber, event: Event) {
        if let Command::Release(order) = &event.command
            && !is_normalised_name(&order.customer)
        {
            self.first_unusual_customer.get_or_insert(position);
        }
        if let Command::Release(order) = &event.command
            && order.details.is_some()
            && !self.options.keeps_events_whole
        {
            for (field, is_stated) in [
                (Field::DueAt, order.due_at().is_some()),
                (Field::Priority, order.priority().is_some()),
                (Field::Load, order.load().is_some()),
                (Field::Operations, order.operations().is_some()),
            ] {
                if is_stated && !self.options.mapping.shop.uses(field) {
                    self.summary.note_idle(field, field.name());
                }
            }
        }
        self.has_events = true;
        self.summary.good_rows += 1;
        self.table.add_event(event);
    }

    /// Whether a row that could not be read was never meant as a record: an empty row, a code
    /// fence, a rule, the header again, the units, or the totals. It takes note of the last two.
    #[cold]
    fn is_decoration(&mut self, row: &Row) -> bool {
        let Some(first) = row.texts().find(|text| !text.is_empty()) else {
            return true;
        };
        let is_rule = |text: &str| text.chars().all(|c| matches!(c, '-' | '=' | '+' | ':'));
        if (first.starts_with("```") && row.filled_cells() == 1)
            || (first.len() > 2 && row.texts().all(is_rule))
            || row.texts().eq(&self.columns.headers)
        {
            return true;
        }
        if self.summary.good_rows == 0 && self.columns.take_units(row) {
            self.summary
                .notes
                .push(format!("{} gives the units", row.position));
            return true;
        }
        if self.is_header(row) {
            return true;
        }
        let is_totals = is_totals_row(row, first, &self.columns);
        if is_totals {
            self.first_totals_row.get_or_insert(row.position);
        }
        is_totals
    }

    /// Whether `row` heads a further table. One with other columns or units is noted as an error.
    fn is_header(&mut self, row: &Row) -> bool {
        let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
        let options = &self.options.mapping;
        // A column that is chosen by its number is found in any row.
        let goes_by_position = options.columns.iter().any(|it| it.position().is_some());
        if T::KIND != TableKind::Orders || goes_by_position || row.texts().any(starts_with_digit) {
            return false;
        }
        let Ok(columns) = T::KIND.columns_by_evidence(row, options, &self.evidence) else {
            return false;
        };
        if !columns.reads_as(&self.columns) && self.other_table.is_none() {
            let why = "a second table begins here, with other columns or units";
            let error = TableError::new(why, "save it as a file of its own, and give both files");
            self.other_table = Some(error.at(RowPlace::new(row.position, None)));
        }
        true
    }

    #[cold]
    fn skip(&mut self, position: RowNumber, RowError(error): RowError) {
        let column = error.field.and_then(|field| self.columns.get(field));
        let place = RowPlace::new(position, column.map(|column| column.header.as_str()));
        if self.first_bad_row.is_none() {
            let mut first = TableError::new(error.why, error.cure).at(place.clone());
            first.remedies.extend(error.remedy);
            self.first_bad_row = Some(first);
        }
        self.summary.skip(error.cause, place);
    }

    /// Takes in what the format could tell only once it had read everything.
    pub(super) fn end_of_file(&mut self, details: FormatDetails) -> Result<(), TableError> {
        self.read_held()?;
        if !self.has_columns
            && !self.has_events
            && let Some(error) = self.first_bad_keys.take()
        {
            return Err(error);
        }
        if details.implies_decimal_point {
            self.conventions.expect_decimal_point();
        }
        self.summary.format = details.description;
        self.summary.notes.extend(details.notes);
        Ok(())
    }

    /// Whether to leave out the rows without a customer would be to lose most of a log.
    fn mostly_lacks_customers(&self) -> bool {
        let column = self
            .columns
            .get(Field::Customer)
            .map(|it| it.header.as_str());
        let rows = self.summary.good_rows + self.summary.skipped_rows();
        let is_most = |it: &Skipped| {
            it.cause == "blank" && it.first.column.as_deref() == column && it.rows * 2 > rows
        };
        T::KIND == TableKind::Orders && self.summary.skipped.iter().any(is_most)
    }

    pub(super) fn finish(mut self) -> Result<FileSummary, TableError> {
        if let Some(error) = self.other_table {
            return Err(error);
        }
        let bad_rows = self.summary.skipped_rows();
        let lacks_customers = self.mostly_lacks_customers();
        if let Some(mut error) = self.first_bad_row {
            if lacks_customers {
                let cure = "most rows have no customer; add --column customer=HEADER for another \
                            column, or --column customer= if all orders are for one";
                error.cures.push(cure.to_owned());
                error.remedies = vec![Remedy::Column(Field::Customer, String::new())];
            }
            if self.summary.good_rows == 0 {
                error.cures.extend((bad_rows > 1).then(|| {
                    format!(
                        "none of its {} can be used",
                        counted(bad_rows, "row", "rows")
                    )
                }));
                return Err(error);
            } else if !self.options.skip_invalid {
                let bad_rows = counted(bad_rows, "bad row", "bad rows");
                error.cures.push(format!(
                    "or add --skip-invalid to leave out the file's {bad_rows}"
                ));
                if error.remedies.is_empty() {
                    error.remedies.push(Remedy::SkipInvalid);
                }
                return Err(error);
            }
        }
        for &field in T::KIND.fields() {
            let header = |index: usize| self.columns.headers[index].clone();
            let used = self.columns.get(field).map(|column| UsedColumn {
                field,
                header: column.header.clone(),
                beside: column.indices().skip(1).map(header).collect(),
            });
            self.summary.columns.extend(used);
            let description = self.conventions.describe(field, &self.columns);
            self.summary
                .fields
                .extend(description.map(|it| (field, it)));
        }
        let warnings = self.conventions.warnings(T::KIND.fields(), &self.columns);
        self.summary.warnings.extend(warnings);
        if self.has_columns {
            (self.selection).finish(self.options, &mut self.summary);
        }
        if self.has_events && self.options.mapping.conditions().next().is_some() {
            let warning = "--only and --except do not apply to its events of the orders topic";
            self.summary.warnings.push(warning.to_owned());
        }
        self.summary.unused_columns = self.columns.unused();
        if self.conventions.uses_decimal_comma() {
            self.summary.format.push("decimal commas".to_owned());
        }
        if self.columns.takes_finish_for_delivery() {
            let note =
                "there is no delivered_at, so in what happened an order leaves at its finish";
            self.summary.notes.push(note.to_owned());
        }
        let totals = self
            .first_totals_row
            .map(|first| format!("rows of totals were passed over (first at {first})"));
        self.summary.notes.extend(totals);
        self.summary
            .notes
            .extend(self.first_unusual_customer.map(|first| {
                format!(
                    "the customer at {first} has hidden spaces or an unusual spelling; \
                 as on the topic, each spelling is a customer of its own"
                )
            }));
        Ok(self.summary)
    }
}

/// Adds those of `new` that `known` lacks. Objects with ever new keys could bring no end of them.
fn add_new(known: &mut Vec<String>, new: &[String]) {
    const MOST: usize = 20;
    for text in new {
        if known.len() < MOST && !known.contains(text) {
            known.push(text.clone());
        }
    }
}
