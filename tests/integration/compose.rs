//! What `docker-compose.yml` would start, started without Docker.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{
    Bus, Run, free_address, http_get, millrace, project_file, python, wait_until,
};

/// Gives `command` a service's arguments and environment, but the test's broker and prefix.
fn configure<'a>(command: &'a mut Command, service: &Value, bus: &Bus) -> &'a mut Command {
    for argument in service["command"].as_array().unwrap() {
        command.arg(argument.as_str().unwrap().replace("$$", "$"));
    }
    for (name, value) in service["environment"].as_object().unwrap() {
        command.env(name, value.as_str().unwrap());
    }
    command
        .env("MILLRACE__KAFKA__BROKERS", &bus.brokers)
        .env("MILLRACE__KAFKA__PREFIX", &bus.prefix)
        .env("MILLRACE__KAFKA__CONNECT_TIMEOUT", "60s")
}

#[test]
#[ignore = "needs a broker and Python; run scripts/test"]
fn the_feed_reaches_the_service() {
    let file = python("yaml_to_json.py")
        .arg(project_file("docker-compose.yml"))
        .run();
    let services = &file.success().json()["services"];
    let (bus, address) = (Bus::shared(), free_address());
    let service = configure(&mut millrace(), &services["millrace"], &bus)
        .args(["--listen", &address])
        .start();
    wait_until("the health check", || {
        matches!(http_get(&address, "/readyz"), Some((200, _)))
    });

    // The feed would play for days and outlive its shell, so it is cut short and sped up.
    let mut feed = services["feed"].clone();
    let pipeline = feed["command"][0].as_str().unwrap();
    assert!(pipeline.contains("--orders 100000 "));
    feed["command"][0] = format!(
        "{} --speed 1000",
        pipeline.replace("--orders 100000 ", "--orders 20 ")
    )
    .into();
    let binaries = Path::new(env!("CARGO_BIN_EXE_millrace")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    configure(Command::new("sh").arg("-c"), &feed, &bus)
        .env("PATH", path)
        .run()
        .success();

    wait_until("all twenty orders", || {
        let (_, metrics) = http_get(&address, "/metrics").unwrap();
        let released = metrics
            .lines()
            .filter(|line| line.starts_with("millrace_orders_released_total{"));
        let counts = released.map(|line| line.rsplit(' ').next().unwrap().parse::<u32>().unwrap());
        counts.sum::<u32>() == 20
    });
    service.stop().success();
}
