//! Connect's, Debezium's and CloudEvents' wrapping.

use super::*;
use crate::model::limits::MAX_SENDER_HEADER_BYTES;
use crate::wire::SenderHeaders;

const DEBEZIUM: &str = "envelope=debezium only=status=open";
const RESTATED: &str = "restated at 0 in default: 7 for acme takes 60000";

fn row() -> Value {
    json!({"id": 7, "customer": "acme", "created_at": "2024-01-01T00:00:00Z", "run_time": "PT1M", "status": "open"})
}

/// Made at second 8 of the year, and seen by the connector at second 9.
pub(super) fn change(op: &str, before: Value, after: Value) -> Value {
    json!({"op": op, "before": before, "after": after, "source": {"ts_ms": NEW_YEAR_MS + 8_000}, "ts_ms": NEW_YEAR_MS + 9_000})
}

pub(super) fn connect(payload: Value) -> Value {
    json!({"schema": {"type": "struct", "fields": []}, "payload": payload})
}

pub(super) fn cloud_event(data: Value) -> Value {
    json!({"specversion": "1.0", "id": "e1", "source": "/shop", "type": "placed", "time": "2024-01-01T00:00:04Z", "data": data})
}

#[test]
fn each_change_is_restated_withdrawn_or_passed_over() {
    let withdrawn = "withdrawn at 8000 in default: cancel 7";
    let key_only =
        json!({"id": 7, "customer": null, "created_at": null, "run_time": null, "status": null});
    let closed = with(row(), json!({"status": "closed", "run_time": "?"}));
    for (value, wanted) in [
        (change("r", Value::Null, row()), RESTATED),
        (change("c", Value::Null, row()), RESTATED),
        (change("u", closed.clone(), row()), RESTATED),
        (
            change("c", Value::Null, closed.clone()),
            "passed over: filtered",
        ),
        (change("r", Value::Null, closed.clone()), withdrawn),
        (change("u", Value::Null, closed), withdrawn),
        (change("d", key_only.clone(), Value::Null), withdrawn),
        (change("d", row(), Value::Null), withdrawn),
        (
            change("t", Value::Null, Value::Null),
            "passed over: truncate",
        ),
        (
            json!({"op": "m", "source": {}, "message": {}}),
            "passed over: metadata",
        ),
        (
            json!({"status": "BEGIN", "id": "1", "event_count": null, "data_collections": null}),
            "passed over: metadata",
        ),
        (json!({"ts_ms": 1}), "passed over: heartbeat"),
        (row(), RESTATED),
        (
            with(
                row(),
                json!({"__deleted": "false", "type": "clock", "at": 1}),
            ),
            RESTATED,
        ),
        (
            with(key_only.clone(), json!({"__deleted": "true"})),
            "withdrawn at 99000 in default: cancel 7",
        ),
        (
            with(
                key_only,
                json!({"__op": "d", "__source_ts_ms": NEW_YEAR_MS + 8_000}),
            ),
            withdrawn,
        ),
    ] {
        assert_eq!(read(DEBEZIUM, &value), wanted, "{value}");
        assert_eq!(read(DEBEZIUM, &connect(value.clone())), wanted, "{value}");
    }
    assert_eq!(
        read(DEBEZIUM, &connect(Value::Null)),
        "passed over: tombstone"
    );
    assert_begins(
        &read(DEBEZIUM, &change("u", row(), Value::Null)),
        "incomplete_change: after",
    );
    assert_begins(
        &read(DEBEZIUM, &change("x", row(), row())),
        "unknown_type: op",
    );
    let toasted = with(row(), json!({"customer": "__debezium_unavailable_value"}));
    assert_begins(
        &read(DEBEZIUM, &toasted),
        r#"incomplete_change: column "customer""#,
    );
}

#[test]
fn a_row_without_the_filters_column_is_rejected_and_cancels_nothing() {
    for filter in ["only=state=open", "except=state=closed"] {
        for op in ["c", "r", "u"] {
            let value = change(op, Value::Null, row());
            assert_begins(
                &read(&format!("envelope=debezium {filter}"), &value),
                r#"missing_field: column "state": the row has no such column"#,
            );
        }
    }
    let within_null = with(row(), json!({"hold": null}));
    assert_eq!(
        read("envelope=debezium except=hold.by=sales", &within_null),
        RESTATED
    );
    assert_eq!(read("envelope=debezium only=deleted_at=", &row()), RESTATED);
}

#[test]
fn a_delete_is_believed_only_as_far_as_the_database_logged_it() {
    let delete = |key: Value, before: Value| {
        let (key, value) = (
            key.to_string(),
            change("d", before, Value::Null).to_string(),
        );
        let record = FeedRecord {
            key: Some(key.as_bytes()),
            ..record(value.as_bytes())
        };
        told(reader(DEBEZIUM).read(&Decoder::default(), &record))
    };
    // The plant is the column's default, and need not be the row's.
    let made_up = json!({"id": 7, "plant": "leeds", "customer": "", "created_at": 0});
    let at_leeds = "withdrawn at 8000 in leeds: cancel 7";
    assert_begins(
        &delete(json!({"id": 7}), made_up.clone()),
        r#"incomplete_change: column "plant""#,
    );
    assert_begins(
        &delete(json!({"serial": 1}), json!({"serial": 1, "id": 0})),
        r#"incomplete_change: column "id""#,
    );
    assert_eq!(
        delete(connect(json!({"id": 7, "plant": "leeds"})), made_up),
        at_leeds
    );
    assert_eq!(
        delete(json!({"id": 7}), with(row(), json!({"plant": "leeds"}))),
        at_leeds
    );
}

#[test]
fn a_connect_schema_gives_units_and_scales() {
    let named =
        |field, name: &str| json!({"field": field, "name": name, "parameters": {"scale": "2"}});
    let value = |release: (&str, Value), cost: Value| {
        json!({
            "schema": {"type": "struct", "fields": [
                named("created_at", release.0),
                named("run_time", "io.debezium.time.MicroDuration"),
                named("due_at", "io.debezium.time.Date"),
                named("delivery_cost", "org.apache.kafka.connect.data.Decimal"),
                named("unused", "org.apache.kafka.connect.data.Decimal"),
            ]},
            "payload": with(row(), json!({
                "created_at": release.1, "run_time": 1_500_000, "due_at": 19_724, "delivery_cost": cost, "unused": "!"
            })),
        })
    };
    // The settings for bare numbers and decimal marks have no bearing.
    let settings = "envelope=connect timezone=-01:00 time_format=epoch-s time_unit=h \
                    decimal_mark=comma scheduling.late_cost_per_hour=1";
    for (release, at) in [
        (
            (
                "org.apache.kafka.connect.data.Timestamp",
                json!(NEW_YEAR_MS + 1),
            ),
            1,
        ),
        (
            (
                "io.debezium.time.MicroTimestamp",
                json!(NEW_YEAR_MS * 1_000 + 2_999),
            ),
            3_600_002,
        ),
        (
            (
                "io.debezium.time.IsoTimestamp",
                json!("2024-01-01T00:00:00Z"),
            ),
            3_600_000,
        ),
    ] {
        // 0x09fa is 2,554. 2 January ends 49 hours into the year there.
        assert_eq!(
            read(settings, &value(release, json!("Cfo="))),
            format!("event at {at} in default: 7 for acme takes 1500, costs 25.54, due 176400000")
        );
    }
    // No base64; and 0xff, which is -1.
    for cost in ["!", "/w=="] {
        let value = value(
            ("io.debezium.time.Timestamp", json!(NEW_YEAR_MS)),
            json!(cost),
        );
        assert_begins(
            &read(settings, &value),
            r#"invalid_value: column "delivery_cost""#,
        );
    }
}

#[test]
fn an_envelope_may_hold_millraces_own_events_also_as_text() {
    let as_text = json!(own_order().to_string());
    for value in [
        own_order(),
        connect(own_order()),
        connect(as_text.clone()),
        as_text,
    ] {
        assert_eq!(read("envelope=connect", &value), OWN_ORDER, "{value}");
    }
    let cancel = json!({"type": "order_cancelled", "order_id": "a", "at": NEW_YEAR_MS});
    assert_eq!(
        read("envelope=cloudevents", &cloud_event(cancel)),
        "event at 0 in default: cancel a"
    );
}

#[test]
fn a_cloud_events_attributes_are_columns_in_either_mode() {
    let settings = "envelope=cloudevents only=ce_type=placed released_at:ce_time order_id:ce_id";
    let wanted = "event at 4000 in default: e1 for acme takes 1000";
    let data = json!({"customer": "acme", "duration": "1s"});
    assert_eq!(read(settings, &cloud_event(data.clone())), wanted);
    // The same data, by `base64`.
    let encoded = json!({"data_base64": "eyJjdXN0b21lciI6ImFjbWUiLCJkdXJhdGlvbiI6IjFzIn0="});
    assert_eq!(
        read(settings, &with(cloud_event(Value::Null), encoded)),
        wanted
    );
    let paid = with(cloud_event(Value::Null), json!({"type": "paid"}));
    assert_eq!(read(settings, &paid), "passed over: filtered");

    let (value, mut buffer) = (data.to_string(), Vec::new());
    let headers = [
        ("ce_id", "e1"),
        ("ce_type", "placed"),
        ("ce_time", "2024-01-01T00:00:04Z"),
    ];
    let binary = FeedRecord {
        headers: SenderHeaders::pack(headers.map(|it| (it.0, Some(it.1.as_bytes()))), &mut buffer),
        ..record(value.as_bytes())
    };
    assert_eq!(
        told(reader(settings).read(&Decoder::default(), &binary)),
        wanted
    );
}

#[test]
fn a_cloud_events_data_matters_only_if_its_attributes_pass_the_filter() {
    let settings = "envelope=cloudevents only=ce_type=placed released_at:ce_time order_id:ce_id";
    let binary = |kind: &str, id: &[u8], value: &str| {
        let (time, mut buffer) = (b"2024-01-01T00:00:04Z".as_slice(), Vec::new());
        let headers = [
            ("ce_type", kind.as_bytes()),
            ("ce_id", id),
            ("ce_time", time),
        ];
        let record = FeedRecord {
            headers: SenderHeaders::pack(headers.map(|it| (it.0, Some(it.1))), &mut buffer),
            ..record(value.as_bytes())
        };
        told(reader(settings).read(&Decoder::default(), &record))
    };
    assert_eq!(binary("paid", b"e1", "<a/>"), "passed over: filtered");
    assert_begins(&binary("placed", b"e1", "<a/>"), "unknown_encoding");
    let of_xml = cloud_event(json!("<a/>"));
    assert_begins(&read(settings, &of_xml), "malformed_json");
    let paid = with(of_xml, json!({"type": "paid"}));
    assert_eq!(read(settings, &paid), "passed over: filtered");

    let data = r#"{"customer": "acme", "duration": "1s", "ce_id": "other"}"#;
    assert_eq!(
        binary("placed", b"e1", data),
        "event at 4000 in default: e1 for acme takes 1000"
    );
    // Latin-1.
    assert_begins(
        &binary("placed", b"M\xfcller", data),
        r#"invalid_value: column "ce_id""#,
    );
}

#[test]
fn an_attribute_that_there_was_no_room_for_does_not_count_as_blank() {
    let (long, mut buffer) = (vec![b'x'; MAX_SENDER_HEADER_BYTES], Vec::new());
    let crowded = FeedRecord {
        headers: SenderHeaders::pack([("ce_type", Some(&long[..]))], &mut buffer),
        ..record(br#"{"id": 1}"#)
    };
    let mut reader = reader("envelope=cloudevents only=ce_type=placed");
    assert_begins(
        &told(reader.read(&Decoder::default(), &crowded)),
        "record_too_large",
    );
}

#[test]
fn debeziums_cloud_events_are_changes_under_either_name() {
    let rows = json!({"before": row(), "after": row()});
    for settings in ["envelope=debezium", "envelope=cloudevents"] {
        let change = |op| {
            with(
                cloud_event(connect(rows.clone())),
                json!({"iodebeziumop": op}),
            )
        };
        assert_eq!(read(settings, &change("u")), RESTATED);
        assert_eq!(
            read(settings, &change("d")),
            "withdrawn at 4000 in default: cancel 7"
        );
    }
}

#[test]
fn a_rejection_names_the_envelope_that_the_record_seems_to_be_in() {
    let insert = change("c", Value::Null, own_order());
    for (value, envelope) in [
        (connect(own_order()), "connect"),
        (json!(own_order().to_string()), "connect"),
        (cloud_event(own_order()), "cloudevents"),
        (connect(insert.clone()), "debezium"),
        (insert, "debezium"),
    ] {
        for settings in ["", "time_unit=s", "only=status=open"] {
            let told = read(settings, &value);
            assert!(
                told.contains(&format!("which --envelope {envelope} reads")),
                "{told}"
            );
        }
    }
    let delete = with(own_order(), json!({"__deleted": "true"}));
    assert_begins(&read("time_unit=s", &delete), "wrong_envelope");
    assert_begins(
        &read("envelope=connect", &cloud_event(own_order())),
        "wrong_envelope",
    );
}
