//! From a local time to its offset from UTC, through daylight saving.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::spelling::parse_offset;
use crate::mapping::cell::Cell;
use crate::mapping::error::RowError;
use crate::mapping::options::{MappingOptions, RepeatedHour};
use crate::mapping::remedy::Remedy;
use crate::model::quoted;

pub(super) struct ZoneResolver {
    /// The zone of times that name none.
    pub(super) zone: TimeZone,
    repeated_hour: Option<RepeatedHour>,
}

impl ZoneResolver {
    pub(super) fn new(options: &MappingOptions) -> Self {
        Self {
            zone: options.timezone.clone().unwrap_or(TimeZone::UTC),
            repeated_hour: options.repeated_hour,
        }
    }

    /// The offset of a `local` time followed by `text`, unless that text is nothing like a zone.
    pub(super) fn offset(
        &self,
        cell: &Cell<'_>,
        local: DateTime,
        text: &str,
    ) -> Result<Option<Offset>, RowError> {
        if text.is_empty() {
            return self.offset_in(&self.zone, cell, local).map(Some);
        }
        if let Some(offset) = parse_offset(text).or_else(|| self.abbreviated(local, text)) {
            return Ok(Some(offset));
        }
        let zone = named_zone(cell, text)?;
        zone.map(|zone| self.offset_in(&zone, cell, local))
            .transpose()
    }

    /// The zone of a cell that holds a whole `day`, unless what is given for it is nothing like one.
    pub(super) fn of_day(&self, cell: &Cell<'_>, day: Date) -> Result<Option<TimeZone>, RowError> {
        if let Some(offset) = parse_offset(cell.zone) {
            return Ok(Some(TimeZone::fixed(offset)));
        }
        // On a day when the clocks change, the zone goes by two abbreviations.
        let is_in_use = |time| self.abbreviated(day.to_datetime(time), cell.zone).is_some();
        if cell.zone.is_empty() || is_in_use(Time::MIN) || is_in_use(Time::MAX) {
            return Ok(Some(self.zone.clone()));
        }
        named_zone(cell, cell.zone)
    }

    /// The offset at which the chosen zone goes by `abbreviation`. Alone, "CST" has three meanings.
    fn abbreviated(&self, local: DateTime, abbreviation: &str) -> Option<Offset> {
        let either = self.zone.to_ambiguous_timestamp(local);
        [either.earlier(), either.later()]
            .into_iter()
            .find_map(|instant| {
                let info = self.zone.to_offset_info(instant.ok()?);
                (info.abbreviation() == abbreviation).then(|| info.offset())
            })
    }

    fn offset_in(
        &self,
        zone: &TimeZone,
        cell: &Cell<'_>,
        local: DateTime,
    ) -> Result<Offset, RowError> {
        match (
            zone.to_ambiguous_timestamp(local).offset(),
            self.repeated_hour,
        ) {
            (AmbiguousOffset::Unambiguous { offset }, _) => Ok(offset),
            (AmbiguousOffset::Fold { before, .. }, Some(RepeatedHour::First)) => Ok(before),
            (AmbiguousOffset::Fold { after, .. }, Some(RepeatedHour::Second)) => Ok(after),
            (AmbiguousOffset::Fold { .. }, None) => Err(RowError::of_cell(
                cell.text,
                "in the hour that comes twice when the clocks go back",
                "add --repeated-hour first or --repeated-hour second",
            )
            .remedied_by(Remedy::FirstRepeatedHour)),
            (AmbiguousOffset::Gap { .. }, _) => Err(RowError::of_cell(
                cell.text,
                "in the hour that is skipped when the clocks go forward",
                "correct it, or check --timezone",
            )),
        }
    }
}

/// The zone that `text` names, unless it is nothing like a name.
fn named_zone(cell: &Cell<'_>, text: &str) -> Result<Option<TimeZone>, RowError> {
    // Without a slash it is an abbreviation, which the database may know in another sense.
    let name = Some(text.trim_matches(['[', ']'])).filter(|name| name.contains('/'));
    match name.and_then(|name| TimeZone::get(name).ok()) {
        None if text.starts_with(char::is_alphabetic) => {
            let cure = format!(
                "add --timezone with a zone that uses {} on that day, \
                 such as Europe/Berlin for CET",
                quoted(text)
            );
            Err(RowError::of_cell(
                cell.text,
                "in an unknown time zone",
                cure,
            ))
        }
        zone => Ok(zone),
    }
}
