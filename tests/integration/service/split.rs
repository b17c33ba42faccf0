//! Three brokers, some of whose topics have one replica. A transaction that ends while such a topic's
//! broker is away is split (KAFKA-20734); here that is brought about on purpose.

use std::time::{Duration, Instant};

use serde_json::Value;

use super::former_owner::{
    FLAGS, KEEP_EVERYTHING, assert_whole, first_transactions, play_the_owner,
};
use super::kafka::{Sender, recorded};
use super::site::{Instance, Site, orders};
use crate::support::{Bus, OwnCluster, variables, wait_until};

/// The broker that goes away.
const AWAY: i32 = 3;

/// A site at which these streams lie on the broker that goes away, and the others do not.
fn site_with(cluster: &OwnCluster, away: &[&str]) -> Site {
    place_topics(
        cluster,
        |stream| if away.contains(&stream) { AWAY } else { 1 },
    )
}

fn place_topics(cluster: &OwnCluster, broker_of: impl Fn(&str) -> i32) -> Site {
    let site = Site::without_topics(Bus::at(&cluster.brokers));
    for stream in ["orders", "assignments", "deliveries", "rejected", "state"] {
        site.admin
            .create_on(stream, broker_of(stream), &KEEP_EVERYTHING);
    }
    site
}

fn await_leaders(site: &Site, streams: &[&str], present: bool) {
    wait_until("the leaders", || {
        streams
            .iter()
            .all(|it| (site.admin.leaders(it)[0] > 0) == present)
    });
}

fn repairs(instance: &Instance) -> usize {
    instance.metric("millrace_split_transactions_total") as usize
}

/// One story, since the cluster takes long to start. `SPLIT_ROUNDS` repeats it.
#[test]
#[ignore = "needs Java for a Kafka broker; run scripts/test"]
fn a_split_transaction_is_repaired_and_nothing_else_is_taken_for_one() {
    let cluster = OwnCluster::start(
        "--nodes 3 --set default.replication.factor=1 --set min.insync.replicas=1",
    );
    created_topics_get_three_replicas_and_fewer_are_warned_of(&cluster);
    for _ in 0..variables::number("SPLIT_ROUNDS", 1, 1) {
        a_former_owners_split_transactions_are_repaired_by_the_next(&cluster);
        a_running_owners_split_transaction_is_repaired_before_its_next(&cluster);
    }
}

fn created_topics_get_three_replicas_and_fewer_are_warned_of(cluster: &OwnCluster) {
    let site = Site::on(Bus::at(&cluster.brokers), 1);
    site.admin.create_on("deliveries", 1, &[]);
    let log = site.drain("").success().stderr;
    assert_eq!(
        ["assignments", "rejected", "state"].map(|it| site.admin.replicas(it)),
        [3; 3]
    );
    let warnings: Vec<_> = log
        .lines()
        .filter(|line| line.contains("too few replicas, 1 on 3"))
        .collect();
    assert!(
        warnings
            .iter()
            .any(|it| it.contains(&site.bus.topic("deliveries"))),
        "{log}"
    );
    assert!(
        !warnings
            .iter()
            .any(|it| it.contains(&site.bus.topic("state"))),
        "{log}"
    );
}

fn a_former_owners_split_transactions_are_repaired_by_the_next(cluster: &OwnCluster) {
    let all = orders(0..6, 1);
    let model = site_with(cluster, &[]);
    model.send(&all[..3]);
    let records = first_transactions(&model);
    let aways: [&[&str]; 5] = [
        &["deliveries"],
        &["state"],
        &["state", "deliveries"],
        &["assignments", "deliveries", "state"],
        &[],
    ];
    let mut cases = Vec::new();
    for (away, commits) in aways
        .into_iter()
        .flat_map(|away| [(away, true), (away, false)])
    {
        let site = site_with(cluster, away);
        site.send(&all[..3]);
        let owner = play_the_owner(&site, &records, |_| true);
        cases.push((site, away, commits, Some(owner)));
    }
    cluster.control(&format!("stop --node {AWAY}"));
    for (site, away, commits, owner) in &mut cases {
        await_leaders(site, away, false);
        match (owner.take().unwrap(), commits) {
            (owner, true) => assert!(owner.commit()),
            (owner, false) => owner.abort(),
        }
        // The id is given out again only once the brokers are done with its markers.
        drop(Sender::in_transaction(
            &site.bus,
            &format!("{}-0", site.bus.prefix),
        ));
    }
    cluster.control("start");

    let take_over = |site: &Site, away: &[&str], commits: bool| {
        await_leaders(site, away, true);
        let stranger = Sender::in_transaction(&site.bus, &site.bus.topic("stranger"));
        stranger.put(
            "rejected",
            0,
            Some(b"an open transaction that is not split"),
        );
        let instance = site.start(FLAGS);
        let log = instance.process.stderr();
        assert_eq!(
            repairs(&instance) > 0,
            !away.is_empty(),
            "{away:?}, {commits}: {log}"
        );
        assert!(
            !log.contains(&format!("{}, partition", site.bus.topic("rejected"))),
            "{log}"
        );
        stranger.abort();
        instance.stop();
        assert_whole(site, &all, 3);
    };
    std::thread::scope(|scope| {
        for (site, away, commits, _) in &cases {
            scope.spawn(|| take_over(site, away, *commits));
        }
    });
}

/// An owner whose transaction has its delivery written, and waits for the broker of the assignments.
/// Stopping that broker may hold the owner up at an earlier step, and then there is none.
fn owner_in_mid_transaction(cluster: &OwnCluster, orders: &[Value]) -> Option<(Site, Instance)> {
    let broker_of = |stream: &str| match stream {
        "assignments" => 2,
        "deliveries" => AWAY,
        _ => 1,
    };
    let site = place_topics(cluster, broker_of);
    let instance = site.start(&format!(
        "{FLAGS} -X session.timeout.ms=200000 -X transaction.timeout.ms=400000"
    ));
    cluster.control("stop --node 2");
    // At once, so that the first transaction with an assignment has the delivery too.
    let erp = Sender::in_transaction(&site.bus, &site.bus.topic("erp"));
    orders.iter().for_each(|order| erp.send("p0", order));
    assert!(erp.commit());
    if comes_true(|| site.admin.watermarks("deliveries", 0).1 > 0) {
        return Some((site, instance));
    }
    instance.crash();
    cluster.control("start");
    None
}

/// An owner that has committed its delivery after the broker of the deliveries has gone. There is
/// none if that broker's answer had not reached the owner, which then waits for its return.
fn owner_of_a_split_transaction(
    cluster: &OwnCluster,
    orders: &[Value],
) -> Option<(Site, Instance)> {
    let (site, mut instance) = owner_in_mid_transaction(cluster, orders)?;
    instance.process.signal("STOP");
    cluster.control("start");
    cluster.control(&format!("stop --node {AWAY}"));
    await_leaders(&site, &["deliveries"], false);
    instance.process.signal("CONT");
    if comes_true(|| !recorded(&site.bus, "assignments").is_empty()) {
        return Some((site, instance));
    }
    instance.crash();
    cluster.control("start");
    None
}

/// For a step of a trial that may go another way.
fn comes_true(condition: impl Fn() -> bool) -> bool {
    let began = Instant::now();
    while began.elapsed() < Duration::from_secs(20) {
        if condition() {
            return true;
        }
        std::thread::sleep(Duration::from_millis(250));
    }
    false
}

fn a_running_owners_split_transaction_is_repaired_before_its_next(cluster: &OwnCluster) {
    let all = orders(0..6, 1);
    let owner = (0..6).find_map(|_| owner_of_a_split_transaction(cluster, &all[..3]));
    let (site, instance) = owner.expect("in six tries, no transaction was split");
    instance.await_problem(&format!(
        "{}: partition 0 has no leader",
        site.bus.topic("deliveries")
    ));
    site.send(&all[3..]);
    cluster.control("start");
    instance.await_log("repaired a split transaction: the broker had committed it");
    assert_eq!(repairs(&instance), 1);
    instance.await_ready();
    instance.stop();
    assert_whole(&site, &all, all.len());
}
