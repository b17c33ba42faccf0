//! A partition that makes no progress says so, with the cause and the topic.

use super::kafka::Sender;
use super::site::{Instance, Site, now, order};
use crate::support::{Run, wait_until};

const FAST: &str = "--policy fifo+immediate";

/// Waits for `/readyz`, the log and the metric to tell of it.
fn await_blocker(site: &Site, instance: &Instance, cause: &str, stream: &str, words: &str) {
    let topic = site.bus.topic(stream);
    assert!(instance.await_problem(words).contains(&topic));
    instance.await_log(&format!(r#"cause="{cause}" topic="{topic}""#));
    let labels = format!(r#"cause="{cause}",topic="{topic}""#);
    assert_eq!(
        instance.metric_where("millrace_partition_blocked", &labels),
        1.0
    );
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn an_output_topic_that_is_deleted_is_named_until_it_is_back() {
    let site = Site::new(1);
    let instance = site.start(&format!("{FAST} -X transaction.timeout.ms=5000"));
    site.admin.delete("deliveries");
    await_blocker(
        &site,
        &instance,
        "missing_topic",
        "deliveries",
        "has been deleted",
    );
    let waiting = [order("p", "a", now(), 10)];
    site.send(&waiting);
    wait_until("a failed write", || {
        assert_eq!(instance.get("/readyz").0, 503);
        instance.metric("millrace_transactions_aborted_total") > 0.0
    });
    site.admin.create("deliveries", 1);
    instance.await_ready();
    site.await_story(3);
    site.assert_delivered_once(&waiting);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn an_output_topic_that_refuses_its_records_is_named_through_every_retry() {
    let site = Site::new(1);
    let config = [("max.message.bytes", "100")];
    site.admin.create_with(
        "deliveries",
        1,
        rdkafka::admin::TopicReplication::Fixed(-1),
        &config,
    );
    let instance = site.start(FAST);
    site.send(&[order("p", "a", now(), 10)]);
    await_blocker(
        &site,
        &instance,
        "refused_write",
        "deliveries",
        "max.message.bytes",
    );
    wait_until("a takeover and more attempts", || {
        assert_eq!(instance.get("/readyz").0, 503);
        instance.metric("millrace_transactions_aborted_total") > 6.0
    });
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn input_behind_an_open_transaction_is_named_and_its_wait_is_measured() {
    let site = Site::new(1);
    let instance = site.start(FAST);
    let erp = Sender::in_transaction(&site.bus, &site.bus.topic("erp"));
    erp.put("orders", 0, Some(b"never committed"));
    let behind = [order("p", "a", now(), 10)];
    site.send(&behind);
    await_blocker(
        &site,
        &instance,
        "open_transaction",
        "orders",
        "an open transaction at offset 0",
    );
    assert!(instance.metric("millrace_input_wait_seconds") >= 10.0);
    assert_eq!(instance.partitions("blocked"), 1);
    erp.abort();
    instance.await_ready();
    site.await_story(3);
    wait_until("no wait", || {
        instance.metric("millrace_input_wait_seconds") == 0.0
    });
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn orders_that_nobody_forwards_are_named_and_the_timers_go_on_in_the_end() {
    let site = Site::new(2);
    let instance = site.start(&format!("{FAST} --set service.input_patience=2s"));
    let erp = Sender::in_transaction(&site.bus, &site.bus.topic("erp"));
    erp.put("orders", 0, Some(b"never committed"));
    let order = order("p", "a", now(), 10).to_string();
    Sender::new(&site.bus).put("orders", 1, Some(order.as_bytes()));
    await_blocker(
        &site,
        &instance,
        "not_forwarded",
        "orders",
        "the timers have gone on without them",
    );
    assert_eq!(site.await_story(3)[2], "delivery a");
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_plant_that_a_drain_has_left_ahead_of_the_clock_is_named() {
    let site = Site::new(1);
    site.send(&[order("p", "long", now(), 9 * 3_600_000 + 1_800_000)]);
    site.drain(FAST).success();
    let instance = Instance::start(&mut site.run(FAST));
    await_blocker(
        &site,
        &instance,
        "ahead_of_clock",
        "orders",
        "plant \"p\" is 9h",
    );
    assert!(instance.metric("millrace_partition_ahead_seconds") > 9.0 * 3_600.0);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn one_order_that_is_never_reported_shows_while_others_are() {
    let site = Site::new(1);
    let instance = site.start(&format!("{FAST} --completion reported --machines 2"));
    site.send(&[order("p", "forgotten", now(), 10)]);
    site.await_story(1);
    wait_until("it to be overdue", || {
        instance.metric("millrace_longest_overdue_seconds") > 2.0
    });
}

/// An instance with four plants at work on orders of nine hours.
fn busy_site(partitions: i32) -> (Site, Instance, Vec<serde_json::Value>) {
    let site = Site::new(partitions);
    // Its session is over three times as long as a drain's own.
    let instance = site.start(&format!("{FAST} -X session.timeout.ms=11000"));
    let long: Vec<_> = (0..4)
        .map(|n| order(&format!("p{n}"), "long", now(), 9 * 3_600_000))
        .collect();
    site.send(&long);
    site.await_story(4);
    (site, instance, long)
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_drain_refuses_to_go_on_beside_a_live_instance_without_waiting_out_a_session() {
    for partitions in [1, 2] {
        let (site, _instance, _) = busy_site(partitions);
        let refusal = site
            .drain(&format!("{FAST} -X session.timeout.ms=300000"))
            .failure(1);
        assert!(refusal.contains("another instance holds"), "{refusal}");
        assert_eq!(
            site.decisions().len(),
            4,
            "the drain has moved no plant's time"
        );
        wait_until("the drain to have left the group", || {
            site.admin.group_members() == 1
        });
    }
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_drain_waits_out_a_dead_instance() {
    let (site, instance, long) = busy_site(2);
    instance.crash();
    site.drain(FAST).success();
    site.assert_delivered_once(&long);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_drain_waits_out_an_instance_that_died_after_it_answered_a_rebalance() {
    // Such a rebalance ends only if the broker picks the drain to lead it, which is left to chance.
    let attempt = || {
        let (site, leader, long) = busy_site(1);
        // The rebalance waits for the leader until its session is over.
        leader.crash();
        let joining = Instance::start(&mut site.run(FAST));
        wait_until("the rebalance to be answered", || {
            site.admin.group_members() == 2 || joining.partitions("running") == 1
        });
        joining.crash();
        site.drain(FAST).success();
        site.assert_delivered_once(&long);
    };
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(attempt);
        }
    });
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_setting_that_the_client_refuses_ends_the_command() {
    let site = Site::new(1);
    for property in ["socket.timeout.ms", "message.timeout.ms"] {
        let run = site
            .run(&format!(
                "-X transaction.timeout.ms=10000 -X {property}=60000"
            ))
            .run();
        let refusal = run.failure(2);
        assert!(
            refusal.contains("refuses its settings") && refusal.contains(property),
            "{refusal}"
        );
    }
}
