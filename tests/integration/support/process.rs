//! Running a program to its end, or beside the test.

use std::io::{Seek, Write};
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::NamedTempFile;

use super::wait_for;

/// Ways to run a [`Command`], none of which can hang a test.
pub trait Run {
    /// Starts it, with `input` as its standard input.
    fn start_with_input(&mut self, input: &[u8]) -> Running;

    fn start(&mut self) -> Running {
        self.start_with_input(b"")
    }

    #[track_caller]
    fn run_with_input(&mut self, input: impl AsRef<[u8]>) -> Finished {
        self.start_with_input(input.as_ref()).wait()
    }

    #[track_caller]
    fn run(&mut self) -> Finished {
        self.start().wait()
    }
}

impl Run for Command {
    fn start_with_input(&mut self, input: &[u8]) -> Running {
        // Files never fill up as pipes do, and can be read while the program runs.
        let mut stdin = tempfile::tempfile().unwrap();
        stdin
            .write_all(input)
            .and_then(|()| stdin.rewind())
            .unwrap();
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let description = format!("{self:?}");
        let child = self
            .stdin(stdin)
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap())
            .spawn()
            .unwrap_or_else(|error| panic!("{description}: {error}; run scripts/test"));
        Running {
            description,
            child,
            stdout,
            stderr,
        }
    }
}

/// A program that is killed when dropped. If the test is failing by then, its log is printed.
pub struct Running {
    description: String,
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Running {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// What it has printed so far.
    pub fn stdout(&self) -> String {
        text_of(&self.stdout)
    }

    /// What it has logged so far.
    pub fn stderr(&self) -> String {
        text_of(&self.stderr)
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Sends a signal by its name, such as `TERM`, `KILL`, `STOP` or `CONT`.
    pub fn signal(&mut self, name: &str) {
        // Once it has been waited for, its id may be another's.
        if self.is_running() {
            let mut kill = Command::new("kill");
            kill.args(["-s", name, &self.id().to_string()])
                .stdin(Stdio::null());
            assert!(kill.status().unwrap().success(), "{kill:?}");
        }
    }

    /// Waits for it to end by itself.
    #[track_caller]
    pub fn wait(mut self) -> Finished {
        let status = wait_for(&format!("the end of {}", self.description), || {
            self.child.try_wait().unwrap()
        });
        Finished {
            description: self.description.clone(),
            code: status.code(),
            stdout: self.stdout(),
            stderr: self.stderr(),
        }
    }

    /// Asks it to stop with SIGTERM, and waits.
    #[track_caller]
    pub fn stop(mut self) -> Finished {
        self.signal("TERM");
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // Either fails only if it has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() && !self.stderr().is_empty() {
            eprintln!("--- the log of {}\n{}", self.description, self.stderr());
        }
    }
}

fn text_of(file: &NamedTempFile) -> String {
    String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned()
}

/// How a program ended, and what it wrote.
#[derive(Debug)]
pub struct Finished {
    description: String,
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// Requires exit status 0.
    #[track_caller]
    pub fn success(self) -> Self {
        self.exits_with(0)
    }

    /// Requires this exit status, and gives the error message.
    #[track_caller]
    pub fn failure(self, code: i32) -> String {
        self.exits_with(code).stderr
    }

    #[track_caller]
    fn exits_with(self, code: i32) -> Self {
        let (what, stderr) = (&self.description, &self.stderr);
        let stdout: String = self.stdout.chars().take(4_000).collect();
        assert_eq!(self.code, Some(code), "{what}\n{stdout}\n{stderr}");
        self
    }

    /// Standard output as one JSON value.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).expect(&self.stdout)
    }

    /// Standard output as JSON lines.
    pub fn json_lines(&self) -> Vec<Value> {
        let lines = self.stdout.lines();
        lines
            .map(|line| serde_json::from_str(line).expect(line))
            .collect()
    }
}
