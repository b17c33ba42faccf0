//! The first rows of a table, and what kinds of value each column has in them.

use hashbrown::HashSet;

use super::cell::{Cell, is_blank, to_ascii_forms};
use super::columns::MappedColumn;
use super::cost::CostReader;
use super::decimal::Decimal;
use super::evidence::Profile;
use super::header::{is_among, unit_in_cell, zone_in};
use super::number::NumberReader;
use super::options::MappingOptions;
use super::place::RowNumber;
use super::row::Row;
use super::time::{clock_millis, compact_clock, date_orders};
use super::{duration, name};
use crate::model::Millis;
use crate::model::limits::MAX_HEADER_COLUMNS;

pub(super) const YES: &str =
    "true yes ja oui si sí sì sim wahr vrai verdadero vero verdadeiro waar";
pub(super) const NO: &str = "false no nein non não nao nee falsch faux falso onwaar";

/// Rows under one header.
pub(crate) struct Sample {
    pub(super) header: Row,
    pub(super) rows: Vec<Row>,
}

impl Sample {
    pub(crate) fn of_rows(header: Row, rows: Vec<Row>) -> Self {
        Self { header, rows }
    }

    /// Lines up `objects`, each given as its keys and its values, under all their keys.
    pub(crate) fn of_objects(objects: &[(&Row, &Row)]) -> Option<Self> {
        let mut header = objects.first()?.0.clone();
        header.restart(header.position);
        let mut seen = HashSet::new();
        let keys = objects.iter().flat_map(|(keys, _)| keys.texts());
        for key in keys
            .filter(|key| seen.insert(*key))
            .take(MAX_HEADER_COLUMNS)
        {
            header.push(key, false);
        }
        let lined_up = |(keys, values): &(&Row, &Row)| {
            let indices: hashbrown::HashMap<_, _> = keys.texts().zip(0..).collect();
            let mut row = Row::new(values.position);
            for index in header.texts().map(|key| indices.get(key)) {
                let index = index.copied().unwrap_or(usize::MAX);
                row.push(values.text(index), values.is_typed(index));
            }
            row
        };
        let rows = objects.iter().map(lined_up).collect();
        Some(Self { header, rows })
    }

    pub(super) fn profile(&self, index: usize, options: &MappingOptions) -> Profile {
        let mut profile = Profile::default();
        let (mut distinct, mut last_number) = (HashSet::new(), i128::MIN);
        let texts = self.rows.iter().map(|row| row.text(index));
        for text in texts.filter(|text| !is_blank(text) && *text != self.header.text(index)) {
            if profile.filled == 0 {
                profile.example = text.to_owned();
            }
            profile.filled += 1;
            distinct.insert(text);
            let name = name::read(text).ok().flatten();
            profile.names += usize::from(name.is_some());
            let known = name.zip(options.product_times.as_ref());
            profile.known_products += usize::from(known.is_some_and(|it| it.1.contains_key(&it.0)));
            let plain = to_ascii_forms(text);
            let orders = date_orders(&plain, &options.time_format);
            if let Some(orders) = orders {
                profile.dates += 1;
                for (is_ruled_out, fits) in profile.rules_out_order.iter_mut().zip(orders) {
                    *is_ruled_out |= !fits;
                }
            }
            profile.compact_clocks += usize::from(compact_clock(text).is_some());
            let readings = b".,".map(|mark| Decimal::parse(plain.as_bytes(), mark));
            for (mark, count) in profile.by_mark.iter_mut().enumerate() {
                *count += usize::from(readings[mark].is_some() && readings[1 - mark].is_none());
            }
            profile.zeros += usize::from(text == "0");
            match readings[0].or(readings[1]) {
                Some(number) => {
                    let whole = number.times(1);
                    profile.is_unsorted |= std::mem::replace(&mut last_number, whole) > whole;
                    count_number(&mut profile, whole);
                }
                None if orders.is_none() => count_text(&mut profile, text),
                None => {}
            }
        }
        profile.distinct = distinct.len();
        profile
    }
}

fn count_number(profile: &mut Profile, whole: i128) {
    profile.numbers += 1;
    profile.costs += 1;
    if whole > 0 {
        let (least, most) = profile.range.unwrap_or((whole, whole));
        profile.range = Some((least.min(whole), most.max(whole)));
    }
}

/// Counts a cell that is neither a number nor a date.
fn count_text(profile: &mut Profile, text: &str) {
    profile.zones += usize::from(zone_in(text).is_some() || text.starts_with(['+', '-']));
    if let Some((_, pieces)) = unit_in_cell(&text.to_lowercase()) {
        profile.time_units += 1;
        profile.pieces = profile.pieces.or(pieces);
    }
    if !text.contains(|c: char| c.is_numeric()) {
        let word = text.to_lowercase();
        profile.flags += usize::from(is_among(YES, &word) || is_among(NO, &word));
        return;
    }
    let cell = Cell {
        text,
        is_typed: false,
        position: RowNumber::Row(0),
        column: &MappedColumn::default(),
        zone: "",
    };
    let numbers = &mut NumberReader::new(None);
    let length = duration::read::<1>(cell, Some(Millis::HOUR), numbers, &mut false);
    profile.unread += 1;
    profile.durations += usize::from(length.is_ok());
    profile.clocks += usize::from(clock_millis(text).is_some());
    profile.costs += usize::from(CostReader::default().read(cell, numbers).is_ok());
}
