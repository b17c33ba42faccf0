//! Instants: bare numbers, or dates with their order, zone and daylight saving.

use jiff::civil::{Date, DateTime, date};
use jiff::tz::Offset;

use super::date_as_number::DateAsNumberCheck;
use super::date_order;
use super::iso::IsoReader;
use super::local::{Zone, by_pattern, compact_iso, of_odata, on_day, with_clock};
use super::spelling::{DATE_ORDERS, ParsedDate, parse_clock, parse_date, split_clock};
use super::whole_day;
use super::zone::ZoneResolver;
use crate::mapping::cell::{Cell, to_ascii_forms};
use crate::mapping::columns::MappedColumn;
use crate::mapping::decimal::Decimal;
use crate::mapping::error::{RowError, TableError};
use crate::mapping::field::Field;
use crate::mapping::header::unit_name;
use crate::mapping::inference::{FormatInference, InferredFormat, Undecided};
use crate::mapping::number::NumberReader;
use crate::mapping::options::{MappingOptions, TimeFormat};
use crate::mapping::remedy::Remedy;
use crate::model::limits::{MAX_TIME, MIN_TIME};
use crate::model::{Millis, Timestamp, quoted};

/// Day 0 of a spreadsheet's dates.
pub(crate) const SPREADSHEET_EPOCH: Date = date(1899, 12, 30);

/// Reads the times of one table, and infers the order of its dates from them.
pub(in crate::mapping) struct TimeReader<'a> {
    options: &'a MappingOptions,
    zones: ZoneResolver,
    /// Indexed like [`DATE_ORDERS`].
    pub(in crate::mapping) order: FormatInference<Date, 3>,
    has_ambiguous_dates: bool,
    /// The order that some column's header gives. It settles the other columns if nothing else does.
    stated_order: Option<usize>,
    seen: [ColumnContents; Field::COUNT],
    date_as_number: DateAsNumberCheck,
    iso: IsoReader,
}

/// What one column has held.
#[derive(Clone, Copy, Default)]
struct ColumnContents {
    numbers: bool,
    dates: bool,
    local_times: bool,
    whole_days: bool,
}

impl<'a> TimeReader<'a> {
    pub(in crate::mapping) fn new(options: &'a MappingOptions) -> Self {
        Self {
            options,
            zones: ZoneResolver::new(options),
            order: FormatInference::new(),
            has_ambiguous_dates: false,
            stated_order: None,
            seen: [ColumnContents::default(); Field::COUNT],
            date_as_number: DateAsNumberCheck::NoneSeen,
            iso: IsoReader::default(),
        }
    }

    /// `clock` is the time of day from another column, for a cell that has none.
    #[inline]
    pub(in crate::mapping) fn read(
        &mut self,
        field: Field,
        cell: Cell<'_>,
        clock: Option<&str>,
        numbers: &mut NumberReader,
    ) -> Result<Timestamp, RowError> {
        let may_be_a_day = field == Field::DueAt && clock.is_none_or(str::is_empty);
        if clock.is_none()
            && !may_be_a_day
            && cell.zone.is_empty()
            && let Some(at) = self.read_iso(field, cell.text)
        {
            return Ok(at);
        }
        let cell = match cell.text.as_bytes() {
            // As XML and Debezium write a day.
            [_, _, _, _, b'-', _, _, b'-', _, _, b'Z'] => Cell {
                text: &cell.text[..10],
                zone: "UTC",
                ..cell
            },
            _ => cell,
        };
        let has_pattern = matches!(self.format(cell.column), Some(TimeFormat::Pattern(_)));
        let is_iso = matches!(cell.text.as_bytes(), [_, _, _, _, b'-', _, _, b'-', ..]);
        let number = (!has_pattern && !is_iso).then(|| numbers.read(&cell, cell.text));
        let day = may_be_a_day.then(|| self.whole_day(&cell, number.flatten()));
        let at = match (day.flatten(), number.flatten()) {
            (Some(day), _) => self.end_of_day(field, &cell, day)?,
            (None, Some(number)) => self.read_number(field, &cell, number, clock)?,
            (None, None) => self.read_text(field, &cell, clock)?,
        };
        if !(MIN_TIME..=MAX_TIME).contains(&at) {
            let error =
                |cure: &str| RowError::of_cell(cell.text, "not between 1970 and 8999", cure);
            if number.flatten().is_none() || at < MIN_TIME {
                return Err(error("correct it"));
            }
            let (unit, format) = match number.flatten() {
                Some(number) if number.times(1) > MAX_TIME.as_millis().into() => {
                    ("microseconds", "epoch-us")
                }
                _ => ("milliseconds", "epoch-ms"),
            };
            let cure = format!("if these are {unit} since 1970, add --time-format {format}");
            return Err(error(&cure).remedied_by(Remedy::TimeFormat(format.to_owned())));
        }
        Ok(at)
    }

    /// How the flag says that times are written, or else the column's header.
    #[inline]
    fn format<'c>(&self, column: &'c MappedColumn) -> &'c Option<TimeFormat>
    where
        'a: 'c,
    {
        match &self.options.time_format {
            None => &column.time_format,
            given => given,
        }
    }

    /// Whether the column had numbers that nothing shows to be seconds.
    pub(in crate::mapping) fn assumes_seconds(&self, field: Field, column: &MappedColumn) -> bool {
        self.seen[field as usize].numbers
            && self.stated_unit(column).is_none()
            && !column.is_canonical
    }

    /// The fast path. It takes only a cell from which the general one would learn nothing new.
    #[inline]
    fn read_iso(&mut self, field: Field, text: &str) -> Option<Timestamp> {
        let seen = self.seen[field as usize];
        if !seen.dates || self.options.time_format.is_some() {
            return None;
        }
        let (millis, is_utc) = self.iso.read(text)?;
        let is_utc = is_utc || (seen.local_times && self.options.timezone.is_none());
        Some(Timestamp::from_millis(millis))
            .filter(|at| is_utc && (MIN_TIME..=MAX_TIME).contains(at))
    }

    #[inline]
    fn stated_unit(&self, column: &MappedColumn) -> Option<Millis> {
        match self.options.time_format {
            Some(TimeFormat::Epoch(unit)) => Some(unit),
            Some(TimeFormat::EpochMicros) => Some(Millis::from_millis(1)),
            Some(TimeFormat::Excel) => Some(Millis::DAY),
            _ => (column.unit.or(column.guessed_unit)).or(self.options.time_unit),
        }
    }

    /// Whether the numbers count thousandths of the [stated unit](Self::stated_unit).
    #[inline]
    fn counts_micros(&self, column: &MappedColumn) -> bool {
        match self.options.time_format {
            Some(TimeFormat::EpochMicros) => true,
            Some(TimeFormat::Epoch(_) | TimeFormat::Excel) => false,
            _ => self.options.counts_micros && column.unit.or(column.guessed_unit).is_none(),
        }
    }

    /// Whether numbers and dates may share a column. `--time-unit` is mostly meant for durations.
    fn may_mix(&self, column: &MappedColumn) -> bool {
        column.unit.is_some() || self.options.time_format.is_some()
    }

    #[inline]
    fn read_number(
        &mut self,
        field: Field,
        cell: &Cell<'_>,
        number: Decimal,
        clock: Option<&str>,
    ) -> Result<Timestamp, RowError> {
        if matches!(self.options.time_format, Some(TimeFormat::Excel)) {
            // To the second, since a serial number is seldom saved with digits enough for more.
            let millis = Millis::from_wide(number.times(86_400).saturating_mul(1_000));
            let time_of_day =
                parse_clock(clock.unwrap_or_default()).filter(|(_, rest)| rest.is_empty());
            let local = time_of_day.and_then(|(clock, _)| {
                on_day(SPREADSHEET_EPOCH, millis.as_millis().checked_add(clock)?)
            });
            let local = local.ok_or_else(|| self.unreadable(cell))?;
            return self.locate(field, cell, local, "");
        }
        let unit = self.stated_unit(cell.column);
        if self.seen[field as usize].dates && !self.may_mix(cell.column) {
            let cure = "write it as a date";
            return Err(RowError::of_cell(
                cell.text,
                "a bare number among dates",
                cure,
            ));
        }
        // Under a header that says "date", a unit other than seconds was meant for the durations.
        let is_for_durations = cell.column.says_date
            && cell.column.unit.is_none()
            && self.options.time_format.is_none()
            && self.options.time_unit != Some(Millis::SECOND);
        if unit.is_none() || is_for_durations {
            self.date_as_number.observe(cell, number);
        }
        self.seen[field as usize].numbers = true;
        if self.counts_micros(cell.column) {
            return Ok(Timestamp::from_wide(number.times(1).div_euclid(1_000)));
        }
        Ok(Timestamp::from_wide(
            number.times(unit.unwrap_or(Millis::SECOND).as_millis()),
        ))
    }

    fn read_text(
        &mut self,
        field: Field,
        cell: &Cell<'_>,
        clock: Option<&str>,
    ) -> Result<Timestamp, RowError> {
        let text = to_ascii_forms(cell.text);
        if let Some(at) = of_odata(&text) {
            return self.note_date(field, cell).map(|()| at);
        }
        let parts = by_pattern(self.format(cell.column), &text, clock)
            .or_else(|| self.by_spelling(cell, &text, clock));
        let (local, zone) = parts.ok_or_else(|| self.unreadable(cell))?;
        self.note_date(field, cell)?;
        match zone {
            Zone::Offset(offset) => self.instant(cell, local, offset),
            Zone::Text(zone) => self.locate(field, cell, local, zone),
        }
    }

    /// The day in a cell that has no time of day. `number` is its value, if it is a number.
    fn whole_day(&mut self, cell: &Cell<'_>, number: Option<Decimal>) -> Option<Date> {
        let format = self.format(cell.column);
        if let Some(number) = number {
            let millis = Millis::from_wide(number.times(86_400).saturating_mul(1_000)).as_millis();
            let is_day = matches!(format, Some(TimeFormat::Excel)) && millis % 86_400_000 == 0;
            return Some(on_day(SPREADSHEET_EPOCH, millis).filter(|_| is_day)?.date());
        }
        let text = to_ascii_forms(cell.text);
        let text = whole_day::date_text(cell, &text)?;
        match (format, parse_date(text)) {
            (Some(TimeFormat::Pattern(pattern)), spelled) => whole_day::by_pattern(pattern, text)
                .or(match spelled {
                    Some(ParsedDate::Certain(day)) => Some(day),
                    _ => None,
                }),
            (_, spelled) => self.settle(cell, spelled?),
        }
    }

    fn end_of_day(
        &mut self,
        field: Field,
        cell: &Cell<'_>,
        day: Date,
    ) -> Result<Timestamp, RowError> {
        self.note_date(field, cell)?;
        let seen = &mut self.seen[field as usize];
        seen.local_times |= cell.zone.is_empty();
        seen.whole_days = true;
        let zone = self.zones.of_day(cell, day)?;
        zone.and_then(|zone| whole_day::end_of(day, &zone))
            .ok_or_else(|| self.unreadable(cell))
    }

    /// The day that `spelled` means, as far as the table has shown the order of its dates.
    fn settle(&mut self, cell: &Cell<'_>, spelled: ParsedDate) -> Option<Date> {
        match spelled {
            ParsedDate::Certain(day) => Some(day),
            // The pattern fixes the order, and this date did not fit it.
            ParsedDate::Ambiguous(_)
                if matches!(self.options.time_format, Some(TimeFormat::Pattern(_))) =>
            {
                None
            }
            ParsedDate::Ambiguous(readings) => {
                if let Some(order) = cell.column.date_order {
                    self.stated_order = Some(order);
                    return readings[order];
                }
                self.has_ambiguous_dates = true;
                Some(self.order.observe(cell, readings)?.0)
            }
        }
    }

    fn note_date(&mut self, field: Field, cell: &Cell<'_>) -> Result<(), RowError> {
        let may_mix = self.may_mix(cell.column);
        let seen = &mut self.seen[field as usize];
        if seen.numbers && !may_mix {
            let cure = "write all the column's times one way";
            return Err(RowError::of_cell(
                cell.text,
                "a date among bare numbers",
                cure,
            ));
        }
        seen.dates = true;
        Ok(())
    }

    fn by_spelling<'t>(
        &mut self,
        cell: &Cell<'_>,
        text: &'t str,
        clock: Option<&'t str>,
    ) -> Option<(DateTime, Zone<'t>)> {
        let (day, rest) = split_clock(text);
        let day = match parse_date(day) {
            Some(spelled) => self.settle(cell, spelled)?,
            None => return compact_iso(text),
        };
        with_clock(day, rest, clock).map(|(local, zone)| (local, Zone::Text(zone)))
    }

    /// The instant of a `local` time followed by the text `zone`.
    fn locate(
        &mut self,
        field: Field,
        cell: &Cell<'_>,
        local: DateTime,
        zone: &str,
    ) -> Result<Timestamp, RowError> {
        let zone = if zone.is_empty() { cell.zone } else { zone };
        self.seen[field as usize].local_times |= zone.is_empty();
        let offset = self.zones.offset(cell, local, zone)?;
        let offset = offset.ok_or_else(|| self.unreadable(cell))?;
        self.instant(cell, local, offset)
    }

    fn instant(
        &self,
        cell: &Cell<'_>,
        local: DateTime,
        offset: Offset,
    ) -> Result<Timestamp, RowError> {
        let instant = offset
            .to_timestamp(local)
            .map_err(|_| self.unreadable(cell))?;
        Ok(Timestamp::from_millis(instant.as_millisecond()))
    }

    #[cold]
    fn unreadable(&self, cell: &Cell<'_>) -> RowError {
        if cell.text.contains(':') && split_clock(cell.text).0.is_empty() {
            let cure = "a spreadsheet cuts times so when it saves them as it shows them; \
                        export the log again, with whole dates";
            return RowError::of_cell(cell.text, "a time without a date", cure);
        }
        let cure = match &self.options.time_format {
            Some(TimeFormat::Pattern(pattern)) => {
                format!("it does not fit --time-format {}", quoted(pattern))
            }
            _ => "write it like 2025-03-14 08:30, or add --time-format with its pattern".to_owned(),
        };
        RowError::of_cell(cell.text, "not a date", cure)
    }

    pub(in crate::mapping) fn conclude(&self) -> Result<InferredFormat, TableError> {
        self.date_as_number.check()?;
        match (self.order.conclude(), self.stated_order) {
            (Err(Undecided::Ambiguous(_, orders)), Some(choice)) if orders.contains(&choice) => {
                Ok(InferredFormat {
                    choice,
                    needs_rereading: true,
                })
            }
            (concluded, _) => concluded.map_err(date_order::explain),
        }
    }

    pub(in crate::mapping) fn describe(
        &self,
        field: Field,
        column: &MappedColumn,
    ) -> Option<String> {
        let seen = self.seen[field as usize];
        let mut parts = Vec::new();
        if seen.numbers {
            let unit = self.stated_unit(column).unwrap_or(Millis::SECOND);
            parts.push(match self.counts_micros(column) {
                true => "in microseconds".to_owned(),
                false => format!("in {}", unit_name(unit)),
            });
            if let DateAsNumberCheck::Suspected { format, .. } = self.date_as_number {
                parts.push(format!(
                    "not as spreadsheet dates (for those add --time-format {format})"
                ));
            }
        }
        let inferred = self
            .order
            .conclude()
            .ok()
            .filter(|_| self.has_ambiguous_dates);
        let order = column.date_order.or(inferred.map(|order| order.choice));
        match (self.format(column), order) {
            (Some(TimeFormat::Pattern(pattern)), _) => {
                parts.push(format!("as {}", quoted(pattern)))
            }
            (Some(TimeFormat::Excel), _) => parts.push("as spreadsheet day numbers".to_owned()),
            (_, Some(order)) if seen.dates => parts.push(format!("dates {}", DATE_ORDERS[order])),
            _ if seen.dates => parts.push("dates".to_owned()),
            _ => {}
        }
        if let Some(zone) = column.zone.as_ref().filter(|_| seen.dates) {
            parts.push(format!("in {zone}, as the header says"));
        } else if seen.local_times {
            parts.push(format!(
                "in {}",
                self.zones.zone.iana_name().unwrap_or("the given zone")
            ));
        }
        parts.extend(
            seen.whole_days
                .then(|| "a day counts to its end".to_owned()),
        );
        (!parts.is_empty()).then(|| parts.join(", "))
    }
}
