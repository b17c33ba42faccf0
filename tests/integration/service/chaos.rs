//! Three instances under a stream of faults. `scripts/chaos` runs this at full length.

use std::collections::BTreeMap;

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use super::feed::{REPORTED_PLANTS, feed};
use super::promise;
use super::site::{Instance, Site, assert_exactly_once, await_time, now};
use crate::support::{Bus, OwnCluster, Run, variables, wait_for};

const INSTANCES: usize = 3;
const PARTITIONS: i32 = 6;

const SESSION: Duration = Duration::from_secs(2);

/// Timers wait until every partition has been forwarded, so under endless faults nothing would be
/// published, and no fault would meet a decision. Hence they come in bursts of this many.
const BURST: usize = 5;

const SCHEDULING: &str = "--machines 2 --delivery-cost 2 --waiting-cost-per-hour 3600";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    /// `kill -9`, and a new instance joins.
    Kill,
    /// SIGSTOP for twice the session timeout.
    Freeze,
    /// SIGTERM, and a new instance joins.
    Leave,
    /// `kill -9` of the leader of a state partition, which starts again.
    Broker,
}

/// Every 25 faults hold one of a broker. The others come in turn, shuffled.
fn plan(faults: usize, random: &mut fastrand::Rng) -> Vec<Fault> {
    let mut plan: Vec<_> = [Fault::Kill, Fault::Freeze, Fault::Leave]
        .into_iter()
        .cycle()
        .take(faults)
        .collect();
    random.shuffle(&mut plan);
    plan.iter_mut()
        .skip(faults.min(25) / 2)
        .step_by(25)
        .for_each(|fault| *fault = Fault::Broker);
    plan
}

fn scheduling() -> String {
    let reported =
        (0..REPORTED_PLANTS).map(|plant| format!(" --set plants.p{plant}.completion=reported"));
    SCHEDULING.to_owned() + &reported.collect::<String>()
}

/// Ends the feed even if the test fails, since its thread is waited for.
struct EndsFeed<'a>(&'a AtomicBool);

impl Drop for EndsFeed<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

struct Fleet<'a> {
    site: &'a Site,
    awake: Vec<Instance>,
    frozen: Vec<(Instance, Instant)>,
    /// From instances that have ended.
    log: String,
}

impl Fleet<'_> {
    fn add(&mut self) {
        let mut run = self.site.run(&format!(
            "{} --set kafka.session_timeout={}s --set kafka.transaction_timeout=5s \
             --set service.shutdown_timeout=5s --set service.snapshot_commands=300",
            scheduling(),
            SESSION.as_secs()
        ));
        self.awake.push(Instance::start(&mut run));
    }

    fn thaw_those_due(&mut self) {
        for (mut instance, _) in self
            .frozen
            .extract_if(.., |(_, until)| *until <= Instant::now())
        {
            instance.process.signal("CONT");
            // It still shows its former partitions, and must get to act on that belief.
            thread::sleep(Duration::from_millis(300));
            self.awake.push(instance);
        }
    }

    fn count(&self, metric: &str) -> usize {
        self.awake.iter().map(|one| one.metric(metric)).sum::<f64>() as usize
    }

    /// Waits until every partition is running, and deliveries leave.
    fn await_recovery(&mut self) {
        let mut before = None;
        wait_for("a delivery with every partition running", || {
            self.thaw_those_due();
            let running = self.awake.iter().map(|one| one.partitions("running"));
            let is_whole = running.sum::<usize>() == PARTITIONS as usize && self.frozen.is_empty();
            let now = is_whole.then(|| self.count("millrace_orders_delivered_total"));
            let has_risen = before.is_some() && now > before;
            before = now;
            has_risen.then_some(())
        });
    }

    /// Waits for as long as the count moves, since a slow machine has much to catch up on.
    fn await_deliveries(&mut self, orders: usize) {
        let mut delivered = 0;
        while delivered < orders || !self.frozen.is_empty() {
            delivered = wait_for(
                &format!("a delivery beyond {delivered} of {orders} orders"),
                || {
                    self.thaw_those_due();
                    let ended = self.count("millrace_orders_delivered_total")
                        + self.count("millrace_orders_cancelled_total");
                    Some(ended).filter(|&now| now > delivered || now >= orders)
                },
            );
        }
    }

    /// Picks an instance that is scheduling, so that no fault is wasted on an idle one.
    fn take_victim(&mut self, random: &mut fastrand::Rng) -> Instance {
        let victim = wait_for("an instance at work", || {
            self.thaw_those_due();
            random.shuffle(&mut self.awake);
            assert!(
                self.awake
                    .iter_mut()
                    .all(|instance| instance.process.is_running()),
                "an instance has exited"
            );
            self.awake
                .iter()
                .position(|instance| instance.partitions("running") > 0)
        });
        self.awake.swap_remove(victim)
    }

    fn strike(&mut self, fault: Fault, random: &mut fastrand::Rng) {
        let mut victim = self.take_victim(random);
        if fault == Fault::Freeze {
            victim.process.signal("STOP");
            return self.frozen.push((victim, Instant::now() + 2 * SESSION));
        }
        if fault == Fault::Leave {
            self.log += &victim.stop();
        } else {
            self.log += &victim.process.stderr();
            victim.crash();
        }
        self.add();
    }
}

/// Each repair, and each marker that a broker says it has dropped, so that the two can be compared.
fn print_splits(cluster: &OwnCluster, instances_log: &str) {
    let nodes = 1..=cluster.brokers.split(',').count();
    let read = |node| std::fs::read_to_string(cluster.file(&format!("{node}/log"))).unwrap();
    let brokers_log: String = nodes.map(read).collect();
    for line in instances_log.lines().chain(brokers_log.lines()) {
        if line.contains("repaired a split") || line.contains("likely deleted already") {
            println!("{line}");
        }
    }
}

/// The instances' faults go on while the broker is away.
fn restart_a_leader<'scope>(
    scope: &'scope Scope<'scope, '_>,
    cluster: &'scope OwnCluster,
    site: &Site,
    random: &mut fastrand::Rng,
) -> ScopedJoinHandle<'scope, String> {
    let leader = wait_for("a leader", || {
        random
            .choice(site.admin.leaders("state"))
            .filter(|&id| id > 0)
    });
    cluster.control(&format!("kill --node {leader}"));
    scope.spawn(|| cluster.control("start"))
}

#[test]
#[ignore = "needs Java for a Kafka broker; run scripts/test"]
fn no_order_is_lost_and_no_decision_doubled_under_faults() {
    let seed = variables::number("CHAOS_SEED", 0, 1);
    let brokers = variables::number("CHAOS_BROKERS", 1, 3);
    let faults = variables::number("CHAOS_FAULTS", 1, 10);
    println!("scripts/chaos --seed {seed} --brokers {brokers} --faults {faults}");
    let mut random = fastrand::Rng::with_seed(seed);
    let plan = plan(faults as usize, &mut random);
    let cluster = OwnCluster::start(&format!("--nodes {brokers}"));
    let site = Site::on(Bus::at(&cluster.brokers), PARTITIONS);
    let mut fleet = Fleet {
        site: &site,
        awake: Vec::new(),
        frozen: Vec::new(),
        log: String::new(),
    };
    (0..INSTANCES).for_each(|_| fleet.add());
    fleet.awake.iter().for_each(Instance::await_ready);

    let (began, is_over) = (Instant::now(), AtomicBool::new(false));
    let sent = thread::scope(|scope| {
        let ends_feed = EndsFeed(&is_over);
        let feeder = scope.spawn(|| feed(&site.bus, seed, &is_over));
        let mut restart: Option<ScopedJoinHandle<'_, _>> = None;
        for (number, &fault) in (1..).zip(&plan) {
            if number % BURST == 1 {
                fleet.await_recovery();
            }
            thread::sleep(Duration::from_millis(random.u64(0..1_000)));
            if fault == Fault::Broker {
                // One at a time, or a cluster of three would lose its quorum.
                restart.take().map(|restart| restart.join().unwrap());
                restart = Some(restart_a_leader(scope, &cluster, &site, &mut random));
            } else {
                fleet.strike(fault, &mut random);
            }
            println!(
                "{:6.1} s  fault {number}: {fault:?}",
                began.elapsed().as_secs_f64()
            );
        }
        drop(ends_feed);
        feeder.join().unwrap()
    });
    let (faults_ended, lasted) = (now(), began.elapsed());

    let ends = (0..PARTITIONS).map(|partition| site.admin.watermarks("orders", partition).1);
    assert_eq!(
        ends.sum::<i64>(),
        sent.len() as i64,
        "events on the topic, and sent"
    );
    let events: Vec<_> = sent.iter().map(|it| it.event.clone()).collect();
    let orders: Vec<_> = events
        .iter()
        .filter(|it| it["type"].is_null())
        .cloned()
        .collect();
    fleet.await_deliveries(orders.len());
    site.await_read();
    // Events that came to nothing are rejected once their time has been passed.
    await_time(now() + 3_000);
    // Whatever would repeat a decision has its chance before the topics are judged.
    fleet.awake.iter().for_each(Instance::await_ready);
    let log: String = fleet
        .awake
        .into_iter()
        .map(Instance::stop)
        .chain([fleet.log])
        .collect();
    let decisions = site.decisions();
    assert_exactly_once(&orders, &decisions);
    let rejected = site.tail("rejected");
    let breaches = promise::breaches(&sent, &decisions, &rejected);
    assert!(
        breaches.is_empty(),
        "{} breaches: {:#?}",
        breaches.len(),
        &breaches[..breaches.len().min(20)]
    );
    site.bus.millrace("state verify --outputs").run().success();
    assert_eq!(
        log.lines()
            .find(|line| line.contains("ERROR") || line.contains("panicked")),
        None
    );
    site.audit(&format!("{} --late 1h", scheduling()), &events, &decisions);

    let mut faults = BTreeMap::new();
    plan.iter()
        .for_each(|fault| *faults.entry(fault).or_insert(0) += 1);
    let early = decisions
        .iter()
        .filter(|decision| decision["written_at"].as_i64() < Some(faults_ended))
        .count();
    assert!(early > 0, "no decision was published among the faults");
    println!(
        "seed {seed}, brokers {brokers}: {} faults in {} s, {faults:?}",
        plan.len(),
        lasted.as_secs()
    );
    println!(
        "{} restores, {} failed transactions, {} split ones repaired; {} of {} other events rejected",
        log.matches("restore_ms").count(),
        log.matches("transaction aborted").count(),
        log.matches("repaired a split").count(),
        rejected.len(),
        events.len() - orders.len()
    );
    println!(
        "{} orders, {} decisions, {early} of them before the last fault",
        orders.len(),
        decisions.len()
    );
    print_splits(&cluster, &log);
    println!("no event lost or misapplied, no decision doubled, and the audit passes");
}
