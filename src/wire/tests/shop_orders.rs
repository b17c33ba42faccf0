//! A job shop's fields in orders and reports, from any writer.

use serde_json::json;

use super::evolution::{read, record_schema};
use super::refusals::order_with;
use super::*;
use crate::model::limits::MAX_OPERATIONS;
use crate::model::{BadField, ShopPart};

const ROUTED: &str = r#"{"order_id":"w7","customer":"acme","released_at":1700000000000,"due_at":1700036000000,"priority":"rush","load":2.5,"operations":[{"processing_time_ms":5400000,"work_centre":"turning","family":"steel"},{"processing_time_ms":1800000,"machines":["grinder 1","grinder 3"]}],"plant":"default"}"#;

fn read_order(json: &[u8]) -> Order {
    match event_from_json(json).map(|event| event.command) {
        Ok(Command::Release(order)) => order,
        other => panic!("{other:?} from {}", String::from_utf8_lossy(json)),
    }
}

/// The order's one bad field. Nothing else may set it apart from [`order`].
fn bad_field(mut read: Order) -> BadField {
    let mut details = *read.details.take().expect("it has a bad field");
    let bad = details.bad_fields.remove(0);
    assert_eq!((read, details), (order(), Default::default()));
    bad
}

#[test]
fn an_order_as_json_is_as_documented() {
    let written = event_bytes(Encoder::Json, &release(routed_order()));
    assert_eq!(String::from_utf8(written).unwrap(), ROUTED);
}

#[test]
fn the_usual_spellings_are_one_order() {
    for (usual, other) in [
        ("1700036000000", r#""2023-11-15T09:13:20+01:00""#),
        ("2.5", r#""2.50""#),
        ("work_centre", "work_center"),
        (
            r#""family""#,
            r#""work_center":"turning","machines":[],"note":{"family":1},"family""#,
        ),
        (
            r#""load""#,
            r#""processing_time_ms":null,"machines":[],"family":null,"load""#,
        ),
        (r#""load""#, r#""processing_time_ms":-1,"load""#),
        ("5400000", "5399999.7"),
    ] {
        let json = ROUTED.replace(usual, other);
        assert_eq!(read_order(json.as_bytes()), routed_order(), "{json}");
    }
}

#[test]
fn only_an_order_without_a_time_of_its_own_needs_a_machine_table() {
    let routed = read_order(ROUTED.as_bytes());
    assert_eq!(routed.processing_time, minutes(120));
    assert!(routed.details.unwrap().needs_machine_table);

    let only = Operation::new(Millis::from_secs(90));
    for (field, value, operation) in [
        (
            "work_center",
            r#""saw""#,
            only.clone().at_centre(name("saw")),
        ),
        ("machines", "[4]", only.clone().on_machines(vec![name("4")])),
        ("family", r#""oak""#, only.of_family(name("oak"))),
        (
            "operations",
            r#"[{"processing_time_ms":60000}]"#,
            Operation::new(minutes(1)),
        ),
    ] {
        assert_eq!(
            read_order(&order_with(field, value)),
            order_beside(vec![operation])
        );
    }
}

#[test]
fn a_field_that_cannot_be_read_is_left_to_the_plant() {
    use ShopPart::{DueDates, Loads, Operations, Priorities};
    let step = r#"{"processing_time_ms":1}"#;
    let second = |item: &str| format!("[{step},{item}]");
    let too_many = format!("[{}]", [step; MAX_OPERATIONS + 1].join(","));
    let endless = format!("[{}]", ["0"; 300_000].join(","));
    #[rustfmt::skip]
    let cases = [
        ("due_at", r#""2027-03-05""#, DueDates, "invalid_time", "due_at: \"2027-03-05\""),
        ("due_at", "-1", DueDates, "time_out_of_range", "due_at:"),
        ("priority", r#"{"level":1}"#, Priorities, "wrong_type", "priority: it is an object"),
        ("priority", "1.5", Priorities, "wrong_type", "priority: it is 1.5"),
        ("priority", r#""""#, Priorities, "invalid_name", "priority:"),
        ("priority", r#"1,"priority":2"#, Priorities, "wrong_type", "given twice"),
        ("load", r#""heavy""#, Loads, "wrong_type", "load:"),
        ("load", "-1", Loads, "load_out_of_range", "load:"),
        ("load", "1e13", Loads, "load_out_of_range", "load:"),
        ("family", "true", Operations, "wrong_type", "family:"),
        ("work_centre", r#""a","work_center":"b""#, Operations, "wrong_type", "given twice"),
        ("machines", r#""saw""#, Operations, "wrong_type", "a list of names"),
        ("machines", "[null]", Operations, "wrong_type", "machines: it is null"),
        ("machines", &endless, Operations, "wrong_type", "too long"),
        ("family", &format!(r#""oak","operations":[{step}]"#), Operations, "wrong_type", "beside operations"),
        ("operations", "3", Operations, "wrong_type", "a list of operations"),
        ("operations", &second(r#""saw""#), Operations, "wrong_type", "operation 2: operations:"),
        ("operations", &second("{}"), Operations, "missing_field", "operation 2: processing_time_ms:"),
        ("operations", &second(r#"{"processing_time_ms":-1}"#), Operations, "processing_time_out_of_range", "operation 2:"),
        ("operations", &second(r#"{"processing_time_ms":1,"processing_time_ms":2}"#), Operations, "wrong_type", "given twice"),
        ("operations", &second(r#"{"processing_time_ms":1,"family":""}"#), Operations, "invalid_name", "operation 2: family:"),
        ("operations", &too_many, Operations, "too_many_operations", "1001 operations"),
    ];
    for (field, value, part, code, words) in cases {
        let bad = bad_field(read_order(&order_with(field, value)));
        assert_eq!((bad.part, bad.code.as_str()), (part, code), "{bad}");
        assert!(bad.message.contains(words), "{bad}");
    }
}

#[test]
fn without_operations_an_order_still_needs_its_time() {
    for (time, code) in [
        ("null", RejectionCode::MissingField),
        ("-1", RejectionCode::ProcessingTimeOutOfRange),
    ] {
        let json = order_with("processing_time_ms", &format!(r#"{time},"family":"oak""#));
        assert_eq!(event_from_json(&json).unwrap_err().code, code);
    }
}

#[test]
fn a_change_may_have_a_time_of_minus_one_only_beside_operations() {
    let change = |fields: &str| {
        let json = format!(r#"{{"type":"order_changed","at":0,"order_id":"w7"{fields}}}"#);
        event_from_json(json.as_bytes())
    };
    let no_time = r#","processing_time_ms":-1"#;
    let operations = r#","operations":[{"processing_time_ms":5}]"#;
    assert_eq!(
        change(&format!("{no_time}{operations}")).unwrap(),
        change(operations).unwrap()
    );
    assert_eq!(
        change(no_time).unwrap_err().code,
        RejectionCode::ProcessingTimeOutOfRange
    );
    assert!(change("").unwrap_err().message.contains("delivery_cost"));
    assert!(change(r#","delivery_cost":5"#).is_ok());
}

#[test]
fn a_report_names_its_operation_or_one_that_no_order_has() {
    let report = |operation: &str| {
        let json = format!(
            r#"{{"type":"order_finished","at":0,"order_id":"w7","operation":{operation}}}"#
        );
        event_from_json(json.as_bytes()).unwrap().command
    };
    assert_eq!(report("null"), Command::Finish(name("w7")));
    for (operation, number) in [
        ("2", 2),
        ("2.0", 2),
        ("2.5", 0),
        ("-1", 0),
        ("4294967297", 0),
        (r#""welding""#, 0),
        (r#"1,"operation":2"#, 0),
    ] {
        assert_eq!(
            report(operation),
            Command::FinishOperation(name("w7"), number)
        );
    }
}

#[test]
fn another_writers_routing_is_read_by_names_and_aliases() {
    let step = json!({"type": "record", "name": "Step", "fields": [
        {"name": "order_id", "type": "string", "default": "decoy"},
        {"name": "material", "type": ["null", "string"], "aliases": ["family"], "default": null},
        {"name": "machines", "type": {"type": "array", "items": "string"}, "default": []},
        {"name": "work_center", "type": ["null", "string"], "default": null},
        {"name": "processing_time_ms", "type": "int"},
    ]});
    let schema = record_schema(json!([
        {"name": "steps", "type": ["null", {"type": "array", "items": step}], "aliases": ["operations"]},
        {"name": "due_at", "type": {"type": "long", "logicalType": "timestamp-micros"}},
        {"name": "priority", "type": {"type": "enum", "name": "Level", "symbols": ["low", "rush"]}},
        {"name": "load", "type": "float"},
        {"name": "order_id", "type": "string"},
        {"name": "customer", "type": "string"},
        {"name": "released_at", "type": "long"},
    ]));
    let value = json!({
        "steps": [
            {"material": "steel", "work_center": "turning", "processing_time_ms": 5_400_000},
            {"machines": ["grinder 1", "grinder 3"], "processing_time_ms": 1_800_000},
        ],
        "due_at": 1_700_036_000_000_000_i64, "priority": "rush", "load": 2.5,
        "order_id": "w7", "customer": "acme", "released_at": AT.as_millis(),
    });
    assert_eq!(read(&schema, value), Ok(release(routed_order())));
}

#[test]
fn a_writers_own_use_of_a_job_shops_name_hides_nothing() {
    let schema = record_schema(json!([
        {"name": "order_id", "type": "string", "aliases": ["family"]},
        {"name": "client", "type": "string", "aliases": ["customer"]},
        {"name": "load", "type": "long", "aliases": ["processing_time_ms"]},
        {"name": "released_at", "type": "long"},
        {"name": "priority", "type": {"type": "map", "values": "int"}},
    ]));
    let value = json!({
        "order_id": "o1", "client": "acme", "load": 90_000, "released_at": 0, "priority": {"a": 1},
    });
    let Command::Release(mut read) = read(&schema, value).unwrap().command else {
        panic!("not an order");
    };
    crate::model::PlantConfig::default().drop_unused_fields(&mut read);
    assert_eq!(read, order());
}

#[test]
fn operations_are_read_in_blocks_with_or_without_their_sizes() {
    let event = |operations| release(Order::of_operations(name("w"), name("c"), operations));
    let mut bytes = event_bytes(Encoder::Avro, &event(vec![]));
    // In place of the empty array: a block of -1 item and 4 bytes, one of 1 item, and the end.
    bytes.pop();
    bytes.extend([1, 8, 10, 0, 0, 0, 2, 14, 0, 0, 0, 0]);
    let operations = [5, 7].map(|ms| Operation::new(Millis::from_millis(ms)));
    assert_eq!(
        Decoder::default().event(&bytes, None),
        Ok(event(operations.into()))
    );
}

#[test]
fn the_limit_on_operations_is_the_same_in_every_encoding() {
    let (encoders, decoder) = codecs();
    let step = Operation::new(minutes(1)).at_centre(name("saw"));
    let [most, more] =
        [0, 1].map(|over| release(order_beside(vec![step.clone(); MAX_OPERATIONS + over])));
    for encoder in encoders {
        let read = |event| decoder.event(&event_bytes(encoder, event), None).unwrap();
        assert!(read(&most) == most);
        let Command::Release(order) = read(&more).command else {
            panic!("not an order");
        };
        assert_eq!(bad_field(order).code, RejectionCode::TooManyOperations);
    }
}
