//! Rejected records, their senders' headers, and `resend`. kcat is the sender and the judge.

use serde_json::{Value, json};

use super::kafka::Sender;
use super::site::{Site, order};
use crate::support::{Finished, Run, millrace};

const REFUSING: &str = "--set service.listed_plants_only=true --set plants.york.machines=1";

/// Sends to partition 1, with a header twice, one that is null, and two with millrace's names.
fn send_with_headers(site: &Site, event: &Value) {
    let headers = "-H trace=1 -H trace=2 -H null -H millrace.reason=mine -H millrace.origin=erp";
    let mut send = site.bus.kcat("orders");
    send.args(["-P", "-p", "1", "-k", "row-7"])
        .args(headers.split(' '));
    send.run_with_input(event.to_string()).success();
}

/// Each record's partition, key and headers.
fn listing(site: &Site, stream: &str) -> Vec<String> {
    let listed = (site.bus.kcat(stream))
        .args(["-C", "-e", "-f", "%p %k %h\n"])
        .run();
    listed.success().stdout.lines().map(String::from).collect()
}

fn resend(site: &Site, flags: &str, answer: &str) -> Finished {
    site.bus
        .millrace(&format!("resend {flags}"))
        .run_with_input(answer)
}

#[track_caller]
fn assert_says(resend: &Finished, words: &str) {
    assert!(resend.stderr.contains(words), "{}", resend.stderr);
}

#[test]
fn flags_that_make_no_sense_are_usage_errors() {
    for (flags, words) in [
        ("--reason too_late", "too_far_back"),
        ("--yes --dry-run", "cannot be used with"),
        ("--from yesterday", "not a place in a topic"),
    ] {
        let message = millrace()
            .arg("resend")
            .args(flags.split(' '))
            .run()
            .failure(2);
        assert!(message.contains(words), "{flags}: {message}");
    }
}

#[test]
#[ignore = "needs Kafka and kcat; run scripts/test"]
fn a_record_goes_back_as_it_came_once_for_each_rejection() {
    let (site, sent) = (Site::new(2), order("leeds", "o1", 0, 1_000));
    let topic = site.bus.topic("orders");
    send_with_headers(&site, &sent);
    site.drain(REFUSING).success();
    let rejected = listing(&site, "rejected");
    let expected = "row-7 trace=1,trace=2,null=NULL,millrace.sender.millrace.reason=mine,\
                    millrace.sender.millrace.origin=erp,millrace.reason=unlisted_plant,";
    assert!(rejected[0].contains(expected), "{rejected:?}");

    let shown = resend(&site, "--dry-run", "resend").success();
    assert_says(
        &shown,
        &format!("Would send 1 record to {topic}: 1 unlisted_plant."),
    );
    assert_eq!(shown.json()["value"], sent.to_string());
    assert_eq!(
        shown.json()["headers"][3],
        json!({"name": "millrace.reason", "value": "mine"})
    );
    assert!(resend(&site, "", "no").failure(1).contains("not confirmed"));
    assert_eq!(listing(&site, "orders").len(), 1);

    assert_says(&resend(&site, "", "resend").success(), "Sent 1 record");
    assert_says(
        &resend(&site, "--yes", "").success(),
        "Left out 1 record: resent already.",
    );
    site.drain(REFUSING).success();
    assert_eq!(resend(&site, "--yes", "").success().json()["offset"], 1);
    let first = "1 row-7 trace=1,trace=2,null=NULL,millrace.reason=mine,millrace.origin=erp";
    let copy_of = |offset| format!("{first},millrace.resent={topic}/1/{offset}");
    assert_eq!(
        listing(&site, "orders"),
        [first.into(), copy_of(0), copy_of(1)]
    );

    site.drain("").success();
    site.assert_delivered_once(&[sent]);
    assert_says(
        &resend(&site, "--yes", "").success(),
        "There is nothing to resend.",
    );

    // The second rejection still shows that the first was resent. Nothing is left of its own copy.
    site.admin.age_out("orders", 1);
    let shown = resend(&site, "--dry-run", "").success();
    assert_eq!(shown.json()["offset"], 1);
    assert_says(&shown, "an earlier resend may not show");
}

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn records_are_chosen_by_reason_and_time_and_only_whole_ones_are_sent() {
    let site = Site::new(1);
    let (sender, twice) = (
        Sender::new(&site.bus),
        order("york", "o1", 0, 1_000).to_string(),
    );
    let huge = vec![b'{'; 990_000];
    let values = [
        Some(twice.as_bytes()),
        Some(twice.as_bytes()),
        Some(b"\x1b[2J"),
        Some(&huge),
        None,
    ];
    for value in values {
        sender.put("orders", 0, value);
    }
    site.drain("").success();

    let offsets = |flags: &str| {
        let lines = resend(&site, &format!("--dry-run {flags}"), "")
            .success()
            .json_lines();
        Value::from_iter(lines.iter().map(|line| line["offset"].clone()))
    };
    assert_eq!(offsets("--reason duplicate,plant_full"), json!([1]));
    assert_eq!(offsets("--to 2020-01-01T00:00:00Z"), json!([]));
    assert_eq!(offsets("--from 2200-01-01T00:00:00Z"), json!([]));

    let sent = resend(&site, "--yes --from 2020-01-01T00:00:00Z", "").success();
    assert!(
        sent.stdout.contains(r#""value":"\u001b[2J""#),
        "{}",
        sent.stdout
    );
    for cause in ["a repeat", "not kept whole", "no value"] {
        assert_says(&sent, &format!("Left out 1 record: {cause}"));
    }
    assert_eq!(site.admin.watermarks("orders", 0), (0, 6));
}
