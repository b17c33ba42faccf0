//! What a sample of a topic's records shows, as options. A record is read without such evidence,
//! so it has to be written down.

use super::columns::ColumnMap;
use super::field::Field;
use super::guesses::gather_evidence;
use super::header_row::HeaderRow;
use super::options::{MappingOptions, fitting_epoch_format};
use super::remedy::Remedy;
use super::row::Row;
use super::sample::Sample;
use super::table_kind::TableKind;

/// Each round mends one refusal, and few tables have more.
const MOST_ROUNDS: usize = 4;

/// What to add to `options`, so that they name every column of `sample` that holds a field.
pub(crate) fn propose(sample: &Sample, options: &MappingOptions) -> Vec<Remedy> {
    let (mut options, mut remedies) = (options.clone(), Vec::new());
    for _ in 0..MOST_ROUNDS {
        let evidence = gather_evidence(TableKind::Orders, sample, &options);
        match TableKind::Orders.columns_by_evidence(&sample.header, &options, &evidence) {
            Ok(columns) => {
                remedies.extend(names(&columns, &options));
                remedies.extend(epoch_format(sample, &columns, &options));
                break;
            }
            Err(error) => {
                let applied = error.remedies.iter().filter(|it| it.apply(&mut options));
                let is_mended = applied.count() == error.remedies.len();
                let is_stuck = !is_mended || error.remedies.is_empty();
                remedies.extend(error.remedies);
                if is_stuck {
                    break;
                }
            }
        }
    }
    remedies
}

fn names(columns: &ColumnMap, options: &MappingOptions) -> Vec<Remedy> {
    let name = |&field: &Field| match (field, columns.get(field)) {
        _ if options.chosen(field).is_some() => None,
        (Field::ActualProcessingTime | Field::DeliveredAt, _) => None,
        (Field::DeliveryCost, _) if columns.freight().is_some() => None,
        (Field::OrderId, None) => Some(Remedy::UnknownColumn(field)),
        (_, column) => Some(Remedy::Column(field, column?.header.clone())),
    };
    Field::OF_ORDERS.iter().filter_map(name).collect()
}

/// The unit in which the latest release lies between 2001 and 2286.
fn epoch_format(sample: &Sample, columns: &ColumnMap, options: &MappingOptions) -> Option<Remedy> {
    let column = (columns.get(Field::ReleasedAt)).filter(|_| options.time_format.is_none())?;
    let number = |row: &Row| row.text(column.index).parse::<u64>().ok();
    let format = fitting_epoch_format(sample.rows.iter().filter_map(number).max()?)?;
    Some(Remedy::TimeFormat(format.to_owned()))
}

impl Sample {
    /// The columns that `options` name and that it lacks.
    pub(crate) fn absent<'o>(&self, options: &'o MappingOptions) -> Vec<&'o str> {
        let header = HeaderRow::new(&self.header, options);
        let chosen = options.columns.iter().map(|it| it.header.as_str());
        let named = chosen.chain(options.conditions().map(|it| it.0.column.as_str()));
        (named.filter(|name| !name.is_empty() && header.index_of(name).is_none())).collect()
    }
}
