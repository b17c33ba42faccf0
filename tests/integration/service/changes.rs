//! Orders that change, and a floor that runs something else than it was told to.

use super::site::{Site, event, now, order};
use crate::support::wait_for;

const HOUR: i64 = 3_600_000;

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn amendments_and_starts_are_followed_in_each_encoding_and_through_a_crash() {
    for encoding in ["json", "avro"] {
        let site = Site::new(1);
        let flags = format!(
            "--policy fifo+immediate --completion reported --resent amends --encoding {encoding}"
        );
        let instance = site.start(&flags);
        let (desk, mut shelf) = (
            order("p", "desk", now(), HOUR),
            order("p", "shelf", now(), HOUR),
        );
        let mut change = event("order_changed", "order_id", "desk");
        change["customer"] = "birch".into();
        site.send(&[desk, shelf.clone()]);
        let await_assignments = |count| {
            wait_for("the assignments", || {
                let all = site.tail("assignments");
                (all.len() >= count).then_some(all)
            })
        };
        await_assignments(1);
        site.send(&[change]);
        await_assignments(2);
        instance.crash();

        let _instance = site.start(&flags);
        shelf["customer"] = "cedar".into();
        site.send(&[shelf.clone(), shelf]);
        await_assignments(3);
        let mut start = event("order_started", "order_id", "shelf");
        start["machine"] = 0.into();
        site.send(&[start]);
        let told = await_assignments(5).into_iter().map(|it| {
            let what = it["action"].as_str().or(it["type"].as_str()).unwrap();
            let (id, customer) = (it["order_id"].as_str(), it["customer"].as_str());
            format!("{what} {} for {}", id.unwrap(), customer.unwrap())
        });
        let story = [
            "started desk for acme",
            "amendment desk for birch",
            "amendment shelf for cedar",
            "preempted desk for birch",
            "started shelf for cedar",
        ];
        assert_eq!(Vec::from_iter(told), story);
        assert_eq!(site.admin.watermarks("rejected", 0), (0, 0));
    }
}
