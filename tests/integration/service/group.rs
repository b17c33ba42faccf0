//! Several instances, and the partitions that move between them.

use std::time::Duration;

use serde_json::json;

use super::kafka::Sender;
use super::site::{Instance, Site, T0, orders};
use crate::support::wait_until;

fn await_shares(instances: [&Instance; 2], state: &str, shares: [usize; 2]) {
    let what = format!("{shares:?} partitions to be {state}");
    wait_until(&what, || {
        instances.map(|instance| instance.partitions(state)) == shares
    });
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn partitions_move_with_their_state_whatever_the_orders_are_keyed_by() {
    let (site, all) = (Site::new(4), orders(0..600, 12));
    let first = site.start("--clock event");
    site.send_keyed_by("order_id", &all[..200]);
    site.await_read();

    let second = site.start("--clock event");
    await_shares([&first, &second], "running", [2, 2]);
    site.send_keyed_by("order_id", &all[200..400]);
    site.await_read();
    // Under the event clock an order counts once its millisecond has passed.
    let later = |n| json!({"type": "clock", "plant": format!("p{n}"), "at": T0 + 400_000});
    site.send(&(0..12).map(later).collect::<Vec<_>>());
    wait_until("the sums to be right", || {
        first.released() + second.released() == 400
    });
    let refusal = site.drain("").failure(1);
    assert!(
        refusal.contains("another instance holds some of the partitions"),
        "{refusal}"
    );

    first.stop();
    wait_until("the plants to move", || second.released() == 400);
    wait_until("the repartition topic to be trimmed", || {
        (0..4).all(|partition| matches!(site.admin.watermarks("repartition", partition), (low, high) if low == high))
    });
    second.stop();

    site.send_keyed_by("order_id", &all[400..]);
    site.drain("").success();
    site.assert_delivered_once(&all);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_frozen_owner_cannot_overwrite_its_successor() {
    let (site, all) = (Site::new(1), orders(0..30, 1));
    let mut frozen = site.start("--clock event");
    site.send(&all[..10]);
    site.await_read();
    frozen.process.signal("STOP");

    site.send(&all[10..20]);
    let successor = site.start("--clock event");
    site.await_read();
    // It wakes with orders to read, and a request to leave a snapshot of what it knows.
    frozen.process.signal("TERM");
    frozen.process.signal("CONT");
    frozen.process.wait().success();

    site.send(&all[20..]);
    site.await_read();
    successor.crash();
    site.drain("").success();
    site.assert_delivered_once(&all);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn an_owner_that_is_fenced_takes_its_partition_back() {
    let (site, all) = (Site::new(1), orders(0..20, 1));
    let owner = site.start("--clock event");
    site.send(&all[..10]);
    site.await_read();

    // What a former owner does that starts a producer too late. Its records end the state topic.
    let usurper = Sender::in_transaction(&site.bus, &format!("{}-0", site.bus.prefix));
    usurper.put("state", 0, Some(b"stale"));
    usurper.put("deliveries", 0, Some(b"a second truck"));
    site.send(&all[10..]);
    site.await_read();
    assert!(!usurper.commit());
    assert!(owner.metric("millrace_transactions_aborted_total") >= 1.0);

    owner.stop();
    site.drain("").success();
    site.assert_delivered_once(&all);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_long_restore_keeps_the_membership_and_gives_way_to_a_rebalance() {
    let (site, all) = (Site::new(2), orders(0..40, 8));
    site.send(&all[..20]);
    site.drain("").success();
    // Nothing after an open transaction can be read, so the restores last as long as it does.
    let obstacle = Sender::in_transaction(&site.bus, &site.bus.topic("obstacle"));
    (0..2).for_each(|partition| obstacle.put("state", partition, Some(b"")));

    let flags = "--clock event -X max.poll.interval.ms=3000";
    let first = Instance::start(&mut site.run(flags));
    wait_until("both restores", || first.partitions("restoring") == 2);
    // Longer than a member may go without polling.
    std::thread::sleep(Duration::from_secs(4));
    let second = Instance::start(&mut site.run(flags));
    await_shares([&first, &second], "restoring", [1, 1]);

    obstacle.abort();
    site.send(&all[20..]);
    site.await_read();
    assert!(!first.stop().contains("MAXPOLL"));
    second.stop();
    site.drain("").success();
    site.assert_delivered_once(&all);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn added_partitions_are_refused_if_keys_are_trusted_and_read_if_not() {
    let (site, all) = (Site::new(2), orders(0..80, 8));
    let trusting = site.start("--clock event --set service.partitioned_by_plant=true");
    site.send(&all[..40]);
    site.await_read();
    site.admin.grow("orders", 5);
    site.send(&all[40..60]);
    trusting.await_problem("set partitioned_by_plant = false");
    trusting.stop();

    let routing = site.start("--clock event");
    site.await_read();
    site.admin.grow("orders", 7);
    site.send_keyed_by("order_id", &all[60..]);
    site.await_read();
    routing.stop();
    site.drain("").success();
    site.assert_delivered_once(&all);
}
