//! The columns of a table of orders.

use super::columns::{ColumnMap, MappedColumn};
use super::doubts::doubts;
use super::error::TableError;
use super::field::Field;
use super::header::{Header, is_among};
use super::header_row::HeaderRow;
use super::missing::{is_like_quantity, missing_fields};
use super::remedy::Remedy;
use crate::model::{Millis, quoted};

/// Finds the columns of a table of orders.
pub(super) fn order_columns(header: &HeaderRow<'_>) -> Result<ColumnMap, TableError> {
    use Field::{
        ActualProcessingTime, Customer, DeliveredAt, DeliveryCost, Operations, OrderId, Plant,
        ReleasedAt,
    };
    let mut columns = header.empty_map();
    for field in [
        OrderId,
        ReleasedAt,
        Customer,
        Plant,
        DeliveryCost,
        ActualProcessingTime,
        DeliveredAt,
    ] {
        place(header, &mut columns, field, false)?;
    }
    let_start_stand_in(header, &mut columns)?;
    leave_out_line_charges(header, &mut columns);
    columns.roles.cost_is_freight = columns.get(DeliveryCost).is_some_and(is_freight);
    let options = header.options();
    let mut missing = Vec::from_iter(columns.get(ReleasedAt).is_none().then_some(ReleasedAt));
    if columns.get(Customer).is_none() && options.chosen(Customer).is_none() {
        missing.push(Customer);
    }
    let lacks_work = add_work_columns(header, &mut columns)?;
    // An order with nothing but its operations is for the plant to refuse, if it has no use for them.
    if header.is_object() && (options.shop.uses(Operations) || lacks_work.is_some()) {
        columns.set(Operations, header.find(Operations)?);
    }
    columns.roles.give_work = lacks_work.is_none();
    missing.extend(lacks_work.filter(|_| columns.get(Operations).is_none()));
    if !missing.is_empty() {
        return Err(missing_fields(header, &columns, &missing));
    }
    // A time for each piece is of no use without the pieces.
    if columns
        .get(ActualProcessingTime)
        .is_some_and(|it| it.pieces.is_some())
    {
        place(header, &mut columns, Field::Quantity, false)?;
    }
    add_shop_columns(header, &mut columns)?;
    if options.shop.any() {
        add_real_times(header, &mut columns)?;
    }
    columns.drop_clocks_used_as_fields();
    let doubts = doubts(header, &columns);
    columns.warnings.extend(doubts);
    Ok(columns)
}

/// Gives `field` its column, if it has one, and notes those that do not fit it. If `is_last`, it
/// gets only what other fields have left.
fn place(
    header: &HeaderRow<'_>,
    columns: &mut ColumnMap,
    field: Field,
    is_last: bool,
) -> Result<(), TableError> {
    use Field::{ActualProcessingTime, DeliveredAt, DeliveryCost, OrderId, Product};
    let is_open = header.options().chosen(field).is_none();
    let column = match header.find_beside(field, is_last.then_some(columns)) {
        // Either will do to tell orders apart, or has products that the table knows.
        Err(_) if is_open && matches!(field, OrderId | Product) => header.find_first(field),
        Err(tie)
            if is_open && matches!(field, DeliveryCost | ActualProcessingTime | DeliveredAt) =>
        {
            let (name, cure) = (field.name(), tie.cures.join("; "));
            let note = format!("two columns could be {name}, so neither is used; {cure}");
            columns.notes.push(note);
            None
        }
        found => found?,
    };
    columns
        .notes
        .extend(header.passed_over(field, column.as_ref()));
    columns.set(field, column);
    Ok(())
}

/// Takes a start for a missing release. In a table with plain English headers it also comes before
/// a date that only some other system's header points to.
fn let_start_stand_in(header: &HeaderRow<'_>, columns: &mut ColumnMap) -> Result<(), TableError> {
    use Field::{Customer, ReleasedAt, StartedAt};
    let is_plain = |column: Option<&MappedColumn>| column.is_some_and(|it| !it.is_of_export);
    let stands_in = columns.get(ReleasedAt).is_none_or(|release| {
        release.is_of_export
            && is_plain(columns.get(Customer))
            && is_plain(header.find_first(StartedAt).as_ref())
    });
    if stands_in {
        columns.set(ReleasedAt, header.find(StartedAt)?);
    }
    Ok(())
}

/// Whether a column of costs was only found, under a header that may mean what a customer is charged.
fn is_freight(column: &MappedColumn) -> bool {
    let trip_costs = "deliverycost deliverycosts tripcost costperdelivery costpertrip";
    !column.is_named && !is_among(trip_costs, &Header::new(&column.header).stem)
}

fn leave_out_line_charges(header: &HeaderRow<'_>, columns: &mut ColumnMap) {
    let taken = columns.get(Field::DeliveryCost).map(|it| &it.header);
    let charges = header.evidence().and_then(|it| it.line_charges.as_ref());
    if let Some((name, why)) = charges.filter(|(name, _)| Some(name) == taken) {
        columns.notes.push(not_a_trip_cost(name, why));
        columns.set(Field::DeliveryCost, None);
    }
}

/// The note on a column of freight that is left out.
pub(crate) fn not_a_trip_cost(header: &str, why: &str) -> String {
    let header = quoted(header);
    format!(
        "{header} is not used as the cost of a trip, since {why}; \
         if it is that, add --column delivery_cost={header}"
    )
}

/// Finds the columns that give the processing time: its own, a quantity, or a start and a finish.
/// If they are not all there, it gives the field that is missing.
fn add_work_columns(
    header: &HeaderRow<'_>,
    columns: &mut ColumnMap,
) -> Result<Option<Field>, TableError> {
    use Field::{FinishedAt, ProcessingTime, Quantity, ReleasedAt, StartedAt};
    let is_chosen = |field| is_chosen(header, field);
    if header.options().gives_unit_times() {
        return add_unit_columns(header, columns);
    }
    if is_chosen(ProcessingTime) || !is_chosen(FinishedAt) {
        place(header, columns, ProcessingTime, false)?;
    }
    if columns
        .get(ProcessingTime)
        .is_some_and(|it| it.pieces.is_some())
    {
        place(header, columns, Quantity, false)?;
        let is_settled =
            columns.get(Quantity).is_some() || header.options().chosen(Quantity).is_some();
        return Ok((!is_settled).then_some(Quantity));
    }
    if is_chosen(Quantity) {
        let cure = "add --time-per-unit, such as --time-per-unit 90s, or --product-table";
        let error = TableError::new("a quantity is not yet a processing time", cure);
        return Err(error.remedied_by(Remedy::TimePerUnit(Millis::from_secs(90))));
    }
    if let Some(own) = columns.get(ProcessingTime) {
        let is_plain = |field| header.find_first(field).is_some_and(|it| !it.is_of_export);
        let is_weak = own.is_of_export || (!own.is_named && header.is_blank(own));
        if !(is_weak && is_plain(StartedAt) && is_plain(FinishedAt)) {
            return Ok(None);
        }
        columns.set(ProcessingTime, None);
    }
    let start = header.find(StartedAt)?;
    // From an order's arrival to its completion is mostly waiting, unless the user says otherwise.
    let finish = header
        .find(FinishedAt)?
        .filter(|finish| start.is_some() || finish.is_canonical || is_chosen(FinishedAt));
    if finish.is_none() {
        return Ok(Some(ProcessingTime));
    }
    let release = columns.get(ReleasedAt).map(|column| column.index);
    columns.set(
        StartedAt,
        start.filter(|start| Some(start.index) != release),
    );
    columns.set(FinishedAt, finish);
    Ok(None)
}

/// Finds the quantity and the product, where the options give the time of a unit.
fn add_unit_columns(
    header: &HeaderRow<'_>,
    columns: &mut ColumnMap,
) -> Result<Option<Field>, TableError> {
    use Field::{ProcessingTime, Product, Quantity};
    let options = header.options();
    if is_chosen(header, ProcessingTime) {
        columns.set(Quantity, header.find(ProcessingTime)?);
    } else {
        place(header, columns, Quantity, false)?;
    }
    if options.chosen(Quantity).is_none() && !is_chosen(header, ProcessingTime) {
        // A bare duration is then a count of such units.
        if columns.get(Quantity).is_none_or(|it| it.is_of_export) && options.product_times.is_none()
        {
            let bare = header.find(ProcessingTime)?;
            if let Some(bare) = bare.filter(|it| it.unit.is_none() && !it.is_of_export) {
                columns.set(Quantity, Some(bare));
            }
        }
        if columns.get(Quantity).is_none() {
            // To pass over a quantity would shrink the work without a sign. It may be under a key
            // that other objects have and this one lacks.
            let mut others = header.evidence().into_iter().flat_map(|it| &it.profiles);
            let is_quantity =
                |header: &Header| is_like_quantity(header) || Quantity.rank(header).is_some();
            if others.any(|(text, it)| it.mostly(it.numbers) && is_quantity(&Header::new(text))) {
                return Ok(Some(Quantity));
            }
            let warning = "no column is a quantity, so each row is one unit; \
                           if one is, add --column quantity=HEADER";
            columns.warnings.push(warning.to_owned());
        }
    }
    if options.product_times.is_none() {
        return Ok(None);
    }
    place(header, columns, Product, false)?;
    Ok(columns.get(Product).is_none().then_some(Product))
}

/// Finds the columns that say what an order needs in a job shop. They come last, so that they get
/// only what the other fields have left.
fn add_shop_columns(header: &HeaderRow<'_>, columns: &mut ColumnMap) -> Result<(), TableError> {
    use Field::{DueAt, Family, Load, Machines, Operation, Operations, Priority, WorkCentre};
    let options = header.options();
    for field in [
        DueAt, Priority, Load, Machines, WorkCentre, Operation, Family,
    ] {
        // An operation cannot have both, and the flag says which is meant.
        let yields_to = |other| is_chosen(header, other) && !is_chosen(header, field);
        if (field == WorkCentre && yields_to(Machines))
            || (field == Machines && yields_to(WorkCentre))
        {
            continue;
        }
        if options.shop.uses(field) {
            place(header, columns, field, true)?;
        } else if field != Operation {
            let idle = header.would_find(field, columns);
            columns.idle.extend(idle.map(|name| (field, name)));
        }
    }
    if header.is_object() && !options.shop.uses(Operations) {
        let idle = header.would_find(Operations, &ColumnMap::default());
        columns.idle.extend(idle.map(|name| (Operations, name)));
    }
    Ok(())
}

/// Finds what a job shop makes of real times, also where they are not needed for the processing
/// time: starts put an order's rows in sequence, and a finish stands in for a missing delivery.
fn add_real_times(header: &HeaderRow<'_>, columns: &mut ColumnMap) -> Result<(), TableError> {
    use Field::{DeliveredAt, FinishedAt, ReleasedAt, StartedAt};
    if columns.is_routed() && columns.get(StartedAt).is_none() {
        let release = columns.get(ReleasedAt).map(|column| column.index);
        match header.find(StartedAt)? {
            Some(start) if Some(start.index) != release => columns.set(StartedAt, Some(start)),
            start => {
                columns.roles.release_is_start =
                    start.or(columns.get(FinishedAt).cloned()).is_some()
            }
        }
    }
    if columns.get(DeliveredAt).is_none() && header.options().chosen(DeliveredAt).is_none() {
        if columns.get(FinishedAt).is_none() {
            columns.set(FinishedAt, header.find_beside(FinishedAt, Some(columns))?);
        }
        columns.roles.finish_is_delivery = columns.get(FinishedAt).is_some();
    }
    Ok(())
}

fn is_chosen(header: &HeaderRow<'_>, field: Field) -> bool {
    (header.options().chosen(field)).is_some_and(|chosen| !chosen.is_empty())
}
