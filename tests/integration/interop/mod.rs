//! Other people's Avro clients, a schema registry, and the AsyncAPI description.

mod registry;
mod shop;

use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::service::kafka::Admin;
use crate::support::{Bus, Run, Running, project_file, python, wait_for, wait_until};

const T0: i64 = 1_700_000_000_000;
const DRAIN: &str = "run --clock event --drain --policy fifo+immediate";
const LOGIN: (&str, &str) = ("millrace", "s3cret:pw");

/// `tests/python/registry_stand_in.py`, over TLS and with a password.
struct Registry {
    server: Running,
    url: String,
    folder: TempDir,
}

impl Registry {
    fn start() -> Self {
        Self::start_with(&[])
    }

    fn start_with(flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=registry \
                       -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem";
        Command::new("openssl")
            .args(request.split(' '))
            .current_dir(&folder)
            .run()
            .success();
        let server = python("registry_stand_in.py")
            .arg(Self::login())
            .arg(folder.path())
            .args(flags)
            .start();
        let url = wait_for("the registry's URL", || {
            Some(server.stdout().split_once('\n')?.0.into())
        });
        Self {
            server,
            url,
            folder,
        }
    }

    fn login() -> String {
        format!("{}:{}", LOGIN.0, LOGIN.1)
    }

    fn millrace(&self, bus: &Bus, subcommand: &str) -> Command {
        let mut command = bus.millrace(subcommand);
        command
            .env("MILLRACE__REGISTRY__URL", &self.url)
            .env("MILLRACE__REGISTRY__USERNAME", LOGIN.0)
            .env("MILLRACE__REGISTRY__PASSWORD", LOGIN.1)
            .env("MILLRACE__REGISTRY__TIMEOUT", "60s")
            .env(
                "MILLRACE__REGISTRY__CA_FILE",
                self.folder.path().join("certificate.pem"),
            );
        command
    }

    /// How many requests' lines hold `words`.
    fn requests(&self, words: &str) -> usize {
        self.server.stdout().matches(words).count()
    }
}

fn client(action: &str, bus: &Bus, stream: &str, registry: Option<&Registry>) -> Command {
    let mut client = python("avro_client.py");
    client.args([action, &bus.brokers, &bus.topic(stream)]);
    if let Some(registry) = registry {
        client.args(["--registry", &registry.url, &Registry::login()]);
        client.arg(registry.folder.path().join("certificate.pem"));
    }
    client
}

fn produce(bus: &Bus, registry: Option<&Registry>, records: &[Value]) {
    client("produce", bus, "orders", registry)
        .run_with_input(json_lines(records))
        .success();
}

fn consume(bus: &Bus, stream: &str, registry: Option<&Registry>) -> Vec<Value> {
    client("consume", bus, stream, registry)
        .run()
        .success()
        .json_lines()
}

fn json_lines(values: &[Value]) -> String {
    values.iter().map(|value| format!("{value}\n")).collect()
}

fn bus_with_orders_topic() -> Bus {
    let bus = Bus::shared();
    Admin::new(&bus).create("orders", 1);
    bus
}

fn schema(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(project_file(&format!("schemas/{name}.avsc"))).unwrap())
        .unwrap()
}

fn order(id: &str) -> Value {
    json!({"order_id": id, "customer": "Zoë", "released_at": T0, "processing_time_ms": 90_000})
}

fn column(rows: &[Value], field: &str) -> Value {
    rows.iter().map(|row| row[field].clone()).collect()
}

#[test]
#[ignore = "needs Kafka and Python; run scripts/test"]
fn fastavro_writes_orders_from_the_schemas_and_reads_the_decisions() {
    let bus = bus_with_orders_topic();
    let mut priced = order("o1");
    priced["delivery_cost"] = 25.5.into();
    let cancellation = json!({"type": "order_cancelled", "at": T0 + 30_000, "order_id": "o2"});
    let records = [
        json!({"schema": schema("order"), "value": priced}),
        json!({"schema": schema("order"), "value": order("o2")}),
        json!({"schema": schema("plant_event"), "value": cancellation}),
    ];
    produce(&bus, None, &records);
    bus.millrace(DRAIN).run().success();

    let assignment = |seq: u64, after: i64, id: &str, action: Option<&str>| {
        json!({
            "type": action.map_or("cancellation", |_| "assignment"), "plant": "default", "seq": seq,
            "at": T0 + after, "machine": action.map(|_| 0), "machine_name": null, "order_id": id,
            "customer": "Zoë", "action": action,
        })
    };
    let assignments = [
        assignment(1, 0, "o1", Some("started")),
        assignment(2, 30_000, "o2", None),
        assignment(3, 90_000, "o1", Some("completed")),
    ];
    assert_eq!(consume(&bus, "assignments", None), assignments);
    let delivery = json!({
        "type": "delivery", "plant": "default", "seq": 4, "at": T0 + 90_000, "customer": "Zoë",
        "order_ids": ["o1"], "delivery_cost": 25.5, "reason": "immediate",
        "explanation": "Orders leave as soon as they are finished.", "part": 1, "parts": 1,
    });
    assert_eq!(consume(&bus, "deliveries", None), [delivery]);
}

#[test]
#[ignore = "needs Kafka, kcat and Python; run scripts/test"]
fn confluents_serializers_work_with_older_newer_and_referenced_schemas() {
    let (bus, registry) = (bus_with_orders_topic(), Registry::start());
    let (mut older, mut newer) = (schema("order"), schema("order"));
    older["fields"].as_array_mut().unwrap().truncate(4);
    let added =
        json!({"name": "notes", "type": {"type": "array", "items": "string"}, "default": []});
    newer["fields"].as_array_mut().unwrap().insert(0, added);
    let mut noted = order("newer");
    (noted["notes"], noted["delivery_cost"]) = (json!(["fragile"]), json!(7.25));
    let records = [
        json!({"schema": older, "value": order("older")}),
        json!({"schema": schema("order"), "value": order("same")}),
        json!({"schema": newer, "value": noted}),
        json!({"schema": newer, "value": order("guid"), "guid_header": true}),
        json!({
            "schema": ["millrace.PlantEvent", "millrace.Order"], "value": order("union"),
            "subject": "all events", "references": [schema("order"), schema("plant_event")],
        }),
        json!({"schema": older, "value": order("again")}),
    ];
    produce(&bus, Some(&registry), &records);
    let unregistered = b"\0\0\0\0\x63body";
    bus.kcat("orders")
        .arg("-P")
        .run_with_input(unregistered)
        .success();

    registry
        .millrace(&bus, DRAIN)
        .args(["--encoding", "confluent"])
        .run()
        .success();
    assert_eq!(
        registry.requests("GET /schemas/ids/1?"),
        1,
        "a schema is fetched once"
    );
    assert_eq!(registry.requests("GET /schemas/guids/"), 1);

    let deliveries = consume(&bus, "deliveries", Some(&registry));
    let ids = json!([
        ["older"],
        ["same"],
        ["newer"],
        ["guid"],
        ["union"],
        ["again"]
    ]);
    assert_eq!(column(&deliveries, "order_ids"), ids);
    assert_eq!(deliveries[0]["delivery_cost"], 7.25);
    assert_eq!(consume(&bus, "assignments", Some(&registry)).len(), 12);
    assert_eq!(
        registry
            .millrace(&bus, "tail deliveries")
            .run()
            .success()
            .json_lines(),
        deliveries
    );
    let rejected = bus.millrace("tail rejected").run().success().json_lines();
    assert_eq!(column(&rejected, "reason"), json!(["unknown_schema"]));
}

#[test]
#[ignore = "needs Kafka and Python; run scripts/test"]
fn a_registry_in_trouble_holds_an_order_up_and_does_not_reject_it() {
    let (bus, registry) = (Bus::shared(), Registry::start());
    let mut publish = registry.millrace(&bus, "publish - --keep-times --encoding confluent");
    publish.run_with_input(json_lines(&[order("o1")])).success();
    assert_eq!(
        column(&consume(&bus, "orders", Some(&registry)), "order_id"),
        json!(["o1"])
    );

    let outage = registry.folder.path().join("outage");
    std::fs::write(&outage, "503").unwrap();
    let service = registry.millrace(&bus, DRAIN).start();
    // The 404 is a proxy's, not the registry's word that the schema does not exist.
    for status in ["503", "404", "401"] {
        std::fs::write(&outage, status).unwrap();
        let request = format!(
            "GET /schemas/ids/1?subject={}-value {status}",
            bus.topic("orders")
        );
        wait_until(&request, || registry.requests(&request) > 0);
    }
    std::fs::remove_file(&outage).unwrap();
    let log = service.wait().success().stderr;
    assert!(log.contains("HTTP 503") && !log.contains(LOGIN.1), "{log}");
    let deliveries = bus.millrace("tail deliveries").run().success().json_lines();
    assert_eq!(column(&deliveries, "order_ids"), json!([["o1"]]));
    assert_eq!(bus.millrace("tail rejected").run().success().stdout, "");
}

#[test]
#[ignore = "needs Kafka and Python; run scripts/test"]
fn a_registrys_refusal_names_the_cure() {
    let (bus, registry) = (bus_with_orders_topic(), Registry::start());
    let publish = "publish - --keep-times --encoding confluent";
    let refuses = |command: &mut Command, words: &str| {
        let message = command
            .run_with_input(json_lines(&[order("o1")]))
            .failure(1);
        assert!(
            message.contains(words) && !message.contains("s3cret"),
            "{message}"
        );
    };
    let with_registry = || registry.millrace(&bus, publish);
    refuses(
        with_registry().env("MILLRACE__REGISTRY__PASSWORD", "s3cret"),
        "its password",
    );
    refuses(
        with_registry().env_remove("MILLRACE__REGISTRY__CA_FILE"),
        "set registry.ca_file",
    );
    refuses(
        with_registry().env("MILLRACE__REGISTRY__URL", format!("{}/api", registry.url)),
        "the root of",
    );

    let other =
        json!({"type": "record", "name": "Invoice", "fields": [{"name": "n", "type": "int"}]});
    produce(
        &bus,
        Some(&registry),
        &[json!({"schema": other, "value": {"n": 1}})],
    );
    refuses(&mut with_registry(), "not compatible");
}

#[test]
#[ignore = "needs Kafka and Python; run scripts/test"]
fn the_asyncapi_description_is_true_of_what_is_written() {
    let mut priced = order("o1");
    priced["delivery_cost"] = 25.5.into();
    let log = json_lines(&[
        priced,
        order("o1"),
        order("o2"),
        order("o3"),
        json!({"type": "machine_down", "at": T0 + 1, "machine": "lathe"}),
        json!({"type": "machine_up", "at": T0 + 2, "machine": 0}),
        json!({"type": "order_cancelled", "at": T0 + 3, "order_id": "o2"}),
        json!({"type": "order_finished", "at": T0 + 4, "order_id": "o3"}),
        json!({"type": "delivery_cost_changed", "at": T0 + 5, "customer": "Zoë", "delivery_cost": 9}),
        json!({"type": "dispatch", "at": T0 + 6, "customer": "Zoë"}),
        json!({"type": "clock", "at": T0 + 7}),
        json!({"type": "order_changed", "at": T0 + 8, "order_id": "o1", "processing_time_ms": 5}),
        json!({"type": "order_started", "at": T0 + 9, "order_id": "o1", "machine": 0}),
        json!({"type": "order_withdrawn", "at": T0 + 10, "order_id": "o4"}),
        json!({
            "type": "order_stated", "at": T0 + 11, "order_id": "o4", "customer": "Zoë",
            "released_at": T0, "due_at": T0 + 99, "priority": "rush", "load": 2,
            "processing_time_ms": 5, "operations": [{"processing_time_ms": 5}],
        }),
    ]);
    let shop = shop::Shop::new();
    let runs = [
        (log, "--set scheduling.machine_names=lathe".into()),
        (json_lines(&shop::every_field()), shop.flags()),
    ];
    let mut check = python("asyncapi.py");
    check.arg(Bus::shared().brokers);
    for encoding in ["avro", "json"] {
        for (log, flags) in &runs {
            let bus = Bus::shared();
            let publish = format!("publish - --keep-times --encoding {encoding}");
            bus.millrace(&publish).run_with_input(log).success();
            let run = format!("{DRAIN} --encoding {encoding} {flags}");
            bus.millrace(&run).run().success();
            check.arg(&bus.prefix);
        }
    }
    assert_eq!(check.run().success().stdout.lines().count(), 14);
}
