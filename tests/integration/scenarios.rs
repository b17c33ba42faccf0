//! Schedules worked by hand, one to a file in `tests/scenarios`.
//!
//! A file has comments, `flags` and `set` lines, then events; below `----` stand the decisions and
//! the total cost. Times are seconds or RFC 3339. Waiting costs 1 a second unless a flag says else.

use std::fs;
use std::path::Path;

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::support::{Run, millrace, project_file};

#[test]
fn every_scenario_plays_out_as_worked_by_hand_and_passes_the_audit() {
    let files = fs::read_dir(project_file("tests/scenarios")).unwrap();
    let paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    assert!(!paths.is_empty());
    let failures: Vec<_> = paths.iter().filter_map(|path| play(path).err()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

fn play(path: &Path) -> Result<(), String> {
    let text = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let (given, expected) = text.split_once("----\n").unwrap();
    let mut flags = Vec::new();
    let mut log = String::new();
    for line in given.lines() {
        match line.split_once(' ').unwrap() {
            ("#", _) => {}
            ("flags", rest) => flags.extend(rest.split(' ')),
            ("set", rest) => flags.extend(["--set", rest]),
            (at, rest) => log += &format!("{}\n", event(at, rest)),
        }
    }
    if !flags.contains(&"--waiting-cost-per-hour") {
        flags.extend(["--waiting-cost-per-hour", "3600"]);
    }
    let folder = tempfile::tempdir().unwrap();
    let (orders, events) = (
        folder.path().join("log.jsonl"),
        folder.path().join("events.jsonl"),
    );
    fs::write(&orders, log).unwrap();
    let mut replay = millrace();
    replay
        .arg("replay")
        .arg(&orders)
        .arg("--events")
        .arg(&events);
    let summary = replay
        .args(["--format", "json"])
        .args(&flags)
        .run()
        .success()
        .json();

    let decisions = fs::read_to_string(&events).unwrap();
    let mut story: String = decisions.lines().map(|line| told(line) + "\n").collect();
    story += &format!("cost {}\n", summary["total_cost"].as_f64().unwrap());
    if story != expected {
        return Err(format!("{} went otherwise:\n{story}", path.display()));
    }
    millrace()
        .arg("audit")
        .arg(&orders)
        .arg(&events)
        .args(&flags)
        .run()
        .success();
    Ok(())
}

fn event(at: &str, line: &str) -> Value {
    let number = |text: &str| text.parse::<i64>().unwrap();
    let at = at
        .parse::<i64>()
        .map_or_else(|_| json!(at), |seconds| json!(seconds * 1_000));
    match line.split(' ').collect::<Vec<_>>()[..] {
        ["release", id, customer, seconds] => json!({
            "order_id": id,
            "customer": customer,
            "released_at": at,
            "processing_time_ms": number(seconds) * 1_000,
        }),
        ["cancel", id] => json!({"type": "order_cancelled", "at": at, "order_id": id}),
        ["finish", id] => json!({"type": "order_finished", "at": at, "order_id": id}),
        ["down", machine] => json!({"type": "machine_down", "at": at, "machine": number(machine)}),
        ["up", machine] => json!({"type": "machine_up", "at": at, "machine": number(machine)}),
        ["dispatch", customer] => json!({"type": "dispatch", "at": at, "customer": customer}),
        ["cost", customer, cost] => json!({
            "type": "delivery_cost_changed",
            "at": at,
            "customer": customer,
            "delivery_cost": number(cost),
        }),
        _ => panic!("{line:?} is no event"),
    }
}

/// A decision in the words of a scenario.
fn told(line: &str) -> String {
    let decision: Value = serde_json::from_str(line).unwrap();
    let text = |key: &str| decision[key].as_str().unwrap();
    let at = match decision["at"].as_i64().unwrap() {
        millis @ ..1_000_000_000 => (millis as f64 / 1e3).to_string(),
        millis => Timestamp::from_millisecond(millis).unwrap().to_string(),
    };
    match text("type") {
        "assignment" => {
            let verb = match text("action") {
                "started" => "start",
                "preempted" => "preempt",
                past => past.trim_end_matches('d'),
            };
            format!(
                "{at} {verb} {} on {}",
                text("order_id"),
                decision["machine"]
            )
        }
        "delivery" => {
            let ids = decision["order_ids"].as_array().unwrap().iter();
            let ids: Vec<_> = ids.filter_map(Value::as_str).collect();
            format!(
                "{at} deliver {} to {}: {}",
                ids.join(" "),
                text("customer"),
                text("reason")
            )
        }
        _ => format!("{at} cancel {}", text("order_id")),
    }
}
