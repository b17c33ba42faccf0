//! What the user can say about what the columns hold and how values are written.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::sync::Arc;

use jiff::tz::TimeZone;

use super::field::Field;
use super::shop_parts::ShopParts;
use crate::model::{Millis, Name, ShopPart, quoted};

/// How long one unit of a product takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct UnitTime {
    pub(super) of_a_million: Millis,
}

/// The mapping flags. The default leaves everything to be inferred.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct MappingOptions {
    pub(crate) columns: Vec<ColumnChoice>,
    /// The unit of bare numbers in columns whose header names none.
    pub(crate) time_unit: Option<Millis>,
    /// Whether that unit is a microsecond. `time_unit` is then a millisecond, the least it holds.
    pub(crate) counts_micros: bool,
    pub(crate) time_format: Option<TimeFormat>,
    /// The zone of times that name none; UTC if not given.
    pub(crate) timezone: Option<TimeZone>,
    pub(crate) repeated_hour: Option<RepeatedHour>,
    pub(crate) time_per_unit: Option<Millis>,
    /// The time of each product. `time_per_unit` is for the others.
    pub(crate) product_times: Option<Arc<BTreeMap<Name, UnitTime>>>,
    pub(crate) only: Vec<RowCondition>,
    pub(crate) except: Vec<RowCondition>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) shop: ShopParts,
}

impl MappingOptions {
    /// Without all that the user has said of the columns. What the plants use stays.
    pub(crate) fn unset(&self) -> Self {
        Self {
            shop: self.shop.clone(),
            ..Self::default()
        }
    }

    /// Whether the options give the time that a unit takes, in place of a column.
    pub(crate) fn gives_unit_times(&self) -> bool {
        self.time_per_unit.is_some() || self.product_times.is_some()
    }

    /// Each condition on rows, and whether it is one of `only`.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = (&RowCondition, bool)> {
        let only = self.only.iter().map(|condition| (condition, true));
        only.chain(self.except.iter().map(|condition| (condition, false)))
    }

    /// The header chosen for `field`; an empty one means that no column is to be used.
    pub(crate) fn chosen(&self, field: Field) -> Option<&str> {
        let choice = self.columns.iter().rfind(|choice| choice.field == field)?;
        Some(&choice.header)
    }

    /// Turns on each part of the job shop that a column is chosen for.
    pub(crate) fn turn_on_chosen_parts(&mut self) {
        for part in self.columns.iter().filter_map(ColumnChoice::part) {
            self.shop.turn_on(part);
        }
    }

    /// Makes `choice`, in place of any earlier one for its field.
    pub(crate) fn choose(&mut self, choice: ColumnChoice) {
        self.columns.retain(|earlier| earlier.field != choice.field);
        self.columns.push(choice);
    }
}

/// `FIELD=HEADER`: the column that holds a field.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ColumnChoice {
    pub(super) field: Field,
    pub(super) header: String,
}

impl ColumnChoice {
    /// The index of the column, if it is chosen by its number, as in `#3`.
    pub(crate) fn position(&self) -> Option<usize> {
        self.header
            .strip_prefix('#')?
            .parse::<usize>()
            .ok()?
            .checked_sub(1)
    }

    /// Whether it chooses a member of the JSON object under `key`.
    pub(crate) fn is_within(&self, key: &str) -> bool {
        lies_within(&self.header, key)
    }

    /// The part of the job shop that this gives a column to, if any.
    pub(crate) fn part(&self) -> Option<ShopPart> {
        self.field.part().filter(|_| !self.header.is_empty())
    }
}

/// Whether `key` leads into the object under `outer`, as `customer.id` does into `customer`.
pub(super) fn lies_within(key: &str, outer: &str) -> bool {
    let parts = key.split_at_checked(outer.len());
    parts.is_some_and(|(start, rest)| start.eq_ignore_ascii_case(outer) && rest.starts_with('.'))
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, header) = text
            .split_once('=')
            .ok_or("write FIELD=HEADER, such as customer=\"Part Desc.\"")?;
        let wanted = name.trim().to_ascii_lowercase().replace('-', "_");
        let wanted = wanted.replace("center", "centre");
        let mut fields = Field::OF_ORDERS.iter().copied();
        let field = fields.find(|field| field.name() == wanted).ok_or_else(|| {
            let names: Vec<_> = Field::OF_ORDERS.iter().map(|field| field.name()).collect();
            let names = names.join(", ");
            format!("{} is not a field; use one of {names}", quoted(name))
        })?;
        let header = header.trim().to_owned();
        Ok(Self { field, header })
    }
}

/// `COLUMN=VALUE`: rows that have this value, in any case.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RowCondition {
    pub(crate) column: String,
    pub(crate) value: String,
}

impl FromStr for RowCondition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('=').filter(|it| !it.0.trim().is_empty());
        let (column, value) = parts.ok_or("write COLUMN=VALUE, such as Status=cancelled")?;
        Ok(Self {
            column: column.trim().to_owned(),
            value: value.trim().to_owned(),
        })
    }
}

/// How times are written.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum TimeFormat {
    /// A `strptime` pattern.
    Pattern(String),
    /// Days since the end of 1899, in local time, as spreadsheets count.
    Excel,
    /// A count of this unit since the start of 1970, UTC.
    Epoch(Millis),
    /// The same in microseconds.
    EpochMicros,
}

/// The `--time-format` under which `number` lies between 2001 and 2286.
pub(super) fn fitting_epoch_format(number: u64) -> Option<&'static str> {
    match number.checked_ilog10()? {
        9 => Some("epoch-s"),
        12 => Some("epoch-ms"),
        15 => Some("epoch-us"),
        _ => None,
    }
}

impl FromStr for TimeFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "excel" => Ok(Self::Excel),
            "epoch-s" => Ok(Self::Epoch(Millis::SECOND)),
            "epoch-ms" => Ok(Self::Epoch(Millis::from_millis(1))),
            "epoch-us" => Ok(Self::EpochMicros),
            // Python's `.%f` becomes jiff's `%.f`, which also takes a time without a fraction.
            _ if text.contains('%') => Ok(Self::Pattern(text.replace(".%f", "%.f"))),
            _ => Err(
                "give a pattern such as \"%d/%m/%Y %H:%M\", or excel, epoch-s, epoch-ms or epoch-us"
                    .into(),
            ),
        }
    }
}

/// What stands between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

/// Which of its two instants a local time means when the clocks go back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RepeatedHour {
    First,
    Second,
}
