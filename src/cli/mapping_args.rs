//! The flags that say how a row or a record becomes an order. Each overrides its key in `[input]`.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;

use super::console::warn;
use super::settings_args::{TableFiles, with_flags};
use crate::mapping::{ColumnChoice, MappingOptions, RowCondition, UnitTime};
use crate::model::Name;
use crate::settings::{InputSettings, Layers, Settings};
use crate::wire::Envelope;

const HEADING: &str = "Mapping";

#[derive(Debug, clap::Args)]
pub(super) struct MappingArgs {
    /// The column that holds a field, as in customer="Part Desc."; FIELD= uses none
    ///
    /// The fields are order_id, released_at, customer, processing_time, started_at, finished_at,
    /// quantity, product, plant, delivery_cost, actual_processing_time and delivered_at; and for a job shop
    /// due_at, priority, load, work_centre, machines, operation, family and operations.
    #[arg(long, value_name = "FIELD=HEADER", help_heading = HEADING)]
    column: Vec<ColumnChoice>,

    /// The unit of bare numbers whose header names none: us, ms, s, min, h or d [default in a file: s]
    #[arg(long, value_name = "UNIT", help_heading = HEADING)]
    time_unit: Option<String>,

    /// How times are written: a pattern such as "%d/%m/%Y %H:%M", or excel, epoch-s, epoch-ms or epoch-us
    #[arg(long, value_name = "FORMAT", help_heading = HEADING)]
    time_format: Option<String>,

    /// The zone of times that name none, such as Europe/Berlin or +01:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = HEADING)]
    timezone: Option<String>,

    /// Which instant a time means in the hour that comes twice when the clocks go back
    #[arg(long, value_name = "WHICH", value_parser = ["first", "second"], help_heading = HEADING)]
    repeated_hour: Option<String>,

    /// The processing time of one unit, such as 90s; of each row, if the log has no quantities
    #[arg(long, value_name = "DURATION", help_heading = HEADING)]
    time_per_unit: Option<String>,

    /// A table of products and their times, with the columns product and time_per_unit
    #[arg(long, alias = "products", value_name = "FILE", help_heading = HEADING)]
    product_table: Option<String>,

    /// Keep only rows with this value; give it again for other values or columns
    #[arg(long, value_name = "COLUMN=VALUE", help_heading = HEADING)]
    only: Vec<RowCondition>,

    /// Leave out rows with this value, as in Status=cancelled
    #[arg(long, value_name = "COLUMN=VALUE", help_heading = HEADING)]
    except: Vec<RowCondition>,

    /// The decimal mark, where no number in the file settles it
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"], help_heading = HEADING)]
    decimal_mark: Option<String>,

    /// What becomes of an order that comes again with other values [default: rejected]
    #[arg(long, value_name = "WHAT", value_parser = ["rejected", "amends"], help_heading = HEADING)]
    resent: Option<String>,
}

#[derive(Debug, clap::Args)]
pub(super) struct EnvelopeArgs {
    /// What a topic's records are wrapped in
    #[arg(long, value_name = "KIND", value_parser = Envelope::ALL.map(Envelope::name), help_heading = HEADING)]
    envelope: Option<String>,
}

impl EnvelopeArgs {
    pub(super) fn add_to(&self, layers: Layers) -> Result<Layers> {
        with_flags(layers, &[("input.envelope", &self.envelope)])
    }
}

impl MappingArgs {
    /// Adds the flags that take one value. [`Self::choose`] applies the others.
    pub(super) fn add_to(&self, layers: Layers) -> Result<Layers> {
        let flags = [
            ("input.time_unit", &self.time_unit),
            ("input.time_format", &self.time_format),
            ("input.timezone", &self.timezone),
            ("input.repeated_hour", &self.repeated_hour),
            ("input.time_per_unit", &self.time_per_unit),
            ("input.product_table", &self.product_table),
            ("input.decimal_mark", &self.decimal_mark),
            ("input.resent", &self.resent),
        ];
        with_flags(layers, &flags)
    }

    /// `--column` overrides one field only, and `--only` and `--except` their whole lists.
    pub(super) fn choose(&self, mapping: &mut MappingOptions) {
        for choice in &self.column {
            mapping.choose(choice.clone());
        }
        for (given, conditions) in [
            (&self.only, &mut mapping.only),
            (&self.except, &mut mapping.except),
        ] {
            if !given.is_empty() {
                conditions.clone_from(given);
            }
        }
    }

    /// The settings for reading the orders topic. `load` reads them, with the flags that its
    /// argument adds.
    pub(super) fn load_for_topic(
        &self,
        envelope: &EnvelopeArgs,
        load: impl FnOnce(&dyn Fn(Layers) -> Result<Layers>) -> Result<Settings>,
    ) -> Result<Settings> {
        let mut settings = load(&|layers| self.add_to(envelope.add_to(layers)?))?;
        let (input, tables) = (&mut settings.input, TableFiles::default());
        self.choose(&mut input.mapping);
        match product_times(input, &tables) {
            Ok(times) => input.mapping.product_times = times,
            // The settings may name it for files that are replayed on another host.
            Err(error) if self.product_table.is_none() && input.envelope.is_none() => {
                warn(format!(
                    "{error}\n  a record that needs the product table is rejected"
                ));
                input.mapping.product_times = Some(Arc::default());
                input.mapping.time_per_unit = None;
            }
            Err(error) => return Err(error),
        }
        tables.0.into_inner().warnings.iter().for_each(warn);
        Ok(settings)
    }
}

/// Reads the product table, if there is one.
pub(super) fn product_times(
    input: &InputSettings,
    tables: &TableFiles,
) -> Result<Option<Arc<BTreeMap<Name, UnitTime>>>> {
    let read = |path| tables.0.borrow_mut().products(path).map(Arc::new);
    Ok(input.product_table.as_deref().map(read).transpose()?)
}
