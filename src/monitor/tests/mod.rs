//! The monitor with real schedulers and its real server, but no broker.

mod shop;

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::plants::MonitoredPlants;
use super::{Monitor, PartitionMonitor, Server};
use crate::model::{Command, Millis, Money, Name, Order, PlantConfig, Policy, Timestamp};
use crate::monitor::PlantSummary;
use crate::processor::{Committed, ShownDecisions};
use crate::scheduler::Scheduler;
use crate::settings::{Clock, Settings};

fn serve(max_plants: usize) -> (Monitor, Server) {
    serve_with(|settings| settings.monitor.max_plants = max_plants)
}

fn serve_with(change: impl Fn(&mut Settings)) -> (Monitor, Server) {
    let mut settings = Settings::default();
    settings.service.clock = Clock::Event;
    change(&mut settings);
    let monitor = Monitor::new(&settings);
    let server = monitor.serve(([127, 0, 0, 1], 0).into()).unwrap();
    (monitor, server)
}

fn get(server: &Server, path: &str) -> (u16, String) {
    let request = ureq::get(format!("http://{}{path}", server.address())).config();
    let request = request.proxy(None).http_status_as_error(false).build();
    let mut response = request.call().unwrap();
    (
        response.status().as_u16(),
        response.body_mut().read_to_string().unwrap(),
    )
}

fn get_json(server: &Server, path: &str) -> Value {
    serde_json::from_str(&get(server, path).1).unwrap()
}

/// Asks for `path` while `partition` hands out copies of `plant`.
fn answered(
    server: &Server,
    partition: &PartitionMonitor,
    plant: &Scheduler,
    path: &str,
) -> (u16, Value) {
    let (status, body) = std::thread::scope(|scope| {
        let client = scope.spawn(|| get(server, path));
        while !client.is_finished() {
            partition.answer(|_| Some(plant));
            std::thread::sleep(Duration::from_millis(1));
        }
        client.join().unwrap()
    });
    (status, serde_json::from_str(&body).unwrap())
}

fn series(server: &Server, name: &str) -> Vec<String> {
    let scraped = get(server, "/metrics").1;
    scraped
        .lines()
        .filter_map(|line| line.strip_prefix(name))
        .map(Into::into)
        .collect()
}

/// One machine. A second of waiting costs 1, and a trip costs 10.
fn plant(policy: &str) -> Scheduler {
    let config = PlantConfig {
        policy: policy.parse::<Policy>().unwrap(),
        waiting_cost_per_hour: Money::from_units(3_600),
        delivery_cost: Money::from_units(10),
        ..PlantConfig::default()
    };
    Scheduler::new(Arc::new(config)).unwrap()
}

fn release(plant: &mut Scheduler, ids: impl IntoIterator<Item: ToString>, seconds: i64) {
    for id in ids {
        let (id, customer) = (id.to_string().parse().unwrap(), "acme".parse().unwrap());
        let order = Order::new(id, customer, Millis::from_secs(seconds));
        plant.submit(plant.now(), Command::Release(order)).unwrap();
    }
}

/// Moves a plant and its shadow on to `second`, and reports that as committed.
fn commit(
    partition: &PartitionMonitor,
    name: &str,
    plant: &mut Scheduler,
    mut shadow: Option<&mut Scheduler>,
    second: i64,
) {
    let (to, mut decisions) = (Timestamp::from_millis(second * 1_000), Vec::new());
    plant.advance(to, &mut decisions);
    if let Some(shadow) = &mut shadow {
        shadow.advance(to, &mut Vec::new());
    }
    let name = Name::new(name).unwrap();
    let mut committed = Committed::default();
    let mut published = ShownDecisions::default();
    decisions.into_iter().for_each(|it| published.push(it));
    (committed.work.touched, committed.work.records_read) = (vec![(0, published)], 1);
    let summary = PlantSummary::of(&name, plant, shadow.as_deref());
    partition.committed(&committed, vec![summary], Duration::ZERO, None);
}

#[test]
fn readiness_names_every_cause() {
    let (monitor, server) = serve(1);
    let not_ready = |why: &str| (503, why.to_string());
    assert_eq!(
        get(&server, "/readyz"),
        not_ready("joining the consumer group\n")
    );
    monitor.connected();
    let (first, second) = (monitor.partition(0), monitor.partition(1));
    second.failed("its input aged out");
    assert_eq!(
        get(&server, "/readyz"),
        not_ready(
            "partition 0 is restoring its state\npartition 1 has failed: its input aged out\n"
        )
    );
    assert_eq!(get(&server, "/healthz").0, 200);
    first.running();
    drop(second);
    assert_eq!(get(&server, "/readyz").0, 200);
    monitor.stopping();
    monitor.connected();
    assert_eq!(get(&server, "/readyz"), not_ready("stopping\n"));
}

#[test]
fn plants_beyond_the_cap_are_summed_and_all_leave_with_their_partition() {
    let (monitor, server) = serve(2);
    let partition = monitor.partition(7);
    for (name, orders) in [("z\"", 1), ("(others of partition 7)", 2), ("a", 4)] {
        let mut plant = plant("fifo+immediate");
        release(&mut plant, 0..orders, 1);
        commit(&partition, name, &mut plant, None, 60);
    }
    assert_eq!(
        series(&server, "millrace_delivery_cost_total"),
        [
            r#"{plant="z\""} 10"#,
            r#"{plant="(others of partition 7)"} 60"#
        ]
    );
    assert_eq!(
        series(&server, "millrace_lead_time_seconds_sum")[1],
        r#"{plant="(others of partition 7)"} 13"#
    );
    assert_eq!(get_json(&server, "/api/plants/a")["deliveries"], 4);
    drop(partition);
    let scraped = get(&server, "/metrics").1;
    assert!(
        !scraped.contains("plant=") && !scraped.contains("partition="),
        "{scraped}"
    );
}

#[test]
fn a_takeover_drops_the_plants_that_the_state_has_forgotten() {
    let scheduler = plant("fifo+immediate");
    let summary = |name: &str| PlantSummary::of(&Name::new(name).unwrap(), &scheduler, None);
    let mut plants = MonitoredPlants::new(1);
    plants.replace(["forgotten", "kept"].map(summary));
    plants.get_mut("kept").unwrap().lead_times.add(Millis::HOUR);

    plants.replace(["kept", "new"].map(summary));
    let names = plants.all().iter().map(|it| it.summary.name.as_str());
    assert_eq!(Vec::from_iter(names), ["kept", "new"]);
    assert!(plants.get_mut("forgotten").is_none());
    let kept = plants.get_mut("kept").unwrap();
    assert_eq!(kept.lead_times.count(), 1);
    assert!(kept.history.is_some(), "it is now the named plant");
}

#[test]
fn the_saving_counts_the_waiting_of_goods_that_have_not_left() {
    let (monitor, server) = serve(1);
    let partition = monitor.partition(0);
    let (mut own, mut shadow) = (plant("fifo+break-even"), plant("fifo+immediate"));
    release(&mut own, ["a", "b"], 2);
    release(&mut shadow, ["a", "b"], 2);
    // The shadow pays 2 + 4 and two trips. At 5 both orders are still waiting, and they leave at 8.
    for (second, saving) in [(5, 26 - 10), (9, 26 - 26)] {
        commit(&partition, "p", &mut own, Some(&mut shadow), second);
        assert_eq!(
            series(&server, "millrace_baseline_saving"),
            [format!("{{plant=\"p\"}} {saving}")]
        );
    }
}

#[test]
fn the_timeline_pairs_each_start_with_its_own_end() {
    let (monitor, server) = serve(1);
    let partition = monitor.partition(0);
    let mut plant = plant("srpt+immediate");
    release(&mut plant, ["long"], 10);
    // As after a takeover, the monitor does not see this order start.
    plant.advance(Timestamp::from_millis(1_000), &mut Vec::new());
    release(&mut plant, ["short"], 2);
    commit(&partition, "p", &mut plant, None, 4);
    let view = get_json(&server, "/api/plants/p");
    let spans = view["timeline"]["spans"].as_array().unwrap().iter();
    assert_eq!(
        Value::from_iter(spans.map(|span| json!([span["order_id"], span["from"], span["to"]]))),
        json!([
            ["long", null, 1_000],
            ["short", 1_000, 3_000],
            ["long", 3_000, null]
        ])
    );
    assert_eq!(view["forecast_error"], "partition 0 is restoring its state");
}

#[test]
fn a_quote_is_worked_out_on_a_copy_that_the_partition_hands_over() {
    let (monitor, server) = serve(1);
    let partition = monitor.partition(0);
    partition.running();
    monitor.connected();
    let path = "/api/plants/p/quote?customer=acme&processing_time=2";
    let ask = |plant: &Scheduler| answered(&server, &partition, plant, path).1;
    let mut plant = plant("fifo+break-even");
    release(&mut plant, ["a"], 2);
    commit(&partition, "p", &mut plant, None, 1);
    let mut crowded = plant.clone();
    release(&mut crowded, 0..50_000, 1);
    crowded.advance(Timestamp::from_millis(1_001), &mut Vec::new());
    // 50,001 orders and their customer.
    assert_eq!(
        ask(&crowded)["error"],
        "the plant has 50002 open orders, waiting events and customers, and forecasts stop at \
         50000; if most are idle customers, lower idle_customers"
    );
    // The two orders' lag, (t - 2) + (t - 4), reaches 10 at t = 8.
    let quote = ask(&plant);
    assert_eq!(
        json!([quote["finishes_at"], quote["leaves_at"]]),
        json!([4_000, 8_000])
    );
    monitor.disconnected("all brokers are down");
    assert_eq!(
        ask(&plant)["error"],
        "no contact with Kafka: all brokers are down"
    );
}

#[test]
fn a_copy_earns_the_partition_a_rest_from_copying() {
    let (monitor, server) = serve(1);
    let partition = monitor.partition(0);
    partition.running();
    monitor.connected();
    let mut plant = plant("fifo+immediate");
    commit(&partition, "p", &mut plant, None, 1);
    let (began, copying) = (Instant::now(), Duration::from_millis(10));
    std::thread::scope(|scope| {
        let client = scope.spawn(|| [(); 2].map(|()| get(&server, "/api/plants/p").0));
        while !client.is_finished() {
            partition.answer(|_| {
                std::thread::sleep(copying);
                Some(&plant)
            });
            std::thread::sleep(Duration::from_millis(1));
        }
        assert_eq!(client.join().unwrap(), [200, 200]);
    });
    assert!(began.elapsed() >= 50 * copying);
}

#[test]
fn a_port_in_use_is_refused_with_the_cure() {
    let (monitor, server) = serve(1);
    let error = monitor.serve(server.address()).err().unwrap().to_string();
    assert!(
        error.contains(&server.address().to_string()) && error.contains("--listen"),
        "{error}"
    );
}
