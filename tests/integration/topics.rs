//! `publish` and `tail`, against a real broker.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::os::unix::ffi::OsStrExt;
use std::process::Stdio;
use std::time::Duration;

use rdkafka::ClientConfig;
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use serde_json::{Value, json};

use crate::service::site::now;
use crate::support::{Bus, Finished, OwnCluster, Run, millrace, wait_for, wait_until};

const TIMEOUT: Duration = Duration::from_secs(60);

fn order(id: &str, at: i64) -> String {
    format!(
        r#"{{"order_id":"{id}","customer":"acme","released_at":{at},"processing_time_ms":60000,"plant":"north"}}"#
    ) + "\n"
}

fn publish(bus: &Bus, flags: &str, log: &str) -> Finished {
    bus.millrace(&format!("publish - {flags}"))
        .run_with_input(log)
        .success()
}

/// The ids that `tail orders` prints, joined by spaces.
fn tailed(bus: &Bus, flags: &str) -> String {
    ids(&bus
        .millrace(&format!("tail orders {flags}"))
        .run()
        .success())
}

fn ids(tail: &Finished) -> String {
    let lines = tail.json_lines();
    let ids: Vec<_> = lines
        .iter()
        .map(|line| line["order_id"].as_str().unwrap())
        .collect();
    ids.join(" ")
}

/// Begins a transaction with one order in it, and leaves it open.
fn open_transaction(bus: &Bus, id: &str) -> BaseProducer {
    let producer: BaseProducer = ClientConfig::new()
        .set("bootstrap.servers", &bus.brokers)
        .set("transactional.id", bus.topic(id))
        .create()
        .unwrap();
    producer.init_transactions(TIMEOUT).unwrap();
    producer.begin_transaction().unwrap();
    let (topic, value) = (bus.topic("orders"), order(id, 0));
    producer
        .send(BaseRecord::<(), _>::to(&topic).payload(&value))
        .unwrap();
    producer.flush(TIMEOUT).unwrap();
    producer
}

#[test]
fn flags_that_make_no_sense_are_usage_errors() {
    for (args, words) in [
        ("publish - --speed 0", "give a number from"),
        ("publish - --speed NaN", "give a number from"),
        ("publish - --speed 2 --keep-times", "cannot be used with"),
        ("tail orders --from yesterday", "not a place in a topic"),
        ("tail orders --follow --to 5", "cannot be used with"),
        ("tail state", "deliveries"),
    ] {
        let message = millrace().args(args.split(' ')).run().failure(2);
        assert!(message.contains(words), "{args}: {message}");
    }
}

#[test]
#[ignore = "needs Kafka and kcat; run scripts/test"]
fn a_published_log_is_tailed_back_as_it_was() {
    let (bus, began) = (Bus::shared(), now());
    let log = order("o1", 1_000)
        + r#"{"type":"machine_down","at":2000,"machine":"lathe","plant":"south"}"#
        + "\n";
    let published = publish(&bus, "--keep-times", &log);
    assert_eq!(
        published.stdout,
        format!("Published 2 events to {}.\n", bus.topic("orders"))
    );
    publish(&bus, "--keep-times --encoding json", &log);
    assert_eq!(
        bus.millrace("tail orders").run().success().stdout,
        log.repeat(2)
    );

    let listing = bus
        .kcat("orders")
        .args(["-C", "-e", "-f", "%k %T\n"])
        .run()
        .success()
        .stdout;
    let (keys, stamps): (Vec<_>, Vec<_>) =
        listing.lines().filter_map(|it| it.split_once(' ')).unzip();
    assert_eq!(keys, ["north", "south", "north", "south"]);
    assert!(
        stamps
            .iter()
            .all(|stamp| stamp.parse::<i64>().unwrap() >= began),
        "{listing}"
    );
}

#[test]
#[ignore = "needs Kafka; run scripts/test"]
fn speed_plays_a_log_from_now_and_sends_nothing_early() {
    let (bus, began) = (Bus::shared(), now());
    publish(
        &bus,
        "--speed 60",
        &(order("o1", 5_000) + &order("o2", 65_000)),
    );
    let ended = now();
    let lines = bus.millrace("tail orders").run().success().json_lines();
    let [first, second] = [0, 1].map(|line| lines[line]["released_at"].as_i64().unwrap());
    assert_eq!(second - first, 1_000);
    assert!(
        began <= first && second <= ended,
        "{began} {lines:?} {ended}"
    );
    assert_eq!(lines[1]["processing_time_ms"], 1_000);
}

#[test]
#[ignore = "needs Kafka; run scripts/test"]
fn tail_shows_committed_records_only_and_ends_on_a_marker() {
    let bus = Bus::shared();
    publish(&bus, "--keep-times", &order("plain", 0));
    let follower = bus.millrace("tail orders --follow").start();
    open_transaction(&bus, "aborted")
        .abort_transaction(TIMEOUT)
        .unwrap();
    let slow = open_transaction(&bus, "slow");
    open_transaction(&bus, "hidden")
        .commit_transaction(TIMEOUT)
        .unwrap();

    let behind = bus.millrace("tail orders").run().success();
    assert_eq!(ids(&behind), "plain");
    assert!(
        behind.stderr.contains("an open transaction hides offsets"),
        "{}",
        behind.stderr
    );

    slow.commit_transaction(TIMEOUT).unwrap();
    open_transaction(&bus, "last")
        .abort_transaction(TIMEOUT)
        .unwrap();
    assert_eq!(tailed(&bus, ""), "plain slow hidden");
    let expected = ["plain", "slow", "hidden"].map(|id| order(id, 0)).concat();
    wait_until("the follower to print all three", || {
        follower.stdout() == expected
    });
}

#[test]
#[ignore = "needs Kafka; run scripts/test"]
fn tail_reads_between_offsets_or_times() {
    let bus = Bus::shared();
    let message = bus.millrace("tail orders").run().failure(1);
    assert!(message.contains("there is no topic"), "{message}");

    publish(&bus, "--keep-times", &(order("a", 0) + &order("b", 0)));
    let between = now() + 1;
    wait_until("the next millisecond", || now() >= between);
    publish(&bus, "--keep-times", &(order("c", 0) + &order("d", 0)));
    let between = jiff::Timestamp::from_millisecond(between).unwrap();

    assert_eq!(tailed(&bus, "--from 1 --to 3"), "b c");
    assert_eq!(tailed(&bus, &format!("--to {between}")), "a b");
    assert_eq!(tailed(&bus, &format!("--from {between} --to 99")), "c d");
    assert_eq!(tailed(&bus, "--from 2999-01-01T00:00:00Z"), "");
    for (flags, words) in [
        ("--from 5", "give 0 to 4"),
        ("--partition 1", "has no partition 1"),
    ] {
        let message = bus
            .millrace(&format!("tail orders {flags}"))
            .run()
            .failure(1);
        assert!(message.contains(words), "{message}");
    }
}

#[test]
#[ignore = "needs Kafka; run scripts/test"]
fn tail_reads_every_partition_and_stops_quietly_at_a_closed_pipe() {
    let bus = Bus::shared();
    let plant = |n: i64| order(&format!("o{n}"), n).replace("north", &format!("plant{}", n % 3));
    // Three plants leave at least one of the partitions empty.
    publish(
        &bus,
        "--keep-times --set topics.partitions=4",
        &(0..5_000).map(plant).collect::<String>(),
    );
    let lines = bus.millrace("tail orders").run().success().json_lines();
    let mut times: Vec<_> = lines
        .iter()
        .map(|line| line["released_at"].as_i64().unwrap())
        .collect();
    times.sort();
    assert_eq!(times, Vec::from_iter(0..5_000));

    let mut tail = bus.millrace("tail orders");
    let mut tail = tail
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    BufReader::new(tail.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let ended = tail.wait_with_output().unwrap();
    assert_eq!(
        (
            ended.status.code(),
            &*String::from_utf8_lossy(&ended.stderr)
        ),
        (Some(0), "")
    );
}

#[test]
#[ignore = "needs Kafka and kcat; run scripts/test"]
fn bad_records_are_passed_over_and_shown_with_their_reason() {
    let bus = Bus::shared();
    publish(&bus, "--keep-times", &order("first", 0));
    let records = [
        b"\xff\xfe\n",
        &br#"{"order_id":"o2"}"#[..],
        b"\n",
        order("last", 1).as_bytes(),
    ]
    .concat();
    let not_utf8 = OsStr::from_bytes(b"\xff=x");
    bus.kcat("orders")
        .args(["-P", "-H"])
        .arg(not_utf8)
        .run_with_input(records)
        .success();

    let orders = bus.millrace("tail orders").run().success();
    assert_eq!(ids(&orders), "first last");
    assert!(
        orders.stderr.contains("offset 1: unknown_encoding"),
        "{}",
        orders.stderr
    );

    bus.millrace("run --clock event --drain").run().success();
    let rejected = bus.millrace("tail rejected").run().success().json_lines();
    assert_eq!(rejected.len(), 2);
    assert_eq!(rejected[0]["value_base64"], "//4=");
    let expected: Value = json!({
        "type": "rejected", "reason": "missing_field", "detail": "customer: it is missing or null; add it",
        "headers": [{"name": "\u{fffd}", "value": "x"}],
        "topic": bus.topic("orders"), "partition": 0, "offset": 2, "value": r#"{"order_id":"o2"}"#,
    });
    assert_eq!(rejected[1], expected);

    bus.kcat("deliveries")
        .arg("-P")
        .run_with_input("no decision")
        .success();
    let message = bus.millrace("tail deliveries").run().failure(1);
    assert!(message.contains("missing from the output"), "{message}");
}

#[test]
#[ignore = "needs Kafka; run scripts/test"]
fn tail_fails_when_the_broker_goes_before_the_end() {
    let cluster = OwnCluster::start("");
    let bus = Bus::at(&cluster.brokers);
    // Several fetches' worth, so that the client cannot hold it all.
    publish(
        &bus,
        "--keep-times --encoding json",
        &order("o1", 0).repeat(60_000),
    );
    let mut tail = bus.millrace("tail orders -X queued.min.messages=1");
    tail.env("MILLRACE__KAFKA__CONNECT_TIMEOUT", "10s");
    let mut tail = tail
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(tail.stdout.take().unwrap()).lines();
    lines.next().unwrap().unwrap();
    cluster.control("kill");
    let rest = std::thread::spawn(move || lines.count());
    wait_for("tail to give up", || tail.try_wait().unwrap());
    let ended = tail.wait_with_output().unwrap();
    let message = String::from_utf8_lossy(&ended.stderr);
    assert_eq!(ended.status.code(), Some(1), "{message}");
    assert!(message.contains("error: reading"), "{message}");
    assert!(rest.join().unwrap() < 59_999);
}
