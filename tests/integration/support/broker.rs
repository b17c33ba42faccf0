//! Real brokers: the one that all tests share, and clusters that a test may break.

use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use super::{Run, from_scripts_test, millrace, project_file};

/// A broker, and a prefix that no other test uses on it.
#[derive(Debug, Clone)]
pub struct Bus {
    pub brokers: String,
    pub prefix: String,
}

impl Bus {
    /// On the broker that `scripts/test` started.
    pub fn shared() -> Self {
        Self::at(&from_scripts_test("MILLRACE_TEST_BROKERS"))
    }

    pub fn at(brokers: &str) -> Self {
        Self {
            brokers: brokers.into(),
            prefix: format!("test-{:012x}", fastrand::u64(..1 << 48)),
        }
    }

    /// The topic of a stream such as `orders`.
    pub fn topic(&self, stream: &str) -> String {
        format!("{}.{stream}", self.prefix)
    }

    /// A subcommand such as `run` or `state verify`, pointed at this bus. A service listens on a
    /// port of the system's choosing unless given `--listen`.
    pub fn millrace(&self, subcommand: &str) -> Command {
        let mut command = millrace();
        command
            .args(subcommand.split_whitespace())
            .args(["--brokers", &self.brokers, "--prefix", &self.prefix])
            .env("MILLRACE__MONITOR__LISTEN", "127.0.0.1:0")
            // A machine that is busy with other tests may be slow to answer.
            .env("MILLRACE__KAFKA__CONNECT_TIMEOUT", "60s");
        command
    }

    /// kcat, pointed at a stream's topic.
    pub fn kcat(&self, stream: &str) -> Command {
        let mut kcat = Command::new("kcat");
        kcat.args(["-q", "-b", &self.brokers, "-t", &self.topic(stream)]);
        kcat
    }
}

/// A cluster of the test's own, destroyed when dropped.
pub struct OwnCluster {
    pub brokers: String,
    folder: TempDir,
}

impl OwnCluster {
    /// Starts one with these options of `scripts/kafka`, such as `--nodes 3` or `--secure`.
    pub fn start(options: &str) -> Self {
        let mut cluster = Self {
            brokers: String::new(),
            folder: TempDir::new().unwrap(),
        };
        cluster.brokers = cluster.control(&format!("start --port free {options}"));
        cluster
    }

    /// Runs a command of `scripts/kafka` on it, such as `restart` or `kill --node 2`.
    #[track_caller]
    pub fn control(&self, command: &str) -> String {
        self.script(command).run().success().stdout.trim().into()
    }

    /// A file that `scripts/kafka` wrote, such as `ca.pem`.
    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn script(&self, command: &str) -> Command {
        let mut script = Command::new(project_file("scripts/kafka"));
        script
            .args(command.split_whitespace())
            .arg("--dir")
            .arg(self.folder.path());
        script
    }
}

impl Drop for OwnCluster {
    fn drop(&mut self) {
        self.script("destroy").run();
    }
}
