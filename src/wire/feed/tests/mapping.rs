//! Plain records under the `[input]` settings.

use super::*;

const NAMES: &str = "order_id:no customer:buyer released_at:placed processing_time:work";

fn row(placed: Value, work: Value) -> Value {
    json!({"no": 7, "buyer": "acme", "placed": placed, "work": work})
}

#[test]
fn times_and_durations_are_read_as_the_settings_say() {
    for (settings, placed, work, at, takes) in [
        (
            "time_format=epoch-s time_unit=min",
            json!(1_704_067_202),
            json!(1.5),
            2_000,
            90_000,
        ),
        (
            "time_format=epoch-us time_unit=us",
            json!(1_704_067_200_001_999_i64),
            json!(2_500),
            1,
            3,
        ),
        (
            "time_unit=us",
            json!(1_704_067_200_002_000_i64),
            json!("1h"),
            2,
            3_600_000,
        ),
        (
            "timezone=+01:00",
            json!("2024-01-01 01:00:03"),
            json!("PT2S"),
            3_000,
            2_000,
        ),
        (
            "timezone=+01:00",
            json!("2024-01-02Z"),
            json!("P0Y0M1DT0H0M1S"),
            86_400_000,
            86_401_000,
        ),
        (
            "time_format=%d/%m/%Y",
            json!("02/01/2024"),
            json!("0:01:00"),
            86_400_000,
            60_000,
        ),
        (
            "time_per_unit=90s",
            json!("2024-01-01T00:00:00Z"),
            json!(4),
            0,
            360_000,
        ),
    ] {
        assert_eq!(
            read(&format!("{NAMES} {settings}"), &row(placed, work)),
            format!("event at {at} in default: 7 for acme takes {takes}"),
            "{settings}"
        );
    }
}

#[test]
fn what_a_log_would_be_warned_of_is_rejected() {
    let noon = || json!("2024-01-01T12:00:00Z");
    for (value, wanted) in [
        (
            row(json!(1_704_067_200), json!("1h")),
            r#"invalid_time: column "placed": nothing says"#,
        ),
        (
            row(noon(), json!(90)),
            r#"invalid_value: column "work": nothing says"#,
        ),
        (
            row(json!("02/01/2024"), json!("1h")),
            r#"invalid_time: column "placed": "02/01/2024" could be"#,
        ),
        (
            row(noon(), json!("P0Y1M0D")),
            r#"invalid_value: column "work": "P0Y1M0D" is not a duration; months"#,
        ),
        (
            row(noon(), json!("P0Y0M0DT-1H")),
            r#"invalid_value: column "work": "P0Y0M0DT-1H" is not a duration; write"#,
        ),
        (
            row(noon(), Value::Null),
            r#"missing_field: column "work": the cell is blank"#,
        ),
        (
            with(row(noon(), json!("1h")), json!({"no": 1e30})),
            r#"invalid_name: column "no": the number"#,
        ),
        (
            with(row(noon(), json!("1h")), json!({"trip_cost": "AeJA"})),
            r#"invalid_value: column "trip_cost""#,
        ),
    ] {
        assert_begins(&read(NAMES, &value), wanted);
    }
    let without_id = json!({"buyer": "acme", "created": noon(), "duration": "1h"});
    assert_begins(
        &read("customer:buyer", &without_id),
        "missing_field: there is no column for order_id",
    );
    let without_quantity = json!({"id": 1, "buyer": "acme", "created": noon()});
    assert_begins(
        &read("time_per_unit=1s", &without_quantity),
        "missing_field: there is no column for quantity",
    );
    let in_micros = read(NAMES, &row(json!(1_704_067_200_000_000_i64), json!("1h")));
    assert!(
        in_micros.ends_with("add --time-format epoch-us"),
        "{in_micros}"
    );
}

#[test]
fn the_unit_of_durations_does_not_rescale_a_time_since_1970() {
    let (seconds, millis) = (NEW_YEAR_MS / 1_000, NEW_YEAR_MS);
    for (unit, placed, format) in [
        ("min", json!(seconds), "epoch-s"),
        ("h", json!(format!("{seconds}.0")), "epoch-s"),
        ("ms", json!(seconds), "epoch-s"),
        ("s", json!(millis), "epoch-ms"),
        ("us", json!(millis), "epoch-ms"),
        ("ms", json!(millis * 1_000), "epoch-us"),
    ] {
        let (settings, value) = (
            format!("{NAMES} time_unit={unit}"),
            row(placed, json!("1s")),
        );
        let told = read(&settings, &value);
        assert_begins(&told, r#"invalid_time: column "placed""#);
        assert!(told.ends_with(&format!("--time-format {format}")), "{told}");
        assert_eq!(
            read(&format!("{settings} time_format={format}"), &value),
            "event at 0 in default: 7 for acme takes 1000"
        );
    }
    for (unit, placed) in [("s", seconds), ("ms", millis), ("min", seconds / 60)] {
        assert_eq!(
            read(
                &format!("{NAMES} time_unit={unit}"),
                &row(json!(placed), json!("1s"))
            ),
            "event at 0 in default: 7 for acme takes 1000"
        );
    }
    let dated = with(
        row(json!("2024-01-01T00:00:00Z"), json!(1)),
        json!({"due_at": seconds}),
    );
    assert_begins(
        &read(
            &format!("{NAMES} time_unit=min scheduling.late_cost_per_hour=1"),
            &dated,
        ),
        r#"invalid_time: column "due_at""#,
    );
}

#[test]
fn a_record_means_the_same_whatever_came_before() {
    let (mut reader, decoder) = (reader(NAMES), Decoder::default());
    let mut read = |placed: &str| {
        let value = row(json!(placed), json!("1s")).to_string();
        told(reader.read(&decoder, &record(value.as_bytes())))
    };
    // 12 days, and no number is added to an id that comes again.
    let thirteenth = "event at 1036800000 in default: 7 for acme takes 1000";
    assert_eq!([read("13/01/2024"), read("13/01/2024")], [thirteenth; 2]);
    assert_begins(&read("02/01/2024"), "invalid_time");
}

#[test]
fn an_optional_key_may_be_left_out_but_not_the_plant() {
    let value = row(json!("2024-01-01T00:00:00Z"), json!("1s"));
    let settings = format!("{NAMES} due_at:ship.by scheduling.late_cost_per_hour=1");
    assert_eq!(
        read(&settings, &value),
        "event at 0 in default: 7 for acme takes 1000"
    );
    let dated = with(value.clone(), json!({"ship": {"by": "2024-01-01"}}));
    assert_eq!(
        read(&settings, &dated),
        "event at 0 in default: 7 for acme takes 1000, due 86400000"
    );
    assert_begins(
        &read(&format!("{NAMES} plant:site"), &value),
        r#"missing_field: there is no column "site""#,
    );
    // A decimal without its schema.
    let priced = with(value, json!({"fee": {"scale": 2, "value": "Cfg="}}));
    assert_begins(
        &read(&format!("{NAMES} delivery_cost:fee"), &priced),
        r#"missing_field: there is no column "fee""#,
    );
}

#[test]
fn a_filter_passes_over_a_record_before_it_is_mapped() {
    let settings = format!("{NAMES} only=kind=order");
    assert_eq!(
        read(&settings, &json!({"kind": "invoice"})),
        "passed over: filtered"
    );
    let wanted = with(
        row(json!("2024-01-01T00:00:00Z"), json!("1s")),
        json!({"kind": "ORDER"}),
    );
    assert_eq!(
        read(&settings, &wanted),
        "event at 0 in default: 7 for acme takes 1000"
    );
}

#[test]
fn a_tombstone_is_rejected_only_without_a_setting() {
    let read = |settings| told(reader(settings).read(&Decoder::default(), &FeedRecord::default()));
    assert_begins(&read(""), "empty_record");
    assert_begins(
        &read("skip_invalid=true scheduling.late_cost_per_hour=1"),
        "empty_record",
    );
    assert_eq!(read("time_unit=s"), "passed over: tombstone");
}

#[test]
fn settings_for_files_leave_millraces_own_events_alone() {
    let cancel = json!({"type": "order_cancelled", "order_id": "a", "at": NEW_YEAR_MS});
    let at_leeds = with(own_order(), json!({"plant": "leeds", "note": "x"}));
    for settings in [
        NAMES,
        "plant: customer: order_id:order_id processing_time:processing_time_ms",
        "released_at:at",
        "time_format=epoch-s time_unit=min",
        "time_format=excel timezone=Asia/Tokyo",
        "time_per_unit=90s",
        "only=Status=done",
    ] {
        assert_eq!(read(settings, &own_order()), OWN_ORDER, "{settings}");
        assert_eq!(
            read(settings, &at_leeds),
            OWN_ORDER.replace("default", "leeds"),
            "{settings}"
        );
        assert_eq!(
            read(settings, &cancel),
            "event at 0 in default: cancel a",
            "{settings}"
        );
    }
    // Nor does a filter hide their faults, or change the reason.
    for faulty in [
        with(own_order(), json!({"processing_time_ms": -1})),
        with(cancel.clone(), json!({"type": "order_canceled"})),
        json!({"order_id": "a"}),
    ] {
        assert_eq!(read("only=Status=done", &faulty), read("", &faulty));
    }
}

#[test]
fn a_setting_that_speaks_of_a_record_applies_though_it_is_in_millraces_shape() {
    let order = |changes| with(own_order(), changes);
    let payer = order(json!({"payer": "bolt"}));
    assert_eq!(
        read("customer:payer", &payer),
        OWN_ORDER.replace("acme", "bolt")
    );
    assert_eq!(
        read("except=status=draft", &order(json!({"status": "draft"}))),
        "passed over: filtered"
    );
    let in_seconds = order(json!({"released_at": 1_704_067_202}));
    assert_eq!(
        read("time_format=epoch-s", &in_seconds),
        "event at 2000 in default: a for acme takes 10"
    );
}

#[test]
fn a_feeds_own_type_is_not_ours() {
    assert_eq!(
        read("time_unit=s", &with(own_order(), json!({"type": "rush"}))),
        OWN_ORDER
    );
    let dispatch = json!({"type": "dispatch", "at": NEW_YEAR_MS, "id": 1, "customer": "acme", "duration": "1s"});
    assert_eq!(
        read("released_at:at time_format=epoch-ms", &dispatch),
        "event at 0 in default: 1 for acme takes 1000"
    );
}

#[test]
fn without_a_setting_an_order_is_read_without_allocating() {
    let (mut reader, decoder, value) = (reader(""), Decoder::default(), own_order().to_string());
    let (read, seen) =
        crate::testing::allocations::measure(|| reader.read(&decoder, &record(value.as_bytes())));
    assert_eq!((told(read).as_str(), seen.count), (OWN_ORDER, 0));
}
