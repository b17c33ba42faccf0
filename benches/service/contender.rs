//! The programs that are compared, each a process with its own topics.

use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail};
use rdkafka::Offset;
use rdkafka::consumer::{BaseConsumer, Consumer};
use tempfile::NamedTempFile;

use crate::broker::{Broker, config, place};
use crate::workload::{DELIVERY_COST, Output, WAITING_COST_PER_HOUR};
use crate::{TIMEOUT, output_of, project_file, wait_until};

const PEER_BUILD: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/streams-peer");
/// The unit of the times in /proc, on every usual build of Linux.
const TICKS_PER_SECOND: f64 = 100.0;

pub fn build_peer() -> Result<()> {
    let mut maven = Command::new("mvn");
    maven.args(["--batch-mode", "--quiet", "compile", "--file"]);
    maven.arg(project_file("benches/service/streams/pom.xml"));
    output_of(maven.arg(format!("-Dbuild.folder={PEER_BUILD}"))).map(drop)
}

pub enum Program<'a> {
    Millrace {
        binary: &'a Path,
        clock: &'a str,
        policy: Option<&'a str>,
    },
    /// Writes as much as `output` for each `inputs` records.
    Ceiling {
        inputs: u64,
        output: [Output; 2],
        for_latency: bool,
    },
    Streams {
        heap: Option<&'a str>,
    },
}

impl Program<'_> {
    fn command(&self, brokers: &str, prefix: &str, machines: u32) -> Result<Command> {
        let machines = machines.to_string();
        let mut command;
        match self {
            Self::Millrace {
                binary,
                clock,
                policy,
            } => {
                command = Command::new(binary);
                command.args([
                    "run",
                    "--brokers",
                    brokers,
                    "--prefix",
                    prefix,
                    "--clock",
                    clock,
                ]);
                command.args(["--listen", "127.0.0.1:0", "--machines", &machines]);
                command.arg(format!("--waiting-cost-per-hour={WAITING_COST_PER_HOUR}"));
                command.arg(format!("--delivery-cost={DELIVERY_COST}"));
                command.args(policy.map(|policy| format!("--policy={policy}")));
            }
            Self::Ceiling {
                inputs,
                output,
                for_latency,
            } => {
                command = Command::new(std::env::current_exe()?);
                command.args(["ceiling", brokers, prefix, &inputs.to_string()]);
                for stream in output {
                    command.args(
                        [stream.records, stream.bytes / stream.records].map(|n| n.to_string()),
                    );
                }
                command.args(for_latency.then_some("--for-latency"));
            }
            Self::Streams { heap } => {
                command = Command::new("java");
                command.args(heap.map(|heap| format!("-Xmx{heap}")));
                command.arg("-Dorg.slf4j.simpleLogger.defaultLogLevel=warn");
                command.args([
                    "-cp",
                    &format!("{PEER_BUILD}/classes:{PEER_BUILD}/dependency/*"),
                ]);
                command.args(["millrace.bench.Peer", brokers, prefix, &machines]);
                command
                    .arg(DELIVERY_COST.to_string())
                    .arg(project_file("schemas"));
                command.arg(format!("{PEER_BUILD}/state"));
            }
        }
        Ok(command)
    }
}

pub struct Contender {
    pub name: &'static str,
    prefix: String,
    process: Child,
    log: NamedTempFile,
    /// Asks for the contender's group's offset, and never joins.
    observer: BaseConsumer,
}

impl Contender {
    pub fn start(
        name: &'static str,
        program: &Program,
        machines: u32,
        broker: &Broker,
    ) -> Result<Self> {
        let prefix = format!("bench-{:08x}", fastrand::u32(..));
        broker.create_topics(
            &["orders", "assignments", "deliveries"].map(|it| format!("{prefix}.{it}")),
        )?;
        let settings = [
            ("group.id", &*prefix),
            ("isolation.level", "read_uncommitted"),
        ];
        let observer = config(&broker.address, &settings).create()?;
        let log = NamedTempFile::new()?;
        let mut command = program.command(&broker.address, &prefix, machines)?;
        command
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(log.reopen()?);
        let process = command.spawn().with_context(|| format!("{command:?}"))?;
        Ok(Self {
            name,
            prefix,
            process,
            log,
            observer,
        })
    }

    pub fn topic(&self, stream: &str) -> String {
        format!("{}.{stream}", self.prefix)
    }

    /// The offset after the last input, committed or not.
    pub fn input_end(&self) -> Result<i64> {
        Ok(self
            .observer
            .fetch_watermarks(&self.topic("orders"), 0, TIMEOUT)?
            .1)
    }

    /// Waits until it has committed its work on every input before `offset`.
    pub fn wait_for_input(&mut self, offset: i64) -> Result<()> {
        let orders = place(&self.topic("orders"), Offset::Invalid)?;
        wait_until(self.name, || {
            if let Some(status) = self.process.try_wait()? {
                let log = std::fs::read_to_string(&self.log)?;
                bail!("{} ended with {status}:\n{log}", self.name);
            }
            let committed = self.observer.committed_offsets(orders.clone(), TIMEOUT)?;
            Ok(matches!(committed.elements()[0].offset(), Offset::Offset(next) if next >= offset))
        })
    }

    /// User and system time so far, over all its threads.
    pub fn cpu_seconds(&self) -> Result<f64> {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.process.id()))?;
        let (_, fields) = stat
            .rsplit_once(") ")
            .context("/proc/PID/stat has no name")?;
        let ticks = fields.split(' ').skip(11).take(2).map(str::parse::<f64>);
        Ok(ticks.sum::<Result<f64, _>>()? / TICKS_PER_SECOND)
    }

    /// The most resident memory that it has had.
    pub fn peak_megabytes(&self) -> Result<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let kibibytes = line
            .context("/proc/PID/status has no VmHWM")?
            .trim_end_matches("kB");
        Ok(kibibytes.trim().parse::<f64>()? * 1024.0 / 1e6)
    }
}

impl Drop for Contender {
    fn drop(&mut self) {
        // Either fails only if it has ended already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
