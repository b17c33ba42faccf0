//! A former owner's last transaction, committed in some topics and aborted in the others.

use rdkafka::admin::TopicReplication;
use serde_json::Value;

use super::former_owner::{
    FLAGS, KEEP_EVERYTHING, assert_whole, first_transactions, play_the_owner,
};
use super::kafka::Sender;
use super::site::{Site, orders};

/// A site that has been sent these orders, and a record that is none.
fn site_with_input(orders: &[Value]) -> Site {
    let site = Site::new(1);
    for stream in ["assignments", "deliveries", "rejected", "state"] {
        (site.admin).create_with(stream, 1, TopicReplication::Fixed(-1), &KEEP_EVERYTHING);
    }
    Sender::new(&site.bus).put_keyed("orders", 0, "p0", b"{ junk");
    site.send(orders);
    site
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn the_aborted_part_of_a_torn_transaction_is_written_again_once() {
    let all = orders(0..6, 1);
    let records = first_transactions(&site_with_input(&all[..3]));
    let take_over = |aborted: &[&str], repairs: f64| {
        let site = site_with_input(&all[..3]);
        assert!(play_the_owner(&site, &records, |it| !aborted.contains(&it)).commit());
        play_the_owner(&site, &records, |it| aborted.contains(&it)).abort();
        // Another producer's aborted record, right behind, must not come back with them.
        let stranger = Sender::in_transaction(&site.bus, &site.bus.topic("stranger"));
        stranger.put("rejected", 0, Some(b"not ours"));
        stranger.abort();

        // The second owner finds the repair, and must not make it again.
        for expected in [repairs, 0.0] {
            let instance = site.start(FLAGS);
            let found = instance.metric("millrace_split_transactions_total");
            assert_eq!(
                found,
                expected,
                "{aborted:?}: {}",
                instance.process.stderr()
            );
            instance.stop();
        }
        assert_whole(&site, &all, 3);
        assert_eq!(site.await_reasons(1), ["malformed_json"], "{aborted:?}");
    };
    std::thread::scope(|scope| {
        for (aborted, repairs) in [
            (&["deliveries", "rejected"][..], 1.0),
            (&["assignments", "deliveries", "rejected"], 1.0),
            (&["state"], 1.0),
            (&["state", "assignments", "rejected"], 1.0),
            (&["state", "assignments", "deliveries", "rejected"], 0.0),
            (&[], 0.0),
        ] {
            scope.spawn(move || take_over(aborted, repairs));
        }
    });
}
