//! `millrace audit` and `millrace generate adversary`, as a user runs them.

use std::fs;
use std::io::Write;

use serde_json::json;
use tempfile::TempDir;

use crate::support::{Finished, Run, millrace};

const ORDERS: &str = "order_id,released_at,customer,processing_time\na,0,acme,60\nb,0,acme,60\n";
const ASSIGNMENTS: &str = r#"
{"type":"assignment","seq":1,"at":0,"machine":0,"order_id":"a","customer":"acme","action":"started"}
{"type":"assignment","seq":2,"at":60000,"machine":0,"order_id":"a","customer":"acme","action":"completed"}
{"type":"assignment","seq":3,"at":60000,"machine":0,"order_id":"b","customer":"acme","action":"started"}
{"type":"assignment","seq":4,"at":120000,"machine":0,"order_id":"b","customer":"acme","action":"completed"}
"#;
const DELIVERIES: &str = r#"
{"type":"delivery","seq":5,"at":180000,"customer":"acme","order_ids":["a","b"],"delivery_cost":25}
"#;

/// A folder to run commands in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("orders.csv", ORDERS);
        desk.write("assignments", ASSIGNMENTS);
        desk.write("deliveries", DELIVERIES);
        desk
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }

    fn run(&self, words: &str) -> Finished {
        millrace()
            .current_dir(self.0.path())
            .args(words.split_whitespace())
            .run()
    }

    /// Replays a log, and requires the audit to pass and arrive at the same figures.
    fn replay_and_audit(&self, log: &str, flags: &str) -> serde_json::Value {
        let replay = self.run(&format!(
            "replay {log} --events events --format json {flags}"
        ));
        let replay = replay.success().json();
        let audit = self
            .run(&format!("audit {log} events --format json {flags}"))
            .success()
            .json();
        for key in [
            "orders",
            "deliveries",
            "preemptions",
            "lead_time_s",
            "total_cost",
        ] {
            assert!(audit[key].is_number(), "{key}");
            assert_eq!(
                audit[key].as_f64(),
                replay[key].as_f64(),
                "{key} with {flags}"
            );
        }
        for key in ["late_orders", "lateness_s", "late_cost", "setup_time_s"] {
            assert_eq!(audit[key].as_f64(), replay[key].as_f64(), "{key}: {flags}");
        }
        audit
    }
}

#[test]
fn a_schedule_in_two_files_passes_and_is_costed() {
    let audit = "audit orders.csv deliveries assignments --waiting-cost-per-hour 60 --format json";
    let verdict = Desk::new().run(audit).success().json();
    assert_eq!(
        (&verdict["passed"], &verdict["violations"]),
        (&json!(true), &json!([]))
    );
    assert_eq!(verdict["total_cost"], json!(3.0 + 3.0 + 25.0));
}

#[test]
fn a_job_shops_replay_passes_with_its_own_settings_only() {
    let desk = Desk::new();
    let recipe = "generate --orders 150 --machines 5 --work-centres 3 --families 3 --due-factor 3 \
                  --rush-share 0.2 --max-order-load 4 --write-machine-table machines.csv";
    desk.write("shop.csv", desk.run(recipe).success().stdout);
    let shop = "--machine-table machines.csv --late-cost-per-hour 50 --priorities rush=4 \
                --vehicle-capacity 3 --policy";
    for policy in [
        "adaptive",
        "atc+every:4h",
        "fifo+immediate --completion reported",
        "spt+break-even",
    ] {
        let verdict = desk.replay_and_audit("shop.csv", &format!("{shop} {policy}"));
        assert!(verdict["late_cost"].as_f64() > Some(0.0), "{verdict}");
        assert!(verdict["setup_time_s"].as_f64() > Some(0.0), "{verdict}");
    }
    let finished = desk.run(&format!("audit shop.csv events {shop} edd+break-even"));
    assert!(finished.stdout.contains("but edd puts"), "{finished:?}");
    finished.failure(1);
}

#[test]
fn operations_share_their_orders_actual_time() {
    let desk = Desk::new();
    desk.write(
        "shop.jsonl",
        r#"{"order_id":"a","customer":"acme","released_at":0,"actual_processing_time_ms":10000,"operations":[{"work_centre":"saw","processing_time_ms":1000},{"work_centre":"mill","processing_time_ms":2000}]}"#,
    );
    let verdict = desk.replay_and_audit("shop.jsonl", "--machines-from-log --completion reported");
    assert_eq!(verdict["flow_time_s"].as_f64(), Some(10.0));
}

#[test]
fn a_broken_rule_is_named_with_its_order_and_fails_the_command() {
    let desk = Desk::new();
    desk.write("short", ASSIGNMENTS.replace("120000", "110000"));
    let finished = desk.run("audit orders.csv short deliveries");
    let expected = "at 110000, work: order \"b\" is completed after 50s of work, not 1m";
    assert!(finished.stdout.contains(expected), "{finished:?}");
    assert!(finished.failure(1).contains("fails the audit"));
}

#[test]
fn open_orders_pass_only_in_a_plant_that_is_still_running() {
    let desk = Desk::new();
    desk.run("audit orders.csv assignments").failure(1);
    let finished = desk
        .run("audit orders.csv assignments --unfinished")
        .success();
    assert!(finished.stdout.contains("2 open"), "{finished:?}");
}

#[test]
fn an_event_may_take_effect_as_late_as_is_allowed() {
    let desk = Desk::new();
    desk.write(
        "down.jsonl",
        r#"{"type":"machine_down","at":115000,"machine":0}"#,
    );
    let audit = "audit orders.csv assignments deliveries --log down.jsonl --late";
    assert!(
        desk.run(&format!("{audit} 4s"))
            .stdout
            .contains("which is down")
    );
    desk.run(&format!("{audit} 5s")).success();
}

#[test]
fn decisions_may_be_gzipped_piped_or_saved_by_powershell() {
    let desk = Desk::new();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(ASSIGNMENTS.as_bytes()).unwrap();
    desk.write("packed", packed.finish().unwrap());
    let text = format!("\u{feff}{}", DELIVERIES.replace('\n', "\r\n"));
    desk.write(
        "wide",
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    desk.run("audit orders.csv packed wide").success();

    let mut piped = millrace();
    piped
        .current_dir(desk.0.path())
        .args(["audit", "orders.csv", "-", "deliveries"]);
    piped.run_with_input(ASSIGNMENTS).success();
}

#[test]
fn missing_or_wrong_files_are_refused_with_the_place() {
    let desk = Desk::new();
    assert!(
        desk.run("audit orders.csv")
            .failure(2)
            .contains("give the decisions")
    );
    assert!(
        desk.run("audit orders.csv nowhere")
            .failure(1)
            .contains("cannot read nowhere")
    );
    let error = desk.run("audit orders.csv orders.csv").failure(1);
    assert!(
        error.contains("orders.csv, line 1, is not a decision"),
        "{error}"
    );
}

#[test]
fn a_replay_of_several_plants_passes_in_every_mode() {
    let desk = Desk::new();
    desk.write(
        "log.csv",
        desk.run("generate --orders 400 --plants 3 --machines 2")
            .success()
            .stdout,
    );
    for flags in [
        "",
        "--policy srpt+break-even",
        "--policy batched+phased --no-preemption --max-hold 20m",
        "--completion reported",
    ] {
        desk.replay_and_audit("log.csv", &format!("--machines 2 {flags}"));
    }
}

#[test]
fn a_column_of_actual_times_plays_the_floor() {
    let desk = Desk::new();
    let log = "order_id,released_at,customer,processing_time,actual_processing_time\n\
               a,0,acme,600,900\nb,10,acme,60,0\nb,11,bolt,5,5\nc,20,bolt,60,\nd,30,bolt,90,45\n";
    desk.write("log.csv", log);
    desk.replay_and_audit("log.csv", "");
    desk.replay_and_audit("log.csv", "--completion reported");
    desk.write("log.csv", log.replace("900", "901"));
    desk.run("audit log.csv events --completion reported")
        .failure(1);
}

#[test]
fn the_adversarys_log_replays_to_the_cost_that_it_reports() {
    let desk = Desk::new();
    for policy in ["adaptive", "fifo+immediate"] {
        let game = desk
            .run(&format!(
                "generate adversary --policy {policy} --machines 2"
            ))
            .success();
        let line = |label| {
            game.stderr
                .lines()
                .find_map(|line| line.strip_prefix(label))
                .unwrap()
        };
        desk.write("log.csv", &game.stdout);
        let replay = desk.run(&format!(
            "replay log.csv --format json {}",
            line("replay with")
        ));
        let cost: f64 = line("policy cost").trim().parse().unwrap();
        assert_eq!(replay.success().json()["total_cost"].as_f64(), Some(cost));
    }
    assert!(
        desk.run("generate adversary -k 4")
            .failure(2)
            .contains("lower k")
    );
}

#[test]
fn what_tail_printed_is_not_mapped_again() {
    let desk = Desk::new();
    let order = |id| json!({"order_id": id, "customer": "acme", "released_at": 0, "processing_time_ms": 60_000});
    desk.write("orders.jsonl", format!("{}\n{}\n", order("a"), order("b")));
    for input in [
        "columns = { order_id = 'ref' }",
        "only = ['status=open']",
        "time_format = '%d/%m/%Y'",
        "product_table = 'elsewhere.csv'",
    ] {
        desk.write("feed.toml", format!("[input]\n{input}\n"));
        let audit = "audit orders.jsonl assignments deliveries --config feed.toml --machines 1 \
                     --delivery-cost 25 --format json";
        desk.run(audit).failure(1);
        let verdict = desk.run(&format!("{audit} --from-tail")).success().json();
        assert_eq!(verdict["lead_time_s"].as_f64(), Some(360.0), "{input}");
    }
}
