//! Input that is bad, gone, or not what it was.

use super::kafka::Sender;
use super::site::{Instance, Site, now, orders};
use crate::support::{Run, wait_until};

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn bad_records_are_rejected_once_and_stop_nothing() {
    let (site, all) = (Site::new(2), orders(0..2, 1));
    let sender = Sender::new(&site.bus);
    let [first, second] = [0, 1].map(|n| all[n].to_string().into_bytes());
    let (garbage, huge) = (vec![0xC3, 0x01, 0xFF], vec![b'{'; 990_000]);
    for value in [
        Some(&first),
        Some(&garbage),
        None,
        Some(&huge),
        Some(&first),
        Some(&second),
    ] {
        sender.put("orders", 1, value.map(Vec::as_slice));
    }
    site.drain("").success();
    site.drain("").success();

    site.assert_delivered_once(&all);
    let rejected = site.tail("rejected");
    let offsets: Vec<_> = rejected
        .iter()
        .map(|record| record["offset"].to_string().replace('"', ""))
        .collect();
    assert_eq!(offsets, ["1", "2", "3", "4"]);
    assert_eq!(rejected[3]["reason"], "duplicate");
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn orders_that_aged_out_unread_stop_their_partition_and_no_other() {
    let site = Site::new(2);
    let flags = "--set service.partitioned_by_plant=true";
    site.drain(flags).success();
    site.send(&orders(0..40, 8));
    site.admin.age_out("orders", 0);

    let instance = Instance::start(&mut site.run(&format!("--clock event {flags}")));
    let problem = instance.await_problem("unread records from offset 0 are gone");
    assert!(problem.contains("millrace state reset"), "{problem}");
    let readable = site.admin.watermarks("orders", 1).1 as f64;
    wait_until("the other partition", || {
        readable > 0.0 && instance.metric("millrace_input_records_total") == readable
    });
    assert_eq!(
        (
            instance.partitions("failed"),
            instance.partitions("running")
        ),
        (1, 1)
    );
    instance.stop();
    assert!(site.drain(flags).failure(1).contains("are gone"));
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_commit_marker_that_ages_out_is_no_loss() {
    let (site, all) = (Site::new(1), orders(0..2, 1));
    let instance = site.start("--clock event");
    let erp = Sender::in_transaction(&site.bus, &site.bus.topic("erp"));
    erp.send("p0", &all[0]);
    assert!(erp.commit());
    wait_until("the marker", || site.admin.watermarks("orders", 0).1 == 2);
    site.await_read();
    instance.stop();

    site.admin.age_out("orders", 0);
    site.send(&all[1..]);
    site.drain("").success();
    site.assert_delivered_once(&all);
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_recreated_orders_topic_is_noticed_however_far_it_has_been_refilled() {
    let site = Site::new(1);
    let recreate = |refill| {
        site.admin.delete("orders");
        site.admin.create("orders", 1);
        site.send(&orders(refill, 1));
    };
    let instance = site.start("--clock event");
    site.send(&orders(0..10, 1));
    site.await_read();
    recreate(100..130);
    instance.await_problem("the topic was recreated");
    instance.stop();

    for refill in [200..203, 300..310, 400..430] {
        recreate(refill);
        assert!(
            site.drain("")
                .failure(1)
                .contains("the topic was recreated")
        );
    }
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn start_from_counts_on_the_first_start_only() {
    let all = orders(0..9, 1);
    for by_time in [false, true] {
        let site = Site::new(1);
        site.send(&all[..3]);
        let between = now() + 1;
        wait_until("that millisecond to pass", || now() > between);
        let start = if by_time {
            jiff::Timestamp::from_millisecond(between)
                .unwrap()
                .to_string()
        } else {
            "latest".into()
        };
        let flags = format!("--set service.start_from={start}");
        if !by_time {
            site.drain(&flags).success();
        }
        for later in all[3..].chunks(3) {
            site.send(later);
            site.drain(&flags).success();
        }
        site.assert_delivered_once(&all[3..]);
    }
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_record_that_the_client_refuses_fails_its_whole_transaction() {
    let (site, all) = (Site::new(1), orders(0..3, 1));
    site.send(&all);
    Sender::new(&site.bus).put("orders", 0, Some(&[b'x'; 5_000]));
    let mut cramped = site.run("--clock event -X message.max.bytes=2000").start();
    wait_until("the complaint", || {
        cramped.stderr().contains("max.message.bytes")
    });
    assert!(cramped.is_running());
    cramped.stop().success();

    // With room for two records at a time, the producer's queue is full again and again.
    site.drain("-X queue.buffering.max.messages=2").success();
    site.assert_delivered_once(&all);
    assert_eq!(site.tail("rejected").len(), 1);
}
