//! Time passing while the input is silent, and time that must not pass.

use std::time::Duration;

use serde_json::Value;

use super::kafka::Follower;
use super::site::{Instance, Site, T0, assert_exactly_once, now, order};
use crate::support::{wait_for, wait_until};

fn await_decision(follower: &mut Follower, field: &str, value: &str) -> Value {
    wait_for(&format!("a decision whose {field} is {value}"), || {
        follower.poll();
        follower
            .seen
            .iter()
            .find(|decision| decision[field] == value)
            .cloned()
    })
}

fn time(decision: &Value, field: &str) -> i64 {
    decision[field].as_i64().unwrap()
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_delivery_leaves_in_silence_and_once_only_across_restarts() {
    // A trip is worth 7 s of waiting, so a lone order leaves 7 s after it is finished.
    let flags = "--policy batched+break-even --delivery-cost 7 --waiting-cost-per-hour 3600";
    let site = Site::new(1);
    let instance = site.start(flags);
    let mut follower = site.follow();
    let lone = [order("p", "lone", now(), 200)];
    site.send(&lone);
    let completion = await_decision(&mut follower, "action", "completed");
    instance.crash();

    let instance = site.start(flags);
    let delivery = await_decision(&mut follower, "type", "delivery");
    assert_eq!(time(&delivery, "at"), time(&completion, "at") + 7_000);
    let delay = time(&delivery, "written_at") - time(&delivery, "at");
    println!("the delivery was written {delay} ms after it was due");
    assert!(delay >= 0);
    instance.crash();

    site.start(flags).stop();
    assert_exactly_once(&lone, &follower.read_all(&site.bus));
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn with_the_default_timeouts_a_standby_takes_over_from_a_crash() {
    let site = Site::new(1);
    let start = || {
        let mut run = site.run("--policy fifo+immediate");
        run.env_remove("MILLRACE__KAFKA__SESSION_TIMEOUT");
        let instance = Instance::start(run.env_remove("MILLRACE__KAFKA__TRANSACTION_TIMEOUT"));
        instance.await_ready();
        instance
    };
    let (owner, _standby) = (start(), start());
    let mut follower = site.follow();
    owner.crash();
    let crashed_at = now();
    site.send(&[order("p", "next", crashed_at, 0)]);
    await_decision(&mut follower, "type", "delivery");
    println!("work resumed {} ms after the crash", now() - crashed_at);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_thousand_plants_that_wait_for_a_timer_use_next_to_no_cpu() {
    let site = Site::new(1);
    let instance = site.start("");
    let day_long: Vec<_> = (0..1_000)
        .map(|n| order(&format!("p{n}"), "o", now(), 86_400_000))
        .collect();
    site.send(&day_long);
    wait_until("all to start", || {
        instance.metric("millrace_orders_running") == 1_000.0
    });

    // Time on a CPU, unlike elapsed time, does not grow when the machine is busy.
    let hundredths_used = || {
        let stat =
            std::fs::read_to_string(format!("/proc/{}/stat", instance.process.id())).unwrap();
        let user_and_system = stat.split(' ').skip(13).take(2);
        user_and_system
            .map(|ticks| ticks.parse::<u64>().unwrap())
            .sum::<u64>()
    };
    let before = hundredths_used();
    std::thread::sleep(Duration::from_secs(5));
    let used = hundredths_used() - before;
    println!("{} ms of CPU in 5 idle seconds", 10 * used);
    assert!(used <= 15, "{used} hundredths of a second");
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn neither_idle_partitions_nor_a_date_far_ahead_move_a_plants_time() {
    let site = Site::new(3);
    let _instance = site.start("--clock event --policy fifo+immediate");
    let mut follower = site.follow();
    site.send(&[
        order("p", "first", T0, 1_000),
        order("p", "mistyped", now() + 100 * 365 * 86_400_000, 1_000),
        order("p", "second", T0 + 5_000, 1_000),
        order("p", "third", T0 + 5_001, 1_000),
    ]);
    assert_eq!(
        time(&await_decision(&mut follower, "type", "delivery"), "at"),
        T0 + 1_000
    );
    assert_eq!(
        time(&await_decision(&mut follower, "order_id", "second"), "at"),
        T0 + 5_000
    );
    let rejected = wait_for("the rejection", || site.tail("rejected").pop());
    assert_eq!(rejected["reason"], "too_far_ahead");
}
