//! What only several rows together can show: the unit of a bare duration, and whether a column of
//! freight holds what trips cost.

use hashbrown::HashMap;

use super::columns::ColumnMap;
use super::conventions::Conventions;
use super::evidence::Evidence;
use super::field::Field;
use super::header_row::HeaderRow;
use super::lines::has_scattered_lines;
use super::options::MappingOptions;
use super::order_columns::order_columns;
use super::sample::Sample;
use super::table_kind::TableKind;
use super::time::clock_millis;
use super::values::RowValues;
use crate::model::limits::MAX_HEADER_COLUMNS;
use crate::model::{Millis, quoted};

/// All that `sample` shows of a table of this `kind`.
pub(crate) fn gather_evidence(
    kind: TableKind,
    sample: &Sample,
    options: &MappingOptions,
) -> Evidence {
    let mut evidence = Evidence::default();
    for (index, header) in sample.header.texts().enumerate().take(MAX_HEADER_COLUMNS) {
        let profile = || sample.profile(index, options);
        (evidence.profiles.entry(header.to_owned())).or_insert_with(profile);
    }
    if kind != TableKind::Orders {
        evidence.trusts_headers = true;
        return evidence;
    }
    let header = HeaderRow::new(&sample.header, options).with_evidence(&evidence);
    let Ok(columns) = order_columns(&header) else {
        return evidence;
    };
    let measure = |field| {
        let column = columns.get(field)?;
        let unit = measured_unit(sample, &header, &columns, field, column.pieces)?;
        Some((column.header.clone(), unit))
    };
    let time = columns.get(Field::ProcessingTime);
    let fits_whole_rows = time.filter(|it| it.pieces.is_some()).is_some_and(|it| {
        let unit = Some(it.duration_unit(options).unwrap_or(Millis::SECOND));
        let fitting =
            |pieces| measured_unit(sample, &header, &columns, Field::ProcessingTime, pieces);
        fitting(None) == unit && fitting(it.pieces) != unit
    });
    let durations = [Field::ProcessingTime, Field::ActualProcessingTime];
    let units = durations.into_iter().filter_map(measure).collect();
    evidence.measured_units = units;
    evidence.time_fits_whole_rows = fits_whole_rows;
    evidence.line_charges = line_charges(sample, &columns, options);
    evidence.has_scattered_lines = has_scattered_lines(sample, &columns);
    evidence
}

/// The unit under which most of `field`'s bare numbers are about the time from start to finish,
/// if they are for so many `pieces`.
fn measured_unit(
    sample: &Sample,
    header: &HeaderRow<'_>,
    columns: &ColumnMap,
    field: Field,
    pieces: Option<i64>,
) -> Option<Millis> {
    let mut probe = columns.clone();
    let column = columns.get(field).filter(|it| it.unit_column.is_none())?;
    // The time since a release has waiting in it, so it does not overrule the field's own name.
    let release = columns.get(Field::ReleasedAt);
    let release = release.filter(|_| column.header != field.name());
    let start = header.find_first(Field::StartedAt).or(release.cloned())?;
    let finish = header.find_first(Field::FinishedAt)?;
    let ends = [start.index, finish.index];
    probe.set(Field::StartedAt, Some(start));
    probe.set(Field::FinishedAt, Some(finish));
    let mut conventions = Conventions::new(header.options());
    let ratio = |row| {
        let mut values = RowValues {
            row,
            columns: &probe,
            conventions: &mut conventions,
        };
        let span = match ends.map(|index| clock_millis(row.text(index))) {
            [Some(start), Some(finish)] => (finish - start).rem_euclid(Millis::DAY.as_millis()),
            _ => {
                let start = values.time(Field::StartedAt).ok()??;
                // A clock that counts from 0 has no more of a unit than the duration has.
                let is_dated = start.as_millis() > Millis::from_days(365).as_millis();
                let finish = values.time(Field::FinishedAt).ok()?.filter(|_| is_dated)?;
                (finish - start).as_millis()
            }
        };
        let mut number = values.number(field)?;
        if let Some(pieces) = pieces {
            number *= values.number(Field::Quantity)? / pieces as f64;
        }
        (number > 0.0 && span > 0).then(|| (span as f64 / number, span))
    };
    let ratios: Vec<_> = sample.rows.iter().filter_map(ratio).collect();
    // Spans of whole days come from dates alone, and so could be near anything by chance.
    let are_days = ratios
        .iter()
        .all(|(_, span)| span % Millis::DAY.as_millis() == 0);
    let near = if are_days { 0.99..1.01 } else { 0.75..1.5 };
    let fits = |unit: &Millis| {
        let is_near = |(ratio, _): &&(f64, i64)| near.contains(&(ratio / unit.as_millis() as f64));
        ratios.iter().filter(is_near).count() * 2 > ratios.len()
    };
    let one = Millis::from_millis(1);
    let units = [
        Millis::SECOND,
        Millis::MINUTE,
        Millis::HOUR,
        Millis::DAY,
        one,
    ];
    units.into_iter().find(fits)
}

/// A trip has one price. Charges that differ between an order's lines, or under a header such as
/// "Freight" between a customer's orders, are shares of it or depend on the goods.
fn line_charges(
    sample: &Sample,
    columns: &ColumnMap,
    options: &MappingOptions,
) -> Option<(String, String)> {
    let column = columns.get(Field::DeliveryCost).filter(|it| !it.is_named)?;
    let is_trip_cost = columns.freight().is_none();
    let owner = [Field::Customer, Field::OrderId][usize::from(is_trip_cost)];
    let (mut conventions, mut firsts) = (Conventions::new(options), HashMap::new());
    for row in &sample.rows {
        let mut values = RowValues {
            row,
            columns,
            conventions: &mut conventions,
        };
        let text_of = |field| Some(row.text(columns.get(field)?.index)).filter(|it| !it.is_empty());
        let name = text_of(owner);
        let Ok(Some(cost)) = values.cost(Field::DeliveryCost) else {
            continue;
        };
        if name.is_none() && (is_trip_cost || columns.get(owner).is_some()) {
            continue;
        }
        let key = (text_of(Field::Plant), name);
        let text = row.text(column.index);
        let (first, first_text) = *firsts.entry(key).or_insert((cost, text));
        if first != cost {
            let whose = if is_trip_cost { "order" } else { "customer" };
            let [one, other] = [first_text, text].map(quoted);
            let why = format!("one {whose} has both {one} and {other} ({})", row.position);
            return Some((column.header.clone(), why));
        }
    }
    let is_free = firsts.values().all(|(cost, _)| *cost == Default::default());
    (is_free && !is_trip_cost && !firsts.is_empty())
        .then(|| (column.header.clone(), "it is always 0".to_owned()))
}
