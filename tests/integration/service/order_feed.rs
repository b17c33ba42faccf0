//! An order feed under the `[input]` settings, and the events topic beside it.

use serde_json::{Value, json};

use super::kafka::{Sender, recorded};
use super::site::{Site, T0, await_time, delivered, event, now, order};
use crate::support::{Run, wait_until};

const MAPPING: &str = "--envelope debezium --column customer=buyer --column plant=site \
                       --time-format epoch-us --time-unit min --only state=open";

/// A row that is released at `T0`, and takes an hour.
fn row(id: i64, site: &str, state: &str) -> Value {
    json!({"id": id, "site": site, "buyer": "acme", "created_at": T0 * 1_000, "run_time": 60, "state": state})
}

/// A change that is made a minute later.
fn change(op: &str, row: Value) -> Vec<u8> {
    let mut change =
        json!({"op": op, "before": null, "after": null, "source": {"ts_ms": T0 + 60_000}});
    change[if op == "d" { "before" } else { "after" }] = row;
    change.to_string().into_bytes()
}

/// Orders 1 and 2 stay, 3 is deleted, 4 is closed, and 5 has no buyer.
fn send_changes(site: &Site) -> Vec<u8> {
    let sender = Sender::new(&site.bus);
    let mut faulty = row(5, "york", "open");
    faulty["buyer"] = Value::Null;
    let faulty = change("c", faulty);
    for (partition, value) in [
        (0, Some(change("r", row(1, "leeds", "open")))),
        (1, Some(change("c", row(2, "york", "open")))),
        (1, Some(change("c", row(3, "leeds", "open")))),
        (1, Some(change("d", row(3, "leeds", "open")))),
        (1, None),
        (0, Some(change("c", row(4, "york", "open")))),
        (0, Some(change("u", row(4, "york", "closed")))),
    ] {
        sender.put("orders", partition, value.as_deref());
    }
    sender.put_keyed("orders", 0, "5", &faulty);
    faulty
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_change_feed_reaches_each_plants_partition() {
    let site = Site::new(2);
    let faulty = send_changes(&site);
    site.drain(MAPPING).success();
    site.drain(MAPPING).success();

    let decisions = site.decisions();
    assert_eq!(delivered(&decisions), [("leeds", "1"), ("york", "2")]);
    let cancellations = decisions.iter().filter(|it| it["type"] == "cancellation");
    assert_eq!(cancellations.count(), 2);
    assert_eq!(site.await_reasons(1), ["missing_field"]);
    let rejected = recorded(&site.bus, "rejected");
    assert_eq!(
        (&rejected[0].key[..], &rejected[0].value),
        (&b"5"[..], &faulty)
    );
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn tail_replay_and_inspect_read_a_feed_as_the_service_does() {
    let site = Site::new(2);
    send_changes(&site);
    let output = |line: &str| site.bus.millrace(line).run().success();

    let lines = site.tail(&format!("orders --partition 1 {MAPPING}"));
    let fields = ["order_id", "released_at", "processing_time_ms"];
    assert_eq!(
        fields.map(|it| &lines[0][it]),
        [&json!("2"), &json!(T0), &json!(3_600_000)]
    );
    assert_eq!(
        (lines.len(), &lines[2]["type"]),
        (3, &json!("order_withdrawn"))
    );

    let replay = output(&format!("replay --topic --events=- {MAPPING}"));
    let decisions = replay.json_lines();
    assert_eq!(delivered(&decisions), [("leeds", "1"), ("york", "2")]);
    assert!(
        replay.stderr.contains("passed over as tombstone: 1"),
        "{}",
        replay.stderr
    );

    let inspected = output("inspect --topic --time-unit min --column plant=site").stdout;
    for wanted in [
        "envelope = \"debezium\"  # proposed",
        "time_format = \"epoch-us\"  # proposed",
        "customer = \"buyer\"",
        "1 cancelled if open, 1 passed over as tombstone, 1 rejected as missing_field, 5 released",
    ] {
        assert!(inspected.contains(wanted), "{inspected}");
    }
    let section = &inspected[inspected.find("[input]").unwrap()..];
    std::fs::write(site.path("proposed.toml"), section).unwrap();
    let flags = format!(
        "orders --partition 1 --config {}",
        site.path("proposed.toml").display()
    );
    assert_eq!(site.tail(&flags), lines);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn settings_that_were_written_for_files_do_not_stop_the_service() {
    let site = Site::new(1);
    let settings = "[input]\nproduct_table = 'elsewhere.csv'\ntime_format = 'excel'\n\
                    only = ['Status=done']\ncolumns = { customer = 'Kunde', plant = '' }\n";
    std::fs::write(site.path("files.toml"), settings).unwrap();
    let orders = [order("leeds", "a", T0, 1_000)];
    site.send(&orders);
    site.drain(&format!("--config {}", site.path("files.toml").display()))
        .success();
    site.assert_delivered_once(&orders);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn the_product_table_gives_a_records_work() {
    let site = Site::new(1);
    let table = site.path("products.csv");
    let flags = format!(
        "--product-table {} --policy fifo+immediate",
        table.display()
    );
    assert!(site.drain(&flags).failure(1).contains("products.csv"));

    std::fs::write(table, "product,time_per_unit\ngear,90s\n").unwrap();
    let line = |id, sku| json!({"id": id, "client": "acme", "ordered": "2024-01-01 00:00", "sku": sku, "qty": 4});
    site.send_keyed_by("id", &[line("a", "gear"), line("b", "cog")]);
    site.drain(&flags).success();
    let deliveries = site.tail("deliveries");
    assert_eq!(
        (deliveries.len(), &deliveries[0]["at"]),
        (1, &json!(T0 + 360_000))
    );
    assert_eq!(site.await_reasons(1), ["invalid_value"]);
}

/// A breakdown that is written during an outage must count before the completion that falls due in
/// it, with and without the repartition topic.
#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn the_timers_wait_for_the_events_topic_and_it_is_read_once() {
    let outage = |partitions: i32| {
        let site = Site::new(1);
        site.admin.create("events", partitions);
        let without = "--policy fifo+immediate --envelope debezium";
        let flags = format!("{without} --set topics.events={}", site.bus.topic("events"));
        let sender = Sender::new(&site.bus);
        let send = |mut event: Value| {
            event["plant"] = "leeds".into();
            let event = event.to_string();
            sender.put("events", partitions - 1, Some(event.as_bytes()));
        };
        let instance = site.start(&flags);
        site.send(&[order("leeds", "a", now(), 8_000)]);
        sender.put("orders", 0, None);
        assert_eq!(site.await_story(1), ["started a"]);
        let due = now() + 8_000;
        wait_until("the tombstone", || {
            instance.metric_where("millrace_records_passed_over_total", "tombstone") == 1.0
        });
        instance.crash();
        send(event("machine_down", "machine", 0));
        send(event("order_cancelled", "order_id", "a"));
        send(event("machine_down", "machine", 0));
        await_time(due);

        let instance = site.start(&flags);
        let story = ["started a", "preempted a", "cancellation a"];
        assert_eq!(site.await_story(3), story);
        assert_eq!(site.await_reasons(1), ["already_down"]);
        instance.stop();
        // Its position outlasts a run without it.
        if partitions == 1 {
            site.start(without).stop();
        }
        let instance = site.start(&flags);
        send(event("dispatch", "customer", "acme"));
        assert_eq!(
            site.await_reasons(2),
            ["already_down", "nothing_to_dispatch"]
        );
        instance.stop();
        assert_eq!(site.tail("rejected")[0]["topic"], site.bus.topic("events"));
        let named = format!("--set topics.events={}", site.bus.topic("events"));
        assert_eq!(site.tail(&format!("events {named}")).len(), 4);
        let reset = format!("state reset --events --to earliest --yes {named}");
        let told = site.bus.millrace(&reset).run().success().stderr;
        assert!(
            told.contains("of the events topic from offset 0, back from 4"),
            "{told}"
        );
    };
    std::thread::scope(|scope| {
        for partitions in [1, 2] {
            scope.spawn(move || outage(partitions));
        }
    });
}
