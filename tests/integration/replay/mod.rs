//! `replay`, `compare` and `generate`.

mod backfill;
mod compare;
mod generate;
mod page;
mod shop;
mod shop_page;
mod streaming;
mod topic;

use std::fs;
use std::process::Command;

use serde_json::json;
use tempfile::tempdir;

use crate::support::{Run, millrace};

/// On one machine, a runs from 0 to 2 s and b from 2 to 4 s.
const TWO_ORDERS: &str = "\
order_id,released_at,customer,processing_time
a,0,acme,2
b,0,acme,2
";

/// Reads the log from standard input. A second of waiting costs 1, and a trip 10.
fn priced(subcommand: &str, flags: &str) -> Command {
    let mut command = millrace();
    command.args([
        subcommand,
        "-",
        "--waiting-cost-per-hour=3600",
        "--delivery-cost=10",
    ]);
    command.args(flags.split_whitespace());
    command
}

fn generated(flags: &str) -> String {
    let mut command = millrace();
    command.arg("generate").args(flags.split_whitespace());
    command.run().success().stdout
}

#[test]
fn two_orders_share_a_trip_once_their_waiting_has_paid_for_it() {
    // Their lag, (t - 2) + (t - 4), reaches 10 at t = 8. Leaving at 4 would cost 4 + 4 + 10.
    let mut replay = priced("replay", "--policy batched+break-even --format json");
    let summary = replay.run_with_input(TWO_ORDERS).success().json();
    for (key, expected) in [
        ("orders", 2.0),
        ("deliveries", 1.0),
        ("preemptions", 0.0),
        ("flow_time_s", 6.0),
        ("lag_time_s", 10.0),
        ("lead_time_s", 16.0),
        ("lead_time_p95_s", 8.0),
        ("utilisation", 1.0),
        ("waiting_cost", 16.0),
        ("delivery_cost", 10.0),
        ("total_cost", 26.0),
        ("lower_bound", 18.0),
    ] {
        assert_eq!(summary[key].as_f64(), Some(expected), "{key}");
    }

    let text = priced("replay", "--policy batched+break-even").run_with_input(TWO_ORDERS);
    assert!(
        text.stdout
            .contains("at most 44.5% above the best possible"),
        "{text:?}"
    );
    assert!(
        !text.stderr.contains("replaying"),
        "a bar in a pipe: {text:?}"
    );
    let quick = priced("replay", "--no-bound --format json").run_with_input(TWO_ORDERS);
    assert!(quick.success().json()["lower_bound"].is_null());
}

#[test]
fn events_on_standard_output_leave_the_summary_to_standard_error() {
    let mut replay = priced("replay", "--policy fifo+immediate --events -");
    let done = replay.run_with_input(TWO_ORDERS).success();
    let times: Vec<_> = done
        .json_lines()
        .iter()
        .map(|line| line["at"].as_i64().unwrap())
        .collect();
    assert_eq!(times, [0, 2_000, 2_000, 2_000, 4_000, 4_000]);
    assert!(done.stderr.contains("total cost"));
}

#[test]
fn the_audit_accepts_a_replay_of_several_plants_and_finds_the_same_cost() {
    let folder = tempdir().unwrap();
    let log = generated("--orders 600 --plants 3 --delivery-cost 40");
    fs::write(folder.path().join("orders.csv"), log).unwrap();
    let run = |line: &str| {
        let mut command = millrace();
        command.current_dir(&folder).args(line.split(' '));
        command
            .args(["--machines=4", "--format=json"])
            .run()
            .success()
            .json()
    };
    let replay = run("replay orders.csv --events decisions.jsonl");
    let audit = run("audit orders.csv decisions.jsonl");
    assert_eq!(replay["total_cost"], audit["total_cost"]);
    assert_eq!(replay["plants"].as_array().unwrap().len(), 3);
    assert!(replay["lower_bound"].as_f64().unwrap() <= audit["total_cost"].as_f64().unwrap());
}

#[test]
fn actual_times_play_the_floor_only_when_completion_is_reported() {
    let log = "\
order_id,released_at,customer,processing_time,actual_processing_time
a,0,acme,2,5
b,0,acme,2,
";
    // With the floor, a ends at 5 and b at 7; the best is b at 2, a at 7, and one trip: 24.
    for (completion, flow_time, bound) in [("planned", 6.0, 18.0), ("reported", 12.0, 24.0)] {
        let mut replay = priced(
            "replay",
            "--policy fifo+immediate --format json --completion",
        );
        let summary = replay.arg(completion).run_with_input(log).success().json();
        assert_eq!(summary["flow_time_s"], flow_time);
        assert_eq!(summary["lower_bound"], bound);
    }
}

#[test]
fn a_repeated_id_is_counted_and_named() {
    let log = format!(
        "{TWO_ORDERS}a,1,acme,5\n{}\n",
        TWO_ORDERS.lines().nth(1).unwrap()
    );
    let done = priced("replay", "--format json")
        .run_with_input(log)
        .success();
    assert_eq!(done.json()["orders"], 2);
    assert_eq!(
        done.json()["refused"],
        json!({"changed_duplicate": 1, "duplicate": 1})
    );
    assert!(done.stderr.contains(r#"order "a" has been seen before"#));
}

#[test]
fn a_repeated_id_amends_its_order_if_that_is_asked_for() {
    let log = "order_id,released_at,customer,processing_time\na,0,acme,2\na,1,birch,5\n";
    let flags = "--resent amends --events=- --policy fifo+immediate";
    let decisions = priced("replay", flags)
        .run_with_input(log)
        .success()
        .json_lines();
    let told = |it: &serde_json::Value| json!([it["at"], it["type"], it["customer"]]);
    let story = json!([
        [0, "assignment", "acme"],
        [1_000, "amendment", "birch"],
        [5_000, "assignment", "birch"],
        [5_000, "delivery", "birch"],
    ]);
    assert_eq!(
        serde_json::Value::from_iter(decisions.iter().map(told)),
        story
    );
}

#[test]
fn orders_that_cannot_finish_are_listed_and_fail_the_replay() {
    let log = r#"{"order_id":"a","customer":"acme","released_at":1700000000000,"processing_time_ms":2000}
{"type":"machine_down","at":1700000001000,"machine":0}
"#;
    let done = priced("replay", "--format json").run_with_input(log);
    assert_eq!(done.json()["plants"][0]["unfinished_orders"], json!(["a"]));
    assert!(done.json()["lower_bound"].is_null());
    assert!(done.failure(1).contains("1 order cannot finish"));
}

#[test]
fn a_closed_pipe_does_not_hide_orders_that_cannot_finish() {
    let log = r#"{"type":"machine_down","at":1700000000000,"machine":0}
{"order_id":"a","customer":"acme","released_at":1700000000000,"processing_time_ms":2000}
"#;
    let file = tempfile::NamedTempFile::with_suffix(".jsonl").unwrap();
    std::fs::write(&file, log).unwrap();
    for command in ["replay", "compare"] {
        let (_, closed) = std::io::pipe().unwrap();
        let done = millrace()
            .arg(command)
            .arg(file.path())
            .stdout(closed)
            .output()
            .unwrap();
        assert_eq!(done.status.code(), Some(1), "{command}");
        assert!(String::from_utf8_lossy(&done.stderr).contains("cannot finish"));
    }
}

#[test]
fn an_order_that_is_never_reported_ends_the_replay_though_the_shifts_go_on() {
    let log = r#"{"order_id":"a","customer":"acme","released_at":1700000000000,"processing_time_ms":2000}
{"order_id":"b","customer":"acme","released_at":1700000000000,"processing_time_ms":2000}
{"type":"order_finished","at":1700000001000,"order_id":"a"}
"#;
    let mut replay = priced("replay", "--completion reported --format json --set");
    let done = replay
        .arg("scheduling.working_hours=mon-fri 06:00-23:00")
        .run_with_input(log);
    assert_eq!(done.json()["plants"][0]["unfinished_orders"], json!(["b"]));
    done.failure(1);
}

#[test]
fn the_floor_works_an_overdue_order_through_as_many_shifts_as_it_takes() {
    // Twenty hours from Monday 08:00, at eight a day, end on Wednesday at 12:00.
    let log = "released_at,customer,processing_time,actual_processing_time
2025-01-06T08:00:00Z,acme,1h,20h
";
    let mut replay = priced("replay", "--completion reported --format json --set");
    let done = replay
        .arg("scheduling.working_hours=mon-fri 08:00-16:00")
        .run_with_input(log);
    assert_eq!(done.success().json()["flow_time_s"], 52.0 * 3_600.0);
}

#[test]
fn an_overload_is_told_with_the_machines_it_would_take() {
    // 21 orders of 25 s within 200 s are work for 2.625 machines.
    let rows = (0..21).map(|number| format!("o{number},{},acme,25\n", number * 10));
    let log = String::from_iter(
        ["order_id,released_at,customer,processing_time\n".into()]
            .into_iter()
            .chain(rows),
    );
    let stderr = |flags| {
        priced("replay", flags)
            .run_with_input(&log)
            .success()
            .stderr
    };
    let warning = stderr("--machines 2");
    assert!(
        warning.contains("131.2% of the work that 2 machines can do"),
        "{warning}"
    );
    assert!(warning.contains("it takes 3 to keep up"));
    assert!(!stderr("--machines 3").contains("overloaded"));
}

#[test]
fn an_overload_counts_breakdowns_and_no_cancelled_work() {
    let stderr = |flags, first: &str, follow_up: fn(u64, u64) -> String| {
        let orders = (0..21).map(|id| {
            let at = 1_700_000_000_000 + id * 10_000;
            let order = json!({
                "order_id": format!("o{id}"), "customer": "acme",
                "released_at": at, "processing_time_ms": 25_000,
            });
            format!("{order}\n{}", follow_up(id, at))
        });
        let log = format!("{first}{}", String::from_iter(orders));
        priced("replay", flags).run_with_input(log).success().stderr
    };
    let cancelled = stderr("", "", |id, at| {
        let event =
            json!({"type": "order_cancelled", "at": at + 500, "order_id": format!("o{id}")});
        format!("{event}\n")
    });
    assert!(!cancelled.contains("overloaded"), "{cancelled}");

    // 525 s of work within 200 s, for the two machines that are up.
    let down = json!({"type": "machine_down", "at": 1_700_000_000_000_u64, "machine": 2});
    let warning = stderr("--machines 3", &format!("{down}\n"), |_, _| String::new());
    for part in [
        "131.2% of the work that 3 machines can do between breakdowns",
        "it takes 4 to keep up",
    ] {
        assert!(warning.contains(part), "{warning}");
    }
}

#[test]
fn no_input_is_ever_overwritten() {
    let folder = tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let settings = "[plants.leeds]\ncustomers = '../table.csv'\n";
    let files = [
        ("orders.csv", TWO_ORDERS),
        ("table.csv", "machine,work_centre\nsaw,cutting\n"),
        ("etc/plant.toml", settings),
    ];
    fs::create_dir(path("etc")).unwrap();
    for (name, text) in files {
        fs::write(path(name), text).unwrap();
    }
    fs::hard_link(path("orders.csv"), path("link.csv")).unwrap();
    for flags in [
        "--report etc/../orders.csv",
        "--events link.csv",
        "--events table.csv --machine-table table.csv",
        "--events table.csv --setup-table table.csv",
        "--events table.csv --product-table table.csv",
        "--events table.csv --set kafka.sasl.password_file=table.csv",
        "--events table.csv --config etc/plant.toml",
        "--openmetrics etc/plant.toml --config etc/plant.toml",
    ] {
        let mut replay = millrace();
        replay.current_dir(&folder).args(["replay", "orders.csv"]);
        let refusal = replay.args(flags.split(' ')).run().failure(2);
        assert!(refusal.contains("would be overwritten"), "{refusal}");
    }
    let mut replay = priced("replay", "--events orders.csv");
    let log = fs::File::open(path("orders.csv")).unwrap();
    let done = replay.current_dir(&folder).stdin(log).output().unwrap();
    assert_eq!(done.status.code(), Some(2));
    for (name, text) in files {
        assert_eq!(fs::read_to_string(path(name)).unwrap(), text);
    }
}
