//! The flags that override settings. A subcommand flattens the one group that it has use for.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::usage::usage;
use crate::model::{MachineRow, ProductionRule, SetupRow};
use crate::order_log::Tables;
use crate::settings::{CustomerTable, Layers, Plants, Settings, TableReader};

/// Where settings come from, besides their own flags.
#[derive(Debug, Clone, clap::Args)]
struct SourceArgs {
    /// Read settings from this TOML file; MILLRACE__SECTION__KEY and flags override it
    #[arg(long, value_name = "FILE", help_heading = "Settings")]
    config: Option<PathBuf>,
    /// Set any setting, such as scheduling.time_zone=Europe/Berlin; may be repeated
    #[arg(long, value_name = "KEY=VALUE", help_heading = "Settings")]
    set: Vec<String>,
}

impl SourceArgs {
    fn layers(&self) -> Result<Layers> {
        let mut layers = Layers::default();

        if let Some(path) = &self.config {
            layers.add_file(path)?;
        }
        layers.add_environment(variables()?)?;
        add_pairs(&mut layers, "--set", "", &self.set)?;
        Ok(layers)
    }
}

/// The flags that turn a job shop's parts on. They also say which of a log's columns count.
#[derive(Debug, Clone, clap::Args)]
pub(super) struct ShopArgs {
    /// What an hour past an order's due date costs, on top of waiting; turns due dates on
    #[arg(long, value_name = "COST", help_heading = "Job shop")]
    late_cost_per_hour: Option<String>,
    /// Each priority's factor on waiting and lateness, such as rush=4,low=0.5
    #[arg(long, value_name = "NAME=FACTOR,...", help_heading = "Job shop")]
    priorities: Option<String>,
    /// The most that one trip carries, in the unit of the orders' loads
    #[arg(long, value_name = "LOAD", help_heading = "Job shop")]
    vehicle_capacity: Option<String>,
    /// A table with the columns machine, work_centre and perhaps setup_time; turns operations on
    #[arg(long, value_name = "FILE", help_heading = "Job shop")]
    machine_table: Option<String>,
    /// A table with the columns from, to, setup_time and perhaps work_centre
    #[arg(long, value_name = "FILE", help_heading = "Job shop")]
    setup_table: Option<String>,
}

impl ShopArgs {
    pub fn add_to(&self, layers: Layers) -> Result<Layers> {
        let flags = [
            ("scheduling.late_cost_per_hour", &self.late_cost_per_hour),
            ("scheduling.priorities", &self.priorities),
            ("scheduling.vehicle_capacity", &self.vehicle_capacity),
            ("scheduling.machine_table", &self.machine_table),
            ("scheduling.setup_table", &self.setup_table),
        ];
        with_flags(layers, &flags)
    }
}

/// The scheduling flags but for the three that `compare` varies.
#[derive(Debug, Clone, clap::Args)]
pub(super) struct TermsArgs {
    /// What a trip costs where neither the order nor the customer table says [default: 25]
    #[arg(long, value_name = "COST", help_heading = "Scheduling")]
    delivery_cost: Option<String>,
    /// A table with the columns customer, and delivery_cost, max_hold or vehicle_capacity
    #[arg(long, value_name = "FILE", help_heading = "Scheduling")]
    customers: Option<String>,
    /// The longest that finished goods may wait, such as 4h
    #[arg(long, value_name = "DURATION", help_heading = "Scheduling")]
    max_hold: Option<String>,
    /// What finishes an order: its planned time, or only the floor's report [default: planned]
    #[arg(long, value_name = "planned|reported", help_heading = "Scheduling")]
    completion: Option<String>,
    /// Never interrupt an order for another
    #[arg(long, help_heading = "Scheduling")]
    no_preemption: bool,
    /// The ratio between one size class of orders and the next [default: 2]
    #[arg(long, value_name = "N", help_heading = "Scheduling")]
    alpha: Option<String>,
    #[command(flatten)]
    shop: ShopArgs,
    #[command(flatten)]
    sources: SourceArgs,
}

impl TermsArgs {
    pub fn layers(&self) -> Result<Layers> {
        let mut layers = self.sources.layers()?;
        if self.no_preemption {
            layers.add_flag("--no-preemption", "scheduling.preemption", "false")?;
        }
        let flags = [
            ("scheduling.delivery_cost", &self.delivery_cost),
            ("scheduling.customers", &self.customers),
            ("scheduling.max_hold", &self.max_hold),
            ("scheduling.completion", &self.completion),
            ("scheduling.alpha", &self.alpha),
        ];
        with_flags(self.shop.add_to(layers)?, &flags)
    }
}

/// Every scheduling flag, for commands that need no broker.
#[derive(Debug, Clone, clap::Args)]
pub(super) struct SchedulingArgs {
    /// How many machines a plant has [default: 1]
    #[arg(long, value_name = "N", help_heading = "Scheduling")]
    machines: Option<String>,
    #[arg(long, help = policy_help(), help_heading = "Scheduling")]
    policy: Option<String>,
    /// What an hour of one order's lead time costs [default: 10]
    #[arg(long, value_name = "COST", help_heading = "Scheduling")]
    waiting_cost_per_hour: Option<String>,
    #[command(flatten)]
    terms: TermsArgs,
}

fn policy_help() -> String {
    format!(
        "adaptive, or {} + break-even|phased|immediate|every:DURATION, such as fifo+every:8h \
         [default: adaptive]",
        ProductionRule::names().join("|")
    )
}

impl SchedulingArgs {
    pub fn layers(&self) -> Result<Layers> {
        let flags = [
            ("scheduling.machines", &self.machines),
            ("scheduling.policy", &self.policy),
            (
                "scheduling.waiting_cost_per_hour",
                &self.waiting_cost_per_hour,
            ),
        ];
        with_flags(self.terms.layers()?, &flags)
    }
}

/// The flags that say which brokers and topics to use.
#[derive(Debug, Clone, clap::Args)]
struct BrokerArgs {
    /// The brokers to ask first, with commas between [default: 127.0.0.1:9092]
    #[arg(long, value_name = "HOST:PORT", help_heading = "Kafka")]
    brokers: Option<String>,
    /// Begins the topics' names, and names the consumer group [default: millrace]
    #[arg(long, help_heading = "Kafka")]
    prefix: Option<String>,
    /// How records are written; any of the three is read [default: avro]
    #[arg(long, value_name = "avro|confluent|json", help_heading = "Kafka")]
    encoding: Option<String>,
    /// Set a librdkafka property; may be repeated
    #[arg(short = 'X', value_name = "KEY=VALUE", help_heading = "Kafka")]
    properties: Vec<String>,
}

impl BrokerArgs {
    fn load_over(&self, mut layers: Layers) -> Result<Settings> {
        add_pairs(&mut layers, "-X", "kafka.properties.", &self.properties)?;
        let flags = [
            ("kafka.brokers", &self.brokers),
            ("kafka.prefix", &self.prefix),
            ("service.encoding", &self.encoding),
        ];
        Ok(Settings::read(
            &with_flags(layers, &flags)?,
            &TableFiles::default(),
        )?)
    }
}

/// For commands that use the topics but schedule nothing.
#[derive(Debug, Clone, clap::Args)]
pub(super) struct KafkaArgs {
    #[command(flatten)]
    kafka: BrokerArgs,
    #[command(flatten)]
    sources: SourceArgs,
}

impl KafkaArgs {
    pub fn load(&self) -> Result<Settings> {
        self.kafka.load_over(self.sources.layers()?)
    }

    /// The settings, with the flags that `add_flags` adds too.
    pub fn load_with(&self, add_flags: impl FnOnce(Layers) -> Result<Layers>) -> Result<Settings> {
        self.kafka.load_over(add_flags(self.sources.layers()?)?)
    }
}

/// For commands that schedule and use the topics.
#[derive(Debug, Clone, clap::Args)]
pub(super) struct SettingsArgs {
    #[command(flatten)]
    scheduling: SchedulingArgs,
    #[command(flatten)]
    kafka: BrokerArgs,
}

impl SettingsArgs {
    /// The settings, with the flags that `add_flags` adds too.
    pub fn load_with(&self, add_flags: impl FnOnce(Layers) -> Result<Layers>) -> Result<Settings> {
        self.kafka.load_over(add_flags(self.scheduling.layers()?)?)
    }

    /// Only what bears on decisions.
    pub fn load_plants(&self) -> Result<Plants> {
        Ok(Plants::read(&self.layers()?, &TableFiles::default())?)
    }

    pub fn layers(&self) -> Result<Layers> {
        self.scheduling.layers()
    }
}

/// For commands that run the service.
#[derive(Debug, Clone, clap::Args)]
pub(super) struct ServiceArgs {
    /// What moves time on: the real clock, or each plant's latest event [default: wall]
    #[arg(long, value_name = "wall|event")]
    clock: Option<String>,
    /// Where to serve the metrics, the API and the live page [default: 127.0.0.1:9464]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl ServiceArgs {
    /// The settings, with the flags that `add_flags` adds too.
    pub fn load_with(&self, add_flags: impl FnOnce(Layers) -> Result<Layers>) -> Result<Settings> {
        let layers = add_flags(self.settings.scheduling.layers()?)?;
        let flags = [
            ("service.clock", &self.clock),
            ("monitor.listen", &self.listen),
        ];
        self.settings.kafka.load_over(with_flags(layers, &flags)?)
    }
}

/// Adds the flags that were given. Each is named after the last part of its key.
pub(super) fn with_flags(mut layers: Layers, flags: &[(&str, &Option<String>)]) -> Result<Layers> {
    for (key, value) in flags {
        if let (Some((_, field)), Some(value)) = (key.split_once('.'), value) {
            layers.add_flag(&format!("--{}", field.replace('_', "-")), key, value)?;
        }
    }
    Ok(layers)
}

/// Split here and not by clap, whose errors would repeat a value that may be a password.
fn add_pairs(layers: &mut Layers, flag: &str, prefix: &str, pairs: &[String]) -> Result<()> {
    for pair in pairs {
        let (key, value) = pair
            .split_once('=')
            .ok_or_else(|| usage(format!("{flag}: there is no \"=\"; write {flag} KEY=VALUE")))?;
        let key = key.trim();
        let place = format!("{flag} {}", key.escape_debug());
        layers.add_flag(&place, &format!("{prefix}{key}"), value)?;
    }
    Ok(())
}

fn variables() -> Result<Vec<(String, String)>> {
    std::env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value)))
        .filter(|(name, _)| name.to_ascii_uppercase().starts_with("MILLRACE__"))
        .map(|(name, value)| match value.into_string() {
            Ok(value) => Ok((name, value)),
            Err(_) => Err(usage(format!(
                "{name}: its value is not UTF-8; set it again"
            ))),
        })
        .collect()
}

/// The plants of one settings file, whatever the environment says.
pub(super) fn plants_of_file(path: &Path) -> Result<Plants> {
    let mut layers = Layers::default();
    layers.add_file(path)?;
    Ok(Plants::read(&layers, &TableFiles::default())?)
}

/// Reads the tables that settings name from their files.
#[derive(Default)]
pub(super) struct TableFiles(pub(super) RefCell<Tables>);

impl TableReader for TableFiles {
    fn customers(&self, path: &Path, with_capacities: bool) -> Result<CustomerTable, String> {
        (self.0.borrow_mut().customers(path, with_capacities)).map_err(|error| error.to_string())
    }

    fn machines(&self, path: &Path) -> Result<Vec<MachineRow>, String> {
        (self.0.borrow_mut().machines(path)).map_err(|error| error.to_string())
    }

    fn setups(&self, path: &Path, machines: &[MachineRow]) -> Result<Vec<SetupRow>, String> {
        (self.0.borrow_mut().setups(path, machines)).map_err(|error| error.to_string())
    }
}
