//! State that is large, trimmed, unprotected or lost.

use super::kafka::Follower;
use super::site::{Instance, Site, T0, delivered, order, orders};
use crate::support::wait_until;

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_snapshot_over_20_mb_is_restored_and_100_000_orders_leave_in_one_delivery() {
    const ORDERS: usize = 100_000;
    let site = Site::new(1);
    let flags = "--policy fifo+every:1d --delivery-cost 25";
    let ids: Vec<_> = (0..ORDERS).map(|n| format!("{n:0>220}")).collect();
    let all: Vec<_> = (1..)
        .zip(&ids)
        .map(|(n, id)| order("p", id, T0 + n, 0))
        .collect();
    let instance = site.start(&format!("--clock event --encoding avro {flags}"));
    for some in all.chunks(ORDERS / 10) {
        site.send(some);
        site.await_read();
    }
    instance.stop();

    let instance = site.start(&format!("--clock event {flags}"));
    let snapshot_bytes = instance.metric("millrace_snapshot_size_bytes");
    println!("restored a snapshot of {snapshot_bytes} bytes");
    assert!(snapshot_bytes > 20e6);
    instance.stop();
    site.drain(flags).success();

    let parts = Follower::new(&site.bus, &["deliveries"]).read_all(&site.bus);
    println!("the delivery has {} parts", parts.len());
    for (number, part) in (1..).zip(&parts) {
        assert_eq!(part["seq"], 2 * ORDERS + 1);
        assert_eq!(
            (&part["part"], &part["parts"]),
            (&number.into(), &parts.len().into())
        );
    }
    assert_eq!(
        parts
            .iter()
            .map(|part| part["delivery_cost"].as_f64().unwrap())
            .sum::<f64>(),
        25.0
    );
    assert!(delivered(&parts).into_iter().map(|(_, id)| id).eq(&ids));
    // They would otherwise take up much of the broker's disk until the suite ends.
    for stream in ["orders", "assignments", "deliveries", "state"] {
        site.admin.delete(stream);
    }
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn the_state_says_where_to_resume_when_the_groups_offsets_are_gone() {
    let (site, all) = (Site::new(2), orders(0..40, 4));
    let instance = site.start("--clock event");
    site.send(&all[..20]);
    site.await_read();
    instance.crash();
    site.admin.delete_group();

    site.send(&all[20..]);
    site.drain("--set service.start_from=latest").success();
    site.assert_delivered_once(&all);
    assert_eq!(site.tail("rejected").len(), 0, "nothing was read twice");
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn the_state_is_trimmed_as_it_runs_and_still_restores() {
    let (site, all) = (Site::new(1), orders(0..5_000, 1));
    let instance = site.start("--clock event --set service.snapshot_commands=100");
    let mut sent = 0;
    wait_until("the state topic to be trimmed", || {
        if let Some(more) = all.get(sent..sent + 100) {
            site.send(more);
            sent += 100;
        }
        site.await_read();
        site.admin.watermarks("state", 0).0 > 0
    });
    instance.crash();
    site.drain("").success();
    site.assert_delivered_once(&all[..sent]);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_state_topic_that_would_expire_is_refused() {
    let site = Site::new(1);
    site.admin.create("state", 1);
    let refusal = site.drain("").failure(1);
    assert!(refusal.contains("retention.ms=604800000"), "{refusal}");
    assert!(
        refusal.contains("--add-config cleanup.policy=delete,retention.ms=-1"),
        "{refusal}"
    );
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn lost_state_never_leads_to_a_silent_fresh_start() {
    let (site, all) = (Site::new(1), orders(0..10, 1));
    site.send(&all);
    site.drain("").success();
    site.admin.age_out("state", 0);
    assert!(site.drain("").failure(1).contains("the state is missing"));
    site.admin.delete("state");
    for _ in 0..2 {
        assert!(site.drain("").failure(1).contains("the state is missing"));
    }
    site.assert_delivered_once(&all);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn partitions_added_to_the_state_topic_open_no_plant_a_second_time() {
    let (site, all) = (Site::new(2), orders(0..40, 8));
    let flags = "--set service.partitioned_by_plant=true";
    site.send(&all);
    site.drain(flags).success();
    site.admin.grow("orders", 4);
    site.admin.grow("state", 4);
    site.send(&all);

    let instance = Instance::start(&mut site.run(&format!("--clock event {flags}")));
    wait_until("every partition to stop", || {
        instance.partitions("failed") == 4
    });
    assert_eq!(
        instance
            .get("/readyz")
            .1
            .matches("the state topic now has 4")
            .count(),
        4
    );
    site.assert_delivered_once(&all);
}
