//! Rows as orders.

use std::fmt::Write;
use std::path::PathBuf;

use hashbrown::HashMap;

use super::account::Account;
use super::cells::Values;
use super::columns::{Headers, Layout};
use super::error::{Fault, LogError, Problem};
use super::field::Field;
use super::log::Log;
use super::options::Options;
use super::pass::{Table, read_file};
use crate::model::limits::MAX_DURATION;
use crate::model::{Command, Event, Millis, Name, Order, Timestamp, counted, quoted};

/// Reads the files at `paths` as one log. `progress` hears how many bytes of the present file
/// have been read, and its size.
pub(crate) fn read_log(
    paths: &[PathBuf],
    options: &Options,
    progress: &dyn Fn(u64, u64),
) -> Result<Log, LogError> {
    let mut log = Log::default();
    let mut id_counts = HashMap::new();
    for path in paths {
        let mut orders = Orders {
            first_event: log.events.len(),
            log: &mut log,
            time_per_unit: options.time_per_unit,
            earlier_ids: &id_counts,
            ids: HashMap::new(),
            tally: Tally::default(),
            scratch: String::new(),
        };
        let mut account = read_file(path, options, &mut orders, progress)?;
        orders.describe(&mut account);
        let ids = orders.ids;
        id_counts.extend(ids);
        log.accounts.push(account);
    }
    if log.events.is_empty() {
        let files: Vec<_> = log
            .accounts
            .iter()
            .map(|account| account.file.as_str())
            .collect();
        return Err(LogError {
            file: files.join(", "),
            problem: Problem::new(
                "there are no orders in it",
                "check that the export is complete",
            ),
        });
    }
    Ok(log.sorted())
}

/// Adds one file's rows to a log.
struct Orders<'a> {
    log: &'a mut Log,
    first_event: usize,
    time_per_unit: Option<Millis>,
    /// How often each order number has come, in earlier files and with this one.
    earlier_ids: &'a HashMap<Name, u64>,
    ids: HashMap<Name, u64>,
    tally: Tally,
    scratch: String,
}

#[derive(Default)]
struct Tally {
    orders: u64,
    zero_length: u64,
    made_up_ids: u64,
    numbered_ids: u64,
}

impl Table for Orders<'_> {
    const FIELDS: &'static [Field] = Field::OF_ORDERS;
    const TAKES_EVENTS: bool = true;

    fn lay_out(headers: &Headers<'_>) -> Result<Layout, Problem> {
        use Field::{
            ActualProcessingTime, Customer, DeliveredAt, DeliveryCost, OrderId, Plant, ReleasedAt,
            StartedAt,
        };
        let mut layout = headers.layout();
        for field in [
            OrderId,
            ReleasedAt,
            Customer,
            Plant,
            DeliveryCost,
            ActualProcessingTime,
            DeliveredAt,
        ] {
            layout.set(field, headers.find(field)?);
        }
        if layout.get(ReleasedAt).is_none() {
            layout.set(ReleasedAt, headers.find(StartedAt)?);
        }
        for field in [ReleasedAt, Customer] {
            if layout.get(field).is_none() {
                let name = field.name();
                return Err(layout.lacks(
                    &format!("for {name}"),
                    &format!("add --column {name}=HEADER"),
                ));
            }
        }
        lay_out_work(headers, &mut layout)?;
        layout.part_shared_clocks();
        Ok(layout)
    }

    #[inline]
    fn add_row(&mut self, values: &mut Values<'_, '_>) -> Result<(), Fault> {
        let at = values.required(Field::ReleasedAt, Values::time)?;
        let customer = values.required(Field::Customer, |values, field| values.name(field))?;
        let processing_time = self.processing_time(values, at)?;
        let delivery_cost = values.cost(Field::DeliveryCost)?;
        let plant = values.name(Field::Plant)?.unwrap_or(Name::DEFAULT_PLANT);
        let actual = values.duration(Field::ActualProcessingTime)?;
        let delivered_at = values.time(Field::DeliveredAt)?;
        if delivered_at.is_some_and(|delivered_at| delivered_at < at) {
            let cure = "correct it, or add --column delivered_at= to do without the column";
            let fault = Fault::new(
                "before the release",
                "the delivery is before the release",
                cure,
            );
            return Err(fault.in_field(Field::DeliveredAt));
        }
        let id = self.id(values, at)?;
        let index = self.log.events.len();
        self.log.actual_processing_times.push(index, actual);
        self.log.delivered_at.push(index, delivered_at);
        let order = Order {
            id,
            customer,
            processing_time,
            delivery_cost,
        };
        self.add_event(Event::new(plant, at, Command::Release(order)));
        Ok(())
    }

    #[inline]
    fn add_event(&mut self, event: Event) {
        if let Command::Release(order) = &event.command {
            self.tally.orders += 1;
            self.tally.zero_length += u64::from(order.processing_time == Millis::ZERO);
        }
        self.log.events.push(event);
    }

    fn restart(&mut self) {
        self.log.truncate(self.first_event);
        self.ids.clear();
        self.tally = Tally::default();
    }
}

/// Places the columns that give the processing time: its own, a quantity, or a start and a finish.
fn lay_out_work(headers: &Headers<'_>, layout: &mut Layout) -> Result<(), Problem> {
    use Field::{FinishedAt, ProcessingTime, Quantity, ReleasedAt, StartedAt};
    let options = headers.options();
    let is_chosen = |field| {
        options
            .chosen(field)
            .is_some_and(|header| !header.is_empty())
    };
    if options.time_per_unit.is_some() {
        let source = if is_chosen(ProcessingTime) {
            ProcessingTime
        } else {
            Quantity
        };
        let column = match headers.find(source)? {
            None => headers
                .find(ProcessingTime)?
                .filter(|column| column.unit.is_none()),
            found => found,
        };
        let column =
            column.ok_or_else(|| layout.lacks("for quantity", "add --column quantity=HEADER"))?;
        layout.set(Quantity, Some(column));
        return Ok(());
    }
    if is_chosen(Quantity) {
        return Err(Problem::new(
            "a quantity is not yet a processing time",
            "add --time-per-unit, such as --time-per-unit 90s",
        ));
    }
    if is_chosen(ProcessingTime) || !is_chosen(FinishedAt) {
        layout.set(ProcessingTime, headers.find(ProcessingTime)?);
        if layout.get(ProcessingTime).is_some() {
            return Ok(());
        }
    }
    let start = headers.find(StartedAt)?;
    // From an order's arrival to its completion is mostly waiting, unless the user says otherwise.
    let finish = headers
        .find(FinishedAt)?
        .filter(|finish| start.is_some() || finish.is_canonical || is_chosen(FinishedAt));
    if finish.is_none() {
        return Err(layout.lacks(
            "for processing_time",
            "add --column processing_time=HEADER, or --column finished_at=HEADER, \
             or --column quantity=HEADER with --time-per-unit",
        ));
    }
    let release = layout.get(ReleasedAt).map(|column| column.index);
    layout.set(
        StartedAt,
        start.filter(|start| Some(start.index) != release),
    );
    layout.set(FinishedAt, finish);
    Ok(())
}

impl Orders<'_> {
    #[inline]
    fn processing_time(
        &self,
        values: &mut Values<'_, '_>,
        release: Timestamp,
    ) -> Result<Millis, Fault> {
        if let Some(per_unit) = self.time_per_unit {
            return values.required(Field::Quantity, |values, field| {
                values.work(field, per_unit)
            });
        }
        if values.layout.get(Field::ProcessingTime).is_some() {
            return values.required(Field::ProcessingTime, Values::duration);
        }
        let start = match values.layout.get(Field::StartedAt) {
            Some(_) => values.required(Field::StartedAt, Values::time)?,
            None => release,
        };
        let cause = match values.required(Field::FinishedAt, Values::time)? - start {
            length if length < Millis::ZERO => "before the start",
            length if length > MAX_DURATION => "over ten years after the start",
            length => return Ok(length),
        };
        Err(
            Fault::new(cause, format!("the finish is {cause}"), "correct it")
                .in_field(Field::FinishedAt),
        )
    }

    /// An `order_id` is taken at its word. An order number may stand on several lines, each of
    /// them work to do, so its repeats are numbered.
    #[inline]
    fn id(&mut self, values: &mut Values<'_, '_>, at: Timestamp) -> Result<Name, Fault> {
        let Some(column) = values.layout.get(Field::OrderId) else {
            self.tally.made_up_ids += 1;
            // With the day in it, next month's file does not repeat this month's ids.
            let day = jiff::Timestamp::from_millisecond(at.as_millis()).unwrap_or_default();
            let number = self.log.events.len() + 1;
            return self.compose(format_args!("{}-{number}", day.strftime("%Y%m%d")));
        };
        let id = values.required(Field::OrderId, |values, field| values.name(field))?;
        if column.is_canonical {
            return Ok(id);
        }
        let earlier = self.earlier_ids.get(&id).copied().unwrap_or(0);
        let count = self.ids.entry(id.clone()).or_insert(earlier);
        *count += 1;
        match *count {
            1 => Ok(id),
            count => {
                self.tally.numbered_ids += 1;
                self.compose(format_args!("{}#{count}", id.as_str()))
            }
        }
    }

    fn compose(&mut self, id: std::fmt::Arguments<'_>) -> Result<Name, Fault> {
        self.scratch.clear();
        let id = self
            .scratch
            .write_fmt(id)
            .ok()
            .and_then(|()| Name::new(&self.scratch).ok());
        id.ok_or_else(|| {
            Fault::of(&self.scratch, "too long", "shorten it").in_field(Field::OrderId)
        })
    }

    fn describe(&self, account: &mut Account) {
        let Tally {
            orders,
            zero_length,
            made_up_ids,
            numbered_ids,
        } = self.tally;
        account.orders = orders;
        account.zero_length = zero_length;
        account.other_events = (self.log.events.len() - self.first_event) as u64 - orders;
        let has = |wanted| account.fields.iter().any(|(field, _)| *field == wanted);
        let work = match self.time_per_unit {
            Some(per_unit) if has(Field::Quantity) => Some(format!("quantity times {per_unit}")),
            _ if has(Field::StartedAt) => Some("finished_at minus started_at".to_owned()),
            _ => has(Field::FinishedAt).then(|| "finished_at minus released_at".to_owned()),
        };
        account
            .fields
            .extend(work.map(|work| (Field::ProcessingTime, work)));
        if made_up_ids > 0 {
            account.fields.insert(
                0,
                (
                    Field::OrderId,
                    "made up from the day and a count".to_owned(),
                ),
            );
        }
        // The seconds from 2001 to 2100, taken for milliseconds.
        let looks_like_seconds =
            |event: &Event| (1_000_000_000..4_102_444_800).contains(&event.at.as_millis());
        let events = &self.log.events[self.first_event..];
        if orders > 0 && events.iter().all(looks_like_seconds) {
            let note = "every time is in the first weeks of 1970; \
                        if they count seconds, add --time-format epoch-s";
            account.notes.push(note.to_owned());
        }
        if numbered_ids > 0 {
            account.notes.push(format!(
                "{} with the number of an earlier one; each is an order, with {} and so on added",
                counted(numbered_ids, "row", "rows"),
                quoted("#2"),
            ));
        }
    }
}
