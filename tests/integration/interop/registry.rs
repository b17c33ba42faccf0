//! Contexts, rights and logins at a schema registry.

use std::path::Path;

use super::*;

const PUBLISH: &str = "publish - --keep-times --encoding confluent";

fn delivered(bus: &Bus) -> Value {
    let deliveries = bus.millrace("tail deliveries").run().success().json_lines();
    column(&deliveries, "order_ids")
}

fn reasons(bus: &Bus) -> Value {
    let rejected = bus.millrace("tail rejected").run().success().json_lines();
    column(&rejected, "reason")
}

#[test]
#[ignore = "needs Kafka and Python; run scripts/test"]
fn a_schema_and_its_reference_are_found_in_their_context() {
    let (bus, registry) = (bus_with_orders_topic(), Registry::start());
    let union = json!(["null", "millrace.Order"]);
    // The default context has the same subject for a reference, and other schemas under both ids.
    let mut reversed = schema("order");
    reversed["fields"].as_array_mut().unwrap().reverse();
    let decoy =
        json!({"schema": ["millrace.Order"], "references": [reversed], "value": order("decoy")});
    produce(&bus_with_orders_topic(), Some(&registry), &[decoy]);
    let record = json!({"schema": union, "references": [schema("order")], "value": order("o1"), "context": "erp"});
    produce(&bus, Some(&registry), &[record]);

    registry.millrace(&bus, DRAIN).run().success();
    assert_eq!(
        (delivered(&bus), reasons(&bus)),
        (json!([["o1"]]), json!([]))
    );
    let tailed = registry.millrace(&bus, "tail orders").run().success();
    assert_eq!(column(&tailed.json_lines(), "order_id"), json!(["o1"]));
}

#[test]
#[ignore = "needs Kafka, kcat and Python; run scripts/test"]
fn where_an_unknown_id_is_forbidden_junk_is_rejected_and_a_loss_of_rights_loses_nothing() {
    let (bus, registry) = (Bus::shared(), Registry::start());
    let publish = |id| {
        let mut publish = registry.millrace(&bus, PUBLISH);
        publish.run_with_input(json_lines(&[order(id)])).success();
    };
    publish("o1");
    bus.kcat("orders")
        .arg("-P")
        .run_with_input(b"\0\0\0\0\x63junk")
        .success();
    publish("o2");

    let acls = registry.folder.path().join("acls");
    std::fs::write(&acls, "deny").unwrap();
    let service = registry.millrace(&bus, DRAIN).start();
    wait_until("three refusals", || {
        registry.requests("/versions/latest 403") >= 3
    });
    std::fs::write(&acls, "allow").unwrap();
    let log = service.wait().success().stderr;
    assert!(
        log.contains("HTTP 403") && log.contains("its rights"),
        "{log}"
    );
    assert_eq!(delivered(&bus), json!([["o1"], ["o2"]]));
    assert_eq!(reasons(&bus), json!(["unknown_schema"]));
}

#[test]
#[ignore = "needs Kafka and Python; run scripts/test"]
fn an_expired_token_holds_an_order_until_its_file_is_replaced_and_is_never_logged() {
    let (bus, registry) = (Bus::shared(), Registry::start());
    let mut publish = registry.millrace(&bus, PUBLISH);
    publish.run_with_input(json_lines(&[order("o1")])).success();
    let [accepted, ours] = ["token", "our-token"].map(|name| registry.folder.path().join(name));
    // A dump of a request would cut a token into rows, so any short piece of one counts.
    let (old, new) = ("Q".repeat(64), "Z".repeat(64));
    std::fs::write(accepted, &new).unwrap();
    std::fs::write(&ours, &old).unwrap();

    let service = (registry.millrace(&bus, DRAIN))
        .env_remove("MILLRACE__REGISTRY__USERNAME")
        .env_remove("MILLRACE__REGISTRY__PASSWORD")
        .env("MILLRACE__REGISTRY__TOKEN_FILE", &ours)
        .env("RUST_LOG", "trace")
        .start();
    wait_until("the refusal", || {
        service.stderr().contains("has not expired")
    });
    std::fs::write(&ours, format!("{new}\n")).unwrap();
    let log = service.wait().success().stderr;
    assert!(!log.contains(&old[..8]) && !log.contains(&new[..8]));
    assert_eq!(
        (delivered(&bus), reasons(&bus)),
        (json!([["o1"]]), json!([]))
    );
}

fn openssl(folder: &Path, arguments: &str) {
    let mut command = Command::new("openssl");
    command
        .args(arguments.split(' '))
        .current_dir(folder)
        .run()
        .success();
}

#[test]
#[ignore = "needs Kafka and Python; run scripts/test"]
fn a_client_certificate_is_shown_whatever_the_form_of_its_key() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    for name in ["client", "stranger"] {
        let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
        openssl(
            folder,
            &format!("{request} -subj /CN={name} -keyout {name}.key -out {name}.pem"),
        );
    }
    openssl(folder, "ec -in client.key -out traditional.key");
    openssl(
        folder,
        "pkcs8 -topk8 -in client.key -passout pass:s3cret -out encrypted.key",
    );
    let authority = folder.join("client.pem");
    let registry = Registry::start_with(&["--client-ca", authority.to_str().unwrap()]);
    let bus = Bus::shared();
    let publish = |certificate: &str, key: &str, password: Option<&str>| {
        (registry.millrace(&bus, PUBLISH).current_dir(folder))
            .env("MILLRACE__REGISTRY__CERTIFICATE_FILE", certificate)
            .env("MILLRACE__REGISTRY__KEY_FILE", key)
            .envs(password.map(|it| ("MILLRACE__REGISTRY__KEY_PASSWORD", it)))
            .run_with_input(json_lines(&[order(key)]))
    };

    publish("client.pem", "client.key", None).success();
    publish("client.pem", "traditional.key", None).success();
    publish("client.pem", "encrypted.key", Some("s3cret")).success();
    for (certificate, key, password, words) in [
        ("none", "none", None, "registry.certificate_file"),
        (
            "stranger.pem",
            "stranger.key",
            None,
            "a client certificate that it trusts",
        ),
        ("client.pem", "stranger.key", None, "give a matching pair"),
        ("client.pem", "encrypted.key", None, "registry.key_password"),
        (
            "client.pem",
            "encrypted.key",
            Some("s3cret?"),
            "registry.key_password",
        ),
        ("client.key", "client.key", None, "holds no certificate"),
    ] {
        let message = publish(certificate, key, password).failure(1);
        assert!(
            message.contains(words) && !message.contains("s3cret"),
            "{message}"
        );
    }
}
