//! Reading files as one order log.

use std::path::PathBuf;

use super::error::{LogError, incomplete};
use super::log::Log;
use super::options::ReadOptions;
use super::outlet::{Outlet, TakeBatch};
use super::pass::Table;
use super::reading::OpenFile;
use super::routed::add_routed_orders;
use super::summary::FileSummary;
use super::tally::FileTally;
use crate::mapping::{
    Field, LogPlace, MappingOptions, OrderMapper, Routings, RowError, RowValues, TableError,
    TableKind, not_a_trip_cost,
};
use crate::model::{Command, Event, Resent, counted, quoted};

/// Is told how many bytes of the present file have been read, and its size.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);

/// Reads the files at `paths` as one log.
pub(crate) fn read_log(
    paths: &[PathBuf],
    options: &ReadOptions,
    progress: Progress<'_>,
) -> Result<Log, LogError> {
    LogFiles::open(paths, options.clone())?.read(progress)
}

/// A log's files, which can be read any number of times.
pub(crate) struct LogFiles {
    files: Vec<OpenFile>,
    options: ReadOptions,
}

impl LogFiles {
    pub(crate) fn open(paths: &[PathBuf], options: ReadOptions) -> Result<Self, LogError> {
        let files = paths.iter().map(|path| OpenFile::open(path));
        let files = files.collect::<Result<_, _>>()?;
        Ok(Self { files, options })
    }

    pub(crate) fn read(&self, progress: Progress<'_>) -> Result<Log, LogError> {
        read_files(self, &mut Outlet::Closed, progress)
    }

    /// Hands the events to `take` as they are read, if the log is long, in order, and needs nothing
    /// that only its end shows. Otherwise the log holds them all, and what was taken does not count.
    pub(crate) fn stream(
        &self,
        take: TakeBatch<'_>,
        progress: Progress<'_>,
    ) -> Result<Log, LogError> {
        // Only the whole log shows which orders are sent again.
        if self.options.resent == Resent::Rejected {
            let mut outlet = Outlet::to(take);
            let log = read_files(self, &mut outlet, progress)?;
            if !matches!(outlet, Outlet::Spoiled) {
                return Ok(log);
            }
        }
        self.read(progress)
    }
}

fn read_files(
    LogFiles { files, options }: &LogFiles,
    outlet: &mut Outlet<'_>,
    progress: Progress<'_>,
) -> Result<Log, LogError> {
    let mut log = Log::default();
    let mut mapper = OrderMapper::new(&options.mapping);
    let mut routings = Routings::default();
    for file in files {
        let first_event = log.streamed + log.events.len();
        let mut table = OrderRows {
            first_event,
            tallied: first_event,
            log: &mut log,
            outlet,
            mapper: &mut mapper,
            routings: &mut routings,
            tally: FileTally::default(),
        };
        let mut summary = file.read(options, &mut table, progress)?;
        table.finish(&mut summary, &options.mapping);
        log.summaries.push(summary);
    }
    if log.streamed > 0 {
        outlet.drain(&mut log);
        return Ok(log);
    }
    add_routed_orders(&mut log, routings.into_orders());
    log.names.note(&log.events);
    if log.events.is_empty() {
        let files: Vec<_> = log.summaries.iter().map(|it| it.file.as_str()).collect();
        let error = match log.summaries.iter().find(|it| it.filtered_rows > 0) {
            Some(summary) => {
                let mut error =
                    TableError::new("--only and --except leave no row", "check their values");
                error.cures.extend(summary.warnings.iter().cloned());
                error
            }
            None => incomplete("there are no orders in it"),
        };
        return Err(LogError {
            file: files.join(", "),
            error,
        });
    }
    Ok(log.sorted(options.resent))
}

/// Adds one file's rows to a log.
struct OrderRows<'a, 'o> {
    log: &'a mut Log,
    outlet: &'a mut Outlet<'o>,
    mapper: &'a mut OrderMapper,
    routings: &'a mut Routings,
    /// How many of the log's events come before this file's, and before those not yet in `tally`.
    first_event: usize,
    tallied: usize,
    tally: FileTally,
}

impl Table for OrderRows<'_, '_> {
    const KIND: TableKind = TableKind::Orders;

    #[inline]
    fn add_row(&mut self, values: &mut RowValues<'_, '_>) -> Result<(), RowError> {
        let place = LogPlace {
            file: self.log.summaries.len(),
            events_before: self.log.streamed + self.log.events.len(),
        };
        self.log.takes_finish_for_delivery |= values.columns.takes_finish_for_delivery();
        let freight = values.columns.freight();
        if let Some(column) = freight {
            (self.tally.freight).get_or_insert_with(|| column.header.clone());
        }
        if self.routings.take(values, self.mapper, place)? {
            self.outlet.close(self.log);
        } else {
            let order = self.mapper.map(values, place.events_before + 1)?;
            let (actual, delivered_at) = (order.actual_processing_time, order.delivered_at);
            self.log.push(order.into_event(), actual, delivered_at);
            if freight.is_some()
                && let Some(event) = self.log.events.last()
            {
                self.tally.note_freight_event(place.events_before, event);
            }
            self.hand_on();
        }
        Ok(())
    }

    #[inline]
    fn add_event(&mut self, event: Event) {
        self.log.events.push(event);
        self.hand_on();
    }

    fn restart(&mut self) {
        if self.log.streamed > self.first_event {
            self.outlet.close(self.log);
        }
        self.log
            .truncate(self.first_event.saturating_sub(self.log.streamed));
        (self.tally, self.tallied) = (FileTally::default(), self.first_event);
        self.mapper.ids.restart_table();
        self.routings.restart_table();
    }
}

impl OrderRows<'_, '_> {
    #[inline]
    fn hand_on(&mut self) {
        if self.outlet.is_due(self.log) {
            self.catch_up();
            self.outlet.drain(self.log);
        }
    }

    fn catch_up(&mut self) {
        let log = &*self.log;
        (self.tally).note(&log.events[self.tallied.saturating_sub(log.streamed)..]);
        self.tallied = log.streamed + log.events.len();
        if self.tally.freight_varies {
            self.outlet.close(log);
        }
    }

    /// Freight passes for the cost of a trip while each customer has one amount. The sample showed
    /// that, and now the whole file must.
    fn check_freight(&mut self, summary: &mut FileSummary) {
        let Some(header) = self.tally.freight.take() else {
            return;
        };
        for (plant, customer, cost) in self.routings.freight() {
            self.tally.note_freight(plant, customer, cost);
        }
        if !self.tally.freight_varies {
            let note = format!(
                "{} is taken for the cost of a trip, since each customer has one amount; \
                 if it is not, add --column delivery_cost=",
                quoted(&header)
            );
            (summary.warnings).extend((!self.tally.first_costs.is_empty()).then_some(note));
            return;
        }
        for run in &self.tally.freight_events {
            let [start, end] = [run.start, run.end].map(|it| it.saturating_sub(self.log.streamed));
            for event in &mut self.log.events[start..end] {
                if let Command::Release(order) = &mut event.command {
                    order.delivery_cost = None;
                }
            }
        }
        self.routings.drop_freight();
        summary.mark_unused(Field::DeliveryCost, &header);
        (summary.notes).push(not_a_trip_cost(&header, "one customer has several amounts"));
    }

    /// Ends the file, and adds to `summary` what it held.
    fn finish(mut self, summary: &mut FileSummary, options: &MappingOptions) {
        self.catch_up();
        self.check_freight(summary);
        let ids = self.mapper.ids.finish_table();
        self.routings.finish_table();
        self.tally.add_counts(summary);
        let has = |wanted| summary.fields.iter().any(|(field, _)| *field == wanted);
        let per_unit = match (&options.product_times, options.time_per_unit) {
            (Some(_), _) => Some("the product's time".to_owned()),
            (None, time) => time.map(|time| time.to_string()),
        };
        let work = match per_unit {
            Some(per_unit) if has(Field::Quantity) => Some(format!("quantity times {per_unit}")),
            Some(per_unit) if has(Field::ReleasedAt) => Some(format!("{per_unit} for each row")),
            _ if has(Field::ProcessingTime) || has(Field::Operations) => None,
            _ if has(Field::StartedAt) => Some("finished_at minus started_at".to_owned()),
            _ => has(Field::FinishedAt).then(|| "finished_at minus released_at".to_owned()),
        };
        let (has_id, lacks_customer) = (
            has(Field::OrderId),
            has(Field::ReleasedAt) && !has(Field::Customer),
        );
        if lacks_customer {
            let note = "there is no customer, so all orders are for one and may share any trip";
            summary.notes.push(note.to_owned());
        }
        summary
            .fields
            .extend(work.map(|work| (Field::ProcessingTime, work)));
        if ids.made_up > 0 && has_id {
            let rows = counted(ids.made_up, "row", "rows");
            let note =
                format!("{rows} without an order number; each is an order, with one made up");
            summary.notes.push(note);
        } else if ids.made_up > 0 {
            let how = "made up from the day and a count".to_owned();
            summary.fields.insert(0, (Field::OrderId, how));
        }
        summary.warnings.extend(self.tally.doubts());
        if ids.numbered > 0 {
            summary.notes.push(format!(
                "{} with the number of an earlier one; each is an order, with {} and so on added",
                counted(ids.numbered, "row", "rows"),
                quoted("#2"),
            ));
        }
    }
}
