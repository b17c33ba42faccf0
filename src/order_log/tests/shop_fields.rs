//! Due dates, priorities, loads, and lists of operations.

use jiff::tz::TimeZone;

use super::*;
use crate::model::Name;

/// The end of 2025-03-14 in UTC.
const MIDNIGHT: i64 = MORNING + 15 * HOUR + HOUR / 2;

fn due_dates(log: &Log) -> Vec<Option<i64>> {
    orders(log)
        .map(|(_, order)| Some(order.due_at()?.as_millis()))
        .collect()
}

fn with_format(format: &str) -> ReadOptions {
    in_shop(options(|it| it.mapping.time_format = format.parse().ok()))
}

#[test]
fn the_usual_headers_and_chosen_ones_are_found() {
    let chosen = [
        "due_at=A",
        "priority=B",
        "load=C",
        "work_center=D",
        "family=E",
    ];
    for (headers, options) in [
        ("due_at,priority,load,work_centre,family", shop()),
        ("Due date,Prio,Weight (kg),Work Center,Setup group", shop()),
        ("Promised,Urgency,Pallets,Resource,Product family", shop()),
        ("A,B,C,D,E", in_shop(columns(&chosen))),
    ] {
        let text =
            format!("{HEADER},{headers}\na,2025-03-14,c,60,2025-03-14 08:30,rush,2.5,saw,oak");
        let log = read_with(text, &options);
        let (_, order) = orders(&log).next().unwrap();
        assert_eq!(due_dates(&log), [Some(MORNING)]);
        assert_eq!(order.priority().map(Name::as_str), Some("rush"));
        assert_eq!(order.load(), "2.5".parse().ok());
        assert_eq!(routes(&log), ["a: saw/oak 60s"]);
    }
}

#[test]
fn a_due_date_without_a_time_is_the_end_of_its_day() {
    for (release, due, options, expected) in [
        ("2025-03-01", "2025-03-14", shop(), MIDNIGHT),
        ("2025-03-01", "14 Mar 2025", shop(), MIDNIGHT),
        ("01/03/2025", "14/03/2025", shop(), MIDNIGHT),
        (
            "2025-03-01",
            "2025-03-14 00:00",
            shop(),
            MIDNIGHT - 24 * HOUR,
        ),
        (
            "2025-03-01",
            "20250314T000000Z",
            shop(),
            MIDNIGHT - 24 * HOUR,
        ),
        (
            "01/03/2025 08:00",
            "12/03/2025",
            with_format("%d/%m/%Y %H:%M"),
            MIDNIGHT - 48 * HOUR,
        ),
        (
            "01/03/2025 0800",
            "14/03/2025 0000",
            with_format("%d/%m/%Y %H%M"),
            MIDNIGHT - 24 * HOUR,
        ),
        ("20250301", "20250314", with_format("%Y%m%d"), MIDNIGHT),
        ("45717", "45730", with_format("excel"), MIDNIGHT),
        (
            "45717",
            "45730.5",
            with_format("excel"),
            MIDNIGHT - 12 * HOUR,
        ),
        ("0", "86400", shop(), 24 * HOUR),
    ] {
        // Twice, since a column's later cells may take a faster path.
        let log = read_with(
            format!("{HEADER},due\na,{release},c,1,{due}\nb,{release},c,1,{due}"),
            &options,
        );
        assert_eq!(due_dates(&log), [Some(expected); 2], "{due}");
    }
    let text = format!(
        "{HEADER},Due date,Due time\na,2025-03-01,c,1,2025-03-14,08:30\nb,2025-03-01,c,1,2025-03-14,\nc,2025-03-01,c,1,,"
    );
    assert_eq!(
        due_dates(&read_with(text, &shop())),
        [Some(MORNING), Some(MIDNIGHT), None]
    );
    let cells =
        sheet("released_at|customer|duration|due\nd:45717|c|n:1|d:45730\nd:45717|c|n:1|d:45730.5");
    let log = read_with(workbook("", &[("Orders", cells)]), &shop());
    assert_eq!(
        due_dates(&log),
        [Some(MIDNIGHT), Some(MIDNIGHT - 12 * HOUR)]
    );
}

#[test]
fn the_day_ends_in_the_log_s_zone_also_when_the_clocks_change() {
    // Berlin's 30 March has 23 hours. Havana skips from midnight to 01:00 as 9 March begins.
    for (zone, day, expected) in [
        ("Europe/Berlin", "2025-03-14", MIDNIGHT - HOUR),
        (
            "Europe/Berlin",
            "2025-03-30",
            MIDNIGHT + 16 * 24 * HOUR - 2 * HOUR,
        ),
        (
            "America/Havana",
            "2025-03-08",
            MIDNIGHT - 6 * 24 * HOUR + 5 * HOUR,
        ),
    ] {
        let options = in_shop(options(|it| it.mapping.timezone = TimeZone::get(zone).ok()));
        let log = read_with(format!("{HEADER},due\na,2025-03-01,c,1,{day}"), &options);
        assert_eq!(due_dates(&log), [Some(expected)], "{zone} {day}");
    }
}

#[test]
fn the_day_ends_in_the_zone_of_its_header_or_its_row() {
    let with = |headers: &str, cells: &str| {
        format!("{HEADER},{headers}\na,2025-03-01T00:00:00Z,c,1,{cells}")
    };
    let in_chicago = in_shop(options(|it| {
        it.mapping.timezone = TimeZone::get("America/Chicago").ok()
    }));
    for (headers, cells, expected) in [
        ("Due (UTC+9)", "2025-03-14", MIDNIGHT - 9 * HOUR),
        ("Due (GMT-3:30)", "2025-03-14", MIDNIGHT + 210 * MINUTE),
        ("Due (Asia/Tokyo)", "2025-03-14", MIDNIGHT - 9 * HOUR),
        ("Due,Time zone", "2025-03-14,UTC+9", MIDNIGHT - 9 * HOUR),
        ("Due,Time zone", "2025-03-14,CDT", MIDNIGHT + 5 * HOUR),
        // Chicago's 9 March begins in CST, and ends five hours behind UTC.
        (
            "Due,Time zone",
            "2025-03-09,CST",
            MIDNIGHT - 5 * 24 * HOUR + 5 * HOUR,
        ),
    ] {
        let log = read_with(with(headers, cells), &in_chicago);
        assert_eq!(due_dates(&log), [Some(expected)], "{headers}: {cells}");
    }
    let unknown = with("due_at,Time zone", "2025-03-14,CST");
    assert_refused_with(unknown, &shop(), "in an unknown time zone");
}

#[test]
fn a_bad_value_counts_only_where_its_setting_is_on() {
    for (header, value, expected, flag) in [
        (
            "Due",
            "asap",
            "\"asap\" is not a date",
            "--late-cost-per-hour",
        ),
        (
            "Due (days)",
            "5",
            "over ten years before the release",
            "--late-cost-per-hour",
        ),
        ("Priority", "#REF!", "a spreadsheet error", "--priorities"),
        ("Load", "-1", "\"-1\" is negative", "--vehicle-capacity"),
        (
            "Weight",
            "3 kg",
            "or add --column load= to do without",
            "--vehicle-capacity",
        ),
        ("Load", "1e13", "too large", "--vehicle-capacity"),
        (
            "Work centre",
            "#N/A",
            "a spreadsheet error",
            "--machines-from-log",
        ),
    ] {
        let (field, good) = match header {
            "Priority" => ("priority", "rush"),
            "Load" | "Weight" => ("load", "2"),
            "Work centre" => ("work_centre", "saw"),
            _ => ("due_at", "2025-04-01"),
        };
        let text = format!(
            "{HEADER},plant,{header}\na,2025-03-14 08:30,c,1,york,{value}\n\
             b,2025-03-14 09:30,c,1,york,{good}"
        );
        let named = in_shop(columns(&[&format!("{field}={header}")]));
        assert_refused_with(&text, &named, &format!("line 2, column \"{header}\""));
        assert_refused_with(&text, &named, expected);
        // A column that nobody named costs no row, unless the operation cannot do without it.
        if field != "work_centre" {
            let found = read_with(&text, &shop());
            assert_eq!(found.events[0], read(&text).events[0]);
            assert_caveat(&found, &format!("\"{header}\""));
        }

        let plain = read(&text);
        assert!(orders(&plain).all(|(_, order)| order.details.is_none()));
        assert_says(&plain, &format!("\"{header}\" is passed over"));
        assert_says(&plain, flag);
        let mut elsewhere = shop();
        (elsewhere.mapping.shop.by_plant).insert(Name::new("york").unwrap(), Vec::new());
        assert_eq!(read_with(&text, &elsewhere).events, plain.events);
    }
}

#[test]
fn a_column_that_is_off_has_no_say_in_how_the_file_is_read() {
    let text = format!("{HEADER},Due,Deadline\na,13/03/2025,c,1,03/14/2025,03/15/2025");
    assert_eq!(
        rows(&read(&text)),
        [("a", MIDNIGHT - 48 * HOUR, "c", 1_000)]
    );
    assert_refused_with(
        &text,
        &shop(),
        "both \"Due\" and \"Deadline\" could be due_at",
    );
    assert_refused(
        format!("{HEADER},Due\na,01/03/2025,c,1,14/03/2025"),
        "could be 1 March or 3 January",
    );
}

#[test]
fn a_synonym_takes_no_column_from_another_field() {
    let text = "Date,Resource,Weight,Machine hours\n2025-03-14 08:30,acme,4,2";
    let mut options = in_shop(columns(&["customer=resource", "quantity=weight"]));
    options.mapping.time_per_unit = "1s".parse().ok();
    let log = read_with(text, &options);
    assert_eq!(rows(&log), [("20250314-1", MORNING, "acme", 4_000)]);
    assert!(orders(&log).all(|(_, order)| order.details.is_none()));

    let log = read_with(
        format!("{HEADER}\na,0,acme,1"),
        &in_shop(columns(&["family=customer"])),
    );
    assert_eq!(
        (rows(&log)[0].2, routes(&log)),
        ("acme", vec!["a: /acme 1s".into()])
    );
}

#[test]
fn json_with_other_keys_is_read_as_the_topic_s_own() {
    for fields in [
        r#""due_at":9000,"priority":1,"load":0.25,"operations":[
           {"work_centre":"saw","processing_time_ms":1500,"family":"oak"},
           {"machines":["a",7],"processing_time_ms":0,"family":null},
           {"work_center":"saw","machines":[],"processing_time_ms":2},{"processing_time_ms":3}]"#,
        r#""processing_time_ms":5,"operations":[{"processing_time_ms":7}]"#,
        r#""processing_time_ms":5,"work_center":"saw","family":"oak","due_at":"2025-03-14T08:30:00Z""#,
        r#""processing_time_ms":5,"machines":["a"],"operations":null,"due_at":null"#,
        r#""operations":[]"#,
    ] {
        // The same order twice is a duplicate, and not two operations.
        let line = |more: &str| {
            let fields = fields.replace('\n', "");
            format!(
                "{{\"order_id\":\"a\",\"customer\":\"c\",\"released_at\":2000,{more}{fields}}}\n"
            )
            .repeat(2)
        };
        let event =
            crate::wire::event_from_json(line("").lines().next().unwrap().as_bytes()).unwrap();
        assert_eq!(event.at.as_millis(), 2_000);
        for text in [line(""), line("\"note\":\"x\",")] {
            assert_eq!(
                read_with(&text, &shop()).events,
                [event.clone(), event.clone()],
                "{text}"
            );
        }
    }
}

#[test]
fn a_json_file_may_spell_more_than_the_topic_allows() {
    let text = r#"[{"Order":"a","Client":"c","Received":1741941000000,"due_at":"2025-03-14","operations":[
        {"Work centre":" saw ","Duration (min)":1.5},{"machines":"a|b","processing_time":"1h"}]},
        {"order_id":"b","customer":"c","released_at":1741941000000,"due_at":"2025-03-14","processing_time_ms":1}]"#;
    let log = read_with(text, &shop());
    assert_eq!(
        rows(&log),
        [("a", MORNING, "c", 3_690_000), ("b", MORNING, "c", 1)]
    );
    assert_eq!(routes(&log)[0], "a: saw 90s, a|b 3600s");
    assert_eq!(due_dates(&log), [Some(MIDNIGHT); 2]);
}

#[test]
fn a_bad_operation_is_named_by_its_line_and_number() {
    for (fields, expected) in [
        (
            r#""operations":[{"processing_time_ms":1},{"work_centre":"a"}]"#,
            "operation 2: there is no processing_time_ms",
        ),
        (
            r#""operations":[{"processing_time_ms":-1}]"#,
            "operation 1, processing_time: \"-1\" is negative",
        ),
        (
            r#""operations":[{"processing_time":90}]"#,
            "\"90\" is a number without a unit",
        ),
        (
            r#""operations":[{"processing_time_ms":1,"machines":[[]]}]"#,
            "is not a list of machines",
        ),
        (
            r#""operations":[{"processing_time_ms":1,"work_centre":{"id":1}}]"#,
            "operation 1",
        ),
        (
            r#""operations":[{"processing_time_ms":1,"family":{"name":"a"}}]"#,
            "family is an object",
        ),
        (
            r#""operations":[{"processing_time_ms":1,"work_centre":["a","b"]}]"#,
            "work_centre is a list",
        ),
        (
            r#""operations":[7]"#,
            "operation 1: \"7\" is not an operation",
        ),
        (r#""operations":"saw""#, "is not a list of operations"),
        (
            r#""operations":{"processing_time_ms":1}"#,
            "operations is an object",
        ),
        (
            r#""family":"a","operations":[{"processing_time_ms":1}]"#,
            "beside the operations",
        ),
        (
            r#""priority":{"name":"rush"}"#,
            "--column priority=priority.KEY",
        ),
        (r#""due_at":"soon""#, "\"soon\" is not a date"),
    ] {
        let text = format!(
            r#"{{"order_id":"a","customer":"c","released_at":0,"processing_time_ms":5,{fields}}}"#
        );
        assert_refused_with(&text, &shop(), "FILE, line 1");
        assert_refused_with(&text, &shop(), expected);
        let plain = read(&text);
        assert_eq!(
            (rows(&plain), routes(&plain)),
            (vec![("a", 0, "c", 5)], vec!["a: ".into()])
        );
    }
}

#[test]
fn an_order_of_operations_alone_is_left_for_a_plain_plant_to_refuse() {
    let log = read(
        r#"{"order_id":"a","customer":"c","released_at":5,"operations":[{"processing_time_ms":1}]}"#,
    );
    let (at, order) = orders(&log).next().unwrap();
    assert!(at == 5 && order.details.as_ref().unwrap().needs_machine_table);
    assert_says(&log, "\"operations\" is passed over");
}

#[test]
fn a_report_may_name_its_operation() {
    let log = read_with(
        r#"{"type":"order_finished","at":5,"order_id":"a","operation":2}"#,
        &shop(),
    );
    assert_eq!(
        log.events[0].command,
        Command::FinishOperation(Name::new("a").unwrap(), 2)
    );
}

#[test]
fn an_event_that_is_sent_on_keeps_fields_whose_settings_are_not_known() {
    let text =
        r#"{"order_id":"a","customer":"c","released_at":5,"processing_time_ms":1,"due_at":9}"#;
    assert_eq!(due_dates(&read(text)), [None]);
    assert_eq!(
        due_dates(&read_with(
            text,
            &options(|it| it.keeps_events_whole = true)
        )),
        [Some(9)]
    );
}
