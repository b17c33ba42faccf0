//! The flags that say how to read an order log. Each overrides its key in `[input]`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use jiff::tz::TimeZone;

use super::console::{note, warn, with_reading_bar};
use super::mapping_args::{MappingArgs, product_times};
use super::memory;
use super::next_command::next_command;
use super::settings_args::{TableFiles, with_flags};
use super::usage::usage;
use crate::model::ShopPart;
use crate::order_log::{self, Log, LogError, LogFiles, Progress, ReadOptions};
use crate::settings::{InputSettings, Layers, Plants, Settings};

const HEADING: &str = "Reading the log";

#[derive(Debug, clap::Args)]
pub(super) struct LogArgs {
    /// Order logs: CSV, xlsx, xls, ods, Parquet, JSON, Avro or SWF, gzipped or not; - is standard input
    #[arg(value_name = "LOG", required = true)]
    pub(super) logs: Vec<PathBuf>,

    #[command(flatten)]
    pub(super) mapping: MappingArgs,

    /// The encoding of text without a byte-order mark, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    charset: Option<String>,

    /// The sheet of a workbook, where several hold orders
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    sheet: Option<String>,

    /// Leave out bad rows, and count them by cause
    #[arg(long, help_heading = HEADING)]
    skip_invalid: bool,

    /// In place of a machine table, take each work centre in the log for one machine
    #[arg(long, requires = "logs", help_heading = "Job shop")]
    machines_from_log: bool,

    /// Whether the logs hold what the mapping has made of a topic, and are not to be mapped again.
    #[arg(skip)]
    pub(super) are_mapped: bool,
}

/// A log, and the settings under which it was read.
pub(super) struct Reading {
    pub(super) log: Log,
    pub(super) plants: Plants,
    /// The zone that was given for the log's times.
    pub(super) timezone: Option<TimeZone>,
}

impl LogArgs {
    /// Adds the flags that were given, as [`MappingArgs::add_to`] does.
    pub(super) fn add_to(&self, mut layers: Layers) -> Result<Layers> {
        for (flag, key, is_given) in [
            ("--skip-invalid", "input.skip_invalid", self.skip_invalid),
            (
                "--machines-from-log",
                "input.machines_from_log",
                self.machines_from_log,
            ),
        ] {
            if is_given {
                layers.add_flag(flag, key, "true")?;
            }
        }
        let flags = [
            ("input.charset", &self.charset),
            ("input.sheet", &self.sheet),
        ];
        with_flags(self.mapping.add_to(layers)?, &flags)
    }

    /// Reads the plants' settings and the log. Each bears on the other: the settings say which
    /// columns count, and the log may give the machines.
    pub(super) fn read_with_plants(&self, layers: Layers) -> Result<Reading> {
        self.read_with_plants_by(layers, |files, _, progress| files.read(progress))
    }

    /// The same, with the log as `read` gives it. That gets the plants unless they depend on the log.
    pub(super) fn read_with_plants_by(
        &self,
        layers: Layers,
        read: impl FnOnce(LogFiles, Option<&Plants>, Progress<'_>) -> Result<Log, LogError>,
    ) -> Result<Reading> {
        let layers = self.add_to(layers)?;
        let input = InputSettings::read(&layers)?;
        let tables = TableFiles::default();
        let read_plants = |machines| Plants::read_with_machines(&layers, &tables, machines);
        let none_yet = BTreeMap::new();
        let mut plants = read_plants(input.machines_from_log.then_some(&none_yet))?;
        let known = (!input.machines_from_log).then_some(&plants);
        let options = self.options(&input, &plants, &tables)?;
        let mut log = self.read(options, |files, progress| read(files, known, progress))?;
        let machines = input.machines_from_log.then(|| log.machine_tables());
        if let Some(machines) = &machines {
            if machines.is_empty() {
                return Err(usage(
                    "--machines-from-log: the log names no work centre\n  \
                     add --column work_centre=HEADER",
                ));
            }
            plants = read_plants(Some(machines))?;
        }
        log.warnings.append(&mut tables.0.borrow_mut().warnings);
        let configs = || plants.configs().map(|config| &**config);
        let mut warnings = Vec::from_iter(order_log::look_alikes(&log, configs()));
        warnings.extend(order_log::unmatched_customers(&log, configs()));
        log.warnings.extend(warnings);
        log.warnings.iter().for_each(warn);
        Ok(Reading {
            log,
            plants,
            timezone: input.mapping.timezone,
        })
    }

    /// How the log is read under `layers`, to which these flags have been added.
    pub(super) fn options_under(&self, layers: &Layers) -> Result<ReadOptions> {
        let input = InputSettings::read(layers)?;
        let none_yet = BTreeMap::new();
        let machines = input.machines_from_log.then_some(&none_yet);
        let tables = TableFiles::default();
        let plants = Plants::read_with_machines(layers, &tables, machines)?;
        self.options_told(&input, &plants, tables)
    }

    /// Reads the log for a service that may use more fields than the plants do here. So a column
    /// that is named is read, and so is all of an event that is written as on the topic.
    pub(super) fn read_to_send(&self, settings: &Settings) -> Result<Log> {
        let mut options =
            self.options_told(&settings.input, &settings.plants, TableFiles::default())?;
        options.keeps_events_whole = true;
        options.mapping.turn_on_chosen_parts();
        self.read(options, |files, progress| files.read(progress))
    }

    /// Reads the log, and says on standard error how it was read.
    fn read(
        &self,
        options: ReadOptions,
        read: impl FnOnce(LogFiles, Progress<'_>) -> Result<Log, LogError>,
    ) -> Result<Log> {
        memory::guard();
        let files = LogFiles::open(&self.logs, options);
        let log = files.and_then(|files| with_reading_bar(|progress| read(files, progress)));
        let log = log.map_err(|error| match error.remedies() {
            [] => error.into(),
            remedies => {
                let arguments = std::env::args_os().map(|it| it.to_string_lossy().into_owned());
                let command = next_command(arguments, remedies);
                anyhow!("{error}\n  check this command, and run it:\n    {command}")
            }
        })?;
        log.summaries.iter().for_each(note);
        Ok(log)
    }

    /// The options, once the user has been told what was assumed in reading any table.
    fn options_told(
        &self,
        input: &InputSettings,
        plants: &Plants,
        tables: TableFiles,
    ) -> Result<ReadOptions> {
        let options = self.options(input, plants, &tables)?;
        tables.0.into_inner().warnings.iter().for_each(warn);
        Ok(options)
    }

    fn options(
        &self,
        input: &InputSettings,
        plants: &Plants,
        tables: &TableFiles,
    ) -> Result<ReadOptions> {
        let mut mapping = input.feed(plants).mapping;
        if self.are_mapped {
            mapping = mapping.unset();
        } else {
            self.mapping.choose(&mut mapping);
            mapping.product_times = product_times(input, tables)?;
        }
        if input.machines_from_log {
            mapping.shop.turn_on(ShopPart::Operations);
        }
        Ok(ReadOptions {
            mapping,
            charset: input.charset,
            sheet: input.sheet.clone(),
            skip_invalid: input.skip_invalid,
            resent: input.resent,
            keeps_events_whole: false,
        })
    }
}
