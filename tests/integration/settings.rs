//! Settings and errors as the command line shows them.

use std::fs;
use std::process::Stdio;

use tempfile::TempDir;

use crate::support::{Run, free_address, millrace, project_file};

/// One order of an hour, which `fifo+immediate` delivers after exactly that hour.
const LOG: &str = "order_id,released_at,customer,processing_time\no1,1700000000,acme,3600\n";

#[test]
fn the_file_the_environment_and_the_flags_all_reach_the_scheduler() {
    let folder = TempDir::new().unwrap();
    let config = folder.path().join("plant.toml");
    let settings = "[scheduling]\ncustomers = 'customers.csv'\nwaiting_cost_per_hour = 1\n\
                    policy = 'fifo+every:7d'\n\
                    [kafka.sasl]\nusername = 'me'\npassword_file = 'only-on-the-server'";
    fs::write(&config, settings).unwrap();
    fs::write(
        folder.path().join("customers.csv"),
        "customer,delivery_cost\nacme,40\n",
    )
    .unwrap();

    let summary = millrace()
        .args([
            "replay",
            "-",
            "--format",
            "json",
            "--policy",
            "fifo+immediate",
            "--config",
        ])
        .arg(config)
        .env("MILLRACE__SCHEDULING__WAITING_COST_PER_HOUR", "3")
        .run_with_input(LOG)
        .success()
        .json();
    assert_eq!(summary["waiting_cost"].as_f64(), Some(3.0));
    assert_eq!(summary["delivery_cost"].as_f64(), Some(40.0));
}

#[test]
fn a_wrong_setting_is_a_usage_error_that_names_its_flag() {
    for (flags, expected) in [
        ("--machines 0", "error: --machines: \"0\" will not do"),
        ("--set machnes=2", "did you mean scheduling.machines?"),
        ("--set machines", "write --set KEY=VALUE"),
        (
            "--config missing.toml",
            "error: missing.toml: cannot be read",
        ),
        ("-X acks=1", "error: -X acks: this property cannot be set"),
        (
            "-X sasl.pasword=hunter2",
            "No such configuration property: \"sasl.pasword\"",
        ),
    ] {
        let mut run = millrace();
        run.args([
            "run",
            "--listen",
            "127.0.0.1:0",
            "--brokers",
            &free_address(),
        ]);
        let message = run.args(flags.split(' ')).run().failure(2);
        assert!(
            message.contains(expected) && !message.contains("hunter2"),
            "{message}"
        );
    }
}

#[test]
fn a_broker_that_is_not_there_gives_one_message() {
    let brokers = free_address();
    let message = millrace()
        .args(["run", "--listen", "127.0.0.1:0", "--brokers", &brokers])
        .args(["--set", "kafka.connect_timeout=2s", "--config"])
        .arg(project_file("config/millrace.toml"))
        .env("RUST_LOG", "warn")
        .run()
        .failure(1);
    let lines: Vec<&str> = message.lines().collect();
    assert_eq!(lines.len(), 2, "{message}");
    assert!(lines[0].starts_with(&format!("error: cannot connect to Kafka at {brokers}: ")));
    assert!(lines[0].contains("Connection refused"), "{message}");
    assert!(lines[1].contains("--brokers"), "{message}");
}

#[test]
fn with_json_logs_an_error_is_json_too() {
    let arguments = ["replay", "-", "--machines", "0", "--log-format", "json"];
    let line = millrace().args(arguments).run_with_input(LOG).failure(2);
    let record: serde_json::Value = serde_json::from_str(&line).expect(&line);
    assert_eq!(record["level"], "ERROR");
    assert!(
        record["message"]
            .as_str()
            .unwrap()
            .starts_with("--machines: ")
    );
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    for arguments in ["generate --orders 1000000", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = millrace();
        command
            .args(arguments.split(' '))
            .stdin(Stdio::null())
            .stdout(writer);
        let output = command.output().unwrap();
        assert_eq!(
            (output.status.code(), output.stderr),
            (Some(0), vec![]),
            "{arguments}"
        );
    }
}

#[test]
fn bash_completes_a_flag() {
    let script = millrace()
        .args(["completions", "bash"])
        .run()
        .success()
        .stdout;
    let ask = "COMP_WORDS=(millrace run --brok); COMP_CWORD=2; _millrace millrace --brok run; \
               echo \"${COMPREPLY[@]}\"";
    let answer = std::process::Command::new("bash").run_with_input(format!("{script}\n{ask}"));
    assert_eq!(answer.success().stdout, "--brokers\n");
}
