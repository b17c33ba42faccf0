//! `state`, on what a real service left on a real broker.

use serde_json::{Value, json};

use crate::service::kafka::Sender;
use crate::service::site::{Site, T0, order, orders};
use crate::support::{Finished, Run, wait_until};

const FLAGS: &str = "--clock event --policy fifo+immediate --delivery-cost 10 \
                     --waiting-cost-per-hour 3600";

fn state(site: &Site, arguments: &str) -> Finished {
    site.bus.millrace(&format!("state {arguments}")).run()
}

fn drain(site: &Site) -> Finished {
    site.run(&format!("{FLAGS} --drain")).run()
}

/// At its time, second 5: a is delivered, b is running, and c has just come.
fn three_orders() -> [Value; 3] {
    [("a", 0, 2), ("b", 3, 60), ("c", 5, 1)]
        .map(|(id, at, takes)| order("north", id, T0 + 1_000 * at, 1_000 * takes))
}

/// Has read [`three_orders`] and a clock event, which settles c's millisecond.
fn site_with_open_orders() -> Site {
    let site = Site::new(1);
    site.send(&three_orders());
    site.send(&[json!({"type": "clock", "plant": "north", "at": T0 + 6_000})]);
    let instance = site.start(FLAGS);
    site.await_read();
    instance.stop();
    site
}

#[track_caller]
fn assert_holds(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn the_state_is_listed_verified_and_exported() {
    let site = site_with_open_orders();
    let listing = state(&site, "").success().stdout;
    assert_holds(
        &listing,
        "reads partition 0 of the orders topic from offset 4",
    );
    // Order a waited 2 s, at 1 a second, and its trip cost 10.
    assert_holds(
        &listing,
        "plant \"north\" under fifo+immediate at 2024-01-01T00:00:06Z: \
         1 queued, 1 running, 0 finished, 1 delivered, 0 cancelled; cost 12.00",
    );
    assert_eq!(state(&site, "list").success().stdout, listing);
    assert_holds(
        &state(&site, "verify").success().stdout,
        "events: 4, decisions: 4)",
    );

    let plants = state(&site, "export").success().json_lines();
    assert_eq!(
        (plants.len(), &plants[0]["open_orders"]),
        (1, &json!(["b", "c"]))
    );
    let journal = state(&site, "export --journal").success().json_lines();
    let (decisions, events): (Vec<_>, Vec<_>) =
        journal.into_iter().partition(|line| line["seq"].is_u64());
    let mut published = [site.tail("assignments"), site.tail("deliveries")].concat();
    published.sort_by_key(|decision| decision["seq"].as_u64());
    assert_eq!(decisions, published);
    assert_eq!(events[..3], three_orders());

    assert_holds(
        &state(&site, "list --partition 1").failure(2),
        "give 0 to 0",
    );
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_reset_asks_first_and_keeps_open_orders_known_ids_and_seq() {
    let site = site_with_open_orders();
    let before = state(&site, "").success().stdout;
    let reset = |answer: &str| {
        site.bus
            .millrace("state reset --to 1")
            .run_with_input(answer)
    };
    for answer in ["", "y\n"] {
        let refusal = reset(answer).failure(1);
        assert_holds(&refusal, "from offset 1, back from 4");
        assert_holds(&refusal, "nothing was changed");
    }
    assert_eq!(state(&site, "").success().stdout, before);

    assert_eq!(reset("reset\r\n").success().stdout, "partition 0: reset\n");
    drain(&site).success();
    site.assert_delivered_once(&three_orders());
    assert_eq!(site.tail("rejected").len(), 2, "b and c were read again");
    state(&site, "verify").success();
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn the_cure_that_aged_out_input_names_works() {
    let site = site_with_open_orders();
    site.send(&[order("north", "lost", T0 + 7_000, 1_000)]);
    site.admin.age_out("orders", 0);
    let later = order("north", "d", T0 + 8_000, 1_000);
    site.send(std::slice::from_ref(&later));

    let cure = "reset --partition 0 --to earliest";
    assert_holds(
        &drain(&site).failure(1),
        &format!("`millrace state {cure}`"),
    );
    assert_holds(
        &state(&site, &format!("{cure} --yes")).success().stderr,
        "offset 5, on from 4",
    );
    drain(&site).success();
    site.assert_delivered_once(&[&three_orders()[..], &[later]].concat());
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_reset_beside_a_running_instance_doubles_nothing() {
    let site = site_with_open_orders();
    let instance = site.start(FLAGS);
    wait_until("a reset that is not fenced", || {
        state(&site, "reset --to 2024-01-01T00:00:00Z --yes").code == Some(0)
    });
    let later = order("north", "d", T0 + 8_000, 1_000);
    site.send(std::slice::from_ref(&later));
    wait_until("the three duplicates", || site.tail("rejected").len() == 3);
    instance.stop();
    drain(&site).success();
    site.assert_delivered_once(&[&three_orders()[..], &[later]].concat());
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn damage_is_named_hides_no_other_partition_and_can_be_left_behind() {
    let site = Site::new(2);
    site.send(&orders(0..8, 8));
    drain(&site).success();
    Sender::new(&site.bus).put_keyed("state", 0, "journal", b"not a page");

    let verified = state(&site, "verify");
    assert!(
        verified.stdout.starts_with("partition 1: sound"),
        "{}",
        verified.stdout
    );
    assert_holds(
        &verified.failure(1),
        "partition 0: the state is damaged at offset",
    );
    assert_holds(
        &state(&site, "reset --to latest --yes").failure(1),
        "--forget-plants",
    );
    let by_offset = state(&site, "reset --forget-plants --partition 0 --to 3");
    assert_holds(&by_offset.failure(2), "an offset belongs to one partition");

    let kept = state(&site, "export --partition 1").success().stdout;
    state(
        &site,
        "reset --forget-plants --partition 0 --to latest --yes",
    )
    .success();
    assert_eq!(state(&site, "export").success().stdout, kept);

    // Every plant delivers a new order, but only partition 1 still has its old ones.
    site.send(&orders(8..16, 8));
    drain(&site).success();
    for plant in state(&site, "export").success().json_lines() {
        let delivered = 1 + plant["partition"].as_i64().unwrap();
        assert_eq!(plant["orders_delivered"], delivered, "{plant}");
    }
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn where_there_is_no_state_it_says_so() {
    let site = Site::new(1);
    assert_holds(&state(&site, "").failure(1), "there is no topic");
    site.admin.create("state", 1);
    assert_eq!(state(&site, "").success().stdout, "partition 0: no state\n");
    assert_holds(
        &state(&site, "reset --to latest --yes").failure(1),
        "no state to reset",
    );
}
